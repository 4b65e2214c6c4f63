"""The cheapest grid connection, battery and curtailment for a local grid with a farm machine."""

from gridcon.studies import Study
from gridcon.studies.local_grid.bounds import (
    calibration_line,
    limit_saturation,
    lower_bound_kw,
    upper_bound_kw,
)
from gridcon.studies.local_grid.model import LocalGridModel, build, run
from gridcon.studies.local_grid.scenario import LocalGrid
from gridcon.studies.local_grid.smoothing import ConstantDraw, constant_draw

STUDY = Study(scenario=LocalGrid, run=run, title="Grid connection and battery of a local grid")

__all__ = [
    "ConstantDraw",
    "LocalGrid",
    "LocalGridModel",
    "build",
    "calibration_line",
    "constant_draw",
    "limit_saturation",
    "lower_bound_kw",
    "upper_bound_kw",
]
