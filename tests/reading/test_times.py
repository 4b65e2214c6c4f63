"""Stamps in every spelling, their side, their zone and the clock changes."""

from itertools import pairwise
from math import nan

import pandas as pd
import pytest

MIDNIGHT = "2024-01-14 23:00"


def table(header, *stamps, unit="kW", values=None):
    values = values or [5, 3, 8, 1, 7, 2, 9, 4, 6, 2, 8, 3, 7, 1, 5][: len(stamps)]
    return f"{header};{unit}\n" + "".join(f"{s};{v}\n" for s, v in zip(stamps, values, strict=True))


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("t", "2024-01-15 00:00", "2024-01-15 00:15"),
        ("t", "2024-01-15", "2024-01-15 00:15:00"),
        ("t", "2024/1/15 0:00", "2024/1/15 0:15"),
        ("t", "2024-01-14T23:00:00.000Z", "2024-01-14T23:15:00.000Z"),
        ("t", "2024-01-14T18:00:00-05:00", "2024-01-14T18:15:00-05:00"),
        ("t", "2024-01-15 04:30+0530", "2024-01-15 04:45+0530"),
        ("t", "2024-01-15 00:00:00+01", "2024-01-15 00:15:00+01"),
        ("t", "2024-01-14 23:00 UTC", "2024-01-14 23:15 UTC"),
        ("t", "20240115T000000+0100", "20240115T001500+0100"),
        ("t", "202401142300?+00", "202401142315?+00"),
        ("t", "2024-01-14T23:00+00:00[Europe/Lisbon]", "2024-01-14T23:15+00:00[Europe/Lisbon]"),
        ("t", "Mon Jan 15 2024 01:00:00 GMT+0200 (EET)", "Mon Jan 15 2024 01:15:00 GMT+0200 (EET)"),
        ("t", "15.1.24 0:00", "15.1.24 0:15"),
        ("t", "Mo.-15.01.24 00:00", "Mo.-15.01.24 00:15"),
        ("t", "Mo, 15.01.2024, 00:00 Uhr", "Mo, 15.01.2024, 00:15 Uhr"),
        ("t", "15.01.2024 00.00", "15.01.2024 00.15"),
        ("t", "15. Jänner 2024 00:00", "15. Jänner 2024 00:15"),
        ("t", "15-Jan-2024 00:00", "15-Jan-2024 00:15"),
        ("t", "Jan 15, 2024 12:00 AM", "Jan 15, 2024 12:15 AM"),
        ("t", "1/15/2024 12:00:00 am", "1/15/2024 12:15:00 am"),
        ("t", "15/01/2024 00:00", "15/01/2024 00:15"),
        ("t", "15.01.2024 00:00 - 15.01.2024 00:15", "15.01.2024 00:15 - 15.01.2024 00:30"),
        ("t", "15.01.2024 00:00-00:15", "15.01.2024 00:15-00:30"),
        ("Time (UTC)", "2024-01-14 23:00", "2024-01-14 23:15"),
        ("HourUTC", "2024-01-14 23:00", "2024-01-14 23:15"),
        ("utctime", "2024-01-14 23:00", "2024-01-14 23:15"),
        ("local;UTC", "2024-01-15 01:00;2024-01-14 23:00", "2024-01-15 01:15;2024-01-14 23:15"),
        ("Time (UTC+2)", "2024-01-15 01:00", "2024-01-15 01:15"),
        ("MTU (EET/EEST)", "15.01.2024 01:00", "15.01.2024 01:15"),
        ("Time zone: America/New_York\nt", "2024-01-14 18:00", "2024-01-14 18:15"),
        ("Export (UTC)\nt", "2024-01-14 23:00", "2024-01-14 23:15"),
        ("Exported at 09:00 UTC\nt", "2024-01-15 00:00", "2024-01-15 00:15"),
        ("Datum;Zeit (UTC)", "14.01.2024;23:00", "14.01.2024;23:15"),
        ("Datum;von;Zeitzone von", "14.01.2024;23:00;UTC", "14.01.2024;23:15;UTC"),
        ("Datum;Zeit", "20240115;0000", "20240115;0015"),
        ("t", "15.01.2024 00:00 WZ", "15.01.2024 00:15*"),
        ("Datum;Zeit", "15.01.2024;00.00", "15.01.2024;00.15"),
        ("Datum/Uhrzeit", "15.01.2024 00:00", "15.01.2024 00:15"),
        ("Datum;Zeit", "15.01.2024;00:00", "15.01.2024;00:15"),
        ("Zeit;Datum", "00:00;15.01.2024", "00:15;15.01.2024"),
        ("Datum;Zeit", "15.01.2024;00:00 - 00:15", "15.01.2024;00:15 - 00:30"),
        ("Datum;von;bis", "15.01.2024;00:00;00:15", "15.01.2024;00:15;00:30"),
        ("Date;Start;End", "1/15/2024;00:00;00:14", "1/15/2024;00:15;00:29"),
        ("to;from", "15.01.2024 00:15;15.01.2024 00:00", "15.01.2024 00:30;15.01.2024 00:15"),
        (
            "Startdatum;Startzeit;Enddatum;Endzeit",
            "15.01.2024;00:00;15.01.2024;00:15",
            "15.01.2024;00:15;15.01.2024;00:30",
        ),
        ("local;utc", "2024-01-15 00:00;2024-01-14 23:00", "2024-01-15 00:15;2024-01-14 23:15"),
        ("Year;Month;Day;Hour;Minute", "2024;1;15;0;0", "2024;1;15;0;15"),
        ("YEAR;MO;DY;HR;MI", "2024;1;15;0;0", "2024;1;15;0;15"),
        ("Zeit", "45306", "45306,0104166667"),
        ("Zeit", "45306.0000", "45306.0104"),
        ("Datum;Uhrzeit", "45306;0", "45306;0.010416667"),
        ("timestamp", "1705273200", "1705274100"),
        ("start_time;end_time", "1705273200000;1705274100000", "1705274100000;1705275000000"),
        ("MESS_DATUM", "202401150000", "202401150015"),
        ("t", "2024-01-15 00:00:02", "2024-01-15 00:14:59"),
        ("Ende", "15.01.2024 00:15", "15.01.2024 00:30"),
        ("intervalEnd", "15.01.2024 00:15", "15.01.2024 00:30"),
        ("t", "15.01.2024 00:15", "15.01.2024 00:30"),
    ],
)
def test_spellings(read, check, header, first, second):
    check(read(table(header, first, second)), MIDNIGHT, 15, [5, 3])


