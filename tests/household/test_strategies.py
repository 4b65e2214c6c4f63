"""Each rule on a day small enough to work out by hand, and the laws that all rules obey."""

from dataclasses import replace
from datetime import date
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gridcon.control import Battery, Site, Strategy, simulate
from gridcon.control.forecasts import forecast
from gridcon.control.strategy import RuleName
from gridcon.errors import InputError
from gridcon.timeseries.axis import TimeAxis

RULES = get_args(RuleName)
CAUSAL_FORECASTS = ("adaptive", "persistence", "weekday-persistence")
IDEAL = Battery(kwh=4, charge_kw=10, discharge_kw=10)


def hourly(surplus, first_hour=0, **more):
    """A site whose surplus, from `first_hour` of a Monday in June, is given."""
    surplus = np.concatenate([np.zeros(first_hour), surplus])
    axis = TimeAxis.year(2023, 3600).days(date(2023, 6, 5), 1).head(len(surplus))
    return Site(axis, np.maximum(-surplus, 0), np.maximum(surplus, 0), **more)


def random_site(rng, step_s, days=12):
    axis = TimeAxis.year(2023, step_s).days(date(2023, 3, 20), days)  # with a clock change
    hours = np.arange(axis.length) * axis.step_hours
    sun = np.maximum(np.sin((hours - 6) * np.pi / 12), 0)
    return Site(
        axis,
        load_kw=rng.exponential(0.5, axis.length),
        pv_kw=5 * sun * rng.uniform(0.2, 1, axis.length),
        import_eur_per_kwh=rng.uniform(0.15, 0.45, axis.length),
        export_eur_per_kwh=rng.uniform(-0.02, 0.12, axis.length),
        feed_in_limit_kw=rng.uniform(0.5, 3),
    )


def random_battery(rng):
    return Battery(*rng.uniform([1, 0.5, 0.5, 0.7, 0.7, 0, 0.5], [9, 4, 4, 1, 1, 0.05, 1]))


def test_early_charging_with_losses_and_limits():
    site = hourly([3, 3, 3, -1, -5, -5], feed_in_limit_kw=2)
    battery = Battery(2, 2, 0.5, charge_efficiency=0.8, discharge_efficiency=0.5)
    operation = simulate(site, battery, Strategy("early"))
    assert_allclose(operation.battery_kw, [2, 0.5, 0, -0.5, -0.5, 0])
    assert_allclose(operation.content_kwh, [0, 1.6, 2, 2, 1, 0, 0])
    assert_allclose(operation.export_kw, [1, 2, 2, 0, 0, 0])
    assert_allclose(operation.curtailed_kw, [0, 0.5, 1, 0, 0, 0])
    assert_allclose(operation.import_kw, [0, 0, 0, 0.5, 4.5, 5])
    assert operation.totals.self_consumption == pytest.approx(2.5 / 9)
    assert operation.totals.self_sufficiency == pytest.approx(1 / 11)
    assert operation.totals.curtailed_fraction == pytest.approx(1.5 / 9)
    assert operation.cycles == pytest.approx(1)


def test_charging_tapers_near_full_and_still_ends_full():
    operation = simulate(hourly([9] * 9), Battery(8, 2, 2, taper_from=0.5), Strategy())
    # Full power to 4 kWh; then half the room, but at least the cut-off of 0.2 kW.
    assert_allclose(operation.battery_kw, [2, 2, 2, 1, 0.5, 0.25, 0.2, 0.05, 0], atol=1e-12)


def test_standby_use_comes_from_pv_then_battery_then_grid():
    operation = simulate(hourly([0.25, 0, 0]), IDEAL._replace(standby_kw=0.1), Strategy())
    assert_allclose(operation.battery_kw, [0.15, -0.1, -0.05])
    assert_allclose(operation.import_kw, [0, 0, 0.05], atol=1e-12)


