"""Whether PV and battery pay (HTW study, chapter 4). Every year is like the one simulated."""

from typing import NamedTuple

import numpy as np

import economics
from gridcon.control import Operation
from gridcon.studies.household.house import House
from gridcon.studies.household.scenario import Finance, Household


class Equipment(NamedTuple):
    """Something bought today, and again whenever its life ends. Amounts are per € of its price."""

    life_years: int
    cost_decrease: float
    finance: Finance

    @property
    def annual_cost(self) -> float:
        terms = self.finance
        return economics.epc(
            1, terms.years, self.life_years, terms.wacc, self.cost_decrease, terms.operating_share
        )

    @property
    def payments(self) -> np.ndarray:
        """Purchases and upkeep today and at the end of each year."""
        terms = self.finance
        year = np.arange(terms.years + 1.0)
        is_bought = (year % self.life_years == 0) & (year < terms.years)
        return is_bought * (1 - self.cost_decrease) ** year + terms.operating_share * (year > 0)

    @property
    def residual_value(self) -> float:
        """What `epc` leaves of the last purchase at the end, so that NPV and annual cost agree."""
        terms = self.finance
        if not (years_left := -terms.years % self.life_years):
            return 0.0
        annual = economics.epc(1, years_left, self.life_years, terms.wacc, self.cost_decrease)
        price = (1 - self.cost_decrease) ** terms.years
        return price * annual / economics.annuity_factor(years_left, terms.wacc)


def equipment(scenario: Household, annual_cycles: float = 0) -> tuple[Equipment, Equipment]:
    """The PV plant and the battery."""
    battery, finance = scenario.battery, scenario.finance
    return (
        Equipment(scenario.pv.life_years, 0, finance),
        Equipment(battery.life_years(annual_cycles), battery.cost_decrease, finance),
    )


def appraise(house: House, operation: Operation) -> dict[str, float | None]:
    """The money figures of a year, set against the same house with neither PV nor battery."""
    scenario, baseline, totals = house.scenario, house.baseline, operation.totals
    weight, kwh = house.profiles.axis.annual_weight, house.kwh
    pv, battery = equipment(scenario, weight * operation.cycles)
    pv_eur = house.kwp * scenario.pv.capex_eur_per_kwp
    battery_eur = kwh * scenario.battery.capex_eur_per_kwh
    parts = {
        "pv_cost_eur": pv_eur * pv.annual_cost,
        "battery_cost_eur": battery_eur * battery.annual_cost,
        "import_cost_eur": weight * totals.import_eur,
        "export_income_eur": weight * totals.export_eur,
    }
    bill_eur = weight * totals.bill_eur
    annual_eur = parts["pv_cost_eur"] + parts["battery_cost_eur"] + bill_eur
    saving_eur = baseline.eur - bill_eur
    cash, payback = _cash_and_payback(saving_eur, (pv_eur, pv), (battery_eur, battery))
    left_for_battery = saving_eur - parts["pv_cost_eur"]
    return {
        "mean_cost_eur_per_kwh": annual_eur / baseline.kwh,
        "grid_only_cost_eur_per_kwh": baseline.eur / baseline.kwh,
        "annual_cost_eur": annual_eur,
        **parts,
        "bill_eur": bill_eur,
        "investment_eur": pv_eur + battery_eur,
        "npv_eur": economics.npv(cash, scenario.finance.wacc),
        "irr": irr(cash),
        "payback_years": payback,
        "battery_life_years": battery.life_years if kwh else None,
        "break_even_battery_eur_per_kwh": (
            left_for_battery / (kwh * battery.annual_cost) if kwh else None
        ),
    }


def appraise_battery(
    house: House, operation: Operation, saving_eur: float
) -> dict[str, float | None]:
    """The battery on its own: `saving_eur` is what it takes off the yearly bill of PV alone."""
    keys = ("battery_npv_eur", "battery_payback_years", "break_even_added_battery_eur_per_kwh")
    if not house.kwh:
        return dict.fromkeys(keys)
    scenario = house.scenario
    battery = equipment(scenario, house.profiles.axis.annual_weight * operation.cycles)[1]
    price_eur = house.kwh * scenario.battery.capex_eur_per_kwh
    cash, payback = _cash_and_payback(saving_eur, (price_eur, battery))
    break_even = saving_eur / (house.kwh * battery.annual_cost)
    values = (economics.npv(cash, scenario.finance.wacc), payback, break_even)
    return dict(zip(keys, values, strict=True))


def _cash_and_payback(
    saving_eur: float, *bought: tuple[float, Equipment]
) -> tuple[np.ndarray, float | None]:
    """The cash flow of each year, for equipment by its price, and when it has paid back."""
    cash = -np.sum([price * part.payments for price, part in bought], axis=0)
    cash[1:] += saving_eur
    payback = payback_years(cash)  # The residual value pays nothing back: nobody receives it.
    cash[-1] += sum(price * part.residual_value for price, part in bought)
    return cash, payback


def irr(cash: np.ndarray) -> float | None:
    """The internal rate of return of an investment, or None where there is none."""
    try:
        return economics.irr(cash) if cash[0] < 0 else None
    except ValueError:
        return None


def payback_years(cash: np.ndarray) -> float | None:
    """When the sum of all payments turns positive for good, without interest. None for never."""
    balance = np.cumsum(cash)
    if cash[0] >= 0 or balance[-1] < 0:
        return None
    year = np.flatnonzero(balance < 0)[-1]
    return float(year - balance[year] / cash[year + 1])
