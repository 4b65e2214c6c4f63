"""The unit and the numbers of a column."""

import re

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.cells import Cells, plain, shape_of
from gridcon.timeseries.reading.layout import MISSING, NUMBER, TEXT, has_kind, kind_of
from gridcon.timeseries.reading.numbers import (
    LARGEST,
    find_mark,
    is_missing,
    to_numbers,
    units_in_cells,
)
from gridcon.timeseries.reading.options import ReadOptions, quoted
from gridcon.timeseries.reading.selection.portals import portal_of
from gridcon.timeseries.reading.selection.time_columns import find_time_columns
from gridcon.timeseries.reading.table import Column, Table, refuse_rows
from gridcon.timeseries.reading.units import UNIT_NAMES, Unit, find_unit, parse_unit, whole_unit

_UNIT_KEY = re.compile(r"einheit|eenheid|unit[sée]?\b|unit_of|\buom\b", re.IGNORECASE)
_EXAMPLES = {
    None: "kW or kWh (also W, MW, Wh, MWh, EUR/MWh, ct/kWh)",
    "power": "kW or kWh (also W, MW, Wh, MWh)",
    "price": "EUR/MWh, ct/kWh or EUR/kWh",
    "emissions": "g/kWh, kg/MWh or kg/kWh",
}
_BOOKKEEPING = re.compile(
    r"nummer\b|(\b|_)(nr|no|id|number|index|int|flag|obis|ean|mpan|mprn|qn)(\b|_)|status|quali"
    r"|z(ä|ae)hlpunkt$|^(jahr|year|monat|month|(wochen)?tag|(week)?day|woche|week)$",
    re.IGNORECASE,
)
_METER = re.compile(r"meter|z(ä|ae)hler|m[ae]lo", re.IGNORECASE)
_SCALED = re.compile(
    r"\b(tsd|tausend|thousands?|mio|millions?)\b\W*(of )?[km]?wh?\b"
    r"|\b[km]?wh?\W{0,2}[x×*/] ?10+\b(?! ?min)"
    r"|([\[(]|\bin )[x×*]? ?(0[.,]0*1|1[.,]?000) ?[km]?wh?\s*([\])]|$)",
    re.IGNORECASE,
)
_FACTOR = re.compile(
    r"(wandler\w*|\w*multipli[eck]\w*|scal(e|ing).?factor|\b[cv]t.ratio)"
    r"[\s:=;]+(-?\d+([.,]\d+)?)(?![\w/])",
    re.IGNORECASE,
)
_MOST_LABELS = 10
_NO_VALUE_CODES = (-999.0, -999.9, -9999.0, -9999.9, -99999.0)


def _unit_column(column: Column, table: Table) -> Column | None:
    """The column that gives the unit row by row: the next, or else the one before, or any."""

    def holds_units(other: Column) -> bool:
        if table.keys:
            return other.name == "unit"
        if other.kind != TEXT or not whole_unit(other.sample[0]):
            return False
        # A lone W is also the status of a true value, "wahr".
        return len(other.sample[0].strip()) > 1 or bool(_UNIT_KEY.search(other.name))

    after, before = table.columns[column.place + 1 :], table.columns[: column.place][::-1]
    if after and holds_units(after[0]):
        return after[0]
    if before and holds_units(before[0]) and not (before[1:] and before[1].kind == NUMBER):
        return before[0]
    found = next(filter(holds_units, before + after), None)
    return found if found and _is_only_value(column, table) else None


def _is_only_value(column: Column, table: Table) -> bool:
    """Whether all other numbers in the table are identifiers, or tell the time."""
    others = [c for c in table.columns if c.kind == NUMBER and c is not column]
    times = find_time_columns(table) if others else {}
    return all(other in times or is_bookkeeping(other) for other in others)


def stated_unit(column: Column, table: Table) -> Unit | None:
    """The unit that the file states for this very column, or that its provider is known to use."""
    if unit := portal_of(table).units.get(column.name):
        return unit
    in_cells = units_in_cells(set(map(shape_of, column.sample)))
    if unit := min(in_cells, key=lambda unit: unit.name, default=find_unit(*column.headings)):
        return unit
    if (units := _unit_column(column, table)) and units.sample:
        return whole_unit(units.sample[0])
    return find_unit(*(line for line in table.footer if _explains(line, column)))


def _explains(line: str, column: Column) -> bool:
    """Whether the line is this column's entry in a legend."""
    return line.startswith(tuple(column.name + link for link in (":", "  ", " in ")))


