"""The matrix of a network, from arrays and without Pyomo.

A fixed flow is a constant, and the flows of a converter are one variable. Every expression is a
sparse matrix with a row for each step, whose first column holds the constants.
"""

from bisect import bisect_right
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gridcon.solver.constraints import Schedule
from gridcon.solver.fast.network import ONE, Affine, Coupling, Limits, Network, Term
from gridcon.solver.linear.program import CHARGING_TIE_COST, LinearProgram, Place
from gridcon.solver.linear.proof import Proof
from gridcon.solver.optimum import Optimum
from gridcon.solver.series import name_of
from gridcon.solver.solution import Key


class NetworkMatrix:
    """The columns are the network's variables, each free arc's steps, and each storage's points."""

    def __init__(self, network: Network) -> None:
        self.network, steps = network, network.steps
        variables = network.variables
        self._owners: list[tuple[int, Key]] = sorted(
            [(column, key) for key, column in network.sizes.items()]
            + [(columns.start, key) for key, columns in network.decisions.items()]
        )
        self._width = len(variables.costs)
        self._values = {
            arc: self._new_columns(arc.key, steps) if arc.fixed is None else arc.fixed
            for arc in network.arcs
        }
        self._contents = {label: self._new_columns(label, steps + 1) for label in network.stores}
        self._schedules = {
            node: self._new_columns(str(node), len(node.lower)) for node in network.schedules
        }
        self._flows = {
            edge: self._values[arc] * multiple
            for arc in network.arcs
            for edge, multiple in arc.flows.items()
        }
        self._lower, self._upper = np.full(self._width, -np.inf), np.full(self._width, np.inf)
        self._costs, self._tie_costs = np.zeros(self._width), np.zeros(self._width)
        own = slice(len(variables.costs))
        self._lower[own], self._upper[own] = variables.lower, variables.upper
        self._costs[own], self._tie_costs[own] = variables.costs, 1.0

        self._blocks: list[sparse.csr_array] = []
        self._is_exact: list[np.ndarray] = []
        self._places: list[tuple[int, Place]] = []
        self._height = 0
        self.balances = {
            bus: self._require(f"'{bus}'", self._net_inflow(bus), steps, True)
            for bus in network.buses
        }
        self.signs = dict.fromkeys(network.buses, 1.0)
        self._add_arcs()
        self._add_stores()
        for relation in network.relations:
            self._require(relation.name, [relation.margin], 1, relation.exact)
        for coupling in network.couplings:
            self._add_coupling(coupling)
        self._any_optimum = np.zeros(self._width, bool)
        for node, scheduled in self._schedules.items():
            self._add_schedule(node, scheduled)
        self.program = self._program()

    def row_place(self, row: int) -> Place:
        start, place = self._places[bisect_right(self._places, row, key=lambda at: at[0]) - 1]
        return place if place.step is None else Place(place.name, place.step + row - start)

    def column_owner(self, column: int) -> tuple[Key, int | None]:
        start, key = self._owners[bisect_right(self._owners, column + 1, key=lambda at: at[0]) - 1]
        return key, None if start < len(self.network.variables.costs) else column + 1 - start

    def optimum(self, point: Proof) -> Optimum:
        """A point of the program, by label."""
        assert point.duals is not None
        network, x = self.network, np.concatenate([[1.0], point.x])
        return Optimum(
            objective=self.program.cost(point.x),
            gap=point.gap,
            sizes={key: float(x[column]) for key, column in network.sizes.items()},
            decisions={label: x[columns].copy() for label, columns in network.decisions.items()},
            flows={edge: flow.at(x) for edge, flow in self._flows.items()},
            contents={label: content.at(x) for label, content in self._contents.items()},
            prices={bus: point.duals[rows] / network.hours for bus, rows in self.balances.items()},
            schedules={str(node): own.at(x) for node, own in self._schedules.items()},
        )

    def _new_columns(self, owner: Key, count: int) -> Affine:
        self._owners.append((self._width, owner))
        self._width += count
        return Affine((Term(np.ones(1), self._width - count, np.arange(count)),))

    def _net_inflow(self, hub: str) -> list[Affine]:
        return [value * arc.ends[hub] for arc, value in self._values.items() if hub in arc.ends]

    def _add_arcs(self) -> None:
        network = self.network
        for arc, value in self._values.items():
            self._add_costs(self._costs, value * (arc.cost * network.hours))
            self._add_limits(arc.name, value, arc.limits, network.steps, arc.fixed is None)
        for (_, target), flow in self._flows.items():
            weight = CHARGING_TIE_COST if target in network.stores else 1.0
            self._add_costs(self._tie_costs, flow * weight)

    def _add_stores(self) -> None:
        steps, hours = self.network.steps, self.network.hours
        for label, store in self.network.stores.items():
            content, name = self._contents[label], name_of(label)
            before, after = _part(content, slice(steps)), _part(content, slice(1, None))
            gains = [gain * hours for gain in (*self._net_inflow(label), store.drain * -1.0)]
            self._require(name, [*gains, before * store.retention, after * -1.0], steps, True)
            self._add_limits(name, content, store.limits, steps + 1, True)
            self._add_costs(self._costs, after * store.cost)
            if store.cyclic:
                first, last = _part(content, slice(1)), _part(content, slice(steps, None))
                self._require(name, [first, last * -1.0], 1, True)

    def _add_coupling(self, coupling: Coupling) -> None:
        steps = self.network.steps
        parts = [self._flows[edge] * factor for edge, factor in coupling.flows.items()]
        for label, factor in coupling.contents.items():
            parts.append(_part(self._contents[label], slice(1, None)) * factor)
        if coupling.is_total or coupling.blocks is not None:
            blocks = np.zeros(steps, int) if coupling.blocks is None else coupling.blocks
            sums = sparse.csr_array((np.ones(steps), (blocks, np.arange(steps))))
            rows = sums @ self._rows(parts, steps) + self._rows([coupling.margin], sums.shape[0])
            self._add_rows(Place(coupling.name, None), rows, coupling.exact)
        elif coupling.earlier_flows:
            parts = [_part(part, slice(1, None)) for part in (*parts, coupling.margin)]
            for edge, factor in coupling.earlier_flows.items():
                parts.append(_part(self._flows[edge], slice(steps - 1)) * factor)
            self._add_rows(Place(coupling.name, 1), self._rows(parts, steps - 1), coupling.exact)
        else:
            self._require(coupling.name, [*parts, coupling.margin], steps, coupling.exact)

    def _add_schedule(self, node: Schedule, own: Affine) -> None:
        count, steps = len(node.lower), self.network.steps
        columns = slice(own.terms[0].variable, own.terms[0].variable + count)
        self._lower[columns], self._upper[columns] = node.lower, node.upper
        self._tie_costs[columns] = node.tie_costs
        self._any_optimum[columns] = not node.tie_costs.any()
        rows = node.own @ self._rows([own], count)
        rows += self._rows([Affine.constant(-node.constant)], len(node.constant))
        for edge, factors in node.flows.items():
            rows += factors @ self._rows([self._flows[edge]], steps)
        self._add_rows(Place(f"'{node}'", None), rows, node.is_exact)

    def _add_limits(
        self, name: str, value: Affine, limits: Limits, count: int, is_free: bool
    ) -> None:
        """A constant limit on a variable of its own is a bound, and any other is a row."""
        for sign, side in ((1.0, limits.lower), (-1.0, limits.upper)):
            for limit in side:
                if is_free and all(term.variable == ONE for term in limit.terms):
                    columns = slice(value.terms[0].variable, value.terms[0].variable + count)
                    bounds, tighter = (
                        (self._lower, np.maximum) if sign > 0 else (self._upper, np.minimum)
                    )
                    bounds[columns] = tighter(bounds[columns], limit.at(np.ones(1)))
                else:
                    self._require(name, [value * sign, limit * -sign], count)
                    if is_free and sign > 0 and limit.is_never_negative():
                        columns = slice(value.terms[0].variable, value.terms[0].variable + count)
                        self._lower[columns] = np.maximum(self._lower[columns], 0.0)

    def _add_costs(self, costs: np.ndarray, value: Affine) -> None:
        for term in value.terms:
            np.add.at(costs, _columns(term, self.network.steps), term.coefficient)

    def _require(
        self, name: str, parts: Iterable[Affine], count: int, exact: bool = False
    ) -> np.ndarray:
        """Add the rows that keep the sum of the parts at zero, or above it."""
        place = Place(name, 0 if count >= self.network.steps else None)
        return self._add_rows(place, self._rows(parts, count), exact)

    def _rows(self, parts: Iterable[Affine], count: int) -> sparse.csr_array:
        terms = [term for part in parts for term in part.terms]
        columns, values = np.zeros((count, len(terms)), np.int32), np.zeros((count, len(terms)))
        for k, term in enumerate(terms):
            columns[:, k], values[:, k] = _columns(term, count), term.coefficient
        starts = len(terms) * np.arange(count + 1)
        return sparse.csr_array((values.ravel(), columns.ravel(), starts), (count, self._width))

    def _add_rows(self, place: Place, rows: sparse.csr_array, exact: ArrayLike) -> np.ndarray:
        self._places.append((self._height, place))
        self._blocks.append(rows)
        self._is_exact.append(np.full(rows.shape[0], exact))
        self._height += rows.shape[0]
        return np.arange(self._height - rows.shape[0], self._height)

    def _program(self) -> LinearProgram:
        matrix = sparse.vstack([sparse.csr_array((0, self._width)), *self._blocks], format="csr")
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        row_lower = -matrix[:, [ONE]].toarray().ravel()
        is_exact = np.concatenate([np.zeros(0, bool), *self._is_exact])
        self._blocks.clear()
        return LinearProgram(
            costs=self._costs[1:],
            matrix=matrix[:, 1:],
            row_lower=row_lower,
            row_upper=np.where(is_exact, row_lower, np.inf),
            lower=self._lower[1:],
            upper=self._upper[1:],
            tie_costs=self._tie_costs[1:].clip(0),
            offset=float(self._costs[ONE]),
            sizes=tuple(range(len(self.network.variables.costs) - 1)),
            any_optimum=np.flatnonzero(self._any_optimum[1:]),
        )


def _columns(term: Term, count: int) -> np.ndarray:
    return np.full(count, term.variable) if term.blocks is None else term.variable + term.blocks


def _part(series: Affine, steps: slice) -> Affine:
    """Some steps of a series."""
    return Affine(
        tuple(
            Term(
                term.coefficient if len(term.coefficient) == 1 else term.coefficient[steps],
                term.variable,
                None if term.blocks is None else term.blocks[steps],
            )
            for term in series.terms
        )
    )
