"""Excel workbooks, xlsx and xls."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta

from gridcon.errors import InputError
from gridcon.timeseries.reading.formats.sheet import Sheet
from gridcon.timeseries.reading.numbers import with_sure_point
from gridcon.timeseries.reading.source import opened_archive, read_member

MAX_SHEET_CELLS = 20_000_000
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")


def recognises(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def read(content: bytes) -> list[Sheet]:
    with _damage_reported():
        sheets = _xlsx_sheets if content.startswith(_ZIP) else _xls_sheets
        return [
            Sheet.of_rows([list(map(_as_text, row)) for row in rows], name)
            for name, rows in sheets(content)
        ]


def _xlsx_sheets(content: bytes) -> Iterator[tuple[str, list]]:
    from python_calamine import CalamineWorkbook

    _check_extent(content)
    with CalamineWorkbook.from_filelike(io.BytesIO(content)) as workbook:
        for name in workbook.sheet_names:
            yield name, workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)


def _xls_sheets(content: bytes) -> Iterator[tuple[str, list]]:
    """Not with calamine, which ends the whole process if a damaged xls asks for too much memory."""
    import xlrd

    def value(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE and cell.value <= 1:
            return timedelta(days=cell.value)
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, workbook.datemode)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return "" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    with xlrd.open_workbook(file_contents=content, logfile=io.StringIO()) as workbook:
        for name in workbook.sheet_names():
            yield name, [list(map(value, row)) for row in workbook.sheet_by_name(name).get_rows()]


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine's Rust code is no Exception.
        raise InputError(
            "The workbook is damaged or protected by a password. Save it again as xlsx or CSV."
        ) from error


def _check_extent(content: bytes) -> None:
    """Calamine holds a sheet as a full rectangle, so one far cell could take all memory."""
    with opened_archive(content) as archive:
        cells = 0
        for member in archive.infolist():
            # Reading also proves that the member is no larger than it claims.
            columns, height = set(), 0
            for cell in _FILLED_CELL.finditer(read_member(archive, member)):
                columns.add(cell[1])
                height = max(height, int(cell[2]))
            cells += height * max(map(_column_number, columns), default=0)
            if cells > MAX_SHEET_CELLS:
                raise InputError(
                    f"The sheets span more than the limit of {MAX_SHEET_CELLS:,} cells. "
                    "Delete what is not needed, or save the sheet as CSV."
                )


def _column_number(letters: bytes) -> int:
    return sum(26**place * (letter - 64) for place, letter in enumerate(letters.upper()[::-1][:9]))


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return with_sure_point(repr(cell).removesuffix(".0"))
    if isinstance(cell, date) and cell.year <= 1900:
        return "24:00:00"  # The time 24:00 is stored as day 1 of Excel's calendar.
    if isinstance(cell, datetime):
        return (cell + timedelta(milliseconds=500)).isoformat(sep=" ", timespec="seconds")
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell).replace("\0", "")
