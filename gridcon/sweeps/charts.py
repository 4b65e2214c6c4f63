"""Figures of a sweep's table."""

import math
import re
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from gridcon.errors import InputError
from gridcon.formatting import format_number
from gridcon.plots import bar_chart, heat_map, label_axes, line_chart, literal, new_figure
from gridcon.plots.style import BLUE, INK, ORANGE, add_legend
from gridcon.sweeps.table import NAME, output_values, varied_keys

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_LINES = 5
MAX_PANELS = 12
MAX_BARS = 40


def chart(
    table: pd.DataFrame, output: str, kind: Literal["auto", "lines", "heat map"] = "auto"
) -> "Figure":
    """Draw one output of a sweep.

    A grid gives lines or a heat map over its two keys with the most values, and a panel for each
    combination of the others. A few other cases give a bar each; many give a dot each.

    Args:
        table: What `gridcon.sweep` returns, or its results.csv read with pandas.
        output: A numeric summary key, such as "annual_cost_eur".
        kind: "lines" or "heat map" to choose the form for a grid.

    Returns:
        A matplotlib figure.

    Raises:
        InputError: If there is no such output, or the table does not suit the form.
    """
    if kind not in ("auto", "lines", "heat map"):
        raise InputError(f'kind must be "auto", "lines" or "heat map", not {kind!r}.')
    values = output_values(table, output)
    inputs = _inputs(table)
    counts = inputs.nunique()
    # Numbers go along the axes before texts do.
    keys = sorted(inputs, key=lambda key: (inputs[key].dtype.kind not in "iuf", -counts[key]))
    is_grid = math.prod(map(int, counts)) <= 2 * len(table) and NAME not in table
    if kind == "heat map" and len(keys) < 2:
        raise InputError("A heat map needs two keys that vary.")
    if kind != "auto" or is_grid:
        if len(inputs[keys[2:]].drop_duplicates()) > MAX_PANELS and keys[2:]:
            if kind == "auto":
                return scatter(table, output)
            raise InputError(f"That takes over {MAX_PANELS} panels. Draw a part of the table.")
        if len(keys) > 1 or inputs[keys[0]].dtype.kind in "iuf" or kind == "lines":
            return _grid(inputs[keys], values, kind)
    if len(table) > MAX_BARS:
        return scatter(table, output)
    names = inputs.map(_label).agg(", ".join, axis=1)
    if NAME in table:
        names = table[NAME].map(_label).where(table[NAME].fillna("") != "", names)
    heading = "" if NAME in table else textwrap.fill(", ".join(inputs), 55)
    return bar_chart(values.set_axis(names), str(values.name), title=heading, horizontal=True)


def scatter(table: pd.DataFrame, output: str) -> "Figure":
    """A panel for each key, with a dot for each case."""
    values = output_values(table, output)
    inputs = _inputs(table)
    columns = 2 if inputs.shape[1] == 4 else 3
    figure, panels = _panels(inputs.shape[1], columns, height=2.7)
    for number, (axes, (key, column)) in enumerate(zip(panels, inputs.items(), strict=True)):
        x = column if column.dtype.kind in "iuf" else column.map(literal)
        axes.plot(x, values, ".", markersize=5 if len(table) < 500 else 2, alpha=0.6)
        label_axes(axes, key, "" if number % columns else str(values.name))
        if column.dtype.kind in "iuf":
            axes.locator_params(axis="x", nbins=5)
        else:
            axes.set_xlim(-0.5, x.nunique() - 0.5)
    return figure


def histogram(table: pd.DataFrame, output: str) -> "Figure":
    """The spread of an output, with its median and its 5 % and 95 % quantiles."""
    values = output_values(table, output).dropna()
    figure, axes = new_figure(size=(9, 3))
    axes.hist(values, bins=min(50, math.isqrt(len(values)) + 2), edgecolor="white")
    for share, name, style in ((0.05, "5 %", ":"), (0.5, "median", "-"), (0.95, "95 %", "--")):
        value = values.quantile(share)
        axes.axvline(value, color=INK, linestyle=style, label=f"{name}: {format_number(value)}")
    label_axes(axes, str(values.name), "Cases")
    add_legend(axes)
    return figure


