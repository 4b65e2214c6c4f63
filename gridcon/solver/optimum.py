"""An optimum as arrays, whichever solver found it, and its way into a `Solution`."""

import functools
import time
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from oemof import solph

from gridcon.solver.series import as_series, fixed_size, parts_of, total
from gridcon.solver.solution import Edge, Key, NodeKind, Solution


@dataclass(frozen=True)
class Optimum:
    """What a solver found. `sizes` has the invested capacities only, existing part included.

    `weights` multiply the price of each step's flows, where they are not the steps' lengths.
    """

    objective: float
    gap: float
    sizes: dict[Key, float]
    decisions: dict[str, np.ndarray]
    flows: dict[Edge, np.ndarray]
    contents: dict[str, np.ndarray]
    prices: dict[str, np.ndarray]
    weights: np.ndarray | None = None
    schedules: dict[str, np.ndarray] = field(default_factory=dict)


def to_solution(
    system: solph.EnergySystem,
    optimum: Optimum,
    solver: str,
    reason: str,
    started: float,
    parts: dict[Key, Any] | None = None,
) -> Solution:
    """Label an optimum, and break its cost down. `started` is a `time.perf_counter` reading."""
    parts = parts or parts_of(system)
    steps = len(system.timeincrement)
    stamps = pd.Index(() if system.timeindex is None else system.timeindex)
    if len(stamps) != steps + 1:  # periods and typical days have no one list of time points
        stamps = pd.RangeIndex(steps + 1)
    starts = stamps[:-1]
    invested = {key: size - _existing(parts[key]) for key, size in optimum.sizes.items()}
    capacity_costs, operating_costs = _costs(system, parts, optimum, invested)
    sizes = {key: optimum.sizes.get(key, fixed_size(part)) for key, part in parts.items()}
    connected = {label for edge in optimum.flows for label in edge}
    return Solution(
        objective=optimum.objective,
        gap=optimum.gap,
        solver=solver,
        reason=reason,
        nodes={
            key: _kind(parts[key]) for key in parts if isinstance(key, str) and key in connected
        },
        capacities={key: size for key, size in sizes.items() if size is not None},
        decisions=optimum.decisions,
        capacity_costs=capacity_costs,
        operating_costs=operating_costs,
        flows=_table({key: optimum.flows[key] for key in parts if isinstance(key, tuple)}, starts),
        storage_content=_table(optimum.contents, stamps),
        prices=_table(optimum.prices, starts),
        invested=invested,
        schedules=optimum.schedules,
        step_hours=np.array(system.timeincrement, dtype=float),
        seconds=time.perf_counter() - started,
    )


def _existing(part: Any) -> float:
    """solph takes no existing capacity for a flow that is switched on and off."""
    is_switched = isinstance(part, solph.Flow) and part.nonconvex is not None
    return 0.0 if is_switched else float(part.investment.existing)


def _costs(
    system: solph.EnergySystem, parts: dict[Key, Any], optimum: Optimum, invested: dict[Key, float]
) -> tuple[dict[Key, float], dict[Key, float]]:
    if system.periods is not None or system.tsa_parameters is not None:
        return {}, {"other": optimum.objective}
    capacity: dict[Key, float] = {}
    for key, added in invested.items():
        investment = parts[key].investment
        capacity[key] = float(
            added * investment.ep_costs[0] + (added > 1e-9) * investment.offset[0]
        )
    for label, sizes in optimum.decisions.items():
        capacity[label] = float(parts[label].costs @ sizes)
    steps = len(system.timeincrement)
    hours = as_series(system.timeincrement if optimum.weights is None else optimum.weights)
    operating: dict[Key, float] = {}
    for edge, power in optimum.flows.items():
        if (prices := parts[edge].variable_costs) is not None and prices.any():
            operating[edge] = total(as_series(prices, steps) * hours, power, steps)
    for label, content in optimum.contents.items():
        if (prices := parts[label].storage_costs) is not None:
            operating[label] = total(as_series(prices, steps), content[1:], steps)
    costs = [*capacity.values(), *operating.values()]
    rest = optimum.objective - sum(costs)
    if abs(rest) > 1e-9 * (1 + sum(map(abs, costs))):  # start-ups, or a user's own component
        operating["other"] = rest
    return capacity, operating


def _kind(node: Any) -> NodeKind:
    if isinstance(node, solph.Bus):
        return "bus"
    if isinstance(node, solph.components.GenericStorage):
        return "storage"
    if node.inputs and node.outputs:
        return "converter"
    return "sink" if node.inputs else "source"


def _table(series: dict[Any, np.ndarray], index: pd.Index) -> pd.DataFrame:
    values = np.empty((len(series), len(index)))
    for row, one in zip(values, series.values(), strict=True):
        np.add(one, 0.0, out=row)  # also turns -0.0 into 0.0
    return pd.DataFrame(values.T, index=index, columns=label_index(tuple(series)), copy=False)


def label_index(keys: tuple[Key, ...]) -> pd.Index:
    """Labels as objects and not as pandas' text, so that a node finds the label that it equals."""
    return _label_index(keys).copy()


@functools.lru_cache(maxsize=32)
def _label_index(keys: tuple[Key, ...]) -> pd.Index:
    """Cached, since building an index takes as long as a dispatch."""
    if keys and isinstance(keys[0], tuple):
        index = pd.MultiIndex.from_tuples(keys, names=["source", "target"])
        return index.set_levels([level.astype(object) for level in index.levels])
    return pd.Index(keys, dtype=object)
