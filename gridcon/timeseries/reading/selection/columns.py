"""Which column holds the series."""

import re
from collections.abc import Iterable

from gridcon.errors import InputError
from gridcon.timeseries.reading.layout import MISSING, NUMBER, TEXT
from gridcon.timeseries.reading.options import ReadOptions, quoted
from gridcon.timeseries.reading.selection.neighbours import energy_twin
from gridcon.timeseries.reading.selection.values import stated_unit
from gridcon.timeseries.reading.table import Column, Table
from gridcon.timeseries.reading.units import find_unit, parse_unit

_BOOKKEEPING = re.compile(
    r"nummer\b|(\b|_)(nr|no|id|number|index|int|flag|obis|ean|mpan)(\b|_)|status|quali"
    r"|z(ä|ae)hlpunkt$|^(jahr|year|monat|month|(wochen)?tag|(week)?day|woche|week)$",
    re.IGNORECASE,
)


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
    if len(candidates) == 2 and (energy := energy_twin(candidates, table)):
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


def _is_bookkeeping(column: Column) -> bool:
    """An identifier, a flag, a part of the date or a row counter."""
    if find_unit(*column.headings) or not all(
        re.fullmatch(r"""[\s="']*\d+([.,]0)?[\s"]*""", cell) for cell in column.sample
    ):
        return False
    if _BOOKKEEPING.search(column.name):
        return True
    first = [cell.strip() for cell in column.sample]
    if len(set(first)) == 1 and len(first[0]) > 4 and len(column.labels[0]) <= 3:
        return True  # one long number in all rows, but for blank ones and a footer
    counts = ([str(row + base) for row in range(len(first))] for base in (0, 1))
    return column.place == 0 and len(first) > 2 and first in counts
