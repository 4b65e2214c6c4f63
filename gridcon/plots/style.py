"""The look of all figures. It is set on each figure, and never in matplotlib's global settings."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INK = "#1f2933"
MUTED = "#616e7c"
RULE = "#e1e5ea"
BLUE, ORANGE, GREEN, RED = "#2166ac", "#e8960c", "#1b9e77", "#c8402f"
COLOURS = (
    *(BLUE, ORANGE, GREEN, RED, "#7b5ea7", "#56b4e9"),
    *("#8c6239", "#d982b5", "#7b8794", "#a3b018", "#12395e", "#f2cf5b"),
)


def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    size: tuple[float, float] | None = None,
    sharex: bool = False,
    sharey: bool = False,
    height_ratios: list[float] | None = None,
) -> tuple["Figure", Any]:
    """Make a figure in the style of the reports, without pyplot.

    Args:
        rows: How many axes stand above each other.
        columns: How many stand side by side.
        size: The width and the height, in inches.
        sharex: Whether all axes have the same horizontal scale.
        sharey: Whether all axes have the same vertical scale.
        height_ratios: The relative height of each row.

    Returns:
        The figure and its axes, as from `pyplot.subplots`.
    """
    from gridcon.plots.figure import DisplayedFigure

    figure = DisplayedFigure(figsize=size or (9, 1.4 + 2.4 * rows), layout="constrained")
    axes = figure.subplots(rows, columns, sharex=sharex, sharey=sharey, height_ratios=height_ratios)
    for each in figure.axes:
        each.set_prop_cycle(color=COLOURS)
        each.set_axisbelow(True)
        each.grid(color=RULE, linewidth=0.8)
        each.spines[["top", "right"]].set_visible(False)
        each.spines[["left", "bottom"]].set_color(MUTED)
        each.tick_params(color=MUTED, labelcolor=INK, labelsize=9)
    return figure, axes


def literal(text: object) -> str:
    """Keep matplotlib from reading a formula between two dollar signs.

    Args:
        text: A label, such as a name that a user chose.

    Returns:
        Text that a figure shows as the label was written.
    """
    escaped = str(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped  # or a legend would drop it


def label_axes(axes: "Axes", x: str = "", y: str = "", title: str = "") -> None:
    """Name the axes, and write large numbers with thousands separators.

    Args:
        axes: The axes of a figure.
        x: The name of the horizontal axis, with its unit.
        y: The name of the vertical axis, with its unit.
        title: The line above the chart.
    """
    from matplotlib.ticker import ScalarFormatter

    from gridcon.plots.figure import GroupedFormatter

    axes.set_xlabel(literal(x), color=INK)
    axes.set_ylabel(literal(y), color=INK)
    axes.set_title(literal(title), loc="left", color=INK, fontsize=11, fontweight="bold")
    for axis, name in ((axes.xaxis, x), (axes.yaxis, y)):
        if type(axis.get_major_formatter()) is ScalarFormatter and name.lower() != "year":
            axis.set_major_formatter(GroupedFormatter())


def add_legend(axes: "Axes", title: str = "") -> None:
    """Put a legend beside the axes, where it hides no data.

    Args:
        axes: Axes whose lines or bars have labels.
        title: The legend's heading.
    """
    axes.legend(
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        borderaxespad=0,
        frameon=False,
        fontsize=9,
        title=literal(title),
        title_fontsize=9,
        alignment="left",
    )


def label_dates(axes: "Axes", timezone: Any) -> None:
    """Put short dates and times on the horizontal axis.

    Args:
        axes: Axes whose horizontal values are times in UTC.
        timezone: The zone whose clock is shown.
    """
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    locator = AutoDateLocator(tz=timezone, minticks=4, maxticks=14)
    axes.xaxis.set_major_locator(locator)
    formatter = ConciseDateFormatter(locator, tz=timezone, show_offset=False)
    formatter.zero_formats[1:4] = ["%b\n%Y", "%d\n%b", "%H:%M\n%d %b"]
    formatter.formats[2] = "%d\n%b"
    axes.xaxis.set_major_formatter(formatter)
    axes.margins(x=0)
