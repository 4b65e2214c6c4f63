"""The least cost of one energy system as a function of some of its capacities."""

import contextlib
import copy
import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from oemof import solph

from gridcon.errors import InfeasibleError, InputError, NoOptimumError
from gridcon.solver.fast.master import NumericalError
from gridcon.solver.fast.network import Affine, Coupling, Network, Term, UnsupportedError, Variables
from gridcon.solver.fast.reading import read_network
from gridcon.solver.fast.route import optimum_of, prove
from gridcon.solver.fast.search import Proof, Search
from gridcon.solver.linear.matrix import NetworkMatrix
from gridcon.solver.memory import release_with_owners
from gridcon.solver.optimum import to_solution
from gridcon.solver.routing import solve_matrix
from gridcon.solver.series import key_of, name_of
from gridcon.solver.solution import Solution
from gridcon.solver.validation import validate
from gridcon.watch import watching

_REASON = "a cost surface was asked"


class CostSurface:
    """Solves one system many times with some capacities held.

    On the fast path each solve starts from all earlier cuts, so walk a grid in order. Any other
    system that goes straight into a matrix is solved anew each time. Capacities are named as in
    `Solution.capacities` and must be invested ones. A size outside its bounds is infeasible.

    Args:
        energy_system: A linear system with invested capacities. It is left unchanged.

    Raises:
        InputError: The system is faulty, or it needs solph's own Pyomo model.
    """

    _search: Search | None
    _by_budget: tuple[float, float, Search | None] | None

    def __init__(self, energy_system: solph.EnergySystem) -> None:
        validate(energy_system)
        release_with_owners(energy_system)
        self._system = energy_system
        with _as_user_errors():
            self._take(read_network(energy_system))

    def cost(self, sizes: Mapping[Any, float]) -> float:
        """The least cost with some sizes held and all others optimised.

        Args:
            sizes: The total size of each capacity that is held, in kW or kWh.

        Returns:
            The objective. It is infinite if these sizes are infeasible.
        """
        try:
            if self._search:
                with self._or_matrix():
                    cost = self._search.least_cost(self._holding(sizes))
                    return self._prove(self._search, sizes).objective if cost is None else cost
            return self._by_matrix(self._network, sizes).optimum.objective
        except InfeasibleError:
            return math.inf

    def solution(self, sizes: Mapping[Any, float]) -> Solution:
        """The optimum with some sizes held and all others optimised.

        Args:
            sizes: The total size of each capacity that is held, in kW or kWh.

        Returns:
            The whole solution, as from `solve`.

        Raises:
            InfeasibleError: No dispatch is possible with these sizes.
        """
        started = time.perf_counter()
        if self._search:
            with self._or_matrix():
                optimum = optimum_of(self._search, self._prove(self._search, sizes))
                return to_solution(self._system, optimum, "fast", _REASON, started)
        optimum, solver, *_ = self._by_matrix(self._network, sizes)
        return to_solution(self._system, optimum, solver, _REASON, started)

    def extent(self, capacity: Any, within: float = 0.01) -> tuple[float, float]:
        """The range of one capacity among the designs that cost nearly as little as the optimum.

        Args:
            capacity: An invested capacity.
            within: How much more a design may cost, as a fraction of the optimum's absolute value.

        Returns:
            The smallest and the largest size, in kW or kWh.
        """
        if not 0 < within < math.inf:
            raise InputError(f"`within` is {within}: give a positive fraction, 0.01 for 1 %.")
        column = self._column(capacity)
        if self._by_budget is None or self._by_budget[0] != within:
            search = self._search and Search(self._network)
            least = (self._prove(search, {}) if search else self.solution({})).objective
            self._by_budget = within, least + within * abs(least), search
        _, budget, search = self._by_budget

        def extreme(sign: float) -> float:
            if search:
                return search.extreme(self._network.variables, budget, column, sign)
            limits = [*self._network.couplings, _cost_limit(self._network, budget)]
            network = replace(_pricing_only(self._network, column, -sign), couplings=limits)
            return -sign * self._by_matrix(network, {}).optimum.objective

        with _as_user_errors():
            return extreme(-1.0), extreme(1.0)

    def needing(self, capacity: Any) -> "CostSurface":
        """A surface that tells how much of one capacity is needed, given the others.

        Args:
            capacity: An invested capacity. Its upper bound is ignored.

        Returns:
            A surface whose `cost` is the smallest feasible size of that capacity, in kW or kWh.
        """
        column, other = self._column(capacity), copy.copy(self)
        network = _pricing_only(self._network, column, 1.0)
        network.variables.upper[column] = math.inf
        other._take(network)
        return other

    def _take(self, network: Network) -> None:
        self._network = network
        self._by_budget = self._search = None
        with contextlib.suppress(UnsupportedError):
            self._search = Search(network)

    @contextlib.contextmanager
    def _or_matrix(self) -> Iterator[None]:
        """Where rounding defeats the fast path, go on, and let its next search start afresh."""
        try:
            yield
        except (NumericalError, NoOptimumError) as error:
            if type(error) not in (NumericalError, NoOptimumError):
                raise
            self._take(self._network)

    def _by_matrix(self, network: Network, sizes: Mapping[Any, float]) -> Any:
        held = self._holding(sizes)
        if (held.lower > held.upper).any():
            raise InfeasibleError("A size lies outside the bounds of its investment.")
        variables = replace(held, costs=network.variables.costs)
        matrix = NetworkMatrix(replace(network, variables=variables))
        with watching(None, None):
            return solve_matrix(matrix, self._system, "auto", _REASON)

    def _prove(self, search: Search, sizes: Mapping[Any, float]) -> Proof:
        with _as_user_errors():
            return prove(self._system, search, self._holding(sizes))

    def _holding(self, sizes: Mapping[Any, float]) -> Variables:
        variables = self._network.variables
        lower, upper = variables.lower.copy(), variables.upper.copy()
        for capacity, size in sizes.items():
            if not math.isfinite(size):
                raise InputError(
                    f"The size of {name_of(key_of(capacity))} must be a finite number."
                )
            column = self._column(capacity)
            lower[column], upper[column] = max(lower[column], size), min(upper[column], size)
        return replace(variables, lower=lower, upper=upper)

    def _column(self, capacity: Any) -> int:
        key, network = key_of(capacity), self._network
        single = {k: c.start for k, c in network.decisions.items() if c.stop == c.start + 1}
        columns = network.sizes | single
        if key not in columns:
            known = ", ".join(map(name_of, columns)) or "none"
            raise InputError(f"{name_of(key)} is no invested capacity. These are: {known}.")
        return columns[key]


def _pricing_only(network: Network, column: int, price: float) -> Network:
    """The network with no cost but that of one capacity."""
    variables, free = network.variables, np.zeros(1)
    costs = price * (np.arange(len(variables.costs)) == column)
    return replace(
        network,
        variables=replace(variables, costs=costs, upper=variables.upper.copy()),
        arcs=[replace(arc, cost=free) for arc in network.arcs],
        stores={label: replace(store, cost=free) for label, store in network.stores.items()},
    )


def _cost_limit(network: Network, budget: float) -> Coupling:
    costs = network.variables.costs
    terms = tuple(Term(-costs[[column]], int(column)) for column in np.flatnonzero(costs))
    return Coupling(
        "the cost",
        Affine(terms) + Affine.constant(budget),
        flows={arc.key: -arc.cost * network.hours for arc in network.arcs},
        contents={label: -store.cost for label, store in network.stores.items()},
        is_total=True,
    )


@contextlib.contextmanager
def _as_user_errors() -> Iterator[None]:
    try:
        yield
    except UnsupportedError as error:
        raise InputError(
            f"A cost surface needs a model that goes straight into a matrix, but {error}."
        ) from None
    except NumericalError as error:
        raise NoOptimumError(f"The fast solver cannot take this system: {error}.") from None
