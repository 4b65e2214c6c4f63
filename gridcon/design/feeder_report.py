"""The report's chapter on the feeder, with its figures."""

from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from gridcon.design.power_flow import HIGH, LOW, OVERLOAD, PowerFlow
from gridcon.formatting import format_number, format_time
from gridcon.plots import (
    Chapter,
    Chart,
    Table,
    add_legend,
    label_axes,
    label_dates,
    literal,
    new_figure,
)
from gridcon.plots.style import BLUE, GREEN, INK, ORANGE, RED
from gridcon.site.feeder import TRANSFORMER
from gridcon.site.finance import title_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_POINTS = 700
_MOST_DAYS = 125
_MOST_ROWS = 20
_MOST_EPISODES = 10
_LIMIT: dict[str, Any] = {"color": INK, "linestyle": "--", "linewidth": 1}
_FUTURES = {
    "feeder_holds": "Holds",
    "feeder_min_voltage_pu": "Lowest (p.u.)",
    "feeder_max_voltage_pu": "Highest (p.u.)",
    "feeder_transformer_loading": "Transformer (%)",
    "feeder_cable_loading": "Cables (%)",
    "feeder_violation_hours": "Beyond a limit (h)",
    "feeder_unsolved_steps": "Steps without a solution",
    "feeder_loss_kwh": "Losses (kWh a year)",
}
_VOLTAGES = {"Lowest (p.u.)": 3, "Highest (p.u.)": 3}


class Extreme(NamedTuple):
    value: float
    place: str
    time: Any


def extreme(table: pd.DataFrame, lowest: bool = False) -> Extreme:
    """The highest or lowest number of a table that has any, with its column and row."""
    values = table.to_numpy()
    row, column = divmod(int((np.nanargmin if lowest else np.nanargmax)(values)), table.shape[1])
    return Extreme(float(values[row, column]), table.columns[column], table.index[row])


def feeder_chapter(
    flow: PowerFlow, futures: pd.DataFrame, shown: int, annual_weight: float
) -> Chapter:
    """The chapter on one power flow: that of row `shown` among the summaries of the `futures`."""
    items: list[Chart | Table] = []
    if not flow.unsolved.all():
        only = " Steps without a solution are left out." if flow.unsolved.any() else ""
        nodes, parts = _nodes(flow), _parts(flow, annual_weight)
        caption = (
            "The lowest and highest voltage of all nodes, and the highest loading. A long period "
            "shows the extremes of each day or week."
        )
        items.append(Chart("feeder_time", caption, partial(_time_figure, flow)))
        if flow.feeder.cable and not only:  # without the worst steps, these would look harmless
            caption = "The voltage along the feeder, in the steps of its lowest and highest value."
            items.append(Chart("feeder_profile", caption, partial(_profile_figure, flow)))
            caption = "The voltage range of each node, and the highest loading of each part."
            caption += f" Of each, the {_MOST_ROWS} worst." * (len(parts) > _MOST_ROWS)
            items.append(Chart("feeder_places", caption, partial(_places_figure, flow)))
        items.append(Table("feeder_nodes", f"The nodes.{only}", nodes, decimals=_VOLTAGES))
        if len(parts):
            items.append(Table("feeder_parts", f"Transformer and cables.{only}", parts))
    if len(episodes := flow.episodes()):
        caption = "When and where a limit is broken. The worst value is a share of the nominal one."
        episodes = episodes.assign(worst=100 * episodes["worst"]).rename(columns=str.capitalize)
        frame = episodes.rename(columns={"Worst": "Worst (%)"})
        is_short, decimals = len(frame) <= _MOST_EPISODES, {"Worst (%)": 1}
        items.append(Table("feeder_episodes", caption, frame, False, decimals, is_short))
        if not is_short:
            worst = frame.loc[(frame["Worst (%)"] - 100).abs().nlargest(_MOST_EPISODES).index]
            caption += f" These are the {_MOST_EPISODES} worst of {len(frame):,} times."
            items.append(Table("feeder_worst_episodes", caption, worst, decimals=decimals))
    if len(futures) > 1:
        frame = futures[list(_FUTURES)].rename(columns=_FUTURES).rename_axis("Future")
        frame = frame.astype(dict.fromkeys(frame.columns[1:], float))
        frame[["Transformer (%)", "Cables (%)"]] *= 100
        items.append(Table("feeder_futures", "Each future.", frame, decimals=_VOLTAGES))
    text = _text(flow, futures.iloc[shown])
    if len(futures) > 1:
        text += f"\n\nAll {len(futures)} futures were checked. This is the worst: "
        text += f"{futures.index[shown]}."
    return Chapter("Voltage and loading on the feeder", text, items)


