"""Solve batches in worker processes on this machine, and outlive those that crash.

An executor would report only whole batches, and break as a whole when one worker dies. So each
worker has a pipe of its own. A worker is a fork where that is safe, which saves it seconds of
imports, and otherwise loky's. Neither runs the user's script again: it needs no `__main__` guard.
"""

import sys
import threading
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from multiprocessing import Pipe, get_context
from multiprocessing.connection import wait
from typing import Any

import cloudpickle
from loky.backend.process import LokyProcess

from gridcon.errors import GridconError
from gridcon.sweeps.job import Batch, Job, Outcome
from gridcon.sweeps.progress import clock_stopped
from gridcon.sweeps.worker import IDLE, serve

ATTEMPTS_PER_CASE = 2
FAILED_STARTS_PER_WORKER = 3
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def _may_fork() -> bool:
    """Not beside other threads, as in a notebook: a lock of theirs would stay locked."""
    return sys.platform == "linux" and threading.active_count() == 1


def _process(pipe: Any, parents_pipes: list[Any]) -> Any:
    if not _may_fork():
        return LokyProcess(target=serve, args=(pipe,), env=ONE_THREAD, daemon=True)
    if highspy := sys.modules.get("highspy"):
        highspy.Highs.resetGlobalScheduler(True)  # a fork would wait for ever on HiGHS's threads
    return get_context("fork").Process(target=serve, args=(pipe, parents_pipes), daemon=True)


class _Worker:
    """A process, and how far it is with its batch."""

    def __init__(self, job: Job, other_pipes: Iterable[Any]) -> None:
        self.pipe, other_end = Pipe()
        with clock_stopped():
            self.process = _process(other_end, [self.pipe, *other_pipes])
            self.process.start()
        other_end.close()
        self.batch: Batch = ()
        self.finished = 0
        self._send(job)

    def take(self, batch: Batch) -> None:
        self.batch, self.finished = batch, 0
        self._send(batch)

    def _send(self, message: Job | Batch) -> None:
        with suppress(ConnectionError):  # its death shows when the pipe is next read
            self.pipe.send_bytes(cloudpickle.dumps(message))

    def stop(self) -> int:
        """End the process, and return its exit status."""
        self.pipe.close()
        self.process.join(1)
        self.process.terminate()
        self.process.join()
        return self.process.exitcode


def solve_in_processes(job: Job, batches: Iterable[Batch], size: int) -> Iterator[Outcome]:
    """Yield outcomes as they finish. After a crash, some may come twice."""
    waiting = deque(batches)
    workers: dict[Any, _Worker] = {}
    crashes: Counter[str] = Counter()
    failed_starts = 0
    try:
        while waiting or any(worker.batch for worker in workers.values()):
            while len(workers) < size and len(waiting) > sum(not w.batch for w in workers.values()):
                worker = _Worker(job, workers)
                workers[worker.pipe] = worker
            for pipe in wait(list(workers)):
                worker = workers[pipe]
                try:
                    message = worker.pipe.recv()
                except (EOFError, OSError):
                    status = workers.pop(pipe).stop()
                    failed_starts += not worker.batch
                    if failed_starts >= FAILED_STARTS_PER_WORKER * size:
                        raise GridconError(
                            f"Worker processes keep dying as they start (exit status {status}). "
                            "Use fewer workers; with one, the cases run in this process."
                        ) from None
                    yield from _recover(worker, status, waiting, crashes)
                    continue
                if message != IDLE:
                    worker.finished += 1
                    yield message
                elif waiting:
                    worker.take(waiting.popleft())
                else:
                    workers.pop(pipe).stop()
    finally:
        for worker in workers.values():
            worker.pipe.close()  # all at once, before waiting for any
        for worker in workers.values():
            worker.stop()


def _recover(
    dead: _Worker, status: int, waiting: deque[Batch], crashes: Counter[str]
) -> Iterator[Outcome]:
    """Queue a dead worker's batch again, without a case that has killed its worker too often."""
    if dead.finished == len(dead.batch):
        return
    batch, suspect = dead.batch, dead.batch[dead.finished]
    crashes[suspect.identity] += 1
    if crashes[suspect.identity] >= ATTEMPTS_PER_CASE:
        yield Outcome.crashed(suspect, f"exit status {status}")
        batch = tuple(case for case in batch if case is not suspect)
    if batch:
        waiting.appendleft(batch)
