"""Tables with a row for each day and a column for each time of day."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.cells import shape_of
from gridcon.timeseries.reading.clock import DAY, HOUR, MINUTE, show_length
from gridcon.timeseries.reading.formats.sheet import Sheet, blocks_of
from gridcon.timeseries.reading.layout import NUMBER, TIME, TIME_NAME, TOTAL, Layout, kind_of
from gridcon.timeseries.reading.numbers import is_missing
from gridcon.timeseries.reading.options import quoted
from gridcon.timeseries.reading.source import MAX_ROWS
from gridcon.timeseries.reading.stamps import stamp_forms

_FEWEST_TIMES = 23
_STEPS = (HOUR, 30 * MINUTE, 15 * MINUTE, 10 * MINUTE, 5 * MINUTE)
# A name that its neighbours share but for a time or a number: "hEXA01", "Hour 3B (kW)", "H01_Q4".
_NUMBERED = re.compile(
    r"(?P<before>\D*?)(?P<label>\d\d?:\d\d(?::00)?|\d{1,3})(?:[ab](?![a-z]))?"
    r"(?:[_. -]?q?(?P<quarter>[1-4]))?(?P<after>\D*)",
    re.IGNORECASE,
)
_THINGS = re.compile(
    r"meter|z(ä|ae)hler|flat|wohnung|house|haus|home|building|geb(ä|ae)ude|site|customer|kunde"
    r"|plant|anlage|inverter|\bwr\b|string|turbine|sensor|station|load|profil",
    re.IGNORECASE,
)
_HOUR_WORD = re.compile(r"(\b|_)(h[er]?|hour|std|stunde|q|period|intervall?)[\W_]*$", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r"hour|stunde|period|intervall?|uhrzeit", re.IGNORECASE)


@dataclass(frozen=True)
class _Times:
    """The columns of a header that stand for the times of a day."""

    words: str  # what their names share, which may be the unit
    places: list[int]
    labels: list[str]  # a time of day, or the number of a period from 1
    step: int | None = None  # if they are numbered
    spare: frozenset[int] = frozenset()  # the places for the extra hour of autumn


@dataclass(frozen=True)
class Unfolded:
    sheet: Sheet
    layout: Layout
    lines: np.ndarray  # the line of the file that each row comes from
    step: int | None  # of numbered periods


def unfold_days(sheet: Sheet, notes: list[str]) -> Unfolded | None:
    """Such a sheet with a row for each time; None for any other."""
    for at, header in enumerate(sheet.head):
        found = _times_in(header) if len(header) > _FEWEST_TIMES else []
        if found and _are_days(header, sheet.head[at + 1 :], found[0]):
            break
    else:
        return None
    # Several quantities, such as price and volume, may each have their columns.
    first = found[0]
    quantities = [times for times in found if times.labels == first.labels]
    kept = _labels_of_rows(header, sheet.head[at + 1 :], first)
    rows: list[list[str]] = []
    lines: list[int] = []
    for line, row in enumerate(islice(sheet.rows(), at + 1, None), start=at + 2):
        labels = "".join(row[: first.places[0]])
        if not any(map(str.isdigit, labels)) or TOTAL.match(labels):
            continue  # a blank row or a total
        if len(row) <= quantities[-1].places[-1] or any(row[len(header) :]):
            raise InputError(f"Line {line} is not a date with a value for each time of the header.")
        for label, *cells in zip(first.labels, *(_cells(row, q) for q in quantities), strict=True):
            if any(cells):
                rows.append([*(row[place] for place in kept), label, *cells])
                lines.append(line)
        if len(lines) * (len(kept) + len(quantities)) > 2 * MAX_ROWS:
            raise InputError(f"The file has more than the limit of {MAX_ROWS:,} values.")
    if first.step:
        notes.append(
            f"The columns {header[first.places[0]][:40]!r} to {header[first.places[-1]][:40]!r} "
            f"were read as the periods of each day, of {show_length(first.step)}."
        )
    if others := [header[times.places[0]] for times in found if times not in quantities]:
        notes.append(f"Columns for other periods were left out, from {quoted(others)} on.")
    # What the header says besides the times may be the unit.
    above = [[cell.strip() for cell in row] for row in sheet.head[:at] if "".join(row).strip()]
    above.append([" ".join(header[: first.places[0]]) or "-"])
    names = [*(header[place] for place in kept), "period" if first.step else "time"]
    names += [f"value {times.words}".strip() for times in quantities]
    unfolded = replace(sheet, head=[], blocks=blocks_of(rows), ends_in_mid_line=False)
    return Unfolded(unfolded, Layout(0, len(names), names, [], above), np.array(lines), first.step)


def numbered_names(names: list[str]) -> dict[str, dict[int, str]]:
    """By the words that names share, the time or number of each by its place.

    Names of things, such as "Meter 1", do not count.
    """
    alike: dict[str, dict[int, str]] = defaultdict(dict)
    for place, name in enumerate(names):
        match = _NUMBERED.fullmatch(name.strip()[:100])
        if not match:
            continue
        before, label, quarter = match["before"], match["label"], match["quarter"]
        if _THINGS.search(before) and ":" not in label and not _HOUR_WORD.search(before):
            continue
        if quarter and label.isdigit():
            label = str(4 * int(label) + int(quarter) - 4)
        # The comma keeps "kW H1" from becoming kWh.
        words = _HOUR_WORD.sub(r", \2", before) + " " + match["after"] + ", q" * bool(quarter)
        alike[words.strip(", ").replace(" ,", ",")][place] = label
    return alike


def _times_in(header: list[str]) -> list[_Times]:
    places = [
        place
        for place, cell in enumerate(header)
        if (forms := stamp_forms(shape_of(cell))) and not forms[0].has_date
    ]
    if len(places) >= _FEWEST_TIMES:
        return [_Times("", places, [header[place] for place in places])]
    found = (_whole_day(*family) for family in numbered_names(header).items())
    return list(filter(None, found))


def _whole_day(words: str, labels: dict[int, str]) -> _Times | None:
    if len(labels) < _FEWEST_TIMES:
        return None
    if all(":" in label for label in labels.values()):
        return _Times(words, list(labels), list(labels.values()))
    if any(":" in label for label in labels.values()):
        return None
    numbers = list(map(int, labels.values()))
    lowest, count = min(numbers), len(set(numbers))
    step = next((step for step in _STEPS if count * step in (DAY, DAY + HOUR)), None)
    if step is None or lowest > 1 or max(numbers) - lowest >= count:
        return None
    numbers = [number + 1 - lowest for number in numbers]
    spare = frozenset(
        place
        for at, (place, number) in enumerate(zip(labels, numbers, strict=True))
        if number * step > DAY or numbers.index(number) < at
    )
    return _Times(words, list(labels), list(map(str, numbers)), step, spare)


def _are_days(header: list[str], rows: list[list[str]], times: _Times) -> bool:
    """Numbered columns may also be meters. Then the rows have a time of day, or no date."""
    names = header[: times.places[0]]
    if not times.step:
        return bool(names)
    if any(kind_of(shape_of(name[:200])) in (NUMBER, TIME) for name in names):
        return False  # It is a row of data itself.
    cells = [cell for row in rows for cell in row[: times.places[0]]]
    has_dates = any(forms[0].has_date for cell in cells if (forms := stamp_forms(shape_of(cell))))
    has_clock = any(re.search(r"(?<![\d:+-])(?!00?:00)\d\d?:\d\d", cell) for cell in cells)
    is_dated = has_dates or any(re.search(r"(?i)dat(e|um)|\b(day|tag)\b", name) for name in names)
    return is_dated and not has_clock and not any(map(_TIME_OF_DAY.fullmatch, names))


def _labels_of_rows(header: list[str], rows: list[list[str]], times: _Times) -> list[int]:
    """The columns before the times that tell the day or the meter, and not a day's statistics."""

    def is_statistic(place: int) -> bool:
        cells = [row[place] for row in rows if place < len(row)]
        numbers = [cell for cell in cells if kind_of(shape_of(cell[:200])) == NUMBER]
        has_decimals = any(re.search("[.,]", cell) for cell in numbers)
        return bool(TOTAL.match(header[place])) or has_decimals

    places = range(times.places[0])
    return [place for place in places if TIME_NAME.search(header[place]) or not is_statistic(place)]


def _cells(row: list[str], times: _Times) -> list[str]:
    """The cell of each time, or nothing. But for one day, autumn's extra hour is empty or zero."""
    unused = () if any(re.search("[1-9]", row[place]) for place in times.spare) else times.spare
    return [
        "" if place in unused or is_missing(shape_of(row[place])) else row[place]
        for place in times.places
    ]
