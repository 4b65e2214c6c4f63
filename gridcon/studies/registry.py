"""The studies by name. Each is a module with a `STUDY`, imported on first use."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from gridcon.errors import InputError
from gridcon.scenario import Scenario
from gridcon.scenario.messages import suggestion

if TYPE_CHECKING:
    from gridcon.studies.result import Result

STUDIES = {
    "local-grid": "gridcon.studies.local_grid",
    "household": "gridcon.studies.household",
    "pv-sizing": "gridcon.studies.pv_sizing",
    "portfolio": "gridcon.studies.portfolio",
    "seasonal-storage": "gridcon.studies.seasonal_storage",
}


@dataclass(frozen=True)
class Study:
    """A question that gridcon answers.

    Attributes:
        scenario: Its parameters.
        run: From a scenario and a solver's name to the result.
        title: The heading of its report.
        version: Raise it when the same scenario gives other results, so that sweeps do not
            reuse stored cases.
    """

    scenario: type[Scenario]
    run: Callable[[Any, str], "Result"]
    title: str
    version: int = 1

    @property
    def name(self) -> str:
        return self.scenario.study


def get_study(name: str) -> Study:
    if name not in STUDIES:
        raise InputError(f"Unknown study {name!r}. {suggestion(name, STUDIES)}")
    return import_module(STUDIES[name]).STUDY