def tornado(table: pd.DataFrame, output: str) -> "Figure":
    """How far each key of a `OneAtATime` sweep moves an output, the strongest on top.

    Each bar reaches from the first row's result to a key's highest or lowest, and names the
    key's value there.

    Args:
        table: What `gridcon.sweep` returns for a `OneAtATime` design.
        output: A numeric summary key, such as "annual_cost_eur".

    Returns:
        A matplotlib figure.

    Raises:
        InputError: If a case changes several keys, or the first row has no result.
    """
    values = output_values(table, output)
    inputs = table[varied_keys(table)]
    own, base = inputs.iloc[0], values.iloc[0]
    differs = (inputs != own) & ~(inputs.isna() & own.isna())
    if (differs.sum(axis=1) > 1).any():
        raise InputError("A tornado chart needs a sweep of OneAtATime, with its first row.")
    if math.isnan(base):
        raise InputError(f"A tornado chart needs the scenario's own {output}, and it has none.")
    changes = {key: (values[differs[key]] - base).dropna() for key in inputs}
    swings = {key: max([0, *change]) - min([0, *change]) for key, change in changes.items()}
    keys = sorted(inputs, key=swings.__getitem__)

    figure, axes = new_figure(size=(9, 1.3 + 0.45 * len(keys)))
    noise = 1e-7 * max(abs(base), 1)
    for row, key in enumerate(keys):
        for sign, colour in ((-1, BLUE), (1, ORANGE)):
            if (sign * changes[key] > noise).any():
                case = (sign * changes[key]).idxmax()
                bar = axes.barh(row, changes[key][case], 0.6, left=base, color=colour)
                axes.bar_label(bar, [literal(_label(inputs[key][case]))], padding=3, fontsize=9)
    axes.set_yticks(range(len(keys)), [literal(_with_value(key, own[key])) for key in keys])
    axes.axvline(base, color=INK, linewidth=1)
    axes.use_sticky_edges = False
    axes.margins(x=0.15)
    axes.set_ylim(-0.6, len(keys) - 0.4)
    axes.grid(False, axis="y")
    label_axes(axes, str(values.name), title=f"Scenario's own value: {format_number(base)}")
    return figure


def _grid(inputs: pd.DataFrame, values: pd.Series, kind: str) -> "Figure":
    x, *others = inputs
    if not others:
        return line_chart(values.groupby(inputs[x]).mean(), x, str(values.name))
    y, *rest = others
    as_map = kind == "heat map" or (kind == "auto" and inputs[y].nunique() > MAX_LINES)
    parts = list(inputs.groupby(rest)) if rest else [((), inputs)]
    figure, panels = _panels(len(parts), columns=1 if as_map else 2, height=3.4 if rest else 4.4)
    for number, (axes, (fixed, part)) in enumerate(zip(panels, parts, strict=True)):
        title = "\n".join(f"{key} = {_label(v)}" for key, v in zip(rest, fixed, strict=True))
        grid = values[part.index].groupby([part[x], part[y]]).mean().unstack()
        if as_map:
            heat_map(grid.T, x, y, title, colour_label=str(values.name), axes=axes)
        else:
            grid = grid.reindex(columns=sorted(inputs[y].unique())).rename(columns=_label)
            line_chart(grid, x, "" if number % 2 else str(values.name), title, axes=axes)
            if number != min(1, len(parts) - 1) and axes.get_legend():
                axes.get_legend().remove()
    return figure


def _panels(count: int, columns: int, height: float) -> tuple["Figure", list[Any]]:
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure, _ = new_figure(rows, columns, size=(9, height * rows), sharey=True)
    for spare in figure.axes[count:]:
        spare.remove()
    return figure, figure.axes


def _inputs(table: pd.DataFrame) -> pd.DataFrame:
    """The keys that take several values. One that is not numbers throughout becomes text."""
    inputs = pd.DataFrame({key: _axis_values(table[key]) for key in varied_keys(table)})
    varies = inputs.nunique() > 1
    return inputs.loc[:, varies] if varies.any() else inputs.iloc[:, :1]


def _axis_values(column: pd.Series) -> pd.Series:
    if column.dtype.kind in "iuf" and column.notna().all():
        return column
    labels = column.map(_label)
    # Shortening must not merge two values, such as files of one name in two folders.
    return labels if labels.nunique() == column.nunique(dropna=False) else column.map(str)


def _with_value(key: str, value: Any) -> str:
    """A column's name and a value: "Price (€)" and 5 give "Price (5 €)"."""
    if (parts := re.fullmatch(r"(.+) \(([^()]+)\)", key)) and not isinstance(value, str):
        return f"{parts[1]} ({_label(value)} {parts[2]})"
    return f"{key} ({_label(value)})"


def _label(value: Any) -> str:
    if pd.isna(value):
        return "not set"
    if pd.api.types.is_bool(value):
        return str(value).lower()
    if pd.api.types.is_number(value):
        return f"{value:,.6g}" if abs(value) < 1e6 else f"{value:,.0f}"
    text = Path(value).name if Path(str(value)).is_absolute() else str(value)
    return text if len(text) <= 40 else f"{text[:39]}…"
