"""The fast path against solph's own model, on seeded random systems."""

from collections import Counter

import numpy as np
import pytest
from oemof.solph import Flow, Investment
from random_systems import PlainSolph, RandomSystem
from small_systems import Site

import gridcon

pytestmark = pytest.mark.filterwarnings("ignore:Attribute <outputs> is missing")


def outcome_of(system, solver):
    try:
        return "optimal", gridcon.solve(system, solver)
    except gridcon.InfeasibleError:
        return "infeasible", None
    except gridcon.UnboundedError:
        return "unbounded", None


def assert_same_as_plain_solph(system, name):
    plain = PlainSolph(system)
    status, solution = outcome_of(system, "fast")
    assert status == plain.status, name
    if solution is not None:
        optimum = pytest.approx(plain.objective, rel=1e-6, abs=1e-6)
        assert solution.objective == optimum, name
        assert solution.gap <= 1e-6, name
        assert plain.cost_when_trading_at(solution.prices) == optimum, name
        # Holding the flows leaves them 1e-8 of play, which the dearest source turns into cost.
        dearest = max(abs(flow.variable_costs).max() for flow in system.flows().values())
        play = 1e-6 + 4e-8 * dearest * len(solution.flows)
        assert plain.cost_of(solution) == pytest.approx(plain.objective, rel=1e-6, abs=play), name
        parts = [*solution.capacity_costs.values(), *solution.operating_costs.values()]
        assert sum(parts) == optimum, name
        assert "other" not in solution.operating_costs, name
    return status


@pytest.mark.parametrize("first_seed", range(0, 400, 100))
def test_small_random_systems(first_seed):
    seeds = range(first_seed, first_seed + 100)
    seen = Counter(assert_same_as_plain_solph(RandomSystem(seed).system, seed) for seed in seeds)
    assert min(seen["infeasible"], seen["unbounded"]) >= 10
    assert seen["optimal"] >= 40


def test_longer_random_systems():
    seeds = range(1000, 1015)
    seen = [assert_same_as_plain_solph(RandomSystem(seed, 150).system, seed) for seed in seeds]
    assert "optimal" in seen


@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_the_general_route_agrees_too(solver):
    for seed in range(25):
        system = RandomSystem(seed).system
        plain = PlainSolph(system)
        status, solution = outcome_of(system, solver)
        assert status == plain.status, seed
        if solution is not None:
            assert solution.objective == pytest.approx(plain.objective, rel=1e-6, abs=1e-6), seed


@pytest.mark.parametrize("loss_rate", [0, 1e-4, 0.5])
def test_a_storage_that_holds_many_offers_or_loses_them_fast(loss_rate):
    # Hundreds of open offers fill several pages; at 50 % an hour the running factor is renewed.
    rng = np.random.default_rng(5)
    site = Site(rng.uniform(0, 1, 700))
    site.source("grid", nominal_capacity=2, variable_costs=rng.normal(1, 0.7, 700))
    site.storage(
        charge=Flow(1),
        discharge=Flow(1),
        nominal_capacity=Investment(ep_costs=0.01, minimum=300),
        inflow_conversion_factor=0.9,
        loss_rate=loss_rate,
    )
    assert assert_same_as_plain_solph(site.system, loss_rate) == "optimal"
