"""From a solph energy system to a `Network`, by the equations that solph gives each node."""

import math
from typing import Any

import numpy as np
from oemof import solph
from oemof.solph.components import Converter, GenericStorage

from gridcon.solver.constraints import CapacityConstraint, Decision, StepLimit
from gridcon.solver.fast.allowlist import require_supported
from gridcon.solver.fast.network import (
    ONE,
    Affine,
    Arc,
    Limits,
    Network,
    Requirement,
    Store,
    Term,
    UnsupportedError,
    Variables,
)
from gridcon.solver.series import as_series, fixed_size, name_of, parts_of
from gridcon.solver.solution import Edge, Key


def read_network(system: solph.EnergySystem) -> Network:
    """The system's linear program. Raises `UnsupportedError` for what it cannot state."""
    parts = parts_of(system)
    require_supported(system, parts)
    return _Reader(parts, as_series(system.timeincrement), len(system.timeincrement)).network()


class _Reader:
    def __init__(self, parts: dict[Key, Any], hours: np.ndarray, steps: int) -> None:
        self.parts, self.hours, self.steps = parts, hours, steps
        self.costs, self.lower, self.upper = [0.0], [1.0], [1.0]
        self.step_limits = self._nodes(StepLimit)
        self.sizes: dict[Key, int] = {}
        self.decisions: dict[str, slice] = {}
        self.blocks: dict[int, np.ndarray] = {}
        for key, part in parts.items():
            if isinstance(part, Decision):
                self._add_decision(part)
            elif getattr(part, "investment", None) is not None:
                self._add_investment(key, part.investment)

    def network(self) -> Network:
        storages = self._nodes(GenericStorage)
        return Network(
            steps=self.steps,
            hours=self.hours,
            buses=[
                str(b) for b in self._nodes(solph.Bus) if b.balanced and (b.inputs or b.outputs)
            ],
            stores={str(storage): self._store(storage) for storage in storages},
            arcs=self._arcs(),
            variables=Variables(
                *(np.array(v, float) for v in (self.costs, self.lower, self.upper))
            ),
            sizes=self.sizes,
            decisions=self.decisions,
            blocks=self.blocks,
            relations=[
                *(one for storage in storages for one in self._invest_relations(storage)),
                *(one for node in self._nodes(CapacityConstraint) for one in self._relations(node)),
            ],
        )

    def _nodes(self, kind: type) -> list[Any]:
        return [part for part in self.parts.values() if isinstance(part, kind)]

    def _add_investment(self, key: Key, investment: solph.Investment) -> None:
        """The variable is the total size, so the existing part's cost is taken off again."""
        self.sizes[key] = len(self.costs)
        self.costs.append(investment.ep_costs[0])
        self.costs[ONE] -= investment.ep_costs[0] * investment.existing
        self.lower.append(investment.existing + max(investment.minimum[0], 0))
        self.upper.append(investment.existing + investment.maximum[0])

    def _add_decision(self, node: Decision) -> None:
        first = len(self.costs)
        self.decisions[str(node)] = slice(first, first + len(node.costs))
        if len(node.costs) > 1:
            self.blocks[first] = np.broadcast_to(node.blocks, self.steps).astype(np.int64)
        self.costs += list(node.costs)
        self.lower += list(node.minimum)
        self.upper += list(node.maximum)

    def _times(self, key: Key, factor: Any = 1.0) -> Affine:
        """A capacity times a series."""
        series = as_series(factor)
        if len(series) == 1 and series[0] == 0:
            return Affine()
        if key in self.sizes:
            return Affine((Term(series, self.sizes[key]),))
        if key in self.decisions:
            first = self.decisions[str(key)].start
            return Affine((Term(series, first, self.blocks.get(first)),))
        return Affine.constant(series * fixed_size(self.parts[key]))

    def _step_limits(self, key: Key) -> list[tuple[StepLimit, Affine]]:
        found = []
        for node in self.step_limits:
            if node.on == key:
                moving = (self._times(name, factor) for name, factor in node.plus.items())
                found.append((node, sum(moving, Affine.constant(as_series(node.constant)))))
        return found

    def _arcs(self) -> list[Arc]:
        arcs: list[Arc] = []
        seen: set[Edge] = set()
        for key in self.parts:
            if isinstance(key, tuple) and key not in seen:
                arcs.append(self._arc(self._tied_flows(key)))
                seen.update(arcs[-1].flows)
        return arcs

    def _tied_flows(self, first: Edge) -> dict[Edge, np.ndarray]:
        """All flows that converters tie to this one, as multiples of it."""
        flows = {first: np.ones(1)}
        queue: list[tuple[Edge, str | None]] = [(first, None)]
        for edge, came_through in queue:
            for label, far_label in (edge, edge[::-1]):
                node = self.parts[label]
                if not isinstance(node, Converter) or label == came_through:
                    continue
                factors = {str(n): as_series(f) for n, f in node.conversion_factors.items()}
                neighbours = [((str(n), label), str(n)) for n in node.inputs]
                neighbours += [((label, str(n)), str(n)) for n in node.outputs]
                for other, neighbour in neighbours:
                    if other == edge:
                        continue
                    if other in flows:
                        raise UnsupportedError(f"'{label}' is in a loop of converters")
                    flows[other] = flows[edge] * factors[neighbour] / factors[far_label]
                    queue.append((other, label))
        return flows

    def _arc(self, flows: dict[Edge, np.ndarray]) -> Arc:
        converters = [n for edge in flows for n in edge if isinstance(self.parts[n], Converter)]
        name = name_of(converters[0] if converters else next(iter(flows)))
        arc = Arc(name, flows, ends={}, cost=np.zeros(1), limits=Limits())
        for edge, multiple in flows.items():
            if (prices := self.parts[edge].variable_costs) is not None:
                arc.cost = arc.cost + as_series(prices) * multiple
            self._add_limits(arc, edge, 1 / multiple)
            for label, is_target in zip(edge, (False, True), strict=True):
                if (gain := _gain(self.parts[label], is_target)) is not None:
                    arc.ends[label] = arc.ends.get(label, 0.0) + gain * multiple
        return arc

    def _add_limits(self, arc: Arc, edge: Edge, per_flow: np.ndarray) -> None:
        flow = self.parts[edge]
        lower, upper = [Affine()], []
        if flow.fix is not None:
            fixed = self._times(edge, flow.fix)
            if flow.investment is None:
                lower = []  # solph lets a flow of a given size be fixed below zero
            if arc.fixed is None:
                arc.fixed = fixed * per_flow
            else:
                lower, upper = [*lower, fixed], [fixed]
        elif flow.investment is not None or flow.nominal_capacity is not None:
            lower, upper = [self._times(edge, flow.minimum)], [self._times(edge, flow.maximum)]
        for node, limit in self._step_limits(edge):
            (upper if node.is_upper else lower).append(limit)
        has_zero = any(not limit.terms for limit in arc.limits.lower)
        arc.limits.lower += [limit * per_flow for limit in lower if limit.terms or not has_zero]
        arc.limits.upper += [limit * per_flow for limit in upper]

    def _store(self, storage: GenericStorage) -> Store:
        label = str(storage)
        lowest, highest = as_series(storage.min_storage_level), as_series(storage.max_storage_level)
        start = storage.initial_storage_level
        if start is not None:
            lowest = self._starting_at(max(start, lowest[0]), lowest)
            highest = self._starting_at(min(start, highest[0]), highest)
        elif storage.investment is not None and highest[0] > 1:
            highest = self._starting_at(1.0, highest)
        limits = Limits([self._times(label, lowest)], [self._times(label, highest)])
        for node, limit in self._step_limits(label):
            (limits.upper if node.is_upper else limits.lower).append(self._at_points(node, limit))
        retention = (1 - as_series(storage.loss_rate)) ** self.hours
        if retention.min() < 1e-100:
            raise UnsupportedError(f"'{label}' loses all of its content in one step")
        drain = self._times(label, storage.fixed_losses_relative)
        drain += Affine.constant(as_series(storage.fixed_losses_absolute))
        return Store(retention, drain, limits, cyclic=storage.balanced is True)

    def _starting_at(self, first: float, levels: np.ndarray) -> np.ndarray:
        levels = np.broadcast_to(levels, self.steps + 1).copy()
        levels[0] = first
        return levels

    def _at_points(self, node: StepLimit, limit: Affine) -> Affine:
        """A limit by step as one by time point. At the point left over it limits nothing."""
        spare = 0 if node.when == "end" else self.steps

        def padded(values: np.ndarray, value: float) -> np.ndarray:
            return np.insert(np.broadcast_to(values, self.steps), spare, value)

        terms = tuple(
            Term(
                padded(t.coefficient, 0),
                t.variable,
                None if t.blocks is None else padded(t.blocks, 0),
            )
            for t in limit.terms
        )
        return Affine(terms) + Affine.constant(
            padded(np.zeros(1), math.inf if node.is_upper else 0)
        )

    def _invest_relations(self, storage: GenericStorage) -> list[Requirement]:
        label = str(storage)
        inflow = str(next(iter(storage.inputs))), label
        outflow = label, str(next(iter(storage.outputs)))
        pairs: list[tuple[Key, Key, Any]] = [
            (inflow, label, storage.invest_relation_input_capacity),
            (outflow, label, storage.invest_relation_output_capacity),
            (inflow, outflow, storage.invest_relation_input_output),
        ]
        return [
            Requirement(name_of(label), self._times(first) - self._times(second, ratio[0]), True)
            for first, second, ratio in pairs
            if ratio is not None
        ]

    def _relations(self, node: CapacityConstraint) -> list[Requirement]:
        total = sum((self._times(key, f) for key, f in node.coefficients.items()), Affine())
        name = name_of(str(node))
        if node.at_least == node.at_most:
            return [Requirement(name, total - Affine.constant(node.at_least), exact=True)]
        return [
            Requirement(name, (total - Affine.constant(bound)) * sign)
            for bound, sign in ((node.at_least, 1.0), (node.at_most, -1.0))
            if math.isfinite(bound)
        ]


def _gain(node: Any, is_target: bool) -> np.ndarray | None:
    """What a unit of flow brings to the node at its end; None if the node keeps no balance."""
    if isinstance(node, GenericStorage):
        if is_target:
            return as_series(node.inflow_conversion_factor)
        return -1 / as_series(node.outflow_conversion_factor)
    if isinstance(node, solph.Bus) and node.balanced:
        return np.array([1.0 if is_target else -1.0])
    return None
