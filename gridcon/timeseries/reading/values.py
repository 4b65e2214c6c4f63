"""The numbers of the chosen column, checked."""

import re

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.cells import Cells, shape_of
from gridcon.timeseries.reading.layout import MISSING
from gridcon.timeseries.reading.numbers import LARGEST, find_mark, to_numbers, units_in_cells
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.selecting import has_kind, refuse_rows
from gridcon.timeseries.reading.table import Column, Table
from gridcon.timeseries.reading.units import Unit

_NO_VALUE_CODES = (-999.0, -999.9, -9999.0, -9999.9, -99999.0)


def read_values(
    column: Column,
    unit: Unit | None,
    table: Table,
    rows: np.ndarray,
    options: ReadOptions,
    notes: list[str],
) -> np.ndarray:
    """The values in the file's unit, NaN where the file has none."""
    cells, lines = column.cells.take(rows), table.lines[rows]
    units = units_in_cells(shape for shape, _ in cells.groups())
    if len({(found.quantity, found.per_interval) for found in units}) > 1:
        names = " and ".join(sorted(found.name for found in units))
        raise InputError(f"The values of {column.name!r} mix {names}. Write them in one unit.")
    mark = find_mark(cells, lines, table.likely_mark, options, notes)
    values = to_numbers(cells, mark, unit)
    faulty = np.flatnonzero(~(np.abs(values) < LARGEST) & ~has_kind(cells, MISSING))
    hint = f" with the {options.name('decimal')} mark {mark!r}" if options.decimal else ""
    refuse_rows(
        [
            f"Line {lines[row]}: {cells[row][:40]!r} in {column.name!r} is no number{hint}. "
            "Correct it, or leave the cell empty."
            for row in faulty[:5]
        ],
        len(faulty),
    )
    if rows[-1] == len(table.lines) - 1 and _is_cut_off(cells, column, table):
        values[-1] = np.nan
        notes.append(f"The file seems cut off in its last value {cells[-1]!r}, which was left out.")
    coded = np.isin(values, _NO_VALUE_CODES)
    if coded.any() and not (values[~coded] < -200).any():
        notes.append(f"The value {values[coded][0]:g} was taken as missing ({coded.sum():,} ×).")
        values[coded] = np.nan
    if np.isnan(values).all():
        raise InputError(f"{column.name!r} has no value in any row with a time.")
    return values


def _is_cut_off(cells: Cells, column: Column, table: Table) -> bool:
    """Whether the file ends in this value, and it lacks decimals or fields that all others have."""
    if not table.ends_in_mid_line or table.widths[-1] != column.place + 1 or len(cells) < 10:
        return False

    def decimals(shape: str) -> int:
        return len(found[1]) if (found := re.search(r"[.,](0*)\s*$", shape)) else 0

    others = [shape for shape, _ in cells.take(np.arange(len(cells) - 1)).groups() if "0" in shape]
    usual = {decimals(shape) for shape in others}
    return bool(cells[-1]) and len(usual) == 1 and decimals(shape_of(cells[-1])) not in usual
