"""Files of PVGIS, as CSV or JSON: typical meteorological years (TMY) and hourly series."""

import re

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.profiles.weather.record import Weather, check_position
from gridcon.profiles.weather.rows import Rows, header_number
from gridcon.profiles.weather.sky import Sky, Sun
from gridcon.timeseries.reading.table import Table

_PARTS = ("gb(i)", "gd(i)", "gr(i)")


def is_pvgis(table: Table) -> bool:
    first, *others = (column.name.lower() for column in table.columns)
    has_light = any(re.fullmatch(r"g[bd]?\([hi]\)", name) for name in others)
    return first in ("time", "time(utc)") and has_light and "latitude" in _header(table).lower()


def has_pv_power(table: Table) -> bool:
    return any(column.name == "P" for column in table.columns)


def _header(table: Table) -> str:
    return "\n".join((table.separator or " ").join(row) for row in table.preamble)


def parse_pvgis(found: Table, name: str) -> Weather:
    """Rows are in UTC. Irradiance is that of an instant, which stands for the hour around it."""
    header = _header(found)
    latitude, longitude = header_number(header, "Latitude"), header_number(header, "Longitude")
    if latitude is None or longitude is None:
        raise InputError(f"{name} lacks its latitude or longitude line. Download it again.")
    source = f"the PVGIS file {name}"
    check_position(latitude, longitude, source)
    rows = Rows.of(name, found)
    column = rows.numbers
    stamps = _stamps(rows)
    table = pd.DataFrame({"temp_air": column("t2m"), "wind_speed": column("ws10m")})
    if rows.has("g(h)"):
        month, day, hour = (part.to_numpy() for part in (stamps.month, stamps.day, stamps.hour))
        table = table.assign(ghi=column("g(h)"), dhi=column("gd(h)"))
        table.index = rows.typical_index(month, day, hour, utc_offset_hours=0)
        offset_hours = header_number(header, "Irradiance Time Offset")
        table["offset_s"], notes = typical_offset_s(offset_hours)
        return Weather(table, latitude, longitude, source, typical=True, notes=notes)

    table.index = index = pd.date_range(stamps[0].floor("h"), periods=len(stamps), freq="h")
    rows.require_order(index, stamps.floor("h") == index)
    table["offset_s"] = 60.0 * stamps.minute - 1800
    on_plane = column("g(i)") if rows.has("g(i)") else np.sum([column(p) for p in _PARTS], axis=0)
    tilt_deg, from_south_deg = header_number(header, "Slope"), header_number(header, "Azimuth")
    if tilt_deg == 0:
        table["ghi"] = on_plane
        if rows.has("gd(i)"):
            table["dhi"] = column("gd(i)")
        return Weather(table, latitude, longitude, source)

    if tilt_deg is None or from_south_deg is None or not 0 < tilt_deg <= 90:
        raise InputError(
            f"{name} names no fixed slope and azimuth, so it may be for a tracking plant. "
            "Download it again for a fixed plane, best with slope 0 and radiation components."
        )
    if not (np.abs(on_plane) <= 1800).all():
        row = int(np.argmin(np.abs(on_plane) <= 1800))
        raise rows.error(row, f"{on_plane[row]:g} W/m² is no irradiance. Correct it.")
    starts_s = index[0].timestamp() + 3600 * np.arange(len(index)) + table["offset_s"].to_numpy()
    sun = Sun.at(starts_s, 3600, latitude, longitude)
    sky = Sky.behind(sun, np.maximum(on_plane, 0), tilt_deg, 180 + from_south_deg)
    table = table.assign(ghi=sky.ghi, dhi=sky.dhi)
    note = (
        f"The irradiance in {name} is for a plane tilted by {tilt_deg:g}°. The horizontal "
        "irradiance was worked back from it, which is less sure the more a roof differs from "
        "that plane."
    )
    return Weather(table, latitude, longitude, source, notes=(note,))


def typical_offset_s(instant_hours: float | None) -> tuple[float, tuple[str, ...]]:
    """The offset of irradiance that was taken this far into the hour, and a note if unknown."""
    if instant_hours is not None:
        return 3600 * (instant_hours - 0.5), ()
    note = (
        "The PVGIS file does not say when in the hour its irradiance was taken. Ten minutes past "
        "are assumed, as for the satellite data of Europe."
    )
    return 600.0 - 1800, (note,)


def _stamps(rows: Rows) -> pd.DatetimeIndex:
    cells = rows.cells(rows.table.columns[0].name)
    texts = [cells[row] for row in range(len(cells))]
    stamps = pd.to_datetime(texts, format="%Y%m%d:%H%M", errors="coerce", utc=True)
    wrong = ~((stamps.year >= 1900) & (stamps.year < 2200))
    if wrong.any():
        row = int(np.argmax(wrong))
        raise rows.error(row, f"{texts[row][:30]!r} is not a time like 20200131:1210. Correct it.")
    return stamps
