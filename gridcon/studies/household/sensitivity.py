"""How the net present value moves when one assumption changes and the sizes stay."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from gridcon.studies.household.assessment import Assessment, annual_indicators, operate
from gridcon.studies.household.finance import payments
from gridcon.studies.household.house import House

PRICE_RANGE = 0.2
LOAD_RANGE = 0.2
YIELD_RANGE = 0.1
INTEREST_RANGE = 0.02


def sensitivities(found: Assessment) -> pd.DataFrame:
    """The net present value in € with each assumption "Lower" and "Higher".

    Prices and interest revalue the year as it ran. Consumption and yield are simulated again:
    by the house's strategy if that is quick, and else by early charging, whose change in value
    is then added to the house's own.
    """
    house, operation, saving_eur = found.house, found.operation, found.saving_eur
    scenario, base_eur = house.scenario, found.number("npv_eur")
    strategy = found.strategy if found.is_quick else "early"

    def with_saving(part_eur: float) -> Callable[[float], float]:
        return lambda share: payments(house, operation, saving_eur + share * part_eur).npv

    def with_value(section: str, key: str, step: float) -> Callable[[float], float]:
        def npv(change: float) -> float:
            # A copy skips validation, since the range may reach past what a scenario allows.
            old = getattr(scenario, section)
            new = old.model_copy(update={key: getattr(old, key) + step * change})
            other = replace(house, scenario=scenario.model_copy(update={section: new}))
            return payments(other, operation, saving_eur).npv

        return npv

    def simulated(other: House) -> float:
        return annual_indicators(other, operate(other, strategy)[0])["npv_eur"] or 0.0

    offset_eur = 0.0 if found.is_quick else base_eur - simulated(house)
    avoided_eur = house.baseline.eur - found.number("import_cost_eur")
    pv_eur, battery_eur = scenario.pv.capex_eur_per_kwp, scenario.battery.capex_eur_per_kwh
    assumptions: dict[str, tuple[float, Callable[[float], float]]] = {
        "Electricity price": (PRICE_RANGE, with_saving(avoided_eur)),
        "Feed-in price": (PRICE_RANGE, with_saving(found.number("export_income_eur"))),
        "PV price": (PRICE_RANGE, with_value("pv", "capex_eur_per_kwp", pv_eur)),
        "Battery price": (PRICE_RANGE, with_value("battery", "capex_eur_per_kwh", battery_eur)),
        "Interest rate": (INTEREST_RANGE, with_value("finance", "wacc", 1)),
        "Consumption": (LOAD_RANGE, lambda x: offset_eur + simulated(_more_load(house, x))),
        "Solar yield": (YIELD_RANGE, lambda x: offset_eur + simulated(_more_sun(house, x))),
    }
    rows = {}
    for name, (reach, npv) in assumptions.items():
        unit = "points" if name == "Interest rate" else "%"
        rows[f"{name} ±{100 * reach:g} {unit}"] = npv(-reach), npv(reach)
    return pd.DataFrame(rows.values(), pd.Index(rows, name="Assumption"), ["Lower", "Higher"])


def widest_first(table: pd.DataFrame, base_eur: float) -> pd.DataFrame:
    """The rows of `sensitivities` by their swing, without those that move nothing."""
    swing = table.max(axis=1).clip(lower=base_eur) - table.min(axis=1).clip(upper=base_eur)
    return table.loc[swing[swing >= 0.5].sort_values(ascending=False, kind="stable").index]


def _more_load(house: House, share: float) -> House:
    """The load grows by a share, apart from heat pump and car, and its forecast by as much."""
    profiles = house.profiles
    forecast_kw = profiles.load_forecast_kw
    if forecast_kw is not None:
        forecast_kw = forecast_kw * (1 + share * profiles.load_kw.sum() / house.site.load_kw.sum())
    scaled = replace(profiles, load_kw=(1 + share) * profiles.load_kw, load_forecast_kw=forecast_kw)
    return replace(house, profiles=scaled)


def _more_sun(house: House, share: float) -> House:
    profiles = house.profiles
    forecast = profiles.pv_forecast_kw_per_kwp
    scaled = replace(
        profiles,
        pv_kw_per_kwp=(1 + share) * profiles.pv_kw_per_kwp,
        pv_forecast_kw_per_kwp=None if forecast is None else (1 + share) * forecast,
    )
    return replace(house, profiles=scaled)
