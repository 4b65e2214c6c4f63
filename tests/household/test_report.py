"""What the household's report tells a client, on a day whose figures can be worked by hand.

Each day 2 kWp give 3 kW for two hours, and the load is 0.5 kW: 4,380 kWh a year, or 1,314 €.
PV alone buys 11 kWh a day and sells 5, for 1,022 € a year. With 4 kWh of battery the house buys 7
and sells 1, for 730 €. Each saves 292 € a year, which is 5,840 € in 20 years without interest.
"""

import re

import numpy as np
import pandas as pd
import pytest

import gridcon
from gridcon.control import Strategy
from gridcon.plots import Table
from gridcon.studies.household import House, house_result
from gridcon.studies.household.assessment import operate
from gridcon.studies.household.comparison import STRATEGIES
from gridcon.studies.household.figures import monthly_bills
from gridcon.studies.household.wording import battery_operation

WEEK = {"time.start": "2023-05-08", "time.days": 7, "time.step_minutes": 60}


@pytest.fixture(scope="module")
def square(tmp_path_factory):
    file = tmp_path_factory.mktemp("square") / "house.csv"
    index = pd.date_range("2023-01-01", periods=8760, freq="h", tz="UTC", name="time")
    pd.DataFrame({"load_kw": 0.5, "pv_kw": 3.0 * index.hour.isin([11, 12])}, index).to_csv(file)
    return {
        "time.timezone": "UTC",
        "load": {"file": file, "column": "load_kw"},
        "pv": {"file": file, "column": "pv_kw", "file_kwp": 2, "capex_eur_per_kwp": 1000},
        "battery": {"charge_efficiency": 1, "discharge_efficiency": 1, "cycle_life": 1e4},
        "battery.capex_eur_per_kwh": 500,
        "grid": {"import_eur_per_kwh": 0.3, "export_eur_per_kwh": 0.1},
        "finance": {"wacc": 0, "operating_share": 0},
    }


def run(changes):
    return gridcon.run(gridcon.load_scenario("household", changes))


def texts(result):
    return {chapter.title: chapter.text for chapter in result.chapters()}


def tables(result):
    items = (item for chapter in result.chapters() for item in chapter.items)
    return {item.name: item.frame for item in items if isinstance(item, Table)}


def item_names(chapters):
    return {item.name for chapter in chapters for item in chapter.items}


