"""Choose where the cases run: in this process, on this machine's cores, or on Dask."""

import time
from collections.abc import Generator
from importlib.util import find_spec
from multiprocessing import current_process
from numbers import Integral
from typing import Any

from loky import cpu_count

from gridcon.errors import InputError
from gridcon.sweeps.interrupts import interruptible_between
from gridcon.sweeps.job import Batch, Job, Outcome
from gridcon.sweeps.pool import solve_in_processes

FEW_CASES = 50
WORKER_START_S = 3.0


def check_backend(workers: int | None, scheduler: Any, solver: str) -> None:
    if workers is not None and (not isinstance(workers, Integral) or workers < 1):
        raise InputError(f"workers must be a whole number from 1 on, not {workers!r}.")
    if scheduler is not None and workers is not None:
        raise InputError("Give workers or a scheduler, not both: a cluster brings its own workers.")
    if scheduler is not None and not find_spec("distributed"):
        raise InputError(
            "A scheduler needs Dask. In a checkout of gridcon run `pip install '.[dask]'`."
        )
    if scheduler is None and solver == "cbc":
        from gridcon.solver.general import find_cbc

        find_cbc()


def outcomes_of(
    job: Job, batches: list[Batch], workers: int | None, scheduler: Any
) -> Generator[Outcome, None, None]:
    """Yield outcomes as they finish, in any order, and some of them twice."""
    if not batches:
        return
    if scheduler is not None:
        from gridcon.sweeps.cluster import solve_on_cluster

        yield from solve_on_cluster(job, batches, scheduler)
    elif (workers or cpu_count()) == 1 or current_process().daemon:  # a daemon may start none
        for batch in batches:
            yield from interruptible_between(job.solve(batch))
    else:
        if workers is None and job.solver in ("auto", "fast"):
            batches = yield from _while_quicker_here(job, batches)
        yield from solve_in_processes(job, batches, workers or cpu_count())


def _while_quicker_here(job: Job, batches: list[Batch]) -> Generator[Outcome, None, list[Batch]]:
    """Solve a small sweep here, unless it proves slow enough for workers. Return the rest."""
    if sum(map(len, batches)) > FEW_CASES:
        return batches
    start = time.monotonic()
    for done, batch in enumerate(batches, 1):
        before = time.monotonic()
        yield from interruptible_between(job.solve(batch))
        now, left = time.monotonic(), len(batches) - done
        if left > 1 and min(now - start, (now - before) * left / 2) > WORKER_START_S:
            return batches[done:]
    return []
