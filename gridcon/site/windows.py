"""Times that come back every year: months, weekdays and hours on the local clock."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from itertools import combinations
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import BeforeValidator

from gridcon.errors import InputError
from gridcon.inputs.hours import Hours
from gridcon.profiles.quarter_hours import public_holidays
from gridcon.scenario import Section, parameter
from gridcon.timeseries.align import describe_step
from gridcon.timeseries.axis import TimeAxis

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_HOLIDAY = len(_DAYS)
_MINUTES = 1440


def _positions(text: str, names: Sequence[str]) -> list[int]:
    """Read "jun-sep", "11-2" or "sat,sun". A range may run over the end of the year or week."""

    def position(word: str) -> int:
        word = word.strip().lower()
        # Weekdays are counted from 0 by some and from 1 by others, so they need their names.
        if word.isdecimal() and names is _MONTHS and 1 <= int(word) <= 12:
            return int(word) - 1
        if word[:3] in names and word.isalpha():
            return names.index(word[:3])
        example = "jun-sep, 11-2 or 1,2,12" if names is _MONTHS else "mon-fri or sat,sun"
        raise InputError(f"must be written like {example}, not {text!r}")

    found = []
    for part in text.split(","):
        first, *last = map(position, re.split("[-–]", part, maxsplit=1))
        length = (last[0] - first) % len(names) + 1 if last else 1
        found += [(first + step) % len(names) for step in range(length)]
    return found


def _hours(text: str) -> list[Hours]:
    return [Hours.parse(part) for part in text.split(",")]


def _checked(parse: Callable[[str], Any], value: Any) -> Any:
    if value is None:
        return None
    if isinstance(value, list | tuple):
        is_pair = parse is _hours and len(value) == 2 and not isinstance(value[0], str)
        value = ("-" if is_pair else ",").join(map(str, value))
    try:
        parse(str(value))
    except InputError as error:
        raise ValueError(str(error)) from None
    return str(value)


_months, _weekdays = (partial(_positions, names=names) for names in (_MONTHS, _DAYS))


class Span(Section):
    """The same hours on some weekdays of some months. What is left out is not restricted."""

    months: Annotated[str | None, BeforeValidator(partial(_checked, _months))] = parameter(
        None, "Such as jun-sep, 11-2 or 1,2,12", example="jun-sep"
    )
    weekdays: Annotated[str | None, BeforeValidator(partial(_checked, _weekdays))] = parameter(
        None, "Such as mon-fri or sat,sun", example="mon-fri"
    )
    hours: Annotated[str | None, BeforeValidator(partial(_checked, _hours))] = parameter(
        None, "On the local clock, such as 8-12,18-23 or 22:15-6:30", example="17:15-20:15"
    )

    @property
    def is_blank(self) -> bool:
        """Whether it names no months, weekdays or hours at all."""
        return (self.months, self.weekdays, self.hours) == (None, None, None)


class Window(Span):
    """One span of time or several. A window without any stands for all other times."""

    also: tuple[Span, ...] = parameter((), "Further spans, each with months, weekdays and hours")
    holidays_as_sundays: bool = parameter(
        False, "Whether the holidays of time.holidays count as Sundays, and not as their weekday"
    )

    @property
    def spans(self) -> tuple[Span, ...]:
        """The times that it names: its own, and those in `also`."""
        return tuple(span for span in (self, *self.also) if not span.is_blank)

    @property
    def pattern(self) -> np.ndarray:
        """Whether it holds, by month, kind of day and minute.

        The kinds of day are Monday to Sunday, and then the same days as holidays.
        """
        spans = tuple((span.months, span.weekdays, span.hours) for span in self.spans)
        return _pattern(spans, self.holidays_as_sundays)


@lru_cache(maxsize=64)
def _pattern(spans: tuple[tuple[Any, Any, Any], ...], holidays_as_sundays: bool) -> np.ndarray:
    week = np.zeros((len(_MONTHS), len(_DAYS), _MINUTES), bool)
    clock_s = 60 * np.arange(_MINUTES)
    for months, weekdays, hours in spans:
        minutes = sum(each.share(clock_s, 60) for each in _hours(hours or "0-24"))
        days = _months(months or "1-12"), _weekdays(weekdays or "mon-sun")
        week[np.ix_(*days, np.flatnonzero(minutes).tolist())] = True
    holidays = week[:, [-1] * len(_DAYS)] if holidays_as_sundays else week
    return np.concatenate([week, holidays], axis=1)


def hours_of(span: Span) -> list[Hours]:
    return _hours(span.hours or "0-24")


def days_in(span: Span, dates: pd.DatetimeIndex, holidays: str | None) -> pd.DatetimeIndex:
    """Those of the dates that have a span's months and weekdays. `holidays` count as Sundays."""
    weekday = np.where(_are_holidays(dates, holidays), len(_DAYS) - 1, dates.day_of_week)
    is_weekday = np.isin(weekday, _weekdays(span.weekdays or "mon-sun"))
    return dates[is_weekday & np.isin(dates.month - 1, _months(span.months or "1-12"))]


