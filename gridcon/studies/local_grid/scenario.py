"""The parameters of the local-grid study. The defaults are the GridCON report's reference case.

These sections only hold keys. `site.to_site` translates them into the one site model.
"""

from collections.abc import Iterator
from typing import ClassVar

from gridcon.components.fcr import fcr_offer
from gridcon.components.terminals import EMERGENCY_EUR_PER_KWH
from gridcon.design.options import Catalogue
from gridcon.inputs import Calendar, LoadFile, PvInput, SeriesFile
from gridcon.profiles import REPORT_PERIODS, STANDARD_LOADS, WorkPeriod
from gridcon.scenario import Scenario, Section, parameter
from gridcon.site.finance import out_of_order
from gridcon.studies.local_grid.conflicts import design_conflicts
from gridcon.studies.local_grid.options import Controller, Landscape, LocalWind, MachineFutures, Prl
from gridcon.studies.local_grid.report_layout import in_report_layout

YEAR = 2016
ANNUAL_MWH = 1000.0
SATURATION = 7.0


def _report(place: str) -> str:
    return f"GridCON report, {place}"


class BaseLoad(LoadFile):
    """The base load of all consumers but the machine: a standard profile, or a file."""

    profile: str = parameter(
        "l2", f"Standard profile: {', '.join(STANDARD_LOADS)}", source=_report("3.3.3")
    )
    annual_mwh: float | None = parameter(
        None,
        "Yearly energy. Without it: 1,000, or the file as it is",
        unit="MWh",
        example=ANNUAL_MWH,
        ge=0,
    )

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        if self.profile.lower() not in STANDARD_LOADS:
            yield f"load.profile is {self.profile!r}. Use one of {', '.join(STANDARD_LOADS)}."


class LocalPv(PvInput):
    """All PV in the local grid: from a file, from weather, or else the reconstructed ES0."""

    saturation: float | None = parameter(
        None,
        "The size as highest surplus over the base load, divided by the base load's peak. "
        "Without it or kwp: 7, or the file as it is",
        source=_report("eq. 1"),
        example=SATURATION,
        ge=0,
    )
    yield_kwh_per_kwp: float = parameter(
        1000.0, "Yearly yield of ES0", unit="kWh/kWp", source=_report("3.3.4"), gt=0, le=3000
    )

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        if (self.saturation or 0) >= 100:
            yield f"pv.saturation must be below 100, not {self.saturation:g}. 700 % is written 7."
        if self.saturation is not None and self.kwp is not None:
            yield "pv.saturation and pv.kwp both give the size of the PV. Leave out one."


class Machine(LoadFile):
    """The electric farm machine: a table of work periods, or a file."""

    enabled: bool = parameter(True, "Whether there is a machine")
    peak_kw: float | None = parameter(
        None, "Scale the machine's load to this peak", unit="kW", example=1200.0, ge=0
    )
    periods: tuple[WorkPeriod, ...] = parameter(
        REPORT_PERIODS,
        "When it works, with days as MM-DD and hours on the local clock",
        source=_report("figure 3"),
    )


class Transformer(Section):
    """The connection: the transformer and its share of the upstream grid."""

    kw: float | None = parameter(None, "Fix the size", unit="kW", example=1000.0, ge=0)
    max_kw: float | None = parameter(None, "Largest size", unit="kW", example=1000.0, ge=0)
    existing_kw: float = parameter(
        0.0, "Size that is there already, at no cost. It is part of kw and max_kw", unit="kW", ge=0
    )
    capex_eur_per_kw: float = parameter(
        500.0, "Investment", unit="€/kW", source=_report("table 1"), ge=0
    )
    lifetime_years: float = parameter(
        50.0, "Lifetime", unit="years", source=_report("table 1"), ge=1, le=200
    )
    cost_decrease: float = parameter(0.0, "Yearly fall of the investment", ge=-0.5, lt=1)
    operating_cost_share: float = parameter(
        0.02, "Yearly cost as a share of the investment", source=_report("table 1"), ge=0, le=1
    )
    loss_rate: float = parameter(
        0.0685, "Share lost of what is sent, either way", source=_report("3.2"), ge=0, lt=1
    )

    def problems(self) -> Iterator[str]:
        yield from out_of_order(self, "existing_kw", "kw", "max_kw", prefix="grid.")


