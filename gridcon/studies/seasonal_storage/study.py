"""Run seasonal-storage."""

from functools import partial
from typing import Any

import pandas as pd

from gridcon.analysis import Dispatch
from gridcon.solver import solve
from gridcon.studies import Result
from gridcon.studies.seasonal_storage import report, trade_off
from gridcon.studies.seasonal_storage.answer import answer
from gridcon.studies.seasonal_storage.scenario import SeasonalStorage
from gridcon.studies.seasonal_storage.system import PV, Supply, site_of

_RATIO = 1.5
_HEADLINES = {
    "pv_ratio": ("PV energy over load", ""),
    "storage_kwh": ("Least storage", "kWh"),
    "storage_ratio": ("Storage over load", "%"),
    "storage_use_ratio": ("Load served from storage", "%"),
    "feed_in_ratio": ("Feed-in over load", "%"),
    "certificate_cost_eur": ("Certificates in its place", "€"),
    "fitted_optimum_pv_ratio": ("Best PV ratio, from the fits", ""),
    "exact_optimum_pv_ratio": ("Best PV ratio, exact", ""),
}


def run(scenario: SeasonalStorage, solver: str) -> Result:
    site = site_of(scenario)
    supply = Supply(site, scenario.storage)
    ratio = pv_ratio(scenario, supply)
    supply.require_enough(ratio)
    solution = solve(supply.energy_system(scenario.costs, ratio=ratio), solver)
    storage_kwh = solution.capacities["storage"]
    values: dict[str, Any] = supply.ratios(solution) | {
        "least_pv_ratio": supply.least_ratio,
        "storage_kwh": storage_kwh,
        "pv_kwp": solution.capacities[PV],
        "load_kwh": supply.load_kwh,
        "annual_cost_eur": solution.objective,
        "cost_eur_per_kwh": solution.objective / supply.load_kwh,
        "certificate_cost_eur": storage_kwh * scenario.prices.certificate_eur_per_kwh,
    }
    notes, warnings = list(site.notes), list(site.warnings)
    if supply.load_kwh < site.kwh(site.loads_kw["load"]):
        notes.append(
            f"Only the load in the hours {site.hours} is supplied, {supply.load_kwh:,.0f} kWh a "
            "year, and all ratios refer to it. Set load.hours to 0-24 to supply all of it."
        )
    if site.annual_weight > 1:
        warnings.append(
            "The period is shorter than a year, so the storage bridges only this period's lack "
            "of sun, and no season's."
        )
    first, last = [], [partial(report.storage_chapter, supply, solution)]
    if scenario.trade_off.enabled:
        curve = trade_off.curve(supply, scenario.trade_off)
        optima = _optima(scenario, supply, curve)
        values |= _trade_off_indicators(scenario, supply, curve, optima, ratio)
        first.append(partial(report.options_chapter, scenario, supply, values, curve))
        last.append(partial(report.curve_chapter, curve))
        last.append(partial(report.optimum_chapter, scenario, supply, curve, optima))
        if optima.loc["pv_ratio"].max() >= curve.span[1] * (1 - 1e-6):
            warnings.append(
                f"The best plant is the largest that was tried, with {curve.span[1]:g} times the "
                "energy of the load. If feed-in pays more than PV costs, no plant is too large. "
                "Otherwise, raise trade_off.max_ratio."
            )
    return Result(
        scenario=scenario,
        values=values,
        headlines=_HEADLINES,
        dispatch=Dispatch.of(solution),
        notes=notes,
        warnings=warnings,
        answer=partial(answer, scenario, supply, values),
        chapters=lambda: [
            *(chapter() for chapter in first),
            *report.cost_chapters(scenario, supply, values, solution),
            *(chapter() for chapter in last),
        ],
    )


def pv_ratio(scenario: SeasonalStorage, supply: Supply) -> float:
    if scenario.pv.ratio is None and supply.site.pv_kwp is not None:
        return supply.site.pv_kwp / supply.kwp_per_ratio
    return scenario.pv.ratio or _RATIO


def _optima(scenario: SeasonalStorage, supply: Supply, curve: trade_off.Curve) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "fitted": trade_off.fitted_optimum(curve.fits, scenario.costs, *curve.span),
            "exact": trade_off.exact_optimum(supply, scenario.costs, curve.span[1]),
        },
        dtype=float,
    )


def _trade_off_indicators(
    scenario: SeasonalStorage,
    supply: Supply,
    curve: trade_off.Curve,
    optima: pd.DataFrame,
    ratio: float,
) -> dict[str, Any]:
    values = {
        f"{kind}_optimum_{key}": optima.at[key, kind]
        for key in ("pv_ratio", "storage_ratio", "cost_eur_per_kwh")
        for kind in optima
    }
    values["fitted_certificate_cost_eur"] = curve.fits.certificate_cost_eur(
        ratio, supply.load_kwh, scenario.prices.certificate_eur_per_kwh
    )
    values |= {f"fit_error_{key}": error for key, error in curve.rms_errors().items()}
    return values | {f"fit_{key}": formula for key, formula in curve.fits.formulas().items()}
