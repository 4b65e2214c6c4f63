"""What every format gives: a sheet of text cells.

Runs of rows are held column by column as joined text. That takes about the memory of the file.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, zip_longest
from typing import Self

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.cells import END
from gridcon.timeseries.reading.source import MAX_CELLS, MAX_COLUMNS, check_size

HEAD_ROWS = 120
MAX_NESTING = 50  # levels of XML or JSON
_ROWS, _ROWS_OF_COLUMNS = 300, 5000  # in a block


@dataclass(frozen=True)
class Block:
    columns: list[str]  # the cells of each column, joined by END
    widths: np.ndarray  # how many fields each row has

    def column(self, place: int) -> str:
        return self.columns[place] if place < len(self.columns) else END * (len(self.widths) - 1)

    def rows(self) -> Iterator[list[str]]:
        columns = [column.split(END) for column in self.columns]
        for row, width in enumerate(self.widths):
            yield [column[row] for column in columns[:width]]

    def reaches_beyond(self, width: int) -> np.ndarray:
        """Which rows hold something to the right of the first `width` columns."""
        beyond = np.zeros(len(self.widths), bool)
        for column in self.columns[width:]:
            if column.strip(END + " "):
                beyond |= [bool(cell.strip()) for cell in column.split(END)]
        return beyond


@dataclass
class Sheet:
    """Either rows as a person laid them out, or columns that the format itself names."""

    head: list[list[str]]  # the first rows, among which the header is to be found
    blocks: Iterable[Block]  # the rows after them
    name: str = ""  # among the sheets of its file
    separator: str | None = None
    first_line: int = 1
    ends_in_mid_line: bool = False
    names: list[str] | None = None  # if the format gives them; then `head` is only remarks
    subheadings: list[str] = field(default_factory=list)  # below the names, such as units
    metadata: dict[str, str] = field(default_factory=dict)
    keys: tuple[str, ...] = ()  # the columns whose every text is a series of its own
    cumulative: bool | None = None  # whether the values are meter readings, if the format says

    @classmethod
    def of_rows(cls, rows: list[list[str]], name: str = "") -> Self:
        return cls(rows[:HEAD_ROWS], blocks_of(rows[HEAD_ROWS:]), name)

    @classmethod
    def of_columns(cls, columns: dict[str, list[str]], name: str = "") -> Self:
        check_width(len(columns))
        return cls([], column_blocks(list(columns.values())), name, names=list(columns))

    def rows(self) -> Iterator[list[str]]:
        return chain(self.head, chain.from_iterable(block.rows() for block in self.blocks))


def column_blocks(columns: Sequence[Sequence[str]]) -> Iterator[Block]:
    """Of equally long columns, in whose cells any character may stand."""
    for first in range(0, len(columns[0]), _ROWS_OF_COLUMNS):
        runs = [column[first : first + _ROWS_OF_COLUMNS] for column in columns]
        yield Block(list(map(_joined, runs)), np.full(len(runs[0]), len(runs), np.int32))


def _joined(cells: Sequence[str]) -> str:
    text = END.join(cells)
    if text.count(END) >= len(cells):
        text = END.join(cell.replace(END, "\ufffd") for cell in cells)
    return text if text.isascii() else text.encode(errors="replace").decode()


def check_nesting(depth: int) -> None:
    if depth > MAX_NESTING:
        raise InputError(f"The file is nested deeper than the limit of {MAX_NESTING} levels.")


def check_width(width: int) -> None:
    if width > MAX_COLUMNS:
        raise InputError(f"A row has more than the limit of {MAX_COLUMNS:,} columns.")


def within_limit(blocks: Iterable[Block], width: int) -> Iterator[Block]:
    """Short rows are padded and labels repeated, so a small file can span a very large table."""
    cells = characters = 0
    for block in blocks:
        cells += len(block.widths) * max(width, len(block.columns))
        characters += sum(map(len, block.columns))
        if cells > MAX_CELLS:
            raise InputError(f"The table spans more than the limit of {MAX_CELLS:,} cells.")
        check_size(characters - cells, "The table")
        yield block


def blocks_of(rows: Iterable[list[str]]) -> Iterator[Block]:
    remaining = iter(rows)
    while some := list(islice(remaining, _ROWS)):
        widths = np.fromiter(map(len, some), np.int32)
        check_width(widths.max())
        yield Block([END.join(cells) for cells in zip_longest(*some, fillvalue="")], widths)
