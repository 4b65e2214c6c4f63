"""The reserve that a design offers or could offer in each block, and what holding it costs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from gridcon.analysis.dispatch import NEGLIGIBLE_KW
from gridcon.control.check import undeliverable
from gridcon.control.ratings import Ratings
from gridcon.design.figures import calendar_figure
from gridcon.design.finding import Finding
from gridcon.design.futures import Future, expected
from gridcon.design.systems import operate
from gridcon.formatting import format_eur, format_number, format_time
from gridcon.plots import Chapter, Chart, Table
from gridcon.site import Outcome, PriceSheet, Site, Wind
from gridcon.site.assets.grid import EMERGENCY
from gridcon.site.blocks import HOURS_PER_WEEK, first_steps, product_blocks
from gridcon.site.reserve import RESERVE, Offer, Reserve
from gridcon.timeseries.axis import TimeAxis

NEARLY_ALL = 0.99
"""The full offer ignores the battery's efficiencies, so all of it is never free."""

_ROUNDING = 1e-7
"""Optimal sizes and the largest offers lie on the edge of what is feasible: stay just inside."""

_MOST_ROWS_SHOWN = 54

_COLUMNS = {
    "hours": "Hours",
    "reserve_kw": "Reserve (kW)",
    "away": "Away",
    "income_eur": "Income (€)",
    "extra_cost_eur": "Extra cost (€)",
    "best_kw": "Offer that pays best (kW)",
    "best_net_eur": "Its net income (€)",
}


@dataclass(frozen=True, eq=False)
class ReserveSchedule:
    """A year in which the reserve is held.

    Attributes:
        operation: The dispatch as from `Outcome.operation`, with `reserve_kw` and `away`.
        calendar: By the start of each block: `hours`, `away`, `reserve_kw`, `income_eur` and
            `extra_cost_eur`, which is the block's cost less that of a year without reserve.
            `best_kw` is the offer that pays best, and `best_net_eur` its income less that cost.
        faults: The check's verdict on every step.
        full_kw: What the battery could offer if it had nothing else to do.
    """

    axis: TimeAxis
    reserve: Reserve
    ratings: Ratings
    battery_kwh: float
    full_kw: float
    operation: pd.DataFrame
    calendar: pd.DataFrame
    faults: pd.DataFrame


def hold_reserve(outcome: Outcome, solver: str) -> ReserveSchedule:
    """Compare the year with and without reserve. `outcome` is one of them, and the other is solved.

    For a site that sells no reserve, this finds the most that its design could hold.
    """
    axis, reserve = outcome.site.axis, outcome.site.reserve
    assert reserve is not None
    blocks, away = product_blocks(axis.index, reserve.product), np.full(axis.length, reserve.away)

    def by_block(per_hour: npt.ArrayLike) -> np.ndarray:
        return np.bincount(blocks, np.broadcast_to(per_hour, axis.length)) * axis.step_hours

    def cost(year: Outcome) -> np.ndarray:
        """Demand charges and the like belong to no block, so all blocks share them."""
        site, exchange_kw = year.site, year.exchange_kw
        buy, sell = site.bus_prices()
        lost_eur = site.loss_eur_per_kwh * lost_kw(site, year.operation(reserve.battery))
        energy = by_block(exchange_kw * np.where(exchange_kw > 0, buy, sell))
        others = {name: eur for name, eur in year.other_eur.items() if name != EMERGENCY}
        rest = year.bill.annual_eur() + (0 if site.loss_eur_per_kwh else sum(others.values()))
        rest = rest / axis.annual_weight - energy.sum()
        return by_block(lost_eur) + energy + rest * hours / hours.sum()

    hours, eur_per_kw = by_block(1.0), by_block(reserve.eur_per_kw_hour)
    if reserve.offer:
        free = operate(outcome.site.held(outcome.sizes).offering(None), solver)
        held = best = outcome
    else:
        free = outcome
        held, best = _free_offers(free, blocks, hours, eur_per_kw, solver)
    reserve_kw, best_kw = (np.maximum(x.solution.decisions[RESERVE], 0) for x in (held, best))
    operation = held.operation(reserve.battery).assign(reserve_kw=reserve_kw[blocks], away=away)
    starts = first_steps(blocks)
    calendar = pd.DataFrame(
        {
            "hours": hours,
            "away": away[starts],
            "reserve_kw": reserve_kw,
            "income_eur": eur_per_kw * reserve_kw,
            "extra_cost_eur": cost(held) - cost(free),
            "best_kw": best_kw,
            "best_net_eur": eur_per_kw * best_kw - cost(best) + cost(free),
        },
        operation.index[starts].rename("start"),
    )
    ratings, kwh = outcome.ratings(reserve.battery), outcome.battery_sizes(reserve.battery)[0]
    faults = undeliverable(ratings, operation, blocks, axis.step_hours, reserve.call_hours)
    usable_kwh = ratings.highest_kwh - ratings.lowest_kwh
    full_kw = min(usable_kwh / (2 * reserve.call_hours), ratings.battery_kw / reserve.power_ratio)
    return ReserveSchedule(axis, reserve, ratings, kwh, full_kw, operation, calendar, faults)


