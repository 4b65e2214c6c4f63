"""Cumulative meter readings: telling them from energy per interval, and taking differences."""

import re

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.clock import DAY, HOUR, show_time
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.timeline.spans import Rows

SAYS_CUMULATIVE = re.compile(r"z(ä|ae|a)hlerst(a|ä|ae)nd(?!s?.?diff)|[ck]umul", re.IGNORECASE)
_HINTS_CUMULATIVE = re.compile(
    r"reading|tot|stand\b|state|counter|register|\bsum\b|\b[12]\.8\.\d", re.IGNORECASE
)
_HINTS_DAILY = re.compile(r"daily|day|tag|heute", re.IGNORECASE)
_LONGEST_DIP = 5000  # readings
_SHORTEST_NIGHT = 5 * HOUR


def keeps_rising(values: np.ndarray) -> bool:
    """Whether values, oldest or newest first, look like readings without any word to say so."""
    changes = np.diff(values[~np.isnan(values)])
    fewer, more = sorted((np.count_nonzero(changes > 0), np.count_nonzero(changes < 0)))
    if more < 2 or fewer > 0.1 * more:
        return False
    return bool(more >= 24 or np.nanmedian(values) > 200 * np.median(np.abs(changes[changes != 0])))


def is_still(values: np.ndarray) -> bool:
    """Whether values hardly ever change, as the readings of a register that is not in use."""
    values = values[~np.isnan(values)]
    changes = np.diff(values)
    is_monotonic = (changes >= 0).all() or (changes <= 0).all()
    return bool(values.any() and is_monotonic and np.count_nonzero(changes) < 24)


def is_cumulative(values: np.ndarray, heading: str, options: ReadOptions, notes: list[str]) -> bool:
    """Whether energy values, in order of time, are the readings of a meter."""
    if options.cumulative is not None:
        return options.cumulative
    values = values[~np.isnan(values)]
    changes = np.diff(values)
    rises, falls = np.count_nonzero(changes > 0), np.count_nonzero(changes < 0)
    # How many usual changes high the values stand. A meter's reading stands very high.
    height = np.median(values) / np.median(np.abs(changes[changes != 0])) if rises else 0
    rising = rises > 0 and falls <= (0.2 if height > 200 else 0.1) * (rises + falls)
    option = options.name("cumulative")
    if SAYS_CUMULATIVE.search(heading):
        reason = "as the heading says"
    elif (
        _HINTS_DAILY.search(heading)
        and rises >= 3 * falls
        and np.count_nonzero(_restarts(values)) >= max(2, 0.9 * falls)
    ):
        reason = "since they rise until they restart from zero"
    elif not rising:
        is_level = len(values) > 2 and values[0] > 0 and not changes.any()
        if height > 2000 or (height > 200 and rises >= 2 * falls):
            raise _ambiguity_error(option)
        if is_level and _HINTS_CUMULATIVE.search(heading):
            raise _ambiguity_error(option)
        if is_level:
            notes.append(
                f"The values never change, and were read as energy per interval ({option})."
            )
        return False
    elif (height > 200 and rises > 1) or _HINTS_CUMULATIVE.search(heading):
        reason = "since they keep rising"
    elif rises >= 24 and not falls and len(np.unique(changes.round(9))) > 2:
        reason = "since they never fall"
    elif rises >= 8 or height > 20:
        raise _ambiguity_error(option)
    else:
        notes.append(f"The few values rise, but were read as energy per interval ({option}).")
        return False
    notes.append(f"The values were read as cumulative meter readings, {reason} ({option}).")
    return True


def _ambiguity_error(option: str) -> InputError:
    return InputError(
        "The values may be cumulative meter readings or energy per interval. "
        f"Set {option} to true for readings, or to false."
    )


