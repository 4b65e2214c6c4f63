"""Tables over time as CSV, written several times faster than by pandas."""

import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd

from gridcon.output import csv_text


def table_text(table: pd.DataFrame, names: list[str]) -> str:
    """ISO 8601 local times with their UTC offset, then the numbers with twelve digits."""
    is_time = isinstance(table.index, pd.DatetimeIndex)
    header = csv_text(pd.DataFrame(columns=["time" if is_time else "step", *names]))
    stamps = _stamps(table.index) if is_time else range(len(table))
    line = "%s" + ",%.12g" * len(names) + "\n"
    columns = (table.to_numpy(dtype=float).T + 0.0).tolist()  # adding zero turns -0 into 0
    return header + "".join([line % row for row in zip(stamps, *columns, strict=True)])


def read_table(path: Path, timezone: str | None) -> pd.DataFrame:
    table = pd.read_csv(path, index_col=0).astype(float)
    if table.index.name == "time":
        times = pd.to_datetime(table.index, format="ISO8601", utc=timezone is not None)
        table.index = times.tz_convert(timezone) if timezone else times
    return table.rename_axis(None)


def _stamps(index: pd.DatetimeIndex) -> list[str]:
    local = index.tz_localize(None).to_numpy()
    stamps = np.datetime_as_string(local, unit="s")
    if index.tz is None:
        return stamps.tolist()
    offsets, which = np.unique(local - index.to_numpy(local.dtype), return_inverse=True)
    zones = [dt.timezone(pd.Timedelta(offset)) for offset in offsets]
    endings = np.array([dt.time(tzinfo=zone).isoformat()[8:] for zone in zones])
    return (stamps + endings[which]).tolist()
