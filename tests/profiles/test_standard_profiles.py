from datetime import date

import holidays
import numpy as np
import pandas as pd
import pytest
from oemof.demand import bdew

from gridcon.errors import InputError
from gridcon.profiles import (
    REPORT_PERIODS,
    STANDARD_LOADS,
    WorkPeriod,
    es0,
    kwp_for_saturation,
    machine_load,
    saturation,
    standard_load,
)
from gridcon.timeseries.axis import TimeAxis

YEAR = TimeAxis.year(2016)
NO_CLOCK_CHANGE = TimeAxis.year(2016, timezone="UTC")
HOLIDAYS = list(holidays.country_holidays("DE", years=2016))
PROFILES = [lambda axis: standard_load("h0_dyn", axis), es0, machine_load]
their_warnings = pytest.mark.filterwarnings("ignore::pandas.errors.Pandas4Warning")


def period(**changes):
    values = {"kw": 100, "first_day": "01-04", "last_day": "01-10", "working_days": 1}
    return WorkPeriod(**values | {"start_hour": 8, "end_hour": 12} | changes)


@their_warnings
def test_the_1999_set_equals_that_of_oemof_demand():
    theirs = 4 * bdew.ElecSlp(2016, holidays=HOLIDAYS).get_profiles()
    assert len(theirs.columns) == 12
    for name in theirs:
        # oemof.demand varies the seasonal factor within the day and alters one coefficient.
        tolerance = 0.01 if name == "h0_dyn" else 1e-12
        ours = standard_load(name, NO_CLOCK_CHANGE, 1)
        np.testing.assert_allclose(ours, theirs[name], rtol=tolerance)


@pytest.mark.parametrize("name", ["H25", "G25", "L25", "P25", "S25"])
@their_warnings
def test_the_2025_set_has_the_shape_of_that_of_oemof_demand(name):
    theirs = getattr(bdew, name)(NO_CLOCK_CHANGE.index, holidays=HOLIDAYS).to_numpy()
    ours = standard_load(name, NO_CLOCK_CHANGE, theirs.sum() / 4)
    np.testing.assert_allclose(ours, theirs, rtol=1e-12)


def test_the_l2_peak_of_the_report():
    load = standard_load("l2", YEAR, 1e6)
    assert load.max() == pytest.approx(213.1, rel=1e-3)
    assert load.idxmax() == pd.Timestamp("2016-01-04 19:15+01:00")


@pytest.mark.parametrize("year", [1985, 2025])
def test_every_load_holds_its_annual_energy(year):
    for name in STANDARD_LOADS:
        assert standard_load(name, TimeAxis.year(year, 3600), 4000).sum() == pytest.approx(4000)


def test_loads_follow_the_clock_and_the_sun_does_not():
    load, pv = standard_load("l2", YEAR), es0(YEAR)
    before, after = "2016-03-22", "2016-03-29"
    np.testing.assert_array_equal(load[before], load[after])
    assert f"{pv[before].idxmax():%H:%M} {pv[after].idxmax():%H:%M}" == "12:15 13:15"
    assert (len(load["2016-03-27"]), len(load["2016-10-30"])) == (92, 100)


