"""Assets, the connection, the meter and the markets, worked by hand."""

import numpy as np
import pytest
from pytest import approx
from sites.making import IDEAL, ONCE, PV, during, figures, write_series

import gridcon
from gridcon.analysis import simultaneous_kwh

BUY = {"tariff.import_eur_per_kwh": 0.2}
TWO_PRICES = during(0, 12, 0.1, 0.3)


def battery(name="main", **keys):
    return {f"battery.{name}": IDEAL | {"c_rate_per_hour": 1} | keys}


def test_a_scenario_contains_only_what_it_names(site):
    result = gridcon.run(site(BUY, load=2))
    assert {label for edge in result.flows for label in edge} == {
        *("site", "load_a", "grid_import", "grid_export")
    }
    summary = result.summary()
    assert (summary["builds"], summary["saving_eur"], summary["irr"]) == ("nothing", 0, None)


@pytest.mark.parametrize(
    ("keys", "kwp", "new_kwp"),
    [
        ({}, 10, 10),
        ({"max_kwp": 6}, 6, 6),
        ({"kwp": 12}, 12, 12),
        ({"existing_kwp": 4}, 4, 0),
        ({"existing_kwp": 4, "max_kwp": 20}, 10, 6),
        ({"existing_kwp": 4, "kwp": 7}, 7, 3),
    ],
)
def test_a_size_is_optimised_capped_fixed_or_existing(site, keys, kwp, new_kwp):
    """A kWp saves 292 € up to the load of 10 kW, and costs 100 €."""
    changes = {"pv.roof": keys | {"capex_eur_per_kwp": 100}}
    summary = gridcon.run(site(BUY, changes, load=10, pv=during(10, 14))).summary()
    used, before = min(kwp, 10), kwp - new_kwp
    assert (summary["pv_kwp"], summary["investment_eur"]) == approx((kwp, 100 * new_kwp))
    assert summary["annual_cost_eur"] == approx(73 * (240 - 4 * used) + 100 * new_kwp)
    assert summary["baseline_cost_eur"] == approx(73 * (240 - 4 * before))


def test_several_loads_plants_and_batteries(site, tmp_path):
    """Wind covers the night, and the east roof the morning. The rest is 48 kWh at 0.2 €."""
    path = write_series(
        tmp_path, {"b [kW]": 3, "east [kW]": during(6, 12), "wind [kW]": during(0, 6)}
    )
    changes = {
        "load.b": {"file": path, "column": "b"},
        "pv.east": PV | {"file": path, "column": "east", "capex_eur_per_kwp": 400},
        "pv.roof": {"existing_kwp": 4},
        "wind.hill": ONCE | {"file": path, "column": "wind", "file_kw": 1, "capex_eur_per_kw": 300},
    }
    batteries = battery("old", existing_kwh=2) | battery("new", capex_eur_per_kwh=1000)
    scenario = site(BUY, changes, batteries, load=1, pv=during(12, 13, 0.5))
    summary = gridcon.run(scenario).summary()
    # The old battery shifts 2 kWh of wind, for which a third of a kW more is built.
    wind_kw = 4 + 2 / 6
    assert summary["wind_hill_kw"] == approx(wind_kw)
    assert (summary["pv_east_kwp"], summary["pv_kwp"]) == approx((4, 8))
    assert (summary["battery_new_kwh"], summary["battery_kwh"]) == approx((0, 2))
    assert summary["annual_cost_eur"] == approx(73 * (48 - 2 - 2) + 400 * 4 + 300 * wind_kw)


def test_power_and_energy_are_sized_apart(site):
    """Shaving 20 kW for three hours takes 20 kW and 60 kWh."""
    keys = {"c_rate_per_hour": None, "capex_eur_per_kwh": 10, "capex_eur_per_kw": 15}
    changes = {"grid.kw": 10}
    scenario = site(changes, battery(**keys), load=during(10, 13, 30, 0))
    found = figures(scenario, "battery_kw", "battery_kwh", "investment_eur")
    assert found == approx((20, 60, 900))
    slow = scenario.updated({"battery.main.c_rate_per_hour": 0.25})
    assert figures(slow, "battery_kw", "battery_kwh") == approx((20, 80))


