"""Several files, gaps, workbooks and the limits of size."""

import datetime as dt
import gzip
import io
import zipfile
from math import nan
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from gridcon import InputError, read_series
from gridcon.timeseries.reading import source

MIDNIGHT = "2024-01-14 23:00"


def hours(first, *values, unit="kW"):
    times = pd.date_range(first, periods=len(values), freq="h")
    rows = (
        f"{time};{value}\n" for time, value in zip(times, values, strict=True) if value is not None
    )
    return f"von;{unit}\n" + "".join(rows)


def test_files_join_in_any_order_and_unit(write, tmp_path):
    write(hours("2024-02-01 00:00", 3000, 4000, unit="W"), "export-a.csv")
    write(hours("2024-01-31 22:00", 1, 2, 3), "export-b.csv")
    series = read_series(tmp_path / "export-*.csv")
    assert series.tolist() == [1, 2, 3, 4]
    assert "Rows that repeat an earlier one were dropped: 1." in series.attrs["notes"]


def test_a_later_export_completes_an_earlier_one(write):
    early = write(hours("2024-01-15", 1, "", ""), "early.csv")
    assert read_series([early, write(hours("2024-01-15 01:00", 2, 3))]).tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (hours("2024-01-15 01:00", 9, 3), r"01:00\+01:00: line 3 of a.csv and line 2 of b.csv"),
        ("von;kW\n2024-01-15 01:30;2\n2024-01-15 01:45;2\n", "overlap"),
        (hours("2024-01-15 02:00", 1, 2, unit="ct/kWh"), "b.csv interval values of price"),
    ],
)
def test_files_that_contradict_each_other(write, second, message):
    with pytest.raises(InputError, match=message):
        read_series([write(hours("2024-01-15", 1, 2), "a.csv"), write(second, "b.csv")])


def test_every_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"(?s)a.csv: There is no such file.*is a folder"):
        read_series([tmp_path / "a.csv", tmp_path])


GAPPY = hours("2024-01-15", 1, "", None, 4, 2)


def test_gaps_are_told_with_their_times(read, check):
    reading = read(GAPPY, prefix="load.")
    check(reading, MIDNIGHT, 60, [1, nan, nan, 4, 2])
    assert (reading.missing, reading.filled) == (2, 0)
    with pytest.raises(
        InputError, match=r"01:00\+01:00 to 2024-01-15 03:00\+01:00. Set `load.fill`"
    ):
        reading.require_complete()


@pytest.mark.parametrize(
    ("fill", "values"), [("zero", [0, 0]), ("linear", [2, 3]), ("previous", [1, 1])]
)
def test_filling_is_recorded(read, check, fill, values):
    reading = read(GAPPY, fill=fill)
    reading.require_complete()
    check(reading, MIDNIGHT, 60, [1, *values, 4, 2])
    assert (reading.missing, reading.filled, reading.filled_kwh) == (2, 2, sum(values))
    assert f"adds {sum(values)} kWh" in reading.notes[-1]


def test_filling_from_the_nearest_week_follows_the_wall_clock(read, refusal):
    times = pd.date_range("2024-03-25", "2024-04-02 23:00", freq="h", tz="Europe/Berlin")
    lost = pd.Timestamp("2024-04-01 12:00", tz="Europe/Berlin")
    rows = [f"{time.isoformat()};{100 * time.day + time.hour}\n" for time in times if time != lost]
    assert read("t;kW\n" + "".join(rows), fill="week").series[lost] == 2512
    assert "No other week" in refusal(GAPPY, fill="week")


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


DAY = dt.datetime(2024, 1, 15)
SHEET = [["Zeit", "kW"], [DAY, 1.234], [DAY + dt.timedelta(minutes=15), 2]]


@pytest.mark.parametrize(
    "rows",
    [
        SHEET,
        [["Lastgang"], [], *([None, *row] for row in SHEET), [None, "Summe", 3.234]],
        [["Datum", "Zeit", "kW"], [DAY.date(), dt.time(0), 1.234], [DAY.date(), dt.time(0, 15), 2]],
        [["Zeit", "kW"], [45306, 1.234], [45306 + 1 / 96, 2]],
        [["Zeit", "kW"], ["15.01.2024 00:00", "1,2340"], ["15.01.2024 00:15", "2"]],
    ],
    ids=["dates", "title and total", "date and time", "serials", "text"],
)
def test_workbooks(read, check, rows):
    check(read(workbook(data=rows)), MIDNIGHT, 15, [1.234, 2])


