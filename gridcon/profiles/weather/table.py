"""Any table of irradiance and temperature, read like a user's other series."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.profiles.weather.record import ASSUMED_WIND_M_PER_S, COLUMNS, Weather
from gridcon.timeseries.reading import Reading, ReadOptions
from gridcon.timeseries.reading.choices import parts_of
from gridcon.timeseries.reading.options import quoted
from gridcon.timeseries.reading.part import TableReader
from gridcon.timeseries.reading.pipeline import reading_of
from gridcon.timeseries.reading.selection.portals import portal_of
from gridcon.timeseries.reading.source import named
from gridcon.timeseries.reading.table import Table


@dataclass(frozen=True)
class TableLayout:
    """What a table does not say itself. Its irradiance column is in the `ReadOptions`."""

    latitude: float | None = None
    longitude: float | None = None
    temperature_column: str | None = None
    diffuse_column: str | None = None
    wind_column: str | None = None
    wind_unit: str | None = None

    @property
    def position(self) -> tuple[float, float] | None:
        if self.latitude is None or self.longitude is None:
            return None
        return self.latitude, self.longitude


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
_OPEN_METEO = {
    "ghi": ("shortwave_radiation", "shortwave_radiation_instant"),
    "dhi": ("diffuse_radiation", "diffuse_radiation_instant"),
    "temp_air": ("temperature_2m",),
    "wind_speed": ("wind_speed_10m", "windspeed_10m"),
}


def read_table(
    tables: list[Table], name: str, layout: TableLayout, options: ReadOptions
) -> Weather:
    """Any table, or a file of Open-Meteo, which states its position."""
    is_open_meteo = portal_of(tables[0]).name == "Open-Meteo"
    position = layout.position or (stated_position(tables[0]) if is_open_meteo else None)
    problems = []
    if position is None:
        problems.append(
            f"{name} is of no weather format that states its position. To read it as a table of "
            f"irradiance and temperature, give {options.name('latitude')} and "
            f"{options.name('longitude')}."
        )
    try:
        usual = _OPEN_METEO if is_open_meteo else None
        table, notes = read_columns(tables, name, layout, options, usual, ("ghi", "temp_air"))
    except InputError as error:
        problems += error.problems
    if problems or position is None:
        raise InputError(*problems)
    if is_open_meteo and "_instant" in table.attrs["ghi"]:
        table["offset_s"] = (table.index[1] - table.index[0]).total_seconds() / 2
    source = f"the {'Open-Meteo file' if is_open_meteo else 'table'} {name}"
    weather = Weather(table, *position, source, notes=(*notes, *estimates(table, name)))
    if off_noon := weather.off_noon(by_minutes=50):
        raise InputError(
            f"{off_noon} Check {options.name('timezone')} (many tables are in UTC), "
            f"{options.name('stamps')} and {options.name('longitude')}."
        )
    return weather


def stated_position(table: Table) -> tuple[float, float] | None:
    try:
        north, east = (table.metadata[key].replace(",", ".") for key in ("latitude", "longitude"))
        return float(north), float(east)
    except (KeyError, ValueError):
        return None


def estimates(table: pd.DataFrame, name: str) -> list[str]:
    """Notes of what stands in for the columns that are not there."""
    stand_ins = {
        "dhi": f"{name} has no diffuse irradiance, so its share is estimated.",
        "wind_speed": f"{name} has no wind speed: {ASSUMED_WIND_M_PER_S:g} m/s cool the modules.",
    }
    return [note for key, note in stand_ins.items() if key not in table]


def read_columns(
    tables: list[Table],
    name: str,
    layout: TableLayout,
    options: ReadOptions,
    usual: dict[str, tuple[str, ...]] | None,
    required: tuple[str, ...],
) -> tuple[pd.DataFrame, list[str]]:
    """The weather on the steps of its irradiance, for the time that all columns have, and notes.

    A column is the one that the user names, or else the first of a provider's `usual` names, or
    else the only one whose name fits. `attrs` has the name of each.
    """
    owners: dict[str, list[Table]] = defaultdict(list)
    for table in tables:
        for values in TableReader(table).values:
            owners[values.name].append(table)
    readings, problems, notes = {}, [], []
    for key, column in _SEARCHED.items():
        given = options.column if key == "ghi" else getattr(layout, column.option)
        try:
            if found := given or _only_match(key, list(owners), usual, required, name, options):
                units = {"irradiance": options.unit, "wind_speed": layout.wind_unit}
                unit = units.get(column.quantity)
                asked = replace(options, column=found, quantity=column.quantity, unit=unit)
                if key in required or given or _has_values(found, owners[found]):
                    readings[key] = reading = _read(owners.get(found, tables), name, asked)
                    told = f"The {COLUMNS[key][0]} is the column {reading.column!r} of {name}"
                    notes += [f"{told}, in {reading.file_unit}.", *reading.notes]
        except InputError as error:
            problems += [_in_own_words(text, column, options) for text in error.problems]
    if problems:
        raise InputError(*dict.fromkeys(problems))
    return _on_shared_steps(readings, name, notes), list(dict.fromkeys(notes))


def _has_values(name: str, tables: list[Table]) -> bool:
    """A station that does not measure something fills its column with -999."""
    columns = (column for table in tables for column in table.columns if column.name == name)
    return any((column.numbers > -999).any() for column in columns)


def _on_shared_steps(readings: dict[str, Reading], name: str, notes: list[str]) -> pd.DataFrame:
    known = [(reading.series.dropna().index, reading.step) for reading in readings.values()]
    start, end = max(index[0] for index, _ in known), min(index[-1] + step for index, step in known)
    step, index = readings["ghi"].step, readings["ghi"].series.index
    shared = index[(index >= start) & (index + step <= end)]
    if len(shared) < 2:
        raise InputError(f"The columns of {name} have no time in common. Download one period.")
    if len(shared) < len(index):
        notes.append(f"{name} was cut to the time for which all its columns have values.")
    table = pd.DataFrame(index=shared)
    for key, reading in readings.items():
        own = reading.series.index
        series = reading.series[(own + reading.step > start) & (own < end)]
        replace(reading, series=series).require_complete()
        middles = (series.index + reading.step / 2 - start).total_seconds()
        table[key] = np.interp((shared + step / 2 - start).total_seconds(), middles, series)
        table.attrs[key] = reading.column
    return table


def _read(tables: list[Table], name: str, options: ReadOptions) -> Reading:
    """A temperature that names no unit is in °C. Kelvin or a summer in °F fail the range check."""
    try:
        with named(name):
            return reading_of(parts_of(tables, options), (name,), options)
    except InputError as error:
        unnamed = "no known unit" in str(error) and not re.search(
            r"[(\[]|_[fk]$", str(options.column), re.I
        )
        if options.quantity == "temperature" and unnamed:
            return _read(tables, name, replace(options, unit="degC"))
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


def _only_match(
    key: str,
    names: list[str],
    usual: dict[str, tuple[str, ...]] | None,
    required: tuple[str, ...],
    file: str,
    options: ReadOptions,
) -> str | None:
    column = _SEARCHED[key]
    if usual:
        matches = [name for one in usual[key] for name in names if name.split()[0] == one][:1]
    else:
        matches = [
            name
            for name in names
            if re.search(column.wanted, words := name.lower().replace("_", " "))
            and not re.search(column.unwanted, words)
        ]
    if len(matches) > 1 or (not matches and key in required):
        raise InputError(
            f"{file} leaves open which column is the {COLUMNS[key][0]}. Set "
            f"{options.name(column.option)} to one of {quoted(matches or names)}."
        )
    return matches[0] if matches else None
