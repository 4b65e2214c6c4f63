"""Whether PV and battery pay (HTW study, chapter 4). Every year is like the one simulated."""

from economics import Appraisal, Equipment
from economics import appraise as cash_flows
from gridcon.control import Operation
from gridcon.studies.household.house import House
from gridcon.studies.household.scenario import Household


def equipment(scenario: Household, annual_cycles: float = 0) -> tuple[Equipment, Equipment]:
    """A kWp of the PV plant and a kWh of the battery."""
    pv, battery, upkeep = scenario.pv, scenario.battery, scenario.finance.operating_share
    life_years = battery.life_years(annual_cycles)
    return (
        Equipment(pv.capex_eur_per_kwp, pv.life_years, upkeep),
        Equipment(battery.capex_eur_per_kwh, life_years, upkeep, battery.cost_decrease),
    )


def payments(house: House, operation: Operation, saving_eur: float) -> Appraisal:
    """The cash flows of PV and battery, if they take `saving_eur` off each year's bill."""
    finance = house.scenario.finance
    pv, battery = equipment(house.scenario, house.profiles.axis.annual_weight * operation.cycles)
    bought = [(house.kwp, pv), (house.kwh, battery)]
    return cash_flows(saving_eur, bought, finance.years, finance.wacc)


def appraise(house: House, operation: Operation) -> dict[str, float | None]:
    """The money figures of a year, set against the same house with neither PV nor battery."""
    scenario, baseline, totals = house.scenario, house.baseline, operation.totals
    weight, kwh = house.profiles.axis.annual_weight, house.kwh
    pv, battery = equipment(scenario, weight * operation.cycles)
    terms = scenario.finance.years, scenario.finance.wacc
    parts = {
        "pv_cost_eur": house.kwp * pv.annual_cost(*terms),
        "battery_cost_eur": kwh * battery.annual_cost(*terms),
        "import_cost_eur": weight * totals.import_eur,
        "export_income_eur": weight * totals.export_eur,
    }
    bill_eur = weight * totals.bill_eur
    annual_eur = parts["pv_cost_eur"] + parts["battery_cost_eur"] + bill_eur
    saving_eur = baseline.eur - bill_eur
    cash = payments(house, operation, saving_eur)
    left_for_battery = saving_eur - parts["pv_cost_eur"]
    return {
        "mean_cost_eur_per_kwh": annual_eur / baseline.kwh,
        "grid_only_cost_eur_per_kwh": baseline.eur / baseline.kwh,
        "annual_cost_eur": annual_eur,
        **parts,
        "bill_eur": bill_eur,
        "investment_eur": house.kwp * pv.capex + kwh * battery.capex,
        "npv_eur": cash.npv,
        "irr": cash.irr,
        "payback_years": cash.payback_years,
        "battery_life_years": battery.lifetime_years if kwh else None,
        "break_even_battery_eur_per_kwh": _break_even(house, battery, left_for_battery),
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
    finance = scenario.finance
    cash = cash_flows(saving_eur, [(house.kwh, battery)], finance.years, finance.wacc)
    values = (cash.npv, cash.payback_years, _break_even(house, battery, saving_eur))
    return dict(zip(keys, values, strict=True))


def _break_even(house: House, battery: Equipment, annual_eur: float) -> float | None:
    """The price of a kWh at which the battery costs this much a year."""
    finance = house.scenario.finance
    per_eur = battery._replace(capex=1.0).annual_cost(finance.years, finance.wacc)
    return annual_eur / (house.kwh * per_eur) if house.kwh else None
