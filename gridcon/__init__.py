"""Size the grid connection, battery and PV of a site, on oemof.solph."""

from importlib import import_module
from typing import Any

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


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gridcon' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
