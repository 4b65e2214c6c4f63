"""The design under the controller that cannot see the future, against the optimal dispatch."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gridcon.analysis.dispatch import NEGLIGIBLE_KW
from gridcon.control import Site, WorkPlan
from gridcon.control.check import undeliverable
from gridcon.control.ratings import Ratings
from gridcon.design.figures import controller_figure
from gridcon.design.finding import Finding
from gridcon.design.futures import expected
from gridcon.design.reserve import lost_kw
from gridcon.errors import InputError
from gridcon.formatting import format_number
from gridcon.plots import Chapter, Chart, Table
from gridcon.site import Battery, Outcome
from gridcon.site.added import ADDED
from gridcon.site.blocks import away_steps, product_blocks
from gridcon.studies.comparisons import more_or_less
from gridcon.studies.local_grid.costs import GRID_KW, STORAGE_KWH
from gridcon.studies.local_grid.profiles import Profiles
from gridcon.studies.local_grid.scenario import LocalGrid
from gridcon.studies.local_grid.site import BATTERY, LocalFuture

_LARGEST_HOURS = 1000
"""No battery is tried that holds more than so many hours of the peak load."""
_MOST_LOOKS = 2e9
"""Steps times steps ahead; a year of minutes with the default lookahead is just within it."""


def replay_design(
    scenario: LocalGrid, futures: Sequence[LocalFuture], optima: Sequence[Outcome], shown: int
) -> Finding:
    """Replay every future. The chart shows the one at position `shown`."""
    grid_kw, battery_kwh = optima[0].sizes[GRID_KW], optima[0].sizes[STORAGE_KWH]
    replays, outcomes = [], []
    for future, optimum in zip(futures, optima, strict=True):
        axis = future.profiles.axis
        blocks = product_blocks(axis.index, scenario.prl.block)
        replays.append(replay(scenario, future.profiles, grid_kw, battery_kwh, optimum.reserve_kw))
        outcomes.append(_outcome(scenario, future.profiles, replays[-1], optimum, blocks))
    values = expected(futures, outcomes, peaks=["controller_overload_peak_kw"])
    values["controller_storage_kwh"] = smallest_battery(scenario, futures, grid_kw)
    warnings = []
    if ADDED in optima[0].site.assets:
        warnings.append("The controller's replay leaves out the nodes that a script added.")
    if values["controller_unserved_kwh"]:
        warnings.append(
            "Without foresight this design overloads the connection by up to "
            f"{format_number(values['controller_overload_peak_kw'])} kW, or else leaves "
            f"{format_number(values['controller_unserved_kwh'])} kWh a year unserved."
        )
    if hours := values["controller_undeliverable_hours"]:
        warnings.append(
            "Without foresight the sold reserve is not fully deliverable for "
            f"{format_number(hours)} h a year: the offers count on sunshine and load to come."
        )
    chapter = partial(_chapter, scenario, values, replays[shown], optima[shown])
    headlines = {"controller_extra_cost_eur": ("Extra cost without foresight", "€")}
    return Finding(values, chapter, headlines, warnings=warnings)


def replay(
    scenario: LocalGrid,
    profiles: Profiles,
    grid_kw: float,
    battery_kwh: float,
    reserve_kw: np.ndarray | float = 0.0,
) -> pd.DataFrame:
    """A table as from `Outcome.operation`, with `end_kwh`, `reserve_kw` and `away`."""
    axis, options = profiles.axis, scenario.controller
    if axis.length * min(options.lookahead_hours / axis.step_hours, axis.length) > _MOST_LOOKS:
        raise InputError(
            f"Planning {options.lookahead_hours:g} hours ahead in each of {axis.length:,} steps "
            "takes too long. Shorten controller.lookahead_hours, or lengthen time.step_minutes."
        )
    given = (profiles.load_kw, profiles.generation_kw, profiles.machine_kw, reserve_kw)
    load, generation, machine, reserve = (np.full(axis.length, kw, dtype=float) for kw in given)
    site = Site(axis, load + machine, generation, planned_kw=machine, import_limit_kw=grid_kw)
    away, prl = away_steps(axis, scenario.prl.away_weeks), scenario.prl
    controller = WorkPlan(
        options.lookahead_hours, options.stock_share, reserve, away, prl.call_hours, prl.power_ratio
    )
    done = controller.replay(site, _ratings(scenario, grid_kw, battery_kwh).battery)
    columns = done._asdict() | {
        "unserved_kw": done.unserved_kw * (done.unserved_kw > NEGLIGIBLE_KW),
        "content_kwh": done.content_kwh[:-1],
        "end_kwh": done.content_kwh[1:],
        "reserve_kw": reserve,
        "away": away,
    }
    return pd.DataFrame(columns, profiles.load_kw.index)


def _ratings(scenario: LocalGrid, grid_kw: float, kwh: float) -> Ratings:
    battery = Battery.model_construct(**dict(scenario.battery))
    return battery.ratings(kwh, battery.power_kw(kwh), grid_kw, scenario.prl.power_ratio)


def smallest_battery(
    scenario: LocalGrid, futures: Sequence[LocalFuture], grid_kw: float
) -> float | None:
    """The least kWh with which the controller never overloads, selling no reserve; or None.

    It is what exists plus whole modules, or else plus whole kWh.
    """
    existing, unit = scenario.battery.existing_kwh, scenario.catalogue.module_kwh or 1.0
    peak_kw = max((each.profiles.load_kw + each.profiles.machine_kw).max() for each in futures)

    if not all(_can_recharge(scenario, future.profiles, grid_kw) for future in futures):
        return None

    def holds(future: LocalFuture, units: int) -> bool:
        done = replay(scenario, future.profiles, grid_kw, existing + units * unit)
        return not done["unserved_kw"].any()

    units, most = 0, math.ceil(_LARGEST_HOURS * peak_kw / unit)
    for future in futures:
        found = _first_true(partial(holds, future), units, most)
        if found is None:
            return None
        units = found
    return existing + units * unit


def _can_recharge(scenario: LocalGrid, profiles: Profiles, grid_kw: float) -> bool:
    """If not, a large battery only seems to do, by living on the charge that it starts with."""
    battery = scenario.battery
    room_kw = grid_kw + profiles.generation_kw - profiles.load_kw - profiles.machine_kw
    stored_kw = np.minimum(
        room_kw * battery.charge_efficiency, room_kw / battery.discharge_efficiency
    )
    return stored_kw.sum() >= -NEGLIGIBLE_KW


def _first_true(holds: Callable[[int], bool], least: int, most: int) -> int | None:
    """By widening and then halving, for a condition that stays true once it is."""
    failing, passing = least - 1, least
    while not holds(passing):
        if passing >= most:
            return None
        failing, passing = passing, min(max(4 * passing, 64), most)
    while passing - failing > 1:
        middle = (failing + passing) // 2
        failing, passing = (failing, middle) if holds(middle) else (middle, passing)
    return passing


def _outcome(
    scenario: LocalGrid,
    profiles: Profiles,
    done: pd.DataFrame,
    optimum: Outcome,
    blocks: np.ndarray,
) -> dict[str, Any]:
    axis, prices, optimal = profiles.axis, scenario.prices, optimum.operation(BATTERY)
    hours = axis.step_hours * axis.annual_weight
    ratings = optimum.ratings(BATTERY)
    # The optimal dispatch ends as it began, so the controller pays for refilling its battery.
    lacking_kwh = done["content_kwh"].iloc[0] - done["end_kwh"].iloc[-1]
    refill_kw = lacking_kwh / ratings.charge_efficiency / axis.step_hours
    refill = pd.DataFrame({"grid_kw": [refill_kw], "battery_kw": refill_kw, "curtailed_kw": 0.0})
    lost = sum(lost_kw(optimum.site, table).sum() for table in (done, refill))
    loss_cost = (lost - lost_kw(optimum.site, optimal).sum()) * hours * prices.loss_eur_per_kwh
    unserved = done["unserved_kw"]
    more_unserved_kwh = (unserved.sum() - optimal["unserved_kw"].sum()) * hours
    faults = undeliverable(ratings, done, blocks, axis.step_hours, scenario.prl.call_hours)
    return {
        "controller_overload_hours": np.count_nonzero(unserved) * hours,
        "controller_overload_peak_kw": unserved.max(),
        "controller_unserved_kwh": unserved.sum() * hours,
        "controller_curtailed_kwh": done["curtailed_kw"].sum() * hours,
        "controller_extra_loss_cost_eur": loss_cost,
        "controller_extra_cost_eur": loss_cost
        + more_unserved_kwh * scenario.prices.damage_eur_per_kwh,
        "controller_undeliverable_hours": faults.any(axis="columns").sum() * hours,
    }


def _chapter(
    scenario: LocalGrid, values: Mapping[str, Any], done: pd.DataFrame, optimum: Outcome
) -> Chapter:
    shown = {key.removeprefix("controller_"): format_number(x or 0) for key, x in values.items()}
    grid_kw, battery_kwh = optimum.sizes[GRID_KW], optimum.sizes[STORAGE_KWH]
    text = (
        "The optimum knows the whole year in advance. This controller knows the past, the meter "
        "and the machine's work plan. It holds the energy that the plan needs if no sun shines, "
        "and makes room for a surplus like yesterday's.\n\n"
    )
    if values["controller_unserved_kwh"]:
        text += (
            f"It overloads the connection for {shown['overload_hours']} hours a year, by up to "
            f"{shown['overload_peak_kw']} kW. To prevent that, {shown['unserved_kwh']} kWh would "
            f"go unserved, valued at {scenario.prices.damage_eur_per_kwh:g} €/kWh. "
        )
    else:
        text += "It never overloads the connection. "
    text += (
        f"A year with it costs {more_or_less(values['controller_extra_cost_eur'])} the optimum. "
    )
    if done["reserve_kw"].any():
        text += (
            "It puts the local load before the sold reserve, which is not fully deliverable for "
            f"{shown['undeliverable_hours']} hours a year. "
        )
    text += (
        f"The smallest battery with which it holds {format_number(grid_kw)} kW, selling no "
        f"reserve, has {shown['storage_kwh']} kWh; this one has {format_number(battery_kwh)} kWh."
        if values["controller_storage_kwh"] is not None
        else "There is no battery with which it holds this connection."
    )
    draw = partial(controller_figure, done, optimum.operation(BATTERY), grid_kw)
    caption = "The days around the controller's hardest moment, beside the optimum."
    is_idle = not (battery_kwh or values["controller_unserved_kwh"])
    if is_idle:
        text = "This design has no battery to control, so it needs no foresight."
    items: list[Chart | Table] = [Chart("controller", caption, draw, on_page=not is_idle)]
    overloads = done.loc[done["unserved_kw"] > 0, "unserved_kw"].rename_axis("Start")
    if len(overloads):
        frame = overloads.to_frame("Overload (kW)")
        items.append(
            Table("overloads", "Every step with an overload", frame, True, on_page=len(frame) <= 50)
        )
    return Chapter("Without foresight", text, items)
