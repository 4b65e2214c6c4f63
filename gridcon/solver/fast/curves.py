"""Compiled operations on supply curves, for all steps at once.

A curve says how much power a part of the system brings to a hub at each price: `base` at the
lowest price, then segments of further power in the order of their prices. Beyond its ends, any
power can be dumped at the price −penalty or had at +penalty, so every balance can be met.

Each array has one entry for each step, or one for all (see `series`).
"""

from typing import NamedTuple

import numpy as np
from numba import uintp as at  # an unsigned index needs no check for negative ones

from gridcon.compiled import inlined, kernel

_TIE = 1e-13


class Curve(NamedTuple):
    """The segments of step t are `first[t]` up to `first[t + 1]` of `price` and `width`."""

    base: np.ndarray
    first: np.ndarray
    price: np.ndarray
    width: np.ndarray


class Link(NamedTuple):
    """An arc between a hub and its parent, by the power p it brings to the parent.

    It takes `draw` · p from the hub and costs `cost` · p, with `low` ≤ p ≤ `low` + `width`.
    """

    draw: np.ndarray
    cost: np.ndarray
    low: np.ndarray
    width: np.ndarray


@inlined
def in_step(series: np.ndarray, t: int) -> float:
    """A series' value in step t. Kernels in other files cache it: touch them if it changes."""
    return series[at(t if len(series) > 1 else 0)]


@inlined
def _span(first: np.ndarray, t: int) -> tuple[int, int]:
    t = t if len(first) > 2 else 0
    return first[at(t)], first[at(t + 1)]


@kernel
def merge(left: Curve, right: Curve) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The segments of two curves in one merit order; at equal prices the left come first."""
    rows = max(len(left.first), len(right.first)) - 1
    room = left.first[-1] * (rows // (len(left.first) - 1))
    room += right.first[-1] * (rows // (len(right.first) - 1))
    first, price, width = np.zeros(rows + 1, np.int64), np.empty(room), np.empty(room)
    n = 0
    for t in range(rows):
        i, i_end = _span(left.first, t)
        j, j_end = _span(right.first, t)
        while i < i_end or j < j_end:
            if j == j_end or (i < i_end and left.price[at(i)] <= right.price[at(j)]):
                price[at(n)], width[at(n)] = left.price[at(i)], left.width[at(i)]
                i += 1
            else:
                price[at(n)], width[at(n)] = right.price[at(j)], right.width[at(j)]
                j += 1
            n += width[at(n)] > 0
        first[t + 1] = n
    return first, price, width


@kernel
def split(left: Curve, right: Curve, power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Share `power` out between two curves in the order of `merge`, each within its ends."""
    from_left, from_right = np.empty(len(power)), np.empty(len(power))
    for t in range(len(power)):
        i, i_end = _span(left.first, t)
        j, j_end = _span(right.first, t)
        on_left, on_right = in_step(left.base, t), in_step(right.base, t)
        rest = power[t] - on_left - on_right
        while rest > 0 and (i < i_end or j < j_end):
            if j == j_end or (i < i_end and left.price[at(i)] <= right.price[at(j)]):
                on_left += min(rest, left.width[at(i)])
                rest -= left.width[at(i)]
                i += 1
            else:
                on_right += min(rest, right.width[at(j)])
                rest -= right.width[at(j)]
                j += 1
        from_left[t], from_right[t] = on_left, on_right
    return from_left, from_right


