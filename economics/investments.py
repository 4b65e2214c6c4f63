"""Equipment that is bought, kept up and replaced, and whether it pays."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from economics import cash_flows
from economics.annuities import annuity_factor, epc

_ROUNDING = 1e-9


class Equipment(NamedTuple):
    """One unit of something that is bought today, and again whenever its life ends.

    Attributes:
        capex: Its price today, in € for one unit.
        lifetime_years: How long one purchase lasts.
        operating_cost_share: Its yearly upkeep, as a share of that price.
        cost_decrease: The yearly fall of the price of a replacement, as a fraction.
    """

    capex: float
    lifetime_years: float
    operating_cost_share: float = 0.0
    cost_decrease: float = 0.0

    @property
    def upkeep(self) -> float:
        """The yearly upkeep of one unit, in €."""
        return self.operating_cost_share * self.capex

    def annual_cost(self, n: float, wacc: float) -> float:
        """Purchases and upkeep as equal yearly amounts, by `epc`.

        Args:
            n: The period of the analysis, in years.
            wacc: The weighted average cost of capital, as a fraction per year.

        Returns:
            The cost of one unit, in € a year.
        """
        return epc(self.capex, n, self.lifetime_years, wacc, self.cost_decrease, self.upkeep)

    def purchases(self, n: int, wacc: float) -> np.ndarray:
        """What is bought today and at the end of each of `n` years.

        A purchase that falls due within a year is discounted to that year's start.

        Args:
            n: The period of the analysis, in whole years.
            wacc: The weighted average cost of capital, as a fraction per year.

        Returns:
            n + 1 costs in €, for one unit. They are positive.
        """
        due = np.arange(0, n - _ROUNDING, self.lifetime_years)
        year = (due + _ROUNDING).astype(int)
        prices = self.capex * (1 - self.cost_decrease) ** due * (1 + wacc) ** (year - due)
        return np.bincount(year, prices, n + 1)

    def residual_value(self, n: int, wacc: float) -> float:
        """What the last purchase is still worth at the end of the period.

        It is valued as `epc` does, so that the net present value and the annual cost agree.

        Args:
            n: The period of the analysis, in whole years.
            wacc: The weighted average cost of capital, as a fraction per year.

        Returns:
            The value of one unit at that time, in €.
        """
        years_left = (_ROUNDING - n) % self.lifetime_years - _ROUNDING
        if years_left < _ROUNDING:
            return 0.0
        annual = epc(self.capex, years_left, self.lifetime_years, wacc, self.cost_decrease)
        return (1 - self.cost_decrease) ** n * annual / annuity_factor(years_left, wacc)


class Appraisal(NamedTuple):
    """The payments of an investment, today and at the end of each year. Incomes are positive.

    Attributes:
        purchases: The first purchases and the replacements, in €.
        upkeep: The upkeep, in €.
        savings: What the equipment saves, in €.
        residual_value: What the equipment is worth at the end, in €. Only the last year has one.
        wacc: The discount rate, as a fraction per year.
    """

    purchases: np.ndarray
    upkeep: np.ndarray
    savings: np.ndarray
    residual_value: np.ndarray
    wacc: float

    @property
    def cash(self) -> np.ndarray:
        """The sum of all payments today and in each year, in €."""
        return self.purchases + self.upkeep + self.savings + self.residual_value

    @property
    def npv(self) -> float:
        """The net present value, in €."""
        return cash_flows.npv(self.cash, self.wacc)

    @property
    def irr(self) -> float | None:
        """The internal rate of return; None if nothing is invested, or if there is none."""
        cash = self.cash
        try:
            return cash_flows.irr(cash, self.wacc) if cash[0] < 0 else None
        except ValueError:
            return None

    @property
    def payback_years(self) -> float | None:
        """The payback time, or None. The residual value is left out, since nobody receives it."""
        return cash_flows.payback_years(self.cash - self.residual_value)


def appraise(
    savings: npt.ArrayLike, bought: Iterable[tuple[float, Equipment]], n: int, wacc: float
) -> Appraisal:
    """Set savings against the equipment that brings them.

    Args:
        savings: In €: the same amount in each year, or one for each of the `n` years.
        bought: Pairs of a number of units and their equipment. The number is negative for equipment
            that is spared.
        n: The period of the analysis, in whole years.
        wacc: The weighted average cost of capital, as a fraction per year.

    Returns:
        The payments of each year, with their net present value, rate of return and payback time.
    """
    purchases, upkeep, saved, residual = np.zeros((4, n + 1))
    saved[1:] = savings
    for units, equipment in bought:
        purchases -= units * equipment.purchases(n, wacc)
        upkeep[1:] -= units * equipment.upkeep
        residual[n] += units * equipment.residual_value(n, wacc)
    return Appraisal(purchases, upkeep, saved, residual, wacc)
