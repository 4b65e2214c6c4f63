"""Many cases of one scenario: on local cores or on Dask, and resumable."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gridcon.sweeps.charts import chart, tornado
    from gridcon.sweeps.designs import LatinHypercube, MonteCarlo, OneAtATime
    from gridcon.sweeps.indices import sensitivity
    from gridcon.sweeps.runner import sweep

# Names load on first use: a worker must guard against Ctrl-C before its slow imports begin.
_HOMES = {
    "LatinHypercube": "designs",
    "MonteCarlo": "designs",
    "OneAtATime": "designs",
    "chart": "charts",
    "sensitivity": "indices",
    "sweep": "runner",
    "tornado": "charts",
}

__all__ = ["LatinHypercube", "MonteCarlo", "OneAtATime", "chart", "sensitivity", "sweep", "tornado"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
