"""The household study: its money by hand, its optimiser, and its inputs."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import gridcon
from gridcon.control import Strategy
from gridcon.errors import InputError
from gridcon.solver import StepLimit
from gridcon.studies.household import (
    House,
    compare_strategies,
    fleet_feed_in,
    house_result,
    neighbours,
    orientation_map,
    size_map,
)
from gridcon.studies.household.assessment import operate
from gridcon.studies.household.comparison import STRATEGIES
from gridcon.studies.household.figures import monthly_balance
from gridcon.studies.household.system import energy_system

WEEK = {"time.start": "2023-05-08", "time.days": 7, "time.step_minutes": 15}
HOURLY = {"time.step_minutes": 60}
IDEAL = {"battery.charge_efficiency": 1, "battery.discharge_efficiency": 1}


def summary(changes, solver="auto"):
    return gridcon.run(gridcon.load_scenario("household", changes), solver).summary()


def write(path, start="2023-01-01", **columns):
    index = pd.date_range(start, periods=len(next(iter(columns.values()))), freq="h", tz="UTC")
    pd.DataFrame(columns, index.rename("time")).to_csv(path)
    return str(path)


@pytest.fixture(scope="module")
def square(tmp_path_factory):
    """Every day 6 kWh of PV from 2 kWp in two hours, and 0.5 kW of load at all times."""
    day = np.isin(np.arange(24), (11, 12)) * 3.0
    file = tmp_path_factory.mktemp("square") / "house.csv"
    write(file, load_kw=np.full(8760, 0.5), pv_kw=np.tile(day, 365))
    files = {"load.file": file, "load.column": "load_kw", "pv.file": file, "pv.column": "pv_kw"}
    return files | IDEAL | {"pv.file_kwp": 2, "time.timezone": "UTC", "battery.kwh": 4}


def test_shares_and_money_by_hand(square):
    terms = {"finance.wacc": 0, "finance.operating_share": 0.01, "battery.cycle_life": 1e4}
    prices = {"grid.import_eur_per_kwh": 0.3, "grid.export_eur_per_kwh": 0.1}
    prices |= {"pv.capex_eur_per_kwp": 1000, "battery.capex_eur_per_kwh": 500}
    found = summary(square | terms | prices)
    # Each day 1 kWh is used directly, 4 are stored and 1 is fed in. That saves 1.6 €.
    saving, upkeep = 365 * 1.6, 40
    expected = {
        "self_consumption": 5 / 6,
        "self_sufficiency": 5 / 12,
        "curtailed_fraction": 0,
        "battery_cycles": 365,
        "peak_feed_in_kw": 1,
        "peak_import_kw": 0.5,
        "max_feed_in_gradient_kw_per_min": 1 / 60,
        "import_cost_eur": 365 * 7 * 0.3,
        "export_income_eur": 36.5,
        "pv_cost_eur": 2000 * 0.06,
        "battery_cost_eur": 2000 * 0.06,
        "mean_cost_eur_per_kwh": (365 * 2.0 + 240) / 4380,
        "npv_eur": 20 * (saving - upkeep) - 4000,
        "payback_years": 4000 / (saving - upkeep),
        "break_even_battery_eur_per_kwh": (saving - 120) / 0.06 / 4,
        "break_even_added_battery_eur_per_kwh": 365 * 4 * 0.2 / 0.06 / 4,
    }
    assert {key: found[key] for key in expected} == pytest.approx(expected)
    assert (saving - upkeep) * sum((1 + found["irr"]) ** -year for year in range(1, 21)) == (
        pytest.approx(4000)
    )


def test_cycling_shortens_the_life_and_brings_replacements(square):
    terms = {"finance.wacc": 0, "finance.operating_share": 0, "battery.capex_eur_per_kwh": 500}
    found = summary(square | terms | {"battery.technology": "lead"})
    assert found["battery_life_years"] == 5  # 2,000 cycles at 365 a year, not 7.5 years
    assert found["battery_cost_eur"] == pytest.approx(4 * 2000 / 20)


def test_npv_and_mean_cost_agree_when_a_replacement_outlives_the_period(square):
    found = summary(square | {"battery.cost_decrease": 0.03})
    assert found["battery_life_years"] == 14
    yearly = 4380 * (found["grid_only_cost_eur_per_kwh"] - found["mean_cost_eur_per_kwh"])
    assert found["npv_eur"] == pytest.approx(yearly * (1 - 1.04**-20) / 0.04)


def test_the_residual_value_counts_for_the_return_but_not_for_payback(square):
    terms = {"finance.wacc": 0, "finance.operating_share": 0, "finance.years": 2, "battery.kwh": 0}
    found = summary(square | terms)
    # Two years save 730 · 0.94 € and use up a tenth of 3,000 €.
    assert found["npv_eur"] == pytest.approx(730 * 0.94 - 300)
    assert found["payback_years"] is None


def test_the_residual_value_stays_exact_over_a_century(square):
    keys = square | {"finance.years": 100, "finance.wacc": 1, "battery.kwh": 0}
    found = summary(keys | {"pv.life_years": 99, "finance.operating_share": 0})
    assert found["irr"] == pytest.approx(365 * 0.94 / 3000, rel=1e-3)


def test_the_break_even_price_breaks_even(square):
    price = summary(square)["break_even_battery_eur_per_kwh"]
    found = summary(square | {"battery.capex_eur_per_kwh": price})
    assert (found["npv_eur"], found["irr"]) == pytest.approx((0, 0.04), abs=1e-6)


def test_figures_that_do_not_exist_are_none(square):
    worthless = {"grid.import_eur_per_kwh": 0, "grid.export_eur_per_kwh": 0, "battery.kwh": 0}
    found = summary(square | worthless)
    assert found["irr"] is found["payback_years"] is None
    assert found["break_even_battery_eur_per_kwh"] is None
    bare = summary(square | {"pv.kwp": 0, "battery.kwh": 0})
    assert bare["irr"] is bare["self_consumption"] is None
    assert bare["mean_cost_eur_per_kwh"] == pytest.approx(0.34)


def test_presets_and_their_overrides():
    def efficiencies(**keys):
        section = gridcon.load_scenario("household", {"battery": keys}).battery
        return section.sized(1)[3:5]

    assert efficiencies() == pytest.approx((0.893, 0.94))
    assert efficiencies(technology="lead", coupling="dc") == pytest.approx((0.784, 0.94))
    assert efficiencies(technology="lead", charge_efficiency=0.5) == (0.5, 0.94)


@pytest.mark.parametrize(("price", "kwh"), [(100, 5), (1000, 0)])
def test_the_cheapest_battery_holds_a_days_surplus_or_nothing(square, price, kwh):
    # A kWh of capacity earns 365 · 0.22 = 80 € a year, and costs 8.9 % of its price.
    found = summary(square | {"battery.optimise": True, "battery.capex_eur_per_kwh": price})
    assert (found["battery_kwh"], found["solver"]) == (pytest.approx(kwh, abs=1e-3), "fast")


def test_the_cheapest_pv_under_a_feed_in_limit_of_zero_just_meets_the_load(square):
    keys = {"pv.optimise": True, "battery.kwh": 0, "grid.feed_in_limit_kw_per_kwp": 0}
    assert summary(square | keys)["pv_kwp"] == pytest.approx(0.5 / 1.5, abs=1e-4)


def test_a_short_period_is_reported(square):
    plausible = square | {"pv.file_kwp": 3}
    year, month = (House.of("household", plausible | more) for more in ({}, {"time.days": 30}))
    assert not house_result(year).warnings
    assert "only 30 days" in house_result(month).warnings[0]


@pytest.mark.parametrize("kwh", [4, 4_000_000])
def test_a_load_in_the_wrong_unit_is_reported(kwh):
    house = House.of("household", WEEK | {"load.annual_kwh": kwh})
    assert f"far {'less' if kwh == 4 else 'more'} than a home uses" in house.profiles.warnings[0]


def test_a_size_at_its_maximum_is_reported(square):
    scenario = gridcon.load_scenario("household", square | {"pv.optimise": True, "pv.max_kwp": 1})
    assert any("pv.max_kwp" in warning for warning in gridcon.run(scenario).warnings)


@pytest.fixture(scope="module")
def spot(tmp_path_factory):
    prices = np.random.default_rng(0).normal(70, 60, 24 * 14)
    file = write(tmp_path_factory.mktemp("spot") / "spot.csv", "2023-05-05", price=prices)
    return WEEK | {"prices.file": file, "prices.unit": "EUR/MWh"}


@pytest.mark.parametrize("more", [{}, {"battery.kw": 2, "grid.feed_in_limit_kw_per_kwp": None}])
def test_joint_sizing_on_spot_prices_agrees_with_highs(spot, more):
    keys = {"pv.optimise": True, "battery.optimise": True, "battery.capex_eur_per_kwh": 400}
    keys |= {"grid.feed_in_limit_kw_per_kwp": 0.4, "pv.capex_eur_per_kwp": 2000, "time.days": 3}
    keys |= {"strategy.name": "optimal", "battery.cycle_life": 1e6}
    house = House.of("household", spot | keys | more)
    found = house_result(house, solver="fast").summary()
    peer = gridcon.solve(energy_system(house, sizing=True), "highs")
    assert found["pv_kwp"] > 0 and found["battery_kwh"] > 0
    assert found["annual_cost_eur"] == pytest.approx(peer.objective, rel=1e-5)


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"battery.grid_exchange": False, "battery.standby_kw": 0.02},
        {"grid.feed_in_limit_kw_per_kwp": 0.2, "battery.kw": 1, "battery.taper_from": 0.7},
        {"prices.applies_to": "export", "car.enabled": True, "heat_pump.enabled": True},
    ],
)
def test_no_strategy_beats_optimal(spot, more):
    bills = compare_strategies(House.of("household", spot | more))["bill_eur"]
    assert list(bills.index) == list(STRATEGIES)
    assert bills["optimal"] < bills.drop("optimal").min()


@pytest.mark.parametrize("name", STRATEGIES[1:])
def test_no_strategy_beats_the_optimum_that_ends_as_full(spot, name):
    house = House.of("household", spot | {"battery.kwh": 10, "grid.feed_in_limit_kw_per_kwp": 0.3})
    operation, _ = operate(house, name)
    floor = np.zeros(house.profiles.axis.length)
    floor[-1] = operation.content_kwh[-1]
    system = energy_system(house)
    system.add(StepLimit("end_level", "battery", at_least=floor))
    bill = operation.totals.bill_eur * house.profiles.axis.annual_weight
    assert gridcon.solve(system).objective <= bill + 1e-6


def test_at_fixed_prices_optimal_equals_early():
    table = compare_strategies(House.of("household", HOURLY), ["early", "optimal"])
    columns = ["bill_eur", "self_sufficiency", "self_consumption"]
    assert_allclose(table.loc["optimal", columns], table.loc["early", columns], rtol=1e-6)


def test_a_tariff_above_the_import_price_makes_storing_a_loss(square):
    generous = square | {"grid.export_eur_per_kwh": 0.5, "strategy.name": "optimal"}
    result = gridcon.run(gridcon.load_scenario("household", generous))
    assert result.summary()["bill_eur"] <= 365 * (11 * 0.34 - 5 * 0.5) + 1e-6
    assert any("export pays more" in warning for warning in result.warnings)


@pytest.mark.parametrize("name", STRATEGIES)
def test_the_flows_table_balances_in_every_step(spot, name):
    keys = {"car.enabled": True, "car.charging": "surplus", "heat_pump.enabled": True}
    keys |= {"battery.standby_kw": 0.01, "grid.feed_in_limit_kw_per_kwp": 0.3}
    house = House.of("household", spot | keys)
    result = house_result(house, name)
    into = result.flows.xs("house", axis=1, level=1)
    out = result.flows.xs("house", axis=1, level=0)
    assert_allclose(into.sum(axis=1), out.sum(axis=1), atol=1e-7)
    assert result.flows.min().min() >= -1e-7 and out["grid_export"].max() <= 1.2 + 1e-9
    stored = (0.893 * out["battery"] - into["battery"] / 0.94) / 4
    assert_allclose(np.diff(result.storage_content["battery"]), stored, atol=1e-6)
    use, supply = monthly_balance(operate(house, name)[0])
    assert use.sum().sum() == pytest.approx(into["pv"].sum() / 4)
    assert min(use.min().min(), supply.min().min()) >= -1e-9


def test_spot_prices_replace_the_tariffs_they_apply_to(spot):
    both = House.of("household", spot | {"prices.export_fee_eur_per_kwh": 0.01}).site
    assert_allclose(both.import_eur_per_kwh - both.export_eur_per_kwh, 0.21)
    only_import = House.of("household", spot | {"prices.applies_to": "import"}).site
    assert_allclose(only_import.import_eur_per_kwh, both.import_eur_per_kwh)
    assert_allclose(only_import.export_eur_per_kwh, 0.12)


@pytest.mark.parametrize(
    ("key", "value", "switch"),
    [
        ("heat_pump.sg_ready", True, {"heat_pump.enabled": True}),
        ("car.charging", "surplus", {"car.enabled": True}),
        ("battery.max_kwh", 50, {"battery.optimise": True}),
        ("grid.export_eur_per_kwh", 0.08, {"prices.applies_to": "import"}),
        ("strategy.forecast", "perfect", {"strategy.name": "dynamic-limit"}),
        ("strategy.limit_kw_per_kwp", 0.3, {"strategy.name": "feed-in-limit"}),
    ],
)
def test_a_key_without_its_switch_is_reported(spot, key, value, switch):
    def unused(changes):
        warnings = house_result(House.of("household", spot | {key: value} | changes)).warnings
        return [text.rpartition(": ")[2] for text in warnings if text.startswith("No effect")]

    assert unused({}) == [f"{key}."]
    assert unused(switch) == []


def test_a_load_forecast_for_another_size_is_reported(square):
    forecast = {"file": square["load.file"], "column": "load_kw"}
    keys = {"strategy": {"name": "dynamic-limit", "forecast": "file", "load_forecast": forecast}}
    house = House.of("household", square | keys | {"load.annual_kwh": 8760, "pv.file_kwp": 3})
    assert "averages 0.500 kW, but the whole load 1.000" in house_result(house).warnings[0]


def test_a_forecast_file_of_the_truth_is_the_perfect_forecast(square):
    keys = square | {"strategy.name": "dynamic-limit", "time.days": 5}
    files = {
        f"strategy.{name}_forecast.{key}": square[f"{name}.{key}"]
        for name in ("pv", "load")
        for key in ("file", "column")
    }
    from_file = summary(keys | files | {"strategy.forecast": "file"})
    assert from_file == summary(keys | {"strategy.forecast": "perfect"})
    assert from_file["peak_feed_in_kw"] == pytest.approx(0.5, abs=1e-3)


def test_heat_pump_and_car_use_what_they_are_given():
    house = House.of("household", HOURLY | {"heat_pump.enabled": True, "car.enabled": True})
    assert house.demand.kw["car"].sum() == pytest.approx(2000, rel=0.01)
    # Rooms, hot water, and a store that loses 2 W/K at about 28 K.
    assert house.demand.heating.heat_kw.sum() == pytest.approx(13_300 + 1500 + 490, rel=0.02)


def test_using_the_surplus_is_not_counted_as_a_saving():
    keys = HOURLY | {"heat_pump.enabled": True, "pv.kwp": 10}
    plain, ready = (
        House.of("household", keys | {"heat_pump.sg_ready": on}) for on in (False, True)
    )
    assert ready.site.load_kw.sum() > plain.site.load_kw.sum()
    assert ready.baseline == plain.baseline


@pytest.mark.parametrize("pump", [{"kw": 1}, {"kw": 0.02, "heating_kwh": 0}])
def test_a_heat_pump_that_is_too_small_is_reported(pump):
    house = House.of("household", HOURLY | {"heat_pump": {"enabled": True, **pump}})
    assert any("heat pump is too small" in warning for warning in house_result(house).warnings)


def test_each_cell_of_a_map_equals_a_run_of_its_own():
    keys = WEEK | {"grid.feed_in_limit_kw_per_kwp": 0.4, "strategy.name": "dynamic-limit"}
    keys |= {"car.enabled": True, "car.charging": "surplus"}
    house = House.of("household", keys)
    for table, cell, changes in [
        (size_map(house, [2, 7], [0, 3]), (7, 3), {"pv.kwp": 7, "battery.kwh": 3}),
        (
            orientation_map(house, [60], [90, 270]),
            (60, 270),
            {"pv": {"tilt_deg": 60, "azimuth_deg": 270}},
        ),
    ]:
        alone = summary(keys | changes)
        assert table.loc[cell].dropna().to_dict() == pytest.approx(
            {key: alone[key] for key in table if alone[key] is not None}
        )


def test_a_fleet_sums_its_houses_for_each_kwp(square):
    house = House.of("household", square | {"time.days": 2})
    strategies = {"early": "early", "level": Strategy("dynamic-limit", "perfect")}
    feed_in = fleet_feed_in([house, house.resized(kwp=4, kwh=0)], strategies)
    # Surpluses of 2.5 and 5.5 kW for two hours; the first house stores 4 kWh.
    expected = np.array([[8, 5.5, 6], [8, 6.5, 6]]) / 6
    assert_allclose(feed_in.iloc[11:13], expected, atol=1e-3)
    with pytest.raises(InputError, match="one time axis"):
        fleet_feed_in([house, House.of("household", WEEK)])


def test_neighbours_differ_and_the_dynamic_limit_lowers_their_peak():
    house = House.of("household", WEEK | {"strategy.forecast": "perfect"})
    houses = list(neighbours(house, 6))
    assert len({other.kwp for other in houses}) == 6
    assert [other.kwh for other in neighbours(house, 6)] == [other.kwh for other in houses]
    peak = fleet_feed_in(houses).max()
    assert peak["dynamic-limit"] < 0.85 * peak["early"]


def test_the_report_has_every_figure(tmp_path):
    result = gridcon.run(gridcon.load_scenario("household", WEEK | {"fleet.households": 2}))
    report = result.report()
    own = ["costs", "monthly_balance", "orientation_map", "strategies", "feed_in", "fleet"]
    own += ["sensitivity", "fleet_day", "size_map_irr", "size_map_self_sufficiency"]
    assert all(report.figure(name).axes[0].has_data() for name in own)
    assert {"size_map_self_consumption", "day_of_surplus"} <= set(report.charts)
    assert list(report.tables["strategies"].frame.index) == [*STRATEGIES, "predictive"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"strategy.name": "late"}, "dynamic-limit"),
        ({"load.profile": "h9"}, "vdi4655"),
        ({"strategy.charge_window": "12,25"}, "strategy.charge_window"),
        ({"strategy.charge_window": "6,6"}, "ends when it begins"),
        ({"strategy.forecast": "file"}, "strategy.pv_forecast.file"),
        ({"battery.charge_efficiency": 90}, "battery.charge_efficiency"),
        ({"pv.weather": None}, "pv.weather or pv.file"),
        ({"car.enabled": True, "car.kwh": 5}, "The car needs"),
    ],
)
def test_bad_scenarios_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        summary(WEEK | changes)


def test_a_year_of_minutes_is_refused_for_the_general_solvers():
    with pytest.raises(InputError, match=r"time\.step_minutes = 15"):
        summary({"strategy.name": "optimal"}, "cbc")


def test_an_orientation_map_needs_weather(square):
    with pytest.raises(InputError, match=r"pv\.weather"):
        orientation_map(House.of("household", square), [30], [180])
