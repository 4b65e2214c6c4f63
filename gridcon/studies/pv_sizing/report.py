"""The figures and chapters of pv-sizing."""

from collections.abc import Mapping
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gridcon.errors import UnboundedError
from gridcon.formatting import format_eur, format_number
from gridcon.plots import Chapter, Chart, Table, add_legend, bar_chart, line_chart, new_figure
from gridcon.plots.style import INK, MUTED
from gridcon.solver import Solution
from gridcon.studies.comparisons import (
    ANNUAL_COST,
    FACTORS,
    cost_items,
    costs_by_node,
    options_items,
    payment_items,
    sensitivity_chapter,
)
from gridcon.studies.pv_and_load import LoadsAndPv
from gridcon.studies.pv_and_load.weeks import label_days, week_of
from gridcon.studies.pv_and_load.words import cents
from gridcon.studies.pv_sizing import curves
from gridcon.studies.pv_sizing.answer import has_plant, yearly_payments
from gridcon.studies.pv_sizing.scenario import PvSizing
from gridcon.studies.pv_sizing.system import indicators

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PERCENTAGES = {
    "saving_fraction": "Saving",
    "pv_ratio": "PV energy",
    "self_sufficiency": "PV energy used on site",
}

_NO_PV, _WITH_PV = "No PV", "This plant"
_OPTIONS = {
    "pv_kwp": "PV (kWp)",
    "self_sufficiency": "Load covered (%)",
    "annual_cost_eur": ANNUAL_COST,
    "annual_saving_eur": "Saving (€ a year)",
}
_ASSUMPTIONS = {
    "The cost of PV": "pv.lcoe_eur_per_kwh",
    "The price of power": "prices.purchase_eur_per_kwh",
    "The power price's growth": "prices.purchase_growth",
    "The pay for feed-in": "prices.feed_in_eur_per_kwh",
}


def chapters(scenario: PvSizing, site: LoadsAndPv, solution: Solution) -> list[Chapter]:
    values: dict[str, Any] = indicators(scenario, site, solution)
    free = scenario.updated({"pv.kwp": None})
    comparable = scenario if scenario.feed_in_pays else free
    week = Chart(
        "week",
        "A week's power, and its cost with and without the plant.",
        partial(week_figure, scenario, solution),
        on_page=has_plant(values),
    )
    compared = {_NO_PV: {"Bought power": values["load_kwh"] * scenario.mean_purchase_eur_per_kwh}}
    if has_plant(values):
        compared[_WITH_PV] = _cost_parts(scenario, values)
    return [
        _options(scenario, comparable, site, values),
        *([_payments(scenario, values)] if has_plant(values) else []),
        Chapter(
            "The annual cost" + ", before and after" * has_plant(values),
            f"All prices are means over the plant's {scenario.pv.lifetime_years} years.",
            [*cost_items("costs_compared", compared), *costs_by_node(solution), week],
        ),
        *_assumptions(scenario, site, values),
        *_pv_cost_chapter(free, site),
        _profiles(comparable, site),
    ]


def _options(
    scenario: PvSizing, comparable: PvSizing, site: LoadsAndPv, values: Mapping[str, Any]
) -> Chapter:
    def at(kwp: float) -> Mapping[str, Any]:
        given = {"pv.kwp": kwp, "pv.max_kwp": None, "pv.max_ratio": None}
        return curves.optimum(scenario.updated(given), site)

    options, chosen = {_NO_PV: at(0.0)}, _WITH_PV if has_plant(values) else _NO_PV
    options[chosen] = values
    others = {"As much PV as load": at(values["load_kwh"] / site.kwh_per_kwp)}
    if comparable != scenario:
        others["Best size"] = curves.optimum(comparable, site)
    for name, other in others.items():
        if all(abs(other["pv_ratio"] - each["pv_ratio"]) > 1e-3 for each in options.values()):
            options[name] = other
    table = pd.DataFrame.from_dict(options, "index", float).sort_values("pv_kwp")
    table["self_sufficiency"] *= 100
    table = table[list(_OPTIONS)].rename(columns=_OPTIONS).rename_axis("Option")
    sizes = np.linspace(0, max(2.5 * values["pv_ratio"], 0.5), 41)
    saving = Chart(
        "saving_by_size",
        "The saving at each size, as a share of the cost without PV.",
        lambda: _size_figure(curves.saving_by_size(scenario, site, sizes), site, values),
    )
    text = (
        "A larger plant pays as long as enough of its further power replaces bought power. With as "
        "much PV as load, the plant makes in a year what the site uses, though not at the same "
        "times."
    )
    return Chapter("The options", text, [*options_items(table, chosen), saving])


def _cost_parts(scenario: PvSizing, values: Mapping[str, Any]) -> dict[str, float]:
    return {
        "Bought power": values["purchase_kwh"] * scenario.mean_purchase_eur_per_kwh,
        "PV plant": values["pv_kwh"] * scenario.pv.lcoe_eur_per_kwh,
        "Feed-in": -values["feed_in_kwh"] * scenario.mean_feed_in_eur_per_kwh,
    }


def _payments(scenario: PvSizing, values: Mapping[str, Any]) -> Chapter:
    prices, payments = scenario.prices, yearly_payments(scenario, values)
    saving = payments.sum(axis="columns")
    text = (
        f"Against no PV, the balance is {format_eur(saving.iloc[0])} in the first year, "
        f"{format_eur(saving.iloc[-1])} in the last, and {format_eur(saving.sum())} in all, "
        "without interest. "
        f"The price of power changes by {100 * prices.purchase_growth:+g} % a year, and "
        f"the pay for feed-in by {100 * prices.feed_in_growth:+g} %. The plant's cost is spread "
        "evenly over its energy, so no investment shows at the start."
    )
    items = payment_items(payments, saving.cumsum().rename("Sum so far"))
    return Chapter("Payments over the years", text, items)


