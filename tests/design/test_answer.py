"""The first screen and the comparisons of local-grid, against cases worked by hand.

The load is 20 kW, and 100 kW from 12 to 13 h. A kW costs 10 € a year, so copper alone costs
1,000 €. A kWh of battery takes a kW off that hour, down to the mean load of 23⅓ kW.
"""

import re

import numpy as np
import pytest
from oemof import solph

import gridcon
from gridcon.design.landscape import map_costs
from gridcon.studies.local_grid import build
from gridcon.studies.local_grid.site import make_futures

PEAK = np.where(np.arange(24) == 12, 100.0, 20.0)
CAPPED = {"battery.max_kwh": 20}
# A kWh costs 12 €, and is credited with 1 kW for 4 weeks at 1 €/kW.
CREDITED = CAPPED | {"battery.capex_eur_per_kwh": 12, "prl.weeks": 4, "prl.eur_per_mw_week": 1000}


@pytest.fixture
def report(site):
    return lambda changes, **series: gridcon.run(site(changes, PEAK, **series)).report()


def headlines(report):
    return {label: value for label, value, _ in report.answer.headlines}


@pytest.mark.parametrize(
    ("changes", "phrases"),
    [
        ({}, ["Build a grid connection of 100 kW and no battery", "would cost more than it saves"]),
        (
            CAPPED | {"battery.capex_eur_per_kwh": 4},
            [
                "of 80 kW and a battery of 20 kWh, for an investment of 880 €",
                "880 € a year: 120 € less than copper alone, which means a larger connection",
                "connection of 100 kW and no battery.",
            ],
        ),
        (
            CREDITED,
            [
                "960 € a year: 40 € less than copper alone",
                "The saving rests on 80 € a year",
                "without it, the design costs 40 € more than copper alone",
                "no room to deliver",  # the peak takes all of the connection and the battery
            ],
        ),
        (CREDITED | {"grid.kw": 150, "battery.kwh": 20}, ["was not checked to be deliverable"]),
        (CREDITED | {"prl.mode": "checked"}, ["reserve that can be delivered would earn"]),
        (
            CREDITED | {"prl.mode": "optimised", "prl.max_kw": 10},
            ["was checked to be deliverable", "less than copper alone"],
        ),
        (
            # 20 kWh are credited with 1,600 €, and the design costs 1,040 €.
            CREDITED | {"prl.eur_per_mw_week": 20_000},
            ["earns 560 € a year, and so does 1,560 € better than copper alone"],
        ),
        ({"grid.existing_kw": 120}, ["Build nothing: what exists, a grid connection of 120 kW, s"]),
        ({"grid.existing_kw": 60}, ["Enlarge the grid connection by 40 kW to 100 kW", "of 400 €"]),
        (
            {"grid.existing_kw": 100, "battery.kwh": 10},
            ["Keep the grid connection of 100 kW and build", "300 € more than doing nothing"],
        ),
        (
            {"grid.kw": 90, "battery.kwh": 10},
            ["The given design", "1,200 € a year: 200 € more than copper alone"],
        ),
        (
            {"grid.kw": 90, "battery.kwh": 0},
            ["Do not build", "3,650 kWh a year", "100 kW would serve all", "costs 1,000 € a year"],
        ),
        (
            {"catalogue": {"transformers_kva": [90, 150], "power_factor": 1}},
            ["(a new transformer of 90 kVA)", "300 € less than copper alone", "connection of 150"],
        ),
        (
            {"catalogue": {"transformers_kva": [90], "power_factor": 1}},
            ["200 € more than copper alone, which means a larger connection of 100 kW"],
        ),
        (
            # Copper alone has no battery to move.
            CAPPED | {"battery.capex_eur_per_kwh": 4, "prl.away_weeks": [3], "prl.move_eur": 1},
            ["120 € less than copper alone"],
        ),
        (
            CAPPED | {"battery.capex_eur_per_kwh": 4, "futures.cases": [{}, {"load_factor": 2}]},
            [
                "1,880 € a year on average: 120 € less than copper alone",
                "connection of 200 kW and no",
            ],
        ),
    ],
)
def test_the_answer(site, changes, phrases):
    answer = gridcon.run(site(changes, PEAK)).answer()
    assert [phrase for phrase in phrases if phrase not in answer.text] == [], answer.text
    assert "your load of 204 MWh" in answer.basis or "futures.cases" in changes
    assert "Only 1 day stands for the whole year" in answer.basis


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({}, ["every 5 years, at prices that fall by 10 % a year"]),
        ({"battery.cost_decrease": -0.02}, ["every 5 years, at prices that rise by 2 % a year"]),
        (
            {"battery.cost_decrease": 0, "battery.lifetime_years": 1},
            ["every year, at the same price"],
        ),
        ({"finance.years": 5}, []),
        ({"battery.kwh": 0}, []),
    ],
)
def test_the_basis_says_when_the_battery_is_bought_again(site, changes, said):
    terms = {"battery.kwh": 10, "battery.lifetime_years": 5, "finance.years": 20}
    basis = gridcon.run(site(terms | changes, PEAK)).answer().basis
    assert re.findall(r"The battery is bought again (.+?)\.", basis) == said


