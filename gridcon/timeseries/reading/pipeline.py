"""From paths to a `Reading`."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.timeseries.reading.clock import HOUR, show_length
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.part import Part, read_part
from gridcon.timeseries.reading.record import Reading
from gridcon.timeseries.reading.selection.columns import value_columns
from gridcon.timeseries.reading.selection.time_columns import find_time_columns
from gridcon.timeseries.reading.source import Paths, list_files
from gridcon.timeseries.reading.table import read_table
from gridcon.timeseries.reading.timeline.gaps import (
    FILLS,
    fill_gaps,
    find_gaps,
    show_gaps,
    summed_hours,
)
from gridcon.timeseries.reading.timeline.grid import MAX_INTERVALS, Grid, join
from gridcon.timeseries.reading.units import QUANTITIES


def read_series(
    path: Paths,
    column: str | None = None,
    unit: str | None = None,
    *,
    quantity: str | None = None,
    start: str | date | None = None,
    step: str | float | timedelta | None = None,
    stamps: str | None = None,
    timezone: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    cumulative: bool | None = None,
    fill: str | None = None,
    sheet: str | None = None,
    where: str | None = None,
    encoding: str | None = None,
) -> pd.Series:
    """Read a meter, PV, price or other series from CSV, text, gzip, xlsx or xls.

    Power, energy and meter readings come back as mean power in kW, prices in EUR/kWh, on a regular
    time-zone-aware index of interval starts. Gaps are NaN. `attrs` holds `unit`, `file_unit`,
    `notes` (each assumption), `missing`, `filled` and `filled_kwh`. What the file leaves open
    raises an `InputError` that names the option to set.

    Args:
        path: A file, several files of one series, or a pattern such as "2024-*.csv".
        column: The column's name, or a part of the name that only it has.
        unit: The file's unit, such as "kW", "kWh", "EUR/MWh" or "ct/kWh".
        quantity: What to expect: "power", "price", "reserve_price", "emissions", "frequency",
            "irradiance", "temperature" or "wind_speed".
        start: The start of the first interval, for a file without stamps.
        step: Seconds, or a length such as "15min"; for a file without stamps or with uneven ones.
        stamps: Whether stamps mark the "start" or the "end" of an interval.
        timezone: The zone of the result, and of stamps without one. Default: "Europe/Berlin".
        date_order: "dmy", "mdy" or "ymd", for dates such as 01/02/2024.
        decimal: The decimal mark, "," or ".".
        cumulative: Whether the values are meter readings.
        fill: How to fill gaps: "zero", "linear", "previous" or "week".
        sheet: The sheet of a workbook.
        where: Which rows to read, as "COLUMN=TEXT", where a file holds several series.
        encoding: The encoding of a text without a byte-order mark.
    """
    options = ReadOptions(
        column=column,
        unit=unit,
        quantity=quantity,
        start=start,
        step=step,
        stamps=stamps,
        timezone=timezone,
        date_order=date_order,
        decimal=decimal,
        cumulative=cumulative,
        fill=fill,
        sheet=sheet,
        where=where,
        encoding=encoding,
    )
    reading = read_file(path, options)
    recorded = ("unit", "file_unit", "notes", "missing", "filled", "filled_kwh")
    reading.series.attrs.update({name: getattr(reading, name) for name in recorded})
    return reading.series


def read_file(paths: Paths, options: ReadOptions | None = None) -> Reading:
    """Like `read_series`, with the full record of what was found, assumed and filled."""
    options = options or ReadOptions()
    files = list_files(paths)
    parts: list[Part] = []
    problems: list[str] = []
    for path in files:
        try:
            with _named(path.name):
                parts.append(read_part(path, options))
        except InputError as error:
            problems += error.problems
        if sum(len(part.rows.start) for part in parts) > MAX_INTERVALS:
            raise InputError(f"The files have more than the limit of {MAX_INTERVALS:,} rows.")
    if problems:
        raise InputError(*problems)
    notes = _notes_of(parts)
    with _named(files[0].name if len(files) == 1 else f"{len(files)} files"):
        return _record(join(parts, options, notes), parts, options, notes)


def column_names(paths: Paths, options: ReadOptions | None = None) -> list[str]:
    """The columns with numbers in a file, or in the first of several."""
    path = list_files(paths)[0]
    with _named(path.name):
        table = read_table(path, options or ReadOptions(), [])
    return [column.name for column in value_columns(table, find_time_columns(table))]


@contextmanager
def _named(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(*(f"{name}: {problem}" for problem in error.problems)) from None


def _notes_of(parts: list[Part]) -> list[str]:
    """Each note once; with the name of its file, unless it holds for all."""
    notes = [
        note if all(note in other.notes for other in parts) else f"{part.name}: {note}"
        for part in parts
        for note in part.notes
    ]
    if len(names := dict.fromkeys(part.column for part in parts)) > 1:
        notes.append(f"The column's name differs between the files: {', '.join(map(repr, names))}.")
    return list(dict.fromkeys(notes))


def _record(grid: Grid, parts: list[Part], options: ReadOptions, notes: list[str]) -> Reading:
    part, quantity = parts[0], str(parts[0].unit.quantity)
    step = pd.Timedelta(seconds=grid.step // 1000)
    first = pd.Timestamp(grid.first, unit="ms", tz="UTC")
    index = pd.date_range(first, periods=len(grid.values), freq=step, unit="us")
    series = pd.Series(grid.values, index.tz_convert(options.zone), name=part.column)
    index, empty = pd.DatetimeIndex(series.index), np.isnan(grid.values)
    if empty.all():
        raise InputError("No interval has a value.")
    kwh_per_kw = grid.step / HOUR if quantity == "power" else 0.0

    filled_kwh = float(grid.values[grid.spread].sum()) * kwh_per_kw
    if grid.spread.any():
        notes.append(
            f"No meter reading in {_intervals(grid.spread)}. "
            f"The {filled_kwh:,.6g} kWh that the meter counted were spread evenly: "
            f"{show_gaps(find_gaps(grid.spread, index, step))}."
        )
    if empty.any():
        notes.append(
            f"No value in {_intervals(empty)}: {show_gaps(find_gaps(empty, index, step))}."
        )
        before = series.sum()
        series = _close_gaps(series, step, part, options, notes)
        added_kwh = float(series.sum() - before) * kwh_per_kw
        filled_kwh += added_kwh
        if options.fill:
            amount = f", which adds {added_kwh:,.6g} kWh" * (quantity == "power")
            notes.append(f"Filled {_intervals(empty)} {FILLS[options.fill]}{amount}.")

    file_unit, to_shown_unit = _file_unit(part)
    return Reading(
        series=series,
        step=step,
        quantity=quantity,
        files=tuple(part.name for part in parts),
        column=part.column,
        columns=part.columns,
        file_unit=file_unit,
        to_shown_unit=to_shown_unit,
        notes=tuple(notes),
        gaps=find_gaps(empty | grid.spread, index, step),
        missing=int((empty | grid.spread).sum()),
        filled=int(grid.spread.sum() + (empty.sum() if options.fill else 0)),
        filled_kwh=filled_kwh,
        kwp=part.kwp,
        options=options,
    )


def _intervals(marked: np.ndarray) -> str:
    return f"{marked.sum():,} interval" + "s" * int(marked.sum() != 1)


def _close_gaps(
    series: pd.Series, step: pd.Timedelta, part: Part, options: ReadOptions, notes: list[str]
) -> pd.Series:
    for first, second in summed_hours(series, step) if part.unit.is_energy else []:
        notes.append(
            f"The repeated hour of {series.index[first.start]:%Y-%m-%d} is there once, with about "
            "twice the usual energy. Filling shares it between both hours and adds none."
        )
        if options.fill:
            series = series.copy()
            series.iloc[first] = series.iloc[second] = series.to_numpy()[first] / 2
    return fill_gaps(series, step, options) if options.fill else series


def _file_unit(part: Part) -> tuple[str, float]:
    """The file's unit in words, and the factor to the unit in which the series is shown."""
    unit = part.unit
    if unit.quantity == "reserve_price" and unit.per_interval:
        block = float(np.median(part.rows.end - part.rows.start))
        return f"{unit.name} per {show_length(block)} block", block / HOUR / unit.factor
    if unit.quantity == "irradiance":
        return QUANTITIES["irradiance"], 1.0
    return unit.name, 1.0 if unit.quantity == "power" else 1 / unit.factor
