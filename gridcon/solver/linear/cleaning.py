"""From any optimum to a clean one.

An interior optimum lies in the middle of all ties: it charges and discharges at once, imports while
it exports, and makes a capacity without cost huge. Its duals tell which limits bind in every
optimum. With those held, little is left to choose, and the simplex method quickly finds the vertex
with the least flows and sizes.
"""

from dataclasses import replace

import numpy as np

from gridcon.solver.linear.highs import solve_with_highs
from gridcon.solver.linear.program import CLEARLY, LinearProgram, Point, UnsolvedError
from gridcon.solver.linear.reduction import Presolve

_NOISE = 1e-9
_FEASIBLE = 1e-9
_TOLERANCE = 1e-10
_MANY_VARIABLES = 5000


def cleaned(
    program: LinearProgram,
    optimum: Point,
    tie_weight: float,
    rounding: float = 0.0,
    keeps_ties: bool = False,
) -> np.ndarray:
    """A clean optimum of a scaled program. Raises `UnsolvedError` if there is none near this one.

    Where it is unclear whether a limit binds, its dual competes with `tie_weight` times the tie
    costs. `rounding` is the relative error of an optimum that was read from a solver's text.
    With `keeps_ties`, the variables in `program.any_optimum` stay as they are.
    """
    x, duals = optimum.x.clip(program.lower, program.upper), optimum.duals
    lower, upper, column_duals = _held(
        x, program.reduced_costs(duals), program.lower, program.upper, rounding
    )
    row_lower, row_upper, row_duals = _held(
        program.matrix @ x, duals, program.row_lower, program.row_upper, rounding
    )
    # A size ties all steps together, which slows the simplex method.
    if len(x) > _MANY_VARIABLES and not rounding:
        sizes = [size for size in program.sizes if program.costs[size] and not column_duals[size]]
        lower[sizes] = upper[sizes] = x[sizes]
    # The simplex method would take far longer over these ties than the optimum did.
    if keeps_ties:
        lower[program.any_optimum] = upper[program.any_optimum] = x[program.any_optimum]
    costs = program.tie_costs + (column_duals + row_duals @ program.matrix) / tie_weight
    face = replace(
        program, costs=costs, row_lower=row_lower, row_upper=row_upper, lower=lower, upper=upper
    )
    x = _cheapest_vertex(face, x)
    for bound in (program.upper, program.lower):
        x = np.where(np.abs(x - bound) < _TOLERANCE, bound, x)
    return x.clip(program.lower, program.upper)


def _cheapest_vertex(face: LinearProgram, optimum: np.ndarray) -> np.ndarray:
    reduced, options = Presolve(face), {"primal_feasibility_tolerance": _FEASIBLE}
    try:
        vertex = solve_with_highs(reduced.program, **options)
    except UnsolvedError:
        if not face.breach(optimum) <= _FEASIBLE:
            raise
        # HiGHS's presolve can round a thin face away, and call it infeasible.
        vertex = solve_with_highs(reduced.program, presolve="off", **options)
    return reduced.restored_x(vertex.x)


def _held(
    value: np.ndarray, duals: np.ndarray, lower: np.ndarray, upper: np.ndarray, rounding: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The bounds with those closed that clearly bind, and the duals of the undecided ones.

    They close at the value and not at the bound, so that the optimum itself stays feasible.
    """
    if rounding:
        value, duals = value.clip(lower, upper), duals * (np.abs(duals) > 10 * rounding)
        for bound in (lower, upper):
            value = np.where(
                np.abs(value - bound) < 10 * rounding * (1 + np.abs(value)), bound, value
            )
    way, force = np.abs(value - np.where(duals > 0, lower, upper)), np.abs(duals)
    binds = ((force > _NOISE) & (force > CLEARLY * way)) | (lower == upper)
    undecided = ~binds & (force > _NOISE) & (force > way)
    lower, upper = np.minimum(lower, value), np.maximum(upper, value)
    return np.where(binds, value, lower), np.where(binds, value, upper), duals * undecided
