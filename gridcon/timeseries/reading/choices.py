"""Where tables hold several series: take the finest of one at several steps, or describe each."""

import re
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.clock import HOUR, show_length
from gridcon.timeseries.reading.day_rows import numbered_names
from gridcon.timeseries.reading.options import ChoiceError, ReadOptions, quoted
from gridcon.timeseries.reading.part import TableReader
from gridcon.timeseries.reading.record import file_unit_of
from gridcon.timeseries.reading.selection.columns import has_column
from gridcon.timeseries.reading.selection.registers import families, has_both_directions
from gridcon.timeseries.reading.source import named
from gridcon.timeseries.reading.table import Table, named_places
from gridcon.timeseries.reading.timeline.grid import Grid
from gridcon.timeseries.reading.timeline.spans import Part
from gridcon.timeseries.reading.timeline.sums import combine, is_finer_copy

_MOST_CANDIDATES = 40
_MOST_VALUES = 20_000_000  # that are read only to describe candidates
_DATE = re.compile(r"\d{4}([-_.]?\d\d){1,2}|\d\d[-_.]\d\d[-_.]\d{4}")

Read = Callable[[ReadOptions], list[Part]]
_Series = tuple[Part, Grid]


def parts_of(tables: list[Table], options: ReadOptions) -> list[Part]:
    """The series in the tables of one file. Tables that are alike and follow each other are one."""
    if len(tables) == 1:
        read_table = TableReader(tables[0]).parts
        try:
            return read_table(options)
        except ChoiceError as choice:
            return _finest(choice, read_table, options, len(tables[0].lines))
    owners = [t for t in tables if has_column(t, TableReader(t).values, options.column or "")]
    if 0 < len(owners) < len(tables):
        others = quoted(table.place for table in tables if table not in owners)
        note = f"Passed over, since it has no column {options.column!r}: {others}."
        return _with_note(parts_of(owners, options), note)
    places, groups = [table.place for table in tables], _sheet_groups(tables)

    def read(wanted: list[str], asked: ReadOptions = options) -> list[Part]:
        parts = []
        for table in (table for table in tables if table.place in wanted):
            with named(table.place):
                parts += parts_of([table], asked)
        return parts

    if len(groups) == 1:
        return read(places)
    are_alike = len({_header(table) for table in tables}) == 1 and not has_both_directions(places)
    if are_alike and _follow_each_other(parts := read(places)):
        note = f"{len(tables)} sheets or files were joined in time ({options.name('sheet')})."
        return _with_note(parts, note)
    return _finest(
        options.choice(f"{len(tables)} sheets or files hold a series.", "sheet", groups),
        lambda asked: read(named_places(places, asked), asked),
        options,
        sum(len(table.lines) for table in tables) // len(groups),
    )


def _with_note(parts: list[Part], note: str) -> list[Part]:
    return [replace(part, notes=[note, *part.notes]) for part in parts]


def _follow_each_other(parts: list[Part]) -> bool:
    """Whether the tables hold one quantity, and each begins past the middle of the one before."""
    spans = sorted(
        {part.source: (part.rows.start[0], part.rows.end[-1]) for part in parts}.values()
    )
    in_turn = all(later[0] > (first + last) / 2 for (first, last), later in pairwise(spans))
    return in_turn and len({part.unit.quantity for part in parts}) == 1


def _header(table: Table) -> tuple[str, ...]:
    """Without the totals and dates that some headers hold."""
    return tuple(re.sub(r"\([\d.,]+ |\d+\.\d+\.\d{4}", "", c.name) for c in table.columns)


def _sheet_groups(tables: list[Table]) -> list[str]:
    """Values of `sheet` for whole series: all dates of a name, and all registers of a quantity."""
    dated = defaultdict(list)
    for table in tables:
        dated[_DATE.sub("*", table.place)].append(table.place)
    names = [pattern if len(places) > 1 else places[0] for pattern, places in dated.items()]
    return [" + ".join(names[at] for at in family) for family in families(names)]


