"""Investments and rising prices as equal yearly amounts."""

from math import expm1, log1p

from economics._checks import above, finite


def annuity_factor(n: float, wacc: float) -> float:
    """The payment at the end of each of `n` years that repays 1 today.

    Without interest it is 1 / n. Otherwise::

        a = wacc / (1 − (1 + wacc)^−n)

    Args:
        n: The period, in years.
        wacc: The weighted average cost of capital, as a fraction per year.

    Returns:
        The annuity factor a, per year.
    """
    above(0, n=n)
    above(-1, wacc=wacc)
    return (1 + wacc) / _geometric_ratio(-log1p(wacc), n, 1)


def epc(
    capex: float, n: float, u: float, wacc: float, cost_decrease: float = 0, oc: float = 0
) -> float:
    """The equivalent periodical cost of equipment that is bought anew every `u` years.

    This is eq. 38 of the GridCON report, where a is the annuity factor::

        epc = capex · a · (1 − r^n) / (1 − r^u) + oc
        r = (1 − cost_decrease) / (1 + wacc)

    Where `u` does not divide `n`, the last purchase serves only k < u years of the period. It then
    counts with the share (1 − r^k) / (1 − r^u), and the rest is its residual value. oemof.tools
    does the same.

    Args:
        capex: Price of the first purchase, for example in €/kW.
        n: The period of the analysis, in years.
        u: Lifetime of one purchase, in years.
        wacc: The weighted average cost of capital, as a fraction per year.
        cost_decrease: The yearly fall of the purchase price, as a fraction; negative for a rise.
        oc: Fixed cost per year, in the unit of `capex`; negative for an income.

    Returns:
        The cost per year in the unit of `capex`, for example in €/kW a year.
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
    """The levelised cost of electricity of a plant that lasts `n` years.

    With the annuity factor a::

        lcoe = (capex · a + oc) / annual_kwh

    Args:
        capex: The investment, in €.
        annual_kwh: The energy that the plant yields in each year, in kWh.
        n: The plant's lifetime, in years.
        wacc: The weighted average cost of capital, as a fraction per year.
        oc: The operating cost, in € a year.

    Returns:
        The cost in €/kWh.
    """
    above(0, annual_kwh=annual_kwh, n=n)
    return epc(capex, n, n, wacc, oc=oc) / annual_kwh


def mean_escalated_price(price: float, escalation: float, n: float, wacc: float = 0) -> float:
    """The constant price that is worth as much as a price that rises every year.

    Year k = 1 … n costs price · (1 + escalation)^(k − 1).

    Args:
        price: The price of the first year, for example in €/kWh.
        escalation: The yearly rise, as a fraction.
        n: The period, in years.
        wacc: The discount rate, as a fraction per year. At 0 the result is the plain mean.

    Returns:
        The constant price of the same present value, in the unit of `price`.
    """
    finite(price=price)
    above(-1, escalation=escalation)
    levelled = price * annuity_factor(n, wacc) / (1 + wacc)
    return levelled * _geometric_ratio(log1p(escalation) - log1p(wacc), n, 1)


def _geometric_ratio(log_r: float, n: float, u: float) -> float:
    """(1 − r^n) / (1 − r^u), without loss of digits near r = 1."""
    return expm1(n * log_r) / expm1(u * log_r) if log_r else n / u
