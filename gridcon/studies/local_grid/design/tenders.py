"""The price of the reserve in every step: a constant, or from a file of tender results."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.studies.inputs.sources import file_source
from gridcon.studies.local_grid.design.blocks import HOURS_PER_WEEK
from gridcon.studies.local_grid.design.options import Prl
from gridcon.timeseries.align import align
from gridcon.timeseries.axis import TimeAxis
from gridcon.timeseries.moving import describe_hours

_KEY = "prl.tenders"


class ReservePrices(NamedTuple):
    eur_per_kw_hour: np.ndarray
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def reserve_prices(prl: Prl, axis: TimeAxis) -> ReservePrices:
    """A file of another year is moved by weekday. One that is too short is repeated."""
    if not prl.tenders.paths:
        return ReservePrices(np.full(axis.length, prl.eur_per_mw_week / 1000 / HOURS_PER_WEEK))
    source = file_source(_KEY, prl.tenders, axis.timezone)
    if source.series.hasnans:
        source.reading.require_complete()
    try:
        prices, notes = (aligned := align(source.series, axis, power=False)).series, aligned.notes
        return ReservePrices(
            prices.to_numpy(), (*source.notes, *(f"{_KEY}.file {n}" for n in notes))
        )
    except InputError:
        if source.axis.hours < 23:
            raise InputError(f"{_KEY}.file has less than a day of prices. Give more.") from None
    warning = (
        f"{_KEY}.file covers only {describe_hours(source.axis.hours)}, so its mean prices by "
        "weekday and hour are repeated over the whole period. Real prices change with the season."
    )
    series = source.series.tz_convert(axis.timezone)
    return ReservePrices(_repeated(series, axis.index), source.notes, (warning,))


def _repeated(prices: pd.Series, index: pd.DatetimeIndex) -> np.ndarray:
    """The mean of the same weekday and hour; failing that of the same hour, or of all."""
    week = prices.groupby([prices.index.day_of_week, prices.index.hour]).mean().unstack()
    week = week.reindex(index=range(7), columns=range(24))
    week = week.fillna(prices.groupby(prices.index.hour).mean()).fillna(prices.mean())
    return week.to_numpy()[index.day_of_week, index.hour]
