"""What a program can name: functions and classes, commands and flags, scenario keys."""

import inspect
import re
from importlib import import_module

import click
from pydantic import BaseModel

from gridcon.cli import COMMANDS, main
from gridcon.output import plain
from gridcon.studies import STUDIES, load_scenario

OURS = ("gridcon", "economics")


def python_names(module_name):
    """The signature of each public name in a module, and of each public member of its classes."""
    module = import_module(module_name)
    listed = getattr(module, "__all__", None)
    names = {}
    for name in listed or [name for name in vars(module) if not name.startswith("_")]:
        value = getattr(module, name)
        is_code = inspect.isclass(value) or inspect.isroutine(value)
        if listed or (value.__module__ == module_name if is_code else name.isupper()):
            names |= described(f"{module_name}.{name}", value)
    return names


def described(name, value):
    names = {name: signature(value)}
    if inspect.isclass(value) and _is_ours(value):
        members = {
            member
            for base in filter(_is_ours, value.__mro__)
            for member in (*vars(base), *vars(base).get("__annotations__", ()))
            if not member.startswith(("_", "model_"))
        }
        names |= {f"{name}.{m}": signature(getattr(value, m, None)) for m in sorted(members)}
    return names


def signature(value):
    """The parameters as Python writes them, without types; None for what is not called."""
    if inspect.isclass(value) and issubclass(value, BaseModel):
        return None  # its fields are listed as members, and its defaults with the scenario keys
    try:
        parameters = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return None
    if not (inspect.isclass(value) or inspect.isroutine(value)):
        return None
    prefixes = {"KEYWORD_ONLY": "keyword ", "VAR_POSITIONAL": "*", "VAR_KEYWORD": "**"}
    return [
        prefixes.get(each.kind.name, "")
        + each.name
        + ("" if each.default is each.empty else f"={_default(each.default)}")
        for each in parameters
    ]


def command_names():
    """Each command's arguments and flags, with their choices."""
    names = {}
    for command in COMMANDS:
        for parameter in main.get_command(click.Context(main), command).params:
            for flag in parameter.opts:
                choices = getattr(parameter.type, "choices", ())
                names[f"gridcon {command} {flag}"] = None
                names |= dict.fromkeys(f"gridcon {command} {flag} {one}" for one in choices)
    return names


def scenario_keys():
    """Each study's keys, with their defaults."""
    return {
        f"{study} {key}": _plain(value)
        for study in STUDIES
        for key, value in load_scenario(study).flat().items()
    }


def _plain(value):
    if isinstance(value, BaseModel):
        value = dict(value)
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, tuple) else plain(value)


def _default(value):
    return re.sub(r" at 0x\w+", "", repr(value))


def _is_ours(value):
    return (getattr(value, "__module__", None) or "").partition(".")[0] in OURS
