"""Pure finance functions. Rates are fractions per year: 5 % is 0.05.

An investment is paid at the start of its first year; all other payments fall at a year's end.
"""

from economics.annuities import annuity_factor, epc, lcoe, mean_escalated_price
from economics.cash_flows import irr, npv, payback_years
from economics.investments import Appraisal, Equipment, appraise

__all__ = [
    "Appraisal",
    "Equipment",
    "annuity_factor",
    "appraise",
    "epc",
    "irr",
    "lcoe",
    "mean_escalated_price",
    "npv",
    "payback_years",
]
