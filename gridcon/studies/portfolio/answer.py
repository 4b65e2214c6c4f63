"""The first screen of the report of portfolio."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from gridcon.formatting import format_number, listed
from gridcon.plots import Answer
from gridcon.studies.comparisons import costs_or_earns, euros, more_or_less, short_period
from gridcon.studies.portfolio.report import LEAST_SHOWN_SHARE, feed_in_only_eur
from gridcon.studies.portfolio.scenario import Portfolio
from gridcon.studies.pv_and_load import LoadsAndPv
from gridcon.studies.pv_and_load.words import cents, customer, percent, pv_source

_MOST_NAMED = 4
_WIDE_RANGE = 0.2


def answer(
    scenario: Portfolio, site: LoadsAndPv, values: Mapping[str, Any], table: pd.DataFrame
) -> Answer:
    shares = table["share"].sort_values(ascending=False, kind="stable")
    shares = shares[shares >= LEAST_SHOWN_SHARE]
    named = [f"{percent(x)} % {customer(str(name))}" for name, x in shares.items()][:_MOST_NAMED]
    if len(rest := shares.iloc[_MOST_NAMED:]):
        named.append(f"{percent(rest.sum())} % others")
    cost_eur = values["annual_cost_eur"]
    extra_eur = cost_eur - feed_in_only_eur(scenario, values)
    compared = (
        f": {more_or_less(extra_eur)} feeding all PV power in, without customers"
        if cost_eur > -0.5
        else ", while feeding all PV power in, without customers, "
        + costs_or_earns(cost_eur - extra_eur)
    )
    text = (
        f"The best mix of customers for {format_number(site.pv_kwp or 0)} kWp of PV is, by energy, "
        f"{listed(named)}. It uses {percent(values['self_consumption'])} % of the PV power, which "
        f"covers {percent(values['self_sufficiency'])} % of its load. Supplying it "
        f"{costs_or_earns(cost_eur)} net{compared}."
    )
    if scenario.ranges.enabled:
        widths = table["highest_share"] - table["lowest_share"]
        if widths.max() >= _WIDE_RANGE:
            low, high = 100 * table.loc[widths.idxmax(), ["lowest_share", "highest_share"]]
            text += (
                f" Quite different mixes do nearly as well: within {100 * scenario.ranges.within:g}"
                f" % of that amount, the share of {customer(str(widths.idxmax()))} can be "
                f"{low:z.0f} to {high:z.0f} %."
            )
    headlines = [
        *((f"Share of {customer(str(n))}", percent(x), "%") for n, x in shares.head(3).items()),
        ("PV used by the customers", percent(values["self_consumption"]), "%"),
        ("Load covered by PV", percent(values["self_sufficiency"]), "%"),
        euros("Net cost" if cost_eur > -0.5 else "Net income", abs(cost_eur)),
    ]
    prices = scenario.prices
    basis = (
        f"This rests on {pv_source(scenario.pv)} at {cents(scenario.pv.lcoe_eur_per_kwh)}, and on "
        f"customers that can be had in any number and take {format_number(values['load_kwh'])} kWh "
        f"a year. They pay {cents(prices.sale_eur_per_kwh)} for PV power, feed-in earns "
        f"{cents(prices.feed_in_eur_per_kwh)}, and bought power costs "
        f"{cents(prices.purchase_eur_per_kwh)} beyond what they pay for it."
        f"{short_period(site.axis)}"
    )
    return Answer(text, headlines, basis)
