"""Controllers on a site: what they cannot see, what they must hold, and what they earn."""

import numpy as np
import pandas as pd
import pytest
from oemof import solph
from pytest import approx
from sites.making import IDEAL, MONDAY, during, figures, write_series

import gridcon
from gridcon import control
from gridcon.analysis import energy_balance
from gridcon.control import planning
from gridcon.control.predictive import Predictive
from gridcon.errors import InputError
from gridcon.studies import get_study
from gridcon.studies.household import House, compare_strategies
from gridcon.studies.site import build
from gridcon.timeseries.axis import TimeAxis

PREDICTIVE = {"control.name": "predictive", "ladder.enabled": False}
DAYS = 12
BATTERY = {"battery.main": {"existing_kwh": 120}, "pv.roof.existing_kwp": 60}


def series(seed, days=DAYS):
    rng, hour = np.random.default_rng(seed), np.arange(24 * days) % 24
    sun = np.sin((hour - 6) * np.pi / 12).clip(0) * rng.uniform(0.1, 0.8, days).repeat(24)
    load = (20 + 30 * ((hour > 7) & (hour < 17))) * rng.uniform(0.8, 1.2, len(hour))
    spot = 0.15 - 0.08 * np.cos(hour * np.pi / 6 - 1) + rng.normal(0, 0.02, len(hour))
    return {"load": load, "pv": sun, "spot": spot}


def sessions(seed, days=DAYS):
    rng, rows = np.random.default_rng(seed), []
    for day in pd.date_range(MONDAY, periods=days - 1):
        for _ in range(3):
            arrival = day + pd.Timedelta(minutes=int(rng.uniform(15 * 60, 21 * 60)))
            rows.append(
                (arrival, arrival + pd.Timedelta(hours=9), round(rng.uniform(10, 50), 1), 11)
            )
    return pd.DataFrame(rows, columns=["arrival", "departure", "kwh", "max_kw"])


def everything(folder, heat_kw, table):
    table.to_csv(path := folder / f"cars{len(list(folder.iterdir()))}.csv", index=False)
    return {
        "flexible.cars": {"sessions": path, "shared_kw": 25, "discharge_kw": 5, "spare_kwh": 4},
        "heat.house.file": write_series(folder, {"heat [kW]": heat_kw}, days=DAYS),
        "heat_pump.main": {"weather": "Potsdam", "existing_kw": 40},
        "tank.main.existing_kwh": 60,
        "chp.gas": {"biogas_kw": 20, "existing_kw": 15, "existing_store_kwh": 150},
        "battery.second": {
            "existing_kwh": 30,
            "max_cycles_per_day": 1,
            "self_discharge_per_hour": 1e-3,
        },
        "grid": {"kw": 120, "loss_rate": 0.03},
    }


@pytest.mark.parametrize(
    "case", ["spot", "peaks", "everything", "early", "peak-shaving", "work-plan"]
)
def test_changing_the_future_changes_nothing_before_it(site, tmp_path, case):
    cut = 8 * 24 + 10
    tomorrow = 9 * 24  # at 10:00, the next day's prices are not out

    def flows(other):
        data, new = series(1), series(other)
        for name, first in (("load", cut), ("pv", cut), ("spot", tomorrow)):
            data[name][first:] = new[name][first:] * (1 + 0.2 * (other != 1))
        keys = (
            {}
            if case == "spot"
            else {
                "tariff.demand_eur_per_kw_month": 15,
                "grid.kw": 150 if case == "everything" else 70,
            }
        )
        if case == "everything":
            table, later = sessions(1), sessions(other)
            table[3 * 8 :] = later[3 * 8 :]
            keys |= everything(tmp_path, 0.5 * data["load"], table)
        keys |= {"pv.roof.existing_kwp": 150}
        name = {} if case in ("spot", "peaks", "everything") else {"control.name": case}
        scenario = site(
            BATTERY, PREDICTIVE, keys, name, {"tariff.import_eur_per_kwh": 0.1}, days=DAYS, **data
        )
        return gridcon.run(scenario).dispatch.flows

    first, second = flows(1), flows(2)
    pd.testing.assert_frame_equal(first[:cut], second[:cut], atol=1e-9)
    assert not np.allclose(first[cut:].filter(like="battery"), second[cut:].filter(like="battery"))


