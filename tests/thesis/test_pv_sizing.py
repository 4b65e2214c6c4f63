import numpy as np
import pytest

import gridcon
from gridcon.errors import InputError, UnboundedError
from gridcon.profiles import es0, standard_load
from gridcon.studies.pv_sizing.system import energy_system, site_of
from gridcon.timeseries.axis import TimeAxis

WEEK = {"time.start": "2014-03-27", "time.days": 5}


def scenario(changes):
    return gridcon.load_scenario("pv-sizing", changes)


@pytest.fixture
def by_hand(hourly_file, day):
    """1 kW all day. A kWp gives 1 kW for 2 h and 0.5 kW for 4 h. Power costs 0.30, and pays 0.05.

    Up to 1 kWp, a kWh of PV is worth 0.30; up to 2 kWp, (0.30 + 0.05) / 2; beyond that, 0.05.
    """
    files = {
        "load.file": hourly_file("load.csv", load=[1] * 48),
        "pv.file": hourly_file("pv.csv", pv=2 * day({(9, 15): 0.5, (11, 13): 0.5})),
        "pv.file_kwp": 1,
        "prices": {
            "purchase_eur_per_kwh": 0.30,
            "purchase_growth": 0,
            "feed_in_eur_per_kwh": 0.05,
            "feed_in_growth": 0,
        },
    }
    return lambda changes: gridcon.run(scenario(files | changes))


@pytest.mark.parametrize(
    ("changes", "kwp", "daily_saving_eur"),
    [
        ({"pv.lcoe_eur_per_kwh": 0.31}, 0, 0),
        ({"pv.lcoe_eur_per_kwh": 0.20}, 1, 4 * 0.10),
        ({"pv.lcoe_eur_per_kwh": 0.15}, 2, 6 * 0.30 + 2 * 0.05 - 8 * 0.15),
        ({"pv.kwp": 3}, 3, 6 * 0.30 + 6 * 0.05 - 12 * 0.20),
        ({"pv.lcoe_eur_per_kwh": 0.04, "pv.max_kwp": 5}, 5, 6 * 0.30 + 14 * 0.05 - 20 * 0.04),
        ({"pv.max_ratio": 1 / 12, "pv.max_kwp": 5}, 0.5, 2 * 0.10),
        # A tariff above the price: all is fed in, and bought power is not.
        ({"prices.feed_in_eur_per_kwh": 0.40, "pv.max_kwp": 1}, 1, 4 * (0.40 - 0.20)),
    ],
)
def test_cases_worked_by_hand(by_hand, changes, kwp, daily_saving_eur):
    summary = by_hand(changes).summary()
    assert summary["pv_kwp"] == pytest.approx(kwp, abs=1e-6)
    assert summary["pv_ratio"] == pytest.approx(4 * kwp / 24, abs=1e-6)
    assert summary["annual_saving_eur"] == pytest.approx(365 * daily_saving_eur, abs=1e-4)
    assert summary["saving_fraction"] == pytest.approx(daily_saving_eur / 7.2, abs=1e-7)


def test_shares_of_own_use_by_hand(by_hand):
    summary = by_hand({"pv.lcoe_eur_per_kwh": 0.15}).summary()
    assert summary["self_consumption"] == pytest.approx(6 / 8)
    assert summary["self_sufficiency"] == pytest.approx(6 / 24)


def test_a_year_agrees_with_the_closed_solution():
    """The best plant feeds in the part (price − cost) / (price − tariff) of its last kWh."""
    price, tariff = 0.22 * np.mean(1.03 ** np.arange(20)), 0.07 * np.mean(1.015 ** np.arange(20))
    year = TimeAxis.year(2014)
    load, pv = standard_load("g1", year, holidays=None).to_numpy(), es0(year).to_numpy()
    sunny = pv > 0
    kwp = np.quantile(
        load[sunny] / pv[sunny],
        (price - 0.20) / (price - tariff),
        weights=pv[sunny],
        method="inverted_cdf",
    )
    summary = gridcon.run(scenario({"load.profile": "G1"}), solver="fast").summary()
    assert summary["mean_purchase_eur_per_kwh"] == pytest.approx(price)
    assert summary["pv_kwp"] == pytest.approx(kwp, rel=1e-4)


@pytest.mark.parametrize(
    "changes", [{}, {"load.profile": "g1", "pv.lcoe_eur_per_kwh": 0.05, "pv.max_ratio": 2}]
)
def test_the_fast_path_agrees_with_plain_solph(changes, plain_solph_cost):
    case = scenario(WEEK | changes)
    expected = plain_solph_cost(energy_system(case, site_of(case)))
    assert gridcon.run(case, "fast").summary()["annual_cost_eur"] == pytest.approx(expected, 1e-6)


