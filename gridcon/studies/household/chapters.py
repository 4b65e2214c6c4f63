"""The household's own chapters of the report. Their simulations run only for the report."""

import math
from collections.abc import Iterator
from functools import cache, partial

import numpy as np
import pandas as pd

from gridcon.formatting import format_eur, format_number
from gridcon.plots import Chapter, Chart, Table
from gridcon.progress import waiting_for
from gridcon.studies.household import figures, wording
from gridcon.studies.household.assessment import (
    AnyStrategy,
    Assessment,
    all_indicators,
    annual_indicators,
    operate,
)
from gridcon.studies.household.comparison import STRATEGIES, orientation_map, size_map
from gridcon.studies.household.fleet import NO_BATTERY, fleet_feed_in, neighbours
from gridcon.studies.household.house import House
from gridcon.studies.household.investment import cost_items, investment_chapters
from gridcon.studies.household.wording import strategy_name

TILTS_DEG = range(0, 91, 15)
AZIMUTHS_DEG = range(90, 271, 30)
MAP_STEPS = 10
GRID_FRIENDLY = ("early", "dynamic-limit", "stepwise")
_COSTS = "Mean cost of electricity"
_LONG_STEPS = 100_000


def chapters(found: Assessment) -> list[Chapter]:
    """The chapters that the report shows."""
    with waiting_for("Comparing the options"):
        own = [*investment_chapters(found), *_operation(found), *_costly(found, shown=True)]
    chart, table = cost_items(found)
    return [*own, Chapter(_COSTS, items=[chart, table] if _saves_costs(found) else [table])]


def further_chapters(found: Assessment) -> list[Chapter]:
    """The chapters that nobody asked for. Their charts and tables can be had by name."""
    with waiting_for("Comparing the strategies"):
        further = list(_costly(found, shown=False))
    if not _saves_costs(found):
        further.append(Chapter(_COSTS, items=cost_items(found)[:1]))
    return further


def _saves_costs(found: Assessment) -> bool:
    """The chart is not on the page, so it waits where saving a long series takes time enough.

    After an optimisation it stays, in place of the general chart of the optimiser's own cost.
    """
    return found.house.profiles.axis.length <= _LONG_STEPS or found.strategy == "optimal"


def _operation(found: Assessment) -> Iterator[Chapter]:
    house = found.house
    if house.kwp > 0:
        text = (
            f"The PV yields {found.number('pv_kwh'):,.0f} kWh a year, and the "
            f"{wording.premises(house)} uses or stores "
            f"{100 * found.number('self_consumption'):.0f} % of that. Of its consumption of "
            f"{found.number('load_kwh'):,.0f} kWh, {100 * found.number('self_sufficiency'):z.0f} % "
            "does not come from the grid."
        )
        if (lost := found.number("curtailed_fraction")) >= 0.0005:
            text += f" Of the yield, {100 * lost:.1f} % is curtailed and earns nothing."
        draw = partial(figures.monthly_figure, found.operation)
        caption = "Where each month's solar energy goes, and where its consumption comes from."
        yield Chapter("Solar power by month", text, [Chart("monthly_balance", caption, draw)])
    if house.kwh > 0:
        yield _battery(found)


def _battery(found: Assessment) -> Chapter:
    house, title = found.house, "How the battery is run"
    operation = wording.battery_operation(house, found.strategy)
    text = (
        f"The battery {operation}. It makes "
        f"{format_number(found.number('battery_cycles'))} full cycles a year and lasts "
        f"{wording.years(found.number('battery_life_years'))}."
    )
    if found.number("battery_cycles") == 0:
        text = f"The battery is never used. It is set up so that it {operation}."
    if found.is_quick and not house.profiles.has_fixed_prices:
        text += " A control that plans ahead with the published prices may gain more."
    if house.kwp == 0 or house.scenario.report.comparisons:
        return Chapter(title, text)
    if _is_optimal(found):
        return Chapter(
            title, f"{text} At fixed prices, no other charging rule would lower the bill."
        )
    runs = {rule: operate(house, rule)[0] for rule in STRATEGIES[1:] if rule != found.name}
    rows = {found.name: found.values}
    rows |= {rule: annual_indicators(house, run) for rule, run in runs.items()}
    table = pd.DataFrame(rows.values(), list(rows), dtype=float)
    bills = table["bill_eur"]
    if (gain_eur := bills[found.name] - bills.min()) < 1:
        text += f" Of {len(runs)} simple charging rules tried in its place, none lowers the bill."
        return Chapter(title, text)
    best = str(bills.idxmin())
    text += (
        f"\n\nThe rule “{strategy_name(best)}” would lower the bill by {format_eur(gain_eur)} a "
        f"year. Under it, the battery {wording.battery_operation(house, best)}."
    )
    own_eur = found.number("battery_npv_eur")
    if own_eur < 0 < own_eur + table["npv_eur"][best] - found.number("npv_eur"):
        text += " The battery would then pay for itself."
    shown = _rule_table(found, table.sort_values("bill_eur", kind="stable"))
    return Chapter(title, text, [shown])