def test_tomorrows_prices_count_from_one_oclock(site):
    def charging_kw(spike):
        spot = np.full(72, 0.2)
        spot[48], spot[24 + 12 : 24 + 14] = spike, 0.19
        keys = {
            "battery.main": IDEAL
            | {"existing_kwh": 10, "wear_eur_per_kwh": 0.05, "c_rate_per_hour": 1}
        }
        return gridcon.run(site(keys, PREDICTIVE, spot=spot, days=3)).dispatch.flows[
            "site", "battery_main"
        ]

    assert charging_kw(0.2).sum() == 0
    assert np.flatnonzero(charging_kw(0.9)).tolist() == [
        24 + 13
    ]  # noon was as cheap, but too early


def test_on_a_day_that_repeats_it_earns_the_optimum(site):
    keys = {"battery.main": IDEAL | {"existing_kwh": 10}}
    scenario = site(keys, PREDICTIVE, spot=during(0, 12, 0.1, 0.3), days=3)
    assert figures(scenario, "annual_cost_eur", "controller_share") == approx((-365 * 10 * 0.2, 1))


def test_both_planners_find_plans_that_cost_the_same(site, monkeypatch):
    scenario = site(
        BATTERY,
        PREDICTIVE,
        {"tariff.import_eur_per_kwh": 0.1, "tariff.demand_eur_per_kw_month": 15},
        days=4,
        **series(3, 4),
    )
    quick = figures(scenario, "annual_cost_eur")
    monkeypatch.setattr(planning, "has_one_store", lambda *_: False)
    assert figures(scenario, "annual_cost_eur") == approx(quick, rel=1e-4)


def test_it_keeps_every_rule_of_a_site_with_everything(site, tmp_path):
    data, table = series(4), sessions(4)
    keys = everything(tmp_path, 0.5 * data["load"], table) | {"tariff.import_eur_per_kwh": 0.1}
    result = gridcon.run(scenario := site(BATTERY, PREDICTIVE, keys, days=DAYS, **data))
    summary, dispatch = result.summary(), result.dispatch
    with_foresight = figures(scenario.updated({"control.forecast": "perfect"}), "controller_share")
    assert 0 < summary["controller_share"] < with_foresight < 1
    assert summary["unserved_kwh"] == summary["unserved_heat_kwh"] == 0
    assert "unbalanced" not in set(energy_balance(dispatch)["category"])
    assert dispatch.flows["transformer_in", "site"].max() <= 120 + 1e-6
    taken, given = (
        dispatch.flows["site", "flexible_cars"],
        dispatch.flows["flexible_cars_discharge", "site"],
    )
    assert (taken - given).abs().max() <= 25 + 1e-6
    assert (taken - given / 0.85).sum() == approx(table["kwh"].sum())
    content = dispatch.storage_content["battery_second"].to_numpy()
    charge, discharge = (
        dispatch.flows["site", "battery_second"],
        dispatch.flows["battery_second", "site"],
    )
    assert content[1:] == approx(
        0.999 * content[:-1] + (0.95 * charge - discharge / 0.95).to_numpy()
    )
    assert 1.5 - 1e-9 <= content.min() < content.max() <= 28.5 + 1e-9
    assert (discharge / 0.95).resample("D").sum().max() <= 30 + 1e-6
    checked = result.report().tables["flexible_cars_sessions"].frame
    assert (checked["Full by"] <= checked["Departure"]).all()


