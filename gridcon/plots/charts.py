"""Charts of tables. Each draws on the given axes or on a new figure, and returns the figure."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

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


def line_chart(
    table: pd.DataFrame | pd.Series,
    x: str = "",
    y: str = "",
    title: str = "",
    *,
    axes: "Axes | None" = None,
) -> "Figure":
    """A line for each column, over the index. `x` and `y` name the axes."""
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
    """A bar for each row and column. Stacked negative values go below the axis.

    `colours` has one for each row, in place of one for each column.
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
    """A cell for each value: columns along x, rows upwards. Small tables show their numbers.

    With `diverging`, zero is white and the colour tells the sign. Missing values are grey.
    """
    axes = axes or new_figure(size=(9, 4.6))[1]
    values = np.ma.masked_invalid(table.to_numpy(dtype=float, na_value=np.nan))
    reach = float(np.abs(values).max() or 1) if values.count() else 1.0
    scale: dict[str, Any] = {"vmin": -reach, "vmax": reach} if diverging else {}
    mesh = axes.pcolormesh(values, cmap="RdBu" if diverging else "viridis", **scale)
    axes.set_facecolor("#d5d9de")
    axes.grid(False)
    for axis, index in ((axes.xaxis, table.columns), (axes.yaxis, table.index)):
        shown = np.arange(0, len(index), len(index) // (_MAX_TICKS + 4) + 1)
        axis.set_ticks(shown + 0.5, [_tick(index[position]) for position in shown])
    if max(values.shape) <= _MAX_TICKS + 2:
        colours = mesh.to_rgba(values)
        for row, column in np.argwhere(~np.ma.getmaskarray(values)):
            is_dark = colours[row, column, :3] @ (0.3, 0.6, 0.1) < 0.5
            text, colour = format_number(values[row, column]), "white" if is_dark else INK
            axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", c=colour, size=8)
    figure: Any = axes.figure
    bar = figure.colorbar(mesh, ax=axes, pad=0.02)
    bar.outline.set_visible(False)
    bar.ax.tick_params(labelsize=9)
    label_axes(bar.ax, y=colour_label)
    label_axes(axes, x, y, title)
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


def _tick(value: Any) -> str:
    return f"{value:,.5g}" if isinstance(value, float) and abs(value) < 1e5 else literal(value)


def _finished(axes: "Axes", frame: pd.DataFrame, x: str, y: str, title: str) -> Any:
    label_axes(axes, x, y, title)
    if frame.shape[1] > 1:
        add_legend(axes, str(frame.columns.name or ""))
    return axes.figure
