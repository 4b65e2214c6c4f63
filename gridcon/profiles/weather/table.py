"""Any table of irradiance and temperature, read like a user's other series."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from gridcon.errors import InputError
from gridcon.profiles.weather.record import ASSUMED_WIND_M_PER_S, COLUMNS, Weather
from gridcon.timeseries.reading import Reading, ReadOptions, column_names, read_file


@dataclass(frozen=True)
class TableLayout:
    """What a table does not say itself. Its irradiance column is in the `ReadOptions`."""

    latitude: float | None = None
    longitude: float | None = None
    temperature_column: str | None = None
    diffuse_column: str | None = None
    wind_column: str | None = None
    wind_unit: str | None = None


@dataclass(frozen=True)
class _Column:
    option: str
    quantity: str
    wanted: str
    """What its name usually holds."""
    unwanted: str
    """What the name of a column holds that only looks like it."""


_OTHER_PLANE = r"poa|plane of|tilt|inclin|geneig|clear|extra|long|therm"
_SEARCHED = {
    "ghi": _Column(
        "column",
        "irradiance",
        r"\bghi\b|global|\bg\(h\)|radia|strahlung|allsky sfc sw dwn",
        rf"diff|dire[ck]t|beam|normal|{_OTHER_PLANE}",
    ),
    "temp_air": _Column(
        "temperature_column",
        "temperature",
        r"temp|\bt ?(2 ?m|air|amb)?\b|°c",
        r"modul|cell|zell|soil|boden|dew|tau|wet|apparent|stempel",
    ),
    "dhi": _Column("diffuse_column", "irradiance", r"\bdhi\b|diffus|\bgd\(h\)", _OTHER_PLANE),
    "wind_speed": _Column(
        "wind_column", "wind_speed", r"wind|\bws", r"dir|richtung|gust|böe|[1-9]\d\d|[2-9]0"
    ),
}


def read_table(path: Path, layout: TableLayout, options: ReadOptions) -> Weather:
    """The columns are found by their usual names, unless the user names them."""
    names = column_names(path, options)
    problems = []
    if layout.latitude is None or layout.longitude is None:
        problems.append(
            f"{path.name} is not a TRY, EPW or PVGIS file. To read it as a table of irradiance "
            f"and temperature, give {options.name('latitude')} and {options.name('longitude')}."
        )
    series: dict[str, pd.Series] = {}
    notes: dict[str, None] = {}
    for key, column in _SEARCHED.items():
        given = options.column if key == "ghi" else getattr(layout, column.option)
        try:
            if name := given or _only_match(key, names, path, options):
                units = {"irradiance": options.unit, "wind_speed": layout.wind_unit}
                unit = units.get(column.quantity)
                asked = replace(options, column=name, quantity=column.quantity, unit=unit)
                reading = _read(path, asked)
                reading.require_complete()
                series[key] = reading.series
                found = f"The {COLUMNS[key][0]} is the column {reading.column!r} of {path.name}"
                notes |= dict.fromkeys([f"{found}, in {reading.file_unit}.", *reading.notes])
        except InputError as error:
            problems += [_in_own_words(text, column, options) for text in error.problems]
    if problems or layout.latitude is None or layout.longitude is None:
        raise InputError(*dict.fromkeys(problems))
    if "dhi" not in series:
        notes[f"{path.name} has no diffuse irradiance, so its share is estimated."] = None
    if "wind_speed" not in series:
        notes[f"{path.name} has no wind speed: {ASSUMED_WIND_M_PER_S:g} m/s cool the modules."] = (
            None
        )
    table, source = pd.DataFrame(series), f"the table {path.name}"
    weather = Weather(table, layout.latitude, layout.longitude, source, notes=tuple(notes))
    if off_noon := weather.off_noon(by_minutes=50):
        raise InputError(
            f"{off_noon} Check {options.name('timezone')} (many tables are in UTC), "
            f"{options.name('stamps')} and {options.name('longitude')}."
        )
    return weather


def _read(path: Path, options: ReadOptions) -> Reading:
    """A temperature that names no unit is in °C. Kelvin or a summer in °F fail the range check."""
    try:
        return read_file(path, options)
    except InputError as error:
        unnamed = "no known unit" in str(error) and not re.search(
            r"[(\[]|_[fk]$", str(options.column), re.I
        )
        if options.quantity == "temperature" and unnamed:
            return read_file(path, replace(options, unit="degC"))
        raise


def _in_own_words(problem: str, column: _Column, options: ReadOptions) -> str:
    """The reader's message, with the options that apply to this column."""
    problem = problem.replace(options.name("column"), options.name(column.option))
    cures = {
        "wind_speed": f"Set {options.name('wind_unit')} if it is m/s or km/h, or else convert it.",
        "temperature": "Convert it to °C.",
    }
    cause, cut, _ = problem.partition(f"Set {options.name('unit')}")
    return cause + cures[column.quantity] if cut and column.quantity in cures else problem


def _only_match(key: str, names: list[str], path: Path, options: ReadOptions) -> str | None:
    column = _SEARCHED[key]
    matches = [
        name
        for name in names
        if re.search(column.wanted, words := name.lower().replace("_", " "))
        and not re.search(column.unwanted, words)
    ]
    if len(matches) > 1 or (not matches and key in ("ghi", "temp_air")):
        raise InputError(
            f"{path.name} leaves open which column is the {COLUMNS[key][0]}. Set "
            f"{options.name(column.option)} to one of {', '.join(map(repr, matches or names))}."
        )
    return matches[0] if matches else None
