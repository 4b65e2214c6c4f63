"""A reconstruction of the standard PV profile ES0, which is not public."""

from functools import lru_cache

import numpy as np
import pandas as pd

from gridcon.profiles.quarter_hours import clock, on_axis, per_annual_kwh
from gridcon.timeseries.axis import TimeAxis

_MONTHLY_PEAKS = (0.17, 0.20, 0.365, 0.366, 0.55, 0.55, 0.592, 0.60, 0.50, 0.44, 0.218, 0.16)
"""kW per 1,000 kWh a year. March, April, July, August, October and November are model-read from
figures 6, 26 and 27 of the GridCON report; the others are estimates that close the annual sum."""

_LATITUDE_DEG = 49
_NOON_HOUR = 12.3
_EXPONENT = 1.7


def es0(axis: TimeAxis, kwp: float = 1, yield_kwh_per_kwp: float = 1000) -> pd.Series:
    """PV power after a reconstruction of the standard profile ES0, which is not public.

    All days of a month are alike. There are no clouds, so real peaks are higher. D is the length of
    the day in the middle of the month at 49° N, and noon is at 12:18 standard time::

        power = peak · cos(π · (t − noon) / D)^1.7

    Six of the monthly peaks are model-read from figures 6, 26 and 27 of the GridCON report. The
    others are estimates.

    Args:
        axis: The steps and the local clock.
        kwp: The plant's size, in kWp.
        yield_kwh_per_kwp: What each kWp yields in every calendar year, in kWh.

    Returns:
        The mean power in each step, in kW.
    """
    shape = on_axis(axis, lambda year: _year(year, axis.timezone))
    return pd.Series(kwp * yield_kwh_per_kwp * shape, axis.index, name="es0", copy=False)


@lru_cache(maxsize=16)
def _year(year: int, timezone: str) -> np.ndarray:
    calendar = clock(year, timezone)
    mid_months = calendar.dates.day_of_year[calendar.dates.day == 15].to_numpy()
    from_noon = (np.arange(96) + 0.5) / 4 - _NOON_HOUR
    phase = np.abs(from_noon / _day_length_hours(mid_months)[:, None])
    curves = np.array(_MONTHLY_PEAKS)[:, None] * np.cos(np.pi * phase).clip(0) ** _EXPONENT
    curves[phase >= 0.5] = 0
    month = calendar.dates.month.to_numpy()[calendar.day] - 1
    return per_annual_kwh(curves[month, calendar.standard_quarter])


def _day_length_hours(day_of_year: np.ndarray) -> np.ndarray:
    declination = np.radians(23.45) * np.sin(2 * np.pi * (284 + day_of_year) / 365)
    return 24 / np.pi * np.arccos(-np.tan(np.radians(_LATITUDE_DEG)) * np.tan(declination))
