"""Fade against the check values of SimSES's own code, and a design's ageing by hand."""

import numpy as np
import pytest
from oemof import solph
from pytest import approx
from sites import plain
from sites.making import IDEAL, during, figures

import gridcon
from economics import epc
from gridcon.design.ageing import aged_design
from gridcon.design.options import Catalogue
from gridcon.errors import InfeasibleError, InputError
from gridcon.site.fade import count_cycles, data_sheet_fade, lfp_fade
from gridcon.studies.site.reading import make_futures

SHEET = IDEAL | {"ageing": "data-sheet", "lifetime_years": 20, "c_rate_per_hour": 1}


@pytest.mark.parametrize(
    ("level", "celsius", "left"), [(0.5, 25, 0.86555), (1, 25, 0.78581), (0.5, 35, 0.83176)]
)
def test_an_lfp_cell_after_ten_years_at_rest(level, celsius, left):
    assert lfp_fade(np.full(25, level), 1, celsius).capacity(10) == approx(left, abs=1e-5)


@pytest.mark.parametrize(("depth", "c_rate", "left"), [(1, 1, 0.88163), (0.8, 0.5, 0.92079)])
def test_an_lfp_cell_after_3000_cycles(depth, c_rate, left):
    up = np.arange(0, depth + 1e-9, c_rate * 0.1)
    level = np.concatenate([up, np.full(37, depth), up[::-1], np.zeros(11)])  # with pauses
    cycles_a_year = depth * 8760 / (0.1 * (len(level) - 1))
    fade = lfp_fade(level, 0.1)._replace(calendar=0)
    assert fade.capacity(3000 / cycles_a_year) == approx(left, abs=1e-5)


def test_a_changing_stress_adds_up_in_squares():
    level = np.repeat([0.5, 1.0], 50_000)
    lost = np.sqrt((0.13445**2 + 0.21419**2) / 2)
    assert lfp_fade(level, 1)._replace(cycles=0).capacity(10) == approx(1 - lost, abs=1e-4)


def test_rainflow_finds_a_small_cycle_within_a_large_one():
    depth, _, per_year = count_cycles([0.1, 0.6, 0.4, 0.9, 0.1], 8760 / 4)
    assert (
        [per_year[np.isclose(depth, x)].sum() for x in (0.2, 0.8)]
        == [1, 1]
        == [per_year.sum() / 2] * 2
    )


@pytest.mark.parametrize(
    ("terms", "years"),
    [
        ({}, 15),
        ({"cycle_life": 1825}, 10),
        ({"cycle_life": 1825, "depth_exponent": 2, "calendar_life_years": 30}, 20),
        ({"cycle_life": 1825, "whichever_first": False}, 1 / (1 / 10 + 1 / 15)),
    ],
)
def test_a_data_sheet_with_half_a_cycle_a_day(terms, years):
    fade = data_sheet_fade(
        [0.2, 0.7, 0.2], 12, **{"cycle_life": 6000, "calendar_life_years": 15} | terms
    )
    assert fade.years_to(0.8) == approx(years)


def test_capacity_savings_and_replacement_by_hand(site):
    battery = SHEET | {"kwh": 10, "capex_eur_per_kwh": 100, "calendar_life_years": 4}
    scenario = site({"battery.main": battery, "finance.years": 6}, spot=during(0, 12, 0.1, 0.3))
    result = gridcon.run(scenario)
    savings = 365 * 0.2 * 10 * np.array([0.975, 0.925, 0.875, 0.825, 0.975, 0.925])
    cash = result.report().tables["cash_flows"].frame
    assert cash["Savings and income (€)"].to_numpy()[1:] == approx(savings, abs=0.006)
    assert cash["Purchases (€)"].tolist() == [-1000, 0, 0, 0, -1000, 0, 0]
    summary = result.summary()
    assert summary["npv_eur"] == approx(savings.sum() - 1500)
    assert (summary["battery_main_life_years"], summary["battery_main_end_capacity"]) == approx(
        (4, 0.8)
    )
    assert summary["annual_cost_eur"] == approx(250 - savings[0])


