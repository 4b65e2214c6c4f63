"""Write a scenario as a commented TOML file."""

import inspect
import re
import textwrap
from collections.abc import Iterator, Mapping
from enum import Enum
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from gridcon.scenario.fields import (
    Tables,
    alternatives,
    choices,
    container_type,
    item_type,
    ordered_fields,
    stated,
)

FORMAT_VERSION = 1
KEYS_HEADING = "Keys, with their default [unit; range]::"
_WIDTH = 98


def scenario_text(
    scenario: Any, paths: Mapping[Path, str] | None = None, saved_in: Path | None = None
) -> str:
    """Every value of a scenario, each under its description. `paths` respells input files."""
    lines = [
        *_comment(summary_line(type(scenario))),
        "# Paths are relative to this file. Shares are fractions: 5 % is 0.05.",
        f"study = {toml_value(scenario.study)}",
        f"format_version = {FORMAT_VERSION}",
    ]
    if saved_in:
        lines += [
            "# A file that is not found is sought from here.",
            f"saved_in = {toml_value(saved_in)}",
        ]
    lines += _section_lines(scenario, type(scenario)(), "", paths or {})
    return "\n".join(lines) + "\n"


def toml_value(value: Any, paths: Mapping[Path, str] | None = None) -> str:
    """A value as one line of TOML. TOML has no null, so None is the empty text."""
    if isinstance(value, BaseModel):
        fields = type(value).model_fields
        value = {k: v for k, v in value if v is not None or fields[k].default is not None}
    if isinstance(value, Mapping):
        pairs = (f"{_toml_key(str(k))} = {toml_value(v, paths)}" for k, v in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, tuple | list):
        return "[" + ", ".join(toml_value(item, paths) for item in value) + "]"
    if isinstance(value, Path):
        value = (paths or {}).get(value, value.as_posix())
    if isinstance(value, Enum):
        value = value.value
    return tomli_w.dumps({"v": "" if value is None else value}).removeprefix("v = ").rstrip("\n")


def own_docstring(section: type[BaseModel]) -> str:
    """A section's docstring as it was written, without the keys that are added to it."""
    return inspect.cleandoc((section.__doc__ or "").partition(KEYS_HEADING)[0]).strip()


def summary_line(section: type[BaseModel]) -> str:
    """The first paragraph of a section's own docstring."""
    return " ".join(own_docstring(section).partition("\n\n")[0].split())


def description(field: FieldInfo) -> str:
    """What a field means, with the values to choose from."""
    text = (field.description or "").rstrip(".")
    text += "." if text else ""
    if options := choices(field.annotation):
        shown = (repr(one) if isinstance(one, bytes) else toml_value(one) for one in options)
        text += f" Choices: {', '.join(shown)}."
    return text.strip()


def origin(field: FieldInfo) -> str:
    """Where a field's default comes from, and how sure it is."""
    source, plausible = stated(field, "source").rstrip("."), stated(field, "plausible")
    return " ".join(
        filter(None, [source and f"Source: {source}.", plausible and f"Plausible: {plausible}."])
    )


def _section_lines(
    section: BaseModel, defaults: Any, prefix: str, paths: Mapping[Path, str]
) -> Iterator[str]:
    fields = ordered_fields(type(section))
    subsections = {name: value for name, value in section if isinstance(value, BaseModel | Tables)}
    for name in fields:
        if name in subsections:
            continue
        field, value = fields[name], getattr(section, name)
        unit = stated(field, "unit")
        remarks = [description(field), unit and f"Unit: {unit}.", origin(field)]
        yield ""
        yield from _comment(" ".join(filter(None, remarks)))
        if value is None and getattr(defaults, name, field.default) is None:
            yield f"# {name} = {toml_value(_example(field))}"
        else:
            yield _assignment(name, value, paths)
    for name, inner in subsections.items():
        kind: Any = type(inner)
        tables: dict[str, Any] = {name: inner}
        if isinstance(inner, Tables):
            kind = item_type(fields[name].annotation)
            tables = {f"{name}.{_toml_key(key)}": table for key, table in inner.items()}
        heading = ["", "", *_comment(fields[name].description or summary_line(kind))]
        if not tables:
            yield from (*heading, f"# [{prefix}{name}.NAME]")
        for key, table in tables.items():
            yield from (*heading, f"[{prefix}{key}]")
            yield from _section_lines(table, getattr(defaults, key, None), f"{prefix}{key}.", paths)


def _assignment(name: str, value: Any, paths: Mapping[Path, str]) -> str:
    line = f"{name} = {toml_value(value, paths)}"
    if len(line) <= _WIDTH or not isinstance(value, tuple | list):
        return line
    return "\n".join([f"{name} = [", *(f"    {toml_value(item, paths)}," for item in value), "]"])


def _example(field: FieldInfo) -> Any:
    if field.examples:
        return field.examples[0]
    if Path in alternatives(field.annotation):
        return "file.csv"
    return [] if container_type(field.annotation, tuple, list) else None


def _toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key)


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(text, _WIDTH - 2)]
