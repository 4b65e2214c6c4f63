import numpy as np
import pandas as pd
import pvlib
import pytest

from gridcon.errors import InputError
from gridcon.profiles import standard_load
from gridcon.profiles.averaging import gradients, mean_days, night_share, summer_share
from gridcon.timeseries.axis import TimeAxis

YEAR = TimeAxis.year(2021, 3600).index


def test_mean_days_by_hand():
    days = pd.Series(YEAR.day + YEAR.hour / 100, YEAR)
    # February 2021 began on a Monday.
    types = mean_days(days)["2021-02"]
    assert list(types) == ["working_day", "weekend"]
    assert types.loc[7].tolist() == pytest.approx([13.57, 17.07])
    weekdays = mean_days(days, "weekday")["2021-02"]
    assert list(weekdays)[:2] == ["monday", "tuesday"]
    assert weekdays.loc[0, "monday"] == (1 + 8 + 15 + 22) / 4
    assert mean_days(days, period="week")["2021-W06", "working_day"][0] == 10


def test_mean_days_follow_the_local_clock_through_its_changes():
    table = mean_days(pd.Series(YEAR.hour, YEAR), "all", "all")
    assert table["all", "all"].tolist() == list(range(24))


def test_seconds_with_empty_and_absent_rows_agree_with_a_pandas_grouping():
    random = np.random.default_rng(3)
    index = pd.date_range("2021-06-03", "2021-06-07", freq="s", tz="Europe/Berlin")[:-1]
    power = pd.Series(random.random(len(index)), index).mask(random.random(len(index)) < 0.2)
    power = power[random.random(len(index)) < 0.9]
    weekend = power["2021-06-05":]
    clock = weekend.index.hour * 3600 + weekend.index.minute * 60 + weekend.index.second
    expected = weekend.groupby(clock).mean().reindex(range(86_400))
    assert expected.hasnans
    np.testing.assert_allclose(mean_days(power)["2021-06", "weekend"], expected)


def test_gradients_do_not_span_gaps():
    index = pd.date_range("2021-06-01", periods=7, freq="10s", tz="UTC").delete(5)
    power = pd.Series([1, 3, np.nan, 4, 1, 9], index)
    nan = np.nan
    np.testing.assert_allclose(gradients(power), [nan, 0.2, nan, nan, -0.3, nan])
    assert gradients(power, per_s=60).iloc[1] == 12


def test_summer_share_by_hand_and_untilted_by_a_gap():
    load = pd.Series(1.0, YEAR)
    assert summer_share(load) == pytest.approx(186 / 365)
    load["2021-03-21":"2021-09-22"] = 2
    load["2021-07-02":"2021-07-30"] = np.nan
    assert summer_share(load) == pytest.approx(372 / (372 + 179))


@pytest.mark.parametrize(("latitude", "longitude"), [(52.5, 13.4), (-33.9, 151.2), (78.2, 15.6)])
def test_night_share_agrees_with_the_suns_elevation(latitude, longitude):
    load = pd.Series(1.0 + (YEAR.hour >= 17) * 3 + (YEAR.month < 3), YEAR)
    fine = pd.date_range(YEAR[0], periods=8760 * 6, freq="10min") + pd.Timedelta("5min")
    dark = pvlib.solarposition.spa_python(fine, latitude, longitude)["elevation"] < -0.833
    expected = np.average(dark, weights=np.repeat(load.to_numpy(), 6))
    assert night_share(load, latitude, longitude) == pytest.approx(expected, abs=0.003)


def test_the_dynamic_household_profile_has_the_summer_share_of_measured_households():
    # HTW Berlin found 45 % as the mean of 74 households, whose seasons follow this profile.
    assert summer_share(standard_load("h0_dyn", TimeAxis.year(2021))) == pytest.approx(
        0.45, abs=0.02
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: summer_share(pd.Series(1.0, YEAR[:3000])), "all twelve months, not in 5"),
        (lambda: night_share(pd.Series(0.0, YEAR)), "no energy"),
        (lambda: mean_days(pd.Series(1.0, YEAR[::-1])), "rising time stamps"),
        (lambda: gradients(pd.Series([1.0, 2.0])), "time zone"),
        (lambda: mean_days(pd.Series(1.0, YEAR), "holiday"), "type, weekday, all"),
    ],
)
def test_what_has_no_answer_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
