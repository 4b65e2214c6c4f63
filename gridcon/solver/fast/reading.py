"""From a solph energy system to a `Network`, by the equations that solph gives each node."""

import math
from collections.abc import Iterator
from typing import Any, cast

import numpy as np
from oemof import solph
from oemof.solph.components import Converter, ExtractionTurbineCHP, GenericStorage, Link

from gridcon.solver.constraints import (
    CapacityConstraint,
    Decision,
    EnergyLimit,
    Schedule,
    StepLimit,
)
from gridcon.solver.fast.allowlist import require_supported
from gridcon.solver.fast.network import (
    ONE,
    Affine,
    Arc,
    Coupling,
    Limits,
    Network,
    Requirement,
    Store,
    Term,
    UnsupportedError,
    Variables,
)
from gridcon.solver.series import as_series, fixed_size, investment_of, name_of, parts_of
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
            elif (investment := investment_of(part)) is not None:
                self._add_investment(key, investment)
        self.couplings: list[Coupling] = []
        self.proportions: dict[Edge, list[tuple[Edge, np.ndarray, str]]] = {}
        for key, part in parts.items():
            if isinstance(part, ExtractionTurbineCHP):
                self.couplings += self._extraction(part)
            elif isinstance(part, Converter | Link):
                self._add_conversion(part)
            elif isinstance(part, GenericStorage):
                self.couplings += self._taper(part)
            elif isinstance(part, EnergyLimit):
                self.couplings.append(self._energy_limit(part))
            elif isinstance(key, tuple):
                self.couplings += self._flow_couplings(key)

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
            couplings=self.couplings,
            schedules=self._nodes(Schedule),
        )

    def _series(self, values: Any) -> np.ndarray:
        return as_series(values, self.steps)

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
        return [(node, self._moving_limit(node)) for node in self.step_limits if node.on == key]

    def _moving_limit(self, node: StepLimit | EnergyLimit) -> Affine:
        moving = (self._times(name, factor) for name, factor in node.plus.items())
        return sum(moving, Affine.constant(as_series(node.constant)))

    def _arcs(self) -> list[Arc]:
        arcs: list[Arc] = []
        seen: set[Edge] = set()
        for key in self.parts:
            if isinstance(key, tuple) and key not in seen:
                arcs.append(self._arc(self._tied_flows(key)))
                seen.update(arcs[-1].flows)
        return arcs

    def _add_conversion(self, node: Converter | Link) -> None:
        """Note each pair of flows with a · inflow = b · outflow."""
        label, factors = str(node), {k: self._series(f) for k, f in node.conversion_factors.items()}
        if isinstance(node, Link):
            pairs = [(i, o, a, np.ones(1)) for (i, o), a in factors.items()]
        else:
            pairs = [(i, o, factors[o], factors[i]) for i in node.inputs for o in node.outputs]
        is_proportional = all(min(a.min(), b.min()) > 0 for _, _, a, b in pairs)
        if is_proportional and not isinstance(node, Link):  # the other pairs follow from these
            pairs = [pair for pair in pairs if pair[0] is pairs[0][0] or pair[1] is pairs[0][1]]
        for source, target, a, b in pairs:
            inflow, outflow = (str(source), label), (label, str(target))
            if is_proportional:
                self.proportions.setdefault(inflow, []).append((outflow, a / b, label))
                self.proportions.setdefault(outflow, []).append((inflow, b / a, label))
            else:
                name = f"'{label}' has a conversion factor that is not positive"
                self.couplings.append(Coupling(name, Affine(), True, {inflow: a, outflow: -b}))

    def _extraction(self, node: ExtractionTurbineCHP) -> list[Coupling]:
        """Fuel gives power at the condensing efficiency, less what the tapped heat costs."""
        label, name = str(node), f"'{node}' is an ExtractionTurbineCHP"
        ((main, condensing),) = node.conversion_factor_full_condensation.items()
        (tapped,), (fuel,) = [bus for bus in node.outputs if bus != main], node.inputs
        power, heat = (label, str(main)), (label, str(tapped))
        full, electric, thermal = map(
            self._series,
            (condensing, node.conversion_factors[main], node.conversion_factors[tapped]),
        )
        one = np.ones(1)
        balance = {(str(fuel), label): full, power: -one, heat: (electric - full) / thermal}
        return [
            Coupling(name, Affine(), True, balance),
            Coupling(name, Affine(), False, {power: one, heat: -electric / thermal}),
        ]

    def _taper(self, storage: GenericStorage) -> Iterator[Coupling]:
        """The charging limit falls linearly with the content, from the knee to full."""
        if (knee := storage.constant_soc_until) is not None:
            label, last = str(storage), storage.fraction_saturation_charging
            power = storage.max_charge_capacity * self._series(storage.relative_charge_limit)
            full = storage.nominal_storage_capacity * self._series(storage.max_storage_level)
            fall = power * (1 - last) / (1 - knee)
            yield Coupling(
                f"'{label}' sets `constant_soc_until` and `fraction_saturation_charging`",
                Affine.constant(fall + power * last),
                flows={(str(next(iter(storage.inputs))), label): -np.ones(1)},
                contents={label: -fall / full},
            )

    def _energy_limit(self, node: EnergyLimit) -> Coupling:
        has_blocks = bool(node.blocks.any())
        return Coupling(
            f"'{node}' limits a sum of flows",
            self._moving_limit(node),
            flows={cast(Edge, edge): -factor * self.hours for edge, factor in node.flows.items()},
            is_total=not has_blocks,
            blocks=np.broadcast_to(node.blocks, self.steps) if has_blocks else None,
        )

    def _flow_couplings(self, edge: Edge) -> Iterator[Coupling]:
        flow = self.parts[edge]
        for name, sign in (("positive_gradient_limit", 1.0), ("negative_gradient_limit", -1.0)):
            if (limit := getattr(flow, name)) is not None:
                yield Coupling(
                    f"{name_of(edge)} sets `{name}`",
                    self._times(edge, self._series(limit)),
                    flows={edge: np.array([-sign])},
                    earlier_flows={edge: np.array([sign])},
                )
        for name, sign in (("full_load_time_max", 1.0), ("full_load_time_min", -1.0)):
            if (hours := getattr(flow, name)) is not None:
                yield Coupling(
                    f"{name_of(edge)} sets `{name}`",
                    self._times(edge, sign * hours),
                    flows={edge: -sign * self.hours},
                    is_total=True,
                )

    def _tied_flows(self, first: Edge) -> dict[Edge, np.ndarray]:
        """All flows that converters tie to this one, as multiples of it."""
        flows = {first: np.ones(1)}
        queue: list[tuple[Edge, Edge | None]] = [(first, None)]
        for edge, came_from in queue:
            for other, ratio, label in self.proportions.get(edge, ()):
                if other == came_from:
                    came_from = None  # a second tie between the same two flows is a loop
                elif other in flows:
                    raise UnsupportedError(f"'{label}' is in a loop of converters")
                else:
                    flows[other] = flows[edge] * ratio
                    queue.append((other, edge))
        return flows

    def _arc(self, flows: dict[Edge, np.ndarray]) -> Arc:
        converters = [label for edge in flows for *_, label in self.proportions.get(edge, ())]
        name = name_of(converters[0] if converters else next(iter(flows)))
        arc = Arc(name, flows, ends={}, cost=np.zeros(1), limits=Limits())
        for edge, multiple in flows.items():
            if (prices := self.parts[edge].variable_costs) is not None:
                arc.cost = arc.cost + self._series(prices) * multiple
            self._add_limits(arc, edge, 1 / multiple)
            for label, is_target in zip(edge, (False, True), strict=True):
                if (gain := self._gain(self.parts[label], is_target)) is not None:
                    arc.ends[label] = arc.ends.get(label, 0.0) + gain * multiple
        return arc

    def _add_limits(self, arc: Arc, edge: Edge, per_flow: np.ndarray) -> None:
        flow = self.parts[edge]
        lower, upper = [Affine()], []
        if flow.fix is not None:
            fixed = self._times(edge, self._series(flow.fix))
            if flow.investment is None:
                lower = []  # solph lets a flow of a given size be fixed below zero
            if arc.fixed is None:
                arc.fixed = fixed * per_flow
            else:
                lower, upper = [*lower, fixed], [fixed]
        elif flow.investment is not None or flow.nominal_capacity is not None:
            lower, upper = (
                [self._times(edge, self._series(x))] for x in (flow.minimum, flow.maximum)
            )
        for node, limit in self._step_limits(edge):
            (upper if node.is_upper else lower).append(limit)
        has_zero = any(not limit.terms for limit in arc.limits.lower)
        arc.limits.lower += [limit * per_flow for limit in lower if limit.terms or not has_zero]
        arc.limits.upper += [limit * per_flow for limit in upper]

    def _store(self, storage: GenericStorage) -> Store:
        label = str(storage)
        lowest, highest = (
            as_series(level, self.steps + 1)
            for level in (storage.min_storage_level, storage.max_storage_level)
        )
        start = storage.initial_storage_level
        if start is not None:
            lowest = self._starting_at(max(start, lowest[0]), lowest)
            highest = self._starting_at(min(start, highest[0]), highest)
        elif label in self.sizes and highest[0] > 1:
            highest = self._starting_at(1.0, highest)
        limits = Limits([self._times(label, lowest)], [self._times(label, highest)])
        for node, limit in self._step_limits(label):
            (limits.upper if node.is_upper else limits.lower).append(self._at_points(node, limit))
        retention = (1 - self._series(storage.loss_rate)) ** self.hours
        if retention.min() < 1e-100:
            raise UnsupportedError(f"'{label}' loses all of its content in one step")
        drain = self._times(label, self._series(storage.fixed_losses_relative))
        drain += Affine.constant(self._series(storage.fixed_losses_absolute))
        cost = self._series(0 if storage.storage_costs is None else storage.storage_costs)
        return Store(retention, drain, limits, storage.balanced is True, cost)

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

    def _gain(self, node: Any, is_target: bool) -> np.ndarray | None:
        """What a unit of flow brings to the node at its end; None if the node keeps no balance."""
        if isinstance(node, GenericStorage):
            if is_target:
                return self._series(node.inflow_conversion_factor)
            return -1 / self._series(node.outflow_conversion_factor)
        if isinstance(node, solph.Bus) and node.balanced:
            return np.array([1.0 if is_target else -1.0])
        return None
