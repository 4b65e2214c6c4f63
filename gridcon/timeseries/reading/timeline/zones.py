"""From stamps on the wall clock to UTC, in each way that files treat the clock changes."""

from datetime import tzinfo

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.clock import DAY, HOUR, Clock, usual_step
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.timeline.spans import Rows, Stamped


def choose_clock(
    rows: Stamped, stated: tzinfo | None, options: ReadOptions, notes: list[str]
) -> Clock:
    """The clock of stamps without an offset: the zone that the file states, or the user's."""
    local = Clock(options.zone, rows.wall)
    if not np.isnan(rows.offset).any():
        return local
    if stated is None:
        if options.timezone is None:
            option = options.name("timezone")
            notes.append(f"The file names no time zone; {local.zone} was assumed ({option}).")
        return local
    clock = Clock(stated, rows.wall)
    # Portals write "UTC+1" for a zone with summer time too.
    is_standard_time = clock.offsets.tolist() == [local.offsets.min()]
    if is_standard_time and _unevenness(local.to_utc(rows.wall)) < _unevenness(rows.wall):
        notes.append(f"The file says {stated}, but its stamps change like {local.zone}.")
        return local
    notes.append(f"Stamps are in {stated}, as the file says.")
    return clock


def localise(
    rows: Stamped, clock: Clock, are_ends: bool, options: ReadOptions, notes: list[str]
) -> tuple[Rows, np.ndarray]:
    """The rows at their stamps in UTC and sorted, and the place that each had before."""
    if np.isnan(rows.offset).any():
        utc, keep = _by_zone(rows, clock, are_ends, options, notes)
    else:
        utc, keep = _by_offsets(rows, clock, notes), np.ones(len(rows.wall), bool)
    order = np.flatnonzero(keep)
    if not len(order):
        raise InputError(f"All stamps lie in the hour that {clock.zone} skips in spring.")
    if (np.diff(utc[order]) < 0).any():
        _refuse_strays(utc[order], rows.lines[order])
        order = order[np.argsort(utc[order], kind="stable")]
        notes.append("The rows are not in order of time, and were sorted.")
    return Rows(utc, utc, rows.values, rows.lines).take(order), order


def _by_zone(
    rows: Stamped, clock: Clock, are_ends: bool, options: ReadOptions, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    wall, stated = rows.wall, ~np.isnan(rows.offset)
    offsets = np.nan_to_num(rows.offset).astype(np.int64)
    has_value = np.nan_to_num(rows.values) != 0

    def attempt(lag: int) -> tuple[np.ndarray, np.ndarray]:
        utc = np.where(stated, wall - offsets, clock.to_utc(wall - lag) + lag)
        return utc, clock.is_skipped(wall - lag) & ~stated

    def faults(result: tuple[np.ndarray, np.ndarray]) -> int:
        utc, skipped = result
        return _unevenness(np.sort(utc[~skipped])) + int(has_value[skipped].sum())

    utc, skipped = attempt(0)
    if are_ends and len(clock.changes):
        # The interval before a change ends at 03:00 by the new clock, or at 02:00 by the old one.
        utc, skipped = min((utc, skipped), attempt(1), key=faults)
    if not skipped.any():
        if options.timezone is None and _lacks_repeated_hour(wall, clock):
            notes.append(
                "The stamps do not repeat the hour of the autumn clock change. If they are in "
                f"standard time all year or in UTC, set {options.name('timezone')} (such as UTC+1)."
            )
        return utc, ~skipped
    if not stated.any() and _ignores_summer_time(rows, skipped, has_value, clock):
        notes.append(
            f"The stamps run through the hour that {clock.zone} skips in spring, so they were read "
            f"as standard time all year. If they are UTC, set {options.name('timezone')}."
        )
        return wall - clock.offsets.min(), np.ones(len(wall), bool)
    if (skipped & has_value).any():
        raise InputError(
            f"Line {rows.lines[skipped & has_value][0]} has a value in the hour that {clock.zone} "
            f"skips in spring. Correct the line, or set {options.name('timezone')} (such as UTC or "
            f"UTC+1) or {options.name('stamps')}."
        )
    notes.append(f"Filler rows in the hour that spring skips were dropped: {skipped.sum():,}.")
    return utc, ~skipped


def _lacks_repeated_hour(wall: np.ndarray, clock: Clock) -> bool:
    for change in (clock.changes + clock.offsets[1:])[np.diff(clock.offsets) < 0]:
        near = wall[(wall >= change - HOUR) & (wall <= change + 2 * HOUR)]
        if len(near) > 3 and not _unevenness(near):
            return True
    return False


def _unevenness(times: np.ndarray) -> int:
    return int(np.count_nonzero(np.diff(times) != usual_step(times)))


def _ignores_summer_time(
    rows: Stamped, skipped: np.ndarray, has_value: np.ndarray, clock: Clock
) -> bool:
    """Whether the skipped hour is a normal one, and autumn repeats nothing."""
    times, counts = np.unique(rows.wall, return_counts=True)
    if (counts[clock.is_repeated(times)] > np.median(counts)).any():
        return False
    if len(np.unique(rows.wall[skipped])) < min(2, HOUR // max(usual_step(times), 1)):
        return False
    if np.isnan(rows.values[skipped]).all():
        return False
    # A day of 23 hours that is counted through lacks its last hour instead.
    step, midnight = usual_step(times), (rows.wall[skipped][0] // DAY + 1) * DAY
    if np.isin(times[1:][np.diff(times) == step + HOUR], (midnight, midnight + step)).any():
        return False
    # Zeros are fillers, unless the rows around them are zero too, as with PV at night.
    around = np.convolve(skipped, np.ones(3))[1:-1] > 0
    return bool(has_value[skipped].any() or not has_value[around].any())


def _by_offsets(rows: Stamped, clock: Clock, notes: list[str]) -> np.ndarray:
    """Trust the offsets, but for a few odd ones that make rows collide."""
    utc = rows.wall - rows.offset.astype(np.int64)
    odd = rows.offset != clock.offset_at(utc)
    if not 0 < odd.mean() < 0.25:
        return utc
    mended = np.where(odd, clock.to_utc(rows.wall), utc)
    if _unevenness(mended) >= _unevenness(utc):
        return utc
    notes.append(
        f"{odd.sum():,} rows, first line {rows.lines[odd][0]}, have a UTC offset that {clock.zone} "
        "does not have then. Their wall-clock time fits the other rows, and was used."
    )
    return mended


def _refuse_strays(times: np.ndarray, lines: np.ndarray) -> None:
    """A row whose neighbours leave room for it, but which lies elsewhere, has a wrong stamp."""
    step = usual_step(times)
    has_room = times[2:] - times[:-2] == 2 * step
    stray = has_room & ~np.isin(times[:-2] + step, times)
    if stray.any():
        raise InputError(
            f"The stamp in line {lines[1:-1][stray][0]} does not lie between those before and "
            "after it. Correct it."
        )
