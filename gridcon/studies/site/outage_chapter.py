"""The report's chapter on outages: the survival curve, by month and by the time of the start."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from gridcon.design.futures import Future, mean
from gridcon.design.ladder import Option
from gridcon.plots import Chapter, Chart, Table, add_legend, heat_map, label_axes, new_figure
from gridcon.plots.style import BLUE, MUTED, RED
from gridcon.site import Outcome, Site
from gridcon.site.outage import Island, survival_of
from gridcon.site.survival import share_surviving
from gridcon.studies.site.summary import what_to_build

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUMMARY_HOURS = (1, 4, 12, 24, 72)

_CURVE_POINTS = 1500
_TICK_HOURS = (1, 2, 4, 8, 12, 24, 48, 72, 120, 168, 240, 336, 720, 2160, 4380, 8760)
_ROOT = (lambda hours: np.sign(hours) * np.sqrt(np.abs(hours)), lambda root: root * np.abs(root))


class Starts(NamedTuple):
    """The hours survived from each step of each future. The horizon stands for any longer time."""

    futures: Sequence[Future]
    hours: np.ndarray
    horizon: float

    @classmethod
    def of(cls, futures: Sequence[Future], outcomes: Sequence[Outcome], horizon: float) -> "Starts":
        return cls(futures, np.minimum(list(map(survival_of, outcomes)), horizon), horizon)

    def at(self, steps: np.ndarray) -> "Starts":
        return self._replace(hours=self.hours[:, steps])

    def share(self, hours: np.ndarray | float) -> np.ndarray:
        shares = mean(self.futures, [share_surviving(each, hours) for each in self.hours])
        return np.round(shares, 12)  # the weights add up to 1 only nearly

    @property
    def mean(self) -> float:
        return float(mean(self.futures, self.hours.mean(axis=1)))

    @property
    def median(self) -> float:
        """The longest time that half of the starts survive."""
        times = np.unique(self.hours)
        return float(times[self.share(times) >= 0.5][-1])


def outage_chapter(
    starts: Starts, text: str, best: Option, free: Option | None, shown: int
) -> Chapter:
    """`free` is the best option without the demand, if there is one; `shown` a future's place."""
    site = starts.futures[0].site
    index, island = site.axis.index, Island.of(site)
    outage = island.outage
    designs, items = {"This design": starts}, list[Chart | Table]()
    if outage.window.spans:
        designs["From within the window"] = starts.at(island.starts)
    if free:
        without = designs["Without the demand"] = Starts.of(
            starts.futures, free.outcomes, starts.horizon
        )
        options = {"With the demand": (best, starts), "Without it": (free, without)}
        items.append(Table("outage_cost", "What the demand changes", _costs(site, options)))

    curves = _curves(designs, site.axis.step_hours)
    months = _grouped(starts, index.month, "Month", outage.hours).rename(_month)
    clock = _grouped(starts, index.hour, "Hour", outage.hours).sort_index()
    by_start = pd.Series(starts.hours[shown], index.rename("Start"), name="Survives (h)")
    hourly = by_start.groupby(index.tz_convert("UTC").floor("h").tz_convert(index.tz)).min()
    future = f" The future is: {starts.futures[shown].name}." if len(starts.futures) > 1 else ""
    charts = [
        Chart(
            "outage_curve",
            "The share of starts from which the critical load survives at least so long.",
            partial(_curve_figure, curves, outage.hours),
        ),
        Chart(
            "outage_months",
            "The hours that the critical load survives, by the month in which the outage begins.",
            partial(_month_figure, months, starts.horizon),
        ),
        Chart(
            "outage_start_times",
            f"The median of the hours survived, by the month and the hour of the start.{future}",
            partial(_start_figure, by_start),
        ),
    ]
    items += [
        Table("outage_months", "By the month of the start", months, folded=True),
        Table("outage_start_times", "By the hour of the start", clock, on_page=False),
        Table("outage_curve", "The curve as a table, in %", curves, on_page=False),
        Table(
            "outage_starts",
            f"The shortest survival from within each hour of the period.{future}",
            hourly.rename_axis("Start").to_frame(),
            on_page=False,
        ),
    ]
    return Chapter("Outages", text, [*charts, *items])


def _costs(site: Site, options: Mapping[str, tuple[Option, Starts]]) -> pd.DataFrame:
    rows = [
        {
            "Builds": what_to_build(site, option),
            "Investment (€)": option.first.investment_eur,
            "Annual cost (€)": option.annual_cost_eur,
            "Survives at worst (h)": starts.hours.min(),
            "Median (h)": starts.median,
        }
        for option, starts in options.values()
    ]
    return pd.DataFrame(rows, pd.Index(list(options), name="Design"))