def test_24_00_marks_ends(read, check):
    stamps = "14.01.2024 23:45", "14.01.2024 24:00", "15.01.2024 00:15"
    check(read(table("t", *stamps)), "2024-01-14 22:30", 15, [5, 3, 8])


@pytest.mark.parametrize("times", ["23:30 23:45 23:59", "23:15-23:30 23:30-23:45 23:45-23:59"])
def test_23_59_may_end_a_day(read, check, times):
    stamps = [f"14.01.2024;{time}" for time in times.split()]
    check(read(table("Datum;Zeit", *stamps)), "2024-01-14 22:15", 15, [5, 3, 8])


def test_times_of_day_without_leading_zeros(read, check):
    stamps = [f"20240115;{time}" for time in (0, 30, 100, 130)]
    check(read(table("Datum;Uhrzeit", *stamps)), MIDNIGHT, 30, [5, 3, 8, 1])


def test_00_00_at_the_end_of_a_date_is_24_00(read, check):
    stamps = [f"{day}.01.2024;{hour % 24:02}:00" for day in (15, 16) for hour in range(1, 25)]
    check(read(table("Datum;Zeit", *stamps, values=range(48))), MIDNIGHT, 60, list(range(48)))


def test_a_remark_may_tell_the_side(read, check):
    content = table("Zeitstempel: Ende des Intervalls\nt", "15.01.2024 11:00", "15.01.2024 12:00")
    check(read(content), "2024-01-15 09:00", 60, [5, 3])


@pytest.mark.parametrize("order", [1, -1])
def test_a_meter_beside_the_power_tells_the_side(read, check, order):
    rows = [
        f"15.01.2024 1{hour}:00;{cells}" for hour, cells in enumerate(["500;4", "501;1", "507;6"])
    ]
    reading = read("\n".join(["t;Yield [kWh];P [kW]", *rows[::order]]), column="P [")
    check(reading, "2024-01-15 08:00", 60, [4, 1, 6])


