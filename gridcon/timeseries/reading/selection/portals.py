"""What is known of some providers' tables, and that the tables do not say or say wrongly."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import timedelta, timezone, tzinfo
from weakref import WeakKeyDictionary

import numpy as np

from gridcon.timeseries.reading.options import parse_zone
from gridcon.timeseries.reading.table import Table
from gridcon.timeseries.reading.units import Unit, parse_unit

_SENEC = ("netzbezug", "netzeinspeisung", "stromverbrauch", "akkubeladung", "akkuentnahme")
_DWD_UNITS = {
    "J/cm2": "GS_10 DS_10 LS_10 FG_LBERG FD_LBERG ATMO_LBERG FG_STRAHL FD_STRAHL ATMO_STRAHL",
    "degC": "TT_10 TM5_10 TD_10 TT_TU TT TD TMK TXK TNK",
    "m/s": "FF_10 FX_10 F FF FM FX",
}
SOLAR_TIME = "MESS_DATUM_WOZ"
_UNIT_OF_DWD = {name: unit for unit, names in _DWD_UNITS.items() for name in names.split()}


@dataclass(frozen=True)
class Portal:
    name: str = ""
    zone: tzinfo | None = None
    side: str | None = None  # the edge of its interval that a stamp marks
    units: dict[str, Unit] = field(default_factory=dict)  # by column, before any that is stated
    unused_times: str = ""  # a column of stamps that keep no step
    cet_until_2000: bool = False
    note: str = ""


_known: WeakKeyDictionary[Table, Portal] = WeakKeyDictionary()


def portal_of(table: Table) -> Portal:
    if table not in _known:
        found = (recognise(table) for recognise in (_pvgis, _open_meteo, _nsrdb, _dwd, _senec))
        _known[table] = next(filter(None, found), Portal())
    return _known[table]


def _pvgis(table: Table) -> Portal | None:
    lines = [" ".join(row) for row in table.preamble] + table.footer
    return Portal("PVGIS", parse_zone("UTC")) if any("PVGIS" in line for line in lines) else None


def _open_meteo(table: Table) -> Portal | None:
    """One offset holds for all rows. Radiation is the mean of the time before the stamp."""
    if "utc_offset_seconds" not in table.metadata:
        return None
    is_daily = table.place == "daily"
    zone = _fixed_zone(table.metadata["utc_offset_seconds"], 1)
    return Portal("Open-Meteo", zone, None if is_daily else "end")


def _nsrdb(table: Table) -> Portal | None:
    """The zone of the stamps and each column's unit stand in two rows above the header."""
    about = table.metadata
    if not {"source", "latitude", "longitude", "time zone"} <= set(about):
        return None
    usual = {"ghi": "W/m2", "dhi": "W/m2", "dni": "W/m2", "temperature": "c", "wind speed": "m/s"}
    units = {}
    for column in table.columns:
        name = column.name.lower()
        unit = about.get(f"{name} units") or usual.get(name, "")
        with suppress(KeyError):
            units[column.name] = parse_unit("degC" if unit.lower() == "c" else unit)
    return Portal("NSRDB", _fixed_zone(about["time zone"], 3600), units=units)


def _dwd(table: Table) -> Portal | None:
    """Station files are in UTC, and their columns have fixed units."""
    names = {column.name.upper(): column.name for column in table.columns}
    if "MESS_DATUM" not in names or not {"STATIONS_ID", "EOR"} & set(names):
        return None
    units = {names[code]: parse_unit(unit) for code, unit in _UNIT_OF_DWD.items() if code in names}
    portal = Portal("DWD", parse_zone("UTC"), units=units)
    if SOLAR_TIME in names:
        note = "The DWD's hours of radiation are in true solar time. They were put on CET."
        return Portal("DWD", parse_zone("UTC+1"), "end", units, names["MESS_DATUM"], note=note)
    if not any(name.endswith("_10") for name in names):
        return portal
    note = (
        "By the DWD's definition, each of these stamps is the end of its ten minutes. Weather is "
        "read so; a single column is if the stamps are set to end."
    )
    return replace(portal, cet_until_2000=True, note=note)


def _senec(table: Table) -> Portal | None:
    """Its logs head power as kWh, unless the battery's volts and amperes show true energy."""
    columns = {
        re.sub(r"[\[(].*|kwh?\W*$|[\W_]", "", column.name.lower()): column
        for column in table.columns
    }
    mislabelled = [column.name for column in table.columns if "kwh" in column.name.lower()]
    if not mislabelled or not set(columns) >= {*_SENEC, "uhrzeit"}:
        return None
    volts = columns.get("akkuspannung")
    amperes = next((c for name, c in columns.items() if name.startswith("akkustromst")), None)
    if volts and amperes:
        battery_kw = np.nansum(np.abs(volts.numbers * amperes.numbers)) / 1000
        written = sum(np.nansum(columns[name].numbers) for name in _SENEC[3:])
        if written < 0.4 * battery_kw:
            return None
    note = "This is an export of SENEC, whose header says kWh for values that are in kW."
    return Portal("SENEC", units=dict.fromkeys(mislabelled, parse_unit("kW")), note=note)


def _fixed_zone(number: str, seconds_each: int) -> tzinfo | None:
    try:
        return timezone(
            timedelta(minutes=round(float(number.replace(",", ".")) * seconds_each / 60))
        )
    except (ValueError, OverflowError):
        return None
