"""What the fast path understands. Anything else, down to one attribute, it refuses."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any

from oemof import solph
from oemof.solph._plumbing import Apply
from oemof.solph.components import Converter, GenericStorage, Sink, Source

from gridcon.solver.constraints import CapacityConstraint, Decision, StepLimit
from gridcon.solver.fast.network import UnsupportedError
from gridcon.solver.memory import OWN_SERIES
from gridcon.solver.series import as_series, name_of
from gridcon.solver.solution import Key

# Attributes that state nothing about the model.
_INERT = {
    *("_label", "_inputs", "_outputs", "_in_edges", "_parent", "_depth", "_subnodes"),
    *("_energy_system", "custom_properties", "values", OWN_SERIES),
}
_MODELLED: dict[type, set[str]] = {
    solph.Bus: {"balanced"},
    Source: set(),
    Sink: set(),
    Converter: {"conversion_factors"},
    GenericStorage: {
        *("nominal_storage_capacity", "investment", "_invest_group", "balanced", "loss_rate"),
        *("initial_storage_level", "min_storage_level", "max_storage_level"),
        *("inflow_conversion_factor", "outflow_conversion_factor"),
        *("fixed_losses_relative", "fixed_losses_absolute", "invest_relation_input_output"),
        *("invest_relation_input_capacity", "invest_relation_output_capacity"),
    },
    solph.Flow: {"nominal_capacity", "investment", "fix", "minimum", "maximum", "variable_costs"},
    solph.Investment: {"ep_costs", "existing", "minimum", "maximum"},
    CapacityConstraint: {"coefficients", "at_least", "at_most"},
    Decision: {"costs", "minimum", "maximum", "blocks"},
    StepLimit: {"on", "is_upper", "constant", "plus", "when"},
}
# For these, zero is the default and means nothing. For the rest, only None and False do.
_NOTHING_AT_ZERO = {"fixed_costs", "storage_costs", "offset", "age"}


def require_supported(system: solph.EnergySystem, parts: dict[Key, Any]) -> None:
    """Raise `UnsupportedError` for the first node or flow that the fast path cannot model."""
    if system.periods is not None or system.tsa_parameters is not None:
        raise UnsupportedError("the system has periods or typical days")
    if len(system._groupings) != len(solph.GROUPINGS) + 1:
        raise UnsupportedError("the system has groupings of its own")
    for key, part in parts.items():
        if objection := next(_objections(part), None):
            raise UnsupportedError(f"{name_of(key)} {objection}")


def _objections(part: Any) -> Iterator[str]:
    kind = next((base for base in type(part).__mro__ if base in _MODELLED), None)
    if kind is None or _builds_its_own_constraints(part, kind):
        yield f"is a {type(part).__name__}"
        return
    for name in sorted((vars(part).keys() | _series_of(kind)) - _INERT - _MODELLED[kind]):
        if _is_set(name, getattr(part, name)):
            yield f"sets `{name}`"
    if getattr(part, "investment", None) is not None:
        yield from (f"has an Investment that {text}" for text in _objections(part.investment))
    if kind is solph.Flow:
        yield from _flow_objections(part)
    elif kind is GenericStorage:
        yield from _storage_objections(part)
    elif kind is Converter:
        if not (part.inputs and part.outputs):
            yield "lacks an input or an output"
        if any(factor.min() <= 0 for factor in part.conversion_factors.values()):
            yield "has a conversion factor that is not positive"
    elif kind is solph.Investment and part.existing < 0:
        yield "has a negative existing capacity"
    elif (part.inputs if kind is Source else part.outputs if kind is Sink else False) or (
        kind in (CapacityConstraint, Decision, StepLimit) and (part.inputs or part.outputs)
    ):
        yield "has a flow that its kind of node should not have"


def _builds_its_own_constraints(part: Any, kind: type) -> bool:
    return getattr(type(part), "constraint_group", None) is not getattr(
        kind, "constraint_group", None
    )


@cache
def _series_of(kind: type) -> set[str]:
    """The attributes that solph keeps on the class, not in the instance."""
    return {name for name, value in vars(kind).items() if isinstance(value, Apply)}


def _is_set(name: str, value: Any) -> bool:
    if value is None or value is False:
        return False
    return name not in _NOTHING_AT_ZERO or bool(value.any() if hasattr(value, "any") else value)


def _flow_objections(flow: solph.Flow) -> Iterator[str]:
    has_range = flow.minimum.any() or not flow.maximum.min() == flow.maximum.max() == 1
    has_profile = has_range or flow.fix is not None
    if flow.investment is None and flow.nominal_capacity is None and has_profile:
        yield "has `fix`, `minimum` or `maximum` but no capacity, so solph ignores them"
    if flow.minimum.min() < 0:
        yield "has a negative `minimum`"
    if math.isinf(flow.maximum.max()):
        yield "has an infinite `maximum`"
    if flow.fix is not None and has_range:
        yield "has both `fix` and `minimum` or `maximum`"
    if flow.investment is not None and flow.minimum.min() == 0 < flow.minimum.max():
        yield "is invested and has a `minimum` that is 0 in some steps, so solph ignores it in all"


def _storage_objections(storage: GenericStorage) -> Iterator[str]:
    if not 0 <= storage.loss_rate.min() <= storage.loss_rate.max() < 1:
        yield "has a `loss_rate` outside 0 to 1"
    if min(storage.inflow_conversion_factor.min(), storage.outflow_conversion_factor.min()) <= 0:
        yield "has a conversion factor that is not positive"
    lowest = as_series(storage.min_storage_level)
    if lowest.min() < 0:
        yield "has a negative `min_storage_level`"
    if storage.investment is not None and len(lowest) > 1 and not lowest[:-1].any():
        yield "is invested and has a `min_storage_level` only at the end, so solph ignores it"
