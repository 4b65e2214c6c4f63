"""Choose a study's time axis from its `time` section and its files."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from gridcon.errors import InputError
from gridcon.inputs.sections import Time
from gridcon.timeseries.align import describe_step, is_year
from gridcon.timeseries.axis import TimeAxis, zone
from gridcon.timeseries.moving import By, days_in_whole_weeks, describe_hours, describe_period

MAX_STUDY_STEPS = 3_000_000
"""Over five years of minutes, or a month of seconds."""

_MINUTE_STEPS_S = [60 * minutes for minutes in range(1, 61) if 60 % minutes == 0]


@dataclass(frozen=True)
class Span:
    """The time that the input named `key` covers."""

    key: str
    axis: TimeAxis
    moves_by: By


def choose_axis(time: Time, spans: Sequence[Span], year: int, step_s: int) -> TimeAxis:
    """The period of the first span and the step of the finest, unless `time` says otherwise.

    `year` serves where there is no span. `step_s` is the longest step that is chosen unasked.
    """
    if time.step_minutes:
        step_s = round(time.step_minutes * 60)
    else:
        finest_s = min([step_s, *(span.axis.step_s for span in spans)])
        step_s = max([60, *(step for step in _MINUTE_STEPS_S if step <= finest_s)])
    lead = spans[0] if spans else None
    start, end = _period(time, lead, year)
    if time.days:
        end = _midnight(start.tz_localize(None) + pd.Timedelta(days=time.days), time)
    # Steps begin on the local hour's grid, so that they match standard profiles and tariffs.
    start_s = int(start.timestamp()) + (-(60 * start.minute + start.second)) % step_s
    length = (int(end.timestamp()) - start_s) // step_s
    if not 2 <= length <= MAX_STUDY_STEPS:
        raise InputError(
            f"The period {describe_period(start, end)} has {max(length, 0):,} steps of "
            f"{describe_step(step_s)}, but a study takes 2 to {MAX_STUDY_STEPS:,}. "
            "Change time.step_minutes, or choose a period with time.year or time.days."
        )
    return TimeAxis(start_s, step_s, length, time.timezone)


def period_notes(axis: TimeAxis, lead: Span | None) -> list[str]:
    """What the study covers, and how that becomes a year. A year without files needs no note."""
    if lead is None and is_year(axis):
        return []
    covers = (
        f"The study runs {describe_period(axis.start, axis.end)} in steps of "
        f"{describe_step(axis.step_s)}"
    )
    if lead and (lead.axis.start_s, lead.axis.end_s) == (axis.start_s, axis.end_s):
        covers += f", the period of {lead.key}"
    if is_year(axis):
        return [f"{covers}. That counts as one year."]
    weighted = (
        f"{covers}. That is {describe_hours(axis.hours)}, so energies and their costs are "
        f"multiplied by {axis.annual_weight:.4g} to stand for one year."
    )
    if axis.annual_weight > 1:
        weighted += " The rest of the year, with its own peaks and sunshine, is not seen."
    elif abs((years := 1 / axis.annual_weight) - round(years)) > 0.05:
        weighted += " Some seasons count more often than others; time.start picks twelve months."
    return [weighted]


def _period(time: Time, lead: Span | None, year: int) -> tuple[pd.Timestamp, pd.Timestamp]:
    if time.start:
        start = _midnight(pd.Timestamp(time.start), time)
        end = _midnight(pd.Timestamp(time.start) + pd.DateOffset(years=1), time)
        if lead and lead.axis.start <= start < lead.axis.end:
            end = min(end, lead.axis.end)
        return start, end
    if lead is None or (time.year and lead.axis.hours >= 364 * 24):
        calendar = TimeAxis.year(time.year or year, 3600, time.timezone)
        return calendar.start, calendar.end
    start, end = lead.axis.start, lead.axis.end
    years = time.year - start.year if time.year else 0
    if not years:
        return start, end
    if lead.moves_by == "date":
        shift = (start.date() + pd.DateOffset(years=years)).date() - start.date()
        return start + shift, end + shift
    shift = pd.Timedelta(days=days_in_whole_weeks(years))
    return _local(start.tz_localize(None) + shift, time), _local(
        end.tz_localize(None) + shift, time
    )


def _midnight(wall: pd.Timestamp, time: Time) -> pd.Timestamp:
    return _local(wall.normalize(), time)


def _local(wall: pd.Timestamp, time: Time) -> pd.Timestamp:
    return wall.tz_localize(zone(time.timezone), ambiguous=True, nonexistent="shift_forward")
