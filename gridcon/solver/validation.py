"""Faults in an energy system that solph would pass over, or report as something else."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from oemof import solph
from oemof.network import Node
from oemof.solph.components import Converter, ExtractionTurbineCHP, GenericStorage, Link

from gridcon.errors import InputError
from gridcon.solver.constraints import (
    CapacityConstraint,
    Decision,
    EnergyLimit,
    Relation,
    Schedule,
    StepLimit,
)
from gridcon.solver.series import investment_of, key_of, name_of, parts_of, time_of
from gridcon.solver.solution import Key

_FLOW_SERIES = (
    "fix",
    "minimum",
    "maximum",
    "variable_costs",
    "positive_gradient_limit",
    "negative_gradient_limit",
)
_FLOW_NUMBERS = ("nominal_capacity", "full_load_time_min", "full_load_time_max")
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


def validate(system: solph.EnergySystem) -> list[str]:
    """Raise one `InputError` with every fault of the system. Otherwise, return its warnings."""
    if not isinstance(system, solph.EnergySystem):
        raise InputError(
            f"solve needs an oemof.solph.EnergySystem or Model, not {type(system).__name__}."
        )
    if system.timeincrement is None or not len(system.timeincrement):
        raise InputError("The energy system has no steps: give a timeindex of two stamps or more.")
    parts, steps = parts_of(system), len(system.timeincrement)
    problems, longer = list(_missing_nodes(system, parts)), []
    warnings: list[str] = []
    if not any(isinstance(key, tuple) for key in parts):
        problems.append("The energy system has no flows: add its nodes with `add`.")
    for key, part in parts.items():
        for attribute, values, length in _numbers_of(part, steps):
            values = getattr(values, "value", values)
            if values is None or (isinstance(values, int | float) and math.isfinite(values)):
                continue
            name = f"`{attribute}` of {name_of(key)}"
            if length and np.size(values) > length and not isinstance(part, Relation):
                longer.append(f"{name} has {np.size(values):,} values for {length:,}")
                values = values[:length]
            if fault := _fault(system, attribute, values, length):
                problems.append(f"{name} {fault}")
        if isinstance(part, GenericStorage):
            problems += _storage_faults(part)
        elif isinstance(part, CapacityConstraint | EnergyLimit | StepLimit):
            problems += _broken_references(part, parts)
        elif isinstance(part, Schedule):
            problems += _schedule_faults(part, parts, steps)
        elif isinstance(part, Converter):
            problems += _missing_factors(part)
        warnings += _second_sizes(key, part)
    if problems:
        raise InputError(*problems)
    if longer:
        others = f", and {len(longer) - 1} more series are too long" * (len(longer) > 1)
        warnings.append(
            f"{longer[0]}{others}. As in solph, the rest is not used. N stamps in the timeindex "
            "make N - 1 steps: to use one more value, add the last step's end to it."
        )
    return warnings


def _second_sizes(key: Key, part: Any) -> Iterator[str]:
    """A script may set a size where there is an investment, or the other way round."""
    if isinstance(part, solph.Flow) and None not in (part.nominal_capacity, part.investment):
        yield (
            f"Both a size and an Investment are set for {name_of(key)}. As in solph, the flow "
            "keeps to both, and pays for what is invested. Set one of them to None."
        )
    elif (
        isinstance(part, solph.Flow)
        and part.nonconvex
        and part.investment
        and part.investment.existing
    ):
        yield (
            f"solph ignores the existing capacity of {name_of(key)}, since it is NonConvex. "
            "Give the existing plant a flow of its own."
        )
    elif (
        isinstance(part, GenericStorage)
        and part.investment
        and part.nominal_storage_capacity is not None
    ):
        used = "Investment" if investment_of(part) else "size"
        yield (
            f"Both a size and an Investment are set for {name_of(key)}. As in solph, only the "
            f"{used} counts, with which it was built. To change that, build the storage anew."
        )


def _missing_factors(converter: Converter) -> Iterator[str]:
    for node in (*converter.inputs, *converter.outputs):
        if node not in converter.conversion_factors:
            yield f"'{converter}' has no conversion factor for '{node}': add one."


def _missing_nodes(system: solph.EnergySystem, parts: dict[Key, Any]) -> Iterator[str]:
    neighbours = {str(other) for node in system.nodes for other in (*node.inputs, *node.outputs)}
    for label in sorted(neighbours - parts.keys()):
        yield f"'{label}' has a flow into or out of the system but is not in it: add it."


def _numbers_of(part: Any, steps: int) -> Iterator[tuple[str, Any, int | None]]:
    """Each numeric attribute, with the length it must have if it is a series over time."""
    if isinstance(part, solph.Flow):
        yield from ((name, getattr(part, name), steps) for name in _FLOW_SERIES)
        yield from ((name, getattr(part, name), None) for name in _FLOW_NUMBERS)
    elif isinstance(part, GenericStorage):
        yield from ((name, getattr(part, name), steps) for name in _STORAGE_SERIES)
        yield from ((name, getattr(part, name), None) for name in _STORAGE_NUMBERS)
        yield "min_storage_level", part.min_storage_level, steps + 1
        yield "max_storage_level", part.max_storage_level, steps + 1
    elif isinstance(part, Converter | Link):
        names = ["conversion_factors"]
        names += ["conversion_factor_full_condensation"] * isinstance(part, ExtractionTurbineCHP)
        for name in names:
            for ends, factors in getattr(part, name).items():
                yield f"{name}[{key_of(ends)}]", factors, steps
    elif isinstance(part, StepLimit):
        yield "at_most" if part.is_upper else "at_least", part.constant, steps
        yield from ((f"plus[{key}]", values, steps) for key, values in part.plus.items())
    elif isinstance(part, CapacityConstraint):
        yield "coefficients", list(part.coefficients.values()), None
        yield "at_most", [-part.at_least, part.at_most], None
    elif isinstance(part, EnergyLimit):
        yield "factors", [*part.flows.values(), *part.constant.flat], None
        yield from ((f"plus[{key}]", values, None) for key, values in part.plus.items())
    if isinstance(part, Decision | EnergyLimit) and len(part.blocks) > 1:
        yield "blocks", part.blocks, steps
    if investment := investment_of(part):
        yield from ((name, getattr(investment, name), None) for name in _INVESTMENT_NUMBERS)


def _fault(system: solph.EnergySystem, attribute: str, values: Any, length: int | None) -> str:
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
    if attribute in ("maximum", "at_most", "full_load_time_max"):
        valid = valid | (numbers == np.inf)
    if valid.all():
        return ""
    first = int(np.argmin(valid))
    when = f" at {time_of(system, first)}" if is_series else ""
    return f"is {numbers.flat[first]}{when}: give a finite number."


def _storage_faults(storage: GenericStorage) -> Iterator[str]:
    if storage.balanced and storage.balanced is not True:
        yield (
            f"`balanced` of '{storage}' is {storage.balanced!r}, which solph takes as False: "
            "give Python's own True."
        )
    if not _has_capacity(storage):
        yield f"'{storage}' has no size: give nominal_capacity, a number or an Investment."
    elif storage._invest_group and storage.investment is None:
        yield f"'{storage}' was built with an Investment, which solph needs: build it anew."
    if not len(storage.inputs) == len(storage.outputs) == 1:
        yield f"'{storage}' needs one input and one output."
    start = storage.initial_storage_level
    if isinstance(start, int | float) and (
        start < storage.min_storage_level[0] or start > storage.max_storage_level[0]
    ):
        yield f"`initial_storage_level` of '{storage}' is outside its lowest and highest level."


def _broken_references(node: Node, parts: dict[Key, Any]) -> Iterator[str]:
    for key in node.coefficients if isinstance(node, CapacityConstraint) else node.plus:
        part = parts.get(key)
        if not (isinstance(part, Decision) or _has_capacity(part)):
            yield (
                f"'{node}' names {name_of(key)}, which has no capacity in this system: "
                "name a Decision, or a flow or storage with a nominal_capacity."
            )
        elif isinstance(part, Decision) and len(part.costs) > 1 and not isinstance(node, StepLimit):
            yield f"'{node}' names {name_of(key)}, which has a size in each block: use a StepLimit."
    for key in node.flows if isinstance(node, EnergyLimit) else ():
        if not isinstance(parts.get(key), solph.Flow):
            yield f"'{node}' is on {name_of(key)}, which is no flow of this system."
    limitable = solph.Flow | GenericStorage
    if isinstance(node, StepLimit) and not isinstance(parts.get(node.on), limitable):
        yield f"'{node}' is on {name_of(node.on)}, which is no flow or storage of this system."


def _schedule_faults(node: Schedule, parts: dict[Key, Any], steps: int) -> Iterator[str]:
    for edge, rows in node.flows.items():
        if not isinstance(parts.get(edge), solph.Flow):
            yield f"'{node}' is on {name_of(edge)}, which is no flow of this system."
        if rows.shape[1] != steps:
            yield f"'{node}' was made for {rows.shape[1]:,} steps, but the system has {steps:,}."


def _has_capacity(part: Any) -> bool:
    if isinstance(part, solph.Flow):
        return part.investment is not None or part.nominal_capacity is not None
    is_storage = isinstance(part, GenericStorage)
    return is_storage and (
        investment_of(part) is not None or part.nominal_storage_capacity is not None
    )
