"""All expected values are worked out by hand, from `toy_dispatch` or the system in the test."""

from dataclasses import replace

import pandas as pd
import pytest
from frame.toy import toy_dispatch
from oemof import solph
from pytest import approx

import gridcon
from gridcon import analysis
from gridcon.analysis import Dispatch


def balance_of(dispatch):
    table = analysis.energy_balance(dispatch)
    return table.set_index(["side", "node", "category"])["energy_kwh"].to_dict()


def test_energy_balance():
    assert balance_of(toy_dispatch()) == {
        ("supply", "pv", "generation"): 30,
        ("supply", "grid_import", "import"): 20,
        ("supply", "emergency", "emergency"): 3,
        ("use", "load", "consumption"): 31,
        ("use", "grid_export", "export"): 10,
        ("use", "curtailment", "curtailment"): 2.5,
        ("use", "transformer_up", "grid loss"): 2.5,
        ("use", "transformer_down", "grid loss"): 4,
        ("use", "battery", "storage loss"): 1,
        ("use", "battery", "left in storage"): 2,
    }


def test_losses_leave_out_what_stays_in_storage():
    lost = analysis.losses(toy_dispatch())
    assert lost.to_dict() == {"grid": 6.5, "storage": 1, "curtailment": 2.5, "conversion": 0}


def test_series():
    dispatch = toy_dispatch()
    assert dispatch.site_bus == "lv"
    assert analysis.exchange(dispatch).tolist() == [-15, -10, 8, 24]
    assert analysis.storage_power(dispatch)["battery"].tolist() == [-10, 0, 4, 0]
    assert analysis.site_flows(dispatch).sum(axis=1).tolist() == [0, 0, 0, 0]
    assert analysis.net_zero_balance(dispatch).to_dict("list") == {
        "generation_kw": [40, 20, 4, 6],
        "consumption_kw": [20, 10, 12, 30],
        "curtailed_kw": [5, 0, 0, 0],
    }


def test_duration_curves():
    curves = analysis.duration_curves(toy_dispatch())
    assert curves["exchange_kw"].to_dict() == {0.5: 24, 1: 8, 1.5: -10, 2: -15}
    assert curves["battery_kwh"].tolist() == [5, 5, 3, 1]


@pytest.mark.parametrize("start", ["2016-03-27 01:00", "2016-10-30 01:00"])
def test_steps_keep_their_length_when_the_clock_changes(start):
    dispatch = toy_dispatch(start, "1h")
    assert dispatch.step_hours.tolist() == [1] * 4
    assert replace(dispatch, storage_content=pd.DataFrame()).step_hours.tolist() == [1] * 4


def test_emergency_supply_is_told_with_time_and_power():
    [warning] = analysis.dispatch_warnings(toy_dispatch())
    assert "3 kWh in 1 of 4 steps" in warning
    assert "2016-07-15 13:30 with 6 kW" in warning
    assert analysis.emergency_use(toy_dispatch()).tolist() == [6]


def test_simultaneous_charge_and_discharge_is_told_in_kwh():
    dispatch = toy_dispatch()
    dispatch.flows["battery", "lv"] = [3.0, 1, 4, 0]
    assert analysis.simultaneous_kwh(dispatch) == {"battery": 1.5}
    assert "in the same step, 1.5 kWh" in analysis.dispatch_warnings(dispatch)[0]


def test_a_flow_without_a_node_is_refused():
    with pytest.raises(gridcon.InputError, match="'pv' has a flow, but no kind"):
        Dispatch(toy_dispatch().flows, {"lv": "bus"})


def heated_house(step, steps):
    """Two hours of 6 kW heat from a heat pump of COP 3, whose 2 kW come from the mains."""
    index = pd.date_range("2020-01-01", periods=steps + 1, freq=step, tz="UTC")
    system = solph.EnergySystem(timeindex=index, infer_last_interval=False)
    power, heat = solph.Bus("power"), solph.Bus("heat")
    supply = solph.Flow(variable_costs=0.25, nominal_capacity=solph.Investment(ep_costs=10))
    system.add(
        power,
        heat,
        solph.components.Source("mains", outputs={power: supply}),
        solph.components.Sink("radiators", inputs={heat: solph.Flow(nominal_capacity=6, fix=1)}),
        solph.components.Converter(
            "heat_pump",
            inputs={power: solph.Flow()},
            outputs={heat: solph.Flow(variable_costs=-0.05)},
            conversion_factors={heat: 3},
        ),
    )
    return gridcon.solve(system, "highs")


@pytest.mark.parametrize(("step", "steps"), [("1h", 2), ("15min", 8), ("5min", 24)])
def test_costs_sum_to_the_objective_at_any_step(step, steps):
    result = gridcon.analyse(heated_house(step, steps), roles={"mains": "grid"})
    costs = analysis.cost_breakdown(result.dispatch).set_index(["item", "category"])["cost_eur"]
    assert costs.to_dict() == approx(
        {("mains", "capacity"): 20, ("mains", "operation"): 1, ("heat_pump", "operation"): -0.6}
    )
    assert costs.sum() == approx(result.solution.objective)
    assert result.summary()["mains_to_power_kw"] == approx(2)
    assert balance_of(result.dispatch) == approx(
        {
            ("supply", "mains", "import"): 4,
            ("supply", "heat_pump", "conversion gain"): 8,
            ("use", "radiators", "consumption"): 12,
        }
    )


def test_the_site_is_where_the_grid_arrives():
    solution = heated_house("1h", 2)
    assert Dispatch.of(solution, {"mains": "grid"}).site_bus == "power"
    assert Dispatch.of(solution).site_bus == "heat"


def test_a_misspelt_role_is_refused():
    with pytest.raises(gridcon.InputError, match="Did you mean mains"):
        gridcon.analyse(heated_house("1h", 2), roles={"main": "grid"})


def test_a_solution_survives_its_folder(tmp_path):
    result = gridcon.analyse(heated_house("15min", 8), roles={"mains": "grid"})
    replace(result, dispatch_chapters=False).save(tmp_path)
    loaded = gridcon.load_result(tmp_path)
    assert loaded.summary() == result.summary()
    assert loaded.solution.capacities == result.solution.capacities
    assert loaded.solution.prices["power"].tolist() == approx(result.solution.prices["power"])
    assert analysis.exchange(loaded.dispatch).tolist() == approx([2] * 8)
    bars = loaded.plot("costs").axes[0].patches
    assert [bar.get_width() for bar in bars] == approx([20, 1, -0.6, 20.4])
