"""From text to rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain

from gridcon.errors import InputError
from gridcon.timeseries.reading.cells import shape_of
from gridcon.timeseries.reading.numbers import is_number
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.source import MAX_ROWS
from gridcon.timeseries.reading.stamps import stamp_forms

HEAD_ROWS = 150
ONE_COLUMN = "\x1f"
_SEPARATORS = (";", "\t", "|", ",", ONE_COLUMN, " ")
_BLOCK = 1 << 18


def split_text(text: str, options: ReadOptions) -> tuple[Iterator[list[str]], str]:
    """The rows of a delimited text, one for each line, and its separator."""
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"The file has more than the limit of {MAX_ROWS:,} lines.")
    if re.match(r"\s*(<[?!a-zA-Z]|\{|\[\s*[\[{]|%PDF)", text[:100]):
        raise InputError("This is JSON, XML, HTML or PDF, not a table. Export it as CSV or xlsx.")
    head = text[:_BLOCK].split("\n")[:HEAD_ROWS]
    declared = re.match(r'"?sep=([^"\w])', head[0], re.IGNORECASE)
    separator = declared[1] if declared else _find_separator(head, options)
    lines = chain.from_iterable(map(io.StringIO, _blocks(text)))
    if declared:
        next(lines)
        lines = chain([""], lines)
    return _rows(lines, separator), separator


def _blocks(text: str) -> Iterator[str]:
    """Whole lines in blocks, since a StringIO of all would take four bytes a character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        yield text[start:end]
        start = end


def _rows(lines: Iterator[str] | list[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _find_separator(head: list[str], options: ReadOptions) -> str:
    lines = [line for line in head if line.strip()]
    shapes = [shape_of(line[:5000]) for line in lines if re.search(r"\d", line)][-40:]
    scores = {
        separator: sum(shapes.count(shape) * _score(shape, separator) for shape in set(shapes))
        for separator in _SEPARATORS
    }
    best = max(scores, key=scores.__getitem__)
    if best != "," or scores[ONE_COLUMN] < scores[","] or not any("," in s for s in shapes):
        return best
    # Lines such as "12,5" are one number or two. The heading tells which.
    heading = [line for line in lines if not is_number(shape_of(line))][:1]
    if heading:
        return "," if len(next(_rows(heading, ","))) > 1 else ONE_COLUMN
    if options.decimal is None:
        raise InputError(
            f"Lines such as {lines[0]!r} may hold one number or two. "
            f"Set {options.name('decimal')} to ',' for one or '.' for two."
        )
    return ONE_COLUMN if options.decimal == "," else ","


def _score(shape: str, separator: str) -> float:
    """How much a line looks like data when it is split at `separator`."""
    cells = next(_rows([shape], separator))
    has_time = any(map(stamp_forms, cells))
    has_number = any(map(is_number, cells))
    unsplit = any(mark in cell.strip() for cell in cells for mark in ";\t|")
    # Any line of prose with a number in it splits at blanks.
    weight = 0.9 if separator == " " else 1
    return weight * (2 * has_time + has_number - unsplit)
