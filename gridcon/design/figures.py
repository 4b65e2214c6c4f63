"""The figures of the design options."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gridcon.control.ratings import Ratings
from gridcon.formatting import format_number
from gridcon.plots import add_legend, bar_chart, label_axes, label_dates, line_chart, new_figure
from gridcon.plots.charts import thinned
from gridcon.plots.style import BLUE, GREEN, INK, MUTED, ORANGE, RED, RULE
from gridcon.site.blocks import Product

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def calendar_figure(calendar: pd.DataFrame, product: Product, full_kw: float) -> "Figure":
    """The reserve of each block above, and its money by week or by day below."""
    figure, (top, bottom) = new_figure(2, size=(9, 5.6), sharex=True, height_ratios=[3, 2])
    starts = calendar.index
    end = starts[-1] + pd.Timedelta(hours=calendar["hours"].iloc[-1])
    money = calendar[["income_eur", "extra_cost_eur"]]
    if product == "week":
        edges = _edges(starts, end)
        for away, label, colour in ((False, "Held here", BLUE), (True, "Held elsewhere", ORANGE)):
            if (here := calendar["away"] == away).any():
                kw = calendar["reserve_kw"] * here
                top.stairs(kw, edges, fill=True, color=colour, alpha=0.55, label=label)
        if not calendar["best_kw"].equals(calendar["reserve_kw"]):
            top.stairs(
                calendar["best_kw"], edges, color=INK, linewidth=1.4, label="Offer that pays best"
            )
        top.axhline(full_kw, color=INK, linestyle="--", linewidth=1, label="Full offer")
        label_axes(top, y="Reserve (kW)")
        add_legend(top)
    else:
        days = starts.normalize()
        money = money.groupby(days).sum()
        edges = _edges(money.index, end)
        cells = calendar["reserve_kw"].groupby([starts.hour // 4, days]).mean().unstack()
        cells = cells.reindex(range(6))
        mesh = top.pcolormesh(edges, np.arange(0, 25, 4), cells, vmin=0, vmax=full_kw or 1)
        figure.colorbar(mesh, ax=top, label="Reserve (kW)", pad=-0.14).outline.set_visible(False)
        top.set_yticks(range(0, 25, 4))
        label_axes(top, y="Hour of the day")
    bottom.stairs(money["income_eur"], edges, fill=True, color=GREEN, alpha=0.6, label="Income")
    bottom.stairs(
        money["extra_cost_eur"], edges, color=RED, linewidth=1.4, label="Cost of holding it"
    )
    if product == "4h" and calendar["away"].any():
        away_income = money["income_eur"] * calendar["away"].groupby(days).all()
        bottom.stairs(away_income, edges, fill=True, color=ORANGE, label="Income elsewhere")
    label_axes(bottom, y="€ a week" if product == "week" else "€ a day")
    label_dates(bottom, starts.tz)
    top.margins(x=0)
    add_legend(bottom)
    return figure


def frequency_figure(done: pd.DataFrame, ratings: Ratings) -> "Figure":
    figure, (hertz, power, content) = new_figure(3, size=(9, 7), sharex=True)
    hertz.set_prop_cycle(color=[INK])  # a page has one legend for all three
    line_chart(done["frequency_hz"], y="Frequency (Hz)", axes=hertz)
    names = {"called_kw": "Called", "restoring_kw": "Traded", "missed_kw": "Missed"}
    for (column, label), colour in zip(names.items(), (BLUE, ORANGE, RED), strict=True):
        if column == "called_kw" or done[column].abs().max() > 1e-3:
            _line(power, thinned(done[column]), label, colour, linewidth=0.8)
    label_axes(power, y="Charging power (kW)")
    _line(content, thinned(done["content_kwh"]), "With calls", GREEN)
    _line(content, thinned(done["planned_kwh"]), "Planned", MUTED)
    _limits(content, [ratings.lowest_kwh, ratings.highest_kwh], "Limits")
    label_axes(content, y="Content (kWh)")
    label_dates(content, done.index.tz)
    for axes in (power, content):
        add_legend(axes)
    return figure


def controller_figure(done: pd.DataFrame, optimal: pd.DataFrame, grid_kw: float) -> "Figure":
    """Three days around the worst overload, or else around the battery's hardest day."""
    figure, (power, content) = new_figure(2, size=(9, 5.4), sharex=True)
    excess = (done["grid_kw"] + done["unserved_kw"] - done["battery_kw"] - grid_kw).clip(lower=0)
    stress = done["unserved_kw"] if done["unserved_kw"].any() else excess.rolling("12h").sum()
    near = abs(done.index - stress.idxmax()) <= pd.Timedelta(hours=36)
    for table, label, colour in ((optimal, "With foresight", ORANGE), (done, "Controller", BLUE)):
        drawn = (table["grid_kw"] + table["unserved_kw"])[near]
        _line(power, drawn, label, colour, drawstyle="steps-post")
        _line(content, table["content_kwh"][near], label, colour)
    _limits(power, [grid_kw], "Connection")
    label_axes(power, y="Drawn from the grid (kW)")
    label_axes(content, y="Battery content (kWh)")
    label_dates(content, done.index.tz)
    power.margins(x=0)
    add_legend(power)
    return figure


