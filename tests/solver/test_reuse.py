"""Warm starts, cost surfaces, and what a long series of solves leaves behind."""

import gc
import math
import weakref

import numba
import numpy as np
import pytest
from oemof import solph
from oemof.solph import Flow, Investment
from oemof.solph.components import Converter
from random_systems import PlainSolph, RandomSystem
from small_systems import Site, peak_shaving

import gridcon
from gridcon.compiled import kernel
from gridcon.solver import CostSurface, PairedCapacities, WarmStart
from gridcon.solver.fast.dispatch import Dispatch
from gridcon.solver.fast.program import Program

GRID = ("grid", "bus")


def noisy_site(battery_cost, price=0.3):
    rng = np.random.default_rng(1)
    site = Site(rng.uniform(0, 5, 200))
    site.source("grid", nominal_capacity=Investment(ep_costs=10), variable_costs=price)
    site.storage(nominal_capacity=Investment(ep_costs=battery_cost), inflow_conversion_factor=0.9)
    return site.system


def test_a_warm_start_gives_the_same_with_far_fewer_dispatches(monkeypatch):
    calls, try_out = [], Program.try_out
    monkeypatch.setattr(Program, "try_out", lambda *args: calls.append(1) or try_out(*args))
    costs = np.linspace(0.1, 4, 12)
    cold = [gridcon.solve(noisy_site(cost)).objective for cost in costs]
    cold_calls = len(calls)
    with WarmStart():
        warm = [gridcon.solve(noisy_site(cost)).objective for cost in costs]
    assert warm == pytest.approx(cold, rel=1e-9)
    assert len(calls) - cold_calls < cold_calls / 3


def test_a_warm_start_notices_any_other_change():
    with WarmStart():
        for price in (0.3, 3.0, 0.3):
            system = noisy_site(1.0, price)
            assert gridcon.solve(system).objective == pytest.approx(PlainSolph(system).objective)


def test_a_warm_start_outlives_a_model_without_an_optimum():
    with WarmStart():
        assert gridcon.solve(peak_shaving().system).objective == pytest.approx(30)
        with pytest.raises(gridcon.UnboundedError):
            gridcon.solve(peak_shaving(battery_cost=-1).system)
        assert gridcon.solve(peak_shaving(battery_cost=20).system).objective == pytest.approx(84)


@pytest.mark.filterwarnings("ignore:Attribute <outputs> is missing")
def test_warm_starts_on_random_systems_with_changing_costs_and_bounds():
    rng = np.random.default_rng(0)
    for seed in range(30):
        system, warm_start = RandomSystem(seed).system, WarmStart()
        for _ in range(3):
            for flow in system.flows().values():
                if flow.investment:
                    flow.investment.ep_costs = rng.choice([0, 0.3, 2])
                    flow.investment.maximum = rng.choice([2, 10, np.inf])
            plain = PlainSolph(system)
            with warm_start:
                if plain.status == "optimal":
                    expected = pytest.approx(plain.objective, rel=1e-6, abs=1e-6)
                    assert gridcon.solve(system, "fast").objective == expected, seed
                else:
                    with pytest.raises(gridcon.NoOptimumError, match=plain.status):
                        gridcon.solve(system, "fast")


def test_the_cost_surface_of_peak_shaving():
    # cost = 10 g + e + 4, where g ≥ 2 and e ≥ 8 - g
    surface = CostSurface(peak_shaving().system)
    assert surface.cost({GRID: 5}) == pytest.approx(57)
    assert surface.cost({GRID: 5, "battery": 10}) == pytest.approx(64)
    assert surface.cost({GRID: 5, "battery": 2.9}) == math.inf
    assert surface.cost({GRID: 1.9}) == math.inf
    assert surface.cost({GRID: -1}) == math.inf
    assert surface.solution({"battery": 1}).capacities[GRID] == pytest.approx(7)
    assert surface.cost({}) == pytest.approx(30)
    assert surface.extent(GRID, within=0.3) == pytest.approx((2, 3))
    assert surface.extent("battery", within=0.3) == pytest.approx((5, 15))
    assert surface.extent("battery", within=0.03) == pytest.approx((5.9, 6.9))


def test_a_surface_outlives_sizes_that_break_a_relation():
    site = peak_shaving()
    site.add(PairedCapacities("pair", "battery", GRID, ratio=3))
    surface = CostSurface(site.system)
    assert surface.cost({GRID: 4, "battery": 11}) == math.inf
    assert surface.cost({GRID: 4, "battery": 12}) == pytest.approx(56)


def test_a_free_capacity_has_no_upper_extent():
    surface = CostSurface(peak_shaving(battery_cost=0).system)
    assert surface.extent("battery", within=0.25) == pytest.approx((5.4, math.inf))


def test_a_surface_names_the_capacities_it_has():
    with pytest.raises(gridcon.InputError, match=r"'pv' is no invested.*'battery'"):
        CostSurface(peak_shaving().system).cost({"pv": 1})


def test_wrong_flows_are_caught_and_the_next_route_takes_over(monkeypatch):
    settle = Dispatch.settle
    monkeypatch.setattr(Dispatch, "settle", lambda d: {a: 0.999 * v for a, v in settle(d).items()})
    solution = gridcon.solve(peak_shaving().system)
    assert (solution.solver, solution.objective) == ("interior", pytest.approx(30))


def test_a_solved_system_is_freed_and_can_be_solved_until_then():
    site = peak_shaving()
    heat = site.add(solph.Bus("heat"))
    site.add(Converter("heater", {site.bus: Flow()}, {heat: Flow()}, None, {heat: [1, 2, 3, 4]}))
    for solver in ("fast", "cbc", "fast"):
        assert gridcon.solve(site.system, solver).objective == pytest.approx(30)
    load = weakref.ref(site.system.node["load"].inputs[site.bus].fix)
    system = weakref.ref(site.system)
    del site, heat
    gc.collect()
    assert system() is None
    assert load() is None


def test_a_kernel_runs_where_no_cache_can_be_written(monkeypatch):
    monkeypatch.setattr(numba.core.caching.CacheImpl, "_locator_classes", [])
    assert kernel(lambda x: x + 1)(1) == 2


@pytest.mark.parametrize("efficiency", [0.8, 0.92, 0.95, 0.96, 0.98])
@pytest.mark.parametrize("loss", [0, 0.001])
def test_a_surface_never_prices_a_shortfall(efficiency, loss):
    # For two hours the load is 5 kW above the grid. That takes over 10 kWh from a lossy storage.
    site = Site([0, 0, 0, 0, 10, 10])
    site.source("grid", nominal_capacity=Investment(ep_costs=10), variable_costs=0.1)
    site.storage(
        nominal_capacity=Investment(ep_costs=1),
        loss_rate=loss,
        inflow_conversion_factor=efficiency,
        outflow_conversion_factor=efficiency,
    )
    surface = CostSurface(site.system)
    costs = [surface.cost({GRID: 5, "battery": kwh}) for kwh in (10, 8, 4)]
    assert costs == [math.inf] * 3
    assert surface.cost({GRID: 10, "battery": 0}) == pytest.approx(10 * 10 + 0.1 * 20)
