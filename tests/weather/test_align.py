import numpy as np
import pandas as pd
import pytest

from gridcon.errors import InputError
from gridcon.timeseries.align import align
from gridcon.timeseries.axis import TimeAxis
from gridcon.timeseries.means import interval_means

BERLIN = "Europe/Berlin"


def series(values, start="2021-06-01", step="h", zone=BERLIN):
    return pd.Series(values, pd.date_range(start, periods=len(values), freq=step, tz=zone), float)


def hours(start, end, zone=BERLIN):
    return pd.date_range(start, end, freq="h", tz=zone, inclusive="left")


def at_step(source, step_s):
    own = TimeAxis.of(source.index)
    return TimeAxis(own.start_s, step_s, (own.end_s - own.start_s) // step_s)


def test_coarser_steps_are_means_and_finer_ones_are_level():
    quarters = series([1, 2, 3, 6, 0, 0, 0, 8], step="15min")
    hourly = align(quarters, at_step(quarters, 3600))
    assert hourly.series.tolist() == [3, 2]
    assert "averaged from steps of 15 min to 1 h" in hourly.notes[0]
    assert align(hourly.series, at_step(quarters, 1800)).series.tolist() == [3, 3, 2, 2]


def test_steps_that_do_not_nest_share_their_energy():
    tens = series([3, 6, 9], step="10min")
    # (10·3 + 5·6) / 15 and (5·6 + 10·9) / 15
    assert align(tens, at_step(tens, 900)).series.tolist() == [4, 8]


def test_a_series_on_the_axis_is_untouched_and_needs_no_note():
    source = series(np.random.default_rng(1).random(50))
    aligned = align(source, TimeAxis.of(source.index))
    assert aligned.series.tolist() == source.tolist()
    assert aligned.notes == ()


def test_another_zone_keeps_the_instant():
    utc = series(range(48), zone="UTC")
    axis = TimeAxis.of(hours("2021-06-01 12:00", "2021-06-01 15:00"))
    assert align(utc, axis).series.tolist() == [10, 11, 12]


def test_a_gap_spoils_only_the_steps_that_touch_it():
    source = series([1, 1, np.nan, 1, 2, 2], step="30min")
    np.testing.assert_array_equal(align(source, at_step(source, 3600)).series, [1, np.nan, 2])


def test_smoothing_follows_a_ramp_and_leaves_a_spike_level():
    source = series([0, 4, 8, 12, 0, 9, 0])
    fine = align(source, at_step(source, 900), smooth=True).series.to_numpy().reshape(-1, 4)
    np.testing.assert_allclose(fine[1:3].ravel(), np.arange(2.5, 10))
    assert fine[5].tolist() == [9] * 4
    assert fine[4].tolist() == [0] * 4


@pytest.mark.parametrize("seed", range(20))
def test_means_equal_those_of_the_series_written_out_second_by_second(seed):
    random = np.random.default_rng(seed)
    edges = np.cumsum([0, *random.integers(1, 40, 60)])
    values = random.normal(size=60)
    length = int(random.integers(1, 90))
    starts = random.integers(0, edges[-1] - length + 1, 30)
    seconds = np.repeat(values, np.diff(edges))
    expected = [seconds[start : start + length].mean() for start in starts]
    np.testing.assert_allclose(interval_means(edges, values, starts, length), expected, atol=1e-12)

    smooth = interval_means(edges, values, np.arange(edges[-1]), 1, smooth=True)
    np.testing.assert_allclose(np.add.reduceat(smooth, edges[:-1]), values * np.diff(edges))
    assert values.min() <= smooth.min() and smooth.max() <= values.max()


@pytest.mark.parametrize("source_year", [2019, 2020])
@pytest.mark.parametrize("year", [2016, 2018, 2021, 2022, 2023, 2024, 2025])
def test_by_weekday_keeps_weekday_clock_time_and_season(source_year, year):
    index = TimeAxis.year(source_year, 3600).index
    axis = TimeAxis.year(year, 3600)
    positions = align(pd.Series(np.arange(len(index)), index), axis, power=False).series
    taken = index[positions.to_numpy().astype(int)]
    assert (taken.day_of_week == axis.index.day_of_week).all()
    # Only the hour that the spring's clock change skips has no partner.
    assert (taken.hour != axis.index.hour).sum() <= 1
    days_apart = np.abs(taken.day_of_year - axis.index.day_of_year).to_numpy()
    assert np.minimum(days_apart, 365 - days_apart).max() <= 7


def test_by_date_keeps_the_sun_where_the_clock_changes_on_other_days():
    # Summer time began on 25 March 2018, but on 31 March 2024.
    index = TimeAxis.year(2018, 3600).index
    noon = pd.Series(index.tz_convert("UTC").hour == 11, index, float)
    moved = align(noon, TimeAxis.year(2024, 3600), "date", power=False).series
    assert set(moved[moved > 0].index.tz_convert("UTC").hour) == {11}
    assert moved.sum() == 366


def test_29_february_repeats_the_28th_and_is_dropped_where_there_is_none():
    def moved(source_year, year):
        index = TimeAxis.year(source_year, 3600).index
        dates = pd.Series(index.month * 100 + index.day, index)
        result = align(dates, TimeAxis.year(year, 3600), "date", power=False).series
        return result[f"{year}-02-27" : f"{year}-03-02"].at_time("12:00").tolist()

    assert moved(2023, 2024) == [227, 228, 228, 301, 302]
    assert moved(2024, 2023) == [227, 228, 301, 302]
    assert moved(2020, 2024) == [227, 228, 229, 301, 302]


@pytest.mark.parametrize("by", ["weekday", "date"])
@pytest.mark.parametrize(("year", "step_s"), [(2016, 900), (2023, 3600), (2024, 600)])
def test_a_year_from_july_to_june_keeps_its_energy_in_any_calendar_year(by, year, step_s):
    index = hours("2023-07-01", "2024-07-01")
    load = pd.Series(np.random.default_rng(2).random(len(index)), index)
    aligned = align(load, TimeAxis.year(year, step_s), by).series
    assert aligned.sum() * step_s / 3600 == pytest.approx(load.sum(), rel=1e-12)


def test_july_to_june_fills_each_month_of_the_calendar_with_that_month():
    index = hours("2023-07-01", "2024-07-01")
    aligned = align(pd.Series(index.month, index), TimeAxis.year(2024, 3600), "date", power=False)
    noon = aligned.series.at_time("12:00")
    assert noon.tolist() == noon.index.month.tolist()
    assert "lacks 184 days" in aligned.notes[0] and "2023" in aligned.notes[0]


def test_a_price_keeps_its_level_in_a_leap_year():
    index = TimeAxis.year(2023, 3600).index
    assert set(align(pd.Series(0.25, index), TimeAxis.year(2024), power=False).series) == {0.25}


@pytest.mark.parametrize(("year", "taken"), [(2019, 2019), (2016, 2018), (2025, 2020)])
def test_of_several_years_the_nearest_is_taken(year, taken):
    index = hours("2018-01-01", "2021-01-01")
    aligned = align(pd.Series(index.year, index), TimeAxis.year(year, 3600), "date")
    assert set(aligned.series) == {taken}


def test_a_utc_year_lends_its_last_hour_to_the_local_years_first():
    index = hours("2019-01-01", "2020-01-01", "UTC")
    aligned = align(pd.Series(np.arange(8760), index), TimeAxis.year(2019, 3600), "date")
    assert aligned.series.tolist() == [8759, *range(8759)]
    assert aligned.notes[0].startswith("lacks 1 hour")


def test_three_weeks_are_not_stretched_to_a_year():
    with pytest.raises(InputError, match=r"1 Jun 2021 to 21 Jun 2021.*344 days.*first on 1 Jan"):
        align(series(np.ones(21 * 24)), TimeAxis.year(2021))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (series([1, 2, 3], zone=None), "time zone"),
        (series([1, 2, 3, 4]).iloc[[0, 1, 3]], "equal steps"),
    ],
)
def test_an_unclear_index_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        align(source, TimeAxis.year(2021))
