"""A sweep from start to end: plan, check, solve what is not stored, tabulate, report."""

import os
from collections.abc import Sequence
from contextlib import closing, nullcontext
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from gridcon.progress import silence, waiting_for
from gridcon.studies import STUDIES, get_study, load_scenario
from gridcon.studies.registry import study_of
from gridcon.studies.running import ScenarioSource
from gridcon.studies.scripts import from_script, function_study, is_script
from gridcon.sweeps.backends import check_backend, outcomes_of
from gridcon.sweeps.batching import batches_of, unfinished
from gridcon.sweeps.checking import checked
from gridcon.sweeps.designs import Design, keys_of, plan_of
from gridcon.sweeps.identity import InputFiles
from gridcon.sweeps.job import Case, Job, Outcome
from gridcon.sweeps.own_code import OwnCode
from gridcon.sweeps.progress import progress_bar, say
from gridcon.sweeps.report import save
from gridcon.sweeps.store import Store, open_store, writing_to
from gridcon.sweeps.table import ERROR, tidy_table
from gridcon.watch import Stopping


def sweep(
    scenario: ScenarioSource,
    vary: Design,
    *,
    solver: str = "auto",
    out: str | PathLike[str] | None = None,
    overwrite: bool = False,
    outputs: Sequence[str] = (),
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
    time_limit_s: float | None = None,
    mip_gap: float | None = None,
) -> pd.DataFrame:
    """Run many cases of one scenario. All are checked before the first is solved.

    Args:
        scenario: A scenario, a scenario file, a `Study` or its name, or a function of your own. A
            function gets the varied keys as arguments, and returns an `EnergySystem`, a
            `solph.Model`, a `Solution`, a `Result` or a dict of numbers.
        vary: A dict of values by dotted key, for the full grid; a table of cases, as a list of
            dicts, a DataFrame or a file's path; or `OneAtATime`, `MonteCarlo` or `LatinHypercube`
            from `gridcon.sweeps`.
        solver: The solver of each case, as for `gridcon.solve`.
        out: A folder for results.csv and the report. Each case is stored there as it finishes, and
            is not solved again by a later sweep.
        overwrite: Write to `out` even if it holds other files. None of them is deleted.
        outputs: The summary keys that the report draws; by default, the headline figures.
        workers: The number of processes; 1 stays in this one. By default, one for each core, unless
            the sweep would be over before they had started.
        scheduler: The address of a Dask scheduler, or a `distributed.Client`.
        progress: Whether to show a progress bar and count the failed cases, on standard error.
        time_limit_s: The time limit of each solve, in seconds.
        mip_gap: The relative gap at which an integer model counts as solved; 1e-6 by default.

    Returns:
        A row for each case, with the varied keys, the summary keys, `warnings` and `error`. A case
        that fails has its reason in `error`, which is empty for the others.
    """
    check_backend(workers, scheduler, solver)
    if isinstance(scenario, str | PathLike) and is_script(os.fspath(scenario)):
        scenario = from_script(os.fspath(scenario))
    if callable(scenario) and not isinstance(scenario, type):
        scenario = function_study(scenario, keys_of(vary))
    base = load_scenario(scenario)
    study = study_of(base)
    is_built_in = study.name in STUDIES and study is get_study(study.name)
    own_code = None if is_built_in else OwnCode(study).digest
    job = Job(study, base, solver, stopping=Stopping(time_limit_s, mip_gap), own_code=own_code)
    plan = plan_of(base, vary)
    files = InputFiles()
    with waiting_for("Checking the cases") if progress else silence():
        cases, values = checked(job, plan, files)
    folder = None if out is None else Path(out)

    with open_store(folder, overwrite) if folder else nullcontext() as store:
        outcomes = _finish(job, cases, files, store, workers, scheduler, progress)
        table = tidy_table(plan.names, values, outcomes)
        if folder:
            with writing_to(folder):
                save(folder, overwrite, job, plan, table, outcomes, outputs)
    if progress and (failed := (table[ERROR] != "").sum()):
        say(f"{failed:,} of {len(table):,} cases failed. The column '{ERROR}' says why.")
    return table


def _finish(
    job: Job,
    cases: list[Case],
    files: InputFiles,
    store: Store | None,
    workers: int | None,
    scheduler: Any,
    progress: bool,
) -> list[Outcome]:
    """The outcome of each case: the stored one, or else a new one, which is stored at once."""
    by_identity = {case.identity: case for case in cases}
    finished = store.load(by_identity) if store else {}
    if progress and finished:
        say(f"Reusing {len(finished):,} of {len(by_identity):,} cases.")
    batches = unfinished(batches_of(cases, job.solver), finished)
    with (
        closing(outcomes_of(job, batches, workers, scheduler)) as outcomes,
        progress_bar(len(by_identity), len(finished), progress) as bar,
    ):
        for outcome in outcomes:
            if outcome.identity in finished:
                continue
            files.require_unchanged(by_identity[outcome.identity].files.values())
            finished[outcome.identity] = outcome.compact()
            if store and outcome.lasting:
                store.add(outcome)
            bar.update()
    return [finished[case.identity] for case in cases]
