"""The matrix routes: clean optima, the reasons for having none, and limits of time and size."""

import numpy as np
import pytest
from oemof import solph
from oemof.solph import Flow, Investment, NonConvex
from oemof.solph.components import Converter, Sink, Source
from pytest import approx
from small_systems import Site, peak_shaving

import gridcon
from gridcon.solver import routing
from gridcon.solver.linear import cleaning, highs, proof
from gridcon.solver.linear.program import UnsolvedError

every_route = pytest.mark.parametrize("solver", ["auto", "interior", "highs", "cbc", "model"])


def solved(site, solver):
    if solver == "model":
        return gridcon.solve(solph.Model(site.system))
    return gridcon.solve(site.system, solver)


@pytest.mark.parametrize("solver", ["interior", "model"])
@pytest.mark.parametrize("steps", [4, 1500])
def test_ties_leave_no_cycling_no_dust_and_no_idle_capacity(solver, steps):
    site = Site(np.resize([1, 3], steps))
    site.source("grid", nominal_capacity=Investment(), variable_costs=0.2)
    site.sink("export", variable_costs=-0.2)
    site.source("too_dear", nominal_capacity=Investment(ep_costs=1), variable_costs=0.3)
    site.storage("free", charge=Flow(Investment()), nominal_capacity=Investment())
    site.storage("given", nominal_capacity=5)
    solution = solved(site, solver)
    assert solution.objective == approx(0.4 * steps)
    assert solution.capacities.pop(("grid", "bus")) == approx(3)
    assert solution.capacities == {
        "free": 0,
        "given": 5,
        ("bus", "load"): 1,
        ("bus", "free"): 0,
        ("too_dear", "bus"): 0,
    }
    assert not solution.flows.drop(columns=[("grid", "bus"), ("bus", "load")]).to_numpy().any()


def test_ties_are_cleared_without_the_presolve_of_highs_if_that_errs(monkeypatch):
    def errs(program, **options):
        if options.get("presolve") != "off":
            raise UnsolvedError("HiGHS ends with 'Infeasible'")
        return highs.solve_with_highs(program, **options)

    monkeypatch.setattr(cleaning, "solve_with_highs", errs)
    site = Site([1, 3])
    site.source("grid", variable_costs=0.2)
    site.sink("export", variable_costs=-0.2)
    assert list(gridcon.solve(site.system, "interior").flows["grid", "bus"]) == approx([1, 3])


def test_an_emergency_source_in_use_does_not_drown_the_other_costs():
    # 1 kW is lacking in any case. The rest is peak_shaving with a cheap battery, capped at 5 kWh.
    site = Site([0, 0, 0, 8])
    site.source(
        "grid", nominal_capacity=Investment(ep_costs=10, maximum=2), variable_costs=[1, 2, 3, 4]
    )
    site.storage(nominal_capacity=Investment(ep_costs=1, maximum=3))
    site.storage("flywheel", nominal_capacity=2)
    site.source("emergency", variable_costs=1e8)
    solution = gridcon.solve(site.system)
    assert (solution.solver, list(solution.flows["grid", "bus"])) == (
        "interior",
        approx([2, 2, 1, 2]),
    )
    assert list(solution.prices["bus"]) == approx([3, 3, 3, 1e8])


@every_route
def test_an_infeasible_model_says_where_and_when(solver):
    site = peak_shaving()
    site.storage("flywheel", nominal_capacity=2)
    heat = site.add(solph.Bus("heat"))
    site.add(Converter("heater", {site.bus: Flow()}, {heat: Flow(5)}))
    site.add(Sink("radiator", inputs={heat: Flow(1, fix=[0, 6, 9, 0])}))
    words = (
        r"'heat' lacks energy at 2024-01-01 02:00.*\(4 kW\), and in 2 steps in all from .* 01:00"
    )
    with pytest.raises(gridcon.InfeasibleError, match=words):
        solved(site, solver)


@every_route
def test_a_surplus_and_a_broken_limit_are_named_too(solver):
    site = Site([1, 1])
    site.source("river", nominal_capacity=1, fix=[1, 3])
    with pytest.raises(
        gridcon.InfeasibleError, match=r"'bus' has too much energy at .* 01:00.*\(2 kW\)"
    ):
        solved(site, solver)
    site = peak_shaving()
    site.storage("flywheel", nominal_capacity=2, fixed_losses_absolute=1, charge=Flow(0))
    with pytest.raises(gridcon.InfeasibleError, match=r"a limit is broken.*'flywheel'"):
        solved(site, solver)


@every_route
def test_an_unbounded_model_says_what_grows(solver):
    site = peak_shaving()
    site.storage("flywheel", nominal_capacity=2)
    site.source("pv", nominal_capacity=Investment(ep_costs=1), fix=[0, 1, 1, 0])
    site.sink("export", variable_costs=[0, -0.5, -0.6, 0])
    with pytest.raises(gridcon.UnboundedError, match="'pv' -> 'bus'") as caught:
        solved(site, solver)
    assert ("grid", "bus") not in caught.value.growing


@pytest.mark.parametrize("solver", ["auto", "cbc"])
def test_a_model_that_only_its_integers_make_infeasible(solver):
    site = Site([4, 1])
    site.source("engine", nominal_capacity=5, minimum=0.5, nonconvex=NonConvex())
    with pytest.raises(gridcon.InfeasibleError, match=r"lacks energy at .* 01:00.*\(1 kW\)"):
        gridcon.solve(site.system, solver)


