"""The network behind a site's connection: a transformer, cables, and where each asset connects.

Cables name the nodes. Two have fixed names: "grid" is where the public grid ends, and "busbar" is
the transformer's secondary side.
"""

import math
import unicodedata
from collections import Counter, deque
from collections.abc import Collection, Iterator
from importlib.util import find_spec
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator, create_model

from gridcon.formatting import listed
from gridcon.scenario import Named, Section, Tables, parameter
from gridcon.scenario.messages import suggestion
from gridcon.site.standard_types import CONDUCTORS, SOURCE, Conductor, Nameplate, usual_nameplate

__all__ = ["Cable", "Feeder", "Placement", "Transformer"]

GRID_NODE, BUSBAR, TRANSFORMER = "grid", "busbar", "transformer"
MOST_CABLES = 500

_SHARES_ROUNDING = 0.011  # three times 0.33 will do


def _tidied(name: Any) -> Any:
    """Names that look alike are the same, however their spaces and accents were typed."""
    if not isinstance(name, str):
        return name
    return " ".join(unicodedata.normalize("NFC", name).replace("×", "x").split())


_Name = Annotated[str, BeforeValidator(_tidied)]
_Type: Any = Annotated[Literal[tuple(CONDUCTORS)], BeforeValidator(_tidied)]


class Transformer(Section):
    """The transformer that feeds the node "busbar"."""

    enabled: bool = parameter(True, "Whether there is one. If not, the grid has feeder.kv")
    kva: float | None = parameter(
        None,
        "Rating. Without it: the design's grid_kw over catalogue.power_factor",
        unit="kVA",
        example=630.0,
        ge=1,
        le=1e6,
    )
    primary_kv: float = parameter(20.0, "Nominal voltage of the grid", unit="kV", gt=0, le=150)
    at: _Name = parameter(
        GRID_NODE, 'The node of its primary side, if cables lead there from "grid"'
    )
    tap: float = parameter(
        0.0, "Share by which its fixed tap raises the busbar's voltage", ge=-0.2, le=0.2
    )
    short_circuit_voltage: float | None = parameter(
        None,
        f"As a share of the rated voltage. Without it: by rating, from {SOURCE}",
        example=0.06,
        ge=0.02,
        lt=1,
    )
    copper_loss_kw: float | None = parameter(
        None, "Loss at rated current. Without it: by rating", unit="kW", example=6.5, ge=0
    )
    no_load_loss_kw: float | None = parameter(
        None, "Loss in the core. Without it: by rating", unit="kW", example=0.6, ge=0
    )

    def nameplate(self, kva: float) -> Nameplate:
        """Its data at a rating: those that are given, and else the usual ones.

        Args:
            kva: The rating, in kVA.

        Returns:
            The rating, the short-circuit voltage and the losses.
        """
        given = {name: x for name in Nameplate._fields[1:] if (x := self.value(name)) is not None}
        return usual_nameplate(kva, self.primary_kv)._replace(**given)

    def problems(self) -> Iterator[str]:
        if self.kva is None:
            if (self.copper_loss_kw, self.no_load_loss_kw) != (None, None):
                yield "Losses in kW belong to one rating. Set feeder.transformer.kva too."
            return
        plate = self.nameplate(self.kva)
        most_kw = plate.short_circuit_voltage * plate.kva
        for name in ("copper_loss_kw", "no_load_loss_kw"):
            if getattr(plate, name) >= most_kw:
                yield (
                    f"feeder.transformer.{name} is {getattr(plate, name):g}, but must be below "
                    f"short_circuit_voltage × kva, which is {most_kw:g}. Give it in kW, not in W."
                )


# `from` cannot be written as an attribute.
_ENDS: Any = {
    "from": (_Name, parameter(..., 'The node at one end, such as "busbar"')),
    "to": (_Name, parameter(..., "The node at the other end. A new name makes a new node")),
}
_Ends: Any = create_model("_Ends", __base__=Section, **_ENDS)


class Cable(_Ends):
    """A section of cable or overhead line. Values of your own replace those of its type."""

    type: _Type | None = parameter(None, "A standard type", example="NAYY 4x150")
    length_m: float = parameter(..., "Length", unit="m", ge=0.1, le=1e5)
    parallel: int = parameter(1, "Number of equal cables side by side", ge=1, le=100)
    r_ohm_per_km: float | None = parameter(
        None, "Resistance of one conductor", unit="Ω/km", example=0.208, ge=1e-3, le=100
    )
    x_ohm_per_km: float | None = parameter(
        None, "Reactance of one conductor", unit="Ω/km", example=0.08, ge=0, le=10
    )
    c_nf_per_km: float | None = parameter(
        None, "Capacitance. Without it or a type: 0", unit="nF/km", example=261.0, ge=0, le=5000
    )
    ampacity_a: float | None = parameter(
        None, "Current that one cable may carry for good", unit="A", example=270.0, ge=1
    )

    @property
    def ends(self) -> tuple[str, str]:
        """The names of the nodes "from" and "to"."""
        return self.value("from"), self.value("to")

    @property
    def conductor(self) -> Conductor:
        """The data of one of its parallel cables."""
        usual = CONDUCTORS[self.type] if self.type else Conductor(0, 0, 0, 0, math.inf)
        given = {name: x for name in Conductor._fields[:4] if (x := self.value(name)) is not None}
        return usual._replace(**given)

    def problems(self) -> Iterator[str]:
        needed = ("r_ohm_per_km", "x_ohm_per_km", "ampacity_a")
        if not self.type and (lacking := [name for name in needed if self.value(name) is None]):
            yield f'It needs a type such as "NAYY 4x150", or else {listed(lacking)}.'
        if not all(self.ends):
            yield "Both from and to need the name of a node."
        elif len(set(self.ends)) == 1:
            yield f"It begins and ends at {self.ends[0]}. Give from and to different nodes."


