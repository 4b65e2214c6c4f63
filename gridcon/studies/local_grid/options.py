"""The study's own sections for the design options. Their defaults leave the report's model."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from gridcon.design.options import TABLE_3, Amount, Case, Frequency, Futures, Tenders
from gridcon.inputs import GenerationFile
from gridcon.scenario import Section, parameter

OFFER_CAP_KW = 1000.0

Week = Annotated[int, Field(ge=1, le=53)]


class Prl(Section):
    """Frequency containment reserve (FCR, in German PRL), and the battery's weeks away for it."""

    weeks: float = parameter(
        13.0,
        "Weeks a year for which the battery is credited, unless the offer is optimised",
        source=TABLE_3,
        ge=0,
        le=53,
    )
    eur_per_mw_week: float = parameter(
        3000.0, "Price of the reserve", unit="€/MW a week", source=TABLE_3, ge=0
    )
    call_hours: float = parameter(
        0.5, "How long the offer must last, either way", unit="h", source=TABLE_3, gt=0, le=24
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


class LocalWind(GenerationFile):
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


class MachineCase(Case):
    """One way in which load, machine and generation may develop."""

    machine_factor: float = parameter(
        1.0, "Multiplies the machine; 0 before it comes", ge=0, le=100
    )


class MachineFutures(Futures):
    """One design for several years: each weather is combined with each case."""

    cases: tuple[MachineCase, ...] = parameter(
        (), "Each with name, weight, load_factor, machine_factor, pv_factor and wind_factor"
    )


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
