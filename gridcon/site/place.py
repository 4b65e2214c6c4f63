"""Where a site's parts put their solph nodes, and what they can ask about each other."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from oemof import solph
from oemof.network import Node

from gridcon.analysis.dispatch import Role
from gridcon.components import Capacity, GridConnection
from gridcon.site.finance import Finance, Size
from gridcon.solver import EnergyLimit, StepLimit
from gridcon.solver.series import key_of
from gridcon.solver.solution import Edge, Key
from gridcon.timeseries.axis import TimeAxis


@dataclass(eq=False, repr=False)
class Layout:
    """One site within an energy system. It fills as the site's parts are added.

    Attributes:
        prices: The cost of a kWh drawn and the pay for a kWh fed in, at the bus.
        efficiency: What arrives of the power that is sent through the connection.
        suffix: Ends every label, in a system with several sites or years.
        weight: Multiplies the cost of what is built.
        running_weight: Multiplies every other cost of a year.
        keys: The capacity of each size, by the size's name.
        owned: The labels of each part's nodes.
        inward, outward: The flows of import and export at the bus.
        grid_limits: The upper limits on these two flows, beside the connection's size.
        power_limits: By battery, the limits on its flows beside their own capacity.
        buses: The further buses, such as that of heat, by their carrier.
        load_kw: The sum of the loads that cannot move.
        drawing, feeding: The other flows from and to the bus that are no battery's or plant's.
        generation: The power of each plant for one unit of its capacity.
        known_generation_kw: Their sum; None if a plant's size is open.
        pv_kwp: How many kWp a unit of each PV plant's capacity is.
        groups: Flows that share a limit, by that limit's name.
        shared: Further capacities that are built once for all futures.
        site: The `Site` that is laid out.
    """

    system: solph.EnergySystem
    axis: TimeAxis
    bus: solph.Bus
    finance: Finance
    sizes: Mapping[str, Size]
    prices: tuple[Any, Any]
    efficiency: float = 1.0
    suffix: str = ""
    weight: float = 1.0
    running_weight: float = 1.0
    loss_eur_per_kwh: float = 0.0
    keys: dict[str, Key] = field(default_factory=dict)
    owned: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    roles: dict[str, Role | None] = field(default_factory=dict)
    inward: Edge = ("", "")
    outward: Edge = ("", "")
    transformer: GridConnection | None = None
    grid_limits: list[StepLimit] = field(default_factory=list)
    power_limits: dict[str, list[StepLimit]] = field(default_factory=dict)
    buses: dict[str, solph.Bus] = field(default_factory=dict)
    load_kw: Any = 0.0
    drawing: list[Edge] = field(default_factory=list)
    feeding: list[Edge] = field(default_factory=list)
    generation: dict[Key, np.ndarray] = field(default_factory=dict)
    known_generation_kw: Any = 0.0
    pv_kwp: dict[Key, float] = field(default_factory=dict)
    groups: dict[str, list[Edge]] = field(default_factory=lambda: defaultdict(list))
    shared: list[Key] = field(default_factory=list)
    site: Any = None

    def add(self, owner: str, nodes: Iterable[Node], role: Role | None = None) -> list[Node]:
        if not (added := list(nodes)):
            return added
        self.system.add(*added)
        self.owned[owner] += (labels := list(map(str, added)))
        self.roles |= dict.fromkeys(labels, role)
        return added

    def add_plant(
        self, flow: Edge, profile: np.ndarray, size: float | None, pv_kwp: float | None
    ) -> None:
        """Note generation that may be curtailed. `size` is the flow's capacity, if it is known."""
        self.generation[flow] = profile
        if size is None or self.known_generation_kw is None:
            self.known_generation_kw = None
        else:
            self.known_generation_kw = self.known_generation_kw + size * profile
        if pv_kwp:
            self.pv_kwp[flow] = pv_kwp

    def named(self, label: str) -> str:
        return label + self.suffix

    def node(self, label: str) -> Any:
        return self.system.node[self.named(label)]

    def flow(self, edge: Edge) -> solph.Flow:
        source, target = (self.system.node[label] for label in edge)
        return source.outputs[target]

    def exchange_limits(self) -> list[StepLimit]:
        """Every upper limit on import and export, with the connection's size stated as one."""
        sides = {"import": self.inward, "export": self.outward}
        sized = [(side, flow) for side, flow in sides.items() if self.flow(flow).investment]
        by_size = [StepLimit(side, flow, at_most=0, plus={flow: 1}) for side, flow in sized]
        return [*by_size, *self.grid_limits]

    def sum_limit(
        self, label: str, flows: Sequence[Edge], kw: Any, plus: Mapping, more: Sequence[Edge]
    ) -> Node:
        """In every step: Σ flows ≤ kw + Σ plus · capacity + Σ more."""
        if len(flows) == 1 and not more:
            return StepLimit(label, flows[0], at_most=kw, plus=plus)
        per_hour, steps = 1 / self.axis.step_hours, np.arange(self.axis.length)
        power = dict.fromkeys(flows, per_hour) | dict.fromkeys(more, -per_hour)
        return EnergyLimit(label, power, at_most=kw, plus=plus, blocks=steps)

    def price(self, eur_per_kwh: Any) -> Any:
        """A price of energy as a flow's `variable_costs`, so that the horizon stands for a year."""
        return self.running_weight * self.axis.annual_weight * eur_per_kwh


