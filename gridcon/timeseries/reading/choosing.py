"""Which column holds the series, and in which unit."""

import re
from collections.abc import Iterable

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.cells import END, Cells, shape_of
from gridcon.timeseries.reading.layout import MISSING, NUMBER, TEXT, kind_of
from gridcon.timeseries.reading.numbers import to_numbers, units_in_cells
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.table import Column, Table
from gridcon.timeseries.reading.time_columns import decimal_mark
from gridcon.timeseries.reading.units import UNIT_NAMES, Unit, find_unit, parse_unit, whole_unit

_BOOKKEEPING = re.compile(
    r"nummer\b|(\b|_)(nr|no|id|number|index|int|flag|obis|ean|mpan)(\b|_)|status|qualit"
    r"|z(ä|ae)hlpunkt$",
    re.IGNORECASE,
)
_UNIT_KEY = re.compile(r"einheit|\bunits?\b|\buom\b", re.IGNORECASE)


def quoted(names: Iterable[str]) -> str:
    shown = [repr(name[:80]) for name in names]
    return ", ".join(shown[:40]) + (f" and {len(shown) - 40} more" if len(shown) > 40 else "")


def value_columns(table: Table, times: Iterable[Column]) -> list[Column]:
    return [column for column in table.columns if column.kind == NUMBER and column not in times]


def choose_column(
    table: Table, values: list[Column], options: ReadOptions, notes: list[str]
) -> Column:
    if not values:
        raise InputError(
            "No column holds numbers. The columns are "
            f"{quoted(column.name for column in table.columns)}."
        )
    if options.column is not None:
        return _named_column(table, values, options)
    candidates = _narrow([c for c in values if not _is_bookkeeping(c)] or values, table, options)
    units = [stated_unit(column, table) for column in candidates]
    powers = [
        c for c, unit in zip(candidates, units, strict=True) if unit and unit.quantity == "power"
    ]
    if len(candidates) > 1 and all(units) and powers:
        candidates = powers
    if len(candidates) == 2 and (energy := _energy_twin(candidates, table)):
        notes.append(f"{quoted(c.name for c in candidates)} agree; {energy.name!r} was read.")
        return energy
    if len(candidates) > 1:
        raise InputError(
            f"Several columns hold values. Set {options.name('column')} to the name, or a part "
            f"of the name, of one of {quoted(column.name for column in candidates)}."
        )
    if len(values) > 1:
        notes.append(
            f"Of {len(values)} columns with numbers only {candidates[0].name!r} fits, and was "
            f"read ({options.name('column')})."
        )
    return candidates[0]


def _named_column(table: Table, values: list[Column], options: ReadOptions) -> Column:
    wanted = " ".join(str(options.column).split())
    part = wanted.casefold()
    others = [column for column in table.columns if column.kind in (MISSING, TEXT)]
    matches = (
        [column for column in values + others if column.name == wanted]
        or [column for column in values + others if column.name.casefold() == part]
        or [column for column in values if part in column.name.casefold()]
        or [c for c in values if any(part in text.casefold() for text in c.headings + c.captions)]
        or [column for column in others if part in column.name.casefold()][:1]
    )
    if len(matches) > 1:
        matches = _narrow(matches, table, options)
    if len(matches) == 1 and matches[0] in values:
        return matches[0]
    if len(matches) == 1:
        cause = f"Column {matches[0].name!r} holds no numbers."
    else:
        cause = f"{'Several columns have' if matches else 'No column has'} {wanted!r} in the name."
    choices = matches if len(matches) > 1 else values
    raise InputError(
        f"{cause} Set {options.name('column')} to one of {quoted(c.name for c in choices)}."
    )


def _narrow(columns: list[Column], table: Table, options: ReadOptions) -> list[Column]:
    """Without the columns whose stated unit is not what the options ask for."""
    units = {column: stated_unit(column, table) for column in columns}
    given = parse_unit(options.unit) if options.unit else None
    quantity = options.quantity or (given.quantity if given else None)
    for fits in (
        lambda unit: unit.quantity is not None,
        lambda unit: quantity in (None, unit.quantity),
        lambda unit: given in (None, unit),
    ):
        columns = [c for c in columns if units[c] is None or fits(units[c])] or columns
    return columns


def _sample_numbers(column: Column, cells: str) -> np.ndarray:
    return to_numbers(Cells.from_chunks([cells]), decimal_mark(column))


