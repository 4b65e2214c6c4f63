"""The scenario sections of the design options. Their defaults leave the report's model as it is."""

import datetime as dt
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field

from gridcon.profiles.weather import region_of
from gridcon.scenario import InputFile, Section, parameter
from gridcon.studies.inputs import GenerationFile, SeriesFile

OFFER_CAP_KW = 1000.0
_TABLE_3 = "GridCON report, table 3"

Amount = Annotated[float, Field(ge=0)]
Week = Annotated[int, Field(ge=1, le=53)]
WeatherSource = Annotated[int | InputFile, BeforeValidator(lambda name: region_of(name) or name)]


class Tenders(SeriesFile):
    """Prices of the reserve from a file of tender results, in place of prl.eur_per_mw_week."""

    quantity: ClassVar[Any] = "reserve_price"

    unit: str | None = parameter(None, "The column's unit, if the file omits it", example="EUR/MW")


class Frequency(SeriesFile):
    """A recording of the grid frequency, to call the offered reserve by the droop rule."""

    quantity: ClassVar[Any] = "frequency"

    unit: str | None = parameter(None, "The column's unit, if the file omits it", example="Hz")
    day: dt.date | None = parameter(
        None,
        "The study's day on which to start it. Without it: the recording's own day of the year",
        example=dt.date(2016, 7, 15),
    )
    deadband_hz: float = parameter(0.01, "Deviation that calls nothing", unit="Hz", ge=0, lt=0.2)
    restore_hours: float = parameter(
        2.0,
        "Time in which trading brings the battery back to its plan; 0 for no trading",
        unit="h",
        source=_TABLE_3,
        ge=0,
    )

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        if self.restore_hours and self.restore_hours < 0.25:
            yield "prl.frequency.restore_hours is 0, or at least the quarter hour of one trade."


class Prl(Section):
    """Primary control reserve (PRL), and the weeks in which the battery is away to offer it."""

    weeks: float = parameter(
        13.0,
        "Weeks a year for which the battery is credited, unless the offer is optimised",
        source=_TABLE_3,
        ge=0,
        le=53,
    )
    eur_per_mw_week: float = parameter(
        3000.0, "Price of the reserve", unit="€/MW a week", source=_TABLE_3, ge=0
    )
    call_hours: float = parameter(
        0.5, "How long the offer must last, either way", unit="h", source=_TABLE_3, gt=0, le=24
    )
    power_ratio: float = parameter(
        1.0,
        "Battery power needed for each kW offered: 1 in the report, 1.25 under today's rules",
        unit="kW/kW",
        ge=1,
        le=10,
    )
    mode: Literal["assumed", "checked", "optimised"] = parameter(
        "assumed",
        "assumed: a credit for the weeks. checked: the same, and then the reserve that is really "
        "free. optimised: no credit, but an offer for each block, chosen with the sizes",
    )
    block: Literal["week", "4h"] = parameter(
        "week", "The product of a checked or optimised reserve: the report's, or today's"
    )
    max_kw: float | None = parameter(
        None,
        "Largest offer. Without it: 1,000 if optimised, and no limit if checked",
        unit="kW",
        example=OFFER_CAP_KW,
        ge=0,
    )
    away_weeks: tuple[Week, ...] = parameter(
        (), "ISO calendar weeks in which the battery offers elsewhere and does nothing here"
    )
    move_eur: float = parameter(0.0, "Cost of each move, out or back", unit="€", ge=0)
    tenders: Tenders = Tenders()
    frequency: Frequency = Frequency()

    def problems(self) -> Iterator[str]:
        for name in ("tenders", "frequency"):
            if self.mode == "assumed" and getattr(self, name).paths:
                yield (
                    f"prl.{name}.file needs an offer for each block. "
                    "Set prl.mode to checked or optimised."
                )


class Wind(GenerationFile):
    """Wind turbines in the local grid: from a file of their power, or else from pv.weather."""

    kw: float | None = parameter(
        None, "Rated power. Without it: none, or the file as it is", unit="kW", example=800.0, ge=0
    )
    file_kw: float | None = parameter(
        None, "Rated power that the file was recorded for", unit="kW", example=2500.0, gt=0
    )
    hub_height_m: float = parameter(100.0, "Height of the hub", unit="m", ge=2, le=300)

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        if self.paths and self.kw is not None and self.file_kw is None:
            yield (
                "wind.kw would scale wind.file, whose rated power is not known. Set wind.file_kw, "
                "or leave out wind.kw to take the file as it is."
            )


