"""Which days the figures show."""

from typing import Any

import numpy as np
import pandas as pd


def week_of(index: pd.DatetimeIndex, month: int, day: int) -> slice:
    """The steps of the first week from Monday on or after a date, or else of the first week."""
    mondays = np.flatnonzero(
        (index.day_of_week == 0) & (100 * index.month + index.day >= 100 * month + day)
    )
    return days_from(index, int(mondays[0]) if len(mondays) else 0, 7)


def days_from(index: pd.DatetimeIndex, step: int, days: int) -> slice:
    """The steps of some days from a step on, moved back if the series ends before."""
    count = int(pd.Timedelta(days=days) / (index[1] - index[0]))
    first = max(0, min(step, len(index) - count))
    return slice(first, first + count)


def positions(index: pd.DatetimeIndex) -> np.ndarray:
    """Times in UTC, which is how matplotlib takes them."""
    return index.to_numpy("datetime64[us]")


def label_days(axes: Any, index: pd.DatetimeIndex) -> None:
    """A tick at each midnight, with the weekday, which is what shapes a load."""
    starts = index[(np.diff(index.day, prepend=0) != 0) & (index.hour <= 1)]
    axes.set_xticks(
        positions(starts), [f"{day:%a} {day.day} {day:%b}" for day in starts], ha="left"
    )
    axes.set_xlim(*positions(index[[0, -1]]))
