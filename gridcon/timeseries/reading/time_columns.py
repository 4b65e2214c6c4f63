"""Which columns tell the time, also those that do so with plain numbers."""

import re

import numpy as np

from gridcon.timeseries.reading.cells import END, Cells, shape_of
from gridcon.timeseries.reading.clock import DAY, SECOND
from gridcon.timeseries.reading.layout import NUMBER, TIME, TIME_NAME
from gridcon.timeseries.reading.numbers import is_number, mark_shown, to_numbers
from gridcon.timeseries.reading.stamps import stamp_forms
from gridcon.timeseries.reading.table import Column, Table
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


def find_time_columns(table: Table) -> dict[Column, str]:
    """The columns that tell the time, from left to right, and how each does."""
    found = {column: WRITTEN for column in table.columns if column.kind == TIME}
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
        if {"hour", "period"} & set(parts.values()):
            found |= parts
    elif {"year", "month", "day"} <= set(parts.values()):
        found = parts
    return dict(sorted(found.items(), key=lambda item: item[0].place))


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


def decimal_mark(column: Column) -> str:
    return mark_shown(column.sample) or ("," if "," in "".join(column.sample) else ".")


def _numeric_way(column: Column, is_named: bool) -> str | None:
    values = to_numbers(Cells.from_chunks([END.join(column.sample)]), decimal_mark(column))
    values = values[~np.isnan(values)]
    if not len(values):
        return None
    middle = np.median(values)
    cells = " ".join(cell.strip() for cell in column.sample if is_number(shape_of(cell))) + " "
    if is_named and re.fullmatch(r"([0-2]\d\.[0-5]\d )+", cells):
        return HH_MM
    # Without leading zeros the times of day run 0, 15, 30, 45, 100.
    unpadded = re.fullmatch(r"(([12]?\d)?[0-5]?[05] )+", cells) and 100 <= values.max() <= 2400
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
