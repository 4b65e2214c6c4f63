"""Hours, half hours and quarter hours that are numbered through each day, from 1."""

import numpy as np

from gridcon.timeseries.reading.clock import DAY, HOUR, Clock, show_length
from gridcon.timeseries.reading.options import ReadOptions


def period_ends(
    dates: np.ndarray, numbers: np.ndarray, are_hours: bool, options: ReadOptions, notes: list[str]
) -> np.ndarray | None:
    """The time of day at which each period ends; None unless the numbers count whole days.

    A day on which the clock changes may be counted through, to 23 or 25 hours.
    """
    rows = np.flatnonzero(~np.isnan(dates + numbers))
    if not len(rows) or numbers[rows].min() != 1:
        return None
    days, day_of_row = np.unique(dates[rows].astype(np.int64), return_inverse=True)
    last = np.zeros(len(days))
    np.maximum.at(last, day_of_row, numbers[rows])
    steps = [HOUR] if are_hours else [HOUR // 4, HOUR // 2, HOUR]
    step = next((step for step in steps if (last * step == DAY).any()), None)
    if step is None:
        return None
    clock = Clock(options.zone, days)
    midnights = clock.to_utc(days)
    is_counted_through = last * step == clock.to_utc(days + DAY) - midnights
    midnight, elapsed = midnights[day_of_row], numbers[rows] * step
    moved = clock.offset_at(midnight + elapsed - 1) - clock.offset_at(midnight)
    ends = np.full(len(numbers), np.nan)
    ends[rows] = elapsed + moved * is_counted_through[day_of_row]
    notes.append(f"Each day's rows are numbered from 1, in periods of {show_length(step)}.")
    return np.where(ends <= DAY, ends, np.nan)
