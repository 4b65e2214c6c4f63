"""The figures and chapters of pv-sizing."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gridcon.plots import Chapter, Chart, Table, add_legend, bar_chart, line_chart, new_figure
from gridcon.plots.style import INK
from gridcon.solver import Solution
from gridcon.studies.pv_and_load import LoadsAndPv
from gridcon.studies.pv_and_load.weeks import label_days, week_of
from gridcon.studies.pv_sizing import curves
from gridcon.studies.pv_sizing.scenario import PvSizing
from gridcon.studies.pv_sizing.system import indicators

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PERCENTAGES = {
    "saving_fraction": "Saving",
    "pv_ratio": "PV energy",
    "self_sufficiency": "PV energy used on site",
}


def chapters(scenario: PvSizing, site: LoadsAndPv, solution: Solution) -> list[Chapter]:
    summary = pd.Series(indicators(scenario, site, solution), dtype=float)
    free = scenario.updated({"pv.kwp": None})
    comparable = scenario if scenario.feed_in_pays else free
    sizes = np.linspace(0, max(2.5 * summary["pv_ratio"], 0.5), 41)
    profiles = percentages(curves.by_profile(comparable, site)).rename(index=str.upper)
    week = Chart(
        "week",
        "A week's power, and its cost with and without the plant.",
        partial(week_figure, scenario, solution),
    )
    saving = Chart(
        "saving_by_size",
        "The saving over the plant's size. Near the optimum, the size matters little.",
        lambda: _size_figure(curves.saving_by_size(scenario, site, sizes), summary),
    )
    return [
        Chapter(
            "PV size",
            "A larger plant pays as long as enough of its further power replaces bought power. "
            "The saving is the part of the cost without PV that the plant avoids.",
            [saving, week],
        ),
        *_pv_cost_chapter(free, site),
        Chapter(
            "Standard load profiles",
            "The same PV and prices for eleven standard profiles of the same consumption.",
            [
                Chart(
                    "profiles",
                    "The saving and the PV size for each profile.",
                    partial(bar_chart, profiles, "Profile", "% of the cost, or of the load"),
                ),
                Table("profiles", "In % of the cost without PV, or of the load", profiles),
            ],
        ),
    ]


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
    line_chart(100 * costs, y="Cost in ct/h", axes=lower)
    label_days(lower, flows.index)
    return figure


def pv_cost_figure(table: pd.DataFrame) -> "Figure":
    """Saving and size over the cost of PV, from `percentages`: figure 3 of the thesis."""
    figure, (upper, lower) = new_figure(2, sharex=True, size=(9, 5.4))
    line_chart(table["Saving"], y="Saving in %", axes=upper)
    line_chart(table.drop(columns="Saving"), "Cost of PV in €/kWh", "% of the load", axes=lower)
    return figure


def _pv_cost_chapter(scenario: PvSizing, site: LoadsAndPv) -> list[Chapter]:
    tariff, price = scenario.mean_feed_in_eur_per_kwh, scenario.mean_purchase_eur_per_kwh
    if tariff >= price:
        return []
    costs = np.linspace(tariff, price, 13)[1:]
    table = percentages(curves.by_pv_cost(scenario, site, costs)).rename_axis("PV cost in €/kWh")
    return [
        Chapter(
            "The cost of PV",
            f"Above the mean price of {price:.3g} €/kWh no plant pays. Towards the mean tariff of "
            f"{tariff:.3g} €/kWh, only a cap stops the best plant from growing.",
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


def _size_figure(saving: pd.Series, summary: pd.Series) -> "Figure":
    figure, axes = new_figure()
    curve = (100 * saving).rename("Saving").rename(index=lambda ratio: 100 * ratio)
    line_chart(curve, "PV energy in % of the load", "Saving in %", axes=axes)
    chosen = 100 * summary[["pv_ratio", "saving_fraction"]]
    axes.plot(*chosen, "o", color=INK, label=f"{summary['pv_kwp']:,.3g} kWp")
    add_legend(axes)
    return figure