def unit_of_rows(column: Column, table: Table, rows: np.ndarray) -> Unit | None:
    """Like `stated_unit`, where the unit stands in the rows: in its own column, or in a label."""
    if units := _units_by_row(column, table):
        found = [whole_unit(text) for text in units.texts_in(_with_value(column, rows))]
        return next(filter(None, found), None)
    if unit := stated_unit(column, table):
        return unit
    for label in table.columns:
        if label.kind == TEXT and len(texts := label.texts_in(rows)) <= _MOST_LABELS:
            in_labels = set(map(find_unit, texts))
            if len(in_labels) == 1 and min(map(len, texts)) > 1 and (unit := in_labels.pop()):
                # Beside several columns of values, a label may speak of any.
                return unit if _is_only_value(column, table) else None
    return None


def _units_by_row(column: Column, table: Table) -> Column | None:
    is_stated = find_unit(*column.headings) or column.name in portal_of(table).units
    return None if is_stated else _unit_column(column, table)


def _with_value(column: Column, rows: np.ndarray) -> np.ndarray:
    return rows[~has_kind(column.cells, MISSING)[rows]]


def _factors_by_row(column: Column, table: Table, rows: np.ndarray) -> np.ndarray | float:
    """From the unit of each row to that of `unit_of_rows`, as from Wh to kWh."""
    if not (units := _units_by_row(column, table)):
        return 1.0
    texts = [text for text in units.texts_in(_with_value(column, rows)) if not is_missing(text)]
    found = dict(zip(texts, map(whole_unit, texts), strict=True))
    if len(set(found.values())) < 2:
        return 1.0
    known = {text: unit for text, unit in found.items() if unit and unit.quantity}
    if len(known) < len(found) or len({(u.quantity, u.per_interval) for u in known.values()}) > 1:
        raise InputError(
            f"The unit in {units.name!r} changes from row to row: {quoted(texts[:6])}. "
            "Correct the rows, or export one quantity."
        )
    first, (labels, codes) = next(iter(known.values())), units.labels
    factors = [known.get(plain(label), first).factor / first.factor for label in labels]
    return np.array(factors)[codes[rows]]


def choose_unit(
    column: Column, table: Table, rows: np.ndarray | None, options: ReadOptions, notes: list[str]
) -> Unit:
    stated = stated_unit(column, table) if rows is None else unit_of_rows(column, table, rows)
    rest, factors = _SCALED.subn(" ", " ".join(heading[:300] for heading in column.headings))
    scaled = factors and not find_unit(rest)  # unlike the size in "PV (1000 kW) [kW]"
    if scaled and not options.unit:
        raise InputError(
            f"The unit of {column.name!r} comes with a factor. Set {options.name('unit')} to what "
            "a value of 1 stands for, such as MWh for 1,000 kWh. If no unit is that, convert the "
            "values."
        )
    _note_factor(table, notes)
    if options.unit:
        unit = parse_unit(options.unit)
        if scaled:
            notes.append(
                f"The factor in {column.name!r} was not applied: 1 stands for 1 {unit.name}."
            )
        elif stated and stated != unit:
            notes.append(
                f"The file states {stated.name}, but it was read as {unit.name}, "
                f"as {options.name('unit')} says."
            )
    elif found_unit := stated or _unit_in_preamble(column, table, options, notes):
        unit = found_unit
    else:
        examples = _EXAMPLES.get(options.quantity, f"one of {UNIT_NAMES}")
        raise InputError(
            f"The file states no known unit for {column.name!r}. "
            f"Set {options.name('unit')} to {examples}."
        )
    if options.cumulative and not unit.is_energy:
        raise InputError(
            f"Meter readings are in Wh, kWh or MWh, not {unit.name}. "
            f"Correct the {options.name('unit')}, or leave out {options.name('cumulative')}."
        )
    if unit.quantity is None or options.quantity not in (None, unit.quantity):
        if unit.quantity is None and re.search("/[kM]Wh$", unit.name):
            raise InputError(
                f"{column.name!r} is in {unit.name}, and gridcon converts no currency. Convert it "
                f"to euros. Or set {options.name('unit')} to the same unit in EUR or ct, and read "
                "every amount of money in this currency."
            )
        wanted = (options.quantity or "quantity that gridcon reads").replace("_", " ")
        raise InputError(
            f"{column.name!r} is in {unit.name}, which is no {wanted}. Choose another "
            f"{options.name('column')}, or correct the {options.name('unit')}."
        )
    return unit


def _note_factor(table: Table, notes: list[str]) -> None:
    """Portals state a transformer's ratio whether or not their values include it."""
    lines = [" ".join(row)[:300] for row in table.preamble]
    lines += [f"{key} {text}" for key, text in table.metadata.items()]
    for found in filter(None, map(_FACTOR.search, lines)):
        neutral = 0 if "poweroften" in found[1].lower() else 1
        if float(found[3].replace(",", ".")) != neutral:
            notes.append(
                f"The file states {found[0]!r}, which was not applied. "
                "Check that the values include this factor."
            )