@pytest.mark.parametrize("spoil", ["x", "duals"])
def test_without_a_proof_highs_takes_over(monkeypatch, spoil):
    solve_interior = proof.solve_interior

    def spoilt(program):
        point = solve_interior(program)
        return point._replace(**{spoil: 1.01 * getattr(point, spoil) + 0.01})

    monkeypatch.setattr(proof, "solve_interior", spoilt)
    site = peak_shaving()
    site.storage("flywheel", nominal_capacity=2)
    solution = gridcon.solve(site.system)
    assert (solution.solver, solution.objective) == ("highs", approx(28))
    assert "found no proof" in solution.reason


def test_a_solver_that_fails_on_a_sound_model_does_not_call_it_infeasible(monkeypatch):
    def fails(program):
        raise UnsolvedError("it gave up")

    monkeypatch.setattr(routing, "by_interior_point", fails)
    with pytest.raises(gridcon.NoOptimumError, match="No optimum was found: it gave up") as caught:
        gridcon.solve(peak_shaving().system, "interior")
    assert type(caught.value) is gridcon.NoOptimumError


def test_chp_storage_costs_and_a_yearly_limit_stay_on_the_fast_path():
    # Each kWh of gas gives 0.4 of power and 0.5 of heat for 0.1 €. It saves 0.4 × 1 € in the
    # second hour, and 0.05 € of boiler heat. The limit allows 2 kWh of power, that is 5 of gas.
    site = Site([4, 4])
    site.source("grid", variable_costs=[0.5, 1])
    site.storage(nominal_capacity=1, storage_costs=0.2)
    gas, heat = site.add(solph.Bus("gas")), site.add(solph.Bus("heat"))
    site.add(Source("well", outputs={gas: Flow(variable_costs=0.1)}))
    site.add(Source("boiler", outputs={heat: Flow(variable_costs=0.1)}))
    site.add(Sink("radiator", inputs={heat: Flow(9, fix=1)}))
    outputs = {site.bus: Flow(4, full_load_time_max=0.5), heat: Flow()}
    site.add(
        Converter("chp", {gas: Flow()}, outputs, conversion_factors={site.bus: 0.4, heat: 0.5})
    )
    solution = gridcon.solve(site.system, "fast")
    assert list(solution.flows["gas", "chp"]) == approx([0, 5])
    assert solution.objective == approx(5 * 0.5 + 1 + 0.2 + 0.5 + 0.1 * (18 - 2.5))
    assert solution.prices.to_dict("list") == {
        "bus": approx([0.5, 1]),
        "gas": approx([0.1] * 2),
        "heat": approx([0.1] * 2),
    }


def hard_commitment():
    """Engines of odd sizes that run at full power or not at all: easy to serve, hard to prove."""
    rng = np.random.default_rng(0)
    site = Site(rng.uniform(200, 500, 24))
    site.source("grid", variable_costs=3)
    for number, kw in enumerate(rng.uniform(20, 60, 25)):
        switched = NonConvex(startup_costs=rng.uniform(0, 1))
        site.source(
            f"engine_{number}", nominal_capacity=kw, minimum=1, variable_costs=1, nonconvex=switched
        )
    return site


@pytest.mark.parametrize("solver", ["auto", "cbc"])
def test_at_the_time_limit_an_integer_model_gives_its_best_with_a_true_gap(solver):
    site = hard_commitment()
    with pytest.warns(gridcon.ModelWarning, match="time limit of 4 s"):
        solution = gridcon.solve(site.system, solver, time_limit_s=4)
    load = solution.flows["bus", "load"]
    assert solution.flows.drop(columns=[("bus", "load")]).sum(axis=1).to_numpy() == approx(load)
    assert solution.gap > 1e-6
    # No kWh costs less than 1 €, and the solver's bound knows at least that.
    assert solution.objective > solution.objective * (1 - solution.gap) >= load.sum() - 1e-6


def test_a_wider_gap_ends_the_search_without_a_warning():
    assert 1e-6 < gridcon.solve(hard_commitment().system, mip_gap=0.3).gap <= 0.3


@pytest.mark.parametrize("solver", ["fast", "interior", "highs"])
def test_a_linear_model_has_no_answer_at_its_time_limit(solver):
    with pytest.raises(gridcon.NoOptimumError, match="time limit of 1e-09 s"):
        gridcon.solve(peak_shaving().system, solver, time_limit_s=1e-9)


@pytest.mark.parametrize("limits", [{"time_limit_s": 0}, {"time_limit_s": "5"}, {"mip_gap": 1}])
def test_bad_limits_are_refused(limits):
    with pytest.raises(gridcon.InputError, match=r"time limit|MIP gap"):
        gridcon.solve(peak_shaving().system, **limits)


@pytest.mark.parametrize(
    ("solver", "route"), [("auto", "interior-point"), ("highs", "solph's own")]
)
def test_a_model_too_large_for_its_route_is_refused_with_its_size(solver, route):
    site = Site(np.ones(1_000_000), minutes=1)
    site.source("grid", nominal_capacity=Investment(ep_costs=1))
    site.storage(nominal_capacity=1)
    site.storage("flywheel", nominal_capacity=1)
    with pytest.raises(
        gridcon.InputError, match=f"6 flows in 1,000,000 steps.*{route}.*Use at most"
    ):
        gridcon.solve(site.system, solver)