def test_a_states_holiday_is_a_sunday():
    epiphany, sunday, wednesday = "2016-01-06", "2016-01-10", "2016-01-13"
    for region, alike in [("de-by", sunday), *((name, wednesday) for name in ("DE", "none", None))]:
        load = standard_load("g1", YEAR, holidays=region)
        np.testing.assert_array_equal(load[epiphany], load[alike])


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize(("offset_s", "step_s"), [(0, 1), (0, 600), (420, 900), (30, 3600)])
def test_any_step_holds_the_mean_of_its_seconds_also_across_new_year(profile, offset_s, step_s):
    days = pd.concat([profile(YEAR)["2016-12-30":], profile(TimeAxis.year(2017))[:"2017-01-02"]])
    seconds = days.to_numpy().repeat(900)[offset_s:][: 3 * 86_400]
    start_s = YEAR.days(date(2016, 12, 30), 1).start_s + offset_s
    axis = TimeAxis(start_s, step_s, len(seconds) // step_s)
    np.testing.assert_allclose(profile(axis), seconds.reshape(-1, step_s).mean(axis=1))


@pytest.mark.parametrize("profile", PROFILES)
def test_changing_a_profile_does_not_change_the_next(profile):
    first = profile(YEAR)
    total = first.sum()
    first.iloc[:] = 0
    first.index.name = "changed"
    assert (profile(YEAR).sum(), profile(YEAR).index.name) == (total, None)


def test_es0_has_one_curve_a_month_and_the_reports_august_peak():
    pv = es0(YEAR, 1000)
    assert pv.sum() / 4 == pytest.approx(1e6)
    np.testing.assert_array_equal(pv["2016-08-01"], pv["2016-08-31"])
    assert pv["2016-08"].max() == pytest.approx(600, rel=0.02)
    assert not pv.between_time("22:00", "05:00").any()


@pytest.mark.parametrize("year", [2016, 2018, 2023])
def test_the_machine_uses_the_reports_energy_in_any_year(year):
    load = machine_load(TimeAxis.year(year))
    assert load.sum() / 4 == pytest.approx(1_688_840)
    assert load.max() == 1200


def test_the_machines_days_in_the_report():
    assert round(sum(p.working_days * p.daily_hours for p in REPORT_PERIODS)) == 1686
    load = machine_load(YEAR)
    assert list(load["2016-08-05"]) == [0] * 24 + [1200] * 56 + [0] * 16
    assert not load["2016-07-15"].any()
    assert not load[load.index.day_of_week >= 5].any()


def test_the_machine_works_weekends_only_if_it_must():
    for days, expected in [(3, [4, 6, 8]), (6, [4, 5, 6, 7, 8, 9]), (0, [])]:
        load = machine_load(YEAR, [period(working_days=days)])
        assert list(load.index.day[load > 0].unique()) == expected


def test_night_shifts_and_odd_times_keep_their_energy():
    night = period(first_day="12-31", last_day="12-31", start_hour=22.1, end_hour=2)
    load = machine_load(YEAR, [night, night])
    assert load.sum() / 4 == pytest.approx(2 * 390)
    assert load["2016-12-31 22:00"] == pytest.approx(2 * 60)


@pytest.mark.parametrize("changes", [{"last_day": "02-30"}, {"last_day": "01-03"}, {"power": 1}])
def test_a_bad_work_period_is_refused(changes):
    with pytest.raises(InputError, match=next(iter(changes))):
        period(**changes)


def test_saturation_by_hand():
    load, pv = [10, 4, 2], [0, 1, 0.5]
    assert saturation(load, np.multiply(pv, 24)) == 2
    assert kwp_for_saturation(load, pv, 2) == 24
    assert kwp_for_saturation(load, pv, -0.2) == 0


def test_saturation_to_kwp_and_back_for_any_profiles():
    random = np.random.default_rng(1)
    for target in random.uniform(0, 10, 100):
        load, pv = random.uniform(0, 100, 50), random.normal(0.2, 0.3, 50).clip(0)
        assert saturation(load, kwp_for_saturation(load, pv, target) * pv) == pytest.approx(target)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: standard_load("l3", YEAR), "l1, l2"),
        (lambda: standard_load("l2", YEAR, holidays="Bavaria"), "DE-BY"),
        (lambda: machine_load(YEAR, [period(working_days=7.5)]), "only 7 days"),
        (lambda: saturation([0, 0], [1, 1]), "Without a load"),
        (lambda: saturation([1, np.nan], [1, 1]), "every step"),
        (lambda: saturation(es0(YEAR), es0(TimeAxis.year(2020))), "same steps"),
        (lambda: kwp_for_saturation([1, 2], [0, 0], 1), "never above zero"),
        (lambda: kwp_for_saturation([1, 2], [1, 1], -1), "at least -0.5"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
