"""What the rows of a file are (values of intervals, readings or samples), and when."""

from dataclasses import replace
from typing import Literal

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.clock import DAY, MINUTE, SECOND, show_length
from gridcon.timeseries.reading.intervals import (
    early_midnights,
    misdated_midnights,
    place_stamps,
    snap,
)
from gridcon.timeseries.reading.localising import choose_clock, localise
from gridcon.timeseries.reading.meter import is_cumulative
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.pairs import place_pairs
from gridcon.timeseries.reading.remarks import side_in
from gridcon.timeseries.reading.rows import Rows, Stamped
from gridcon.timeseries.reading.stamping import Stamps
from gridcon.timeseries.reading.units import Unit

Kind = Literal["interval values", "meter readings", "irregular samples"]


def place_by_stamps(
    rows: Stamped, stamps: Stamps, heading: str, unit: Unit, options: ReadOptions, notes: list[str]
) -> tuple[Kind, Rows]:
    if options.start is not None:
        notes.append(f"The file has stamps of its own; {options.name('start')} was not used.")
    moves = np.diff(rows.wall)
    if (moves < 0).sum() > (moves > 0).sum():
        rows = rows.take(slice(None, None, -1))
        notes.append("The newest row comes first; the order was reversed.")
    clock = choose_clock(rows, stamps.zone, options, notes)
    is_meter = unit.is_energy and is_cumulative(
        rows.values[np.argsort(clock.to_utc(rows.wall), kind="stable")], heading, options, notes
    )

    if rows.until is not None:
        pairs = place_pairs(rows, clock, options, notes)
        if is_meter:
            edge = options.stamps or side_in(heading) or "end"
            notes.append(
                f"Each reading was taken for the {edge} of its interval ({options.name('stamps')})."
            )
            instants = pairs.start if edge == "start" else pairs.end
            return "meter readings", replace(pairs, start=instants, end=instants)
        return "interval values", pairs
    rows, side = snap(rows, notes), stamps.side
    if (late := misdated_midnights(rows.wall)).any():
        rows, side = replace(rows, wall=rows.wall + DAY * late), "end"
        notes.append("00:00 as the last stamp of a date was read as 24:00.")
    if (early := early_midnights(rows.wall)).any():
        rows, side = replace(rows, wall=rows.wall + MINUTE * early), "end"
        notes.append("23:59 was read as 24:00.")
    if is_meter:
        return "meter readings", localise(rows, clock, True, options, notes)[0]
    intervals = place_stamps(rows, side, clock, unit.quantity == "price", options, notes)
    if intervals:
        return "interval values", intervals
    if unit.per_interval:
        raise InputError(
            f"The stamps keep no step, so the interval of each value in {unit.name} is unknown. "
            f"Correct the stamps or, for meter readings, set {options.name('cumulative')}."
        )
    if options.step is None:
        raise InputError(
            f"The stamps keep no step. Set {options.name('step')} (such as 15min) to hold each "
            "value until the next and average over that step."
        )
    return "irregular samples", localise(rows, clock, False, options, notes)[0]


def place_from_start(
    values: np.ndarray,
    lines: np.ndarray,
    heading: str,
    unit: Unit,
    options: ReadOptions,
    notes: list[str],
) -> tuple[Kind, Rows]:
    first, step = options.first_start, options.step_ms
    assert first is not None and step is not None
    if first.tzinfo is None:
        first = first.tz_localize(options.zone, ambiguous=True, nonexistent="shift_forward")
    notes.append(
        f"The file has no stamps; its rows follow each other by {show_length(step)} "
        f"from {first.isoformat(sep=' ', timespec='minutes')}."
    )
    start = round(first.timestamp()) * SECOND + step * np.arange(len(values))
    if unit.is_energy and is_cumulative(values, heading, options, notes):
        return "meter readings", Rows(start, start, values, lines)
    return "interval values", Rows(start, start + step, values, lines)
