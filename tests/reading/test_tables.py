"""Encodings, separators, headers, footers and numbers."""

import codecs
import gzip
from math import nan

import pandas as pd
import pytest

ROWS = "15.01.2024 00:00;1,5\n15.01.2024 00:15;2\n15.01.2024 00:30;0,25\n"
PLAIN = "Zeit;Zähler [kW]\n" + ROWS
MIDNIGHT, VALUES = "2024-01-14 23:00", [1.5, 2, 0.25]
POINTS = PLAIN.replace(",", ".")


def table(*values, separator=";"):
    rows = [f"2024-01-15 {hour:02}:00{separator}{value}\n" for hour, value in enumerate(values)]
    return f"time{separator}kW\n" + "".join(rows)


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(name) for name in ("utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-32")),
        *(PLAIN.encode(name) for name in ("utf-16-le", "utf-16-be")),
        codecs.BOM_UTF16_BE + PLAIN.encode("utf-16-be"),
        gzip.compress(PLAIN.encode("utf-16"), mtime=0),
    ],
    ids=range(9),
)
def test_encodings(read, check, content):
    reading = read(content)
    check(reading, MIDNIGHT, 15, VALUES)
    assert reading.column == "Zähler [kW]"


def test_another_code_page_is_an_option(read):
    content = PLAIN.replace("Zähler", "Výkon čtvrt").encode("cp1250")
    assert "code page 1252" in " ".join(read(content).notes)
    assert read(content, encoding="cp1250").column == "Výkon čtvrt [kW]"