def test_a_false_reading_does_not_hide_the_side(read, check):
    cells = ["0;2", "500;4", "501;1", "507;6", "509;2", "514;5", "515;1"]
    rows = [f"15.01.2024 0{hour}:00;{pair}" for hour, pair in enumerate(cells)]
    reading = read("\n".join(["t;Zählerstand;Verbrauch kWh", *rows]), column="Verbrauch")
    check(reading, "2024-01-14 22:00", 60, [2, 4, 1, 6, 2, 5, 1])


def test_an_absurd_reading_in_another_column_does_no_harm(read, check):
    content = "t;Yield kWh;P kW\n15.01.2024 00:00;5;4\n15.01.2024 01:00;1e999;1\n"
    check(read(content, column="P "), MIDNIGHT, 60, [4, 1])


def test_the_date_may_stand_once_a_day(read, check):
    stamps = "15.01.2024;21:00", ";22:00", ";23:00", "16.01.2024;00:00", ";01:00", ";02:00"
    check(read(table("Datum;Zeit", *stamps)), "2024-01-15 20:00", 60, [5, 3, 8, 1, 7, 2])


def test_an_impossible_date_does_not_take_the_one_above(refusal):
    stamps = ["01.12.2024;22:00", *(f"01.13.2024;0{hour}:00" for hour in range(4))]
    assert "`date_order`" in refusal(table("Datum;Zeit", *stamps))


def test_hours_counted_from_one(read, check):
    stamps = [f"15.01.2024;{hour}" for hour in range(1, 25)]
    check(read(table("Datum;Stunde", *stamps, values=[2] * 24)), MIDNIGHT, 60, [2] * 24)


