"""What every solver returns."""

from dataclasses import dataclass, field
from typing import Literal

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
        objective: Total cost; the sum of `capacity_costs` and `operating_costs`.
        gap: Proven distance to the least possible cost, over max(|objective|, 1).
        solver: "fast", "interior", "highs" or "cbc".
        reason: Why this solver ran.
        seconds: Time from the built system to this solution.
        nodes: The kind of every node that has a flow.
        capacities: Existing plus invested size of every flow and storage that has one.
        decisions: The values of each `Decision` node, one for each of its blocks.
        capacity_costs: Cost of each investment and decision.
        operating_costs: Cost of each priced flow or storage over the horizon.
        flows: Mean power by interval start; a column for each (source, target).
        storage_content: Energy in each storage at every step's start, and at the last one's end.
        prices: Cost of one more unit of energy drawn from each balanced bus, by interval start.
        step_hours: The length of each step.
        invested: The new part of each capacity that was optimised.
        warnings: What casts doubt on the model or on the optimum.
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

    def __repr__(self) -> str:
        return (
            f"Solution(objective={self.objective:.8g}, gap={self.gap:.1e}, "
            f"solver={self.solver!r}, steps={len(self.flows)}, capacities={self.capacities})"
        )
