"""The cheapest dispatch of one island for given capacities, with its prices."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from gridcon.solver.fast import curves
from gridcon.solver.fast.curves import Curve, Link
from gridcon.solver.fast.islands import Hub, Island
from gridcon.solver.fast.levels import dispatch_storage
from gridcon.solver.fast.network import Arc, Limits

_NO_LINK = Link(np.ones(1), np.zeros(1), np.zeros(1), np.zeros(1))
_NO_CURVE = Curve(np.zeros(1), np.zeros(2, np.int64), np.zeros(1), np.zeros(1))


@dataclass(frozen=True)
class Terms:
    """What makes every dispatch possible and finite.

    Attributes:
        penalty: The price of energy that a hub lacks or cannot get rid of.
        flow_cap: The most that an arc may carry above its lower limit.
    """

    steps: int
    hours: np.ndarray
    penalty: float
    flow_cap: float

    @property
    def tolerance(self) -> float:
        """Powers and energies this close are equal but for rounding."""
        return 1e-14 * self.flow_cap


class Range:
    """A quantity's limits at given capacities."""

    def __init__(self, limits: Limits, x: np.ndarray, flow_cap: float = np.inf) -> None:
        self.lowers = [limit.at(x) for limit in limits.lower]
        self.uppers = [limit.at(x) for limit in limits.upper]
        self.low = reduce(np.maximum, self.lowers)
        self.high = reduce(np.minimum, self.uppers) if self.uppers else np.full(1, np.inf)
        width = self.high - self.low
        self.cut_short = width > flow_cap
        self.width = np.maximum(np.minimum(width, flow_cap), 0.0)


class Dispatch:
    """Curves are built from the leaves up, and prices found from the root down.

    The flows are needed only for the last dispatch of a search, so `settle` finds them on demand.
    """

    def __init__(self, island: Island, x: np.ndarray, start: float, terms: Terms) -> None:
        self.island, self.terms = island, terms
        self.ranges = {arc: Range(arc.limits, x, terms.flow_cap) for arc in island.arcs}
        self.prices: dict[str, np.ndarray] = {}
        if not island.hubs:
            return
        self.root = _HubSupply(island.hubs[0], x, self)
        if (store := island.store) is None:
            self.intake = np.zeros(terms.steps)
            self.root.set_price(self.root.clear(_NO_LINK, _NO_LINK, self.intake))
            return
        self.levels = Range(store.limits, x)
        self.intake, self.content, value = dispatch_storage(
            _for_every_step(self.root.curve, terms.steps),
            terms.hours,
            store.retention,
            store.cost,
            self.levels.low,
            np.maximum(self.levels.low, self.levels.high),
            start,
            store.cyclic,
            terms.penalty,
            terms.tolerance,
        )
        self.root.set_price(value)

    def settle(self) -> dict[Arc, np.ndarray]:
        """The value of each free arc in each step."""
        values: dict[Arc, np.ndarray] = {}
        if self.island.hubs:
            self.root.settle(self.intake, values)
        else:
            for arc, span in self.ranges.items():
                values[arc] = span.low + span.width * (arc.cost < 0)
        return values


class _Leg:
    def __init__(self, arc: Arc, label: str, dispatch: Dispatch) -> None:
        self.arc, self.gain, self.span = arc, arc.ends[label], dispatch.ranges[arc]
        base, width = _delivery(self.span, self.gain)
        price, penalty = arc.cost / self.gain, dispatch.terms.penalty
        if max(price.max(), -price.min()) >= penalty:
            base, width = base + width * (price <= -penalty), width * (np.abs(price) < penalty)
        rows = max(len(price), len(width))
        self.curve = Curve(base, _one_each(rows), _spread(price, rows), _spread(width, rows))

    def settle(self, power: np.ndarray, values: dict[Arc, np.ndarray]) -> None:
        values[self.arc] = power / self.gain


class _Pair:
    curve: Curve

    def __init__(self, members: list["_Supply"]) -> None:
        half = len(members) // 2
        self.left, self.right = _joined(members[:half]), _joined(members[half:])
        left, right = self.left.curve, self.right.curve
        self.curve = Curve(left.base + right.base, *curves.merge(left, right))

    def settle(self, power: np.ndarray, values: dict[Arc, np.ndarray]) -> None:
        from_left, from_right = curves.split(self.left.curve, self.right.curve, power)
        self.left.settle(from_left, values)
        self.right.settle(from_right, values)