@pytest.mark.parametrize(("name", "minutes"), [("Stunde", 60), ("Period", 30), ("Intervall", 15)])
@pytest.mark.parametrize(
    ("dates", "hours", "first"),
    [
        (["30.03.2024", "31.03.2024", "01.04.2024"], [24, 23, 24], "2024-03-29 23:00"),
        (["26.10.2024", "27.10.2024", "28.10.2024"], [24, 25, 24], "2024-10-25 22:00"),
    ],
)
def test_periods_numbered_through_a_clock_change(read, check, name, minutes, dates, hours, first):
    stamps = [
        f"{date};{number + 1}"
        for date, length in zip(dates, hours, strict=True)
        for number in range(length * 60 // minutes)
    ]
    values = list(range(len(stamps)))
    check(read(table(f"Datum;{name}", *stamps, values=values)), first, minutes, values)


def test_a_spring_day_that_ends_an_hour_early_is_not_in_standard_time(refusal):
    stamps = pd.date_range("2024-03-31", periods=26, freq="h").delete(23)
    assert "skips in spring" in refusal(table("von", *stamps, values=[1] * 25))


@pytest.mark.parametrize(
    ("remark", "first"),
    [
        ("Alle Angaben in Winterzeit", "2024-07-01 09:00"),
        ("Zeitstempel ohne Sommerzeit", "2024-07-01 09:00"),
        ("Mit Wechsel von Sommer- und Winterzeit", "2024-07-01 08:00"),
        ("Zeitzone: (UTC+01:00) Amsterdam Berlin Wien", "2024-07-01 08:00"),
    ],
)
def test_remarks_on_summer_time(read, check, remark, first):
    check(read(table(f"{remark}\nt", "01.07.2024 10:00", "01.07.2024 11:00")), first, 60, [5, 3])


def test_open_meteo_keeps_one_offset_and_stamps_ends(read, check):
    above = "latitude;utc_offset_seconds;timezone\n52.5;7200;Europe/Berlin\n\ntime"
    check(read(table(above, "2024-01-15T02:00", "2024-01-15T03:00")), MIDNIGHT, 60, [5, 3])


def test_dwd_station_files_are_in_utc(read, check):
    content = "STATIONS_ID;MESS_DATUM;TT_TU;eor\n1;2024070110;20.5;eor\n1;2024070111;21.5;eor\n"
    check(read(content, unit="degC"), "2024-07-01 10:00", 60, [20.5, 21.5])


@pytest.mark.parametrize("header", ["Heure de fin", "Tot (tijdstip)"])
def test_ends_in_other_languages(read, check, header):
    content = table(header, "15.01.2024 11:00", "15.01.2024 12:00")
    check(read(content), "2024-01-15 09:00", 60, [5, 3])


def test_the_bounds_of_a_query_are_no_stamps(read, check):
    bounds = "2024-01-14T23:00:00Z;2024-01-20T23:00:00Z"
    stamps = [f"{bounds};2024-01-14T23:{minute}:00Z" for minute in ("00", "15")]
    check(read(table("_start;_stop;_time", *stamps)), MIDNIGHT, 15, [5, 3])


def test_rows_for_whole_days_among_shorter_ones(read, check):
    edges = ["30.03.2024 22:00", "30.03.2024 23:00", "31.03.2024 00:00", "01.04.2024 00:00"]
    stamps = [f"{start};{end}" for start, end in pairwise(edges)]
    alone = read(table("von;bis", *stamps, unit="kWh", values=[5, 3, 46]))
    check(alone, "2024-03-30 21:00", 60, [5, 3] + [2] * 23)
    stamps.append("31.03.2024 00:00;31.03.2024 01:00")
    beside = read(table("von;bis", *stamps, unit="kWh", values=[5, 3, 46, 1]))
    check(beside, "2024-03-30 21:00", 60, [5, 3, 1])
    assert "first line 4" in " ".join(beside.notes)


def test_last_interval_may_end_at_midnight_of_its_own_date(read, check):
    stamps = "14.01.2024;23:45;00:00", "15.01.2024;00:00;00:15"
    check(read(table("Datum;von;bis", *stamps)), "2024-01-14 22:45", 15, [5, 3])


def test_an_assumed_side_is_noted_and_can_be_set(read, check):
    content = table("t", "15.01.2024 10:00", "15.01.2024 11:00")
    assert "start of each interval (`stamps`)" in " ".join(read(content).notes)
    check(read(content), "2024-01-15 09:00", 60, [5, 3])
    check(read(content, stamps="end"), "2024-01-15 08:00", 60, [5, 3])
    check(read(content, timezone="Europe/London"), "2024-01-15 10:00", 60, [5, 3])


def test_pvgis_samples_are_in_utc_and_stand_for_their_hour(read, check):
    reading = read(
        "Radiation database:\tPVGIS-X\nNominal power of the plant (kWp):\t4.0\n"
        "time,P,T2m\n20200601:1011,2500.0,20.1\n20200601:1111,3000.0,21.5\n\n"
        "P: output (W)\nT2m: air (degree Celsius)\n"
    )
    check(reading, "2020-06-01 10:00", 60, [2.5, 3])
    assert reading.kwp == 4


def test_day_or_month_first(read, refusal, check):
    content = table("t", "01/02/2024 00:00", "01/02/2024 00:15")
    assert "`date_order` to dmy or mdy" in refusal(content)
    check(read(content, date_order="dmy"), "2024-01-31 23:00", 15, [5, 3])
    check(read(content, date_order="mdy"), "2024-01-01 23:00", 15, [5, 3])
    check(read(content.replace("t;", "mm/dd/yyyy;")), "2024-01-01 23:00", 15, [5, 3])
    assert "`date_order`" in refusal(table("t", "01/01/2024", "02/01/2024", "03/01/2024"))


def test_days_that_follow_each_other_settle_the_order(read, check):
    reading = read(table("t", "02/01/2024 23:30", "02/01/2024 23:45", "02/02/2024 00:00"))
    check(reading, "2024-02-01 22:30", 15, [5, 3, 8])
    assert "order mdy" in " ".join(reading.notes)


SPRING, AUTUMN = "31.03.2024", "27.10.2024"
CHANGES = {
    "starts": (SPRING, "von", "01:00 01:30 03:00 03:30"),
    "ends by the new clock": (SPRING, "bis", "01:30 03:00 03:30 04:00"),
    "ends by the old clock": (SPRING, "bis", "01:30 02:00 03:30 04:00"),
    "pairs": (SPRING, "Zeit", "01:00-01:30 01:30-03:00 03:00-03:30 03:30-04:00"),
    "pairs by the old clock": (SPRING, "Zeit", "01:00-01:30 01:30-02:00 03:00-03:30 03:30-04:00"),
    "standard time": (SPRING, "von", "01:00 01:30 02:00 02:30 03:00"),
    "autumn starts": (AUTUMN, "von", "01:30 02:00 02:30 02:00 02:30 03:00"),
    "autumn ends, new clock": (AUTUMN, "bis", "02:00 02:30 02:00 02:30 03:00 03:30"),
    "autumn ends, old clock": (AUTUMN, "bis", "02:00 02:30 03:00 02:30 03:00 03:30"),
    "autumn 2A and 2B": (AUTUMN, "von", "01:30 2A:00 2A:30 2B:00 2B:30 03:00"),
    "autumn names": (AUTUMN, "von", "01:30 02:00(CEST) 02:30(CEST) 02:00(CET) 02:30(CET) 03:00"),
    "autumn flag": (AUTUMN, "von", "01:30DST 02:00DST 02:30DST 02:00 02:30 03:00"),
    "autumn pairs": (AUTUMN, "Zeit", "01:30-02:00 02:00-02:30 02:30-02:00 02:00-02:30 02:30-03:00"),
}


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("name", CHANGES)
def test_clock_changes(read, check, name, newest_first):
    date, header, times = CHANGES[name]
    head, *rows = table(f"Datum;{header}", *(f"{date};{t}" for t in times.split())).splitlines()
    reading = read("\n".join([head, *rows[:: -1 if newest_first else 1]]))
    first = "2024-03-31 00:00" if date == SPRING else "2024-10-26 23:30"
    check(reading, first, 30, [5, 3, 8, 1, 7, 2][: len(rows)])


@pytest.mark.parametrize("filler", ["0", ""])
@pytest.mark.parametrize("header", ["von", "bis"])
def test_filler_rows_in_spring_are_dropped(read, check, filler, header):
    first = pd.Timestamp("2024-03-31 01:00") + pd.Timedelta(minutes=30 * (header == "bis"))
    stamps = pd.date_range(first, periods=6, freq="30min")
    reading = read(table(header, *stamps, values=[5, 3, filler, filler, 8, 1]))
    check(reading, "2024-03-31 00:00", 30, [5, 3, 8, 1])


def test_a_stated_offset_yields_to_a_clock_change_in_the_stamps(read, check):
    changing = [f"{AUTUMN} 0{hour}:00" for hour in (1, 2, 2, 3)]
    check(read(table("von (UTC+1)", *changing)), "2024-10-26 23:00", 60, [5, 3, 8, 1])
    steady = [f"{AUTUMN} 0{hour}:00" for hour in (1, 2, 3, 4)]
    check(read(table("von (UTC+1)", *steady)), "2024-10-27 00:00", 60, [5, 3, 8, 1])


def test_autumn_sorted_by_the_wall_clock(read, check):
    stamps = [f"{AUTUMN} {time}" for time in ["01:30", "02:00", "02:00", "02:30", "02:30", "03:00"]]
    check(read(table("von", *stamps)), "2024-10-26 23:30", 30, [5, 3, 1, 8, 7, 2])


def test_autumn_hour_that_is_there_once(read, check):
    stamps = [f"{AUTUMN} 0{hour}:00" for hour in range(5)]
    summed = table("von", *stamps, unit="kWh", values=[3, 2, 4, 2, 1])
    check(read(summed), "2024-10-26 22:00", 60, [3, 2, 4, nan, 2, 1])
    check(read(summed, fill="linear"), "2024-10-26 22:00", 60, [3, 2, 2, 2, 2, 1])
    lost = summed.replace(";4\n", ";2\n")
    assert read(lost, fill="linear").filled_kwh == 2
    assert "standard time all year" in " ".join(read(lost).notes)


def test_a_few_wrong_offsets_yield_to_the_wall_clock(read, check):
    stamps = [f"2024-01-15T0{hour}:00+0{0 if hour == 2 else 1}:00" for hour in range(6)]
    reading = read(table("t", *stamps))
    check(reading, MIDNIGHT, 60, [5, 3, 8, 1, 7, 2])
    assert "first line 4" in " ".join(reading.notes)


def test_pairs_with_offsets_cross_the_change_of_another_zone(read, check):
    edges = [
        time.isoformat() for time in pd.date_range("2024-03-10", periods=7, freq="h", tz="EST5EDT")
    ]
    stamps = [f"{start};{end}" for start, end in pairwise(edges)]
    check(read(table("from;to", *stamps)), "2024-03-10 05:00", 60, [5, 3, 8, 1, 7, 2])


@pytest.mark.parametrize("paired", [False, True])
def test_prices_change_from_hours_to_quarter_hours(read, check, paired):
    edges = pd.Timestamp("2025-09-30 22:00") + pd.to_timedelta(
        [0, 60, 120, 135, 150, 165, 180], "m"
    )
    stamps = [f"{a};{b}" if paired else a for a, b in pairwise(edges)]
    reading = read(table("von;bis" if paired else "von", *stamps, unit="EUR/kWh"))
    check(reading, "2025-09-30 20:00", 15, [5] * 4 + [3] * 4 + [8, 1, 7, 2])


def test_a_gap_as_long_as_the_earlier_step_stays_a_gap(read):
    hours = pd.date_range("2025-09-30", periods=24, freq="h")
    quarters = pd.date_range("2025-10-01", periods=12, freq="15min").delete([5, 6, 7])
    assert read(table("von", *hours, *quarters, unit="ct/kWh", values=[1] * 33)).missing == 3


def test_days_and_months_keep_their_energy(read):
    days = read(table("Tag", "30.03.2024", "31.03.2024", unit="kWh", values=[48, 23]))
    assert days.series.tolist() == [2] * 24 + [1] * 23
    months = read(table("Monat", "01.01.2024", "01.02.2024", unit="kWh", values=[1488, 696]))
    assert months.series.tolist() == [2] * 31 + [1] * 29


def test_reserve_products(read, check):
    header = "DATE_FROM;DATE_TO;PRODUCT"
    blocks = [f"2024-01-15;2024-01-15;NEGPOS_{hour}" for hour in ("16_20", "20_24")]
    reading = read(table(header, *blocks, unit="PRICE_[EUR/MW]", values=[40, 80]))
    check(reading, "2024-01-15 15:00", 240, [0.01, 0.02])
    assert (reading.file_unit, reading.summary()["mean"]) == ("EUR/MW per 4 h block", 60)
    for product in ("NEGPOS", "NEGPOS_00_24"):
        week = table(header, f"15.01.2024;21.01.2024;{product}", unit="EUR/MW", values=[3360])
        check(read(week), MIDNIGHT, 7 * 1440, [0.02])
    days = [f"{day}.01.2024;{day}.01.2024;NEGPOS" for day in (15, 16)]
    check(
        read(table(header, *days, unit="EUR/MW", values=[240, 480])), MIDNIGHT, 1440, [0.01, 0.02]
    )
    spring = [f"{SPRING};{SPRING};NEGPOS_{hour}" for hour in ("00_04", "04_08")]
    reading = read(table(header, *spring, unit="EUR/MW", values=[30, 80]))
    check(reading, "2024-03-30 23:00", 60, [0.01] * 3 + [0.02] * 4)


def test_no_time_column(read, refusal, check):
    content = "demand_el,machine_load,pv\n10.5,0,0\n11,1200,0.25\n"
    assert all(
        f"`{option}`" in refusal(content, column="pv") for option in ("start", "step", "unit")
    )
    given = {"unit": "kW", "start": "2024-01-15", "step": "15min"}
    check(read(content, column="machine", **given), MIDNIGHT, 15, [0, 1200])
    check(read("Last\nNaN\n1,5\n2,5\nSumme: 4\n", **given), MIDNIGHT, 15, [nan, 1.5, 2.5])
    check(
        read("0.5\n1\n\n", **given | {"start": "15.01.2024", "step": 900}), MIDNIGHT, 15, [0.5, 1]
    )
    assert "Line 3 has no value" in refusal("load\n1\n\n2\n", **given)
    assert "Line 2 has no value" in refusal("a,b\n-,-\n1,2\n", column="a", **given)
    check(read("a,b\n1,5\n \n2,6\n", column="b", **given), MIDNIGHT, 15, [5, 6])
    assert "one number or two" in refusal("1,5\n2,5\n", **given)
    check(read("1,5\n2,5\n", decimal=",", **given), MIDNIGHT, 15, [1.5, 2.5])


def test_uneven_power_samples_are_averaged_on_request(read, refusal, check):
    times = "00:00:00", "00:05:00", "00:21:00", "00:30:00"
    content = table("t", *(f"2024-01-15 {time}" for time in times), values=[3, 6, 1, 9])
    assert "`step`" in refusal(content)
    check(read(content, step="15min"), MIDNIGHT, 15, [(5 * 3 + 10 * 6) / 15, (6 * 6 + 9 * 1) / 15])
    assert "interval of each value" in refusal(content.replace("kW", "kWh"), step="15min")


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ("31.02.2024 01:00", "Line 6: '31.02.2024 01:00' is no valid time"),
        ("15.01.2024 25:00", "Line 6"),
        ("01.15.2024 01:00", "`date_order`"),
        ("", "Line 6"),
        ("15.01.2024 01:07", "line 6 is off the step of 15 min"),
        ("15.01.2042 01:00", "line 6 does not lie between"),
        ("15.01.2024 00:45", "line 5 and line 6"),
    ],
)
def test_a_wrong_stamp_is_named(refusal, wrong, message):
    stamps = list(pd.date_range("2024-01-15", periods=15, freq="15min").strftime("%d.%m.%Y %H:%M"))
    stamps[4] = wrong
    assert message in refusal(table("t", *stamps))