LAYOUTS = {
    "tabs": PLAIN.replace(";", "\t"),
    "bars": PLAIN.replace(";", " | "),
    "commas": POINTS.replace(";", ","),
    "commas, quoted decimal commas": '"' + PLAIN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "blanks": "Datum   Zeit  kW\n" + ROWS.replace(";", "   "),
    "blanks, unit apart": "Datum Zeit Leistung [kW]\n" + ROWS.replace(";", " "),
    "sep line": "sep=#\n" + PLAIN.replace(";", "#"),
    "Windows line ends": PLAIN.replace("\n", "\r\n"),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.strip(),
    "trailing separators": PLAIN.replace("\n", ";;\n"),
    "empty first column": ";" + PLAIN.replace("\n", "\n;")[:-1],
    "blank rows": "\n\n" + PLAIN.replace("\n", "\n\n;\n"),
    "title": "Lastgang, Januar; Werk 2\n\n" + PLAIN,
    "date as title": "15.01.2024\n" + PLAIN,
    "metadata": "Kunde;4711\nVon;15.01.2024\nBis;16.01.2024\nSumme [kWh];3\nTarif;HT\n" + PLAIN,
    "wide metadata": "a;b;c;d;e\n1;15.01.2024;16.01.2024;00:00;00:00\n" + PLAIN,
    "comments": "# exported 2024-02-01\n# by a logger\n" + PLAIN + "# end\n",
    "unit row": "Zeit;Leistung\n;kW\n" + ROWS,
    "unit row with a format": "Zeit;Leistung\ndd.mm.yyyy hh:mm;[kW]\n" + ROWS,
    "unit in metadata": "Einheit;kW\nAnschluss;30 kWh\n\nZeit;Wert\n" + ROWS,
    "unit in the title": "Lastgang in kW\n" + ROWS,
    "unit in a legend": "time;P\n" + ROWS + "\nP: power of the plant (kW)\n",
    "unit in a legend above": "# Units: time in local time\nP   power (kW)\ntime;P\n" + ROWS,
    "unit under a key": "Meter;Unite;Pas\n4711;kW;15\nZeit;Wert\n" + ROWS,
    "remarks as keys": "# unit:;kW\n# rows:;3\n" + ROWS,
    "unit column": "Zeit;Wert;Einheit\n" + ROWS.replace("\n", ";KW\n"),
    "unit in the cells": "Zeit;Wert\n" + ROWS.replace("\n", " kW\n").replace("0,25 kW", "250 W"),
    "header of two lines": 'Zeit;"Leistung\nin kW"\n' + ROWS,
    "upper case": PLAIN.upper(),
    "total below": PLAIN + "Summe;3,75\n",
    "total without a label": PLAIN + ";3,75\n",
    "total above": PLAIN.replace("]\n", "]\nGesamt;3,75\n"),
    "control total": PLAIN.replace("]\n", "]\n;\nKontrollsumme:;3,75\nAnzahl;3\n"),
    "total above, by its value": PLAIN.replace("]\n", "]\nJanuar;3,75\n"),
    "total above the header": "Summe;3,75\n" + PLAIN,
    "keys below the header": "Zeit;Wert\nOBIS;1-1:1.5.0\nEinheit;kW\n" + ROWS,
    "metadata wider than the header": "a;b;c;d;e;f;g\nh;i;j;k;l;m;n\n"
    + PLAIN.replace("\n", ";;;;;\n"),
    "total of a day": "Datum;Zeit;kW\n" + ROWS.replace(" ", ";") + "15.01.2024;Summe;3,75\n",
    "footer": PLAIN + "\nErstellt am 01.02.2024 um 09:00\nAlle Angaben ohne Gewähr\n",
    "date below": PLAIN + "01.02.2024 09:03\n",
    "header repeated": PLAIN.replace(";2\n", ";2\nZeit;Zähler [kW]\n"),
    "row counter": ";Zeit;kW\n" + "".join(f"{n};{r}\n" for n, r in enumerate(ROWS.splitlines())),
    "identifier": "Anlage Nr;Zeit;kW\n" + ROWS.replace("15.01", "4711;15.01"),
    "identifier by its look": "Anlage;Zeit;kW\n" + ROWS.replace("15.01", '="4711000";15.01'),
    "parts of the date": "Jahr;Monat;Zeit;kW\n" + ROWS.replace("15.01", "2024;1;15.01"),
    "remarks": "Zeit;kW;Text\n" + ROWS.replace(";2\n", ';2;"a; b\nand ""c"""\n'),
    "newest first": "Zeit;kW\n" + "".join(ROWS.splitlines(keepends=True)[::-1]),
    "values first": "kW;Zeit\n" + "".join(f"{r[17:]};{r[:16]}\n" for r in ROWS.splitlines()),
    "lines in quotes": '"' + PLAIN.replace("Zeit", '""Zeit""').replace("\n", '"\n"')[:-1],
    "time of export in each row": "Export;Zeit;kW\n"
    + ROWS.replace("15.01", "01.02.2024 09:03;15.01"),
    "unit across columns": "kW;;\nZeit;Wert;\n" + ROWS,
    "rows twice": PLAIN + ROWS,
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(read, check, name):
    check(read(LAYOUTS[name]), MIDNIGHT, 15, VALUES)


@pytest.mark.parametrize("remark", ["", '"a"', '"a;\nb"', '5" pipe'])
def test_long_files_are_split_like_short_ones(read, refusal, remark):
    times = pd.date_range("2024-01-15", periods=9000, freq="min")
    rows = [f'"{time}";{row % 7},5;{remark}\n' for row, time in enumerate(times)]
    assert read("t;kW;text\n" + "".join(rows)).series.tolist() == [n % 7 + 0.5 for n in range(9000)]
    # One field too many and one too few must not cancel out.
    rows[5000], rows[5001] = rows[5000].replace(",", ";;"), rows[5001].replace('";', '"', 1)
    assert "Line" in refusal("t;kW;text\n" + "".join(rows))


def test_no_header(read, check):
    reading = read(ROWS, unit="kW")
    check(reading, MIDNIGHT, 15, VALUES)
    assert reading.column == "column 2"


def test_tables_side_by_side_have_their_own_times(read, check):
    content = """from;to;kWh;from;to;kWh
15.01.2024 00:00:00;15.01.2024 23:59:59;48;15.01.2024 00:00:00;15.01.2024 00:14:59;0,5
;;;15.01.2024 00:15:00;15.01.2024 00:29:59;0,25
;;;15.01.2024 00:30:00;15.01.2024 00:44:59;1
"""
    check(read(content, column="kWh #1"), MIDNIGHT, 1440, [2])
    check(read(content, column="kWh #2"), MIDNIGHT, 15, [2, 1, 4])


def test_a_row_for_each_day(read, check):
    header = "Datum [kW];" + ";".join(f"{hour:02}:00" for hour in range(1, 25)) + ";Summe\n"
    days = [
        f"{15 + d}.01.2024;" + ";".join(f"{d}{h},5" for h in range(24)) + ";9\n" for d in (0, 1)
    ]
    expected = [float(f"{day}{hour}.5") for day in (0, 1) for hour in range(24)]
    check(read(header + "".join(days)), MIDNIGHT, 60, expected)


def test_of_one_series_at_two_steps_the_finer_is_read(read, refusal):
    content = "von;kWh;von;kWh\n" + "".join(
        f"15.01.2024 {f'0{n}:00;{hour}' if hour else ''};15.01.2024 0{n // 2}:{n % 2 * 3}0;{half}\n"
        for n, (hour, half) in enumerate([(30, 20), (31, 10), (0, 1), (0, 30)])
    ).replace("15.01.2024 ;", ";;")
    assert read(content).series.tolist() == [40, 20, 2, 60]
    assert "`column`" in refusal(content.replace(";31;", ";13;"))


def across(names, *days):
    return "\n".join(";".join(map(str, row)) for row in [["Date", *names], *days]) + "\n"


@pytest.mark.parametrize(
    ("names", "minutes"),
    [
        ([f"hEXA{n:02}" for n in range(1, 25)], 60),
        ([f"Hour {n} (kW)" for n in range(24)], 60),
        ([f"{n}-{n + 1}" for n in range(24)], 60),
        ([f"kW {n:02}:00" for n in range(24)], 60),
        ([f"Load_H{n:02}" for n in range(1, 25)], 60),
        ([f"q{hour:02}_{n}" for hour in range(1, 25) for n in range(1, 5)], 15),
        (list(range(1, 49)), 30),
        ([f"Q{n}" for n in range(1, 97)], 15),
    ],
)
def test_numbered_columns_for_the_periods_of_a_day(read, check, names, minutes):
    values = list(range(2 * len(names)))
    days = [[f"2024-01-1{5 + d}", *values[d * len(names) :][: len(names)], 7] for d in (1, 0)]
    check(read(across([*names, "Base (01-24)"], *days), unit="kW"), MIDNIGHT, minutes, values)


HOURS = [f"H{n}" for n in range(1, 25)]
TWICE = [*HOURS[:2], "H3A", "H3B", *HOURS[3:]]


@pytest.mark.parametrize(
    ("names", "date", "cells"),
    [
        (HOURS, "2024-03-31", [1, 2, "", *range(3, 24)]),
        ([*HOURS, "H25"], "2024-03-31", [*range(1, 24), "", ""]),
        ([*HOURS, "H25"], "2024-10-27", range(1, 26)),
        ([*HOURS, "H25"], "2024-10-28", [*range(1, 25), 0]),
        (TWICE, "2024-10-27", range(1, 26)),
        (TWICE, "2024-10-28", [1, 2, 3, "", *range(4, 25)]),
    ],
)
def test_a_row_for_the_day_of_a_clock_change(read, names, date, cells):
    series = read(across(names, [date, *cells]), unit="kW").series
    assert series.tolist() == [cell for cell in cells if cell]
    assert series.index[0] == pd.Timestamp(date, tz="Europe/Berlin")


def test_rows_for_each_day_keep_their_labels(read):
    days = [["20240115", way, "kWh", *[kwh] * 24] for way, kwh in (("in", 1), ("out", 2))]
    assert read(across(["Way", "Unit", *HOURS], *days), where="out").series.tolist() == [2] * 24


def test_several_quantities_in_a_row_for_each_day(read, refusal):
    names = [f"{quantity} {hour}" for quantity in ("EUR/kWh", "kW") for hour in HOURS]
    content = across(names, ["2024-01-15", *range(48)])
    assert read(content, quantity="price").series.tolist() == list(range(24))
    assert read(content, quantity="power").series.tolist() == list(range(24, 48))


def test_the_hours_of_an_incomplete_day_are_not_offered_as_columns(refusal):
    days = [[f"2024-01-1{day}", *range(16)] for day in (5, 6)]
    assert "do not make up a whole day" in refusal(across(HOURS[5:21], *days))


def test_numbered_meters_are_no_hours(refusal):
    days = [[f"2024-01-1{day}", *range(24)] for day in (5, 6)]
    assert "'Flat 1'" in refusal(across([f"Flat {n}" for n in range(1, 25)], *days))
    hours = [[f"2024-01-15 0{hour}:00", *range(24)] for hour in (5, 6)]
    assert "'H1'" in refusal(across(HOURS, *hours))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1.234,5", "987,25", "1.000", "1.234.567"], [1234.5, 987.25, 1000, 1234567]),
        (["1,234.5", "987.25", "1,000"], [1234.5, 987.25, 1000]),
        (["1 234,5", "2\u00a0000", "3\u202f000,5"], [1234.5, 2000, 3000.5]),
        (["1'234.5", "2’000"], [1234.5, 2000]),
        (["1.234", "0.567"], [1.234, 0.567]),
        (["1,234", "2,567"], [1.234, 2.567]),
        (["-1,5", "−2,5", "3,5-", "+4", ",5"], [-1.5, -2.5, -3.5, 4, 0.5]),
        (["1.5e3", "2E-2", "1.234e+01"], [1500, 0.02, 12.34]),
        (["€1,5", "2,5 €"], [1.5, 2.5]),
        (['="1,5"', "'2,5", " 3,5 "], [1.5, 2.5, 3.5]),
        (["1", "", "-", "n/a", "NaN", "#NV", "k.A.", "unavailable", "2"], [1, *[nan] * 7, 2]),
        (["1", "#DIV/0!", "#WERT!", "#NAME?", "#####", "2"], [1, *[nan] * 4, 2]),
        (["(1,5)", "(1.234,5)", "(2,5 kW)", "(€3)", "4"], [-1.5, -1234.5, -2.5, -3, 4]),
        (["1", "-9999", "2"], [1, nan, 2]),
        (["-700", "-999", "2"], [-700, -999, 2]),
    ],
)
def test_numbers(read, check, cells, values):
    check(read(table(*cells)), MIDNIGHT, 60, values)


