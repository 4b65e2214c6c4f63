"""Files of the National Solar Radiation Database (NSRDB): single years and typical ones."""

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.profiles.weather.record import Weather
from gridcon.profiles.weather.rows import Rows
from gridcon.profiles.weather.table import estimates, stated_position
from gridcon.timeseries.reading.selection.portals import portal_of
from gridcon.timeseries.reading.table import Table

_COLUMNS = {"ghi": "GHI", "temp_air": "Temperature", "dhi": "DHI", "wind_speed": "Wind Speed"}


def parse_nsrdb(found: Table, name: str, position: tuple[float, float] | None) -> Weather:
    """Values are those of an instant, in the header's zone. `position` goes before the header's."""
    rows, zone = Rows.of(name, found), portal_of(found).zone
    position = position or stated_position(found)
    if zone is None or position is None:
        raise InputError(f"{name} lacks its position or its time zone. Download it again.")
    year, month, day, hour, minute = map(rows.numbers, ("Year", "Month", "Day", "Hour", "Minute"))
    per_hour = len(np.unique(minute))
    step_s = 3600 // per_hour
    if 60 % per_hour or not (minute * 60 % step_s == minute[0] * 60).all():
        raise InputError(f"{name}: its minutes keep no step. Download it again.")
    offset_hours = pd.Timestamp(0, tz=zone).utcoffset() / pd.Timedelta(hours=1)
    index = rows.typical_index(month, day, hour, offset_hours, per_hour)

    # Unless asked for it, the NSRDB leaves out 29 February. Such a year is like a typical one.
    notes, typical = [], len(np.unique(year)) > 1 or not 1900 <= year[0] < 2200
    if not typical:
        try:
            first = index[0].replace(year=int(year[0]))
        except ValueError:
            raise rows.error(0, "its year has no such day. Correct it.") from None
        dated = pd.date_range(first, periods=len(index), freq=index.freq)
        if typical := not (dated.day == index.day).all():
            notes.append(f"{name} lacks 29 February {year[0]:.0f}, and is used as a typical year.")
        else:
            index = dated
    wanted = {key: n for key, n in _COLUMNS.items() if rows.has(n) or key in ("ghi", "temp_air")}
    table = pd.DataFrame({key: rows.numbers(column) for key, column in wanted.items()}, index)
    table["offset_s"] = 60 * minute[0] - step_s / 2
    notes += estimates(table, name)
    return Weather(table, *position, f"the NSRDB file {name}", typical, tuple(notes))
