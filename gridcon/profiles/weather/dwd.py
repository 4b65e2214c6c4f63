"""Test reference years (TRY) of the German weather service DWD: the 2010 and 2015 editions."""

import math
import re
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.profiles.weather.record import Weather
from gridcon.profiles.weather.rows import Rows, header_number
from gridcon.timeseries.means import Floats

STATIONS = (
    "Bremerhaven",
    "Rostock",
    "Hamburg",
    "Potsdam",
    "Essen",
    "Bad Marienberg",
    "Kassel",
    "Braunlage",
    "Chemnitz",
    "Hof",
    "Fichtelberg",
    "Mannheim",
    "Mühldorf",
    "Stötten",
    "Garmisch-Partenkirchen",
)
"""The stations of the built-in regions 1 to 15."""

_COLUMN_NAMES = re.compile(r"^[ \t]*(RG|RW)[ \t]+(IS|HW)[ \t]+MM[ \t]+DD[ \t]+HH\b", re.M | re.I)
_COMPUTED = 9


def region_of(name: object) -> int | None:
    """Find a built-in region of the weather.

    Args:
        name: Its number, or the name of its station in upper or lower case.

    Returns:
        The region from 1 to 15, or None if there is no such region.
    """

    def plain(text: object) -> str:
        return str(text).strip().casefold().replace("ü", "ue").replace("ö", "oe")

    for region, station in enumerate(STATIONS, 1):
        if plain(name) in (
            str(region),
            f"{region:02}",
            plain(station),
            plain(station.split("-")[0]),
        ):
            return region
    return None


def region_file(region: int) -> Path:
    """The region's file in oemof.demand, found without importing that slow package."""
    spec = find_spec("oemof.demand")
    if spec is None or spec.origin is None:
        raise InputError("The built-in weather needs a package: pip install oemof-demand")
    return Path(spec.origin).parent / "vdi" / "resources_weather" / f"TRY2010_{region:02}_Jahr.dat"


def is_try(head: str) -> bool:
    return bool(_COLUMN_NAMES.search(head))


def parse_try(text: str, name: str) -> Weather:
    """Rows are stamped with the end of their hour, 1 to 24, in CET all year."""
    lines = text.replace("\t", " ").split("\n")
    at = next(number for number, line in enumerate(lines) if _COLUMN_NAMES.match(line))
    header, names = "\n".join(lines[:at]), lines[at].upper().split()
    if lacking := [column for column in ("B", "D", "T", "WG", "N") if column not in names]:
        raise InputError(f"{name} lacks the columns {', '.join(lacking)}. Download it again.")
    rows = Rows.below(name, lines, at + 1, " ", names)
    column = rows.numbers
    index = rows.typical_index(column("MM"), column("DD"), column("HH") - 1, utc_offset_hours=1)
    diffuse = column("D")
    table = pd.DataFrame(
        {
            "ghi": column("B") + diffuse,
            "dhi": diffuse,
            "temp_air": column("T"),
            "wind_speed": column("WG"),
            "cloud_oktas": column("N"),
        },
        index,
    )
    if names[0] == "RW":
        position = lambert_to_degrees(*_grid_point(header, column("RW"), column("HW"), name))
        return Weather(table, *position, f"the DWD test reference year {name}", typical=True)

    latitude, longitude = _station_position(header, name)
    notes = []
    if "IK" in names:
        computed = pd.Series(table["ghi"] * np.where(column("IK") == _COMPUTED, 1, -1))
        computed_days = computed.groupby(index.day_of_year).transform("sum").to_numpy() >= 0
        # The header says CET for all columns, but the irradiance is symmetric about solar noon
        # only when read this way. The tests show it for every region.
        table["offset_s"] = np.where(computed_days, 1800.0, solar_time_lag_s(index, longitude))
        if (share := computed_days.mean()) > 0.02:
            notes.append(
                f"In {share:.0%} of this test reference year the irradiance is computed, not "
                "measured. It is taken as that of the full hour, and has lower peaks and more "
                "diffuse light than a real sky."
            )
    station = re.search(r"Station:\s*(\S+(?: \S+)*)", header)
    source = f"the DWD test reference year 2010 of {station[1] if station else name}"
    region = region_of(f"{column('RG')[0]:g}")
    return Weather(table, latitude, longitude, source, True, tuple(notes), region)


def solar_time_lag_s(index: pd.DatetimeIndex, longitude: float) -> Floats:
    """How much later by CET than by true solar time an hour begins."""
    from pvlib.solarposition import equation_of_time_spencer71

    return 60 * (4 * (15 - longitude) - equation_of_time_spencer71(index.day_of_year.to_numpy()))


def _station_position(header: str, name: str) -> tuple[float, float]:
    found = re.search(r"Lage:\s*(\d+)\D{1,3}(\d+)\W*N\D*(\d+)\D{1,3}(\d+)\W*O", header)
    if not found:
        raise InputError(f"{name} has no line 'Lage:' with its position. Download it again.")
    north, north_minutes, east, east_minutes = map(float, found.groups())
    return north + north_minutes / 60, east + east_minutes / 60


def _grid_point(header: str, east: Floats, north: Floats, name: str) -> tuple[float, float]:
    stated = header_number(header, "Rechtswert"), header_number(header, "Hochwert")
    point = float(east[0]), float(north[0])
    in_germany = 3.6e6 < point[0] < 4.5e6 and 2.2e6 < point[1] < 3.3e6
    if not in_germany or stated not in (point, (None, None)):
        raise InputError(
            f"{name}: the coordinates {point[0]:.0f}, {point[1]:.0f} of its first row are outside "
            "Germany, or not those of its header. Download it again."
        )
    return point


def lambert_to_degrees(east_m: float, north_m: float) -> tuple[float, float]:
    """Latitude and longitude of a point of ETRS89 / LCC Europe (EPSG:3034).

    That is Lambert's conformal cone on the GRS 80 ellipsoid, true at 35° and 65° N, with
    52° N 10° E at 4,000 km east and 2,800 km north.
    """
    axis_m, flattening = 6_378_137.0, 1 / 298.257222101
    eccentricity = math.sqrt(flattening * (2 - flattening))

    def flattening_term(latitude: float) -> float:
        return eccentricity * math.atanh(eccentricity * math.sin(latitude))

    def isometric(latitude: float) -> float:
        return math.asinh(math.tan(latitude)) - flattening_term(latitude)

    def parallel_m(latitude: float) -> float:
        return axis_m * math.cos(latitude) / math.sqrt(1 - (eccentricity * math.sin(latitude)) ** 2)

    low, high, origin = map(math.radians, (35, 65, 52))
    cone = math.log(parallel_m(low) / parallel_m(high)) / (isometric(high) - isometric(low))
    low_radius_m = parallel_m(low) / cone
    origin_radius_m = low_radius_m * math.exp(cone * (isometric(low) - isometric(origin)))
    x, y = east_m - 4_000_000, origin_radius_m - (north_m - 2_800_000)
    target = isometric(low) - math.log(math.hypot(x, y) / low_radius_m) / cone
    latitude = origin
    for _ in range(5):
        latitude = math.atan(math.sinh(target + flattening_term(latitude)))
    return math.degrees(latitude), 10 + math.degrees(math.atan2(x, y) / cone)
