"""Rounding that only shows over a quarter-hourly year."""

import runpy
from pathlib import Path

import numpy as np
from oemof import solph
from oemof.solph import Flow, Investment
from oemof.solph.components import Converter, GenericStorage, Sink
from pytest import approx

import gridcon
from gridcon.studies import get_study, site
from gridcon.studies.local_grid import build


def test_the_fast_path_and_the_interior_point_agree_on_noisy_spot_prices():
    sites = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "sites.py"))
    system = sites["energy_system"]("spot", sites["series"](15))
    fast, interior = (gridcon.solve(system, solver) for solver in ("fast", "interior"))
    assert fast.objective == approx(interior.objective, rel=1e-6)
    assert fast.capacities == approx(interior.capacities, rel=1e-3)


def test_the_lower_bound_holds_after_nearly_parallel_cuts():
    """Unless HiGHS factorises anew, the master's optimum here lies 4e-6 above the true cost."""
    changes = {"load.annual_mwh": 1500, "pv.saturation": 1 + 442 * 6 / 499}
    system = build(gridcon.load_scenario("local-grid", changes)).energy_system
    fast, interior = (gridcon.solve(system, solver) for solver in ("fast", "interior"))
    assert fast.objective == approx(interior.objective, rel=1e-8)


def test_a_lossless_tank_that_stays_half_full_for_months():
    model, heat = build(), solph.Bus("heat")
    demand = 200 * (1 + np.sin(np.arange(model.profiles.axis.length) / 15))
    output = {heat: Flow(Investment(ep_costs=50))}
    model.energy_system.add(
        heat,
        Converter("heat_pump", {model.bus: Flow()}, output, conversion_factors={heat: 3}),
        Sink("heating", inputs={heat: Flow(1, fix=demand)}),
        GenericStorage(
            "tank", {heat: Flow()}, {heat: Flow()}, nominal_capacity=Investment(ep_costs=1)
        ),
    )
    solution = gridcon.solve(model.energy_system, "interior")
    assert solution.gap <= 1e-6
    assert solution.flows["heat_pump", "heat"].sum() == approx(demand.sum(), rel=1e-9)


def test_the_interior_point_goes_on_while_the_cost_passes_through_zero():
    """The farm earns about what it pays, so its relative gap grows for some twenty iterations."""
    system = site.build(get_study("site").examples["farm"]).energy_system
    assert gridcon.solve(system, "interior").gap < 1e-6


def test_ties_are_cleared_where_the_presolve_of_highs_finds_them_infeasible():
    """On some processors it does for this price, and the simplex method then takes minutes."""
    model = runpy.run_path(str(Path(__file__).parents[2] / "models" / "power_heat_hydrogen.py"))
    assert gridcon.solve(model["build"](hydrogen_eur_per_kg=12), "interior").gap < 1e-6
