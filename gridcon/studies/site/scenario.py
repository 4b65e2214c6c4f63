"""The keys of the study `site`. A scenario contains only what it names."""

from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple

from gridcon.design.control import Control
from gridcon.design.options import Case, Catalogue, Frequency, Futures, Tenders
from gridcon.inputs import Calendar, SeriesFile
from gridcon.scenario import Named, Scenario, Section, Tables, parameter
from gridcon.scenario.messages import suggestion
from gridcon.site import (
    Asset,
    Battery,
    Boiler,
    Chp,
    Finance,
    Flexible,
    Grid,
    Heat,
    HeatPump,
    Load,
    Meter,
    Pv,
    Tank,
    Tariff,
    Wind,
)
from gridcon.site.assets.generation import PowerPlant
from gridcon.site.feeder import Feeder, missing_library
from gridcon.site.finance import title_of
from gridcon.site.outage import Outage

_FCR_RULES = "the rules of 2025, at second hand"
_MOST_ASSETS = 50


class Fcr(Tenders):
    """Frequency containment reserve, in 4-hour blocks. A price or a file of them turns it on."""

    eur_per_mw_block: float | None = parameter(
        None, "Price for each block, in place of a file", unit="€/MW", example=65.0, ge=0
    )
    battery: str | None = parameter(
        None, "The battery that offers it, if there are several", example="main"
    )
    max_kw: float | None = parameter(None, "Largest offer", unit="kW", example=1000.0, ge=0)
    call_hours: float = parameter(
        0.25, "How long a full call must last, either way", unit="h", source=_FCR_RULES, gt=0, le=24
    )
    power_ratio: float = parameter(
        1.25, "Battery power for each kW sold", unit="kW/kW", source=_FCR_RULES, ge=1, le=10
    )
    frequency: Frequency = Frequency()

    @property
    def is_on(self) -> bool:
        return bool(self.paths) or self.eur_per_mw_block is not None

    def problems(self) -> Iterator[str]:
        if self.paths and self.eur_per_mw_block is not None:
            yield 'fcr.file and fcr.eur_per_mw_block both give the price. Set one of them to "".'


class Co2(SeriesFile):
    """The emissions of grid power: a factor, or a file with one for each step."""

    quantity: ClassVar[str] = "emissions"

    unit: str | None = parameter(None, "The column's unit, if the file omits it", example="g/kWh")
    kg_per_kwh: float | None = parameter(None, "The factor", unit="kg/kWh", example=0.36, ge=0)

    def problems(self) -> Iterator[str]:
        if (self.kg_per_kwh or 0) > 2:
            yield f"co2.kg_per_kwh is {self.kg_per_kwh:g}, which looks like grams. Divide by 1,000."
        if self.paths and self.kg_per_kwh is not None:
            yield 'co2.file and co2.kg_per_kwh both give the emissions. Set one of them to "".'


class Comparison(Section):
    """The options that are set against doing nothing."""

    enabled: bool = parameter(
        True, "Whether each kind of asset is also tried alone. That takes most of a run's time"
    )


class SizeMap(Section):
    """The annual cost over two sizes, around the optimum."""

    enabled: bool = parameter(False, "Whether to map it")
    points: int = parameter(15, "Sizes along each axis", ge=3, le=200)
    sizes: tuple[str, str] | None = parameter(
        None,
        "Two sizes by their summary keys. Without it: the first and the last that are optimised",
        example=("pv_roof_kwp", "battery_main_kwh"),
    )


class NamedAsset(NamedTuple):
    """An asset with its table, its dotted key, and the name that its nodes and figures bear."""

    kind: str
    key: str
    label: str
    asset: Any