def test_24_00_in_workbooks(read, check):
    """The xls file has the same cells as the xlsx one."""
    times = [(14, 1425, 0.125), (14, 1440, 1.234), (15, 15, 2)]
    rows = [[dt.date(2024, 1, day), dt.timedelta(minutes=m), kwh] for day, m, kwh in times]
    old = Path(__file__).with_name("midnight.xls").read_bytes()
    for content in (workbook(data=[["Datum", "Zeit", "kWh"], *rows]), old):
        check(read(content), "2024-01-14 22:30", 15, [0.5, 4.936, 8])


def test_sheets(read, refusal):
    assert read(workbook(cover=[["Kunde", 4711]], empty=[], data=SHEET)).series.iloc[1] == 2
    both = workbook(Bezug=SHEET, Lieferung=[*SHEET[:2], [SHEET[2][0], 7]])
    assert "`sheet` to one of these:\n    'Bezug': kW" in refusal(both)
    assert "no sheet 'PV'" in refusal(both, sheet="PV")
    assert read(both, sheet="lieferung").series.iloc[1] == 7


def test_sheets_that_follow_each_other_are_joined(read):
    later = [SHEET[0], *([DAY + dt.timedelta(minutes=minutes), 5] for minutes in (30, 45))]
    assert read(workbook(first=SHEET, second=later)).series.tolist() == [1.234, 2, 5, 5]


def test_of_sheets_with_one_series_the_finer_is_read(read):
    fine, coarse = (
        [
            ["von", "kWh"],
            *([DAY + dt.timedelta(minutes=minutes * n), kwh] for n, kwh in enumerate(kwhs)),
        ]
        for minutes, kwhs in ((30, [2, 1, 0, 1]), (60, [3, 1]))
    )
    assert read(workbook(hours=coarse, halves=fine)).series.tolist() == [4, 2, 0, 2]


def test_day_files_with_the_date_in_their_names(write, tmp_path):
    day = "Zeit;kW\n" + "".join(f"{hour % 24:02}:00;{hour}\n" for hour in range(1, 25))
    write(day, "Tag_2024_01_15.csv")
    write(day, "Tag 16.01.2024.csv")
    series = read_series(tmp_path / "Tag*")
    assert (str(series.index[0]), series.tolist()) == (
        "2024-01-15 00:00:00+01:00",
        [*range(1, 25)] * 2,
    )
    assert read_series(write(day), start="2024-01-15").index[0] == series.index[0]
    for content, name, message in (
        (day, "export.csv", "no date"),
        (day, "20240115-20240116.csv", "no date"),
        (day, "01-02-2024.csv", "`date_order`"),
        (day + "01:00;5\n", "20240115.csv", "more than one day"),
    ):
        with pytest.raises(InputError, match=message):
            read_series(write(content, name))


def test_damaged_workbooks(refusal):
    assert "damaged" in refusal(workbook(data=SHEET)[:-100])
    assert "damaged" in refusal(b"\xd0\xcf\x11\xe0" + bytes(600))


def test_a_far_cell_is_refused_before_the_sheet_is_built(refusal):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(content := io.BytesIO())
    assert "20,000,000 cells" in refusal(content.getvalue())


def test_a_large_file_is_refused_unread(tmp_path):
    path = tmp_path / "large.csv"
    with path.open("wb") as file:
        file.truncate(250_000_001)
    with pytest.raises(InputError, match="limit of 250 MB"):
        read_series(path)


def test_the_limit_holds_after_unpacking(refusal, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 100_000)
    assert "unpacked file is larger" in refusal(gzip.compress(b"1\n" * 50_001))
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 100_001)
    assert "unpacked workbook is larger" in refusal(content.getvalue())


def test_limits_of_lines_columns_and_span(refusal):
    assert "10,000,000 lines" in refusal(b"\n" * 10_000_001 + b"1")
    assert "1,000 columns" in refusal("1;" * 1001)
    assert "100,000,000 cells" in refusal(
        "a;" * 998 + "b\n" + ("1;" * 998 + "1\n") * 9 + "\n" * 110_000
    )
    stamps = "2024-01-15 00:00:00", "2024-01-15 00:00:01", "2042-01-15 00:00:02"
    assert "32,000,000" in refusal("t;kW\n" + "".join(f"{stamp};1\n" for stamp in stamps))