@pytest.mark.parametrize(
    ("first", "count", "unit", "start"),
    [
        ("2024-01-15 02:00+02:00", 40, "kW", "2024-01-15 00:00"),
        ("2024-01-15 02:00+02:00", 48, "kW", "2024-01-15 00:00"),
        ("2024-01-15 01:00+01:00", 40, "kW", "2024-01-15 00:00"),
        ("2024-01-15 05:30+05:30", 40, "kW", "2024-01-15 00:00"),
        ("2024-01-15 09:00+01:00", 40, "kW", "2024-01-15 08:00"),
        ("2024-01-15 01:00+01:00", 48, "EUR/MWh", "2024-01-15 00:00"),
        ("2024-01-15 01:00+01:00", 48, "kW", "2024-01-14 23:00"),
        ("2024-01-15 01:00-05:00", 48, "kW", "2024-01-15 05:00"),
    ],
)
def test_hours_are_ends_only_if_both_edges_say_so_on_their_own_clock(
    read, first, count, unit, start
):
    stamps = pd.date_range(first, periods=count, freq="h")
    reading = read(table("t", *stamps, unit=unit, values=[5, 3] * (count // 2)))
    assert reading.series.index[0] == pd.Timestamp(start, tz="UTC")


def test_one_edge_at_midnight_is_told(read):
    content = table("t", "15.01.2024 01:00", "15.01.2024 02:00")
    assert "may be ends" in " ".join(read(content).notes)


def test_times_that_cannot_be_read_are_not_passed_over_unnoticed(read, refusal):
    content = table("t", "15 janv. 2024 01:00", "15 janv. 2024 00:00")
    assert "`start`" not in refusal(content)
    assert "oldest first" in " ".join(read(content, start="2024-01-15", step="1h").notes)


def test_the_dwd_wrote_ten_minutes_in_cet_until_2000(read, check):
    content = "STATIONS_ID;MESS_DATUM;GS_10;eor\n1;199907011000;6.0;eor\n1;199907011010;3.0;eor\n"
    check(read(content, stamps="end"), "1999-07-01 08:50", 10, [100, 50])


def test_a_column_of_days_that_end_in_five_does_not_hang(read):
    stamps = [f"2024;1;{15 + row // 39};{row % 39 // 2};{row % 39 % 2 * 30}" for row in range(40)]
    assert len(read(table("Jahr;Monat;Tag;Stunde;Minute", *stamps, values=[1] * 40)).series) == 49
