"""The distribution of one sampled key, as the function from probabilities to values."""

import re
from collections.abc import Callable
from inspect import signature
from numbers import Real
from typing import Any

import numpy as np
from scipy import stats

from gridcon.errors import InputError
from gridcon.scenario import Scenario
from gridcon.sweeps.values import NUMBER, kinds_of, takes_numbers, values_of

Quantiles = Callable[[np.ndarray], list[Any]]

FORMS = (
    "LOW:HIGH, uniform(LOW,HIGH), loguniform(LOW,HIGH), triangular(LOW,MODE,HIGH), "
    "normal(MEAN,SD) or normal(MEAN,SD,LOW,HIGH)"
)


def quantiles_of(base: Scenario, key: str, given: Any) -> Quantiles:
    """From (low, high), a SciPy distribution, a list of equally likely values, or their text."""
    numeric = takes_numbers(base, key)
    whole = numeric and float not in kinds_of(base, key)
    if numeric and (named := _named(base, key, given)):
        name, numbers = named
        try:
            make = _DISTRIBUTIONS["whole" if whole and name == "uniform" else name]
            signature(make).bind(*numbers)
        except (KeyError, TypeError):
            raise InputError(f"{key}={given} is no known distribution. Write {FORMS}.") from None
        if (distribution := make(*numbers)) is None:
            raise InputError(
                f"{key}={given}: LOW must be below HIGH, MODE between them, and SD above 0. "
                "loguniform needs a LOW above 0."
            )
        given = distribution
    if hasattr(given, "ppf"):
        return lambda shares: (np.rint(given.ppf(shares)) if whole else given.ppf(shares)).tolist()
    values = values_of(base, key, given)
    return lambda shares: [values[int(share * len(values))] for share in shares]


def in_words(given: Any) -> str:
    """A distribution as the user gave it; empty for a list of values."""
    if hasattr(given, "dist"):
        parameters = [*map(str, given.args), *(f"{k}={v}" for k, v in given.kwds.items())]
        return f"scipy.stats.{given.dist.name}({', '.join(parameters)})"
    if _is_interval(given):
        return "{}:{}".format(*given)
    return given if isinstance(given, str) else ""


def _is_interval(given: Any) -> bool:
    return isinstance(given, tuple) and len(given) == 2 and all(isinstance(x, Real) for x in given)


def _named(base: Scenario, key: str, given: Any) -> tuple[str, list[float]] | None:
    """The name and the parameters of a distribution, if `given` is one."""
    if _is_interval(given):
        return "uniform", list(given)
    if not isinstance(given, str):
        return None
    if call := re.fullmatch(r"\s*(\w+)\s*\((.*)\)\s*", given):
        name, arguments = call[1].lower(), call[2].split(",")
    elif re.fullmatch(rf"\s*{NUMBER}\s*%?\s*:\s*{NUMBER}\s*%?\s*", given):
        name, arguments = "uniform", given.split(":")
    else:
        return None
    try:
        return name, [float(number) for number in values_of(base, key, arguments)]
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{key}={given} takes plain numbers. Write {FORMS}.") from None


def _uniform(low: float, high: float) -> Any:
    return stats.uniform(low, high - low) if low < high else None


def _whole(low: float, high: float) -> Any:
    return stats.randint(np.ceil(low), np.floor(high) + 1) if low < high else None


def _loguniform(low: float, high: float) -> Any:
    return stats.loguniform(low, high) if 0 < low < high else None


def _triangular(low: float, mode: float, high: float) -> Any:
    if not (low <= mode <= high and low < high):
        return None
    return stats.triang((mode - low) / (high - low), low, high - low)


def _normal(mean: float, sd: float, low: float = -np.inf, high: float = np.inf) -> Any:
    if not (sd > 0 and low < high):
        return None
    return stats.truncnorm((low - mean) / sd, (high - mean) / sd, mean, sd)


_DISTRIBUTIONS: dict[str, Callable[..., Any]] = {
    "uniform": _uniform,
    "whole": _whole,
    "loguniform": _loguniform,
    "triangular": _triangular,
    "normal": _normal,
}
