"""The optimum under other conditions: table 2, figure 3, and how flat it is."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gridcon.profiles import standard_load
from gridcon.solver import CostSurface, solve
from gridcon.studies.pv_and_load import THESIS_PROFILES, LoadsAndPv
from gridcon.studies.pv_sizing.scenario import PvSizing
from gridcon.studies.pv_sizing.system import PV, energy_system, indicators


def optimum(scenario: PvSizing, site: LoadsAndPv) -> dict[str, float | None]:
    return indicators(scenario, site, solve(energy_system(scenario, site)))


def by_load(
    scenario: PvSizing, site: LoadsAndPv, loads_kw: Mapping[str, np.ndarray]
) -> pd.DataFrame:
    """The summary for each of several loads."""
    sites = {name: replace(site, loads_kw={"load": kw}) for name, kw in loads_kw.items()}
    return _table({name: optimum(scenario, each) for name, each in sites.items()})


def by_profile(scenario: PvSizing, site: LoadsAndPv) -> pd.DataFrame:
    """The summary for each of the thesis's profiles, with the consumption of the site's load."""
    annual_kwh, holidays = site.kwh(site.loads_kw["load"]), scenario.load.holidays
    shapes = {n: standard_load(n, site.axis, 1, holidays).to_numpy() for n in THESIS_PROFILES}
    return by_load(scenario, site, {n: kw * annual_kwh / site.kwh(kw) for n, kw in shapes.items()})


def by_pv_cost(scenario: PvSizing, site: LoadsAndPv, eur_per_kwh: Iterable[float]) -> pd.DataFrame:
    """The summary for each cost of PV."""
    cases = {cost: scenario.updated({"pv.lcoe_eur_per_kwh": cost}) for cost in eur_per_kwh}
    return _table({cost: optimum(case, site) for cost, case in cases.items()})


def saving_by_size(scenario: PvSizing, site: LoadsAndPv, ratios: np.ndarray) -> pd.Series:
    """The saving at each PV ratio, whatever the scenario's cap or size."""
    load_kwh = site.kwh(site.loads_kw["load"])
    free = {"pv.kwp": None, "pv.max_kwp": None, "pv.max_ratio": 2 * ratios.max()}
    surface = CostSurface(energy_system(scenario.updated(free), site))
    costs = [surface.cost({PV: ratio * load_kwh / site.kwh_per_kwp}) for ratio in ratios]
    return 1 - pd.Series(costs, ratios) / (load_kwh * scenario.mean_purchase_eur_per_kwh)


def near_optimal_ratios(scenario: PvSizing, site: LoadsAndPv, within: float) -> tuple[float, float]:
    """The least and the largest PV ratio whose cost is that near the optimum."""
    low, high = CostSurface(energy_system(scenario, site)).extent(PV, within=within)
    per_kwp = site.kwh_per_kwp / site.kwh(site.loads_kw["load"])
    return low * per_kwp, high * per_kwp


def _table(rows: dict[Any, dict[str, float | None]]) -> pd.DataFrame:
    return pd.DataFrame.from_dict(rows, orient="index", dtype=float)
