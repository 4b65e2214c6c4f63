"""CBC, which reads solph's model from a file that Pyomo writes."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyomo
from pyomo.common.errors import ApplicationError
from pyomo.opt import TerminationCondition as Ending

from gridcon.solver.general import ModelMatrix, find_cbc
from gridcon.solver.linear.program import Point, UnsolvedError
from gridcon.solver.linear.proof import Proof, above_bound, by_either, polished, with_integers
from gridcon.watch import current_watch

_ROUNDING = 1e-7  # CBC prints eight digits
# Newer builds tighten bounds first, which falsifies the duals. Older ones pass over these options.
_OPTIONS = {
    "preRootLPStrenghtening": "off",  # CBC's own spelling
    "singletonBounds": "off",
    "boundPropLevel": "off",
}


def by_cbc(matrix: ModelMatrix) -> Proof:
    """Raises `UnsolvedError` if CBC finds no solution. The caller holds Pyomo's lock."""
    watch, program = current_watch(), matrix.program
    engine = pyomo.SolverFactory("cbc", executable=find_cbc())
    gap = watch.stopping.gap
    engine.options.update(_OPTIONS | {"ratioGap": gap})
    if math.isfinite(watch.seconds_left):
        engine.options.update({"timeMode": "elapsed", "sec": max(watch.seconds_left, 0.01)})
    if matrix.has_sets:
        _without_statistics(engine)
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
        return polished(program, Point(x, signed * np.isfinite(points_to)), _ROUNDING)
    cost = program.cost(x)
    bound = cost - gap * abs(cost) if ending == Ending.optimal else _bound(matrix, engine._log)
    proof = above_bound(program, x, bound) if matrix.has_sets else with_integers(program, x, bound)
    return proof._replace(is_finished=ending == Ending.optimal)


def _without_statistics(engine: Any) -> None:
    """Pyomo asks CBC for statistics, after which newer builds crash on special ordered sets."""
    create = engine.create_command_line

    def command_line(*arguments: Any) -> Any:
        command = create(*arguments)
        command.cmd = [word for word in command.cmd if word != "-stat=1"]
        return command

    engine.create_command_line = command_line


def _bound(matrix: ModelMatrix, log: str) -> float:
    """CBC's lower bound when its time was up, or else that of the program without integers."""
    if matrix.sense > 0 and (
        found := re.search(r"^Lower bound: +(-?[\d.e+-]+)", log, re.MULTILINE)
    ):
        return float(found[1]) - 1e-5 * abs(float(found[1]))  # it prints six digits
    with current_watch().overtime():
        return matrix.program.cost(by_either(replace(matrix.program, integers=())).x)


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
    except ApplicationError:
        raise UnsolvedError("CBC crashed") from None
    finally:
        del model.dual
        for name, value in own.items():
            setattr(model, name, value)
