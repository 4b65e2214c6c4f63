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
from gridcon.timeseries.reading.source import MAX_ROWS
from gridcon.timeseries.reading.stamps import stamp_forms

_FEWEST_TIMES = 23
_STEPS = (HOUR, 30 * MINUTE, 15 * MINUTE, 10 * MINUTE, 5 * MINUTE)
# A name that its neighbours share but for a time or a number, such as "hEXA01" or "Hour 3B (kW)".
_IN_SERIES = re.compile(r"(\D*?)(\d\d?:\d\d(?::00)?|\d{1,3})([ab]\b)?(\D*)", re.IGNORECASE)
_THINGS = re.compile(
    r"meter|z(ä|ae)hler|flat|wohnung|ha?o?use?\b|household|haushalt|home|building|geb(ä|ae)ude|site"
    r"|customer|kunde|plant|anlage|inverter|\bwr\b|string|turbine|sensor|station|load|profil",
    re.IGNORECASE,
)
_TIME_OF_DAY = re.compile(r"hour|stunde|period|intervall?|uhrzeit", re.IGNORECASE)


@dataclass(frozen=True)
class _Times:
    """The columns of a header that stand for the times of a day."""

    places: list[int]
    labels: list[str]  # a time of day, or the number of a period from 1
    words: str = ""  # what their names share, which may be the unit
    step: int | None = None  # if they are numbered
    spare: frozenset[int] = frozenset()  # the places for the extra hour of autumn


@dataclass(frozen=True)
class Unfolded:
    sheet: Sheet
    layout: Layout
    lines: np.ndarray  # the line of the file that each row comes from
    step: int | None  # of numbered periods


def unfold_days(sheet: Sheet, notes: list[str]) -> Unfolded | None:
    """Such a sheet with a row for each value; None for any other."""
    for at, header in enumerate(sheet.head):
        times = _times_in(header) if len(header) > _FEWEST_TIMES else None
        if times and _are_days(header, sheet.head[at + 1 :], times):
            break
    else:
        return None
    body = islice(sheet.rows(), at + 1, None)
    kept = _labels_of_rows(header, sheet.head[at + 1 :], times)
    rows: list[list[str]] = []
    lines: list[int] = []
    for line, row in enumerate(body, start=at + 2):
        labels = row[: times.places[0]]
        if not any(map(str.isdigit, "".join(labels))) or TOTAL.match("".join(labels)):
            continue  # a blank row or a total
        if len(row) <= times.places[-1] or any(row[len(header) :]):
            raise InputError(f"Line {line} is not a date with a value for each time of the header.")
        cells = _values(row, times)
        rows += ([*(row[place] for place in kept), label, value] for label, value in cells)
        lines += [line] * len(cells)
        if len(lines) * (len(kept) + 1) > 2 * MAX_ROWS:
            raise InputError(f"The file has more than the limit of {MAX_ROWS:,} values.")
    if times.step:
        first, last = header[times.places[0]], header[times.places[-1]]
        notes.append(
            f"The columns {first[:40]!r} to {last[:40]!r} were read as the periods of each day, "
            f"of {show_length(times.step)}."
        )
    # What the header says besides the times may be the unit.
    above = [[cell.strip() for cell in row] for row in sheet.head[:at] if "".join(row).strip()]
    above += [[text] for text in (" ".join(header[: times.places[0]]), times.words) if text.strip()]
    names = [*(header[place] for place in kept), "period" if times.step else "time", "value"]
    unfolded = replace(sheet, head=[], blocks=blocks_of(rows), ends_in_mid_line=False)
    return Unfolded(unfolded, Layout(0, len(names), names, [], above), np.array(lines), times.step)


def _times_in(header: list[str]) -> _Times | None:
    places = [
        place
        for place, cell in enumerate(header)
        if (forms := stamp_forms(shape_of(cell))) and not forms[0].has_date
    ]
    if len(places) >= _FEWEST_TIMES:
        return _Times(places, [header[place] for place in places])
    alike: dict[str, dict[int, str]] = defaultdict(dict)
    for place, cell in enumerate(header):
        if match := _IN_SERIES.fullmatch(cell.strip()[:100]):
            alike[f"{match[1]} {match[4]}".strip()][place] = match[2]
    words, labels = max(alike.items(), key=lambda item: len(item[1]), default=("", {}))
    if len(labels) < _FEWEST_TIMES:
        return None
    if all(":" in label for label in labels.values()):
        return _Times(list(labels), list(labels.values()), words)
    numbers = [int(label) for label in labels.values() if ":" not in label]
    distinct = sorted(set(numbers))
    if len(numbers) < len(labels) or distinct[0] > 1 or _THINGS.search(words):
        return None
    step = next((s for s in _STEPS if len(distinct) * s in (DAY, DAY + HOUR)), None)
    if step is None or distinct[-1] - distinct[0] >= len(distinct):
        return None
    numbers = [number + 1 - distinct[0] for number in numbers]
    spare = frozenset(
        place
        for at, (place, number) in enumerate(zip(labels, numbers, strict=True))
        if number * step > DAY or numbers.index(number) < at
    )
    return _Times(list(labels), list(map(str, numbers)), words, step, spare)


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


def _values(row: list[str], times: _Times) -> list[tuple[str, str]]:
    """The label and the cell of each value."""
    return [
        (label, row[place])
        for label, place in zip(times.labels, times.places, strict=True)
        if not is_missing(shape_of(row[place]))
        # On all other days the columns for autumn's extra hour are empty, or zero.
        and (place not in times.spare or any(re.search("[1-9]", row[at]) for at in times.spare))
    ]
