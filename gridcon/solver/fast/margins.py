"""Compiled sums from which cuts are made."""

import functools

import numpy as np

from gridcon.compiled import inlined, kernel
from gridcon.solver.fast.curves import in_step

_ROUNDING = 1e-11


@inlined
def _net(at_a: float, at_b: float, cost: float) -> float:
    """A marginal arc earns exactly nothing: rounding must not make its limit seem to bind."""
    net = at_a + at_b - cost
    return net if abs(net) > _ROUNDING * (abs(at_a) + abs(at_b) + abs(cost)) else 0.0


@kernel
def profits(
    price_a: np.ndarray,
    gain_a: np.ndarray,
    price_b: np.ndarray,
    gain_b: np.ndarray,
    cost: np.ndarray,
    hours: np.ndarray,
) -> np.ndarray:
    """What a unit on an arc earns in each step at the prices of its two ends."""
    earned = np.empty(len(price_a))
    if len(gain_a) == len(gain_b) == len(cost) == len(hours) == 1:  # a loop that vectorises
        by_a, by_b, costs, length = gain_a[0], gain_b[0], cost[0], hours[0]
        for t in range(len(earned)):
            earned[t] = _net(price_a[t] * by_a, price_b[t] * by_b, costs) * length
    else:
        for t in range(len(earned)):
            at_a, at_b = price_a[t] * in_step(gain_a, t), price_b[t] * in_step(gain_b, t)
            earned[t] = _net(at_a, at_b, in_step(cost, t)) * in_step(hours, t)
    return earned


@functools.partial(kernel, fastmath={"reassoc", "nsz"})
def subtract_sums(
    totals: np.ndarray, earned: np.ndarray, side: float, factor: np.ndarray, borders: np.ndarray
) -> None:
    """From each time block's total take Σ earned · factor, over its steps where side · earned > 0.

    With side 0, all steps count.
    """
    for block in range(len(borders) - 1):
        values = earned[borders[block] : borders[block + 1]]
        total = 0.0
        if len(factor) == 1:
            for t in range(len(values)):
                total += values[t] if side * values[t] >= 0 else 0.0
            total *= factor[0] if total else 0.0
        else:
            factors = factor[borders[block] : borders[block + 1]]
            for t in range(len(values)):
                counts = (side * values[t] >= 0) & (values[t] != 0)
                total += values[t] * factors[t] if counts else 0.0
        totals[block] -= total
