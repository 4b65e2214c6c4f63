"""Finding, telling and filling the intervals without a value."""

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.timeseries.reading.options import ReadOptions

Gap = tuple[pd.Timestamp, pd.Timestamp]

FILLS = {
    "zero": "with zero",
    "linear": "along a straight line",
    "previous": "with the value before",
    "week": "from the same time of the nearest week that has a value",
}
_GAPS_SHOWN = 5


def find_gaps(missing: np.ndarray, index: pd.DatetimeIndex, step: pd.Timedelta) -> tuple[Gap, ...]:
    """The start and end of each run of missing intervals."""
    edges = np.flatnonzero(np.diff(missing, prepend=False, append=False))
    return tuple(zip(index[edges[::2]], index[edges[1::2] - 1] + step, strict=True))


def show_gaps(gaps: tuple[Gap, ...]) -> str:
    def show(time: pd.Timestamp) -> str:
        return time.isoformat(sep=" ", timespec="seconds" if time.second else "minutes")

    shown = "; ".join(f"{show(start)} to {show(end)}" for start, end in gaps[:_GAPS_SHOWN])
    return shown + f"; and {len(gaps) - _GAPS_SHOWN:,} more" * (len(gaps) > _GAPS_SHOWN)


def summed_hours(series: pd.Series, step: pd.Timedelta) -> list[tuple[slice, slice]]:
    """The two passes of autumn's repeated hour, where the first seems to hold the sum of both."""
    count = pd.Timedelta(hours=1) // step
    values, index = series.to_numpy(), series.index
    found = []
    edges = np.flatnonzero(np.diff(np.isnan(values), prepend=False, append=False))
    for start, end in edges.reshape(-1, 2)[np.diff(edges)[::2] == count]:
        if start >= count and index[start].utcoffset() < index[start - 1].utcoffset():
            first = slice(start - count, start)
            around = np.r_[
                values[max(start - 2 * count, 0) : first.start], values[end : end + count]
            ]
            if len(around) and values[first].mean() > 1.5 * around.mean() > 0:
                found.append((first, slice(start, end)))
    return found


def fill_gaps(series: pd.Series, step: pd.Timedelta, options: ReadOptions) -> pd.Series:
    if options.fill == "zero":
        return series.fillna(0.0)
    if options.fill == "linear":
        return series.interpolate(limit_direction="both")
    if options.fill == "previous":
        return series.ffill().bfill()
    return _from_nearest_week(series, step, options)


def _from_nearest_week(series: pd.Series, step: pd.Timedelta, options: ReadOptions) -> pd.Series:
    wall = pd.DatetimeIndex(series.index).tz_localize(None)
    steps = pd.Series((wall - wall[0]) // step)
    time_of_week = steps % max(pd.Timedelta(weeks=1) // step, 1)
    known = pd.Series(np.arange(len(series))).where(series.notna().to_numpy()).groupby(time_of_week)
    before, after = known.ffill(), known.bfill()
    source = after.where(before.isna() | (after - after.index < before.index - before), before)
    if source.isna().any():
        raise InputError(
            f"No other week has a value for {series.index[source.isna().argmax()]:%A %H:%M}. "
            f"Set {options.name('fill')} to linear, previous or zero."
        )
    return pd.Series(series.to_numpy()[source.to_numpy(int)], series.index, name=series.name)
