"""A linear program as arrays, and what can be checked of a point without trusting any solver."""

from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from gridcon.solver.solution import Key

CHARGING_TIE_COST = 30.0
"""Among equally cheap dispatches, a flow counts 1. Charging counts more, so it is cut first."""

CLEARLY = 1e5
"""A scaled limit clearly binds if its dual is this many times the distance from it."""


@dataclass(frozen=True)
class LinearProgram:
    """Minimise costs · x + offset, with row_lower ≤ matrix · x ≤ row_upper and lower ≤ x ≤ upper.

    Attributes:
        tie_costs: What is minimised among all optima. None is negative.
        integers: The positions of the variables that must be whole numbers.
        sizes: The positions of the capacities and decisions.
        any_optimum: Those of the variables whose ties need not be cleared.
    """

    costs: np.ndarray
    matrix: sparse.csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    tie_costs: np.ndarray
    offset: float = 0.0
    integers: tuple[int, ...] = ()
    sizes: tuple[int, ...] = ()
    any_optimum: np.ndarray = field(default_factory=lambda: np.zeros(0, int))

    def cost(self, x: np.ndarray) -> float:
        return float(self.costs @ x + self.offset)

    def reduced_costs(self, duals: np.ndarray) -> np.ndarray:
        return self.costs - duals @ self.matrix

    def breach(self, x: np.ndarray) -> float:
        """How far the worst row or bound is off, over one plus the size of its own terms."""
        rows, sizes = self.matrix @ x, np.abs(x)
        off_rows = np.maximum(self.row_lower - rows, rows - self.row_upper) / (
            1 + abs(self.matrix) @ sizes
        )
        off_bounds = np.maximum(self.lower - x, x - self.upper) / (1 + sizes)
        return float(np.append(off_rows, off_bounds).max(initial=0.0))

    def gap(self, x: np.ndarray, duals: np.ndarray) -> float:
        """How much less than `x` any feasible point can cost, by the Lagrangian bound at `duals`.

        Each row and variable could gain its dual times the way to its bound. Rounding leaves tiny
        duals that point to no bound: those are charged for the value's own size, or for one unit.
        """
        total = 0.0
        for multipliers, value, lower, upper in (
            (duals, self.matrix @ x, self.row_lower, self.row_upper),
            (self.reduced_costs(duals), x, self.lower, self.upper),
        ):
            way = np.abs(np.where(multipliers > 0, value - lower, upper - value))
            total += np.abs(multipliers) @ np.where(
                np.isinf(way), np.maximum(np.abs(value), 1.0), way
            )
        return float(total)


class Point(NamedTuple):
    """Values of the variables, and the cost of raising each row's binding bound by one."""

    x: np.ndarray
    duals: np.ndarray


class Place(NamedTuple):
    """What a row belongs to, as a message names it, and its step if it has one."""

    name: str
    step: int | None


class Formulation(Protocol):
    """A linear program that knows what its rows and columns mean.

    Attributes:
        balances: The row of each step, by bus; -1 where it has none. Its value is the net inflow
            times `signs` of that bus.
    """

    program: LinearProgram
    balances: dict[str, np.ndarray]
    signs: dict[str, float]

    def row_place(self, row: int) -> Place: ...

    def column_owner(self, column: int) -> tuple[Key, int | None]: ...


class UnsolvedError(Exception):
    """A solver found no optimum. That alone does not prove that there is none."""
