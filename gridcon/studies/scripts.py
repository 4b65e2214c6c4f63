"""A user's function or script as a study. Its arguments are the scenario's keys."""

import inspect
import runpy
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, get_type_hints

from pydantic import BeforeValidator, PydanticUserError, TypeAdapter, create_model

from gridcon.errors import InputError
from gridcon.output import plain
from gridcon.scenario import InputFile, Scenario, parameter
from gridcon.scenario.fields import alternatives
from gridcon.scenario.messages import suggestion
from gridcon.studies.own_system import analyse
from gridcon.studies.registry import Study
from gridcon.studies.result import Result
from gridcon.watch import collecting_warnings

_SCALARS = (bool, int, float, str)
_WORDS = {"true": True, "false": False, "none": None}
_RESERVED = {"study", "format_version", "saved_in", *dir(Scenario)} - {"value"}


class Arguments(Scenario):
    """The arguments of a function. `required` are those that have no default."""

    required: ClassVar[tuple[str, ...]] = ()

    def missing(self) -> Iterator[str]:
        for name in self.required:
            if dict(self)[name] is None:
                yield f"{self.study} has no default for {name}. Vary it, or give it with --set."


def is_script(source: str) -> bool:
    return source.endswith(".py") or source.rpartition(":")[0].endswith(".py")


def from_script(source: str) -> Any:
    """Run FILE.py, though not its `__main__` part, and give the NAME of FILE.py:NAME."""
    file, _, name = (source, "", "") if source.endswith(".py") else source.rpartition(":")
    path = Path(file).resolve()
    if not path.is_file():
        raise InputError(f"There is no script {file}.")
    if str(path.parent) not in sys.path:  # as when Python runs it, it may import its neighbours
        sys.path.insert(0, str(path.parent))
    # Its functions belong to no module that can be imported, so they travel to workers whole.
    names = runpy.run_path(str(path), run_name="gridcon_script")
    own = [
        key
        for key, value in names.items()
        if isinstance(value, Study)
        or (inspect.isfunction(value) and value.__module__ == "gridcon_script")
    ]
    found = names.get(name or "STUDY")
    if not (callable(found) or isinstance(found, Study | Scenario)):
        hint = suggestion(name, own) if own else "It defines none."
        lack = f"has no function or Study {name!r}" if name else f"needs a name: {file}:FUNCTION"
        raise InputError(f"{file} {lack}. {hint}")
    return found


def function_study(function: Callable[..., Any], keys: Iterable[str] = ()) -> Study:
    """The study that calls a function. `keys` are further arguments, if it takes any keyword."""
    inner = function
    while isinstance(inner, partial):
        inner = inner.func
    name = getattr(inner, "__name__", type(inner).__name__)
    hints: dict[str, Any] = {}
    with suppress(NameError, TypeError):
        hints = get_type_hints(inner)
    fields: dict[str, Any] = {}
    required, problems = [], []
    for key, each in inspect.signature(function).parameters.items():
        is_required = each.default is each.empty
        if each.kind == each.VAR_KEYWORD:
            fields = {str(other): (_type_of(None, None), None) for other in keys} | fields
        elif each.kind == each.POSITIONAL_ONLY or key in _RESERVED or key.startswith("_"):
            problems += [
                f"{name} cannot be given {key}: rename it, and let it be a keyword."
            ] * is_required
        elif each.kind != each.VAR_POSITIONAL and (is_required or _is_plain(each.default)):
            default = None if is_required else each.default
            fields[key] = _type_of(hints.get(key), default), parameter(default, "")
            required += [key] * is_required
    if problems:
        raise InputError(*problems)
    with warnings.catch_warnings(action="ignore"):  # an argument may be called `value`
        scenario = create_model(
            name, __base__=Arguments, __doc__=inspect.getdoc(inner) or name, **fields
        )
    scenario.study, scenario.required = name, tuple(required)
    title = (inspect.getdoc(inner) or name).partition("\n")[0].rstrip(".")
    return Study(scenario=scenario, run=partial(_run, function), title=title)


def _run(function: Callable[..., Any], scenario: Arguments, solver: str) -> Result:
    named = inspect.signature(function).parameters
    with collecting_warnings() as cautions:
        outcome = function(**{k: v for k, v in scenario if k in named or v is not None})
        result = _as_result(outcome, scenario, solver)
    return replace(result, warnings=[*cautions, *result.warnings]) if cautions else result


def _as_result(outcome: Any, scenario: Arguments, solver: str) -> Result:
    if isinstance(outcome, Result):
        return outcome
    if isinstance(outcome, Mapping):
        values = {str(key): plain(value) for key, value in outcome.items()}
        if others := [k for k, v in values.items() if not isinstance(v, (*_SCALARS, type(None)))]:
            raise InputError(
                f"{scenario.study} must give one number or text for {', '.join(others)}."
            )
        return Result(scenario=scenario, values=values)

    from oemof import solph  # slow to load, and a function that gives a dict may not need it

    from gridcon.solver import Solution, solve

    if isinstance(outcome, solph.EnergySystem | solph.Model):
        outcome = solve(outcome, solver)
    if isinstance(outcome, Solution):
        return replace(analyse(outcome), scenario=scenario)
    raise InputError(
        f"{scenario.study} returns {type(outcome).__name__}, but must return an EnergySystem, a "
        "solph.Model, a Solution, a Result or a dict of numbers."
    )


def _type_of(hint: Any, default: Any) -> Any:
    """What an argument takes: what its annotation says, or else anything like its default."""
    if isinstance(default, Path) or Path in alternatives(hint):
        return InputFile | None
    if hint not in (None, Any):
        with suppress(PydanticUserError):
            TypeAdapter(hint).core_schema  # noqa: B018 (raises for a type that text cannot give)
            return hint | None if default is None else hint
    if isinstance(default, bool | str):
        return type(default)
    kinds: Any = int | float  # a default of 1 does not rule out 1.5
    if not isinstance(default, int | float):
        kinds = kinds | bool | str | InputFile | tuple[Any, ...] | list[Any] | dict[str, Any]
    return Annotated[kinds | None, BeforeValidator(_as_meant)]


def _as_meant(value: Any) -> Any:
    """Text from the command line as the number or switch that it spells."""
    if isinstance(value, list):
        return [_as_meant(item) for item in value]
    if isinstance(value, str):
        for number in (int, float):
            with suppress(ValueError):
                return number(value)
        return _WORDS.get(value.lower(), value)
    if not _is_plain(value):
        raise ValueError(
            "must be a number, a switch, text, a path or a list of them, not "
            f"{type(value).__name__}. Vary a name instead, and let the function look the object up"
        )
    return value


def _is_plain(value: Any) -> bool:
    if isinstance(value, dict):
        return all(isinstance(key, str) and _is_plain(item) for key, item in value.items())
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return value is None or isinstance(value, (*_SCALARS, Path))
