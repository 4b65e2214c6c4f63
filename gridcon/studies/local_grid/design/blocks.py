"""The calendar of reserve products: which block each step is in, and when the battery is away."""

from collections.abc import Collection
from typing import Literal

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
    a_monday = pd.Timestamp("2001-01-01")
    length = pd.Timedelta(hours=HOURS_PER_WEEK if product == "week" else 4)
    number = ((index.tz_localize(None) - a_monday) // length).to_numpy()
    return np.cumsum(np.diff(number, prepend=number[0]) != 0)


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
