"""The studies by name: the built-in ones, those of installed packages, and those of scripts."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gridcon.errors import InputError
from gridcon.scenario import Scenario
from gridcon.scenario.messages import suggestion
from gridcon.studies.result import Result

if TYPE_CHECKING:
    from importlib.metadata import EntryPoints

STUDIES = {
    "site": "gridcon.studies.site",
    "local-grid": "gridcon.studies.local_grid",
    "household": "gridcon.studies.household",
    "pv-sizing": "gridcon.studies.pv_sizing",
    "portfolio": "gridcon.studies.portfolio",
    "seasonal-storage": "gridcon.studies.seasonal_storage",
}
"""The built-in studies. Each is a module with a `STUDY`, imported on first use."""

ENTRY_POINTS = "gridcon.studies"


@dataclass(frozen=True)
class Study:
    """A question that gridcon answers.

    Attributes:
        scenario: The class of its parameters.
        run: A function that takes a scenario and a solver's name, and returns the result.
        title: The heading of its report.
        version: Raise it when the same scenario gives other results, so that sweeps do not reuse
            stored cases.
        examples: Scenario files by name, which `gridcon init --example` prints.
    """

    scenario: type[Scenario]
    run: Callable[[Any, str], Result]
    title: str
    version: int = 1
    examples: Mapping[str, Path] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        if not isinstance(getattr(self.scenario, "study", None), str):
            raise InputError('The scenario of a study needs a name: study: ClassVar[str] = "name".')
        self.scenario.__study__ = self  # type: ignore[attr-defined]

    @property
    def name(self) -> str:
        """The name by which commands and scenario files refer to it."""
        return self.scenario.study


def get_study(name: str) -> Study:
    """Find a built-in study, one that this process has defined, or one of an installed package.

    Args:
        name: The study's name, such as "local-grid".

    Returns:
        The study. Its module is imported on first use.

    Raises:
        InputError: There is no study of that name.
    """
    if study := find_study(name):
        return study
    raise InputError(f"Unknown study {name!r}. {suggestion(name, [*STUDIES, *_installed().names])}")


def find_study(name: str) -> Study | None:
    """A built-in study, one that this process has defined, or one of an installed package."""
    if name in STUDIES:
        return import_module(STUDIES[name]).STUDY
    if defined := [study for study in _defined(Scenario) if study.name == name]:
        return defined[-1]
    installed = _installed()
    if name not in installed.names:
        return None
    loaded = installed[name].load()
    study = getattr(loaded, "STUDY", loaded)
    if not isinstance(study, Study) or study.name != name:
        raise InputError(
            f"The entry point {name} = {installed[name].value} must be a Study whose scenario has "
            f'study = "{name}".'
        )
    return study


def study_of(scenario: Scenario) -> Study:
    """The study that was defined with this kind of scenario, or else the one of its name."""
    own = vars(type(scenario)).get("__study__")
    is_built_in = scenario.study in STUDIES and type(scenario) is get_study(scenario.study).scenario
    return own if own and not is_built_in else get_study(scenario.study)


def _installed() -> "EntryPoints":
    from importlib.metadata import entry_points  # slow to load, and seldom needed

    return entry_points(group=ENTRY_POINTS)


def _defined(kind: type[Scenario]) -> Iterator[Study]:
    for subclass in kind.__subclasses__():
        # A function's study is reached through the function, whose name may be anything.
        if (study := vars(subclass).get("__study__")) and not hasattr(subclass, "required"):
            yield study
        yield from _defined(subclass)
