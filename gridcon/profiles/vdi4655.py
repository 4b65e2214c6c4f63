"""The VDI 4655 reference loads of a single-family house, from the tables that oemof.demand ships.

The guideline has ten measured days in minutes. Each date takes the one that fits its weather.
"""

from functools import cache, lru_cache
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.profiles.quarter_hours import SUNDAY, clock, read_only, weekdays
from gridcon.profiles.weather import STATIONS, read_weather
from gridcon.profiles.weather.dwd import region_file
from gridcon.timeseries.axis import TimeAxis
from gridcon.timeseries.means import interval_means

__all__ = ["vdi4655_load"]

_COLUMNS = {"electricity": "F_el", "hot_water": "F_TWW"}
_WINTER_BELOW_C, _SUMMER_ABOVE_C, _CLOUDY_FROM_OKTAS = 5, 15, 5
MOST_PERSONS = 12


def vdi4655_load(
    axis: TimeAxis,
    annual_kwh: float = 1000,
    region: int = 4,
    persons: int = 3,
    holidays: str | None = "DE",
    use: Literal["electricity", "hot_water"] = "electricity",
) -> pd.Series:
    """The VDI 4655 reference load of a single-family house, from oemof.demand's tables.

    The guideline has ten typical days in minutes, and each date takes the one that fits its
    weather. A day of type TT gets the share 1/365 + persons · F_TT of the year's energy.

    Args:
        axis: The steps. The profile follows their local clock.
        annual_kwh: The energy of every calendar year, in kWh.
        region: The DWD climate region, 1 to 15, whose test reference year picks the days.
        persons: The number of people in the house, from 1 to 12.
        holidays: The country or state whose holidays count as Sundays, or None.
        use: "electricity", or "hot_water" for the heat that is drawn as hot water.

    Returns:
        The mean power in each step, in kW.
    """
    if region not in range(1, len(STATIONS) + 1) or persons not in range(1, MOST_PERSONS + 1):
        raise InputError(
            f"VDI 4655 covers the regions 1 to {len(STATIONS)} and 1 to {MOST_PERSONS} persons, "
            f"not region {region} with {persons}."
        )
    return axis.series(annual_kwh * _shape(axis, region, persons, holidays, _COLUMNS[use]), use)


@lru_cache(maxsize=4)
def _shape(
    axis: TimeAxis, region: int, persons: int, holidays: str | None, column: str
) -> np.ndarray:
    years = range(axis.start.year, (axis.end - pd.Timedelta(seconds=1)).year + 1)
    minutes = np.concatenate(
        [_year(year, axis.timezone, region, persons, holidays, column) for year in years]
    )
    start_s = axis.start_s - TimeAxis.year(years[0], timezone=axis.timezone).start_s
    starts_s = start_s + axis.step_s * np.arange(axis.length)
    means = interval_means(60 * np.arange(len(minutes) + 1), minutes, starts_s, axis.step_s)
    return read_only(np.maximum(means, 0))


def _year(
    year: int, timezone: str, region: int, persons: int, holidays: str | None, column: str
) -> np.ndarray:
    """Every minute of a year that holds 1 kWh."""
    calendar = clock(year, timezone)
    types, type_of_date = np.unique(
        _day_types(calendar.dates, region, holidays), return_inverse=True
    )
    days, factors = _tables()
    shares = 1 / 365 + persons * factors.loc[(region, "EFH", f"{column}_TT"), types].to_numpy()
    shares = np.where(shares < 0, 1 / 365, shares)  # as the guideline prescribes
    quarters = np.array([days.loc[name, f"{column}_n_TT"] for name in types]) * shares[:, None]
    minutes = quarters.reshape(-1, 96, 15)[type_of_date[calendar.day], calendar.quarter].ravel()
    return minutes * (60 / minutes.sum())


def _day_types(dates: pd.DatetimeIndex, region: int, holidays: str | None) -> np.ndarray:
    """Winter, transition (U) or summer; workday or Sunday; cloudy (B), fair (H) or either (X)."""
    after_leap_day = dates.is_leap_year & (dates.day_of_year >= 60)
    temperature, clouds = _daily_weather(region)[dates.day_of_year - 1 - after_leap_day].T
    summer = temperature > _SUMMER_ABOVE_C
    season = np.select([summer, temperature < _WINTER_BELOW_C], ["S", "W"], "U")
    sky = np.select([summer, clouds >= _CLOUDY_FROM_OKTAS], ["X", "B"], "H")
    return season + np.where(weekdays(dates, holidays) == SUNDAY, "S", "W") + sky


@cache
def _daily_weather(region: int) -> np.ndarray:
    hours = read_weather(region).table[["temp_air", "cloud_oktas"]].to_numpy()
    return hours.reshape(365, 24, 2).mean(axis=1).round(9)


@cache
def _tables() -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each typical day's share by minute, and the factors F_TT by region."""
    folder: Path = region_file(1).parents[1] / "vdi_data"
    days = pd.read_csv(folder / "VDI_4655_Typtage.csv", index_col="typtag")
    factors = pd.read_csv(folder / "VDI_4655_Typtag-Faktoren.csv", index_col=[0, 1, 2])
    return days[days["Haus"] == "EFH"], factors
