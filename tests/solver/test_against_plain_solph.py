"""Every route against solph's own model, on seeded random systems."""

import warnings
from collections import Counter

import numpy as np
import pytest
from oemof.solph import Flow, Investment
from oemof.solph.components import GenericStorage
from random_systems import CoupledSystem, PlainSolph, RandomSystem, change
from small_systems import Site

import gridcon
from gridcon import InputError

pytestmark = pytest.mark.filterwarnings("ignore:Attribute <outputs> is missing")


def outcome_of(system, solver):
    try:
        return "optimal", gridcon.solve(system, solver)
    except gridcon.InfeasibleError:
        return "infeasible", None
    except gridcon.UnboundedError:
        return "unbounded", None


def assert_same_as_plain_solph(system, name, solver="fast", power=1.0, price=1.0, routes=None):
    plain = PlainSolph(system, power, price)
    status, solution = outcome_of(system, solver)
    assert status == plain.status, name
    if solution is not None:
        optimum = pytest.approx(plain.objective, rel=1e-6, abs=1e-6 * power * price)
        assert solution.objective == optimum, name
        assert solution.gap <= 1e-6, name
        assert plain.cost_when_trading_at(solution.prices) == optimum, name
        # Holding the flows leaves them 1e-8 of play, which the dearest source turns into cost.
        dearest = max(abs(flow.variable_costs).max() for flow in system.flows().values())
        play = power * (1e-6 * price + 4e-8 * dearest * len(solution.flows))
        assert plain.cost_of(solution) == pytest.approx(plain.objective, rel=1e-6, abs=play), name
        parts = [*solution.capacity_costs.values(), *solution.operating_costs.values()]
        assert sum(parts) == optimum, name
        assert "other" not in solution.operating_costs, name
        if solution.solver != "fast":
            assert_clean(system, solution, power, name)
        if routes is not None:
            routes[solution.solver] += 1
    return status


def assert_clean(system, solution, power, name):
    """No dust, no size beyond need, and no cycling in a storage without losses or income."""
    flows = solution.flows
    values = np.abs([*flows.to_numpy().ravel(), *solution.capacities.values()])
    assert not ((values > 0) & (values < 1e-11 * power)).any(), name
    limited = {getattr(node, "on", None) for node in system.nodes}
    for storage in system.nodes:
        if not isinstance(storage, GenericStorage) or [*storage.inputs] != [*storage.outputs]:
            continue
        (bus,) = storage.inputs
        ends = {
            (str(bus), str(storage)): storage.inputs[bus],
            (str(storage), str(bus)): storage.outputs[bus],
        }
        factors = (storage.inflow_conversion_factor, storage.outflow_conversion_factor)
        is_free = all(
            flow.variable_costs.min() >= 0 and not flow.minimum.any() and flow.fix is None
            for flow in ends.values()
        )
        if is_free and all(factor.min() == 1 for factor in factors) and not limited & set(ends):
            assert not np.minimum(*(flows[edge] for edge in ends)).any(), name
    assert max(solution.capacities.values(), default=0) < 1e6 * power, name


def assert_coupled_system(seed, solver, most_steps=12, routes=None):
    random = CoupledSystem(seed, most_steps)
    return assert_same_as_plain_solph(
        random.system, seed, solver, random.power, random.price, routes
    )


@pytest.mark.parametrize(
    ("solver", "first_seed"), [("interior", 0), ("interior", 120), ("auto", 240)]
)
def test_coupled_and_widely_scaled_systems(solver, first_seed):
    routes = Counter()
    seeds = range(first_seed, first_seed + 120)
    seen = Counter(assert_coupled_system(seed, solver, routes=routes) for seed in seeds)
    assert min(seen["infeasible"], seen["unbounded"]) >= 10
    assert seen["optimal"] >= 40
    assert routes["highs"] <= 1
    assert solver == "interior" or routes["fast"] >= 10


def test_longer_coupled_systems():
    assert "optimal" in [assert_coupled_system(seed, "interior", 150) for seed in range(1000, 1015)]


@pytest.mark.parametrize("first_seed", [0, 100])
def test_systems_that_were_changed_after_they_were_built(first_seed):
    seen = Counter(assert_changed_system(seed) for seed in range(first_seed, first_seed + 100))
    assert seen["optimal"] >= 30


def assert_changed_system(seed):
    """Solve, change, and solve again. solph judges a twin that was never solved."""
    used, twin = RandomSystem(seed), RandomSystem(seed)
    outcome_of(used.system, "highs" if seed % 2 else "auto")
    done = [change(random) for random in (used, twin) for _ in range(1 + seed % 3)]
    with warnings.catch_warnings(action="ignore"):
        try:
            plain = PlainSolph(twin.system)
        except (AttributeError, KeyError, TypeError, InputError):
            with pytest.raises(InputError):
                gridcon.solve(used.system)
            return "refused"
        status, solution = outcome_of(used.system, "auto")
    assert status == plain.status, (seed, done)
    if solution is not None:
        assert solution.objective == pytest.approx(plain.objective, rel=1e-6, abs=1e-6), (
            seed,
            done,
        )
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
