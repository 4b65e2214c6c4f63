"""From a name, a file or a scenario to a result."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from gridcon.errors import InputError
from gridcon.scenario import Scenario
from gridcon.scenario.fields import paths_relative_to
from gridcon.scenario.messages import suggestion
from gridcon.scenario.places import with_files_of, with_moved_files
from gridcon.scenario.reading import read_scenario_file
from gridcon.studies.registry import STUDIES, get_study
from gridcon.studies.result import Result

ScenarioSource = Scenario | str | PathLike[str]


def load_scenario(source: ScenarioSource, changes: Mapping[str, Any] | None = None) -> Scenario:
    """The defaults of a study given by name, or the scenario in a TOML file.

    `changes` are further values by dotted key, as for `Scenario.updated`.
    """
    if isinstance(source, Scenario):
        return source.updated(changes) if changes else source
    if not isinstance(source, str | PathLike):
        raise InputError(
            f"Expected a scenario, a study's name or a file's path, not {type(source).__name__}."
        )
    if source in STUDIES:
        return get_study(str(source)).scenario().updated(changes or {})
    path = Path(source)
    if not path.suffix and len(path.parts) <= 1 and not path.is_file():
        raise InputError(
            f"{str(source)!r} is neither a study nor a file. {suggestion(str(source), STUDIES)}"
        )
    return _from_file(path, changes or {})


def run(scenario: ScenarioSource, solver: str = "auto") -> Result:
    """Run a scenario, a scenario file, or a study by name with its defaults.

    Args:
        solver: "auto", "fast", "highs" or "cbc", as for `gridcon.solve`.
    """
    scenario = load_scenario(scenario)
    if problems := input_problems(scenario, solver):
        raise InputError(*problems)
    return get_study(scenario.study).run(scenario, solver)


def input_problems(scenario: Scenario, solver: str) -> list[str]:
    """What can be seen to stop a run before it starts."""
    problems = [
        f"{key}: {path} is a folder, not a file."
        if path.is_dir()
        else f"{key}: there is no file {path}."
        for key, path in scenario.input_files().items()
        if not path.is_file()
    ]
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
