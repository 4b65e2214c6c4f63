"""The parameters of the household study. The defaults are the HTW study's reference case."""

from collections.abc import Iterator
from typing import Any, ClassVar, Literal

from pydantic import field_validator

from gridcon.control.forecasts import ForecastName
from gridcon.control.strategy import RuleName
from gridcon.inputs import GenerationFile, LoadFile, PriceFile, PvInput, Time
from gridcon.profiles import STANDARD_LOADS
from gridcon.profiles.vdi4655 import MOST_PERSONS
from gridcon.scenario import Scenario, Section, parameter
from gridcon.studies.household.equipment import HTW, Car, HeatPump, HouseBattery, window_problems

DEFAULT_ANNUAL_KWH = 4000.0
DEFAULT_KWP = 4.0
POTSDAM = 4
FALLBACK_LIMIT_KW_PER_KWP = 0.5

StrategyName = Literal["optimal", RuleName, "predictive"]


class HouseLoad(LoadFile):
    """The house's demand, without heat pump and car: a profile, or a file."""

    profile: str = parameter(
        "vdi4655", "vdi4655, which is in minutes, or a standard profile such as h0, h0_dyn or h25"
    )
    annual_kwh: float | None = parameter(
        None,
        "Energy in a year. Without it: 4,000, or the file as it is",
        unit="kWh",
        example=DEFAULT_ANNUAL_KWH,
        gt=0,
    )
    persons: int = parameter(3, "People in the house, for VDI 4655", ge=1, le=MOST_PERSONS)
    holidays: str | None = parameter("DE", "Country or state whose holidays count as Sundays")

    @field_validator("profile")
    @classmethod
    def _known(cls, name: Any) -> str:
        if name.lower() not in ("vdi4655", *STANDARD_LOADS):
            raise ValueError(f"must be vdi4655 or one of {', '.join(STANDARD_LOADS)}")
        return name.lower()


class HousePv(PvInput):
    """The PV plant, from a file of its power or else from weather. Without a size it has 4 kWp."""

    optimise: bool = parameter(False, "Find the cheapest size instead of taking kwp")
    max_kwp: float = parameter(15.0, "The largest size to consider", unit="kWp", ge=0)
    capex_eur_per_kwp: float = parameter(1500.0, "Price, installed", unit="€/kWp", source=HTW, ge=0)
    life_years: int = parameter(20, "Lifetime", unit="years", source=HTW, ge=1)

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        if self.weather is None and not self.paths:
            yield "PV needs a source. Set pv.weather or pv.file; pv.kwp = 0 is a house without PV."


class FixedTariff(Section):
    """The fixed tariffs, as means over the period of the analysis, and the feed-in limit."""

    import_eur_per_kwh: float = parameter(
        0.34, "Price of electricity", unit="€/kWh", source=HTW, ge=0, le=5
    )
    export_eur_per_kwh: float = parameter(
        0.12, "Feed-in tariff", unit="€/kWh", source=HTW, ge=-1, le=5
    )
    feed_in_limit_kw_per_kwp: float | None = parameter(
        None, "PV above this feed-in is curtailed", unit="kW/kWp", example=0.6, ge=0, le=2
    )


class SpotTariff(PriceFile):
    """Spot prices, which replace the fixed tariffs if a file is given."""

    applies_to: Literal["both", "import", "export"] = parameter(
        "both", "Which tariffs follow the spot price"
    )
    surcharge_eur_per_kwh: float = parameter(
        0.20, "Grid fees, levies and taxes on top of it for import", unit="€/kWh", ge=0, le=5
    )
    export_fee_eur_per_kwh: float = parameter(
        0.0, "What is taken off it for export; negative for a premium", unit="€/kWh", ge=-5, le=5
    )


class PvForecast(GenerationFile):
    """A forecast of the PV power in each step, for strategy.forecast = "file"."""

    file_kwp: float | None = parameter(
        None, "The size it is for, if not the plant's", unit="kWp", example=1.0, gt=0
    )


