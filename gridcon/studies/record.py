"""What a study found, as plain data. `Result` adds its report and its folder."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from gridcon.analysis import Dispatch, dispatch_warnings
from gridcon.output import plain
from gridcon.plots import Answer, Chapter
from gridcon.scenario import Scenario

if TYPE_CHECKING:
    from gridcon.solver.solution import Solution


class StoredReport(NamedTuple):
    """The files of a report by relative path, and the parts of the result that they describe."""

    files: Mapping[str, bytes]
    describes: tuple


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Record:
    """The results, flows and remarks that answer one scenario.

    `Result` describes the attributes.
    """

    scenario: Scenario | None
    values: Mapping[str, Any]
    headlines: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    labels: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    dispatch: Dispatch | None = None
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    chapters: Callable[[], Sequence[Chapter]] = tuple
    dispatch_chapters: bool = True
    stored_report: StoredReport | None = None
    answer: Callable[[], Answer] | None = None
    further_chapters: Callable[[], Sequence[Chapter]] = tuple
    prices: Callable[[], pd.DataFrame | None] | None = None

    def __post_init__(self) -> None:
        found = dispatch_warnings(self.dispatch) if self.dispatch else []
        object.__setattr__(self, "warnings", tuple(dict.fromkeys([*self.warnings, *found])))
        object.__setattr__(self, "notes", tuple(dict.fromkeys(self.notes)))

    def summary(self) -> dict[str, Any]:
        """Give all results as plain numbers and text.

        Returns:
            Each result by its key, which ends in its unit. Shares are fractions. A result that
            does not exist, such as a payback that is never reached, is None.
        """
        values = dict(self.values)
        if solution := self.solution:
            solved = {"solver": solution.solver, "gap": solution.gap}
            for key, value in (solved | {"solve_seconds": solution.seconds}).items():
                values.setdefault(key, value)
        return plain(values)

    @property
    def solution(self) -> "Solution | None":
        """The solver's optimum, with capacities and prices; None for a simulation."""
        return self.dispatch.solution if self.dispatch else None

    @property
    def flows(self) -> pd.DataFrame:
        """Mean kW by interval start; a column for each (source, target)."""
        return self.dispatch.flows if self.dispatch else pd.DataFrame()

    @property
    def storage_content(self) -> pd.DataFrame:
        """kWh in each storage at every step's start, and at the last one's end."""
        return self.dispatch.storage_content if self.dispatch else pd.DataFrame()


def described(record: Record) -> tuple:
    """The parts of a record that a stored report describes."""
    return tuple(getattr(record, f.name) for f in fields(record) if f.name != "stored_report")
