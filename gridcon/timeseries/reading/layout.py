"""Where the data begin among the first rows, and which rows above them name the columns."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.cells import Cells, shape_of
from gridcon.timeseries.reading.numbers import is_missing, is_number
from gridcon.timeseries.reading.source import NoSeriesError
from gridcon.timeseries.reading.stamps import stamp_forms
from gridcon.timeseries.reading.units import whole_unit

TIME, NUMBER, MISSING, TEXT = "t", "n", "-", "x"
TIME_NAME = re.compile(
    r"dat(e|um)|time|zeit|stamp|epoch|unix|last.(changed|updated)"
    r"|(\b|_)(ts?|von|bis|from|to|start|beginn?|ende?|tag|day)(\b|_)",
    re.IGNORECASE,
)
# How a row of totals or other statistics is labelled.
TOTAL = re.compile(
    r"#|(gesamt|zwischen|sub|grand |control |check)?(\w*summe|sum|totaa?le?s?|gesamt\w*|somme)\b"
    r"|(mittel(wert)?|durchschnitt|average|mean|max(imum)?|min(imum)?|anzahl|count)\b",
    re.IGNORECASE,
)
# What stands below the name of the time column in a row that describes the other columns.
_ROW_LABEL = re.compile(
    r"(einheit|units?|obis\S*|z(ä|ae)hlpunkt\S*|meter|kanal|channel)\W*"
    r"|\W*(utc|gmt|ces?t|mes?z)?\W*|.*(dd|tt|hh)\W?mm.*",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Layout:
    first_row: int
    width: int
    names: list[str]  # empty if there is no header
    below_names: list[list[str]]  # such as a row of units
    above_names: list[list[str]]  # titles, metadata and further headings


@lru_cache(maxsize=4096)
def kind_of(shape: str) -> str:
    if is_missing(shape):
        return MISSING
    if is_number(shape):
        return NUMBER
    return TIME if stamp_forms(shape) else TEXT


def find_layout(head: list[list[str]], separator: str | None) -> Layout:
    kinds = ["".join(kind_of(shape_of(cell[:200])) for cell in row) for row in head]
    timed = [row for row in kinds if TIME in row]
    untimed = [row for row in kinds if NUMBER in row and TIME not in row]
    if not timed and not untimed:
        raise NoSeriesError(
            f"There are no data: no row of times or numbers up to line {len(head)}."
        )
    if len(timed) >= len(untimed) or sum(NUMBER in row for row in timed) > 1:
        first_row = _first_timed_row(kinds, head)
    else:
        first_row = _first_untimed_row(kinds)
    body = [row for row in kinds[first_row:] if row.strip(MISSING)]
    width = Counter(map(len, body)).most_common(1)[0][0]
    filled = Counter(len(row.rstrip(MISSING)) for row in body).most_common(1)[0][0]

    above = [[cell.strip() for cell in row] for row in head[:first_row]]
    above = [row for row in above if any(row)]
    headings: list[list[str]] = []
    for row in reversed(above):
        is_title = filled > 1 and not any(row[1:])
        is_remark = row[0].startswith("#") and (len(row) < filled or row[0].endswith(":"))
        if _is_total(row) or is_title or is_remark:
            if headings:
                break
        elif len(row) < filled and separator == "," and not headings:
            raise InputError(
                f"The header has {len(row)} fields and the data have {filled}. If commas are both "
                "separator and decimal mark, export the file with semicolons."
            )
        elif len(row) < filled or (separator == " " and len(_trimmed(row)) != filled):
            break
        else:
            headings.append(row)
    if not headings:
        titles = [[" ".join(row)] for row in above] if separator == " " else above
        return Layout(first_row, width, [], [], titles)
    used = sorted(
        {at for row in set(body) for at, kind in enumerate(row[:filled]) if kind != MISSING}
    )
    time = used.index(at) if (at := body[0].find(TIME)) in used else 0
    place = _row_of_names([[row[at] for at in used] for row in headings], time)
    names = headings[place]
    others = [row for row in above if not any(row is known for known in headings[: place + 1])]
    return Layout(first_row, max(width, len(_trimmed(names))), names, headings[:place], others)


def _is_total(row: list[str]) -> bool:
    label, *others = filter(None, row)
    are_numbers = bool(others) and all(kind_of(shape_of(cell[:200])) != TEXT for cell in others)
    return are_numbers and label[0] != "#" and bool(TOTAL.match(label))


def _row_of_names(headings: list[list[str]], time: int) -> int:
    """Which of the rows above the data, counted upwards, names the columns.

    It is the one that names the column of times, at `time`, if those below it only describe the
    columns. Else it is the lowest that tells the columns apart, unlike "Analog" or "kW".
    """
    variety = [len({cell for cell in row if cell and not _is_unit(cell)}) for row in headings]
    if not variety[0] and all(headings[0]):
        return 0
    # Symbols such as "y, m, d, h, W/m2" differ as much as names do.
    has_units = any(map(whole_unit, headings[0])) and is_unit_row(headings[0])
    if has_units and headings[1:] and all(headings[1]) and "year" in map(str.lower, headings[1]):
        return 1
    for place, row in enumerate(headings):
        label = "".join(row[time : time + 1])
        if _ROW_LABEL.fullmatch(label) or (place and 2 * variety[place] <= len(row)):
            continue
        is_words = all(kind_of(shape_of(cell[:200])) == TEXT for cell in row if cell)
        names_time = TIME_NAME.search(label) and not re.search("raum|zone|:", label.lower())
        if names_time and (place == 0 or is_words) and 2 * variety[place] > len(row):
            return place
        break
    return next(place for place, count in enumerate(variety) if 2 * count >= max(variety))


def _is_unit(cell: str) -> bool:
    return cell[0] + cell[-1] in ("[]", "()") or whole_unit(cell) is not None


def is_unit_row(row: list[str]) -> bool:
    """Whether the cells are units, known or as short as symbols; the first may be a label."""
    cells = [cell for cell in row[1:] if cell]
    return bool(cells) and all(
        _is_unit(cell) or (len(cell) <= 3 and not any(map(str.isdigit, cell))) for cell in cells
    )


def _trimmed(row: list[str]) -> list[str]:
    return row[: max((at + 1 for at, cell in enumerate(row) if cell), default=0)]


@lru_cache(maxsize=256)
def _places(row: str, kind: str) -> frozenset[int]:
    return frozenset(at for at, found in enumerate(row) if found == kind)


def _first_timed_row(kinds: list[str], head: list[list[str]]) -> int:
    votes: Counter[frozenset[int]] = Counter()
    for row, count in Counter(kinds).items():
        if TIME in row:
            votes[_places(row, TIME)] += count * (5 if NUMBER in row else 1)
    times = votes.most_common(1)[0][0]
    rows = [at for at, row in enumerate(kinds) if row.strip(MISSING)]
    fits = [times <= _places(kinds[at], TIME) for at in rows] + [True]
    # A date without a number, followed by something else, is a title.
    place = next(
        (p for p, at in enumerate(rows) if fits[p] and (NUMBER in kinds[at] or fits[p + 1])),
        fits.index(True),
    )
    # A row whose stamp is damaged belongs to the data, where it is reported, not to the header.
    numbers = _places(kinds[rows[place]], NUMBER)
    while place and numbers:
        row = kinds[rows[place - 1]]
        stamp = "".join(cell for at, cell in enumerate(head[rows[place - 1]]) if at in times)
        has_digits = sum(map(str.isdigit, stamp)) >= max(4, len(stamp) / 3)
        has_values = numbers <= _places(row, NUMBER) and not TIME_NAME.search(stamp)
        if not (has_values and place > 1) and not (has_digits and NUMBER in row):
            break
        place -= 1
    return rows[place]


def _first_untimed_row(kinds: list[str]) -> int:
    usual = Counter(row for row in kinds if NUMBER in row).most_common(1)[0][0]
    numbers = _places(usual, NUMBER)

    def fits(row: str) -> bool:
        return len(row) > max(numbers) and all(row[at] in (NUMBER, MISSING) for at in numbers)

    first = next(at for at, row in enumerate(kinds) if fits(row) and NUMBER in row)
    # Without stamps, a leading row that is lost would shift all others in time.
    while first and (row := kinds[first - 1]) and len(row) == len(usual):
        if not fits(row) and (row.count(NUMBER) < max(1, len(numbers) - 1) or first == 1):
            break
        first -= 1
    return first


def has_kind(cells: Cells, kind: str) -> np.ndarray:
    return np.array([kind_of(shape[:200]) == kind for shape in cells.shapes])[cells.codes]
