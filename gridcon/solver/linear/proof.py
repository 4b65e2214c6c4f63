"""A program's clean optimum, by one method or another, checked and with its gap proven."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gridcon.solver.linear.cleaning import cleaned
from gridcon.solver.linear.highs import branch_and_bound, solve_with_highs
from gridcon.solver.linear.interior import solve_interior
from gridcon.solver.linear.program import LinearProgram, Point, UnsolvedError
from gridcon.solver.linear.reduction import Presolve, Scaling
from gridcon.watch import GAP, current_watch

_BREACH = 1e-8
_TIE_WEIGHTS = (1e-7, 1e-10)
_PENALTY_FROM = 1e4
_TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


class Proof(NamedTuple):
    """A checked point, and its distance from a lower bound over max(|cost|, 1).

    A program with integers has no duals, and is not finished if its time was up.
    """

    x: np.ndarray
    duals: np.ndarray | None
    gap: float
    is_finished: bool = True


def by_interior_point(program: LinearProgram) -> Proof:
    """Raises `UnsolvedError` unless the gap is proven.

    A penalty far above all prices would drown them, so it is lowered at first. The result stands
    if it uses no penalty, or no more than any dispatch must.
    """
    costs = _without_penalties(program.costs)
    if (excess := program.costs - costs).any():
        with suppress(UnsolvedError):
            x, duals = _interior_optimum(replace(program, costs=costs))[0]
            if (excess * (x - np.where(excess > 0, program.lower, x))).any():
                duals += _interior_optimum(replace(program, costs=excess, offset=0.0))[0].duals
            scaling = Scaling(program, costs)
            return _checked(scaling, scaling.scaled(Point(x, duals)))
    point, gap = _interior_optimum(program)
    return Proof(*point, gap)


def by_simplex(program: LinearProgram) -> Proof:
    """Raises `UnsolvedError` if HiGHS finds no optimum. The gap may be above `GAP`."""
    scaling = Scaling(program, _without_penalties(program.costs))
    vertex = solve_with_highs(scaling.program)
    with suppress(UnsolvedError):
        return _cleaned(scaling, vertex)
    with suppress(UnsolvedError):
        vertex = solve_with_highs(scaling.program, **_TIGHT)
    return polished(program, scaling.unscaled(vertex))


def by_integer_search(program: LinearProgram) -> Proof:
    """The best point that HiGHS finds in time. Raises `UnsolvedError` if there is none at all."""
    x, bound, is_finished = branch_and_bound(program)
    return with_integers(program, x, bound)._replace(is_finished=is_finished)


def by_either(program: LinearProgram) -> Proof:
    """The quickest way that works."""
    if program.integers:
        return by_integer_search(program)
    try:
        return by_interior_point(program)
    except UnsolvedError:
        return by_simplex(program)


def polished(program: LinearProgram, vertex: Point, rounding: float = 0.0) -> Proof:
    """Another solver's optimum made clean, or else as it is with whatever gap can be proven."""
    scaling = Scaling(program, _without_penalties(program.costs))
    vertex = scaling.scaled(vertex)
    try:
        return _cleaned(scaling, vertex, rounding)
    except UnsolvedError:
        return _checked(scaling, vertex, 100 * _BREACH, np.inf)


def with_integers(program: LinearProgram, x: np.ndarray, bound: float) -> Proof:
    """A solver's point with its whole numbers held, and the clean optimum of the rest."""
    integers, lower, upper = list(program.integers), program.lower.copy(), program.upper.copy()
    lower[integers] = upper[integers] = x[integers].round()
    watch = current_watch()
    with watch.overtime():
        try:
            x = by_either(replace(program, lower=lower, upper=upper, integers=())).x
        except UnsolvedError:  # rounding broke a limit that held within the solver's tolerance
            if not program.breach(x) <= 1e-5:
                raise
    return above_bound(program, x, bound)


def above_bound(program: LinearProgram, x: np.ndarray, bound: float) -> Proof:
    """A point without duals, whose gap is to a solver's own bound."""
    cost = program.cost(x)
    return Proof(x, None, max(cost - bound, 0.0) / max(abs(cost), 1.0))


def _interior_optimum(program: LinearProgram) -> tuple[Point, float]:
    scaling = Scaling(program, program.costs)
    presolve = Presolve(scaling.program)
    method = solve_interior if presolve.program.matrix.nnz else solve_with_highs
    proof = _cleaned(scaling, presolve.restored(method(presolve.program)))
    assert proof.duals is not None
    return Point(proof.x, proof.duals), proof.gap


def _cleaned(scaling: Scaling, optimum: Point, rounding: float = 0.0) -> Proof:
    current_watch().report("clearing ties")
    first, last = _TIE_WEIGHTS

    def attempt(tie_weight: float, keeps_ties: bool = False) -> Proof:
        x = cleaned(scaling.program, optimum, tie_weight, rounding, keeps_ties)
        return _checked(scaling, optimum._replace(x=x))

    for keeps_ties in (True, False) if len(scaling.program.any_optimum) else (False,):
        with suppress(UnsolvedError):
            return attempt(first, keeps_ties)
    return attempt(last)


def _checked(scaling: Scaling, point: Point, breach: float = _BREACH, gap: float = GAP) -> Proof:
    """The proof for a point of the scaled program, in the units of the original."""
    program = scaling.program
    if not program.breach(point.x) <= breach:
        raise UnsolvedError("its flows fail their check")
    distance, cost = program.gap(*point), abs(program.cost(point.x))
    # A model whose costs are all far below one is held to its own scale.
    if not distance <= gap * max(cost, min(1.0, 1 / scaling.cost_unit)):
        raise UnsolvedError("rounding leaves too wide a gap")
    return Proof(*scaling.unscaled(point), distance / max(cost, 1 / scaling.cost_unit))


def _without_penalties(costs: np.ndarray) -> np.ndarray:
    """The costs, with those that stand far above all others lowered to just above these."""
    levels = np.unique(np.abs(costs[costs != 0]))
    is_leap = (levels[1:] > _PENALTY_FROM * levels[:-1]) & (levels[1:] > _PENALTY_FROM)
    return np.minimum(costs, 20 * levels[:-1][is_leap][0]) if is_leap.any() else costs
