"""From the time columns of a table to a wall-clock stamp, or a from-to pair, for each row."""

from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np

from gridcon.timeseries.reading import time_columns as ways
from gridcon.timeseries.reading.clock import DAY, SECOND
from gridcon.timeseries.reading.moments import Moments, read_moments, to_clock, to_date
from gridcon.timeseries.reading.numbers import LARGEST, to_numbers
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.periods import period_ends
from gridcon.timeseries.reading.remarks import (
    offsets_in_column,
    side_in,
    side_in_preamble,
    stated_zone,
    zone_in,
)
from gridcon.timeseries.reading.rows import Stamped
from gridcon.timeseries.reading.table import Column, Table

_EXCEL_1970 = 25_569
_LAST_DAY = 84_000  # in 2199


@dataclass(frozen=True)
class Stamps:
    """Times in milliseconds as the file writes them; NaN where a row has no valid one."""

    wall: np.ndarray
    offset: np.ndarray  # NaN where the row states none
    until: np.ndarray | None  # the "to" of from-to pairs
    side: str | None  # "start" or "end", if the file says which the stamps mark
    zone: tzinfo | None  # if the header names one

    @property
    def valid(self) -> np.ndarray:
        return ~np.isnan(self.wall if self.until is None else self.wall + self.until)

    def of_rows(self, rows: np.ndarray, values: np.ndarray, lines: np.ndarray) -> Stamped:
        until = None if self.until is None else self.until[rows].astype(np.int64)
        return Stamped(self.wall[rows].astype(np.int64), self.offset[rows], until, values, lines)


def read_stamps(
    columns: dict[Column, str], table: Table, options: ReadOptions, notes: list[str]
) -> Stamps:
    dates: list[tuple[Moments, str]] = []
    clocks: list[tuple[Moments, str]] = []
    parts = {}
    for column, way in columns.items():
        heading = " ".join(column.headings)
        if way == ways.WRITTEN:
            found = read_moments(column.cells, heading, options, notes)
        else:
            numbers = to_numbers(column.cells, ways.decimal_mark(column))
            if way in ways.PARTS:
                parts[way] = numbers
                continue
            found = [_from_numbers(numbers, way, column.name, notes)]
        (dates if ways.has_dates(column, way) else clocks).extend((m, heading) for m in found)
    if not dates:
        date = to_date(parts["year"], parts["month"], parts["day"])
        dates.append((replace(Moments.empty(len(date)), date=date, clock=date * 0), ""))
    if not clocks and (way := next((way for way in ("hour", "period") if way in parts), "")):
        heading = next(column.name for column in columns if columns[column] == way)
        counted = None
        if "minute" not in parts:
            counted = period_ends(dates[0][0].date, parts[way], way == "hour", options, notes)
        if counted is not None:
            clocks.append((replace(Moments.empty(len(counted)), clock=counted), f"{heading} end"))
        elif way == "hour":
            clock = to_clock(parts["hour"], parts.get("minute", 0), parts.get("second", 0))
            clocks.append((replace(Moments.empty(len(clock)), clock=clock), heading))
    return _combine(dates, clocks, table)


def _from_numbers(numbers: np.ndarray, way: str, name: str, notes: list[str]) -> Moments:
    moments = Moments.empty(len(numbers))
    numbers = np.where(np.abs(numbers) < LARGEST, numbers, np.nan)
    if way == ways.DAY_FRACTION:
        clock = np.round(numbers * DAY / SECOND) * SECOND
        return replace(moments, clock=np.where((clock >= 0) & (clock <= DAY), clock, np.nan))
    if way == ways.HHMM:
        return replace(moments, clock=to_clock(numbers // 100, numbers % 100, 0))
    if way == ways.HH_MM:
        return _from_numbers(np.round(100 * numbers), ways.HHMM, name, notes)
    if way == ways.COMPACT:
        digits = len(str(int(np.nanmedian(numbers))))
        date, clock = np.divmod(numbers * 10.0 ** (14 - digits), 1e6)
        moments.date = to_date(date // 10_000, date // 100 % 100, date % 100)
        moments.clock = to_clock(clock // 10_000, clock // 100 % 100, clock % 100)
        return moments
    if way == ways.SERIAL:
        notes.append(f"The numbers in {name!r} were read as Excel dates.")
        time = np.round((numbers - _EXCEL_1970) * DAY / SECOND) * SECOND
    else:
        notes.append(f"The numbers in {name!r} were read as Unix times.")
        time = np.round(numbers * (SECOND if np.nanmedian(numbers) < 1e11 else 1))
        moments.offset[:] = 0
    time[(time < 365 * DAY) | (time > _LAST_DAY * DAY)] = np.nan
    return replace(moments, date=time - time % DAY, clock=time % DAY)


def _combine(
    dates: list[tuple[Moments, str]], clocks: list[tuple[Moments, str]], table: Table
) -> Stamps:
    # Stamps with a time of day of their own come first; bare times take the date beside them.
    timed = [(moments, heading) for moments, heading in dates if np.nansum(moments.clock) > 0]
    dated = [
        (replace(moments, date=_carried_down(dates[min(at, len(dates) - 1)][0])), heading)
        for at, (moments, heading) in enumerate(clocks)
    ]
    stamps = (timed + dated or dates)[:2]
    if not clocks and [side_in(heading) for _, heading in dates] == ["start", "end"]:
        stamps = dates  # also where every start is at midnight
    if [side_in(heading) for _, heading in stamps] == ["end", "start"]:
        stamps.reverse()
    (first, heading), (second, second_heading) = stamps[0], stamps[-1]
    wall, until = first.date + first.clock, None
    # Two stamps in one cell, or under "from" and "to", unlike local time beside UTC.
    if len(stamps) == 2 and (
        heading == second_heading or side_in(second_heading) == "end" != side_in(heading)
    ):
        until = second.date + second.clock + np.nan_to_num(first.offset - second.offset)
        # Between bare dates the last day counts, unless another row begins with it.
        if not timed and not dated and ((until == wall).any() or not np.isin(until, wall).any()):
            until += DAY
    elif len(timed) > 1 and _is_zoned(*timed[1]) and not _is_zoned(first, heading):
        first, heading = timed[1]
        wall = first.date + first.clock
    offset = first.offset
    if (named := offsets_in_column(table)) is not None:
        offset = np.where(np.isnan(offset), named, offset)
    side = side_in(heading) or side_in_preamble(table)
    if not side and (first.clock == DAY).any():
        side = "end"
    zone = stated_zone([heading] if timed else [heading, dates[0][1]], table)
    return Stamps(wall, offset, until, side, zone)


def _is_zoned(moments: Moments, heading: str) -> bool:
    return zone_in(heading) is not None or not np.isnan(moments.offset).all()


def _carried_down(dates: Moments) -> np.ndarray:
    """Some tables write the date only in the first row of each day."""
    written = ~np.isnan(dates.clock)  # also where the date is an impossible one
    if written.mean() > 0.4:
        return dates.date
    return dates.date[np.maximum.accumulate(np.where(written, np.arange(len(written)), 0))]