class SiteScenario(Scenario):
    """A site with its loads, plants, batteries, connection and tariff: what should it build?"""

    study: ClassVar[str] = "site"

    time: Calendar = Calendar()
    finance: Finance = Finance()
    load: Named[Load] = Tables()
    meter: Meter = Meter()
    flexible: Named[Flexible] = Tables()
    pv: Named[Pv] = Tables()
    wind: Named[Wind] = Tables()
    battery: Named[Battery] = Tables()
    heat: Named[Heat] = Tables()
    heat_pump: Named[HeatPump] = Tables()
    boiler: Named[Boiler] = Tables()
    chp: Named[Chp] = Tables()
    tank: Named[Tank] = Tables()
    grid: Grid = Grid()
    tariff: Tariff = Tariff()
    fcr: Fcr = Fcr()
    outage: Outage = Outage()
    co2: Co2 = Co2()
    control: Control = Control()
    ladder: Comparison = Comparison()
    futures: Futures = Futures()
    catalogue: Catalogue = Catalogue()
    landscape: SizeMap = SizeMap()
    feeder: Feeder | None = parameter(
        None, "The network on which the dispatch is checked by AC power flow", example={"kv": 0.4}
    )

    def assets(self, kind: Any = Asset) -> list[NamedAsset]:
        """List the site's assets, without the connection.

        Args:
            kind: A class of asset, or a union of classes; by default all.

        Returns:
            Each asset of that kind, with its table, its dotted key and its label.
        """
        found = [NamedAsset("meter", "meter", "meter", self.meter)] if self.meter.paths else []
        for table, value in self:
            if isinstance(value, Tables):
                found += [
                    NamedAsset(table, f"{table}.{name}", f"{table}_{name}", asset)
                    for name, asset in value.items()
                ]
        return [each for each in found if isinstance(each.asset, kind)]

    def table_titles(self) -> dict[str, str]:
        """Name the assets as a report does.

        Returns:
            The title of each asset, such as "Load (factory)", by its dotted key.
        """
        return {each.key: title_of(each.label) for each in self.assets()}

    def series_files(self) -> dict[str, SeriesFile]:
        """List the sections that may name a series in a file.

        Returns:
            The sections by key. The first that has a file sets the period.
        """
        sections: dict[str, SeriesFile] = {}
        for each in sorted(self.assets(Load | Meter), key=lambda each: not each.asset.paths):
            sections |= each.asset.series_files(each.key)
        sections |= self.tariff.series_files()
        for each in self.assets():
            sections |= each.asset.series_files(each.key)
        sections |= {"outage": self.outage} if self.outage.is_on else {}
        return sections | {"co2": self.co2}

    def missing(self) -> Iterator[str]:
        if not self.assets():
            yield (
                "The site has no load, meter, plant or battery. Start from an example: "
                "gridcon init site --example factory > site.toml"
            )
        if self.heat and not (self.heat_pump or self.boiler or self.chp):
            yield (
                "Nothing meets the demand for heat. Add [heat_pump.NAME], [boiler.NAME] or "
                "[chp.NAME]."
            )
        if not self.heat and (idle := self.assets(HeatPump | Boiler | Tank)):
            yield f"{idle[0].key} has no demand for heat to meet. Add [heat.NAME]."
        if not self.heat and (hot := [each for each in self.assets(Chp) if not each.asset.cooler]):
            yield f"{hot[0].key} has no cooler, so it needs a demand for heat. Add [heat.NAME]."
        if self.feeder:
            yield from missing_library()

    def problems(self) -> Iterator[str]:
        if (count := len(self.assets())) > _MOST_ASSETS:
            yield f"A site takes up to {_MOST_ASSETS} assets, not {count}. Join similar ones."
        if self.finance.years % 1:
            yield f"finance.years must be whole for yearly cash flows, not {self.finance.years:g}."
        if self.fcr.is_on and not self.battery:
            yield "FCR needs a battery. Add [battery.main], or take out [fcr]."
        elif self.fcr.battery is not None and self.fcr.battery not in self.battery:
            yield f"fcr.battery names no battery. {suggestion(self.fcr.battery, self.battery)}"
        elif self.fcr.is_on and len(self.battery) > 1 and self.fcr.battery is None:
            yield f"Say with fcr.battery which one offers FCR: {', '.join(self.battery)}."
        if self.control.name not in ("optimal", "predictive"):
            moving = [each for each in self.assets(Flexible) if each.asset.managed]
            if others := [*moving, *self.assets(Tank | Chp | Heat), *self.assets(Battery)[1:]]:
                yield (
                    f"The rule {self.control.name} runs one battery, and cannot heed other "
                    "devices, "
                    f'such as {others[0].key}. Set control.name = "predictive".'
                )
        labels = [each.label for each in self.assets()]
        if twice := [label for label in labels if labels.count(label) > 1]:
            yield f"Two assets would both be called {twice[0]}. Rename one of them."
        yield from self.outage.problems_with({each.key: each.asset for each in self.assets()})
        yield from self._meter_problems()
        yield from self._design_problems()
        if self.feeder:
            yield from self.feeder.asset_problems([each.key for each in self.assets()])

    def _meter_problems(self) -> Iterator[str]:
        if not self.meter.paths:
            return
        for each in self.assets(PowerPlant | Battery):
            exists = any(size.existing for size in each.asset.sizes().values() if size.equipment)
            if exists and isinstance(each.asset, Battery):
                yield (
                    f"The meter's series already holds what {each.key} does today, so it would "
                    "count twice. Name only the battery that is to be added."
                )
            elif exists and not each.asset.paths:
                yield (
                    f"The meter's series already holds the existing part of {each.key}, so it "
                    "would count twice. Take that part out, and give its size as meter.pv_kwp; or "
                    f"give its measured power as {each.key}.file, which makes the load known too."
                )
        knows_pv = self.meter.pv_kwp or any(plant.existing_kwp for plant in self.pv.values())
        if self.grid.export_limit_kw_per_kwp is not None and not knows_pv:
            yield "grid.export_limit_kw_per_kwp needs the PV behind the meter. Set meter.pv_kwp."
        if self.meter.pv_kwp and any(plant.existing_kwp for plant in self.pv.values()):
            yield "meter.pv_kwp and a plant's existing_kwp both give the existing PV. Keep one."
        cases: tuple[Case, ...] = self.futures.cases
        if any((case.load_factor, case.pv_factor) != (1, 1) for case in cases):
            yield "A meter does not tell load from PV, so futures.cases cannot scale either."

    def _design_problems(self) -> Iterator[str]:
        catalogue, grid = self.catalogue, self.grid
        if catalogue.transformers_kva and grid.kw is not None:
            yield "grid.kw and catalogue.transformers_kva both give the connection. Leave out one."
        if catalogue.transformers_kva and grid.capex_eur_per_kw is None:
            yield "catalogue.transformers_kva needs a price per kW too. Set grid.capex_eur_per_kw."
        if catalogue.transformers_eur and self.finance.budget_eur is not None:
            yield "A budget counts prices per kW. Leave out it or catalogue.transformers_eur."
        is_open = any(battery.sizes()["kwh"].is_open for battery in self.battery.values())
        if catalogue.module_kwh and not is_open:
            yield "catalogue.module_kwh needs a battery whose size is left open."
        if self.landscape.enabled and self.outage.is_demanded:
            yield "A landscape cannot heed outage.hours. Leave out one, or sweep the sizes."
        if self.landscape.enabled and self.fcr.is_on:
            yield (
                "A landscape would optimise the FCR anew at each of its points, which takes too "
                "long. Set landscape.enabled to false, and sweep the sizes."
            )