@pytest.mark.parametrize(
    ("charging", "export", "day_eur"),
    [
        (True, True, 10 * 0.2),
        (True, False, 6 * 0.2),
        (False, True, 4 * 0.2),
        (False, False, 4 * 0.2),
    ],
)
@pytest.mark.parametrize("count", [1, 2])
def test_exchange_with_the_grid_is_allowed_or_not(site, charging, export, day_eur, count):
    """10 kWh fill in the cheap half, which has 4 kWh of surplus. The dear half uses 6 kWh."""
    keys = {"existing_kwh": 10 / count, "grid_charging": charging, "grid_export": export}
    batteries = [battery(f"b{number}", **keys) for number in range(count)]
    changes = {"pv.roof.existing_kwp": 4.5}
    scenario = site(changes, *batteries, load=0.5, pv=during(11, 12), spot=TWO_PRICES)
    assert figures(scenario, "battery_income_eur") == approx(365 * day_eur)


def test_a_ban_holds_while_the_pv_is_sized_too(site):
    changes = {"pv.roof": {"max_kwp": 3, "capex_eur_per_kwp": 1}}
    cells = battery(capex_eur_per_kwh=1, max_kwh=20, grid_charging=False)
    result = gridcon.run(site(changes, cells, load=1, pv=during(10, 12), spot=TWO_PRICES))
    flows = result.flows
    assert np.minimum(flows["grid_import", "site"], flows["site", "battery_main"]).max() < 1e-6
    # The surplus is 4 kWh. A battery that took all 6 kWh of PV would gain 2 · (73 − 1) € more.
    assert (result.summary()["battery_kwh"], result.summary()["gap_eur"]) == approx((4, 144))


def test_the_connection_grows_if_that_has_a_price(site):
    """The peak of 30 kW lasts 2 h. A kW costs 50 € as copper, and 40 € or 60 € as battery."""
    grid = {"grid": ONCE | {"existing_kw": 10, "capex_eur_per_kw": 50}}
    load = during(10, 12, 30, 0)
    keys = "grid_kw", "battery_kwh", "baseline_cost_eur", "saving_eur"
    cheap, dear = (site(grid, battery(capex_eur_per_kwh=eur), load=load) for eur in (20, 30))
    assert figures(cheap, *keys) == approx((10, 40, 1000, 200))
    assert figures(dear, *keys) == approx((30, 0, 1000, 0))
    assert figures(cheap, "investment_eur", "extra_investment_eur") == approx((800, -200))
    assert any("doing nothing means a connection of 30 kW" in n for n in gridcon.run(cheap).notes)


def test_an_import_limit_in_a_window(site):
    grid = {"grid.window.evening": {"hours": "17-20", "import_limit_kw": 4}}
    result = gridcon.run(site(BUY, grid, battery(capex_eur_per_kwh=10), load=10))
    summary = result.summary()
    assert (summary["battery_kwh"], summary["baseline_cost_eur"]) == (approx(18), None)
    assert any("no saving" in warning for warning in result.warnings)


def test_unserved_load_at_its_price(site):
    scenario = site(BUY, {"grid": {"kw": 8, "unserved_eur_per_kwh": 3}}, load=during(0, 1, 10, 0))
    assert figures(scenario, "unserved_kwh", "annual_cost_eur") == approx((730, 365 * (1.6 + 6)))


def test_a_budget_goes_to_what_pays_best(site):
    """A euro brings 2.92 € in PV up to 10 kWp, and 1.83 € in the battery."""
    changes = {"pv.roof": {"max_kwp": 10, "capex_eur_per_kwp": 50}, "finance.budget_eur": 700}
    scenario = site(
        changes, battery(capex_eur_per_kwh=40), load=10, pv=during(8, 12), spot=TWO_PRICES
    )
    assert figures(scenario, "pv_kwp", "battery_kwh", "investment_eur") == approx((10, 5, 700))


