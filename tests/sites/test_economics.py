"""The ladder of options and the cash flows, worked by hand."""

import numpy as np
import pytest
from pytest import approx
from sites.making import IDEAL, during, figures

import gridcon


@pytest.fixture
def house(site):
    """10 kW all day at 0.2 €. A kWp makes 4 kWh a day, so the load uses 10 kWp directly."""

    def make(*changes):
        keys = {
            "finance.years": 10,
            "tariff.import_eur_per_kwh": 0.2,
            "pv.roof": {"max_kwp": 20, "capex_eur_per_kwp": 1000, "lifetime_years": 10},
        }
        return site(keys, *changes, load=10, pv=during(10, 14))

    return make


def battery(eur):
    keys = {"capex_eur_per_kwh": eur, "c_rate_per_hour": 1, "lifetime_years": 10}
    return {"battery.main": IDEAL | keys}


def test_the_ladder_and_what_each_step_adds(house):
    """PV alone: 10 kWp save 2,920 € a year. Ten more with 40 kWh save as much again."""
    result = gridcon.run(house(battery(300)))
    summary = result.summary()
    expected = {
        "only_pv": (10_000, 1920, 19_200, 10_000 / 2920),
        "only_battery": (0, 0, 0, None),
        "adding_battery": (22_000, 720, 7200, 22_000 / 2920),
        "adding_pv": (32_000, 2640, 26_400, 32_000 / 5840),
    }
    for prefix, values in expected.items():
        keys = ("investment_eur", "saving_eur", "npv_eur", "payback_years")
        assert [summary[f"{prefix}_{key}"] for key in keys] == approx(values, abs=1e-4), prefix
    rate = summary["only_pv_irr"]
    assert 2920 * (1 - (1 + rate) ** -10) / rate == approx(10_000)
    ladder = result.report().tables["ladder"].frame
    assert list(ladder.index) == ["As it is", "PV alone", "Battery alone", "PV and battery"]
    assert list(ladder["Annual cost (€)"]) == approx([17_520, 15_600, 17_520, 14_880])
    assert ladder.loc["Battery alone", "Builds"] == "nothing"


def test_build_nothing_is_an_answer(house):
    result = gridcon.run(house(battery(300), {"pv.roof.capex_eur_per_kwp": 3000}))
    summary = result.summary()
    assert (summary["builds"], summary["investment_eur"], summary["npv_eur"]) == ("nothing", 0, 0)
    assert (summary["irr"], summary["payback_years"]) == (None, None)
    assert "builds" in result.headlines
    assert "npv_eur" not in result.headlines
    assert result.report().answer.text.startswith("Build nothing")


def test_a_fixed_battery_that_spoils_a_good_whole_is_named(house):
    result = gridcon.run(house(battery(600), {"battery.main.kwh": 40}))
    assert result.summary()["npv_eur"] == approx(19_200 - 4800)
    assert any("lowers the value by 4,800 €" in warning for warning in result.warnings)


def test_cash_flows_with_replacement_growth_and_degradation(house):
    pv = {"max_kwp": None, "kwp": 5, "lifetime_years": 6, "operating_cost_share": 0.02}
    pv |= {"degradation_per_year": 0.01, "cost_decrease": 0.05}
    result = gridcon.run(house({"pv.roof": pv, "finance": {"wacc": 0.04, "price_growth": 0.03}}))
    cash = np.zeros(11)
    cash[1:] = 1460 * 1.03 ** np.arange(10) * 0.99 ** np.array([0, 1, 2, 3, 4, 5, 0, 1, 2, 3]) - 100
    cash[0], cash[6] = -5000, cash[6] - 5000 * 0.95**6
    # The second plant serves 4 of its 6 years, and counts with the share (1 − r⁴) / (1 − r⁶).
    r = 0.95 / 1.04
    cash[10] += 5000 * 0.95**6 * 1.04**4 * (1 - (1 - r**4) / (1 - r**6))
    table, summary = result.report().tables["cash_flows"].frame, result.summary()
    assert list(table["Cash flow (€)"]) == approx(cash, abs=0.006)
    assert summary["npv_eur"] == approx(cash @ 1.04 ** -np.arange(11))
    assert table["Sum of present values (€)"].iloc[-1] == approx(summary["npv_eur"], abs=0.006)
    assert summary["baseline_bill_eur"] - summary["bill_eur"] == approx(1460)


@pytest.mark.parametrize("years", [7.5, 3, 25])
def test_without_growth_the_npv_is_the_saving_over_the_annuity(house, years):
    scenario = house(battery(50), {"finance.wacc": 0.05, "battery.main.lifetime_years": years})
    saving, npv, kwh = figures(scenario, "saving_eur", "npv_eur", "battery_kwh")
    assert kwh > 0
    assert npv == approx(saving * (1 - 1.05**-10) / 0.05)


def test_the_sizes_have_the_best_npv_and_not_the_best_first_year(house):
    """At 3,000 € a kWp loses 8 € in the first year, but prices that grow make it pay."""
    scenario = house({"pv.roof.capex_eur_per_kwp": 3000, "finance.price_growth": 0.05})
    npv = 10 * (292 * (1.05**10 - 1) / 0.05 - 3000)
    assert figures(scenario, "pv_kwp", "saving_eur", "npv_eur") == approx((10, -80, npv))


def test_no_fixed_size_beats_the_optimum_under_degradation(house):
    scenario = house(battery(300), {"pv.roof.degradation_per_year": 0.02})
    npv, kwh = figures(scenario, "npv_eur", "battery_kwh")
    others = [figures(scenario.updated({"battery.main.kwh": kwh + x}), "npv_eur") for x in (-2, 2)]
    assert max(others) < npv


def test_where_the_income_of_a_battery_comes_from(site):
    """10 kWh: from 0.05 € of export to 0.2 € of import, and 10 kW off a peak at 100 €."""
    tariff = {"import_eur_per_kwh": 0.2, "export_eur_per_kwh": 0.05, "demand_eur_per_kw_year": 100}
    changes = {"tariff": tariff, "pv.roof.existing_kwp": 5, "battery.main.kwh": 10}
    scenario = site(battery(1), changes, load=during(18, 19, 30), pv=during(10, 14))
    parts = ("import", "export", "demand", "fcr", "connection", "other")
    found = figures(
        scenario, *(f"battery_income_{part}_eur" for part in parts), "battery_income_eur"
    )
    assert found == approx((730, -182.5, 1000, 0, 0, 0, 1547.5))


def test_a_result_lists_the_defaults_that_it_relied_on(site):
    changes = {"pv.old": {"weather": 4, "existing_kwp": 5}, "battery.main": {"lifetime_years": 12}}
    result = gridcon.run(site(changes, {"tariff.import_eur_per_kwh": 0.3}, load=1))
    table = result.report().tables["defaults"].frame.set_index("Key")
    assert table.loc["battery.main.capex_eur_per_kwh", "Plausible"] == "200 to 1,000"
    assert table["Source"].str.contains(r"20\d\d").all()
    assert "pv.old.degradation_per_year" in table.index
    idle = {"battery.main.lifetime_years", "pv.old.capex_eur_per_kwp", "grid.lifetime_years"}
    assert not idle & set(table.index)
    assert any("battery.main.capex_eur_per_kwh = 450" in note for note in result.notes)
