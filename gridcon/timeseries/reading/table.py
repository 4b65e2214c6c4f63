"""A file as named columns of text, whatever its format."""

import csv
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice, zip_longest
from pathlib import Path

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.cells import END, Cells, label, shape_of
from gridcon.timeseries.reading.day_rows import unfold_days
from gridcon.timeseries.reading.delimited import HEAD_ROWS, split_text
from gridcon.timeseries.reading.layout import MISSING, NUMBER, TEXT, TIME, find_layout, kind_of
from gridcon.timeseries.reading.numbers import mark_shown
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.source import MAX_COLUMNS, decode, read_bytes
from gridcon.timeseries.reading.workbook import is_workbook, read_sheets

_CHUNK_ROWS = 500
_FOOTER_ROWS = 30


@dataclass(eq=False)
class Column:
    place: int
    name: str
    headings: list[str]  # the name as written, and what stands below it
    captions: list[str]  # what stands above the name
    chunks: list[str] = field(default_factory=list)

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
            cells = chunk.split(END)
            filled = {s for s in set(shape_of(chunk).split(END)) if kind_of(s) != MISSING}
            if filled:
                return list(islice((cell for cell in cells if shape_of(cell) in filled), 40))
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
    footer: list[list[str]]
    separator: str | None
    ends_in_mid_line: bool = False

    def row(self, row: int | np.integer) -> list[str]:
        chunk, place = divmod(int(row), _CHUNK_ROWS)
        return [column.chunks[chunk].split(END)[place].strip() for column in self.columns]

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
    try:
        table = _build(*split_text(text, options))
    except csv.Error:
        raise InputError("A quotation mark is never closed, or a field has no end.") from None
    table.ends_in_mid_line = not text.endswith("\n")
    return table


def _choose_sheet(
    sheets: dict[str, list[list[str]]], options: ReadOptions, notes: list[str]
) -> Table:
    if len(sheets) == 1:
        return _build(*sheets.values(), None)
    tables = {}
    for name, rows in sheets.items():
        try:
            tables[name] = _build(rows, None)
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


def _build(source: Iterable[list[str]], separator: str | None) -> Table:
    rows = iter(source)
    head = list(islice(rows, HEAD_ROWS))
    _check_width(max(map(len, head), default=0))
    if unfolded := unfold_days(head, rows):
        head, lines = unfolded
        table = _build(head, separator)
        table.lines = np.array(lines)[table.lines - 1]
        return table
    layout = find_layout(head, separator)
    names = [" ".join(name.split()) for name in (layout.names + [""] * layout.width)]
    columns = [
        Column(
            place,
            name,
            [cell for cell in _cells_at(place, [layout.names, *layout.below_names]) if cell],
            [cell for cell in _cells_at(place, layout.above_names) if cell],
        )
        for place, name in enumerate(_distinct(names[: layout.width]))
    ]
    widths, overlong, lines_in_cells = [], [], False
    footer: list[list[str]] = []
    for chunk in _chunks(chain(head[layout.first_row :], rows)):
        widths.append(np.fromiter(map(len, chunk), np.int32, len(chunk)))
        _check_width(widths[-1].max())
        beyond = np.zeros(len(chunk), bool)
        for row in np.flatnonzero(widths[-1] > layout.width):
            beyond[row] = any(cell.strip() for cell in chunk[row][layout.width :])
        overlong.append(beyond)
        fields = chain(zip_longest(*chunk, fillvalue=""), [[""] * len(chunk)] * layout.width)
        for column, cells in zip(columns, fields, strict=False):
            column.chunks.append(END.join(cells))
            lines_in_cells |= "\n" in column.chunks[-1] and _swallows_rows(cells, separator)
        footer = (footer + chunk[-_FOOTER_ROWS:])[-_FOOTER_ROWS:]
    if lines_in_cells:
        raise InputError("A quotation mark is not closed in its line, and hides the rows after it.")
    all_widths = np.concatenate(widths)
    first_line = layout.first_row + 1 + _line_breaks(head[: layout.first_row], separator)
    return Table(
        columns,
        np.arange(len(all_widths)) + first_line,
        all_widths,
        np.concatenate(overlong),
        layout.above_names,
        [row for row in footer if row and kind_of(shape_of(row[0][:200])) == TEXT],
        separator,
    )


def _chunks(rows: Iterator[list[str]]) -> Iterator[list[list[str]]]:
    while chunk := list(islice(rows, _CHUNK_ROWS)):
        yield chunk


def _check_width(width: int) -> None:
    if width > MAX_COLUMNS:
        raise InputError(f"A row has more than the limit of {MAX_COLUMNS:,} columns.")


def _swallows_rows(cells: Iterable[str], separator: str | None) -> bool:
    """Whether a quoted cell runs on into lines of data, unlike a remark of two lines."""
    return separator is not None and any(
        kind_of(shape_of(part[:200])) in (TIME, NUMBER)
        for cell in cells
        for line in cell.split("\n")[1:]
        for part in line.split(separator)
    )


def _line_breaks(rows: list[list[str]], separator: str | None) -> int:
    return sum(cell.count("\n") for row in rows for cell in row) if separator else 0


def _cells_at(place: int, rows: list[list[str]]) -> list[str]:
    return [row[place] for row in rows if place < len(row)]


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
