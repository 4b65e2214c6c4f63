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
from gridcon.timeseries.reading.table import Column, read_table
from gridcon.timeseries.reading.units import parse_unit

_NUMBERS = {"kwh": "kWh", "max_kw": "kW", "spare_kwh": "kWh"}
_NAMES = ("vehicle", "id")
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
    # Rows without any cell, as spreadsheets leave them, are no sessions.
    filled = [row for row in range(len(table.lines)) if any(map(str.strip, table.row(row)))]
    own = next((columns[name] for name in _NAMES if name in columns), None)
    vehicles = [own.cells[row].strip() if own else "" for row in filled]
    lines = (f"line {line}" for line in table.lines[filled])
    names = [" in ".join(filter(None, pair)) for pair in zip(vehicles, lines, strict=True)]
    found: dict[str, Any] = {"name": names}
    for name in ("arrival", "departure"):
        times = _times(columns[name], options, notes, name == "departure")[filled]
        _refuse(times.isna(), names, f"The {name} is no date with a time of day")
        found[name] = times.tz_convert(zone(timezone))
    for name in _NUMBERS.keys() & columns.keys():
        cells = columns[name].cells
        mark = find_mark(cells, table.lines, table.likely_mark, options, notes)
        found[name] = values = to_numbers(cells, mark, parse_unit(_NUMBERS[name]))[filled]
        _refuse(~np.isfinite(values) | (values < 0), names, f"{name} is no number from 0 up")
    frame = pd.DataFrame(found)
    _refuse(frame["departure"] <= frame["arrival"], names, "The departure is not after the arrival")
    by_time = frame.assign(vehicle=vehicles).sort_values("arrival", kind="stable")
    is_back = by_time["arrival"] < by_time.groupby("vehicle")["departure"].shift()
    is_twice = (is_back & (by_time["vehicle"] != "")).sort_index()
    _refuse(is_twice, names, "A vehicle arrives before it has left")
    notes.append(
        f"The table has {len(frame):,} sessions with {frame['kwh'].sum():,.0f} kWh, from "
        f"{format_time(frame['arrival'].min())} to {format_time(frame['departure'].max())}."
    )
    return frame


def _times(
    column: Column, options: ReadOptions, notes: list[str], is_end: bool
) -> pd.DatetimeIndex:
    """In the hour that autumn repeats, the session is taken to be the shorter one."""
    moments = read_moments(column.cells, column.name, options, notes)[0]
    has_times = any(":" in cell for cell in column.sample) or np.nan_to_num(moments.clock).any()
    wall = moments.date + (moments.clock if has_times else np.nan)
    local = pd.to_datetime(np.round(wall / SECOND), unit="s")
    by_clock = local.tz_localize(
        options.zone, ambiguous=np.full(len(local), is_end), nonexistent="shift_forward"
    )
    stated = local - pd.to_timedelta(np.nan_to_num(moments.offset) / SECOND, "s")
    return by_clock.tz_convert("UTC").where(np.isnan(moments.offset), stated.tz_localize("UTC"))


def _refuse(is_faulty: np.ndarray, names: Sequence[str], fault: str) -> None:
    if len(rows := np.flatnonzero(is_faulty).tolist()):
        raise InputError(f"{fault}: {some_of([names[row] for row in rows])}. Mend or delete that.")


def some_of(names: Sequence[str]) -> str:
    """The first few names, and how many more there are."""
    more = len(names) - _MOST_NAMED
    return listed([*names[:_MOST_NAMED], *[f"{more:,} more"] * (more > 0)])
