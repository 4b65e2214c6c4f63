"""CSV files of the European Commission's PVGIS: typical years (TMY) and hourly series."""

import re

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.profiles.weather.record import Weather, check_position
from gridcon.profiles.weather.rows import Rows, header_number, separator_after, split
from gridcon.profiles.weather.sky import Sky, Sun
from gridcon.timeseries.means import Floats

_COLUMN_NAMES = re.compile(r'^"?time(\(UTC\))?"? *[,;\t].*\bG[bd]?\([hi]\)', re.M | re.I)
_ROW = re.compile(r"\W*\d")
_PARTS = ("gb(i)", "gd(i)", "gr(i)")


def is_pvgis(head: str) -> bool:
    return bool(_COLUMN_NAMES.search(head)) and "latitude" in head.lower()


def has_pv_power(head: str) -> bool:
    return bool(re.search(r'^"?time"? *[,;\t] *"?P\b', head, re.M | re.I))


def parse_pvgis(text: str, name: str) -> Weather:
    """Rows are in UTC. Irradiance is that of an instant, which stands for the hour around it."""
    lines = text.split("\n")
    at = next(number for number, line in enumerate(lines) if _COLUMN_NAMES.match(line))
    header, separator = "\n".join(lines[:at]), separator_after("time", lines[at])
    names = [cell.strip().lower() for cell in split(lines[at], separator)]
    latitude, longitude = header_number(header, "Latitude"), header_number(header, "Longitude")
    if latitude is None or longitude is None:
        raise InputError(f"{name} lacks its latitude or longitude line. Download it again.")
    source = f"the PVGIS file {name}"
    check_position(latitude, longitude, source)
    while len(lines) > at and not _ROW.match(lines[-1]):
        lines.pop()  # the legend
    rows = Rows.of(name, lines, at + 1, separator, len(names))

    def column(label: str) -> Floats:
        if label not in names:
            raise InputError(f"{name} lacks the column {label}. Download it again.")
        return rows.numbers(names.index(label))

    stamps = _stamps(rows)
    table = pd.DataFrame({"temp_air": column("t2m"), "wind_speed": column("ws10m")})
    if "g(h)" in names:
        month, day, hour = (part.to_numpy() for part in (stamps.month, stamps.day, stamps.hour))
        table = table.assign(ghi=column("g(h)"), dhi=column("gd(h)"))
        table.index = rows.typical_index(month, day, hour, utc_offset_hours=0)
        offset_hours = header_number(header, "Irradiance Time Offset")
        table["offset_s"], notes = typical_offset_s(offset_hours)
        return Weather(table, latitude, longitude, source, typical=True, notes=notes)

    table.index = index = pd.date_range(stamps[0].floor("h"), periods=len(stamps), freq="h")
    rows.require_order(index, stamps.floor("h") == index)
    table["offset_s"] = 60.0 * stamps.minute - 1800
    on_plane = column("g(i)") if "g(i)" in names else np.sum([column(p) for p in _PARTS], axis=0)
    tilt_deg, from_south_deg = header_number(header, "Slope"), header_number(header, "Azimuth")
    if tilt_deg == 0:
        table["ghi"] = on_plane
        if "gd(i)" in names:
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
    texts = [cells[0].strip() for cells in rows.cells]
    stamps = pd.to_datetime(texts, format="%Y%m%d:%H%M", errors="coerce", utc=True)
    wrong = ~((stamps.year >= 1900) & (stamps.year < 2200))
    if wrong.any():
        row = int(np.argmax(wrong))
        raise rows.error(row, f"{texts[row][:30]!r} is not a time like 20200131:1210. Correct it.")
    return stamps
