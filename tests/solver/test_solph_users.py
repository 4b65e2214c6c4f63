"""What people who come from plain solph bring along, and expect back."""

import pickle
import threading
from contextlib import redirect_stdout
from io import StringIO

import numpy as np
import pandas as pd
import pyomo.environ as pyomo
import pytest
from oemof import solph
from oemof.network import Node
from oemof.solph import Flow, Investment, NonConvex
from oemof.solph.components import GenericStorage, Sink, Source
from pytest import approx
from small_systems import Site, peak_shaving

import gridcon
from gridcon import ModelWarning, analysis
from gridcon.solver import CapacityConstraint

# Both come from solph itself.
pytestmark = pytest.mark.filterwarnings(
    "ignore:The inplace keyword", "ignore:Initialising an EnergySystem using a timeincrement"
)
every_solver = pytest.mark.parametrize("solver", ["auto", "interior", "highs", "cbc"])


def two_storages():
    """As in peak_shaving, but a flywheel of 2 kWh saves that much battery: 28 €."""
    site = peak_shaving()
    site.storage("flywheel", nominal_capacity=2)
    return site


@pytest.mark.parametrize("solver", ["auto", "highs", "cbc"])
def test_an_investment_in_a_flow_that_is_switched(solver):
    site = Site([6, 0, 3])
    size = Investment(ep_costs=2, maximum=10)
    site.source("engine", nominal_capacity=size, minimum=0.4, nonconvex=NonConvex())
    site.source("backup", variable_costs=9)
    site.add(CapacityConstraint("shed", {("engine", "bus"): 1}, at_most=5))
    solution = gridcon.solve(site.system, solver)
    assert solution.capacities["engine", "bus"] == approx(5)
    assert (solution.objective, solution.capacity_costs) == (
        approx(19),
        approx({("engine", "bus"): 10}),
    )


@every_solver
def test_a_flow_with_a_size_and_an_investment_keeps_to_both(solver):
    site = Site([5, 5])
    grid = site.source("grid", nominal_capacity=Investment(ep_costs=1))
    site.source("backup", variable_costs=7)
    grid.outputs[site.bus].nominal_capacity = 2
    with pytest.warns(ModelWarning, match="keeps to both"):
        assert gridcon.solve(site.system, solver).objective == approx(2 + 2 * 3 * 7)


@every_solver
def test_an_investment_given_to_a_built_storage_does_not_count(solver):
    site = Site([0, 6])
    site.source("grid", variable_costs=[1, 5])
    site.storage(nominal_capacity=2).investment = Investment(ep_costs=0.1)
    with pytest.warns(ModelWarning, match="only the size counts"):
        solution = gridcon.solve(site.system, solver)
    assert (solution.objective, solution.capacities["battery"]) == (approx(2 + 4 * 5), 2)


@pytest.mark.parametrize("time", [{"timeincrement": [0.25, 0.5]}, {"timeindex": [0, 0.25, 0.75]}])
def test_energies_follow_the_steps_without_dates(time, tmp_path):
    system, bus = solph.EnergySystem(**time), solph.Bus("bus")
    grid = Source("grid", outputs={bus: Flow(9, variable_costs=1)})
    system.add(bus, grid, Sink("load", inputs={bus: Flow(8, fix=[1, 0.5])}))
    result = gridcon.analyse(gridcon.solve(system))
    for each in (result, gridcon.load_result(result.save(tmp_path).parent)):
        assert list(analysis.energy_balance(each.dispatch)["energy_kwh"]) == approx([4, 4])
    grid.outputs[bus].nominal_capacity = 5
    with pytest.raises(gridcon.InfeasibleError, match=r"lacks energy at (step 0|0)"):
        gridcon.solve(system)


@every_solver
def test_a_second_solve_sees_a_replaced_flow(solver):
    site = Site([3, 3])
    grid = site.source("grid", nominal_capacity=3, variable_costs=1)
    site.source("backup", variable_costs=5)
    assert gridcon.solve(site.system, "highs").objective == approx(6)
    grid.outputs[site.bus] = Flow(3, variable_costs=1, full_load_time_max=1)
    assert gridcon.solve(site.system, solver).objective == approx(3 + 15)
    assert solph.Model(site.system).solve(solver="highs")["objective"] == approx(18)


