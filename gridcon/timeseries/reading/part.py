"""One file, read: the steps from its table to rows in UTC and in gridcon's unit."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading import selecting
from gridcon.timeseries.reading.choosing import choose_column, choose_unit, value_columns
from gridcon.timeseries.reading.clock import HOUR, show_length
from gridcon.timeseries.reading.intervals import Placer, Rows
from gridcon.timeseries.reading.meter import is_cumulative
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.stamping import Stamps, read_stamps
from gridcon.timeseries.reading.table import Column, Table, read_table
from gridcon.timeseries.reading.time_columns import find_time_columns, has_dates, own_time_columns
from gridcon.timeseries.reading.units import Unit
from gridcon.timeseries.reading.values import read_values

Kind = Literal["interval values", "meter readings", "irregular samples"]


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
    all_times = find_time_columns(table)
    numeric = value_columns(table, all_times)
    column = choose_column(table, numeric, options, notes)
    times = own_time_columns(column, all_times, table)

    # Time, unit and numbers do not depend on each other, so their problems are told together.
    problems: list[str] = []
    rows = stamps = unit = None
    with _collected(problems):
        if any(has_dates(*time) for time in times.items()):
            stamps = read_stamps(times, table, options, notes)
            valid = ~np.isnan(stamps.wall if stamps.until is None else stamps.wall + stamps.until)
            rows = selecting.timed_rows(table, column, list(times), valid, options, notes)
        else:
            rows = selecting.untimed_rows(table, column, notes)
            _require_start_and_step(options)
        if not len(rows):
            raise InputError("No row has a valid time.")
        rows = selecting.apply_where(table, rows, options)
    with _collected(problems):
        every_row = np.arange(len(table.lines))
        unit = choose_unit(column, table, every_row if rows is None else rows, options, notes)
    with _collected(problems):
        if rows is not None and len(rows):
            beside = [c for c in numeric if own_time_columns(c, all_times, table) == times]
            selecting.check_fields(table, column, beside, rows)
            values = read_values(column, unit, table, rows, options, notes)
    if problems or unit is None or rows is None:
        raise InputError(*problems)
    selecting.note_status(table, rows, notes)

    kind, placed = _place(
        stamps and stamps.take(rows), values, table.lines[rows], column, unit, options, notes
    )
    rates = placed.values * unit.factor
    if unit.per_interval and kind == "interval values":
        rates *= HOUR / (placed.end - placed.start)
    names = tuple(other.name for other in numeric)
    placed = replace(placed, values=rates)
    return Part(path.name, kind, placed, unit, column.name, names, _kwp(unit, table), notes)


def _require_start_and_step(options: ReadOptions) -> None:
    if options.start is None or options.step is None:
        raise InputError(
            f"No column holds dates that can be read. Set {options.name('start')} (such as "
            f"2024-01-01 00:00) and {options.name('step')} (such as 15min), or write stamps "
            "such as 2024-01-31 00:15 or 31.01.2024 00:15."
        )


def _place(
    stamps: Stamps | None,
    values: np.ndarray,
    lines: np.ndarray,
    column: Column,
    unit: Unit,
    options: ReadOptions,
    notes: list[str],
) -> tuple[Kind, Rows]:
    if options.cumulative and not unit.is_energy:
        raise InputError(
            f"Meter readings are in Wh, kWh or MWh, not {unit.name}. "
            f"Correct the {options.name('unit')}, or leave out {options.name('cumulative')}."
        )
    heading = " ".join(column.headings)
    if stamps is None:
        rows = _from_start(values, lines, options, notes)
        if unit.is_energy and is_cumulative(values, heading, options, notes):
            return "meter readings", replace(rows, end=rows.start)
        return "interval values", rows
    if options.start is not None:
        notes.append(f"The file has stamps of its own; {options.name('start')} was not used.")
    placer = Placer(stamps, values, lines, options, notes)
    if unit.is_energy and is_cumulative(placer.values_in_time(), heading, options, notes):
        return "meter readings", placer.instants()
    if intervals := placer.intervals(is_price=unit.quantity == "price"):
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
    return "irregular samples", placer.instants()


def _from_start(
    values: np.ndarray, lines: np.ndarray, options: ReadOptions, notes: list[str]
) -> Rows:
    first, step = options.first_start, options.step_ms
    assert first is not None and step is not None
    if first.tzinfo is None:
        first = first.tz_localize(options.zone, ambiguous=True, nonexistent="shift_forward")
    notes.append(
        f"The file has no stamps; its rows follow each other by {show_length(step)} "
        f"from {first.isoformat(sep=' ', timespec='minutes')}."
    )
    start = round(first.timestamp()) * 1000 + step * np.arange(len(values))
    return Rows(start, start + step, values, lines)


def _kwp(unit: Unit, table: Table) -> float | None:
    """The size of the PV system that the series belongs to, if the file tells."""
    if unit.name.endswith("/kWp"):
        return 1.0
    for row in table.preamble:
        if size := re.search(r"\(kWp\):\s*(\d+(?:\.\d+)?)$", " ".join(row).strip()):
            return float(size[1])
    return None
