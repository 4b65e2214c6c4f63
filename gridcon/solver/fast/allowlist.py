"""What the reader understands. Anything else, down to one attribute, goes to solph's own model."""

import math
from collections.abc import Iterator
from typing import Any

from oemof import solph
from oemof.network import Node
from oemof.solph.components import (
    Converter,
    ExtractionTurbineCHP,
    GenericStorage,
    Link,
    Sink,
    Source,
)

from gridcon.solver.constraints import (
    CapacityConstraint,
    Decision,
    EnergyLimit,
    PairedCapacities,
    Schedule,
    StepLimit,
)
from gridcon.solver.fast.network import UnsupportedError
from gridcon.solver.memory import OWN_SERIES, series_attributes
from gridcon.solver.series import as_series, investment_of, name_of
from gridcon.solver.solution import Key

# Attributes that state nothing about the model.
_INERT = {
    *("_label", "_inputs", "_outputs", "_in_edges", "_parent", "_depth", "_subnodes"),
    *("_energy_system", "custom_properties", "values", OWN_SERIES),
}
_GRADIENTS = ("positive_gradient_limit", "negative_gradient_limit")
_FULL_LOAD_TIMES = ("full_load_time_min", "full_load_time_max")
_RELATIONS = ("invest_relation_input_capacity", "invest_relation_output_capacity")
_TAPER = (
    "constant_soc_until",
    "fraction_saturation_charging",
    "max_charge_capacity",
    "relative_charge_limit",
)
_MODELLED: dict[type, set[str]] = {
    Node: set(),
    solph.Bus: {"balanced"},
    Source: set(),
    Sink: set(),
    Converter: {"conversion_factors"},
    Link: {"conversion_factors"},
    ExtractionTurbineCHP: {
        *("conversion_factors", "conversion_factor_full_condensation"),
        # solph derives these anew for every model.
        *("inflow", "main_flow", "main_output", "tapped_output", "flow_relation_index"),
        *("conversion_factor_full_condensation_sq", "main_flow_loss_index"),
    },
    GenericStorage: {
        *("nominal_storage_capacity", "investment", "_invest_group", "balanced", "loss_rate"),
        *("initial_storage_level", "min_storage_level", "max_storage_level", "storage_costs"),
        *("inflow_conversion_factor", "outflow_conversion_factor"),
        *("fixed_losses_relative", "fixed_losses_absolute", "invest_relation_input_output"),
        *_RELATIONS,
        *_TAPER,
    },
    solph.Flow: {
        *("nominal_capacity", "investment", "fix", "minimum", "maximum", "variable_costs"),
        *_GRADIENTS,
        *_FULL_LOAD_TIMES,
    },
    solph.Investment: {"ep_costs", "existing", "minimum", "maximum"},
    CapacityConstraint: {"coefficients", "at_least", "at_most"},
    Decision: {"costs", "minimum", "maximum", "blocks"},
    EnergyLimit: {"flows", "blocks", "constant", "plus"},
    Schedule: {"own", "flows", "constant", "is_exact", "lower", "upper", "tie_costs"},
    StepLimit: {"on", "is_upper", "constant", "plus", "when"},
}
# What solph's constructors set besides, on each instance.
_UNMODELLED: dict[type, set[str]] = {
    GenericStorage: {"lifetime_inflow", "lifetime_outflow"},
    solph.Flow: {"integer", "nonconvex", "bidirectional", "lifetime", "age"},
    solph.Investment: {"nonconvex", "overall_maximum", "overall_minimum", "lifetime", "age"},
}
# For these, zero is the default and means nothing. For the rest, only None and False do.
_NOTHING_AT_ZERO = {"fixed_costs", "offset", "age"}


def require_supported(system: solph.EnergySystem, parts: dict[Key, Any]) -> None:
    """Raise `UnsupportedError` for the first node or flow that the reader cannot model."""
    if system.periods is not None or system.tsa_parameters is not None:
        raise UnsupportedError("the system has periods or typical days")
    if len(system._groupings) != len(solph.GROUPINGS) + 1:
        raise UnsupportedError("the system has groupings of its own")
    for key, part in parts.items():
        if objection := next(_objections(part, len(system.timeincrement)), None):
            raise UnsupportedError(f"{name_of(key)} {objection}")


def _objections(part: Any, steps: int) -> Iterator[str]:
    kind = next((base for base in type(part).__mro__ if base in _MODELLED), None)
    if kind is None or _builds_its_own_constraints(part, kind):
        yield f"is a {type(part).__name__}"
        return
    names = series_attributes(kind).keys() | _UNMODELLED.get(kind, set())
    # A subclass that builds no constraints cannot have the model read its own attributes.
    if type(part) in (kind, PairedCapacities):
        names = names | vars(part).keys() - set(getattr(part, "custom_properties", None) or ())
    for name in sorted(names - _INERT - _MODELLED[kind]):
        if _is_set(name, getattr(part, name)):
            yield f"sets `{name}`"
    if (investment := investment_of(part)) is not None:
        yield from (f"has an Investment that {text}" for text in _objections(investment, steps))
    if kind is solph.Flow:
        yield from _flow_objections(part)
    elif kind is GenericStorage:
        yield from _storage_objections(part, steps)
    elif kind in (Converter, ExtractionTurbineCHP, Link):
        yield from _converter_objections(part)
    elif kind is solph.Investment:
        if part.existing < 0:
            yield "has a negative existing capacity"
    elif kind is not solph.Bus and (
        (part.inputs and kind is not Sink) or (part.outputs and kind is not Source)
    ):
        yield "has a flow that its kind of node should not have"


