"""The first screen of the report of pv-sizing."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from gridcon.formatting import format_eur, format_number
from gridcon.plots import Answer
from gridcon.studies.comparisons import euros, more_or_less, short_period
from gridcon.studies.pv_and_load import LoadsAndPv
from gridcon.studies.pv_and_load.words import cents, load_source, percent, pv_source
from gridcon.studies.pv_sizing.scenario import PvSizing


def has_plant(values: Mapping[str, Any]) -> bool:
    """Whether there is more PV than the solver's tolerance leaves."""
    return values["pv_ratio"] > 1e-6


def yearly_payments(scenario: PvSizing, values: Mapping[str, Any]) -> pd.DataFrame:
    """What the plant costs and brings in each year of its life, in €, as the prices grow."""
    prices, years = scenario.prices, pd.RangeIndex(1, scenario.pv.lifetime_years + 1, name="Year")
    purchase = prices.purchase_eur_per_kwh * (1 + prices.purchase_growth) ** (years.to_numpy() - 1)
    feed_in = prices.feed_in_eur_per_kwh * (1 + prices.feed_in_growth) ** (years.to_numpy() - 1)
    parts = {
        "PV plant": -values["pv_kwh"] * scenario.pv.lcoe_eur_per_kwh,
        "Power not bought": (values["load_kwh"] - values["purchase_kwh"]) * purchase,
        "Feed-in": values["feed_in_kwh"] * feed_in,
    }
    return pd.DataFrame(parts, years)


def answer(scenario: PvSizing, site: LoadsAndPv, values: Mapping[str, Any]) -> Answer:
    pv, cost_eur, saving_eur = scenario.pv, values["annual_cost_eur"], values["annual_saving_eur"]
    price = cents(scenario.mean_purchase_eur_per_kwh)
    basis = (
        f"This rests on {load_source(scenario.load)} with {format_number(values['load_kwh'])} kWh "
        f"a year, {pv_source(pv)}, and no storage. Prices are means over {pv.lifetime_years} "
        f"years, without interest: {price} for bought power and "
        f"{cents(scenario.mean_feed_in_eur_per_kwh)} for feed-in.{short_period(site.axis)}"
    )
    kwp, own_price = format_number(values["pv_kwp"]), cents(pv.lcoe_eur_per_kwh)
    if not has_plant(values):
        is_barred = 0 in (pv.kwp, pv.max_kwp, pv.max_ratio)
        lead = (
            "No PV is allowed here."
            if is_barred
            else f"Build no PV: at {own_price}, its power costs more than it saves."
        )
        text = f"{lead} Buying all power at {price} costs {format_eur(cost_eur)} a year."
        return Answer(text, [("PV size", "0", "kWp"), euros("Cost of power", cost_eur)], basis)
    plant_eur = pv.lcoe_eur_per_kwh * values["pv_kwh"]
    lead = f"Build {kwp} kWp of PV, which" if pv.kwp is None else f"The given {kwp} kWp of PV"
    text = (
        f"{lead} make {format_number(values['pv_kwh'])} kWh a year for {format_eur(plant_eur)}, at "
        f"{own_price}. The site uses {percent(values['self_consumption'])} % of that itself, and "
        f"so covers {percent(values['self_sufficiency'])} % of its load. With the plant, power "
        f"costs {format_eur(cost_eur)} a year: {more_or_less(-saving_eur)} buying all of it."
    )
    first_eur = yearly_payments(scenario, values).iloc[0].sum()
    if abs(first_eur - saving_eur) >= 0.5:
        text += (
            f" That is the mean over {pv.lifetime_years} years of changing prices; in the first, "
            f"the plant {'saves' if first_eur >= 0 else 'loses'} {format_eur(abs(first_eur))}."
        )
    headlines = [
        ("PV size", kwp, "kWp"),
        euros("Cost of the plant", plant_eur),
        euros("Cost of all power", cost_eur),
        euros(f"{'Saving' if saving_eur >= 0 else 'Extra cost'} against no PV", abs(saving_eur)),
        ("PV used on site", percent(values["self_consumption"]), "%"),
        ("Load covered by PV", percent(values["self_sufficiency"]), "%"),
    ]
    return Answer(text, headlines, basis)