def _curves(designs: Mapping[str, Starts], step_hours: float) -> pd.DataFrame:
    """In %, up to the first time that no start survives."""
    longest = max(min(x.hours.max() + step_hours, x.horizon) for x in designs.values())
    fitting = (step for step in (step_hours, 0.25, 1, 6) if longest / step <= _CURVE_POINTS)
    step = max(next(fitting), step_hours)
    hours = np.minimum(step * np.arange(np.ceil(round(longest / step, 6)) + 1), longest)
    shares = {name: 100 * starts.share(hours) for name, starts in designs.items()}
    return pd.DataFrame(shares, pd.Index(hours, name="Length of the outage (h)"))


def _grouped(starts: Starts, groups: pd.Index, name: str, demanded: float) -> pd.DataFrame:
    lengths = sorted({*(h for h in SUMMARY_HOURS if h <= starts.horizon), demanded} - {0})
    rows = {}
    for group in groups.unique():
        part = starts.at(np.asarray(groups == group))
        rows[group] = {
            "Worst (h)": part.hours.min(),
            "Median (h)": part.median,
            "Mean (h)": part.mean,
            "Best (h)": part.hours.max(),
            **{f"Survive {h:g} h (%)": 100 * float(part.share(h)) for h in lengths},
        }
    return pd.DataFrame.from_dict(rows, "index").rename_axis(name)


def _month(number: int) -> str:
    return pd.Timestamp(2024, number, 1).month_name()[:3]


def _ticks(longest: float) -> list[float]:
    """For a scale by the square root, which gives room to the short outages that matter most."""
    ticks = [0.0]
    for hours in _TICK_HOURS:
        if hours <= longest and hours**0.5 - ticks[-1] ** 0.5 >= 0.05 * longest**0.5:
            ticks.append(hours)
    return ticks


def _curve_figure(curves: pd.DataFrame, demanded: float) -> "Figure":
    figure, axes = new_figure()
    for name, percent in curves.items():
        axes.step(curves.index, percent, where="pre", linewidth=1.8, label=name)
    if demanded:
        axes.axvline(demanded, color=MUTED, linestyle=":", label=f"Demanded: {demanded:g} h")
    axes.set_xscale("function", functions=_ROOT)
    ticks = _ticks(curves.index[-1])
    axes.set_xticks(ticks, [f"{hours:,g}" for hours in ticks])
    axes.set(xlim=(0, curves.index[-1]), ylim=(0, 103))
    label_axes(axes, str(curves.index.name), "Starts that survive (%)")
    if curves.shape[1] > 1:
        add_legend(axes)
    return figure


def _month_figure(months: pd.DataFrame, horizon: float) -> "Figure":
    figure, axes = new_figure()
    at = np.arange(len(months))
    worst, median, best = (months[f"{name} (h)"] for name in ("Worst", "Median", "Best"))
    axes.bar(at, best - worst, 0.5, worst, color=BLUE, alpha=0.25, label="Worst to best start")
    axes.plot(at, median, "o", color=BLUE, label="Median", clip_on=False)
    axes.plot(at, worst, "_", color=RED, ms=16, mew=2, label="Worst", clip_on=False, zorder=3)
    if best.max() >= horizon:
        axes.axhline(horizon, color=MUTED, linestyle=":", label="Followed no further")
    axes.set_yscale("function", functions=_ROOT)
    ticks = _ticks(top := 1.1 * best.max() or 1)
    axes.set_yticks(ticks, [f"{hours:,g}" for hours in ticks])
    axes.set_xticks(at, months.index)
    axes.set(xlim=(-0.7, len(at) - 0.3), ylim=(0, top))
    axes.grid(False, axis="x")
    label_axes(axes, "", "Hours survived")
    add_legend(axes)
    return figure


def _start_figure(by_start: pd.Series) -> "Figure":
    from matplotlib.colors import PowerNorm

    index = pd.DatetimeIndex(by_start.index)
    table = by_start.groupby([index.hour, index.month]).median().unstack()[index.month.unique()]
    table = table.rename(columns=_month)
    figure = heat_map(table, "", "Hour of the start", colour_label="Hours survived")
    mesh: Any = figure.axes[0].collections[0]
    mesh.set_norm(PowerNorm(0.5, 0, top := table.max(axis=None) or 1))
    mesh.colorbar.set_ticks(ticks := _ticks(top), labels=[f"{hours:,g}" for hours in ticks])
    return figure
