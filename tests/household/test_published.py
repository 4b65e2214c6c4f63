"""The three publications, on the HTW household in minutes and on built-in data.

The "independent" figures are those of a separate, model-written program that is not in the
repository; docs/validation.md says what that is worth.
"""

import pandas as pd
import pytest

from gridcon.reproduce import compare, get_reproduction, household_irr
from gridcon.reproduce.households import Cases
from gridcon.reproduce.htw import cost, feed_in, findings, self_supply
from gridcon.reproduce.strategies import two_days
from gridcon.studies.household import House, compare_strategies


@pytest.fixture(scope="module")
def htw(samples):
    file = samples / "household-htw-1min.csv.gz"
    load = {"load.file": file, "load.column": "load_kw"}
    return Cases({}, load | {"pv.file": file, "pv.column": "pv_kw_per_kwp", "pv.file_kwp": 1})


def test_htw_shares_match_an_independent_implementation_on_the_same_data(htw):
    independent = {
        "4 kWp, 0 kWh: self-consumption": 29.8,
        "4 kWp, 0 kWh: self-sufficiency": 29.9,
        "4 kWp, 4 kWh: self-consumption": 58.3,
        "4 kWp, 4 kWh: self-sufficiency": 53.9,
        "6 kWp, 6 kWh: self-consumption": 47.9,
        "6 kWp, 6 kWh: self-sufficiency": 65.9,
        "10 kWp, 10 kWh: self-sufficiency": 78.8,
    }
    computed = self_supply.shares(htw)["Computed"]
    assert computed[list(independent)].to_dict() == pytest.approx(independent, abs=0.5)


def test_htw_break_even_prices_match_an_independent_implementation(htw):
    independent = {
        "Reference": 1137,
        "0 % interest": 2094,
        "4 ct feed-in": 759,
        "30 ct import": 894,
        "38 ct import": 1381,
    }
    computed = cost.break_even_prices(htw)["Computed"]
    assert computed[list(independent)].to_dict() == pytest.approx(independent, rel=0.03)


def test_htw_forecasts_match_pvprog_and_the_study(htw):
    table = feed_in.forecast_table(htw)
    pvprog = {
        "Early charging: self-sufficiency": 53.6,
        "Early charging: curtailed": 6.8,
        "Adaptive forecast: self-sufficiency": 52.6,
        "Adaptive forecast: curtailed": 0.9,
    }
    computed = table["Computed"]
    assert computed[list(pvprog)].to_dict() == pytest.approx(pvprog, abs=0.5)
    assert computed["Adaptive forecast: self-sufficiency"] >= 52.3
    assert computed["Adaptive forecast: curtailed"] <= 1.2
    assert computed["Perfect forecast: curtailed"] < 1
    others = table.loc[table.index.str.startswith(("Perfect", "Persistence")), "Difference"]
    assert len(others) == 4 and others.abs().max() <= 1.5


def test_on_smard_prices_optimal_is_cheaper_than_every_rule(samples):
    keys = {"prices.file": samples / "prices-smard-2024.csv", "prices.column": "Deutschland/Lux"}
    bills = compare_strategies(House.of("household", keys | {"time.step_minutes": 15}))["bill_eur"]
    assert bills["optimal"] < bills.drop("optimal").min() - 1


def test_vienna_findings_hold_on_the_nearest_built_in_weather():
    report = get_reproduction("household-irr")()
    tables = {name: table.frame for name, table in report.tables.items()}
    assert tables["shares"]["Difference"].abs().max() <= 3
    assert tables["best"]["NPV (€)"].max() < 0
    assert tables["bills"].loc["Gain", "Fixed prices"] == pytest.approx(0, abs=0.05)
    assert tables["bills"].loc["Gain", "Varying prices"] > 1
    gains = tables["gains"].iloc[:, 0]
    assert gains.iloc[7:].max() < gains.iloc[:6].mean() / 4
    assert "As in the abstract, none of 120 combinations" in report.answer.text
    assert "As in the abstract, optimised operation gains nothing at" in report.answer.text


