"""The reserve that a design offers or could offer in each block, and what holding it costs."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np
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

_INSIDE = 1 - 1e-7
"""The largest offers lie on the edge of what is feasible; rounding must not push them over it."""


@dataclass(frozen=True, eq=False)
class Holding:
    """A year in which the reserve is held.

    Attributes:
        operation: The dispatch as from `operation_of`, with `reserve_kw` and `away`.
        calendar: By the start of each block: `hours`, `reserve_kw`, `away`, `income_eur` and
            `extra_cost_eur`, which is the block's losses less those of a year without reserve.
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
    blocks = product_blocks(axis.index, prl.block)
    sized = with_sizes(scenario, *sizes_of(solution))
    if prl.mode == "optimised":
        held, free = solution, operate(sized, future, solver)
    else:
        held, free = _hold_the_most(sized, future, solution, blocks, solver), solution

    reserve_kw = np.maximum(held.decisions[RESERVE], 0)
    away = away_steps(axis, prl.away_weeks)
    operation = operation_of(held).assign(reserve_kw=reserve_kw[blocks], away=away)
    extra_kw = lost_kw(scenario, operation) - lost_kw(scenario, operation_of(free))
    starts, hours = first_steps(blocks), axis.step_hours
    calendar = pd.DataFrame(
        {
            "hours": np.bincount(blocks) * hours,
            "reserve_kw": reserve_kw,
            "away": away[starts],
            "income_eur": np.bincount(blocks, prices) * hours * reserve_kw,
            "extra_cost_eur": np.bincount(blocks, extra_kw)
            * hours
            * scenario.prices.loss_eur_per_kwh,
        },
        operation.index[starts].rename("start"),
    )
    plant = make_plant(scenario, *sizes_of(solution))
    return Holding(
        operation, calendar, undeliverable(plant, operation, blocks, hours, prl.call_hours)
    )


def _hold_the_most(
    sized: LocalGrid, future: Future, free: Solution, blocks: np.ndarray, solver: str
) -> Solution:
    """First the offers with the most kW · h, whatever they cost; then their cheapest dispatch."""
    axis = future.profiles.axis
    # Load that the design cannot serve anyway is set aside, and its blocks offer nothing.
    unserved = operation_of(free)["unserved_kw"]
    future = replace(
        future, profiles=replace(future.profiles, pv_kw=future.profiles.pv_kw + unserved)
    )
    cap = inf if sized.prl.max_kw is None else sized.prl.max_kw
    most_kw = np.where(np.bincount(blocks, unserved) > 0, 0.0, cap)
    sized = sized.updated({"prices.emergency_eur_per_kwh": EMERGENCY_EUR_PER_KWH})

    weeks = np.bincount(blocks) * axis.step_hours * axis.annual_weight / HOURS_PER_WEEK
    costless = sized.updated({"prices.loss_eur_per_kwh": 0})
    largest = operate(costless, future, solver, Offer(blocks, weeks, 0.0, most_kw))
    reserve_kw = _INSIDE * np.maximum(largest.decisions[RESERVE], 0)
    return operate(sized, future, solver, Offer(blocks, 0.0, reserve_kw, reserve_kw))
