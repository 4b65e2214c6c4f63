"""`solve`: checks a model, and sends it down the quickest route that is exact."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from oemof import solph

from gridcon.errors import InputError, NoOptimumError
from gridcon.solver.cbc import by_cbc
from gridcon.solver.fast.master import NumericalError
from gridcon.solver.fast.network import UnsupportedError
from gridcon.solver.fast.reading import read_network
from gridcon.solver.fast.route import solve_fast
from gridcon.solver.general import PYOMO_LOCK, ModelMatrix, build_model, find_cbc
from gridcon.solver.linear.diagnosis import diagnose
from gridcon.solver.linear.matrix import NetworkMatrix
from gridcon.solver.linear.program import UnsolvedError
from gridcon.solver.linear.proof import Proof, by_integer_search, by_interior_point, by_simplex
from gridcon.solver.memory import release_with_owners
from gridcon.solver.optimum import Optimum, to_solution
from gridcon.solver.series import parts_of, time_of
from gridcon.solver.solution import Solution
from gridcon.solver.validation import validate
from gridcon.watch import GAP, current_watch, warn, watching

SOLVERS = ("auto", "fast", "interior", "highs", "cbc")

# Flows times steps. Each limit keeps its route within about 10 GB.
MOST_VALUES = {
    "the fast path": 100_000_000,
    "the interior-point method": 5_000_000,
    "solph's own model": 2_000_000,
}
_TITLES = {"interior": "Interior point", "highs": "HiGHS", "cbc": "CBC"}
_ASKED = "it was asked for"


class _Answer(NamedTuple):
    optimum: Optimum
    solver: str
    reason: str
    is_finished: bool = True


def solve(
    energy_system: solph.EnergySystem | solph.Model,
    solver: str = "auto",
    time_limit_s: float | None = None,
    mip_gap: float | None = None,
) -> Solution:
    """Find the cost optimum of any linear or mixed-integer solph model.

    A solve of more than two seconds shows its route, time and gap on standard error.

    Args:
        energy_system: An `EnergySystem` is left unchanged, so it can be extended and solved again.
            A `Model` is solved as it stands, with any constraints added to it, and then holds the
            optimum as after `Model.solve`.
        solver: "auto" takes the quickest route that is exact. "fast" insists on the path for one
            storage, "interior" on the interior-point method, and "highs" and "cbc" on that solver
            with solph's own model.
        time_limit_s: Seconds after which an integer model gives its best solution so far, with its
            true gap. A model that has none by then raises `NoOptimumError`.
        mip_gap: The relative gap at which an integer model counts as solved; 1e-6 by default.

    Returns:
        Sizes, flows, contents, bus prices and costs. It says which solver ran, and why.

    Raises:
        InputError: The model is faulty or too large, or the solver is missing or cannot take it.
        InfeasibleError: No dispatch meets all balances and limits. The message says where.
        UnboundedError: The cost falls without end. The message says what grows.
    """
    if solver not in SOLVERS:
        raise InputError(f"Unknown solver {solver!r}: choose from {', '.join(SOLVERS)}.")
    if solver == "cbc":
        find_cbc()
    with watching(time_limit_s, mip_gap) as watch:
        if isinstance(energy_system, solph.Model):
            system, cautions = energy_system.es, []
            matrix = _compiled(energy_system, solver)
            parts, answer = (
                matrix.parts,
                solve_matrix(matrix, system, solver, "a solph.Model is compiled as it stands"),
            )
        else:
            system, cautions = energy_system, validate(energy_system)
            release_with_owners(system)
            for caution in cautions:
                warn(caution)
            parts, answer = parts_of(system), _solve_system(system, solver)
        solution = to_solution(
            system, answer.optimum, answer.solver, answer.reason, watch.started, parts
        )
        if shortfall := _shortfall(answer):
            warn(shortfall)
            cautions.append(shortfall)
    return replace(solution, warnings=tuple(cautions))


def _solve_system(system: solph.EnergySystem, solver: str) -> _Answer:
    watch, reason = current_watch(), _ASKED
    if solver not in ("highs", "cbc"):
        network = None
        try:
            _require_room(system, "the fast path")
            network = read_network(system)
            if solver != "interior":
                watch.enter("Fast path")
                return _Answer(
                    solve_fast(system, network), "fast", "the system has the fast path's shape"
                )
        except (UnsupportedError, NumericalError) as error:
            if solver == "fast":
                kind = InputError if isinstance(error, UnsupportedError) else NoOptimumError
                raise kind(
                    f"The fast solver cannot take this system: {error}. Use the solver 'auto'."
                ) from None
            reason = f"the fast path cannot take this system: {error}"
            if network is None:
                reason = f"solph's own model is needed, since {error}"
        if network is not None:
            _require_room(system, "the interior-point method", reason)
            return solve_matrix(NetworkMatrix(network), system, solver, reason)
    _require_room(system, "solph's own model", reason)
    watch.enter("Building solph's model")
    return solve_matrix(_compiled(build_model(system), solver), system, solver, reason)


def _compiled(model: solph.Model, solver: str) -> ModelMatrix:
    if solver == "fast":
        raise InputError(
            "The fast solver reads an EnergySystem, and would miss what was added to a Model. "
            "Use the solver 'auto', or pass the EnergySystem."
        )
    current_watch().enter("Compiling solph's model")
    try:
        matrix = ModelMatrix(model)
        program = matrix.program
        numbers = (
            program.costs,
            program.matrix.data,
            program.row_lower,
            program.row_upper,
            program.offset,
        )
        if any(np.isnan(values).any() for values in numbers):
            raise InputError("The model holds a NaN: give finite numbers.")
    except InputError:
        validate(model.es)  # it names the series, if one is at fault
        raise
    if matrix.has_sets and solver != "cbc":
        raise InputError(
            "The model has special ordered sets, which only the solver 'cbc' takes. Use that, or a "
            "piecewise form with binary variables such as pw_repn='CC'."
        )
    if program.integers and solver == "interior":
        raise InputError("The model has integer variables: use the solver 'auto' or 'highs'.")
    return matrix


def solve_matrix(
    matrix: NetworkMatrix | ModelMatrix, system: solph.EnergySystem, solver: str, reason: str
) -> _Answer:
    program, watch = matrix.program, current_watch()
    method = solver if solver != "auto" else "highs" if program.integers else "interior"
    if solver != "auto":
        reason = _ASKED
    elif program.integers:
        reason = "the model has integer variables"

    def attempt(method: str) -> Proof:
        watch.enter(_TITLES[method])
        if method == "cbc" and isinstance(matrix, ModelMatrix):
            with PYOMO_LOCK:
                return by_cbc(matrix)
        if program.integers:
            return by_integer_search(program)
        return by_interior_point(program) if method == "interior" else by_simplex(program)

    for is_first in (True, False):
        try:
            proof = attempt(method)
            return _Answer(matrix.optimum(proof), method, reason, proof.is_finished)
        except UnsolvedError as error:
            failure = str(error)
        if is_first and (verdict := diagnose(matrix, partial(time_of, system))):
            raise verdict
        if method != "interior" or solver == "interior":
            break
        method, reason = "highs", f"the interior-point method found no proof: {failure}"
    raise NoOptimumError(
        f"No optimum was found: {failure}. Try another solver, or narrow the range of the numbers."
    )


def _require_room(system: solph.EnergySystem, route: str, reason: str = _ASKED) -> None:
    flows, steps = sum(len(node.outputs) for node in system.nodes), len(system.timeincrement)
    if flows * steps > MOST_VALUES[route]:
        why = "" if reason == _ASKED else f" That route is taken because {reason}."
        raise InputError(
            f"The model has {flows:,} flows in {steps:,} steps, which is {flows * steps:,} values, "
            f"but {route} takes up to {MOST_VALUES[route]:,}.{why} Use at most "
            f"{MOST_VALUES[route] // flows:,} steps, by a longer step or a shorter period."
        )


def _shortfall(answer: _Answer) -> str:
    """A warning if the gap is not the one that was asked for."""
    stopping, gap = current_watch().stopping, answer.optimum.gap
    if gap <= max(1.001 * GAP, stopping.mip_gap or 0.0):
        return ""
    cause = (
        "Rounding prevents a proof"
        if answer.is_finished
        else f"The time limit of {stopping.time_limit_s:g} s was reached"
    )
    return f"{cause}, so this solution may cost up to {100 * gap:.2g} % more than the optimum."
