"""What flowed where: the one input of the post-processor, from a solver or a simulation."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal, Self, get_args

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.formatting import readable

if TYPE_CHECKING:
    from gridcon.solver.solution import Edge, NodeKind, Solution

Role = Literal["grid", "curtailment", "emergency"]

NEGLIGIBLE_KW = 1e-5
"""Smaller powers are a solver's rounding."""

_ROLE_BY_WORD: dict[str, Role] = {
    "grid": "grid",
    "transformer": "grid",
    "curtailment": "curtailment",
    "emergency": "emergency",
}


@dataclass(frozen=True, repr=False, eq=False)
class Dispatch:
    """The flows of an energy system over time, and what its nodes stand for.

    Attributes:
        flows: Mean power in kW by interval start; a column for each (source, target).
        nodes: The kind of each node: "bus", "source", "sink", "converter" or "storage".
        storage_content: kWh in each storage at every step's start, and at the last one's end.
        roles: "grid" for the public grid's source and sink and for the connection's converters,
            "curtailment" and "emergency" for those nodes. A label whose first word is grid,
            transformer, curtailment or emergency needs no entry, or None to have no role.
            Other sources count as generation, and other sinks as consumption.
        bus: The site's bus, at which days and the net-zero balance are drawn. By default it
            is, of those that a grid node touches, the one that serves most consumption.
        solution: The optimum that the flows come from, if they do.
        titles: What reports call a node, where its label in words will not do.
    """

    flows: pd.DataFrame
    nodes: Mapping[str, "NodeKind"]
    storage_content: pd.DataFrame = field(default_factory=pd.DataFrame)
    roles: Mapping[str, Role | None] = field(default_factory=dict)
    bus: str | None = None
    solution: "Solution | None" = None
    titles: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        problems = [
            f"The node {label!r} has a flow, but no kind in `nodes`."
            for label in dict.fromkeys(label for edge in self.edges for label in edge)
            if label not in self.nodes
        ]
        problems += [
            f"The role of {label!r} must be grid, curtailment or emergency, not {role!r}."
            for label, role in self.roles.items()
            if role not in (*get_args(Role), None)
        ]
        if self.bus is not None and self.nodes.get(self.bus) != "bus":
            problems.append(f"There is no bus {self.bus!r}. Choose from: {self.labels('bus')}.")
        if problems:
            raise InputError(*problems)

    @classmethod
    def of(
        cls,
        solution: "Solution",
        roles: Mapping[str, Role | None] | None = None,
        bus: str | None = None,
    ) -> Self:
        """The dispatch of a solved energy system.

        Args:
            solution: What `gridcon.solve` returned.
            roles: "grid", "curtailment", "emergency" or None by node label, as in the attribute
                `roles`.
            bus: The label of the site's bus, if the default is not the right one.

        Returns:
            The dispatch, which keeps the solution for its costs.
        """
        content = solution.storage_content
        return cls(solution.flows, solution.nodes, content, roles or {}, bus, solution)

    @cached_property
    def edges(self) -> list["Edge"]:
        """The (source, target) pair of every flow."""
        return list(self.flows.columns)

    @cached_property
    def step_hours(self) -> np.ndarray:
        """The length of each step, in hours."""
        index = self.flows.index
        if not isinstance(index, pd.DatetimeIndex):
            hours = self.solution.step_hours if self.solution else None
            return np.ones(len(index)) if hours is None else hours
        edges = self.storage_content.index
        if len(edges) != len(index) + 1 or not isinstance(edges, pd.DatetimeIndex):
            last = index[-1] - index[-2] if len(index) > 1 else pd.Timedelta(index.freq or "1h")
            edges = index.append(index[-1:] + last)
        return np.diff(edges.to_numpy("datetime64[us]")) / np.timedelta64(1, "h")

    @cached_property
    def site_bus(self) -> str:
        """The label of the site's bus. It is `bus` if that is given, and else the default."""
        if not self.labels("bus"):
            raise InputError(
                "Days, the exchange and the net-zero balance are taken at a bus, and this system "
                "has none. Join its nodes with a solph.Bus."
            )
        consumers = self.labels("sink", None)
        connected = {
            label for edge in self.edges if "grid" in map(self.role, edge) for label in edge
        }
        return self.bus or max(
            self.labels("bus"),
            key=lambda bus: (bus in connected, self.kwh(self.power([bus], consumers))),
        )

    def title(self, label: str) -> str:
        """What reports call a node.

        Args:
            label: The node's label.

        Returns:
            Its entry in `titles`, or else the label in words.
        """
        return self.titles.get(label) or readable(label)

    def role(self, label: str) -> Role | None:
        """What a node stands for.

        Args:
            label: The node's label.

        Returns:
            "grid", "curtailment" or "emergency"; None for any other node.
        """
        return self.roles.get(label, _ROLE_BY_WORD.get(label.partition("_")[0]))

    def labels(self, kind: "NodeKind", role: Role | Literal["any"] | None = "any") -> list[str]:
        """Select nodes by their kind and role.

        Args:
            kind: "bus", "source", "sink", "converter" or "storage".
            role: A role; None for the nodes without one; or "any".

        Returns:
            The labels of those nodes.
        """
        return [
            label
            for label, its_kind in self.nodes.items()
            if its_kind == kind and role in ("any", self.role(label))
        ]

    def power(self, sources: list[str] | None, targets: list[str] | None) -> np.ndarray:
        """The sum of the flows from some nodes to some others.

        Args:
            sources: The labels at which the flows start; None for all nodes.
            targets: The labels at which they end; None for all nodes.

        Returns:
            The power in each step, in kW.
        """
        total = np.zeros(len(self.flows))
        for column, (source, target) in enumerate(self.edges):
            if (sources is None or source in sources) and (targets is None or target in targets):
                total += self._values[:, column]
        return total

    def inflow(self, *labels: str) -> np.ndarray:
        """The sum of the flows into some nodes.

        Args:
            labels: The nodes' labels.

        Returns:
            The power in each step, in kW.
        """
        return self.power(None, list(labels))

    def outflow(self, *labels: str) -> np.ndarray:
        """The sum of the flows out of some nodes.

        Args:
            labels: The nodes' labels.

        Returns:
            The power in each step, in kW.
        """
        return self.power(list(labels), None)

    def kwh(self, power_kw: np.ndarray) -> float:
        """The energy of a power over the horizon.

        Args:
            power_kw: The mean power in each step, in kW.

        Returns:
            The energy in kWh. It is not weighted to a year.
        """
        return float((power_kw * self.step_hours).sum())

    @cached_property
    def _values(self) -> np.ndarray:
        return np.asfortranarray(self.flows.to_numpy(dtype=float))  # it is read by columns

    def __repr__(self) -> str:
        return f"Dispatch(steps={len(self.flows)}, nodes={list(self.nodes)})"