@every_solver
@pytest.mark.parametrize("value", [Investment(), True, 7, "large"])
def test_a_subclass_may_keep_its_arguments(solver, value):
    class Plant(Source):
        def __init__(self, label, outputs):
            super().__init__(label, outputs=outputs)
            self.nominal_capacity = self.investment = self.nominal_storage_capacity = value

    site = Site([5, 2])
    site.add(Plant("plant", {site.bus: Flow(Investment(ep_costs=1))}))
    solution = gridcon.solve(site.system, solver)
    assert solution.capacities == approx({("bus", "load"): 1, ("plant", "bus"): 5})
    assert solution.solver == solver.replace("auto", "fast")


def test_a_container_and_a_storage_facade_stay_on_the_fast_path():
    class Battery(GenericStorage):
        def __init__(self, label, bus, kwh, **arguments):
            self.nominal_capacity, self.bus = "as ordered", bus
            super().__init__(label, {bus: Flow()}, {bus: Flow()}, nominal_capacity=kwh, **arguments)

    site = Site([0, 4])
    site.source("grid", variable_costs=[1, 3], custom_properties={"emission_factor": 1})
    site.add(Node("house")).subnode(Battery, "battery", bus=site.bus, kwh=3)
    solution = gridcon.solve(site.system)
    assert (solution.solver, solution.objective) == ("fast", approx(6))


@every_solver
def test_a_longer_series_is_cut_as_in_solph_with_a_warning(solver):
    site = Site([1, 2])
    site.sink("more", nominal_capacity=1, fix=pd.Series([3, 0, np.nan], [7, 8, 9]))
    site.source("grid", variable_costs=[1, 10, 100, 1000])
    with pytest.warns(ModelWarning, match="`fix` of .* has 3 values for 2, and 1 more"):
        solution = gridcon.solve(site.system, solver)
    assert (solution.objective, solution.operating_costs) == (
        approx(24),
        approx({("grid", "bus"): 24}),
    )
    assert gridcon.analyse(solution).warnings == solution.warnings != ()


def test_what_solph_cannot_build_is_bad_input():
    site = peak_shaving()
    site.system.node["grid"].outputs[site.bus].positive_gradient_limit = 0.1
    with pytest.raises(gridcon.InputError, match="solph cannot build"):
        gridcon.solve(site.system)


@every_solver
def test_threads_and_redirected_output(solver):
    costs = []

    def solve(system):
        costs.append(gridcon.solve(system, solver).objective)

    # oemof.network cannot make nodes in several threads, so the systems are built here.
    systems = [two_storages().system for _ in range(3)]
    threads = [threading.Thread(target=solve, args=[system], daemon=True) for system in systems]
    with redirect_stdout(printed := StringIO()):
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join(60)
    assert (costs, printed.getvalue()) == (approx([28] * 3), "")


def with_emission_limit():
    """Of 8 kWh, the limit leaves 3 to the cheap source."""
    site = Site([4, 4])
    site.source("grid", variable_costs=1, custom_properties={"emission_factor": 2})
    site.source("green", variable_costs=10)
    model = solph.Model(site.system)
    solph.constraints.emission_limit(model, limit=6)
    return site, model


@every_solver
def test_a_model_is_solved_as_it_stands_and_holds_the_optimum(solver):
    site, model = with_emission_limit()
    solution = gridcon.solve(model, solver)
    assert [solution.objective, model.objective(), solph.Results(model)["objective"]] == approx(
        [53] * 3
    )
    assert solph.processing.meta_results(model)["objective"] == approx(53)
    assert solph.Results(model)["flow"]["green", "bus"].sum() == approx(5)
    at_bus = solph.views.node(solph.processing.results(model), "bus")["sequences"]
    assert at_bus[("grid", "bus"), "flow"].sum() == approx(3)
    assert list(solution.prices[site.bus]) == approx([10, 10])


