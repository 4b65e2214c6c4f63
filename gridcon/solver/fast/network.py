"""The linear program of an energy system, in the few terms that both fast routes need.

Energy moves along *arcs* between *hubs* (balanced buses and storages). Every limit is affine in
one vector of *variables*: the capacities and decisions, and in first place the number one.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gridcon.solver.solution import Edge, Key

ONE = 0
"""The variable that is always 1, and so carries the constants."""


class UnsupportedError(Exception):
    """The system is not of the shape that a route needs. The message names the node."""


@dataclass(frozen=True)
class Term:
    """coefficient[t] · x[variable], or with blocks, coefficient[t] · x[variable + blocks[t]]."""

    coefficient: np.ndarray
    variable: int
    blocks: np.ndarray | None = None

    def at(self, x: np.ndarray) -> np.ndarray:
        """The term's series for the variables `x`."""
        if self.blocks is None:
            return self.coefficient * x[self.variable]
        return self.coefficient * x[self.variable :][self.blocks]


@dataclass(frozen=True)
class Affine:
    """A series that depends linearly on the variables. Without terms it is zero."""

    terms: tuple[Term, ...] = ()

    @staticmethod
    def constant(values: np.ndarray | float) -> Affine:
        """A series that depends on no capacity."""
        values = np.atleast_1d(np.asarray(values, dtype=float))
        return Affine((Term(values, ONE),) if values.any() else ())

    def at(self, x: np.ndarray) -> np.ndarray:
        """The series for the variables `x`."""
        if not self.terms:
            return np.zeros(1)
        total = self.terms[0].at(x)
        for term in self.terms[1:]:
            total = total + term.at(x)
        return total

    def __mul__(self, factor: np.ndarray | float) -> Affine:
        if not self.terms or (np.size(factor) == 1 and factor == 1):
            return self
        return Affine(tuple(Term(t.coefficient * factor, t.variable, t.blocks) for t in self.terms))

    def __add__(self, other: Affine) -> Affine:
        merged: dict[tuple[int, int], Term] = {}
        for term in self.terms + other.terms:
            key = term.variable, id(term.blocks)
            if key in merged:
                term = Term(merged[key].coefficient + term.coefficient, term.variable, term.blocks)
            merged[key] = term
        return Affine(tuple(merged.values()))

    def __sub__(self, other: Affine) -> Affine:
        return self + other * -1.0

    def is_never_negative(self) -> bool:
        """Whether this holds for any variables, none of which is negative."""
        return all(term.coefficient.min() >= 0 for term in self.terms)


@dataclass
class Limits:
    """All lower and upper limits on one quantity; the tightest counts in each step."""

    lower: list[Affine] = field(default_factory=list)
    upper: list[Affine] = field(default_factory=list)


@dataclass(eq=False)
class Arc:
    """One flow, or several that converters hold in proportion, with one free value a step.

    Attributes:
        flows: Each solph flow as a multiple of the value.
        ends: What one unit of the value brings to each hub; negative where it takes.
        cost: The cost of one unit for one hour.
        fixed: The value, where it is not free. It must still keep the limits.
    """

    name: str
    flows: dict[Edge, np.ndarray]
    ends: dict[str, np.ndarray]
    cost: np.ndarray
    limits: Limits
    fixed: Affine | None = None

    @property
    def key(self) -> Edge:
        """The flow that equals the value."""
        return next(iter(self.flows))


@dataclass
class Store:
    """A storage: content[t+1] = retention[t] · content[t] + hours[t] · (arcs − drain)[t].

    Its limits are series over the time points, one more than there are steps.
    `cost` is that of a unit of content at each step's end.
    """

    retention: np.ndarray
    drain: Affine
    limits: Limits
    cyclic: bool
    cost: np.ndarray


@dataclass(frozen=True)
class Variables:
    """Cost and bounds of each variable. Cuts stay valid whatever these are."""

    costs: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


@dataclass(frozen=True)
class Requirement:
    """An affine series that must not be negative, or with `exact` must be zero."""

    name: str
    margin: Affine
    exact: bool = False


@dataclass(frozen=True)
class Coupling(Requirement):
    """A requirement that also counts flows and contents, each with a factor for every step.

    Attributes:
        flows: The flows in the step.
        earlier_flows: Those in the step before. With these, the first step is exempt.
        contents: The storages' contents at the step's end.
        is_total: Whether it holds for the sum over all steps, to which `margin` is added once.
        blocks: The block of each step, if it holds for the sum over each block. `margin` is
            then a series over the blocks.
    """

    flows: dict[Edge, np.ndarray] = field(default_factory=dict)
    earlier_flows: dict[Edge, np.ndarray] = field(default_factory=dict)
    contents: dict[str, np.ndarray] = field(default_factory=dict)
    is_total: bool = False
    blocks: np.ndarray | None = None


@dataclass(frozen=True)
class Network:
    """The whole program.

    Attributes:
        hours: The length of each step.
        sizes: The variable of each invested capacity.
        decisions: The variables of each `Decision`.
        blocks: The block of each step, by the first variable of each `Decision` that has blocks.
        relations: Constraints among the variables alone.
        couplings: Constraints on flows beyond their limits and the balances.
        schedules: The `Schedule` nodes.
    """

    steps: int
    hours: np.ndarray
    buses: list[str]
    stores: dict[str, Store]
    arcs: list[Arc]
    variables: Variables
    sizes: dict[Key, int]
    decisions: dict[str, slice]
    blocks: dict[int, np.ndarray]
    relations: list[Requirement]
    couplings: list[Coupling]
    schedules: list[Any] = field(default_factory=list)

    def require_no_schedule(self) -> None:
        if self.schedules:
            raise UnsupportedError(f"'{self.schedules[0]}' has a schedule of its own")
