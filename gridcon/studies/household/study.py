"""From a household scenario to its result."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from gridcon.progress import waiting_for
from gridcon.studies import Result
from gridcon.studies.household import remarks
from gridcon.studies.household.answer import answer
from gridcon.studies.household.assessment import (
    AnyStrategy,
    Assessment,
    all_indicators,
    dispatch_of,
    operate,
)
from gridcon.studies.household.chapters import chapters, further_chapters
from gridcon.studies.household.house import House
from gridcon.studies.household.scenario import Household

if TYPE_CHECKING:
    from gridcon.solver.solution import Solution

HEADLINES = {
    "pv_kwp": ("PV", "kWp"),
    "battery_kwh": ("Battery", "kWh"),
    "strategy": ("Strategy", ""),
    "self_consumption": ("Self-consumption", "%"),
    "self_sufficiency": ("Self-sufficiency", "%"),
    "curtailed_fraction": ("Curtailed", "%"),
    "mean_cost_eur_per_kwh": ("Mean cost of electricity", "€/kWh"),
    "grid_only_cost_eur_per_kwh": ("From the grid alone", "€/kWh"),
    "npv_eur": ("Whole system: net present value", "€"),
    "irr": ("Whole system: rate of return", "%"),
    "payback_years": ("Whole system: payback", "years"),
}
BATTERY_HEADLINES = {
    "battery_npv_eur": ("Battery alone: net present value", "€"),
    "battery_payback_years": ("Battery alone: payback", "years"),
    "break_even_added_battery_eur_per_kwh": ("Battery pays for itself below", "€/kWh"),
}
LABELS = BATTERY_HEADLINES | {
    "break_even_battery_eur_per_kwh": ("Battery price that uses up the PV's profit too", "€/kWh")
}


def run(scenario: Household, solver: str) -> Result:
    with waiting_for("Simulating PV and battery"):
        return house_result(House.of(scenario), solver=solver)


def house_result(house: House, strategy: AnyStrategy | None = None, solver: str = "auto") -> Result:
    """The study's result for a house, at the cheapest sizes if its scenario asks for them.

    Args:
        house: The house, from `House.of`.
        strategy: A strategy's name, a `gridcon.control.Strategy`, or a function from a `Step` to
            the battery's power in kW. By default it is the scenario's.
        solver: As for `gridcon.solve`. Only sizing and the optimal strategy use it.

    Returns:
        The summary, the flows in kW and the report, as from `gridcon.run`.
    """
    scenario = house.scenario
    strategy = scenario.strategy.name if strategy is None else strategy
    solutions, is_searched = [], False
    if scenario.pv.optimise or scenario.battery.optimise:
        from gridcon.studies.household.sizing import best_sizes

        house, program, is_searched = best_sizes(house, strategy, solver)
        solutions.append(program)
    operation, optimum = operate(house, strategy, solver)
    solutions += [optimum] if optimum else []
    name = _name_of(strategy)
    indicators = all_indicators(house, operation)
    dispatch = dispatch_of(house, operation, optimum)
    found = Assessment(house, name, strategy, operation, indicators)
    return Result(
        scenario=scenario,
        values={"strategy": name, **indicators, **_solver_indicators(solutions)},
        headlines=HEADLINES | BATTERY_HEADLINES if house.kwh else HEADLINES,
        labels=LABELS,
        dispatch=dispatch,
        notes=[*house.profiles.notes, *remarks.notes(house, strategy, is_searched)],
        warnings=[*house.profiles.warnings, *remarks.warnings(house, strategy)],
        prices=lambda: _varying_prices(house),
        answer=lambda: answer(found),
        chapters=lambda: chapters(found),
        further_chapters=lambda: further_chapters(found),
    )


def _varying_prices(house: House) -> pd.DataFrame | None:
    profiles = house.profiles
    prices = {
        "Import price": profiles.import_eur_per_kwh,
        "Export price": profiles.export_eur_per_kwh,
    }
    varying = {name: price for name, price in prices.items() if price.min() < price.max()}
    return pd.DataFrame(varying, profiles.axis.index) if varying else None


def _name_of(strategy: AnyStrategy) -> str:
    if isinstance(strategy, str):
        return strategy
    return getattr(strategy, "__name__" if callable(strategy) else "name", "own")


def _solver_indicators(solutions: "list[Solution]") -> dict[str, Any]:
    return {
        "solver": solutions[0].solver if solutions else None,
        "gap": max((solution.gap for solution in solutions), default=None),
        "solve_seconds": sum(solution.seconds for solution in solutions),
    }
