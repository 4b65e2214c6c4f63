"""A column of text cells, grouped by shape so that it can be parsed in bulk.

The shape of a cell is its text with every digit set to 0. A year of stamps has one or two
shapes. A pattern is matched once for each shape, and tells where the digits of all its cells are.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

END = "\0"
_ZEROS = str.maketrans("123456789", "000000000")


def shape_of(text: str) -> str:
    return text.translate(_ZEROS)


def plain(text: str) -> str:
    """With single plain blanks between its words, and none around them."""
    return " ".join(text.split())


def label(chunks: Iterable[str]) -> tuple[list[str], np.ndarray]:
    """The distinct cells in chunks of cells joined by END, and the place of each among them."""
    places: dict[str, int] = defaultdict(count().__next__)
    codes = []
    for chunk in chunks:
        size = chunk.count(END) + 1
        first = chunk.partition(END)[0]
        if len(chunk) + 1 == (len(first) + 1) * size and chunk + END == (first + END) * size:
            codes.append(np.full(size, places[first], np.int32))
        else:
            codes.append(np.fromiter(map(places.__getitem__, chunk.split(END)), np.int32, size))
    return list(places), np.concatenate(codes).astype(np.min_scalar_type(len(places)))


@dataclass(frozen=True)
class Cells:
    text: str
    characters: np.ndarray
    starts: np.ndarray
    shapes: list[str]
    codes: np.ndarray

    @classmethod
    def from_chunks(cls, chunks: list[str]) -> "Cells":
        text = END.join(chunks)
        shapes, codes = label(map(shape_of, chunks))
        sizes = np.array([len(shape) + 1 for shape in shapes])[codes]
        characters = np.frombuffer(text.encode("ascii", "replace"), np.uint8)
        return cls(text, characters, np.cumsum(sizes) - sizes, shapes, codes)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int | np.integer) -> str:
        start = self.starts[row]
        return self.text[start : start + len(self.shapes[self.codes[row]])].strip()

    def take(self, rows: np.ndarray) -> "Cells":
        return replace(self, starts=self.starts[rows], codes=self.codes[rows])

    def groups(self) -> Iterator[tuple[str, np.ndarray]]:
        """Each shape with the rows that have it."""
        order = np.argsort(self.codes, kind="stable")  # in linear time for few shapes
        ends = np.cumsum(np.bincount(self.codes, minlength=len(self.shapes)))
        for shape, start, end in zip(self.shapes, [0, *ends[:-1]], ends, strict=True):
            if end > start:
                yield shape, order[start:end]

    def number(self, rows: np.ndarray, positions: Iterable[int]) -> np.ndarray:
        """The whole number that the digits at `positions` spell, in each of `rows`."""
        starts = self.starts[rows]
        total = np.zeros(len(rows))
        for position in positions:
            total *= 10
            total += self.characters[position:].take(starts) - ord("0")
        return total