def _is_optimal(found: Assessment) -> bool:
    """Charging at once cannot be bettered if each stored kWh gains the same, and none is lost."""
    house, settings = found.house, found.house.scenario.strategy
    site, battery = house.site, house.battery
    round_trip = battery.charge_efficiency * battery.discharge_efficiency
    return (
        found.strategy == "early"
        and not (settings.charge_window or settings.discharge_window)
        and house.profiles.has_fixed_prices
        and math.isinf(site.feed_in_limit_kw)
        and 0 <= site.export_eur_per_kwh[0] <= round_trip * site.import_eur_per_kwh[0]
    )


def _rule_table(found: Assessment, table: pd.DataFrame) -> Table:
    shown = pd.DataFrame(
        {
            "Bill (€ a year)": table["bill_eur"],
            "Self-sufficiency (%)": 100 * table["self_sufficiency"],
            "Curtailed (%)": 100 * table["curtailed_fraction"],
            "Cycles a year": table["battery_cycles"],
        }
    ).round(2)
    if shown["Curtailed (%)"].max() < 0.05:
        del shown["Curtailed (%)"]
    names = [strategy_name(name) + " (used here)" * (name == found.name) for name in table.index]
    shown.index = pd.Index(names, name="Charging rule")
    decimals = {column: int("%" in column) for column in shown}
    return Table("charging_rules", "The same year under each rule", shown, decimals=decimals)


def _costly(found: Assessment, shown: bool) -> Iterator[Chapter]:
    """Of the chapters that take seconds, those that the scenario asks for, or else the others."""
    house, scenario = found.house, found.house.scenario
    # A hundred optimisations, or years in plain Python, would keep the reader waiting.
    name, strategy = (found.name, found.strategy) if found.is_quick else ("early", "early")
    has_both = house.kwp > 0 and house.kwh > 0
    if scenario.report.comparisons == shown:
        yield _maps(house, strategy)
        if has_both:
            yield _strategies(found)
    if has_both and scenario.fleet.households and scenario.fleet.is_shown == shown:
        yield _fleet(house, {rule: rule for rule in GRID_FRIENDLY} | {name: strategy})


def map_sizes(reach: float) -> np.ndarray:
    """Eleven round sizes from 0 to at least `reach`."""
    power = 10 ** math.floor(math.log10(reach / MAP_STEPS))
    step = next(m * power for m in (1, 1.5, 2, 3, 5, 10) if m * power * MAP_STEPS >= 0.98 * reach)
    return (step * np.arange(MAP_STEPS + 1.0)).round(9)


def _map_axis(reach: float, own: float, most: float) -> np.ndarray:
    """Round sizes up to the cap, and the house's own in place of any that is close to it."""
    most = max(most, own)
    if not most:
        return np.zeros(1)
    sizes = map_sizes(min(max(reach, own), most))
    is_kept = (np.abs(sizes - own) > 0.3 * sizes[1]) | (sizes == 0)
    return np.unique([*np.minimum(sizes[is_kept], most), own])


