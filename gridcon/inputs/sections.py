"""The scenario sections for time, files and PV that all studies share."""

import datetime as dt
from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar, Literal

from pydantic import field_validator

from gridcon.errors import InputError
from gridcon.profiles.pv import Face, Mounting, PvSystem
from gridcon.profiles.quarter_hours import public_holidays
from gridcon.profiles.weather import STATIONS, region_of
from gridcon.scenario import InputFile, Section, parameter
from gridcon.timeseries.axis import LOCAL_TIMEZONE, YEARS, zone
from gridcon.timeseries.moving import By
from gridcon.timeseries.reading.source import list_files


class Time(Section):
    """The period and step. What is left open comes from the files, or else from the study."""

    year: int | None = parameter(
        None,
        "Calendar year to run. Files of other years are moved to it",
        example=2024,
        ge=YEARS[0],
        le=YEARS[-1],
    )
    step_minutes: float | None = parameter(
        None, "Length of a step. It must divide an hour", unit="min", example=15, gt=0, le=60
    )
    start: dt.date | None = parameter(
        None, "First day, to run another period than the whole", example=dt.date(2024, 7, 1)
    )
    days: int | None = parameter(
        None, "Number of days to run. Costs are weighted to a year", example=28, ge=1, le=36_600
    )
    timezone: str = parameter(LOCAL_TIMEZONE, "The local clock, by its IANA name")

    def problems(self) -> Iterator[str]:
        try:
            zone(self.timezone)
        except InputError as error:
            yield from error.problems
        if self.step_minutes is not None:
            step_s = round(self.step_minutes * 60)
            if not step_s or 3600 % step_s or abs(step_s - self.step_minutes * 60) > 0.01:
                yield (
                    "time.step_minutes must divide an hour into whole seconds, as 1, 5, 15 and "
                    f"60 do, but is {self.step_minutes:g}."
                )
        if self.start and self.start.year not in YEARS:
            yield f"time.start must lie in the years {YEARS[0]} to {YEARS[-1]}, not {self.start}."
        elif self.start and self.year and self.start.year != self.year:
            yield f"time.start is {self.start}, but time.year is {self.year}. Leave out the year."


class Calendar(Time):
    """The period, the step and the holidays. What is left open comes from the files."""

    holidays: str | None = parameter(
        "DE", "Country or state, such as DE-BY, whose holidays are no working days"
    )

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        try:
            public_holidays(self.holidays, 2016)
        except InputError as error:
            yield f"time.holidays: {error}"


