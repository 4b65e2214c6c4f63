"""Designs that do not work must not look as if they did."""

import re

import numpy as np
import pandas as pd
import pytest
from small_systems import Site

import gridcon
from gridcon import analysis

HARVEST = {"time.start": "2016-07-31", "time.days": 3, "time.step_minutes": 60}
HUGE_NUMBER = re.compile(r"\d(,\d{3}){3}|\de\+(09|1\d)")


def run(changes):
    return gridcon.run(gridcon.load_scenario("local-grid", changes))


def credit_warnings(result):
    return [text for text in result.warnings if "credited" in text]


@pytest.fixture
def depot(tmp_path):
    """900 kW of chargers for two hours each evening, behind 250 kW."""
    index = pd.date_range("2024-01-08", periods=24 * 14, freq="h", tz="Europe/Berlin", name="time")
    power = pd.DataFrame({"power_kw": np.where(index.hour.isin([18, 19]), 900.0, 20.0)}, index)
    power.to_csv(tmp_path / "depot.csv")
    site = {"machine.enabled": False, "pv.kwp": 0, "grid.kw": 250}
    return site | {"load.file": tmp_path / "depot.csv"}


@pytest.mark.parametrize("option", [{}, {"controller.enabled": True}, {"prl.mode": "checked"}])
def test_a_credit_for_more_than_the_connection_carries_is_reported(depot, option):
    warning = credit_warnings(run(depot | option))[0]
    assert all(words in warning for words in ("250 kW", "no week", "prl.mode = optimised"))


def test_the_load_takes_room_from_the_reserve_too(depot):
    # 1,300 kW are offered through 1,350 kW, of which the load takes 93 kW on average.
    assert credit_warnings(run(depot | {"grid.kw": 1350, "battery.kwh": 1625}))
    assert not credit_warnings(run(depot | {"grid.kw": 2300, "battery.kwh": 1625}))


@pytest.mark.parametrize("cure", [{"prl.weeks": 0}, {"prl.mode": "optimised"}])
def test_each_cure_ends_the_warning(depot, cure):
    assert not credit_warnings(run(depot | cure))


def test_the_reference_case_stays_quiet():
    assert run({}).warnings == ()


def test_the_credit_follows_the_power_ratio():
    # With 15 minutes of energy the power binds: 1 kW a kWh, or 0.8 kW at a ratio of 1.25.
    terms = HARVEST | {"battery.kwh": 1000, "prl.call_hours": 0.25, "prl.weeks": 10}
    assert run(terms).summary()["prl_income_eur"] == pytest.approx(10 * 3 * 1000)
    today = run(terms | {"prl.power_ratio": 1.25}).summary()
    assert today["prl_income_eur"] == pytest.approx(10 * 3 * 800)


@pytest.mark.parametrize("away", [[], [2]])
@pytest.mark.parametrize("mode", ["checked", "optimised"])
def test_the_offer_follows_the_power_ratio(depot, mode, away):
    prl = {"mode": mode, "call_hours": 0.25, "power_ratio": 1.25, "away_weeks": away, "weeks": 0}
    sizes = {"grid.kw": 5000, "battery.kwh": 500, "battery.self_discharge_per_hour": 0}
    summary = run(depot | sizes | {"prl": prl}).summary()
    assert summary["reserve_mean_kw"] == pytest.approx(500 / 1.25, rel=1e-5)
    assert summary["reserve_undeliverable_steps"] == 0


@pytest.mark.parametrize("option", [{}, {"futures.cases": [{"machine_factor": 0}, {}]}])
def test_an_undersized_site_leads_with_its_unserved_load_and_shows_no_penalty(option, tmp_path):
    result = run(HARVEST | {"grid.kw": 600, "battery.kwh": 200} | option)
    summary = result.summary()
    assert next(iter(result.headlines)) == "emergency_kwh"
    assert "cannot serve the load" in result.warnings[0]
    parts = ["grid", "storage", "grid_loss", "storage_loss", "curtailment"]
    assert summary["gross_cost_eur"] == pytest.approx(sum(summary[f"{p}_cost_eur"] for p in parts))
    assert max(value for key, value in summary.items() if key.endswith("_eur")) < 1e9
    stored = [] if option else [gridcon.load_result(result.save(tmp_path).parent)]
    for each in (result, *stored):
        report = each.report()
        texts = [repr(each), *(chapter.text for chapter in report.chapters)]
        assert not HUGE_NUMBER.search(" ".join([*texts, report.tables["costs"]._repr_html_()]))


def test_the_penalty_in_a_system_of_ones_own_is_no_money_either():
    site = Site([5, 1])
    site.source("grid", nominal_capacity=3, variable_costs=0.5)
    site.source("emergency", variable_costs=1e8)
    result = gridcon.analyse(gridcon.solve(site.system))
    assert list(result.headlines) == ["emergency_kwh", "cost_eur"]
    assert (result.summary()["emergency_kwh"], result.summary()["cost_eur"]) == (2, 2)
    assert analysis.cost_breakdown(result.dispatch)["cost_eur"].sum() == 2e8 + 2


def test_the_hardest_day_is_the_one_that_sizes_the_battery():
    # Behind 5 kW: a spike of 9 kW on the first day, five hours of 8 kW on the second, and on
    # the third the most energy, but all of it within the connection.
    load = np.repeat([1.0, 1.0, 4.5], 24)
    load[12], load[34:39] = 9, 8
    site = Site(load)
    site.source("grid", nominal_capacity=5, variable_costs=1)
    site.storage(nominal_capacity=20, inflow_conversion_factor=0.9)
    result = gridcon.analyse(gridcon.solve(site.system))
    titles = {
        name: " ".join(result.plot(name).axes[0].get_title(side) for side in ("left", "center"))
        for name in ("day_of_deficit", "day_of_peak")
    }
    assert "2 January" in titles["day_of_deficit"]
    assert "1 January" in titles["day_of_peak"]
