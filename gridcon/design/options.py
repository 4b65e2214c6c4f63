"""The scenario sections of the design options. By default all are off."""

import datetime as dt
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field

from gridcon.inputs import SeriesFile
from gridcon.profiles.weather import region_of
from gridcon.scenario import InputFile, Section, parameter

TABLE_3 = "GridCON report, table 3"

Amount = Annotated[float, Field(ge=0)]
WeatherSource = Annotated[int | InputFile, BeforeValidator(lambda name: region_of(name) or name)]


class Tenders(SeriesFile):
    """Prices of the reserve from a file of tender results, in place of a constant one."""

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
        source=TABLE_3,
        ge=0,
    )

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        if self.restore_hours and self.restore_hours < 0.25:
            yield "restore_hours is 0, or at least the quarter hour of one trade."


class Case(Section):
    """One way in which load and generation may develop."""

    name: str = parameter("", "Its name in the report")
    weight: float = parameter(1.0, "Its likelihood or its years, in proportion to the others", gt=0)
    load_factor: float = parameter(1.0, "Multiplies the load", ge=0, le=100)
    pv_factor: float = parameter(1.0, "Multiplies the PV", ge=0, le=100)
    wind_factor: float = parameter(1.0, "Multiplies the wind power", ge=0, le=100)


class Futures(Section):
    """One design for several years: each weather is combined with each case."""

    weather: tuple[WeatherSource, ...] = parameter(
        (), "Equally likely weathers in place of those of PV and wind: DWD regions or files"
    )
    file_years: tuple[int, ...] = parameter(
        (), "Equally likely calendar years of the files or weather of PV and wind"
    )
    cases: tuple[Case, ...] = parameter(
        (), "Each with name, weight, load_factor, pv_factor and wind_factor"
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
        "Investment for one module. Without it: the battery's capex_eur_per_kwh",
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
