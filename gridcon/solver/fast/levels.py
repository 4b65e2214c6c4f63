"""The compiled dispatch of one storage over the whole horizon.

The least cost of having reached each content is convex and piecewise linear, so it is a sorted
list of offers: energy that some past step could still add, and its price. A step merges in its
own curve. The lower limit then forces the cheapest offers in, and the upper limit rules the
most expensive out. The prices at these two cuts give the value of stored energy, backwards.

The list is kept in sorted pages, so a step stays cheap when a seasonal storage holds thousands.
Self-discharge scales all offers alike, so they are stored against one running factor.
A cost of holding energy raises them all alike, so it is one running sum.
"""

from typing import Any

import numpy as np
from numba import uintp as at  # an unsigned index needs no check for negative ones

from gridcon.compiled import inlined, kernel
from gridcon.solver.fast.curves import Curve, in_step

_PAGE = 128
_OFFER = np.dtype([("price", float), ("energy", float), ("power", float), ("step", np.uintp)])
# A page owns the places from `home` to `home + _PAGE`, and fills those from `begin` to `end`.
_SPAN = np.dtype([("home", np.int64), ("begin", np.int64), ("end", np.int64)])


@inlined
def _goes_before(price: float, early: bool, other: float) -> bool:
    return price <= other if early else price < other


