"""The user's recording of the grid frequency, replayed on top of the design's dispatch."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gridcon.control.droop import (
    NOMINAL_HZ,
    RESCHEDULE_HOURS,
    activation,
    replay_calls,
)
from gridcon.design.figures import frequency_figure
from gridcon.design.finding import Finding
from gridcon.design.options import Frequency
from gridcon.design.reserve import ReserveSchedule
from gridcon.errors import InputError
from gridcon.formatting import format_number, format_time
from gridcon.inputs.period import MAX_STUDY_STEPS
from gridcon.inputs.sources import FileSource, file_source
from gridcon.plots import Chapter, Chart
from gridcon.timeseries.align import describe_step
from gridcon.timeseries.axis import TimeAxis

_PLAUSIBLE_HZ = 2.5
_FINE_STEP_S = 10
_MISSED_KW = 1e-3


def read_frequency(key: str, options: Frequency, axis: TimeAxis) -> FileSource:
    """The recording, refused if it cannot be replayed. Cached, so it is cheap to ask early."""
    source = file_source(key, options, axis.timezone)
    if source.series.hasnans:
        source.reading.require_complete()
    problems = []
    if len(odd := source.series[(source.series - NOMINAL_HZ).abs() > _PLAUSIBLE_HZ]):
        problems.append(
            f"{key}.file has {odd.iloc[0]:g} Hz at {format_time(odd.index[0])}, which is not of a "
            f"50 Hz grid. Check {key}.column and {key}.unit, or take out faulty readings."
        )
    if source.axis.length > MAX_STUDY_STEPS:
        problems.append(f"{key}.file has over {MAX_STUDY_STEPS:,} values. Give a shorter one.")
    if source.axis.step_s > 3600 * RESCHEDULE_HOURS:
        problems.append(f"{key}.file has steps of over 15 minutes. Give one of seconds.")
    if options.day and not axis.start.date() <= options.day <= axis.index[-1].date():
        problems.append(f"{key}.day is {options.day}, which is not in the study's period.")
    if problems:
        raise InputError(*problems)
    return source


def replay_frequency(key: str, options: Frequency, schedule: ReserveSchedule) -> Finding:
    """Call the reserve that is held, as the recorded frequency would have."""
    axis, operation, ratings = schedule.axis, schedule.operation, schedule.ratings
    source = read_frequency(key, options, axis)
    hours, start = source.axis.step_hours, _start(options, source.axis.start, axis)
    index = pd.date_range(start, periods=source.axis.length, freq=f"{source.axis.step_s}s")
    # The dispatch is cyclic, so a recording that outlasts the period goes on at its start.
    position = (
        start.timestamp() - axis.start_s + source.axis.step_s * np.arange(len(index))
    ) / axis.step_s
    position %= axis.length
    plan = operation.iloc[position.astype(int)].set_axis(index)
    steps = np.arange(axis.length)
    plan["content_kwh"] = np.interp(position, steps, operation["content_kwh"], period=axis.length)

    hz = source.series.to_numpy()
    called = activation(hz, options.deadband_hz) * plan["reserve_kw"].to_numpy()
    done = replay_calls(ratings, plan, called, hours, options.restore_hours)
    level = done["content_kwh"] / (schedule.battery_kwh or np.inf)
    missed = done["missed_kw"][done["missed_kw"] > _MISSED_KW]
    values = {
        "replay_called_kwh": np.abs(called).sum() * hours,
        "replay_throughput_kwh": done["battery_kw"].abs().sum() * hours,
        "replay_traded_kwh": done["restoring_kw"].abs().sum() * hours,
        "replay_lowest_level_fraction": level.min(),
        "replay_highest_level_fraction": level.max(),
        "replay_missed_kwh": missed.sum() * hours,
        "replay_missed_seconds": len(missed) * source.axis.step_s,
    }
    warnings = []
    if len(missed):
        warnings.append(
            f"Under the recorded frequency the battery fails to deliver for "
            f"{values['replay_missed_seconds']:,} s, first on {format_time(missed.index[0])}."
        )
    if not plan["reserve_kw"].any():
        cure = f" Choose another {key}.day." if operation["reserve_kw"].any() else ""
        warnings.append(f"No reserve is offered during the replay.{cure}")
    if source.axis.step_s > _FINE_STEP_S:
        step = describe_step(source.axis.step_s)
        warnings.append(
            f"The recorded frequency has means over {step}, which hide most of the calls. Give one "
            f"of seconds as {key}.file."
        )
    done = done.assign(frequency_hz=hz, reserve_kw=plan["reserve_kw"])
    draw = partial(frequency_figure, done, ratings)
    chapter = partial(_chapter, options, values, index, draw)
    return Finding(values, chapter, notes=source.notes, warnings=warnings)


def _start(options: Frequency, recorded: pd.Timestamp, axis: TimeAxis) -> pd.Timestamp:
    """The recording's time of day, on the chosen day, its own day of the year, or the first."""
    days = pd.date_range(axis.start.date(), axis.index[-1].date())
    same = days[(days.month == recorded.month) & (days.day == recorded.day)]
    day = options.day or (same if len(same) else days)[0].date()
    wall = pd.Timestamp.combine(day, recorded.time())
    return wall.tz_localize(axis.start.tz, ambiguous=True, nonexistent="shift_forward")


def _chapter(
    options: Frequency, values: Mapping[str, Any], index: pd.DatetimeIndex, draw: Any
) -> Chapter:
    shown = {key.removeprefix("replay_"): format_number(x) for key, x in values.items()}
    low, high = (100 * values[f"replay_{end}_level_fraction"] for end in ("lowest", "highest"))
    trading = (
        f"Trading {shown['traded_kwh']} kWh steers it back to its plan."
        if options.restore_hours
        else "No energy is traded to restore it."
    )
    verdict = (
        f"It fails to deliver {shown['missed_kwh']} kWh, over {shown['missed_seconds']} s."
        if values["replay_missed_seconds"]
        else "Every call is delivered."
    )
    text = (
        f"The recording is played from {format_time(index[0])} to {format_time(index[-1])}, on top "
        f"of the operation that holds the reserve. It calls {shown['called_kwh']} kWh, and "
        f"{shown['throughput_kwh']} kWh pass into or out of the battery. Its state of charge "
        f"stays between {low:.0f} and {high:.0f} %. {trading} {verdict}"
    )
    caption = "The frequency, the power that it calls, and the battery's content."
    return Chapter("The reserve under a real frequency", text, [Chart("frequency", caption, draw)])
