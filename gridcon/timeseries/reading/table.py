"""A file as named columns of text, whatever its format."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property
from itertools import chain, islice, pairwise
from pathlib import Path

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.cells import END, Cells, label, plain, shape_of
from gridcon.timeseries.reading.day_rows import unfold_days
from gridcon.timeseries.reading.formats import delimited, read_sheets, workbook
from gridcon.timeseries.reading.formats.delimited import NumberedRow
from gridcon.timeseries.reading.formats.sheet import Sheet, blocks_of, check_width, within_limit
from gridcon.timeseries.reading.layout import (
    MISSING,
    NUMBER,
    TEXT,
    TIME,
    TIME_NAME,
    Layout,
    find_layout,
    is_unit_row,
    kind_of,
)
from gridcon.timeseries.reading.numbers import LARGEST, mark_shown, to_numbers
from gridcon.timeseries.reading.options import ReadOptions, quoted
from gridcon.timeseries.reading.source import (
    MAX_CELLS,
    MAX_ROWS,
    Document,
    NoSeriesError,
    decode,
    named,
    read_bytes,
    read_documents,
)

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

    @cached_property
    def numbers(self) -> np.ndarray:
        """The cells as numbers, unchecked; NaN for any other cell."""
        numbers = to_numbers(self.cells, self.decimal_mark)
        return np.where(np.abs(numbers) < LARGEST, numbers, np.nan)

    @property
    def decimal_mark(self) -> str:
        """By the first cells; where these are whole numbers, as at night, by all."""
        shapes = self.cells.shapes
        ones = [shape.replace("0", "1") for shape in shapes]
        return mark_shown(self.sample) or mark_shown(ones) or mark_shown(shapes) or "."

    def texts_in(self, rows: np.ndarray) -> dict[str, int]:
        """How often each text stands in `rows`. Blank cells do not count."""
        texts, codes = self.labels
        counts = np.bincount(codes[rows], minlength=len(texts))
        found: Counter[str] = Counter()
        for code in np.flatnonzero(counts):
            found[plain(texts[code])] += int(counts[code])
        return {text: count for text, count in found.items() if text}


@dataclass(eq=False)
class Table:
    columns: list[Column]
    lines: np.ndarray  # the line of the file that each row comes from
    widths: np.ndarray  # how many fields each row has
    overlong: np.ndarray  # rows with something beyond the last column
    preamble: list[list[str]]
    separator: str | None
    ends_in_mid_line: bool = False
    name: str = ""  # that of its file, and then of its place in an archive or workbook
    place: str = ""  # that place alone
    metadata: dict[str, str] = field(default_factory=dict)  # keys in lower case
    keys: tuple[str, ...] = ()  # the columns whose every text is a series, if the format says
    cumulative: bool | None = None  # whether the values are meter readings, if the format says
    period_ms: int | None = None  # the length of numbered periods, if the layout shows it

    def row(self, row: int | np.integer) -> list[str]:
        return [column.cells[row] for column in self.columns]

    @cached_property
    def footer(self) -> list[str]:
        """The last lines that begin with words, such as a legend."""
        tails = [END.join(column.chunks[-2:]).split(END)[-_FOOTER_ROWS:] for column in self.columns]
        rows = zip(*tails, strict=True)
        return [" ".join(row) for row in rows if kind_of(shape_of(row[0][:200])) == TEXT]

    @cached_property
    def likely_mark(self) -> str | None:
        """The decimal mark that other columns or the separator suggest."""
        cells = (cell for column in self.columns if column.kind == NUMBER for cell in column.sample)
        return mark_shown(cells) or {";": ",", ",": "."}.get(self.separator or "")


def read_table(path: Path, options: ReadOptions, notes: list[str]) -> Table:
    """The one table of a file. Of several, the options must name one."""
    with named(""):  # A choice leaves the reader as a plain InputError.
        tables = read_tables(path, options, notes)
        if len(tables) > 1:
            cause = f"{len(tables)} sheets hold a series."
            raise options.choice(cause, "sheet", (table.place for table in tables))
    return tables[0]


def read_tables(path: Path, options: ReadOptions, notes: list[str]) -> list[Table]:
    """The tables that may hold a series: of a file, its sheets, or the files of an archive."""
    found = _all_tables(path, options, notes)
    if options.sheet is not None and any(found):
        found = {place: found[place] for place in named_places(list(found), options)}
    tables = []
    for place, table in found.items():
        if isinstance(table, Table):
            table.place, table.name = place, "/".join(filter(None, (path.name, place)))
            tables.append(table)
        elif len(found) == 1 or not isinstance(table, NoSeriesError):
            with named(place):
                raise table
    series = [table for table in tables if _has_times(table)] or tables
    others = [place for place, table in found.items() if table not in series]
    if not series:
        raise InputError(f"There is no table of numbers in {quoted(others) or 'the archive'}.")
    if others:
        notes.append(f"Passed over, since it holds no series: {quoted(others)}.")
    return series


def _all_tables(
    path: Path, options: ReadOptions, notes: list[str]
) -> dict[str, Table | InputError]:
    """By its place in the file, each table or why it is none. Together they keep the limits."""
    found: dict[str, Table | InputError] = {}
    rows = cells = 0
    for document in read_documents(path):
        for place, table in () if document.is_attachment else _tables_in(document, options, notes):
            found[place if place not in found else f"{place} #{len(found) + 1}"] = table
            if isinstance(table, Table):
                rows += len(table.lines)
                cells += len(table.lines) * len(table.columns)
            if rows > MAX_ROWS or cells > MAX_CELLS:
                raise InputError(
                    f"The tables have more than the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} "
                    "cells in all. Export a shorter time."
                )
    return found


def _tables_in(
    document: Document, options: ReadOptions, notes: list[str]
) -> Iterator[tuple[str, Table | InputError]]:
    try:
        sheets = read_sheets(document.content, options, notes)
    except InputError as error:
        yield document.name, error
        return
    for sheet in sheets:
        own = sheet.name * (len(sheets) > 1 or not document.name)
        place = "/".join(filter(None, (document.name, own)))
        try:
            yield place, table_of(sheet, notes)
        except InputError as error:
            yield place, error


def named_places(places: list[str], options: ReadOptions) -> list[str]:
    """The sheets that the option names: whole, by a pattern, or by a part; several joined by +."""

    def matches(wanted: str) -> list[str]:
        names = {place: place.casefold() for place in places}
        return (
            [place for place, name in names.items() if name == wanted]
            or [place for place, name in names.items() if wanted in name]
            or [place for place, name in names.items() if fnmatchcase(name, wanted)]
        )

    wanted = str(options.sheet).casefold()
    found = [matches(wanted)] if matches(wanted) else list(map(matches, wanted.split(" + ")))
    if not all(found):
        raise options.choice(f"There is no sheet {options.sheet!r}.", "sheet", places, False)
    return list(chain.from_iterable(found))


def _has_times(table: Table) -> bool:
    has_times = any(c.kind == TIME or TIME_NAME.search(c.name) for c in table.columns)
    has_numbers = any(column.kind == NUMBER for column in table.columns)
    return bool(table.keys) or (has_times and has_numbers and len(table.lines) > 1)


def table_of(sheet: Sheet, notes: list[str]) -> Table:
    """A sheet's columns, under the header that it names or that is found in its first rows."""
    if sheet.names is not None:
        names, below = sheet.names, [sheet.subheadings]
        return _build(sheet, Layout(len(sheet.head), len(names), names, below, sheet.head))
    check_width(max(map(len, sheet.head), default=0))
    if not (days := unfold_days(sheet, notes)):
        return _build(sheet, find_layout(sheet.head, sheet.separator))
    table = _build(days.sheet, days.layout)
    table.lines, table.period_ms = days.lines, days.step
    return table