def _unit_in_preamble(
    column: Column, table: Table, options: ReadOptions, notes: list[str]
) -> Unit | None:
    """A unit above the column, in a title or under "Unit"; not that of a figure such as a total."""
    found = {
        unit: f"{key}: {value}"
        for key, value in table.metadata.items()
        if _UNIT_KEY.fullmatch(key) and (unit := whole_unit(value))
    }
    for row in table.preamble:
        filled = [cell for cell in row if cell]
        if any(kind_of(shape_of(cell[:200])) == NUMBER for cell in row):
            continue
        is_general = len(filled) == 1 or _UNIT_KEY.search(filled[0])
        text = " ".join(filled if is_general else row[column.place : column.place + 1])
        if not text and all(map(whole_unit, filled)):  # one cell across several columns
            text = next(filter(None, row[column.place :: -1]), "")
        if any(_explains(cell, other) for cell in filled[:40] for other in table.columns):
            text = " ".join(cell for cell in filled if _explains(cell, column))
        if not re.search(r"[:=]\s*\d[\d.,]*\s*$", text) and (unit := find_unit(text)):
            found[unit] = text
    if len(found) != 1:
        return None
    unit, text = found.popitem()
    notes.append(
        f"The unit {unit.name} comes from {text[:60]!r} above the table ({options.name('unit')})."
    )
    return unit


def read_values(
    column: Column,
    unit: Unit | None,
    table: Table,
    rows: np.ndarray,
    options: ReadOptions,
    notes: list[str],
) -> np.ndarray:
    """The values in the file's unit, NaN where the file has none."""
    cells, lines = column.cells.take(rows), table.lines[rows]
    units = units_in_cells(shape for shape, _ in cells.groups())
    if len({(found.quantity, found.per_interval) for found in units}) > 1:
        names = " and ".join(sorted(found.name for found in units))
        raise InputError(f"The values of {column.name!r} mix {names}. Write them in one unit.")
    mark = find_mark(cells, lines, table.likely_mark, options, notes)
    values = to_numbers(cells, mark, unit)
    values *= _factors_by_row(column, table, rows)
    faulty = np.flatnonzero(~(np.abs(values) < LARGEST) & ~has_kind(cells, MISSING))
    hint = f" with the {options.name('decimal')} mark {mark!r}" if options.decimal else ""
    refuse_rows(
        [
            f"Line {lines[row]}: {cells[row][:40]!r} in {column.name!r} is no number{hint}. "
            "Correct it, or leave the cell empty."
            for row in faulty[:5]
        ],
        len(faulty),
    )
    if rows[-1] == len(table.lines) - 1 and _is_cut_off(cells, column, table):
        values[-1] = np.nan
        notes.append(f"The file seems cut off in its last value {cells[-1]!r}, which was left out.")
    coded = np.isin(values, _NO_VALUE_CODES)
    if coded.any() and not (values[~coded] < -200).any():
        notes.append(f"The value {values[coded][0]:g} was taken as missing ({coded.sum():,} ×).")
        values[coded] = np.nan
    return values


def _is_cut_off(cells: Cells, column: Column, table: Table) -> bool:
    """Whether the file ends in this value, and it lacks decimals or fields that all others have."""
    if not table.ends_in_mid_line or table.widths[-1] != column.place + 1 or len(cells) < 10:
        return False

    def decimals(shape: str) -> int:
        return len(found[1]) if (found := re.search(r"[.,](0*)\s*$", shape)) else 0

    others = [shape for shape, _ in cells.take(np.arange(len(cells) - 1)).groups() if "0" in shape]
    usual = {decimals(shape) for shape in others}
    return bool(cells[-1]) and len(usual) == 1 and decimals(shape_of(cells[-1])) not in usual


def is_bookkeeping(column: Column) -> bool:
    """An identifier, a flag, a part of the date or a row counter."""
    if find_unit(*column.headings) or not all(
        re.fullmatch(r"""[\s="']*\d+([.,]0)?[\s"]*""", cell) for cell in column.sample
    ):
        return False
    if _BOOKKEEPING.search(column.name):
        return True
    if _METER.fullmatch(column.name) and 3 * len(column.labels[0]) <= len(column.labels[1]):
        return True  # a few meters' numbers, and not one meter's readings
    first = [cell.strip() for cell in column.sample]
    if len(set(first)) == 1 and len(first[0]) > 4 and len(column.labels[0]) <= 3:
        return True  # one long number in all rows, but for blank ones and a footer
    counts = ([str(row + base) for row in range(len(first))] for base in (0, 1))
    return column.place == 0 and len(first) > 2 and first in counts