def _maps(house: House, strategy: AnyStrategy) -> Chapter:
    # The HTW study's maps reach 2.5 kWp and 2.5 kWh for each MWh of demand.
    reach = 2.5 * house.baseline.kwh / 1000
    pv, battery, changed = house.scenario.pv, house.scenario.battery, house.scenario.changes()
    most_kwp = pv.max_kwp if pv.optimise or "pv.max_kwp" in changed else math.inf
    most_kwh = battery.max_kwh if battery.optimise or "battery.max_kwh" in changed else math.inf
    kwp, kwh = _map_axis(reach, house.kwp, most_kwp), _map_axis(reach, house.kwh, most_kwh)
    kwp = kwp[1:] if house.kwp else kwp
    sizes = cache(partial(size_map, house, kwp, kwh, strategy))
    items = [
        Chart(
            f"size_map_{key}",
            f"{label} by PV and battery size. The sizes of this report are framed."
            + " Grey cells have none." * (key == "irr"),
            partial(lambda key: figures.percent_map(sizes(), key, (house.kwp, house.kwh)), key),
        )
        for key, label in figures.PERCENTAGES.items()
    ]
    if can_turn := house.profiles.weather is not None and house.kwp > 0:
        planes = partial(orientation_map, house, TILTS_DEG, AZIMUTHS_DEG, strategy)
        caption = "Self-sufficiency by the orientation of the modules, at the sizes of this report."
        items.append(
            Chart(
                "orientation_map",
                caption,
                lambda: figures.percent_map(planes(), "self_sufficiency"),
            )
        )
    text = (
        "Each cell is a simulation of the whole period, in which the battery "
        f"{wording.battery_operation(house, strategy)}."
    )
    return Chapter("Other sizes" + " and orientations" * can_turn, text, items)


def _strategies(found: Assessment) -> Chapter:
    house, name, operation = found.house, found.name, found.operation
    rows, feed_in = {}, {NO_BATTERY: operate(house.resized(kwh=0), "early")[0].export_kw}
    for label in dict.fromkeys([*STRATEGIES, "predictive", name]):
        run = operation if label == name else operate(house, label)[0]
        rows[label] = all_indicators(house, run)
        if label in (*GRID_FRIENDLY, name):
            feed_in[label] = run.export_kw
    table = pd.DataFrame(rows.values(), list(rows), dtype=float)
    per_kwp = pd.DataFrame(feed_in, house.profiles.axis.index) / house.kwp
    per_kwp = per_kwp.rename(columns=_legend_name)
    bills = table["bill_eur"].round(2)
    best = bills.drop("optimal").idxmin()
    text = (
        f"Of the rules, “{strategy_name(best)}” gives the lowest bill: {bills[best]:,.0f} € a year "
        f"for purchases less feed-in. Perfect foresight would give {bills['optimal']:,.0f} €."
    )
    return Chapter(
        "Strategies compared",
        text,
        [
            Chart(
                "strategies",
                "The same year under each strategy. Perfect foresight minds the bill alone.",
                partial(figures.comparison_figure, table.rename(index=strategy_name)),
            ),
            _rule_table(found, table),
            Table("strategies", "By key", figures.readable_comparison(table), on_page=False),
            Chart(
                "feed_in",
                "The feed-in on the mean day, and for how many hours each power is reached.",
                partial(figures.feed_in_figure, per_kwp),
            ),
        ],
    )


def _legend_name(label: str) -> str:
    return "No battery" if label == NO_BATTERY else strategy_name(label)


def _fleet(house: House, strategies: dict[str, AnyStrategy]) -> Chapter:
    fleet = house.scenario.fleet

    @cache
    def feed_in() -> pd.DataFrame:
        houses = neighbours(house, fleet.households, fleet.seed)
        return fleet_feed_in(houses, strategies).rename(columns=_legend_name)

    return Chapter(
        "A made-up neighbourhood",
        f"The summed feed-in of {fleet.households} made-up neighbours under the same sky. They "
        "differ in their sizes by up to 30 %, in their habits, and in how the sun reaches them.",
        [
            Chart(
                "fleet",
                "Their feed-in for each kWp installed.",
                lambda: figures.feed_in_figure(feed_in()),
            ),
            Chart(
                "fleet_day",
                "Their feed-in on a sunny day, in means of ten minutes.",
                lambda: figures.fleet_day_figure(feed_in()),
            ),
        ],
    )
