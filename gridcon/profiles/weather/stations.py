"""Station files of the DWD's Climate Data Center, in hours or in ten minutes.

The DWD serves radiation, temperature and wind apart. An archive may hold them together.
"""

from dataclasses import replace

import pandas as pd

from gridcon.errors import InputError
from gridcon.profiles.weather import dwd
from gridcon.profiles.weather.record import Weather
from gridcon.profiles.weather.table import TableLayout, estimates, read_columns
from gridcon.timeseries.axis import TimeAxis
from gridcon.timeseries.reading import ReadOptions, read_text
from gridcon.timeseries.reading.formats import read_sheets
from gridcon.timeseries.reading.selection.portals import SOLAR_TIME
from gridcon.timeseries.reading.source import Document, named
from gridcon.timeseries.reading.table import Table, table_of

_COLUMNS = {
    "ghi": ("GS_10", "FG_LBERG"),
    "dhi": ("DS_10", "FD_LBERG"),
    "temp_air": ("TT_10", "TT_TU", "TT"),
    "wind_speed": ("FF_10", "F", "FF"),
}
_POTSDAM = 4


def read_station(
    tables: list[Table],
    documents: list[Document],
    name: str,
    layout: TableLayout,
    options: ReadOptions,
) -> Weather:
    """Each stamp is the end of its interval."""
    names = {column.name for table in tables for column in table.columns}
    if not names & set(_COLUMNS["ghi"]):
        raise InputError(
            f"{name} has no global radiation by the hour or by ten minutes. Download the DWD's "
            "product 'solar', and zip it together with those of temperature and wind."
        )
    position = layout.position or _position(documents, name)
    if position is None:
        raise InputError(
            f"{name} does not say where its station is. Give {options.name('latitude')} and "
            f"{options.name('longitude')}, or add the DWD's Metadaten_Geographie to its archive."
        )
    options = replace(options, stamps=options.stamps or "end")
    table, notes = read_columns(tables, name, layout, options, _COLUMNS, required=("ghi",))
    if SOLAR_TIME in names and "GS_10" not in names:
        table["offset_s"] = dwd.solar_time_lag_s(pd.DatetimeIndex(table.index), position[1])
    if "temp_air" not in table:
        path = dwd.region_file(_POTSDAM)
        typical = dwd.parse_try(read_text(path), path.name)
        table["temp_air"] = typical.temperature(TimeAxis.of(table.index)).to_numpy()
        notes.append(
            f"{name} has no air temperature, so that of Potsdam's test reference year is used. "
            "To use the station's own, zip its product of temperature together with this one."
        )
    notes += estimates(table, name)
    return Weather(table, *position, f"the DWD station file {name}", notes=tuple(notes))


def _position(documents: list[Document], name: str) -> tuple[float, float] | None:
    """The last row of a station's geography is where it stands today."""
    for document in documents:
        if "Metadaten_Geographie" in document.name:
            with named(f"{name}: {document.name}"):
                table = table_of(read_sheets(document.content, ReadOptions(), [])[0], [])
            columns = {c.name: pd.Series(c.numbers).dropna() for c in table.columns}
            north, east = (
                columns.get(key, pd.Series()) for key in ("Geogr.Breite", "Geogr.Laenge")
            )
            if len(north) and len(east):
                return float(north.iloc[-1]), float(east.iloc[-1])
    return None
