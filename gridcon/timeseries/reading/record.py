"""A series with the record of how it was read, and as a plain CSV."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.timeseries.reading.clock import HOUR, iso_texts, show_length
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.timeline.gaps import Gap, find_gaps, show_gaps
from gridcon.timeseries.reading.timeline.spans import Part
from gridcon.timeseries.reading.units import QUANTITIES


@dataclass(frozen=True, eq=False)
class Reading:
    """A series with the record of how it was read.

    Attributes:
        series: The values in `unit`, on a regular index of interval starts. Open gaps are NaN.
        step: The length of an interval.
        quantity: What it is, such as "power" or "price".
        files: The names of the files.
        column: The column that was read, or the sum of several.
        columns: All columns with numbers.
        file_unit: The unit of the file.
        notes: A sentence for each assumption.
        to_shown_unit: The factor from `unit` to `shown_unit`.
        gaps: The start and the end of each gap, filled or not.
        missing: The number of intervals for which the file has no value of their own.
        filled: How many of those were filled.
        filled_kwh: The energy that was filled in, or spread between two meter readings.
        kwp: The size of the PV system, if the file tells it.
        options: The options with which it was read.
    """

    series: pd.Series
    step: pd.Timedelta
    quantity: str
    files: tuple[str, ...]
    column: str
    columns: tuple[str, ...]
    file_unit: str
    notes: tuple[str, ...]
    to_shown_unit: float = 1.0
    gaps: tuple[Gap, ...] = ()
    missing: int = 0
    filled: int = 0
    filled_kwh: float = 0.0
    kwp: float | None = None
    options: ReadOptions = field(default_factory=ReadOptions)

    @classmethod
    def of(
        cls,
        series: pd.Series,
        quantity: str,
        file: str,
        columns: tuple[str, ...],
        notes: tuple[str, ...],
    ) -> "Reading":
        """Make the record of a series that comes from another reader.

        Args:
            series: A complete, regular series in gridcon's unit. Its name is taken as its column.
            quantity: What it is, such as "power" or "price".
            file: The name of its file.
            columns: All columns with numbers in that file.
            notes: A sentence for each assumption.

        Returns:
            The record, with no gaps.
        """
        step, column = series.index[1] - series.index[0], str(series.name)
        return cls(series, step, quantity, (file,), column, columns, QUANTITIES[quantity], notes)

    @property
    def unit(self) -> str:
        """The unit of `series`, such as kW for a power."""
        return QUANTITIES[self.quantity]

    @property
    def shown_unit(self) -> str:
        """The unit in which to show it. That is kW for a power, and else the unit of the file."""
        return self.unit if self.quantity == "power" else self.file_unit

    def require_complete(self) -> None:
        """Refuse a series with open gaps.

        Raises:
            InputError: A gap is open. The message gives the times.
        """
        empty = self.series.isna().to_numpy()
        if empty.any():
            gaps = find_gaps(empty, pd.DatetimeIndex(self.series.index), self.step)
            raise InputError(
                f"{', '.join(self.files)}: {empty.sum():,} of {len(empty):,} intervals have no "
                f"value: {show_gaps(gaps)}. Set {self.options.name('fill')} to zero, linear, "
                "previous or week (the same time of the nearest week)."
            )

    def summary(self) -> dict[str, str | float | None]:
        """Describe the series in plain values.

        Returns:
            Its column, unit, span, step and gaps. A power has its energy, peak and minimum. Any
            other quantity has its mean, minimum and maximum in `shown_unit`.
        """
        series, index = self.series, self.series.index
        facts: dict[str, str | float | None] = {
            "column": self.column,
            "quantity": self.quantity,
            "unit": self.file_unit,
            "first_start_utc": index[0].tz_convert("UTC").isoformat(sep=" "),
            "last_start_utc": index[-1].tz_convert("UTC").isoformat(sep=" "),
            "step_s": int(self.step.total_seconds()),
            "intervals": len(series),
            "missing": self.missing,
            "filled": self.filled,
        }
        if self.quantity != "power":
            return facts | {
                name: float(series.agg(name) * self.to_shown_unit)
                for name in ("mean", "min", "max")
            }
        return facts | {
            "filled_kwh": self.filled_kwh,
            "total_kwh": float(series.sum() * (self.step / pd.Timedelta(hours=1))),
            "peak_kw": float(series.max()),
            "min_kw": float(series.min()),
        }


def clean_csv(reading: Reading) -> str:
    """Interval starts in ISO 8601 with their offset, and values under a name with their unit."""
    starts = iso_texts(pd.DatetimeIndex(reading.series.index))
    unit = "kW/kWp" if reading.kwp == 1 else reading.unit
    name = f"{reading.quantity}_{unit.lower().replace('/', '_per_')}"
    table = pd.DataFrame({"start": starts, name: reading.series.to_numpy()})
    return table.to_csv(index=False, float_format="%.12g", lineterminator="\n")


def file_unit_of(part: Part) -> tuple[str, float]:
    """The file's unit in words, and the factor to the unit in which the series is shown."""
    unit = part.unit
    if unit.quantity == "reserve_price" and unit.per_interval:
        block = float(np.median(part.rows.end - part.rows.start))
        return f"{unit.name} per {show_length(block)} block", block / HOUR / unit.factor
    if unit.quantity == "irradiance":
        return QUANTITIES["irradiance"], 1.0
    return unit.name, 1.0 if unit.quantity == "power" else 1 / unit.factor