NET_KW = 2 - during(10, 14, 5)
METERED = {"tariff": {"import_eur_per_kwh": 0.3, "export_eur_per_kwh": 0.1}}


@pytest.mark.parametrize("layout", ["signed", "reversed", "columns", "files"])
def test_a_meter_gives_the_same_money_as_load_and_pv(site, tmp_path, layout):
    both = {"Bezug [kW]": NET_KW.clip(0), "Einspeisung [kW]": -NET_KW.clip(None, 0)}
    meter = {
        "signed": lambda: {"file": write_series(tmp_path, {"net [kW]": NET_KW})},
        "reversed": lambda: {
            "file": write_series(tmp_path, {"net [kW]": -NET_KW}),
            "positive": "export",
        },
        "columns": lambda: {
            "file": write_series(tmp_path, both),
            "import_column": "Bezug",
            "export_column": "Einspeisung",
        },
        "files": lambda: {
            "file": write_series(tmp_path, {"power [kW]": both["Bezug [kW]"]}),
            "export_file": write_series(tmp_path, {"power [kW]": both["Einspeisung [kW]"]}),
        },
    }[layout]()
    result = gridcon.run(site(METERED, {"meter": meter}, battery(capex_eur_per_kwh=50)))
    summary = result.summary()
    assert (summary["battery_kwh"], summary["saving_eur"]) == approx((12, 12 * (73 - 50)))
    assert summary["baseline_cost_eur"] == approx(365 * (12 - 1.2))
    unknown = ["load_kwh", "generation_kwh", "self_sufficiency", "self_consumption"]
    assert [summary[key] for key in unknown] == [None] * 4
    assert any("self-consumption are not known" in note for note in result.notes)


def test_a_meter_and_the_measured_pv_give_the_load(site, tmp_path):
    changes = {
        "meter.file": write_series(tmp_path, {"net [kW]": NET_KW}),
        "pv.roof.existing_kwp": 5,
    }
    found = figures(
        site(METERED, changes, pv=during(10, 14)), "load_kwh", "self_sufficiency", "bill_eur"
    )
    assert found == approx((48 * 365, 8 / 48, 365 * (12 - 1.2)))


def test_a_meter_with_the_wrong_sign_is_warned_of(site, tmp_path):
    result = gridcon.run(
        site(METERED, {"meter.file": write_series(tmp_path, {"net [kW]": -NET_KW})})
    )
    assert any("exports in most nights" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("keys", "cycles"),
    [({}, 3), ({"max_cycles_per_day": 2}, 2), ({"max_cycles_per_year": 365 * 1.5}, 1.5)],
)
@pytest.mark.parametrize("solver", ["auto", "highs"])
def test_trading_takes_the_best_spreads_within_its_cycles(site, keys, cycles, solver):
    spot = np.repeat([0.1, 0.4, 0.1, 0.3, 0.1, 0.2], 4)
    scenario = site(battery(existing_kwh=10, **keys), spot=spot, days=2)
    day_eur = 10 * np.interp(cycles, [1, 2, 3], [0.3, 0.5, 0.6])
    found = figures(scenario, "annual_cost_eur", "battery_main_cycles", solver=solver)
    assert found == approx((-365 * day_eur, 365 * cycles))


def test_wear_keeps_the_battery_from_small_spreads(site):
    spot = np.repeat([0.1, 0.4, 0.1, 0.2], 6)
    scenario = site(battery(existing_kwh=10, wear_eur_per_kwh=0.15), spot=spot)
    assert figures(scenario, "annual_cost_eur", "other_cost_eur") == approx((-365 * 1.5, 365 * 1.5))


