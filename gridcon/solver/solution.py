"""What every solver returns."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

Edge = tuple[str, str]
"""A flow, by the labels of its source and its target."""

Key = str | Edge
"""A node by its label, or a flow."""

NodeKind = Literal["bus", "source", "sink", "converter", "storage"]


@dataclass(frozen=True, repr=False, eq=False)
class Solution:
    """The optimum of an energy system, as plain data with string labels.

    Attributes:
        objective: The total cost, which is the sum of `capacity_costs` and `operating_costs`. Units
            are those of the model; gridcon's own models use €, kW and kWh.
        gap: The proven distance to the least possible cost, over `max(abs(objective), 1)`.
        solver: "fast", "interior", "highs" or "cbc".
        reason: Why this solver ran.
        seconds: Time from the built system to this solution.
        nodes: The kind of every node that has a flow.
        capacities: Existing plus invested size of every flow and storage that has one.
        decisions: The values of each `Decision` node, one for each of its blocks.
        capacity_costs: Cost of each investment and decision.
        operating_costs: Cost of each priced flow or storage over the horizon.
        flows: Mean power by interval start; a column for each (source, target). Here and in the
            other tables, a node serves in place of its label.
        storage_content: Energy in each storage at every step's start, and at the last one's end.
        prices: Cost of one more unit of energy drawn from each balanced bus, by interval start.
        step_hours: The length of each step, in hours.
        invested: The new part of each capacity that was optimised.
        warnings: What casts doubt on the model or on the optimum.
        schedules: The variables of each `Schedule` node. A result folder does not keep them.
    """

    objective: float
    gap: float
    solver: str
    reason: str
    seconds: float
    nodes: dict[str, NodeKind]
    capacities: dict[Key, float]
    decisions: dict[str, np.ndarray]
    capacity_costs: dict[Key, float]
    operating_costs: dict[Key, float]
    flows: pd.DataFrame
    storage_content: pd.DataFrame
    prices: pd.DataFrame
    step_hours: np.ndarray | None = None
    invested: dict[Key, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    schedules: dict[str, np.ndarray] = field(default_factory=dict)

    def results(self) -> dict[tuple[str, str | None], dict[str, Any]]:
        """The flows, contents and sizes in the shape of `solph.processing.results`.

        `solph.views.node` takes that. The keys are labels, to which the nodes themselves are equal.

        Returns:
            By (source, target), or by (storage, None), a dict with the Series "scalars" and the
            DataFrame "sequences".
        """
        index = self.storage_content.index
        if not len(index):  # a loaded solution without a storage
            index = self.flows.index
        tables = [(edge, "flow", self.flows[edge]) for edge in self.flows]
        tables += [((s, None), "storage_content", kwh) for s, kwh in self.storage_content.items()]
        results = {}
        for key, name, series in tables:
            owner = key[0] if key[1] is None else key
            sizes = {}
            if owner in self.invested:
                sizes = {"invest": self.invested[owner], "total": self.capacities[owner]}
            sequences = series.reindex(index).to_frame(name).rename_axis(columns="variable_name")
            results[key] = {"scalars": pd.Series(sizes, dtype=float), "sequences": sequences}
        return results

    def __repr__(self) -> str:
        return (
            f"Solution(objective={self.objective:.8g}, gap={self.gap:.1e}, "
            f"solver={self.solver!r}, steps={len(self.flows)}, capacities={self.capacities})"
        )
