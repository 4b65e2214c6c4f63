"""The rows of a weather file of fixed layout, as numbers and times. Errors name the line."""

import re
from dataclasses import dataclass
from datetime import timedelta, timezone
from typing import Self

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.timeseries.means import Floats
from gridcon.timeseries.reading.cells import Cells
from gridcon.timeseries.reading.formats.delimited import text_blocks
from gridcon.timeseries.reading.formats.sheet import Sheet
from gridcon.timeseries.reading.layout import MISSING, has_kind
from gridcon.timeseries.reading.numbers import LARGEST, to_numbers
from gridcon.timeseries.reading.source import named
from gridcon.timeseries.reading.table import Table, table_of

TYPICAL_YEAR = 2023
TYPICAL_LEAP_YEAR = 2024
_NUMBER = r"[-+]?\d+(?:[.,]\d+)?"


@dataclass(frozen=True)
class Rows:
    """The rows of a table that hold weather: all but blank ones, and a legend below."""

    name: str
    table: Table
    rows: np.ndarray

    @classmethod
    def of(cls, name: str, table: Table) -> Self:
        first = table.columns[0].cells
        shapes = [shape.strip() for shape in first.shapes]
        is_data = np.array([bool(re.match(r"\W*0", shape)) for shape in shapes])[first.codes]
        is_blank = np.array([shape in ("", "***") for shape in shapes])[first.codes]
        rows = np.flatnonzero(~is_blank[: np.flatnonzero(is_data).max(initial=-1) + 1])
        if len(rows) < 2:
            raise InputError(f"{name} has a header, but no rows of weather. Download it again.")
        found, width = cls(name, table, rows), sum(bool(c.headings) for c in table.columns)
        wrong = (table.widths < width) | table.overlong
        if wrong[rows].any():
            row = int(np.argmax(wrong[rows]))
            raise found.error(
                row,
                f"{table.widths[rows[row]]} values instead of {width}. The file is cut short or "
                "damaged. Download it again.",
            )
        return found

    @classmethod
    def below(
        cls, name: str, lines: list[str], first: int, separator: str, names: list[str]
    ) -> Self:
        """The rows from `lines[first]` on, for a format that fixes where its header ends."""
        blocks = text_blocks("\n".join([*lines[first:], "", ""]), separator)
        with named(name):
            table = table_of(Sheet([], blocks, first_line=first + 1, names=names), [])
        return cls.of(name, table)

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.name}, line {self.table.lines[self.rows[row]]}: {problem}")

    def has(self, name: str) -> bool:
        return any(column.name.lower() == name.lower() for column in self.table.columns)

    def cells(self, name: str) -> Cells:
        for column in self.table.columns:
            if column.name.lower() == name.lower():
                return column.cells.take(self.rows)
        raise InputError(f"{self.name} lacks the column {name}. Download it again.")

    def numbers(self, name: str) -> Floats:
        """A column as numbers, with either decimal mark. An empty cell is NaN."""
        cells = self.cells(name)
        values = to_numbers(cells, "," if "," in "".join(cells.shapes) else ".")
        wrong = ~(np.abs(values) < LARGEST) & ~has_kind(cells, MISSING)
        if wrong.any():
            row = int(np.argmax(wrong))
            raise self.error(row, f"{cells[row][:30]!r} is not a number. Correct it.")
        return values

    def typical_index(
        self, month: Floats, day: Floats, hour: Floats, utc_offset_hours: float, per_hour: int = 1
    ) -> pd.DatetimeIndex:
        """Interval starts in a stand-in year, for rows that give their hour's start as 0 to 23."""
        year = TYPICAL_LEAP_YEAR if ((month == 2) & (day == 29)).any() else TYPICAL_YEAR
        clock = timezone(timedelta(hours=utc_offset_hours))
        try:
            start = pd.Timestamp(year, int(month[0]), int(day[0]), int(hour[0]), tzinfo=clock)
        except (ValueError, OverflowError):
            raise self.error(0, "its month, day and hour are not a time. Correct them.") from None
        index = pd.date_range(start, periods=len(month), freq=timedelta(hours=1 / per_hour))
        self.require_order(
            index, (index.month == month) & (index.day == day) & (index.hour == hour)
        )
        return index

    def require_order(self, index: pd.DatetimeIndex, in_order: np.ndarray) -> None:
        if not in_order.all():
            row = int(np.argmin(in_order))
            raise self.error(
                row,
                f"the interval from {index[row]:%d %b %H:%M} should follow here. A row is "
                "missing, repeated or out of order. Correct it, or download the file again.",
            )


def header_number(header: str, label: str) -> float | None:
    """The number that follows `label` and a colon, or None if there is none."""
    found = re.search(rf'{label}[^:\n]*:[\s",;]*({_NUMBER})', header, re.IGNORECASE)
    return float(found[1].replace(",", ".")) if found else None