def concatenated(tables: list[Table]) -> Table:
    """The rows of tables that have the same columns, one after the other."""
    columns = [
        replace(alike[0], chunks=[chunk for column in alike for chunk in column.chunks])
        for alike in zip(*(table.columns for table in tables), strict=True)
    ]
    widths = np.concatenate([table.widths for table in tables])
    lines, overlong = np.arange(len(widths)) + 1, np.zeros(len(widths), bool)
    return replace(tables[0], columns=columns, lines=lines, widths=widths, overlong=overlong)


def _build(sheet: Sheet, layout: Layout) -> Table:
    head = sheet.head
    data = chain(blocks_of(head[layout.first_row :]), sheet.blocks)
    if not (blocks := list(within_limit(data, layout.width))):
        raise NoSeriesError("No row holds data.")
    names = list(map(plain, layout.names + [""] * layout.width))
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
    lines = np.arange(len(widths), dtype=np.int32) + sheet.first_line
    if sheet.names is None:
        breaks = sum(cell.count("\n") for row in head[: layout.first_row] for cell in row)
        lines += layout.first_row + breaks * bool(sheet.separator)
    return Table(
        columns,
        lines,
        widths,
        np.concatenate([block.reaches_beyond(layout.width) for block in blocks]),
        layout.above_names,
        sheet.separator,
        sheet.ends_in_mid_line,
        metadata=sheet.metadata or _metadata(layout.above_names),
        keys=sheet.keys,
        cumulative=sheet.cumulative,
    )


def _metadata(preamble: list[list[str]]) -> dict[str, str]:
    """What stands above the table as a row of keys over a row of values, their units aside."""
    return {
        key.lower(): value
        for keys, values in pairwise(row for row in preamble if not is_unit_row(row))
        if min(len(keys), len(values)) > 2 and all(keys[:3])
        for key, value in zip(keys, values, strict=False)
    }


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


def read_rows(
    path: Path, likeness: Callable[[Iterator[NumberedRow]], tuple[int, int]], notes: list[str]
) -> tuple[Iterator[NumberedRow], str]:
    """The rows of a table that is no series, each with its line, and the separator if any.

    `likeness` rates rows by how much they hold the expected header. It picks the separator, and
    the first sheet for which its first figure is not zero.
    """
    content = read_bytes(path)
    if not workbook.recognises(content):
        return delimited.best_rows(decode(content, None, notes), likeness)
    sheets = [list(enumerate(sheet.rows(), 1)) for sheet in workbook.read(content)]
    return iter(next((rows for rows in sheets if likeness(iter(rows))[0]), sheets[0])), ""
