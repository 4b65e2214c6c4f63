"""The energy system of a design: one local grid for each future, all of the same sizes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt
import pandas as pd
from oemof import solph

from gridcon.components import battery_absence, reserve_limits
from gridcon.components.terminals import EMERGENCY_EUR_PER_KWH
from gridcon.solver import Decision, PairedCapacities, Solution, solve
from gridcon.solver.solution import Key
from gridcon.studies.local_grid.design.blocks import away_steps, count_moves
from gridcon.studies.local_grid.design.futures import Future
from gridcon.studies.local_grid.result import DRAWN
from gridcon.studies.local_grid.scenario import LocalGrid
from gridcon.studies.local_grid.system import add_local_grid, empty_system

RESERVE, MOVES = "reserve", "moves"


class Offer(NamedTuple):
    """The terms of the reserve: the block of each step, then one value or one for each block."""

    blocks: np.ndarray
    annual_eur_per_kw: npt.ArrayLike
    least_kw: npt.ArrayLike
    most_kw: npt.ArrayLike


def design_system(
    scenario: LocalGrid,
    futures: Sequence[Future],
    offer: Offer | None = None,
    *,
    strict: bool = False,
) -> solph.EnergySystem:
    """The system whose objective is the expected annual cost. Each future makes its own offers.

    With `strict`, a design that leaves load unserved is infeasible, unless the scenario gives
    emergency supply a real price.
    """
    axis, prl = futures[0].profiles.axis, scenario.prl
    away = away_steps(axis, prl.away_weeks)
    emergency = not strict or scenario.prices.emergency_eur_per_kwh < EMERGENCY_EUR_PER_KWH
    system = empty_system(axis)
    for number, future in enumerate(futures):
        suffix, weight = _suffix(number), future.weight
        site = add_local_grid(
            system, scenario, future.profiles, suffix=suffix, weight=weight, emergency=emergency
        )
        if number:
            connection = (site.connection.transformer_in, site.bus)
            system.add(
                PairedCapacities(f"same_connection{suffix}", connection, DRAWN),
                PairedCapacities(f"same_battery{suffix}", site.battery, "battery"),
            )
        if away.any():
            moves, price = count_moves(away), weight * axis.annual_weight * prl.move_eur
            system.add(Decision(MOVES + suffix, price, moves, moves))
            system.add(*battery_absence(site.battery, away))
        if offer:
            costs = -weight * np.asarray(offer.annual_eur_per_kw)
            reserve = Decision(RESERVE + suffix, costs, offer.least_kw, offer.most_kw, offer.blocks)
            limits = reserve_limits(
                reserve,
                site.battery,
                site.connection,
                sustain_hours=prl.call_hours,
                away=away,
                power_ratio=prl.power_ratio,
            )
            system.add(reserve, *limits)
    return system


def optimise(
    scenario: LocalGrid, futures: Sequence[Future], solver: str, offer: Offer | None = None
) -> list[Solution]:
    """Solve all futures as one, and give each its part as if it had been solved alone."""
    whole = solve(design_system(scenario, futures, offer), solver)
    if len(futures) == 1:
        return [whole]
    return [_part(whole, _suffix(n), future.weight) for n, future in enumerate(futures)]


def operate(
    scenario: LocalGrid,
    future: Future,
    solver: str,
    offer: Offer | None = None,
    *,
    strict: bool = False,
) -> Solution:
    """Solve one future alone, as if it were certain."""
    system = design_system(scenario, [replace(future, weight=1.0)], offer, strict=strict)
    return solve(system, solver)


def with_sizes(scenario: LocalGrid, grid_kw: float, battery_kwh: float) -> LocalGrid:
    """The scenario with both sizes fixed. A solver's rounding may have left them out of bounds."""
    return scenario.updated(
        {
            "catalogue.transformers_kva": (),
            "catalogue.transformers_eur": (),
            "catalogue.module_kwh": None,
            "catalogue.module_eur": None,
            "grid.kw": max(grid_kw, scenario.grid.existing_kw),
            "grid.max_kw": None,
            "battery.kwh": max(battery_kwh, scenario.battery.existing_kwh),
            "battery.max_kwh": None,
        }
    )


def sizes_of(solution: Solution) -> tuple[float, float]:
    """The connection in kW and the battery in kWh."""
    return solution.capacities[DRAWN], solution.capacities["battery"]


def _suffix(number: int) -> str:
    """The first future has none, so that the sizes have their usual names."""
    return f"@{number}" if number else ""


def _part(whole: Solution, suffix: str, weight: float) -> Solution:
    def own(key: Key) -> bool:
        label = key if isinstance(key, str) else key[0]
        return "".join(label.partition("@")[1:]) == suffix

    def plain(key: Any) -> Any:
        return key.removesuffix(suffix) if isinstance(key, str) else tuple(map(plain, key))

    def entries(table: Mapping, change: Callable = lambda value: value) -> dict:
        return {plain(key): change(value) for key, value in table.items() if own(key)}

    def columns(frame: pd.DataFrame) -> pd.DataFrame:
        kept = frame.loc[:, [own(key) for key in frame.columns]]
        return kept.rename(columns=plain)

    capacity = entries(whole.capacity_costs, lambda cost: cost / weight)
    operating = entries(whole.operating_costs, lambda cost: cost / weight)
    return replace(
        whole,
        objective=sum(capacity.values()) + sum(operating.values()),
        nodes=entries(whole.nodes),
        capacities=entries(whole.capacities),
        decisions=entries(whole.decisions),
        capacity_costs=capacity,
        operating_costs=operating,
        flows=columns(whole.flows),
        storage_content=columns(whole.storage_content),
        prices=columns(whole.prices) / weight,
    )
