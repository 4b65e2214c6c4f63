"""The figures and chapters of portfolio."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gridcon.plots import (
    Chapter,
    Chart,
    Table,
    add_legend,
    label_axes,
    literal,
    new_figure,
)
from gridcon.plots.style import BLUE, COLOURS, INK
from gridcon.profiles import STANDARD_LOADS
from gridcon.solver import Solution
from gridcon.studies.comparisons import (
    ANNUAL_COST,
    cost_items,
    costs_by_node,
    options_items,
    repriced,
    sensitivity_chapter,
)
from gridcon.studies.portfolio.scenario import Portfolio
from gridcon.studies.portfolio.system import indicators, share_of, whole_portfolio_kw, with_mix
from gridcon.studies.pv_and_load import LoadsAndPv
from gridcon.studies.pv_and_load.weeks import label_days, positions, week_of
from gridcon.studies.pv_and_load.words import customer

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

LEAST_SHOWN_SHARE = 0.0005
SHARE_COLUMNS = {"share": "Best (%)", "lowest_share": "Lowest (%)", "highest_share": "Highest (%)"}

_BEST, _FEED_IN_ONLY = "Best mix", "No customers"
_MOST_ALONE = 3
_PRICES = {
    "The cost of PV": "PV plant",
    "The cost of bought power": "Bought power",
    "The sale price": "PV power sold",
    "The pay for feed-in": "Feed-in",
}


def display_name(name: object) -> str:
    return str(name).upper() if name in STANDARD_LOADS else str(name)


def chapters(
    scenario: Portfolio,
    site: LoadsAndPv,
    solution: Solution,
    shares: pd.DataFrame,
    scores: pd.DataFrame,
) -> list[Chapter]:
    values = indicators(site, solution)
    parts = {
        _FEED_IN_ONLY: _cost_parts(scenario, values["pv_kwh"], values["pv_kwh"], 0.0),
        _BEST: _cost_parts(scenario, *(values[f"{x}_kwh"] for x in ("pv", "feed_in", "purchase"))),
    }
    text = "Bought power counts with what it costs beyond what the customers pay for it."
    costs = [*cost_items("costs_compared", parts), *costs_by_node(solution)]
    return [
        _mix(scenario, site, solution, shares),
        _options(scenario, site, values, scores),
        Chapter("The annual cost, before and after", text, costs),
        *_assumptions(scenario, values["annual_cost_eur"], parts[_BEST]),
        *([_named_mixes(scores)] if len(scores) else []),
    ]


def feed_in_only_eur(scenario: Portfolio, values: Mapping[str, Any]) -> float:
    """The annual cost of the plant without any customer."""
    return sum(_cost_parts(scenario, values["pv_kwh"], values["pv_kwh"], 0.0).values())


def _cost_parts(
    scenario: Portfolio, pv_kwh: float, feed_in_kwh: float, purchase_kwh: float
) -> dict[str, float]:
    prices = scenario.prices
    return {
        "PV plant": pv_kwh * scenario.pv.lcoe_eur_per_kwh,
        "Bought power": purchase_kwh * prices.purchase_eur_per_kwh,
        "PV power sold": -(pv_kwh - feed_in_kwh) * prices.sale_eur_per_kwh,
        "Feed-in": -feed_in_kwh * prices.feed_in_eur_per_kwh,
    }


def _options(
    scenario: Portfolio, site: LoadsAndPv, values: Mapping[str, Any], scores: pd.DataFrame
) -> Chapter:
    alone = {
        name: indicators(site, with_mix(scenario, replace(site, loads_kw={name: kw}), {name: 1}))
        for name, kw in site.loads_kw.items()
    }
    rows = {_FEED_IN_ONLY: {"annual_cost_eur": feed_in_only_eur(scenario, values)}}
    if len(alone) > 1:
        for name in sorted(alone, key=lambda name: alone[name]["annual_cost_eur"])[:_MOST_ALONE]:
            rows[f"Only {customer(name)}"] = alone[name]
    rows |= {f"Your mix {name}": scores.loc[name].to_dict() for name in scenario.mixes or ()}
    found = pd.DataFrame.from_dict({**rows, _BEST: dict(values)}, "index").loc[[*rows, _BEST]]
    columns = {
        "PV used by the customers (%)": 100 * found["self_consumption"].fillna(0),
        ANNUAL_COST: found["annual_cost_eur"],
        "Above the best mix (€ a year)": found["annual_cost_eur"] - values["annual_cost_eur"],
    }
    text = (
        "The best mix beside the plant without customers"
        + ", and beside the candidates that do best alone" * (len(alone) > 1)
        + ". A negative cost is an income."
        + " Only the best mix keeps to the limits that were set for the shares."
        * bool(scenario.limits)
    )
    table = pd.DataFrame(columns).rename_axis("Option")
    return Chapter("The options", text, options_items(table, _BEST))


def _assumptions(scenario: Portfolio, cost_eur: float, parts: Mapping[str, float]) -> list[Chapter]:
    prices = {name: parts[part] for name, part in _PRICES.items()}
    method = "The mix stays as it is."
    if scenario.load.basis == "hours":
        method += " It also stays the best: the mix that uses most PV power wins at all prices."
    return sensitivity_chapter(repriced(cost_eur, prices), cost_eur, "annual cost", method)


def _named_mixes(scores: pd.DataFrame) -> Chapter:
    columns = {
        "Cost (€)": scores["annual_cost_eur"],
        "Above the best (%)": (100 * scores["extra_cost_fraction"]).round(3),
        "Self-consumption (%)": 100 * scores["self_consumption"],
    }
    text = "Each is scored as it is given, even where it breaks the limits of a share."
    table = Table("mixes", "Cost of each mix", pd.DataFrame(columns))
    return Chapter("Named mixes", text, [table], appendix=True)


def _mix(
    scenario: Portfolio, site: LoadsAndPv, solution: Solution, shares: pd.DataFrame
) -> Chapter:
    table = (100 * shares).round(2).rename(columns=SHARE_COLUMNS)
    served = site.served_kw()
    for name, kw in whole_portfolio_kw(scenario, site).items():
        kwh = shares.at[name, "share"] * site.kwh(kw)
        table.loc[name, "Served (kWh)"] = round(kwh, 2)
        if name not in STANDARD_LOADS:
            table.loc[name, "Multiple of its own load"] = round(kwh / site.kwh(served[name]), 3)
    text = "The best mix is the one with the least cost. Shares are those of the supplied energy."
    if scenario.ranges.enabled:
        text += (
            f" A bar spans what a share can be, with the others adapted, "
            f"at no more than {100 * scenario.ranges.within:g} % above the least cost."
        )
    items: list[Chart | Table] = [
        Chart("shares", "Each candidate's share.", partial(shares_figure, shares.rename(customer))),
        Table("shares", "The shares as a table", table.rename(index=display_name), folded=True),
        Chart("week", "A week of the best mix.", partial(week_figure, site, solution)),
    ]
    return Chapter("The best mix", text, items)


def shares_figure(shares: pd.DataFrame, published: dict[str, float] | None = None) -> "Figure":
    """Each share and its range, and those of a published mix."""
    figure, axes = new_figure(size=(9, 1.2 + 0.27 * len(shares)))
    rows, percent = np.arange(len(shares)), 100 * shares
    if "lowest_share" in percent:
        low, high = percent["lowest_share"], percent["highest_share"]
        axes.barh(rows, high - low, 0.6, low, color=BLUE, alpha=0.3, label="Nearly as good")
    axes.plot(percent["share"], rows, "o", color=BLUE, label="Best mix", clip_on=False)
    if published:
        theirs = [100 * published.get(name, 0) for name in shares.index]
        axes.plot(theirs, rows, "x", color=INK, label="Published", clip_on=False)
    axes.set_yticks(rows, [literal(display_name(name)) for name in shares.index])
    axes.set(xlim=(0, 100), ylim=(len(rows) - 0.5, -0.5))
    label_axes(axes, "Share in %")
    add_legend(axes)
    return figure


def week_figure(
    site: LoadsAndPv, solution: Solution, title: str = "", axes: "Axes | None" = None
) -> "Figure":
    """A week in spring, with the customers stacked: figures 4 and 5 of the thesis."""
    axes = axes or new_figure()[1]
    flows = solution.flows.iloc[week_of(solution.flows.index, 4, 1)]
    times, below = positions(flows.index), np.zeros(len(flows))
    for position, name in enumerate(site.loads_kw):
        if (share := solution.capacities[share_of(name)]) >= LEAST_SHOWN_SHARE:
            above = below + flows[share_of(name)].to_numpy()
            label = literal(f"{display_name(name)}, {100 * share:.0f} %")
            colour = COLOURS[position % len(COLOURS)]
            axes.fill_between(
                times, below, above, color=colour, alpha=0.65, linewidth=0, label=label
            )
            below = above
    axes.plot(times, flows["pv", "site"].to_numpy(), color=INK, linewidth=1.4, label="PV")
    axes.set_ymargin(0.02)
    label_days(axes, flows.index)
    label_axes(axes, y="Power in kW", title=title)
    add_legend(axes)
    return axes.figure  # type: ignore[return-value]
