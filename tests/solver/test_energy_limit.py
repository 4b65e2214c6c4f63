"""Limits on the energy of flows, and cost surfaces beyond the fast path."""

import numpy as np
import pandas as pd
import pytest
from oemof import solph
from oemof.solph.components import GenericStorage, Sink, Source

import gridcon
from gridcon.solver import CostSurface, Decision, EnergyLimit

CHEAP, DEAR = ("cheap", "site"), ("dear", "site")


def two_sources(*nodes, load=(4, 4, 4, 4)):
    """Half hours with a source at 1 € and one at 3 € a kWh."""
    index = pd.date_range("2025-01-01", periods=len(load) + 1, freq="30min")
    system, bus = solph.EnergySystem(timeindex=index), solph.Bus("site")
    system.add(
        bus,
        Sink("load", inputs={bus: solph.Flow(1, fix=load)}),
        Source("cheap", outputs={bus: solph.Flow(variable_costs=1)}),
        Source("dear", outputs={bus: solph.Flow(variable_costs=3)}),
        *nodes,
    )
    return system, bus


@pytest.mark.parametrize("solver", ["auto", "interior", "highs"])
@pytest.mark.parametrize(
    ("keys", "eur"),
    [
        ({"flows": {CHEAP: 1}, "at_most": 5}, 5 + 3 * 3),
        ({"flows": {CHEAP: 1}, "at_most": [1, 9], "blocks": [0, 0, 1, 1]}, 5 + 3 * 3),
        ({"flows": {CHEAP: 1, DEAR: -1}}, 4 + 4 * 3),
        # A right to a kWh costs 0.5 €, and there are 6.
        ({"flows": {CHEAP: 1}, "plus": {"rights": 1}}, 6 * 1.5 + 2 * 3),
        (
            {"flows": {CHEAP: 1}, "plus": {"rights": [1, 0.5]}, "blocks": [0, 1, 1, 1]},
            3 + 5 + 3 * 3,
        ),
    ],
)
def test_by_hand(solver, keys, eur):
    system, _ = two_sources(Decision("rights", 0.5, maximum=6), EnergyLimit("quota", **keys))
    assert gridcon.solve(system, solver).objective == pytest.approx(eur)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"flows": {("cheap", "nowhere"): 1}}, "no flow of this system"),
        ({"flows": {CHEAP: 1}, "blocks": [0, 1]}, "has 2 values where 4"),
        ({"flows": {CHEAP: 1}, "blocks": [0, 0, 1, 1], "at_most": [1, 2, 3]}, "one for each block"),
        ({"flows": {CHEAP: np.nan}}, "factors"),
        ({"flows": {CHEAP: 1}, "plus": {"load": 1}}, "has no capacity"),
    ],
)
def test_a_faulty_limit_is_refused(keys, message):
    with pytest.raises(gridcon.InputError, match=message):
        gridcon.solve(two_sources(EnergyLimit("quota", **keys))[0])


def test_a_cost_surface_with_two_storages():
    """The line costs 10 € a kW. With E kWh in all, it needs 8 − 2 E kW, and at least 2."""
    index = pd.date_range("2025-01-01", periods=5, freq="30min")
    system, bus = solph.EnergySystem(timeindex=index), solph.Bus("site")
    line = Source("line", outputs={bus: solph.Flow(solph.Investment(ep_costs=10, maximum=6))})
    system.add(bus, line, Sink("load", inputs={bus: solph.Flow(1, fix=[0, 0, 0, 8])}))
    for name, eur in (("a", 1), ("b", 2)):
        size = solph.Investment(ep_costs=eur)
        system.add(
            GenericStorage(name, {bus: solph.Flow()}, {bus: solph.Flow()}, nominal_capacity=size)
        )
    surface = CostSurface(system)
    assert surface.cost({}) == pytest.approx(23)
    assert surface.solution({"a": 1}).capacities["b"] == pytest.approx(2)
    assert surface.cost({"a": 0, "b": 0}) == np.inf
    assert surface.extent("a", 0.1) == pytest.approx((3 - 2.3, 3 + 2.3))
    assert surface.needing((line, bus)).cost({"a": 0.25, "b": 0.25}) == pytest.approx(7)