@pytest.mark.parametrize(
    ("changes", "kw"),
    [
        ({}, 1000 / 1.25),
        ({"battery.main": {"existing_kwh": 200, "c_rate_per_hour": 5}}, 400),  # 2 · 15 minutes
        ({"battery.main": {"existing_kw": 500, "c_rate_per_hour": None}}, 400),
        ({"grid.existing_kw": 300}, 300),
        ({"grid.export_limit_kw": 250}, 250),
        ({"fcr.max_kw": 100}, 100),
    ],
)
def test_fcr_under_todays_rules(site, changes, kw):
    scenario = site(battery(existing_kwh=1000), {"fcr.eur_per_mw_block": 60}, changes, spot=0.1)
    keys = "market_income_eur", "annual_cost_eur", "reserve_peak_kw", "reserve_undeliverable_steps"
    eur = kw * 0.06 * 6 * 365
    assert figures(scenario, *keys) == approx((eur, -eur, kw, 0))


def test_fcr_gives_way_in_the_blocks_where_trading_pays_more(site):
    """A full cycle earns 500 €. It takes all power in two blocks, which costs 2 · 48 € of FCR."""
    spot = 0.3 + during(1, 2, -0.25) + during(17, 18, 0.25)
    scenario = site(battery(existing_kwh=1000), {"fcr.eur_per_mw_block": 60}, spot=spot)
    result = gridcon.run(scenario)
    assert result.summary()["annual_cost_eur"] == approx(-365 * (500 + 4 * 48))
    calendar = result.report().tables["reserve"].frame
    assert list(calendar["Reserve (kW)"]) == approx([0, 800, 800, 800, 0, 800], abs=1e-4)


def test_at_negative_prices_the_battery_runs_one_way_at_a_time(site):
    """1 kW, 1 kWh, and half is lost on charging. Four hours pay 1 € for each kWh.

    A real one takes 1 kWh in each of three hours and must return 0.5 kWh in the other: 2.5 €. Both
    ways at once, it would take 4 kWh and return 1 kWh: 3 €.
    """
    cells = battery(existing_kwh=1, charge_efficiency=0.5)
    result = gridcon.run(site(cells, spot=during(10, 14, -1, 0)))
    assert simultaneous_kwh(result.dispatch) == {"battery_main": 0}
    summary = result.summary()
    assert (summary["annual_cost_eur"], summary["gap_eur"]) == approx((-2.5 * 365, 0.5 * 365))
    assert any("at most 18" in text for text in (*result.notes, *result.warnings))


def test_where_export_pays_more_the_meter_runs_one_way(site):
    """With 0.4 € for export and 0.3 € for import, only the surplus can be sold."""
    changes = {"tariff.export_eur_per_kwh": 0.4, "pv.roof.existing_kwp": 5}
    result = gridcon.run(site(METERED, changes, load=2, pv=during(10, 14)))
    flows, summary = result.flows, result.summary()
    assert np.minimum(flows["grid_import", "site"], flows["site", "grid_export"]).max() == 0
    assert summary["bill_eur"] == approx(365 * (40 * 0.3 - 12 * 0.4))
    # The chord between 2 kW of import and 3 kW of export is exact at either end.
    assert summary["gap_eur"] == approx(0, abs=1e-6)


def test_a_battery_trades_across_an_inverted_tariff(site):
    """At best 1 kW is bought and sold in turns: 12 · 0.1 € a day."""
    scenario = site(METERED, {"tariff.export_eur_per_kwh": 0.4}, battery(existing_kwh=1), load=0)
    summary = gridcon.run(scenario).summary()
    assert (summary["annual_cost_eur"], summary["gap_eur"]) == approx((-365 * 1.2, 0), abs=1e-6)
    assert any("sell what it bought" in warning for warning in gridcon.run(scenario).warnings)


def test_co2_from_a_factor_or_a_series(site, tmp_path):
    scenario = site(
        BUY, {"pv.roof.kwp": 5, "tariff.export_eur_per_kwh": 0.1}, load=2, pv=during(10, 14)
    )
    keys = "co2_kg", "baseline_co2_kg", "co2_saving_kg", "co2_export_kg"
    found = figures(scenario.updated({"co2.kg_per_kwh": 0.5}), *keys)
    assert found == approx([365 * kg for kg in (20, 24, 4, 6)])
    path = write_series(tmp_path, {"Intensity (gCO2eq/kWh)": during(10, 14, 100, 500)})
    found = figures(scenario.updated({"co2.file": path}), *keys)
    assert found == approx([365 * kg for kg in (20, 20.8, 0.8, 1.2)])


