"""Where a stored scenario's data files are, after its folder has been moved."""

import os
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from gridcon.output import MANIFEST
from gridcon.scenario.model import Scenario
from gridcon.scenario.writing import scenario_text

AnyScenario = TypeVar("AnyScenario", bound=Scenario)


def scenario_in(folder: Path, scenario: Scenario) -> str:
    """The text of a scenario file in `folder`, with paths relative to it."""
    folder, paths = folder.resolve(), {}
    for path in scenario.input_files().values():
        with suppress(ValueError):  # another drive has no relative path
            paths[path] = Path(os.path.relpath(path, folder)).as_posix()
    return scenario_text(scenario, paths, saved_in=folder if paths else None)


def with_files_of(scenario: AnyScenario, other: AnyScenario) -> AnyScenario:
    """The scenario with each file that is missing replaced by the other's, if that one exists."""
    others = other.input_files()
    return scenario.updated(
        {
            key: others[key]
            for key, path in scenario.input_files().items()
            if not os.path.lexists(path) and key in others and os.path.lexists(others[key])
        }
    )


def with_moved_files(scenario: AnyScenario, folder: Path) -> AnyScenario:
    """A stored scenario of release 1, whose paths are absolute, after its project has moved.

    The project has moved if one change of the paths' beginning, to this folder or one above it,
    finds all missing files. The change that keeps most of each path is taken.
    """
    missing = {path for path in scenario.input_files().values() if not os.path.lexists(path)}
    if not (missing and (folder / MANIFEST).is_file()):
        return scenario
    folder = folder.resolve()
    shared = [top for top in min(missing).parents if all(top in path.parents for path in missing)]
    moves = (
        {path: new / path.relative_to(old) for path in missing}
        for old in reversed(shared)
        for new in (folder, *folder.parents)
    )
    found = next((move for move in moves if all(map(os.path.isfile, move.values()))), {})
    return scenario.with_input_files(lambda path: found.get(path, path))
