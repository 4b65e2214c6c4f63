"""The flows of a dispatch, and their check against every balance and limit of the network.

The check uses the network as it was read, and nothing that the dispatch derived from it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridcon.solver.fast.dispatch import Dispatch
from gridcon.solver.fast.network import Affine, Limits
from gridcon.solver.fast.program import Program
from gridcon.solver.series import total
from gridcon.solver.solution import Edge

_TOLERANCE = 1e-8
"""How far a balance or limit may be off, relative to the largest flow."""


@dataclass(frozen=True)
class Fault:
    """A balance or limit that does not hold."""

    what: str
    step: int
    size: float


class Schedule:
    """The value of every arc, by its first flow, and the content of every storage."""

    def __init__(self, program: Program, x: np.ndarray, dispatches: list[Dispatch]) -> None:
        network, layout = program.network, program.layout
        self.network, self.power, self.x = network, program.power, x
        self.values = {arc.key: arc.fixed.at(x) for arc in network.arcs if arc.fixed is not None}
        self.contents: dict[str, np.ndarray] = {}
        for dispatch in dispatches:
            for arc, value in dispatch.settle().items():
                span = dispatch.ranges[arc]
                on_floor = value < span.low + 100 * dispatch.terms.tolerance
                self.values[arc.key] = np.where(on_floor, span.low, np.minimum(value, span.high))
            if dispatch.island.store:
                self.contents[dispatch.island.hubs[0].label] = np.minimum(
                    np.maximum(dispatch.content, dispatch.levels.low), dispatch.levels.high
                )
        for bus, market in reversed(layout.markets.items()):
            surplus = self._net_inflow(bus)
            for arc in market.arcs:
                self.values[arc.key] = np.maximum(surplus / -arc.ends[bus], 0.0)

    def flows(self) -> dict[Edge, np.ndarray]:
        """The power on every solph flow."""
        return {
            edge: self.values[arc.key] if edge == arc.key else self.values[arc.key] * multiple
            for arc in self.network.arcs
            for edge, multiple in arc.flows.items()
        }

    @cached_property
    def costs(self) -> np.ndarray:
        """What each arc and each content costs over the horizon."""
        hours, steps = self.network.hours, self.network.steps
        priced = [arc for arc in self.network.arcs if arc.cost.any()]
        costs = [total(arc.cost * hours, self.values[arc.key], steps) for arc in priced]
        for label, store in self.network.stores.items():
            if store.cost.any():
                costs.append(total(store.cost, self.contents[label][1:], steps))
        return np.array(costs)

    @cached_property
    def fault(self) -> Fault | None:
        """The largest breach beyond rounding, if any."""
        size = max([self.power, *(value.max() for value in self.values.values())])
        for content in self.contents.values():  # a long sum of flows, with the rounding of one
            size = max(size, 0.01 * content.max() / self.network.hours.min())
        faults = []
        for what, breach in self._breaches():
            step = int(np.argmax(breach))  # a NaN counts as the largest
            if not breach[step] <= _TOLERANCE * size:
                faults.append(Fault(what, step, float(breach[step])))
        return max(faults, key=lambda fault: fault.size, default=None)

    def _breaches(self) -> Iterator[tuple[str, np.ndarray]]:
        network, x = self.network, self.x
        surpluses = {bus: self._net_inflow(bus) for bus in network.buses}
        for label, store in network.stores.items():
            content = self.contents[label]
            stored = (content[1:] - content[:-1] * store.retention) / network.hours
            surpluses[label] = self._net_inflow(label) - store.drain.at(x) - stored
            yield from self._outside(f"'{label}'", content, store.limits)
            if store.cyclic:
                yield f"'{label}' does not end as it starts", np.abs(content[:1] - content[-1])
        for label, surplus in surpluses.items():
            yield f"'{label}' has too much energy", surplus
            yield f"'{label}' lacks energy", -surplus
        for arc in network.arcs:
            yield from self._outside(arc.name, self.values[arc.key], arc.limits)
        for relation in network.relations:
            limits = Limits([Affine()], [Affine()] if relation.exact else [])
            yield from self._outside(relation.name, relation.margin.at(x), limits)

    def _outside(self, name: str, value: np.ndarray, limits: Limits) -> Iterator[tuple]:
        for limit in limits.lower:
            yield f"{name} is below its limit", limit.at(self.x) - value
        for limit in limits.upper:
            yield f"{name} is above its limit", value - limit.at(self.x)

    def _net_inflow(self, hub: str) -> np.ndarray:
        """Of the arcs that have a value so far."""
        net = np.zeros(1)
        for arc in self.network.arcs:
            if hub in arc.ends and arc.key in self.values:
                net = net + arc.ends[hub] * self.values[arc.key]
        return net
