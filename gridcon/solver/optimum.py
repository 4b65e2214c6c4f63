"""An optimum as arrays, whichever solver found it, and its way into a `Solution`."""

import functools
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from oemof import solph

from gridcon.solver.series import as_series, fixed_size, parts_of, total
from gridcon.solver.solution import Edge, Key, NodeKind, Solution


@dataclass(frozen=True)
class Optimum:
    """What a solver found. `sizes` has the invested capacities only, existing part included."""

    objective: float
    gap: float
    sizes: dict[Key, float]
    decisions: dict[str, np.ndarray]
    flows: dict[Edge, np.ndarray]
    contents: dict[str, np.ndarray]
    prices: dict[str, np.ndarray]


def to_solution(
    system: solph.EnergySystem, optimum: Optimum, solver: str, reason: str, started: float
) -> Solution:
    """Label an optimum, and break its cost down. `started` is a `time.perf_counter` reading."""
    parts = parts_of(system)
    steps = len(system.timeincrement)
    stamps = pd.Index(() if system.timeindex is None else system.timeindex)
    if len(stamps) != steps + 1:  # periods and typical days have no one list of time points
        stamps = pd.RangeIndex(steps + 1)
    starts = stamps[:-1]
    capacity_costs, operating_costs = _costs(system, parts, optimum)
    sizes = {key: optimum.sizes.get(key, fixed_size(part)) for key, part in parts.items()}
    return Solution(
        objective=optimum.objective,
        gap=optimum.gap,
        solver=solver,
        reason=reason,
        nodes={str(node): _kind(node) for node in system.nodes if node.inputs or node.outputs},
        capacities={key: size for key, size in sizes.items() if size is not None},
        decisions=optimum.decisions,
        capacity_costs=capacity_costs,
        operating_costs=operating_costs,
        flows=_table({key: optimum.flows[key] for key in parts if isinstance(key, tuple)}, starts),
        storage_content=_table(optimum.contents, stamps),
        prices=_table(optimum.prices, starts),
        step_hours=np.array(system.timeincrement, dtype=float),
        seconds=time.perf_counter() - started,
    )


def _costs(
    system: solph.EnergySystem, parts: dict[Key, Any], optimum: Optimum
) -> tuple[dict[Key, float], dict[Key, float]]:
    if system.periods is not None or system.tsa_parameters is not None:
        return {}, {"other": optimum.objective}
    capacity: dict[Key, float] = {}
    for key, size in optimum.sizes.items():
        investment = parts[key].investment
        added = size - investment.existing
        capacity[key] = float(
            added * investment.ep_costs[0] + (added > 1e-9) * investment.offset[0]
        )
    for label, sizes in optimum.decisions.items():
        capacity[label] = float(parts[label].costs @ sizes)
    hours, steps = as_series(system.timeincrement), len(system.timeincrement)
    operating: dict[Key, float] = {}
    for edge, power in optimum.flows.items():
        if (prices := parts[edge].variable_costs) is not None and prices.any():
            operating[edge] = total(as_series(prices) * hours, power, steps)
    for label, content in optimum.contents.items():
        if (prices := parts[label].storage_costs) is not None:
            operating[label] = total(as_series(prices), content[1:], steps)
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
    return pd.DataFrame(values.T, index=index, columns=_columns(tuple(series)).copy(), copy=False)


@functools.lru_cache(maxsize=32)
def _columns(keys: tuple[Key, ...]) -> pd.Index:
    """Cached, since building an index takes as long as a dispatch."""
    if keys and isinstance(keys[0], tuple):
        return pd.MultiIndex.from_tuples(keys, names=["source", "target"])
    return pd.Index(keys, dtype=str)