def test_curtailing_is_set_against_a_connection_for_every_peak(report):
    found = report({}, pv=np.where(np.arange(24) == 10, 170.0, 0.0))
    assert "500 € less than a connection of 150 kW that carries every peak" in found.answer.text


def test_the_options_and_the_costs_before_and_after(report):
    found = report(CREDITED)
    assert found.tables["options"].frame["Annual cost (€)"].to_dict() == pytest.approx(
        {"Copper alone": 1000, "This design": 960, "The same, reserve unpaid": 1040}
    )
    assert found.tables["costs_compared"].frame["Difference"].to_dict() == pytest.approx(
        {"Grid connection": -200, "Battery": 240, "Reserve income": -80, "Total": -40}
    )
    assert headlines(found)["Saving against copper alone"] == "40"
    assert not found.charts["connection"].on_page


def test_the_payments_are_worth_what_the_saving_is(days_of_reference):
    found = gridcon.run(days_of_reference({"battery.kwh": 500})).report()
    options, cash = (found.tables[name].frame for name in ("options", "cash_flows"))
    more = options.loc["This design"] - options.loc["Copper alone"]
    assert cash["Purchases (€)"][[0, 4, 5]].tolist() == pytest.approx(
        [-more["Investment (€)"], 0, -500 * 300 * 0.9**5], abs=0.01
    )
    worth = -more["Annual cost (€)"] * (1 - 1.05**-50) / 0.05
    assert cash["Sum of present values (€)"].iloc[-1] == pytest.approx(worth, abs=0.05)


def test_each_assumption_is_optimised_anew(report):
    found = report(CREDITED | {"battery.capex_eur_per_kwh": 13})
    table = found.tables["sensitivity"].frame
    assert any("battery lies between 0 and 20 kWh" in chapter.text for chapter in found.chapters)
    # A kWh saves 10 + 4 − 13 €. At 14.30 € it is not built.
    assert table.loc["As assumed"].tolist() == pytest.approx([80, 20, 20])
    assert table.loc["The battery's price, 10 % higher"].tolist() == pytest.approx([100, 0, 0])
    assert table.loc["The battery's price, 10 % lower"].tolist() == pytest.approx([80, 20, 46])
    assert table.loc["The connection's price, 10 % higher"].tolist() == pytest.approx([80, 20, 40])
    assert table.loc["The load, 10 % higher"].tolist() == pytest.approx([90, 20, 20])


def test_an_assumption_without_an_optimum_keeps_the_battery(report):
    found = report({"battery.capex_eur_per_kwh": 4.2, "prl.weeks": 4, "prl.eur_per_mw_week": 1000})
    row = found.tables["sensitivity"].frame.loc["The price of reserve, 10 % higher"]
    assert row.tolist() == pytest.approx([70 / 3, 230 / 3, 230 / 3 * (10 + 4.4 - 4.2)])
    assert any("a battery of any size" in chapter.text for chapter in found.chapters)


def test_with_a_catalogue_only_the_prices_change(report):
    table = report(CREDITED | {"catalogue.module_kwh": 10}).tables["sensitivity"].frame
    assert table.T.to_dict("list") == {
        "The battery's price": pytest.approx([64, 16]),
        "The connection's price": pytest.approx([20, 60]),
        "The price of reserve": pytest.approx([32, 48]),
    }


@pytest.mark.parametrize("option", [{}, {"controller.enabled": True}])
def test_a_system_that_a_script_changed_is_not_set_against_one_without_the_change(site, option):
    model = build(site(CREDITED | option, PEAK))
    assert "40 € less than copper alone" in model.solve().answer().text
    water = solph.Flow(fix=1, nominal_capacity=10)
    model.energy_system.add(solph.components.Source(label="hydro", outputs={model.bus: water}))
    text = model.solve().report().answer.text
    assert "860 € a year. A script changed this system" in text
    assert "copper" not in text


def test_a_design_without_a_battery_shows_no_charts_of_zeros(report):
    found = report({"prl.mode": "checked", "controller.enabled": True})
    assert not found.charts["reserve"].on_page
    assert not found.charts["controller"].on_page
    assert list(headlines(found)) == ["Grid connection", "Investment", "Net cost"]
    assert "Battery" not in found.tables["costs_compared"].frame.index


def test_the_landscape_has_no_cost_for_sizes_that_just_fail():
    years = gridcon.load_scenario(
        "local-grid", {"time.step_minutes": 60, "futures.weather": [3, 4]}
    )
    failing = years.updated({"grid.kw": 1248, "battery.kwh": 1297})
    assert gridcon.run(failing).summary()["emergency_kwh"] > 1
    spans = {"grid_kw": (1248, 1300), "storage_kwh": (1297, 1400)}
    chapter = map_costs(make_futures(years), spans, 2, dict.fromkeys(spans, 1300)).chapter()
    assert chapter.items[1].frame.loc[1297].isna().tolist() == [True, False]