def test_it_holds_the_connection_where_an_unmanaged_load_could_not(site):
    cars = {"hours": "18-6", "kwh": 100, "max_kw": 50, "vehicles": 3}
    keys = {"flexible.cars": cars, "grid.kw": 62}
    summary = gridcon.run(site(keys, PREDICTIVE, days=DAYS, **series(5) | {"pv": None})).summary()
    assert (summary["peak_import_kw"], summary["unserved_kwh"]) == approx((62, 0))
    assert summary["flexible_cars_taken_kwh"] == approx(365 * 300)


def test_an_overload_is_counted_priced_and_warned_of(site):
    load = np.tile(during(8, 10, 10), 20)
    load[-4:-2] = 40  # a peak at a time that never had one, and just after the dearest hour
    keys = {"battery.main": IDEAL | {"existing_kwh": 20, "c_rate_per_hour": 1}, "grid.kw": 30}
    result = gridcon.run(site(keys, PREDICTIVE, load=load, spot=during(19, 20, 0.5, 0.1), days=20))
    summary = result.summary()
    assert summary["unserved_kwh"] == approx(20 * 365 / 20)
    assert summary["other_cost_eur"] == approx(10 * summary["unserved_kwh"])
    assert any("cannot always hold the connection" in warning for warning in result.warnings)


def test_a_peak_that_is_paid_for_is_free(site):
    load = np.full(24 * 20, 10.0)
    load[5] = 100  # beyond the battery's power
    keys = {
        "battery.main": IDEAL | {"existing_kwh": 20, "c_rate_per_hour": 1},
        "tariff.demand_eur_per_kw_year": 100,
    }
    result = gridcon.run(site(keys, PREDICTIVE, load=load, spot=during(3, 4, 0.05, 0.3), days=20))
    drawn = result.dispatch.flows["grid_import", "site"]
    assert drawn.iloc[5] == drawn.max() >= 80
    assert drawn.iloc[10 * 24 + 3] == approx(30)


def test_sold_reserve_stays_free(site):
    keys = {"fcr.eur_per_mw_block": 60, "grid.kw": 200, "tariff.import_eur_per_kwh": 0.02}
    summary = gridcon.run(site(BATTERY, PREDICTIVE, keys, days=5, **series(6, 5))).summary()
    assert summary["market_income_eur"] > 0 == summary["controller_undeliverable_hours"]


def test_it_keeps_the_backup_for_an_outage_and_its_dispatch_goes_through_the_feeder(site):
    cable = {"from": "busbar", "to": "hall", "type": "NAYY 4x150", "length_m": 100}
    keys = {"outage": {"hours": 3, "critical_share": 0.3}, "feeder.cable.main": cable}
    keys["feeder.asset.battery"] = {"key": "battery.main", "at": "hall"}
    scenario = site(BATTERY, PREDICTIVE, keys, days=5, **series(6, 5))
    assert figures(scenario, "outage_min_hours") >= 3
    free = scenario.updated({"outage.hours": 0})
    assert figures(free, "outage_min_hours") < 3
    resting = free.updated({"control.name": "early", "pv.roof": None})  # it never charges
    assert figures(free, "feeder_cable_loss_kwh") > 100 > figures(resting, "feeder_cable_loss_kwh")


@pytest.mark.parametrize("ban", ["grid_charging", "grid_export"])
def test_it_keeps_a_ban_on_trading(site, ban):
    cars = {"flexible.cars": {"hours": "8-20", "kwh": 30, "max_kw": 11}}
    for more in ({}, cars):
        keys = {f"battery.main.{ban}": False, "pv.roof.existing_kwp": 200, **more}
        flows = gridcon.run(site(BATTERY, PREDICTIVE, keys, days=5, **series(7, 5))).dispatch.flows
        pair = [("site", "battery_main"), ("grid_import", "site")]
        if ban == "grid_export":
            pair = [("battery_main", "site"), ("site", "grid_export")]
        assert flows[pair[0]].sum() > 50
        assert flows[pair].min(axis="columns").max() < 1e-6


