"""CBC, which reads solph's model from a file that Pyomo writes."""

import math
import shutil
import sysconfig
from typing import TYPE_CHECKING, Any

import numpy as np
import pyomo.environ as pyomo
from pyomo.opt import TerminationCondition as Ending

from gridcon.errors import InputError
from gridcon.solver.linear.program import Point, UnsolvedError
from gridcon.solver.linear.proof import Proof, polished, with_integers
from gridcon.solver.watch import GAP, current_watch

if TYPE_CHECKING:
    from gridcon.solver.general import ModelMatrix

# Newer builds tighten bounds first, which falsifies the duals. Older ones pass over these options.
_OPTIONS = {
    "preRootLPStrenghtening": "off",  # CBC's own spelling
    "singletonBounds": "off",
    "boundPropLevel": "off",
}


def find_cbc() -> str:
    """The path of CBC: on PATH, or in this Python environment even if it is not activated."""
    path = shutil.which("cbc") or shutil.which("cbc", path=sysconfig.get_path("scripts"))
    if path is None:
        raise InputError(
            "The CBC solver is not installed. In a checkout of gridcon run `pip install '.[cbc]'`, "
            "or install conda's coincbc or Debian's coinor-cbc. HiGHS ('highs') needs no install."
        )
    return path


def by_cbc(matrix: "ModelMatrix") -> Proof:
    """Raises `UnsolvedError` if CBC finds no solution. The caller holds Pyomo's lock."""
    watch, program = current_watch(), matrix.program
    engine = pyomo.SolverFactory("cbc", executable=find_cbc())
    gap = GAP if watch.stopping.mip_gap is None else watch.stopping.mip_gap
    engine.options.update(_OPTIONS | {"ratioGap": gap})
    if math.isfinite(watch.seconds_left):
        engine.options.update({"timeMode": "elapsed", "sec": max(watch.seconds_left, 0.01)})
    is_linear = not (program.integers or matrix.has_sets)
    results, duals = _run(engine, matrix.model, is_linear)
    ending = results.solver.termination_condition
    if ending != Ending.optimal and (is_linear or duals is None):
        if watch.seconds_left <= 0 or ending in (
            Ending.maxTimeLimit,
            Ending.intermediateNonInteger,
        ):
            raise watch.time_is_up()
        raise UnsolvedError(f"CBC ends with '{ending}'")
    x = np.array([variable.value or 0.0 for variable in matrix.columns], float)
    if is_linear:
        signed = matrix.sense * np.array([duals.get(row, 0.0) for row in matrix.rows])
        # A range is two rows of the program, and its dual belongs to the one that it points to.
        points_to = np.where(signed > 0, program.row_lower, program.row_upper)
        return polished(program, Point(x, signed * np.isfinite(points_to)))
    cost = program.cost(x)
    bound = results.problem.lower_bound if matrix.sense > 0 else -results.problem.upper_bound
    if ending == Ending.optimal:
        bound = max(bound, cost - gap * abs(cost))
    if matrix.has_sets:
        proof = Proof(x, None, max(cost - bound, 0.0) / max(abs(cost), 1.0))
    else:
        proof = with_integers(program, x, bound)
    return proof._replace(is_finished=ending == Ending.optimal)


def _run(engine: Any, model: Any, wants_duals: bool) -> tuple[Any, Any]:
    """Solve, and load the values. Gives the results, and the duals or None without a solution."""
    own = {name: getattr(model, name, None) for name in ("dual", "rc")}
    for name in own:  # solph sets them to None, which Pyomo takes for suffixes
        if hasattr(model, name):
            delattr(model, name)
    model.dual = duals = pyomo.Suffix(
        direction=pyomo.Suffix.IMPORT if wants_duals else pyomo.Suffix.LOCAL
    )
    try:
        results = engine.solve(model, load_solutions=False)
        endings = (Ending.optimal, Ending.maxTimeLimit)
        if results.solver.termination_condition not in endings or not len(results.solution):
            return results, None
        results.solver.status = pyomo.SolverStatus.ok  # or loading logs a warning
        model.solutions.load_from(results)
        return results, duals
    finally:
        del model.dual
        for name, value in own.items():
            setattr(model, name, value)
