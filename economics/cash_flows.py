"""The worth of a series of yearly payments. Incomes are positive, and the first is due today."""

import numpy as np
import numpy.typing as npt

from economics._checks import above


def npv(cash_flows: npt.ArrayLike, wacc: float) -> float:
    """The net present value of yearly payments.

    Each payment is discounted to today::

        npv = Σ cash_flows[k] / (1 + wacc)^k

    Args:
        cash_flows: The payment today, then that at the end of each year, in €. Incomes are
            positive.
        wacc: The discount rate, as a fraction per year.

    Returns:
        The net present value, in €.
    """
    above(-1, wacc=wacc)
    flows = _checked(cash_flows)
    return float(flows @ (1.0 + wacc) ** -np.arange(len(flows)))


def irr(cash_flows: npt.ArrayLike, wacc: float | None = None) -> float:
    """The internal rate of return: the rate above −1 at which the net present value is zero.

    Payments that change sign more than once can have several. This is the one nearest to zero.
    With `wacc`, it is the one that agrees with the net present value at that rate: the next above
    it if the investment pays, and else the next below it.

    Args:
        cash_flows: The payment today, then that at the end of each year, in €. Incomes are
            positive.
        wacc: The discount rate, as a fraction per year.

    Returns:
        The rate, as a fraction per year.

    Raises:
        ValueError: If there is none, as when all payments have the same sign.
    """
    # The net present value times (1 + rate)^n is a polynomial in 1 + rate.
    roots = np.roots(_checked(cash_flows))
    # Rounding splits a double root into a pair with tiny imaginary parts.
    real = np.abs(roots.imag) <= 1e-7 * np.abs(roots)
    rates = roots.real[real & (roots.real > 0)] - 1
    if wacc is not None and rates.size > 1:
        pays = npv(cash_flows, wacc) >= 0
        rates = rates[(rates >= wacc - 1e-9) if pays else (rates <= wacc + 1e-9)]
    if not rates.size:
        raise ValueError("these cash flows have no internal rate of return: none balances them")
    return float(min(rates, key=lambda rate: abs(rate - (wacc or 0))))


def payback_years(cash_flows: npt.ArrayLike) -> float | None:
    """The time after which the sum of all payments stays positive, without interest.

    Args:
        cash_flows: The payment today, then that at the end of each year, in €. Incomes are
            positive.

    Returns:
        The time in years, interpolated within its year. None if the payments never pay back, or if
        nothing is invested today.
    """
    flows = _checked(cash_flows)
    balance = np.cumsum(flows)
    if flows[0] >= 0 or balance[-1] < 0:
        return None
    year = np.flatnonzero(balance < 0)[-1]
    return float(year - balance[year] / flows[year + 1])


def _checked(cash_flows: npt.ArrayLike) -> np.ndarray:
    flows = np.asarray(cash_flows, dtype=float)
    if flows.ndim != 1 or not flows.size or not np.isfinite(flows).all():
        raise ValueError("cash_flows must be a list of finite numbers, one for each year")
    return flows
