"""From stamps on the wall clock to UTC, in each way that files treat the clock changes."""

from datetime import tzinfo

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.clock import HOUR, Clock, usual_step
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.stamping import Stamps


def choose_zone(stamps: Stamps, options: ReadOptions, notes: list[str]) -> tzinfo:
    """The zone of stamps without an offset. The file's word goes before the option."""
    if stamps.zone is None and options.timezone is None and np.isnan(stamps.offset).any():
        notes.append(
            f"The file names no time zone; {options.zone} was assumed ({options.name('timezone')})."
        )
    elif stamps.zone is not None and np.isnan(stamps.offset).any():
        notes.append(f"Stamps are in {stamps.zone}, as the file says.")
    return stamps.zone or options.zone


def localise(
    stamps: Stamps,
    values: np.ndarray,
    lines: np.ndarray,
    clock: Clock,
    are_ends: bool,
    options: ReadOptions,
    notes: list[str],
) -> tuple[np.ndarray, np.ndarray]:
    """The stamps in UTC, and which rows to keep."""
    wall = stamps.wall
    stated = ~np.isnan(stamps.offset)
    offsets = np.nan_to_num(stamps.offset).astype(np.int64)
    keep = np.ones(len(wall), bool)
    if stated.all():
        return _mend_offsets(wall, offsets, clock, lines, notes), keep

    def attempt(lag: int) -> tuple[np.ndarray, np.ndarray]:
        utc = np.where(stated, wall - offsets, clock.to_utc(wall - lag) + lag)
        return utc, clock.is_skipped(wall - lag) & ~stated

    def faults(result: tuple[np.ndarray, np.ndarray]) -> int:
        utc, skipped = result
        return _unevenness(np.sort(utc[~skipped])) + np.count_nonzero(
            np.nan_to_num(values[skipped])
        )

    # The interval before a change ends at 02:00 by the old clock, and at 03:00 by the new one.
    lags = (0, 1) if are_ends and len(clock.changes) else (0,)
    attempts = [attempt(lag) for lag in lags]
    utc, skipped = min(attempts, key=faults) if len(attempts) > 1 else attempts[0]
    if not skipped.any():
        return utc, keep
    if not stated.any() and _ignores_summer_time(wall, skipped, values, clock):
        notes.append(
            f"The stamps run through the hour that {clock.zone} skips in spring, so they were read "
            f"as standard time all year. If they are UTC, set {options.name('timezone')}."
        )
        return wall - clock.offsets.min(), keep
    if (real := np.flatnonzero(skipped & (np.nan_to_num(values) != 0))).size:
        raise InputError(
            f"Line {lines[real[0]]} has a value in the hour that {clock.zone} skips in spring. "
            f"Correct the line, or set {options.name('timezone')}, for example to UTC or UTC+1."
        )
    notes.append(f"{skipped.sum()} filler rows in the hour that spring skips were dropped.")
    return utc, ~skipped


def _unevenness(times: np.ndarray) -> int:
    return int(np.count_nonzero(np.diff(times) != usual_step(times)))


def _ignores_summer_time(
    wall: np.ndarray, skipped: np.ndarray, values: np.ndarray, clock: Clock
) -> bool:
    """Whether the skipped hour is a normal one, and autumn repeats nothing."""
    repeated = wall[clock.is_repeated(wall)]
    if len(np.unique(repeated)) < len(repeated) or np.isnan(values[skipped]).all():
        return False
    if len(np.unique(wall[skipped])) < min(2, HOUR // max(usual_step(wall), 1)):
        return False
    # Zeros are fillers, unless the rows around them are zero too, as with PV at night.
    around = np.convolve(skipped, np.ones(3), "full")[1:-1].astype(bool)
    return bool(np.nan_to_num(values[skipped]).any() or not np.nan_to_num(values[around]).any())


def _mend_offsets(
    wall: np.ndarray, offsets: np.ndarray, clock: Clock, lines: np.ndarray, notes: list[str]
) -> np.ndarray:
    """Trust the offsets, but for a few odd ones that make rows collide."""
    utc = wall - offsets
    odd = offsets != clock.offset_at(utc)
    if not 0 < odd.mean() < 0.25:
        return utc
    mended = np.where(odd, clock.to_utc(wall), utc)
    if _unevenness(mended) >= _unevenness(utc):
        return utc
    notes.append(
        f"{odd.sum():,} rows, first line {lines[odd][0]}, have a UTC offset that {clock.zone} does "
        "not have then. Their wall-clock time fits the other rows, and was used."
    )
    return mended
