"""A series as a plain CSV that any program reads, and gridcon too without an option."""

import numpy as np
import pandas as pd

from gridcon.timeseries.reading.record import Reading


def clean_csv(reading: Reading) -> str:
    """Interval starts in ISO 8601 with their offset, and values under a name with their unit."""
    index = pd.DatetimeIndex(reading.series.index)
    wall = index.tz_localize(None)
    # Formatting each stamp with its zone would take a minute for a month of seconds.
    _, firsts, periods = np.unique(
        wall - index.tz_convert(None), return_index=True, return_inverse=True
    )
    offsets = np.array([index[first].isoformat()[19:] for first in firsts])[periods]
    starts = np.strings.add(np.datetime_as_string(wall.to_numpy(), unit="s"), offsets)
    unit = "kW/kWp" if reading.kwp == 1 else reading.unit
    name = f"{reading.quantity}_{unit.lower().replace('/', '_per_')}"
    table = pd.DataFrame({"start": starts, name: reading.series.to_numpy()})
    return table.to_csv(index=False, float_format="%.12g", lineterminator="\n")
