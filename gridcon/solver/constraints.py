"""Constraints that solph lacks, as nodes of the energy system.

Being nodes, they travel with the system: `solph.Model(system)` and the fast solver both see them.
A *capacity* is named by a storage, by the (source, target) pair of a flow, or by a `Decision`;
nodes and labels both serve. It is always the existing plus the invested size.
"""

import math
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import pyomo.environ as pyomo
from numpy.typing import ArrayLike
from oemof.network import Node
from pyomo.core.base.block import ScalarBlock
from scipy import sparse

from gridcon.errors import InputError
from gridcon.solver.series import fixed_size, investment_of, key_of, parts_of
from gridcon.solver.solution import Key


class Relation(Node):
    """A node without flows that adds variables or constraints to the model."""

    def constraint_group(self) -> type:
        """Tell solph how to build this node.

        Returns:
            The Pyomo block that states all such nodes.
        """
        return RelationBlock


class CapacityConstraint(Relation):
    """A linear limit on capacities. Add it to the energy system like any node.

    A capacity is named by a storage, by the (source, target) pair of a flow, or by a `Decision`.
    Nodes and labels both serve. It is always the existing plus the invested size. The limit is::

        at_least ≤ Σ coefficient · capacity ≤ at_most

    Args:
        label: The node's label.
        coefficients: The factor of each capacity, such as its price in €/kW for a budget.
        at_least: The lower limit of the sum, or None.
        at_most: The upper limit of the sum, or None. At least one limit must be given.
    """

    def __init__(
        self,
        label: str,
        coefficients: Mapping[Any, float],
        at_least: float | None = None,
        at_most: float | None = None,
    ) -> None:
        super().__init__(label)
        if not coefficients or (at_least is None and at_most is None):
            raise InputError(f"'{label}' limits nothing: give capacities, and at_least or at_most.")
        self.coefficients = {key_of(name): float(value) for name, value in coefficients.items()}
        self.at_least = -math.inf if at_least is None else float(at_least)
        self.at_most = math.inf if at_most is None else float(at_most)


class PairedCapacities(CapacityConstraint):
    """Two capacities that are one piece of equipment: first = ratio · second.

    Args:
        label: The node's label.
        first: A capacity, named as for `CapacityConstraint`.
        second: Another capacity.
        ratio: The first capacity over the second.
    """

    def __init__(self, label: str, first: Any, second: Any, ratio: float = 1.0) -> None:
        if key_of(first) == key_of(second):
            raise InputError(f"'{label}' pairs a capacity with itself: name two different ones.")
        super().__init__(label, {first: 1.0, second: -ratio}, at_least=0.0, at_most=0.0)


class Decision(Relation):
    """A size that belongs to no flow or storage, such as an offered reserve or a billed peak.

    With `blocks` there is one size for each block. `costs`, `minimum` and `maximum` may then have
    one value for each. `Solution.decisions` has the chosen sizes.

    Args:
        label: The node's label.
        costs: The cost of one unit of the size, for example in €/kW. Income is a negative cost.
        minimum: The smallest size, at least 0.
        maximum: The largest size.
        blocks: The block number 0, 1, ... of every step, such as its month.
    """

    def __init__(
        self,
        label: str,
        costs: ArrayLike = 0.0,
        minimum: ArrayLike = 0.0,
        maximum: ArrayLike = math.inf,
        blocks: ArrayLike | None = None,
    ) -> None:
        super().__init__(label)
        self.blocks = _block_numbers(label, 0 if blocks is None else blocks)
        count = int(self.blocks.max()) + 1
        if any(np.size(values) not in (1, count) for values in (costs, minimum, maximum)):
            raise InputError(
                f"'{label}' has {count} blocks: give its costs, minimum and maximum as one number "
                "or as one for each block."
            )
        self.costs, self.minimum, self.maximum = (
            np.broadcast_to(np.array(values, dtype=float), count)
            for values in (costs, minimum, maximum)
        )
        if not (np.isfinite(self.costs).all() and (self.minimum >= 0).all()):
            raise InputError(f"'{label}' needs finite costs and a minimum of at least 0.")
        if not (self.minimum <= self.maximum).all():
            raise InputError(f"The maximum of '{label}' must be at least its minimum.")


