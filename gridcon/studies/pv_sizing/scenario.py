"""The parameters of pv-sizing."""

from collections.abc import Iterator
from typing import ClassVar

from economics import mean_escalated_price
from gridcon.inputs import PvInput, Time
from gridcon.scenario import Scenario, Section, parameter
from gridcon.studies.pv_and_load import Consumer

_TABLE_1 = "thesis, table 1"


class SizedPv(PvInput):
    """The plant. A file or weather gives its shape; without them it is the reconstructed ES0."""

    kwp: float | None = parameter(
        None, "A size to assess. Without it the best is found", unit="kWp", example=1.5, ge=0
    )
    max_kwp: float | None = parameter(
        None, "The largest size allowed", unit="kWp", example=10.0, ge=0
    )
    max_ratio: float | None = parameter(
        None, "The largest PV energy allowed, over the load's", example=2.0, ge=0
    )
    lcoe_eur_per_kwh: float = parameter(
        0.20, "Cost of each kWh that the plant makes", unit="€/kWh", source=_TABLE_1, ge=0
    )
    lifetime_years: int = parameter(
        20, "The years over which prices are averaged", unit="a", source=_TABLE_1, ge=1, le=100
    )


class GrowingPrices(Section):
    """Prices in the first year, and their yearly growth."""

    purchase_eur_per_kwh: float = parameter(
        0.22, "Price of power from the grid", unit="€/kWh", source=_TABLE_1, gt=0
    )
    purchase_growth: float = parameter(0.03, "Its yearly growth", source=_TABLE_1, gt=-1, lt=1)
    feed_in_eur_per_kwh: float = parameter(
        0.07, "Tariff for power fed in", unit="€/kWh", source=_TABLE_1, ge=0
    )
    feed_in_growth: float = parameter(0.015, "Its yearly growth", source=_TABLE_1, gt=-1, lt=1)


class PvSizing(Scenario):
    """The PV size with the least cost of power for one load, without storage."""

    study: ClassVar[str] = "pv-sizing"

    load: Consumer = Consumer()
    pv: SizedPv = SizedPv()
    prices: GrowingPrices = GrowingPrices()
    time: Time = Time()

    def problems(self) -> Iterator[str]:
        if self.pv.kwp is not None and (self.pv.max_kwp, self.pv.max_ratio) != (None, None):
            yield "pv.kwp fixes the size, so pv.max_kwp and pv.max_ratio cannot cap it. Give one."

    @property
    def mean_purchase_eur_per_kwh(self) -> float:
        """The mean purchase price over the plant's lifetime, by eq. (2.3) of the thesis."""
        price, growth = self.prices.purchase_eur_per_kwh, self.prices.purchase_growth
        return mean_escalated_price(price, growth, self.pv.lifetime_years)

    @property
    def feed_in_pays(self) -> bool:
        """Whether no plant is too large, so that only a size or a cap gives an optimum."""
        return self.mean_feed_in_eur_per_kwh >= self.pv.lcoe_eur_per_kwh

    @property
    def mean_feed_in_eur_per_kwh(self) -> float:
        """The mean pay for feed-in over the plant's lifetime, by the same equation."""
        price, growth = self.prices.feed_in_eur_per_kwh, self.prices.feed_in_growth
        return mean_escalated_price(price, growth, self.pv.lifetime_years)


# The names that release 1 had.
Pv, Prices = SizedPv, GrowingPrices
