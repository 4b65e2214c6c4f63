"""Why a program has no optimum: where and when energy lacks, or what grows without end.

Each answer is the optimum of another program that always has one, so it is a proof.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from gridcon.errors import InfeasibleError, NoOptimumError, UnboundedError
from gridcon.solver.linear.program import Formulation, LinearProgram, Place, UnsolvedError
from gridcon.solver.linear.proof import by_either
from gridcon.solver.linear.reduction import Scaling
from gridcon.solver.series import name_of
from gridcon.solver.solution import Key
from gridcon.watch import current_watch

_OTHER_ROWS = 1e3
"""Breaking any other row costs this much more than breaking a bus's balance."""
_SIGNIFICANT = 1e-6
_MOST_NAMED = 4


def diagnose(model: Formulation, time_of: Callable[[int], str]) -> NoOptimumError | None:
    """The error to raise; None if the program is neither shown infeasible nor unbounded."""
    program, watch = model.program, current_watch()
    if len(
        crossed := np.flatnonzero(
            program.lower > program.upper + 1e-9 * (1 + np.abs(program.upper))
        )
    ):
        owner, step = model.column_owner(crossed[0])
        when = "" if step is None else f" at {time_of(step)}"
        return infeasible(f"the lower limit of {name_of(owner)} is above its upper limit{when}")
    try:
        watch.enter("Looking for what is infeasible")
        if (changes := _least_changes(model)).any():
            return infeasible("at best, " + "; ".join(_breaches(model, changes, time_of)))
        watch.enter("Looking for what is unbounded")
        if growing := _growing(model):
            return unbounded(growing)
    except UnsolvedError:
        pass
    return None


def infeasible(cause: str) -> InfeasibleError:
    return InfeasibleError(
        f"The model is infeasible: {cause}. Raise a limit, or add a source or sink there."
    )


def unbounded(growing: list[Key]) -> UnboundedError:
    return UnboundedError(
        f"The model is unbounded: the cost falls without end as these grow: "
        f"{', '.join(map(name_of, growing))}. Give one of them a maximum.",
        tuple(growing),
    )


def _least_changes(model: Formulation) -> np.ndarray:
    """What must be added to each row so that all hold, as little as possible."""
    program = model.program
    height, width = program.matrix.shape
    scaling = Scaling(program, program.costs)
    weights = np.full(height, _OTHER_ROWS)
    for rows in model.balances.values():
        weights[rows[rows >= 0]] = 1.0
    # Each change is counted in the natural unit of its row.
    units = sparse.diags_array(1 / scaling.rows, format="csc")
    raised, lowered = (
        np.flatnonzero(np.isfinite(b)) for b in (program.row_lower, program.row_upper)
    )
    changes = sparse.hstack([units[:, raised], -units[:, lowered]], format="csr")
    count = changes.shape[1]
    elastic = replace(
        program,
        costs=np.concatenate([np.zeros(width), weights[raised], weights[lowered]]),
        matrix=sparse.hstack([program.matrix, changes], format="csr"),
        lower=np.append(program.lower, np.zeros(count)),
        upper=np.append(program.upper, np.full(count, np.inf)),
        tie_costs=np.zeros(width + count),
        offset=0.0,
    )
    proof = by_either(elastic)
    x, cost = proof.x, elastic.cost(proof.x)
    is_proven = cost - proof.gap * max(cost, 1.0) > _SIGNIFICANT
    used = x[width:] * (x[width:] > 1e-3 * min(x[width:].max(initial=0.0), _SIGNIFICANT))
    return changes @ used * is_proven


def _breaches(model: Formulation, changes: np.ndarray, time_of: Callable[[int], str]) -> list[str]:
    found, changes = [], changes.copy()
    for bus, rows in model.balances.items():
        added_kw = np.where(rows >= 0, changes[rows], 0.0) * model.signs[bus]
        changes[rows[rows >= 0]] = 0.0
        for what, kw in (("lacks energy", added_kw), ("has too much energy", -added_kw)):
            if len(steps := np.flatnonzero(kw > 0)):
                worst = int(kw.argmax())
                text = f"'{bus}' {what} at {time_of(worst)} ({kw[worst]:.4g} kW)"
                if len(steps) > 1:
                    text += f", and in {len(steps):,} steps in all from {time_of(steps[0])} on"
                found.append(text)
    first: dict[str, Place] = {}
    for row in np.flatnonzero(changes)[:10_000]:
        place = model.row_place(row)
        first.setdefault(place.name, place)
    for name, step in first.values():
        found.append(f"a limit is broken{'' if step is None else f' at {time_of(step)}'}: {name}")
    return found[:_MOST_NAMED] + [f"and {len(found) - _MOST_NAMED} more"] * (
        len(found) > _MOST_NAMED
    )


def _growing(model: Formulation) -> list[Key]:
    """The sizes, or else the flows that earn, in a direction in which the cost falls for ever."""
    program = Scaling(model.program, model.program.costs).program

    def homogeneous(bounds: np.ndarray, reach: float) -> np.ndarray:
        return np.where(np.isinf(bounds), reach, 0.0)

    directions = LinearProgram(
        program.costs,
        program.matrix,
        homogeneous(program.row_lower, -np.inf),
        homogeneous(program.row_upper, np.inf),
        homogeneous(program.lower, -1.0),
        homogeneous(program.upper, 1.0),
        program.tie_costs,
    )
    x = by_either(directions).x
    gains = -program.costs * x
    if not gains.sum() > _SIGNIFICANT * max(np.abs(gains).sum(), 1e-3):
        return []
    columns = [size for size in program.sizes if x[size] > _SIGNIFICANT]
    columns = columns or np.flatnonzero(gains > 1e-9 * gains.max()).tolist()
    return list(dict.fromkeys(model.column_owner(column)[0] for column in columns))