@pytest.mark.parametrize(
    ("strategy", "charging"),
    [
        (Strategy("early"), [1, 3, 0, 0, 0, 0, 0, 0]),
        (Strategy("feed-in-limit"), [0, 0, 1, 2, 0, 0, 0, 0]),
        (Strategy("feed-in-limit", limit_kw=4.5), [0, 0, 0, 0.5, 0, 0, 0, 0]),
        # 3 kWh will come above the limit, so only 1 kWh may be charged early.
        (Strategy("fixed-limit", "perfect"), [1, 0, 1, 2, 0, 0, 0, 0]),
        # 2.75 kW is the level whose excess, 0.25 + 1.25 + 2.25 + 0.25, fills the battery.
        (Strategy("dynamic-limit", "perfect"), [0, 0.25, 1.25, 2.25, 0.25, 0, 0, 0]),
        (Strategy("time-window"), [0, 0, 4, 0, 0, 0, 0, 0]),
        (Strategy("time-window", charge_window=(15, 18)), [0, 0, 0, 0, 0, 1, 1, 1]),
        (Strategy("time-and-power"), [0, 0, 1.6, 2, 0.4, 0, 0, 0]),
        (Strategy("time-and-power", share=0.1), [0, 0, 0.4, 0.5, 0.3, 0.1, 0.1, 0]),
        (Strategy("stepwise"), [0.38, 1.14, 1.52, 0.96, 0, 0, 0, 0]),
        (Strategy("early", charge_window=(14, 11)), [1, 0, 0, 0, 3, 0, 0, 0]),
    ],
)
def test_rules_on_one_sunny_day(strategy, charging):
    site = hourly([1, 3, 4, 5, 3, 1, 1, 1], first_hour=10, feed_in_limit_kw=3)
    assert_allclose(simulate(site, IDEAL, strategy).battery_kw[10:], charging, atol=1e-3)


def test_soc_dependent_stores_ever_less_above_half_full():
    operation = simulate(hourly([1] * 5), IDEAL, Strategy("soc-dependent"))
    assert_allclose(operation.battery_kw, [1, 1, 1, 0.5, 0.25])


def test_stepwise_raises_its_share_until_the_battery_fills_and_then_lowers_it():
    def day(surplus):
        return [0] * 12 + [surplus, 0, -20] + [0] * 9

    operation = simulate(hourly(day(1) + day(1) + day(10) + day(1)), IDEAL, Strategy("stepwise"))
    assert_allclose(operation.battery_kw[12::24], [0.38, 0.48, 4, 0.48])


def test_dynamic_limit_stores_an_unforeseen_surplus_above_its_limit():
    site = hourly([3, 6, 3], feed_in_limit_kw=5)
    strategy = Strategy("dynamic-limit", pv_forecast_kw=[3, 3, 3], load_forecast_kw=0)
    operation = simulate(site, IDEAL._replace(kwh=6), strategy)
    # The plan is a limit of 1 kW. The second hour holds it, and leaves no room for the third.
    assert_allclose(operation.battery_kw, [2, 4, 0], atol=1e-3)


def test_price_rule_buys_cheap_and_discharges_dear():
    # The means so far are 0.30, 0.20, 0.193 and 0.245.
    site = hourly([-1, -1, -1, -1], import_eur_per_kwh=[0.30, 0.10, 0.18, 0.40])
    battery = Battery(4, 2, 2, 0.9, 0.9)
    assert_allclose(simulate(site, battery, Strategy("price")).battery_kw, [0, 2, 0, -1])
    assert not simulate(site, battery, Strategy("price", grid_charging=False)).battery_kw.any()


def test_price_rule_sells_at_a_high_price_only_if_there_is_pv_to_spare():
    prices = {"export_eur_per_kwh": [0.1, 0.1, 0.2, 0.0], "import_eur_per_kwh": 0.3}
    for first, charging in [(9, [0, 1]), (7, [1, 1])]:  # bright from twice the 4 kWh
        site = hourly([first, -4, 1, 1], **prices)
        assert_allclose(simulate(site, IDEAL, Strategy("price")).battery_kw[2:], charging)


def test_price_rule_leaves_room_for_pv_after_a_sunny_day():
    site = hourly([2, -1, -1], import_eur_per_kwh=[0.3, 0.1, 0.1])
    assert_allclose(simulate(site, IDEAL, Strategy("price")).battery_kw, [2, -1, -1])


