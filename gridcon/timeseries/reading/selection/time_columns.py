"""Which columns tell the time, and the stamp or from-to pair that they give each row."""

import re
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np

from gridcon.timeseries.reading.cells import END, Cells, shape_of
from gridcon.timeseries.reading.clock import DAY, HOUR, SECOND
from gridcon.timeseries.reading.layout import NUMBER, TIME, TIME_NAME
from gridcon.timeseries.reading.moments import Moments, read_moments, to_clock, to_date
from gridcon.timeseries.reading.numbers import is_number, to_numbers
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.selection.days import dates_of_one_day, day_of_file, period_ends
from gridcon.timeseries.reading.selection.portals import portal_of
from gridcon.timeseries.reading.selection.remarks import (
    abbreviated_zone,
    offsets_in_column,
    side_in,
    side_in_preamble,
    stated_zone,
    zone_in,
)
from gridcon.timeseries.reading.stamps import stamp_forms
from gridcon.timeseries.reading.table import Column, Table
from gridcon.timeseries.reading.timeline.spans import Stamped
from gridcon.timeseries.reading.units import find_unit

# How a column tells the time, by example.
WRITTEN, SERIAL, UNIX, COMPACT = "as text", "45306.5", "1705273200", "202401151200"
DAY_FRACTION, HHMM, HH_MM = "0.5", "1200", "12.00"
PARTS = {
    "year": "year|jahr|yyyy|jjjj",
    "month": "month|monat|mon?|mm",
    "day": "day|tag|dd|tt|dy",
    "hour": "hour|stunde|std|hh|hr|hour ending|hour of day|hora|ora|heure|uur",
    "period": "(settlement.?)?periode?|intervall?|viertelstunde|quarter.?hour",
    "minute": "minute|minuten?|min|mi",
    "second": "second|sekunden?|sec|sek|ss",
}
_EXCEL_1970 = 25_569
_YEAR_2000 = 10_957 * DAY
_LAST_DAY = 84_000  # in 2199


def find_time_columns(table: Table) -> dict[Column, str]:
    """The columns that tell the time, from left to right, and how each does."""
    unused = portal_of(table).unused_times
    found = {c: WRITTEN for c in table.columns if c.kind == TIME and c.name != unused}
    if any(len(set(column.sample)) > 1 and has_dates(column, WRITTEN) for column in found):
        found = {column: WRITTEN for column in found if not _is_one_instant(column)}
    numeric = [column for column in table.columns if column.kind == NUMBER]
    # Beside written times, a name such as "From grid" does not make a column one of stamps.
    lacks_clock = not any(_has_clock(cell) for column in found for cell in column.sample)
    for column in numeric:
        if is_named := bool(TIME_NAME.search(column.name) and column.headings):
            may_be_time = find_unit(*column.headings) is None
        else:
            may_be_time = not found and len(numeric) > 1 and column is numeric[0]
        is_named &= lacks_clock or bool(re.search("st[ae]mp|epoch|unix", column.name.lower()))
        if may_be_time and (way := _numeric_way(column, is_named)):
            found[column] = way
    parts = {
        column: part
        for column in numeric
        for part, names in PARTS.items()
        if column not in found and re.fullmatch(names, column.name.strip("# "), re.IGNORECASE)
    }
    if found:
        # Beside a date only the time of day is needed. "Min" without "Hour" is a minimum.
        lacks_dates = not any(has_dates(*time) for time in found.items())
        if {"hour", "period"} & set(parts.values()) or (lacks_dates and _is_date(parts)):
            found |= parts
    elif _is_date(parts):
        found = parts
    return dict(sorted(found.items(), key=lambda item: item[0].place))


def _is_date(parts: dict[Column, str]) -> bool:
    return {"year", "month", "day"} <= set(parts.values())


def _has_clock(cell: str) -> bool:
    """Whether a stamp has a time of day other than midnight."""
    return ":" in cell and not re.search(r"(?<![\d:+-])00?:00", cell)


def _is_one_instant(column: Column) -> bool:
    """Such as the time of the export, repeated in each row."""
    first = column.sample[0]
    return (
        _has_clock(first)
        and column.sample[1:] == [first] * max(len(column.sample) - 1, 1)
        and has_dates(column, WRITTEN)
    )


