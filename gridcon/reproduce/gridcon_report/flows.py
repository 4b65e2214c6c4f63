"""Chapter 9 of the report: the flows of the reference case."""

import pandas as pd

from gridcon import analysis
from gridcon.plots import Chapter, Chart, Table, line_chart
from gridcon.plots.days import day_steps
from gridcon.plots.overviews import net_zero_figure
from gridcon.reproduce.gridcon_report.numbering import figure
from gridcon.reproduce.gridcon_report.published import beside_published
from gridcon.studies import Result

_DAYS = {"2016-07-15": "15 July, without the machine", "2016-08-05": "5 August, with the machine"}
_CHARGING = "Discharge (−), charge (+) in kW"


def flows_chapter(reference: Result) -> Chapter:
    dispatch, summary = reference.dispatch, reference.summary()
    assert dispatch is not None
    local = analysis.site_flows(dispatch)
    exchange, charge = local["transformer_in"] + local["transformer_out"], -local["battery"]
    level = 100 * reference.storage_content["battery"].iloc[:-1] / summary["storage_kwh"]

    def duration(series: pd.Series) -> pd.Series:
        return analysis.duration_curve(series, dispatch.step_hours)

    def hours(power_kw: pd.Series) -> float:
        return float(dispatch.step_hours[power_kw > 1].sum())

    charts = [
        figure(
            26,
            "The exchange at the transformer.",
            line_chart,
            exchange,
            "",
            "Feed-in (−), draw (+) in kW",
        ),
        figure(29, "The battery's power.", line_chart, charge, "", _CHARGING),
        figure(
            30,
            "Duration curve of the battery's power.",
            line_chart,
            duration(charge),
            "Hours",
            _CHARGING,
        ),
        figure(
            31,
            "Duration curve of its level.",
            line_chart,
            duration(level),
            "Hours",
            "State of charge (%)",
        ),
        figure(32, "The net-zero balance of the year.", net_zero_figure, dispatch),
    ]
    for offset, (day, name) in enumerate(_DAYS.items()):
        steps = day_steps(dispatch, day)
        charts += [
            figure(27 + offset, f"The flows on {name}.", reference.plot_day, day),
            figure(
                33 + offset, f"The net-zero balance on {name}.", net_zero_figure, dispatch, steps
            ),
        ]
    figures = {
        "Connection": summary["grid_kw"],
        "Battery": summary["storage_kwh"],
        "Net annual cost": summary["annual_cost_eur"],
    }
    text = (
        "The reference case has 1,000 MWh of base load, a saturation of 700 %, the machine and 13 "
        f"weeks of PRL. Above 1 kW, our battery charges in {hours(charge):,.0f} hours and "
        f"discharges in {hours(-charge):,.0f}; the report has fewer than 2,000 and 2,500. "
        "Many dispatches cost all but the same, so single days can differ from the report's."
    )
    items: list[Chart | Table] = [
        Table("reference", "The reference case", beside_published("reference", figures)),
        *sorted(charts, key=lambda chart: chart.name),
    ]
    return Chapter("The flows of the reference case", text, items)
