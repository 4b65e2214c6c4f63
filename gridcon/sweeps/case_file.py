"""Read a table of cases, as people type it and spreadsheets save it."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from gridcon.errors import InputError
from gridcon.scenario import Scenario
from gridcon.scenario.fields import annotation_at
from gridcon.sweeps.case_cells import Cells
from gridcon.sweeps.progress import say
from gridcon.sweeps.table import NAME
from gridcon.sweeps.values import MAX_CASES, check_size
from gridcon.timeseries.reading.table import read_rows

Row = tuple[int, list[str]]
"""A line's number and its cells."""

HEAD_ROWS = 50
MAX_PROBLEMS = 20
_REMARKS = re.compile(r"(?i)(remark|comment|note)s?|bemerkung(en)?|kommentar")
_TOTALS = ("total", "sum", "summe", "gesamt")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060]")


def read_cases(base: Scenario, path: Path) -> tuple[list[dict[str, Any]], list[str]]:
    """The filled cells of each case by key, and the place of each case in the file."""
    try:
        rows, separator = _rows(base, path)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    if rows:
        start = max(range(len(rows[:HEAD_ROWS])), key=lambda at: _likeness(base, rows[at][1]))
        (_, header), rows = rows[start], rows[start + 1 :]
    if not rows:
        raise InputError(f"{path.name} has no cases. It needs a line of keys, then a line a case.")
    check_size(len(rows))
    keys = [_key(base, cell) for cell in header]
    if not keys[0] and NAME not in keys:
        keys[0] = NAME  # a spreadsheet's or pandas' row labels
    if twice := sorted({key for key in keys if key and keys.count(key) > 1}):
        raise InputError(f"{path.name} has two columns for {' and '.join(twice)}. Keep one.")
    while not keys[-1]:
        keys.pop()

    cells = Cells(base, path.parent, separator, keys, [row for _, row in rows])
    cases, places, problems = [], [], []
    for line, row in rows:
        places.append(f"{path.name}, line {line}")
        try:
            cases.append({key: cells.value(key, text) for key, text in _filled(keys, row)})
        except ValueError as error:
            problems.append(f"{places[-1]}: {error}")
    if problems:
        raise InputError(*problems[:MAX_PROBLEMS])
    return cases, places


def _rows(base: Scenario, path: Path) -> tuple[list[Row], str]:
    """The rows with content, of the sheet or by the separator that shows the most keys."""

    def likeness(rows: Iterator[Row]) -> tuple[int, int]:
        head = islice(_with_content(rows), HEAD_ROWS)
        return max((_likeness(base, row) for _, row in head), default=(0, 0))

    guesses: list[str] = []
    rows, separator = read_rows(path, likeness, guesses)
    for guess in guesses:
        say(f"{path.name}: {guess} If its letters come out wrong, save it as UTF-8.")
    return list(islice(_with_content(rows), MAX_CASES + HEAD_ROWS + 1)), separator


def _with_content(rows: Iterator[Row]) -> Iterator[Row]:
    for line, row in rows:
        cells = [_INVISIBLE.sub("", cell).strip() for cell in row]
        is_comment = bool(cells) and cells[0].startswith("#") and not any(cells[1:])
        if any(cells) and not is_comment:
            yield line, cells


def _likeness(base: Scenario, row: list[str]) -> tuple[int, int]:
    """How much a row looks like the header: its scenario keys, then what is shaped like one."""
    known = sum(annotation_at(type(base), _key(base, cell)) is not None for cell in row)
    shaped = sum(re.fullmatch(r"(?i)[a-z_]+\.[\w.]+|case", cell) is not None for cell in row)
    return known, shaped


def _key(base: Scenario, heading: str) -> str:
    key = heading.lower()
    if key in (NAME, "name"):
        return NAME
    return key if annotation_at(type(base), heading) is None else heading


def _filled(keys: list[str], row: list[str]) -> Iterator[tuple[str, str]]:
    if len(row) < len(keys):
        raise ValueError(
            f"it has {len(row)} cells for {len(keys)} columns. Write the empty ones too."
        )
    for column, text in enumerate(row):
        key = keys[column] if column < len(keys) else ""
        if text and not key:
            raise ValueError(
                f"{text!r} stands in a column without a key. If it is part of a number, "
                "write a decimal point."
            )
        if key == NAME and text.lower() in _TOTALS:
            raise ValueError(f"{text!r} looks like a row of sums. Delete it, or rename the case.")
        if text and not _REMARKS.fullmatch(key):
            yield key, text
