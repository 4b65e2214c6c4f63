"""The calendar of standard profiles, which are defined by the quarter hour and by the year."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from math import gcd

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.timeseries.axis import TimeAxis

QUARTER_S = 900
SATURDAY, SUNDAY = 5, 6


@dataclass(frozen=True)
class Clock:
    """The local calendar of a year. The arrays are read-only.

    Attributes:
        dates: The days of the year.
        day: For each quarter hour of the year, its position in `dates`.
        quarter: For each, the quarter of the day that the clock shows, 0 to 95.
        standard_quarter: The same without summer time.
    """

    dates: pd.DatetimeIndex
    day: np.ndarray
    quarter: np.ndarray
    standard_quarter: np.ndarray


@lru_cache(maxsize=8)
def clock(year: int, timezone: str) -> Clock:
    index = TimeAxis.year(year, QUARTER_S, timezone).index
    dates = pd.date_range(f"{year}-01-01", f"{year}-12-31")
    wall = (index.tz_localize(None) - dates[0]).to_numpy() // np.timedelta64(QUARTER_S, "s")
    elapsed = np.arange(len(wall))
    standard = elapsed + (wall - elapsed).min()
    return Clock(dates, *map(read_only, (wall // 96, wall % 96, standard % 96)))


@lru_cache(maxsize=64)
def public_holidays(region: str | None, year: int) -> tuple[date, ...]:
    """Those of a country ("DE") or a state ("DE-BY"); none for None or "none"."""
    if region is None or region.lower() == "none":
        return ()
    from holidays import country_holidays

    country, _, state = region.upper().partition("-")
    try:
        return tuple(country_holidays(country, state or None, years=year))
    except (NotImplementedError, TypeError):
        raise InputError(
            f"Unknown holiday region {region!r}. Use an ISO 3166 code such as 'DE', or "
            "with the country first for a state: 'DE-BY', 'DE-NW'."
        ) from None


def weekdays(dates: pd.DatetimeIndex, holidays: str | None) -> np.ndarray:
    """For the days of a year, Monday = 0 to Sunday = 6, with a region's holidays as Sundays."""
    free = pd.DatetimeIndex(public_holidays(holidays, dates[0].year))
    return np.where(dates.isin(free), SUNDAY, dates.day_of_week)


def on_axis(axis: TimeAxis, year_of_quarters: Callable[[int], np.ndarray]) -> np.ndarray:
    """The exact mean, in each step of `axis`, of a profile given for each calendar year.

    The result may be a view of that profile.
    """
    first_year = axis.start.year
    last_year = (axis.end - pd.Timedelta(seconds=1)).year
    years = [year_of_quarters(year) for year in range(first_year, last_year + 1)]
    values = years[0] if len(years) == 1 else np.concatenate(years)
    start_s = axis.start_s - TimeAxis.year(first_year, QUARTER_S, axis.timezone).start_s
    first, offset_s = divmod(start_s, QUARTER_S)
    end_s = offset_s + axis.length * axis.step_s
    values = values[first : first + -(-end_s // QUARTER_S)]
    if axis.step_s == QUARTER_S and not offset_s:
        return values
    # The longest interval that both the quarter hours and the steps are made of.
    common_s = gcd(QUARTER_S, axis.step_s, offset_s)
    pieces = values.repeat(QUARTER_S // common_s)[offset_s // common_s : end_s // common_s]
    return pieces.reshape(axis.length, -1).mean(axis=1)


def per_annual_kwh(quarters: np.ndarray) -> np.ndarray:
    """A year of quarter hours, scaled to 1 kWh and safe to cache."""
    return read_only(quarters * (4 / quarters.sum()))


def read_only(values: np.ndarray) -> np.ndarray:
    values.flags.writeable = False
    return values
