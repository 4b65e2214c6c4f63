"""The report's 112 optimisations."""

import pandas as pd

from gridcon.errors import NoOptimumError
from gridcon.studies.local_grid import LocalGrid
from gridcon.sweeps import sweep

CASES = {
    "machine.enabled": [True, False],
    "load.annual_mwh": [500, 1000, 1500, 2000],
    "pv.saturation": [1, 2.5, 4, 5.5, 7, 8.5, 10],
    "prl.weeks": [13, 0],
}


def optimise_cases(workers: int | None = None, progress: bool = True) -> pd.DataFrame:
    """A row for each case, with the summary of the local-grid study."""
    cases = sweep(LocalGrid(), CASES, workers=workers, progress=progress)
    if failures := [reason for reason in cases["error"] if reason]:
        raise NoOptimumError(f"{len(failures)} of the report's cases failed. {failures[0]}")
    return cases


def surface(cases: pd.DataFrame, key: str, machine: bool, weeks: float) -> pd.DataFrame:
    """One figure of the summary by saturation in percent (rows) and base load in MWh (columns)."""
    chosen = cases[(cases["machine.enabled"] == machine) & (cases["prl.weeks"] == weeks)]
    table = chosen.pivot(index="pv.saturation", columns="load.annual_mwh", values=key)
    return table.rename(index=lambda level: round(100 * level), columns=round).astype(float)


def case_name(machine: bool, weeks: float) -> str:
    prl = f"{weeks:g} weeks of PRL" if weeks else "no PRL"
    return f"{'with' if machine else 'without'} machine, {prl}"
