"""How a parameter is declared, and what its declaration tells."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import reduce
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, ValidationInfo
from pydantic.fields import FieldInfo

_FOLDER: ContextVar[Path] = ContextVar("folder", default=Path())


@contextmanager
def paths_relative_to(folder: Path) -> Iterator[None]:
    """Within this block, relative input files are in `folder`, not in the working directory."""
    token = _FOLDER.set(folder)
    try:
        yield
    finally:
        _FOLDER.reset(token)


def _absolute(path: Path) -> Path:
    if min(str(path)) < " ":
        raise ValueError(
            f"is {str(path)!r}, with a control character. "
            "Write a Windows path with / or in single quotes"
        )
    if str(path).startswith(("~/", "~\\")):
        path = path.expanduser()
    path = _FOLDER.get() / path
    return path.parent.resolve() / path.name  # a link keeps its own name and suffix


InputFile = Annotated[Path, AfterValidator(_absolute)]
"""A file that a study reads. Held as an absolute path, so that it outlasts a change of folder."""


class Tables(dict):
    """Sections by the names that a user gives them, as in `[battery.main]`."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self.items()))


def _named(tables: Any, info: ValidationInfo) -> Any:
    """Names become parts of keys and labels. An empty value takes a section away."""
    if not isinstance(tables, Mapping):
        return tables
    for name, table in tables.items():
        if not (isinstance(table, Mapping | BaseModel) or table in (None, "")):
            kind = info.field_name
            raise ValueError(
                f"must have a name of your choice before its keys, as in {kind}.main.{name}"
            )
        if not re.fullmatch(r"[\w-]+", str(name)):
            raise ValueError(f"the name {name!r} may hold only letters, digits, _ and -")
    return {name: table for name, table in tables.items() if table not in (None, "")}


_Item = TypeVar("_Item")
Named = Annotated[dict[str, _Item], BeforeValidator(_named), AfterValidator(Tables)]
"""Any number of sections of one kind. Its default is `Tables()`."""


def parameter(
    default: Any,
    description: str,
    *,
    unit: str = "",
    source: str = "",
    plausible: tuple[float, float] | None = None,
    example: Any = None,
    ge: float | None = None,
    gt: float | None = None,
    le: float | None = None,
    lt: float | None = None,
    min_length: int | None = None,
    max_length: int | None = None,
) -> Any:
    """Declare a key of a scenario.

    The checks, the scenario files, `help` and the reference of keys all come from this declaration.

    Args:
        default: The default value. `...` makes the key required. Use None where it matters whether
            the user gave a value.
        description: What the key means.
        unit: Its unit, such as "€/kWh".
        source: Where the default comes from.
        plausible: The range in which the true value of an uncertain default mostly lies.
        example: What a scenario file shows, commented out, in place of a default of None.
        ge: The value must be at least this.
        gt: The value must be above this.
        le: The value must be at most this.
        lt: The value must be below this.
        min_length: The fewest items of a list, or characters of a text.
        max_length: The most items or characters.

    Returns:
        A pydantic field, to assign in the body of a `Section`.
    """
    plausible_text = "{:,g} to {:,g}".format(*plausible) if plausible else ""
    return Field(
        default,
        description=description,
        json_schema_extra={"unit": unit, "source": source, "plausible": plausible_text},
        examples=None if example is None else [example],
        ge=ge,
        gt=gt,
        le=le,
        lt=lt,
        min_length=min_length,
        max_length=max_length,
    )


def stated(field: FieldInfo, what: Literal["unit", "source", "plausible"]) -> str:
    """The unit, the source or the plausible range that `parameter` was given."""
    extra = field.json_schema_extra
    return str(extra.get(what, "")) if isinstance(extra, dict) else ""


def alternatives(annotation: Any) -> list[Any]:
    """The types that an annotation allows, without unions and metadata."""
    origin = get_origin(annotation)
    if origin is Annotated:
        return alternatives(get_args(annotation)[0])
    if origin in (Union, UnionType):
        return [kind for part in get_args(annotation) for kind in alternatives(part)]
    return [annotation]


def choices(annotation: Any) -> list[Any]:
    """The literal values that an annotation allows."""
    literals = (kind for kind in alternatives(annotation) if get_origin(kind) is Literal)
    return [choice for literal in literals for choice in get_args(literal)]


def is_optional(annotation: Any) -> bool:
    return NoneType in alternatives(annotation)


def section_type(annotation: Any) -> type[BaseModel] | None:
    """The section that an annotation allows, if any."""
    for kind in alternatives(annotation):
        if get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, BaseModel):
            return kind
    return None


def container_type(annotation: Any, *origins: type) -> Any:
    """The alternative that is one of these containers, such as `tuple[float, ...]`, or None."""
    return next((kind for kind in alternatives(annotation) if get_origin(kind) in origins), None)


def item_type(annotation: Any, position: int = 0) -> Any:
    """The type of a list's item or of a table's value; `Any` if there is none."""
    arguments = get_args(container_type(annotation, tuple, list, dict))
    if container_type(annotation, dict):
        return arguments[1]
    if len(arguments) == 1 or Ellipsis in arguments:
        return arguments[0]
    return arguments[position] if position < len(arguments) else Any


def child_type(annotation: Any, part: str | int) -> Any:
    """The type found under a name or a position; None if there is no such thing."""
    owner = section_type(annotation)
    if owner and part in owner.model_fields:
        return owner.model_fields[str(part)].annotation
    if container_type(annotation, dict):
        return item_type(annotation)
    if container_type(annotation, tuple, list) and str(part).isdecimal():
        return item_type(annotation, int(part))
    return None


def annotation_at(section: type[BaseModel], key: str) -> Any:
    """The type under a dotted key; None if there is no such key."""
    return reduce(child_type, key.split("."), section)


def field_at(section: type[BaseModel], key: str) -> FieldInfo | None:
    """The field that holds a dotted key; for an item of a list, the list's field."""
    if annotation_at(section, key) is None:
        return None
    path, _, name = key.rpartition(".")
    owner = section_type(annotation_at(section, path)) if path else section
    return owner.model_fields[name] if owner else field_at(section, path)


def ordered_fields(section: type[BaseModel]) -> dict[str, FieldInfo]:
    """A section's own fields before those that it inherits, since they matter most."""

    def inheritance(name: str) -> int:
        return sum(name in getattr(base, "model_fields", ()) for base in section.__mro__)

    fields = section.model_fields
    return {name: fields[name] for name in sorted(fields, key=inheritance)}


def dotted_keys(section: type[BaseModel]) -> list[str]:
    """Every key of a section, the names of its subsections included."""
    keys = []
    for name, field in section.model_fields.items():
        keys.append(name)
        if inner := section_type(field.annotation):
            keys += [f"{name}.{key}" for key in dotted_keys(inner)]
        elif isinstance(field.default, Tables):
            keys += [f"{name}.NAME.{key}" for key in dotted_keys(item_type(field.annotation))]
    return keys
