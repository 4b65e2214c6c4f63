"""Tell a weather file's format by its content, and read it."""

import os
import re
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from gridcon.errors import InputError
from gridcon.profiles.weather import dwd, epw, nsrdb, pvgis, stations
from gridcon.profiles.weather.record import Weather
from gridcon.profiles.weather.table import TableLayout, read_table
from gridcon.timeseries.reading import ReadOptions
from gridcon.timeseries.reading.selection.portals import portal_of
from gridcon.timeseries.reading.source import Document, decode, named, read_documents
from gridcon.timeseries.reading.table import named_places, read_tables

MAX_BYTES = 30_000_000
"""Of a TRY, EPW, PVGIS or NSRDB file: fifty years of PVGIS hours as CSV."""

_HEAD_BYTES = 20_000
_PLAIN = ("NSRDB", "Open-Meteo")  # providers of ordinary tables

Source = int | str | os.PathLike[str]


def read_weather(
    source: Source,
    *,
    latitude: float | None = None,
    longitude: float | None = None,
    temperature_column: str | None = None,
    diffuse_column: str | None = None,
    wind_column: str | None = None,
    wind_unit: str | None = None,
    **options: Any,
) -> Weather:
    """Read the weather of a built-in region or of a file.

    Args:
        source: A DWD region from 1 to 15, or the name of its station as in `STATIONS`. Or the path
            of a DWD test reference year or station file, of a file of EPW, PVGIS, NSRDB or
            Open-Meteo, or of any table of weather. It may be zipped.
        latitude: Degrees north of a table or a DWD station. The other formats state their own.
        longitude: Degrees east, likewise.
        temperature_column: A table's column of air temperature, where its name does not tell.
        diffuse_column: Its column of diffuse horizontal irradiance, likewise.
        wind_column: Its column of wind speed at 10 m, likewise.
        wind_unit: "m/s" or "km/h", where a table does not state it.
        options: The keywords of `gridcon.read_series`, for a table. Its `column` and `unit` are
            those of the global horizontal irradiance. `fill` also fills the gaps of an EPW file.

    Returns:
        The weather on its own time axis.

    Raises:
        InputError: The file is faulty, or its irradiance does not fit the sun at that place and
            time.
    """
    layout = TableLayout(
        latitude, longitude, temperature_column, diffuse_column, wind_column, wind_unit
    )
    return read_source(source, layout, ReadOptions(**options))


def read_source(source: Source, layout: TableLayout, options: ReadOptions) -> Weather:
    path = _path(source)
    with named(path.name):
        documents = read_documents(path)
        fixed = _fixed_layout(documents, options)
        tables = [] if fixed else read_tables(path, options, [])
    provider = "" if fixed else portal_of(tables[0]).name
    if provider == "DWD":
        return stations.read_station(tables, documents, path.name, layout, options)
    if not fixed and provider != "NSRDB" and not pvgis.is_pvgis(tables[0]):
        return read_table(tables, path.name, layout, options)
    if (layout.latitude, layout.longitude) != (None, None) and provider != "NSRDB":
        raise InputError(
            f"{path.name} states its own position. Leave out {options.name('latitude')} and "
            f"{options.name('longitude')}, which are for a plain table."
        )
    if max(len(document.content) for document in documents) > MAX_BYTES:
        raise InputError(
            f"{path.name} is larger than the {MAX_BYTES / 1e6:g} MB that a weather file may "
            "have. Download fewer years."
        )
    if fixed and dwd.is_try(fixed[:_HEAD_BYTES]):
        return dwd.parse_try(fixed, path.name)
    if fixed:
        return epw.parse_epw(fixed, path.name, options)
    if len(tables) > 1:
        cause = f"{path.name} holds {len(tables)} weather files."
        raise InputError(*options.choice(cause, "sheet", (t.place for t in tables)).problems)
    if provider == "NSRDB":
        return nsrdb.parse_nsrdb(tables[0], path.name, layout.position)
    return pvgis.parse_pvgis(tables[0], path.name)


def is_weather_file(path: str | os.PathLike[str]) -> bool:
    """Tell a weather file from a file of series by its content.

    Args:
        path: The file.

    Returns:
        True for weather that states its position and does not hold a plant's power. False for any
        other file, and for one that cannot be read.
    """
    try:
        documents = read_documents(Path(path))
        heads = list(map(_head, documents))
        if any(dwd.is_try(head) or epw.is_epw(head) for head in heads):
            return True
        if not any("latitude" in head.lower() for head in heads):
            return False
        table = max(read_tables(Path(path), ReadOptions(), []), key=lambda one: len(one.lines))
    except InputError:
        return False
    if pvgis.is_pvgis(table):
        return not pvgis.has_pv_power(table)
    names = " ".join(column.name.lower() for column in table.columns)
    has_weather = re.search(r"\bghi\b|shortwave_radiation", names) and "temperature" in names
    return bool(has_weather) and portal_of(table).name in _PLAIN


def is_plain_table(path: Path) -> bool:
    """Whether any column of a weather file can also be read as a series."""
    try:
        return portal_of(read_tables(path, ReadOptions(), [])[0]).name in _PLAIN
    except InputError:
        return False


def _path(source: Source) -> Path:
    if isinstance(source, os.PathLike):
        path = Path(source)
    elif region := dwd.region_of(source):
        return dwd.region_file(region)
    else:
        path = Path(str(source))
    if not path.suffix and not os.path.lexists(path):
        nearest = get_close_matches(path.name.title(), dwd.STATIONS, n=1)
        listed = ", ".join(f"{number} {name}" for number, name in enumerate(dwd.STATIONS, 1))
        raise InputError(
            f"{path.name!r} is neither a weather file nor a built-in region. "
            + (f"Did you mean {nearest[0]}?" if nearest else f"The regions are {listed}.")
        )
    return path


def _head(document: Document) -> str:
    """The start of a text, as far as it can be decoded."""
    for size in range(_HEAD_BYTES, _HEAD_BYTES + 4):  # so as not to end inside a character
        with suppress(InputError):
            return decode(document.content[:size], None, [])
    return ""


def _fixed_layout(documents: list[Document], options: ReadOptions) -> str | None:
    """The text of a TRY or EPW file, alone or among the files of an archive."""
    found = {
        document.name: document
        for document in documents
        if (dwd.is_try(head := _head(document)) or epw.is_epw(head)) and not document.is_attachment
    }
    names = list(found)
    if len(names) > 1 and options.sheet is not None:
        names = named_places(names, options)
    if len(names) > 1:
        raise options.choice(f"The archive holds {len(names)} weather files.", "sheet", names)
    return decode(found[names[0]].content, options.encoding, []) if names else None
