"""The figures of seasonal-storage, which are figures 6 to 11 of the thesis."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gridcon.plots import COLOURS, add_legend, label_axes, label_dates, line_chart, new_figure
from gridcon.plots.style import BLUE, GREEN, INK, MUTED, ORANGE, RED
from gridcon.solver import Solution, WarmStart
from gridcon.studies.pv_and_load.weeks import days_from, label_days, positions, week_of
from gridcon.studies.seasonal_storage.fits import Costs, Fits
from gridcon.studies.seasonal_storage.system import Supply
from gridcon.studies.seasonal_storage.trade_off import Curve, exact_optimum

if TYPE_CHECKING:
    from matplotlib.figure import Figure

QUANTITIES = {
    "storage_ratio": "Storage capacity",
    "storage_use_ratio": "Load served from storage",
    "feed_in_ratio": "Feed-in",
}
_CONTENT = "Content in % of the year's load"


def day_figure(supply: Supply, solution: Solution) -> "Figure":
    """Who supplies the load on a day in spring."""
    index = solution.flows.index
    steps = days_from(index, week_of(index, 3, 21).start, 1)
    times, load = positions(index[steps]), supply.load_kw[steps]
    pv, all_hours = (
        solution.flows["pv", "site"].to_numpy()[steps],
        supply.site.loads_kw["load"][steps],
    )
    direct = np.minimum(pv, load)
    figure, axes = new_figure()
    for label, below, above, colour in (
        ("PV used at once", 0 * direct, direct, ORANGE),
        ("PV stored or fed in", direct, pv, "#f6d9a8"),
        ("From the storage", direct, load, GREEN),
        ("Left to other plants", load, all_hours, MUTED),
    ):
        if (above > below).any():
            alpha = 0.35 if colour == MUTED else 1
            axes.fill_between(times, below, above, step="post", fc=colour, alpha=alpha, label=label)
    axes.step(times, all_hours, where="post", color=INK, linewidth=1.2, label="Load")
    axes.set_ylim(bottom=0)
    label_dates(axes, index.tz)
    label_axes(axes, y="Power in kW", title=f"{index[steps.start]:%A, %d %B %Y}")
    add_legend(axes)
    return figure


def year_figure(supply: Supply, solution: Solution) -> "Figure":
    figure, axes = new_figure()
    line_chart(_content(supply, solution), y=_CONTENT, axes=axes)
    axes.set_ylim(bottom=0)
    return figure


def lowest_figure(supply: Supply, solution: Solution) -> "Figure":
    """Two days before the content is lowest, and six after, with the reserve of each evening."""
    content = _content(supply, solution).iloc[1:]
    two_days = round(48 / supply.site.axis.step_hours)
    steps = days_from(content.index, int(content.argmin()) - two_days, 8)
    figure, axes = new_figure()
    line_chart(content.iloc[steps], y=_CONTENT, axes=axes)
    reserve = pd.Series(100 * supply.reserve_kwh / supply.load_kwh, content.index).iloc[steps]
    reserve = reserve[reserve > 0]
    axes.plot(positions(reserve.index), reserve.to_numpy(), "_", color=RED, ms=12, label="Reserve")
    axes.set_ylim(bottom=0)
    label_days(axes, content.index[steps])
    add_legend(axes)
    return figure


def fits_figure(curve: Curve, published: Fits | None = None) -> "Figure":
    """A panel for each of the three regressions."""
    figure, panels = new_figure(1, 3, size=(9, 3.4))
    ratios = np.linspace(*curve.span, 100)
    for axes, (key, title) in zip(panels, QUANTITIES.items(), strict=True):
        axes.plot(curve.table[key], "o", color=BLUE, markersize=4, label="Exact")
        axes.plot(ratios, curve.fits.at(ratios)[key], color=BLUE, label="Fit")
        if published:
            axes.plot(ratios, published.at(ratios)[key], "--", color=INK, label="Published fit")
        axes.set_ylim(bottom=0)
        label_axes(axes, "PV ratio R", "Over the year's load" if axes is panels[0] else "", title)
    panels[-1].legend(frameon=False, fontsize=9)
    return figure


def optimum_figure(supply: Supply, curve: Curve, costs: Costs) -> "Figure":
    """The best ratio over the cost of capacity, for these costs and for cheaper PV."""
    figure, axes = new_figure(size=(9, 4.2))
    pv_costs = [factor * costs.pv_eur_per_kwh for factor in (0.5, 0.75, 1)]
    highest_cost = max(0.7, 1.5 * costs.storage_eur_per_kwh_year)
    optimum_lines(axes, curve.fits, costs, pv_costs, curve.span, highest_cost)
    optimum_dots(axes, supply, costs, pv_costs, curve.span, highest_cost)
    add_legend(axes, "Cost of PV")
    return figure


def optimum_lines(
    axes: Any,
    fits: Fits,
    costs: Costs,
    pv_costs: Sequence[float],
    span: tuple[float, float],
    highest_cost: float,
) -> None:
    """Eq. (4.32) for each cost of PV, up to the `highest_cost` of capacity."""
    capacity_costs = np.linspace(0, highest_cost, 141)
    for pv_cost, colour in zip(pv_costs, COLOURS, strict=False):
        best = [fits.optimal_ratio(_with(costs, pv_cost, each), *span) for each in capacity_costs]
        axes.plot(capacity_costs, best, color=colour, label=f"{100 * pv_cost:.3g} ct/kWh")
    label_axes(axes, "Cost of capacity in €/kWh a year", "Best PV ratio")


def optimum_dots(
    axes: Any,
    supply: Supply,
    costs: Costs,
    pv_costs: Sequence[float],
    span: tuple[float, float],
    highest_cost: float,
) -> None:
    """The same from the linear program."""
    capacity_costs = np.linspace(0, highest_cost, 8)[1:]
    with WarmStart():
        for position, pv_cost in enumerate(pv_costs):
            cases = [_with(costs, pv_cost, each) for each in capacity_costs]
            best = [exact_optimum(supply, case, span[1])["pv_ratio"] for case in cases]
            # Many share a ratio, so each dot is smaller than the one before.
            size = 4 + 1.2 * (len(pv_costs) - position)
            axes.plot(capacity_costs, best, "o", color=COLOURS[position], markersize=size)
    axes.plot([], [], "o", color=MUTED, label="Exact")


def _with(costs: Costs, pv_cost: float, capacity_cost: float) -> Costs:
    return replace(costs, pv_eur_per_kwh=pv_cost, storage_eur_per_kwh_year=capacity_cost)


def _content(supply: Supply, solution: Solution) -> pd.Series:
    return (100 * solution.storage_content["storage"] / supply.load_kwh).rename("Content")
