"""Figures of a whole dispatch."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gridcon import analysis
from gridcon.analysis import Dispatch
from gridcon.analysis.dispatch import NEGLIGIBLE_KW
from gridcon.formatting import energy_unit, format_number
from gridcon.plots.charts import bar_chart, carpet, line_chart
from gridcon.plots.explorer import stored_kwh
from gridcon.plots.layers import node_colours, node_name
from gridcon.plots.style import BLUE, GREEN, INK, MUTED, RED, add_legend, label_axes, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PLAIN_CATEGORIES = {"generation", "consumption", "import", "export", "curtailment", "emergency"}
_LOSSES = {
    "grid": "Grid connection",
    "storage": "Storage",
    "curtailment": "Curtailment",
    "conversion": "Conversion",
}


def energy_balance_figure(dispatch: Dispatch) -> "Figure":
    """Supply beside use, on one scale."""
    balance = analysis.energy_balance(dispatch)
    balance = balance[balance["energy_kwh"] > NEGLIGIBLE_KW]
    unit, size = energy_unit(balance["energy_kwh"].max())
    rows = max(balance["side"].value_counts(), default=1)
    figure, both = new_figure(1, 2, size=(9, 1.2 + 0.36 * rows), sharex=True)
    colours = node_colours(dispatch)
    for axes, side in zip(both, ("supply", "use"), strict=True):
        part = balance[balance["side"] == side]
        names = [
            node_name(dispatch, node)
            if category in _PLAIN_CATEGORIES
            else f"{dispatch.title(node)}\n({category})"
            for node, category in zip(part["node"], part["category"], strict=True)
        ]
        energy = pd.Series(part["energy_kwh"].to_numpy() / size, names)
        title = f"{side.capitalize()}: {format_number(energy.sum())} {unit}"
        shades = [colours[node] for node in part["node"]] or None
        bar_chart(energy, f"Energy ({unit})", "", title, horizontal=True, colours=shades, axes=axes)
        axes.set_ylim(rows - 0.5, -0.5)
        axes.margins(x=0.18)
        axes.locator_params("x", nbins=5)
    return figure


def losses_figure(dispatch: Dispatch) -> "Figure":
    lost = analysis.losses(dispatch)
    if not lost["conversion"]:
        lost = lost.drop("conversion")
    unit, size = energy_unit(lost.max())
    lost = (lost / size).round(6).rename(_LOSSES)
    return bar_chart(lost, f"Energy lost ({unit})", horizontal=True)


def costs_figure(dispatch: Dispatch) -> "Figure":
    """The parts of the objective, and their sum."""
    parts = analysis.cost_breakdown(dispatch, with_penalties=False)
    names = parts["item"].map(dispatch.title) + ": " + parts["category"]
    costs = pd.Series(parts["cost_eur"].to_numpy(dtype=float), names)
    shown = costs[costs.abs() >= 0.005].sort_values(ascending=False)
    total = pd.Series({"Total": costs.sum()})
    colours = [*(BLUE if cost > 0 else GREEN for cost in shown), INK]
    return bar_chart(pd.concat([shown, total]), "Cost (€)", horizontal=True, colours=colours)


def exchange_figure(dispatch: Dispatch) -> "Figure":
    """The exchange with the grid over the whole horizon, and below it each storage's power."""
    power = _used_storages(dispatch)
    figure, _ = new_figure(1 if power.empty else 2, sharex=True)
    exchange = analysis.exchange(dispatch)
    upper = figure.axes[0]
    line_chart(exchange, "", "Feed-in (−), draw (+) in kW", "Exchange with the grid", axes=upper)
    if not power.empty:
        lower = figure.axes[1]
        lower.set_prop_cycle(color=[node_colours(dispatch)[label] for label in power])
        label = "Charge (−), discharge (+) in kW"
        line_chart(power.rename(columns=dispatch.title), "", label, "Storage power", axes=lower)
    figure.align_ylabels()
    return figure


