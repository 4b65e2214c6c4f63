"""From a name, a file or a scenario to a result."""

import os
from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Union, overload

from gridcon.errors import InputError
from gridcon.scenario import Scenario
from gridcon.scenario.fields import paths_relative_to
from gridcon.scenario.messages import suggestion
from gridcon.scenario.places import with_files_of, with_moved_files
from gridcon.scenario.reading import read_scenario_file
from gridcon.studies.registry import STUDIES, Study, find_study, get_study, study_of
from gridcon.studies.result import Result
from gridcon.studies.scripts import from_script, function_study, is_script
from gridcon.watch import stopping_at

if TYPE_CHECKING:
    from gridcon.studies.household.scenario import Household
    from gridcon.studies.local_grid.scenario import LocalGrid
    from gridcon.studies.portfolio.scenario import Portfolio
    from gridcon.studies.pv_sizing.scenario import PvSizing
    from gridcon.studies.seasonal_storage.scenario import SeasonalStorage
    from gridcon.studies.site.scenario import SiteScenario

ScenarioSource = Scenario | Study | Callable[..., Any] | str | PathLike[str]
# Jedi cannot tell literals apart. Spelt like this, no overload matches a text for it, and it then
# offers the keys of all studies instead of none. To type checkers this is `ScenarioSource`.
_AnySource = Union[Scenario, Study, Callable[..., Any], PathLike[str], Annotated[str, ""]]  # noqa: UP007
_Changes = Mapping[str, Any] | None


@overload
def load_scenario(source: Literal["site"], changes: _Changes = None) -> "SiteScenario": ...
@overload
def load_scenario(source: Literal["local-grid"], changes: _Changes = None) -> "LocalGrid": ...
@overload
def load_scenario(source: Literal["household"], changes: _Changes = None) -> "Household": ...
@overload
def load_scenario(source: Literal["pv-sizing"], changes: _Changes = None) -> "PvSizing": ...
@overload
def load_scenario(source: Literal["portfolio"], changes: _Changes = None) -> "Portfolio": ...
@overload
def load_scenario(
    source: Literal["seasonal-storage"], changes: _Changes = None
) -> "SeasonalStorage": ...
@overload
def load_scenario(source: _AnySource, changes: _Changes = None) -> Scenario: ...
def load_scenario(source: ScenarioSource, changes: Mapping[str, Any] | None = None) -> Scenario:
    """Load the scenario in a TOML file, or the defaults of a study.

    Args:
        source: A scenario or its file; a `Study` or its name; a function, whose arguments are then
            the keys; or "FILE.py:NAME" for a function or `Study` in a script.
        changes: Further values by dotted key, such as `{"battery.kwh": 10}`; see `Section.updated`.

    Returns:
        The checked, frozen scenario. For the name of a built-in study, type checkers know its
        class. For a file they know only that it is a `Scenario`.

    Raises:
        InputError: There is no such study or file, or a key or a value is wrong.
    """
    changes = changes or {}
    if isinstance(source, str | PathLike) and is_script(os.fspath(source)):
        source = from_script(os.fspath(source))
    if isinstance(source, type) and issubclass(source, Scenario):
        source = source()
    if isinstance(source, Scenario):
        return source.updated(changes) if changes else source
    if isinstance(source, Study):
        return source.scenario().updated(changes)
    if callable(source):
        return function_study(source, changes).scenario().updated(changes)
    if not isinstance(source, str | PathLike):
        raise InputError(
            "Expected a scenario, a study's name, a function or a file's path, not "
            f"{type(source).__name__}."
        )
    path = Path(source)
    if source in STUDIES or not (path.suffix or len(path.parts) > 1 or path.is_file()):
        if study := find_study(str(source)):
            return study.scenario().updated(changes)
        raise InputError(
            f"{str(source)!r} is neither a study nor a file. {suggestion(str(source), STUDIES)}"
        )
    return _from_file(path, changes)


def run(
    scenario: ScenarioSource,
    solver: str = "auto",
    time_limit_s: float | None = None,
    mip_gap: float | None = None,
) -> Result:
    """Run a study.

    Args:
        scenario: A scenario, its file, a study's name, or anything else that `load_scenario` takes.
        solver: "auto", "fast", "interior", "highs" or "cbc", as for `gridcon.solve`.
        time_limit_s: The time limit of each solve, in seconds, as for `gridcon.solve`.
        mip_gap: The relative gap at which an integer model counts as solved; 1e-6 by default.

    Returns:
        The summary, the flows and the report.

    Raises:
        InputError: The scenario or one of its files is faulty.
        NoOptimumError: The model is infeasible or unbounded, or the solver found no optimum.
    """
    scenario = load_scenario(scenario)
    if problems := input_problems(scenario, solver):
        raise InputError(*problems)
    with stopping_at(time_limit_s, mip_gap):
        return study_of(scenario).run(scenario, solver)


def input_problems(scenario: Scenario, solver: str) -> list[str]:
    """What can be seen to stop a run before it starts."""
    problems = [
        f"{key}: {path} is a folder, not a file."
        if path.is_dir()
        else f"{key}: there is no file {path}."
        for key, path in scenario.input_files().items()
        if not path.is_file()
    ]
    problems += scenario.missing()
    if solver != "auto":
        from gridcon.solver.routing import SOLVERS  # slow to load, and not every study solves

        if solver not in SOLVERS:
            problems.append(f"Unknown solver {solver!r}. {suggestion(str(solver), SOLVERS)}")
    return problems


def _from_file(path: Path, changes: Mapping[str, Any]) -> Scenario:
    name, values = read_scenario_file(path)
    defaults = get_study(name).scenario()
    saved_in = values.pop("saved_in", None)

    def seen_from(folder: Path) -> Scenario:
        with paths_relative_to(folder):
            try:
                return defaults.updated(values)
            except InputError:
                # The changes may complete the file, or have problems of their own to report.
                return defaults.updated({**values, **changes})

    scenario = seen_from(path.parent)
    if saved_in:  # a result folder may have moved without its data
        scenario = with_files_of(scenario, seen_from(Path(str(saved_in))))
    else:
        scenario = with_moved_files(scenario, path.parent)
    # Paths among the changes are relative to the working directory.
    return scenario.updated(changes)
