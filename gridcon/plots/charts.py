"""Charts of tables. Each draws on the given axes or on a new figure, and returns the figure."""

import datetime as dt
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.formatting import format_number
from gridcon.plots.style import (
    COLOURS,
    INK,
    add_legend,
    label_axes,
    label_dates,
    literal,
    new_figure,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MAX_POINTS = 4000
_MAX_TICKS = 12
_DAY_S = 86400
_QUARTER_HOUR = pd.Timedelta(minutes=15)
_MOST_CARPET_STEPS = 40_000


def line_chart(
    table: pd.DataFrame | pd.Series,
    x: str = "",
    y: str = "",
    title: str = "",
    *,
    axes: "Axes | None" = None,
) -> "Figure":
    """Draw a line for each column of a table, over its index.

    Args:
        table: The values. The index may hold numbers, times or names.
        x: The name of the horizontal axis, with its unit.
        y: The name of the vertical axis, with its unit.
        title: The line above the chart.
        axes: Where to draw; by default on a new figure.

    Returns:
        The matplotlib figure.
    """
    axes = axes or new_figure()[1]
    frame = pd.DataFrame(table)
    is_time = isinstance(frame.index, pd.DatetimeIndex)
    for position, (name, column) in enumerate(frame.items()):
        line = thinned(column.astype(float))
        axes.plot(
            _positions(line.index),
            line.to_numpy(),
            label=literal(name),
            linewidth=0.7 if is_time and len(line) > 1000 else 1.8,
            linestyle=("-", "--", ":")[position // len(COLOURS) % 3],
            marker="o" if len(line) <= 20 else "",
            markersize=4,
        )
    if is_time:
        label_dates(axes, frame.index.tz)
    return _finished(axes, frame, x, y, title)


def bar_chart(
    table: pd.DataFrame | pd.Series,
    x: str = "",
    y: str = "",
    title: str = "",
    *,
    stacked: bool = False,
    horizontal: bool = False,
    colours: Sequence[str] | None = None,
    axes: "Axes | None" = None,
) -> "Figure":
    """Draw a bar for each row and column of a table.

    Args:
        table: The values. The index names the bars, and the columns name the series.
        x: The name of the horizontal axis, with its unit.
        y: The name of the vertical axis, with its unit.
        title: The line above the chart.
        stacked: Whether a row's bars stand on each other. Negative ones go below the axis.
        horizontal: Whether the bars lie.
        colours: One for each row, in place of one for each column.
        axes: Where to draw; by default on a new figure.

    Returns:
        The matplotlib figure.
    """
    frame = pd.DataFrame(table).astype(float)
    rows, columns = frame.shape
    height = 1.3 + 0.3 * rows * (1 if stacked else columns**0.7)
    axes = axes or new_figure(size=(9, height) if horizontal else None)[1]
    draw: Any = axes.barh if horizontal else axes.bar
    width = 0.75 if stacked else 0.75 / max(columns, 1)
    above, below = np.zeros((2, rows))
    for position, (name, column) in enumerate(frame.items()):
        values = column.fillna(0).to_numpy()
        shift = 0 if stacked else (position - (columns - 1) / 2) * width
        base = np.where(values < 0, below, above)
        bars = draw(
            np.arange(rows) + shift, values, width, base, label=literal(name), color=colours
        )
        if stacked:
            above, below = above + np.maximum(values, 0), below + np.minimum(values, 0)
        elif horizontal or rows * columns <= 16:
            numbers = [format_number(value).replace("-", "−") for value in column]
            axes.bar_label(bars, numbers, padding=3, fontsize=8.5)
    names = [literal(name) for name in frame.index]
    if horizontal:
        axes.set_yticks(range(rows), names)
        axes.yaxis.set_inverted(True)
        axes.margins(x=0.12, y=0.03)
    else:
        crowded = rows * max(map(len, names), default=0) > 90
        slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if crowded else {}
        axes.set_xticks(range(rows), names, **slant)
        axes.margins(y=0.1)
    axes.grid(False, axis="y" if horizontal else "x")
    (axes.axvline if horizontal else axes.axhline)(0, color=INK, linewidth=0.8)
    return _finished(axes, frame, x, y, title)


def heat_map(
    table: pd.DataFrame,
    x: str = "",
    y: str = "",
    title: str = "",
    *,
    colour_label: str = "",
    diverging: bool = False,
    axes: "Axes | None" = None,
) -> "Figure":
    """Draw a coloured cell for each value of a table. Small tables show their numbers.

    Args:
        table: The values. Columns run along x and rows upwards. Missing values are grey.
        x: The name of the horizontal axis, with its unit.
        y: The name of the vertical axis, with its unit.
        title: The line above the chart.
        colour_label: What the colour stands for, with its unit.
        diverging: Whether zero is white, so that the colour tells the sign.
        axes: Where to draw; by default on a new figure.

    Returns:
        The matplotlib figure.
    """
    from matplotlib.ticker import FuncFormatter

    axes = axes or new_figure(size=(9, 4.6))[1]
    values = np.ma.masked_invalid(table.to_numpy(dtype=float, na_value=np.nan))
    reach = float(np.abs(values).max() or 1) if values.count() else 1.0
    scale: dict[str, Any] = {"vmin": -reach, "vmax": reach} if diverging else {}
    mesh = axes.pcolormesh(values, cmap="RdBu" if diverging else "viridis", **scale)
    axes.set_facecolor("#d5d9de")
    axes.grid(False)
    for axis, index in ((axes.xaxis, table.columns), (axes.yaxis, table.index)):
        shown = np.arange(0, len(index), len(index) // (_MAX_TICKS + 4) + 1)
        axis.set_ticks(shown + 0.5)
        axis.set_major_formatter(FuncFormatter(partial(_cell_name, index)))
    if max(values.shape) <= _MAX_TICKS + 2:
        colours = mesh.to_rgba(values)
        for row, column in np.argwhere(~np.ma.getmaskarray(values)):
            is_dark = colours[row, column, :3] @ (0.3, 0.6, 0.1) < 0.5
            text, colour = format_number(values[row, column]), "white" if is_dark else INK
            axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", c=colour, size=8)
    label_axes(axes, x, y, title)
    return _with_colour_bar(axes, mesh, colour_label)


def carpet(
    series: pd.Series,
    label: str = "",
    title: str = "",
    *,
    diverging: bool = False,
    axes: "Axes | None" = None,
) -> "Figure":
    """Draw a series by day and time of day, on its local clock.

    A cell is the mean of a quarter hour or of a step, whichever is longer. Beyond two years it
    is the mean of an hour.

    Args:
        series: Values by interval start.
        label: What the colour stands for, with its unit.
        title: The line above the chart.
        diverging: Whether zero is white, so that the colour tells the sign.
        axes: Where to draw; by default on a new figure.

    Returns:
        The matplotlib figure.
    """
    from matplotlib.dates import date2num
    from matplotlib.ticker import FuncFormatter

    if not isinstance(series.index, pd.DatetimeIndex) or series.empty:
        raise InputError("A carpet needs a series whose index holds times.")
    axes = axes or new_figure(size=(9, 3.2))[1]
    if len(series) > _MOST_CARPET_STEPS and series.index[1] - series.index[0] < _QUARTER_HOUR:
        series = series.resample(_QUARTER_HOUR).mean()  # which is quicker than local times
    seconds = series.index.tz_localize(None).as_unit("s").asi8
    day, values = seconds // _DAY_S - seconds.min() // _DAY_S, series.to_numpy(dtype=float)
    days, step_s = day.max() + 1, np.median(np.diff(seconds)) if len(seconds) > 1 else _DAY_S
    rows = max(int(_DAY_S // max(step_s, 900 if days <= 732 else 3600)), 1)
    known = np.isfinite(values)
    cell = (seconds % _DAY_S * rows // _DAY_S * days + day)[known]
    counts = np.ma.masked_equal(np.bincount(cell, minlength=rows * days), 0)
    means = (np.bincount(cell, values[known], rows * days) / counts).reshape(rows, days)
    edges = date2num(np.datetime64(int(seconds.min() // _DAY_S), "D")) + np.arange(days + 1)
    reach = float(np.abs(means).max() or 1) if means.count() else 1.0
    scale: dict[str, Any] = {"vmin": -reach, "vmax": reach} if diverging else {}
    hours = np.linspace(0, 24, rows + 1)
    mesh = axes.pcolormesh(
        edges, hours, means, cmap="RdBu" if diverging else "YlGnBu", rasterized=True, **scale
    )

    def clock(hour: float, _: Any = None) -> str:
        minutes = round(int(hour * rows / 24 + 1e-9) * 1440 / rows)
        return f"{minutes // 60:02}:{minutes % 60:02}"

    axes.set_yticks(np.arange(0, 25, 6 if rows % 4 == 0 else 24))
    axes.yaxis.set_major_formatter(FuncFormatter(clock))
    axes.grid(False)
    label_dates(axes, dt.UTC)  # the days are local already
    label_axes(axes, title=title)
    return _with_colour_bar(axes, mesh, label)


def tornado(
    table: pd.DataFrame, x: str = "", *, base: float = 0.0, axes: "Axes | None" = None
) -> "Figure":
    """Draw how far a result moves with each assumption, the farthest first.

    Args:
        table: A row for each assumption. Its two columns hold the result at the assumption's low
            and at its high value.
        x: The name of the result, with its unit.
        base: The result with all assumptions as they are. The bars start there.
        axes: Where to draw; by default on a new figure.

    Returns:
        The matplotlib figure.
    """
    frame = table.astype(float).fillna(base)
    spans = frame.max(axis="columns").clip(lower=base) - frame.min(axis="columns").clip(upper=base)
    frame = frame.iloc[np.argsort(-spans.to_numpy(), kind="stable")]
    axes = axes or new_figure(size=(9, 1.2 + 0.42 * len(frame)))[1]
    moves = frame.to_numpy() - base
    overlap = moves.prod(axis=1) > 0  # then the two bars share the row
    for position, (name, column) in enumerate(frame.items()):
        rows = np.arange(len(frame)) + overlap * (0.35 * position - 0.175)
        height = np.where(overlap, 0.35, 0.7)
        bars = axes.barh(rows, moves[:, position], height, base, label=literal(name))
        numbers = [format_number(x).replace("-", "−") if x != base else "" for x in column]
        axes.bar_label(bars, numbers, padding=3, fontsize=8.5)
    axes.set_yticks(range(len(frame)), [literal(name) for name in frame.index])
    axes.yaxis.set_inverted(True)
    axes.use_sticky_edges = False
    axes.margins(x=0.16, y=0.03)
    axes.locator_params("x", nbins=5)
    axes.grid(False, axis="y")
    axes.axvline(base, color=INK, linewidth=0.8)
    return _finished(axes, frame, x, "", "")


def _with_colour_bar(axes: "Axes", mesh: Any, label: str) -> Any:
    figure: Any = axes.figure
    bar = figure.colorbar(mesh, ax=axes, pad=0.02)
    bar.outline.set_visible(False)
    bar.ax.tick_params(labelsize=9)
    label_axes(bar.ax, y=label)
    return figure


def thinned(series: pd.Series) -> pd.Series:
    """A long series cut down to the lowest and highest value of each stretch: it looks alike."""
    if len(series) <= _MAX_POINTS:
        return series
    stretch = -(-2 * len(series) // _MAX_POINTS)
    values = np.pad(series.to_numpy(), (0, -len(series) % stretch), "edge").reshape(-1, stretch)
    starts = np.arange(len(values)) * stretch
    kept = np.concatenate([starts + values.argmin(1), starts + values.argmax(1), [0, values.size]])
    return series.iloc[np.unique(np.minimum(kept, len(series) - 1))]


def _positions(index: pd.Index) -> Any:
    if isinstance(index, pd.DatetimeIndex):
        return index.to_numpy("datetime64[us]")  # in UTC, which is how matplotlib takes them
    return index.to_numpy() if index.dtype.kind in "iuf" else [literal(name) for name in index]


def _cell_name(index: pd.Index, position: float, _: Any = None) -> str:
    value = index[min(max(int(position), 0), len(index) - 1)]
    return f"{value:,.5g}" if isinstance(value, float) and abs(value) < 1e5 else literal(value)


def _finished(axes: "Axes", frame: pd.DataFrame, x: str, y: str, title: str) -> Any:
    label_axes(axes, x, y, title)
    if frame.shape[1] > 1:
        add_legend(axes, str(frame.columns.name or ""))
    return axes.figure
