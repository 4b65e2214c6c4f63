"""The study's own chapters of the report."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from economics import Appraisal
from gridcon.design.ladder import AS_IT_IS, Ladder, Option
from gridcon.formatting import format_number, listed, readable
from gridcon.plots import Chapter, Chart, Table, bar_chart
from gridcon.plots.style import BLUE, GREEN, INK, MUTED, RED
from gridcon.scenario.fields import stated
from gridcon.scenario.reference import Parameter
from gridcon.site import Outcome, Site
from gridcon.site.assets.grid import GRID
from gridcon.site.assets.heat import HEAT, Heat, HeatSource
from gridcon.site.finance import subject, title_of, worded
from gridcon.studies.comparisons import appraisal_items
from gridcon.studies.site.answer import sensitivity_chapter
from gridcon.studies.site.scenario import SiteScenario
from gridcon.studies.site.summary import (
    BATTERY_INCOME,
    BILL_PARTS,
    appraisal,
    steps_of,
    what_to_build,
)

_MOST_LETTERS_BESIDE_NUMBERS = 60
_APPRAISAL = ("Investment (€)", "Saving (€ a year)", "NPV (€)", "IRR (%)", "Payback (years)")


def site_chapters(
    scenario: SiteScenario, site: Site, ladder: Ladder, values: Mapping[str, Any], shown: int
) -> Iterator[Chapter]:
    best, baseline = ladder.best, ladder.baseline
    yield _options(site, ladder, values)
    if baseline and (cash := best.against(baseline)).cash.round().any():
        yield _cash_flows(scenario, cash, ladder.baseline_name)
    yield from _bill(best.outcomes[shown], baseline.outcomes[shown] if baseline else None)
    yield from sensitivity_chapter(ladder, values)
    if values["battery_kwh"] and values.get("battery_income_eur") is not None:
        yield _battery(values)
    yield _assets(scenario, site, values)
    if scenario.heat:
        yield _heat(scenario, best.outcomes[shown])


def _options(site: Site, ladder: Ladder, values: Mapping[str, Any]) -> Chapter:
    baseline = ladder.baseline
    text = "Each option is shown at its own best sizes, unless a size was fixed."
    if baseline:
        text += (
            f" It is set against {_against(ladder.baseline_name)}. The saving is what is left each "
            "year after the cost of the equipment. The net present value (NPV) is the gain over "
            "all years in today's money, and the internal rate of return (IRR) is the interest "
            "that the investment earns. The payback is the time after which the sum of all "
            "payments stays positive, so a replacement can put it off."
        )

    def row(option: Option, other: Option | None, investment_eur: float) -> list[Any]:
        found = [each.value for each in appraisal(option, other, investment_eur)]
        return [*found[:3], found[3] and 100 * found[3], found[4]]

    options = {ladder.baseline_name: baseline} if baseline else {}
    for kinds in sorted(ladder.options, key=lambda k: (len(k), sorted(map(ladder.kinds.index, k)))):
        if kinds or ladder.whole is not baseline:
            option, name = ladder.options[kinds], ladder.name(kinds)
            if kinds and any(size.asset == GRID for size, _ in option.new_sizes(site)):
                name = f"{name.removesuffix(' alone')}, with a larger connection"
            options[name] = option
    rows = {
        name: [what_to_build(site, x), x.annual_cost_eur, *row(x, baseline, x.first.investment_eur)]
        for name, x in options.items()
    }
    table = _frame(rows, "Option", ["Builds", "Annual cost (€)", *_APPRAISAL])
    if baseline and (spared_eur := baseline.first.investment_eur):
        table.insert(3, "Extra investment (€)", table["Investment (€)"] - spared_eur)
        text += (
            f" Returns count only what is invested beyond {spared_eur:,.0f} € for the connection."
        )
    is_choice = len(table) > 1 and table["Builds"].nunique() > 1
    is_wide = is_choice and table["Builds"].str.len().max() > _MOST_LETTERS_BESIDE_NUMBERS
    items: list[Chart | Table] = [Table("ladder", "", table, on_page=is_choice and not is_wide)]
    if is_wide:
        items.append(Table("ladder_sizes", "What each option builds", table[["Builds"]]))
        items.append(
            Table("ladder_returns", "What it costs and earns", table.drop(columns="Builds"))
        )
    if baseline and len(table) > 2 and table["NPV (€)"].abs().max() >= 0.5:
        npv = table["NPV (€)"].iloc[1:]
        colours = [GREEN if x >= 0 else RED for x in npv]
        draw = partial(bar_chart, npv, "Net present value (€)", horizontal=True, colours=colours)
        items.insert(
            0,
            Chart("ladder", f"What each option gains over {_against(ladder.baseline_name)}.", draw),
        )
    steps = {
        f"{readable(worded(kind))}, added to the rest": row(
            whole, rest, whole.first.investment_eur - rest.first.investment_eur
        )
        for kind, whole, rest in steps_of(ladder)
    }
    if steps:
        frame = _frame(steps, "Step", _APPRAISAL)
        # The design without a part has other sizes, so the difference is not that part's price.
        gains = frame[["Saving (€ a year)", "NPV (€)"]]
        caption = "What each part adds: the whole against the best design without it"
        items += [
            Table("steps", "", frame, on_page=False),
            Table("gains", caption, gains, on_page=is_choice),
        ]
    return Chapter("The options", text * is_choice, items)


def _against(baseline_name: str) -> str:
    return "doing nothing" if baseline_name == AS_IT_IS else "a larger connection alone"


def _frame(rows: Mapping[str, list], name: str, columns: Sequence[str]) -> pd.DataFrame:
    frame = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name=name), list(columns))
    return frame.astype({column: float for column in columns if column != "Builds"})


def _cash_flows(scenario: SiteScenario, cash: Appraisal, baseline_name: str) -> Chapter:
    finance, years = scenario.finance, len(cash.cash) - 1
    growth = f"Prices change by {100 * finance.price_growth:+g} % a year."
    growth = growth if finance.price_growth else "Prices stay as they are."
    text = (
        f"These are the payments against {_against(baseline_name)}, over {finance.years:g} years "
        f"at {100 * finance.wacc:g} % interest and without inflation. {growth} What is new is "
        "bought again when its life ends, and the life that is left at the end is its residual "
        "value. Taxes, subsidies and the replacement of what exists are left out."
    )
    if (residual_eur := cash.residual_value[-1] / (1 + finance.wacc) ** years) >= 0.5:
        text += f" The residual value makes up {residual_eur:,.0f} € of the net present value."
    elif residual_eur <= -0.5 and baseline_name != AS_IT_IS:
        text += (
            " Here the residual value is negative, because the larger connection would be worth "
            f"more at the end. That lowers the net present value by {-residual_eur:,.0f} €."
        )
    return Chapter("Cash flows", text, appraisal_items(cash))


def _bill(after: Outcome, before: Outcome | None) -> Iterator[Chapter]:
    bills = {"Before": before.bill} if before and before is not after else {}
    bills["With this design" if bills else "Bill"] = after.bill
    parts = pd.DataFrame(
        {
            name: {label: bill.annual_eur(part) for part, (_, label) in BILL_PARTS.items()}
            for name, bill in bills.items()
        }
    )
    parts = parts[(parts.abs() >= 0.005).any(axis="columns")]
    parts.loc["Total"] = parts.sum()
    is_credit = bool((parts.loc["Total"] < 0).all())
    totals = [f"{format_number(-eur if is_credit else eur)} €" for eur in parts.loc["Total"]]
    text = f"The bill for a year is {'a credit of ' * is_credit}{' before, and '.join(totals)}"
    text += " with this design." if len(bills) > 1 else "."
    text += " Income counts as negative below." * bool((parts < 0).any(axis=None))
    if len(after.site.sheets) > 1:
        names = dict.fromkeys(bill.sheet.name or "general" for bill in bills.values())
        text += f" The operator's price sheet is “{'” before, and then “'.join(names)}”."
    if after.site.axis.annual_weight != 1:
        text += " The bill by month is for the period that was run, not weighted to a year."
    draw = partial(bar_chart, parts.round(2), "€ a year", horizontal=True)
    months, is_billed = _by_month(after.bill.table()), len(parts) > 1
    items: list[Chart | Table] = [
        Chart("bill", "The parts of the bill.", draw, on_page=is_billed),
        Table("bill", "The bill by month, in €", months, True, dict.fromkeys(months, 2), is_billed),
    ]
    yield Chapter("The bill", text * is_billed, items)
    invoices = [_invoice("invoice", "Every line of the bill", after.bill.table())]
    if before and len(bills) > 1:
        invoices.append(
            _invoice("invoice_before", "Every line of the bill before", before.bill.table())
        )
    yield Chapter("Invoices", "", invoices, appendix=True)


def _by_month(lines: pd.DataFrame) -> pd.DataFrame:
    table = lines.pivot_table("eur", "period", "item", "sum", sort=False).sort_index()
    table = table.loc[:, (table.abs() >= 0.005).any()]
    table["Total"] = table.sum(axis="columns")
    table.loc["Total"] = table.sum()
    return (table.round(2) + 0.0).rename_axis(index="Period", columns=None)


def _invoice(name: str, caption: str, lines: pd.DataFrame) -> Table:
    lines = lines[lines["quantity"] > 0].sort_values("period", kind="stable")
    columns = {
        "Period": lines["period"],
        "Item": lines["item"],
        "Quantity": lines["quantity"].round(3),
        "Unit": lines["unit"],
        "Mean price (€ a unit)": (lines["eur"] / lines["quantity"]).round(6) + 0.0,
        "Amount (€)": lines["eur"].round(2) + 0.0,
    }
    decimals = {"Quantity": 1, "Mean price (€ a unit)": 5, "Amount (€)": 2}
    return Table(name, caption, pd.DataFrame(columns).reset_index(drop=True), True, decimals)


def _battery(values: Mapping[str, Any]) -> Chapter:
    income = pd.Series(
        {text: values[f"battery_income_{k}_eur"] for k, text in BATTERY_INCOME.items()}
    )
    income = income[income.abs() >= 0.5]
    colours = [*(GREEN if eur >= 0 else RED for eur in income), INK]
    income["Total"] = values["battery_income_eur"]
    text = (
        "Against the same site without any battery, storage brings "
        f"{format_number(values['battery_income_eur'])} € in the first year, before its own annual "
        "cost. A part is negative where the battery gives up export or buys more, to gain "
        "elsewhere."
    )
    draw = partial(bar_chart, income.round(2), "€ a year", horizontal=True, colours=colours)
    chart = Chart("battery_income", "What the battery changes in each part of the cost.", draw)
    return Chapter("Where the battery's income comes from", text, [chart])


def _assets(scenario: SiteScenario, site: Site, values: Mapping[str, Any]) -> Chapter:
    rows, costs = {}, {"Bill": values["bill_eur"], "FCR": -values["market_income_eur"]}
    for each in scenario.assets():
        sizes = [(k, size) for k, size in site.sizes.items() if size.asset == each.label]
        words = (size.worded(values[key]).partition(" of ")[0] for key, size in sizes)
        figures = (f"{each.label}_{name}" for name in ("supplied_kwh", "taken_kwh", "cost_eur"))
        rows[title_of(each.label)] = [", ".join(words), *(values.get(k, 0.0) for k in figures)]
        costs[title_of(each.label)] = values[f"{each.label}_cost_eur"]
        if scenario.heat:
            rows[title_of(each.label)].insert(3, values.get(f"{each.label}_heat_kwh", 0.0))
    costs["Connection and others"] = values["annual_cost_eur"] - sum(costs.values())
    parts = pd.Series({name: eur for name, eur in costs.items() if abs(eur) >= 0.005}, dtype=float)
    colours = [*(BLUE if eur >= 0 else GREEN for eur in parts), MUTED]
    parts["Annual cost"] = values["annual_cost_eur"]
    columns = [
        "Size",
        "Supplies (kWh)",
        "Takes (kWh)",
        *["Heat (kWh)"] * bool(scenario.heat),
        "Annual cost (€)",
    ]
    frame = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="Asset"), columns)
    draw = partial(bar_chart, parts.round(2), "€ a year", horizontal=True, colours=colours)
    items: list[Chart | Table] = [
        Table("assets", "Each asset in the first year. Plants count before curtailment", frame),
        Chart(
            "costs",
            "The annual cost and its parts. Income counts as negative.",
            draw,
            len(parts) > 2,
        ),
        Table("costs", "", parts.rename_axis("Item").to_frame("€ a year"), on_page=False),
    ]
    text = "What exists already costs nothing here." * any(x.existing for x in site.sizes.values())
    return Chapter("Assets and annual cost", text, items)


def _heat(scenario: SiteScenario, outcome: Outcome) -> Chapter:
    axis, sources = outcome.site.axis, scenario.assets(HeatSource)
    kw = {title_of(each.label): outcome.supplied_kw(each.label, HEAT) for each in sources}
    table = pd.DataFrame(kw, axis.index)
    months = (
        table.groupby(axis.index.strftime("%Y-%m")).sum().rename_axis("Month") * axis.step_hours
    )
    shares = months.sum() / (months.to_numpy().sum() or 1.0)
    named = {title_of(each.label): subject(each.label) for each in sources}
    parts = listed(
        f"the {named[name]} gives {100 * share:.0f} %"
        for name, share in shares.items()
        if share >= 0.005
    )
    demand_kw = -sum(outcome.supplied_kw(each.label, HEAT) for each in scenario.assets(Heat))
    text = f"The demand peaks at {format_number(np.max(demand_kw))} kW. Of the heat, {parts}."
    draw = partial(bar_chart, months, "", "Heat (kWh)", stacked=True)
    items: list[Chart | Table] = [
        Chart("heat", "The heat of each source by month, with what the tanks lose.", draw),
        Table("heat", "The same in kWh", months, folded=True),
    ]
    return Chapter("Heat", text, items)


def defaults_chapter(defaults: Sequence[Parameter]) -> Chapter:
    rows = [
        (x.key, f"{x.value:,g}", x.unit, stated(x.field, "plausible"), x.source)
        for x in defaults
        if x.field
    ]
    frame = pd.DataFrame(rows, columns=["Key", "Value", "Unit", "Plausible", "Source"])
    text = (
        "These values are at their default, and the answer rests on them. Replace them with your "
        "own offers. The ranges of prices are those of the sources; the others are estimates."
    )
    return Chapter(
        "Defaults that this rests on", text, [Table("defaults", "Defaults", frame)], appendix=True
    )