def test_the_answer_by_hand(square):
    answer = run(square).answer()
    assert answer.text == (
        "Build both the PV and the battery. Installing 2 kWp of PV and a battery of 4 kWh costs "
        "4,000 € and lowers the electricity bill from 1,310 € to 730 € a year. Over 20 years, "
        "after upkeep and interest, that is a gain of 7,680 € against doing nothing; PV alone "
        "costs 2,000 € and makes a gain of 3,840 €. The battery pays for itself below "
        "1,460 €/kWh, and is priced at 500 €/kWh."
    )
    values = [value for _, value, _ in answer.headlines]
    assert values == ["2", "4", "4,000", "584", "7,680", "3,840"]
    assert "supplied load data (4,380 kWh a year)" in answer.basis
    assert "costs 30 ct/kWh and feed-in earns 10 ct/kWh" in answer.basis
    assert "dated" not in answer.basis


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        (
            {"battery.capex_eur_per_kwh": 1600},
            [
                "Build the PV, but not this battery. Installing 2 kWp of PV costs 2,000 € and",
                "to 1,020 € a year",
                "gain of 3,840 €",
                "adds 6,400 € to the cost and saves only 292 € a year more",
            ],
        ),
        (
            {"pv.capex_eur_per_kwp": 3000},
            ["Build both", "PV alone about breaks even", "6,000 € and makes a loss of 160 €"],
        ),
        # The battery earns 5,840 €: 5.8 % and 4.3 % above its price, then 4.6 % and 5.2 % below.
        ({"battery.capex_eur_per_kwh": 1380}, ["Build both the PV and the battery. "]),
        ({"battery.capex_eur_per_kwh": 1400}, ["Build the PV. The battery about breaks even."]),
        ({"battery.capex_eur_per_kwh": 1530}, ["Build the PV. The battery about breaks even."]),
        ({"battery.capex_eur_per_kwh": 1540}, ["Build the PV, but not this battery."]),
        (
            {"pv.capex_eur_per_kwp": 2900, "battery.kwh": 0},
            ["At these prices, this PV plant about breaks even."],
        ),
        (
            {"pv.capex_eur_per_kwp": 2900, "battery.capex_eur_per_kwh": 1400},
            ["At these prices, the PV and the battery each about break even."],
        ),
        (
            {"pv.capex_eur_per_kwp": 2900, "battery.capex_eur_per_kwh": 1600},
            ["At these prices, the PV about breaks even and this battery does not pay."],
        ),
        (
            {"pv.capex_eur_per_kwp": 5000},
            ["At these prices, PV with this battery about breaks even.", "loss of 320 €"],
        ),
        ({"pv.capex_eur_per_kwp": 5500}, ["At these prices, this PV plant pays neither", "1,320"]),
        ({"battery.kwh": 0}, ["Build the PV plant.", "gain of 3,840 €", "No battery is included"]),
        (
            {"battery.kwh": 0, "grid.export_eur_per_kwh": 1},
            ["Build the PV", "bill of 1,310 € a year into an income of 62"],
        ),
        (
            {"pv.kwp": 0, "battery.capex_eur_per_kwh": 0},
            ["At these prices, this battery does not", "leaves the electricity bill at 1,310 €"],
        ),
        ({"pv.kwp": 0, "battery.standby_kw": 0.05}, ["At these", "raises", "to 1,450 € a year"]),
        ({"pv.kwp": 0, "battery.kwh": 0}, ["Neither PV nor", "4,380 kWh a year", "1,310 €"]),
        (
            {"pv.optimise": True, "pv.capex_eur_per_kwp": 9000, "battery.kwh": 0},
            ["Build nothing: no size of PV at 9,000 €/kWp"],
        ),
        (
            {"battery.optimise": True, "battery.capex_eur_per_kwh": 1600},
            ["Build the PV plant.", "No size of battery was found that pays at 1,600 €/kWh"],
        ),
        ({"time.days": 7}, ["Judged on only 7 days, PV with this battery pays best."]),
    ],
)
def test_each_branch_of_the_answer(square, changes, said):
    result = run(square | changes)
    text = result.answer().text
    assert text.startswith(said[0])
    assert [part for part in said if part not in text] == []
    assert not re.search(r"\bnan\b|-\d", " ".join([text, *texts(result).values()]))


def test_the_headlines_are_those_of_what_is_advised(square):
    headlines = run(square | {"battery.capex_eur_per_kwh": 1600}).answer().headlines
    assert [value for _, value, _ in headlines] == ["2", "2,000", "292", "3,840", "6.85", "-560"]


def test_the_basis_names_foresight_and_default_prices():
    basis = run(WEEK | {"strategy.name": "optimal", "pv.capex_eur_per_kwp": 900}).answer().basis
    assert "perfect foresight" in basis
    assert basis.endswith("The prices of the battery, electricity and feed-in are dated defaults.")
    assert "foresight" not in run(WEEK).answer().basis


def test_ladder_cash_flows_and_bill_by_hand(square):
    found = tables(run(square | {"battery.calendar_life_years": 10}))
    ladder = found["ladder"]
    assert list(ladder.index) == ["Do nothing", "PV alone", "PV and battery"]
    assert list(ladder["Net present value (€)"]) == [0, 3840, 5680]
    assert list(ladder["Bill (€ a year)"]) == [1314, 1022, 730]
    cash = found["cash_flows"]
    assert list(cash["Cash flow (€)"]) == [-4000, *[584] * 9, 584 - 2000, *[584] * 10]
    assert cash["Sum of present values (€)"].iloc[-1] == 5680
    assert list(found["bill"]["Before"]) == [4380, 0, 1314, 0, 1314]
    assert list(found["bill"]["After"]) == [7 * 365, 365, 766.5, 36.5, 730]
    # 2 kWh shift 2 kWh a day from 10 to 30 ct, and are bought twice.
    assert found["sizes"].loc["2 kWh", "PV 2 kWp"] == 3840 + 20 * 146 - 2000
    house = House.of("household", square)
    months = monthly_bills(house, operate(house)[0])
    assert list(months.loc["Feb"]) == pytest.approx([28 * 3.6, 28 * 2.0])