class StepLimit(Relation):
    """A limit in every step on a flow or on a storage's content, which may move with capacities.

    Give either `at_most` or `at_least`. A `Decision` with blocks counts with its size in step t::

        value[t] ≤ at_most[t] + Σ plus[capacity][t] · capacity
        value[t] ≥ at_least[t] + Σ plus[capacity][t] · capacity

    Args:
        label: The node's label.
        on: The (source, target) pair of a flow, or a storage.
        at_least: The constant part of a lower limit, in kW for a flow and in kWh for a storage. It
            is one number, or one for each step.
        at_most: The constant part of an upper limit, likewise. It is infinite in steps without a
            limit.
        plus: The factor of each capacity: one number, or one for each step.
        when: Whether a storage's content is taken at the step's "start" or at its "end".
    """

    def __init__(
        self,
        label: str,
        on: Any,
        *,
        at_least: ArrayLike | None = None,
        at_most: ArrayLike | None = None,
        plus: Mapping[Any, ArrayLike] | None = None,
        when: Literal["start", "end"] = "end",
    ) -> None:
        super().__init__(label)
        if (at_least is None) == (at_most is None):
            raise InputError(f"'{label}' needs one of at_least and at_most; use two for both.")
        if when not in ("start", "end"):
            raise InputError(f"`when` of '{label}' is {when!r}; it must be 'start' or 'end'.")
        self.on = key_of(on)
        self.is_upper = at_least is None
        self.constant = np.array(at_most if self.is_upper else at_least, dtype=float)
        self.plus = {key_of(name): np.array(v, dtype=float) for name, v in (plus or {}).items()}
        self.when = when


class EnergyLimit(Relation):
    """A limit on the energy of some flows in each block of steps, such as the cycles of a day.

    For each block b, summed over its steps t::

        Σ hours[t] · Σ factor · flow[t] ≤ at_most[b] + Σ plus[capacity][b] · capacity

    Args:
        label: The node's label.
        flows: The factor of each flow, by its (source, target) pair.
        at_most: The constant part of the limit, in kWh if the factors have no unit. It is one
            number, or one for each block.
        plus: The factor of each capacity: one number, or one for each block.
        blocks: The block number 0, 1, ... of every step. Without it the horizon is one block.
    """

    def __init__(
        self,
        label: str,
        flows: Mapping[Any, float],
        *,
        at_most: ArrayLike = 0.0,
        plus: Mapping[Any, ArrayLike] | None = None,
        blocks: ArrayLike | None = None,
    ) -> None:
        super().__init__(label)
        if not flows:
            raise InputError(f"'{label}' limits nothing: give flows as {{(source, target): 1}}.")
        self.flows = {key_of(edge): float(factor) for edge, factor in flows.items()}
        self.blocks = _block_numbers(label, 0 if blocks is None else blocks)
        self.constant = np.array(at_most, dtype=float)
        self.plus = {key_of(name): np.array(v, dtype=float) for name, v in (plus or {}).items()}
        count = int(self.blocks.max()) + 1
        if any(values.size not in (1, count) for values in (self.constant, *self.plus.values())):
            raise InputError(
                f"'{label}' has {count} blocks: give at_most and each factor of plus as one "
                "number or as one for each block."
            )


class Schedule(Relation):
    """Variables of its own, tied to flows by sparse rows. `Solution.schedules` has their values.

    Use it where a node for each part would need a variable in every step, as for the charging of
    thousands of sessions. `gridcon.components.charging.charging` makes one. With the variables y::

        own · y + Σ flows[edge] · flow ≥ constant    (= in the rows that are exact)
        lower ≤ y ≤ upper

    Args:
        label: The node's label.
        own: A row for each constraint, and a column for each variable.
        flows: By (source, target), a row for each constraint and a column for each step.
        constant: The right-hand side: one number, or one for each row.
        is_exact: Whether a row is an equation: one answer, or one for each row.
        lower: The lower bound: one number, or one for each variable.
        upper: The upper bound, likewise.
        tie_costs: What is minimised among equally cheap optima. Without any, the variables may take
            any optimal values, which is far quicker.
    """

    def __init__(
        self,
        label: str,
        own: sparse.sparray,
        flows: Mapping[Any, sparse.sparray],
        constant: ArrayLike,
        is_exact: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
        tie_costs: ArrayLike = 0.0,
    ) -> None:
        super().__init__(label)
        self.own = sparse.csr_array(own)
        self.flows: dict[Any, sparse.csr_array] = {
            key_of(edge): sparse.csr_array(rows) for edge, rows in flows.items()
        }
        height, width = self.own.shape
        self.constant, self.is_exact = np.full(height, constant, float), np.full(height, is_exact)
        self.lower, self.upper, self.tie_costs = (
            np.full(width, values, float) for values in (lower, upper, tie_costs)
        )


def _block_numbers(label: str, blocks: ArrayLike) -> np.ndarray:
    numbers = np.array(blocks, ndmin=1)
    if numbers.dtype.kind not in "iu" or numbers.min() < 0:
        raise InputError(f"The blocks of '{label}' must be whole numbers from 0.")
    return numbers


