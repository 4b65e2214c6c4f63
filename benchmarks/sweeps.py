"""Sweeps: against plain solph + CBC, on two workers, with reuse of cuts, and in memory."""

import os
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from timing import quick_mode, show, target, timed

import gridcon
from gridcon.scenario import Scenario

PUBLISHED = Path(__file__).parents[1] / "data" / "gridcon-report" / "tables.csv"
KEYS = {
    "machine": "machine.enabled",
    "prl_weeks": "prl.weeks",
    "annual_mwh": "load.annual_mwh",
    "saturation": "pv.saturation",
}
COMMAND = "from gridcon.cli import main; main()"
PLAIN_SOLPH = """
import sys
from oemof import solph
from gridcon.studies.local_grid import build

model = solph.Model(build(sys.argv[1]).energy_system)
model.solve(solver="cbc")
print(model.objective())
"""


def process(code: str, *arguments: str | Path) -> str:
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def solved(scenario: Scenario, vary: dict, **options) -> pd.DataFrame:
    table = gridcon.sweep(scenario, vary, progress=False, **options)
    assert not any(table["error"]), set(table["error"])
    return table


def sites(cases: int) -> dict:
    """Cases that all differ in their profiles, so that none can reuse another's cuts."""
    return {
        "load.annual_mwh": np.linspace(500, 2000, 10),
        "pv.saturation": np.linspace(1, 7, cases // 10),
    }


def report_cases(scenario: Scenario, folder: Path) -> None:
    cases = pd.read_csv(PUBLISHED)[list(KEYS)].drop_duplicates().rename(columns=KEYS)
    cases.to_csv(folder / "cases.csv", index=False)
    file = folder / "reference.toml"
    file.write_text(scenario.to_toml(), "utf-8")
    arguments = ["sweep", file, "--cases", folder / "cases.csv", "--workers", "2"]
    ours, _ = timed(lambda: process(COMMAND, *arguments, "--out", folder / "out"))
    peer, printed = timed(lambda: process(PLAIN_SOLPH, file))
    cost = gridcon.run(scenario).summary()["annual_cost_eur"]
    show(f"gridcon sweep, the report's {len(cases)} cases, whole process", ours)
    show("solph + CBC, the reference case alone, whole process", peer)
    show("  relative difference of its cost", abs(float(printed.split()[-1]) / cost - 1), "")
    target("all cases over one case of solph + CBC", ours / peer, at_most=0.1)


def two_workers(scenario: Scenario, cases: int) -> None:
    two, parallel = timed(lambda: solved(scenario, sites(cases), workers=2))
    one, serial = timed(lambda: solved(scenario, sites(cases), workers=1))
    assert serial.drop(columns="solve_seconds").equals(parallel.drop(columns="solve_seconds"))
    show(f"{cases:,} cases, one worker", one)
    show(f"{cases:,} cases, two workers, their start included", two)
    target("one worker over two", one / two, at_least=1.7)


def cost_parameters(scenario: Scenario, cases: int) -> None:
    vary = {
        "finance.wacc": np.linspace(0.03, 0.07, cases // 100),
        "grid.capex_eur_per_kw": np.linspace(400, 600, 10),
        "battery.capex_eur_per_kwh": np.linspace(330, 500, 10),
    }
    grid = pd.MultiIndex.from_product(vary.values(), names=list(vary)).to_frame(index=False)
    sample = grid.sample(cases // 5, random_state=0)
    singles = [scenario.updated(changes) for changes in sample.to_dict("records")]

    def one_by_one(some: list[Scenario]) -> list[float]:
        return [gridcon.run(single).summary()["annual_cost_eur"] for single in some]

    # Half before the sweep and half after it, so that a drift in the machine's speed cancels.
    before, costs = timed(lambda: one_by_one(singles[: len(singles) // 2]))
    seconds, table = timed(lambda: solved(scenario, vary, workers=1))
    after, more_costs = timed(lambda: one_by_one(singles[len(singles) // 2 :]))
    cold = before + after
    differences = (costs + more_costs) / table.annual_cost_eur[sample.index]
    show(
        "single run, mean of a fifth of the cases, profiles cached",
        1000 * cold / len(singles),
        "ms",
    )
    show(f"sweep of {cases:,} cost cases on one worker, per case", 1000 * seconds / cases, "ms")
    show("  largest relative difference of the costs", (differences - 1).abs().max(), "")
    target("single run over a case of the sweep", cold / len(singles) / seconds * cases, at_least=3)


def count_lines(path: Path) -> int:
    with path.open("rb") as file:
        return sum(1 for _ in file)


def memory(scenario: Scenario, cases: int, folder: Path) -> None:
    """On one worker, so that one process has both the solving and the growing table."""
    samples: dict[int, int] = {}
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.5):
            stored = sum(map(count_lines, folder.glob("*/*.journal")))
            samples.setdefault(stored, psutil.Process().memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    solved(scenario, sites(cases), workers=1, out=folder)
    done.set()
    megabytes = pd.Series(samples).drop(cases, errors="ignore") / 1e6
    fifths = megabytes.groupby(5 * megabytes.index // cases).median()
    for fifth, size in fifths.items():
        show(f"memory up to case {(fifth + 1) * cases // 5:,}", size, "MB")
    target("memory in the last fifth over the first", fifths.iloc[-1] / fifths.iloc[0], at_most=1.1)


def main() -> None:
    quick = quick_mode(__doc__)
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    week = {"time.start": "2016-07-11", "time.days": 7}
    scenario = gridcon.load_scenario("local-grid", week if quick else {})
    gridcon.run(scenario)  # compiles the solver if this is its first use
    cases = 100 if quick else 1000
    with tempfile.TemporaryDirectory() as folder:
        memory(scenario, 5 * cases, Path(folder) / "memory")  # before others raise its baseline
        report_cases(scenario, Path(folder))
        two_workers(scenario, cases)
        cost_parameters(scenario, cases)


if __name__ == "__main__":
    main()
