"""The study's own chapters of the report."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from economics import payback_years
from gridcon.formatting import format_eur, format_number, listed
from gridcon.plots import Chapter, Chart, Table, bar_chart
from gridcon.plots.style import BLUE, MUTED
from gridcon.studies.comparisons import (
    ANNUAL_COST,
    cost_items,
    options_items,
    payment_items,
    sensitivity_chapter,
)
from gridcon.studies.local_grid import sensitivity
from gridcon.studies.local_grid.alternatives import (
    COPPER,
    EVERY_PEAK,
    NO_RESERVE,
    THIS_DESIGN,
    Alternative,
    Comparison,
)
from gridcon.studies.local_grid.answer import FCR, described
from gridcon.studies.local_grid.costs import STORAGE_KWH, UnitCosts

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
_MEANINGS = {
    EVERY_PEAK: "Copper for every peak is a connection that carries the highest load or surplus "
    "that could occur.",
    COPPER: "Copper alone is the cheapest connection without a new battery, with generation "
    "curtailed where that pays.",
    NO_RESERVE: "Best without reserve is what to build if reserve earns nothing.",
}


def chapters(comparison: Comparison, unit: UnitCosts) -> list[Chapter]:
    """The options, the payments, the annual cost and the assumptions, where each has a meaning."""
    design = comparison.design
    return [
        *_options(comparison),
        *([_payments(comparison)] if design.serves and design.builds else []),
        _costs(comparison, unit),
        *(_assumptions(comparison) if design.serves else []),
    ]


def _options(comparison: Comparison) -> list[Chapter]:
    design, copper, values = comparison.design, comparison.copper, comparison.values
    has_income = design.serves and design.income_eur >= 0.5
    unpaid = comparison.without_reserve if has_income else None
    options: list[Alternative] = []
    for other in filter(None, [comparison.as_it_is, comparison.every_peak, copper, unpaid]):
        if not any(other.is_like(each) for each in (design, *options)):
            options.append(other)
    sentences = [_MEANINGS[each.name] for each in options if each.name in _MEANINGS]
    if copper and design.is_like(copper) and design.builds:
        sentences.append(
            "This design is copper alone: the cheapest connection without a new battery."
        )
    elif copper and not comparison.is_copper_allowed:
        sentences.append("Copper alone needs a larger connection than was allowed or listed.")
    if unpaid and design.added(STORAGE_KWH) and not unpaid.added(STORAGE_KWH):
        sentences.append("Without reserve income, no new battery would pay.")
    existing_kw = comparison.scenario.grid.existing_kw
    if existing_kw and not (comparison.as_it_is or comparison.is_scripted):
        sentences.append(
            f"Doing nothing is no option: the existing {format_number(existing_kw)} kW do not "
            "serve the load."
        )
    if not design.serves:
        sentences.append("This design is left out, because it does not serve the load.")
    elif values["curtailed_fraction"] >= 0.0005:
        energy = "PV and wind" if values["wind_mwh"] else "PV"
        sentences.append(
            f"The design curtails {100 * values['curtailed_fraction']:.1f} % of the {energy} "
            "energy."
        )
    rows = {each.name: _row(each) for each in (*options, *[design] * design.serves)}
    if has_income:
        without = {"Reserve income (€ a year)": 0.0, ANNUAL_COST: comparison.unpaid_eur}
        rows["The same, reserve unpaid"] = rows[THIS_DESIGN] | without
    if rows.keys() <= {THIS_DESIGN}:
        return []
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("Option")
    if baseline := comparison.baseline:
        saving = baseline.annual_eur - table[ANNUAL_COST]
        table[f"Saving against {baseline.name.lower()} (€ a year)"] = saving
    return [Chapter("The options", " ".join(sentences), options_items(table, THIS_DESIGN))]


def _row(option: Alternative) -> dict[str, float]:
    return {
        "Connection (kW)": option.grid_kw,
        "Battery (kWh)": option.battery_kwh,
        "Investment (€)": option.outcome.investment_eur,
        "Reserve income (€ a year)": option.income_eur,
        ANNUAL_COST: option.annual_eur,
    }


def _bounds(values: Mapping[str, Any]) -> Chart:
    sizes = {
        "Upper bound: every peak": values["grid_upper_bound_kw"],
        THIS_DESIGN: values["grid_kw"],
        "Lower bound: mean exchange": values["grid_lower_bound_kw"],
    }
    caption = (
        "The connection between its bounds. The lower one would take an endless battery without "
        "losses, and no curtailment."
    )
    colours = [MUTED, BLUE, MUTED]
    draw = partial(bar_chart, pd.Series(sizes), "Connection (kW)", horizontal=True, colours=colours)
    return Chart("connection", caption, draw, on_page=False)


def _payments(comparison: Comparison) -> Chapter:
    design, baseline, scenario = comparison.design, comparison.baseline, comparison.scenario
    cash, years = design.against(baseline), round(scenario.finance.years)
    period = f"{years} years at {100 * cash.wacc:g} % interest"
    income = np.r_[0, np.full(years, design.income_eur - (baseline.income_eur if baseline else 0))]
    parts = {
        "Purchases": cash.purchases,
        "Upkeep and losses": cash.upkeep + cash.savings - income,
        "Reserve income": income,
        "Value left at the end": cash.residual_value,
    }
    index = pd.RangeIndex(years + 1, name="Year")
    discount = (1 + cash.wacc) ** -np.arange(years + 1.0)
    if baseline:
        text = (
            f"These are the payments by which this design differs from "
            f"{described(baseline, design)}. Its "
            f"investment is {format_eur(abs(cash.cash[0]))} "
            f"{'higher' if cash.cash[0] < 0 else 'lower'}, and its net present value is "
            f"{format_eur(cash.npv)} over {period}."
        )
        if payback := cash.payback_years:
            text += f" It has paid back for good after {payback:.1f} years without interest"
            discounted = payback_years((cash.cash - cash.residual_value) * discount)
            text += f", and after {discounted:.1f} years with it." if discounted else "."
    else:
        text = (
            f"These are all payments for this design. Over {period}, they equal "
            f"{'a cost' if cash.npv < 0 else 'an income'} of {format_eur(abs(cash.npv))} today."
        )
    battery = scenario.battery
    if design.added(STORAGE_KWH) and battery.lifetime_years < years:
        trend = f"{'falls' if battery.cost_decrease > 0 else 'rises'} by "
        trend += f"{100 * abs(battery.cost_decrease):g} % a year"
        text += (
            f"\n\nThe battery is bought anew every {battery.lifetime_years:g} years, at a price "
            f"that {trend if battery.cost_decrease else 'stays as it is'}. The other yearly "
            "amounts stay the same throughout."
        )
    total = pd.Series(np.cumsum(cash.cash * discount), index, name="Sum of present values")
    items = payment_items(pd.DataFrame(parts, index), total)
    return Chapter("Payments over the years", text, items)


def _parts(option: Alternative) -> dict[str, float]:
    parts = {label: option.costs[key] for key, label in (COST_PARTS | _RARE_PARTS).items()}
    return parts | {"Reserve income": -option.income_eur}


def _costs(comparison: Comparison, unit: UnitCosts) -> Chapter:
    scenario, design, baseline = comparison.scenario, comparison.design, comparison.baseline
    text = (
        f"A kW of new connection costs {unit.grid_eur_per_kw:.2f} € a year and a kWh of new "
        f"battery {unit.battery_eur_per_kwh:.2f} €, with replacements and upkeep over "
        f"{scenario.finance.years:g} years at {100 * scenario.finance.wacc:g} % interest. "
        f"Lost and curtailed energy is valued at {100 * scenario.prices.loss_eur_per_kwh:g} "
        "ct/kWh. The generating plants and the energy that is used or sold are not counted."
    )
    if not design.serves:
        text += " Neither is the load that is not served."
    if unit.fcr_eur_per_kwh and design.added(STORAGE_KWH):
        text += (
            f"\n\nA kWh of new battery is credited with {unit.fcr_eur_per_kwh:.2f} € for "
            f"{scenario.prl.weeks:g} weeks of {FCR}. The operation that is shown below does not "
            "hold the battery back for it."
        )
    compared = {each.name: _parts(each) for each in (baseline, design) if each}
    chart, table = cost_items("costs", compared)
    items = [chart, replace(table, name="costs_compared"), _all_costs(design, unit)]
    items.append(_bounds(comparison.values))
    return Chapter("The annual cost" + ", before and after" * bool(baseline), text, items)


def _all_costs(design: Alternative, unit: UnitCosts) -> Table:
    """The table that programs read: its rows do not depend on what is built."""
    costs = design.costs
    parts = {label: costs[key] for key, label in COST_PARTS.items()}
    parts |= {label: costs[key] for key, label in _RARE_PARTS.items() if abs(costs[key]) >= 0.5}
    if unit.fcr_eur_per_kwh or design.income_eur:
        parts["PRL income"] = -design.income_eur
    column = pd.Series(parts | {"Net cost": design.annual_eur}).round(2).rename_axis("Item")
    return Table("costs", "The costs", column.to_frame("Cost (€ a year)"), on_page=False)


def _assumptions(comparison: Comparison) -> list[Chapter]:
    design, baseline = comparison.design, comparison.baseline
    subject, base_eur, against = "annual cost", design.annual_eur, ""
    if baseline and sensitivity.shows_saving(comparison):
        subject, base_eur = "saving", baseline.annual_eur - design.annual_eur
        against = f" The saving is that against {baseline.name.lower()}."
    if not sensitivity.can_reoptimise(comparison):
        method = f"Only prices change: the sizes and the operation stay as they are.{against}"
        return sensitivity_chapter(
            sensitivity.at_fixed_sizes(comparison), base_eur, subject, method
        )

    cases, effects = sensitivity.variations(comparison), dict[str, list[float]]()
    for case in cases:
        effects.setdefault(case.assumption, []).append(case.eur)

    def conditions(chosen: list[sensitivity.Variation]) -> str:
        words = (f"{case.assumption.lower()} is {case.change}" for case in chosen)
        return listed(words).replace(" and ", " or ")

    method = "Each time, the operation and all sizes that are not given are optimised anew."
    if against:
        method += " The saving is that against copper alone, under the same assumption."
    if capped := [case for case in cases if case.is_capped]:
        method += (
            f"\n\nIf {conditions(capped)}, reserve alone pays for a battery of any size. There the "
            "battery is kept as it is in this design."
        )
    if failing := [case for case in cases if not case.design]:
        method += f"\n\nIf {conditions(failing)}, the allowed sizes no longer serve the load."
    rows = {
        f"{case.assumption}, {case.change}": [
            case.design.grid_kw if case.design else nan,
            case.design.battery_kwh if case.design else nan,
            case.eur,
        ]
        for case in cases
    }
    rows = {"As assumed": [design.grid_kw, design.battery_kwh, base_eur], **rows}
    columns = ["Connection (kW)", "Battery (kWh)", f"{subject.capitalize()} (€ a year)"]
    table = pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Assumption")
    table = table.loc[:, table.any()]
    details = [Table("sensitivity", "What to build under each assumption", table, folded=True)]
    return sensitivity_chapter(effects, base_eur, subject, method, details, _spread(design, cases))


def _spread(design: Alternative, cases: list[sensitivity.Variation]) -> str:
    """How far the sizes move, and whether the reserve of the changed designs is real."""
    designs = [design, *(case.design for case in cases if case.design)]
    sizes = {
        ("connection", "kW"): [each.grid_kw for each in designs],
        ("battery", "kWh"): [each.battery_kwh for each in designs],
    }
    spans = [
        f"the best {name} lies between {format_number(min(x))} and {format_number(max(x))} {unit}"
        for (name, unit), x in sizes.items()
        if max(x) > 1.01 * min(x)
    ]
    text = f" Over all changes, {listed(spans)}." if spans else " No change moves the sizes."
    if count := sum(case.lacks_room for case in cases):
        text += (
            f" In {count} of the {len(cases)} cases, the battery is credited with more reserve "
            "than it could deliver here."
        )
    return text
