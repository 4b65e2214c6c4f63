"""The first screen of the report of seasonal-storage."""

from collections.abc import Mapping
from typing import Any

from gridcon.formatting import format_number
from gridcon.plots import Answer
from gridcon.studies.comparisons import costs_or_earns, euros, short_period
from gridcon.studies.pv_and_load.words import cents, load_source, percent, pv_source
from gridcon.studies.seasonal_storage.report import cheapest
from gridcon.studies.seasonal_storage.scenario import SeasonalStorage
from gridcon.studies.seasonal_storage.system import Supply


def answer(scenario: SeasonalStorage, supply: Supply, values: Mapping[str, Any]) -> Answer:
    site, storage, cost_eur = supply.site, scenario.storage, values["annual_cost_eur"]
    kwp, kwh, load = (format_number(values[key]) for key in ("pv_kwp", "storage_kwh", "load_kwh"))
    hours = (
        f" from {str(site.hours).replace('-', ' to ')} h"
        if supply.load_kwh < site.kwh(site.loads_kw["load"])
        else ""
    )
    text = (
        f"To supply {load} kWh a year{hours} with PV alone, a plant of {kwp} kWp needs a storage "
        f"of {kwh} kWh, the load of {format_number(365 * values['storage_ratio'])} average days. "
        f"After income from feed-in, the pair {costs_or_earns(cost_eur)}, or "
        f"{cents(abs(values['cost_eur_per_kwh']))} of load."
    )
    headlines = [
        ("PV size", kwp, "kWp"),
        ("Least storage", kwh, "kWh"),
        euros("Net cost" if cost_eur > -0.5 else "Net income", abs(cost_eur)),
        ("Cost of the supplied power", format_number(100 * values["cost_eur_per_kwh"]), "ct/kWh"),
        ("Load served from storage", percent(values["storage_use_ratio"]), "%"),
    ]
    if best := cheapest(supply, values):
        best_kwp, best_kwh, best_eur = best
        text += (
            f" The cheapest pair is {format_number(best_kwp)} kWp with {format_number(best_kwh)} "
            f"kWh, which {costs_or_earns(best_eur)}."
        )
        headlines.append(euros("Saving with the cheapest pair", cost_eur - best_eur))
    elif scenario.trade_off.enabled:
        text += " No other size of PV that was tried is cheaper."
    days = storage.reserve_days
    reserve = f", and keeps the load of {days} day{'s' * (days != 1)} in reserve" * bool(days)
    basis = (
        f"This rests on {load_source(scenario.load)} and {pv_source(scenario.pv)} at "
        f"{cents(scenario.pv.lcoe_eur_per_kwh)}. The storage costs "
        f"{100 * storage.capacity_eur_per_kwh:g} ct a year for each kWh of capacity, has no "
        f"self-discharge{reserve or ' and keeps no reserve'}. Buying power is not compared."
        f"{short_period(site.axis)}"
    )
    return Answer(text, headlines, basis)