def _assumptions(scenario: PvSizing, site: LoadsAndPv, values: Mapping[str, Any]) -> list[Chapter]:
    effects, rows, unbounded = dict[str, list[float]](), {"As assumed": values}, False
    for (name, key), (change, factor) in product(_ASSUMPTIONS.items(), FACTORS.items()):
        value = factor * scenario.value(key)
        if not value or (key.endswith("growth") and abs(scenario.value(key)) >= 0.9):
            continue  # nothing changes, or a tenth more is no valid growth
        case = scenario.updated({key: value})
        try:
            found: Mapping[str, Any] = curves.optimum(case, site)
        except UnboundedError:
            found, unbounded = (
                curves.optimum(case.updated({"pv.kwp": values["pv_kwp"]}), site),
                True,
            )
        rows[f"{name}, {change}"] = found
        effects.setdefault(name, []).append(found["annual_saving_eur"])
    method = "Each time, the best size is found anew."
    if scenario.pv.kwp is not None:
        method = "The plant keeps its given size."
    if unbounded:
        method += " Where feed-in alone would pay for any size, the plant is kept as it is."
    table = pd.DataFrame.from_dict(rows, "index", float)[["pv_kwp", "annual_saving_eur"]]
    table = table.rename(columns=_OPTIONS).rename_axis("Assumption")
    details = [Table("sensitivity", "The plant under each assumption", table, folded=True)]
    return sensitivity_chapter(effects, values["annual_saving_eur"], "saving", method, details)


def _profiles(scenario: PvSizing, site: LoadsAndPv) -> Chapter:
    """Table 2 of the thesis. It says nothing about the client's own site."""
    table = percentages(curves.by_profile(scenario, site)).rename(index=str.upper)
    draw = partial(bar_chart, table, "Profile", "% of the cost, or of the load")
    items: list[Chart | Table] = [
        Chart("profiles", "The saving and the PV size for each profile.", draw, on_page=False),
        Table("profiles", "In % of the cost without PV, or of the load", table, folded=True),
    ]
    text = "The same PV and prices for eleven standard profiles of the same consumption."
    return Chapter("Standard load profiles", text, items, appendix=True)


def percentages(table: pd.DataFrame) -> pd.DataFrame:
    return 100 * table[list(PERCENTAGES)].rename(columns=PERCENTAGES)


def week_figure(scenario: PvSizing, solution: Solution) -> "Figure":
    """A week in summer: figure 2 of the thesis."""
    flows = solution.flows.iloc[week_of(solution.flows.index, 7, 1)]
    power = pd.DataFrame(
        {
            "Load": flows["site", "load"],
            "PV": flows["pv", "site"],
            "Feed-in": flows["site", "grid_export"],
            "Purchase": flows["grid_import", "site"],
        }
    )
    price = scenario.mean_purchase_eur_per_kwh
    with_pv = (
        scenario.pv.lcoe_eur_per_kwh * power["PV"]
        + price * power["Purchase"]
        - scenario.mean_feed_in_eur_per_kwh * power["Feed-in"]
    )
    costs = pd.DataFrame({"Without PV": price * power["Load"], "With PV": with_pv})
    figure, (upper, lower) = new_figure(2, sharex=True, size=(9, 5))
    line_chart(power, y="Power in kW", axes=upper)
    lower.set_prop_cycle(color=[MUTED, INK])  # a page has one legend for both
    line_chart(100 * costs, y="Cost in ct/h", axes=lower)
    label_days(lower, flows.index)
    return figure


def pv_cost_figure(table: pd.DataFrame) -> "Figure":
    """Saving and size over the cost of PV, from `percentages`: figure 3 of the thesis."""
    figure, (upper, lower) = new_figure(2, sharex=True, size=(9, 5.4))
    upper.set_prop_cycle(color=[INK])
    line_chart(table["Saving"], y="Saving in %", axes=upper)
    line_chart(table.drop(columns="Saving"), "Cost of PV in €/kWh", "% of the load", axes=lower)
    return figure


def _pv_cost_chapter(scenario: PvSizing, site: LoadsAndPv) -> list[Chapter]:
    tariff, price = scenario.mean_feed_in_eur_per_kwh, scenario.mean_purchase_eur_per_kwh
    if tariff >= price:
        return []
    costs = np.linspace(tariff, price, 13)[1:]
    table = percentages(curves.by_pv_cost(scenario, site, costs)).rename_axis("PV cost in €/kWh")
    table = table.rename(index=lambda eur: float(f"{eur:.4g}"))
    return [
        Chapter(
            "The cost of PV",
            f"No plant pays if its power costs more than bought power, at {cents(price)}. The "
            f"nearer its cost comes to the {cents(tariff)} that feed-in earns, the larger the best "
            "plant.",
            [
                Chart(
                    "pv_cost",
                    "The best size and its saving over the cost of PV.",
                    partial(pv_cost_figure, table),
                ),
                Table("pv_cost", "The curve as a table, in %", table, folded=True),
            ],
        )
    ]


def _size_figure(saving: pd.Series, site: LoadsAndPv, values: Mapping[str, Any]) -> "Figure":
    figure, axes = new_figure()
    kwp = saving.index * values["load_kwh"] / site.kwh_per_kwp
    line_chart((100 * saving).rename("Saving").set_axis(kwp), "PV in kWp", "Saving in %", axes=axes)
    label = f"{format_number(values['pv_kwp'])} kWp"
    axes.plot(values["pv_kwp"], 100 * values["saving_fraction"], "o", color=INK, label=label)
    add_legend(axes)
    return figure