class RelationBlock(ScalarBlock):
    """The Pyomo form of all `Relation` nodes."""

    CONSTRAINT_GROUP = True

    def _create(self, group: set[Relation]) -> None:
        self._relations = sorted(group)
        self._decisions = {str(n): n for n in self._relations if isinstance(n, Decision)}
        self._parts = parts_of(self.parent_block().es)
        self.size = pyomo.Var(
            [(label, b) for label, n in self._decisions.items() for b in range(len(n.costs))],
            bounds=lambda _, label, b: (
                self._decisions[label].minimum[b],
                self._decisions[label].maximum[b],
            ),
        )
        self._schedules = {str(n): n for n in self._relations if isinstance(n, Schedule)}
        self.scheduled = pyomo.Var(
            [(label, k) for label, n in self._schedules.items() for k in range(len(n.lower))],
            bounds=lambda _, label, k: (
                self._schedules[label].lower[k],
                self._schedules[label].upper[k],
            ),
        )
        self.limits = pyomo.ConstraintList()

    def _objective_expression(self) -> Any:
        # solph creates blocks in no set order, so other blocks' variables exist only by now.
        if not self.limits:
            for node in self._relations:
                if isinstance(node, CapacityConstraint):
                    self._limit_capacities(node)
                elif isinstance(node, StepLimit):
                    self._limit_steps(node)
                elif isinstance(node, EnergyLimit):
                    self._limit_energy(node)
                elif isinstance(node, Schedule):
                    self._add_schedule(node)
        return sum(self._decisions[label].costs[b] * v for (label, b), v in self.size.items())

    def _limit_capacities(self, node: CapacityConstraint) -> None:
        total = sum(factor * self._capacity(key, 0) for key, factor in node.coefficients.items())
        if isinstance(total, float):
            if not node.at_least - 1e-9 <= total <= node.at_most + 1e-9:
                raise InputError(f"The given capacities break '{node}': change or invest one.")
        else:
            self.limits.add((node.at_least, total, node.at_most))

    def _limit_steps(self, node: StepLimit) -> None:
        model, part = self.parent_block(), self._parts[node.on]
        steps = len(model.TIMESTEPS)
        constant = np.broadcast_to(node.constant, steps).tolist()
        plus = {key: np.broadcast_to(values, steps).tolist() for key, values in node.plus.items()}
        for t in range(steps):
            if math.isinf(constant[t]):
                continue
            if isinstance(node.on, tuple):
                value = model.flow[(*node.on, t)]
            else:
                value = storage_block(model, part).storage_content[part, t + (node.when == "end")]
            limit = constant[t] + sum(v[t] * self._capacity(key, t) for key, v in plus.items())
            self.limits.add(value <= limit if node.is_upper else value >= limit)

    def _limit_energy(self, node: EnergyLimit) -> None:
        model, count = self.parent_block(), int(node.blocks.max()) + 1
        terms: list[list] = [[] for _ in range(count)]
        for t, block in enumerate(np.broadcast_to(node.blocks, len(model.TIMESTEPS)).tolist()):
            hours = model.timeincrement[t]
            terms[block] += [hours * f * model.flow[(*edge, t)] for edge, f in node.flows.items()]
        constant = np.broadcast_to(node.constant, count).tolist()
        plus = {key: np.broadcast_to(values, count).tolist() for key, values in node.plus.items()}
        for b in range(count):
            limit = constant[b] + sum(v[b] * self._capacity(key, 0) for key, v in plus.items())
            if terms[b]:
                self.limits.add(sum(terms[b]) <= limit)

    def _add_schedule(self, node: Schedule) -> None:
        flow, terms = self.parent_block().flow, [list[Any]() for _ in node.constant]
        for key, rows in ((str(node),), node.own), *node.flows.items():
            variables, entries = (self.scheduled if rows is node.own else flow), rows.tocoo()
            for row, column, factor in zip(*entries.coords, entries.data.tolist(), strict=True):
                terms[row].append(factor * variables[(*key, int(column))])
        for row, constant, is_exact in zip(terms, node.constant, node.is_exact, strict=True):
            self.limits.add(sum(row) == constant if is_exact else sum(row) >= constant)

    def _capacity(self, key: Key, step: int) -> Any:
        part = self._parts[key]
        if isinstance(part, Decision):
            return self.size[key, int(part.blocks[step if len(part.blocks) > 1 else 0])]
        return capacity_in(self.parent_block(), key, part)


def storage_block(model: pyomo.ConcreteModel, storage: Any) -> Any:
    """The block of a solph model that holds this storage's variables."""
    return getattr(model, storage.constraint_group().__name__)


def capacity_in(model: pyomo.ConcreteModel, key: Key, part: Any) -> Any:
    """The capacity of a flow or storage in a solph model: a variable or a number."""
    if investment_of(part) is None:
        return fixed_size(part)
    period = model.PERIODS.last()
    if isinstance(part, Node):
        return storage_block(model, part).total[part, period]
    if part.nonconvex is None:  # a node equals its label, so the labels index a flow
        return model.InvestmentFlowBlock.total[(*key, period)]
    return model.InvestNonConvexFlowBlock.invest[(*key, period)]
