"""The terms of an investment, and the sizes that can be bought on them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from math import inf
from typing import Any, Self

import numpy as np

from economics import Equipment
from gridcon.formatting import capitalised, format_number, readable
from gridcon.scenario import Section, parameter

ISE = "Fraunhofer ISE's study of generation costs, June 2024, quoted at second hand"
MARKET = "market reports of 2024 to 2026, at second hand"
ASSUMED = "an assumption of 2026"

UNITS = {"kw": "kW", "kwh": "kWh", "kwp": "kWp", "store_kwh": "kWh"}
_WORDS = {
    "grid": "connection",
    "pv": "PV",
    "wind": "wind turbine",
    "chp": "CHP plant",
    "heat_pump": "heat pump",
    "flexible": "flexible load",
}


class Finance(Section):
    """How investments are judged. Rates and prices are real: they leave out inflation."""

    wacc: float = parameter(
        0.035,
        "Weighted average cost of capital",
        source=ISE,
        plausible=(0.02, 0.08),
        gt=-0.5,
        lt=1,
    )
    years: float = parameter(
        20.0,
        "Period of the analysis",
        unit="years",
        source=ASSUMED,
        plausible=(10, 30),
        ge=1,
        le=200,
    )
    price_growth: float = parameter(
        0.0, "Yearly growth of the bill, of market income and of running costs", gt=-0.5, lt=0.5
    )
    budget_eur: float | None = parameter(
        None, "The most that may be invested today", unit="€", example=500_000.0, ge=0
    )

    @property
    def growth(self) -> np.ndarray:
        """The prices of each year over those of the first."""
        return (1 + self.price_growth) ** np.arange(round(self.years))

    def levelised(self, yearly: np.ndarray) -> float:
        """The constant yearly amount that has the same present value as changing amounts.

        Args:
            yearly: The amount of each year, such as a cost in €.

        Returns:
            Their mean, weighted by each year's discount factor.
        """
        return float(np.average(yearly, weights=(1 + self.wacc) ** -np.arange(len(yearly))))


@dataclass(frozen=True)
class Size:
    """One size of an asset, in kW, kWh or kWp. `fixed` and `maximum` include `existing`.

    Attributes:
        existing: The part that is there already, and costs nothing.
        fixed: The total size, or None to optimise it.
        maximum: The largest total size, or None.
        equipment: What a new unit costs. None if it has no price, and so is no investment.
        annual_eur: A further yearly cost of each new unit; negative for an income.
        asset: The name of the asset whose size it is. The site fills it in.
        unit: Its unit as keys spell it, such as "kwh". The site fills it in.
    """

    existing: float = 0.0
    fixed: float | None = None
    maximum: float | None = None
    equipment: Equipment | None = None
    annual_eur: float = 0.0
    asset: str = ""
    unit: str = ""

    @classmethod
    def of(cls, section: Any, unit: str) -> Self:
        """The size that a section's keys give.

        For the unit "kw": `kw` fixes it, and `max_kw` caps it. `existing_kw` is there already, and
        stays as it is unless one of the other two is given. `capex_eur_per_kw`, `lifetime_years`,
        `operating_cost_share` and `cost_decrease` are its price.

        Args:
            section: The section. It may lack any of these keys.
            unit: The unit as keys spell it, such as "kw", "kwh" or "kwp".

        Returns:
            The size with its bounds and its price.
        """
        fixed, most, existing, capex = (
            getattr(section, f"{prefix}{unit}", None)
            for prefix in ("", "max_", "existing_", "capex_eur_per_")
        )
        if existing and fixed is None and most is None:
            fixed = existing
        if capex is None:
            return cls(fixed or existing or 0.0, fixed, most)
        terms = (getattr(section, name, 0.0) for name in ("operating_cost_share", "cost_decrease"))
        equipment = Equipment(capex, getattr(section, "lifetime_years", 20.0), *terms)
        return cls(existing or 0.0, fixed, most, equipment)

    @classmethod
    def given(cls, size: float) -> Self:
        """A size that is there already, and stays.

        Args:
            size: Its value, in kW, kWh or kWp.

        Returns:
            A fixed size without a cost.
        """
        return cls(size, size)

    @property
    def largest(self) -> float:
        """The most that it can be. It is infinite if there is no bound."""
        return next((size for size in (self.fixed, self.maximum) if size is not None), inf)

    @property
    def is_open(self) -> bool:
        """Whether it is left to the optimiser."""
        return self.fixed is None and self.largest > self.existing

    @property
    def is_unlimited(self) -> bool:
        """Whether it has neither a price nor a bound, and so plays no part."""
        return self.equipment is None and not self.annual_eur and self.largest == inf

    @property
    def subject(self) -> str:
        """What it is a size of, as a sentence names it."""
        if self.unit == "kw" and self.asset.startswith("battery_"):
            return subject(self.asset, "battery power")
        return subject(self.asset, "gas store" if self.unit == "store_kwh" else "")

    @property
    def title(self) -> str:
        """Its name and unit, as the heading of a column or an axis."""
        return f"{readable(_WORDS.get(self.asset, self.asset))} ({UNITS[self.unit]})"

    def worded(self, value: float) -> str:
        """Put a value of this size into words.

        Args:
            value: The value, in the size's unit.

        Returns:
            Text such as "100 kWh of battery".
        """
        return f"{format_number(value)} {UNITS[self.unit]} of {self.subject}"

    def annual_cost(self, finance: Finance) -> float:
        """The yearly cost of each new unit, by `economics.epc`, with `annual_eur` added.

        Args:
            finance: The period and the cost of capital.

        Returns:
            The cost in € a year for each kW, kWh or kWp.
        """
        cost = self.equipment.annual_cost(finance.years, finance.wacc) if self.equipment else 0.0
        return cost + self.annual_eur

    def held_at(self, size: float) -> Self:
        """Fix the size.

        Args:
            size: The total. One below `existing`, as a solver's rounding may leave it, is raised to
                that.

        Returns:
            A copy that is fixed and has no maximum.
        """
        return replace(self, fixed=max(size, self.existing), maximum=None)

    def priced_at(self, capex: float) -> Self:
        """Change the price of a size that has one.

        Args:
            capex: The investment, in € for each kW, kWh or kWp.

        Returns:
            A copy with that price.
        """
        assert self.equipment is not None
        return replace(self, equipment=self.equipment._replace(capex=capex))


def worded(kind: str) -> str:
    """A kind of asset as a sentence names it."""
    return _WORDS.get(kind, kind)


def subject(asset: str, thing: str = "") -> str:
    """An asset as a sentence names it: "PV (roof)". The name "main" is left out."""
    known = (kind for kind in _WORDS if asset.startswith(f"{kind}_"))
    kind = next(known, asset.partition("_")[0])
    name = asset[len(kind) + 1 :]
    return (thing or worded(kind)) + (f" ({name})" if name not in ("", "main") else "")


def title_of(asset: str) -> str:
    """An asset as a table or a legend names it."""
    return capitalised(subject(asset))


def out_of_order(section: Section, *rising: str, prefix: str = "") -> Iterator[str]:
    """A message for each pair of a section's keys whose values do not rise."""
    given = [(key, value) for key in rising if (value := getattr(section, key)) is not None]
    for (low_key, low), (high_key, high) in combinations(given, 2):
        if low > high:
            yield f"{prefix}{low_key} ({low:g}) must not be above {prefix}{high_key} ({high:g})."
