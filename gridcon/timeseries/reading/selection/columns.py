"""Which columns hold the series: one, or a sum or difference of several."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.cells import plain
from gridcon.timeseries.reading.layout import MISSING, NUMBER, TEXT
from gridcon.timeseries.reading.options import ChoiceError, ReadOptions, quoted
from gridcon.timeseries.reading.selection.neighbours import energy_twin, is_sum, take_turns
from gridcon.timeseries.reading.selection.registers import EXPORT, families, is_marked, is_total_of
from gridcon.timeseries.reading.selection.values import is_bookkeeping, stated_unit
from gridcon.timeseries.reading.table import Column, Table
from gridcon.timeseries.reading.units import Unit, parse_unit, whole_unit

T = TypeVar("T")

STATUS = re.compile(r"status|qualit|ersatzwert|^messwert:", re.IGNORECASE)
_OPERATOR = re.compile(r"( [-+−] |\+)")
_MOST_TERMS = 100
MOST_REGISTERS = 16


@dataclass(frozen=True)
class Term:
    """One summand of the series."""

    column: Column
    sign: int = 1
    label: str | None = None  # the text of its rows, where series lie below each other


def value_columns(table: Table, times: Iterable[Column]) -> list[Column]:
    if table.keys:
        return [column for column in table.columns if column.name == "value"]
    return [column for column in table.columns if column.kind == NUMBER and column not in times]


def choose_terms(
    table: Table, values: list[Column], options: ReadOptions, notes: list[str]
) -> list[Term]:
    if not values:
        raise InputError(
            "No column holds numbers. The columns are "
            f"{quoted(column.name for column in table.columns)}."
        )
    if options.column is None:
        columns = _only_series(table, values, options, notes)
        _note_lone_register(columns, table, values, notes)
        return [Term(column) for column in columns]
    wanted = plain(str(options.column))
    named = [
        [replace(term, sign=sign) for term in _named(name, table, values, options, notes)]
        for sign, name in _signed_names(wanted, partial(has_column, table, values))
    ]
    terms = [term for some in named for term in some]
    if len({(term.column, term.label) for term in terms}) < len(terms):
        raise InputError(f"{options.name('column')} = {wanted!r} names a column twice.")
    _note_lone_register([term.column for term in terms], table, values, notes)
    return terms


def has_column(table: Table, values: list[Column], name: str) -> bool:
    return bool(name) and bool(_matches(name, table, values) or _is_label(name, table))


def _signed_names(text: str, is_known: Callable[[str], bool]) -> list[tuple[int, str]]:
    """The summands of "a + b - c". A name may hold such signs itself, so the longest goes first."""
    if is_known(text) or not text:
        return [(1, text)]
    pieces = _OPERATOR.split(re.sub(r"^[-−] ?", " - ", text), _MOST_TERMS)
    pieces = pieces[1:] if not pieces[0] else ["+", *pieces]
    names, at = [], 0
    while at < len(pieces):
        spans = {end: "".join(pieces[at + 1 : end]).strip() for end in range(len(pieces), at, -2)}
        end = next((end for end, name in spans.items() if is_known(name)), at + 2)
        names.append((1 if "+" in pieces[at] else -1, spans[end]))
        at = end
    return names


def _matches(name: str, table: Table, values: list[Column]) -> list[Column]:
    part = name.casefold()
    others = [c for c in table.columns if c.kind in (MISSING, TEXT) and c not in values]
    return (
        [column for column in values + others if column.name == name]
        or [column for column in values + others if column.name.casefold() == part]
        or [column for column in values if part in column.name.casefold()]
        or [c for c in values if any(part in text.casefold() for text in c.headings + c.captions)]
    )


def _is_label(name: str, table: Table) -> bool:
    return any(
        name.casefold() in text.casefold() and not whole_unit(text)
        for column in table.columns
        if (column.kind == TEXT or column.name in table.keys) and not STATUS.search(column.name)
        for text in column.labels[0]
    )


def _named(
    name: str, table: Table, values: list[Column], options: ReadOptions, notes: list[str]
) -> list[Term]:
    matches = _matches(name, table, values) if name else []
    if not matches and name and _is_label(name, table):
        try:
            return [Term(column, label=name) for column in _only_series(table, values, options, [])]
        except ChoiceError:
            pass  # Then the column is what has to be named.
    if not matches:
        matches = [c for c in table.columns if name and name.casefold() in c.name.casefold()][:1]
    if not matches or matches[0] not in values:
        cause = (
            f"Column {matches[0].name!r} holds no numbers."
            if matches
            else f"No column has {name!r} in the name."
        )
        series = _series_among(values, table, options)
        raise options.choice(cause, "column", map(_sum_name, series), is_open=False)
    series = _series_among(_narrow(matches, table, options), table, options)
    if len(series) > 1:
        raise _choice(f"Several columns have {name!r} in the name.", series, options)
    _note_sum(series[0], options, notes)
    return [Term(column) for column in series[0]]


def _only_series(
    table: Table, values: list[Column], options: ReadOptions, notes: list[str]
) -> list[Column]:
    columns = _narrow([c for c in values if not is_bookkeeping(c)] or values, table, options)
    series = fitting = _series_among(columns, table, options)
    units = [stated_unit(group[0], table) for group in series]
    if all(units):
        fitting = [group for group, unit in zip(series, units, strict=True) if _is_power(unit)]
        fitting = fitting or series
    pair = [column for group in fitting for column in group]
    if len(pair) == 2 and (energy := energy_twin(pair, table)):
        notes.append(f"{quoted(column.name for column in pair)} agree; {energy.name!r} was read.")
        return [energy]
    if len(fitting) > 1:
        raise _choice("Several columns hold values.", series, options)
    if len(values) > len(pair):
        notes.append(
            f"Of {len(values)} columns with numbers only {_sum_name(pair)!r} fits, and was "
            f"read ({options.name('column')})."
        )
    _note_sum(pair, options, notes)
    return pair


def _series_among(columns: list[Column], table: Table, options: ReadOptions) -> list[list[Column]]:
    """Each column alone, but registers together, or not at all where their total is there too."""
    groups = _register_groups(columns, table, options)
    totals = [group[0] for group in groups if len(group) == 1]
    return [
        group
        for group in groups
        if len(group) == 1
        or not any(is_total_of(c.name, group[0].name) and is_sum(c, group) for c in totals)
    ]


def _register_groups(
    columns: list[Column], table: Table, options: ReadOptions
) -> list[list[Column]]:
    def name(column: Column) -> str:
        """Of names that are repeated, the mark may stand in a row above or below."""
        if is_marked(column.name) or not re.search(r" #\d+$", column.name):
            return " ".join([column.name, *column.headings[1:]])
        return " ".join(column.headings + column.captions[-1:])

    groups = []
    for family in families(
        list(map(name, columns)), lambda places: take_turns([columns[at] for at in places])
    ):
        group = [columns[place] for place in family]
        is_sum_meant = len(group) > 1 and may_add([stated_unit(c, table) for c in group], options)
        is_sum_meant = is_sum_meant and not _has_maximum(group, table)
        groups += [group] if is_sum_meant else [[column] for column in group]
    return groups


def _has_maximum(group: list[Column], table: Table) -> bool:
    """A "peak" power that counts together with the others is their highest, and no register."""
    units = (stated_unit(c, table) for c in group if "peak" in c.name.lower())
    if not any(unit and not unit.is_energy for unit in units):
        return False
    counting = [column for column in group if np.nansum(np.abs(column.numbers))]
    return len(counting) > 1 and not take_turns(counting)


def may_add(units: list[Unit | None], options: ReadOptions) -> bool:
    """Registers of power or energy add up. Those of a price or a temperature do not."""
    given = parse_unit(options.unit) if options.unit else None
    known = filter(None, (unit or given for unit in units))
    return options.quantity in (None, "power") and all(map(_is_power, known))


def _is_power(unit: Unit | None) -> bool:
    return unit is not None and unit.quantity == "power"


def _narrow(columns: list[Column], table: Table, options: ReadOptions) -> list[Column]:
    return fitting_units({column: stated_unit(column, table) for column in columns}, options)


def fitting_units(units: dict[T, Unit | None], options: ReadOptions) -> list[T]:
    """Without the candidates whose stated unit is not what the options ask for."""
    given = parse_unit(options.unit) if options.unit else None
    quantity = options.quantity or (given.quantity if given else None)
    candidates = list(units)
    for fits in (
        lambda unit: unit.quantity is not None,
        lambda unit: quantity in (None, unit.quantity),
        lambda unit: given in (None, unit),
    ):
        candidates = [c for c in candidates if units[c] is None or fits(units[c])] or candidates
    return candidates


def _sum_name(columns: list[Column]) -> str:
    return " + ".join(column.name for column in columns)


def _choice(cause: str, series: list[list[Column]], options: ReadOptions) -> ChoiceError:
    return options.choice(cause, "column", map(_sum_name, series))


def _note_sum(columns: list[Column], options: ReadOptions, notes: list[str]) -> None:
    if len(columns) > 1:
        notes.append(added_note([column.name for column in columns], options.name("column")))


def added_note(names: list[str], option: str) -> str:
    return f"{quoted(names)} are registers or phases of one quantity, and were added ({option})."


def left_out_note(names: list[str]) -> str:
    return f"Other registers or phases of the same quantity were left out: {quoted(names)}."


def turns_note(names: list[str]) -> str:
    return (
        f"Left out, though it counts only while the series that was read does not: {quoted(names)}."
        " If these are tariff registers, name their sum: A + B."
    )


def _note_lone_register(
    chosen: list[Column], table: Table, values: list[Column], notes: list[str]
) -> None:
    empty = [column for column in table.columns if column.kind == MISSING and column not in values]
    for group in _register_groups(values + empty, table, ReadOptions()):
        others = [column.name for column in group if column not in chosen]
        if 0 < len(others) < len(group):
            notes.append(left_out_note(others))
            return
    if others := [column.name for column in _turn_takers(chosen, table, values)]:
        notes.append(turns_note(others))


def _turn_takers(chosen: list[Column], table: Table, values: list[Column]) -> list[Column]:
    """Columns that behave like further registers of the chosen ones, whatever their names."""
    if len(values) > MOST_REGISTERS or len(chosen) >= len(values):
        return []
    unit, is_export = stated_unit(chosen[0], table), bool(EXPORT.search(chosen[0].name))
    return [
        other
        for other in values
        if other not in chosen
        and stated_unit(other, table) == unit
        and bool(EXPORT.search(other.name)) == is_export
        and take_turns([*chosen, other])
    ]
