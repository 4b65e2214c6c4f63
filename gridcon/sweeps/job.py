"""Solve a batch of cases. The same code runs in this process, in a local worker and on Dask."""

import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Self

from threadpoolctl import ThreadpoolController

from gridcon.errors import GridconError, InfeasibleError, UnboundedError
from gridcon.progress import silence
from gridcon.scenario import Scenario
from gridcon.studies import Study
from gridcon.sweeps.own_code import files_read
from gridcon.watch import Stopping, stopping_at


@dataclass(frozen=True, slots=True)
class Case:
    """Checked changes to the sweep's scenario, and the path of each file it then reads, by key."""

    identity: str
    changes: dict[str, Any]
    files: dict[str, str]


Batch = tuple[Case, ...]


@dataclass(slots=True)
class Outcome:
    """The summary of a case, or the reason why it has none.

    Attributes:
        headlines: The label, with its unit, of each summary key that the study shows first.
        lasting: Whether another attempt would give the same. Only such outcomes are stored.
        files_read: The digest of each file that a user's own code read for it, by path.
    """

    identity: str
    summary: dict[str, Any] = field(default_factory=dict)
    error: str = ""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    headlines: dict[str, str] = field(default_factory=dict)
    lasting: bool = True
    files_read: dict[str, str] = field(default_factory=dict)

    @classmethod
    def crashed(cls, case: Case, how: str) -> Self:
        reason = f"The worker died again on this case ({how}). It may need more memory."
        return cls(case.identity, error=reason, lasting=False)

    def compact(self) -> Self:
        """Share the texts that most cases repeat."""
        self.summary = {sys.intern(key): value for key, value in self.summary.items()}
        self.warnings = [sys.intern(text) for text in self.warnings]
        self.notes = [sys.intern(text) for text in self.notes]
        self.headlines = {sys.intern(k): sys.intern(label) for k, label in self.headlines.items()}
        return self


@dataclass(frozen=True)
class Job:
    """What all cases share.

    Attributes:
        moved: Where a remote worker has its copy of each input file.
        own_code: The digest of the user's code, if the study is not a built-in one.
    """

    study: Study
    base: Scenario
    solver: str
    moved: Mapping[str, Path] = field(default_factory=dict)
    stopping: Stopping = field(default_factory=Stopping)
    own_code: str | None = None

    def solve(self, batch: Batch) -> Iterator[Outcome]:
        """Each case starts from the cuts of those before it in its batch, and from no others.

        Its last digits thus depend on the batch alone, and not on which worker solved what.
        """
        warm_start: AbstractContextManager[Any] = nullcontext()
        if len(batch) > 1:
            from gridcon.solver import WarmStart

            warm_start = WarmStart()
        for case in batch:
            # Threads would compete with the other workers, and change the order of sums.
            with (
                warm_start,
                silence(),
                _thread_pools().limit(limits=1),
                stopping_at(self.stopping.time_limit_s, self.stopping.mip_gap),
                files_read(self.own_code is not None) as digests,
            ):
                outcome = self._attempt(case)
            # The scenario's own files are part of the case's identity already.
            named = {os.path.realpath(self.moved.get(p, p)) for p in case.files.values()}
            outcome.files_read = {path: digests[path] for path in digests.keys() - named}
            yield outcome

    def _attempt(self, case: Case) -> Outcome:
        try:
            scenario = self.base.updated(case.changes)
            if self.moved:
                scenario = scenario.updated({k: self.moved[p] for k, p in case.files.items()})
            result = self.study.run(scenario, self.solver)
            return Outcome(
                case.identity,
                result.summary(),
                warnings=[self._as_at_home(text) for text in result.warnings],
                notes=[self._as_at_home(text) for text in result.notes],
                headlines={key: _label(*headline) for key, headline in result.headlines.items()},
            )
        except Exception as error:
            reason = str(error) if isinstance(error, GridconError) else repr(error)
            lasting = isinstance(error, InfeasibleError | UnboundedError)
            return Outcome(case.identity, error=self._as_at_home(reason), lasting=lasting)

    def _as_at_home(self, text: str) -> str:
        for original, copy in self.moved.items():
            text = text.replace(str(copy), original)
        return text


def _label(name: str, unit: str) -> str:
    return f"{name} ({'fraction' if unit == '%' else unit})" if unit else name


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
