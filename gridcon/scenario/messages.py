"""Word pydantic's findings for users: the dotted key, the cause and the cure."""

import re
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from typing import Any

from pydantic import BaseModel, ValidationError

from gridcon.errors import InputError
from gridcon.scenario.fields import (
    alternatives,
    child_type,
    dotted_keys,
    is_optional,
    ordered_fields,
    section_type,
)

Location = tuple[str | int, ...]


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that names the nearest known word, or all of them if none is near."""
    by_lower_case = {name.lower(): name for name in known}
    nearest = get_close_matches(word.lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean {by_lower_case[nearest[0]]}?"
    return f"Choose from: {', '.join(by_lower_case.values())}."


def unknown_key(section: type[BaseModel], key: str) -> str:
    """The message for a dotted key that a section lacks."""
    *path, name = key.split(".")
    keys = dotted_keys(section)
    owner, depth = section, 0
    annotation: Any = section
    for index, part in enumerate(path):
        annotation = child_type(annotation, part)
        if inner := section_type(annotation):
            owner, depth = inner, index + 1
    name, prefix = name.lower(), "".join(f"{part}." for part in path[:depth])
    siblings = [prefix + sibling for sibling in ordered_fields(owner)]
    beside = list(owner.model_fields) if depth == len(path) else []
    nearest = (
        [prefix + known for known in beside if f"_{name}_" in f"_{known}_"]
        or [prefix + known for known in get_close_matches(name, beside, n=1, cutoff=0.8)]
        or [known for known in keys if known.rpartition(".")[2] == name]
        or [prefix + known for known in get_close_matches(name, beside, n=1)]
        or ([] if path and beside else get_close_matches(key.lower(), keys, n=1, cutoff=0.75))
    )[:4]
    if nearest:
        return f"Unknown key {key}. Did you mean {' or '.join(nearest)}?"
    return f"Unknown key {key}. Choose from: {', '.join(siblings)}."


def explained(section: type[BaseModel], error: ValidationError) -> list[str]:
    """One message for each thing that is wrong."""
    by_key: dict[str, list[Any]] = {}
    for location, finding in _findings(error, ()):
        by_key.setdefault(_key(section, location), []).append(finding)
    messages = []
    for key, findings in by_key.items():
        # A value fails once for each type that it may have. One that fits a type says most.
        misfits = [finding for finding in findings if _expected(finding)]
        finding = next((each for each in findings if each not in misfits), findings[0])
        if finding["type"] == "extra_forbidden":
            messages += [unknown_key(section, leaf) for leaf in _leaves(key, finding["input"])]
        elif finding not in misfits:
            messages += _worded(key, finding, any(k.startswith(f"{key}.") for k in by_key))
        elif not any(other.startswith(f"{key}.") for other in by_key):
            kinds = " or ".join(dict.fromkeys(map(_expected, misfits)))
            given = _short(finding["input"])
            messages.append(f"{key} must be {kinds}, not {given}.{_number_hint(finding)}")
    return messages


def _findings(error: ValidationError, outer: Location) -> Iterator[tuple[Location, Any]]:
    """All findings, also those that a subsection has already worded for itself."""
    for finding in error.errors():
        location = (*outer, *finding["loc"])
        cause = getattr(finding.get("ctx", {}).get("error"), "__context__", None)
        if isinstance(cause, ValidationError):
            yield from _findings(cause, location)
        else:
            yield location, finding


def _key(section: type[BaseModel], location: Location) -> str:
    """The dotted key, without the names that pydantic gives to the branches of a union."""
    parts = []
    annotation: Any = section
    is_branch = False
    for part in location:
        if is_branch or part == "[key]":
            is_branch = False
            continue
        parts.append(str(part))
        annotation = child_type(annotation, part)
        is_branch = len(alternatives(annotation)) - is_optional(annotation) > 1
    return ".".join(parts)


def _leaves(key: str, value: Any) -> list[str]:
    if isinstance(value, dict) and value:
        return [leaf for name, item in value.items() for leaf in _leaves(f"{key}.{name}", item)]
    return [key]


_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
_EXPECTED = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text in quotes",
    "path": "a file's path",
    "tuple": "a list",
    "list": "a list",
    "dict": "a table",
    "model": "a section of keys",
}


def _expected(finding: Any) -> str:
    """The kind of value that was wanted, if the value is of another kind."""
    kind, _, detail = finding["type"].partition("_")
    if detail not in ("type", "parsing", "from_float", "number") and kind != "literal":
        return ""
    return finding.get("ctx", {}).get("expected") or _EXPECTED.get(kind, "")


def _worded(key: str, finding: Any, has_bad_items: bool) -> list[str]:
    context, given = finding.get("ctx", {}), finding["input"]
    if error := context.get("error"):
        if isinstance(error, InputError):
            return [_under(key, problem) for problem in error.problems]
        if isinstance(error, Exception):
            text = str(error)
            return [f"{key} {text}." if re.match("(must|is) ", text) else _under(key, text)]
    if finding["type"] == "missing":
        return [f"{key} is missing."]
    if finding["type"] in ("too_short", "too_long") and "actual_length" in context:
        if has_bad_items:  # they are not counted, and have messages of their own
            return []
        limit = context.get("min_length", context.get("max_length"))
        side = "least" if finding["type"] == "too_short" else "most"
        return [f"{key} takes at {side} {limit} values, not {context['actual_length']}."]
    if bound := next((name for name in _BOUNDS if name in context), None):
        hint = " Shares are fractions: 5 % is 0.05." if _looks_like_percent(context, given) else ""
        return [f"{key} must be {_BOUNDS[bound]} {_short(context[bound])}, not {given}.{hint}"]
    return [f"{key}: {finding['msg']}; it is {_short(given)}."]


def _under(key: str, problem: str) -> str:
    return problem if not key or f"{key}." in problem else f"{key}: {problem}"


def _looks_like_percent(context: dict[str, Any], given: Any) -> bool:
    return context.get("le", context.get("lt")) == 1 and float(given) <= 100


def _number_hint(finding: Any) -> str:
    if finding["type"] not in ("float_parsing", "int_parsing"):
        return ""
    text = str(finding["input"])
    if "%" in text:
        return " Shares are fractions: 5 % is 0.05."
    if "," in text:
        return " Write one number, with a decimal point and no thousands separator."
    return " Leave out the unit." if re.match(r"[\d.]+\s*[a-zA-Z€]", text) else ""


def _short(value: Any) -> str:
    text = f"{value:.12g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."
