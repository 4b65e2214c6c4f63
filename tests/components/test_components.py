import pandas as pd
import pytest
from oemof import solph

import gridcon
from gridcon import components
from gridcon.components import Capacity, fcr_income


def site(steps, step="h"):
    index = pd.date_range("2016-01-01", periods=steps + 1, freq=step, tz="UTC")
    system = solph.EnergySystem(timeindex=index, infer_last_interval=False)
    bus = solph.Bus(label="bus")
    system.add(bus)
    return system, bus


def test_prl_income():
    assert fcr_income(13) == pytest.approx(31.20)  # table 3 of the report
    assert fcr_income(10, 2000, usable_share=0.6) == pytest.approx(12)
    assert fcr_income(10, 2000, call_hours=0.25) == pytest.approx(20)
    assert fcr_income(10, 2000, c_rate_per_hour=0.25) == pytest.approx(5)


@pytest.mark.parametrize("solver", ["fast", "highs"])
def test_a_connection_is_as_large_as_its_larger_direction_and_pays_for_its_losses(solver):
    system, bus = site(2, "15min")
    system.add(
        *components.grid_connection(bus, Capacity(10), loss_rate=0.2, loss_eur_per_kwh=3),
        components.load(bus, [40, 0]),
        components.pv(bus, [0, 0.5], 200),
    )
    solution = gridcon.solve(system, solver)
    assert solution.capacities["transformer_in", "bus"] == pytest.approx(100)
    assert solution.objective == pytest.approx(10 * 100 + 3 * (10 + 20) / 4)


@pytest.mark.parametrize("solver", ["fast", "highs"])
@pytest.mark.parametrize(
    ("sizes", "kw", "cost"),
    [
        ({}, 40, 400),
        ({"existing": 15}, 40, 250),
        ({"existing": 50}, 50, 0),
        ({"existing": 15, "maximum": 30}, 30, 150 + 10 * 1000),
        ({"existing": 15, "fixed": 60}, 60, 450),
        ({"fixed": 0}, 0, 40 * 1000),
    ],
)
def test_a_capacity_can_be_existing_capped_or_fixed(solver, sizes, kw, cost):
    system, bus = site(2)
    system.add(
        *components.grid_connection(bus, Capacity(10, **sizes)),
        components.load(bus, [40, 0]),
        components.emergency(bus, 1000),
    )
    solution = gridcon.solve(system, solver)
    assert solution.capacities["transformer_in", "bus"] == pytest.approx(kw)
    assert solution.objective == pytest.approx(cost)


@pytest.mark.parametrize("solver", ["fast", "highs"])
@pytest.mark.parametrize(("c_rate", "kwh"), [(1, 125), (0.5, 250)])
def test_a_battery_is_sized_by_energy_or_by_power(solver, c_rate, kwh):
    system, bus = site(2)
    efficiencies = {"charge_efficiency": 0.8, "discharge_efficiency": 0.5}
    system.add(
        components.pv(bus, [1, 0], Capacity(3, fixed=150)),
        components.load(bus, [0, 50]),
        components.curtailment(bus, 2),
        components.battery(
            bus,
            Capacity(7),
            **efficiencies,
            c_rate_per_hour=c_rate,
            self_discharge_per_hour=0,
            loss_eur_per_kwh=2,
        ),
    )
    solution = gridcon.solve(system, solver)
    assert solution.capacities["battery"] == pytest.approx(kwh)
    assert solution.objective == pytest.approx(3 * 150 + 7 * kwh + 2 * (150 - 50))


@pytest.mark.parametrize(
    "make",
    [
        lambda bus: Capacity(existing=5, maximum=4),
        lambda bus: Capacity(fixed=float("nan")),
        lambda bus: components.grid_connection(bus, Capacity(), loss_rate=6.85),
        lambda bus: components.battery(bus, Capacity(), min_level=10, max_level=90),
        lambda bus: components.battery(bus, Capacity(), charge_efficiency=95),
    ],
)
def test_impossible_values_are_refused(make):
    with pytest.raises(gridcon.InputError):
        make(solph.Bus(label="bus"))