def test_the_vienna_answer_says_where_it_differs():
    index = pd.MultiIndex.from_tuples([(5, 0), (5, 6), (9, 6)], names=["pv_kwp", "battery_kwh"])
    sizes = pd.DataFrame({"npv_eur": [9, 5, -1], "self_sufficiency": [0.4, 0.7, 0.8]}, index)
    text = household_irr.findings(compare({"a": 32}, {"a": 28}), sizes, pd.Series([12, 80]))
    assert "within 4.0 points" in text
    assert "Unlike in the abstract, 1 of 2 combinations" in text
    assert "Unlike in the abstract, optimised operation gains 12 € a year at fixed" in text
    assert "9 kWp with 6 kWh, has 80 %" in text


@pytest.mark.parametrize(
    ("curtailed", "is_hourly", "sentence"),
    [
        (5, True, "it is 50 % of the published amount, since hourly weather"),
        (5, False, "it is 50 % of the published amount."),
        (9, True, "Curtailment is within 1.0 points."),
    ],
)
def test_the_htw_answer_blames_the_weather_only_where_it_can(curtailed, is_hourly, sentence):
    tables = {
        "shares": compare({"a": 30, "b": 56}, {"a": 31, "b": 53}),
        "break_even": compare({"a": 1000, "b": 500}, {"a": 960, "b": 450}, relative=True),
        "curtailment": compare({"a": 10}, {"a": curtailed}),
        "forecasts": compare({"gain": 30}, {"gain": 15}),
    }
    text = findings(tables, is_hourly)
    assert sentence in text
    assert "within 3.0 points of all 2" in text
    assert "4 to 10 % below" in text


def test_the_two_days_have_the_papers_surplus():
    site, period = two_days(House.of("household", {"time.step_minutes": 15}))
    assert period == "April"
    assert site.surplus_kw.clip(0).reshape(2, -1).sum(axis=1) / 4 == pytest.approx([4.6, 8.8])


def test_the_seven_strategies_reach_the_published_states_of_charge():
    report = get_reproduction("strategies")()
    table = report.tables["table_1"].frame
    assert report.answer.text.startswith("The strategies paper is only partly reproduced.")
    assert "reproduced" not in report.title
    assert [value for _, value, _ in report.headlines[1:]] == ["1 of 3", "7 of 7"]
    assert not any("feed-in-limit" in chapter.text for chapter in report.chapters)
    assert table.loc["early", "Name"] == "Charge at once"
    assert "is not reproduced" in report.answer.text
    assert "peaks before then" in report.answer.text
    assert table["In range"].tolist() == [True] * 7
    # By hand: 38 % of 4.6 kWh, stored at 89.3 %, in 5 kWh; and a limit at half the peak.
    assert table.loc["stepwise", "SoC day 1 (%)"] == pytest.approx(31.2, abs=0.05)
    assert table.loc["feed-in-limit", "Peak cut (%)"] == pytest.approx(50)


def test_the_htw_figures_that_its_notebook_leaves_out_can_be_drawn():
    days = {"time.start": "2023-05-08", "time.days": 4, "time.step_minutes": 15}
    report = get_reproduction("htw")(days | {"fleet.households": 2})
    names = ["days", "size_map_self_sufficiency", "orientation_map", "break_even", "curtailment"]
    assert all(report.figure(name).axes[0].has_data() for name in [*names, "fleet"])
    assert "only 4 days" in report.warnings[0]


def test_a_reproduction_says_which_of_the_users_keys_it_overrules():
    report = get_reproduction("strategies")({"battery.kwh": 9, "load.annual_kwh": 3000})
    assert report.warnings == ["Cases of the publication overrule battery.kwh."]
    assert report.answer.text.startswith("These results are for your inputs")
