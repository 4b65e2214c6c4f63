"""`solve`: checks an energy system, and sends it down the fast or the general route."""

import time

from oemof import solph

from gridcon.errors import InputError
from gridcon.solver.general import solve_with_pyomo
from gridcon.solver.memory import release_with_owners
from gridcon.solver.optimum import to_solution
from gridcon.solver.solution import Solution
from gridcon.solver.validation import validate

SOLVERS = ("auto", "fast", "highs", "cbc")


def solve(energy_system: solph.EnergySystem, solver: str = "auto") -> Solution:
    """Find the cost optimum of any solph energy system."""
    started = time.perf_counter()
    if solver not in SOLVERS:
        raise InputError(f"Unknown solver {solver!r}: choose from {', '.join(SOLVERS)}.")
    validate(energy_system)
    release_with_owners(energy_system)
    solver = "cbc" if solver == "cbc" else "highs"
    return to_solution(energy_system, solve_with_pyomo(energy_system, solver), solver, "", started)
