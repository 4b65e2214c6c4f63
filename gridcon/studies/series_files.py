"""Tables over time as CSV, written by Arrow many times faster than by pandas."""

import datetime as dt
from io import BytesIO
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute, csv

from gridcon.output import csv_text

_DIGITS = 12
# Floats hold these powers exactly, so a number that is rounded by one prints without a tail.
_POWERS = np.array([float(10**exponent) for exponent in range(23)])
_ROWS_AT_ONCE = 1 << 14


def table_bytes(table: pd.DataFrame, names: list[str]) -> bytes:
    """A table as CSV in UTF-8.

    Args:
        table: Numbers, by time or by step.
        names: The heading of each column.

    Returns:
        A line for each row: the ISO 8601 local time with its UTC offset, or else the number of
        the step, and then the numbers to twelve digits.
    """
    is_time = isinstance(table.index, pd.DatetimeIndex)
    stamps = _stamps(table.index) if is_time else pa.array(np.arange(len(table)))
    numbers = table.to_numpy(dtype=float).T
    file = BytesIO()
    file.write(csv_text(pd.DataFrame(columns=["time" if is_time else "step", *names])).encode())
    options = csv.WriteOptions(include_header=False, batch_size=_ROWS_AT_ONCE, quoting_style="none")
    for start in range(0, len(table), _ROWS_AT_ONCE):  # what fits the cache is rounded faster
        rows = slice(start, start + _ROWS_AT_ONCE)
        columns = [stamps[rows], *(_as_text(column[rows]) for column in numbers)]
        csv.write_csv(pa.table(columns, names=[""] * len(columns)), file, options)
    return file.getvalue()


def read_table(path: Path, timezone: str | None) -> pd.DataFrame:
    table = pd.read_csv(path, index_col=0).astype(float)
    if table.index.name == "time":
        times = pd.to_datetime(table.index, format="ISO8601", utc=timezone is not None)
        table.index = times.tz_convert(timezone) if timezone else times
    return table.rename_axis(None)


def _as_text(values: np.ndarray) -> pa.Array:
    """Flows rest at zero or at a limit for long, so each run of equal numbers is printed once."""
    is_new = np.append(True, values[1:] != values[:-1])
    return pa.array(_rounded(values[is_new])).cast(pa.string()).take(is_new.cumsum() - 1)


def _rounded(values: np.ndarray) -> np.ndarray:
    """Twelve digits, since Arrow prints all that a float has. Extremes keep all of theirs."""
    with np.errstate(divide="ignore", invalid="ignore"):
        decimals = _DIGITS - 1 - np.floor(np.log10(np.abs(values)))
        fits = (decimals >= 0) & (decimals < len(_POWERS))
    scale = _POWERS[np.where(fits, decimals, 0).astype(int)]
    return np.where(fits, np.rint(values * scale) / scale, values) + 0.0  # turns -0 into 0


def _stamps(index: pd.DatetimeIndex) -> pa.Array:
    """Few dates, times of day and offsets make up all stamps, and each is printed once."""
    local = index.tz_localize(None).to_numpy("datetime64[s]")
    days, seconds = np.divmod(local.view(np.int64), 86_400)
    day_of, days = pd.factorize(days)
    time_of, seconds = pd.factorize(seconds)
    dates = np.datetime_as_string(days.astype("datetime64[D]"))
    times = [stamp[10:] for stamp in np.datetime_as_string(seconds.astype(local.dtype)).tolist()]
    parts = [(dates.tolist(), day_of), (times, time_of)]
    if index.tz is not None:
        zone_of, offsets = pd.factorize((local - index.to_numpy(local.dtype)).view(np.int64))
        zones = [dt.timezone(dt.timedelta(seconds=offset)) for offset in offsets.tolist()]
        parts.append(([dt.time(tzinfo=zone).isoformat()[8:] for zone in zones], zone_of))
    texts = (pa.array(distinct, pa.large_string()).take(which) for distinct, which in parts)
    return compute.binary_join_element_wise(*texts, pa.scalar("", pa.large_string()))
