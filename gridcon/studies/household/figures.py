"""The figures that only households have."""

import datetime as dt
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gridcon.control import Operation
from gridcon.plots import add_legend, bar_chart, heat_map, label_axes, line_chart, new_figure
from gridcon.plots.style import BLUE, GREEN, INK, MUTED, ORANGE
from gridcon.profiles.averaging import mean_days
from gridcon.studies.household.assessment import Indicators
from gridcon.studies.household.house import House
from gridcon.timeseries.axis import TimeAxis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PERCENTAGES = {
    "self_sufficiency": "Self-sufficiency",
    "self_consumption": "Self-consumption",
    "irr": "Internal rate of return",
}
AXIS_NAMES = {
    "pv_kwp": "PV (kWp)",
    "battery_kwh": "Usable battery capacity (kWh)",
    "tilt_deg": "Tilt (°)",
    "azimuth_deg": "Azimuth (°; 90 is east, 180 south, 270 west)",
}
COMPARED = {
    "self_sufficiency": ("Self-sufficiency (%)", 100),
    "self_consumption": ("Self-consumption (%)", 100),
    "curtailed_fraction": ("Curtailed (%)", 100),
    "peak_feed_in_kw": ("Peak feed-in (kW)", 1),
    "max_feed_in_gradient_kw_per_min": ("Steepest feed-in (kW/min)", 1),
    "battery_cycles": ("Cycles a year", 1),
    "bill_eur": ("Bill (€/year)", 1),
    "irr": ("IRR (%)", 100),
}
DURATION_POINTS = 1000


def percent_map(
    table: pd.DataFrame, key: str, framed: tuple[float, float] | None = None
) -> "Figure":
    """One figure of a size map or an orientation map, with a frame around the cell (x, y)."""
    grid = 100 * table[key].unstack(0 if table.index.names[0] == "pv_kwp" else 1)
    x, y = AXIS_NAMES[str(grid.columns.name)], AXIS_NAMES[str(grid.index.name)]
    shown = grid.round(1).rename(index=_short, columns=_short)
    figure = heat_map(shown, x, y, PERCENTAGES[key], colour_label="%", diverging=key == "irr")
    if framed:
        column, row = grid.columns.get_loc(framed[0]), grid.index.get_loc(framed[1])
        corners = column + np.array([0, 1, 1, 0]), row + np.array([0, 0, 1, 1])
        figure.axes[0].fill(*corners, fill=False, edgecolor=ORANGE, linewidth=2.5, clip_on=False)
    return figure


def _short(size: float) -> float:
    return float(f"{size:.3g}")


def readable_comparison(table: pd.DataFrame) -> pd.DataFrame:
    """The main columns of `compare_strategies`, with headings and in percent."""
    columns = {heading: scale * table[key] for key, (heading, scale) in COMPARED.items()}
    return pd.DataFrame(columns).round(6).rename_axis("Strategy")


def comparison_figure(table: pd.DataFrame) -> "Figure":
    shown = readable_comparison(table)
    # Under a feed-in limit all peaks are alike, and curtailment tells the strategies apart.
    relief = "Curtailed (%)" if shown["Curtailed (%)"].median() > 0 else "Peak feed-in (kW)"
    headings = ["Self-sufficiency (%)", relief, "Cycles a year", "Bill (€/year)"]
    figure, axes = new_figure(1, 4, size=(10, 1.2 + 0.32 * len(shown)), sharey=True)
    for heading, each in zip(headings, axes, strict=True):
        bar_chart(shown[heading].round(1), heading, horizontal=True, axes=each)
        each.margins(x=0.25)
    return figure


def cost_parts(indicators: Indicators) -> pd.Series:
    """The parts of the annual cost in €. Income is negative."""
    parts = pd.Series(indicators, dtype=float)
    return pd.Series(
        {
            "PV": parts["pv_cost_eur"],
            "Battery": parts["battery_cost_eur"],
            "Import": parts["import_cost_eur"],
            "Export": -parts["export_income_eur"],
        }
    )


def bill_figure(months: pd.DataFrame) -> "Figure":
    figure, axes = new_figure(size=(9, 3))
    axes.set_prop_cycle(color=[MUTED, BLUE])
    bar_chart(months, y="€ a month", axes=axes)
    return figure


def monthly_balance(operation: Operation) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Where each month's PV energy goes, and where its consumption comes from, in kWh."""
    site = operation.site
    consumed_kw = site.load_kw + operation.battery.standby_kw
    produced_kw = site.pv_kw - operation.curtailed_kw
    direct_kw = np.minimum(produced_kw, consumed_kw)
    stored_kw = np.minimum(np.maximum(operation.battery_kw, 0), produced_kw - direct_kw)
    returned_kw = np.minimum(np.maximum(-operation.battery_kw, 0), consumed_kw - direct_kw)
    use = {
        "Used directly": direct_kw,
        "Stored": stored_kw,
        "Fed in": produced_kw - direct_kw - stored_kw,
        "Curtailed": operation.curtailed_kw,
    }
    supply = {
        "PV": direct_kw,
        "Battery": returned_kw,
        "Grid": consumed_kw - direct_kw - returned_kw,
    }

    return _by_month(use, site.axis), _by_month(supply, site.axis)