class _Nothing:
    curve = _NO_CURVE

    def settle(self, power: np.ndarray, values: dict[Arc, np.ndarray]) -> None:
        """There is no arc to give a value."""


class _Branch:
    """A hub as its parent sees it."""

    def __init__(self, hub: Hub, parent: str, x: np.ndarray, dispatch: Dispatch) -> None:
        self.hub, self.parent = hub, parent
        self.below = _HubSupply(hub, x, dispatch)
        links = []
        for arc in hub.links:
            gain = arc.ends[parent]
            low, width = _delivery(dispatch.ranges[arc], gain)
            links.append(Link(-arc.ends[hub.label] / gain, arc.cost / gain, low, width))
        self.one, self.two = links if len(links) == 2 else (links[0], _idle(links[0]))
        *arrays, self.two_leads, self.turn = curves.transfer(
            self.below.curve, self.one, self.two, dispatch.terms.penalty, dispatch.terms.steps
        )
        self.curve = Curve(*arrays)

    def settle(self, power: np.ndarray, values: dict[Arc, np.ndarray]) -> None:
        carried = curves.share(self.one, self.two, self.two_leads, self.turn, power)
        for arc, delivered in zip(self.hub.links, carried, strict=False):
            values[arc] = delivered / arc.ends[self.parent]
        self.below.settle(self.one.draw * carried[0] + self.two.draw * carried[1], values)


_Supply = _Leg | _Pair | _Branch | _Nothing


class _HubSupply:
    """All that a hub can spare for its parent or its storage."""

    curve: Curve

    def __init__(self, hub: Hub, x: np.ndarray, dispatch: Dispatch) -> None:
        self.label, self.terms, self.prices = hub.label, dispatch.terms, dispatch.prices
        self.given = hub.given.at(x)
        self.branches = [_Branch(child, hub.label, x, dispatch) for child in hub.children]
        # At equal prices, a sink is wound down before a source runs.
        legs = [_Leg(arc, hub.label, dispatch) for arc in hub.legs]
        sinks, sources = ([leg for leg in legs if leg.gain[0] * sign > 0] for sign in (-1, 1))
        self.free = _joined([*sinks, *self.branches, *sources])
        self.curve = self.free.curve
        if hub.given.terms:
            self.curve = self.curve._replace(base=self.curve.base + self.given)

    def clear(self, one: Link, two: Link, parent_price: np.ndarray) -> np.ndarray:
        return curves.clearing_prices(
            self.curve, one, two, parent_price, self.terms.penalty, self.terms.tolerance
        )

    def set_price(self, price: np.ndarray) -> None:
        self.prices[self.label] = price
        for branch in self.branches:
            branch.below.set_price(branch.below.clear(branch.one, branch.two, price))

    def settle(self, power: np.ndarray, values: dict[Arc, np.ndarray]) -> None:
        power = power - self.given
        if not isinstance(self.free, _Pair):  # keep a lone member within its ends
            power, _ = curves.split(self.free.curve, _NO_CURVE, power)
        self.free.settle(power, values)


def _joined(members: list[_Supply]) -> _Supply:
    return _Pair(members) if len(members) > 1 else members[0] if members else _Nothing()


def _delivery(span: Range, gain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least that an arc brings to one of its ends, and how much more it can."""
    if gain[0] > 0:
        return gain * span.low, gain * span.width
    return gain * (span.low + span.width), -gain * span.width


def _idle(link: Link) -> Link:
    """A second link that carries nothing and is never the cheaper one."""
    return link._replace(low=_NO_LINK.low, width=_NO_LINK.width)


def _spread(series: np.ndarray, rows: int) -> np.ndarray:
    return series if len(series) == rows else np.full(rows, series[0])


def _one_each(rows: int) -> np.ndarray:
    return np.arange(rows + 1)


def _for_every_step(curve: Curve, steps: int) -> Curve:
    if len(curve.first) <= steps:
        count = curve.first[-1]
        price, width = (np.tile(values[:count], steps) for values in (curve.price, curve.width))
        curve = Curve(curve.base, _one_each(steps) * count, price, width)
    return curve._replace(base=_spread(curve.base, steps))