def test_it_runs_a_scripts_nodes(site):
    model = build(
        site(
            {"battery.main": IDEAL | {"existing_kwh": 1}},
            PREDICTIVE,
            load=10,
            spot=during(0, 12, 0.1, 0.3),
            days=2,
        )
    )
    engine = solph.Flow(nominal_capacity=4, variable_costs=0.2 * model.site.axis.annual_weight)
    model.energy_system.add(solph.components.Source(label="engine", outputs={model.bus: engine}))
    flows = model.solve().dispatch.flows
    assert flows["engine", "site"].to_numpy() == approx(np.tile(during(12, 24, 4), 2))


def test_a_rule_refuses_what_it_cannot_heed(site):
    keys = {"control.name": "early", "flexible.cars": {"hours": "0-4", "kwh": 1, "max_kw": 1}}
    with pytest.raises(InputError, match=r'cannot heed other devices.*"predictive"'):
        gridcon.run(site(keys, {"battery.main.existing_kwh": 1}, load=1))


def test_all_controllers_share_one_interface_and_one_battery_step():
    data = series(8, 6)
    axis = TimeAxis(TimeAxis.year(2025).start_s, 3600, 24 * 6)
    site = control.Site(axis, data["load"], 60 * data["pv"], data["spot"], import_limit_kw=45)
    battery = control.Battery(80, 30, 30, 0.9, 0.8, loss_per_hour=1e-3, floor_kwh=10, start_kwh=80)
    for each in (
        control.Strategy("early"),
        control.PeakShaving(),
        control.WorkPlan(),
        Predictive(),
    ):
        ran = control.simulate(site, battery, each)
        kw, kwh = ran.battery_kw, 10 + ran.content_kwh
        assert kwh[1:] == approx(0.999 * kwh[:-1] + np.where(kw > 0, 0.9 * kw, kw / 0.8)), each
        assert kw.min() < 0


def test_a_callable_strategy_is_called_even_if_it_has_a_method_run():
    class Own:
        def __call__(self, step):
            return 2.0

        def run(self):
            raise AssertionError

    site = control.Site(TimeAxis(TimeAxis.year(2025).start_s, 3600, 3), 1, 0)
    assert control.simulate(site, control.Battery(5, 9, 9), Own()).battery_kw.tolist() == [2, 2, 1]


def test_on_real_spot_prices_it_keeps_nine_tenths_of_the_batterys_saving(samples):
    keys = {
        "load.factory.file": samples / "load-rlm-year.csv",
        "pv.roof": {"weather": "Potsdam", "existing_kwp": 400},
        "battery.main.kwh": 1400,
        "tariff.import_eur_per_kwh": 0.12,
        "tariff.spot": {"file": samples / "prices-smard-2024.csv", "column": "Deutschland"},
    }
    assert 0.9 <= figures(gridcon.load_scenario("site", keys | PREDICTIVE), "controller_share") < 1


@pytest.mark.parametrize("target", [None, "design"])
def test_in_the_factory_it_beats_a_battery_that_is_kept_full(samples, target):
    scenario = gridcon.load_scenario(samples.parent / "cases" / "factory.toml", PREDICTIVE)
    predictive, rule = (
        figures(
            scenario.updated({"control": {"name": name, "peak_kw": target}}), "controller_share"
        )
        for name in ("predictive", "peak-shaving")
    )
    assert 0 < rule < predictive < 1


def test_in_the_example_factory_too():
    scenario = gridcon.load_scenario(
        get_study("site").examples["factory"], PREDICTIVE | {"time.days": 45}
    )
    assert figures(scenario, "saving_eur") > figures(
        scenario.updated({"control.name": "peak-shaving"}), "saving_eur"
    )


