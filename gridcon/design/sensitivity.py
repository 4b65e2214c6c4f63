"""How far each price and assumption moves what a design is worth.

Sizes and dispatch stay as they are, so nothing is solved again. That is the risk that a buyer
bears once the design is built.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from economics import Equipment, appraise
from gridcon.design.futures import mean
from gridcon.design.ladder import Option
from gridcon.site import Outcome
from gridcon.site.finance import subject

SHARE = 0.2
"""Prices and lives are this much lower, and higher."""

POINTS = 0.02
"""Interest and the growth of prices are this much lower, and higher."""

_RUNNING_PARTS: Mapping[str, Callable[[Outcome], float]] = {
    "Price of imported energy": lambda outcome: outcome.bill.annual_eur("import"),
    "Pay for exported energy": lambda outcome: outcome.bill.annual_eur("export"),
    "Demand charge": lambda outcome: outcome.bill.annual_eur("demand"),
    "Price of reserve (FCR)": lambda outcome: -outcome.reserve_income_eur,
    "Cost of fuel, wear and the like": lambda outcome: sum(outcome.other_eur.values()),
}


class Swing(NamedTuple):
    """A present value in €, at the low and the high end of one assumption."""

    assumption: str
    change: str
    low_eur: float
    high_eur: float


def swings(option: Option, baseline: Option | None) -> tuple[float, list[Swing]]:
    """The net present value of an option against a baseline, and what moves it, the most first.

    Without a baseline it is the present value of all the option's payments. A part of the running
    cost is taken as in the first year, times the growth of prices.
    """
    finance = option.first.site.finance
    years, sides = round(finance.years), [(1, option), *([(-1, baseline)] if baseline else [])]
    savings = -sum((sign * each.running_eur for sign, each in sides), np.zeros(years))
    bought = [
        (size.asset, sign * units, size.equipment)
        for sign, each in sides
        for size, units in each.new_sizes(each.first.site)
        if size.equipment
    ]

    def npv(
        saved: Any = savings, wacc: float = finance.wacc, asset: str = "", **factors: float
    ) -> float:
        def changed(each: Equipment) -> Equipment:
            return each._replace(**{name: x * getattr(each, name) for name, x in factors.items()})

        goods = [(units, changed(each) if of == asset else each) for of, units, each in bought]
        return appraise(saved, goods, years, wacc).npv

    def all_swings() -> Iterator[Swing]:
        share, points = f"{100 * SHARE:g} %", f"{100 * POINTS:g} points"
        for name, part in _RUNNING_PARTS.items():
            eur = sum(
                sign * mean(x.design.futures, list(map(part, x.outcomes))) for sign, x in sides
            )
            ends = (npv(savings - x * SHARE * eur * finance.growth) for x in (-1, 1))
            yield Swing(name, share, *ends)
        for asset in dict.fromkeys(asset for asset, _, _ in bought):
            for words, name in (("Price", "capex"), ("Life", "lifetime_years")):
                ends = (npv(savings, finance.wacc, asset, **{name: 1 + x * SHARE}) for x in (-1, 1))
                yield Swing(f"{words} of the {subject(asset)}", share, *ends)
        yield Swing(
            "Interest rate", points, *(npv(wacc=finance.wacc + x * POINTS) for x in (-1, 1))
        )
        rates = (1 + finance.price_growth + x * POINTS for x in (-1, 1))
        ends = (npv(savings / finance.growth * rate ** np.arange(years)) for rate in rates)
        yield Swing("Yearly growth of prices", points, *ends)

    found = [each for each in all_swings() if abs(each.high_eur - each.low_eur) >= 0.5]
    return npv(), sorted(found, key=lambda each: -abs(each.high_eur - each.low_eur))
