"""What the rows of a file are (values of intervals, readings or samples), and when."""

from dataclasses import replace

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.clock import (
    DAY,
    HOUR,
    MINUTE,
    SECOND,
    Clock,
    show_length,
    usual_step,
)
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.selection.remarks import side_in
from gridcon.timeseries.reading.selection.time_columns import Stamps
from gridcon.timeseries.reading.timeline.meter import is_cumulative
from gridcon.timeseries.reading.timeline.spans import Kind, Rows, Stamped
from gridcon.timeseries.reading.timeline.zones import choose_clock, localise
from gridcon.timeseries.reading.units import Unit

_METERING_STEPS = np.array([1, 5, 10, 15, 30, 60]) * MINUTE
_LOGGING_STEPS = (SECOND, 2 * SECOND, 5 * SECOND, 10 * SECOND, 30 * SECOND, *_METERING_STEPS)


def place_by_stamps(
    rows: Stamped, stamps: Stamps, heading: str, unit: Unit, options: ReadOptions, notes: list[str]
) -> tuple[Kind, Rows]:
    if options.start is not None:
        notes.append(f"The file has stamps of its own; {options.name('start')} was not used.")
    rows = _oldest_first(rows, notes)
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


def _oldest_first(rows: Stamped, notes: list[str]) -> Stamped:
    moves = np.diff(rows.wall)
    back, forth = (moves < 0).sum(), (moves > 0).sum()
    # Databases give rows in any order. Only the order tells a repeated autumn hour apart.
    if min(back, forth) > max(0.2 * len(moves), 5):
        instants = rows.wall - np.nan_to_num(rows.offset)
        if len(np.unique(instants)) == len(instants):
            notes.append("The rows are in no order, and were sorted by time.")
            return rows.take(np.argsort(instants))
    if back > forth:
        notes.append("The newest row comes first; the order was reversed.")
        return rows.take(slice(None, None, -1))
    return rows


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