class Placement(Section):
    """Where an asset connects, and its reactive power."""

    key: _Name = parameter(..., 'The asset, such as "pv.roof"')
    at: tuple[_Name, ...] = parameter(
        (BUSBAR,), "Its node, or several over which it is spread", min_length=1
    )
    shares: tuple[float, ...] = parameter((), "Its share at each node. Without them: equal ones")
    power_factor: float = parameter(1.0, "Active over apparent power", ge=0.1, le=1)
    reactive: Literal["inductive", "capacitive"] = parameter(
        "inductive",
        "An inductive asset takes reactive power and lowers the voltage, whether it consumes or "
        "generates. A capacitive one gives it",
    )

    @property
    def share_by_node(self) -> dict[str, float]:
        """The share of the asset's power at each of its nodes."""
        shares = self.shares or (1.0,) * len(self.at)
        return {node: share / sum(shares) for node, share in zip(self.at, shares, strict=True)}

    @property
    def kvar_per_kw(self) -> float:
        """The reactive power that it gives for each kW, given or taken. That is ± tan φ."""
        return math.tan(math.acos(self.power_factor)) * (-1 if self.reactive == "inductive" else 1)

    def problems(self) -> Iterator[str]:
        if len(set(self.at)) < len(self.at):
            yield "at names a node twice. Name each once, and give shares."
        if self.shares and len(self.shares) != len(self.at):
            yield f"It has {len(self.shares)} shares for {len(self.at)} nodes. Give one for each."
        elif self.shares and (min(self.shares) < 0 or abs(sum(self.shares) - 1) > _SHARES_ROUNDING):
            shares = listed(f"{share:g}" for share in self.shares)
            yield f"The shares are {shares}. Give fractions from 0 to 1 that sum to 1."


class Hop(NamedTuple):
    """A part of the feeder, with the node before it and the node behind it."""

    part: str
    before: str
    behind: str


