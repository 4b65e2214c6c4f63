"""The load of an electric farm machine, from a table of work periods."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import lru_cache
from math import ceil

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.profiles.quarter_hours import SATURDAY, SUNDAY, clock, on_axis, read_only, weekdays
from gridcon.scenario import Section, parameter
from gridcon.timeseries.axis import TimeAxis


class WorkPeriod(Section):
    """A part of the year in which the machine works some days at constant power."""

    task: str = parameter("work", "What the machine does.")
    kw: float = parameter(..., "Power while it works.", unit="kW", ge=0)
    first_day: str = parameter(..., "First day of the period, as MM-DD.")
    last_day: str = parameter(..., "Last day of the period, as MM-DD.")
    working_days: float = parameter(..., "Days of work; a fraction cuts the last one short.", ge=0)
    start_hour: float = parameter(..., "Start of work on the local clock.", ge=0, lt=24)
    end_hour: float = parameter(..., "End of work; next day if not after the start.", ge=0, le=24)

    def problems(self) -> Iterator[str]:
        days = {"first_day": self.first_day, "last_day": self.last_day}
        bad = [name for name, text in days.items() if not _is_a_day(text)]
        for name in bad:
            yield f"{name} of a work period is {days[name]!r}: write month and day as in '03-18'."
        if not bad and self.first_day > self.last_day:
            yield "last_day of a work period is before its first_day: split a period at New Year."

    @property
    def daily_hours(self) -> float:
        """The hours of work on a full working day."""
        return (self.end_hour - self.start_hour) % 24 or 24


def _is_a_day(text: str) -> bool:
    try:
        return f"{date.fromisoformat(f'2000-{text}'):%m-%d}" == text
    except ValueError:
        return False


REPORT_PERIODS = tuple(
    WorkPeriod(**dict(zip(WorkPeriod.model_fields, row, strict=True)))
    for row in (
        ("tillage", 1200, "02-01", "02-28", 17, 7, 18),
        ("sowing", 800, "03-01", "03-18", 8.4, 7, 19),
        ("fertilising and spraying", 200, "05-01", "06-30", 22.6, 6, 19),
        ("harvest", 1200, "08-01", "10-31", 58.3, 6, 20),
        ("tillage", 1200, "11-01", "11-30", 17, 7, 18),
        ("tillage", 1200, "12-15", "12-31", 10.1, 8, 18),
    )
)
"""The machine's year in the GridCON report (figure 3)."""


def machine_load(
    axis: TimeAxis, periods: Iterable[WorkPeriod] = REPORT_PERIODS, holidays: str | None = "DE"
) -> pd.Series:
    """The load of an electric farm machine. Periods that overlap add up, as two machines would.

    The working days are spread evenly over each period's Mondays to Fridays. Where those are too
    few, Saturdays are used too, and then Sundays and public holidays.

    Args:
        axis: The steps and the local clock.
        periods: When it works, and at which power. The default is figure 3 of the GridCON report.
        holidays: The country ("DE") or state ("DE-BY") whose holidays count as Sundays, or None.

    Returns:
        The mean power in each step, in kW.
    """
    table = tuple(periods)
    power = on_axis(axis, lambda year: _year(table, year, axis.timezone, holidays))
    return axis.series(power, "machine")


@lru_cache(maxsize=16)
def _year(
    periods: tuple[WorkPeriod, ...], year: int, timezone: str, holidays: str | None
) -> np.ndarray:
    calendar = clock(year, timezone)
    weekday = weekdays(calendar.dates, holidays)
    wall_quarter = np.maximum.accumulate(96 * calendar.day + calendar.quarter)
    power = np.zeros(len(wall_quarter))
    for period in periods:
        start, fraction = divmod(4 * period.start_hour, 1)
        for done, day in enumerate(_working_days(period, calendar.dates, weekday)):
            end = fraction + 4 * period.daily_hours * min(period.working_days - done, 1)
            quarters = np.arange(ceil(round(end, 9)))
            share = np.minimum(quarters + 1, end) - np.maximum(quarters, fraction)
            first = np.searchsorted(wall_quarter, 96 * day + start)
            # A night shift on New Year's Eve ends on the first morning: the year repeats.
            power[(first + quarters) % len(power)] += period.kw * share
    return read_only(power)


def _working_days(period: WorkPeriod, dates: pd.DatetimeIndex, weekday: np.ndarray) -> np.ndarray:
    """Positions in `dates`."""
    names = dates.strftime("%m-%d")
    within = np.asarray((names >= period.first_day) & (names <= period.last_day))
    needed = ceil(period.working_days)
    chosen: list[int] = []
    for kind in (weekday < SATURDAY, weekday == SATURDAY, weekday == SUNDAY):
        free = np.flatnonzero(within & kind)
        count = min(needed - len(chosen), len(free))
        chosen.extend(free[np.linspace(0, len(free) - 1, count).round().astype(int)])
    if len(chosen) < needed:
        raise InputError(
            f"The machine's period {period.task!r} has {period.working_days:g} working days, but "
            f"only {len(chosen)} days from {period.first_day} to {period.last_day}. "
            "Lengthen the period or lower working_days."
        )
    return np.sort(chosen)
