"""The rows of a file, first as it stamps them and then placed in UTC."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from gridcon.timeseries.reading.units import Unit

Kind = Literal["interval values", "meter readings", "irregular samples"]


@dataclass(frozen=True)
class Stamped:
    """Rows in the order of the file, with wall-clock times in milliseconds."""

    wall: np.ndarray
    offset: np.ndarray  # to UTC; NaN where the row states none
    until: np.ndarray | None  # the "to" of from-to pairs
    values: np.ndarray
    lines: np.ndarray

    def take(self, rows: np.ndarray | slice) -> "Stamped":
        until = None if self.until is None else self.until[rows]
        return Stamped(
            self.wall[rows], self.offset[rows], until, self.values[rows], self.lines[rows]
        )


@dataclass(frozen=True)
class Rows:
    """Rows in order of time, in UTC milliseconds. Readings at an instant end where they start."""

    start: np.ndarray
    end: np.ndarray
    values: np.ndarray
    lines: np.ndarray

    def take(self, rows: np.ndarray) -> "Rows":
        return Rows(self.start[rows], self.end[rows], self.values[rows], self.lines[rows])

    def reaching(self, other: np.ndarray) -> "Rows":
        """Each instant widened to the interval between it and `other`."""
        return replace(self, start=np.minimum(self.start, other), end=np.maximum(self.start, other))


@dataclass(frozen=True)
class Part:
    """One summand of a series, as far as one table holds it."""

    source: str  # the name of the table
    name: str
    sign: int
    kind: Kind
    rows: Rows  # rates such as kW, or meter readings in kWh
    unit: Unit
    columns: tuple[str, ...]  # all of the table that hold numbers
    kwp: float | None
    notes: list[str]
