"""Heat: by hand, and against plain solph."""

import numpy as np
import pytest
from oemof import solph
from oemof.solph.components import Converter, GenericStorage
from pytest import approx
from sites import plain
from sites.making import IDEAL, ONCE, during, figures, write_series

import gridcon
from gridcon.errors import InfeasibleError, InputError
from gridcon.profiles.weather import read_weather
from gridcon.studies.site import build

TANK = ONCE | {"loss_per_hour": 0}


@pytest.fixture
def heat(tmp_path):
    return lambda kw, days=1: {
        "heat.house.file": write_series(tmp_path, {"heat [kW]": kw}, days=days)
    }


def test_a_heat_pump_takes_the_base_load_and_the_old_boiler_the_peak(site, heat):
    keys = {
        "heat_pump.main": ONCE | {"cop": 4, "capex_eur_per_kw": 200},
        "boiler.old": {"existing_kw": 30, "fuel_eur_per_kwh": 0.09, "efficiency": 0.9},
        "tariff.import_eur_per_kwh": 0.2,
        "co2.kg_per_kwh": 0.4,
    }
    # A kW saves 5 ct in each hour, which is 438 € a year in the base load and 73 € in the peak.
    summary = gridcon.run(site(heat(during(6, 10, 30, 10)), keys)).summary()
    assert (summary["heat_pump_main_kw"], summary["heat_pump_main_cop"]) == approx((10, 4))
    assert summary["boiler_old_fuel_kwh"] == approx(365 * 80 / 0.9)
    assert summary["heat_house_heat_kwh"] == approx(365 * 320)
    assert summary["annual_cost_eur"] == approx(2000 + 365 * (240 * 0.05 + 80 * 0.1))
    assert summary["saving_eur"] == approx(10 * (438 - 200))
    assert summary["co2_saving_kg"] == approx(365 * 240 * (0.2 / 0.9 - 0.4 / 4))


def test_a_tank_moves_the_heat_pump_into_the_cheap_hours(site, heat):
    keys = {
        "heat_pump.main": {"cop": 2, "existing_kw": 8},
        "tank.main": TANK | {"capex_eur_per_kwh": 10},
    }
    scenario = site(heat(4), keys, spot=during(0, 12, 0.1, 0.3))
    assert figures(scenario, "tank_main_kwh", "annual_cost_eur") == approx(
        (48, 480 + 365 * 48 * 0.1)
    )


def test_a_gas_store_moves_the_engine_into_the_dear_hours(site):
    engine = ONCE | {"biogas_kw": 100, "electric_efficiency": 0.4, "existing_kw": 40, "max_kw": 500}
    engine |= {"capex_eur_per_kw": 50, "max_store_kwh": 1e4, "capex_eur_per_store_kwh": 2}
    summary = gridcon.run(site({"chp.gas": engine}, spot=during(8, 14, 0.3, 0.1))).summary()
    # All 960 kWh in six hours, from the gas of the other eighteen.
    assert (summary["chp_gas_kw"], summary["chp_gas_store_kwh"]) == approx((160, 1800))
    assert summary["annual_cost_eur"] == approx(120 * 50 + 1800 * 2 - 365 * 960 * 0.3)
    assert summary["baseline_cost_eur"] == approx(-365 * 40 * (6 * 0.3 + 18 * 0.1))


@pytest.mark.parametrize(("cooler", "kw"), [(True, 40), (False, 8)])
def test_without_a_cooler_a_chp_plant_follows_the_heat(site, heat, cooler, kw):
    engine = {"existing_kw": 40, "fuel_eur_per_kwh": 0.04, "cooler": cooler}
    engine |= {"electric_efficiency": 0.4, "thermal_efficiency": 0.5}
    scenario = site(heat(10), {"chp.main": engine}, spot=0.3)
    assert figures(scenario, "annual_cost_eur") == approx(8760 * kw * (0.04 / 0.4 - 0.3))


def test_the_cooler_takes_no_other_sources_heat(site, heat):
    keys = {
        "chp.main": {"existing_kw": 1, "fuel_eur_per_kwh": 0.5},
        "boiler.rod": {"existing_kw": 100, "electric": True},
        "grid.kw": 1000,
    }
    assert figures(site(heat(10), keys, spot=-0.1), "peak_import_kw") == approx(10)


