"""The ways to choose cases. Each gives a `Plan`: a list of changes to one scenario."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, product
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.scenario import Scenario
from gridcon.scenario.fields import annotation_at
from gridcon.scenario.messages import unknown_key
from gridcon.sweeps.table import NAME
from gridcon.sweeps.values import MAX_CASES, check_size, values_of

Kind = Literal["grid", "table", "one at a time", "sample"]


@dataclass(frozen=True)
class Plan:
    """The cases of a sweep, in the order of its table.

    Attributes:
        description: How they were chosen, for the report.
        changes: For each case, the values that differ from the scenario's.
        names: The user's own name for each case, if any.
        places: Where the user wrote each case, for messages.
        distributions: What each sampled key was drawn from, in words.
    """

    kind: Kind
    description: str
    keys: list[str]
    changes: list[dict[str, Any]]
    names: Sequence[str] = ()
    places: Sequence[str] = ()
    distributions: Mapping[str, str] = field(default_factory=dict)

    def describe(self, index: int) -> str:
        """A case in words."""
        changes = ", ".join(f"{key}={value}" for key, value in self.changes[index].items())
        name = self.names[index] if self.names else ""
        return name or changes or "the scenario itself"


@dataclass(frozen=True)
class OneAtATime:
    """The scenario itself, then each key's values with all other keys left as they are.

    Attributes:
        values: The values to try, by dotted key.
    """

    values: Mapping[str, Any]

    def _plan(self, base: Scenario) -> Plan:
        values = _for_each_key(values_of, base, self.values)
        check_size(1 + sum(map(len, values.values())))
        changes = [{}, *({key: value} for key in values for value in values[key])]
        return Plan("one at a time", "One key at a time", list(values), changes)


@dataclass(frozen=True)
class _Sample:
    distributions: Mapping[str, Any]
    samples: int
    seed: int = 0

    _title: ClassVar[str]

    def _shares(self, keys: int) -> np.ndarray:
        """Points in the unit cube: a row for each case, a column for each key."""
        raise NotImplementedError

    def _plan(self, base: Scenario) -> Plan:
        from gridcon.sweeps.distributions import in_words, quantiles_of  # slow to load

        for name, number, least in (("samples", self.samples, 1), ("seed", self.seed, 0)):
            if not isinstance(number, Integral) or number < least:
                raise InputError(f"{name} must be a whole number from {least} on, not {number!r}.")
        check_size(self.samples)
        quantiles = _for_each_key(quantiles_of, base, self.distributions)
        shares = self._shares(len(quantiles)).T
        columns = [draw(column) for draw, column in zip(quantiles.values(), shares, strict=True)]
        changes = [dict(zip(quantiles, row, strict=True)) for row in zip(*columns, strict=True)]
        title = f"{self._title} with seed {self.seed}"
        words = {key: in_words(given) for key, given in self.distributions.items()}
        return Plan("sample", title, list(quantiles), changes, distributions=words)


class MonteCarlo(_Sample):
    """Independent random cases. A larger sample begins with the cases of a smaller one.

    Attributes:
        distributions: By dotted key: a tuple (low, high) for a uniform distribution, a frozen SciPy
            distribution, a list of equally likely values, or text such as "normal(0.05,0.01)".
        samples: The number of cases.
        seed: The seed of the random numbers. The same seed gives the same cases.
    """

    _title = "Monte Carlo sample"

    def _shares(self, keys: int) -> np.ndarray:
        return np.random.default_rng(self.seed).random((self.samples, keys))


class LatinHypercube(_Sample):
    """Random cases that cover each key's range evenly.

    Each key's distribution is cut into `samples` equally likely strata, and each stratum gets one
    case.

    Attributes:
        distributions: The distribution of each dotted key, as for `MonteCarlo`.
        samples: The number of cases.
        seed: The seed of the random numbers. The same seed gives the same cases.
    """

    _title = "Latin hypercube sample"

    def _shares(self, keys: int) -> np.ndarray:
        from scipy.stats import qmc

        return qmc.LatinHypercube(keys, rng=self.seed).random(self.samples)


Design: TypeAlias = (
    Mapping[str, Any]
    | Iterable[Mapping[str, Any]]
    | pd.DataFrame
    | str
    | PathLike[str]
    | OneAtATime
    | MonteCarlo
    | LatinHypercube
)


def keys_of(design: Design) -> list[str]:
    """The keys that a design names, as far as that shows without reading or using it up."""
    if isinstance(design, OneAtATime | _Sample):
        design = design.values if isinstance(design, OneAtATime) else design.distributions
    rows = design if isinstance(design, list | tuple) else [design]
    tables = [row for row in rows if isinstance(row, Mapping | pd.DataFrame)]
    return [str(key) for table in tables for key in table if key != NAME]


def plan_of(base: Scenario, design: Design) -> Plan:
    if isinstance(design, OneAtATime | _Sample):
        return design._plan(base)
    if isinstance(design, Mapping):
        return _grid(base, design)
    if isinstance(design, str | PathLike):
        from gridcon.sweeps.case_file import read_cases

        return _table(base, *read_cases(base, Path(design)))
    if isinstance(design, pd.DataFrame):
        return _table(base, _rows(design))
    if isinstance(design, Iterable):
        rows: list[Any] = list(islice(design, MAX_CASES + 1))
        if all(isinstance(row, Mapping) for row in rows):
            return _table(base, rows)
    raise InputError(
        'Say what to vary: a dict such as {"pv.saturation": [1, 4, 7]}, a table of cases (a list '
        "of dicts, a DataFrame or a file's path), OneAtATime, MonteCarlo or LatinHypercube."
    )


def _grid(base: Scenario, given: Mapping[str, Any]) -> Plan:
    values = _for_each_key(values_of, base, given)
    check_size(math.prod(map(len, values.values())))
    changes = [dict(zip(values, row, strict=True)) for row in product(*values.values())]
    return Plan("grid", "Full grid", list(values), changes)


def _table(base: Scenario, rows: Sequence[Mapping[str, Any]], places: Sequence[str] = ()) -> Plan:
    check_size(len(rows))
    keys = list(dict.fromkeys(key for row in rows for key in row if key != NAME))
    _for_each_key(lambda *_: None, base, dict.fromkeys(keys))
    changes = [{key: value for key, value in row.items() if key != NAME} for row in rows]
    names = [str(row.get(NAME, "")) for row in rows] if any(NAME in row for row in rows) else []
    places = places or [f"case {number}" for number in range(1, len(rows) + 1)]
    return Plan("table", "Table of cases", keys, changes, names, places)


def _rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    """An empty cell leaves the scenario's value."""
    check_size(len(table))
    if table.columns.has_duplicates:
        twice = table.columns[table.columns.duplicated()][0]
        raise InputError(f"The table of cases has two columns {twice}. Keep one.")
    return [
        {str(key): cell for key, cell in row.items() if pd.isna(cell) is not True}
        for row in table.to_dict("records")
    ]


def _for_each_key(
    convert: Callable[[Scenario, str, Any], Any], base: Scenario, given: Mapping[str, Any]
) -> dict[str, Any]:
    """Convert what is given for each key, and raise the problems of all keys together."""
    if not isinstance(given, Mapping) or not given:
        raise InputError("There is nothing to vary. Give at least one key and its values.")
    converted = {}
    problems: list[str] = []
    for key, value in given.items():
        try:
            if annotation_at(type(base), str(key)) is None:
                raise InputError(unknown_key(type(base), str(key)))
            converted[key] = convert(base, key, value)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return converted
