"""The base classes of all scenarios."""

from collections.abc import Callable, Iterator, Mapping
from itertools import combinations
from pathlib import Path
from typing import Any, ClassVar, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from gridcon.errors import InputError
from gridcon.scenario.fields import Tables
from gridcon.scenario.messages import explained, unknown_key
from gridcon.scenario.reference import docstring_with_keys, parameters
from gridcon.scenario.values import prepared
from gridcon.scenario.writing import scenario_text


class Section(BaseModel):
    """A frozen group of parameters. Declare its keys with `parameter`.

    Unknown keys and bad values raise one `InputError` that lists them all. A subclass's docstring
    gets the list of its keys, so that `help` shows them.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError(*explained(type(self), error)) from None

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        super().__pydantic_init_subclass__(**options)
        cls.__doc__ = docstring_with_keys(cls)  # so that `help` shows them

    def problems(self) -> Iterator[str]:
        """Check the values against each other. Override this in a section of your own.

        Yields:
            A message for each combination of values that makes no sense.
        """
        yield from ()

    def updated(self, changes: Mapping[str, Any]) -> Self:
        """Make a copy with other values.

        A list is `1,2` or `[1, 2]`, and its items have keys such as `periods.0.days`. None, an
        empty text or `none` clears an optional value.

        Args:
            changes: The new values by dotted key, either typed or as command-line text.

        Returns:
            The checked copy.

        Raises:
            InputError: A key is unknown, or a value is wrong. It lists all such problems.
        """
        values: Any = self
        problems: list[str] = []
        for key, value in changes.items():
            try:
                values = _assigned(values, str(key).split("."), value)
            except KeyError:
                problems.append(unknown_key(type(self), key))
            except IndexError as error:
                problems.append(f"Unknown key {key}. {error}")
        try:
            result = type(self)(**dict(values))
        except InputError as error:
            problems += error.problems
        if problems:
            raise InputError(*problems)
        return result

    def value(self, key: str) -> Any:
        """Look up one value.

        Args:
            key: A dotted key, such as "battery.kwh".

        Returns:
            The value, or the section, under that key.
        """
        found: Any = self
        for part in key.split("."):
            try:
                is_list = isinstance(found, tuple | list)
                found = found[int(part)] if is_list else dict(found)[part]
            except (LookupError, TypeError, ValueError):
                raise InputError(unknown_key(type(self), key)) from None
        return found

    def flat(self) -> dict[str, Any]:
        """List all values.

        Returns:
            Every value by its dotted key. A list or a table counts as one value.
        """
        return dict(_flat(self, ""))

    def input_files(self) -> dict[str, Path]:
        """List the files that are named.

        Returns:
            The path of each file, by a dotted key that `updated` takes.
        """
        return dict(_paths(self, ()))

    def with_input_files(self, replace: Callable[[Path], Path]) -> Self:
        """Make a copy that names other files.

        Args:
            replace: A function from each old path to the new one.

        Returns:
            The checked copy.
        """
        return self.updated({key: replace(path) for key, path in self.input_files().items()})

    @field_validator("*", mode="before")
    @classmethod
    def _prepare(cls, value: Any, info: ValidationInfo) -> Any:
        field = cls.model_fields[str(info.field_name)]
        if isinstance(value, Mapping) and isinstance(field.default, Section):
            # A study may give a shared section other defaults than the section's own.
            return _merged(field.default, value)
        return prepared(value, field.annotation)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if problems := list(self.problems()):
            raise InputError(*problems)
        return self


class Scenario(Section):
    """All parameters of one study, whose name is in `study`."""

    study: ClassVar[str]

    def missing(self) -> Iterator[str]:
        """Check that the scenario is complete. Override this in a scenario of your own.

        Yields:
            A message for each value that must still be given before a run.
        """
        yield from ()

    def table_titles(self) -> dict[str, str]:
        """Name the tables that stand for a thing. Override this in a scenario of your own.

        Returns:
            What a report calls each such table in warnings and notes, by its dotted key.
        """
        return {}

    def changes(self) -> dict[str, Any]:
        """Compare the scenario with the study's defaults.

        Returns:
            The values that differ, by dotted key.
        """
        defaults = _blank(self, type(self)()).flat()
        return {key: value for key, value in self.flat().items() if value != defaults.get(key)}

    def to_toml(self) -> str:
        """Write the scenario as TOML.

        Returns:
            The text of a complete scenario file, with a comment on each key.
        """
        return scenario_text(self)


def key_words(scenario: Scenario) -> dict[str, str]:
    """Every way in which a remark can name a key: in full, or by any run of its parts.

    The table of an asset maps to that asset's title, the key of a file to its name, and all
    others to an empty text.
    """
    words: dict[str, str] = {}
    for entry in parameters(scenario):
        parts = entry.key.split(".")
        runs = combinations(range(len(parts) + 1), 2)
        words |= {".".join(parts[start:end]): "" for start, end in runs}
    files = {key: path.name for key, path in scenario.input_files().items()}
    return words | files | scenario.table_titles()


def _flat(section: Section | Tables, prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in dict(section).items():
        if isinstance(value, Section | Tables):
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _blank(section: Section, defaults: Section | None = None) -> Section:
    """A section's defaults, with each named section that it has at the defaults of its kind."""
    values = dict(type(section).model_construct() if defaults is None else defaults)
    for name, value in section:
        if isinstance(value, Tables):
            values[name] = Tables({key: _blank(item) for key, item in value.items()})
        elif isinstance(value, Section) and isinstance(values.get(name), Section):
            values[name] = _blank(value, values[name])
    return type(section).model_construct(**values)


def _merged(old: Any, changes: Any) -> Any:
    """A table of changes goes into a section key by key. Any other value replaces the old one."""
    if not (isinstance(old, Section | Tables) and isinstance(changes, Mapping)):
        return changes
    values = dict(old)
    return values | {name: _merged(values.get(name), value) for name, value in changes.items()}


def _assigned(old: Any, path: list[str], value: Any) -> Any:
    """`old` with `value` put at `path`. Sections on the way become plain, unchecked tables."""
    if not path:
        return _merged(old, value)
    name, *rest = path
    if isinstance(old, tuple | list):
        if not name.isdecimal() or int(name) >= len(old):
            raise IndexError(f"The list has {len(old)} items, counted from 0.")
        items = list(old)
        items[int(name)] = _assigned(items[int(name)], rest, value)
        return items
    if not isinstance(old, Section | Mapping | None):
        raise KeyError(name)
    table = dict(old or {})
    table[name] = _assigned(table.get(name), rest, value)
    return table


def _paths(value: Any, location: tuple[str, ...]) -> Iterator[tuple[str, Path]]:
    if isinstance(value, Path):
        yield ".".join(location), value
    elif isinstance(value, dict | tuple | list | Section):
        table = vars(value) if isinstance(value, Section) else value
        for name, item in table.items() if isinstance(table, dict) else enumerate(table):
            if item is not None and not isinstance(item, float | int | str):  # sweeps call often
                yield from _paths(item, (*location, str(name)))
