"""Rows that tell their time only within a day: by a period's number, or without a date."""

import re

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.cells import Cells
from gridcon.timeseries.reading.clock import DAY, HOUR, Clock, show_length
from gridcon.timeseries.reading.moments import Moments, read_moments
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.table import Table

_YEAR_FIRST = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_. ]?)([01]\d)\2([0-3]\d)(?!\d)")
_YEAR_LAST = re.compile(r"(?<!\d)([0-3]?\d)([-_.])([0-3]?\d)\2((?:19|20)\d\d)(?!\d)")


def day_of_file(table: Table, options: ReadOptions, notes: list[str]) -> float | None:
    """Midnight of the date in the name of the sheet or the file, in milliseconds.

    With both `start` and `step` the rows follow each other instead, whatever their times.
    """
    if options.first_start is not None:
        if options.step is not None:
            return None
        return options.first_start.tz_localize(None).normalize().timestamp() * 1000
    for name in reversed(table.name.split("/")):
        dates = {f"{year}-{month}-{day}" for year, _, month, day in _YEAR_FIRST.findall(name)}
        dates |= {found[0].replace("_", "-") for found in _YEAR_LAST.finditer(name)}
        if len(dates) > 1:
            return None
        if dates:
            day = read_moments(Cells.from_chunks([*dates]), "", options, notes)[0].date[0]
            notes.append("The rows have only a time of day. The date is that in the file's name.")
            return None if np.isnan(day) else float(day)
    return None


def dates_of_one_day(day: float, clocks: list[Moments]) -> np.ndarray:
    """The date of each row. A 00:00 that closes the day is changed to 24:00."""
    clock = clocks[0].clock
    rows = np.flatnonzero(~np.isnan(clock))
    if len(rows) > 2:
        if np.median(np.diff(clock[rows])) < 0:
            rows = rows[::-1]
        if clock[rows[-1]] == 0 and clock[rows[-2]] > 0:
            clock[rows[-1]] = DAY
        if (np.diff(clock[rows]) < -HOUR).any():
            raise InputError(
                "The rows have no dates, and their times run through more than one day. "
                "Add a column with the date, or export a file for each day."
            )
    return np.full(len(clock), day)


def period_ends(
    dates: np.ndarray,
    numbers: np.ndarray,
    are_hours: bool,
    table: Table,
    options: ReadOptions,
    notes: list[str],
) -> np.ndarray | None:
    """The time of day at which each period ends; None unless the numbers count whole days from 1.

    A day on which the clock changes may be counted through, to 23 or 25 hours.
    """
    rows = np.flatnonzero(~np.isnan(dates + numbers))
    if not len(rows) or (numbers[rows].min() != 1 and not table.period_ms):
        return None
    days, day_of_row = np.unique(dates[rows].astype(np.int64), return_inverse=True)
    last = np.zeros(len(days))
    np.maximum.at(last, day_of_row, numbers[rows])
    steps = [HOUR] if are_hours else [HOUR // 4, HOUR // 2, HOUR]
    step = table.period_ms or next((step for step in steps if (last * step == DAY).any()), None)
    if step is None:
        return None
    clock = Clock(options.zone, days)
    midnights = clock.to_utc(days)
    is_counted_through = last * step == clock.to_utc(days + DAY) - midnights
    midnight, elapsed = midnights[day_of_row], numbers[rows] * step
    moved = clock.offset_at(midnight + elapsed - 1) - clock.offset_at(midnight)
    ends = np.full(len(numbers), np.nan)
    ends[rows] = elapsed + moved * is_counted_through[day_of_row]
    if not table.period_ms:
        notes.append(f"Each day's rows are numbered from 1, in periods of {show_length(step)}.")
    return np.where(ends <= DAY, ends, np.nan)
