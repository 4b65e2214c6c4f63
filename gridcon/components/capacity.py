"""The size of a component: optimised, capped, fixed or added to what is there."""

from dataclasses import dataclass
from itertools import pairwise
from math import inf

from oemof import solph

from gridcon.errors import InputError


@dataclass(frozen=True)
class Capacity:
    """A size in kW or kWh. `maximum` and `fixed` are totals, which include `existing`.

    Attributes:
        annual_cost: € a year for each unit beyond `existing`.
        existing: What is there already, at no cost.
        maximum: The largest size allowed, or None.
        fixed: The size, or None to optimise it.
    """

    annual_cost: float = 0.0
    existing: float = 0.0
    maximum: float | None = None
    fixed: float | None = None

    def __post_init__(self) -> None:
        sizes = {"existing": self.existing, "fixed": self.fixed, "maximum": self.maximum}
        given = {name: size for name, size in sizes.items() if size is not None}
        if not all(low <= high for low, high in pairwise([0, *given.values()])):
            raise InputError(f"A capacity needs 0 ≤ existing ≤ fixed ≤ maximum, but has {given}.")

    def investment(self, cost_share: float = 1.0) -> solph.Investment:
        """Make the `nominal_capacity` of a solph flow or storage.

        Args:
            cost_share: The share of `annual_cost` that it bears, where several flows are one piece
                of equipment.

        Returns:
            A new investment with this size's cost and bounds.
        """
        lowest, highest = self.existing, inf if self.maximum is None else self.maximum
        if self.fixed is not None:
            lowest = highest = self.fixed
        return solph.Investment(
            ep_costs=cost_share * self.annual_cost,
            existing=self.existing,
            minimum=lowest - self.existing,
            maximum=highest - self.existing,
        )
