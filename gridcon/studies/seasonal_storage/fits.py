"""Regressions over the PV ratio, and the cost function that the thesis builds from them.

R is the year's PV energy over the year's load. Every quantity is a fraction of the year's load.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq, least_squares


@dataclass(frozen=True)
class Decay:
    """The sum of amplitude · exp(−rate · R) over `terms` of (amplitude, rate)."""

    terms: tuple[tuple[float, float], ...]

    @classmethod
    def fit(cls, ratios: ArrayLike, values: ArrayLike, terms: int) -> "Decay":
        """The least-squares fit. No coefficient is negative, so the curve is convex."""
        x, y = np.asarray(ratios, float), np.asarray(values, float)
        scale = y.max()
        if scale <= 0:
            return cls(((0.0, 0.0),) * terms)

        # Amplitudes are fitted at the first ratio, where they are all of the order of one.
        def errors(guess: np.ndarray) -> np.ndarray:
            return np.exp(-np.outer(x - x[0], guess[terms:])) @ guess[:terms] - y / scale

        start = np.r_[np.full(terms, 1 / terms), 0.1 ** np.arange(terms)]
        most = np.repeat([np.inf, 100 / x[0]], terms)  # keeps exp(rate · R) a finite number
        tolerances = {"gtol": 1e-12, "ftol": 1e-14, "xtol": 1e-14}
        best = least_squares(errors, np.minimum(start, most), bounds=(0, most), **tolerances).x
        rates = best[terms:]
        amplitudes = scale * best[:terms] * np.exp(rates * x[0])
        return cls(tuple((float(amplitudes[i]), float(rates[i])) for i in np.argsort(-rates)))

    def __call__(self, ratio: ArrayLike) -> Any:
        return sum(size * np.exp(-rate * np.asarray(ratio)) for size, rate in self.terms)

    def slope(self, ratio: float) -> float:
        return float(sum(-rate * size * np.exp(-rate * ratio) for size, rate in self.terms))

    def __str__(self) -> str:
        return " + ".join(f"{size:.4g} exp(−{rate:.4g} R)" for size, rate in self.terms)


@dataclass(frozen=True)
class Line:
    """slope · R + offset."""

    slope: float
    offset: float

    @classmethod
    def fit(cls, ratios: ArrayLike, values: ArrayLike) -> "Line":
        slope, offset = np.polyfit(np.asarray(ratios, float), np.asarray(values, float), 1)
        return cls(float(slope), float(offset))

    def __call__(self, ratio: ArrayLike) -> Any:
        return self.slope * np.asarray(ratio) + self.offset

    def __str__(self) -> str:
        return f"{self.slope:.4g} R {'−' if self.offset < 0 else '+'} {abs(self.offset):.4g}"


@dataclass(frozen=True)
class Costs:
    """The four cost factors of eq. (4.29)."""

    pv_eur_per_kwh: float
    feed_in_eur_per_kwh: float
    storage_use_eur_per_kwh: float
    storage_eur_per_kwh_year: float


@dataclass(frozen=True)
class Fits:
    """Storage capacity, load served from storage, and feed-in over R: eq. (4.26) to (4.28)."""

    storage: Decay
    storage_use: Decay
    feed_in: Line

    @classmethod
    def of(
        cls, ratios: ArrayLike, storage: ArrayLike, storage_use: ArrayLike, feed_in: ArrayLike
    ) -> "Fits":
        """Fit the thesis's three forms to values at rising `ratios`."""
        return cls(
            Decay.fit(ratios, storage, terms=1),
            Decay.fit(ratios, storage_use, terms=2),
            Line.fit(ratios, feed_in),
        )

    def at(self, ratio: ArrayLike) -> dict[str, Any]:
        """The three values, by their keys in the summary."""
        return {
            "storage_ratio": self.storage(ratio),
            "storage_use_ratio": self.storage_use(ratio),
            "feed_in_ratio": self.feed_in(ratio),
        }

    def formulas(self) -> dict[str, str]:
        """The three fits as text, by the same keys."""
        return {
            "storage_ratio": str(self.storage),
            "storage_use_ratio": str(self.storage_use),
            "feed_in_ratio": str(self.feed_in),
        }

    def cost(self, ratio: ArrayLike, costs: Costs) -> Any:
        """The cost of a kWh of load in €: eq. (4.31) over the year's load."""
        return (
            costs.pv_eur_per_kwh * np.asarray(ratio)
            - costs.feed_in_eur_per_kwh * self.feed_in(ratio)
            + costs.storage_use_eur_per_kwh * self.storage_use(ratio)
            + costs.storage_eur_per_kwh_year * self.storage(ratio)
        )

    def marginal_cost(self, ratio: float, costs: Costs) -> float:
        """The derivative of `cost` by R: eq. (4.32)."""
        return (
            costs.pv_eur_per_kwh
            - costs.feed_in_eur_per_kwh * self.feed_in.slope
            + costs.storage_use_eur_per_kwh * self.storage_use.slope(ratio)
            + costs.storage_eur_per_kwh_year * self.storage.slope(ratio)
        )

    def optimal_ratio(self, costs: Costs, least: float, most: float) -> float:
        """The R of least cost between `least` and `most`: the root of eq. (4.32), or an end."""
        if self.marginal_cost(least, costs) >= 0:
            return least
        if self.marginal_cost(most, costs) <= 0:
            return most
        return float(brentq(self.marginal_cost, least, most, args=(costs,)))

    def certificate_cost_eur(self, ratio: float, annual_kwh: float, eur_per_kwh: float) -> float:
        """The yearly cost of capacity certificates that stand in for the storage: eq. (4.33)."""
        return float(self.storage(ratio)) * annual_kwh * eur_per_kwh