def test_feed_in_that_pays_more_than_pv_costs_is_unbounded_until_capped():
    # 0.08 is above today's tariff, but below its mean over the lifetime.
    cheap = WEEK | {"pv.lcoe_eur_per_kwh": 0.08}
    with pytest.raises(UnboundedError, match=r"pays 0\.08093.*pv\.max_kwp or pv\.max_ratio"):
        gridcon.run(scenario(cheap))
    capped = gridcon.run(scenario(cheap | {"pv.max_ratio": 3}))
    assert capped.summary()["pv_ratio"] == pytest.approx(3)
    assert "at its cap" in capped.warnings[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pv.kwp": 1, "pv.max_kwp": 2}, "fixes the size"),
        ({"load.profile": "g9"}, "load.profile must be"),
        ({"load.profile": "{h0 = 1, g9 = 1}"}, "'g9' is no standard profile"),
        ({"load.profile": "{h0 = 0}"}, "share above 0"),
        ({"load.profile": "{h0 = 1, H0 = 2}"}, "each load once"),
        ({"load.profile": "{h0 = 2, g0 = -1}"}, "at least 0"),
        ({"prices.purchase_growth": 3}, "fractions"),
    ],
)
def test_bad_scenarios_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        scenario(changes)


def test_series_without_energy_are_refused_together(hourly_file):
    empty = hourly_file("empty.csv", power=[0] * 48)
    with pytest.raises(InputError, match=r"(?s)load has no consumption.*PV yields nothing"):
        gridcon.run(scenario({"load.file": empty, "pv.file": empty, "pv.file_kwp": 1}))


def test_a_sweep_over_the_cost_of_pv_keeps_the_unbounded_case_as_a_row():
    costs = {"pv.lcoe_eur_per_kwh": [0.05, 0.1, 0.2, 0.3]}
    table = gridcon.sweep(scenario(WEEK), costs, workers=1, progress=False)
    assert "unbounded" in table["error"][0]
    assert table["pv_ratio"][1] > table["pv_ratio"][2] > 0.1
    assert table["pv_ratio"][3] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    "changes", [{"pv.lcoe_eur_per_kwh": 0.5}, {"prices.feed_in_eur_per_kwh": 0.4, "pv.kwp": 1}]
)
def test_the_report_copes_with_no_plant_and_with_full_feed_in(by_hand, changes):
    report = by_hand(changes).report()
    assert len(report.tables["profiles"].frame) == 11
    assert report.figure("saving_by_size").axes[0].lines


def test_a_real_meter_and_weather_year(samples):
    files = {
        "load.file": samples / "meter-wiener-netze-year.csv",
        "pv.weather": samples / "weather-pvgis-tmy.csv",
    }
    summary = gridcon.run(scenario(files), "fast").summary()
    supplied = summary["pv_kwh"] + summary["purchase_kwh"]
    assert supplied == pytest.approx(summary["load_kwh"] + summary["feed_in_kwh"])
    assert 0 < summary["saving_fraction"] < 1 - 0.20 / summary["mean_purchase_eur_per_kwh"]


@pytest.mark.parametrize(
    ("changes", "phrases"),
    [
        # Without PV, 8,760 kWh cost 2,628 €.
        ({}, ["Build 1 kWp", "1,460 kWh a year for 292 €", "2,480 € a year: 146 € less than"]),
        ({"pv.kwp": 3}, ["The given 3 kWp", "uses 50 % of that", "110 € more than"]),
        ({"pv.lcoe_eur_per_kwh": 0.31}, ["Build no PV: at 31 ct/kWh", "2,630 € a year"]),
        ({"pv.kwp": 1, "prices.purchase_growth": 0.03}, ["in the first, the plant saves 146 €"]),
        ({"pv.kwp": 0}, ["No PV is allowed"]),
    ],
)
def test_the_answer_by_hand(by_hand, changes, phrases):
    text = by_hand(changes).answer().text
    assert [phrase for phrase in phrases if phrase not in text] == [], text


def test_the_comparisons_by_hand(by_hand):
    tables = by_hand({"pv.lcoe_eur_per_kwh": 0.18}).report().tables
    assert tables["costs_compared"].frame.loc["Total"].tolist() == [2628, 2452.8, -175.2]
    assert tables["cash_flows"].frame["Sum so far (€)"].iloc[-1] == pytest.approx(20 * 175.2)
    # At 16.2 ct, the second kWp pays too.
    cheaper = tables["sensitivity"].frame.loc["The cost of PV, 10 % lower"]
    assert cheaper.tolist() == pytest.approx([2, 365 * (6 * 0.30 + 2 * 0.05 - 8 * 0.162)])


def test_payments_at_growing_prices_add_up_to_the_mean_saving(by_hand):
    result = by_hand({"prices.purchase_growth": 0.03, "prices.feed_in_growth": 0.01, "pv.kwp": 3})
    total = result.report().tables["cash_flows"].frame["Sum so far (€)"].iloc[-1]
    assert total == pytest.approx(20 * result.summary()["annual_saving_eur"], abs=0.01)
