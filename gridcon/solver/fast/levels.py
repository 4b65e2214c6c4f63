"""The compiled dispatch of one storage over the whole horizon.

The least cost of having reached each content is convex and piecewise linear, so it is a sorted
list of offers: energy that some past step could still add, and its price. A step merges in its
own curve. The lower limit then forces the cheapest offers in, and the upper limit rules the
dearest out. The prices at these two cuts give the value of stored energy, backwards.

The list is kept in sorted pages, so a step stays cheap when a seasonal storage holds thousands.
Self-discharge scales all offers alike, so they are stored against one running factor.
"""

import numpy as np

from gridcon.compiled import kernel
from gridcon.solver.fast.curves import Curve

_PAGE = 64
_PRICE, _ENERGY, _POWER, _STEP = range(4)


@kernel
def _at(series: np.ndarray, t: int) -> float:
    return series[t if len(series) > 1 else 0]


@kernel
def _copy(offers: np.ndarray, target: int, source: int) -> None:
    for field in range(4):
        offers[target, field] = offers[source, field]


@kernel
def dispatch_storage(
    curve: Curve,
    hours: np.ndarray,
    retention: np.ndarray,
    lowest: np.ndarray,
    highest: np.ndarray,
    start: float,
    cyclic: bool,
    penalty: float,
    dust: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The cheapest net inflow of each step, the contents, and the value of stored energy.

    Where no inflow keeps the limits, energy is added or removed at the penalty price; the
    contents then differ from the sum of the inflows.
    """
    steps = len(curve.first) - 1
    pages = 2 * curve.first[-1] // _PAGE + 2
    offers = np.empty((pages * _PAGE, 4))
    # Pages `head` to `tail` are in use; page p holds the offers from begin[p] up to end[p].
    begin, end = np.zeros(pages, np.int64), np.zeros(pages, np.int64)
    home = np.zeros(pages, np.int64)
    head, tail, used = 0, 0, 1
    inflow, forced = curve.base.copy(), np.zeros(steps)
    floor, ceiling = np.empty(steps), np.empty(steps)
    least, spread, scale = start, 0.0, 1.0

    for t in range(steps):
        h, kept = _at(hours, t), _at(retention, t)
        least, spread, scale = least * kept + h * curve.base[t], spread * kept, scale * kept
        if scale < 1e-100:
            for p in range(head, tail + 1):
                for i in range(begin[p], end[p]):
                    offers[i, _PRICE] /= scale
                    offers[i, _ENERGY] *= scale
            scale = 1.0
        unscale = 1 / scale

        reached = curve.base[t]
        for s in range(curve.first[t], curve.first[t + 1]):
            price, power = curve.price[s] * scale, curve.width[s]
            # At equal prices, not discharging goes before charging: no needless cycles.
            early = reached + 0.5 * power < 0
            reached += power
            p, last = head, tail
            while p < last:
                middle = (p + last + 1) // 2
                other = offers[begin[middle], _PRICE]
                if other < price or (other == price and not early):
                    p = middle
                else:
                    last = middle - 1
            if end[p] == home[p] + _PAGE:
                if end[p] - begin[p] > _PAGE // 2:  # move the dearer half to a new page
                    for q in range(tail, p, -1):
                        begin[q + 1], end[q + 1], home[q + 1] = begin[q], end[q], home[q]
                    tail, used = tail + 1, used + 1
                    end[p] -= _PAGE // 2
                    begin[p + 1] = home[p + 1] = (used - 1) * _PAGE
                    end[p + 1] = begin[p + 1] + _PAGE // 2
                    for i in range(_PAGE // 2):
                        _copy(offers, begin[p + 1] + i, end[p] + i)
                    other = offers[begin[p + 1], _PRICE]
                    p += other < price or (other == price and not early)
                else:
                    for i in range(end[p] - begin[p]):
                        _copy(offers, home[p] + i, begin[p] + i)
                    begin[p], end[p] = home[p], home[p] + end[p] - begin[p]
            i, bottom = end[p], begin[p]
            while i > bottom and (
                offers[i - 1, _PRICE] > price or (early and offers[i - 1, _PRICE] == price)
            ):
                _copy(offers, i, i - 1)
                i -= 1
            offers[i, _PRICE], offers[i, _ENERGY] = price, power * h * unscale
            offers[i, _POWER], offers[i, _STEP] = power, t
            end[p] += 1
            spread += power * h

        low, high = _at(lowest, t + 1), _at(highest, t + 1)
        worth = -penalty  # offers that cheap are always taken
        if t == steps - 1:
            if cyclic:
                low = high = start
            else:
                worth = 0.0

        floor[t], ceiling[t] = -penalty, penalty
        while begin[head] < end[head]:
            i = begin[head]
            price, energy = offers[i, _PRICE] * unscale, offers[i, _ENERGY] * scale
            wanted = (high if price <= worth else low) - least
            if wanted <= 0:
                break
            if low - least > dust:
                floor[t] = max(min(price, penalty), -penalty)
            if price >= penalty:
                break
            taken = min(energy, wanted)
            least, spread = least + taken, spread - taken
            if taken < energy:
                power = offers[i, _POWER] * (taken / energy)
                inflow[int(offers[i, _STEP])] += power
                offers[i, _POWER] -= power
                offers[i, _ENERGY] -= taken * unscale
                break
            inflow[int(offers[i, _STEP])] += offers[i, _POWER]
            begin[head] += 1
            head += begin[head] == end[head] and head < tail
        if least < low:
            if low - least > dust:
                floor[t] = penalty
            forced[t], least = low - least, low

        while begin[tail] < end[tail]:
            i = end[tail] - 1
            price, energy = offers[i, _PRICE] * unscale, offers[i, _ENERGY] * scale
            excess = least + spread - high
            if excess <= 0 and price < penalty:
                break
            if excess > dust:
                ceiling[t] = max(min(price, penalty), -penalty)
            if excess < energy and price < penalty:
                offers[i, _POWER] *= 1 - excess / energy
                offers[i, _ENERGY] -= excess * unscale
                spread -= excess
                break
            spread -= energy
            end[tail] -= 1
            tail -= begin[tail] == end[tail] and head < tail
        if begin[head] == end[head]:
            spread = 0.0
        if least > high:
            if least - high > dust:
                ceiling[t] = -penalty
            forced[t], least = forced[t] + high - least, high

    content, value = np.empty(steps + 1), np.empty(steps)
    content[0], later = start, 0.0
    for t in range(steps):
        content[t + 1] = content[t] * _at(retention, t) + _at(hours, t) * inflow[t] + forced[t]
        back = steps - 1 - t
        value[back] = min(max(later, floor[back]), ceiling[back])
        later = value[back] * _at(retention, back)
    return inflow, content, value
