"""The rows of a weather file of fixed layout, as numbers and times. Errors name the line."""

import re
from dataclasses import dataclass
from datetime import timedelta, timezone
from typing import Self

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.timeseries.means import Floats

TYPICAL_YEAR = 2023
TYPICAL_LEAP_YEAR = 2024
_NUMBER = r"[-+]?\d+(?:[.,]\d+)?"


@dataclass(frozen=True)
class Rows:
    """Rows of equally many cells, each with the number of its line in the file."""

    name: str
    cells: list[list[str]]
    line_numbers: list[int]

    @classmethod
    def of(
        cls, name: str, lines: list[str], first: int, separator: str | None, width: int | None
    ) -> Self:
        """The rows from `lines[first]` on, each `width` cells wide, or as wide as the first."""
        rows = {
            number: cells
            for number, line in enumerate(lines[first:], first + 1)
            if (cells := split(line, separator))
        }
        if len(rows) < 2:
            raise InputError(f"{name} has a header, but no rows of weather. Download it again.")
        width = width or len(next(iter(rows.values())))
        for number, cells in rows.items():
            if len(cells) != width:
                raise InputError(
                    f"{name}, line {number}: {len(cells)} values instead of {width}. "
                    "The file is cut short or damaged. Download it again."
                )
        return cls(name, list(rows.values()), list(rows))

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.name}, line {self.line_numbers[row]}: {problem}")

    def numbers(self, column: int) -> Floats:
        """A column as numbers. An empty cell is NaN."""
        values = np.full(len(self.cells), np.nan)
        for row, cells in enumerate(self.cells):
            if cell := cells[column].strip():
                try:
                    values[row] = float(cell.replace(",", "."))
                except ValueError:
                    raise self.error(row, f"{cell[:30]!r} is not a number. Correct it.") from None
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


def split(line: str, separator: str | None) -> list[str]:
    """A line's cells, without the quotes and trailing empty cells that a spreadsheet adds."""
    line = line.replace('"', "").strip(" \r").rstrip(f"{separator or ''} \t")
    return line.split(separator) if line else []


def separator_after(word: str, line: str) -> str:
    """The separator of a header line that begins with `word`."""
    found = re.match(rf"\W*{word}[^,;\t]*([,;\t])", line, re.IGNORECASE)
    return found[1] if found else ","


def header_number(header: str, label: str) -> float | None:
    """The number that follows `label` and a colon, or None if there is none."""
    found = re.search(rf'{label}[^:\n]*:[\s",;]*({_NUMBER})', header, re.IGNORECASE)
    return float(found[1].replace(",", ".")) if found else None
