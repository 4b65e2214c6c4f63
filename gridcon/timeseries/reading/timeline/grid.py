"""The rows of one or several files on one regular grid, with overlaps checked."""

from dataclasses import dataclass

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.clock import (
    DAY,
    HOUR,
    MINUTE,
    SECOND,
    show_length,
    show_time,
    usual_step,
)
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.timeline.meter import differences, unread_spans
from gridcon.timeseries.reading.timeline.spans import Part, Rows

MAX_INTERVALS = 32_000_000  # a leap year in seconds
_YEAR_2200 = 84_006 * DAY


@dataclass(frozen=True)
class Grid:
    first: int
    step: int
    values: np.ndarray
    spread: np.ndarray  # intervals without a meter reading of their own


def join(parts: list[Part], options: ReadOptions, notes: list[str]) -> Grid:
    _check_alike(parts, options)
    rows = _merge(parts, options, notes)
    if parts[0].kind == "meter readings":
        return _from_readings(rows, options, notes)
    if parts[0].kind == "irregular samples":
        return _from_samples(rows, options, notes)
    return _from_intervals(rows, options, notes)


def _check_alike(parts: list[Part], options: ReadOptions) -> None:
    def describe(part: Part) -> str:
        return f"{part.kind} of {part.unit.quantity}" + f" for {part.kwp} kWp" * bool(part.kwp)

    for part in parts[1:]:
        if describe(part) != describe(parts[0]):
            raise InputError(
                f"{parts[0].source} holds {describe(parts[0])}, but {part.source} "
                f"{describe(part)}. Check the files, "
                f"{options.name('column')} and {options.name('cumulative')}."
            )


def _merge(parts: list[Part], options: ReadOptions, notes: list[str]) -> Rows:
    """All rows in order of time. A time may come twice only with the same value, or with none."""
    fields = ("start", "end", "values", "lines")
    rows = Rows(*(np.concatenate([getattr(part.rows, name) for part in parts]) for name in fields))
    if (rows.start[1:] >= np.maximum(rows.end[:-1], rows.start[:-1] + 1)).all():
        return rows
    files = np.repeat(np.arange(len(parts)), [len(part.rows.start) for part in parts])
    empty = np.isnan(rows.values)
    order = np.lexsort((empty, rows.start))
    rows, files, empty = rows.take(order), files[order], empty[order]
    same = (np.diff(rows.start) == 0) & (np.diff(rows.end) == 0)
    agree = np.isclose(rows.values[1:], rows.values[:-1], rtol=1e-9, atol=0) | empty[1:]
    clashes = np.flatnonzero(np.where(same, ~agree, rows.start[1:] < rows.end[:-1]))
    if len(clashes):
        at = clashes[0]
        places = [
            f"line {rows.lines[row]}" + f" of {parts[files[row]].source}" * (len(parts) > 1)
            for row in (at, at + 1)
        ]
        raise InputError(
            f"Two rows {'give different values for' if same[at] else 'overlap at'} "
            f"{show_time(rows.start[at + 1], options.zone)}: {' and '.join(places)}"
            + f" (and {len(clashes) - 1:,} more)"
            * (len(clashes) > 1)
            + ". No label tells them apart. If one is wrong, remove it; if they are parts of "
            "one load, label them or give them a column each; if a clock change is the cause, "
            f"check {options.name('timezone')} and {options.name('stamps')}."
        )
    notes.append(f"Rows that repeat an earlier one were dropped: {same.sum():,}.")
    return rows.take(np.flatnonzero(np.append(True, ~same)))


