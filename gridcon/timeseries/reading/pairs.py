"""The intervals of rows that have a start and an end."""

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.clock import DAY, HOUR, MINUTE, SECOND, Clock, usual_step
from gridcon.timeseries.reading.localising import localise
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.rows import Rows, Stamped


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