class Case(Section):
    """One way in which load and generation may develop."""

    name: str = parameter("", "Its name in the report")
    weight: float = parameter(1.0, "Its likelihood or its years, in proportion to the others", gt=0)
    load_factor: float = parameter(1.0, "Multiplies the base load", ge=0, le=100)
    machine_factor: float = parameter(
        1.0, "Multiplies the machine; 0 before it comes", ge=0, le=100
    )
    pv_factor: float = parameter(1.0, "Multiplies the PV", ge=0, le=100)
    wind_factor: float = parameter(1.0, "Multiplies the wind power", ge=0, le=100)


class Futures(Section):
    """One design for several years: each weather is combined with each case."""

    weather: tuple[WeatherSource, ...] = parameter(
        (), "Equally likely weathers in place of pv.weather: DWD regions or files"
    )
    file_years: tuple[int, ...] = parameter(
        (), "Equally likely calendar years of pv.file or pv.weather, and of wind.file"
    )
    cases: tuple[Case, ...] = parameter(
        (), "Each with name, weight, load_factor, machine_factor, pv_factor and wind_factor"
    )

    def problems(self) -> Iterator[str]:
        if self.weather and self.file_years:
            yield "futures.weather and futures.file_years both give the weather. Leave out one."
        for item in self.weather:
            if isinstance(item, int) and not region_of(item):
                yield f"futures.weather takes regions from 1 to 15 or files, not {item}."


class Catalogue(Section):
    """Sizes one can order. They come on top of what exists."""

    transformers_kva: tuple[Amount, ...] = parameter(
        (), "Ratings to choose one from, such as [1000, 1250, 1600]; 0 for none", unit="kVA"
    )
    transformers_eur: tuple[Amount, ...] = parameter(
        (),
        "The whole investment for each, with its share of the upstream grid. "
        "Without it: grid.capex_eur_per_kw",
        unit="€",
    )
    power_factor: float = parameter(
        0.9, "Active over apparent power", source="GridCON report, 3.3.7", gt=0, le=1
    )
    module_kwh: float | None = parameter(
        None, "The battery is a whole number of these", unit="kWh", example=250.0, gt=0
    )
    module_eur: float | None = parameter(
        None,
        "Investment for one module. Without it: battery.capex_eur_per_kwh",
        unit="€",
        example=75_000.0,
        ge=0,
    )

    def problems(self) -> Iterator[str]:
        ratings, prices = self.transformers_kva, self.transformers_eur
        if prices and len(prices) != len(ratings):
            yield (
                f"catalogue.transformers_eur has {len(prices)} prices for the {len(ratings)} "
                "ratings of catalogue.transformers_kva. Give one for each."
            )
        if any(price and not kva for kva, price in zip(ratings, prices, strict=False)):
            yield "A rating of 0 kVA means no new transformer, so its price must be 0."
        if self.module_eur is not None and self.module_kwh is None:
            yield "catalogue.module_eur needs the module's size. Set catalogue.module_kwh."


class Landscape(Section):
    """The annual cost over connection and battery, around the optimum."""

    enabled: bool = parameter(False, "Whether to map it")
    points: int = parameter(40, "Sizes along each axis", ge=3, le=200)
    grid_kw: tuple[Amount, Amount] | None = parameter(
        None, "From and to. Without it: what is near the optimum", unit="kW", example=(900, 1500)
    )
    battery_kwh: tuple[Amount, Amount] | None = parameter(
        None, "From and to. Without it: what is near the optimum", unit="kWh", example=(0, 3000)
    )

    def problems(self) -> Iterator[str]:
        for name in ("grid_kw", "battery_kwh"):
            if (span := getattr(self, name)) and span[0] >= span[1]:
                yield f"landscape.{name} must rise, but runs from {span[0]:g} to {span[1]:g}."


class Controller(Section):
    """A replay of the design under a controller that sees only the past and the work plan."""

    enabled: bool = parameter(False, "Whether to replay")
    lookahead_hours: float = parameter(48.0, "How far it plans ahead", unit="h", ge=1, le=336)
    stock_share: float = parameter(
        0.1, "Share of the usable energy that it keeps for surprises; 1 keeps it full", ge=0, le=1
    )
