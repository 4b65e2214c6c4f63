"""The parts of a series on one grid: joined in time, and added or subtracted."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import replace
from math import gcd

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.selection.columns import added_note
from gridcon.timeseries.reading.selection.registers import are_registers
from gridcon.timeseries.reading.timeline.grid import Grid, count_intervals, join
from gridcon.timeseries.reading.timeline.spans import Part, Rows


def combine(parts: list[Part], options: ReadOptions, notes: list[str]) -> Grid:
    """Each summand is joined across the tables first, so that no energy is lost between them."""
    tables = _grouped(parts, lambda part: part.source)
    names = [table[0].source for table in tables]
    if are_registers(names) and parts[0].unit.quantity == "power":
        notes.append(added_note(names, "name one to read it alone"))
        grids = [combine(table, options, notes) for table in tables]
        return _add(grids, names, options, notes)
    if all(part.sign == 1 for part in parts) and len(tables) == len(parts):
        return join(parts, options, notes)
    terms = _grouped(parts, lambda part: (part.sign, part.name))
    if any(len(term) != len(tables) for term in terms):
        if len(tables) == 1:
            raise InputError(f"{options.name('column')} names the same rows twice.")
        return join([_as_part(table, options, notes) for table in tables], options, notes)
    if len(quantities := {str(term[0].unit.quantity) for term in terms}) > 1:
        raise InputError(
            f"{' and '.join(sorted(quantities)).replace('_', ' ').capitalize()} cannot be added. "
            f"Correct {options.name('column')}."
        )
    grids = []
    for term in terms:
        own: list[str] = []
        grid = join(term, options, own)
        grids.append(replace(grid, values=term[0].sign * grid.values + 0.0))
        notes += [f"{term[0].name!r}: " * (len(terms) > 1) + note for note in own]
    return _add(grids, [term[0].name for term in terms], options, notes)


def _grouped(parts: list[Part], key: Callable[[Part], Hashable]) -> list[list[Part]]:
    groups = defaultdict(list)
    for part in parts:
        groups[key(part)].append(part)
    return list(groups.values())


def _as_part(table: list[Part], options: ReadOptions, notes: list[str]) -> Part:
    """The sum of one table, where the tables differ in their summands."""
    grid = combine(table, options, notes)
    starts = grid.first + grid.step * np.arange(len(grid.values))
    rows = table[0].rows
    lines = rows.lines[np.maximum(np.searchsorted(rows.start, starts, side="right") - 1, 0)]
    return replace(
        table[0], kind="interval values", rows=Rows(starts, starts + grid.step, grid.values, lines)
    )


def _add(grids: list[Grid], names: list[str], options: ReadOptions, notes: list[str]) -> Grid:
    """A gap in one summand is a gap in the sum, unless the summands take turns."""
    first = min(grid.first for grid in grids)
    step = gcd(*(grid.step for grid in grids), *(grid.first - first for grid in grids))
    last = max(grid.first + grid.step * len(grid.values) for grid in grids)
    count = count_intervals(first, last, step, options)
    total, spread = np.zeros(count), np.zeros(count, bool)
    known, active = np.zeros(count, np.int16), np.zeros(count, np.int16)
    for grid in grids:
        values = np.repeat(grid.values, grid.step // step)
        own = slice(start := (grid.first - first) // step, start + len(values))
        total[own] += np.nan_to_num(values)
        known[own] += ~np.isnan(values)
        active[own] += np.abs(values) > 0
        spread[own] |= np.repeat(grid.spread, grid.step // step)
    is_known = known == len(grids)
    if active.max() <= 1:
        in_turn = ~is_known & ((active > 0) if known.max() > 1 else (known > 0))
        if in_turn.any():
            notes.append(
                f"Only one of {' and '.join(map(repr, names))} counts at a time, so the others "
                f"were taken as zero where they have no value: {in_turn.sum():,} intervals."
            )
        is_known |= in_turn
    return Grid(first, step, np.where(is_known, total, np.nan), spread & is_known)


def is_finer_copy(fine: Grid, coarse: Grid) -> bool:
    """Whether `fine` spans most of the time of `coarse`, and has its means to within 1 %."""
    ratio, rest = divmod(coarse.step, fine.step)
    offset, off_step = divmod(coarse.first - fine.first, fine.step)
    if rest or off_step or ratio < 2:
        return False
    edges = np.clip(offset + ratio * np.arange(len(coarse.values) + 1), 0, len(fine.values))
    sums, counts = (
        np.diff(np.append(0, np.cumsum(values))[edges])
        for values in (np.nan_to_num(fine.values), ~np.isnan(fine.values))
    )
    known = ~np.isnan(coarse.values)
    both = known & (counts == ratio)
    apart = np.abs(sums[both] / ratio - coarse.values[both]).sum()
    return bool(
        both.sum() >= 0.9 * known.sum() and apart < 0.01 * np.abs(coarse.values[both]).sum()
    )
