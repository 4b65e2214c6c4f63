"""The flows of a day, or of the whole period."""

import datetime as dt
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gridcon.analysis import Dispatch
from gridcon.errors import InputError
from gridcon.plots.explorer import MOST_VALUES, explorer, stored_kwh
from gridcon.plots.layers import Layer, layers
from gridcon.plots.layers import node_colours as node_colours
from gridcon.plots.style import INK, add_legend, label_axes, label_dates, literal, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MAX_STEPS = 3000
_MOST_DAYS_IN_FULL = 31


def day_figure(dispatch: Dispatch, day: dt.date | str, days: int = 1) -> "Figure":
    """What enters the site's bus above the axis, what leaves it below, and the storage levels."""
    steps = day_steps(dispatch, day, days)
    count = steps.stop - steps.start
    # More steps than pixels are averaged, which keeps the balance.
    figure = _flows_figure(dispatch, steps, np.arange(0, count, -(-count // _MAX_STEPS)))
    figure.view = partial(explorer, dispatch, steps)
    return figure


def period_figure(
    dispatch: Dispatch, prices: pd.DataFrame | None = None, is_main: bool = True
) -> "Figure":
    """The same for the whole period, as means of days if it is long.

    A report's page shows it as a chart to zoom into, with `prices` in €/kWh below. A further bus
    gets less room on that page than the main one.
    """
    index = pd.DatetimeIndex(dispatch.flows.index)
    days = index.tz_localize(None).normalize()
    starts = np.unique(days, return_index=True)[1]
    is_long = len(starts) > _MOST_DAYS_IN_FULL
    if not is_long:
        starts = np.arange(0, len(index), -(-len(index) // _MAX_STEPS))
    steps = slice(0, len(index))
    figure = _flows_figure(dispatch, steps, starts, ", mean of each day" * is_long)
    figure.view = partial(explorer, dispatch, steps, prices, MOST_VALUES // (1 if is_main else 3))
    return figure


def _flows_figure(dispatch: Dispatch, steps: slice, starts: np.ndarray, remark: str = "") -> Any:
    """`starts` are the first steps of the intervals whose means are drawn."""
    index = dispatch.flows.index[steps]
    end = index[-1] + pd.Timedelta(hours=dispatch.step_hours[steps][-1])
    edges = index.append(pd.DatetimeIndex([end])).to_numpy("datetime64[us]")
    content = stored_kwh(dispatch).iloc[steps.start : steps.stop + 1]
    colours = node_colours(dispatch)

    ratios = [3.0] if content.empty else [3.0, 1.0]
    figure, _ = new_figure(
        len(ratios), size=(9, 1 + sum(ratios)), sharex=True, height_ratios=ratios
    )
    _stack(figure.axes[0], layers(dispatch, steps), starts, edges)
    title = f"{index[0]:%A}, {index[0].day} {index[0]:%B %Y}"
    if index[-1].date() != index[0].date():
        title += f" to {index[-1].day} {index[-1]:%B %Y}"
    label_axes(figure.axes[0], y="Use (−) and supply (+) in kW", title=title + remark)
    if not content.empty:
        lower = figure.axes[1]
        for label, level in content.items():
            style: Any = {"color": colours[label], "label": literal(dispatch.title(label))}
            if remark:
                means = _means(level.to_numpy()[: len(index)], starts)
                lower.plot(edges[starts], means, linewidth=1, **style)
            else:
                lower.plot(edges[: len(level)], level.to_numpy(), **style)
        lower.set_ylim(0, 1.05 * stored_kwh(dispatch).max().max())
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


def _stack(axes: "Axes", parts: Sequence[Layer], starts: np.ndarray, edges: Any) -> None:
    times, named = edges[[*starts, -1]], set()
    bases = {sign: np.zeros(len(times)) for sign in (1, -1)}
    for part in parts:
        mean, base = part.sign * _means(part.kw, starts), bases[part.sign]
        bases[part.sign] = top = base + np.append(mean, mean[-1])
        name = "" if part.label in named else literal(part.name)
        axes.fill_between(times, base, top, step="post", color=part.colour, linewidth=0, label=name)
        named.add(part.label)
    axes.axhline(0, color=INK, linewidth=0.8)
    if axes.collections:
        add_legend(axes)


def _means(values: np.ndarray, starts: np.ndarray) -> np.ndarray:
    return np.add.reduceat(values, starts) / np.diff(starts, append=len(values))
