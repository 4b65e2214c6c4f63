"""The values of one varied key: lists, ranges and changes in per cent."""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from itertools import islice
from os import PathLike
from typing import Any

from gridcon.errors import InputError
from gridcon.scenario import Scenario, Section
from gridcon.scenario.fields import alternatives, annotation_at, choices, item_type

MAX_CASES = 100_000
NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?"

_COMMAS = "Commas part the values: write numbers with a decimal point and no thousands separator."
_RANGE = re.compile(rf"({NUMBER})\s*:\s*({NUMBER})(?:\s*:\s*({NUMBER}))?")
_RELATIVE = re.compile(rf"((?=[+-]){NUMBER})\s*%")
_QUOTED = re.compile(r"""(["'])(.*)\1""")
_TOKEN = re.compile(r"""(?:^|(?<=[,\[{=\s]))(?:"[^"]*"|'[^']*')|.""", re.DOTALL)


def check_size(cases: int) -> None:
    if cases > MAX_CASES:
        raise InputError(
            f"This sweep has {cases:,} cases or more, and the limit is {MAX_CASES:,}. Take fewer "
            "values, split the sweep, or draw a Latin hypercube sample."
        )


def kinds_of(base: Scenario, key: str) -> set[Any]:
    """The types that a key takes, alone or in a list."""
    annotation = annotation_at(type(base), key)
    kinds = [*alternatives(annotation), *alternatives(item_type(annotation))]
    return {*kinds, *map(type, choices(annotation))}


def takes_numbers(base: Scenario, key: str) -> bool:
    return bool({int, float} & kinds_of(base, key))


def values_of(base: Scenario, key: str, given: Any) -> list[Any]:
    """The values to try, from a collection, a single value, or text such as `1,4,10:30:5`."""
    if isinstance(given, str):
        values = _from_text(key, given, takes_numbers(base, key))
    elif isinstance(given, Iterable) and not isinstance(given, Mapping | Section | PathLike):
        values = list(islice(given, MAX_CASES + 1))
        if isinstance(given, set | frozenset):
            values.sort(key=lambda value: (type(value).__name__, value))
    elif hasattr(given, "ppf"):
        raise InputError(f"{key}: a distribution needs MonteCarlo or LatinHypercube.")
    else:
        values = [given]
    if not values:
        raise InputError(f"{key} has no values to try.")
    check_size(len(values))
    if not takes_numbers(base, key):
        return values
    if any(isinstance(value, str) and re.fullmatch(r"\s*0\d+\s*", value) for value in values):
        raise InputError(f"{key} has a value with a leading zero. {_COMMAS}")
    return [_absolute(base, key, value) for value in values]


def _from_text(key: str, text: str, numeric: bool) -> list[Any]:
    items = _items(text)
    if "" in items:
        raise InputError(f'{key}={text} lacks a value. Write A,B,C, and "" for none.')
    if numeric and len(set(items)) < len(items):
        raise InputError(f"{key}={text} repeats a value. {_COMMAS}")
    values: list[Any] = []
    for item in items:
        if numeric and (bounds := _RANGE.fullmatch(item)):
            values += _range(key, bounds)
            check_size(len(values))
        elif numeric and re.fullmatch(r"[a-z]+\([\d\s.,eE+-]*\)", item):
            raise InputError(f"{key}={item} needs --monte-carlo or --latin-hypercube.")
        else:
            values.append(quoted[2] if (quoted := _QUOTED.fullmatch(item)) else item)
    return values


def _items(text: str) -> list[str]:
    """Split at the commas that are outside brackets and quotes."""
    items, depth = [""], 0
    for token in _TOKEN.findall(text):
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
        if token == "," and depth <= 0:
            items.append("")
        else:
            items[-1] += token
    return [item.strip() for item in items]


def _range(key: str, bounds: re.Match[str]) -> list[float]:
    """START:STOP:STEP with STOP included, in decimals: 0.1:0.3:0.1 ends on exactly 0.3."""
    start, stop, step = (Decimal(number or 1) for number in bounds.groups())
    if bounds[3] is None and not (start == int(start) and stop == int(stop)):
        raise InputError(f"{key}={bounds[0]} needs a step: write START:STOP:STEP.")
    if start == stop:
        return [_plain(start)]
    if step == 0 or (stop - start) / step < 1:
        raise InputError(
            f"{key}={bounds[0]}: a step of {step} does not lead from {start} to {stop}. "
            "Write START:STOP:STEP."
        )
    count = int((stop - start) / step) + 1
    check_size(count)
    return [_plain(start + index * step) for index in range(count)]


def _absolute(base: Scenario, key: str, value: Any) -> Any:
    """A signed percentage such as -20% is a change of the scenario's own value."""
    if not isinstance(value, str) or not (change := _RELATIVE.fullmatch(value.strip())):
        return value
    own = Scenario.value(base, key)
    if not isinstance(own, int | float) or own == 0:
        state = "leaves this key open" if own is None else f"has the value {own}"
        raise InputError(
            f"{key}={value} is relative, but the scenario {state}. Give it a value to start "
            f"from, as with --set {key}=VALUE, or give absolute values."
        )
    changed = Decimal(repr(own)) * (1 + Decimal(change[1]) / 100)
    return _plain(changed) if float in kinds_of(base, key) else round(changed)


def _plain(number: Decimal) -> float:
    return int(number) if number == int(number) else float(number)
