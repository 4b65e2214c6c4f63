"""Investments and rising prices as equal yearly amounts."""

from math import expm1, log1p

from economics._checks import above, finite


def annuity_factor(n: float, wacc: float) -> float:
    """The payment at the end of each of `n` years that repays 1 today.

    a = wacc / (1 − (1 + wacc)^−n), and 1 / n without interest.
    """
    above(0, n=n)
    above(-1, wacc=wacc)
    return (1 + wacc) / _geometric_ratio(-log1p(wacc), n, 1)


def epc(
    capex: float, n: float, u: float, wacc: float, cost_decrease: float = 0, oc: float = 0
) -> float:
    """Equivalent periodical cost of equipment that is bought anew every `u` years, per year.

    epc = capex · a · (1 − r^n) / (1 − r^u) + oc,  r = (1 − cost_decrease) / (1 + wacc),
    with `a` the annuity factor (GridCON report, eq. 38).

    Where `u` does not divide `n`, the last purchase serves only k < u years of the period and
    counts with the share (1 − r^k) / (1 − r^u); the rest is its residual value. oemof.tools
    does the same.

    Args:
        capex: Price of the first purchase, for example in €/kW.
        n: The period of the analysis, in years.
        u: Lifetime of one purchase, in years.
        wacc: Weighted average cost of capital.
        cost_decrease: Yearly fall of the purchase price; negative for a rise.
        oc: Fixed cost per year, in the unit of `capex`; negative for an income.
    """
    finite(capex=capex, cost_decrease=cost_decrease, oc=oc)
    above(0, u=u)
    if cost_decrease > 1:
        raise ValueError(f"cost_decrease is a fraction of at most 1, not {cost_decrease:g}")
    annuity = capex * annuity_factor(n, wacc)
    if cost_decrease == 1:
        return annuity + oc
    return annuity * _geometric_ratio(log1p(-cost_decrease) - log1p(wacc), n, u) + oc


def lcoe(capex: float, annual_kwh: float, n: float, wacc: float, oc: float = 0) -> float:
    """Levelised cost of electricity, per kWh, of a plant that lasts `n` years.

    lcoe = (capex · a + oc) / annual_kwh, with `a` the annuity factor and `oc` the yearly cost.
    """
    above(0, annual_kwh=annual_kwh, n=n)
    return epc(capex, n, n, wacc, oc=oc) / annual_kwh


def mean_escalated_price(price: float, escalation: float, n: float, wacc: float = 0) -> float:
    """The constant price equal to one that starts at `price` and rises yearly, over `n` years.

    Year k = 1 … n costs price · (1 + escalation)^(k − 1). Without `wacc` this is the plain mean
    of these prices; with it, the constant price of the same present value.
    """
    finite(price=price)
    above(-1, escalation=escalation)
    levelled = price * annuity_factor(n, wacc) / (1 + wacc)
    return levelled * _geometric_ratio(log1p(escalation) - log1p(wacc), n, 1)


def _geometric_ratio(log_r: float, n: float, u: float) -> float:
    """(1 − r^n) / (1 − r^u), without loss of digits near r = 1."""
    return expm1(n * log_r) / expm1(u * log_r) if log_r else n / u
