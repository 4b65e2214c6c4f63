"""Frequency containment reserve (FCR), which the GridCON report calls primary control reserve."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt
import pandas as pd
from oemof.network import Node

from gridcon.components import battery_absence, reserve_limits
from gridcon.errors import InputError
from gridcon.inputs import SeriesFile
from gridcon.inputs.sources import file_source
from gridcon.site.blocks import Product, count_moves, product_blocks
from gridcon.site.place import Layout
from gridcon.solver import Decision, StepLimit
from gridcon.timeseries.align import align
from gridcon.timeseries.axis import TimeAxis
from gridcon.timeseries.moving import describe_hours

RESERVE, MOVES = "reserve", "moves"


class Offer(NamedTuple):
    """What the optimiser may offer: the block of each step, then one value or one for each."""

    blocks: np.ndarray
    annual_eur_per_kw: npt.ArrayLike
    least_kw: npt.ArrayLike
    most_kw: npt.ArrayLike


@dataclass(frozen=True, eq=False)
class Reserve:
    """The rules and prices under which one battery holds reserve.

    Attributes:
        battery: Its name at the site.
        eur_per_kw_hour: The price in each step.
        call_hours, power_ratio: See `gridcon.components.reserve_limits`.
        max_kw: The largest offer.
        away: For each step, whether the battery offers from another site.
        offer: None if no reserve is sold.
    """

    battery: str
    product: Product
    eur_per_kw_hour: np.ndarray
    call_hours: float
    power_ratio: float
    max_kw: float = np.inf
    away: Any = False
    move_eur: float = 0.0
    offer: Offer | None = None

    def market_offer(self, axis: TimeAxis) -> Offer:
        """An offer for each block, at its price. Nothing is offered in one that does not pay."""
        blocks = product_blocks(axis.index, self.product)
        income = np.bincount(blocks, self.eur_per_kw_hour) * axis.step_hours * axis.annual_weight
        return Offer(blocks, income, 0.0, np.where(income > 0, self.max_kw, 0.0))

    def nodes(self, layout: Layout) -> list[Node]:
        battery, nodes = layout.node(self.battery), []
        if np.any(self.away):
            moves = count_moves(self.away)
            nodes.append(Decision(layout.named(MOVES), layout.price(self.move_eur), moves, moves))
            nodes += battery_absence(battery, self.away)
        if offer := self.offer:
            costs = -layout.running_weight * np.asarray(offer.annual_eur_per_kw)
            sold = Decision(
                layout.named(RESERVE), costs, offer.least_kw, offer.most_kw, offer.blocks
            )
            limits = reserve_limits(
                sold,
                battery,
                layout.exchange_limits(),
                sustain_hours=self.call_hours,
                away=self.away,
                power_ratio=self.power_ratio,
            )
            nodes += [sold, *limits]
            for old in layout.power_limits.get(str(battery), ()):
                plus: Any = {**old.plus, sold: -self.power_ratio}
                nodes.append(StepLimit(f"{sold}_{old}", old.on, at_most=0, plus=plus))
        return nodes


class ReservePrices(NamedTuple):
    eur_per_kw_hour: np.ndarray
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def reserve_prices(
    key: str, tenders: SeriesFile, eur_per_mw_hour: float, axis: TimeAxis
) -> ReservePrices:
    """The prices in a file of tender results, or else a constant one.

    A file of another year is moved by weekday. One that is too short is repeated.
    """
    if not tenders.paths:
        return ReservePrices(np.full(axis.length, eur_per_mw_hour / 1000))
    source = file_source(key, tenders, axis.timezone)
    if source.series.hasnans:
        source.reading.require_complete()
    try:
        prices, notes = (aligned := align(source.series, axis, power=False)).series, aligned.notes
        return ReservePrices(
            prices.to_numpy(), (*source.notes, *(f"{key}.file {n}" for n in notes))
        )
    except InputError:
        if source.axis.hours < 23:
            raise InputError(f"{key}.file has less than a day of prices. Give more.") from None
    warning = (
        f"{key}.file covers only {describe_hours(source.axis.hours)}, so its mean prices by "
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
