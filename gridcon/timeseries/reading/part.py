"""One table, read: from its columns to rows in UTC and in gridcon's unit."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.clock import HOUR
from gridcon.timeseries.reading.layout import TEXT
from gridcon.timeseries.reading.options import ChoiceError, ReadOptions
from gridcon.timeseries.reading.selection.columns import Term, choose_terms, value_columns
from gridcon.timeseries.reading.selection.labels import Group, choose_rows
from gridcon.timeseries.reading.selection.neighbours import side_by_meter
from gridcon.timeseries.reading.selection.portals import portal_of
from gridcon.timeseries.reading.selection.rows import (
    check_fields,
    note_status,
    timed_rows,
    untimed_rows,
)
from gridcon.timeseries.reading.selection.time_columns import (
    Stamps,
    find_time_columns,
    read_stamps,
    time_blocks,
)
from gridcon.timeseries.reading.selection.values import choose_unit, read_values, stated_unit
from gridcon.timeseries.reading.table import Column, Table
from gridcon.timeseries.reading.timeline.intervals import place_by_stamps, place_from_start
from gridcon.timeseries.reading.timeline.meter import is_still, keeps_rising
from gridcon.timeseries.reading.timeline.spans import Part
from gridcon.timeseries.reading.units import Unit


@dataclass(frozen=True)
class _Summand:
    term: Term
    group: Group
    stamps: Stamps | None
    unit: Unit
    values: np.ndarray


class TableReader:
    """Reads series from one table. Its stamps are parsed once, however many columns are tried."""

    def __init__(self, table: Table) -> None:
        self.table = table
        times = find_time_columns(table)
        self.values = value_columns(table, times)
        self._blocks = time_blocks(table, times)
        self._stamps: dict[tuple[Column, ...], tuple[Stamps | None, list[str]]] = {}

    def parts(self, options: ReadOptions) -> list[Part]:
        """A part for each summand of the series. Only `column` and `where` may differ by call."""
        table, notes = self.table, []
        if note := portal_of(table).note:
            notes.append(note)
        if options.cumulative is None and table.cumulative is not None:
            options = replace(options, cumulative=table.cumulative)
        terms = choose_terms(table, self.values, options, notes)
        summands = [one for term in terms for one in self._summands(term, options, notes)]
        if all(np.isnan(summand.values).all() for summand in summands):
            raise InputError(f"{terms[0].column.name!r} has no value in any row with a time.")
        return [self._placed(summand, summands, options, notes) for summand in summands]

    def _summands(self, term: Term, options: ReadOptions, notes: list[str]) -> list[_Summand]:
        table, column = self.table, term.column
        # Time, unit and numbers hardly depend on each other, so their problems are told together.
        problems: list[str] = []
        groups, summands = [], []
        with _collected(problems):
            stamps, rows = self._data_rows(column, options, notes)
            groups = choose_rows(table, term, rows, stamps, options, notes)
        if not groups:
            with _collected(problems):
                choose_unit(column, table, None, options, notes)
        for group in groups:
            unit = None
            with _collected(problems):
                unit = choose_unit(column, table, group.rows, options, notes)
            with _collected(problems):
                check_fields(table, column, self._beside(column), group.rows)
                values = read_values(column, unit, table, group.rows, options, notes)
                summands += [_Summand(term, group, stamps, unit, values)] if unit else []
            note_status(table, group.rows, notes)
        if problems:
            raise InputError(*dict.fromkeys(problems))
        return summands

    def _beside(self, column: Column) -> list[Column]:
        """The columns of values that share its times, and the column itself."""
        return [other for other in self.values if self._blocks[other] is self._blocks[column]]

    def _data_rows(
        self, column: Column, options: ReadOptions, notes: list[str]
    ) -> tuple[Stamps | None, np.ndarray]:
        times = self._blocks[column]
        if tuple(times) not in self._stamps:
            own: list[str] = []
            self._stamps[tuple(times)] = read_stamps(times, self.table, options, own), own
        stamps, own = self._stamps[tuple(times)]
        notes += own
        if stamps:
            rows = timed_rows(self.table, column, list(times), stamps.valid, options, notes)
        elif options.start is None or options.step is None:
            raise _no_dates(self.table, bool(times), options)
        else:
            rows = untimed_rows(self.table, column, notes)
            if unread := next(iter(times), None) or _unread_stamps(self.table):
                notes.append(
                    f"The times in {unread.name!r} were not used. Check that the rows are in "
                    "order, oldest first, and that none is missing."
                )
        if not len(rows):
            raise InputError("No row holds data.")
        return stamps, rows

    def _placed(
        self, summand: _Summand, summands: list[_Summand], options: ReadOptions, notes: list[str]
    ) -> Part:
        table, column, rows = self.table, summand.term.column, summand.group.rows
        stamps, unit, values = summand.stamps, summand.unit, summand.values
        name = _name(summand, summands, table)
        others = [other for other in self._beside(column) if other is not column]
        if stamps and not stamps.side and stamps.until is None and unit.quantity == "power":
            stamps = replace(stamps, side=side_by_meter(values, rows, others, table))
        if options.cumulative is None and unit.is_energy and is_still(values):
            energies = [c for c in others if (stated_unit(c, table) or unit).is_energy]
            beside = [one.values for one in summands if one is not summand]
            beside += [c.numbers[rows] for c in energies]
            if any(map(keeps_rising, beside)):
                notes.append(
                    f"{name!r} hardly changes. It was read as cumulative meter readings, like "
                    f"the values beside it ({options.name('cumulative')})."
                )
                options = replace(options, cumulative=True)

        heading, lines = " ".join(column.headings), table.lines[rows]
        if stamps:
            stamped = stamps.of_rows(rows, values, lines)
            kind, placed = place_by_stamps(stamped, stamps, heading, unit, options, notes)
        else:
            kind, placed = place_from_start(values, lines, heading, unit, options, notes)
        rates = placed.values * unit.factor
        if unit.per_interval and kind == "interval values":
            rates *= HOUR / (placed.end - placed.start)
        return Part(
            source=table.name,
            name=name,
            sign=summand.term.sign,
            kind=kind,
            rows=replace(placed, values=rates),
            unit=unit,
            columns=tuple(other.name for other in self.values),
            kwp=_kwp(unit, table) if len(summands) == 1 else None,
            notes=notes,
        )


@contextmanager
def _collected(problems: list[str]) -> Iterator[None]:
    try:
        yield
    except ChoiceError:
        raise
    except InputError as error:
        problems += error.problems


def _name(summand: _Summand, summands: list[_Summand], table: Table) -> str:
    """What tells a summand from the others: its column, the labels of its rows, or both."""
    column, row = summand.term.column, summand.group.rows[0]
    keys = " ".join(key.cells[row] for key in table.columns if key.name in table.keys)
    label = summand.group.name or " ".join(keys.split()) or summand.term.label
    if not label:
        return column.name
    return label if all(one.term.column is column for one in summands) else f"{column.name} {label}"


def _unread_stamps(table: Table) -> Column | None:
    """A column that looks like times, in a spelling that is not known."""
    for column in table.columns:
        if column.kind == TEXT and all(re.search(r"\d[:h]\d\d", cell) for cell in column.sample):
            return column
    return None


def _no_dates(table: Table, has_times: bool, options: ReadOptions) -> InputError:
    start, step = options.name("start"), options.name("step")
    spellings = "such as 2024-01-31 00:15 or 31.01.2024 00:15"
    if unread := _unread_stamps(table):
        return InputError(
            f"Times such as {unread.sample[0][:60]!r} in {unread.name!r} cannot be read. "
            f"Write them in a way {spellings}."
        )
    if has_times:
        return InputError(
            f"The rows have times of day, but no date. If they are of one day, set {start} to it "
            f"(such as 2024-01-31), or put it in the file's name. Else write stamps {spellings}."
        )
    return InputError(
        f"No column holds dates that can be read. Set {start} (such as 2024-01-01 00:00) and "
        f"{step} (such as 15min), or write stamps {spellings}."
    )


def _kwp(unit: Unit, table: Table) -> float | None:
    """The size of the PV system that the series belongs to, if the file tells."""
    if unit.name.endswith("/kWp"):
        return 1.0
    for row in table.preamble:
        if size := re.search(r"\(kWp\):\s*(\d+(?:\.\d+)?)$", " ".join(row).strip()):
            return float(size[1])
    return None