def lost_kw(site: Site, operation: pd.DataFrame) -> pd.Series:
    """The power that is lost in the connection, in the reserve's battery and by curtailment."""
    assert site.reserve is not None
    battery: Any = site.assets[site.reserve.battery]
    loss_rate, grid = site.grid.loss_rate, operation["grid_kw"]
    round_trip_loss = 1 - battery.charge_efficiency * battery.discharge_efficiency
    sent = np.where(grid > 0, grid / (1 - loss_rate), -grid)
    charged = operation["battery_kw"].clip(lower=0)
    return loss_rate * sent + round_trip_loss * charged + operation["curtailed_kw"]


def _free_offers(
    free: Outcome, blocks: np.ndarray, hours: np.ndarray, eur_per_kw: np.ndarray, solver: str
) -> tuple[Outcome, Outcome]:
    """The cheapest dispatch that holds the most kW · h of reserve, and the one that earns most."""
    site, grid = free.site, free.site.grid_size_key
    assert site.reserve is not None
    most_kw = np.where(np.bincount(blocks, free.unserved_kw) > 0, 0.0, site.reserve.max_kw)
    site = site.held(free.sizes | {grid: (1 + _ROUNDING) * free.sizes[grid]}).without(EMERGENCY)
    # Load that the design cannot serve anyway is set aside, and its blocks offer nothing.
    if free.unserved_kw.any():
        site = replace(site, profiles={**site.profiles, "set_aside": free.unserved_kw})
        site = site.with_asset("set_aside", Wind(existing_kw=1))

    per_year = site.axis.annual_weight
    weeks = per_year * hours / HOURS_PER_WEEK
    costless = replace(site, loss_eur_per_kwh=0.0, sheets=(PriceSheet(),), sheet=0)
    largest = operate(costless.offering(Offer(blocks, weeks, 0, most_kw)), solver)
    reserve_kw = (1 - _ROUNDING) * np.maximum(largest.solution.decisions[RESERVE], 0)
    return (
        operate(site.offering(Offer(blocks, 0, reserve_kw, reserve_kw)), solver),
        operate(site.offering(Offer(blocks, per_year * eur_per_kw, 0, most_kw)), solver),
    )


