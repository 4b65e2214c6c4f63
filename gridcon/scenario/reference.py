"""The parameter reference, made from the fields themselves."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from numbers import Real
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from gridcon.scenario.fields import (
    Tables,
    annotation_at,
    item_type,
    ordered_fields,
    section_type,
    stated,
)
from gridcon.scenario.writing import (
    KEYS_HEADING,
    description,
    origin,
    own_docstring,
    summary_line,
    toml_value,
)

_BOUNDS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


@dataclass(frozen=True)
class Parameter:
    """One key of a scenario, with what its field states."""

    key: str
    value: Any
    unit: str
    bounds: str
    description: str
    source: str
    field: FieldInfo | None = None


def parameters(
    section: BaseModel | type[BaseModel], prefix: str = "", with_names: bool = False
) -> Iterator[Parameter]:
    """Each key of a section with its value. For a class, each with its default.

    `with_names` gives the keys of each kind of named section, in place of those that it has.
    """
    is_class = isinstance(section, type)
    owner: Any = section if is_class else type(section)
    for name, field in ordered_fields(owner).items():
        key = prefix + name
        value = getattr(section, name) if not is_class else _default(field)
        if isinstance(value, BaseModel):
            yield from parameters(value, f"{key}.", with_names)
            continue
        if isinstance(value, Tables):
            tables = {"NAME": item_type(field.annotation)} if with_names or is_class else value
            for label, table in tables.items():
                yield from parameters(table, f"{key}.{label}.")
            continue
        unit, source = stated(field, "unit"), stated(field, "source")
        yield Parameter(key, value, unit, _bounds(field), description(field), source, field)
        if is_class and (inner := section_type(field.annotation)):
            yield from parameters(inner, f"{key}.")


def reference_markdown(scenario: BaseModel) -> str:
    """A table of all keys and their defaults, in Markdown."""
    lines = [
        summary_line(type(scenario)),
        "",
        "| Key | Default | Unit | Range | Meaning |",
        "| --- | --- | --- | --- | --- |",
    ]
    for entry in _with_inner_keys(scenario):
        default = "" if entry.value is None else toml_value(entry.value)
        if len(default) > 60:
            default = f"{len(entry.value)} items" if isinstance(entry.value, tuple) else "…"
        meaning = f"{entry.description} {origin(entry.field) if entry.field else ''}".strip()
        cells = [f"`{entry.key}`", default and f"`{default}`", entry.unit, entry.bounds, meaning]
        lines.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
    return "\n".join(lines) + "\n"


def docstring_with_keys(section: type[BaseModel]) -> str:
    """A section's own docstring, then each key with its default, unit, range and meaning."""
    lines = []
    for name, field in ordered_fields(section).items():
        default, meaning = field.default, description(field)
        if isinstance(default, Tables):
            inner = section_type(item_type(field.annotation))
            head = f"{name}: any number of {inner.__name__ if inner else 'sections'}, by name"
        elif inner := section_type(field.annotation):
            head = f"{name}: {inner.__name__}"
        else:
            head = f"{name} (required)" if field.is_required() else f"{name} = {_shown(field)}"
        if inner and not meaning:
            meaning = summary_line(inner)
        facts = "; ".join(filter(None, [stated(field, "unit"), _bounds(field)]))
        lines.append(f"    {head}" + (f"  [{facts}]" if facts else ""))
        lines += _wrapped(f"{meaning} {origin(field)}")
    keys = [KEYS_HEADING, "\n".join(lines)] if lines else []
    return "\n\n".join(filter(None, [own_docstring(section), *keys]))


@cache  # each import of a study comes here, and many sections inherit the same keys
def _wrapped(text: str) -> list[str]:
    return [" " * 8 + line for line in textwrap.wrap(text, 72)]


def _shown(field: FieldInfo) -> str:
    if field.default_factory:
        return "…"
    text = repr(field.default)
    return text if len(text) <= 60 else "…"


def _with_inner_keys(scenario: Any) -> Iterator[Parameter]:
    """Also the keys of a list's items and of a section that is absent by default."""
    for entry in parameters(scenario, with_names=True):
        yield entry
        annotation = annotation_at(type(scenario), entry.key)
        if inner := section_type(annotation):
            yield from parameters(inner, f"{entry.key}.")
        elif inner := section_type(item_type(annotation)):
            yield from parameters(inner, f"{entry.key}.N.")


def _default(field: FieldInfo) -> Any:
    return None if field.is_required() else field.get_default(call_default_factory=True)


def _bounds(field: FieldInfo) -> str:
    return ", ".join(
        f"{sign} {bound:g}" if isinstance(bound, Real) else f"{sign} {bound}"
        for constraint in field.metadata
        for name, sign in _BOUNDS.items()
        if (bound := getattr(constraint, name, None)) is not None
    )