def test_a_cap_on_the_power_does_not_lift_the_c_rate(site):
    cells = battery(c_rate_per_hour=None, kwh=1000, capex_eur_per_kwh=1)
    scenario = site(cells, {"fcr.eur_per_mw_block": 60}, spot=0.1)
    keys = "battery_kw", "reserve_peak_kw", "reserve_undeliverable_steps"
    for cap_kw, kw in ((5000, 500), (100, 100)):
        capped = scenario.updated({"battery.main.max_kw": cap_kw})
        assert figures(capped, *keys) == approx((kw, kw / 1.25, 0))
    free = gridcon.run(scenario.updated({"battery.main.kw": 5000}))
    assert any("that power costs nothing" in warning for warning in free.warnings)


def test_the_cap_on_pv_spares_the_wind(site, tmp_path):
    wind = {"file": write_series(tmp_path, {"power [kW]": 5}), "existing_kw": 10}
    changes = {"wind.hill": wind, "grid.export_limit_kw_per_kwp": 0.6, "pv.roof.existing_kwp": 10}
    scenario = site(changes, {"tariff.export_eur_per_kwh": 0.1}, pv=during(10, 14))
    assert figures(scenario, "export_kwh") == approx(365 * (120 + 24))
    assert figures(scenario.updated({"pv.roof": None}), "export_kwh") == approx(365 * 120)


def test_unserved_load_is_not_sold(site):
    scenario = site({"grid.unserved_eur_per_kwh": 0.5}, load=10, spot=during(18, 19, 0.9, 0.1))
    assert figures(scenario, "unserved_kwh", "export_kwh") == approx((3650, 0))


def test_with_losses_a_meters_series_and_the_limits_hold_at_the_meter(site, tmp_path):
    changes = {"meter.file": write_series(tmp_path, {"net [kW]": NET_KW}), "grid.loss_rate": 0.2}
    scenario = site(METERED, changes)
    assert figures(scenario, "import_kwh", "export_kwh") == approx((365 * 40, 365 * 12))
    limits = {"import_limit_kw": 1.9, "export_limit_kw": 1, "unserved_eur_per_kwh": 4}
    found = figures(scenario.updated({"grid": limits}), "peak_import_kw", "peak_export_kw")
    assert found == approx((1.9, 1))


def test_messages_name_the_meters_own_keys(site, tmp_path):
    meter = {"file": write_series(tmp_path, {"in [kW]": 1, "out [kW]": 0}), "import_column": "in"}
    with pytest.raises(gridcon.InputError, match=r"meter\.file: .*`meter\.export_column`"):
        gridcon.run(site({"meter": meter | {"export_column": "sold"}}))


def test_under_a_ban_no_fixed_pv_beats_the_optimised(site):
    """A kWp saves 73 € and costs 100 €. Only the looser rule could make it pay, by storing it."""
    changes = {"pv.roof": {"max_kwp": 3, "capex_eur_per_kwp": 100}}
    cells = battery(capex_eur_per_kwh=1, max_kwh=20, grid_charging=False)
    scenario = site(changes, cells, load=5, pv=during(10, 12), spot=TWO_PRICES)
    assert figures(scenario, "pv_kwp", "saving_eur") == approx((0, 0))


def test_doing_nothing_is_compared_even_beyond_the_budget(site):
    """The budget buys the 40 kWh at 10 €, but not the 20 kW of copper that they replace."""
    changes = {
        "grid": ONCE | {"existing_kw": 10, "capex_eur_per_kw": 50},
        "finance.budget_eur": 500,
    }
    scenario = site(changes, battery(capex_eur_per_kwh=10), load=during(10, 12, 30, 0))
    assert figures(scenario, "investment_eur", "baseline_cost_eur") == approx((400, 1000))