class LoadForecast(LoadFile):
    """A forecast of the whole load in each step, for strategy.forecast = "file"."""


class Strategy(Section):
    """How the battery is run. Only "optimal" and the perfect forecast see the future."""

    name: StrategyName = parameter("early", "The strategy")
    forecast: Literal[ForecastName, "file"] = parameter(
        "adaptive", "What fixed-limit, dynamic-limit and predictive plan with"
    )
    limit_kw_per_kwp: float | None = parameter(
        None,
        "feed-in-limit and fixed-limit store what exceeds this. Without it: the grid's, or 0.5",
        unit="kW/kWp",
        example=0.4,
        ge=0,
        le=2,
    )
    share: float | None = parameter(
        None,
        "Share of the surplus stored. Without it: 0.4 in time-and-power, 0.38 at first in stepwise",
        example=0.4,
        ge=0,
        le=1,
    )
    share_step: float = parameter(0.1, "How far stepwise moves its share each day", ge=0, le=1)
    slow_from: float = parameter(
        0.5, "State of charge above which soc-dependent stores ever less", ge=0, lt=1
    )
    charge_window: tuple[float, float] | None = parameter(
        None,
        "When it may charge. Without it: 12 to 17 in time-window and time-and-power, else always",
        unit="h",
        example=(10.0, 16.0),
    )
    discharge_window: tuple[float, float] | None = parameter(
        None, "When it may discharge. Without it: always", unit="h", example=(17.0, 8.0)
    )
    pv_forecast: PvForecast = PvForecast()
    load_forecast: LoadForecast = LoadForecast()

    def problems(self) -> Iterator[str]:
        yield from window_problems("strategy.charge_window", self.charge_window)
        yield from window_problems("strategy.discharge_window", self.discharge_window)
        if self.forecast == "file" and not (self.pv_forecast.paths or self.load_forecast.paths):
            yield (
                'strategy.forecast = "file" needs strategy.pv_forecast.file, '
                "strategy.load_forecast.file or both."
            )


class HouseFinance(Section):
    """The terms on which the investment is judged."""

    wacc: float = parameter(0.04, "Interest rate", source=HTW, gt=-0.5, le=1)
    years: int = parameter(20, "Period of the analysis", unit="years", source=HTW, ge=1, le=100)
    operating_share: float = parameter(
        0.015, "Yearly upkeep, as a share of the investment", source=HTW, ge=0, le=1
    )


class Fleet(Section):
    """A made-up neighbourhood, whose summed feed-in the report can show."""

    enabled: bool | None = parameter(
        None,
        "Whether the report shows it. Without it: only if households or seed is changed",
        example=True,
    )
    households: int = parameter(12, "Number of houses; 0 leaves the chapter out", ge=0, le=1000)
    seed: int = parameter(0, "Picks how the houses differ", ge=0)

    @property
    def is_shown(self) -> bool:
        return self != Fleet() if self.enabled is None else self.enabled


class HouseReport(Section):
    """What the report adds to the answer and its reasons."""

    comparisons: bool = parameter(
        False, "Add maps over sizes and orientations, and every strategy; takes 10 s or more"
    )


class Household(Scenario):
    """A house with PV and a battery: their sizes, the battery's strategy, and whether they pay."""

    study: ClassVar[str] = "household"

    time: Time = Time()
    load: HouseLoad = HouseLoad()
    pv: HousePv = HousePv(weather=POTSDAM)
    battery: HouseBattery = HouseBattery()
    grid: FixedTariff = FixedTariff()
    prices: SpotTariff = SpotTariff()
    strategy: Strategy = Strategy()
    finance: HouseFinance = HouseFinance()
    heat_pump: HeatPump = HeatPump()
    car: Car = Car()
    fleet: Fleet = Fleet()
    report: HouseReport = HouseReport()


# The names that release 1 had.
Load, Pv, Grid, Prices, Finance = HouseLoad, HousePv, FixedTariff, SpotTariff, HouseFinance
