"""The reserve that a design offers or could offer in each block, and what holding it costs."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np
import numpy.typing as npt
import pandas as pd

from gridcon.components.terminals import EMERGENCY_EUR_PER_KWH
from gridcon.solver import Solution
from gridcon.studies.local_grid.design.blocks import (
    HOURS_PER_WEEK,
    away_steps,
    first_steps,
    product_blocks,
)
from gridcon.studies.local_grid.design.check import undeliverable
from gridcon.studies.local_grid.design.futures import Future
from gridcon.studies.local_grid.design.operation import lost_kw, make_plant, operation_of
from gridcon.studies.local_grid.design.options import OFFER_CAP_KW, Prl
from gridcon.studies.local_grid.design.systems import RESERVE, Offer, operate, sizes_of, with_sizes
from gridcon.studies.local_grid.scenario import LocalGrid
from gridcon.timeseries.axis import TimeAxis

_ROUNDING = 1e-7
"""Optimal sizes and the largest offers lie on the edge of what is feasible: stay just inside."""


@dataclass(frozen=True, eq=False)
class Holding:
    """A year in which the reserve is held.

    Attributes:
        operation: The dispatch as from `operation_of`, with `reserve_kw` and `away`.
        calendar: By the start of each block: `hours`, `away`, `reserve_kw`, `income_eur` and
            `extra_cost_eur`, which is the block's losses less those of a year without reserve.
            `best_kw` is the offer that pays best, and `best_net_eur` its income less that cost.
        faults: The check's verdict on every step.
    """

    operation: pd.DataFrame
    calendar: pd.DataFrame
    faults: pd.DataFrame


def market_offer(prl: Prl, axis: TimeAxis, prices: np.ndarray) -> Offer:
    """The terms for an optimised reserve. Nothing is offered in a block that does not pay."""
    blocks = product_blocks(axis.index, prl.block)
    income = np.bincount(blocks, prices) * axis.step_hours * axis.annual_weight
    cap = OFFER_CAP_KW if prl.max_kw is None else prl.max_kw
    return Offer(blocks, income, 0.0, np.where(income > 0, cap, 0.0))


def hold_reserve(
    scenario: LocalGrid, future: Future, solution: Solution, prices: np.ndarray, solver: str
) -> Holding:
    """Compare the year with and without reserve. `solution` is the one; this solves the other."""
    axis, prl = future.profiles.axis, scenario.prl
    blocks, away = product_blocks(axis.index, prl.block), away_steps(axis, prl.away_weeks)
    sized = with_sizes(scenario, *sizes_of(solution))

    def by_block(per_hour: npt.ArrayLike) -> np.ndarray:
        return np.bincount(blocks, np.broadcast_to(per_hour, axis.length)) * axis.step_hours

    def loss_cost(dispatch: Solution) -> np.ndarray:
        lost = lost_kw(scenario, operation_of(dispatch))
        return by_block(lost) * scenario.prices.loss_eur_per_kwh

    hours, eur_per_kw = by_block(1.0), by_block(prices)
    if prl.mode == "optimised":
        free, held, best = operate(sized, future, solver), solution, solution
    else:
        free = solution
        held, best = _free_offers(sized, future, free, blocks, hours, eur_per_kw, solver)
    reserve_kw, best_kw = (np.maximum(each.decisions[RESERVE], 0) for each in (held, best))
    operation = operation_of(held).assign(reserve_kw=reserve_kw[blocks], away=away)
    starts = first_steps(blocks)
    calendar = pd.DataFrame(
        {
            "hours": hours,
            "away": away[starts],
            "reserve_kw": reserve_kw,
            "income_eur": eur_per_kw * reserve_kw,
            "extra_cost_eur": loss_cost(held) - loss_cost(free),
            "best_kw": best_kw,
            "best_net_eur": eur_per_kw * best_kw - loss_cost(best) + loss_cost(free),
        },
        operation.index[starts].rename("start"),
    )
    plant = make_plant(scenario, *sizes_of(solution))
    faults = undeliverable(plant, operation, blocks, axis.step_hours, prl.call_hours)
    return Holding(operation, calendar, faults)


def _free_offers(
    sized: LocalGrid,
    future: Future,
    free: Solution,
    blocks: np.ndarray,
    hours: np.ndarray,
    eur_per_kw: np.ndarray,
    solver: str,
) -> tuple[Solution, Solution]:
    """The cheapest dispatch that holds the most kW · h of reserve, and the one that earns most."""
    # Load that the design cannot serve anyway is set aside, and its blocks offer nothing.
    unserved = operation_of(free)["unserved_kw"]
    profiles = replace(future.profiles, pv_kw=future.profiles.pv_kw + unserved)
    future, per_year = replace(future, profiles=profiles), profiles.axis.annual_weight
    cap = inf if sized.prl.max_kw is None else sized.prl.max_kw
    most_kw = np.where(np.bincount(blocks, unserved) > 0, 0.0, cap)
    grid_kw = (1 + _ROUNDING) * sizes_of(free)[0]
    sized = sized.updated(
        {"grid.kw": grid_kw, "prices.emergency_eur_per_kwh": EMERGENCY_EUR_PER_KWH}
    )

    def hold(scenario: LocalGrid, offer: Offer) -> Solution:
        return operate(scenario, future, solver, offer, strict=True)

    weeks = per_year * hours / HOURS_PER_WEEK
    largest = hold(sized.updated({"prices.loss_eur_per_kwh": 0}), Offer(blocks, weeks, 0, most_kw))
    reserve_kw = (1 - _ROUNDING) * np.maximum(largest.decisions[RESERVE], 0)
    return (
        hold(sized, Offer(blocks, 0, reserve_kw, reserve_kw)),
        hold(sized, Offer(blocks, per_year * eur_per_kw, 0, most_kw)),
    )
