"""Mean days, gradients and shares of a measured power series, down to one second.

Each function takes interval means on a time-zone-aware index of interval starts, as
`gridcon.read_series` returns them, and uses that index's clock. Gaps may be NaN or absent rows.
"""

from typing import Literal

import numpy as np
import numpy.typing as npt
import pandas as pd

from gridcon.errors import InputError
from gridcon.timeseries.means import Floats
from gridcon.timeseries.moving import DAY_S, Seconds

__all__ = ["gradients", "mean_days", "night_share", "summer_share"]

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_NAMES = {
    "type": ("working_day",) * 5 + ("weekend",) * 2,
    "weekday": _WEEKDAYS,
    "all": ("all",) * 7,
}
_PERIOD_FORMATS = {"month": "%Y-%m", "week": "%G-W%V", "all": "all"}
_SUMMER_DAYS = 186  # 21 March to 22 September
_SUNRISE_ELEVATION_DEG = -0.833  # the sun's upper edge, lifted by refraction


def mean_days(
    series: pd.Series,
    days: Literal["type", "weekday", "all"] = "type",
    period: Literal["month", "week", "all"] = "month",
) -> pd.DataFrame:
    """The mean daily profile of each period and kind of day.

    Args:
        series: Interval means, such as kW, on a time-zone-aware index of interval starts.
        days: The kinds of day. "type" tells "working_day" (Monday to Friday) from "weekend",
            "weekday" gives "monday" to "sunday", and "all" takes all days together.
        period: "month", "week" or "all". Periods are named "2021-06", "2021-W23" or "all".

    Returns:
        A row for each step, indexed by the clock time in hours, and a column for each period and
        kind of day. Missing values are skipped, and a time with none at all is NaN.
    """
    if days not in _DAY_NAMES or period not in _PERIOD_FORMATS:
        raise InputError(
            f"days is one of {', '.join(_DAY_NAMES)}, and period one of "
            f"{', '.join(_PERIOD_FORMATS)}. They are {days!r} and {period!r}."
        )
    values, _, step_s = _samples(series)
    day, second = np.divmod(_seconds(series.index.tz_localize(None)), DAY_S)
    first_day = day.min()
    dates = pd.DatetimeIndex(np.arange(first_day, day.max() + 1).astype("M8[D]"))
    names = _DAY_NAMES[days]
    kinds = [names.index(names[weekday]) for weekday in dates.day_of_week]
    labels = pd.MultiIndex.from_arrays([dates.strftime(_PERIOD_FORMATS[period]), kinds])
    column_of_day, columns = labels.factorize(sort=True)

    steps = -(-DAY_S // step_s)
    known = ~np.isnan(values)
    cell = (column_of_day[day - first_day] * steps + second // step_s)[known]
    counts = np.bincount(cell, minlength=len(columns) * steps)
    sums = np.bincount(cell, values[known], minlength=len(counts))
    means = np.divide(sums, counts, out=np.full(len(counts), np.nan), where=counts > 0)
    hours = pd.Index(np.arange(steps) * step_s / 3600, name="hour")
    named = [(when, names[kind]) for when, kind in columns]
    header = pd.MultiIndex.from_tuples(named, names=["period", "day"])
    return pd.DataFrame(means.reshape(-1, steps).T, hours, header)


def gradients(series: pd.Series, per_s: float = 1.0) -> pd.Series:
    """The change of a power from the step before.

    Args:
        series: Mean power in kW, on a time-zone-aware index of interval starts.
        per_s: The time to which the change is scaled, in seconds: 60 gives kW per minute.

    Returns:
        The change in kW per `per_s` seconds. It is NaN at the start and at gaps.
    """
    values, starts_s, step_s = _samples(series)
    changes = np.diff(values, prepend=np.nan) * (per_s / step_s)
    changes[1:][np.diff(starts_s) != step_s] = np.nan
    return pd.Series(changes, series.index, name=series.name)


def summer_share(series: pd.Series) -> float:
    """The share of a year's energy that is used from 21 March to 22 September.

    Each half of the year counts with its mean power, so gaps do not tilt the share.

    Args:
        series: Mean power in kW, on a time-zone-aware index. It needs values in all twelve months.

    Returns:
        The share, as a fraction.
    """
    values, _, _ = _samples(series)
    known = ~np.isnan(values)
    month, day = series.index.month.to_numpy(), series.index.day.to_numpy()
    if (months := len(np.unique(month[known]))) < 12:
        raise InputError(f"The summer share needs values in all twelve months, not in {months}.")
    summer = (month * 100 + day >= 321) & (month * 100 + day <= 922)
    summer_energy = values[known & summer].mean() * _SUMMER_DAYS
    winter_energy = values[known & ~summer].mean() * (365 - _SUMMER_DAYS)
    return _share(summer_energy, summer_energy + winter_energy)


def night_share(series: pd.Series, latitude: float = 51.2, longitude: float = 10.4) -> float:
    """The share of the energy that is used between sunset and sunrise.

    A step in which the sun rises or sets is split, and gaps are skipped. The default place is the
    middle of Germany.

    Args:
        series: Mean power in kW, on a time-zone-aware index of interval starts.
        latitude: The place, in degrees north.
        longitude: The place, in degrees east.

    Returns:
        The share, as a fraction.
    """
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise InputError(f"Latitude {latitude} and longitude {longitude} are not on earth.")
    values, starts_s, step_s = _samples(series)
    days = np.arange(starts_s[0] // DAY_S - 1, starts_s[-1] // DAY_S + 3)
    sunrise_s, sunset_s = _sunrise_and_sunset(days, latitude, longitude)
    times = np.column_stack([sunrise_s, sunset_s]).ravel()
    daylight_so_far = np.repeat(np.cumsum([0, *(sunset_s - sunrise_s)]), 2)[1:-1]
    begin, end = (np.interp(at, times, daylight_so_far) for at in (starts_s, starts_s + step_s))
    return _share(np.nansum(values * (1 - (end - begin) / step_s)), np.nansum(values))


def _sunrise_and_sunset(
    days: npt.NDArray[np.int64], latitude: float, longitude: float
) -> tuple[Floats, Floats]:
    """In Unix time. pvlib's own functions give no times in polar day and night."""
    from pvlib import solarposition

    day_of_year = pd.DatetimeIndex(days.astype("M8[D]")).day_of_year.to_numpy()
    declination = solarposition.declination_spencer71(day_of_year)
    early_minutes = 4 * longitude + solarposition.equation_of_time_spencer71(day_of_year)
    noon_s = (days + 0.5) * DAY_S - 60 * early_minutes
    elevation, north = np.radians([_SUNRISE_ELEVATION_DEG, latitude])
    cosine = (np.sin(elevation) - np.sin(north) * np.sin(declination)) / (
        np.cos(north) * np.cos(declination)
    )
    half_day_s = np.arccos(np.clip(cosine, -1, 1)) / np.pi * DAY_S / 2
    # Under the midnight sun a day ends where the next begins, and must not overlap it.
    midnights_s = np.concatenate([[-np.inf], (noon_s[:-1] + noon_s[1:]) / 2, [np.inf]])
    return (
        np.maximum(noon_s - half_day_s, midnights_s[:-1]),
        np.minimum(noon_s + half_day_s, midnights_s[1:]),
    )


def _samples(series: pd.Series) -> tuple[Floats, Seconds, int]:
    """The values, their starts in Unix time, and the step in seconds."""
    index = series.index
    if not isinstance(index, pd.DatetimeIndex) or index.tz is None or len(index) < 2:
        raise InputError(
            "The series needs two or more time stamps with a time zone. "
            "Give it one, for example with series.tz_localize('Europe/Berlin')."
        )
    starts_s = _seconds(index.tz_convert(None))
    steps_s = np.diff(starts_s)
    step_s = int(steps_s.min())
    if step_s < 1 or (steps_s % step_s).any():
        raise InputError(
            "The series needs rising time stamps on a regular grid of whole seconds. "
            "Sort it and resample it, for example with series.resample('1s').mean()."
        )
    return series.to_numpy(dtype=float, na_value=np.nan), starts_s, step_s


def _seconds(naive: pd.Index) -> Seconds:
    return naive.to_numpy().astype("M8[s]").astype(np.int64)


def _share(part: float, whole: float) -> float:
    if not whole > 0:
        raise InputError("The series has no energy, so it has no shares.")
    return float(part / whole)
