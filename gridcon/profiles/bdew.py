"""The BDEW standard load profiles, from the tables that oemof.demand ships."""

from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.profiles.quarter_hours import SATURDAY, clock, on_axis, per_annual_kwh, weekdays
from gridcon.timeseries.axis import TimeAxis

_SET_1999 = ("h0", "g0", "g1", "g2", "g3", "g4", "g5", "g6", "l0", "l1", "l2")
_SET_2025 = ("h25", "g25", "l25", "p25", "s25")
STANDARD_LOADS = (*_SET_1999, "h0_dyn", *_SET_2025)

_DYNAMIC = ("h0_dyn", "h25", "p25", "s25")
_DYNAMISATION = (-3.92e-10, 3.2e-7, -7.02e-5, 2.1e-3, 1.24)
"""BDEW's seasonal factor for households: a polynomial in the day of the year."""

_SEASONS = {101: "winter", 321: "transition", 515: "summer", 915: "transition", 1101: "winter"}
"""By first day, as 100 · month + day."""


def standard_load(
    name: str, axis: TimeAxis, annual_kwh: float = 1000, holidays: str | None = "DE"
) -> pd.Series:
    """A BDEW standard load profile, from the tables that oemof.demand ships.

    Args:
        name: One of `STANDARD_LOADS`, such as "h0", "g1", "l2" or "h25".
        axis: The steps. The profile follows their local clock.
        annual_kwh: The energy of every calendar year, in kWh. A part of a year holds its share.
        holidays: The country ("DE") or state ("DE-BY") whose holidays count as Sundays, or None.

    Returns:
        The mean power in each step, in kW.
    """
    name = name.lower()
    if name not in STANDARD_LOADS:
        raise InputError(f"Unknown load profile {name!r}. Use one of {', '.join(STANDARD_LOADS)}.")
    shape = on_axis(axis, lambda year: _year(name, year, axis.timezone, holidays))
    return pd.Series(annual_kwh * shape, axis.index, name=name, copy=False)


@lru_cache(maxsize=64)
def _year(name: str, year: int, timezone: str, holidays: str | None) -> np.ndarray:
    calendar = clock(year, timezone)
    days_of = _days_2025 if name in _SET_2025 else _days_1999
    days = days_of(name.removesuffix("_dyn"), calendar.dates, weekdays(calendar.dates, holidays))
    if name in _DYNAMIC:
        days = days * np.polyval(_DYNAMISATION, np.arange(1.0, len(days) + 1))[:, None]
    return per_annual_kwh(days[calendar.day, calendar.quarter])


def _days_1999(name: str, dates: pd.DatetimeIndex, weekday: np.ndarray) -> np.ndarray:
    """A row of 96 values for each date, from one week for each of three seasons."""
    table = _table_1999()
    weeks = [table.loc[table["period"] == season, name] for season in _SEASONS.values()]
    season = np.searchsorted(list(_SEASONS), 100 * dates.month + dates.day, side="right") - 1
    return np.reshape(weeks, (len(_SEASONS), 7, 96))[season, weekday]


def _days_2025(name: str, dates: pd.DatetimeIndex, weekday: np.ndarray) -> np.ndarray:
    """A row of 96 values for each date, from three types of day for each month."""
    table = pd.read_csv(_tables() / f"{name}.csv", header=[0, 1], index_col=0)
    months = [table.xs(day_type, axis=1, level=1).T for day_type in ("WT", "SA", "FT")]
    return np.array(months)[np.maximum(weekday - SATURDAY + 1, 0), dates.month - 1]


@cache
def _table_1999() -> pd.DataFrame:
    return pd.read_csv(_tables() / "selp_series.csv", usecols=["period", *_SET_1999])


def _tables() -> Path:
    # Found without an import of oemof.demand, whose own classes take a second for each year.
    spec = find_spec("oemof.demand")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("The load profiles need oemof-demand; install it with pip.")
    return Path(spec.origin).parent / "bdew" / "bdew_data"