def test_a_household_gains_more_by_it_than_by_any_rule(tmp_path):
    prices = write_series(tmp_path, {"price [EUR/kWh]": series(9, 60)["spot"]}, "2025-02-01", 60)
    keys = {"prices.file": prices, "time": {"start": "2025-02-01", "days": 60, "step_minutes": 5}}
    bills = compare_strategies(
        House.of("household", keys), ["optimal", "predictive", "early", "price"]
    )["bill_eur"]
    assert bills["optimal"] < bills["predictive"] < min(bills["early"], bills["price"])


def test_it_burns_no_fuel_to_hold_a_peak_that_is_cheaper_to_pay(site):
    keys = {
        "chp.engine": {"existing_kw": 30, "fuel_eur_per_kwh": 0.152},  # 40 ct for a kWh of power
        "tariff": {"import_eur_per_kwh": 0.15, "demand_eur_per_kw_year": 100},
    }
    # A kW of engine costs 25 ct more an hour: 91 € a year for one hour a day, 2,190 € for all.
    summary = gridcon.run(site(keys, PREDICTIVE, load=during(12, 13, 25, 10), days=28)).summary()
    assert summary["optimal_cost_eur"] == approx(8760 * 10 * 0.15 + 100 * 10 + 365 * 15 * 0.4)
    assert summary["annual_cost_eur"] == approx(summary["optimal_cost_eur"], rel=0.01)


def test_it_raises_a_cheap_peak_for_cheap_energy(site):
    keys = {"battery.main": IDEAL | {"existing_kwh": 100}, "tariff.demand_eur_per_kw_year": 5}
    scenario = site(keys, PREDICTIVE, load=1, spot=during(2, 4, 0.05, 0.3), days=28)
    assert figures(scenario, "controller_share") > 0.85


def test_losses_in_a_connection_of_no_size_are_no_limit(site):
    keys = {"grid.loss_rate": 0.02, "flexible.car": {"hours": "18-6", "kwh": 20, "max_kw": 11}}
    scenario = site(BATTERY, PREDICTIVE, keys, days=5, **series(6, 5))
    large = scenario.updated({"grid.kw": 1e5})
    assert figures(scenario, "unserved_kwh") == 0
    assert figures(scenario, "annual_cost_eur") <= figures(large, "annual_cost_eur") + 1e-6


def test_under_atypical_use_it_guards_the_annual_peak_too():
    example = get_study("site").examples["atypical-use"]
    summary = gridcon.run(gridcon.load_scenario(example, PREDICTIVE | {"time.days": 42})).summary()
    assert summary["peak_import_kw"] < 1.15 * summary["baseline_peak_import_kw"]


def test_energy_that_a_store_lacks_at_the_end_is_paid_for(site):
    keys = {"battery.main": IDEAL | {"existing_kwh": 20, "c_rate_per_hour": 1}, "grid.kw": 10}
    keys |= {"control.name": "peak-shaving", "tariff.import_eur_per_kwh": 0.2}
    summary = gridcon.run(site(keys, load=during(23, 24, 25, 5))).summary()
    assert summary["other_cost_eur"] == approx(365 * 15 * 0.2)
    assert summary["controller_extra_cost_eur"] == approx(0, abs=1e-6)


def test_a_rule_never_charges_beyond_the_connection(site):
    keys = {"battery.main": {"existing_kwh": 200}, "grid.kw": 30, "control.name": "price"}
    scenario = site(keys, load=10, spot=during(0, 6, 0.05, 0.3), days=3)
    assert figures(scenario, "unserved_kwh", "peak_import_kw") == approx((0, 30))


def test_the_connection_that_is_needed_has_room_for_the_sold_reserve(site):
    battery = {"existing_kwh": 1000, "c_rate_per_hour": 0.5}
    scenario = site({"battery.main": battery, "fcr.eur_per_mw_block": 60}, load=20, spot=0.1)
    assert figures(scenario, "grid_kw") == approx(20 + 500 / 1.25)
