"""Which rows are data of the series: not blank, no footer and no total."""

import re

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.cells import Cells, shape_of
from gridcon.timeseries.reading.layout import MISSING, NUMBER, TEXT, TOTAL, has_kind, kind_of
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.selection.columns import STATUS
from gridcon.timeseries.reading.table import Column, Table, refuse_rows

_MOST_PROBLEMS = 5
_LONGEST_FOOTER = 12


def timed_rows(
    table: Table,
    value: Column,
    times: list[Column],
    valid: np.ndarray,
    options: ReadOptions,
    notes: list[str],
) -> np.ndarray:
    """The rows with a valid stamp. Any other row must be of a kind that is safe to skip."""
    if valid.all() and table.widths.min() > 1:
        return np.arange(len(valid))
    no_value = has_kind(value.cells, MISSING)
    blank = no_value & np.all([has_kind(column.cells, MISSING) for column in times], axis=0)
    # A lone date below the table tells when it was exported.
    lone = valid & no_value & (table.widths == 1) & (len(table.columns) > 1)
    valid, blank = valid & ~lone, blank | lone
    first, last = np.flatnonzero(valid)[[0, -1]] if valid.any() else (0, len(valid))
    skipped, faulty = [], []
    for row in np.flatnonzero(~valid & ~blank):
        stamp = " ".join(column.cells[row] for column in times).strip()
        has_number = kind_of(shape_of(value.cells[row][:200])) == NUMBER
        # Text that begins with a digit is a damaged row, or the rest of one that was torn.
        is_words = not re.match(r"\W{0,2}\d", stamp)
        if has_number:
            is_footer = is_words and last < row <= last + _LONGEST_FOOTER
        else:
            is_footer = row > last and (is_words or re.search(r"[^\W\d]{3}", stamp) is not None)
        is_header = bool(value.headings) and value.cells[row] in value.headings + value.captions
        is_remark = no_value[row] and is_words
        labels = [column.cells[row] for column in times] if stamp else ["".join(table.row(row))]
        is_total = any(map(TOTAL.match, labels)) or (
            row < first and is_words and (stamp.endswith(":") or _is_sum(value, row, valid))
        )
        # In the trade's formats every row is a value.
        if (is_footer or is_header or is_remark or is_total) and not table.keys:
            skipped.append(row)
        else:
            faulty.append((row, stamp))
            if len(faulty) == _MOST_PROBLEMS:
                break
    hint = f" If the month comes first, set {options.name('date_order')}."
    refuse_rows(
        [
            f"Line {table.lines[row]}: {stamp[:60]!r} is no valid time. Correct or delete the line."
            + (hint if re.match(r"(0?\d|1[0-2])\W(1[3-9]|[23]\d)\W", stamp) else "")
            for row, stamp in faulty
        ],
        len(faulty),
    )
    _note_skipped(table, skipped, notes)
    return np.flatnonzero(valid)


def _is_sum(value: Column, row: np.integer, valid: np.ndarray) -> bool:
    total = np.nansum(value.numbers[valid])
    return bool(total and np.isclose(value.numbers[row], total, rtol=1e-3, atol=0))


def untimed_rows(table: Table, value: Column, notes: list[str]) -> np.ndarray:
    """All rows down to the footer. Without stamps, a row that is skipped shifts all later ones."""
    end = len(table.lines)
    skipped = []
    while end > 1:
        cells = table.row(end - 1)
        kinds = [kind_of(shape_of(cell[:200])) for cell in cells]
        is_text = TEXT in kinds and NUMBER not in kinds and not re.match(r"\W?\d", "".join(cells))
        if is_text or any(map(TOTAL.match, cells)):
            skipped.append(end - 1)
        elif any(cells):
            break
        end -= 1
    rows = np.arange(end)
    empty = np.all([_is_blank(column.cells)[:end] for column in table.columns], axis=0)
    if len(table.columns) > 1:
        has_fields = (table.widths[:end] > 1) | ~empty
        rows, empty = rows[has_fields], empty[has_fields]
    if set(table.row(0)) == {"-"}:  # also a row of units
        empty[0] = True
    if empty.any():
        raise InputError(
            f"Line {table.lines[rows[empty][0]]} has no value, which without stamps may be a "
            f"gap in {value.name!r} or no row at all. Write NaN there, or delete the line."
        )
    _note_skipped(table, skipped[::-1], notes)
    return rows


def _is_blank(cells: Cells) -> np.ndarray:
    return np.array([not shape.strip() for shape in cells.shapes])[cells.codes]


def _note_skipped(table: Table, rows: list, notes: list[str]) -> None:
    if rows:
        first = " ".join(table.row(rows[0])).strip()[:50]
        notes.append(
            f"Lines that are no data were skipped: {len(rows):,}, "
            f"first line {table.lines[rows[0]]} ({first!r})."
        )


def check_fields(table: Table, value: Column, values: list[Column], rows: np.ndarray) -> None:
    """In a row with a field too many or too few, a number may stand in the wrong column."""
    widths = table.widths[rows]
    usual = int(np.bincount(widths).argmax())
    needed = max((column.place + 1 for column in values if column.place < usual), default=0)
    wrong = table.overlong[rows]
    if (widths != usual).any():
        shifted = (widths < needed) | ((widths > usual) & (widths > len(table.columns)))
        wrong = wrong | (shifted & ~has_kind(value.cells, MISSING)[rows])
    refuse_rows(
        [
            f"Line {table.lines[row]} has {table.widths[row]} fields where the table has "
            f"{min(usual, len(table.columns))}. Look for a separator too many or too few."
            for row in rows[wrong][:_MOST_PROBLEMS]
        ],
        int(wrong.sum()),
    )


def note_status(table: Table, rows: np.ndarray, notes: list[str]) -> None:
    """Tell of values that the file marks, such as estimates."""
    for column in table.columns:
        if STATUS.search(column.name) and column.kind == TEXT:
            found = column.texts_in(rows)
            counts = ", ".join(f"{count:,} × {text[:40]!r}" for text, count in found.items())
            if found and table.keys:
                notes.append(f"The file marks values as not measured: {counts[:300]}.")
            elif found and max(found.values()) < len(rows) and len(found) < 6:
                notes.append(f"Values were taken whatever {column.name[:40]!r} says: {counts}.")
