"""The flows of a day."""

import datetime as dt
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gridcon.analysis import Dispatch, site_flows
from gridcon.analysis.dispatch import NEGLIGIBLE_KW
from gridcon.errors import InputError
from gridcon.formatting import readable
from gridcon.plots.style import (
    BLUE,
    COLOURS,
    GREEN,
    INK,
    ORANGE,
    RED,
    add_legend,
    label_axes,
    label_dates,
    literal,
    new_figure,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MAX_STEPS = 3000
_GRID_DRAW, _GRID_FEED, _CURTAILED = BLUE, "#92c5de", "#f6d9a8"
_CONSUMERS = ("#52606d", "#9aa5b1", "#8c6239", "#d982b5")


def day_figure(dispatch: Dispatch, day: dt.date | str, days: int = 1) -> "Figure":
    """What enters the site's bus above the axis, what leaves it below, and the storage levels."""
    steps = day_steps(dispatch, day, days)
    index = dispatch.flows.index[steps]
    end = index[-1] + pd.Timedelta(hours=dispatch.step_hours[steps][-1])
    edges = index.append(pd.DatetimeIndex([end])).to_numpy("datetime64[us]")
    content = dispatch.storage_content.iloc[steps.start : steps.stop + 1]
    content = content.loc[:, dispatch.storage_content.max() > NEGLIGIBLE_KW]
    colours = node_colours(dispatch)

    ratios = [3.0] if content.empty else [3.0, 1.0]
    figure, _ = new_figure(
        len(ratios), size=(9, 1 + sum(ratios)), sharex=True, height_ratios=ratios
    )
    _stack(figure.axes[0], dispatch, site_flows(dispatch).iloc[steps], edges, colours)
    title = f"{index[0]:%A}, {index[0].day} {index[0]:%B %Y}"
    if index[-1].date() != index[0].date():
        title += f" to {index[-1].day} {index[-1]:%B %Y}"
    label_axes(figure.axes[0], y="Use (−) and supply (+) in kW", title=title)
    if not content.empty:
        lower = figure.axes[1]
        for label, level in content.items():
            name, colour = literal(readable(label)), colours[label]
            lower.plot(edges[: len(level)], level.to_numpy(), color=colour, label=name)
        lower.set_ylim(0, 1.05 * dispatch.storage_content.max().max())
        label_axes(lower, y="Stored kWh")
        add_legend(lower)
    label_dates(figure.axes[-1], index.tz)
    figure.axes[-1].set_xlim(edges[0], edges[-1])
    figure.align_ylabels()
    return figure


def day_steps(dispatch: Dispatch, day: dt.date | str, days: int = 1) -> slice:
    """The positions of the steps that start on some days of the local calendar."""
    index = dispatch.flows.index
    if not isinstance(index, pd.DatetimeIndex):
        raise InputError("These flows have no dates, so no day can be drawn.")
    try:
        first = dt.date.fromisoformat(f"{day:%Y-%m-%d}" if isinstance(day, dt.date) else day)
    except (TypeError, ValueError):
        raise InputError(f"Write the day as YYYY-MM-DD, not {day!r}.") from None
    if days < 1:
        raise InputError(f"days must be at least 1, not {days}.")
    midnights = pd.DatetimeIndex([first, first + dt.timedelta(days)])
    local = midnights.tz_localize(index.tz, ambiguous=[True, True], nonexistent="shift_forward")
    start, stop = index.searchsorted(local)
    if start == stop:
        raise InputError(
            f"There are no flows on {first}. They run from {index[0].date()} to {index[-1].date()}."
        )
    return slice(int(start), int(stop))


def node_colours(dispatch: Dispatch) -> dict[str, str]:
    """A colour for each node, by what it stands for, the same in every figure."""
    suppliers = {source for source, _ in dispatch.edges}
    site_bus = dispatch.site_bus if dispatch.labels("bus") else None
    usual = {"source": [ORANGE], "storage": [GREEN], "sink": list(_CONSUMERS)}
    spare = [*COLOURS[4:5], *COLOURS[9:], *COLOURS[5:8]]
    colours: dict[str, str] = {}
    for label, kind in dispatch.nodes.items():
        role = dispatch.role(label)
        if role == "grid":
            feeds = (site_bus, label) in dispatch.edges or label not in suppliers
            colours[label] = _GRID_FEED if feeds else _GRID_DRAW
        elif role:
            colours[label] = RED if role == "emergency" else _CURTAILED
        elif usual.get(kind):
            colours[label] = usual[kind].pop(0)
        else:
            colours[label] = spare[0]
            if kind != "bus":
                spare.append(spare.pop(0))
    return colours


def _stack(
    axes: "Axes", dispatch: Dispatch, flows: pd.DataFrame, edges: Any, colours: dict[str, str]
) -> None:
    # More steps than pixels are averaged, which keeps the balance.
    starts = np.arange(0, len(flows), -(-len(flows) // _MAX_STEPS))
    counts = np.diff(starts, append=len(flows))
    times = edges[[*starts, len(flows)]]
    above, below = np.zeros((2, len(times)))
    for label in sorted(flows.columns, key=lambda label: _layer(dispatch, label)):
        name = literal(readable(label))
        power = flows[label].to_numpy()
        for base, part in ((above, np.maximum(power, 0)), (below, np.minimum(power, 0))):
            if np.abs(part).max() > NEGLIGIBLE_KW:
                mean = np.add.reduceat(part, starts) / counts
                top = base + np.append(mean, mean[-1])
                axes.fill_between(
                    times, base, top, step="post", color=colours[label], linewidth=0, label=name
                )
                base[:], name = top, ""
    axes.axhline(0, color=INK, linewidth=0.8)
    if axes.collections:
        add_legend(axes)


def _layer(dispatch: Dispatch, label: str) -> int:
    """The site's own flows lie next to the axis, then storage, the grid and what is left."""
    role = dispatch.role(label)
    if role:
        return 2 if role == "grid" else 3
    return 1 if dispatch.nodes[label] == "storage" else 0
