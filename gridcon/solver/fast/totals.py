"""Limits over the whole horizon, such as full-load hours, by a search for their multiplier.

Such a limit ties all steps together. Given a price on what it limits, it falls apart into costs,
which the fast path takes. At the right price, two optima lie on either side of the limit, and their
mix that meets it is the optimum.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gridcon.errors import UnboundedError
from gridcon.solver.fast.network import Coupling, Network, UnsupportedError
from gridcon.solver.optimum import Optimum
from gridcon.solver.series import total
from gridcon.watch import GAP

_MOST_TRIALS = 40
_CLOSE = 1e-10
_TOLERANCE = 1e-9


class _Trial(NamedTuple):
    """An optimum at one price: its true cost, and how far it stays within the limit."""

    optimum: Optimum
    cost: float
    room: float


def solve_with_totals(network: Network, solve: Callable[[Network], Optimum]) -> Optimum:
    """Raises `UnsupportedError` unless at most one of the totals binds."""
    if others := [coupling for coupling in network.couplings if not coupling.is_total]:
        raise UnsupportedError(others[0].name)
    free = replace(network, couplings=[])
    try:
        optimum = solve(free)
        if broken := _broken(network, optimum):
            optimum = _search(free, broken[0], optimum, solve)
    except UnboundedError:
        raise UnsupportedError(f"{network.couplings[0].name}, which may bound the cost") from None
    if broken := _broken(network, optimum):
        raise UnsupportedError(f"{broken[0].name}, which is a second limit on a total that binds")
    return optimum


def _search(
    network: Network, limit: Coupling, unlimited: Optimum, solve: Callable[[Network], Optimum]
) -> Optimum:
    """Each trial is a line over the price that bounds the dual. Try where the best two cross."""
    over = _Trial(unlimited, unlimited.objective, _room(network, limit, unlimited)[0])
    within, price = None, 0.01 * max(abs(over.cost), 1.0) / -over.room
    for _ in range(_MOST_TRIALS):
        optimum = solve(_priced(network, limit, price))
        room, size = _room(network, limit, optimum)
        trial = _Trial(optimum, optimum.objective + price * room, room)
        scale = max(abs(trial.cost), 1.0)
        if within and over.cost - price * over.room - optimum.objective <= _CLOSE * scale:
            mixed = _mixed(over, within)
            bound = optimum.objective - optimum.gap * max(abs(optimum.objective), 1.0)
            gap = abs(mixed.objective - bound) / max(abs(mixed.objective), 1.0)
            if gap > GAP or _has_new_opposites(mixed, over.optimum, within.optimum):
                break
            return replace(mixed, gap=gap, prices=optimum.prices)
        if room >= -_TOLERANCE * size:
            within = trial
        else:
            over = trial
        if within:
            price = max((within.cost - over.cost) / (within.room - over.room), 0.0)
        elif price * -room > 1e4 * scale:  # no price seems to do
            break
        else:
            price *= 8
    raise UnsupportedError(f"{limit.name}, and no price on it gives a clean optimum")


def _priced(network: Network, limit: Coupling, price: float) -> Network:
    """The network in which each unit of room below the limit earns the price."""
    arcs, costs = [], network.variables.costs.copy()
    for arc in network.arcs:
        for edge in arc.flows.keys() & limit.flows.keys():
            earned = price * limit.flows[edge] * arc.flows[edge] / network.hours
            arc = replace(arc, cost=arc.cost - earned)
        arcs.append(arc)
    for term in limit.margin.terms:
        costs[term.variable] -= price * term.coefficient[0]
    return replace(network, arcs=arcs, variables=replace(network.variables, costs=costs))


def _room(network: Network, limit: Coupling, optimum: Optimum) -> tuple[float, float]:
    """How far an optimum stays within a limit, and the size of the limit's terms."""
    x = np.ones(len(network.variables.costs))
    for key, column in network.sizes.items():
        x[column] = optimum.sizes[key]
    for label, columns in network.decisions.items():
        x[columns] = optimum.decisions[label]
    terms = [
        total(factor, optimum.flows[edge], network.steps) for edge, factor in limit.flows.items()
    ]
    terms.append(float(limit.margin.at(x)[0]))
    return sum(terms), sum(map(abs, terms))


def _broken(network: Network, optimum: Optimum) -> list[Coupling]:
    rooms = [_room(network, limit, optimum) for limit in network.couplings]
    pairs = zip(network.couplings, rooms, strict=True)
    return [limit for limit, (room, size) in pairs if room < -10 * _TOLERANCE * size]


def _mixed(over: _Trial, within: _Trial) -> Optimum:
    share = max(within.room, 0.0) / (within.room - over.room)

    def mix(name: str) -> dict:
        first, second = getattr(over.optimum, name), getattr(within.optimum, name)
        return {key: value + share * (first[key] - value) for key, value in second.items()}

    tables: dict[str, Any] = {
        name: mix(name) for name in ("sizes", "decisions", "flows", "contents")
    }
    return replace(
        within.optimum, objective=within.cost + share * (over.cost - within.cost), **tables
    )


def _has_new_opposites(mixed: Optimum, *parents: Optimum) -> bool:
    """Whether the mix charges and discharges at once, in a step in which neither parent does."""
    for label in mixed.contents:
        charge, discharge = (edge for edge in mixed.flows if label in edge)
        new, *old = (np.minimum(o.flows[charge], o.flows[discharge]) > 0 for o in (mixed, *parents))
        if (new & ~np.logical_or(*old)).any():
            return True
    return False
