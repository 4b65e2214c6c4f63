"""The intervals of rows that have a start and an end."""

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.clock import DAY, HOUR, MINUTE, SECOND, Clock, usual_step
from gridcon.timeseries.reading.localising import localise
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.rows import Rows, Stamped


def place_pairs(stamped: Stamped, clock: Clock, options: ReadOptions, notes: list[str]) -> Rows:
    rows, order = localise(stamped, clock, False, options, notes)
    stamped = stamped.take(order)
    assert stamped.until is not None
    lengths = _written_lengths(stamped.wall, stamped.until)
    if np.median(lengths) <= HOUR or lengths.max() <= 2 * HOUR:
        lengths = _short_lengths(rows.start, lengths, clock)
    elif np.isnan(stamped.offset).all():
        # Blocks, days and weeks follow the wall clock.
        ends = stamped.wall + lengths
        lengths = Clock(clock.zone, ends).to_utc(ends) - clock.to_utc(stamped.wall)
    if (lengths <= 0).any():
        raise InputError(
            f"In line {rows.lines[lengths <= 0][0]} the end does not fit the start. Correct it."
        )
    return rows.reaching(rows.start + lengths)


def _written_lengths(wall: np.ndarray, until: np.ndarray) -> np.ndarray:
    lengths = until - wall
    # The last interval of a day may end at 00:00 of the same date.
    lengths += DAY * ((lengths < 0) & (until % DAY <= HOUR))
    # A quarter hour may end at 00:14:59.999, 00:14:59 or 00:14.
    lengths += -lengths % SECOND
    lengths += SECOND * (lengths % MINUTE == MINUTE - SECOND)
    step = usual_step(wall)
    return lengths + MINUTE * (step > 2 * MINUTE and step - np.median(lengths) == MINUTE)


def _short_lengths(starts: np.ndarray, lengths: np.ndarray, clock: Clock) -> np.ndarray:
    """Mend the ends at a clock change, which files write in every way; zero any other odd one."""
    at_change = clock.offset_at(starts - 2 * HOUR) != clock.offset_at(starts + 2 * HOUR)
    odd = at_change & ((lengths <= 0) | (lengths > HOUR))
    if len(sound := np.flatnonzero(~odd)):
        before = np.searchsorted(sound, np.flatnonzero(odd)) - 1
        lengths[odd] = lengths[sound[np.maximum(before, 0)]]
    sizes, counts = np.unique(lengths, return_counts=True)
    meets_next = np.append(starts[:-1] + lengths[:-1] == starts[1:], len(starts) < 5)
    return np.where(np.isin(lengths, sizes[counts == 1]) & ~meets_next, 0, lengths)