def _text(flow: PowerFlow, values: pd.Series) -> str:
    feeder, steps = flow.feeder, int(flow.unsolved.sum())
    verdict = (
        "The feeder holds all its limits in every step."
        if flow.holds
        else f"The feeder breaks a limit for {format_number(flow.hours())} h."
    )
    if steps:
        verdict += (
            f" In {steps:,} of {len(flow.unsolved):,} steps the power flow has no solution: the "
            "voltage collapses. So the extremes and the losses are not known."
        )
    else:
        low, high = extreme(flow.watched_pu, lowest=True), extreme(flow.watched_pu)
        verdict += (
            f" The voltage ranges from {low.value:.3f} p.u. at {low.place} to {high.value:.3f} at "
            f"{high.place}, where {feeder.min_voltage_pu:g} to {feeder.max_voltage_pu:g} is "
            f"allowed (1 p.u. is the nominal voltage). It loses {values['feeder_loss_kwh']:,.0f} "
            f"kWh a year, and the sizing assumed {values['feeder_assumed_loss_kwh']:z,.0f} kWh."
        )
    method = (
        "The sizes and the dispatch were found for one node, which knows neither voltage nor "
        "reactive power. Each step of the first year was then checked by a balanced AC power flow, "
        f"with the grid at {feeder.source_voltage_pu:g} p.u."
    )
    if plate := flow.nameplate:
        method += (
            f" The transformer has {format_number(plate.kva)} kVA at "
            f"{feeder.transformer.primary_kv:g}/{feeder.kv:g} kV, a short-circuit voltage of "
            f"{100 * plate.short_circuit_voltage:.3g} %, {format_number(plate.copper_loss_kw)} kW "
            f"of copper loss and {format_number(plate.no_load_loss_kw)} kW of no-load loss."
        )
    return f"{verdict}\n\n{method}"


def _distances_m(flow: PowerFlow) -> dict[str, float]:
    cables = flow.feeder.cable
    return {
        node: sum((cables[hop.part].length_m for hop in route if hop.part in cables), 0.0)
        for node, route in flow.feeder.routes().items()
    }


def _nodes(flow: PowerFlow) -> pd.DataFrame:
    voltage, placements = flow.watched_pu, flow.feeder.asset.values()
    columns = {
        "Nominal (kV)": pd.Series(flow.feeder.nominal_kv()),
        "Distance (m)": pd.Series(_distances_m(flow)),
        "Lowest (p.u.)": voltage.min(),
        "Highest (p.u.)": voltage.max(),
        "Too low (h)": [flow.hours(LOW, node) for node in voltage],
        "Too high (h)": [flow.hours(HIGH, node) for node in voltage],
        "Placed here": [
            ", ".join(title_of(x.key.replace(".", "_")) for x in placements if node in x.at)
            for node in voltage
        ],
    }
    return pd.DataFrame(columns, voltage.columns).rename_axis("Node")


def _parts(flow: PowerFlow, annual_weight: float) -> pd.DataFrame:
    kinds = {
        name: f"{cable.parallel} × {cable.type or 'own'}, {format_number(cable.length_m)} m"
        for name, cable in flow.feeder.cable.items()
    }
    if flow.nameplate:
        kinds[TRANSFORMER] = f"{format_number(flow.nameplate.kva)} kVA"
    ends = flow.feeder.parts
    columns = {
        "From": [start for start, _ in ends.values()],
        "To": [end for _, end in ends.values()],
        "Kind": [kinds[name] for name in ends],
        "Highest loading (%)": 100 * flow.loading.max(),
        "Reached on": flow.loading.idxmax(),
        "Overloaded (h)": [flow.hours(OVERLOAD, name) for name in ends],
        "Losses (kWh a year)": flow.loss_kw.sum() * flow.hours_per_step * annual_weight,
    }
    return pd.DataFrame(columns, list(ends)).rename_axis("Part")


