"""Small systems whose optimum is worked out by hand, on every solver."""

import logging
import pickle

import numpy as np
import pytest
from oemof import solph
from oemof.solph import Flow, Investment
from oemof.solph.components import Converter, Source
from small_systems import Site, peak_shaving

import gridcon
from gridcon.solver import Decision, PairedCapacities, StepLimit

pytestmark = pytest.mark.parametrize("solver", ["fast", "interior", "highs", "cbc"])


@pytest.mark.parametrize("minutes", [60, 15])
def test_peak_shaving(solver, minutes):
    hours = minutes / 60
    solution = gridcon.solve(peak_shaving(minutes=minutes).system, solver)
    assert solution.solver == solver
    assert solution.capacities["grid", "bus"] == pytest.approx(2)
    assert solution.capacities["battery"] == pytest.approx(6 * hours)
    assert solution.capacity_costs == pytest.approx({("grid", "bus"): 20, "battery": 6 * hours})
    assert solution.operating_costs == pytest.approx({("grid", "bus"): 0.5 * 8 * hours})
    assert solution.objective == pytest.approx(20 + 10 * hours)
    assert list(solution.flows["grid", "bus"]) == pytest.approx([2, 2, 2, 2])
    assert list(solution.storage_content["battery"] / hours) == pytest.approx([0, 2, 4, 6, 0])


def test_prices_include_the_scarcity_of_capacity(solver):
    # One more kWh needs 1/4 kW of grid, at 10. Before the peak that saves 1/4 kWh of battery,
    # at the peak it takes 3/4 kWh more.
    prices = gridcon.solve(peak_shaving().system, solver).prices["bus"]
    assert list(prices) == pytest.approx([2.75, 2.75, 2.75, 3.75])


def test_prices_are_per_kwh_at_any_step(solver):
    site = Site([1, 1], minutes=15)
    site.source("grid", variable_costs=[0.3, -0.1])
    assert list(gridcon.solve(site.system, solver).prices["bus"]) == pytest.approx([0.3, -0.1])


def test_a_chain_of_converters_with_an_existing_capacity(solver):
    site = Site([4, 2])
    high, middle = site.add(solph.Bus("high")), site.add(solph.Bus("middle"))
    site.add(Source("plant", outputs={high: Flow(variable_costs=1)}))
    size = Investment(ep_costs=3, existing=6)
    site.add(Converter("a", {high: Flow(size)}, {middle: Flow()}, None, {middle: 0.5}))
    site.add(Converter("b", {middle: Flow()}, {site.bus: Flow()}, None, {site.bus: 0.8}))
    solution = gridcon.solve(site.system, solver)
    assert solution.capacities["high", "a"] == pytest.approx(10)
    assert solution.objective == pytest.approx(3 * 4 + 10 + 5)


def test_paired_capacities_are_sized_by_the_larger_need(solver):
    site = Site([3, 0])
    site.source("pv", nominal_capacity=5, fix=[0, 1])
    grid = site.source("import", nominal_capacity=Investment(ep_costs=2))
    market = site.sink("export", nominal_capacity=Investment())
    site.add(PairedCapacities("one_line", (grid, site.bus), (site.bus, market)))
    solution = gridcon.solve(site.system, solver)
    assert solution.capacities["import", "bus"] == pytest.approx(5)
    assert solution.objective == pytest.approx(10)


def test_a_reserve_takes_what_the_load_leaves_in_each_block(solver):
    site = Site([1, 4, 2, 3])
    reserve = site.add(Decision("reserve", costs=[-1, -2], blocks=[0, 0, 1, 1]))
    grid = site.source("grid", nominal_capacity=5)
    site.add(StepLimit("room", (grid, site.bus), at_most=5, plus={reserve: -1}))
    solution = gridcon.solve(site.system, solver)
    assert list(solution.decisions["reserve"]) == pytest.approx([1, 2])
    assert solution.objective == pytest.approx(-5)


def surplus_with_a_lossy_battery(curtailment_price):
    """4 kW must go somewhere. The battery's losses are priced at 1, like the report's."""
    site = Site([0, 0])
    site.source("pv", nominal_capacity=4, fix=1)
    site.sink("curtailment", variable_costs=curtailment_price)
    site.storage(
        charge=Flow(4, variable_costs=0.2),
        discharge=Flow(4, variable_costs=1 / 0.8 - 1),
        nominal_capacity=0,
        inflow_conversion_factor=0.8,
        outflow_conversion_factor=0.8,
    )
    return site.system


def test_on_a_tie_surplus_is_curtailed_and_not_burnt_in_the_battery(solver):
    solution = gridcon.solve(surplus_with_a_lossy_battery(1.0), solver)
    assert solution.flows["bus", "battery"].max() == pytest.approx(0, abs=1e-9)
    assert solution.objective == pytest.approx(8)


