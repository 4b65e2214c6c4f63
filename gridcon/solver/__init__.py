"""Solves any solph energy system: by the fast path where its shape allows, else through Pyomo."""

from gridcon.solver.constraints import (
    CapacityConstraint,
    Decision,
    EnergyLimit,
    PairedCapacities,
    Schedule,
    StepLimit,
)
from gridcon.solver.fast.reuse import WarmStart
from gridcon.solver.routing import solve
from gridcon.solver.solution import Solution
from gridcon.solver.surface import CostSurface

__all__ = [
    "CapacityConstraint",
    "CostSurface",
    "Decision",
    "EnergyLimit",
    "PairedCapacities",
    "Schedule",
    "Solution",
    "StepLimit",
    "WarmStart",
    "solve",
]