def snap(rows: Stamped, notes: list[str]) -> Stamped:
    """Round stamps that miss their beat by a little, as those of loggers and of Excel do."""
    distances = np.abs(np.diff(rows.wall))
    if not (rows.wall % MINUTE).any() or not distances.any():
        return rows
    typical = np.median(distances[distances > 0])
    step = min(_LOGGING_STEPS, key=lambda step: abs(step - typical))
    snapped = (rows.wall + step // 2) // step * step
    miss = np.abs(snapped - rows.wall).max()
    if abs(typical - step) > 0.05 * step or not 0 < miss <= min(0.1 * step, MINUTE):
        return rows
    notes.append(f"Stamps were rounded to {show_length(step)}, by up to {show_length(miss)}.")
    return replace(rows, wall=snapped)


def misdated_midnights(wall: np.ndarray) -> np.ndarray:
    """The rows at 00:00, if all of them follow the evening of their own date."""
    at_midnight = wall % DAY == 0
    steps_back = np.diff(wall, prepend=wall[0])[at_midnight]
    return at_midnight & ((steps_back > -DAY) & (steps_back <= -DAY / 2)).all()


def early_midnights(wall: np.ndarray) -> np.ndarray:
    """The rows at 23:59, if all others keep a step of five minutes or more."""
    early = wall % DAY == DAY - MINUTE
    return early & bool(0 < early.sum() < len(wall) / 2 and not (wall[~early] % (5 * MINUTE)).any())


def place_stamps(
    stamped: Stamped,
    side: str | None,
    clock: Clock,
    is_price: bool,
    options: ReadOptions,
    notes: list[str],
) -> Rows | None:
    """Each row on its interval; None if the stamps keep no step.

    `side` is the edge that the stamps mark, if the file says so.
    """
    step = usual_step(stamped.wall) or options.step_ms
    if not step:
        raise InputError(f"One stamp tells no step. Set {options.name('step')}, such as 15min.")
    is_long = step > HOUR and step % HOUR == 0
    if not is_long and not _keeps_step(stamped, step, options):
        return None
    if options.stamps:
        side = options.stamps
    elif side:
        notes.append(f"Stamps mark the {side} of each interval, as the file shows.")
    elif HOUR % step == 0 and (phase := _common_phase(stamped, step)):
        stamped = replace(stamped, wall=stamped.wall - phase)
        notes.append(
            f"Stamps lie {show_length(phase)} into each step of {show_length(step)}; each value "
            f"was taken for the interval that it falls in ({options.name('stamps')})."
        )
    else:
        side = _find_side(stamped, step, is_price, clock, options, notes)
    rows, _ = localise(stamped, clock, side == "end", options, notes)
    direction = -1 if side == "end" else 1
    if is_long:
        return rows.reaching(_other_edges(rows, direction * step, clock))
    return rows.reaching(rows.start + direction * _lengths(direction * rows.start, step, is_price))


def _common_phase(rows: Stamped, step: int) -> int:
    """How far all stamps lie into their step; not at all if they are on it in UTC."""
    phases = rows.wall % step
    is_on_step_in_utc = (phases[0] - rows.offset[0]) % step == 0
    return int(phases[0]) if (phases == phases[0]).all() and not is_on_step_in_utc else 0


def _keeps_step(rows: Stamped, step: int, options: ReadOptions) -> bool:
    if step % SECOND:
        return False
    # A file whose step changes has a run of the shorter one.
    distances = np.diff(rows.wall)
    runs = distances[1:][distances[1:] == distances[:-1]]
    beat = min(set(_METERING_STEPS[np.isin(_METERING_STEPS, runs)]) | {step})
    phases = rows.wall % np.gcd(beat, step)
    off = np.flatnonzero(phases != np.sort(phases)[len(phases) // 2])
    if 0 < len(off) < 0.1 * len(phases) and not options.step:
        raise InputError(
            f"The stamp in line {rows.lines[off[0]]} is off the step of {show_length(step)}. "
            f"Correct it, or set {options.name('step')} to average the rows as samples."
        )
    return not len(off)


def _find_side(
    rows: Stamped, step: int, is_price: bool, clock: Clock, options: ReadOptions, notes: list[str]
) -> str:
    """Exports cover whole days, so starts run from 00:00 and ends up to 24:00.

    An hour off midnight may as well be midnight in the next zone, so hours need both ends to fit.
    """
    edges = rows.take(np.array([rows.wall.argmin(), rows.wall.argmax()]))
    offsets = np.where(np.isnan(edges.offset), clock.offset_at(edges.wall), edges.offset)
    spans = [edges.wall]
    if step < HOUR or not offsets.any():  # Programs write UTC for days of the local clock.
        utc = edges.wall - offsets.astype(np.int64)
        spans.append(utc + Clock(options.zone, utc).offset_at(utc))
    are_starts = step > HOUR or any(a % DAY == 0 or (b + step) % DAY == 0 for a, b in spans)
    option, caveat = options.name("stamps"), ""
    for first, last in () if are_starts else spans:
        after_midnight, at_midnight = first % DAY == step, last % DAY == 0
        span = f"run from {_time_of_day(first % DAY)} to {_time_of_day(last % DAY or DAY)}"
        if is_price:
            are_ends = after_midnight and at_midnight and step < HOUR
        else:
            are_ends = after_midnight and (at_midnight or step < HOUR)
        if are_ends:
            notes.append(
                f"The stamps {span}, so they were taken as the end of each interval ({option})."
            )
            return "end"
        if after_midnight or at_midnight:
            caveat = caveat or f" They {span}, so they may be ends: check that."
    reason = ", as those of prices are" * is_price
    notes.append(f"Stamps were taken as the start of each interval{reason} ({option}).{caveat}")
    return "start"


def _time_of_day(time: int) -> str:
    return f"{time // HOUR:02}:{time % HOUR // MINUTE:02}"


def _lengths(starts: np.ndarray, step: int, is_price: bool) -> np.ndarray | int:
    """The usual step, but where a run of rows has another, as when an exchange changes it."""
    if np.isin(np.abs(np.diff(starts)), (0, step)).all():
        return step
    times, places = np.unique(starts, return_inverse=True)
    distances = np.diff(times)
    firsts = np.flatnonzero(np.diff(distances, prepend=0))
    sizes, counts = distances[firsts], np.diff(firsts, append=len(distances))
    # Some longer distances in a row are gaps; it takes many to make a step.
    shortest_run = np.where((sizes <= step) | (is_price & (sizes == HOUR)), 2, 12)
    is_step = (counts >= shortest_run) & np.isin(sizes, [step, *_METERING_STEPS])
    if (sizes[is_step] == step).all():
        return step
    current = np.searchsorted(firsts[is_step], np.arange(len(times)), side="right") - 1
    return sizes[is_step][np.maximum(current, 0)][places]


def _other_edges(rows: Rows, step: int, clock: Clock) -> np.ndarray:
    """Blocks, days, weeks and months follow the wall clock, and so vary in length."""
    wall = rows.start + clock.offset_at(rows.start)
    if 28 * DAY <= abs(step) <= 31 * DAY:
        months = wall.astype("M8[ms]").astype("M8[M]")
        other = wall + ((months + np.sign(step)).astype("M8[ms]") - months).astype(np.int64)
    elif not (np.diff(wall) % step).any():
        other = wall + step
    elif not (np.diff(rows.start) % step).any():
        return rows.start + step
    else:
        line = rows.lines[1:][np.diff(wall) % step != 0][0]
        raise InputError(f"The stamp in line {line} is off the step of {show_length(abs(step))}.")
    return Clock(clock.zone, other).to_utc(other)


def place_pairs(stamped: Stamped, clock: Clock, options: ReadOptions, notes: list[str]) -> Rows:
    stamped = _without_totals(stamped, notes)
    rows, order = localise(stamped, clock, False, options, notes)
    stamped = stamped.take(order)
    assert stamped.until is not None
    lengths = _written_lengths(stamped.wall, stamped.until)
    are_short = np.median(lengths) <= HOUR or lengths.max() <= 2 * HOUR
    long = lengths > 2 * HOUR * are_short
    if long.any() and np.isnan(stamped.offset).all():
        # Blocks, days and weeks follow the wall clock.
        ends = (stamped.wall + lengths)[long]
        lengths[long] = Clock(clock.zone, ends).to_utc(ends) - rows.start[long]
    if are_short:
        lengths = _short_lengths(rows.start, lengths, clock)
    if (lengths <= 0).any():
        raise InputError(
            f"In line {rows.lines[lengths <= 0][0]} the end does not fit the start. Correct it."
        )
    return rows.reaching(rows.start + lengths)


def _without_totals(stamped: Stamped, notes: list[str]) -> Stamped:
    """A row for a whole day or more, beside shorter rows that start with it, sums those up."""
    assert stamped.until is not None
    long = stamped.until - stamped.wall >= DAY - MINUTE
    totals = np.flatnonzero(long)
    if len(totals):
        totals = totals[np.isin(stamped.wall[long], stamped.wall[~long])]
    if not len(totals):
        return stamped
    notes.append(
        f"Rows for whole days that shorter rows also cover were left out: {len(totals):,}, "
        f"first line {stamped.lines[totals[0]]}."
    )
    return stamped.take(np.delete(np.arange(len(long)), totals))


def _written_lengths(wall: np.ndarray, until: np.ndarray) -> np.ndarray:
    lengths = until - wall
    # The last interval of a day may end at 00:00 of the same date.
    lengths += DAY * ((lengths < 0) & (until % DAY <= HOUR))
    # A quarter hour may end at 00:14:59.999, 00:14:59 or 00:14, and a day at 23:59.
    lengths += -lengths % SECOND
    lengths += SECOND * (lengths % MINUTE == MINUTE - SECOND)
    step = usual_step(wall)
    ends_early = (step - lengths == MINUTE) & (until % DAY == DAY - MINUTE)
    ends_early |= step - np.median(lengths) == MINUTE
    return lengths + MINUTE * (ends_early & (step > 2 * MINUTE))


def _short_lengths(starts: np.ndarray, lengths: np.ndarray, clock: Clock) -> np.ndarray:
    """Mend the ends at a clock change, which files write in every way; zero any other odd one."""
    at_change = clock.offset_at(starts - 2 * HOUR) != clock.offset_at(starts + 2 * HOUR)
    odd = at_change & ((lengths <= 0) | ((lengths > HOUR) & (lengths <= 2 * HOUR)))
    if len(sound := np.flatnonzero(~odd)):
        before = np.searchsorted(sound, np.flatnonzero(odd)) - 1
        lengths[odd] = lengths[sound[np.maximum(before, 0)]]
    sizes, counts = np.unique(lengths, return_counts=True)
    meets_next = np.append(starts[:-1] + lengths[:-1] == starts[1:], len(starts) < 5)
    return np.where(np.isin(lengths, sizes[counts == 1]) & ~meets_next, 0, lengths)