def test_demand_and_cop_follow_the_weather():
    keys = {
        "time.step_minutes": 60,
        "heat.house": {"weather": "Potsdam", "annual_kwh": 12_000, "hot_water_kwh": 2920},
        "heat_pump.carnot": {"weather": "Potsdam", "supply_c": 52, "carnot_efficiency": 0.5},
        "heat_pump.sheet": {"weather": "Potsdam", "cop_by_temperature": [[-20, 2], [40, 5]]},
    }
    site = build(gridcon.load_scenario("site", keys)).site
    kw, outside_c = site.profiles["heat_house"], read_weather(4).temperature(site.axis).to_numpy()
    assert kw.sum() == approx(14_920)
    assert kw[(site.axis.index.month == 7) & (site.axis.index.hour == 12)].min() == approx(0.5)
    cold = outside_c.argmin()
    lift_k = 2 * (20 - outside_c[cold])  # the curve rises by 1 K for each K outside
    assert site.profiles["heat_pump_carnot"][cold] == approx(0.5 * (293.15 + lift_k / 2) / lift_k)
    assert site.profiles["heat_pump_sheet"] == approx(3 + outside_c / 20)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_it_agrees_with_plain_solph(site, heat, seed):
    days, year = 2, 365 / 2
    load, pv, price = plain.random_series(seed, 48)
    demand = np.random.default_rng(seed + 10).uniform(20, 120, 48)
    keys = {
        "pv.roof": {"max_kwp": 60, "capex_eur_per_kwp": 200},
        "battery.main": IDEAL
        | {"capex_eur_per_kwh": 60, "charge_efficiency": 0.95, "discharge_efficiency": 0.95},
        "heat_pump.main": ONCE | {"weather": "Potsdam", "capex_eur_per_kw": 90},
        "boiler.main": ONCE | {"fuel_eur_per_kwh": 0.08, "capex_eur_per_kw": 10},
        "tank.main": ONCE | {"capex_eur_per_kwh": 3, "loss_per_hour": 0.01},
        "chp.oil": ONCE | {"fuel_eur_per_kwh": 0.12, "capex_eur_per_kw": 250, "cooler": False},
        "chp.gas": ONCE
        | {
            "biogas_kw": 30,
            "capex_eur_per_kw": 80,
            "max_store_kwh": 500,
            "capex_eur_per_store_kwh": 1,
        },
        "grid.export_limit_kw": 0,
    }
    scenario = site(heat(demand, days), keys, load=load, pv=pv, spot=price, days=days)
    cop = build(scenario).site.profiles["heat_pump_main"]
    power, warmth, gas, fuel, hot = (
        solph.Bus(label=x) for x in ("power", "heat", "gas", "fuel", "hot")
    )
    hot.outputs[warmth] = solph.Flow()

    def converter(label, source, eur_per_kwh, eur_per_kw, factors):
        first, *others = factors
        outputs = {first: solph.Flow(nominal_capacity=plain.invest(eur_per_kw))}
        return Converter(
            label=label,
            inputs={source: solph.Flow(variable_costs=year * eur_per_kwh)},
            outputs=outputs | {bus: solph.Flow() for bus in others},
            conversion_factors=factors,
        )

    def store(label, bus, size, loss=0):
        flows = {"inputs": {bus: solph.Flow()}, "outputs": {bus: solph.Flow()}}
        return GenericStorage(label=label, nominal_capacity=size, loss_rate=loss, **flows)

    expected = plain.least_cost(
        plain.system(days),
        *(power, warmth, gas, fuel, hot, plain.battery(power, 60), plain.source("market", fuel)),
        plain.sink("load", power, fix=load, nominal_capacity=1),
        plain.sink("house", warmth, fix=demand, nominal_capacity=1),
        plain.source("pv", power, maximum=pv, nominal_capacity=plain.invest(200, maximum=60)),
        plain.source("grid", power, variable_costs=year * price),
        plain.source("digester", gas, nominal_capacity=30),
        plain.sink("cooler", hot),
        converter("heat pump", power, 0, 90, {warmth: cop}),
        converter("boiler", fuel, 0.08, 10, {warmth: 0.9}),
        converter("oil", fuel, 0.12, 250, {power: 0.38, warmth: 0.45}),
        converter("engine", gas, 0, 80, {power: 0.38, hot: 0.45}),
        store("tank", warmth, plain.invest(3), 0.01),
        store("gas store", gas, plain.invest(1, maximum=500)),
    )
    cost_eur = figures(scenario.updated({"ladder.enabled": False}), "annual_cost_eur")
    assert cost_eur == approx(expected, rel=1e-6)


def test_too_little_heat_is_explained(site, heat):
    scenario = site(heat(during(6, 7, 12, 4)), {"heat_pump.main": {"cop": 3, "existing_kw": 8}})
    with pytest.raises(
        InfeasibleError, match=r"demand for heat.*06:00.*\(4 kW\).*larger heat pump"
    ):
        gridcon.run(scenario)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"heat.house.hot_water_kwh": 1}, "Nothing meets the demand"),
        ({"tank.main.kwh": 1}, "no demand for heat"),
        ({"chp.main": {}}, "either fuel_eur_per_kwh or biogas_kw"),
        ({"chp.main": {"fuel_eur_per_kwh": 0.1, "store_kwh": 5}}, "needs biogas_kw"),
        ({"boiler.main": {}}, "either fuel_eur_per_kwh or electric"),
        ({"heat_pump.main.cop_by_temperature": [[7, 4], [2, 3]]}, "rising temperatures"),
    ],
)
def test_keys_that_do_not_fit_are_refused(site, keys, message):
    with pytest.raises(InputError, match=message):
        gridcon.run(site(keys, load=1))
