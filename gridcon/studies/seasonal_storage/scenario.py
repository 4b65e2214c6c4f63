"""The parameters of seasonal-storage."""

from collections.abc import Iterator
from typing import ClassVar

from gridcon.inputs import PvInput, Time
from gridcon.scenario import Scenario, Section, parameter
from gridcon.studies.pv_and_load import THESIS_MIXES, Consumer, HoursText
from gridcon.studies.seasonal_storage.fits import Costs

_ASSUMPTIONS = "thesis, section 4.2"


class SuppliedLoad(Consumer):
    """The load that PV and the storage supply. The default is the thesis's mix, eq. (4.5)."""

    hours: HoursText | None = parameter(
        None,
        "The hours in which it is supplied. Without it: 8-20 as in the thesis, or 0-24 for a file",
        example="0-24",
    )


class OversizedPv(PvInput):
    """The plant: a file, weather, or the reconstructed ES0."""

    ratio: float | None = parameter(
        None,
        "Its energy over the supplied load's. Without it: by pv.kwp or pv.file, else 1.5",
        example=2.0,
        gt=0,
        le=1000,
    )
    lcoe_eur_per_kwh: float = parameter(
        0.20, "Cost of each kWh that the plant makes", unit="€/kWh", source=_ASSUMPTIONS, ge=0
    )

    def problems(self) -> Iterator[str]:
        if self.ratio is not None and self.kwp is not None:
            yield "pv.ratio and pv.kwp both give the plant's size. Leave out one of them."


class Storage(Section):
    """A storage with no limit of power and no self-discharge. Costs do not change its size."""

    charge_efficiency: float = parameter(0.95, "Of charging", source=_ASSUMPTIONS, ge=0.01, le=1)
    discharge_efficiency: float = parameter(
        0.95, "Of discharging", source=_ASSUMPTIONS, ge=0.01, le=1
    )
    reserve_days: int = parameter(
        1,
        "How many coming days' demand it holds at the end of each day's hours",
        unit="d",
        source="thesis, eq. 4.14",
        ge=0,
        le=366,
    )
    capacity_eur_per_kwh: float = parameter(
        0.30, "Yearly cost of capacity, C_sl", unit="€/kWh/a", source="thesis, section 4.4.4", gt=0
    )
    use_eur_per_kwh: float = parameter(
        0.05, "Cost of each kWh delivered, C_sk", unit="€/kWh", source="thesis, figure 11", ge=0
    )


class SurplusPrices(Section):
    """What surplus earns, and what capacity costs on a market."""

    feed_in_eur_per_kwh: float = parameter(
        0.07, "Tariff for power fed in", unit="€/kWh", source=_ASSUMPTIONS, ge=0
    )
    certificate_eur_per_kwh: float = parameter(
        0.10,
        "Yearly price of certificates for a kWh of capacity",
        unit="€/kWh/a",
        source="an example; the thesis names none",
        ge=0,
    )


class TradeOff(Section):
    """The storage over the PV ratio, its fits and the best ratio. It takes most of a run's time."""

    enabled: bool = parameter(True, "Whether to work it out")
    max_ratio: float | None = parameter(
        None,
        "The largest PV ratio. Without it: 3.5, or twice the least that works if that is more",
        example=5.0,
        gt=1,
        le=1000,
    )
    points: int = parameter(13, "How many ratios the fits rest on", ge=5, le=200)


class SeasonalStorage(Scenario):
    """The least storage with which PV alone supplies a load all year, and the best PV size."""

    study: ClassVar[str] = "seasonal-storage"

    load: SuppliedLoad = SuppliedLoad(profile=THESIS_MIXES["8-20"])
    pv: OversizedPv = OversizedPv()
    storage: Storage = Storage()
    prices: SurplusPrices = SurplusPrices()
    trade_off: TradeOff = TradeOff()
    time: Time = Time()

    def problems(self) -> Iterator[str]:
        loss = 1 - self.storage.charge_efficiency * self.storage.discharge_efficiency
        if not self.storage.use_eur_per_kwh + loss * self.prices.feed_in_eur_per_kwh:
            yield (
                "storage.use_eur_per_kwh must be above 0 where the storage has no losses or "
                "feed-in earns nothing. Otherwise its use costs nothing, and is not determined."
            )

    @property
    def costs(self) -> Costs:
        """The prices of PV energy, feed-in, storage use and storage capacity, in €/kWh."""
        return Costs(
            self.pv.lcoe_eur_per_kwh,
            self.prices.feed_in_eur_per_kwh,
            self.storage.use_eur_per_kwh,
            self.storage.capacity_eur_per_kwh,
        )


# The names that release 1 had.
Load, Pv, Prices = SuppliedLoad, OversizedPv, SurplusPrices