def _builds_its_own_constraints(part: Any, kind: type) -> bool:
    if kind is Node:  # a container of other nodes
        return hasattr(part, "constraint_group") and part.constraint_group() is not None
    own, usual = (getattr(one, "constraint_group", None) for one in (type(part), kind))
    return own is not usual or "constraint_group" in vars(part)


def _is_set(name: str, value: Any) -> bool:
    if value is None or value is False:
        return False
    return name not in _NOTHING_AT_ZERO or bool(value.any() if hasattr(value, "any") else value)


def _converter_objections(node: Converter | Link) -> Iterator[str]:
    if not (node.inputs and node.outputs):
        yield "lacks an input or an output"
    if isinstance(node, Link):
        if not all(a in node.inputs and b in node.outputs for a, b in node.conversion_factors):
            yield "has a conversion factor for a flow that it lacks"
    elif isinstance(node, ExtractionTurbineCHP):
        condensing = dict(node.conversion_factor_full_condensation)
        if (len(node.inputs), len(node.outputs), len(condensing)) != (1, 2, 1) or not (
            condensing.keys() <= set(node.outputs)
        ):
            yield "has not one input, one main output and one tapped output"
        if any(f.min() <= 0 for f in (*node.conversion_factors.values(), *condensing.values())):
            yield "has a conversion factor that is not positive"


def _flow_objections(flow: solph.Flow) -> Iterator[str]:
    has_range = flow.minimum.any() or not flow.maximum.min() == flow.maximum.max() == 1
    has_profile = has_range or flow.fix is not None
    if flow.investment is None and flow.nominal_capacity is None and has_profile:
        yield "has `fix`, `minimum` or `maximum` but no capacity, so solph ignores them"
    if flow.investment is not None and flow.nominal_capacity is not None:
        yield "has both a size and an Investment"
    for name in _GRADIENTS:
        limit = getattr(flow, name)
        if limit is not None and (flow.nominal_capacity is None or limit.min() < 0):
            yield f"has a `{name}` that is negative, or no given size for it"
    for name in _FULL_LOAD_TIMES:
        if (hours := getattr(flow, name)) is not None:
            if flow.investment is None and flow.nominal_capacity is None:
                yield f"has `{name}` but no capacity, so solph ignores it"
            if math.isinf(hours):
                yield f"has an infinite `{name}`"
    if flow.minimum.min() < 0:
        yield "has a negative `minimum`"
    if math.isinf(flow.maximum.max()):
        yield "has an infinite `maximum`"
    if flow.fix is not None and has_range:
        yield "has both `fix` and `minimum` or `maximum`"
    if flow.investment is not None and flow.minimum.min() == 0 < flow.minimum.max():
        yield "is invested and has a `minimum` that is 0 in some steps, so solph ignores it in all"


def _storage_objections(storage: GenericStorage, steps: int) -> Iterator[str]:
    if not 0 <= storage.loss_rate.min() <= storage.loss_rate.max() < 1:
        yield "has a `loss_rate` outside 0 to 1"
    if min(storage.inflow_conversion_factor.min(), storage.outflow_conversion_factor.min()) <= 0:
        yield "has a conversion factor that is not positive"
    lowest = as_series(storage.min_storage_level, steps + 1)
    if lowest.min() < 0:
        yield "has a negative `min_storage_level`"
    is_invested = investment_of(storage) is not None
    flows = [*storage.inputs.values(), *storage.outputs.values()]
    for name, flow in zip(_RELATIONS, flows, strict=True):
        if getattr(storage, name) is not None and not (is_invested and flow.investment):
            yield f"has `{name}` without the investments that it relates"
    if storage.invest_relation_input_output is not None and not all(f.investment for f in flows):
        yield "has `invest_relation_input_output` without the investments that it relates"
    if (storage.constant_soc_until, storage.fraction_saturation_charging) != (None, None) and (
        is_invested
        or any(getattr(storage, name, None) is None for name in _TAPER)
        or storage.constant_soc_until == 1
        or not storage.nominal_storage_capacity * storage.max_storage_level.min() > 0
    ):
        yield "has `constant_soc_until` or `fraction_saturation_charging`, but no charging taper"
    if is_invested and len(lowest) > 1 and not lowest[:-1].any():
        yield "is invested and has a `min_storage_level` only at the end, so solph ignores it"