@kernel
def _make_room(offers: np.ndarray, pages: np.ndarray, p: int, tail: int, fresh: int) -> bool:
    """Centre page p's offers; if it is over half full, its costlier half moves to page `fresh`."""
    page = pages[p]
    count = page.end - page.begin
    if count > _PAGE // 2:
        for q in range(tail, p, -1):
            pages[q + 1] = pages[q]
        new = pages[p + 1]
        new.home = fresh * _PAGE
        new.begin = new.home + _PAGE // 4
        new.end = new.begin + count // 2
        page.end -= count // 2
        for i in range(count // 2):
            offers[new.begin + i] = offers[page.end + i]
    kept = page.end - page.begin
    begin = page.home + (_PAGE - kept) // 2
    for k in range(kept):
        i = k if begin < page.begin else kept - 1 - k
        offers[begin + i] = offers[page.begin + i]
    page.begin, page.end = begin, begin + kept
    return kept < count


@inlined
def _open_place(offers: np.ndarray, page: Any, price: float, early: bool) -> int:
    """Move the offers on the nearer side of a price aside, and give the free place."""
    begin, end = page.begin, page.end
    if begin < end and _goes_before(price, early, offers[at((begin + end) >> 1)].price):
        page.begin = i = begin - 1
        while not _goes_before(price, early, offers[at(i + 1)].price):
            offers[at(i)] = offers[at(i + 1)]
            i += 1
    else:
        page.end, i = end + 1, end
        while i > begin and _goes_before(price, early, offers[at(i - 1)].price):
            offers[at(i)] = offers[at(i - 1)]
            i -= 1
    return at(i)


@kernel
def dispatch_storage(
    curve: Curve,
    hours: np.ndarray,
    retention: np.ndarray,
    holding_cost: np.ndarray,
    lowest: np.ndarray,
    highest: np.ndarray,
    start: float,
    cyclic: bool,
    penalty: float,
    tolerance: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The cheapest net inflow of each step, the contents, and the value of stored energy.

    Where no inflow keeps the limits, energy is added or removed at the penalty price; the
    contents then differ from the sum of the inflows.

    The steps of the method are one function, since they share all of its running state.
    `least` and `most` are the contents with none of the open offers and with all of them.
    """
    steps = len(curve.first) - 1
    most_pages = 4 * curve.first[-1] // _PAGE + 2
    offers, pages = np.empty(most_pages * _PAGE, _OFFER), np.empty(most_pages, _SPAN)
    pages[0].home, pages[0].begin, pages[0].end = 0, _PAGE // 2, _PAGE // 2
    head, tail, fresh = 0, 0, 1
    inflow, content = np.empty(steps), np.empty(steps + 1)
    floor, ceiling = np.empty(steps), np.empty(steps)
    least, most, scale, held = start, start, 1.0, 0.0
    base, first, prices, widths = curve

    for t in range(steps):
        h, kept, reached = in_step(hours, t), in_step(retention, t), base[t]
        least, most, scale = least * kept + h * reached, most * kept + h * reached, scale * kept
        if scale < 1e-100:
            for p in range(head, tail + 1):
                for i in range(pages[p].begin, pages[p].end):
                    offers[i].price = (offers[i].price + held) / scale
                    offers[i].energy *= scale
            scale, held = 1.0, 0.0
        unscale, cost = 1 / scale, in_step(holding_cost, t)
        before, held = held, held + cost * scale
        low, high = in_step(lowest, t + 1), in_step(highest, t + 1)
        worth = -penalty  # offers that cheap are always taken
        if t == steps - 1:
            if cyclic:
                low = high = start
            else:
                worth = 0.0
        inflow[t], last_in, first_out = reached, -penalty, penalty

        # Merge in the step's offers, but for those that the limits decide at once.
        for s in range(at(first[t]), at(first[t + 1])):
            price, power = prices[s] * scale - before, widths[s]
            # At equal prices, not discharging goes before charging: no needless cycles.
            early = reached + 0.5 * power < 0
            front, back = pages[at(head)], pages[at(tail)]
            empty = front.begin == front.end
            if most - high > tolerance and (
                empty or not _goes_before(price, early, offers[at(back.end - 1)].price)
            ):
                break
            reached, most = reached + power, most + power * h
            if least + power * h < low - tolerance and (
                empty or _goes_before(price, early, offers[at(front.begin)].price)
            ):
                inflow[t], least = inflow[t] + power, least + power * h
                continue
            p, last = head, tail
            while p < last:
                middle = (p + last + 1) >> 1
                if _goes_before(price, early, offers[at(pages[at(middle)].begin)].price):
                    last = middle - 1
                else:
                    p = middle
            page = pages[at(p)]
            if (page.begin == page.home or page.end == page.home + _PAGE) and _make_room(
                offers, pages, p, tail, fresh
            ):
                tail, fresh = tail + 1, fresh + 1
                p += not _goes_before(price, early, offers[pages[p + 1].begin].price)
            offer = offers[_open_place(offers, pages[at(p)], price, early)]
            offer.price, offer.energy, offer.power, offer.step = (
                price,
                power * h * unscale,
                power,
                t,
            )

        # Take the cheapest offers, up to the lower limit.
        page = pages[at(head)]
        while page.begin < page.end:
            offer = offers[at(page.begin)]
            price, energy = (offer.price + held) * unscale, offer.energy * scale
            wanted = (high if price <= worth else low) - least
            if wanted <= 0 or price >= penalty:
                break
            if low - least > tolerance:
                last_in = max(price, -penalty)
            if wanted < energy:
                power = offer.power * (wanted / energy)
                inflow[offer.step] += power
                offer.power -= power
                offer.energy -= wanted * unscale
                least = high if price <= worth else low
                break
            inflow[offer.step] += offer.power
            least += energy
            page.begin += 1
            if page.begin == page.end and head < tail:
                head += 1
                page = pages[at(head)]
        forced = max(low - least, 0.0)
        least, most = least + forced, most + forced
        if forced > tolerance:
            last_in = penalty

        # Drop the most expensive, down to the upper limit.
        page = pages[at(tail)]
        while page.begin < page.end:
            offer = offers[at(page.end - 1)]
            price, energy, excess = (
                (offer.price + held) * unscale,
                offer.energy * scale,
                most - high,
            )
            if excess <= 0 and price < penalty:
                break
            if excess > tolerance:
                first_out = max(min(price, penalty), -penalty)
            if excess < energy and price < penalty:
                offer.power *= 1 - excess / energy
                offer.energy -= excess * unscale
                most = high
                break
            most -= energy
            page.end -= 1
            if page.begin == page.end and head < tail:
                tail -= 1
                page = pages[at(tail)]
        if page.begin == page.end:
            if least - high > tolerance:
                first_out = -penalty
            forced -= max(least - high, 0.0)
            least = most = min(least, high)
        floor[t], ceiling[t], content[t + 1] = last_in, first_out, forced

    content[0], later, value = start, 0.0, floor
    for t in range(steps):
        content[t + 1] += content[t] * in_step(retention, t) + in_step(hours, t) * inflow[t]
        back = steps - 1 - t
        value[back] = min(max(later, floor[back]), ceiling[back]) - in_step(holding_cost, back)
        later = value[back] * in_step(retention, back)
    return inflow, content, value
