"""Compiled sums from which cuts are made."""

import functools

import numpy as np

from gridcon.compiled import kernel

_ROUNDING = 1e-11


@kernel
def profits(
    price_a: np.ndarray,
    gain_a: np.ndarray,
    price_b: np.ndarray,
    gain_b: np.ndarray,
    cost: np.ndarray,
    hours: np.ndarray,
    steps: int,
) -> np.ndarray:
    """What a unit on an arc earns in each step at the prices of its two ends.

    A marginal arc earns exactly nothing: rounding must not make its limit seem to bind.
    """
    earned = np.empty(steps)
    for t in range(steps):
        a = price_a[t if len(price_a) > 1 else 0] * gain_a[t if len(gain_a) > 1 else 0]
        b = price_b[t if len(price_b) > 1 else 0] * gain_b[t if len(gain_b) > 1 else 0]
        c = cost[t if len(cost) > 1 else 0]
        counts = abs(a + b - c) > _ROUNDING * (abs(a) + abs(b) + abs(c))
        earned[t] = (a + b - c) * hours[t if len(hours) > 1 else 0] if counts else 0.0
    return earned


@functools.partial(kernel, fastmath={"reassoc", "nsz"})
def subtract_sums(
    totals: np.ndarray, earned: np.ndarray, side: float, factor: np.ndarray, borders: np.ndarray
) -> None:
    """From each stretch's total take Σ earned · factor, over its steps where side · earned > 0.

    With side 0, all steps count.
    """
    for stretch in range(len(borders) - 1):
        values = earned[borders[stretch] : borders[stretch + 1]]
        total = 0.0
        if len(factor) == 1:
            for t in range(len(values)):
                total += values[t] if side * values[t] >= 0 else 0.0
            total *= factor[0] if total else 0.0
        else:
            factors = factor[borders[stretch] : borders[stretch + 1]]
            for t in range(len(values)):
                counts = (side * values[t] >= 0) & (values[t] != 0)
                total += values[t] * factors[t] if counts else 0.0
        totals[stretch] -= total
