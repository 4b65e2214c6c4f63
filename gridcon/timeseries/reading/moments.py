"""From a column of cells to dates, times of day and UTC offsets, all in milliseconds."""

import re
from dataclasses import dataclass

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.cells import Cells
from gridcon.timeseries.reading.clock import DAY, HOUR, MINUTE, SECOND
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.stamps import Form, stamp_forms

_FIRST_YEAR, _LAST_YEAR = 1900, 2199
_MONTH_STARTS = np.arange(f"{_FIRST_YEAR}-01", f"{_LAST_YEAR + 1}-02", dtype="M8[M]")
_MONTH_DAYS = _MONTH_STARTS.astype("M8[D]").astype(np.int64)
_ORDERS_IN_HEADINGS = {
    "dmy": r"(dd|tt)\W?mm\W?(yy|jj)|^mtu\b",  # the market time unit of ENTSO-E
    "mdy": r"mm\W?dd\W?yy",
    "ymd": r"(yy|jj)\W?mm\W?(dd|tt)",
}
# A group of cells with one form: the rows, and the three numbers of their dates as written.
_Loose = tuple[Form, np.ndarray, tuple[np.ndarray, np.ndarray, np.ndarray]]


@dataclass
class Moments:
    """Each array is NaN where a cell does not give that part, or gives an impossible one."""

    date: np.ndarray
    clock: np.ndarray
    offset: np.ndarray

    @classmethod
    def empty(cls, size: int) -> "Moments":
        return cls(*(np.full(size, np.nan) for _ in range(3)))


def to_date(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    """Midnight of each date, NaN if there is no such date."""
    valid = (year >= _FIRST_YEAR) & (year <= _LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - _FIRST_YEAR) * 12 + month - 1, 0).astype(np.int64)
    days = _MONTH_DAYS[months] + day - 1
    return np.where(valid & (days < _MONTH_DAYS[months + 1]), days * DAY, np.nan)


def to_clock(hour: np.ndarray, minute: np.ndarray | int, second: np.ndarray | int) -> np.ndarray:
    """The time since midnight, up to 24:00, NaN if there is no such time."""
    clock = hour * HOUR + minute * MINUTE + second * SECOND
    return np.where((minute < 60) & (second < 60) & (clock >= 0) & (clock <= DAY), clock, np.nan)


def read_moments(
    cells: Cells, heading: str, options: ReadOptions, notes: list[str]
) -> list[Moments]:
    """The stamps of a column; two sets of them if its cells are from-to pairs."""
    groups = [(forms, rows) for shape, rows in cells.groups() if (forms := stamp_forms(shape))]
    paired = sum(len(rows) if len(forms) == 2 else -len(rows) for forms, rows in groups) > 0
    sides = [Moments.empty(len(cells)) for _ in range(1 + paired)]
    loose: list[list[_Loose]] = [[] for _ in sides]
    for forms, rows in groups:
        if len(forms) != len(sides):
            continue
        for form, moments, undecided in zip(forms, sides, loose, strict=True):
            parts = {name: cells.number(rows, digits) for name, digits in form.digits.items()}
            if "first" in parts:
                undecided.append((form, rows, (parts["first"], parts["second"], parts["year"])))
            elif form.has_date:
                month = parts.get("month", np.full(len(rows), form.month))
                moments.date[rows] = to_date(_full_year(parts["year"], form), month, parts["day"])
            if form.has_clock:
                moments.clock[rows] = _clock(parts, form)
                moments.offset[rows] = _offset(parts, form)
            else:
                moments.clock[rows] = 0
    if any(loose):
        order = options.date_order or _find_order(
            loose[0] or loose[1], cells, heading, options, notes
        )
        for moments, undecided in zip(sides, loose, strict=True):
            for form, rows, numbers in undecided:
                moments.date[rows] = _in_order(numbers, form, order)
    # In "01.01.2024 00:00 - 00:15" the end has the date of the start.
    if paired and np.isnan(sides[1].date).all():
        sides[1].date = sides[0].date
    return sides


def _clock(parts: dict[str, np.ndarray], form: Form) -> np.ndarray:
    hour = parts["hour"]
    if meridiem := form.words.get("meridiem"):
        hour = np.where(hour <= 12, hour % 12 + 12 * (meridiem == "p"), np.nan)
    clock = to_clock(hour, parts.get("minute", 0), parts.get("seconds", 0))
    if "fraction" in parts:
        clock += np.round(parts["fraction"] * SECOND / 10 ** len(form.digits["fraction"]))
    return clock


def _offset(parts: dict[str, np.ndarray], form: Form) -> np.ndarray | float:
    if "offset_hour" in parts:
        size = parts["offset_hour"] * HOUR + parts.get("offset_minute", 0) * MINUTE
        return -size if form.words["sign"] == "-" else size
    return np.nan if form.zone_hours is None else form.zone_hours * HOUR


def _full_year(year: np.ndarray, form: Form) -> np.ndarray:
    return year if len(form.digits["year"]) == 4 else year + np.where(year < 70, 2000, 1900)


def _in_order(numbers: tuple[np.ndarray, ...], form: Form, order: str) -> np.ndarray:
    year, month, day = (numbers[order.index(part)] for part in "ymd")
    return to_date(_full_year(year, form), month, day)


def _find_order(
    loose: list[_Loose], cells: Cells, heading: str, options: ReadOptions, notes: list[str]
) -> str:
    """Whether the day, the month or a two-digit year comes first."""
    form, rows, _ = max(loose, key=lambda group: len(group[1]))
    if form.words["mark"] == ".":
        return "dmy"
    orders = ["dmy", "mdy"] + ["ymd"] * (len(form.digits["year"]) == 2)
    dates = {
        order: np.concatenate([_in_order(numbers, form, order) for form, _, numbers in loose])
        for order in orders
    }
    faults = {order: np.isnan(dates[order]).sum() for order in orders}
    orders = [order for order in orders if faults[order] == min(faults.values())]
    if all(np.array_equal(dates[order], dates[orders[0]], equal_nan=True) for order in orders):
        return orders[0]
    for order in orders:
        if re.search(_ORDERS_IN_HEADINGS[order], heading, re.IGNORECASE):
            return order
    # Rows by the hour on days that follow each other are not twelve lone days of a year.
    days = {order: np.unique(dates[order]) for order in orders}
    unbroken = [
        order
        for order in orders
        if len(days[order]) > 1
        and (len(days[order]) < len(dates[order]) or len(days[order]) > 12)
        and np.median(np.diff(days[order])) == DAY
    ]
    if len(unbroken) != 1:
        raise InputError(
            f"In dates such as {cells[rows[0]]!r} the day or the month may come first. "
            f"Set {options.name('date_order')} to {' or '.join(orders)}."
        )
    notes.append(
        f"Dates were read in the order {unbroken[0]}, the only one in which the days follow "
        f"each other ({options.name('date_order')})."
    )
    return unbroken[0]