@kernel
def transfer(
    curve: Curve, one: Link, two: Link, penalty: float, steps: int
) -> tuple[np.ndarray, ...]:
    """A hub's curve as its parent sees it through two links.

    Both links start at their lowest and are raised along the hub's curve, the cheaper one first.
    Which is cheaper depends on the hub's price and can change once. There, trading one link for
    the other is a segment of its own: it is how a storage burns energy under a negative price.

    Gives the curve's four arrays and, for each step, whether link two leads at first and the draw
    at which the lead turns.
    """
    room = 2 * curve.first[-1] * (steps // (len(curve.first) - 1)) + 5 * steps
    base, first = np.empty(steps), np.zeros(steps + 1, np.int64)
    price, width = np.empty(room), np.empty(room)
    two_leads, turn = np.zeros(steps, np.bool_), np.full(steps, np.inf)
    n = 0
    for t in range(steps):
        draw_a, cost_a = in_step(one.draw, t), in_step(one.cost, t)
        draw_b, cost_b = in_step(two.draw, t), in_step(two.cost, t)
        low_a, low_b = in_step(one.low, t), in_step(two.low, t)
        room_a, room_b = draw_a * in_step(one.width, t), draw_b * in_step(two.width, t)
        start, stop = _span(curve.first, t)
        bottom, top = low_a + low_b, room_a + room_b
        end = in_step(curve.base, t) - draw_a * low_a - draw_b * low_b
        drawn, swapped = 0.0, False
        for i in range(start - 1, stop + 1):
            if i >= start:
                end += curve.width[at(i)] if i < stop else np.inf
            if end <= drawn:
                continue
            here = -penalty if i < start else curve.price[at(i)] if i < stop else penalty
            price_a, price_b = draw_a * here + cost_a, draw_b * here + cost_b
            tie = _TIE * (abs(here) * (draw_a + draw_b) + abs(cost_a) + abs(cost_b))
            # On a tie, link one leads.
            if price_b <= price_a + tie if swapped else price_b < price_a - tie:
                if drawn > 0:
                    turn[t] = drawn
                    moved = min(drawn, room_a, room_b, top - drawn)
                    crossing = (draw_a * cost_b - draw_b * cost_a) / (draw_a - draw_b)
                    price[at(n)] = min(crossing, price_b)
                    width[at(n)] = moved / draw_b - moved / draw_a
                    bottom += width[at(n)] if price[at(n)] <= -penalty else 0.0
                    n += (width[at(n)] > 0) & (abs(price[at(n)]) < penalty)
                else:
                    two_leads[t] = True
                swapped = not swapped
                draw_a, cost_a, draw_b, cost_b = draw_b, cost_b, draw_a, cost_a
                room_a, price_a, room_b, price_b = room_b, price_b, room_a, price_a
            if drawn < room_a:
                price[at(n)], width[at(n)] = price_a, (min(end, room_a) - drawn) / draw_a
                bottom += width[at(n)] if price_a <= -penalty else 0.0
                n += abs(price_a) < penalty
            if end > room_a and room_b > 0:
                price[at(n)], width[at(n)] = price_b, (min(end, top) - max(drawn, room_a)) / draw_b
                bottom += width[at(n)] if price_b <= -penalty else 0.0
                n += abs(price_b) < penalty
            drawn = end
            if drawn >= top:
                break
        base[t], first[t + 1] = bottom, n
    return base, first, price, width, two_leads, turn


@kernel
def share(
    one: Link, two: Link, two_leads: np.ndarray, turn: np.ndarray, power: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """What each link carries when the parent takes `power` from the curve of `transfer`."""
    by_one, by_two = np.empty(len(power)), np.empty(len(power))
    for t in range(len(power)):
        draw_a, width_a = in_step(one.draw, t), in_step(one.width, t)
        draw_b, width_b = in_step(two.draw, t), in_step(two.width, t)
        if two_leads[t]:
            draw_a, width_a, draw_b, width_b = draw_b, width_b, draw_a, width_a
        rest = min(
            max(power[t] - in_step(one.low, t) - in_step(two.low, t), 0.0), width_a + width_b
        )
        on_a = min(rest, width_a)
        if draw_a * on_a + draw_b * (rest - on_a) > turn[t] and draw_a > draw_b:
            holding_the_draw = (turn[t] - draw_b * rest) / (draw_a - draw_b)
            on_a = min(max(holding_the_draw, rest - width_b, 0.0), on_a)
        on_one, on_two = (rest - on_a, on_a) if two_leads[t] else (on_a, rest - on_a)
        by_one[t], by_two[t] = in_step(one.low, t) + on_one, in_step(two.low, t) + on_two
    return by_one, by_two


@kernel
def clearing_prices(
    curve: Curve, one: Link, two: Link, parent: np.ndarray, penalty: float, tolerance: float
) -> np.ndarray:
    """The price at which a hub's curve meets what its links draw, given the parent's price.

    Where a range of prices does so, the one nearest zero. Powers within `tolerance` count as equal.
    """
    prices = np.empty(len(parent))
    for t in range(len(parent)):
        draw_a, draw_b = in_step(one.draw, t), in_step(two.draw, t)
        # Below its threshold price a link draws all that it can.
        limit_a = (parent[t] - in_step(one.cost, t)) / draw_a
        limit_b = (parent[t] - in_step(two.cost, t)) / draw_b
        room_a, room_b = draw_a * in_step(one.width, t), draw_b * in_step(two.width, t)
        eager = room_a if limit_a > limit_b else room_b
        upper, lower, both = max(limit_a, limit_b), min(limit_a, limit_b), room_a + room_b
        end = in_step(curve.base, t) - draw_a * in_step(one.low, t) - draw_b * in_step(two.low, t)
        start, stop = _span(curve.first, t)
        least, most, here = penalty, -penalty, -penalty
        for i in range(start, stop + 1):
            above, below = end + tolerance, end - tolerance
            floor = -np.inf if above >= both else lower if above >= eager else upper
            least = min(least, max(here, floor if above >= 0 else np.inf))
            here = curve.price[at(i)] if i < stop else penalty
            ceiling = np.inf if below <= 0 else upper if below <= eager else lower
            most = max(most, min(here, ceiling if below <= both else -np.inf))
            end += curve.width[at(i)] if i < stop else 0.0
        prices[t] = max(least, min(most, 0.0))
    return prices