def differences(readings: Rows, options: ReadOptions, notes: list[str]) -> Rows:
    """The mean power between readings that are in kWh; NaN where the meter was changed."""
    readings = readings.take(np.flatnonzero(~np.isnan(readings.values)))
    if len(readings.values) < 2:
        raise InputError("A meter needs two readings to tell any energy.")
    changes = np.diff(readings.values)
    if np.count_nonzero(changes < 0) > max(2, 0.3 * np.count_nonzero(changes)):
        raise InputError(
            "The values fall too often to be the readings of a meter. If they are energy per "
            f"interval, set {options.name('cumulative')} to false."
        )

    def tell(what: str, times: np.ndarray) -> None:
        if len(times):
            notes.append(f"{what}: {len(times):,}, first at {show_time(times[0], options.zone)}.")

    false = _false_readings(readings, np.inf)
    if _restarts(readings.values[~false]).sum() >= 2:
        # After a dull day such a counter is soon back at its level, as if it had only dipped.
        false = _false_readings(readings, _SHORTEST_NIGHT)
    tell("Readings that dip or spike and then return were dropped", readings.start[false])
    readings = readings.take(np.flatnonzero(~false))
    start, end, after = readings.start[:-1], readings.start[1:], readings.values[1:]
    energy = np.diff(readings.values)
    restarts, unread = _restarts(readings.values), np.zeros(len(energy), bool)
    # A counter of the day's energy starts from zero; a new meter may start anywhere.
    if restarts.sum() < 2:
        unread = _placeholders(readings)
        restarts &= (after == 0) & ~unread
    energy[restarts] = after[restarts]
    tell("The counter restarts from zero", end[restarts])
    tell("Readings of zero at the start or end were taken as missing", end[unread])
    power = np.where(unread, np.nan, energy * HOUR / (end - start))
    unknown = power < 0
    if np.count_nonzero(power > 0) > 3:
        second, highest = np.argsort(np.nan_to_num(power))[-2:]
        unknown[highest] = power[highest] > 1000 * power[second]
    tell("The reading jumps as if the meter was changed, which leaves a gap", end[unknown])
    power[unknown] = np.nan
    return Rows(start, end, power, readings.lines[1:])


def _restarts(values: np.ndarray) -> np.ndarray:
    before, after = values[:-1], values[1:]
    return (after < before) & (after <= 0.2 * before) & (after >= 0)


def _placeholders(readings: Rows) -> np.ndarray:
    """The intervals at either end in which a zero stands for "not read"."""
    unread = np.zeros(len(readings.values) - 1, bool)
    if len(read := np.flatnonzero(readings.values)):
        first, rates = read[0], np.diff(readings.values) / np.diff(readings.start)
        unread[read[-1] :] = True
        # A new meter does start at zero, but then counts on at its usual pace.
        if first and np.count_nonzero(rates > 0) > 3:
            unread[:first] = rates[first - 1] > 10 * rates[first:].max()
    return unread


def _false_readings(readings: Rows, longest_to_zero: float) -> np.ndarray:
    values = readings.values
    false = np.zeros(len(values), bool)
    for row in np.flatnonzero(np.diff(values) < 0) + 1:
        if false[row] or false[row - 1]:
            continue
        level, depth = values[row - 1], values[row - 1] - values[row]
        ahead = values[row : row + _LONGEST_DIP]
        back = int(np.argmax(ahead >= level))
        lasts = readings.start[row + back] - readings.start[row - 1]
        if lasts > longest_to_zero and values[row] <= 0.2 * level:
            continue
        # A counter that restarted climbs back slowly. A dip ends with a jump, or is shallow.
        if back and (ahead[back] - ahead[back - 1] >= 0.9 * depth or depth < 0.01 * level):
            false[row : row + back] = True
        elif row > 1 and values[row] >= values[row - 2] > 0:
            false[row - 1] = True
    return false


def unread_spans(rows: Rows, step: int, is_regular: bool) -> Rows:
    """Where readings are missing, so that only the sum of several intervals is known."""
    longest = step if is_regular else max(DAY, 3 * int(np.median(rows.end - rows.start)))
    return rows.take(np.flatnonzero((rows.end - rows.start > longest) & ~np.isnan(rows.values)))