def _are_holidays(clock: pd.DatetimeIndex, holidays: str | None) -> np.ndarray:
    free = [day for year in clock.year.unique() for day in public_holidays(holidays, int(year))]
    return clock.normalize().isin(pd.DatetimeIndex(free))


def patterns(windows: Mapping[str, Window]) -> dict[str, np.ndarray]:
    """Each window's pattern. One without a span gets the times that the others leave."""
    rest = ~np.any([window.pattern for window in windows.values()], axis=0)
    return {key: window.pattern if window.spans else rest for key, window in windows.items()}


def partition_problems(windows: Mapping[str, Window], price: str) -> Iterator[str]:
    """Windows that set the same price must cover every minute exactly once."""
    found = patterns(windows)
    for (one, first), (other, second) in combinations(found.items(), 2):
        if (both := first & second).any():
            yield (
                f"{one} and {other} both set {price} {_first(both)}. Change their months, "
                "weekdays or hours, so that they do not overlap."
            )
    if found and (left := ~np.any(list(found.values()), axis=0)).any():
        table = next(iter(found)).rpartition(".")[0]
        yield (
            f"No window sets {price} {_first(left)}. Widen one, or add [{table}.other] with only "
            f"{price}, which then holds at all other times."
        )


def steps_in(key: str, pattern: np.ndarray, axis: TimeAxis, holidays: str | None) -> np.ndarray:
    """Which steps of `axis` lie in a window's pattern. `key` names the window in an error."""
    minutes = axis.step_s // 60
    edges = np.flatnonzero(np.diff(pattern, axis=2).any(axis=(0, 1))) + 1
    if len(cut := edges[edges * 60 % axis.step_s != 0]):
        fitting = next(m for m in (15, 5, 1) if m < max(minutes, 2) and not (edges % m).any())
        raise InputError(
            f"{key} begins or ends at {_clock(cut[0])}, within a step of "
            f"{describe_step(axis.step_s)}. Set time.step_minutes = {fitting}."
        )
    return pattern[_cells(axis, holidays)]


@lru_cache(maxsize=4)
def _cells(axis: TimeAxis, holidays: str | None) -> tuple[np.ndarray, ...]:
    clock = axis.index.tz_localize(None)
    day = clock.day_of_week + _HOLIDAY * _are_holidays(clock, holidays)
    return tuple(map(np.asarray, (clock.month - 1, day, 60 * clock.hour + clock.minute)))


def _first(pattern: np.ndarray) -> str:
    """The first interval of a pattern, in words."""
    month, day, start = np.argwhere(pattern)[0]
    end = start + np.argmin(np.append(pattern[month, day, start:], False))
    name = pd.Timestamp(2024, 1, 1 + day % _HOLIDAY).day_name()
    days = f"{name}s that are holidays" if day >= _HOLIDAY else f"{name}s"
    in_month = pd.Timestamp(2024, month + 1, 1).month_name()
    return f"from {_clock(start)} to {_clock(end)} on {days} in {in_month}"


def _clock(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"
