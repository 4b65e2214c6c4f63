"""Which time of a series stands for each step of an axis in another year."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import Literal

import numpy as np
import numpy.typing as npt
import pandas as pd

from gridcon.errors import InputError
from gridcon.timeseries.axis import TimeAxis, zone

By = Literal["weekday", "date"]
Seconds = npt.NDArray[np.int64]

DAY_S = 86_400
_WEEKS_PER_YEAR = 365.2425 / 7


@dataclass(frozen=True)
class Move:
    """`starts_s` holds, for each step of the axis, the Unix time in the series that it takes."""

    starts_s: Seconds
    moved_hours: float = 0.0
    borrowed_hours: float = 0.0
    """Of the moved hours, those that came from a week or a day beside the matching one."""
    years: tuple[int, ...] = ()
    """The years that the moved steps came from, leaving out a few days at the turn of a year."""


@lru_cache(maxsize=4)
def plan_move(first_s: int, end_s: int, axis: TimeAxis, by: By) -> Move:
    """Match `axis` to a series that runs from `first_s` to `end_s`.

    A step keeps its own time where the series has it, and else goes to the nearest year that has
    it. By weekday it goes by whole weeks on the local clock, as people's habits do. By date it
    keeps day, month and standard time, as the sun does; 29 February takes 28 February where a
    year has none. What is then still open takes the week or day beside it.
    """
    own = axis.start_s + axis.step_s * np.arange(axis.length)

    def covered(starts: Seconds) -> npt.NDArray[np.bool_]:
        return (starts >= first_s) & (starts + axis.step_s <= end_s)

    starts = own.copy()
    moved = open_steps = np.flatnonzero(~covered(own))
    first, end = (_local(seconds, axis) for seconds in (first_s, end_s))
    distances = range(axis.start.year - end.year - 1, axis.end.year - first.year + 2)
    shift, beside = (_by_weekday, 7) if by == "weekday" else (_by_date, 1)
    borrowed = 0
    for extra_days, years in product((0, beside, -beside), sorted(distances, key=abs)):
        if years and open_steps.size:
            candidates = shift(own[open_steps], years, extra_days, axis)
            found = covered(candidates)
            starts[open_steps[found]] = candidates[found]
            open_steps = open_steps[~found]
            borrowed += int(found.sum()) if extra_days else 0
    if open_steps.size:
        raise InputError(
            f"The series runs {describe_period(first, end)}. That leaves "
            f"{describe_hours(open_steps.size * axis.step_hours)} of the period "
            f"{describe_period(axis.start, axis.end)} without a value, "
            f"first on {describe_day(_local(own[open_steps[0]], axis))}."
        )
    starts.flags.writeable = False
    return Move(
        starts, moved.size * axis.step_hours, borrowed * axis.step_hours, _years(starts[moved])
    )


def days_in_whole_weeks(years: int) -> int:
    return 7 * round(years * _WEEKS_PER_YEAR)


def describe_day(time: pd.Timestamp) -> str:
    return f"{time.day} {time:%b %Y}"


def describe_period(start: pd.Timestamp, end: pd.Timestamp) -> str:
    """The period in words, by its first and last day, with clock times unless at midnight."""
    if start == start.normalize() and end == end.normalize():
        return f"from {describe_day(start)} to {describe_day(end - pd.Timedelta(seconds=1))}"
    return f"from {describe_day(start)} {start:%H:%M} to {describe_day(end)} {end:%H:%M}"


def describe_hours(hours: float) -> str:
    count, unit = (round(hours / 24, 1), "day") if hours >= 24 else (round(hours, 2), "hour")
    return f"{count:,g} {unit}{'' if count == 1 else 's'}"


def _local(seconds: int, axis: TimeAxis) -> pd.Timestamp:
    return pd.Timestamp(int(seconds), unit="s", tz=zone(axis.timezone))


def _winter_offset_s(axis: TimeAxis) -> int:
    """How far the axis's clock is ahead of UTC outside summer time."""
    days = (pd.Timestamp(axis.start.year, month, 1) for month in (1, 7))
    return min(
        int(day.tz_localize(zone(axis.timezone)).utcoffset().total_seconds()) for day in days
    )


def _by_weekday(times: Seconds, years: int, extra_days: int, axis: TimeAxis) -> Seconds:
    clock = zone(axis.timezone)
    wall = pd.DatetimeIndex(times.astype("M8[s]"), tz="UTC").tz_convert(clock).tz_localize(None)
    summer_time = wall.to_numpy().astype(np.int64) - times > _winter_offset_s(axis)
    days = days_in_whole_weeks(years) + extra_days
    source = (wall - pd.Timedelta(days=days)).tz_localize(
        clock, ambiguous=summer_time, nonexistent=pd.Timedelta(hours=1)
    )
    return source.tz_convert(None).to_numpy().astype("M8[s]").astype(np.int64)


def _by_date(times: Seconds, years: int, extra_days: int, axis: TimeAxis) -> Seconds:
    day = (times + _winter_offset_s(axis)) // DAY_S
    dates = pd.DatetimeIndex(np.arange(day[0], day[-1] + 1).astype("M8[D]"))
    days_back = (dates - (dates - pd.DateOffset(years=years))).days.to_numpy()
    return times - (days_back[day - day[0]] + extra_days) * DAY_S


def _years(times: Seconds) -> tuple[int, ...]:
    years, counts = np.unique(times.astype("M8[s]").astype("M8[Y]"), return_counts=True)
    return tuple(year.item().year for year in years[counts * 20 >= counts.max(initial=0)])
