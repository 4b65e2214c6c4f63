"""Chapter 2 of the thesis: table 2 and figures 1 to 3."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gridcon.plots import Chapter, Chart, Table, add_legend, bar_chart, label_axes, new_figure
from gridcon.plots.style import BLUE, INK, ORANGE
from gridcon.reproduce.thesis import experiments, published, variants
from gridcon.solver import solve
from gridcon.studies.pv_and_load.weeks import week_of
from gridcon.studies.pv_sizing import PvSizing, curves, report
from gridcon.studies.pv_sizing.system import energy_system

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def table_2() -> pd.DataFrame:
    """All in percent."""
    theirs, ours = published.table_2(), 100 * experiments.sizes(variants.rebuilt())
    table = pd.DataFrame(
        {
            "Saving, published": theirs["saving_percent"],
            "Saving, computed": ours["saving_fraction"],
            "Difference": ours["saving_fraction"] - theirs["saving_percent"],
            "Size, published": theirs["size_percent"],
            "PV energy made": ours["pv_ratio"],
            "PV energy used on site": ours["self_sufficiency"],
        }
    )
    return table.rename(index=str.upper).rename_axis("Profile")


def headlines() -> list[tuple[str, str, str]]:
    errors = table_2()["Difference"].abs()
    return [
        ("Savings of table 2 within 1 point", f"{(errors <= 1).sum()} of {len(errors)}", ""),
        ("Their largest difference", f"{errors.max():.2f}", "points"),
    ]


def chapters() -> list[Chapter]:
    scenario, site = PvSizing(), experiments.household(variants.rebuilt())
    table = table_2()
    costs = np.linspace(0.10, 0.20, 11).round(2)
    by_cost = report.percentages(curves.by_pv_cost(scenario, site, costs))
    cheap = by_cost.loc[experiments.CHEAP_PV_EUR_PER_KWH]
    beside = published.beside_published(
        {"cheap_pv_saving": cheap["Saving"], "cheap_pv_size": cheap["PV energy"]}
    )
    return [
        Chapter(
            "PV size by load profile",
            "The saving is in percent of the cost without PV, and sizes are in percent of the "
            "year's load. The thesis calls its size the PV production, but its numbers follow the "
            "part of it that is used on site, so both are given.",
            [
                Chart(
                    "figure_01",
                    "Figure 1. Each profile (blue) and PV (orange) in a summer week.",
                    _profiles,
                ),
                Chart(
                    "figure_02",
                    "Figure 2. A summer week of H0 with its best plant.",
                    lambda: report.week_figure(scenario, solve(energy_system(scenario, site))),
                ),
                Table("table_2", "Table 2, in %", table.round(1)),
                Chart("table_2", "Table 2 as a chart.", partial(_table_figure, table)),
                Chart(
                    "figure_03",
                    "Figure 3. Saving and size of H0 over the cost of PV.",
                    partial(_pv_cost_figure, by_cost),
                ),
                Table("cheap_pv", "The cheap end of figure 3", beside),
            ],
        )
    ]


def _profiles() -> "Figure":
    site = variants.rebuilt()
    week = week_of(site.axis.index, 7, 1)
    days = np.arange(week.stop - week.start) * site.axis.step_hours / 24
    figure, panels = new_figure(4, 3, size=(9, 7), sharex=True, sharey=True)
    for axes, (name, kw) in zip(panels.flat, site.loads_kw.items(), strict=False):
        axes.plot(days, 1000 * site.pv_per_kwp[week], color=ORANGE, linewidth=1, label="PV")
        axes.plot(days, 1000 * kw[week], color=BLUE, linewidth=1.2, label="Load")
        label_axes(axes, y="W" if axes in panels[:, 0] else "", title=name.upper())
        axes.set_xticks(np.arange(7) + 0.5, ["Mo", "Tu", "We", "Th", "Fr", "Sa", "Su"])
        axes.grid(False, axis="x")
    panels[-1, -1].axis("off")
    panels[-2, -1].tick_params(labelbottom=True)
    lines, labels = panels[0, 0].get_legend_handles_labels()
    panels[-1, -1].legend(lines, labels, loc="center", frameon=False, title="1,000 kWh a year each")
    return figure


def _table_figure(table: pd.DataFrame) -> "Figure":
    figure, (upper, lower) = new_figure(2, size=(9, 5.4))
    bar_chart(table.iloc[:, :2], y="Saving in %", axes=upper)
    bar_chart(table.iloc[:, 3:], y="% of the load", axes=lower)
    return figure


def _pv_cost_figure(by_cost: pd.DataFrame) -> "Figure":
    figure = report.pv_cost_figure(by_cost)
    costs = experiments.CHEAP_PV_EUR_PER_KWH, PvSizing().pv.lcoe_eur_per_kwh
    for axes, what in zip(figure.axes, ("saving", "size"), strict=True):
        values = (
            published.figure(f"cheap_pv_{what}"),
            published.table_2().at["h0", f"{what}_percent"],
        )
        axes.plot(costs, values, "x", color=INK, markersize=9, label=f"Published {what}")
        add_legend(axes)
    return figure