def test_where_it_pays_the_battery_charges_and_discharges_at_once(solver):
    solution = gridcon.solve(surplus_with_a_lossy_battery(2.0), solver)
    assert list(solution.flows["battery", "bus"]) == pytest.approx([2.56, 2.56], rel=1e-5)
    assert solution.objective == pytest.approx(2 * (1.44 + 2 * 2.56))


def test_a_very_dear_source_is_used_only_for_what_nothing_else_can_give(solver):
    site = Site([0, 10])
    site.source("grid", nominal_capacity=Investment(ep_costs=37, maximum=3))
    site.source("emergency", variable_costs=1e8)
    site.storage(nominal_capacity=Investment(ep_costs=5))
    solution = gridcon.solve(site.system, solver)
    assert list(solution.flows["emergency", "bus"]) == pytest.approx([0, 4])
    assert solution.capacities["battery"] == pytest.approx(3)


def test_a_limit_that_stands_for_no_limit(solver):
    site = Site([0.3, 0.1])
    site.source("pv", nominal_capacity=0.2, fix=1)
    site.source("grid", nominal_capacity=1e12, variable_costs=2)
    site.sink("export", nominal_capacity=1e12, variable_costs=-1)
    assert gridcon.solve(site.system, solver).objective == pytest.approx(0.1)


def test_infeasible(solver):
    site = Site([1, 9, 1])
    site.source("grid", nominal_capacity=5)
    where = r"'bus' lacks energy at 2024-01-01 01:00.*\(4 kW\)"
    with pytest.raises(gridcon.InfeasibleError, match=where):
        gridcon.solve(site.system, solver)


def test_unbounded(solver):
    with pytest.raises(gridcon.UnboundedError, match="unbounded") as caught:
        gridcon.solve(peak_shaving(battery_cost=-0.01).system, solver)
    assert pickle.loads(pickle.dumps(caught.value)).growing == ("battery",)


def test_a_solution_is_plain_data(solver):
    site = peak_shaving()
    site.source(("pv", 1), nominal_capacity=1, fix=0)
    solution = pickle.loads(pickle.dumps(gridcon.solve(site.system, solver)))
    assert ("('pv', 1)", "bus") in solution.flows
    assert solution.flows.index.equals(site.system.timeindex[:-1])
    assert np.isfinite(solution.flows).all(axis=None)
    assert solution.nodes["battery"] == "storage"


def test_solving_leaves_logging_alone_and_works_at_debug_level(solver, monkeypatch, capfd):
    root = logging.getLogger()
    monkeypatch.setattr(root, "handlers", [])
    monkeypatch.setattr(root, "level", logging.DEBUG)
    assert gridcon.solve(peak_shaving().system, solver).objective == pytest.approx(30)
    assert root.handlers == []
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("start", [None, 0.0, 1.0])
def test_pv_is_turned_down_and_not_burnt_when_export_costs_money(solver, start):
    rng = np.random.default_rng(3)
    site = Site(rng.uniform(0, 1, 48))
    site.source("pv", nominal_capacity=4, maximum=rng.choice([0, 0.5, 1], 48))
    site.source("import", variable_costs=0.3)
    site.sink("export", variable_costs=rng.choice([-0.08, 0.05], 48))
    site.storage(
        charge=Flow(2),
        discharge=Flow(2),
        nominal_capacity=3,
        initial_storage_level=start,
        balanced=start is None,
        inflow_conversion_factor=0.9,
    )
    flows = gridcon.solve(site.system, solver).flows
    assert np.minimum(flows["bus", "battery"], flows["battery", "bus"]).max() < 1e-7


@pytest.mark.parametrize("unused_capacity_cost", [0, 1e9])
def test_a_small_income_is_not_lost_beside_a_huge_price(solver, unused_capacity_cost):
    site = Site([1, 4])
    reserve = site.add(Decision("reserve", costs=-0.01))
    grid = site.source("grid", nominal_capacity=900)
    site.source("emergency", variable_costs=1e10)
    site.source(
        "engine",
        nominal_capacity=Investment(
            maximum=1 if unused_capacity_cost else 0, ep_costs=unused_capacity_cost
        ),
    )
    site.add(StepLimit("room", (grid, site.bus), at_most=900, plus={reserve: -1}))
    assert gridcon.solve(site.system, solver).objective == pytest.approx(-8.96)


def test_a_tie_is_resolved_beside_an_emergency_source_in_use(solver):
    rng = np.random.default_rng(2)
    site = Site(rng.uniform(0, 900, 96), minutes=15)
    site.source("pv", nominal_capacity=900, fix=rng.uniform(0, 1, 96))
    site.source("emergency", variable_costs=5e9)
    site.sink("curtailment", variable_costs=3.4)
    site.storage(
        charge=Flow(100, variable_costs=3.4 * (1 - 0.95**2)),
        discharge=Flow(100),
        nominal_capacity=80,
        inflow_conversion_factor=0.95,
        outflow_conversion_factor=0.95,
    )
    flows = gridcon.solve(site.system, solver).flows
    assert np.minimum(flows["bus", "battery"], flows["battery", "bus"]).max() < 1e-4
