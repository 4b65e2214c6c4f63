"""Checks of arguments, by name."""

from math import isfinite


def finite(**values: float) -> None:
    for name, value in values.items():
        if not isfinite(value):
            raise ValueError(f"{name} must be a finite number, not {value}")


def above(limit: float, **values: float) -> None:
    finite(**values)
    for name, value in values.items():
        if value <= limit:
            raise ValueError(f"{name} must be above {limit:g}, not {value:g}")
