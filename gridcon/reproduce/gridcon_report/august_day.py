"""Chapter 4 of the report: a working day in August with a constant draw from the grid."""

from datetime import date
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gridcon.plots import (
    COLOURS,
    Chapter,
    Chart,
    Table,
    add_legend,
    label_axes,
    line_chart,
    new_figure,
)
from gridcon.profiles import es0, standard_load
from gridcon.reproduce.gridcon_report.numbering import figure
from gridcon.reproduce.gridcon_report.published import beside_published
from gridcon.studies.local_grid import calibration_line, constant_draw
from gridcon.timeseries.axis import TimeAxis

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DAY = TimeAxis.between(date(2014, 8, 5), date(2014, 8, 6))
START_HOURS = {"day": 9, "evening": 14, "night": 23}
"""Of the machine's eight hours, on the clock of the profiles.

The report calls these hours standard time. But its highest total load in day work, 1,393 kW, needs
L2's morning peak at 9:00; an hour later it would be 1,383 kW.
"""

_HOURS = (np.arange(DAY.length) + 0.5) * DAY.step_hours
_ANNUAL_MWH, _SATURATION = 1200, 2.0
_SLOPE, _INTERCEPT = 0.26989, 0.18369
"""kWp per MWh of base load over the saturation: the report's calibration of this day, eq. 19."""


def day_profiles(annual_mwh: float, saturation: float, work: str | None) -> pd.DataFrame:
    """The day's `load`, `machine`, `pv` and `residual` in kW; `work` is a key of `START_HOURS`."""
    load = standard_load("l2", DAY, 1000 * annual_mwh)
    pv = es0(DAY, annual_mwh * (_SLOPE * saturation + _INTERCEPT))
    # The day repeats, so night work goes on in its own morning.
    works = (_HOURS - START_HOURS[work]) % 24 < 8 if work else np.zeros(DAY.length)
    machine = DAY.series(1200 * works)
    return pd.DataFrame(
        {"load": load, "machine": machine, "pv": pv, "residual": load + machine - pv}
    )


def constant_draw_table() -> pd.DataFrame:
    figures = {}
    for work in START_HOURS:
        draw = constant_draw(day_profiles(_ANNUAL_MWH, _SATURATION, work)["residual"])
        figures[f"Draw in {work} work"] = draw.grid_kw
        figures[f"Battery in {work} work"] = draw.storage_kwh
    return beside_published("constant_draw", figures)


def day_chapter() -> Chapter:
    load, pv = standard_load("l2", DAY, 1e6), es0(DAY, 1000)
    slope, intercept = calibration_line(load, es0(DAY))
    day = day_profiles(_ANNUAL_MWH, _SATURATION, "day")
    draw = constant_draw(day["residual"])
    figures = {
        "Calibration line: slope": slope,
        "Calibration line: intercept": intercept,
        "Peak of the base load": day["load"].max(),
        "Peak of PV": day["pv"].max(),
        "Highest total load in day work": (day["load"] + day["machine"]).max(),
        "Highest residual load in day work": day["residual"].max(),
        "Highest charging power in day work": draw.charge_kw.max(),
        "Highest discharging power in day work": -draw.charge_kw.min(),
    }
    flows = {
        "Grid": draw.grid_kw,
        "PV": -day["pv"],
        "Battery": draw.charge_kw,
        "Machine": day["machine"],
        "Base load": day["load"],
    }
    text = (
        "A battery can even out a day so far that the grid delivers constant power. That is the "
        "smallest connection and the largest battery worth having. As in the report, this chapter "
        "takes 1,200 MWh of base load, a saturation of 200 % by the day's own calibration line, "
        "eight hours of work at 1,200 kW, and a battery with 90 % efficiency each way.\n\n"
        "Work begins at 9, 14 or 23 o'clock on the clock of the profiles. The report calls these "
        "hours standard time, but only this reading gives its highest total load."
    )
    items: list[Chart | Table] = [
        Table("constant_draw", "The constant draw and its battery", constant_draw_table()),
        Table("day", "Further figures of the day", beside_published("day", figures)),
        figure(5, "L2 on a working day in summer, at 1,000 MWh a year.", _day_chart, load),
        figure(6, "The reconstructed ES0 in August, at 1,000 MWh a year.", _day_chart, pv),
        figure(
            7,
            "The flows in day work. PV and discharging are negative.",
            _day_chart,
            pd.DataFrame(flows),
        ),
        figure(8, "The connection for a constant draw.", _family, "grid_kw", "Connection (kW)"),
        figure(9, "The battery for a constant draw.", _family, "storage_kwh", "Battery (kWh)"),
    ]
    return Chapter("A constant draw on a day in August", text, items)


def _day_chart(power: pd.Series | pd.DataFrame) -> "Figure":
    chart = line_chart(power.set_axis(_HOURS), "Hour of the day", "Power (kW)")
    chart.axes[0].set(xlim=(0, 24), xticks=range(0, 25, 3))
    chart.axes[0].axhline(0, color="black", linewidth=0.8)
    return chart


def _family(size: str, label: str) -> "Figure":
    """A size over the base load, for several saturations, with and without day work."""
    chart, axes = new_figure(size=(9, 4.4))
    annual_mwh = np.arange(0, 2401, 50)
    for colour, saturation in zip(COLOURS, (2, 4, 7, 10), strict=False):
        for work, style, name in (("day", "-", "with"), (None, "--", "without")):
            machine = day_profiles(0, saturation, work)["residual"]
            per_mwh = day_profiles(1, saturation, None)["residual"]
            draws = [constant_draw(machine + mwh * per_mwh) for mwh in annual_mwh]
            sizes = [abs(getattr(draw, size)) for draw in draws]
            axes.plot(
                annual_mwh, sizes, style, color=colour, label=f"{saturation:.0%}, {name} machine"
            )
    label_axes(axes, "Base load (MWh a year)", label)
    add_legend(axes, "PV saturation")
    return chart
