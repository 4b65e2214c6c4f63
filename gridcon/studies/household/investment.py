"""The chapters on the investment: the options, cash flows, the bill, and what moves the answer."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd

from gridcon.formatting import format_eur, format_number, listed
from gridcon.plots import Chapter, Chart, Table, bar_chart, tornado
from gridcon.studies.comparisons import appraisal_items
from gridcon.studies.household import figures, wording
from gridcon.studies.household.answer import gain_or_loss
from gridcon.studies.household.assessment import Assessment, Indicators
from gridcon.studies.household.comparison import size_map
from gridcon.studies.household.finance import equipment, payments
from gridcon.studies.household.sensitivity import sensitivities, widest_first

NPV = "Net present value (€)"
NOTHING = "Do nothing"
SIZE_FACTORS = (0.5, 1, 1.5, 2)


def investment_chapters(found: Assessment) -> Iterator[Chapter]:
    if not wording.plant(found.house):
        return
    options = {wording.option_name(option.house): option for option in found.options()}
    yield _options(found, ladder(options))
    yield _cash_flows(found)
    yield _bill(found)
    yield from _assumptions(found, options)


def ladder(options: Mapping[str, Assessment]) -> pd.DataFrame:
    """A row for doing nothing, and one for each option by its name."""
    house = next(iter(options.values())).house
    nothing: Indicators = dict.fromkeys(("investment_eur", "npv_eur", "self_sufficiency"), 0.0)
    rows = {NOTHING: nothing | {"bill_eur": house.baseline.eur}}
    rows |= {name: option.values for name, option in options.items()}
    table = pd.DataFrame(rows.values(), pd.Index(rows, name="Option"), dtype=float)
    columns = {
        NPV: table["npv_eur"],
        "Investment (€)": table["investment_eur"],
        "Bill (€ a year)": table["bill_eur"],
        "Payback (years)": table["payback_years"],
        "Rate of return (%)": 100 * table["irr"],
        "Self-sufficiency (%)": 100 * table["self_sufficiency"] if house.kwp else np.nan,
    }
    return pd.DataFrame(columns).dropna(axis="columns", how="all")


def _options(found: Assessment, table: pd.DataFrame) -> Chapter:
    text = (
        "The net present value is what an option gains over doing nothing, in today's money: its "
        "savings less purchases and upkeep. The option with the highest one is the best."
    )
    if "Payback (years)" in table and table["Payback (years)"].iloc[1:].isna().any():
        text += " A dash for payback means that there is none within the period."
    decimals = {column: int("€" not in column) for column in table}
    items: list[Chart | Table] = [
        Table("ladder", "Each option against doing nothing", table.round(2), decimals=decimals)
    ]
    if found.is_quick and found.house.kwp > 0:
        sizes = other_sizes(found)
        text += f"\n\n{_best_size(found, sizes)}"
        shown = sizes.round(2).rename(
            index=lambda kwh: f"{format_number(kwh)} kWh" if kwh else "No battery",
            columns=lambda kwp: f"PV {format_number(kwp)} kWp",
        )
        shown = shown.rename_axis(index="Battery", columns=None)
        caption = "The net present value at other sizes, in €"
        items.append(Table("sizes", caption, shown, decimals=dict.fromkeys(shown, 0)))
    if len(table) > 2 and table[NPV].idxmax() != table.index[-1]:
        text += "\n\nThe chapters that follow are for PV and battery together, as asked about."
    return Chapter("The options", text, items)


def other_sizes(found: Assessment) -> pd.DataFrame:
    """The net present value in € from half to twice the sizes: batteries down, PV across."""
    house = found.house
    pv, battery, changed = house.scenario.pv, house.scenario.battery, house.scenario.changes()
    most_kwp = pv.max_kwp if pv.optimise or "pv.max_kwp" in changed else np.inf
    most_kwh = battery.max_kwh if battery.optimise or "battery.max_kwh" in changed else np.inf

    def around(size: float, most: float, own: float) -> list[float]:
        others = [float(f"{factor * size:.2g}") for factor in SIZE_FACTORS if factor * size != own]
        return sorted({own, *(other for other in others if other <= most)})

    kwp = around(house.kwp, most_kwp, house.kwp)
    # Without a battery of its own, the scale is the HTW study's 1 kWh for each MWh of demand.
    kwh = sorted({0.0, *around(house.kwh or house.baseline.kwh / 1000, most_kwh, house.kwh)})
    return size_map(house, kwp, kwh, found.strategy)["npv_eur"].unstack(0)


def _best_size(found: Assessment, sizes: pd.DataFrame) -> str:
    npv = sizes.stack()
    (kwh, kwp), best_eur = npv.idxmax(), npv.max()
    if best_eur < 0:
        return "None of the sizes in the second table pays."
    if best_eur < found.number("npv_eur") + 0.5:
        return "None of the other sizes in the second table does better."
    return (
        f"Of the sizes in the second table, {wording.plant(found.house.resized(kwp, kwh))}"
        f"{'' if kwh else ' without a battery'} would do best, with {gain_or_loss(best_eur)}. "
        "That assumes the same price for each kWp and kWh at every size, and room on the roof."
    )


def _cash_flows(found: Assessment) -> Chapter:
    house, terms = found.house, found.house.scenario.finance
    cash = payments(house, found.operation, found.saving_eur)
    saving = format_eur(abs(found.saving_eur))
    change = f"saves {saving} on" if found.saving_eur >= 0 else f"adds {saving} to"
    text = (
        f"These are the payments for {wording.plant(house)}, against doing nothing. The "
        f"investment of {format_eur(-cash.purchases[0])} falls due today. Each year then {change} "
        f"the bill and costs {format_eur(-cash.upkeep[1])} in upkeep."
    )
    bought = equipment(house.scenario, found.number("battery_cycles"))
    for part, size, unit in zip(("PV", "battery"), (house.kwp, house.kwh), bought, strict=True):
        if size and (life := unit.lifetime_years) < terms.years:
            when = "after" if 2 * life >= terms.years else "every"
            text += f" The {part} is replaced {when} {wording.years(life)}."
    if (residual_eur := cash.residual_value[-1]) >= 0.5:
        text += f" What life is left at the end counts as a value of {format_eur(residual_eur)}."
    if (payback := cash.payback_years) is not None:
        text += f" Without interest, the money is back after {payback:.1f} years."
    elif cash.purchases[0] < 0:
        text += f" Even without interest, the money is not back by the end of year {terms.years}."
    return Chapter("Cash flows", text, appraisal_items(cash))


def _bill(found: Assessment) -> Chapter:
    house, number = found.house, found.number
    rows = {
        "Bought from the grid (kWh)": (house.baseline.kwh, number("import_kwh")),
        "Fed into the grid (kWh)": (0.0, number("export_kwh")),
        "Paid for electricity (€)": (house.baseline.eur, number("import_cost_eur")),
        "Earned by feed-in (€)": (0.0, number("export_income_eur")),
        "Bill (€)": (house.baseline.eur, number("bill_eur")),
    }
    table = pd.DataFrame(rows.values(), pd.Index(rows, name="In a year"), ["Before", "After"])
    table = table[(table.abs() >= 0.5).any(axis="columns") | (table.index == "Bill (€)")].round(2)
    text = (
        "The bill is what is paid for electricity, less what feed-in earns. A standing charge is "
        f"left out, since it does not change. {_mean_cost(found)}"
    )
    caption = f"Without and with {wording.plant(house)}"
    items: list[Chart | Table] = [Table("bill", caption, table, decimals=dict.fromkeys(table, 0))]
    if len(months := figures.monthly_bills(house, found.operation)) > 2:
        caption = (
            "The bill of each month."
            + " Below zero, feed-in earns more than is paid." * bool(months.min(axis=None) < 0)
        )
        items.append(Chart("bill", caption, partial(figures.bill_figure, months)))
    return Chapter("The bill before and after", text, items)


def _mean_cost(found: Assessment) -> str:
    grid = f"{100 * found.number('grid_only_cost_eur_per_kwh'):.1f} ct"
    if (annual_eur := found.number("annual_cost_eur")) < 0:
        return (
            "With the equipment and its upkeep counted in, an income of "
            f"{format_eur(-annual_eur)} a year remains."
        )
    return (
        "With the equipment and its upkeep counted in, each kWh used costs "
        f"{100 * found.number('mean_cost_eur_per_kwh'):.1f} ct, against {grid} from the grid alone."
    )


def cost_items(found: Assessment) -> tuple[Chart, Table]:
    """The mean cost of electricity by its parts. The page gives only their sum."""
    parts = figures.cost_parts(found.values)
    parts["Total"] = parts.sum()
    table = pd.DataFrame({"€ a year": parts, "ct/kWh": 100 * parts / found.house.baseline.kwh})
    draw = partial(bar_chart, table["ct/kWh"], "ct for each kWh consumed", horizontal=True)
    caption = "The mean cost of electricity and its parts. Income counts as negative."
    chart = Chart("costs", caption, draw, on_page=False)
    return chart, Table("costs", caption, table, on_page=False)


def _assumptions(found: Assessment, options: Mapping[str, Assessment]) -> Iterator[Chapter]:
    house, base_eur = found.house, found.number("npv_eur")
    tables = {name: sensitivities(option) for name, option in options.items()}
    table = widest_first(tables[wording.option_name(house)], base_eur)
    if table.empty:
        return
    low, high = sorted(table.iloc[0])
    text = (
        f"For {wording.plant(house)}, the {_in_sentence(table.index[0])} matters most: within its "
        f"range, the outcome runs from {gain_or_loss(low)} to {gain_or_loss(high)}. "
        + _other_winners(options, tables)
    )
    text += (
        "\n\nOne assumption changes at a time, and the sizes stay. The ranges are "
        "examples, not forecasts. Prices and interest revalue the same year of operation, while "
        "consumption and solar yield are simulated again"
    )
    text += "." if found.is_quick or not house.kwh else ", with a battery that charges at once."
    if house.scenario.heat_pump.enabled or house.scenario.car.enabled:
        text += " The use of a heat pump or a car is not varied."
    shown = table.round(2).add_suffix(" (€)")
    caption = f"The net present value of {wording.plant(house)}, if one assumption changes."
    items: list[Chart | Table] = [
        Chart("sensitivity", caption, partial(tornado, table, NPV, base=base_eur)),
        Table("sensitivity", "The same as a table", shown, True, dict.fromkeys(shown, 0)),
    ]
    yield Chapter("Which assumptions matter most", text, items)


def _other_winners(options: Mapping[str, Assessment], tables: Mapping[str, pd.DataFrame]) -> str:
    """Under which single changes another option would have the highest net present value."""
    values = {NOTHING: 0.0} | {name: option.number("npv_eur") for name, option in options.items()}
    best = str(pd.Series(values).round(2).idxmax())
    cases = pd.DataFrame({NOTHING: 0.0} | {name: t.stack() for name, t in tables.items()})
    changes: dict[str, list[str]] = {}
    for (label, side), winner in cases.round(2).idxmax(axis="columns").items():
        if winner != best:
            changes.setdefault(winner, []).append(f"the {side.lower()} {_in_sentence(label)}")

    def worded(option: str) -> str:
        return {NOTHING: "doing nothing", "Battery alone": "the battery"}.get(option, option)

    if not changes:
        return f"The best option, {worded(best)}, stays the best under each of these changes."
    others = (
        f"{worded(option)} with {' or '.join(listed(causes).rsplit(' and ', 1))}"
        for option, causes in changes.items()
    )
    return f"The best option would change from {worded(best)} to {', and to '.join(others)}."


def _in_sentence(label: str) -> str:
    """A label such as "Battery price ±20 %" becomes "battery price"."""
    name = label.partition(" ±")[0]
    return name if name.startswith("PV") else name.lower()
