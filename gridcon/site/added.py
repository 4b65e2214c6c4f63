"""Nodes that a script adds to a site's energy system, as an asset of that site.

A ladder of options or a set of futures builds the site several times. A solph node belongs to one
system, and loses its series in a `deepcopy`, so each build gets copies that are made here.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from oemof import solph
from oemof.network import Edge, Node

from gridcon.errors import InputError
from gridcon.site.assets.asset import Asset
from gridcon.site.place import Place
from gridcon.solver.constraints import Relation
from gridcon.solver.memory import OWN_SERIES, series_attributes
from gridcon.solver.series import investment_of, name_of, parts_of
from gridcon.solver.solution import Key
from gridcon.solver.validation import validate

ADDED = "added"

_COSTS = (
    *("ep_costs", "offset", "variable_costs", "storage_costs", "costs"),
    *("startup_costs", "shutdown_costs", "activity_costs", "inactivity_costs"),
)
_LINKS = {"_label", "_inputs", "_outputs", "_in_edges", "_parent", "_subnodes", "_energy_system"}


class AddedNodes(Asset):
    """A script's nodes and their flows, by key. All their costs count as running costs."""

    parts: Any

    def limits(self, place: Place) -> Iterator[Node]:
        layout = place.layout
        copies: dict[str, Any] = {}

        def counterpart(value: Any) -> Any:
            if isinstance(value, Node):
                return copies.get(str(value)) or layout.node(str(value))
            if isinstance(value, tuple):
                return tuple(map(counterpart, value))
            if isinstance(value, Mapping):
                return {counterpart(key): item for key, item in value.items()}
            return value

        def renamed(key: Any) -> Any:
            return layout.named(key) if isinstance(key, str) else tuple(map(layout.named, key))

        def filled(new: Any, old: Any) -> Any:
            for name, value in _state(old).items():
                if isinstance(value, solph.Investment | solph.NonConvex):
                    value = filled(object.__new__(type(value)), value)
                elif name in _COSTS and value is not None:
                    value = layout.running_weight * getattr(value, "value", value)
                elif isinstance(old, Relation) and name == "on":
                    value = renamed(value)
                elif isinstance(old, Relation) and name in ("plus", "flows", "coefficients"):
                    value = {renamed(key): item for key, item in value.items()}
                setattr(new, name, value if isinstance(old, Relation) else counterpart(value))
            return new

        nodes = {key: part for key, part in self.parts.items() if isinstance(key, str)}
        for label, node in nodes.items():
            _require_weighable(node, layout.running_weight)
            copies[label] = object.__new__(type(node))
            Node.__init__(copies[label], layout.named(label))
        for key, part in self.parts.items():
            if isinstance(key, str):
                filled(copies[key], part)
            else:
                source, target = map(counterpart, (part.input, part.output))
                flow = source.outputs[target] = filled(object.__new__(type(part)), part)
                flow._label = Edge.Label(source, target)
            if investment_of(part):
                layout.shared.append(renamed(key))
        yield from copies.values()


class Draft:
    """A site's energy system as it was built, to tell afterwards what a script has added."""

    def __init__(self, system: solph.EnergySystem) -> None:
        self._system = system
        self._built = {key: _deep_state(part) for key, part in parts_of(system).items()}

    def additions(self) -> AddedNodes | None:
        """Raises `InputError` if a node that was built has changed, since that would be lost."""
        parts = parts_of(self._system)
        for key, old in self._built.items():
            new = _deep_state(parts[key]) if key in parts else {}
            if new.keys() != old.keys() or any(new[name] is not old[name] for name in old):
                raise InputError(
                    f"A script has changed {name_of(key)}, but this study builds the site anew "
                    "for each option that it compares. Change the scenario, or add a StepLimit. "
                    "To solve just this system, use gridcon.solve(model.energy_system)."
                )
        added: dict[Key, Any] = {key: part for key, part in parts.items() if key not in self._built}
        if added:
            validate(self._system)  # a fault is named before it is copied
        return AddedNodes(parts=added) if added else None


def _state(part: Any) -> dict[str, Any]:
    """All that a node, flow or option holds, but for its place in a system."""
    kind: type = type(part)
    names = [*vars(part), *series_attributes(kind)]
    kept = (name for name in names if name not in _LINKS and name != OWN_SERIES)
    return {name: getattr(part, name) for name in kept if hasattr(part, name)}


def _deep_state(part: Any) -> dict[Any, Any]:
    state: dict[Any, Any] = {}
    for name, value in _state(part).items():
        if isinstance(value, solph.Investment):
            state |= {(name, inner): item for inner, item in _state(value).items()}
        elif isinstance(value, Mapping):
            state |= {(name, str(key)): item for key, item in value.items()}
        else:
            state[name] = value
    return state


def _require_weighable(node: Node, weight: float) -> None:
    block = getattr(type(node), "constraint_group", Node)
    if weight != 1 and not block.__module__.startswith(("oemof.", "gridcon.")):
        raise InputError(
            f"'{node}' builds constraints of its own, so its costs cannot be weighted for futures "
            "or price growth. Make it an Asset, which is told the weight."
        )