@dataclass(frozen=True)
class _NotingCapacity(Capacity):
    """Keeps the investments that it makes, by which their flow or storage is found."""

    made: list[solph.Investment] = field(default_factory=list)

    def investment(self, cost_share: float = 1.0) -> solph.Investment:
        self.made.append(super().investment(cost_share))
        return self.made[-1]


class Place:
    """What an asset needs to make its nodes. `lay_out` makes one for each asset.

    Its attribute `bus` is the site's bus. `label` is the label for the asset's main node, and
    further nodes begin theirs with it. `profile` and `layout` are as given.

    Args:
        layout: The whole site within its energy system.
        name: The asset's name in the site.
        profile: What the asset's `read` returned.
    """

    def __init__(self, layout: Layout, name: str, profile: Any) -> None:
        self.layout, self.profile, self.bus = layout, profile, layout.bus
        self.label = layout.named(name)
        self._names = {size.unit: key for key, size in layout.sizes.items() if size.asset == name}
        self._capacities: dict[str, _NotingCapacity] = {}

    def size(self, unit: str) -> Size:
        """One of the asset's sizes.

        Args:
            unit: Its unit as keys spell it, such as "kw", "kwh" or "kwp".

        Returns:
            The size with its bounds and its price.
        """
        return self.layout.sizes[self._names[unit]]

    def capacity(self, unit: str) -> Capacity:
        """One of the asset's sizes, for the functions in `gridcon.components`.

        Args:
            unit: Its unit as keys spell it, such as "kw", "kwh" or "kwp".

        Returns:
            The capacity with its bounds and its annual cost.
        """
        if unit not in self._capacities:
            size = self.size(unit)
            cost = self.layout.weight * size.annual_cost(self.layout.finance)
            self._capacities[unit] = _NotingCapacity(cost, size.existing, size.maximum, size.fixed)
        return self._capacities[unit]

    def investment(self, unit: str) -> solph.Investment:
        """One of the asset's sizes, as the `nominal_capacity` of a flow or storage.

        Args:
            unit: Its unit as keys spell it, such as "kw", "kwh" or "kwp".

        Returns:
            A new investment with the size's bounds and its annual cost.
        """
        return self.capacity(unit).investment()

    def price(self, eur_per_kwh: Any) -> Any:
        """Weight a price of energy, so that the horizon stands for a year.

        Args:
            eur_per_kwh: The price in €/kWh: one number, or an array with one for each step.

        Returns:
            The `variable_costs` of a flow.
        """
        return self.layout.price(eur_per_kwh)

    def note_sizes(self, nodes: Iterable[Node]) -> None:
        """Tell the layout which flow or storage has each size. `lay_out` calls this.

        Args:
            nodes: The nodes that the asset has made.
        """
        first = {id(one.made[0]): unit for unit, one in self._capacities.items() if one.made}
        for node in nodes if first else ():
            parts: list[tuple[Any, Any]] = [(node, node)]
            parts += [((source, node), flow) for source, flow in node.inputs.items()]
            parts += [((node, target), flow) for target, flow in node.outputs.items()]
            for key, part in parts:
                if unit := first.get(id(getattr(part, "investment", None))):
                    self.layout.keys[self._names[unit]] = key_of(key)