class SeriesFile(Section):
    """A series that may come from the user's files. Most files need only `file`."""

    quantity: ClassVar[str] = "power"
    moves_by: ClassVar[By] = "weekday"
    may_be_negative: ClassVar[bool] = False

    file: InputFile | tuple[InputFile, ...] | None = parameter(
        None,
        "A table or other data file; or several of one series, as a list or a pattern with *",
        example="series.csv",
    )
    column: str | None = parameter(
        None, "The file's column, by its name or a part of it; or A + B - C", example="total"
    )
    unit: str | None = parameter(None, "The column's unit, if the file omits it", example="kW")
    file_year: int | None = parameter(
        None, "Use only this calendar year of the file", example=2020, ge=YEARS[0], le=YEARS[-1]
    )
    fill: Literal["zero", "linear", "previous", "week"] | None = parameter(
        None, "How to fill the file's gaps. Without it they are refused", example="linear"
    )
    start: str | None = parameter(
        None, "Start of the first row, for a file without times", example="2024-01-01 00:00"
    )
    step: str | None = parameter(
        None, "Time between rows, for a file without times", example="15min"
    )
    stamps: Literal["start", "end"] | None = parameter(
        None, "Whether the file's times mark the start or the end of an interval", example="end"
    )
    timezone: str | None = parameter(
        None, "The clock of the file's times, if not the local one", example="UTC"
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = parameter(
        None, "Day or month first, if the file leaves it open", example="dmy"
    )
    decimal: Literal[",", "."] | None = parameter(
        None, "The decimal mark, if the file leaves it open", example=","
    )
    cumulative: bool | None = parameter(
        None, "Whether the values are meter readings, if the file leaves it open", example=True
    )
    sheet: str | None = parameter(
        None, "The sheet of a workbook, or the file of an archive", example="Sheet1"
    )
    where: str | None = parameter(
        None, "Which rows to take of a file that holds several series", example="meter=1"
    )
    encoding: str | None = parameter(
        None, "The file's text encoding, if it is not recognised", example="cp1250"
    )

    @field_validator("start", "step", "column", "sheet", mode="before")
    @classmethod
    def _as_text(cls, value: Any) -> Any:
        """TOML reads an unquoted date or number as such, but here it is meant as text."""
        return str(value) if type(value) in (int, dt.date, dt.datetime) else value

    @field_validator("file")
    @classmethod
    def _matches(cls, value: Path | tuple[Path, ...] | None) -> Path | tuple[Path, ...] | None:
        """A pattern becomes the files that it matches now, so a saved scenario names each."""
        if not value:
            return None
        files = tuple(list_files(value))
        return value if files == (value,) else files

    @property
    def paths(self) -> tuple[Path, ...]:
        """The files that `file` names. It is empty if there are none."""
        return (self.file,) if isinstance(self.file, Path) else self.file or ()


class LoadFile(SeriesFile):
    """A load. It moves to another year by weekday."""


class GenerationFile(SeriesFile):
    """Generation that follows the weather. It moves to another year by date."""

    moves_by: ClassVar[By] = "date"


class PriceFile(SeriesFile):
    """A price of energy. It moves to another year by weekday, and is averaged, not summed."""

    quantity: ClassVar[str] = "price"

    unit: str | None = parameter(None, "The column's unit, if the file omits it", example="EUR/MWh")


class RoofFace(Section):
    """One plane of modules."""

    tilt_deg: float = parameter(30.0, "Tilt from the horizontal", unit="°", ge=0, le=90)
    azimuth_deg: float = parameter(
        180.0, "Compass direction: 90 is east, 180 south, 270 west", unit="°", ge=0, le=360
    )
    share: float = parameter(1.0, "Its part of the plant, in proportion to the others", gt=0)


class WeatherInput(GenerationFile):
    """Generation from a file of its power, or else from weather.

    Without `file`, the keys that describe a file apply to a table given as `weather`.
    """

    weather: int | InputFile | None = parameter(
        None,
        "A built-in DWD region, 1 to 15 or its station's name, or a weather file or table",
        example=4,
    )
    latitude: float | None = parameter(
        None, "Where a weather table is from", unit="° north", example=52.4, ge=-90, le=90
    )
    longitude: float | None = parameter(
        None, "Where a weather table is from", unit="° east", example=13.1, ge=-180, le=180
    )
    temperature_column: str | None = parameter(
        None, "A weather table's air temperature; `column` is its irradiance", example="T"
    )
    diffuse_column: str | None = parameter(
        None, "A weather table's diffuse horizontal irradiance", example="DHI"
    )
    wind_column: str | None = parameter(
        None, "A weather table's wind speed at 10 m", example="wind"
    )
    wind_unit: Literal["m/s", "km/h"] | None = parameter(
        None, "The unit of that wind speed, if the table omits it", example="m/s"
    )

    @field_validator("weather", mode="before")
    @classmethod
    def _region_or_file(cls, value: Any) -> Any:
        if isinstance(value, str | int) and (region := region_of(value)):
            return region
        if isinstance(value, int | float) or (isinstance(value, str) and value.strip().isdecimal()):
            raise ValueError(f"must be a region from 1 to {len(STATIONS)} or a file, not {value}")
        return value


class PvInput(WeatherInput):
    """PV from a file of its power, or else from weather."""

    kwp: float | None = parameter(None, "Size of the plant", unit="kWp", example=5.0, ge=0)
    file_kwp: float | None = parameter(
        None, "Size of the plant that the file was recorded for", unit="kWp", example=1.0, gt=0
    )
    tilt_deg: float = parameter(30.0, "Tilt from the horizontal", unit="°", ge=0, le=90)
    azimuth_deg: float = parameter(
        180.0, "Compass direction: 90 is east, 180 south, 270 west", unit="°", ge=0, le=360
    )
    faces: tuple[RoofFace, ...] = parameter(
        (), "Several planes, each with tilt_deg, azimuth_deg and share, instead of the one above"
    )
    mounting: Mounting = parameter("free", "How well the modules are cooled from behind")
    losses: float = parameter(
        0.14, "Share lost in inverter, cables, dirt and ageing", source="PVGIS", ge=0, lt=1
    )
    inverter_kw_per_kwp: float | None = parameter(
        None, "The inverter's limit", unit="kW/kWp", example=0.8, gt=0, le=2
    )

    @property
    def standing_kwp(self) -> float | None:
        """The size of a plant that is there already. A file that names no size is of that one."""
        return None

    @property
    def system(self) -> PvSystem:
        """The planes, mounting, losses and inverter, as `pv_profile` takes them."""
        faces = [Face(face.tilt_deg, face.azimuth_deg, face.share) for face in self.faces]
        return PvSystem(
            tuple(faces) or (Face(self.tilt_deg, self.azimuth_deg),),
            self.mounting,
            self.losses,
            self.inverter_kw_per_kwp,
        )
