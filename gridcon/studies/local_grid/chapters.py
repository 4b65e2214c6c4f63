"""The study's own chapters of the report."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from gridcon.formatting import format_number
from gridcon.plots import Chapter, Chart, Table, bar_chart
from gridcon.plots.style import BLUE, GREEN, INK, MUTED
from gridcon.studies.local_grid.costs import UnitCosts
from gridcon.studies.local_grid.scenario import LocalGrid

COST_PARTS = {
    "grid_cost_eur": "Grid connection",
    "storage_cost_eur": "Battery",
    "grid_loss_cost_eur": "Grid losses",
    "storage_loss_cost_eur": "Battery losses",
    "curtailment_cost_eur": "Curtailment",
}
_RARE_PARTS = {
    "move_cost_eur": "Moving the battery",
    "emergency_cost_eur": "Emergency supply",
    "other_cost_eur": "Further components",
}


def design_chapter(values: Mapping[str, Any]) -> Chapter:
    shown = {key: format_number(value or 0) for key, value in values.items()}
    machine = f" and the machine {shown['machine_mwh']} MWh" if values["machine_mwh"] else ""
    battery = f"a battery of {shown['storage_kwh']} kWh" if values["storage_kwh"] else "no battery"
    wind = f" Wind adds {shown['wind_mwh']} MWh." if values["wind_mwh"] else ""
    reduction = values["grid_reduction"]
    text = (
        f"In a year, the base load takes {shown['load_mwh']} MWh{machine}, and {shown['pv_kwp']} "
        f"kWp of PV can make {shown['pv_mwh']} MWh.{wind} To carry every peak that these can "
        f"cause, the connection would need {shown['grid_upper_bound_kw']} kW.\n\n"
        f"This design has {shown['grid_kw']} kW, which is {100 * abs(reduction):.0f} % "
        f"{'less' if reduction >= 0 else 'more'}, and {battery}. It curtails "
        f"{100 * values['curtailed_fraction']:.1f} % of the PV{' and wind' if wind else ''} energy."
    )
    if values["emergency_kwh"]:
        text = (
            f"This design does not serve the load on its own: {shown['emergency_kwh']} kWh a year "
            f"are lacking, and up to {shown['emergency_peak_kw']} kW.\n\n{text}"
        )
    sizes = {
        "Upper bound: every peak": values["grid_upper_bound_kw"],
        "This design": values["grid_kw"],
        "Lower bound: mean exchange": values["grid_lower_bound_kw"],
    }
    caption = (
        "The connection between its bounds. The lower one would take an endless battery without "
        "losses, and no curtailment."
    )
    colours = [MUTED, BLUE, MUTED]
    draw = partial(bar_chart, pd.Series(sizes), "Connection (kW)", horizontal=True, colours=colours)
    return Chapter("The design", text, [Chart("connection", caption, draw)])


def costs_chapter(scenario: LocalGrid, unit: UnitCosts, values: Mapping[str, Any]) -> Chapter:
    parts = {label: values[key] for key, label in COST_PARTS.items()}
    parts |= {
        label: values[key] for key, label in _RARE_PARTS.items() if abs(values.get(key, 0)) >= 0.5
    }
    text = (
        f"A kW of connection costs {unit.grid_eur_per_kw:.2f} € a year and a kWh of battery "
        f"{unit.battery_eur_per_kwh:.2f} €, with replacements and operation over "
        f"{scenario.finance.years:g} years at {100 * scenario.finance.wacc:g} % interest. "
        f"Lost and curtailed energy is valued at {100 * scenario.prices.loss_eur_per_kwh:g} "
        "ct/kWh. The PV plants and the energy that is used or sold are not counted."
    )
    if values["emergency_kwh"] and not values["emergency_cost_eur"]:
        text += " Neither is the load that is not served."
    if unit.fcr_eur_per_kwh or values["prl_income_eur"]:
        parts["PRL income"] = -values["prl_income_eur"]
    if unit.fcr_eur_per_kwh:
        text += (
            f"\n\nA kWh of battery is credited with {unit.fcr_eur_per_kwh:.2f} € for "
            f"{scenario.prl.weeks:g} weeks of primary control reserve (PRL). The flows below do "
            "not hold the battery back for it."
        )
    colours = [*(BLUE if cost >= 0 else GREEN for cost in parts.values()), INK]
    costs = pd.Series(parts | {"Net cost": values["annual_cost_eur"]}).round(2)
    frame = costs.rename_axis("Item").to_frame("Cost (€ a year)")
    draw = partial(bar_chart, costs, "Cost (€ a year)", horizontal=True, colours=colours)
    chart = Chart("costs", "The annual cost and its parts. Income counts as negative.", draw)
    table = Table("costs", "The costs as a table", frame, folded=True)
    return Chapter("Annual cost", text, [chart, table])
