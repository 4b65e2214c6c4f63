"""A file as named columns of text, whatever its format."""

import csv
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice, pairwise
from pathlib import Path

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.cells import END, Cells, label, shape_of
from gridcon.timeseries.reading.day_rows import unfold_days
from gridcon.timeseries.reading.formats.delimited import HEAD_ROWS, rows_of, split_text, text_blocks
from gridcon.timeseries.reading.formats.sheet import Block, blocks_of, check_width, within_limit
from gridcon.timeseries.reading.formats.workbook import is_workbook, read_sheets
from gridcon.timeseries.reading.layout import MISSING, NUMBER, TEXT, TIME, find_layout, kind_of
from gridcon.timeseries.reading.numbers import mark_shown
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.source import decode, read_bytes

_FOOTER_ROWS = 30


@dataclass(eq=False)
class Column:
    place: int
    name: str
    headings: list[str]  # the name as written, and what stands below it
    captions: list[str]  # what stands above the name
    chunks: list[str]  # runs of cells, each joined by END

    @cached_property
    def cells(self) -> Cells:
        return Cells.from_chunks(self.chunks)

    @cached_property
    def labels(self) -> tuple[list[str], np.ndarray]:
        """The distinct texts, and which of them each row has."""
        return label(self.chunks)

    @cached_property
    def sample(self) -> list[str]:
        """The first cells that hold something."""
        for chunk in self.chunks:
            shapes = set(shape_of(chunk).split(END))
            if filled := {shape for shape in shapes if kind_of(shape) != MISSING}:
                cells = (cell for cell in chunk.split(END) if shape_of(cell) in filled)
                return list(islice(cells, 40))
        return []

    @cached_property
    def kind(self) -> str:
        kinds = Counter(kind_of(shape_of(cell)) for cell in self.sample)
        # A footer or some damaged cells do not make a column of numbers text.
        kinds[TEXT] -= 2 * (kinds[NUMBER] + kinds[TIME])
        return kinds.most_common(1)[0][0] if self.sample else MISSING


@dataclass
class Table:
    columns: list[Column]
    lines: np.ndarray  # the line of the file that each row comes from
    widths: np.ndarray  # how many fields each row has
    overlong: np.ndarray  # rows with something beyond the last column
    preamble: list[list[str]]
    separator: str | None
    ends_in_mid_line: bool = False

    def row(self, row: int | np.integer) -> list[str]:
        return [column.cells[row] for column in self.columns]

    @cached_property
    def footer(self) -> list[str]:
        """The last lines that begin with words, such as a legend."""
        tails = [END.join(column.chunks[-2:]).split(END)[-_FOOTER_ROWS:] for column in self.columns]
        rows = zip(*tails, strict=True)
        return [" ".join(row) for row in rows if kind_of(shape_of(row[0][:200])) == TEXT]

    @cached_property
    def metadata(self) -> dict[str, str]:
        """What stands above the table as a row of keys over a row of values; keys in lower case."""
        return {
            key.lower(): value
            for keys, values in pairwise(self.preamble)
            if len(keys) == len(values) > 2 and all(keys)
            for key, value in zip(keys, values, strict=True)
        }

    @cached_property
    def likely_mark(self) -> str | None:
        """The decimal mark that other columns or the separator suggest."""
        cells = (cell for column in self.columns if column.kind == NUMBER for cell in column.sample)
        return mark_shown(cells) or {";": ",", ",": "."}.get(self.separator or "")


def read_table(path: Path, options: ReadOptions, notes: list[str]) -> Table:
    content = read_bytes(path)
    if is_workbook(content):
        return _choose_sheet(read_sheets(content, options), options, notes)
    text = decode(content, options.encoding, notes)
    del content
    if not text or text.isspace():
        raise InputError("The file is empty.")
    ends_in_mid_line = not text.endswith("\n")
    try:
        head, rest, separator = split_text(text, options)
        del text
        table = _from_days(head, rows_of(rest, separator), separator)
        table = table or _build(head, text_blocks(rest, separator), separator)
    except csv.Error:
        raise InputError("A quotation mark is never closed, or a field has no end.") from None
    table.ends_in_mid_line = ends_in_mid_line
    return table


def _choose_sheet(
    sheets: dict[str, list[list[str]]], options: ReadOptions, notes: list[str]
) -> Table:
    if len(sheets) == 1:
        return _from_rows(*sheets.values())
    tables = {}
    for name, rows in sheets.items():
        try:
            tables[name] = _from_rows(rows)
        except InputError:
            continue  # a cover sheet, or an empty one
    series = [
        name
        for name, table in tables.items()
        if {TIME, NUMBER} <= {column.kind for column in table.columns} and len(table.lines) > 1
    ] or list(tables)
    if len(series) != 1:
        raise InputError(
            f"{len(series) or 'No'} sheets hold a series. Set {options.name('sheet')} "
            f"to one of {', '.join(map(repr, series or sheets))}."
        )
    notes.append(f"Sheet {series[0]!r} was read, the only one with a series.")
    return tables[series[0]]


def _from_rows(rows: list[list[str]]) -> Table:
    head, rest = rows[:HEAD_ROWS], rows[HEAD_ROWS:]
    return _from_days(head, rest, None) or _build(head, blocks_of(rest), None)


def _from_days(
    head: list[list[str]], rest: Iterable[list[str]], separator: str | None
) -> Table | None:
    check_width(max(map(len, head), default=0))
    if not (unfolded := unfold_days(head, rest)):
        return None
    rows, lines = unfolded
    table = _build(rows[:HEAD_ROWS], blocks_of(rows[HEAD_ROWS:]), separator)
    table.lines = np.array(lines)[-len(table.lines) :]
    return table


def _build(head: list[list[str]], rest: Iterable[Block], separator: str | None) -> Table:
    layout = find_layout(head, separator)
    blocks = list(within_limit(chain(blocks_of(head[layout.first_row :]), rest), layout.width))
    names = [" ".join(name.split()) for name in (layout.names + [""] * layout.width)]
    columns = [
        Column(
            place,
            name,
            _cells_at(place, [layout.names, *layout.below_names]),
            _cells_at(place, layout.above_names),
            [block.column(place) for block in blocks],
        )
        for place, name in enumerate(_distinct(names[: layout.width]))
    ]
    widths = np.concatenate([block.widths for block in blocks])
    breaks = sum(cell.count("\n") for row in head[: layout.first_row] for cell in row)
    lines = np.arange(len(widths), dtype=np.int32) + layout.first_row + 1 + breaks * bool(separator)
    overlong = np.concatenate([block.reaches_beyond(layout.width) for block in blocks])
    return Table(columns, lines, widths, overlong, layout.above_names, separator)


def _cells_at(place: int, rows: list[list[str]]) -> list[str]:
    return [row[place] for row in rows if place < len(row) and row[place]]


def _distinct(names: list[str]) -> list[str]:
    """Names for all columns: a missing one is "column 3", repeated ones end in #1, #2."""
    totals = Counter(names)
    seen: Counter[str] = Counter()
    distinct = []
    for place, name in enumerate(names, start=1):
        seen[name] += 1
        numbered = f"{name} #{seen[name]}" if totals[name] > 1 else name
        distinct.append(numbered if name else f"column {place}")
    return distinct


def refuse_rows(problems: list[str], count: int) -> None:
    if count > len(problems):
        problems.append(f"{count - len(problems):,} more lines have such faults.")
    if problems:
        raise InputError(*problems)
