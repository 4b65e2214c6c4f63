"""A user's table of charging sessions."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.formatting import format_time, listed
from gridcon.timeseries.axis import zone
from gridcon.timeseries.reading import ReadOptions
from gridcon.timeseries.reading.moments import SECOND, read_moments
from gridcon.timeseries.reading.numbers import find_mark, to_numbers
from gridcon.timeseries.reading.table import Column, Table, read_table
from gridcon.timeseries.reading.units import parse_unit

_NUMBERS = {"kwh": "kWh", "max_kw": "kW", "spare_kwh": "kWh"}
_NAMES = ("vehicle", "name", "id")
_MOST_NAMED = 3


def read_sessions(
    path: Path, options: ReadOptions, timezone: str, notes: list[str]
) -> pd.DataFrame:
    """A row for each session, from a CSV or Excel file.

    Args:
        timezone: The local clock. Times without an offset are on it, unless `options` has another.

    Returns:
        `name`, `arrival`, `departure` and `kwh`; and `max_kw` and `spare_kwh` if the file has them.
    """
    table = read_table(path, options, notes)
    columns = {re.sub(r"[\s-]+", "_", one.name.strip().lower()): one for one in table.columns}
    if lacking := [name for name in ("arrival", "departure", "kwh") if name not in columns]:
        raise InputError(
            f"There is no column {listed(lacking)}, only {listed(c.name for c in table.columns)}. "
            "Name the columns arrival, departure, kwh and max_kw."
        )
    if table.overlong.size and table.overlong.any():
        raise InputError(
            "A row has more cells than the header. Put decimal commas in quotes, or separate the "
            "cells by semicolons."
        )
    names = [f"line {line}" for line in table.lines]
    if own := next((columns[name] for name in _NAMES if name in columns), None):
        names = [
            f"{own.cells[row]} in {name}".removeprefix(" in ") for row, name in enumerate(names)
        ]
    found: dict[str, Any] = {"name": names}
    for name in ("arrival", "departure"):
        found[name] = _times(columns[name], names, options, notes, name == "departure")
    for name in _NUMBERS.keys() & columns.keys():
        found[name] = _numbers(columns[name], _NUMBERS[name], table, names, options, notes)
    frame = pd.DataFrame(found)
    for name in ("arrival", "departure"):
        frame[name] = frame[name].dt.tz_convert(zone(timezone))
    _refuse(frame["departure"] <= frame["arrival"], names, "The departure is not after the arrival")
    _refuse(
        frame.drop(columns="name").duplicated() & _same_vehicle(own), names, "A row is repeated"
    )
    notes.append(
        f"The table has {len(frame):,} sessions with {frame['kwh'].sum():,.0f} kWh, from "
        f"{format_time(frame['arrival'].min())} to {format_time(frame['departure'].max())}."
    )
    return frame


def _same_vehicle(column: Column | None) -> np.ndarray | bool:
    """Without names, equal rows are several vehicles."""
    return False if column is None else pd.Series(column.labels[1]).duplicated().to_numpy()


def _times(
    column: Column, names: Sequence[str], options: ReadOptions, notes: list[str], is_end: bool
) -> pd.DatetimeIndex:
    """In the hour that autumn repeats, the session is taken to be the shorter one."""
    moments = read_moments(column.cells, column.name, options, notes)[0]
    wall = moments.date + moments.clock
    has_times = any(":" in cell for cell in column.sample) or np.nan_to_num(moments.clock).any()
    _refuse(
        np.isnan(wall) | (not has_times), names, f"The {column.name} is no date with a time of day"
    )
    local = pd.to_datetime(np.round(wall / SECOND), unit="s")
    by_clock = local.tz_localize(
        options.zone, ambiguous=np.full(len(local), is_end), nonexistent="shift_forward"
    )
    stated = (local - pd.to_timedelta(np.nan_to_num(moments.offset) / SECOND, "s")).tz_localize(
        "UTC"
    )
    return by_clock.tz_convert("UTC").where(np.isnan(moments.offset), stated)


def _numbers(
    column: Column,
    unit: str,
    table: Table,
    names: Sequence[str],
    options: ReadOptions,
    notes: list[str],
) -> np.ndarray:
    mark = find_mark(column.cells, table.lines, table.likely_mark, options, notes)
    values = to_numbers(column.cells, mark, parse_unit(unit))
    _refuse(~np.isfinite(values) | (values < 0), names, f"{column.name} is no number from 0 up")
    return values


def _refuse(is_faulty: np.ndarray, names: Sequence[str], fault: str) -> None:
    if len(rows := np.flatnonzero(is_faulty).tolist()):
        raise InputError(f"{fault}: {some_of([names[row] for row in rows])}. Mend or delete that.")


def some_of(names: Sequence[str]) -> str:
    """The first few names, and how many more there are."""
    more = len(names) - _MOST_NAMED
    return listed([*names[:_MOST_NAMED], *[f"{more:,} more"] * (more > 0)])
