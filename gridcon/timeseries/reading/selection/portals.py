"""What is known of some providers' tables, and that the tables do not say or say wrongly."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import timedelta, timezone, tzinfo
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np

from gridcon.timeseries.reading.options import parse_zone
from gridcon.timeseries.reading.table import Column, Table
from gridcon.timeseries.reading.units import Unit, find_unit, parse_unit

_SENEC = ("netzbezug", "netzeinspeisung", "stromverbrauch", "akkubeladung", "akkuentnahme")
_VOLTS = re.compile(r"(\b|_)v\W*$|spannung|volt", re.IGNORECASE)
_AMPERES = re.compile(r"(\b|_)a\W*$|stromst|current|amp[eè]re", re.IGNORECASE)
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
    is_marked = {"source", "location id", "local time zone"} & set(about)
    if not is_marked or not {"latitude", "longitude", "time zone"} <= set(about):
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
    """Its logs head power as kWh. They are known by their names, or by their columns' units."""
    if len(table.columns) <= len(_SENEC):
        return None
    units = {column: find_unit(*column.headings) for column in table.columns}
    energies = [column for column, unit in units.items() if unit and unit.name == "kWh"]
    if len(energies) < len(_SENEC):
        return None
    names = {re.sub(r"[\[(].*|kwh?\W*$|[\W_]", "", c.name.lower()) for c in energies}
    is_named = all(any(own in name for name in names) for own in _SENEC)
    volts, amperes = (
        next((c for c in table.columns if c not in energies and words.search(_heading(c))), None)
        for words in (_VOLTS, _AMPERES)
    )
    is_power = is_named
    if volts and amperes:
        battery_kw = np.nan_to_num(np.abs(volts.numbers * amperes.numbers)) / 1000
        if not battery_kw.any():
            is_power |= table.columns[1:9] == [*energies, volts, amperes]
        elif is_named:
            flows = (c.numbers for c in energies if "akku" in c.name.lower())
            is_power = sum(map(np.nansum, flows)) >= 0.4 * battery_kw.sum()
        else:
            is_power = any(_is_battery_power(pair, battery_kw) for pair in pairwise(energies))
    if not is_power:
        return None
    note = "This is an export of SENEC, whose header says kWh for values that are in kW."
    if not is_named:
        note = (
            "The header says kWh, but the values were read as kW: the battery's columns are as in "
            "the exports of SENEC, which do so. Set the unit to kWh if they do hold energy."
        )
    return Portal("SENEC", units={c.name: parse_unit("kW") for c in energies}, note=note)


def _heading(column: Column) -> str:
    return " ".join(column.headings)


def _is_battery_power(flows: tuple[Column, Column], battery_kw: np.ndarray) -> bool:
    """Whether charge and discharge follow volts times amperes row by row, losses aside."""
    written = np.nansum([np.abs(flow.numbers) for flow in flows], axis=0)
    return bool(np.abs(written - battery_kw).sum() < 0.3 * battery_kw.sum())


def _fixed_zone(number: str, seconds_each: int) -> tzinfo | None:
    try:
        return timezone(
            timedelta(minutes=round(float(number.replace(",", ".")) * seconds_each / 60))
        )
    except (ValueError, OverflowError):
        return None
