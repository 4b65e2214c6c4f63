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
    inputs: dict[Hashable, tuple[dict[str, str], list[str]]] = {}
    for index, changes in enumerate(plan.changes):
        try:
            scenario = job.base.updated(changes)
            values = [_value(scenario, key) for key in plan.keys]
            # Cases that differ only in sizes and prices read the same files in the same way.
            kind = tuple(float if isinstance(value, float) else value for value in values)
            if kind not in inputs:
                inputs[kind] = _inputs(scenario, job.solver, files)
            paths, problems = inputs[kind]
            if problems:
                raise InputError(*problems)
            digest = identity(job.study, scenario, job.solver, files, job.stopping, job.own_code)
            cases.append(Case(digest, changes, paths))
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


def _inputs(scenario: Scenario, solver: str, files: InputFiles) -> tuple[dict[str, str], list[str]]:
    """The path of each input file by key, and the problems of finding and reading them."""
    paths = scenario.input_files()
    problems = input_problems(scenario, solver)
    if paths and not problems:
        from gridcon.inputs import file_problems

        for path in paths.values():
            files.digest(path)  # before it is read, so that any later change is noticed
        problems = file_problems(scenario)
    return {key: str(path) for key, path in paths.items()}, problems


def _value(scenario: Scenario, key: str) -> Any:
    try:
        return cell(Scenario.value(scenario, key))  # a function may have an argument `value`
    except InputError:  # its section is optional, and this case has none
        return None


def _placed(problem: str, count: int, first: int, plan: Plan) -> str:
    """A problem with the first case that has it."""
    if count == len(plan.changes) and not plan.places:
        return problem
    place = plan.places[first] if plan.places else plan.describe(first)
    return f"{problem} ({place}, and {count - 1:,} more)" if count > 1 else f"{problem} ({place})"
