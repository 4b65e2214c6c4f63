"""Runs of rows, held column by column as joined text. That takes about the memory of the file."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, zip_longest

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.cells import END
from gridcon.timeseries.reading.source import MAX_CELLS, MAX_COLUMNS

_ROWS = 300


@dataclass(frozen=True)
class Block:
    columns: list[str]  # the cells of each column, joined by END
    widths: np.ndarray  # how many fields each row has

    def column(self, place: int) -> str:
        return self.columns[place] if place < len(self.columns) else END * (len(self.widths) - 1)

    def reaches_beyond(self, width: int) -> np.ndarray:
        """Which rows hold something to the right of the first `width` columns."""
        beyond = np.zeros(len(self.widths), bool)
        for column in self.columns[width:]:
            if column.strip(END + " "):
                beyond |= [bool(cell.strip()) for cell in column.split(END)]
        return beyond


def check_width(width: int) -> None:
    if width > MAX_COLUMNS:
        raise InputError(f"A row has more than the limit of {MAX_COLUMNS:,} columns.")


def within_limit(blocks: Iterable[Block], width: int) -> Iterator[Block]:
    """Short rows are padded to the table's width, so a small file can span very many cells."""
    cells = 0
    for block in blocks:
        cells += len(block.widths) * max(width, len(block.columns))
        if cells > MAX_CELLS:
            raise InputError(f"The table spans more than the limit of {MAX_CELLS:,} cells.")
        yield block


def blocks_of(rows: Iterable[list[str]]) -> Iterator[Block]:
    remaining = iter(rows)
    while some := list(islice(remaining, _ROWS)):
        widths = np.fromiter(map(len, some), np.int32)
        check_width(widths.max())
        yield Block([END.join(cells) for cells in zip_longest(*some, fillvalue="")], widths)


def plain_block(lines: str, separator: str) -> Block | None:
    """Whole lines split in bulk; None unless all have as many fields and are quoted alike."""
    height = lines.count("\n")
    width = lines.count(separator, 0, lines.find("\n")) + 1
    if not lines.endswith("\n") or lines.startswith("\n") or width > MAX_COLUMNS:
        return None
    # Each line end becomes a cell of its own, which shows whether the lines are in step.
    cells = lines.replace("\n", f"{separator}\n{separator}").split(separator)[:-1]
    if len(cells) != height * (width + 1) or cells[width :: width + 1].count("\n") != height:
        return None
    columns = []
    for place in range(width):
        column = END.join(cells[place :: width + 1])
        if '"' in column:
            inner = column[1:-1].replace(f'"{END}"', END)
            if '"' in inner or column != '"' + inner.replace(END, f'"{END}"') + '"':
                return None
            column = inner
        columns.append(column)
    return Block(columns, np.full(height, width, np.int32))
