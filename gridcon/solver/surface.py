"""The least cost of one energy system as a function of some of its capacities."""

import contextlib
import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from oemof import solph

from gridcon.errors import InfeasibleError, InputError, NoOptimumError
from gridcon.solver.fast.master import NumericalError
from gridcon.solver.fast.network import UnsupportedError, Variables
from gridcon.solver.fast.reading import read_network
from gridcon.solver.fast.route import optimum_of, prove
from gridcon.solver.fast.search import Proof, Search
from gridcon.solver.memory import release_with_owners
from gridcon.solver.optimum import to_solution
from gridcon.solver.series import key_of, name_of
from gridcon.solver.solution import Solution
from gridcon.solver.validation import validate


class CostSurface:
    """Solves one system many times with some capacities held, each time from all earlier cuts.

    The system must have the fast path's shape. Capacities are named as in `Solution.capacities`
    and must be invested ones. A size outside its investment's bounds is infeasible.
    Neighbouring points cost the least time, so walk a grid in order.
    """

    def __init__(self, energy_system: solph.EnergySystem) -> None:
        validate(energy_system)
        release_with_owners(energy_system)
        self._system = energy_system
        with _as_user_errors():
            self._network = read_network(energy_system)
            self._search = Search(self._network)
        self._by_budget: tuple[float, float, Search] | None = None

    def cost(self, sizes: Mapping[Any, float]) -> float:
        """The least cost with these sizes and all others optimised; infinite if infeasible."""
        if (cost := self._search.least_cost(self._holding(sizes))) is not None:
            return cost
        try:
            return self._prove(self._search, sizes).objective
        except InfeasibleError:
            return math.inf

    def solution(self, sizes: Mapping[Any, float]) -> Solution:
        """The optimum with these sizes. Raises `InfeasibleError` if there is none."""
        started = time.perf_counter()
        optimum = optimum_of(self._search, self._prove(self._search, sizes))
        return to_solution(self._system, optimum, "fast", "a cost surface was asked", started)

    def extent(self, capacity: Any, within: float = 0.01) -> tuple[float, float]:
        """The least and the most of a capacity among all designs that cost at most
        optimum + within · |optimum|."""
        if not 0 < within < math.inf:
            raise InputError(f"`within` is {within}: give a positive fraction, 0.01 for 1 %.")
        column = self._column(capacity)
        if self._by_budget is None or self._by_budget[0] != within:
            search = Search(self._network)
            least = self._prove(search, {}).objective
            self._by_budget = within, least + within * abs(least), search
        _, budget, search = self._by_budget
        with _as_user_errors():
            low = search.extreme(self._network.variables, budget, column, -1.0)
            return low, search.extreme(self._network.variables, budget, column, 1.0)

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


@contextlib.contextmanager
def _as_user_errors() -> Iterator[None]:
    try:
        yield
    except UnsupportedError as error:
        raise InputError(f"A cost surface needs the fast path, but {error}.") from None
    except NumericalError as error:
        raise NoOptimumError(f"The fast solver cannot take this system: {error}.") from None