@every_solver
@pytest.mark.filterwarnings("ignore")
def test_a_model_gets_the_duals_that_it_asks_for(solver):
    _, model = with_emission_limit()
    del model.dual, model.rc
    model.receive_duals()
    gridcon.solve(model, solver)
    # One more unit of emission lets half a kWh cost 1 in place of 10.
    assert model.dual[model.integral_limit_emission_factor_upper_limit] == approx(-4.5)
    assert list(solph.processing.results(model)["bus", None]["sequences"]["duals"]) == approx(
        [10, 10]
    )


@every_solver
def test_own_weights_variables_ranges_and_objectives(solver):
    site = Site([2, 6])
    site.source("grid", variable_costs=1)
    site.source("engine", variable_costs=3)
    model = solph.Model(site.system, objective_weighting=[10, 100])
    model.peak = pyomo.Var()
    model.under = pyomo.Constraint(
        model.TIMESTEPS, rule=lambda m, t: m.flow["grid", "bus", t] <= m.peak
    )
    model.span = pyomo.Constraint(expr=(1, model.peak, 4))
    solution = gridcon.solve(model, solver)
    assert solution.operating_costs == approx({("grid", "bus"): 420, ("engine", "bus"): 600})
    assert (list(solution.prices["bus"]), model.peak.value) == (approx([1, 3]), approx(4))
    model.objective.deactivate()
    model.most = pyomo.Objective(expr=model.flow["grid", "bus", 1] + 1, sense=pyomo.maximize)
    assert gridcon.solve(model, solver).objective == approx(5)


def test_rounding_in_a_balance_of_fixed_flows_is_no_infeasibility():
    site = Site([0.3, 0.3])
    site.source("one", nominal_capacity=1, fix=0.1)
    site.source("other", nominal_capacity=1, fix=0.2, variable_costs=5)
    model = solph.Model(site.system)
    assert gridcon.solve(model).objective == approx(2)
    assert model.flow["one", "bus", 0].fixed


def test_models_that_a_route_cannot_take_are_refused():
    _, model = with_emission_limit()
    with pytest.raises(gridcon.InputError, match="would miss what was added"):
        gridcon.solve(model, "fast")
    model.square = pyomo.Constraint(expr=model.flow["grid", "bus", 0] ** 2 <= 4)
    with pytest.raises(gridcon.InputError, match="linear and mixed-integer models only"):
        gridcon.solve(model)
    site = Site([1, 1])
    site.source("grid", variable_costs=[1, np.nan])
    with pytest.raises(gridcon.InputError, match=r"`variable_costs` of .* is nan"):
        gridcon.solve(solph.Model(site.system))


def test_special_ordered_sets_need_cbc():
    site = Site([4, 0, 0])
    site.storage(nominal_capacity=Investment(ep_costs=100), inflow_conversion_factor=0.9)
    for name in ("one", "other"):
        site.source(name, nominal_capacity=3, variable_costs=1)
    site.source("backup", variable_costs=10)
    model = solph.Model(site.system)
    model.either = pyomo.SOSConstraint(
        var=model.flow, index=[("one", "bus", 0), ("other", "bus", 0)], sos=1
    )
    with pytest.raises(gridcon.InputError, match="only the solver 'cbc'"):
        gridcon.solve(model)
    assert gridcon.solve(model, "cbc").objective == approx(13)


def test_results_have_the_shape_of_solphs_own():
    site = Site([0, 0, 0, 8])
    grid = site.source("grid", nominal_capacity=Investment(ep_costs=10, existing=0.5))
    battery = site.storage(nominal_capacity=Investment(ep_costs=1), initial_storage_level=0)
    solution = pickle.loads(pickle.dumps(gridcon.solve(site.system)))
    model = solph.Model(site.system)
    model.solve(solver="highs")
    for node in ("bus", site.bus, "battery", battery):
        ours, theirs = (
            solph.views.node(r, node) for r in (solution.results(), solph.processing.results(model))
        )
        pd.testing.assert_frame_equal(
            ours["sequences"], theirs["sequences"], check_freq=False, check_names=False
        )
        assert dict(ours["scalars"]) == approx(dict(theirs["scalars"]))
    assert list(solution.flows[grid, site.bus]) == approx([2] * 4)
    assert solution.capacities[battery] == solution.storage_content[battery].max() == approx(6)
    assert solution.results()[grid, site.bus]["scalars"]["invest"] == approx(1.5)
