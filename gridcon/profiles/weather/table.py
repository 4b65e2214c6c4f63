"""Any table of irradiance and temperature, read like a user's other series."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from gridcon.errors import InputError
from gridcon.profiles.weather.record import ASSUMED_WIND_M_PER_S, COLUMNS, Weather
from gridcon.timeseries.reading import ReadOptions, column_names, read_file
from gridcon.timeseries.reading.units import find_unit


@dataclass(frozen=True)
class TableLayout:
    """What a table does not say itself. Its irradiance column is in the `ReadOptions`."""

    latitude: float | None = None
    longitude: float | None = None
    temperature_column: str | None = None
    diffuse_column: str | None = None
    wind_column: str | None = None


@dataclass(frozen=True)
class _Column:
    option: str
    quantity: str
    wanted: str
    """What its name usually holds."""
    unwanted: str
    """What the name of a column holds that only looks like it."""
    usual_unit: str | None = None


_OTHER_PLANE = r"poa|plane of|tilt|inclin|geneig|clear|extra|long|therm"
_SEARCHED = {
    "ghi": _Column(
        "column",
        "irradiance",
        r"\bghi\b|global|\bg\(h\)|radia|strahlung",
        rf"diff|dire[ck]t|beam|normal|{_OTHER_PLANE}",
    ),
    "temp_air": _Column(
        "temperature_column",
        "temperature",
        r"temp|\bt ?(2 ?m|air|amb)?\b|°c",
        r"modul|cell|zell|soil|boden|dew|tau|wet|apparent|stempel",
        "degC",
    ),
    "dhi": _Column("diffuse_column", "irradiance", r"\bdhi\b|diffus|\bgd\(h\)", _OTHER_PLANE),
    "wind_speed": _Column(
        "wind_column", "wind_speed", r"wind|\bws", r"dir|richtung|gust|böe|[1-9]\d\d|[2-9]0", "m/s"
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
                unit = options.unit if column.quantity == "irradiance" else None
                stated = any(find_unit(full) for full in names if name.lower() in full.lower())
                unit = unit or (None if stated else column.usual_unit)
                asked = replace(options, column=name, quantity=column.quantity, unit=unit)
                reading = read_file(path, asked)
                reading.require_complete()
                series[key] = reading.series
                found = f"The {COLUMNS[key][0]} is the column {reading.column!r} of {path.name}"
                notes |= dict.fromkeys([f"{found}, in {reading.file_unit}.", *reading.notes])
        except InputError as error:
            ours = options.name(column.option)
            problems += [text.replace(options.name("column"), ours) for text in error.problems]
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
