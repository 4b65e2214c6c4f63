"""Cumulative readings."""

from math import nan

import pandas as pd
import pytest

MIDNIGHT = "2024-01-14 23:00"


def meter(*readings, heading="Zählerstand kWh", first="2024-01-15"):
    times = pd.date_range(first, periods=len(readings), freq="h", tz="Europe/Berlin")
    rows = (f"{t:%d.%m.%Y %H:%M};{value}\n" for t, value in zip(times, readings, strict=True))
    return f"Zeit;{heading}\n" + "".join(rows)


@pytest.mark.parametrize(
    ("readings", "kw"),
    [
        ([5000, 5001, 5003, 5003, 5006], [1, 2, 0, 3]),
        ([5000, 5001, 4800, 5005, 5006], [1, 2, 2, 1]),
        ([5000, 5001, 0, 0, 5007, 5008], [1, 2, 2, 2, 1]),
        ([5000, 5001, 9999, 5005, 5006], [1, 2, 2, 1]),
        ([5000, 5001, "", 5005, 5006], [1, 2, 2, 1]),
        ([5000, 5001, 5002, 12, 14, 15], [1, 1, nan, 2, 1]),
        ([0, 5001, 5002, 5004, 5005], [nan, 1, 2, 1]),
        ([5000, 5001, 5003, 5004, 0], [1, 2, 1, nan]),
        ([0, 2, 5, 0, 1, 3, 6, 1, 2, 4], [2, 3, 0, 1, 2, 3, 1, 1, 2]),
    ],
    ids=["plain", "dip", "zeros", "spike", "empty", "new", "first zero", "last zero", "daily"],
)
def test_readings(read, check, readings, kw):
    check(read(meter(*readings)), MIDNIGHT, 60, kw)


@pytest.mark.parametrize(
    ("readings", "kw"),
    [
        ([0, 0, 90, 91, 93, 94, 96], [nan, nan, 1, 2, 1, 2]),
        ([0, 0, 3, 4, 6, 7, 9], [0, 3, 1, 2, 1, 2]),
        ([90, 91, 93, 94, 95, 96, 0, 0], [1, 2, 1, 1, 1, nan, nan]),
    ],
    ids=["not yet read", "new meter", "no longer read"],
)
def test_zeros_at_the_ends(read, check, readings, kw):
    check(read(meter(*readings)), MIDNIGHT, 60, kw)


def test_a_counter_of_each_days_yield(read, check):
    sunny, dull = [1, 2, 3, 4, 2, 1], [0.1, 0.1, 0.1, 0.1, 0, 0]
    days = [[0] * 9 + kw + [0] * 9 for kw in (sunny, dull, sunny, sunny)]
    readings = [round(sum(day[:hour]), 1) for day in days for hour in range(24)]
    kw = [value for day in days for value in day]
    check(read(meter(*readings, heading="Tagesertrag kWh")), MIDNIGHT, 60, kw[:-1])


def test_energy_across_a_lost_reading_is_kept_and_recorded(read):
    reading = read(meter(5000, 5001, "", 5005, 5006))
    assert (reading.missing, reading.filled, reading.filled_kwh) == (2, 2, 4)
    assert [f"{time:%H:%M}" for time in reading.gaps[0]] == ["01:00", "03:00"]


@pytest.mark.parametrize("first", ["2024-03-31", "2024-10-27"])
def test_readings_across_a_clock_change(read, first):
    reading = read(meter(9000, 9001, 9003, 9006, 9010, 9015, heading="Wh", first=first))
    assert reading.series.tolist() == pytest.approx([0.001, 0.002, 0.003, 0.004, 0.005])


@pytest.mark.parametrize(("edge", "first"), [("Beginn", MIDNIGHT), ("Ende", "2024-01-15 00:00")])
def test_readings_at_an_edge_of_their_interval(read, check, edge, first):
    rows = (f"15.01.2024;{h}:00;{h + 1}:00;{kwh}\n" for h, kwh in enumerate([500, 501, 503]))
    check(read(f"Datum;von;bis;Zählerstand {edge} kWh\n" + "".join(rows)), first, 60, [1, 2])


def test_differences_of_readings_are_no_readings(read, check):
    check(read(meter(3, 1, 4, 1, heading="Zählerstandsdifferenz kWh")), MIDNIGHT, 60, [3, 1, 4, 1])


def test_irregular_readings(read, check):
    content = "state,last_changed\n" + "".join(
        f"{value},2024-01-14T23:{time}Z\n"
        for value, time in [(700, "05:00.000"), (702, "25:00.000"), (702.5, "27:30.500")]
    )
    check(read(content, unit="kWh"), MIDNIGHT, 15, [4 * 1, 4 * 1.5])
    check(read(content, unit="kWh", step="1h"), MIDNIGHT, 60, [2.5])


def test_readings_of_several_files_join_without_loss(write):
    from gridcon import read_series

    first = write(meter(5000, 5001, 5003), "a.csv")
    second = write(meter(5006, 5010, 5011, first="2024-01-15 03:00"), "b.csv")
    assert read_series([second, first]).tolist() == [1, 2, 3, 4, 1]


def test_rising_values_may_be_either(read, refusal):
    content = meter(*range(1, 13), heading="kWh")
    assert "`cumulative`" in refusal(content)
    assert read(content, cumulative=True).series.tolist() == [1] * 11
    assert read(content, cumulative=False).series.tolist() == list(range(1, 13))


def test_what_cannot_be_readings_is_refused(refusal):
    assert "fall too often" in refusal(meter(3, 1, 4, 1, 5, 2, 6, 3))
    assert "not kW" in refusal(meter(1, 2, 3, heading="kW"), cumulative=True)
    assert "two readings" in refusal(meter(5000, ""))
