"""Series that lie below each other in one column, told apart by the labels of their rows."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.cells import plain
from gridcon.timeseries.reading.clock import DAY, HOUR
from gridcon.timeseries.reading.layout import NUMBER, TEXT
from gridcon.timeseries.reading.options import ReadOptions, quoted
from gridcon.timeseries.reading.selection.columns import (
    MOST_REGISTERS,
    STATUS,
    Term,
    added_note,
    fitting_units,
    left_out_note,
    may_add,
    turns_note,
)
from gridcon.timeseries.reading.selection.registers import (
    EXPORT,
    are_registers,
    families,
    has_both_directions,
    is_total_of,
)
from gridcon.timeseries.reading.selection.time_columns import Stamps
from gridcon.timeseries.reading.selection.values import unit_of_rows
from gridcon.timeseries.reading.table import Column, Table
from gridcon.timeseries.reading.timeline.meter import keeps_rising
from gridcon.timeseries.reading.units import find_unit, whole_unit

MAX_SERIES = 1000
_IDENTITY = re.compile(
    r"(entity|statistic).?id|sensor|obis(.?code)?|z(ä|ae)hlpunkt\w*"
    r"|area|sequence|(energie)?richtung",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Group:
    """Rows with the same labels."""

    labels: dict[Column, str]
    rows: np.ndarray

    @property
    def name(self) -> str:
        return " ".join(filter(None, self.labels.values()))


def choose_rows(
    table: Table,
    term: Term,
    rows: np.ndarray,
    stamps: Stamps | None,
    options: ReadOptions,
    notes: list[str],
) -> list[Group]:
    """The rows of the one series that the options leave, in groups that are to be added."""
    chosen, added = rows, set()
    for condition in filter(None, [*_conditions(table, options.where or ""), term.label]):
        column, chosen, is_sum = _apply(condition, table, chosen, options)
        added |= {column} if is_sum else set()
    keys = _keys(table, term.column, chosen, stamps, added)
    groups = _groups(keys, chosen)
    if len(groups) > 1:
        units = {group: unit_of_rows(term.column, table, group.rows) for group in groups}
        fitting = fitting_units(units, options)
        series = _series_among(fitting, added, may_add([units[g] for g in fitting], options))
        series = [one for one in series if not _has_total(one, series, term.column)]
        if len(series) > 1:
            cause = f"The file holds a series for each {' and '.join(repr(k.name) for k in keys)}."
            raise options.choice(cause, "where", (_where(one, groups, options) for one in series))
        if len(series[0]) < len(groups):
            notes.append(
                f"Of {len(groups)} series in the rows only {quoted(g.name for g in series[0])} "
                f"fits, and was read ({options.name('where')})."
            )
        groups = series[0]
    if may_add([unit_of_rows(term.column, table, groups[0].rows)], options):
        chosen = np.concatenate([group.rows for group in groups])
        _note_registers(table, rows, chosen, options, notes)
    if stamps is None:
        return groups
    if len(chosen) < len(rows) and (others := _turn_takers(table, term, rows, chosen, stamps)):
        notes.append(turns_note(others))
    if len(groups) > 1 and _take_turns(groups, stamps, term.column):
        merged = np.sort(np.concatenate([group.rows for group in groups]))
        return [Group({keys[0]: " + ".join(group.name for group in groups)}, merged)]
    return [_without_superseded(group, table, stamps, notes) for group in groups]


def _conditions(table: Table, where: str) -> list[str]:
    """A label may hold a semicolon itself."""
    texts = (column.labels[0] for column in table.columns if column.kind == TEXT)
    return [where] if ";" in where and any(where in own for own in texts) else where.split(";")


def _apply(
    condition: str, table: Table, rows: np.ndarray, options: ReadOptions
) -> tuple[Column, np.ndarray, bool]:
    """The column that a condition is about, the rows that meet it, and whether it names a sum."""
    name, equals, wanted = (part.strip() for part in condition.partition("="))
    columns = [c for c in table.columns if equals and c.name.casefold() == name.casefold()]
    if not columns:
        columns = [c for c in table.columns if c.kind == TEXT or c.name in table.keys]
        wanted = condition.strip()
    for summands in ([wanted], wanted.split(" + ")):
        for is_whole in (True, False):
            for column in columns:
                if len(chosen := _labelled(column, rows, summands, is_whole)):
                    return column, chosen, len(summands) > 1
    labels = [
        f"{column.name}={text}"
        for column in columns
        if len(texts := column.texts_in(rows)) <= 20
        for text in texts
    ]
    known = f" The rows have {quoted(labels)}." if labels else ""
    raise InputError(
        f"No row fits {options.name('where')} = {condition!r}. Write COLUMN=TEXT, with one of the "
        f"columns {quoted(column.name for column in table.columns)}.{known}"
    )


def _labelled(column: Column, rows: np.ndarray, summands: list[str], is_whole: bool) -> np.ndarray:
    """The rows with any of the texts; none unless each is there, or a register beside it is."""
    texts, codes = column.labels
    texts = [plain(text).casefold() for text in texts]
    fits, found = np.zeros(len(texts), bool), []
    for summand in (plain(text).casefold() for text in summands):
        own = np.array([text == summand if is_whole else summand in text for text in texts])
        found.append(own[codes[rows]].any())
        fits |= own
    return rows[fits[codes[rows]]] if all(found) or are_registers(summands) else rows[:0]


def _keys(
    table: Table, value: Column, rows: np.ndarray, stamps: Stamps | None, added: set[Column]
) -> list[Column]:
    """The columns that tell series apart: by their name, or since they resolve repeated times."""
    keys: list[Column] = []
    for column in table.columns:
        is_key = column.name in table.keys or column in added or _names_series(column, rows)
        is_key = is_key and len(column.texts_in(rows)) > 1
        if is_key and _count(rows, [*keys, column]) > _count(rows, keys):
            keys.append(column)
    candidates = [c for c in table.columns if c is not value and c not in keys and _may_label(c)]
    if stamps is None or not candidates:
        return keys
    times = _instants(stamps, rows)
    # The hour that autumn repeats, always in the night to a Sunday, is no second series.
    is_change = np.isnan(stamps.offset[rows]) & ((times - 3 * DAY) % (7 * DAY) <= 4 * HOUR)
    rows, times = rows[~is_change], times[~is_change]
    if (np.diff(times) > 0).all() or (np.diff(times) < 0).all():
        return keys
    repeats = len(rows) - _count(rows, keys, times)
    candidates = [c for c in candidates if repeats and len(c.labels[0]) <= len(table.lines) / 2 + 1]
    found = list(keys)
    while repeats and candidates:
        left = {c: len(rows) - _count(rows, [*found, c], times) for c in candidates}
        best = min(
            candidates, key=lambda c: (left[c], c.kind != TEXT, _is_unit(c), len(c.labels[0]))
        )
        if left[best] > 0.8 * repeats:
            break
        found.append(best)
        repeats = left[best]
    # Overlapping exports repeat their values too, and a label that tells the export is no key.
    agree = _count(rows, [*keys, value], times) == _count(rows, keys, times)
    if agree and stamps.until is not None:  # unless their intervals differ in length
        agree = len(np.unique(stamps.until[rows] - stamps.wall[rows])) == 1 or not table.keys
    if agree and not any(are_registers(list(c.texts_in(rows))) for c in found[len(keys) :]):
        return keys
    return sorted(found, key=lambda column: column.place)


def _names_series(column: Column, rows: np.ndarray) -> bool:
    """By its name, or since it has both import and export. Those need not share any time."""
    if column.kind != TEXT:
        return False
    texts = column.texts_in(rows) if len(column.labels[0]) <= MAX_SERIES else {}
    return bool(_IDENTITY.fullmatch(column.name)) or has_both_directions(texts)


def _may_label(column: Column) -> bool:
    if column.kind == NUMBER:
        are_whole = all(cell.strip().isdigit() for cell in column.sample)
        return are_whole and not find_unit(*column.headings)
    return column.kind == TEXT and not STATUS.search(column.name)


def _is_unit(column: Column) -> bool:
    return whole_unit(column.sample[0]) is not None


def _instants(stamps: Stamps, rows: np.ndarray) -> np.ndarray:
    return stamps.wall[rows] - np.nan_to_num(stamps.offset[rows])


def _codes(rows: np.ndarray, columns: list[Column], times: np.ndarray | None = None) -> np.ndarray:
    """For each row, the number of its combination of labels and time."""
    codes = np.zeros(len(rows), int) if times is None else np.unique(times, return_inverse=True)[1]
    for column in columns:
        texts, own = column.labels
        stripped = np.unique([plain(text)[:300] for text in texts], return_inverse=True)[1]
        codes = np.unique(codes * len(texts) + stripped[own[rows]], return_inverse=True)[1]
    return codes


def _count(rows: np.ndarray, columns: list[Column], times: np.ndarray | None = None) -> int:
    return int(_codes(rows, columns, times).max(initial=-1)) + 1


def _groups(keys: list[Column], rows: np.ndarray) -> list[Group]:
    if not keys:
        return [Group({}, rows)]
    codes = _codes(rows, keys)
    if codes.max() >= MAX_SERIES:
        raise InputError(
            f"{quoted(key.name for key in keys)} tell more than the limit of {MAX_SERIES:,} series "
            "apart. Export fewer, or choose the rows of one."
        )
    ordered = rows[np.argsort(codes, kind="stable")]
    runs = sorted(np.split(ordered, np.cumsum(np.bincount(codes))[:-1]), key=lambda run: run[0])
    return [Group({key: plain(key.cells[run[0]]) for key in keys}, run) for run in runs]


def _series_among(groups: list[Group], added: set[Column], are_power: bool) -> list[list[Group]]:
    """Each group alone, but together what the user adds, and the registers of one quantity."""
    sums: dict[str, list[Group]] = defaultdict(list)
    for group in groups:
        name = " | ".join(text for key, text in group.labels.items() if key not in added)
        sums[name].append(group)
    parts = list(sums.values())
    if not are_power:
        return parts
    return [[group for at in family for group in parts[at]] for family in families(list(sums))]


def _has_total(registers: list[Group], series: list[list[Group]], value: Column) -> bool:
    def energy(groups: list[Group]) -> float:
        return float(sum(np.nansum(value.numbers[group.rows]) for group in groups))

    return len(registers) > 1 and any(
        is_total_of(one[0].name, registers[0].name)
        and np.isclose(energy(one), energy(registers), rtol=0.02)
        for one in series
        if len(one) == 1
    )


def _where(series: list[Group], groups: list[Group], options: ReadOptions) -> str:
    """The value of `where` that gives this series, as short as is safe."""
    conditions = [options.where] if options.where else []
    for key in series[0].labels:
        own = list(dict.fromkeys(group.labels[key] for group in series))
        others = {group.labels[key].casefold() for group in groups} - set(map(str.casefold, own))
        text = " + ".join(own)
        if len(own) > 1:
            words = zip(*map(str.split, own), strict=False)
            shared = " ".join(same[0] for same in takewhile(lambda w: len(set(w)) == 1, words))
            if len(shared) > 3 and not any(shared.casefold() in other for other in others):
                text = shared
        is_plain = len(series[0].labels) == 1 and key.kind == TEXT and len(text) > 2
        conditions.append(text if is_plain and "=" not in text else f"{key.name}={text}")
    return ";".join(conditions)


def _note_registers(
    table: Table, rows: np.ndarray, chosen: np.ndarray, options: ReadOptions, notes: list[str]
) -> None:
    for column in table.columns:
        if column.kind == TEXT and 1 < len(column.labels[0]) <= MAX_SERIES:
            texts, taken = list(column.texts_in(rows)), column.texts_in(chosen)
            for family in families(texts):
                own = [texts[at] for at in family if texts[at] in taken]
                if len(own) > 1:
                    notes.append(added_note(own, options.name("where")))
                if own and (others := [texts[at] for at in family if texts[at] not in own]):
                    notes.append(left_out_note(others))


def _turn_takers(
    table: Table, term: Term, rows: np.ndarray, chosen: np.ndarray, stamps: Stamps
) -> list[str]:
    """Labels whose rows behave like further registers of the chosen ones, whatever their names."""
    if table.keys or term.label:
        return []
    counting = rows[np.abs(term.column.numbers[rows]) > 0]
    is_chosen = np.isin(counting, chosen)
    taken, others = _instants(stamps, counting[is_chosen]), counting[~is_chosen]
    if not len(taken) or not len(others) or np.isin(_instants(stamps, others), taken).mean() > 0.1:
        return []
    for column in table.columns:
        if column.kind == TEXT and _may_label(column) and len(column.labels[0]) <= MOST_REGISTERS:
            own, left = list(column.texts_in(chosen)), list(column.texts_in(others))
            if own and not set(own) & set(left):
                is_known = has_both_directions(own + left) or are_registers(own + left)
                return [] if is_known or any(map(EXPORT.search, own + left)) else left
    return []


def _take_turns(groups: list[Group], stamps: Stamps, value: Column) -> bool:
    """Whether each time has the row of one register only, so that together they are one series."""
    times = [np.unique(_instants(stamps, group.rows)) for group in groups]
    if len(np.unique(np.concatenate(times))) < sum(map(len, times)):
        return False
    return not any(keeps_rising(value.numbers[group.rows]) for group in groups)


def _without_superseded(group: Group, table: Table, stamps: Stamps, notes: list[str]) -> Group:
    """Operators send temporary or substituted values first, and the measured ones later."""
    if not table.keys or not (status := table.columns[-1]).sample:
        return group
    texts, codes = status.labels
    is_marked = np.array(list(map(bool, texts)))[codes[group.rows]]
    times = _instants(stamps, group.rows)
    superseded = is_marked & np.isin(times, times[~is_marked])
    if superseded.any():
        notes.append(
            f"Marked values that measured ones replace were left out: {superseded.sum():,}."
        )
    return Group(group.labels, group.rows[~superseded])