def _finest(choice: ChoiceError, read: Read, options: ReadOptions, rows: int) -> list[Part]:
    """The finest candidate if all are the same series; else the choice, with each described."""
    if choice.option == "column":
        _refuse_hours_as_columns(choice.candidates, read, options)
    shown = choice.candidates[:_MOST_CANDIDATES]
    found: dict[str, _Series | None] = {}
    lines = dict.fromkeys(shown, "")
    for candidate in shown[: _MOST_VALUES // max(rows, 1)]:
        lines[candidate], found[candidate] = _tried(read, choice.answered(options, candidate))
    if choice.is_open and len(found) == len(choice.candidates) and (finest := _one_series(found)):
        note = (
            f"The file has the same series at several steps. The finest, {finest!r}, was read "
            f"({options.name(choice.option)})."
        )
        return _with_note(read(choice.answered(options, finest)), note)
    listed = [f"\n    {name!r}" + f": {text}" * bool(text) for name, text in lines.items()]
    if more := len(choice.candidates) - len(shown):
        listed.append(f"\n    and {more:,} more")
    if choice.option == "column":
        listed.append("\n  A part of a name is enough. For a sum or difference, write A + B - C.")
    raise InputError(f"{choice.cause} {choice.cure} these:{''.join(listed)}")


def _refuse_hours_as_columns(names: list[str], read: Read, options: ReadOptions) -> None:
    """To offer one hour's column of a table of days would be to offer it for the whole day."""
    numbered = [names[place] for place in max(numbered_names(names).values(), key=len, default=[])]
    if len(numbered) < 12:
        return
    asked = replace(options, column=numbered[0], unit="kW", quantity=None, step="1d")
    try:
        rows = read(asked)[0].rows
    except InputError:
        return
    if (rows.end - rows.start).min() >= 23 * HOUR:
        raise InputError(
            f"The columns {numbered[0]!r} to {numbered[-1]!r} look like the times of each row's "
            "day, but do not make up a whole day. Add those that are missing, or write a row for "
            'each time. If they are meters, name them so, as in "Meter 1".'
        )


def _tried(read: Read, options: ReadOptions) -> tuple[str, _Series | None]:
    """A candidate in words, and its series. What else is open is set only to describe it."""

    def series(asked: ReadOptions) -> _Series:
        parts = read(asked)
        return parts[0], combine(parts, asked, [])

    try:
        found = series(options)
        return _describe(*found), found
    except InputError as error:
        problem = re.split(r"(?<=\.) (?=[A-Z])|\n", error.problems[0])[0][:120]
    with suppress(InputError):
        found = series(replace(options, cumulative=False))
        return f"{_describe(*found)}, unless they are meter readings", found
    with suppress(InputError):
        _, grid = series(replace(options, unit="kW", quantity=None, cumulative=False))
        total = f"{np.nansum(grid.values):,.6g}"
        return f"no usable unit, steps of {show_length(grid.step)}, adding up to {total}", None
    return problem, None


def _one_series(candidates: dict[str, _Series | None]) -> str | None:
    """The finest candidate, if the others are only coarser copies of it."""
    found = {name: series for name, series in candidates.items() if series}
    if len(found) < max(len(candidates), 2):
        return None
    finest = min(found, key=lambda name: found[name][1].step)
    part, grid = found.pop(finest)
    are_copies = all(
        other.unit.quantity == part.unit.quantity and is_finer_copy(grid, coarse)
        for other, coarse in found.values()
    )
    return finest if are_copies else None


def _describe(part: Part, grid: Grid) -> str:
    known = grid.values[~np.isnan(grid.values)]
    unit, factor = file_unit_of(part)
    if part.unit.quantity == "power":
        size = f"{known.sum() * grid.step / HOUR:,.3f} kWh in all"
    else:
        size = f"{known.sum() / max(len(known), 1) * factor:,.5g} on average"
    readings = " as meter readings" * (part.kind == "meter readings")
    return f"{unit}{readings}, steps of {show_length(grid.step)}, {size}"
