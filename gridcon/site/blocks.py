"""Blocks of steps on the local calendar: reserve products, days, and the periods of a bill."""

from collections.abc import Collection
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.timeseries.axis import TimeAxis

Product = Literal["week", "4h"]
HOURS_PER_WEEK = 168


def product_blocks(index: pd.DatetimeIndex, product: Product) -> np.ndarray:
    """The block of each step, counted from 0.

    Blocks follow the local clock: weeks start on Monday at 00:00, and 4-hour blocks at 00:00,
    04:00 and so on. A block at a clock change is an hour shorter or longer.
    """
    return clock_blocks(index, HOURS_PER_WEEK if product == "week" else 4)


def clock_blocks(index: pd.DatetimeIndex, hours: int) -> np.ndarray:
    """The same for blocks of any number of hours that divides a week; 24 gives the days."""
    a_monday = pd.Timestamp("2001-01-01")
    number = ((index.tz_localize(None) - a_monday) // pd.Timedelta(hours=hours)).to_numpy()
    return np.cumsum(np.diff(number, prepend=number[0]) != 0)


class BillingPeriods(NamedTuple):
    """The months or years of a horizon.

    Attributes:
        blocks: The period of each step.
        shares: How much of each period the horizon covers.
        annual_shares: The same, scaled so that they make up one year.
    """

    names: list[str]
    blocks: np.ndarray
    starts: np.ndarray
    shares: np.ndarray
    annual_shares: np.ndarray

    def sums(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self.starts)

    def peaks(self, values: np.ndarray) -> np.ndarray:
        return np.maximum.reduceat(values, self.starts)


@lru_cache(maxsize=8)
def billing_periods(axis: TimeAxis, per: Literal["month", "year"]) -> BillingPeriods:
    """Calendar months, or years from the horizon's start. A last half year joins the one before."""
    start, zone = axis.start.tz_localize(None), axis.start.tz
    if per == "month":
        clock = axis.index.tz_localize(None)
        months = pd.period_range(clock[0], clock[-1], freq="M")
        names, walls = list(months.strftime("%Y-%m")), [*months.start_time]
        walls.append((months[-1] + 1).start_time)
    else:
        count = max(1, round(1 / axis.annual_weight))
        walls = [start + pd.DateOffset(years=years) for years in range(count + 1)]
        names = [f"Year from {wall:%Y-%m-%d}" for wall in walls[:-1]]
    edges = pd.DatetimeIndex(walls).tz_localize(
        zone, ambiguous=np.ones(len(walls), bool), nonexistent="shift_forward"
    )
    starts = axis.index.searchsorted(edges[:-1])
    steps = np.diff(starts, append=axis.length)
    shares = steps * axis.step_hours / ((edges[1:] - edges[:-1]) / pd.Timedelta(hours=1)).to_numpy()
    annual = shares * (12 if per == "month" else 1) / shares.sum()
    return BillingPeriods(names, np.repeat(np.arange(len(steps)), steps), starts, shares, annual)


def first_steps(blocks: np.ndarray) -> np.ndarray:
    """The position of each block's first step."""
    return np.flatnonzero(np.diff(blocks, prepend=-1))


def away_steps(axis: TimeAxis, weeks: Collection[int]) -> np.ndarray:
    """Whether each step lies in one of these ISO calendar weeks."""
    if not weeks:
        return np.zeros(axis.length, bool)
    away = np.isin(axis.index.isocalendar()["week"].to_numpy(dtype=int), list(weeks))
    if away.all():
        raise InputError("With these prl.away_weeks the battery is never here. Leave out a week.")
    return away


def count_moves(away: np.ndarray) -> int:
    """Journeys out and back. The horizon repeats, so its end joins its start."""
    return int(np.count_nonzero(away != np.roll(away, 1)))