def test_price_rule_is_early_charging_at_fixed_prices():
    site = random_site(np.random.default_rng(1), 900)
    site = replace(site, import_eur_per_kwh=0.34, export_eur_per_kwh=0.12)
    early, price = (simulate(site, IDEAL, Strategy(name)) for name in ("early", "price"))
    assert_array_equal(price.battery_kw, early.battery_kw)


def test_energy_that_the_battery_buys_counts_as_neither_pv_nor_own_supply():
    # It stores 1 kWh of PV and 3 from the grid, gives 2 to the load and sells 2.
    asked = [1, 3, -2, -2]
    totals = simulate(hourly([1, 0, -2, 0]), IDEAL, lambda step: asked[step.number]).totals
    assert (totals.self_consumption, totals.self_sufficiency) == pytest.approx((0.5, 0.25))
    without_pv = simulate(hourly([0, 0, -2, 0]), IDEAL, lambda step: asked[step.number]).totals
    assert without_pv.self_sufficiency == pytest.approx(0)


def test_discharge_window():
    operation = simulate(hourly([4, -1, -1, -1]), IDEAL, Strategy(discharge_window=(2, 3)))
    assert_allclose(operation.battery_kw, [4, 0, -1, 0])


def test_windows_follow_the_local_clock_through_summer_time():
    axis = TimeAxis.year(2023, 900).days(date(2023, 3, 25), 2)
    operation = simulate(Site(axis, 0, 0.1), IDEAL, Strategy("time-window"))
    hours = axis.index[operation.battery_kw > 0].hour
    assert sorted(hours) == sorted(list(range(12, 17)) * 8)


def test_persistence_forecasts():
    site = random_site(np.random.default_rng(2), 3600)
    by_day, by_week = forecast(site, "persistence"), forecast(site, "weekday-persistence")
    assert_array_equal(by_day.pv_kw[24:], site.pv_kw[:-24])
    assert_array_equal(by_day.load_kw[24:], site.load_kw[:-24])
    assert_array_equal(by_week.load_kw[168:], site.load_kw[:-168])
    assert_array_equal(by_week.load_kw[24:168], site.load_kw[:144])


def test_adaptive_pv_forecast_scales_the_best_of_ten_days_by_the_last_three_hours():
    clear = np.array([0] * 8 + [1, 2, 3, 4, 3, 2, 1] + [0] * 9, dtype=float)
    days = [2.0, 1.0] + [0.8] * 9 + [0.5]  # the first is eleven days before the last
    made = forecast(hourly(np.outer(days, clear).ravel()), "adaptive")
    last = 11 * 24
    assert_allclose(made.pv_kw[last:], clear)
    assert made.weather[last + 6] == pytest.approx(0.8 / 2)  # last evening, against its own best
    assert made.weather[last + 11] == pytest.approx(0.5)


