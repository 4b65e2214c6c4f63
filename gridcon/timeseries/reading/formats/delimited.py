"""CSV, and any other text whose cells stand between separators."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice, takewhile
from typing import TYPE_CHECKING

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.cells import END, shape_of
from gridcon.timeseries.reading.formats.sheet import HEAD_ROWS, Block, Sheet, blocks_of
from gridcon.timeseries.reading.numbers import is_number
from gridcon.timeseries.reading.options import ReadOptions
from gridcon.timeseries.reading.source import MAX_COLUMNS, MAX_ROWS
from gridcon.timeseries.reading.stamps import stamp_forms

if TYPE_CHECKING:
    from _csv import Reader

ONE_COLUMN = "\x1f"
NumberedRow = tuple[int, list[str]]
_SEPARATORS = (";", "\t", "|", ",", ONE_COLUMN, " ")
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_WRAPPED = re.compile(r'"(?=.*[,;\t])(?![-\d.,]*"\s*$)(?:[^"]|"")*"\s*')
_CHUNK = 1 << 16  # characters
_LONGEST = 5000  # characters of a line that are looked at


def read(text: str, options: ReadOptions) -> Sheet:
    with _quotes_checked():
        head, rest, separator = _split_text(text, options)
    blocks, is_cut = text_blocks(rest, separator), not text.endswith("\n")
    return Sheet(head, blocks, separator=separator, ends_in_mid_line=is_cut)


def numbered_rows(text: str, separator: str, strict: bool = True) -> Iterator[NumberedRow]:
    """Each row with its line, for a text that is no series and whose separator is known."""
    text = re.sub(r'(?m)(?<=") +(?=[,;\t|]|$)', "", text)  # blanks that line up quoted cells
    reader = _rows(io.StringIO(text), separator, strict)
    try:
        yield from ((reader.line_num, row) for row in reader)
    except csv.Error as error:
        raise InputError(
            f"Line {reader.line_num} is not CSV ({error}). Check its quotes."
        ) from None


def best_rows(
    text: str, likeness: Callable[[Iterator[NumberedRow]], tuple[int, int]]
) -> tuple[Iterator[NumberedRow], str]:
    """The rows by the separator under which the first lines are rated best, and that separator."""
    head = "\n".join(text[:1_000_000].split("\n")[:HEAD_ROWS])
    marks = (ONE_COLUMN, ",", ";", "\t", "|")
    separator = max(marks, key=lambda mark: likeness(numbered_rows(head, mark, strict=False)))
    return numbered_rows(text, separator), separator


@contextmanager
def _quotes_checked() -> Iterator[None]:
    try:
        yield
    except csv.Error:
        raise InputError("A quotation mark is never closed, or a field has no end.") from None


def _split_text(text: str, options: ReadOptions) -> tuple[list[list[str]], str, str]:
    """The first rows of a delimited text, the text after them, and the separator."""
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"The file has more than the limit of {MAX_ROWS:,} lines.")
    if declared := re.match(r'"?sep=([^"\w\n]).*', text, re.IGNORECASE):
        text = text[declared.end() :]
    lines = [line[0] for line in islice(_LINE.finditer(text), HEAD_ROWS)]
    if max(map(len, lines), default=0) > _CHUNK * 4:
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


def _checked_rows(text: str, separator: str) -> Iterator[list[str]]:
    for lines in _chunks(text):
        rows = list(_rows(io.StringIO(lines), separator))
        if len(rows) < lines.count("\n"):
            _check_quotes(rows, separator)
        yield from rows


def text_blocks(text: str, separator: str) -> Iterator[Block]:
    with _quotes_checked():
        for lines in _chunks(text):
            if separator != " " and (block := _plain_block(lines, separator)):
                yield block
            else:
                yield from blocks_of(_checked_rows(lines, separator))


def _plain_block(lines: str, separator: str) -> Block | None:
    """Whole lines split in bulk; None unless all have as many fields and are quoted alike."""
    height = lines.count("\n")
    width = lines.count(separator, 0, lines.find("\n")) + 1
    if not lines.endswith("\n") or lines.startswith("\n") or width > MAX_COLUMNS:
        return None
    # Each line end becomes a cell of its own, which shows whether the lines are in step.
    cells = lines.replace("\n", f"{separator}\n{separator}").split(separator)[:-1]
    if len(cells) != height * (width + 1) or cells[width :: width + 1].count("\n") != height:
        return None
    columns = []
    for place in range(width):
        column = END.join(cells[place :: width + 1])
        if '"' in column:
            inner = column[1:-1].replace(f'"{END}"', END)
            if '"' in inner or column != '"' + inner.replace(END, f'"{END}"') + '"':
                return None
            column = inner
        columns.append(column)
    return Block(columns, np.full(height, width, np.int32))


def _chunks(text: str) -> Iterator[str]:
    """Whole lines, some thousand at a time, never ending inside quotes."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _CHUNK) + 1 or len(text)
        if text.count('"', start, end) % 2 and (quote := text.find('"', end, end + _CHUNK)) > 0:
            end = text.find("\n", quote) + 1 or len(text)
        yield text[start:end]
        start = end


def _rows(lines: Iterable[str], separator: str, strict: bool = False) -> "Reader":
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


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
