"""Tell a weather file's format by its content, and read it."""

import os
from collections.abc import Callable
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from gridcon.errors import InputError
from gridcon.profiles.weather import dwd, epw, pvgis
from gridcon.profiles.weather.record import Weather
from gridcon.profiles.weather.table import TableLayout, read_table
from gridcon.timeseries.reading import ReadOptions, read_text

MAX_CHARACTERS = 30_000_000
"""Of a TRY, EPW or PVGIS file: fifty years of PVGIS hours, or an EPW year in five minutes."""

_HEAD_CHARACTERS = 20_000
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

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
    """The weather of a built-in region or of a file.

    Parameters
    ----------
    source
        A DWD region from 1 to 15 or the name of its station, as in `STATIONS`; or the path of a
        DWD test reference year, an EPW file, a PVGIS file or any table of weather.
    latitude, longitude
        Degrees north and east of a table. The other formats state their own.
    temperature_column, diffuse_column, wind_column
        A table's columns, where their names do not tell.
    wind_unit
        "m/s" or "km/h", where a table does not state it.
    options
        The keywords of `gridcon.read_series`, for a table. Its `column` and `unit` are those of
        the global horizontal irradiance. `fill` also fills the gaps of an EPW file.
    """
    layout = TableLayout(
        latitude, longitude, temperature_column, diffuse_column, wind_column, wind_unit
    )
    return read_source(source, layout, ReadOptions(**options))


def read_source(source: Source, layout: TableLayout, options: ReadOptions) -> Weather:
    path = _path(source)
    text = _text(path, options.encoding)
    if (parse := _parser(text, options)) is None:
        return read_table(path, layout, options)
    if (layout.latitude, layout.longitude) != (None, None):
        raise InputError(
            f"{path.name} states its own position. Leave out {options.name('latitude')} and "
            f"{options.name('longitude')}, which are for a plain table."
        )
    if len(text) > MAX_CHARACTERS:
        raise InputError(
            f"{path.name} is larger than the {MAX_CHARACTERS / 1e6:g} MB that a weather file may "
            "have. Download fewer years."
        )
    return parse(text, path.name)


def is_weather_file(path: str | os.PathLike[str]) -> bool:
    """Whether a file is a TRY, EPW or PVGIS file, but not one that holds the power of a plant."""
    try:
        text = _text(Path(path), None)
    except InputError:
        return False
    return bool(_parser(text, ReadOptions())) and not pvgis.has_pv_power(text[:_HEAD_CHARACTERS])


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


def _text(path: Path, encoding: str | None) -> str:
    """Nothing for a workbook, which can only be a table."""
    with suppress(OSError):  # read_text words the error
        if path.is_file():
            with path.open("rb") as file:
                if file.read(4) in _WORKBOOK_MARKS:
                    return ""
    return read_text(path, encoding)


def _parser(text: str, options: ReadOptions) -> Callable[[str, str], Weather] | None:
    head = text[:_HEAD_CHARACTERS]
    if dwd.is_try(head):
        return dwd.parse_try
    if epw.is_epw(head):
        return lambda text, name: epw.parse_epw(text, name, options)
    return pvgis.parse_pvgis if pvgis.is_pvgis(head) else None
