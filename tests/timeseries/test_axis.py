from datetime import date

import pandas as pd
import pytest

from gridcon.errors import InputError
from gridcon.timeseries.axis import TimeAxis


@pytest.mark.parametrize(
    ("year", "step_s", "length"), [(2016, 900, 35_136), (2025, 3600, 8760), (2100, 60, 525_600)]
)
def test_a_year_runs_from_local_midnight_to_local_midnight(year, step_s, length):
    axis = TimeAxis.year(year, step_s)
    assert (len(axis.index), len(axis.edges)) == (length, length + 1)
    assert axis.index[0] == pd.Timestamp(f"{year}-01-01 00:00+01:00")
    assert axis.edges[-1] == axis.end == pd.Timestamp(f"{year + 1}-01-01 00:00+01:00")
    assert axis.annual_weight == 1


def test_the_days_of_the_clock_change_have_23_and_25_hours():
    year = TimeAxis.year(2016)
    assert year.days(date(2016, 3, 27), 1).hours == 23
    assert year.days(date(2016, 10, 30), 1).hours == 25


@pytest.mark.parametrize(
    ("days", "weight"), [(73, 5), (365, 1), (366, 1), (731, 0.5), (400, 365 / 400), (1461, 0.25)]
)
def test_weight_to_one_year(days, weight):
    axis = TimeAxis.year(2016, timezone="UTC").days(date(2016, 1, 1), days)
    assert axis.annual_weight == pytest.approx(weight)


@pytest.mark.parametrize("unit", ["s", "us", "ns"])
def test_the_axis_of_an_index_in_any_zone_and_resolution(unit):
    axis = TimeAxis.year(2016)
    assert TimeAxis.of(axis.index.tz_convert("UTC").as_unit(unit)) == axis


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: TimeAxis.year(16), "year must be"),
        (lambda: TimeAxis.year(2016, 0), "1 to 3600"),
        (lambda: TimeAxis.year(2016, 7), "divides an hour"),
        (lambda: TimeAxis.year(2016, timezone="Berlin"), "IANA"),
        (lambda: TimeAxis.year(2016, 1).days(date(2016, 1, 1), 400), "31,622,400 steps"),
        (lambda: TimeAxis.of(pd.date_range("2016", periods=3, freq="h")), "time zone"),
        (lambda: TimeAxis.of(TimeAxis.year(2016).index.delete(5)), "01:00:00.01:00 is 1800 s"),
    ],
)
def test_bad_axes_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
