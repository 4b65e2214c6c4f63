"""Numbers with either decimal mark, thousands marks, a unit, or a word for "no value"."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.cells import Cells, shape_of
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.units import Unit, whole_unit

_MISSING = re.compile(
    r"[-–—?.*]*|#?n[./]? ?[aev]\.?|-?nan|null|none|nil|k\. ?a\.?|unavailable|unknown|missing"
    r"|undefined|fehlt|no data|kein wert|keine daten|<na>"
    r"|#[\w/¡¿]{2,12}[!?]|#{3,}|err:000",  # the errors of spreadsheets, such as #DIV/0!
    re.IGNORECASE,
)
_NUMBER = re.compile(
    r"""[\s="']*€?\s?(?P<sign>[-+−–(]?)€?\s?(?P<digits>0(?:[0.,'’\s]{0,38}0)?|[.,]0{1,30})"""
    r"""(?:e(?P<exponent_sign>[-+]?)(?P<exponent>0{1,3}))?(?P<minus>-?)\s*"""
    r"""(?P<unit>[^0"]*?)[\s"€]*""",
    re.IGNORECASE,
)
LARGEST = 1e15
_NEAR_THOUSAND = 200
_DIGITS = {
    ",": re.compile(r"(0*|0{1,3}([.'’\s])000(\2(000))*)(,0+)?"),
    ".": re.compile(r"(0*|0{1,3}([,'’\s])000(\2(000))*)(\.0+)?"),
}


@dataclass(frozen=True)
class _Form:
    match: re.Match[str]
    marks: frozenset[str]  # the decimal marks under which the digits are a number
    unit: Unit | None

    @property
    def is_ambiguous(self) -> bool:
        """Such as 1.234, which is a different number under each mark."""
        return len(self.marks) == 2 and any(mark in self.match["digits"] for mark in self.marks)


def is_missing(shape: str) -> bool:
    return _MISSING.fullmatch(shape.strip()) is not None


def is_number(shape: str) -> bool:
    return _form(shape) is not None


@lru_cache(maxsize=1024)
def _form(shape: str) -> _Form | None:
    match = _NUMBER.fullmatch(shape) if len(shape) < 100 else None
    if not match or (match["sign"] and match["minus"]):
        return None
    marks = frozenset(mark for mark in _DIGITS if _DIGITS[mark].fullmatch(match["digits"]))
    if match["exponent"] and len(marks) == 2:
        marks = frozenset(mark for mark in marks if mark in match["digits"]) or marks
    words = match["unit"]
    if match["sign"] == "(":  # Accountants write -5 as (5).
        words, closing, after = words.partition(")")
        if not closing:
            return None
        words = f"{words} {after}".strip(" €")
    unit = whole_unit(words) if words else None
    return _Form(match, marks, unit) if marks and (unit or not words) else None


def with_sure_point(number: str) -> str:
    """A number that a program wrote. A fourth decimal shows that 1.234 has no thousands mark."""
    return number + "0" if number[-4:-3] == "." and number[-3:].isdigit() else number


def units_in_cells(shapes: Iterable[str]) -> set[Unit]:
    return {form.unit for shape in shapes if (form := _form(shape)) and form.unit}


def mark_shown(cells: Iterable[str]) -> str | None:
    """The decimal mark that some of the cells prove, if all agree."""
    marks: set[str] = set()
    for cell in cells:
        if form := _form(shape_of(cell)):
            digits = cell[slice(*form.match.span("digits"))]
            if len(form.marks) == 1:
                marks |= form.marks
            elif form.is_ambiguous and digits[0] == "0":
                marks.add(digits[-4])
    return marks.pop() if len(marks) == 1 else None


def to_numbers(cells: Cells, mark: str, unit: Unit | None = None) -> np.ndarray:
    """The cells as numbers, NaN where they are none. Cells with their own unit become `unit`."""
    values = np.full(len(cells), np.nan)
    for shape, rows in cells.groups():
        form = _form(shape)
        if not form or mark not in form.marks:
            continue
        match = form.match
        positions = [at for at in range(*match.span("digits")) if shape[at] == "0"]
        exponent = cells.number(rows, range(*match.span("exponent")))
        decimals = len(match["digits"].partition(mark)[2])
        places = decimals + exponent if match["exponent_sign"] == "-" else decimals - exponent
        with np.errstate(all="ignore"):
            number = cells.number(rows, positions) / 10.0**places
        if match["minus"] or match["sign"] not in ("", "+"):
            number = 0.0 - number
        if unit and form.unit:
            number *= form.unit.factor / unit.factor
        values[rows] = number
    return values


def find_mark(
    cells: Cells, lines: np.ndarray, likely: str | None, options: ReadOptions, notes: list[str]
) -> str:
    """The decimal mark of a column. `likely` is what the rest of the file suggests."""
    if options.decimal:
        return options.decimal
    proofs: dict[str, int] = {}
    ambiguous: dict[str, np.ndarray] = {}
    for shape, rows in cells.groups():
        form = _form(shape)
        if form and len(form.marks) == 1:
            proofs.setdefault(min(form.marks), rows[0])
        elif form and form.is_ambiguous:
            mark = form.match["digits"][-4]
            # No thousands begin with a zero.
            below_one = rows[cells.number(rows, [form.match.start("digits")]) == 0]
            if len(below_one):
                proofs.setdefault(mark, below_one[0])
            ambiguous[mark] = np.append(ambiguous.get(mark, rows[:0]), rows)

    def quote(row: int) -> str:
        return f"{cells[row]!r} in line {lines[row]}"

    if len(proofs) == 2:
        raise InputError(
            f"The values mix decimal marks: {quote(proofs[','])} and {quote(proofs['.'])}. "
            "Write them all in one way."
        )
    if not ambiguous:
        return next(iter(proofs), ".")
    # Values such as 1.234 are thousands only among values that come near a thousand.
    mark = next(iter(proofs), likely) or ""
    if grouped := [rows for shown, rows in ambiguous.items() if shown != mark]:
        example = grouped[0][0]
        is_clear = bool(proofs) and _largest_other(cells, mark, grouped[0]) >= _NEAR_THOUSAND
    else:
        example = ambiguous[mark][0]
        is_clear = bool(proofs) or _largest_other(cells, mark, ambiguous[mark]) < _NEAR_THOUSAND
    if not is_clear:
        raise InputError(
            f"{quote(example)} may have a decimal mark or a thousands mark. "
            f"Set {options.name('decimal')} to ',' or '.'."
        )
    if not proofs:
        notes.append(
            f"The decimal mark was taken to be {mark!r}, as the rest of the file suggests "
            f"({options.name('decimal')})."
        )
    return mark


def _largest_other(cells: Cells, mark: str, rows: np.ndarray) -> float:
    return float(np.nanmax(np.abs(np.delete(to_numbers(cells, mark), rows)), initial=0))
