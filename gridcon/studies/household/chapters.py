"""The household's own chapters of the report. Their simulations run only for the report."""

import math
from collections.abc import Iterator
from functools import cache, partial

import numpy as np
import pandas as pd

from gridcon.control import Operation
from gridcon.formatting import format_number
from gridcon.plots import Chapter, Chart, Table, bar_chart
from gridcon.studies.household import figures
from gridcon.studies.household.assessment import AnyStrategy, Indicators, all_indicators, operate
from gridcon.studies.household.comparison import STRATEGIES, orientation_map, size_map
from gridcon.studies.household.fleet import NO_BATTERY, fleet_feed_in, neighbours
from gridcon.studies.household.house import House

TILTS_DEG = range(0, 91, 15)
AZIMUTHS_DEG = range(90, 271, 30)
MAP_STEPS = 10
GRID_FRIENDLY = ("early", "dynamic-limit", "stepwise")


def chapters(
    house: House,
    name: str,
    strategy: AnyStrategy,
    operation: Operation,
    values: Indicators,
) -> Iterator[Chapter]:
    yield _money(house, values)
    if house.kwp > 0:
        caption = "The energy balance of each month."
        yield Chapter(
            "Through the year",
            items=[Chart("monthly_balance", caption, partial(figures.monthly_figure, operation))],
        )
    # A hundred optimisations, or years in plain Python, would keep the reader waiting.
    is_quick = name not in ("optimal", "predictive") and not callable(strategy)
    quick_name, quick = (name, strategy) if is_quick else ("early", "early")
    yield _maps(house, quick_name, quick)
    if house.kwp > 0 and house.kwh > 0:
        yield _strategies(house, name, operation)
        if house.scenario.fleet.households:
            yield _fleet(house, {rule: rule for rule in GRID_FRIENDLY} | {quick_name: quick})


def _money(house: House, values: Indicators) -> Chapter:
    number = pd.Series(values, dtype=float)
    terms, parts = house.scenario.finance, figures.cost_parts(values)
    text = (
        f"Electricity costs this house {100 * number['mean_cost_eur_per_kwh']:.1f} ct/kWh, against "
        f"{100 * number['grid_only_cost_eur_per_kwh']:.1f} ct/kWh from the grid alone."
    )
    if number["investment_eur"] > 0:
        text += (
            f" The investment of {number['investment_eur']:,.0f} € "
            f"{'pays' if number['npv_eur'] >= 0 else 'does not pay'} over {terms.years} years at "
            f"{100 * terms.wacc:g} % interest: its net present value is {number['npv_eur']:,.0f} €."
        )
    if house.kwh > 0:
        whole, added = (
            f"at a battery price below {price:,.0f} €/kWh" if price > 0 else "at no battery price"
            for price in number[
                ["break_even_battery_eur_per_kwh", "break_even_added_battery_eur_per_kwh"]
            ]
        )
        text += (
            f"\n\nThe battery makes {format_number(number['battery_cycles'])} cycles a year and "
            f"lasts {number['battery_life_years']:.0f} years. It costs "
            f"{house.scenario.battery.capex_eur_per_kwh:,.0f} €/kWh. Against the same house "
            f"without it, its own net present value is {number['battery_npv_eur']:,.0f} €: it pays "
            f"for itself {added}. PV and battery together beat the grid {whole}, since the PV's "
            "own profit or loss counts there too."
        )
    parts["Total"] = parts.sum()
    table = pd.DataFrame({"€ a year": parts, "ct/kWh": 100 * parts / house.baseline.kwh})
    draw = partial(bar_chart, table["ct/kWh"], "ct for each kWh consumed", horizontal=True)
    caption = "The mean cost of electricity and its parts. Income counts as negative."
    return Chapter(
        "Does it pay?",
        text,
        [Chart("costs", caption, draw), Table("costs", "The parts as a table", table, True)],
    )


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


def _maps(house: House, name: str, strategy: AnyStrategy) -> Chapter:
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
            f"{label} by PV and battery size. This house's are framed."
            + " Grey cells have none." * (key == "irr"),
            partial(lambda key: figures.percent_map(sizes(), key, (house.kwp, house.kwh)), key),
        )
        for key, label in figures.PERCENTAGES.items()
    ]
    if can_turn := house.profiles.weather is not None and house.kwp > 0:
        planes = partial(orientation_map, house, TILTS_DEG, AZIMUTHS_DEG, strategy)
        caption = "Self-sufficiency by the orientation of the modules, at this house's sizes."
        items.append(
            Chart(
                "orientation_map",
                caption,
                lambda: figures.percent_map(planes(), "self_sufficiency"),
            )
        )
    text = f"Each cell is the whole period, simulated with the strategy {name}."
    return Chapter("Other sizes" + " and orientations" * can_turn, text, items)


def _strategies(house: House, name: str, operation: Operation) -> Chapter:
    rows, feed_in = {}, {NO_BATTERY: operate(house.resized(kwh=0), "early")[0].export_kw}
    for label in dict.fromkeys([*STRATEGIES, "predictive", name]):
        run = operation if label == name else operate(house, label)[0]
        rows[label] = all_indicators(house, run)
        if label in (*GRID_FRIENDLY, name):
            feed_in[label] = run.export_kw
    table = pd.DataFrame(rows.values(), list(rows), dtype=float)
    per_kwp = pd.DataFrame(feed_in, house.profiles.axis.index) / house.kwp
    bills = table["bill_eur"].round(2)
    best = bills.drop("optimal").idxmin()
    text = (
        f"Without foresight, {best} gives the lowest bill: {bills[best]:,.0f} € a year for import "
        f"less export. Perfect foresight would give {bills['optimal']:,.0f} €."
    )
    return Chapter(
        "Strategies compared",
        text,
        [
            Chart(
                "strategies",
                "The same house under each strategy. The optimal one minds the bill alone.",
                partial(figures.comparison_figure, table),
            ),
            Table("strategies", "The strategies as a table", figures.readable_comparison(table)),
            Chart(
                "feed_in",
                "The feed-in on the mean day, and for how many hours each power is reached.",
                partial(figures.feed_in_figure, per_kwp),
            ),
        ],
    )


def _fleet(house: House, strategies: dict[str, AnyStrategy]) -> Chapter:
    fleet = house.scenario.fleet

    @cache
    def feed_in() -> pd.DataFrame:
        return fleet_feed_in(neighbours(house, fleet.households, fleet.seed), strategies)

    return Chapter(
        "A neighbourhood of such houses",
        f"The summed feed-in of {fleet.households} made-up houses under the same sky. They differ "
        "in their sizes by up to 30 %, in their habits, and in how the sun reaches them.",
        [
            Chart(
                "fleet",
                "The fleet's feed-in for each kWp installed.",
                lambda: figures.feed_in_figure(feed_in()),
            ),
            Chart(
                "fleet_day",
                "The fleet on a sunny day, in means of ten minutes.",
                lambda: figures.fleet_day_figure(feed_in()),
            ),
        ],
    )