def test_a_mark_that_may_be_either_is_asked_for(read, refusal):
    content = table("1.234", "987", "2.500")
    assert "'1.234' in line 2" in refusal(content)
    assert "`decimal`" in refusal(content)
    assert "`decimal`" in refusal(content.replace(".", ","))
    assert read(content, decimal=",").series.tolist() == [1234, 987, 2500]
    assert read(content, decimal=".").series.tolist() == [1.234, 987, 2.5]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table("1,5", "2.5"), "mix decimal marks"),
        (table("0,5", "1.234", "0,7"), "'1.234' in line 3"),
        (table("1", "2x", "3"), "Line 3: '2x'"),
        (table("x", "2", "3"), "Line 2: 'x'"),
        (table("1", "(2", "3"), "Line 3: '(2'"),
        (table("1", "inf", "3"), "Line 3"),
        (table("1", "1e999", "3"), "Line 3"),
        (table("1", "1,2,3", "3"), "Line 3"),
        (table("1", "2;5", "3"), "Line 3 has 3 fields"),
        (table("1,5", "2,5", separator=","), "both separator and decimal mark"),
        (table("1", '"2', "3", "4"), "quotation mark"),
        (table("1 kW", "2 kWh"), "mix kW and kWh"),
        (PLAIN.replace("15.01.2024 00:00", "oops"), "Line 2: 'oops'"),
        (PLAIN + "Zeit;Zähler [kWh]\n15.01.2024 00:45;1\n", "Line 5"),
        ("time;kW\n", "no row of times or numbers"),
        (" \n", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither text nor"),
        ('{"data": [1, 2]}', "JSON"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-12], "cut off"),
        (PLAIN.encode("utf-16")[:-1], "not valid utf-16"),
    ],
    ids=range(20),
)
def test_faults_are_named(refusal, content, message):
    assert message in refusal(content)


def test_a_lost_field_does_not_shift_a_neighbour_in(refusal):
    content = "t;a kW;b kW\n" + ROWS.replace("\n", ";7\n").replace(";2;7", ";7")
    assert "Line 3 has 2 fields" in refusal(content, column="a")


def test_a_value_that_is_cut_off_is_left_out(read):
    reading = read(table(*["12,75"] * 12)[:-2])
    assert reading.series.tolist() == pytest.approx([12.75] * 11 + [nan], nan_ok=True)
    assert "cut off" in " ".join(reading.notes)


def test_all_problems_are_told_together(refusal):
    message = refusal("time;value\n01/02/2024 00:00;1\n01/02/2024 01:00;2\n")
    assert "`date_order`" in message
    assert "`unit`" in message
