"""From a solution to the study's figures."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gridcon.analysis.balances import PENALTY_EUR_PER_KWH
from gridcon.analysis.dispatch import NEGLIGIBLE_KW
from gridcon.design.finding import Finding
from gridcon.formatting import format_number
from gridcon.site import Outcome
from gridcon.site.reserve import MOVES, RESERVE
from gridcon.solver import Solution
from gridcon.studies.local_grid.bounds import lower_bound_kw, upper_bound_kw
from gridcon.studies.local_grid.credit import credit_warnings
from gridcon.studies.local_grid.profiles import Profiles
from gridcon.studies.local_grid.scenario import LocalGrid
from gridcon.studies.local_grid.site import BUS

UPSTREAM = "medium_voltage"
SENT_IN, DRAWN = (UPSTREAM, "transformer_in"), ("transformer_in", BUS)
FED_IN, CURTAILED = (BUS, "transformer_out"), (BUS, "curtailment")
CHARGE, DISCHARGE = (BUS, "battery"), ("battery", BUS)
EMERGENCY = ("emergency", BUS)
_OWN_SUPPLIERS = {"transformer_in", "battery", "pv", "wind", "emergency"}

HEADLINES = {
    "grid_kw": ("Grid connection", "kW"),
    "storage_kwh": ("Battery", "kWh"),
    "annual_cost_eur": ("Annual cost, net of FCR", "€"),
    "grid_reduction": ("Connection saved against the highest peak", "%"),
    "grid_upper_bound_kw": ("Highest peak", "kW"),
    "curtailed_fraction": ("PV curtailed", "%"),
    "pv_kwp": ("PV", "kWp"),
}


PEAKS = ("grid_upper_bound_kw", "grid_lower_bound_kw", "storage_peak_kw", "emergency_peak_kw")
"""Over several futures, these figures are the highest and not the mean."""


def indicators_of(scenario: LocalGrid, profiles: Profiles, outcome: Outcome) -> Finding:
    """The figures of one year, with any nodes that a script has added."""
    solution = outcome.solution
    values = {
        **_sizes(profiles, solution),
        **cost_parts(scenario, outcome),
        **_energies(scenario, profiles, solution),
    }
    headlines, warnings = dict(HEADLINES), list(profiles.warnings)
    if values["wind_mwh"]:
        headlines["curtailed_fraction"] = ("PV and wind curtailed", "%")
    if values["emergency_kwh"]:
        headlines = with_shortfall(scenario, headlines)
        warnings.insert(0, _shortfall_warning(scenario, values))
    # Generation or storage that a script adds could make room for the reserve.
    suppliers = {source for source, target in solution.flows.columns.tolist() if target == BUS}
    known = profiles if suppliers <= _OWN_SUPPLIERS else None
    sizes = solution.capacities[DRAWN], solution.capacities["battery"]
    warnings += credit_warnings(scenario, known, *sizes)
    return Finding(values, None, headlines, profiles.notes, warnings)


def is_penalty(scenario: LocalGrid) -> bool:
    """Whether the emergency price only steers the solver, and is no money."""
    return scenario.prices.emergency_eur_per_kwh > PENALTY_EUR_PER_KWH


def with_shortfall(
    scenario: LocalGrid, headlines: dict[str, tuple[str, str]]
) -> dict[str, tuple[str, str]]:
    """The headlines of a design that does not serve its load, which they say first."""
    what = "Load not served" if is_penalty(scenario) else "Emergency supply"
    first = {
        "emergency_kwh": (f"{what} in a year", "kWh"),
        "emergency_peak_kw": (f"{what}, peak", "kW"),
    }
    saved = ("grid_reduction", "grid_upper_bound_kw")
    rest = {key: label for key, label in headlines.items() if key not in saved}
    if is_penalty(scenario):
        rest["annual_cost_eur"] = ("Annual cost without that load", "€")
    return first | rest


def _shortfall_warning(scenario: LocalGrid, values: Mapping[str, Any]) -> str:
    lack = (
        f"The connection and the battery cannot serve the load: "
        f"{format_number(values['emergency_kwh'])} kWh a year are lacking, and up to "
        f"{format_number(values['emergency_peak_kw'])} kW."
    )
    if not is_penalty(scenario):
        return f"{lack} Emergency supply covers that for {values['emergency_cost_eur']:,.0f} €."
    return (
        f"{lack} The annual cost leaves that out, so do not compare it with a design that works. "
        "Allow a larger connection or battery, or give prices.emergency_eur_per_kwh a real price."
    )


def _sizes(profiles: Profiles, solution: Solution) -> dict[str, float | None]:
    series = (profiles.load_kw, profiles.generation_kw, profiles.machine_kw)
    given = [kw.to_numpy() for kw in series]
    grid_kw, upper_kw = solution.capacities[DRAWN], upper_bound_kw(*given)
    return {
        "grid_kw": grid_kw,
        "storage_kwh": solution.capacities["battery"],
        "grid_reduction": _share(upper_kw - grid_kw, upper_kw),
        "grid_upper_bound_kw": upper_kw,
        "grid_lower_bound_kw": lower_bound_kw(*given),
        "pv_kwp": profiles.pv_kwp,
        "pv_saturation": profiles.saturation,
    }


def cost_parts(scenario: LocalGrid, outcome: Outcome) -> dict[str, float]:
    """The annual cost and its parts in €, by their keys in the summary."""
    solution = outcome.solution
    capacity, operating = dict(solution.capacity_costs), dict(solution.operating_costs)
    added_kwh = solution.capacities["battery"] - scenario.battery.existing_kwh
    credit = scenario.credit_eur_per_kwh * added_kwh
    income = credit - capacity.pop(RESERVE, 0.0)
    annual_eur, emergency_eur = outcome.money_eur, operating.pop(EMERGENCY, 0.0)
    return {
        "annual_cost_eur": annual_eur,
        "gross_cost_eur": annual_eur + income,
        "prl_income_eur": income,
        "grid_cost_eur": capacity.pop(DRAWN, 0.0) + capacity.pop(FED_IN, 0.0),
        "storage_cost_eur": capacity.pop("battery", 0.0) + credit,
        "grid_loss_cost_eur": operating.pop(SENT_IN, 0.0) + operating.pop(FED_IN, 0.0),
        "storage_loss_cost_eur": operating.pop(CHARGE, 0.0),
        "curtailment_cost_eur": operating.pop(CURTAILED, 0.0),
        "emergency_cost_eur": 0.0 if is_penalty(scenario) else emergency_eur,
        "move_cost_eur": capacity.pop(MOVES, 0.0),
        "other_cost_eur": sum([*capacity.values(), *operating.values()], 0.0),
    }


def _energies(
    scenario: LocalGrid, profiles: Profiles, solution: Solution
) -> dict[str, float | None]:
    """Energies are per year."""
    power = dict(zip(solution.flows.columns, solution.flows.to_numpy().T, strict=True))
    hours = profiles.axis.step_hours * profiles.axis.annual_weight
    mwh = {edge: float(kw.sum()) * hours / 1000 for edge, kw in power.items()}
    pv, load, machine = mwh["pv", BUS], mwh[BUS, "base_load"], mwh.get((BUS, "machine"), 0.0)
    wind = mwh.get(("wind", BUS), 0.0)
    generation = pv + wind + mwh[SENT_IN]
    losses = {
        "grid": scenario.grid.loss_rate * (mwh[SENT_IN] + mwh[FED_IN]),
        "storage": mwh[CHARGE] - mwh[DISCHARGE],
        "curtailment": mwh[CURTAILED],
    }
    emergency_kw = float(np.max(power.get(EMERGENCY, 0.0)))
    is_used = emergency_kw > NEGLIGIBLE_KW
    return {
        "load_mwh": load,
        "machine_mwh": machine,
        "pv_mwh": pv,
        "wind_mwh": wind,
        "import_mwh": mwh[DRAWN],
        "export_mwh": mwh[FED_IN],
        "pv_to_load_fraction": _share(pv, load + machine),
        "curtailed_fraction": _share(mwh[CURTAILED], pv + wind),
        **{f"{name}_loss_fraction": _share(lost, generation) for name, lost in losses.items()},
        "total_loss_fraction": _share(sum(losses.values()), generation),
        "storage_peak_kw": float(max(power[CHARGE].max(), power[DISCHARGE].max())),
        "emergency_kwh": 1000 * mwh[EMERGENCY] if is_used else 0.0,
        "emergency_peak_kw": emergency_kw if is_used else 0.0,
    }


def _share(part: float, whole: float) -> float:
    return part / whole if whole else 0.0
