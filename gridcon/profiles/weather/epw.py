"""EnergyPlus weather files (EPW)."""

import re

import pandas as pd

from gridcon.errors import InputError
from gridcon.profiles.weather.pvgis import typical_offset_s
from gridcon.profiles.weather.record import COLUMNS, Weather
from gridcon.profiles.weather.rows import Rows, header_number
from gridcon.timeseries.reading import ReadOptions
from gridcon.timeseries.reading.formats.delimited import numbered_rows
from gridcon.timeseries.reading.source import named
from gridcon.timeseries.reading.timeline.gaps import FILLS, fill_gaps, find_gaps, show_gaps

_LOCATION = re.compile(r'^"?LOCATION"? *([,;\t])', re.M | re.I)
# Each column's position, and the code from which on its value is missing.
_COLUMNS = {"ghi": (13, 9999), "dhi": (15, 9999), "temp_air": (6, 99.9), "wind_speed": (21, 999)}


def is_epw(head: str) -> bool:
    return bool(_LOCATION.search(head)) and bool(re.search("DESIGN CONDITIONS", head, re.I))


def parse_epw(text: str, name: str, options: ReadOptions) -> Weather:
    """Rows are stamped with the end of their hour, 1 to 24, in standard time all year."""
    lines = text.split("\n")
    at = next(number for number, line in enumerate(lines) if _LOCATION.match(line))
    separator = _LOCATION.findall(lines[at])[0]

    def cells(line: int) -> list[str]:
        """Without the empty ones that a spreadsheet adds."""
        text = "".join(lines[line : line + 1]).rstrip(f'{separator} "')
        with named(name):
            return next((row for _, row in numbered_rows(text, separator, strict=False)), [])

    location = cells(at)
    end = next((n for n, line in enumerate(lines[:50]) if "DATA PERIODS" in line.upper()), 0)
    try:
        latitude, longitude, zone_hours = (
            float(cell.replace(",", ".")) for cell in location[-4:-1]
        )
        per_hour = int(cells(end)[2])
        if len(location) < 10 or not -12 <= zone_hours <= 14 or per_hour < 1 or 60 % per_hour:
            raise ValueError
    except (ValueError, IndexError):
        raise InputError(
            f"{name}: its LOCATION line must end with latitude, longitude, time zone and height, "
            "and its DATA PERIODS line must give the rows per hour. Download it again."
        ) from None

    # Old files end their rows after the wind speed.
    first_row = next(filter(None, map(cells, range(end + 1, end + 10))), [])
    fields = [str(place) for place in range(min(max(len(first_row), 22), 35))]
    rows = Rows.below(name, lines, end + 1, separator, fields)
    offset_hours = header_number("\n".join(lines[:end]), "Irradiance Time Offset")
    notes = []
    if from_pvgis := offset_hours is not None or "ECMWF/ERA" in location:
        zone_hours = 0
        notes.append("This EPW file is from PVGIS, whose rows are in UTC whatever the header says.")
    index = rows.typical_index(
        rows.numbers("1"), rows.numbers("2"), rows.numbers("3") - 1, zone_hours, per_hour
    )
    table = pd.DataFrame(index=index)
    for column, (position, code) in _COLUMNS.items():
        values = pd.Series(rows.numbers(str(position)), index)
        missing, what = ~(values < code).to_numpy(), COLUMNS[column][0]
        if missing.all():
            notes.append(f"{name} has no {what}, so it is estimated.")
            continue
        if missing.any():
            step = index[1] - index[0]
            gaps = f"{name} lacks the {what} for {show_gaps(find_gaps(missing, index, step))}"
            if options.fill is None:
                raise InputError(
                    f"{gaps}. Set {options.name('fill')} to one of {', '.join(FILLS)}."
                )
            values = fill_gaps(values.mask(missing), step, options)
            notes.append(f"{gaps}: {missing.sum():,} rows were filled {FILLS[options.fill]}.")
        table[column] = values
    if from_pvgis:
        # In this format PVGIS counts from the end of the hour.
        table["offset_s"], assumed = typical_offset_s(
            None if offset_hours is None else offset_hours + 1
        )
        notes += assumed
    source = f"the EPW file {name}"
    return Weather(table, latitude, longitude, source, typical=True, notes=tuple(notes))