def count_intervals(first: int, last: int, step: int, options: ReadOptions) -> int:
    count = -(-(last - first) // step)
    if last > _YEAR_2200:
        raise InputError(f"The series ends after 2199. Check the {options.name('step')}.")
    if count > MAX_INTERVALS:
        raise InputError(
            f"From {show_time(first, options.zone)} to {show_time(last, options.zone)} there are "
            f"{count:,} steps of {show_length(step)}; the limit is {MAX_INTERVALS:,}. "
            "Look for a wrong stamp, or export a shorter time."
        )
    return count


def _from_intervals(rows: Rows, options: ReadOptions, notes: list[str]) -> Grid:
    first, lengths = int(rows.start[0]), rows.end - rows.start
    step = int(np.gcd(np.gcd.reduce(lengths), np.gcd.reduce(np.diff(rows.start))))
    if step < min(lengths.min(), HOUR):
        line = rows.lines[np.argmax((rows.start - first) % lengths.min() != 0)]
        raise InputError(f"The stamp in line {line} is off the step of the rows before it.")
    if options.step_ms not in (None, step):
        notes.append(f"The file has a step of its own; {options.name('step')} was not used.")
    values = np.full(count_intervals(first, int(rows.end[-1]), step, options), np.nan)
    counts = lengths // step
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    values[np.repeat((rows.start - first) // step, counts) + within] = np.repeat(
        rows.values, counts
    )
    if (counts > 1).any():
        sizes = ", ".join(map(show_length, np.unique(lengths)[:6]))
        notes.append(f"Rows last {sizes}; all were put on steps of {show_length(step)}.")
    return Grid(first, step, values, np.zeros(len(values), bool))


def _from_readings(readings: Rows, options: ReadOptions, notes: list[str]) -> Grid:
    rows = differences(readings, options, notes)
    step, distances = usual_step(readings.start), np.diff(readings.start)
    is_regular = step % SECOND == 0 and not (distances % step).any()
    is_regular &= options.step_ms in (None, step)
    first, last = int(readings.start[0]), int(readings.start[-1])
    if not is_regular:
        step = options.step_ms or (15 * MINUTE if np.median(distances) < HOUR else HOUR)
        first -= first % min(step, HOUR)
        notes.append(
            f"The readings lie {show_length(distances.min())} to {show_length(distances.max())} "
            f"apart. Their energy was spread evenly, on steps of {show_length(step)} "
            f"({options.name('step')})."
        )
    edges = first + step * np.arange(count_intervals(first, last, step, options) + 1)
    values = _integrate(rows, np.nan_to_num(rows.values), edges) / step
    unknown = _integrate(rows, np.isnan(rows.values), edges) > 0.5 * step
    unknown |= (edges[1:] <= rows.start[0]) | (edges[:-1] >= rows.end[-1])
    values[unknown] = np.nan
    unread = unread_spans(rows, max(step, usual_step(readings.start)), is_regular)
    spread = _integrate(unread, np.ones(len(unread.start)), edges) > step - 0.5
    return Grid(first, step, values, spread)


def _from_samples(samples: Rows, options: ReadOptions, notes: list[str]) -> Grid:
    step = options.step_ms or HOUR
    rows = Rows(samples.start[:-1], samples.start[1:], samples.values[:-1], samples.lines[:-1])
    first = int(rows.start[0] - rows.start[0] % min(step, HOUR))
    edges = first + step * np.arange(count_intervals(first, int(rows.end[-1]), step, options) + 1)
    held = ~np.isnan(rows.values) & (rows.end - rows.start <= DAY)
    covered = _integrate(rows, held, edges)
    values = _integrate(rows, np.where(held, rows.values, 0), edges) / np.maximum(covered, 1)
    values[covered < 1] = np.nan
    notes.append(
        "The stamps keep no step. Each value was held until the next, for at most a day, "
        f"and averaged over {show_length(step)}."
    )
    return Grid(first, step, values, np.zeros(len(values), bool))


def _integrate(rows: Rows, rates: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The integral between neighbouring edges of rates that hold from each start to its end."""
    if not len(rates):
        return np.zeros(len(edges) - 1)
    amounts = rates * (rows.end - rows.start)
    before = np.append(0, np.cumsum(amounts[:-1]))
    row = np.maximum(np.searchsorted(rows.start, edges, side="right") - 1, 0)
    elapsed = np.clip(edges, rows.start[row], rows.end[row]) - rows.start[row]
    # Differences are taken apart, so that the large running sum adds no noise within a row.
    return np.diff(before[row]) + np.diff(rates[row] * elapsed)
