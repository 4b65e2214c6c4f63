"""From text to rows of cells."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice, takewhile
from typing import TYPE_CHECKING

from gridcon.errors import InputError
from gridcon.timeseries.reading.cells import shape_of
from gridcon.timeseries.reading.formats.sheet import Block, blocks_of, plain_block
from gridcon.timeseries.reading.numbers import is_number
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.source import MAX_ROWS
from gridcon.timeseries.reading.stamps import stamp_forms

if TYPE_CHECKING:
    from _csv import Reader

HEAD_ROWS = 120
ONE_COLUMN = "\x1f"
_SEPARATORS = (";", "\t", "|", ",", ONE_COLUMN, " ")
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_WRAPPED = re.compile(r'"(?=.*[,;\t])(?![-\d.,]*"\s*$)(?:[^"]|"")*"\s*')
_STRETCH = 1 << 16  # characters
_LONGEST = 5000  # characters of a line that are looked at


def split_text(text: str, options: ReadOptions) -> tuple[list[list[str]], str, str]:
    """The first rows of a delimited text, the text after them, and the separator."""
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"The file has more than the limit of {MAX_ROWS:,} lines.")
    if re.match(r"\s*(<[?!a-zA-Z]|\{|\[\s*[\[{]|%PDF)", text[:100]):
        raise InputError("This is JSON, XML, HTML or PDF, not a table. Export it as CSV or xlsx.")
    if declared := re.match(r'"?sep=([^"\w\n]).*', text, re.IGNORECASE):
        text = text[declared.end() :]
    lines = [line[0] for line in islice(_LINE.finditer(text), HEAD_ROWS)]
    if max(map(len, lines), default=0) > _STRETCH * 4:
        raise InputError("The first lines are far too long for a table. Export it as CSV or xlsx.")
    if all(_WRAPPED.fullmatch(line) for line in lines if line.strip()):
        # A spreadsheet that took each line for one cell saves it in quotes.
        text = re.sub(r'(?m)^"|"$', "", text).replace('""', '"')
        lines = [line[0] for line in islice(_LINE.finditer(text), HEAD_ROWS)]
    separator = declared[1] if declared else _find_separator(lines, options)
    reader = _rows((line[0] for line in _LINE.finditer(text)), separator)
    head = list(islice(reader, HEAD_ROWS))
    used = sum(len(line[0]) for line in islice(_LINE.finditer(text), reader.line_num))
    _check_quotes(head, separator)
    return head, text[used:], separator


def rows_of(text: str, separator: str) -> Iterator[list[str]]:
    for lines in _stretches(text):
        rows = list(_rows(io.StringIO(lines), separator))
        if len(rows) < lines.count("\n"):
            _check_quotes(rows, separator)
        yield from rows


def text_blocks(text: str, separator: str) -> Iterator[Block]:
    for lines in _stretches(text):
        if separator != " " and (block := plain_block(lines, separator)):
            yield block
        else:
            yield from blocks_of(rows_of(lines, separator))


def _stretches(text: str) -> Iterator[str]:
    """Whole lines, some thousand at a time, never ending inside quotes."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _STRETCH) + 1 or len(text)
        if text.count('"', start, end) % 2 and (quote := text.find('"', end, end + _STRETCH)) > 0:
            end = text.find("\n", quote) + 1 or len(text)
        yield text[start:end]
        start = end


def _rows(lines: Iterable[str], separator: str) -> "Reader":
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _check_quotes(rows: list[list[str]], separator: str) -> None:
    """A quoted cell may be a remark of several lines, but must not run on into lines of data."""
    for cell in (cell for row in rows for cell in row if "\n" in cell):
        if any(_score(shape_of(line[:_LONGEST]), separator) >= 1 for line in cell.split("\n")[1:]):
            raise InputError(
                f"The quotation mark before {cell[:30]!r} is not closed, and hides the next rows."
            )


def _find_separator(head: list[str], options: ReadOptions) -> str:
    lines = [line.rstrip("\n") for line in head if line.strip()]
    shapes = [shape_of(line[:_LONGEST]) for line in lines if re.search(r"\d", line)][-40:]
    scores = {
        separator: sum(shapes.count(shape) * _score(shape, separator) for shape in set(shapes))
        for separator in _SEPARATORS
        if separator == ONE_COLUMN or any(separator in shape for shape in shapes)
    }
    best = max(scores, key=scores.__getitem__)
    if best in ";\t|" and 2 * sum(best in shape for shape in shapes) < len(shapes):
        best = "," if scores.get(",") == scores[best] else best  # It stands in a title only.
    if best != "," or scores[ONE_COLUMN] < scores[","]:
        return best
    # Lines such as "12,5" are one number or two. The header tells which.
    if above := list(takewhile(lambda line: not is_number(shape_of(line)), lines)):
        return "," if len(next(_rows(above[-1:], ","))) > 1 else ONE_COLUMN
    if options.decimal is None:
        raise InputError(
            f"Lines such as {lines[0]!r} may hold one number or two. "
            f"Set {options.name('decimal')} to ',' for one or '.' for two."
        )
    return ONE_COLUMN if options.decimal == "," else ","


def _score(shape: str, separator: str) -> float:
    """How much a line looks like data when it is split at `separator`."""
    cells = next(_rows([shape], separator), [])
    has_time = any(map(stamp_forms, cells))
    has_number = any(map(is_number, cells))
    unsplit = any(mark in cell.strip() for cell in cells for mark in ";\t|")
    # Any line of prose with a number in it splits at blanks.
    weight = 0.9 if separator == " " else 1
    return weight * (2 * has_time + has_number - unsplit)
