"""The limits on a solve, and how its routes report their progress."""

import math
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from numbers import Real

from gridcon.errors import InputError, ModelWarning, NoOptimumError
from gridcon.progress import Task, waiting_for

GAP = 1e-6
"""The largest relative gap that counts as proven."""


@dataclass(frozen=True)
class Stopping:
    """When a solve stops short of the optimum. None is no time limit, and a gap of `GAP`."""

    time_limit_s: float | None = None
    mip_gap: float | None = None

    def __post_init__(self) -> None:
        limit, gap, problems = self.time_limit_s, self.mip_gap, []
        if limit is not None and not (isinstance(limit, Real) and limit > 0):
            problems.append(f"The time limit must be a number of seconds above 0, not {limit!r}.")
        if gap is not None and not (isinstance(gap, Real) and 0 <= gap < 1):
            problems.append(
                f"The MIP gap is a fraction from 0 to below 1: 0.01 is 1 %. Not {gap!r}."
            )
        if problems:
            raise InputError(*problems)

    @property
    def gap(self) -> float:
        return GAP if self.mip_gap is None else self.mip_gap


@dataclass
class Watch:
    """One solve's clock and its line of progress."""

    task: Task = field(default_factory=lambda: Task(""))
    stopping: Stopping = field(default_factory=Stopping)
    started: float = field(default_factory=time.perf_counter)

    @property
    def seconds_left(self) -> float:
        return (self.stopping.time_limit_s or math.inf) - (time.perf_counter() - self.started)

    def enter(self, route: str, status: str = "") -> None:
        self.task.name = route
        self.report(status)

    def report(self, status: str) -> None:
        """Show the state of the solve, or end it if its time is up."""
        if self.seconds_left <= 0:
            raise self.time_is_up()
        self.task.status = status

    @contextmanager
    def overtime(self) -> Iterator[None]:
        """Lift the time limit, to finish a solution that was found within it."""
        stopping, self.stopping = self.stopping, replace(self.stopping, time_limit_s=None)
        try:
            yield
        finally:
            self.stopping = stopping

    def time_is_up(self) -> NoOptimumError:
        return NoOptimumError(
            f"No solution was found within the time limit of {self.stopping.time_limit_s:g} s. "
            "Raise the limit, or use fewer steps."
        )


_stopping: ContextVar[Stopping | None] = ContextVar("stopping", default=None)
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)
_watch: ContextVar[Watch | None] = ContextVar("watch", default=None)


@contextmanager
def stopping_at(
    time_limit_s: float | None = None, mip_gap: float | None = None
) -> Iterator[Stopping]:
    """Within this block, each solve has these limits unless it is given its own."""
    outer = _stopping.get() or Stopping()
    stopping = Stopping(
        outer.time_limit_s if time_limit_s is None else time_limit_s,
        outer.mip_gap if mip_gap is None else mip_gap,
    )
    token = _stopping.set(stopping)
    try:
        yield stopping
    finally:
        _stopping.reset(token)


@contextmanager
def watching(time_limit_s: float | None, mip_gap: float | None) -> Iterator[Watch]:
    """The watch over one solve."""
    with stopping_at(time_limit_s, mip_gap) as stopping, waiting_for("Solving") as task:
        token = _watch.set(watch := Watch(task, stopping))
        try:
            yield watch
        finally:
            _watch.reset(token)


def current_watch() -> Watch:
    """That of the running solve; outside one, a watch without limits that nobody sees."""
    return _watch.get() or Watch()


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Within this block, solves add their warnings to the list, for a result to show."""
    found: list[str] = []
    token = _collected.set(found)
    try:
        yield found
    finally:
        _collected.reset(token)


def warn(text: str) -> None:
    """Warn the caller of `solve`."""
    if (found := _collected.get()) is None:
        warnings.warn(text, ModelWarning, stacklevel=3)
    else:
        found.append(text)
