"""What the other columns of a table reveal about the chosen one."""

import numpy as np

from gridcon.timeseries.reading.selection.values import stated_unit
from gridcon.timeseries.reading.table import Column, Table
from gridcon.timeseries.reading.timeline.meter import SAYS_CUMULATIVE, keeps_rising


def energy_twin(pair: list[Column], table: Table) -> Column | None:
    """The energy column, if the other is the same measurement as power."""
    units = [stated_unit(column, table) for column in pair]
    kinds = [unit.is_energy for unit in units if unit and unit.quantity == "power"]
    if sorted(kinds) != [False, True]:
        return None
    return pair[kinds.index(True)] if _apart(*(column.numbers for column in pair)) < 0.01 else None


def is_sum(total: Column, registers: list[Column]) -> bool:
    """Whether a column holds the sum of others, to within their rounding."""
    added = np.nansum([register.numbers for register in registers], axis=0)
    return bool(np.abs(np.nan_to_num(total.numbers) - added).sum() <= 0.02 * np.abs(added).sum())


def take_turns(columns: list[Column]) -> bool:
    """Whether each column counts at times, and hardly ever together with another."""
    counts = [
        np.diff(c.numbers, prepend=np.nan) if keeps_rising(c.numbers) else c.numbers
        for c in columns
    ]
    active = np.abs(counts) > 0
    at_once = active.sum(axis=0)
    return bool(active.any(axis=1).all() and (at_once > 1).sum() <= 0.1 * (at_once > 0).sum())


def side_by_meter(
    values: np.ndarray, rows: np.ndarray, others: list[Column], table: Table
) -> str | None:
    """Whether the values match what a meter beside them counted before their stamp, or after."""
    for column in others:
        unit = stated_unit(column, table)
        if not (unit and unit.is_energy) and not SAYS_CUMULATIVE.search(column.name):
            continue
        counted = np.nan_to_num(np.diff(column.numbers[rows]))
        earlier, later = values[:-1], values[1:]
        if np.sign(counted).sum() < 0:  # newest row first
            counted, earlier, later = -counted, later, earlier
        if np.count_nonzero(counted < 0) >= 0.2 * np.count_nonzero(counted):
            continue
        # False readings and restarts would outweigh all other rows.
        sound = (counted >= 0) & (counted <= 20 * np.quantile(counted[counted > 0], 0.75))
        before, after = (_apart(counted[sound], side[sound]) for side in (later, earlier))
        if min(before, after) < min(0.1, max(before, after) / 2):
            return "end" if before < after else "start"
    return None


def _apart(first: np.ndarray, second: np.ndarray) -> float:
    """0 if one is a multiple of the other, 2 if they have nothing in common."""
    with np.errstate(all="ignore"):
        first, second = (np.nan_to_num(values) / np.nansum(values) for values in (first, second))
        return float(np.nan_to_num(np.abs(first - second).sum(), nan=2))
