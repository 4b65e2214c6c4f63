"""Turn what users type into what a field expects, and refuse what pydantic would misread."""

import datetime as dt
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gridcon.scenario.fields import alternatives, choices, container_type, is_optional, item_type

_NUMBER = re.compile(r"[+-]?[\d.]+")


def prepared(value: Any, annotation: Any) -> Any:
    """The value, typed or as text, in a form that pydantic validates without guessing."""
    if hasattr(value, "tolist"):  # NumPy and pandas
        value = value.tolist()
    kinds = alternatives(annotation)
    if isinstance(value, str):
        value = _from_text(value, annotation)
    if value is None or Any in kinds:
        return value
    if isinstance(value, Mapping) and container_type(annotation, dict):
        return {key: prepared(item, item_type(annotation)) for key, item in value.items()}
    if container_type(annotation, tuple, list):
        if _only_lists(annotation) and isinstance(value, int | float | Path):
            value = [value]
        if isinstance(value, list | tuple | range):
            return [prepared(item, item_type(annotation, i)) for i, item in enumerate(value)]
    if isinstance(value, bool) and bool not in kinds:
        raise ValueError(f"is not a switch, so it cannot be {str(value).lower()}")
    if _is_number(value) and not {int, float, str} & set(kinds):
        # pydantic would count the seconds since midnight or since 1970.
        if dt.time in kinds:
            raise ValueError(f"must be a time of day such as 07:30, not {value}")
        if dt.date in kinds or dt.datetime in kinds:
            raise ValueError(f"must be a date such as 2016-07-15, not {value}")
    return value


def _from_text(text: str, annotation: Any) -> Any:
    kinds = alternatives(annotation)
    word = text.strip()
    for choice in choices(annotation):
        if str(choice).lower() == word.lower():
            return choice
    # Free text may well be the word "none", so only an empty text clears it.
    if is_optional(annotation) and (not word or (word.lower() == "none" and str not in kinds)):
        return None
    is_bracketed = word.startswith(("[", "{")) and (
        word.endswith(("]", "}")) or not {str, Path} & set(kinds)
    )
    if is_bracketed and container_type(annotation, tuple, list, dict):
        return _from_brackets(word)
    if _only_lists(annotation) or (
        "," in word and container_type(annotation, tuple, list) and not {str, Path} & set(kinds)
    ):
        return _split(word)
    return text if str in kinds else word


def _from_brackets(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        # A shell takes the quotes off ["a", "b"].
        if re.fullmatch(r"\[[^][{}\"']*\]", text):
            return _split(text[1:-1])
        raise ValueError(
            f"must be written as in TOML, such as [1, 2] or {{a = 1}}, not {text!r}"
        ) from None


def _split(text: str) -> list[str]:
    return [item.strip() for item in text.split(",")] if text.strip() else []


def _only_lists(annotation: Any) -> bool:
    kinds = [kind for kind in alternatives(annotation) if kind is not type(None)]
    return all(container_type(kind, tuple, list) for kind in kinds)


def _is_number(value: Any) -> bool:
    if isinstance(value, str):
        return _NUMBER.fullmatch(value) is not None
    return isinstance(value, int | float)