@pytest.mark.parametrize("strategy", ["early", "optimal"])
def test_the_sensitivities_by_hand(square, strategy):
    table = tables(run(square | {"strategy.name": strategy}))["sensitivity"]
    days = 20 * 365
    expected = {
        "Electricity price ±20 %": (-days * 5 * 0.06, days * 5 * 0.06),
        "Feed-in price ±20 %": (-days * 0.02, days * 0.02),
        "PV price ±20 %": (400, -400),
        "Battery price ±20 %": (400, -400),
        # 0.6 kWh a day more or less are fed in, and 0.2 kWh move between feed-in and direct use.
        "Solar yield ±10 %": (-days * 0.06, days * 0.06),
        "Consumption ±20 %": (-days * 0.04, days * 0.04),
        "Interest rate ±2 points": [
            584 * (sum((1 + rate) ** -year for year in range(1, 21)) - 20) for rate in (-0.02, 0.02)
        ],
    }
    assert set(table.index) == set(expected)
    for name, changes in expected.items():
        assert list(table.loc[name] - 7680) == pytest.approx(list(changes), abs=0.02), name
    assert list(table.index[:2]) == ["Interest rate ±2 points", "Electricity price ±20 %"]


def test_the_report_says_which_changes_turn_the_advice(square):
    title = "Which assumptions matter most"
    assert "PV and battery, stays the best" in texts(run(square))[title]
    # The battery costs 7,200 €. It earns 5,840 €, 7,592 € at 36 ct, and 7,270 € at -2 %.
    assert (
        "change from PV alone to PV and battery with the higher electricity price, the lower "
        "battery price or the lower interest rate."
    ) in texts(run(square | {"battery.capex_eur_per_kwh": 1800}))[title]


def test_a_better_rule_is_named_only_if_there_is_one(square):
    assert "charging_rules" not in tables(run(square))
    # Early charging stores 2.5 and 1.5 kWh and curtails 0.5. Two and two would curtail nothing.
    result = run(square | {"grid.feed_in_limit_kw_per_kwp": 0.25})
    bills = tables(result)["charging_rules"]["Bill (€ a year)"]
    assert bills["Charge at once (used here)"] == 730 + 365 * 0.05
    assert bills["Store peaks only"] == 730
    assert "would lower the bill by 18 € a year" in texts(result)["How the battery is run"]


def test_strategies_are_told_with_their_own_settings():
    house = House.of("household", WEEK | {"strategy.share": 0.3})
    assert "30 % of the surplus, only from 12:00 to 17:00" in battery_operation(
        house, "time-and-power"
    )
    own = Strategy("feed-in-limit", limit_kw=1.5, discharge_window=(17.5, 8))
    assert re.search(r"above 1\.5 kW.*from 17:30 to 8:00", battery_operation(house, own))
    assert "custom rule" in house_result(house, lambda step: 0.0).answer().basis


@pytest.mark.parametrize("name", STRATEGIES)
def test_a_business_reads_no_key_no_strategy_name_and_no_house(name):
    result = run(WEEK | {"load.profile": "g0", "strategy.name": name, "fleet.enabled": True})
    said = [result.answer().text, result.answer().basis, *result.notes]
    for chapter in result.chapters():
        shown = [item for item in chapter.items if item.on_page]
        said += [chapter.title, chapter.text, *(item.caption for item in shown)]
        said += [item.frame.to_csv() for item in shown if isinstance(item, Table)]
    names = "|".join(name for name in STRATEGIES if name not in ("price", "feed-in-limit"))
    assert re.findall(rf"(?i)house|\w_\w|\b(?:{names}|feed-in-limit)\b", " ".join(said)) == []


@pytest.mark.parametrize(
    ("changes", "shown"),
    [
        ({}, set()),
        ({"fleet.enabled": True}, {"fleet"}),
        ({"fleet.households": 2}, {"fleet"}),
        ({"fleet.households": 2, "fleet.enabled": False}, set()),
        ({"report.comparisons": True}, {"strategies", "size_map_irr", "orientation_map"}),
    ],
)
def test_costly_chapters_are_shown_if_asked_for_and_else_kept_by_name(changes, shown):
    result = run(WEEK | {"time.days": 2} | changes)
    costly = {"fleet", "strategies", "size_map_irr", "orientation_map"}
    assert costly & item_names(result.chapters()) == shown
    assert costly & item_names(result.further_chapters()) == costly - shown


def test_the_line_of_the_cash_flows_ends_at_the_net_present_value(square):
    result = run(square | {"finance.wacc": 0.05})
    line = result.plot("cash_flows").axes[0].lines[0].get_ydata()
    assert np.asarray(line)[-1] == pytest.approx(584 * (1 - 1.05**-20) / 0.05 - 4000)
