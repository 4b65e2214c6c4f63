"""Faults in an energy system that solph would pass over, or report as something else."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from oemof import solph
from oemof.network import Node

from gridcon.errors import InputError
from gridcon.solver.constraints import CapacityConstraint, Decision, StepLimit
from gridcon.solver.series import fixed_size, name_of, parts_of
from gridcon.solver.solution import Key

_FLOW_SERIES = (
    "fix",
    "minimum",
    "maximum",
    "variable_costs",
    "positive_gradient_limit",
    "negative_gradient_limit",
)
_STORAGE_SERIES = (
    "loss_rate",
    "fixed_losses_relative",
    "fixed_losses_absolute",
    "inflow_conversion_factor",
    "outflow_conversion_factor",
    "storage_costs",
)
_STORAGE_NUMBERS = (
    "nominal_storage_capacity",
    "initial_storage_level",
    "invest_relation_input_capacity",
    "invest_relation_output_capacity",
    "invest_relation_input_output",
)
_INVESTMENT_NUMBERS = ("ep_costs", "existing", "minimum", "maximum", "offset")


def validate(system: solph.EnergySystem) -> None:
    """Raise one `InputError` with every fault of the system, if it has any."""
    if not isinstance(system, solph.EnergySystem):
        raise InputError(f"solve needs an oemof.solph.EnergySystem, not {type(system).__name__}.")
    if system.timeincrement is None or not len(system.timeincrement):
        raise InputError("The energy system has no steps: give a timeindex of two stamps or more.")
    parts = parts_of(system)
    problems = list(_missing_nodes(system, parts))
    if not any(isinstance(key, tuple) for key in parts):
        problems.append("The energy system has no flows: add its nodes with `add`.")
    for key, part in parts.items():
        for attribute, values, length in _numbers_of(part, len(system.timeincrement)):
            if values is not None and (fault := _fault(system, attribute, values, length)):
                problems.append(f"`{attribute}` of {name_of(key)} {fault}")
        if isinstance(part, solph.components.GenericStorage):
            problems += _storage_faults(part)
        elif isinstance(part, CapacityConstraint | StepLimit):
            problems += _broken_references(part, parts)
    if problems:
        raise InputError(*problems)


def _missing_nodes(system: solph.EnergySystem, parts: dict[Key, Any]) -> Iterator[str]:
    neighbours = {str(other) for node in system.nodes for other in (*node.inputs, *node.outputs)}
    for label in sorted(neighbours - parts.keys()):
        yield f"'{label}' has a flow into or out of the system but is not in it: add it."


def _numbers_of(part: Any, steps: int) -> Iterator[tuple[str, Any, int | None]]:
    """Each numeric attribute, with the length it must have if it is a series over time."""
    if isinstance(part, solph.Flow):
        yield from ((name, getattr(part, name), steps) for name in _FLOW_SERIES)
    elif isinstance(part, solph.components.GenericStorage):
        yield from ((name, getattr(part, name), steps) for name in _STORAGE_SERIES)
        yield from ((name, getattr(part, name), None) for name in _STORAGE_NUMBERS)
        yield "min_storage_level", part.min_storage_level, steps + 1
        yield "max_storage_level", part.max_storage_level, steps + 1
    elif isinstance(part, solph.components.Converter):
        for node, factors in part.conversion_factors.items():
            yield f"conversion_factors[{node}]", factors, steps
    elif isinstance(part, StepLimit):
        yield "at_most" if part.is_upper else "at_least", part.constant, steps
        yield from ((f"plus[{key}]", values, steps) for key, values in part.plus.items())
    elif isinstance(part, CapacityConstraint):
        yield "coefficients", list(part.coefficients.values()), None
        yield "at_most", [-part.at_least, part.at_most], None
    elif isinstance(part, Decision) and len(part.blocks) > 1:
        yield "blocks", part.blocks, steps
    if investment := getattr(part, "investment", None):
        yield from ((name, getattr(investment, name), None) for name in _INVESTMENT_NUMBERS)


def _fault(system: solph.EnergySystem, attribute: str, values: Any, length: int | None) -> str:
    values = getattr(values, "value", values)
    if isinstance(values, int | float) and math.isfinite(values):
        return ""
    try:
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        return "is not numeric: give numbers."
    is_series = bool(numbers.ndim and length)
    if is_series and numbers.shape != (length,):
        stamps = len(system.timeincrement) + 1
        return (
            f"has {numbers.size} values where {length} are needed. The {stamps} stamps of the "
            f"timeindex make {stamps - 1} steps; add the last step's end to it, or fit the series."
        )
    valid = np.isfinite(numbers)
    if attribute in ("maximum", "at_most"):
        valid = valid | (numbers == np.inf)
    if valid.all():
        return ""
    first = int(np.argmin(valid))
    when = f" at {system.timeindex[first]}" if is_series else ""
    return f"is {numbers.flat[first]}{when}: give a finite number."


def _storage_faults(storage: solph.components.GenericStorage) -> Iterator[str]:
    if storage.balanced and storage.balanced is not True:
        yield (
            f"`balanced` of '{storage}' is {storage.balanced!r}, which solph takes as False: "
            "give Python's own True."
        )
    if not _has_capacity(storage):
        yield f"'{storage}' has no size: give nominal_capacity, a number or an Investment."
    if not (storage.inputs and storage.outputs):
        yield f"'{storage}' needs one input and one output."


def _broken_references(node: Node, parts: dict[Key, Any]) -> Iterator[str]:
    for key in node.plus if isinstance(node, StepLimit) else node.coefficients:
        part = parts.get(key)
        if not (isinstance(part, Decision) or _has_capacity(part)):
            yield (
                f"'{node}' names {name_of(key)}, which has no capacity in this system: "
                "name a Decision, or a flow or storage with a nominal_capacity."
            )
        elif isinstance(part, Decision) and len(part.costs) > 1 and not isinstance(node, StepLimit):
            yield f"'{node}' names {name_of(key)}, which has a size in each block: use a StepLimit."
    limitable = solph.Flow | solph.components.GenericStorage
    if isinstance(node, StepLimit) and not isinstance(parts.get(node.on), limitable):
        yield f"'{node}' is on {name_of(node.on)}, which is no flow or storage of this system."


def _has_capacity(part: Any) -> bool:
    return getattr(part, "investment", None) is not None or fixed_size(part) is not None