def carpet_figure(dispatch: Dispatch) -> "Figure":
    """The exchange with the grid by day and time of day, and below it each storage's content."""
    exchange, content = (
        analysis.exchange(dispatch),
        stored_kwh(dispatch).iloc[: len(dispatch.flows)],
    )
    panels = [(f"Stored energy: {dispatch.title(str(x))}", content[x], "kWh") for x in content][:3]
    if exchange.abs().max() > NEGLIGIBLE_KW or not panels:
        is_both = exchange.min() < -NEGLIGIBLE_KW
        label = "Feed-in (−) and draw (+) in kW" if is_both else "kW"
        title = "Exchange with the grid" if is_both else "Draw from the grid"
        panels.insert(0, (title, exchange, label))
    figure, _ = new_figure(len(panels), size=(9, 0.3 + 2.6 * len(panels)))
    for axes, (title, series, label) in zip(list(figure.axes), panels, strict=True):
        carpet(series, label, title, diverging=series.min() < -NEGLIGIBLE_KW, axes=axes)
    return figure


def duration_figure(dispatch: Dispatch) -> "Figure":
    """Duration curves of the exchange, and of each storage's power and content."""
    curves = analysis.duration_curves(dispatch)
    panels = [("exchange_kw", "Exchange with the grid", "Feed-in (−), draw (+) in kW", BLUE)]
    colours = node_colours(dispatch)
    for label in _used_storages(dispatch):
        name, colour = dispatch.title(label), colours[label]
        panels.append((f"{label}_kw", f"{name} power", "Charge (−), discharge (+) in kW", colour))
        if f"{label}_kwh" in curves:
            panels.append((f"{label}_kwh", f"{name} content", "Stored kWh", colour))
    columns = min(len(panels), 3)
    rows = -(-len(panels) // columns)
    figure, _ = new_figure(rows, columns, size=(9, 3.4 * rows))
    for axes, (key, title, y, colour) in zip(figure.axes, panels, strict=False):
        axes.set_prop_cycle(color=[colour])
        line_chart(curves[key], "Hours", y, title, axes=axes)
        axes.locator_params("x", nbins=4)
    for axes in figure.axes[len(panels) :]:
        axes.set_visible(False)
    return figure


def net_zero_figure(dispatch: Dispatch, steps: slice = slice(None)) -> "Figure":
    """Generation against consumption, a point for each step.

    Two parallels to the diagonal mark the largest draw and feed-in of the whole horizon.
    """
    balance = analysis.net_zero_balance(dispatch)
    surplus = -analysis.exchange(dispatch)
    points = balance.iloc[steps][["consumption_kw", "generation_kw"]].to_numpy()
    reach = 1.05 * max(points.max(), NEGLIGIBLE_KW)
    if len(points) > 50_000:  # one of those that share a pixel is enough
        pixels = (points * (1000 / reach)).astype(np.int64) @ (10_000, 1)
        points = points[np.unique(pixels, return_index=True)[1]]
    figure, axes = new_figure(size=(9, 5.2))
    size, opacity = (2, 0.35) if len(points) > 2000 else (5, 0.7)
    axes.plot(*points.T, "o", markersize=size, markeredgewidth=0, alpha=opacity, color=BLUE)
    axes.axline((0, 0), slope=1, color=INK, linewidth=1, label="Net zero")
    for name, offset, colour in (("feed-in", surplus.max(), RED), ("draw", surplus.min(), MUTED)):
        if (offset if name == "feed-in" else -offset) > NEGLIGIBLE_KW:
            label = f"Largest {name}: {format_number(abs(offset))} kW"
            axes.axline((0, offset), slope=1, color=colour, linewidth=1, ls="--", label=label)
    axes.set(xlim=(0, reach), ylim=(0, reach), aspect="equal")
    label_axes(axes, "Total consumption (kW)", "Total generation (kW)")
    add_legend(axes)
    figure.set_layout_engine("compressed")
    return figure


def _used_storages(dispatch: Dispatch) -> pd.DataFrame:
    power = analysis.storage_power(dispatch)
    return power.loc[:, power.abs().max() > NEGLIGIBLE_KW]