def monthly_bills(house: House, operation: Operation) -> pd.DataFrame:
    """Each month's bill in €, with neither PV nor battery ("Before") and with them ("After")."""
    site = operation.site
    before_kw = sum(house.resized(kwp=0).demand.kw.values(), np.zeros(1))
    buy, sell = site.import_eur_per_kwh, site.export_eur_per_kwh
    after = operation.import_kw * buy - operation.export_kw * sell
    return _by_month({"Before": before_kw * buy, "After": after}, site.axis)


def _by_month(rates: Mapping[str, np.ndarray], axis: TimeAxis) -> pd.DataFrame:
    """Rates for an hour, such as kW, summed over each month of the local calendar."""
    first, last = (time.tz_localize(None) for time in axis.index[[0, -1]])
    months = pd.period_range(first, last, freq="M").to_timestamp()
    local = months.tz_localize(axis.timezone, np.ones(len(months), bool), "shift_forward")
    sums = {name: np.add.reduceat(x, axis.index.searchsorted(local)) for name, x in rates.items()}
    months = months.strftime("%b" if len(months) <= 12 else "%b %y")
    return pd.DataFrame(sums, months) * axis.step_hours


def monthly_figure(operation: Operation) -> "Figure":
    figure, axes = new_figure(2, sharey=True)
    titles = ("Where the solar energy goes", "Where the consumption comes from")
    # Both panels use the same names and colours, so that one legend serves them.
    colours = {"Direct use": ORANGE, "Battery": GREEN, "Grid": BLUE, "Curtailed": MUTED}
    for table, title, each in zip(monthly_balance(operation), titles, axes, strict=True):
        shown = table.set_axis(list(colours)[: table.shape[1]], axis="columns")
        shown = shown.loc[:, shown.max() > 1e-6]
        each.set_prop_cycle(color=[colours[name] for name in shown] or [MUTED])
        bar_chart(shown, y="kWh", title=title, stacked=True, axes=each)
    return figure


def feed_in_figure(feed_in: pd.DataFrame, unit: str = "kW/kWp") -> "Figure":
    """The mean day and the duration curve of each column."""
    figure, (left, right) = new_figure(1, 2, size=(10.5, 3.9))
    quarters = feed_in.resample("15min").mean().dropna()
    days = {name: mean_days(kw, "all", "all").iloc[:, 0] for name, kw in quarters.items()}
    line_chart(pd.DataFrame(days), "Time of day (h)", f"Feed-in ({unit})", "Mean day", axes=left)
    left.set_xticks(range(0, 25, 3))
    left.set_xlim(3, 22)
    if legend := left.get_legend():
        legend.remove()
    curves = _duration_curves(feed_in)
    line_chart(curves, "Hours in the period", f"Feed-in ({unit})", "Duration curve", axes=right)
    return figure


def _duration_curves(feed_in: pd.DataFrame) -> pd.DataFrame:
    falling = -np.sort(-feed_in.to_numpy(), axis=0)
    last = min(int((falling.max(axis=1) > 1e-9).sum()), len(falling) - 1)
    rows = np.unique(np.linspace(0, last, DURATION_POINTS).astype(int))
    step_hours = (feed_in.index[1] - feed_in.index[0]) / pd.Timedelta(hours=1)
    return pd.DataFrame(falling[rows], rows * step_hours, feed_in.columns)


def sunny_day(power_kw: pd.Series) -> dt.date:
    """The day whose energy a tenth of all days exceed."""
    days = power_kw.resample("D").sum().sort_values()
    return days.index[int(0.9 * len(days))].date()


def fleet_day_figure(feed_in: pd.DataFrame) -> "Figure":
    day = sunny_day(feed_in.iloc[:, 0])
    means = feed_in.loc[str(day) : str(day)].resample("10min").mean().dropna()
    return line_chart(means, y="Feed-in (kW/kWp)", title=f"{day.day} {day:%B %Y}")


def mean_cost_bars(table: pd.DataFrame, x: str, title: str, axes: "Axes") -> None:
    """The parts of the mean cost for each row of annual figures, their sum, and the grid's."""
    cents_per_eur = 100 * table["mean_cost_eur_per_kwh"] / table["annual_cost_eur"]
    parts = table.apply(cost_parts, axis=1).mul(cents_per_eur, axis=0)
    axes.set_prop_cycle(color=[ORANGE, GREEN, BLUE, "#92c5de"])
    bar_chart(parts.rename(index="{:g}".format), stacked=True, axes=axes)
    axes.plot(parts.sum(axis=1).to_numpy(), "o-", color=INK, markersize=4, label="Mean cost")
    grid_only = 100 * table["grid_only_cost_eur_per_kwh"].iloc[0]
    axes.axhline(grid_only, color=INK, linestyle="--", linewidth=1, label="Grid alone")
    label_axes(axes, x, "ct/kWh", title)
    add_legend(axes)