def test_wear_has_a_price_that_stops_cycles_which_do_not_pay_for_it(site):
    # A cycle uses up 300 € / 3,000 = 10 ct for each kWh. One spread is 30 ct, and the other 4 ct.
    spot = np.repeat([0.1, 0.4, 0.2, 0.24], 6)
    battery = SHEET | {"kwh": 10, "capex_eur_per_kwh": 300, "cycle_life": 3000}
    scenario = site({"battery.main": battery, "finance.years": 20}, spot=spot)
    summary = gridcon.run(scenario).summary()
    assert summary["battery_main_cycles"] == approx(365 * (1 - 0.1 * 361 / 3000), rel=2e-3)
    assert summary["battery_main_life_years"] == approx(3000 / summary["battery_main_cycles"])
    assert summary["battery_main_wear_eur_per_kwh"] == approx(0.1, rel=0.15)
    assert summary["other_cost_eur"] == 0  # the replacements pay for it
    assert figures(scenario.updated({"battery.main.cycle_life": 1e5}), "battery_main_cycles") > 700


def test_a_battery_holds_the_connection_at_the_end_of_its_life_too(site):
    keys = {
        "battery.main": SHEET | {"capex_eur_per_kwh": 100, "calendar_life_years": 10},
        "grid.kw": 10,
    }
    scenario = site(keys, {"finance.years": 20}, load=during(8, 12, 30))
    assert figures(scenario, "battery_kwh") == approx(80 / 0.8)
    with pytest.raises(InfeasibleError, match="worn"):
        gridcon.run(scenario.updated({"battery.main.kwh": 90}))


@pytest.fixture
def shop(site):
    load, pv, price = plain.random_series(5, 96)
    keys = {
        "finance": {"years": 20, "wacc": 0.04},
        "pv.roof.existing_kwp": 120,
        "battery.main": {"capex_eur_per_kwh": 330, "lifetime_years": 20},
        "tariff": {"import_eur_per_kwh": 0.1, "spot": {"applies_to": "import"}},
        "ladder.enabled": False,
    }
    return site(keys, load=load, pv=pv, spot=price, days=4), load, pv, price


@pytest.mark.parametrize("terms", [{"ageing": "lfp"}, {"ageing": "data-sheet", "cycle_life": 3000}])
def test_the_recommended_size_is_the_best_under_the_appraisal(shop, terms):
    scenario = shop[0].updated({"battery.main": terms})
    kwh, npv = figures(scenario, "battery_kwh", "npv_eur")
    fixed = [
        figures(scenario.updated({"battery.main.kwh": x * kwh}), "npv_eur")
        for x in (1, 0.5, 0.8, 0.93, 1.07, 1.25, 2)
    ]
    assert npv == approx(fixed[0])
    assert 0 < max(fixed[1:]) < npv < figures(shop[0], "npv_eur")


def test_modules_are_chosen_under_the_appraisal(shop):
    scenario = shop[0].updated({"battery.main.ageing": "lfp"})
    kwh, npv, modules = figures(
        scenario.updated({"catalogue.module_kwh": 40}), "battery_kwh", "npv_eur", "battery_modules"
    )
    assert kwh == 40 * modules
    assert npv > max(
        figures(scenario.updated({"battery.main.kwh": kwh + x}), "npv_eur") for x in (-40, 40)
    )


def test_the_program_at_a_given_fade_agrees_with_plain_solph(shop):
    scenario, load, pv, price = shop
    sheet = {"ageing": "data-sheet", "calendar_life_years": 10, "cycle_life": 1e6, "kwh": 100}
    aged = aged_design(make_futures(scenario.updated({"battery.main": sheet})), Catalogue(), "auto")

    def running_eur(capacity):
        bus = solph.Bus(label="site")
        battery = plain.battery(
            bus, 0, min_storage_level=0.05 * capacity, max_storage_level=0.95 * capacity
        )
        battery.investment.maximum = solph.sequence(100)
        return plain.least_cost(
            plain.system(4),
            *(bus, battery, plain.sink("load", bus, fix=load, nominal_capacity=1)),
            plain.source("pv", bus, maximum=pv, nominal_capacity=120),
            plain.source("grid", bus, variable_costs=365 / 4 * (price + 0.1)),
        )

    years = np.arange(20)
    each_year = np.interp(
        0.99 - 0.02 * (years % 10), [0.8, 0.99], [running_eur(0.8), running_eur(0.99)]
    )
    expected = 100 * epc(330, 20, 10, 0.04, oc=0.015 * 330) + np.average(
        each_year, weights=1.04**-years
    )
    assert aged.cost_eur == approx(expected, rel=1e-6)
    assert running_eur(0.89) <= each_year[5]  # the line between the two never understates a year


def test_a_key_of_another_model_is_refused(site):
    with pytest.raises(
        InputError, match='cycle_life has an effect only with ageing = "data-sheet"'
    ):
        site({"battery.main": {"cycle_life": 3000}}, load=1)