def _is_bookkeeping(column: Column) -> bool:
    """An identifier, a flag or a row counter."""
    if find_unit(*column.headings):
        return False
    if _BOOKKEEPING.search(column.name):
        return True
    if column.place > 0 or len(column.sample) < 3:
        return False
    first = _sample_numbers(column, END.join(column.sample))
    return first[0] in (0, 1) and bool((np.diff(first) == 1).all())


def _energy_twin(pair: list[Column], table: Table) -> Column | None:
    """The energy column, if the other is the same measurement as power."""
    units = [stated_unit(column, table) for column in pair]
    kinds = [unit.is_energy for unit in units if unit and unit.quantity == "power"]
    if sorted(kinds) != [False, True]:
        return None
    first, second = (np.nan_to_num(to_numbers(c.cells, decimal_mark(c), None)) for c in pair)
    with np.errstate(all="ignore"):
        apart = np.abs(first / first.sum() - second / second.sum()).sum()
    return pair[kinds.index(True)] if apart < 0.01 else None


def unit_column(column: Column, table: Table) -> Column | None:
    """The column that gives the unit of `column` row by row: its neighbour, or the only one."""
    found = [
        other
        for other in table.columns
        if other.kind == TEXT and whole_unit(other.sample[0]) not in (None, whole_unit("EUR"))
    ]
    beside = [other for other in found if other.place == column.place + 1]
    return (beside or found)[0] if beside or len(found) == 1 else None


def stated_unit(column: Column, table: Table) -> Unit | None:
    """The unit that the file states for this very column."""
    in_cells = units_in_cells(set(map(shape_of, column.sample)))
    if unit := min(in_cells, key=lambda unit: unit.name, default=find_unit(*column.headings)):
        return unit
    if units := unit_column(column, table):
        return whole_unit(units.sample[0])
    legend = [" ".join(row) for row in table.footer if row[0].startswith(f"{column.name}:")]
    return find_unit(*legend)


def choose_unit(
    column: Column, table: Table, rows: np.ndarray, options: ReadOptions, notes: list[str]
) -> Unit:
    stated = stated_unit(column, table)
    if not find_unit(*column.headings) and (units := unit_column(column, table)):
        texts, codes = units.labels
        found = {whole_unit(texts[code]) for code in np.unique(codes[rows]) if texts[code].strip()}
        if len(found) > 1:
            raise InputError(
                f"The unit in {units.name!r} changes from row to row. "
                f"Choose the rows of one unit with {options.name('where')}."
            )
        stated = found.pop() if found else None
    if options.unit:
        unit = parse_unit(options.unit)
        if stated and stated != unit:
            notes.append(
                f"The file states {stated.name}, but it was read as {unit.name}, "
                f"as {options.name('unit')} says."
            )
    elif found_unit := stated or _unit_in_preamble(column, table, options, notes):
        unit = found_unit
    else:
        examples = {
            None: "kW or kWh (also W, MW, Wh, MWh, EUR/MWh, ct/kWh)",
            "power": "kW or kWh (also W, MW, Wh, MWh)",
            "price": "EUR/MWh, ct/kWh or EUR/kWh",
        }.get(options.quantity, f"one of {UNIT_NAMES}")
        raise InputError(
            f"The file states no known unit for {column.name!r}. "
            f"Set {options.name('unit')} to {examples}."
        )
    if unit.quantity is None or options.quantity not in (None, unit.quantity):
        wanted = (options.quantity or "quantity that gridcon reads").replace("_", " ")
        raise InputError(
            f"{column.name!r} is in {unit.name}, which is no {wanted}. Choose another "
            f"{options.name('column')}, or correct the {options.name('unit')}."
        )
    return unit


def _unit_in_preamble(
    column: Column, table: Table, options: ReadOptions, notes: list[str]
) -> Unit | None:
    """A unit above the column, in a title or under "Unit"; not that of a figure such as a total."""
    found = {}
    for row in table.preamble:
        filled = [cell for cell in row if cell]
        if any(kind_of(shape_of(cell[:200])) == NUMBER for cell in row):
            continue
        is_general = len(filled) == 1 or _UNIT_KEY.search(filled[0])
        text = " ".join(filled if is_general else row[column.place : column.place + 1])
        if not re.search(r"[:=]\s*\d[\d.,]*\s*$", text) and (unit := find_unit(text)):
            found[unit] = text
    if len(found) != 1:
        return None
    unit, text = found.popitem()
    notes.append(
        f"The unit {unit.name} comes from {text[:60]!r} above the table ({options.name('unit')})."
    )
    return unit