class Feeder(Section):
    """The network on which the dispatch is checked by AC power flow. It changes no size."""

    kv: float = parameter(0.4, "Nominal voltage of the busbar", unit="kV", ge=0.1, le=110)
    source_voltage_pu: float = parameter(
        1.0, "The grid's voltage over its nominal one", unit="p.u.", ge=0.8, le=1.2
    )
    short_circuit_mva: float | None = parameter(
        None,
        "The grid's short-circuit power. Without it, the grid's voltage never moves",
        unit="MVA",
        example=100.0,
        ge=0.01,
    )
    source_r_over_x: float = parameter(0.1, "R/X of the grid, with short_circuit_mva", ge=0, le=100)
    min_voltage_pu: float = parameter(0.9, "Lowest voltage allowed", unit="p.u.", ge=0.5, lt=1.5)
    max_voltage_pu: float = parameter(1.1, "Highest voltage allowed", unit="p.u.", gt=0.5, le=1.5)
    max_loading: float = parameter(
        1.0, "Share of its rating that a cable or the transformer may carry", gt=0, le=3
    )
    transformer: Transformer = Transformer()
    cable: Named[Cable] = Tables()
    asset: Named[Placement] = Tables()

    @property
    def parts(self) -> dict[str, tuple[str, str]]:
        """The two nodes of the transformer and of each cable."""
        first = {TRANSFORMER: (self.transformer.at, BUSBAR)} if self.transformer.enabled else {}
        return first | {name: cable.ends for name, cable in self.cable.items()}

    @property
    def source(self) -> str:
        """The node at which the grid feeds in."""
        is_named = any(GRID_NODE in cable.ends for cable in self.cable.values())
        return GRID_NODE if self.transformer.enabled or is_named else BUSBAR

    def routes(self) -> dict[str, tuple[Hop, ...]]:
        """Find the way from the source to each node that it reaches.

        Returns:
            By node, the way over the fewest parts. Each step names a part and its two nodes.
        """
        hops: dict[str, list[Hop]] = {}
        for name, (one, other) in self.parts.items():
            hops.setdefault(one, []).append(Hop(name, one, other))
            hops.setdefault(other, []).append(Hop(name, other, one))
        routes: dict[str, tuple[Hop, ...]] = {self.source: ()}
        waiting = deque(routes)
        while waiting:
            for hop in hops.get(waiting.popleft(), ()):
                if hop.behind not in routes:
                    routes[hop.behind] = (*routes[hop.before], hop)
                    waiting.append(hop.behind)
        return routes

    def nominal_kv(self) -> dict[str, float]:
        """List the nodes, from the source outwards.

        Returns:
            The nominal voltage of each node, in kV.
        """
        grid_kv = self.transformer.primary_kv if self.transformer.enabled else self.kv
        return {
            node: self.kv if any(hop.part == TRANSFORMER for hop in route) else grid_kv
            for node, route in self.routes().items()
        }

    def dead_ends(self) -> list[str]:
        """Find the nodes that have one cable and no asset.

        Returns:
            Their names.
        """
        count = Counter(node for ends in self.parts.values() for node in ends)
        used = {self.source, BUSBAR, *(node for each in self.asset.values() for node in each.at)}
        return [node for node, parts in count.items() if parts == 1 and node not in used]

    def problems(self) -> Iterator[str]:
        if self.min_voltage_pu >= self.max_voltage_pu:
            yield "feeder.min_voltage_pu must be below feeder.max_voltage_pu."
        if len(self.cable) > MOST_CABLES:
            yield (
                f"feeder.cable takes up to {MOST_CABLES} sections, not {len(self.cable):,}. "
                "Join those in a row, and spread assets over fewer nodes."
            )
        elif TRANSFORMER in self.cable:
            yield "feeder.cable.transformer has the transformer's name. Give it another."
        elif self.transformer.enabled and self.transformer.primary_kv <= self.kv:
            yield (
                f"feeder.kv is {self.kv:g}, so feeder.transformer.primary_kv must be higher. Raise "
                "that, or set feeder.transformer.enabled = false for a feeder without one."
            )
        else:
            yield from list(self._island_problems()) or self._voltage_problems()
            yield from self._placement_problems()

    def asset_problems(self, keys: Collection[str]) -> Iterator[str]:
        """Check that every placement names an asset.

        Args:
            keys: The keys of the assets that there are.

        Yields:
            A message for each placement whose asset is not among them.
        """
        for name, placement in self.asset.items():
            if placement.key not in keys:
                hint = suggestion(placement.key, keys) if keys else "Take this table out."
                yield f"feeder.asset.{name}.key: there is no asset {placement.key!r}. {hint}"

    def _island_problems(self) -> Iterator[str]:
        reached, at = self.routes(), self.transformer.at
        if self.transformer.enabled and (at == BUSBAR or at not in reached):
            yield (
                f'feeder.transformer.at is {at!r}, but must be "grid" or a node that cables lead '
                'to from there, and not "busbar".'
            )
        elif BUSBAR not in reached:
            yield 'Without a transformer, feeder.cable must lead from "grid" to "busbar".'
        elif cut_off := [name for name, (end, _) in self.parts.items() if end not in reached]:
            start, end = self.cable[cut_off[0]].ends
            others = f" The same holds for {listed(cut_off[1:])}." if cut_off[1:] else ""
            yield (
                f"feeder.cable.{cut_off[0]} is an island: no cable leads to {start!r} or {end!r}. "
                f"Begin it at a node that is supplied. {suggestion(start, reached)}{others}"
            )

    def _voltage_problems(self) -> Iterator[str]:
        kv = self.nominal_kv()
        is_bypassed = kv[BUSBAR] != self.kv or any(
            len({kv[end] for end in cable.ends}) > 1 for cable in self.cable.values()
        )
        if is_bypassed:
            yield (
                'Cables join "grid" and "busbar", which are the two sides of the transformer. Let '
                "those from the grid end at a node of their own, and name it as "
                "feeder.transformer.at."
            )
            return
        for name, cable in self.cable.items():
            if (level := kv[cable.ends[0]]) > cable.conductor.max_kv:
                yield (
                    f"feeder.cable.{name}.type {cable.type} is made for up to "
                    f"{cable.conductor.max_kv:g} kV, but lies at {level:g} kV. Choose "
                    "another type, or give values of your own in its place."
                )

    def _placement_problems(self) -> Iterator[str]:
        nodes = dict.fromkeys([BUSBAR, *(node for ends in self.parts.values() for node in ends)])
        first: dict[str, str] = {}
        for name, placement in self.asset.items():
            for node in placement.at:
                if node not in nodes:
                    hint = suggestion(node, nodes)
                    yield f"feeder.asset.{name}.at: no cable ends at {node!r}. {hint}"
            if first.setdefault(placement.key, name) != name:
                yield (
                    f"feeder.asset.{first[placement.key]} and feeder.asset.{name} both place "
                    f"{placement.key}. Keep one, and list all its nodes there."
                )


def missing_library() -> Iterator[str]:
    """A message if the power flow cannot be run here. A stored result opens without it."""
    if not find_spec("power_grid_model"):
        yield (
            "[feeder] needs power-grid-model. In a checkout of gridcon run "
            "`pip install '.[feeder]'`, or take out [feeder]."
        )
