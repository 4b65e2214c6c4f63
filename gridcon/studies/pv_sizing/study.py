"""Run pv-sizing."""

from functools import partial

from gridcon.analysis import Dispatch
from gridcon.solver import solve
from gridcon.studies import Result
from gridcon.studies.pv_sizing.answer import answer
from gridcon.studies.pv_sizing.report import chapters
from gridcon.studies.pv_sizing.scenario import PvSizing
from gridcon.studies.pv_sizing.system import PV, energy_system, indicators, most_kwp, site_of

_HEADLINES = {
    "pv_kwp": ("PV size", "kWp"),
    "pv_ratio": ("PV energy over load", "%"),
    "saving_fraction": ("Saving", "%"),
    "annual_saving_eur": ("Saving in a year", "€"),
    "self_consumption": ("Self-consumption", "%"),
    "self_sufficiency": ("Self-sufficiency", "%"),
}


def run(scenario: PvSizing, solver: str) -> Result:
    site = site_of(scenario)
    solution = solve(energy_system(scenario, site), solver)
    notes = [
        *site.notes,
        f"Over {scenario.pv.lifetime_years} years, power costs "
        f"{scenario.mean_purchase_eur_per_kwh:.4g} €/kWh on average, and feed-in pays "
        f"{scenario.mean_feed_in_eur_per_kwh:.4g} €/kWh. Later years are not discounted.",
    ]
    if scenario.pv.paths and scenario.pv.kwp is None:
        notes.append("The file gives only the shape of the PV power. Set pv.kwp to fix the size.")
    warnings = list(site.warnings)
    cap = most_kwp(scenario, site)
    if cap is not None and solution.capacities[PV] >= cap * (1 - 1e-6):
        warnings.append(f"The PV size is at its cap of {cap:.4g} kWp. A larger one may save more.")
    values = indicators(scenario, site, solution)
    return Result(
        scenario=scenario,
        values=values,
        headlines=_HEADLINES,
        dispatch=Dispatch.of(solution),
        notes=notes,
        warnings=warnings,
        answer=partial(answer, scenario, site, values),
        chapters=partial(chapters, scenario, site, solution),
    )
