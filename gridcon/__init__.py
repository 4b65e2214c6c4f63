"""Size the grid connection, battery and PV of a site, on oemof.solph."""

import importlib as _importlib
import typing as _typing

__version__ = "0.1.0"

# Public names load on first use, so that `gridcon --help` need not import the numeric stack.
_HOMES = {
    "GridconError": "gridcon.errors",
    "InfeasibleError": "gridcon.errors",
    "InputError": "gridcon.errors",
    "ModelWarning": "gridcon.errors",
    "NoOptimumError": "gridcon.errors",
    "Solution": "gridcon.solver",
    "UnboundedError": "gridcon.errors",
    "Result": "gridcon.studies",
    "analyse": "gridcon.studies",
    "load_result": "gridcon.studies.stored",
    "load_scenario": "gridcon.studies",
    "read_series": "gridcon.timeseries.reading",
    "run": "gridcon.studies",
    "solve": "gridcon.solver",
    "sweep": "gridcon.sweeps",
}
_PACKAGES = (
    "analysis",
    "components",
    "control",
    "inputs",
    "plots",
    "profiles",
    "reproduce",
    "scenario",
    "site",
    "solver",
    "studies",
    "sweeps",
)

__all__ = [
    "GridconError",
    "InfeasibleError",
    "InputError",
    "ModelWarning",
    "NoOptimumError",
    "Result",
    "Solution",
    "UnboundedError",
    "analyse",
    "load_result",
    "load_scenario",
    "read_series",
    "run",
    "solve",
    "sweep",
]

if _typing.TYPE_CHECKING:
    from gridcon import analysis as analysis
    from gridcon import components as components
    from gridcon import control as control
    from gridcon import inputs as inputs
    from gridcon import plots as plots
    from gridcon import profiles as profiles
    from gridcon import reproduce as reproduce
    from gridcon import scenario as scenario
    from gridcon import site as site
    from gridcon import solver as solver
    from gridcon import studies as studies
    from gridcon import sweeps as sweeps
    from gridcon.errors import (
        GridconError,
        InfeasibleError,
        InputError,
        ModelWarning,
        NoOptimumError,
        UnboundedError,
    )
    from gridcon.solver import Solution, solve
    from gridcon.studies import Result, analyse, load_scenario, run
    from gridcon.studies.stored import load_result
    from gridcon.sweeps import sweep
    from gridcon.timeseries.reading import read_series
else:
    # A type checker that saw this function would accept any misspelt name.
    def __getattr__(name: str) -> object:
        if name in _PACKAGES:
            return _importlib.import_module(f"gridcon.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'gridcon' has no attribute {name!r}")
        return getattr(_importlib.import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return [*__all__, *_PACKAGES]
