"""One file, read: the steps from its table to rows in UTC and in gridcon's unit."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.clock import HOUR
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.selection import rows as selecting
from gridcon.timeseries.reading.selection.columns import choose_column, value_columns
from gridcon.timeseries.reading.selection.neighbours import side_by_meter
from gridcon.timeseries.reading.selection.time_columns import (
    Stamps,
    find_time_columns,
    has_dates,
    read_stamps,
    time_blocks,
)
from gridcon.timeseries.reading.selection.values import choose_unit, read_values
from gridcon.timeseries.reading.table import Column, Table, read_table
from gridcon.timeseries.reading.timeline.intervals import Kind, place_by_stamps, place_from_start
from gridcon.timeseries.reading.timeline.spans import Rows
from gridcon.timeseries.reading.units import Unit


@dataclass(frozen=True)
class Part:
    name: str
    kind: Kind
    rows: Rows  # rates such as kW, or meter readings in kWh
    unit: Unit
    column: str
    columns: tuple[str, ...]
    kwp: float | None
    notes: list[str]


@contextmanager
def _collected(problems: list[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems += error.problems


def read_part(path: Path, options: ReadOptions) -> Part:
    notes: list[str] = []
    table = read_table(path, options, notes)
    times = find_time_columns(table)
    numeric = value_columns(table, times)
    column = choose_column(table, numeric, options, notes)
    blocks = time_blocks(table, times)

    # Time, unit and numbers hardly depend on each other, so their problems are told together.
    problems: list[str] = []
    rows = stamps = unit = None
    with _collected(problems):
        stamps, rows = _data_rows(table, column, blocks[column], options, notes)
    with _collected(problems):
        unit = choose_unit(column, table, rows, options, notes)
    with _collected(problems):
        if rows is not None:
            beside = [other for other in numeric if blocks[other] is blocks[column]]
            selecting.check_fields(table, column, beside, rows)
            values = read_values(column, unit, table, rows, options, notes)
    if problems or unit is None or rows is None:
        raise InputError(*problems)
    selecting.note_status(table, rows, notes)
    if stamps and not stamps.side and stamps.until is None and unit.quantity == "power":
        others = [other for other in beside if other is not column]
        stamps = replace(stamps, side=side_by_meter(values, rows, others, table))

    heading, lines = " ".join(column.headings), table.lines[rows]
    if stamps:
        stamped = stamps.of_rows(rows, values, lines)
        selecting.refuse_interleaved(table, rows, stamped.wall, values, options)
        kind, placed = place_by_stamps(stamped, stamps, heading, unit, options, notes)
    else:
        kind, placed = place_from_start(values, lines, heading, unit, options, notes)
    rates = placed.values * unit.factor
    if unit.per_interval and kind == "interval values":
        rates *= HOUR / (placed.end - placed.start)
    placed, names = replace(placed, values=rates), tuple(other.name for other in numeric)
    return Part(path.name, kind, placed, unit, column.name, names, _kwp(unit, table), notes)


def _data_rows(
    table: Table, column: Column, times: dict[Column, str], options: ReadOptions, notes: list[str]
) -> tuple[Stamps | None, np.ndarray]:
    stamps = None
    if any(has_dates(*time) for time in times.items()):
        stamps = read_stamps(times, table, options, notes)
        rows = selecting.timed_rows(table, column, list(times), stamps.valid, options, notes)
    elif options.start is None or options.step is None:
        raise InputError(
            f"No column holds dates that can be read. Set {options.name('start')} (such as "
            f"2024-01-01 00:00) and {options.name('step')} (such as 15min), or write stamps "
            "such as 2024-01-31 00:15 or 31.01.2024 00:15."
        )
    else:
        rows = selecting.untimed_rows(table, column, notes)
    if not len(rows):
        raise InputError("No row holds data.")
    return stamps, selecting.apply_where(table, rows, options)


def _kwp(unit: Unit, table: Table) -> float | None:
    """The size of the PV system that the series belongs to, if the file tells."""
    if unit.name.endswith("/kWp"):
        return 1.0
    for row in table.preamble:
        if size := re.search(r"\(kWp\):\s*(\d+(?:\.\d+)?)$", " ".join(row).strip()):
            return float(size[1])
    return None