def futures_figure(table: pd.DataFrame) -> "Figure":
    """Both designs' costs in each future, and their unserved load if there is any."""
    panels = {"cost": "Cost (€ a year)"}
    if table[["unserved", "averaged_unserved"]].any(axis=None):
        panels["unserved"] = "Unserved load (kWh a year)"
    figure, grid = new_figure(len(panels), size=(9, len(panels) * (1.3 + 0.42 * len(table))))
    names = ["This design", "Averaged design"]
    for axes, (column, label) in zip(np.atleast_1d(grid), panels.items(), strict=True):
        pair = table[[column, f"averaged_{column}"]].set_axis(names, axis="columns")
        bar_chart(pair, label, horizontal=True, axes=axes)
    return figure


def catalogue_figure(candidates: pd.DataFrame) -> "Figure":
    """The annual cost with each transformer that can serve the load."""

    def name(row: Any) -> str:
        battery = f", {format_number(row.storage_kwh)} kWh" if row.storage_kwh > 0 else ""
        return f"{format_number(row.kva)} kVA{battery}"

    able = candidates.dropna(subset="cost")
    costs = able["cost"].set_axis([name(row) for row in able.itertuples()])
    colours = [BLUE if cost == costs.min() else MUTED for cost in costs]
    return bar_chart(costs, "Cost (€ a year)", horizontal=True, colours=colours)


def landscape_figure(
    costs: pd.DataFrame,
    border: pd.Series | None,
    least: float,
    optimum: tuple[float, float],
    design: tuple[float, ...],
    percents: Sequence[int],
) -> "Figure":
    """The cost above the optimum, with the regions near it and the infeasible border."""
    figure, axes = new_figure(size=(9, 6))
    kw, kwh = costs.columns.to_numpy(), costs.index.to_numpy()
    above = 100 * (costs.to_numpy() - least) / max(abs(least), 1)
    above = above if border is None else _continued(above)
    if min(above.shape) > 1 and np.isfinite(above).any():
        mesh = axes.pcolormesh(kw, kwh, above.clip(0), cmap="YlGnBu", shading="nearest")
        bar = figure.colorbar(mesh, ax=axes, label="Cost above the optimum (%)", pad=0.02)
        bar.outline.set_visible(False)
        for percent, style in zip(percents, ["-", "--"], strict=True):
            line = _contour(axes, kw, kwh, above, percent)
            axes.plot(*line.T, color=RED, linestyle=style, label=f"Within {percent} %")
    if border is not None:
        grey: dict[str, Any] = {"facecolor": RULE, "edgecolor": MUTED, "zorder": 3}
        axes.fill_betweenx(border.index, 0, border, label="Cannot serve the load", **grey)
    marked: dict[str, Any] = {"linestyle": "", "zorder": 4}
    axes.plot(*optimum, marker="*", markersize=13, color=INK, label="Optimum", **marked)
    if not np.allclose(design, optimum, rtol=1e-2):
        axes.plot(*design, marker="o", color=ORANGE, mec=INK, label="This design", **marked)
    if min(len(kw), len(kwh)) > 1:
        axes.set(xlim=(kw[0], kw[-1]), ylim=(kwh[0], kwh[-1]))
    axes.grid(False)
    label_axes(axes, str(costs.columns.name), str(costs.index.name))
    figure.legend(loc="outside lower center", ncols=5, frameon=False, fontsize=9)
    return figure


def _contour(axes: Any, x: np.ndarray, y: np.ndarray, z: np.ndarray, level: float) -> np.ndarray:
    """One contour as a plain line, which a page can copy, with NaN between its pieces."""
    contours = axes.contour(x, y, z, [level])
    contours.remove()
    gap = np.full((1, 2), np.nan)
    return np.concatenate([gap, *(part for piece in contours.allsegs[0] for part in (piece, gap))])


def _continued(values: np.ndarray) -> np.ndarray:
    """Carry the values on in straight lines into the infeasible cells, to the left and downwards.

    The infeasible area is drawn over them, so contours end at its exact border and not at a cell.
    """
    values = values.copy()
    for lines in (values.T, values):
        for at in reversed(range(len(lines) - 2)):
            lines[at] = np.where(np.isnan(lines[at]), 2 * lines[at + 1] - lines[at + 2], lines[at])
    return values


def _edges(starts: pd.DatetimeIndex, end: pd.Timestamp) -> np.ndarray:
    from matplotlib.dates import date2num

    return date2num(starts.append(pd.DatetimeIndex([end])).tz_convert(None))


def _line(axes: Any, series: pd.Series, label: str, colour: str, **style: Any) -> None:
    axes.plot(series.index.tz_convert(None), series.to_numpy(), label=label, color=colour, **style)


def _limits(axes: Any, levels: list[float], label: str) -> None:
    for level in levels:
        shown = label if level is levels[0] else None
        axes.axhline(level, color=INK, linestyle="--", linewidth=1, label=shown)