def _numeric_way(column: Column, is_named: bool) -> str | None:
    values = to_numbers(Cells.from_chunks([END.join(column.sample)]), column.decimal_mark)
    values = values[~np.isnan(values)]
    if not len(values):
        return None
    middle = np.median(values)
    cells = " ".join(cell.strip() for cell in column.sample if is_number(shape_of(cell))) + " "
    if is_named and re.fullmatch(r"([0-2]\d\.[0-5]\d )+", cells):
        return HH_MM
    # Without leading zeros the times of day run 0, 15, 30, 45, 100.
    unpadded = all(re.fullmatch(r"([12]?\d)?[0-5]?[05]", cell) for cell in cells.split())
    unpadded = unpadded and 100 <= values.max() <= 2400
    if is_named and (unpadded or re.fullmatch(r"([0-2]\d[0-5]\d )+", cells)):
        return HHMM
    if is_named and 0 <= values.min() < values.max() <= 1:
        return DAY_FRACTION
    if re.fullmatch(
        r"(19|20)\d\d(0\d|1[0-2])[0-3]\d([0-2]\d([0-5]\d){0,2})?", column.sample[0].strip()
    ):
        return COMPACT
    if 25_000 < middle < 75_000:
        way, seconds = SERIAL, values * DAY / SECOND
    elif 5e8 < middle < 4e9 or 5e11 < middle < 4e12:
        way, seconds = UNIX, values if middle < 4e9 else values / SECOND
    else:
        return None
    # Without a name, only an even beat tells stamps from a meter's readings.
    steps = np.abs(np.diff(seconds))
    if not is_named and (len(steps) < 2 or find_unit(*column.headings)):
        return None
    beats = (1, 10, 60, 300, 600, 900, 1800, 3600, 86400)
    on_beat = (
        max(np.mean(np.abs(steps - beat) <= 0.01 * beat) for beat in beats) if len(steps) else 0
    )
    return way if is_named or on_beat > 0.7 else None


def time_blocks(table: Table, times: dict[Column, str]) -> dict[Column, dict[Column, str]]:
    """The time columns of each column. Where tables stand side by side, each has its own."""
    blocks = {}
    block: dict[Column, str] = {}
    is_dated = is_complete = False
    for column in table.columns:
        if column not in times:
            is_complete |= is_dated and column.kind == NUMBER
        else:
            if has_dates(column, times[column]):
                block = {} if is_complete else block
                is_dated, is_complete = True, False
            block[column] = times[column]
        blocks[column] = block
    return blocks


def has_dates(column: Column, way: str) -> bool:
    if way == WRITTEN:
        return any(
            forms and forms[0].has_date for forms in map(stamp_forms, map(shape_of, column.sample))
        )
    return way in (SERIAL, UNIX, COMPACT, "day")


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
) -> Stamps | None:
    """The stamp of each row; None if neither the columns nor the file's name give a date."""
    dates: list[tuple[Moments, str]] = []
    clocks: list[tuple[Moments, str]] = []
    parts = {}
    for column, way in columns.items():
        heading = " ".join(column.headings)
        if way == WRITTEN:
            found = read_moments(column.cells, heading, options, notes)
        else:
            numbers = column.numbers
            if way in PARTS:
                parts[way] = numbers
                continue
            found = [_from_numbers(numbers, way, column.name, notes)]
        (dates if has_dates(column, way) else clocks).extend((m, heading) for m in found)
    if not dates:
        if {"year", "month", "day"} <= set(parts):
            date = to_date(parts["year"], parts["month"], parts["day"])
        elif clocks and (day := day_of_file(table, options, notes)) is not None:
            date = dates_of_one_day(day, [moments for moments, _ in clocks])
        else:
            return None
        dates.append((replace(Moments.empty(len(date)), date=date, clock=date * 0), ""))
    if not clocks and (way := next((way for way in ("hour", "period") if way in parts), "")):
        heading = next(column.name for column in columns if columns[column] == way)
        counted = None
        if "minute" not in parts:
            counted = period_ends(
                dates[0][0].date, parts[way], way == "hour", table, options, notes
            )
        if counted is not None:
            clocks.append((replace(Moments.empty(len(counted)), clock=counted), f"{heading} end"))
        elif way == "hour":
            clock = to_clock(parts["hour"], parts.get("minute", 0), parts.get("second", 0))
            clocks.append((replace(Moments.empty(len(clock)), clock=clock), heading))
    stamps, portal = _combine(dates, clocks, table), portal_of(table)
    if portal.cet_until_2000:
        stamps = replace(stamps, offset=np.where(stamps.wall < _YEAR_2000, HOUR, stamps.offset))
    zone = portal.zone or stamps.zone
    if not zone and options.timezone is None:
        zone = abbreviated_zone([heading for _, heading in dates[:1] + clocks[:1]], table)
    return replace(stamps, side=stamps.side or portal.side, zone=zone)


def _from_numbers(numbers: np.ndarray, way: str, name: str, notes: list[str]) -> Moments:
    moments = Moments.empty(len(numbers))
    if way == DAY_FRACTION:
        clock = np.round(numbers * DAY / SECOND) * SECOND
        return replace(moments, clock=np.where((clock >= 0) & (clock <= DAY), clock, np.nan))
    if way == HHMM:
        return replace(moments, clock=to_clock(numbers // 100, numbers % 100, 0))
    if way == HH_MM:
        return _from_numbers(np.round(100 * numbers), HHMM, name, notes)
    if way == COMPACT:
        digits = len(str(int(np.nanmedian(numbers))))
        date, clock = np.divmod(numbers * 10.0 ** (14 - digits), 1e6)
        moments.date = to_date(date // 10_000, date // 100 % 100, date % 100)
        moments.clock = to_clock(clock // 10_000, clock // 100 % 100, clock % 100)
        return moments
    if way == SERIAL:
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
        are_bare = not timed and not dated and np.isnan(first.offset).all()
        if are_bare and ((until == wall).any() or not np.isin(until, wall).any()):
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
