"""Many cases of one scenario: on local cores or on Dask, and resumable."""

import importlib as _importlib
import typing as _typing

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

if _typing.TYPE_CHECKING:
    from gridcon.sweeps.charts import chart, tornado
    from gridcon.sweeps.designs import LatinHypercube, MonteCarlo, OneAtATime
    from gridcon.sweeps.indices import sensitivity
    from gridcon.sweeps.runner import sweep
else:
    # A type checker that saw this function would accept any misspelt name.
    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return list(__all__)
