"""Arranges a network as trees of hubs, each rooted at its storage if it has one."""

from dataclasses import dataclass, field, replace

import numpy as np

from gridcon.solver.fast.network import Affine, Arc, Network, Store, UnsupportedError


@dataclass(eq=False)
class Hub:
    """A bus or storage with all that hangs below it.

    Attributes:
        given: The net power of the fixed arcs.
        legs: Free arcs with no other end.
        links: The one or two free arcs to the parent.
        sign: -1 if the balance is counted the other way round, and so is its price.
    """

    label: str
    given: Affine = field(default_factory=Affine)
    legs: list[Arc] = field(default_factory=list)
    links: list[Arc] = field(default_factory=list)
    children: list["Hub"] = field(default_factory=list)
    sign: float = 1.0


@dataclass(frozen=True)
class Island:
    """A part of the network whose dispatch depends on no other's. `hubs` has the root first."""

    hubs: list[Hub]
    arcs: list[Arc]
    store: Store | None


@dataclass(frozen=True)
class Market:
    """A bus whose price is known, since unlimited arcs take up any imbalance at that price."""

    price: np.ndarray
    arcs: list[Arc]


@dataclass(frozen=True)
class Layout:
    """A network taken apart. `fixed_costs` is what fixed arcs cost per unit of each variable."""

    islands: list[Island]
    markets: dict[str, Market]
    fixed_costs: np.ndarray


def lay_out(network: Network) -> Layout:
    """Split the network into islands. Raises `UnsupportedError` unless each is a tree."""
    network.require_no_schedule()
    if network.couplings:  # totals have been priced by now, unless a cost surface asks
        raise UnsupportedError(network.couplings[0].name)
    arcs = [replace(arc, ends=dict(arc.ends)) for arc in network.arcs]
    markets: dict[str, Market] = {}
    while found := _find_market([bus for bus in network.buses if bus not in markets], arcs):
        bus, market = found
        markets[bus] = market
        arcs = [arc for arc in arcs if arc not in market.arcs]
        for arc in arcs:
            if bus in arc.ends:
                arc.cost = arc.cost - arc.ends.pop(bus) * market.price

    hubs = {label: Hub(label, store.drain * -1.0) for label, store in network.stores.items()}
    hubs |= {bus: Hub(bus) for bus in network.buses if bus not in markets}
    fixed_costs = np.zeros(len(network.variables.costs))
    between: dict[str, dict[str, list[Arc]]] = {label: {} for label in hubs}
    loose = []
    for arc in arcs:
        if arc.fixed is not None:
            for label, gain in arc.ends.items():
                hubs[label].given += arc.fixed * gain
            for term in (arc.fixed * (arc.cost * network.hours)).terms if arc.cost.any() else ():
                fixed_costs[term.variable] += term.coefficient.mean() * network.steps
        elif len(ends := _checked_ends(arc)) == 2:
            between[ends[0]].setdefault(ends[1], []).append(arc)
            between[ends[1]].setdefault(ends[0], []).append(arc)
        elif ends:
            hubs[ends[0]].legs.append(arc)
        else:
            loose.append(arc)

    islands = [Island([], loose, None)] if loose else []
    while hubs:  # storages come first, and so become the roots
        islands.append(_grow(hubs.pop(next(iter(hubs))), hubs, between, network.stores))
    return Layout(islands, markets, fixed_costs)


def _find_market(buses: list[str], arcs: list[Arc]) -> tuple[str, Market] | None:
    for bus in buses:
        attached = [arc for arc in arcs if bus in arc.ends]
        unlimited = [arc for arc in attached if len(arc.ends) == 1 and _is_unlimited(arc)]
        for arc in unlimited:
            gain = arc.ends[bus]
            if not (gain.min() > 0 or gain.max() < 0):
                continue
            others = [other for other in attached if other is not arc]
            opposed = [other for other in others if (other.ends[bus] * gain[0]).max() < 0]
            price = arc.cost / gain
            if opposed == others and all(map(_is_forward, others)):
                return bus, Market(price, [arc])  # such as a fuel that is only ever bought
            for other in opposed:
                if other in unlimited and (other.cost / other.ends[bus] == price).all():
                    return bus, Market(price, [arc, other])
    return None


def _is_unlimited(arc: Arc) -> bool:
    limits = arc.limits
    return arc.fixed is None and not limits.upper and not any(low.terms for low in limits.lower)


def _is_forward(arc: Arc) -> bool:
    return any(limit.is_never_negative() for limit in arc.limits.lower)


def _checked_ends(arc: Arc) -> list[str]:
    gains = list(arc.ends.values())
    if len(gains) > 2:
        raise UnsupportedError(f"{arc.name} couples more than two buses whose prices are not given")
    if not all(gain.min() > 0 or gain.max() < 0 for gain in gains):
        raise UnsupportedError(f"{arc.name} gives back to a bus what it takes from it")
    return list(arc.ends)


def _grow(
    root: Hub,
    unreached: dict[str, Hub],
    between: dict[str, dict[str, list[Arc]]],
    stores: dict[str, Store],
) -> Island:
    tree = [root]
    for hub in tree:
        for label, links in between[hub.label].items():
            if links[0] in hub.links:
                continue
            if label in stores:
                raise UnsupportedError(f"'{label}' is a second storage beside '{root.label}'")
            if label not in unreached:
                raise UnsupportedError(f"{links[0].name} closes a ring of buses")
            if len(links) > 2:
                raise UnsupportedError(f"{links[2].name} is a third path between the same buses")
            child = unreached.pop(label)
            is_joint = [arc.ends[label][0] * arc.ends[hub.label][0] > 0 for arc in links]
            if all(is_joint):
                _turn_round(child, between[label])
            elif any(is_joint):
                raise UnsupportedError(
                    f"{links[0].name} and {links[1].name} couple the same buses in different ways"
                )
            # The link from the parent goes first: on ties it is wound down before the other runs.
            child.links = sorted(links, key=lambda arc: arc.ends[hub.label][0] > 0)
            hub.children.append(child)
            tree.append(child)
    arcs = [arc for hub in tree for arc in hub.legs + hub.links]
    return Island(tree, arcs, stores.get(root.label))


def _turn_round(hub: Hub, links: dict[str, list[Arc]]) -> None:
    """Negate a balance, so that a plant with two outputs takes from one and gives to the other."""
    hub.sign, hub.given = -1.0, hub.given * -1.0
    for arc in [*hub.legs, *(arc for arcs in links.values() for arc in arcs)]:
        arc.ends[hub.label] = -arc.ends[hub.label]
