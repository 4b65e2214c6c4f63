"""Put a series of any step, zone and year on a time axis."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.timeseries.axis import TimeAxis
from gridcon.timeseries.means import Floats, interval_means
from gridcon.timeseries.moving import By, Move, describe_hours, plan_move

__all__ = ["Aligned", "align"]

_RULES = {
    "weekday": "by weekday, so every day keeps its day of the week and its clock time",
    "date": "by date, so every day keeps its position of the sun",
}


@dataclass(frozen=True)
class Aligned:
    """A series on an axis, and what was done to it.

    Attributes:
        series: The mean of each step, in the unit of the original.
        notes: A sentence for each change. Each lacks its subject, as in "was averaged from ...".
    """

    series: pd.Series
    notes: tuple[str, ...]

    def within(self, low: float, high: float) -> "Aligned":
        """Cut to limits that rounding or the scaling to the annual energy may have passed.

        Args:
            low: The lowest value, in the unit of the series.
            high: The highest value.

        Returns:
            The clipped series, with the same notes.
        """
        return Aligned(self.series.clip(low, high), self.notes)


def align(
    series: pd.Series,
    axis: TimeAxis,
    by: By = "weekday",
    *,
    power: bool = True,
    smooth: bool = False,
    typical: bool = False,
    offsets_s: Floats | None = None,
) -> Aligned:
    """Put a series of any step, time zone and year on a time axis.

    Args:
        series: Interval means, on a regular time-zone-aware index of interval starts.
        axis: The steps that are wanted.
        by: How steps that the series does not cover are taken from its other years: "weekday" for
            loads and prices, "date" for whatever follows the sun.
        power: Whether to keep the year's energy. Twelve months that move onto twelve other months
            gain or lose a day or two, and a power that is never negative is then scaled. Pass False
            for a price or a temperature.
        smooth: Whether the series slopes within its steps instead of staying level. Each step keeps
            its mean, and no new peak arises.
        typical: Whether the series is a typical year, whose move to another needs no note.
        offsets_s: How many seconds later than its stamp each interval really began. Each must be
            less than a step.

    Returns:
        The mean of the series over each step, with notes of what was done. A step that touches a
        gap is NaN.
    """
    if by not in _RULES:
        raise InputError(f"A series moves by 'weekday' or by 'date', not by {by!r}.")
    source = TimeAxis.of(series.index)
    move = plan_move(source.start_s, source.end_s, axis, by)
    edges = source.start_s + source.step_s * np.arange(source.length + 1.0)
    if offsets_s is not None:
        edges[1:-1] += offsets_s[1:]
    values = series.to_numpy(dtype=float, na_value=np.nan)
    means = interval_means(edges, values, move.starts_s, axis.step_s, smooth)

    notes = _step_notes(source.step_s, axis.step_s, smooth)
    if not (typical and is_year(source)):
        notes += _move_notes(move, axis, by)
    if power and move.moved_hours and is_year(source) and is_year(axis):
        before, after = values.sum() * source.step_hours, means.sum() * axis.step_hours
        # A series of both signs may sum to almost nothing, and no factor would be sensible.
        if after > 0 and values.min() >= 0 and not np.isclose(before, after, rtol=1e-12):
            means *= before / after
            notes.append(f"was scaled by {before / after:.5f} to keep its annual energy.")
    return Aligned(axis.series(means).rename(series.name), tuple(notes))


def is_year(axis: TimeAxis) -> bool:
    """Whether the axis is twelve months long, from whichever day."""
    return 365 * 24 <= axis.hours <= 366 * 24


def describe_step(step_s: int) -> str:
    for seconds, unit in ((3600, "h"), (60, "min")):
        if step_s % seconds == 0:
            return f"{step_s // seconds} {unit}"
    return f"{step_s} s"


def _step_notes(old_s: int, new_s: int, smooth: bool) -> list[str]:
    change = f"from steps of {describe_step(old_s)} to {describe_step(new_s)}"
    if new_s > old_s:
        return [f"was averaged {change}, which hides shorter peaks."]
    if new_s < old_s:
        how = "sloping" if smooth else "level"
        return [f"was divided {change}, {how} within each step and with its mean kept."]
    return []


def _move_notes(move: Move, axis: TimeAxis, by: By) -> list[str]:
    if not move.moved_hours:
        return []
    years = " and ".join(map(str, move.years))
    if move.moved_hours > axis.hours - 7 * 24 and 2 * move.moved_hours > axis.hours:
        notes = [f"was moved from {years} to the study's period {_RULES[by]}."]
    else:
        notes = [
            f"lacks {describe_hours(move.moved_hours)} of the study's period, "
            f"taken instead from the same season of {years} {_RULES[by]}."
        ]
    if move.borrowed_hours:
        beside = "week" if by == "weekday" else "day"
        notes.append(
            f"has no match for {describe_hours(move.borrowed_hours)}, "
            f"so the {beside} beside it was used again."
        )
    return notes
