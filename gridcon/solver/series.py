"""solph's numbers-or-series as arrays, and names for messages.

Throughout the solver a series is a float array with one value for each step, or a single value
if it is constant. numpy broadcasts the two alike, and constants cost nothing.
"""

from typing import Any

import numpy as np
from oemof import solph
from oemof.solph.components import GenericStorage

from gridcon.solver.solution import Key


def as_series(values: Any, length: int | None = None) -> np.ndarray:
    """A fresh array of a number, a solph sequence or a list; of length one if it is constant.

    Values beyond `length` are dropped, as solph does.
    """
    series = np.array(getattr(values, "value", values), dtype=float, ndmin=1)[:length]
    if len(series) > 1 and series[0] == series[len(series) // 2] and series.min() == series.max():
        return series[:1].copy()
    return series


def total(weights: np.ndarray, values: np.ndarray, steps: int) -> float:
    """The sum of weight · value over all steps."""
    terms = weights[0] * values.mean() if len(weights) == 1 else np.mean(weights * values)
    return float(terms * steps)


def key_of(thing: Any) -> Key:
    """The labels of a node, or of a (source, target) pair of nodes."""
    if type(thing) is tuple:
        return str(thing[0]), str(thing[1])
    return str(thing)


def name_of(key: Key) -> str:
    """How a message names a node or a flow."""
    return f"'{key}'" if isinstance(key, str) else f"the flow '{key[0]}' -> '{key[1]}'"


def parts_of(system: solph.EnergySystem) -> dict[Key, Any]:
    """Every node and every flow, by its labels."""
    nodes: dict[Key, Any] = {str(node): node for node in system.nodes}
    flows = {
        (str(source), str(target)): flow
        for source in system.nodes
        for target, flow in source.outputs.items()
    }
    return nodes | flows


def fixed_size(part: Any) -> float | None:
    """The given capacity of a flow or storage; None if it is invested or has none."""
    # Other nodes may keep such an attribute for themselves, which solph does not read.
    name = "nominal_capacity" if isinstance(part, solph.Flow) else "nominal_storage_capacity"
    size = getattr(part, name) if isinstance(part, solph.Flow | GenericStorage) else None
    return None if size is None or investment_of(part) else float(size)


def investment_of(part: Any) -> solph.Investment | None:
    """The investment that solph sees. A storage decides when it is built whether it has one."""
    if isinstance(part, solph.Flow) or (isinstance(part, GenericStorage) and part._invest_group):
        return part.investment
    return None


def time_of(system: solph.EnergySystem, step: int) -> str:
    """How a message names a step."""
    stamps = system.timeindex
    has_stamp = stamps is not None and step < len(stamps)
    return str(stamps[step]) if has_stamp else f"step {step}"
