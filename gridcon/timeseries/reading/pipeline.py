"""From paths to a `Reading`."""

from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date, timedelta
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.progress import waiting_for
from gridcon.timeseries.reading.choices import parts_of
from gridcon.timeseries.reading.clock import HOUR
from gridcon.timeseries.reading.options import ReadOptions, quoted
from gridcon.timeseries.reading.part import TableReader
from gridcon.timeseries.reading.record import Reading, file_unit_of
from gridcon.timeseries.reading.source import Paths, list_files, named
from gridcon.timeseries.reading.table import Table, concatenated, read_tables
from gridcon.timeseries.reading.timeline.gaps import (
    FILLS,
    fill_gaps,
    find_gaps,
    show_gaps,
    summed_hours,
)
from gridcon.timeseries.reading.timeline.grid import MAX_INTERVALS, Grid
from gridcon.timeseries.reading.timeline.spans import Part
from gridcon.timeseries.reading.timeline.sums import combine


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
    """Read a meter, PV, price or other series from a table, a workbook or a trade format.

    The formats are CSV, xlsx, xls, Parquet, JSON, MSCONS, NEM12, and the XML of ENTSO-E, SDAT and
    Green Button. Each may be packed in gzip or zip.

    Args:
        path: A file, several files of one series, or a pattern such as `2024-*.csv`.
        column: The column's name, or a part of it; or a sum or difference, "A + B - C".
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
        sheet: The sheet of a workbook, the file of an archive, or the list of a JSON document.
        where: Which rows to read, as "COLUMN=TEXT", where a file holds several series.
        encoding: The encoding of a text without a byte-order mark.

    Returns:
        The values on a regular time-zone-aware index of interval starts. Power, energy and meter
        readings come back as mean power in kW, and prices in EUR/kWh. Gaps are NaN. `attrs` holds
        `unit`, `file_unit`, `notes` (each assumption), `missing`, `filled` and `filled_kwh`.

    Raises:
        InputError: The file is faulty, or it leaves something open. The message names the option to
            set.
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
    """Read a series as `read_series` does, and keep the full record.

    Args:
        paths: A file, several files of one series, or a pattern.
        options: What the files leave open.

    Returns:
        The series, with all that was found, assumed and filled.
    """
    options = options or ReadOptions()
    files = list_files(paths)
    name = files[0].name if len(files) == 1 else f"{len(files)} files"
    with waiting_for(f"Reading {name}"):
        parts = _read_parts(files, options)
        with named(name):
            return reading_of(parts, tuple(path.name for path in files), options)


def reading_of(parts: list[Part], files: tuple[str, ...], options: ReadOptions) -> Reading:
    """The series that some parts make, with its gaps told and filled."""
    notes = _notes_of(parts)
    return _record(combine(parts, options, notes), parts, files, options, notes)


def _read_parts(files: list[Path], options: ReadOptions) -> list[Part]:
    parts: list[Part] = []
    problems: list[str] = []
    # In the trade's formats each file or message may hold any channel, so all make one table.
    messages: dict[tuple[str, ...], list[Table]] = defaultdict(list)
    remarks: list[str] = []
    names: Counter[str] = Counter()
    rows = 0

    def take(tables: list[Table], notes: list[str]) -> None:
        parts.extend(replace(part, notes=notes + part.notes) for part in parts_of(tables, options))

    for path in files:
        notes: list[str] = []
        with named(path.name, problems):
            tables = read_tables(path, options, notes)
            rows += sum(len(table.lines) for table in tables)
            for table in tables:
                names[table.name] += 1
                table.name += f" #{names[table.name]}" * (names[table.name] > 1)
                if table.keys:
                    messages[tuple(column.name for column in table.columns)].append(table)
            if others := [table for table in tables if not table.keys]:
                take(others, notes)
            else:
                remarks += notes
        if rows > MAX_INTERVALS:
            raise InputError(f"The files have more than the limit of {MAX_INTERVALS:,} rows.")
    for tables in messages.values():
        with named(tables[0].name + f" and {len(tables) - 1} more" * (len(tables) > 1), problems):
            take([concatenated(tables)], remarks)
    if problems:
        raise InputError(*_without_repeats(problems))
    return parts


def _without_repeats(problems: list[str]) -> list[str]:
    """A choice that each of many files asks for is told once."""
    firsts: dict[str, str] = {}
    for problem in problems:
        question, is_choice, _ = problem.partition(": ")[2].partition("\n")
        firsts.setdefault(question if is_choice else problem, problem)
    return list(firsts.values())


def column_names(paths: Paths, options: ReadOptions | None = None) -> list[str]:
    """List the columns with numbers in a file.

    Args:
        paths: A file. Of several files, the first is taken.
        options: What the file leaves open, such as its sheet.

    Returns:
        The names of the columns.
    """
    path = list_files(paths)[0]
    with named(path.name):
        table = read_tables(path, options or ReadOptions(), [])[0]
    return [column.name for column in TableReader(table).values]


def _notes_of(parts: list[Part]) -> list[str]:
    """Each note once; with the name of its file, unless it holds for all."""
    by_source = {part.source: dict.fromkeys(part.notes) for part in parts}
    counts = Counter(chain.from_iterable(by_source.values()))
    notes = [
        note if counts[note] == len(by_source) else f"{source}: {note}"
        for source, own in by_source.items()
        for note in own
    ]
    if len(names := dict.fromkeys(_formulas(parts))) > 1:
        notes.append(f"The column's name differs between the files: {quoted(names)}.")
    return list(dict.fromkeys(notes))


def _formulas(parts: list[Part]) -> list[str]:
    """What was read from each table, such as "a + b - c"."""
    formulas: dict[str, str] = defaultdict(str)
    for part in parts:
        formulas[part.source] += f" {'+' if part.sign > 0 else '-'} {part.name}"
    return [formula.removeprefix(" + ").strip() for formula in formulas.values()]


def _record(
    grid: Grid, parts: list[Part], files: tuple[str, ...], options: ReadOptions, notes: list[str]
) -> Reading:
    part, quantity, column = parts[0], str(parts[0].unit.quantity), _formulas(parts)[0]
    step = pd.Timedelta(seconds=grid.step // 1000)
    first = pd.Timestamp(grid.first, unit="ms", tz="UTC")
    index = pd.date_range(first, periods=len(grid.values), freq=step, unit="us")
    series = pd.Series(grid.values, index.tz_convert(options.zone), name=column)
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

    file_unit, to_shown_unit = file_unit_of(part)
    return Reading(
        series=series,
        step=step,
        quantity=quantity,
        files=files,
        column=column,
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