class LocalBattery(Section):
    """All batteries in the local grid, run as one. Sizes are nominal."""

    kwh: float | None = parameter(
        None, "Fix the size; 0 for no battery", unit="kWh", example=1000.0, ge=0
    )
    max_kwh: float | None = parameter(None, "Largest size", unit="kWh", example=2000.0, ge=0)
    existing_kwh: float = parameter(
        0.0,
        "Size that is there already, with no cost or FCR income. It is part of kwh and max_kwh",
        unit="kWh",
        ge=0,
    )
    capex_eur_per_kwh: float = parameter(
        300.0, "Investment", unit="€/kWh", source=_report("table 2"), ge=0
    )
    lifetime_years: float = parameter(
        5.0, "Lifetime", unit="years", source=_report("table 2"), ge=1, le=200
    )
    cost_decrease: float = parameter(
        0.1, "Yearly fall of the investment", source=_report("table 2"), ge=-0.5, lt=1
    )
    operating_cost_share: float = parameter(
        0.02, "Yearly cost as a share of the investment", source=_report("table 2"), ge=0, le=1
    )
    min_level: float = parameter(0.1, "Lowest state of charge", source=_report("3.3.5"), ge=0, lt=1)
    max_level: float = parameter(
        0.9, "Highest state of charge", source=_report("3.3.5"), gt=0, le=1
    )
    charge_efficiency: float = parameter(
        0.95, "Stored over taken energy", source=_report("3.3.5"), gt=0, le=1
    )
    discharge_efficiency: float = parameter(
        0.95, "Delivered over released energy", source=_report("3.3.5"), gt=0, le=1
    )
    c_rate_per_hour: float = parameter(
        1.0, "Highest power over the size", unit="kW/kWh", source=_report("3.3.5"), gt=0
    )
    self_discharge_per_hour: float = parameter(
        1e-5, "Share of the content that is lost", unit="1/h", source=_report("3.3.5"), ge=0, lt=1
    )

    def problems(self) -> Iterator[str]:
        yield from out_of_order(self, "existing_kwh", "kwh", "max_kwh", prefix="battery.")
        yield from out_of_order(self, "min_level", "max_level", prefix="battery.")


class Annuities(Section):
    """How investments become yearly costs."""

    wacc: float = parameter(
        0.05, "Weighted average cost of capital", source=_report("table 1"), gt=-0.5, lt=1
    )
    years: float = parameter(
        50.0, "Period of the analysis", unit="years", source=_report("table 1"), ge=1, le=200
    )


class LossPrices(Section):
    """What energy is worth. Energy that is bought, sold and used has no price in this study."""

    loss_eur_per_kwh: float = parameter(
        0.065,
        "Value of energy that is lost in the grid or the battery, or curtailed",
        unit="€/kWh",
        source=_report("3.6.4"),
        ge=0,
    )
    emergency_eur_per_kwh: float = parameter(
        EMERGENCY_EUR_PER_KWH,
        "Penalty on load that nothing else can serve",
        unit="€/kWh",
        source=_report("5.2"),
        ge=0,
        le=1e9,
    )
    unserved_eur_per_kwh: float = parameter(
        10.0,
        "Damage by load that an averaged design or the controller leaves unserved. An assumption",
        unit="€/kWh",
        gt=0,
        le=1e4,
    )

    @property
    def damage_eur_per_kwh(self) -> float:
        """What a kWh of unserved load really costs. The emergency price is mostly a penalty."""
        return min(self.unserved_eur_per_kwh, self.emergency_eur_per_kwh)


class LocalGrid(Scenario):
    """The cheapest grid connection, battery and PV curtailment for a rural local grid."""

    study: ClassVar[str] = "local-grid"

    time: Calendar = parameter(
        Calendar(), "The period and step: those of your files, or else the quarter hours of 2016."
    )
    load: BaseLoad = BaseLoad()
    pv: LocalPv = LocalPv()
    wind: LocalWind = LocalWind()
    machine: Machine = Machine()
    grid: Transformer = Transformer()
    battery: LocalBattery = LocalBattery()
    prl: Prl = Prl()
    finance: Annuities = Annuities()
    prices: LossPrices = LossPrices()
    futures: MachineFutures = MachineFutures()
    catalogue: Catalogue = Catalogue()
    landscape: Landscape = Landscape()
    controller: Controller = Controller()

    def problems(self) -> Iterator[str]:
        yield from design_conflicts(self)

    @property
    def offer_kw_per_kwh(self) -> float:
        """The reserve that a kWh of battery is credited with."""
        battery, prl = self.battery, self.prl
        usable = battery.max_level - battery.min_level
        return fcr_offer(usable, prl.call_hours, battery.c_rate_per_hour, prl.power_ratio)

    @property
    def credit_eur_per_kwh(self) -> float:
        """The yearly income that a new kWh of battery is credited with, unless offers are sold."""
        weeks = 0 if self.prl.mode == "optimised" else self.prl.weeks
        return weeks * self.prl.eur_per_mw_week / 1000 * self.offer_kw_per_kwh

    def series_files(self) -> dict[str, SeriesFile]:
        """List the sections that may name a series in a file.

        Returns:
            The sections by key, completed for files in the GridCON report's layout.
        """
        sections: dict[str, SeriesFile] = {"load": self.load, "pv": self.pv}
        if self.machine.enabled:
            sections["machine"] = self.machine
        year = self.time.year or (self.time.start.year if self.time.start else YEAR)
        return in_report_layout(sections, year) | {"wind": self.wind}


# The names that release 1 had.
Load, Pv, Grid = BaseLoad, LocalPv, Transformer
Battery, Finance, Prices = LocalBattery, Annuities, LossPrices