@pytest.mark.parametrize("step_s", [60, 600, 900, 3600])
@pytest.mark.parametrize("name", RULES)
def test_no_rule_sees_the_future(name, step_s):
    rng = np.random.default_rng(step_s)
    site, other = random_site(rng, step_s), random_site(rng, step_s)
    battery = random_battery(rng)._replace(kwh=8)
    forecasts = CAUSAL_FORECASTS if Strategy(name).uses_forecast else ["adaptive"]
    for kind in forecasts:
        strategy = Strategy(name, kind)
        before = simulate(site, battery, strategy).battery_kw
        for now in rng.integers(site.axis.length // 12, site.axis.length * 5 // 6, 12):
            after = simulate(spliced(site, other, now), battery, strategy).battery_kw
            assert_array_equal(after[:now], before[:now])
            assert (after[now:] != before[now:]).any()


def test_changing_the_future_does_expose_the_perfect_forecast():
    rng = np.random.default_rng(3)
    site, other = random_site(rng, 900), random_site(rng, 900)
    strategy, noon = Strategy("dynamic-limit", "perfect"), 2 * 96 + 48
    before = simulate(site, IDEAL, strategy).battery_kw
    after = simulate(spliced(site, other, noon), IDEAL, strategy).battery_kw
    assert (after[:noon] != before[:noon]).any()


def spliced(past, future, now):
    names = ("load_kw", "pv_kw", "import_eur_per_kwh", "export_eur_per_kwh")
    is_past = np.arange(past.axis.length) < now
    return replace(
        past, **{n: np.where(is_past, getattr(past, n), getattr(future, n)) for n in names}
    )


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("name", [*RULES, "erratic"])
def test_energy_balances_close_and_limits_hold_in_every_step(name, seed):
    rng = np.random.default_rng(seed)
    site = random_site(rng, int(rng.choice([120, 600, 900, 3600])), days=4)
    battery = random_battery(rng)
    strategy = (lambda step: rng.normal(0, 3)) if name == "erratic" else Strategy(name)
    run = simulate(site, battery, strategy)

    charge, discharge = np.maximum(run.battery_kw, 0), np.maximum(-run.battery_kw, 0)
    supply = site.pv_kw + run.import_kw + discharge
    use = site.load_kw + battery.standby_kw + run.export_kw + run.curtailed_kw + charge
    assert_allclose(supply, use, atol=1e-12)
    stored = charge * battery.charge_efficiency - discharge / battery.discharge_efficiency
    assert_allclose(np.diff(run.content_kwh), stored * site.step_hours, atol=1e-12)
    for values, most in [
        (run.content_kwh, battery.kwh),
        (charge, battery.charge_kw),
        (discharge, battery.discharge_kw),
        (run.export_kw, site.feed_in_limit_kw),
        (run.curtailed_kw, site.pv_kw),
    ]:
        assert (values >= 0).all() and (values <= most + 1e-12).all()
    flows = (site.load_kw, site.pv_kw, run.import_kw, run.export_kw, run.curtailed_kw)
    flows += (charge, discharge, run.import_kw * site.import_eur_per_kwh)
    flows += (run.export_kw * site.export_eur_per_kwh, site.load_kw * site.import_eur_per_kwh)
    flows += (np.minimum(charge, run.import_kw), np.minimum(discharge, run.export_kw))
    assert 0 <= run.totals.self_consumption <= 1 and run.totals.self_sufficiency <= 1
    assert_allclose(run.totals, [flow.sum() * site.step_hours for flow in flows], atol=1e-9)


@pytest.mark.parametrize("name", RULES)
def test_a_battery_without_capacity_does_nothing(name):
    site = random_site(np.random.default_rng(4), 900, days=3)
    assert not simulate(site, Battery(0, 1, 1), Strategy(name)).battery_kw.any()


def test_a_function_runs_the_same_battery_as_a_built_in_rule():
    rng = np.random.default_rng(5)
    site, battery = random_site(rng, 900), random_battery(rng)

    def afternoon(step):
        return step.surplus_kw if step.surplus_kw < 0 or 12 <= step.clock < 17 else 0

    own, built_in = (simulate(site, battery, s) for s in (afternoon, Strategy("time-window")))
    assert_allclose(own.battery_kw, built_in.battery_kw, atol=1e-12)


@pytest.mark.parametrize("answer", [None, float("nan"), "1"])
def test_a_function_must_return_a_power(answer):
    with pytest.raises(InputError, match=r"2023-06-05 00:00.*must always return a power"):
        simulate(hourly([1, 1]), IDEAL, lambda step: answer)


def test_bad_input_is_refused():
    site = hourly([1, 1])
    later = pd.Series(1.0, site.axis.index + pd.Timedelta(hours=1))
    for attempt, message in [
        (lambda: Strategy("late", "psychic", share=40), "3 problems"),
        (lambda: Strategy(charge_window=(12, 25)), "window"),
        (lambda: simulate(site, Battery(-1, 1, 1, 90), Strategy()), "2 problems"),
        (lambda: simulate(site, IDEAL, Strategy("fixed-limit")), "needs a limit"),
        (lambda: simulate(site, IDEAL, "early"), r"Strategy\(name\) or a function"),
        (lambda: Site(site.axis, [1, np.nan], 0), "no finite value at 2023-06-05 01:00"),
        (lambda: Site(site.axis, [1, 2, 3], 0), "3 values for 2 steps"),
        (lambda: Site(site.axis, later, 0), "other time stamps"),
    ]:
        with pytest.raises(InputError, match=message):
            attempt()
