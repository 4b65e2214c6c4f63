"""Check every case of a plan before the first is solved."""

from collections import Counter
from collections.abc import Hashable
from typing import Any

from gridcon.errors import InputError
from gridcon.scenario import Scenario
from gridcon.studies.running import input_problems
from gridcon.sweeps.designs import Plan
from gridcon.sweeps.identity import InputFiles, identity
from gridcon.sweeps.job import Case, Job
from gridcon.sweeps.table import cell

MAX_PROBLEMS = 20


def checked(job: Job, plan: Plan, files: InputFiles) -> tuple[list[Case], dict[str, list[Any]]]:
    """The cases, and for each varied key the value that it has in each of them."""
    cases = []
    columns: dict[str, list[Any]] = {key: [] for key in plan.keys}
    found: dict[str, int] = {}
    counts: Counter[str] = Counter()
    readings: dict[Hashable, list[str]] = {}
    for index, changes in enumerate(plan.changes):
        try:
            scenario = job.base.updated(changes)
            if problems := input_problems(scenario, job.solver):
                raise InputError(*problems)
            paths = {key: str(path) for key, path in scenario.input_files().items()}
            values = [_value(scenario, key) for key in plan.keys]
            cases.append(Case(identity(job.study, scenario, job.solver, files), changes, paths))
            if paths and (problems := _reading_problems(scenario, values, readings)):
                raise InputError(*problems)
        except InputError as error:
            counts.update(error.problems)
            found = dict.fromkeys(error.problems, index) | found
            if len(counts) > MAX_PROBLEMS:
                break
            continue
        for column, value in zip(columns.values(), values, strict=True):
            column.append(value)
    if counts:
        worded = [_placed(text, count, found[text], plan) for text, count in counts.items()]
        more = ["There are more; mend these first."] if len(worded) > MAX_PROBLEMS else []
        raise InputError(*worded[:MAX_PROBLEMS], *more)
    return cases, columns


def _reading_problems(
    scenario: Scenario, values: list[Any], readings: dict[Hashable, list[str]]
) -> list[str]:
    """Read a case's files, unless an earlier case differs from it only in sizes and prices."""
    from gridcon.studies.inputs import file_problems

    alike = tuple(None if isinstance(value, float) else value for value in values)
    if alike not in readings:
        readings[alike] = file_problems(scenario)
    return readings[alike]


def _value(scenario: Scenario, key: str) -> Any:
    try:
        return cell(scenario.value(key))
    except InputError:  # its section is optional, and this case has none
        return None


def _placed(problem: str, count: int, first: int, plan: Plan) -> str:
    """A problem with the first case that has it."""
    if count == len(plan.changes) and not plan.places:
        return problem
    changes = ", ".join(f"{key}={value}" for key, value in plan.changes[first].items())
    place = plan.places[first] if plan.places else changes or "the scenario itself"
    return f"{problem} ({place}, and {count - 1:,} more)" if count > 1 else f"{problem} ({place})"
