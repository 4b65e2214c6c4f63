"""From a household scenario to its result."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from gridcon.control import Strategy
from gridcon.control.heat_pump import ROOM_C
from gridcon.studies import Result
from gridcon.studies.household.assessment import (
    AnyStrategy,
    all_figures,
    dispatch_of,
    operate,
)
from gridcon.studies.household.chapters import chapters
from gridcon.studies.household.house import House
from gridcon.studies.household.scenario import FALLBACK_LIMIT_KW_PER_KWP, Household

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
    "npv_eur": ("Net present value", "€"),
    "irr": ("Internal rate of return", "%"),
    "payback_years": ("Payback", "years"),
    "break_even_battery_eur_per_kwh": ("Break-even battery price", "€/kWh"),
}
TOLERATED_COLD_K = 2.0
NEARLY_A_YEAR = 0.95


def run(scenario: Household, solver: str) -> Result:
    return house_result(House.of(scenario), solver=solver)


def house_result(house: House, strategy: AnyStrategy | None = None, solver: str = "auto") -> Result:
    """The study's result for a house, run by its scenario's strategy or by the one given."""
    scenario = house.scenario
    strategy = scenario.strategy.name if strategy is None else strategy
    solutions = []
    if scenario.pv.optimise or scenario.battery.optimise:
        from gridcon.studies.household.system import cheapest_sizes

        house, sizing = cheapest_sizes(house, solver)
        solutions.append(sizing)
    operation, optimum = operate(house, strategy, solver)
    solutions += [optimum] if optimum else []
    name = _name_of(strategy)
    figures = all_figures(house, operation)
    dispatch = dispatch_of(house, operation, optimum)
    return Result(
        scenario=scenario,
        values={"strategy": name, **figures, **_solver_figures(solutions)},
        headlines=HEADLINES,
        dispatch=dispatch,
        notes=[*house.profiles.notes, *_notes(house, strategy)],
        warnings=[*house.profiles.warnings, *_warnings(house, solutions)],
        chapters=lambda: list(chapters(house, name, strategy, operation, figures)),
    )


def _name_of(strategy: AnyStrategy) -> str:
    if isinstance(strategy, Strategy):
        return strategy.name
    return strategy if isinstance(strategy, str) else getattr(strategy, "__name__", "own")


def _solver_figures(solutions: "list[Solution]") -> dict[str, Any]:
    return {
        "solver": solutions[0].solver if solutions else None,
        "gap": max((solution.gap for solution in solutions), default=None),
        "solve_seconds": sum(solution.seconds for solution in solutions),
    }


def _notes(house: House, strategy: AnyStrategy) -> Iterator[str]:
    scenario = house.scenario
    settings = scenario.strategy
    if scenario.pv.optimise or scenario.battery.optimise:
        yield (
            "The sizes are the cheapest under perfect foresight, with the battery lasting its "
            "calendar life. The other figures are those of the chosen strategy at these sizes."
        )
    elif (house.kwp, house.kwh) != (house.profiles.given_kwp, scenario.battery.kwh):
        yield "The sizes were set in a script. The stored scenario has others."
    pump, car = scenario.heat_pump, scenario.car
    uses_surplus = (pump.enabled and pump.sg_ready) or (car.enabled and car.charging == "surplus")
    if scenario.pv.optimise and uses_surplus:
        yield (
            "The PV size does not count on the heat pump or the car using surplus, so a larger "
            "plant may be cheaper. The report's size maps do count on it."
        )
    if strategy != settings.name:
        yield f"The strategy was set in a script. The stored scenario has {settings.name}."
    left_out = {
        "the charging taper": scenario.battery.taper_from < 1,
        "the time windows": settings.charge_window or settings.discharge_window,
    }
    if strategy == "optimal" and any(left_out.values()):
        names = " and ".join(name for name, is_set in left_out.items() if is_set)
        yield f"The optimal strategy leaves out {names}."
    no_limit = settings.limit_kw_per_kwp is scenario.grid.feed_in_limit_kw_per_kwp is None
    if strategy in ("feed-in-limit", "fixed-limit") and no_limit:
        yield (
            f"No limit is given, so {strategy} stores what exceeds {FALLBACK_LIMIT_KW_PER_KWP} "
            "kW/kWp. Nothing is curtailed."
        )
    if (step_s := house.profiles.axis.step_s) > 900:
        yield f"Steps of {step_s // 60} minutes hide peaks, and overstate the direct use of PV."


def _warnings(house: House, solutions: "list[Solution]") -> Iterator[str]:
    scenario, profiles = house.scenario, house.profiles
    for key, size, most, optimised in [
        ("pv.max_kwp", house.kwp, scenario.pv.max_kwp, scenario.pv.optimise),
        ("battery.max_kwh", house.kwh, scenario.battery.max_kwh, scenario.battery.optimise),
    ]:
        if optimised and size > 0 and size >= most * (1 - 1e-6):
            yield f"The size is held at {key} = {most:g}. A larger one may be cheaper still."
    if profiles.axis.annual_weight > 1 / NEARLY_A_YEAR:
        yield (
            f"The period has only {profiles.axis.hours / 24:.3g} days, and the whole year is taken "
            "to be like them. PV follows the seasons, so judge an investment on a full year."
        )
    inverted = np.count_nonzero(profiles.export_eur_per_kwh > profiles.import_eur_per_kwh)
    if solutions and inverted:
        yield (
            f"In {inverted:,} of {profiles.axis.length:,} steps export pays more than import "
            "costs. The optimiser takes one of the two prices both ways there, so it may miss a "
            "gain from trading. The bill uses the real prices."
        )
    if solutions and profiles.import_eur_per_kwh.min() < 0:
        yield (
            "Import is paid for in some steps, and the optimiser gains there by charging and "
            "discharging at once. The flows and the bill are those of a real battery, which "
            "cannot, so they may fall slightly short of the best possible."
        )
    if heating := house.demand.heating:
        coldest = heating.room_c.min()
        if coldest < ROOM_C - scenario.heat_pump.night_setback_k - TOLERATED_COLD_K:
            yield (
                f"The heat pump is too small: the rooms cool to {coldest:.1f} °C, so its use is "
                "understated. Raise heat_pump.kw."
            )