def report_reserve(
    futures: Sequence[Future],
    schedules: Sequence[ReserveSchedule],
    shown: int,
    remark: Callable[[Mapping[str, Any]], str] = lambda _: "",
) -> Finding:
    """The expected values over all futures, and the calendar of the one at position `shown`.

    `remark` makes a study's own sentences from these values.
    """
    values = expected(futures, list(map(_indicators, schedules)), peaks=["reserve_peak_kw"])
    values["reserve_assumed_kw"] = schedules[0].full_kw
    failing = [schedule.faults[schedule.faults.any(axis="columns")] for schedule in schedules]
    values["reserve_undeliverable_steps"] = sum(map(len, failing))
    warnings = [
        f"The offered reserve is not deliverable in {len(faults):,} steps, first on "
        f"{format_time(faults.index[0])}. What stands in its way then: {faults.iloc[0].idxmax()}."
        for faults in failing
        if len(faults)
    ]
    return Finding(values, partial(_chapter, values, schedules[shown], remark), warnings=warnings)


def _indicators(schedule: ReserveSchedule) -> dict[str, float]:
    calendar, per_year = schedule.calendar, schedule.axis.annual_weight
    weeks, reserve_kw = calendar["hours"] * per_year / HOURS_PER_WEEK, calendar["reserve_kw"]
    share = reserve_kw / (schedule.full_kw or np.inf)
    return {
        "reserve_peak_kw": reserve_kw.max(),
        "reserve_mean_kw": np.average(reserve_kw, weights=weeks),
        "reserve_weeks": (weeks * share).sum(),
        "reserve_full_weeks": weeks[share >= NEARLY_ALL].sum(),
        "reserve_income_eur": calendar["income_eur"].sum() * per_year,
        "reserve_extra_cost_eur": calendar["extra_cost_eur"].sum() * per_year,
        "reserve_best_net_eur": calendar["best_net_eur"].sum() * per_year,
    }


def _chapter(
    values: Mapping[str, Any], schedule: ReserveSchedule, remark: Callable[..., str]
) -> Chapter:
    reserve = schedule.reserve
    shown = {key.removeprefix("reserve_"): format_number(x) for key, x in values.items()}
    block = "week" if reserve.product == "week" else "4-hour block"
    lead = (
        f"The offer of frequency containment reserve (FCR) for each {block} was chosen together "
        "with the sizes"
        if reserve.offer
        else "This is the most frequency containment reserve (FCR) that the design can hold in "
        f"each {block}"
    )
    text = (
        f"{lead}: {shown['mean_kw']} kW on average, and up to {shown['peak_kw']} kW. For this, "
        "the battery keeps power free in both directions and energy for "
        f"{60 * reserve.call_hours:g} minutes, the connection keeps room, and the local load is "
        f"still served. The reserve earns {format_eur(values['reserve_income_eur'])} a year, and "
        f"holding it adds {format_eur(values['reserve_extra_cost_eur'])} to the other costs.\n\n"
        f"With nothing else to do, the battery could offer {shown['assumed_kw']} kW. That full "
        f"offer is held for {shown['full_weeks']} weeks a year, and all offers together equal "
        f"{shown['weeks']} such weeks.{remark(values)}"
    )
    if not values["reserve_undeliverable_steps"]:
        text += " A check called the whole offer at every time, up and down, and it never failed."
    is_held = values["reserve_peak_kw"] > NEGLIGIBLE_KW
    if not is_held:
        verb = "offers" if reserve.offer else "can hold"
        cause = "" if schedule.battery_kwh else ", since it has no battery"
        text = f"This design {verb} no frequency containment reserve (FCR){cause}."
    calendar = schedule.calendar
    draw = partial(calendar_figure, calendar, reserve.product, values["reserve_assumed_kw"])
    frame = calendar.rename(columns=_COLUMNS).rename_axis("Start")
    caption = f"The reserve in each {block}, its income and the cost of holding it."
    is_short = is_held and len(frame) <= _MOST_ROWS_SHOWN
    items: list[Chart | Table] = [
        Chart("reserve", caption, draw, on_page=is_held),
        Table("reserve", f"The reserve in each {block}", frame, folded=True, on_page=is_short),
    ]
    return Chapter("Reserve that can be delivered", text, items)
