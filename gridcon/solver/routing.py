"""`solve`: checks an energy system, and sends it down the fast or the general route."""

import time

from oemof import solph

from gridcon.errors import InputError, NoOptimumError
from gridcon.solver.fast.master import NumericalError
from gridcon.solver.fast.network import UnsupportedError
from gridcon.solver.fast.route import solve_fast
from gridcon.solver.general import solve_with_pyomo
from gridcon.solver.memory import release_with_owners
from gridcon.solver.optimum import to_solution
from gridcon.solver.solution import Solution
from gridcon.solver.validation import validate

SOLVERS = ("auto", "fast", "highs", "cbc")


def solve(energy_system: solph.EnergySystem, solver: str = "auto") -> Solution:
    """Find the cost optimum of any solph energy system.

    Args:
        energy_system: Left unchanged, so it can be extended and solved again.
        solver: "auto" takes the fast path where the system's shape allows, and else HiGHS.
            "fast", "highs" and "cbc" insist on one solver.

    Raises:
        InputError: The system is faulty, the solver is missing, or "fast" cannot take the system.
        InfeasibleError, UnboundedError: The system has no optimum.
    """
    started = time.perf_counter()
    if solver not in SOLVERS:
        raise InputError(f"Unknown solver {solver!r}: choose from {', '.join(SOLVERS)}.")
    validate(energy_system)
    release_with_owners(energy_system)
    reason = "it was asked for"
    if solver in ("auto", "fast"):
        try:
            optimum = solve_fast(energy_system)
            reason = "the system has the fast path's shape"
            return to_solution(energy_system, optimum, "fast", reason, started)
        except (UnsupportedError, NumericalError) as error:
            if solver == "fast":
                kind = InputError if isinstance(error, UnsupportedError) else NoOptimumError
                raise kind(
                    f"The fast solver cannot take this system: {error}. Use the solver 'auto'."
                ) from None
            solver, reason = "highs", f"the fast path cannot take this system: {error}"
    optimum = solve_with_pyomo(energy_system, solver)
    return to_solution(energy_system, optimum, solver, reason, started)
