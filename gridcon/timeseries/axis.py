"""The time axis of a study: equal steps in absolute time, shown on a local clock."""

from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np
import numpy.typing as npt
import pandas as pd

from gridcon.errors import InputError

__all__ = ["TimeAxis"]

LOCAL_TIMEZONE = "Europe/Berlin"
YEARS = range(1900, 2200)
MAX_STEPS = 366 * 86_400
"""A leap year in seconds. One series of this length takes 250 MB."""

_MAX_KEPT_STEPS = 600_000


@dataclass(frozen=True)
class TimeAxis:
    """Equal steps in absolute time, shown on a local clock. It is hashable and cheap.

    Make one with `TimeAxis.year`, `TimeAxis.between` or `TimeAxis.of`.

    Attributes:
        start_s: The start of the first step, in Unix time.
        step_s: The length of a step, from 1 to 3600 seconds.
        length: The number of steps.
        timezone: The IANA name of the local clock.
    """

    start_s: int
    step_s: int
    length: int
    timezone: str = LOCAL_TIMEZONE

    def __post_init__(self) -> None:
        _check_step(self.step_s)
        zone(self.timezone)
        if not 1 <= self.length <= MAX_STEPS:
            raise InputError(
                f"A time axis has 1 to {MAX_STEPS:,} steps, not {self.length:,}. "
                "Change the period or the step."
            )

    @classmethod
    def year(cls, year: int, step_s: int = 900, timezone: str = LOCAL_TIMEZONE) -> Self:
        """A calendar year, from local midnight to local midnight.

        Args:
            year: The year, from 1900 to 2199.
            step_s: The length of a step, from 1 to 3600 seconds.
            timezone: The IANA name of the local clock.

        Returns:
            The axis of that year.
        """
        if year not in YEARS:
            raise InputError(f"The year must be from {YEARS[0]} to {YEARS[-1]}, not {year}.")
        return cls.between(date(year, 1, 1), date(year + 1, 1, 1), step_s, timezone)

    @classmethod
    def between(
        cls, first: date, end: date, step_s: int = 900, timezone: str = LOCAL_TIMEZONE
    ) -> Self:
        """Whole local days between two dates.

        Args:
            first: The first day.
            end: The day after the last one.
            step_s: The length of a step, in seconds. Whole steps must fill the time.
            timezone: The IANA name of the local clock.

        Returns:
            The axis from midnight to midnight.
        """
        _check_step(step_s)
        start_s, end_s = (_midnight_s(day, timezone) for day in (first, end))
        length, rest = divmod(end_s - start_s, step_s)
        if rest:
            raise InputError(
                f"Steps of {step_s} s do not fill the time from {first} to {end}. "
                "Choose a step that divides an hour, such as 60, 900 or 3600 s."
            )
        return cls(start_s, step_s, length, timezone)

    @classmethod
    def of(cls, index: pd.Index, timezone: str = LOCAL_TIMEZONE) -> Self:
        """The axis of a series.

        Args:
            index: At least two interval starts in equal steps, with a time zone.
            timezone: The IANA name of the local clock. It is not taken from the index.

        Returns:
            The axis with one step for each time stamp.
        """
        if not isinstance(index, pd.DatetimeIndex) or index.tz is None:
            raise InputError(
                "The series needs an index of time stamps with a time zone. "
                f"Give it one, for example with series.tz_localize({LOCAL_TIMEZONE!r})."
            )
        if len(index) < 2:
            raise InputError("The series needs at least two time stamps to tell its step.")
        steps_s = np.diff(index.tz_convert(None).to_numpy()) / np.timedelta64(1, "s")
        uneven = np.flatnonzero(steps_s != np.round(steps_s[0]))
        if uneven.size:
            raise InputError(
                f"The series needs equal steps of whole seconds, but the step after "
                f"{index[uneven[0]]} is {steps_s[uneven[0]]:g} s. Resample it or fill its gaps."
            )
        return cls(int(index[0].timestamp()), int(steps_s[0]), len(index), timezone)

    @property
    def end_s(self) -> int:
        """Unix time of the last step's end."""
        return self.start_s + self.length * self.step_s

    @property
    def start(self) -> pd.Timestamp:
        """The first step's start."""
        return pd.Timestamp(self.start_s, unit="s", tz=zone(self.timezone))

    @property
    def end(self) -> pd.Timestamp:
        """The last step's end."""
        return pd.Timestamp(self.end_s, unit="s", tz=zone(self.timezone))

    @property
    def step_hours(self) -> float:
        """The length of a step, in hours."""
        return self.step_s / 3600

    @property
    def hours(self) -> float:
        """The length of the whole axis, in hours."""
        return self.length * self.step_hours

    @property
    def index(self) -> pd.DatetimeIndex:
        """The start of every step."""
        return self.edges[:-1]

    @property
    def edges(self) -> pd.DatetimeIndex:
        """The start of every step and the end of the last, as solph needs for its `timeindex`."""
        # A slice is a new index on the same stamps, so a change of its name stays with the caller.
        return _kept_edges(self)[:] if self.length <= _MAX_KEPT_STEPS else _edges(self)

    @property
    def annual_weight(self) -> float:
        """What turns a sum over the axis into a sum per year.

        A whole number of years may have any leap days: 365 and 366 days both weigh 1.
        Any other length is compared with 365 days.
        """
        years = round(self.hours / 8760)
        leap_hours = self.hours - 8760 * years
        if years and 0 <= leap_hours <= 24 * ((years + 3) // 4):
            return 1 / years
        return 8760 / self.hours

    def days(self, first: date, count: int) -> Self:
        """Some whole local days, which need not lie within this axis.

        Args:
            first: The first day.
            count: The number of days.

        Returns:
            An axis with the same step and clock.
        """
        return self.between(first, first + timedelta(count), self.step_s, self.timezone)

    def head(self, length: int) -> Self:
        """A shorter or longer axis from the same start.

        Args:
            length: The number of steps.

        Returns:
            An axis with the same step and clock.
        """
        return replace(self, length=length)

    def series(self, values: npt.ArrayLike, name: str | None = None) -> pd.Series:
        """Put values on this axis.

        Args:
            values: One number for each step.
            name: The name of the series.

        Returns:
            A copy of the values as floats, indexed by the steps' starts.
        """
        return pd.Series(np.array(values, dtype=float), self.index, name=name, copy=False)


def zone(timezone: str) -> ZoneInfo:
    """The time zone of an IANA name."""
    try:
        return ZoneInfo(timezone)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"Unknown time zone {timezone!r}. Use an IANA name such as {LOCAL_TIMEZONE!r} or 'UTC'."
        ) from None


def _edges(axis: TimeAxis) -> pd.DatetimeIndex:
    step = pd.Timedelta(seconds=axis.step_s)
    return pd.date_range(axis.start, periods=axis.length + 1, freq=step, unit="us")


_kept_edges = lru_cache(maxsize=4)(_edges)


def _midnight_s(day: date, timezone: str) -> int:
    midnight = datetime(day.year, day.month, day.day, tzinfo=zone(timezone))
    return int(midnight.timestamp())


def _check_step(step_s: int) -> None:
    if step_s not in range(1, 3601):
        raise InputError(f"The step must be a whole number of 1 to 3600 seconds, not {step_s}.")
