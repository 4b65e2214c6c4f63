"""Solves any solph energy system: by the fast path where its shape allows, else through Pyomo."""

from gridcon.solver.constraints import CapacityConstraint, Decision, PairedCapacities, StepLimit
from gridcon.solver.routing import solve
from gridcon.solver.solution import Solution

__all__ = ["CapacityConstraint", "Decision", "PairedCapacities", "Solution", "StepLimit", "solve"]