def _time_figure(flow: PowerFlow) -> "Figure":
    from matplotlib.dates import date2num

    feeder, index, hours = flow.feeder, flow.voltage_pu.index, flow.hours_per_step
    figure, _ = new_figure(2 if feeder.parts else 1, sharex=True)
    top, bottom = figure.axes[0], figure.axes[-1]
    count, per_day = -(-len(index) // _MOST_POINTS), round(24 / hours)
    if 4 * count > per_day:
        count = per_day * (1 if len(index) <= _MOST_DAYS * per_day else 7)
    starts = np.arange(0, len(index), count)
    times = date2num(index[starts].tz_convert(None))
    edges = np.append(times, date2num(index[-1].tz_convert(None)) + hours / 24)

    def envelope(table: pd.DataFrame, pick: np.ufunc = np.fmax) -> np.ndarray:
        return pick.reduceat(pick.reduce(table.to_numpy(float), axis=1), starts)

    line: dict[str, Any] = {"edges": edges, "baseline": None, "linewidth": 1.2}
    top.stairs(envelope(flow.watched_pu), color=ORANGE, label="Highest", **line)
    top.stairs(envelope(flow.watched_pu, np.fmin), color=BLUE, label="Lowest", **line)
    top.axhline(feeder.min_voltage_pu, label="Limits", **_LIMIT)
    top.axhline(feeder.max_voltage_pu, **_LIMIT)
    label_axes(top, y="Voltage (p.u.)")
    for names, label, colour in (
        ([TRANSFORMER] if flow.nameplate else [], "Transformer", INK),
        (list(feeder.cable), "Cables", GREEN),
    ):
        if names:
            bottom.stairs(100 * envelope(flow.loading[names]), color=colour, label=label, **line)
    if feeder.parts:
        bottom.axhline(100 * feeder.max_loading, label="Limit", **_LIMIT)
        bottom.set_ylim(0, 108 * max(feeder.max_loading, flow.loading.max(axis=None)))
        label_axes(bottom, y="Loading (%)")
    for axes in figure.axes:
        if flow.unsolved.any():
            marks: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "fill": True}
            collapsed = envelope(flow.unsolved.to_frame())
            limits = axes.get_ylim()
            axes.stairs(collapsed, edges, color=RED, alpha=0.3, label="No solution", **marks)
            axes.set_ylim(limits)
        add_legend(axes)
    label_dates(bottom, index.tz)
    bottom.set_xlim(edges[0], edges[-1])
    return figure


def _profile_figure(flow: PowerFlow) -> "Figure":
    figure, axes = new_figure(size=(9, 4.6))
    feeder, metres = flow.feeder, _distances_m(flow)
    for lowest, colour in ((False, ORANGE), (True, BLUE)):
        _, worst, time = extreme(flow.watched_pu, lowest)
        voltage = flow.voltage_pu.loc[time]
        for name, ends in feeder.parts.items():
            style = ":" if name == TRANSFORMER else "-"
            x, y = [metres[node] for node in ends], voltage[list(ends)]
            axes.plot(x, y, color=colour, linestyle=style, marker="o", markersize=4)
        axes.plot([], [], color=colour, marker="o", markersize=4, label=format_time(time))
        point, offset = (metres[worst], voltage[worst]), (0, -13 if lowest else 7)
        axes.annotate(
            literal(worst), point, offset, textcoords="offset points", ha="center", size=9
        )
    if flow.nameplate:
        axes.plot([], [], color=INK, linestyle=":", label="Transformer")
    axes.axhline(feeder.min_voltage_pu, label="Limits", **_LIMIT)
    axes.axhline(feeder.max_voltage_pu, **_LIMIT)
    axes.margins(0.06, 0.1)
    label_axes(axes, "Length of cable from the grid (m)", "Voltage (p.u.)")
    add_legend(axes)
    return figure


def _places_figure(flow: PowerFlow) -> "Figure":
    feeder, low, high = flow.feeder, flow.watched_pu.min(), flow.watched_pu.max()
    excess = np.maximum(feeder.min_voltage_pu - low, high - feeder.max_voltage_pu)
    nodes = excess.index[excess.rank(ascending=False, method="first") <= _MOST_ROWS]
    peaks = flow.loading.max()
    peaks = peaks[peaks.rank(ascending=False, method="first") <= _MOST_ROWS]
    figure, (left, right) = new_figure(1, 2, size=(9, 1.3 + 0.3 * max(len(nodes), len(peaks))))

    is_out = (flow.broken[LOW].any() | flow.broken[HIGH].any())[nodes]
    colours = np.where(is_out, RED, BLUE)
    left.barh(range(len(nodes)), (high - low)[nodes], 0.6, low[nodes], color=colours, ec=colours)
    left.use_sticky_edges = False
    left.locator_params(axis="x", nbins=5)
    left.axvline(feeder.min_voltage_pu, **_LIMIT)
    left.axvline(feeder.max_voltage_pu, **_LIMIT)
    label_axes(left, "Voltage (p.u.)")

    colours = np.where(flow.broken[OVERLOAD].any()[peaks.index], RED, BLUE)
    bars = right.barh(range(len(peaks)), 100 * peaks, 0.6, color=colours)
    box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
    right.bar_label(bars, [f"{100 * peak:.0f}" for peak in peaks], padding=3, size=8.5, bbox=box)
    right.axvline(100 * feeder.max_loading, **_LIMIT)
    right.set_xlim(0, 115 * max(feeder.max_loading, peaks.max()))
    label_axes(right, "Highest loading (%)")
    for axes, names in ((left, nodes), (right, peaks.index)):
        axes.set_yticks(range(len(names)), list(map(literal, names)))
        axes.set_ylim(len(names) - 0.5, -0.5)
        axes.grid(False, axis="y")
    return figure
