"""Chapter 8 of the report: sizes, losses and costs over saturation and base load."""

from functools import partial

import numpy as np
import pandas as pd

from gridcon.formatting import capitalised
from gridcon.plots import Chapter, Chart, Table, heat_map, line_chart
from gridcon.profiles import machine_load, standard_load
from gridcon.reproduce.gridcon_report.cases import case_name, surface
from gridcon.reproduce.gridcon_report.numbering import figure
from gridcon.reproduce.gridcon_report.published import beside_published
from gridcon.studies.local_grid import limit_saturation
from gridcon.studies.local_grid.chapters import COST_PARTS
from gridcon.timeseries.axis import TimeAxis

_LOAD, _SATURATION = "Base load (MWh a year)", "PV saturation (%)"
_QUANTITIES = {
    "grid_kw": ("The cheapest connection", "Connection (kW)"),
    "grid_upper_bound_kw": ("The upper bound of the connection", "Upper bound (kW)"),
    "storage_kwh": ("The cheapest battery", "Battery (kWh)"),
}
_SURFACES = {
    11: ("grid_kw", True, 13),
    13: ("grid_upper_bound_kw", True, 13),
    14: ("grid_kw", False, 13),
    15: ("grid_upper_bound_kw", False, 13),
    16: ("grid_kw", True, 0),
    17: ("grid_kw", False, 0),
    18: ("storage_kwh", True, 13),
    19: ("storage_kwh", False, 13),
    20: ("storage_kwh", True, 0),
    21: ("storage_kwh", False, 0),
}
_LOSSES = {
    "total_loss_fraction": "All losses",
    "grid_loss_fraction": "Grid",
    "storage_loss_fraction": "Battery",
    "curtailment_loss_fraction": "Curtailment",
}
_COSTS = {
    "annual_cost_eur": "Net cost",
    "gross_cost_eur": "Gross cost",
    "prl_income_eur": "PRL income",
    **COST_PARTS,
}


def sizes_chapter(cases: pd.DataFrame) -> Chapter:
    charts = [_limit_saturation()]
    for number, (key, machine, weeks) in _SURFACES.items():
        subject, label = _QUANTITIES[key]
        name = case_name(machine, weeks)
        draw = partial(heat_map, title=capitalised(name), colour_label=label)
        values = surface(cases, key, machine, weeks).round()
        charts.append(figure(number, f"{subject}, {name}.", draw, values, _LOAD, _SATURATION))
    table = Table("cases", "All results of all cases", cases.drop(columns="error"), on_page=False)
    text = "The report draws these as surfaces. Each cell is the optimum of a quarter-hourly year."
    return Chapter("Sizes", text, [*sorted(charts, key=lambda chart: chart.name), table])


def structure_chapter(cases: pd.DataFrame) -> Chapter:
    def over_saturation(labels: dict[str, str], machine: bool) -> pd.DataFrame:
        lines = {label: surface(cases, key, machine, 13)[1000] for key, label in labels.items()}
        return pd.DataFrame(lines)

    total = 100 * over_saturation(_LOSSES, True)["All losses"].rename("Saturation {} %".format)
    items: list[Chart | Table] = [
        Table("losses", "All losses, with machine", beside_published("losses", total.to_dict()))
    ]
    for first, labels, scale, y in (
        (22, _LOSSES, 100, "Share of all generation (%)"),
        (24, _COSTS, 1, "€ a year"),
    ):
        for number, machine in enumerate((True, False), first):
            caption = f"{'Losses' if labels is _LOSSES else 'Costs'}, {case_name(machine, 13)}."
            lines = scale * over_saturation(labels, machine)
            items.append(figure(number, caption, line_chart, lines, _SATURATION, y))
    text = (
        "For a base load of 1,000 MWh. All generation is that of the local PV, before "
        "curtailment, and what is generated elsewhere for the local grid."
    )
    return Chapter("Losses and costs", text, items)


def _limit_saturation() -> Chart:
    year = TimeAxis.year(2016)
    per_mwh, machine = standard_load("l2", year).to_numpy(), machine_load(year).to_numpy()
    limits = {
        mwh: 100 * limit_saturation(mwh * per_mwh, machine) for mwh in np.arange(500, 2001, 50)
    }
    caption = "The saturation above which PV, and not the machine, sets the upper bound."
    return figure(12, caption, line_chart, pd.Series(limits), _LOAD, "Limit saturation (%)")
