"""The figures and chapters of portfolio."""

from functools import partial
from typing import TYPE_CHECKING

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
from gridcon.studies.portfolio.scenario import Portfolio
from gridcon.studies.portfolio.system import share_of, whole_portfolio_kw
from gridcon.studies.pv_and_load import LoadsAndPv
from gridcon.studies.pv_and_load.weeks import label_days, positions, week_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

LEAST_SHOWN_SHARE = 0.0005
SHARE_COLUMNS = {"share": "Best (%)", "lowest_share": "Lowest (%)", "highest_share": "Highest (%)"}


def display_name(name: object) -> str:
    return str(name).upper() if name in STANDARD_LOADS else str(name)


def chapters(
    scenario: Portfolio,
    site: LoadsAndPv,
    solution: Solution,
    shares: pd.DataFrame,
    scores: pd.DataFrame,
) -> list[Chapter]:
    table = (100 * shares).round(2).rename(columns=SHARE_COLUMNS)
    served = site.served_kw()
    for name, kw in whole_portfolio_kw(scenario, site).items():
        kwh = shares.at[name, "share"] * site.kwh(kw)
        table.loc[name, "Served (kWh)"] = round(kwh, 2)
        if name not in STANDARD_LOADS:
            table.loc[name, "Multiple of its own load"] = round(kwh / site.kwh(served[name]), 3)
    text = "The best mix is the one with the least cost, and it uses most of the PV power."
    if scenario.ranges.enabled:
        text += (
            f" Many are nearly as good: a bar spans what a share can be, with the others adapted, "
            f"at no more than {100 * scenario.ranges.within:g} % above the least cost."
        )
    items: list[Chart | Table] = [
        Chart("shares", "Each candidate's share.", partial(shares_figure, shares)),
        Table("shares", "The shares as a table", table.rename(index=display_name)),
        Chart("week", "A week of the best mix.", partial(week_figure, site, solution)),
    ]
    found = [Chapter("The best mix", text, items)]
    if len(scores):
        frame = pd.DataFrame(
            {
                "Cost (€)": scores["annual_cost_eur"],
                "Above the best (%)": (100 * scores["extra_cost_fraction"]).round(3),
                "Self-consumption (%)": 100 * scores["self_consumption"],
            }
        )
        text = "Each is scored as it is given, even where it breaks the limits of a share."
        found.append(Chapter("Named mixes", text, [Table("mixes", "Cost of each mix", frame)]))
    return found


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
