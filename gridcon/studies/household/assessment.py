"""Run a house by a strategy, and put figures on the outcome."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gridcon.analysis import Dispatch
from gridcon.control import Controller, Operation, simulate
from gridcon.control.simulation import OwnStrategy
from gridcon.studies.household.finance import appraise, appraise_battery
from gridcon.studies.household.house import BUS, House

if TYPE_CHECKING:
    from gridcon.solver.solution import NodeKind, Solution

AnyStrategy = str | Controller | OwnStrategy
"""A name, which takes the scenario's settings; a rule with settings of its own; or a function."""

Indicators = dict[str, float | None]


def operate(
    house: House, strategy: AnyStrategy | None = None, solver: str = "auto"
) -> "tuple[Operation, Solution | None]":
    """How the house runs under a strategy, by default its own, and the optimum if it is one."""
    strategy = house.scenario.strategy.name if strategy is None else strategy
    if strategy == "optimal":
        # solph takes a second to import, which a simulation need not wait for.
        from gridcon.studies.household.system import optimal_operation

        return optimal_operation(house, solver)
    rule = house.rule(strategy) if isinstance(strategy, str) else strategy
    return simulate(house.site, house.battery, rule), None


def annual_indicators(house: House, operation: Operation) -> Indicators:
    """What follows from the year's totals alone, and so is quick."""
    totals, weight = operation.totals, house.profiles.axis.annual_weight
    energies = ("load_kwh", "pv_kwh", "import_kwh", "export_kwh", "curtailed_kwh")
    return {
        "pv_kwp": house.kwp,
        "battery_kwh": house.kwh,
        "self_consumption": totals.self_consumption,
        "self_sufficiency": totals.self_sufficiency,
        "curtailed_fraction": totals.curtailed_fraction,
        **{name: weight * getattr(totals, name) for name in energies},
        "battery_cycles": weight * operation.cycles,
        **appraise(house, operation),
    }


def all_indicators(house: House, operation: Operation) -> Indicators:
    """The annual figures, peaks and gradients, and what the battery adds to PV alone."""
    indicators = annual_indicators(house, operation)
    axis, grid_kw = house.profiles.axis, operation.grid_kw
    per_minute = 60 / axis.step_s
    saving_eur = 0.0
    if house.kwh > 0:
        pv_alone = operate(house.resized(kwh=0), "early")[0]
        bill_eur = replace(pv_alone, minds_prices=operation.minds_prices).totals.bill_eur
        saving_eur = axis.annual_weight * (bill_eur - operation.totals.bill_eur)
    return indicators | {
        **appraise_battery(house, operation, saving_eur),
        "peak_feed_in_kw": max(grid_kw.max(), 0.0),
        "peak_import_kw": max(-grid_kw.min(), 0.0),
        "max_feed_in_gradient_kw_per_min": per_minute * np.abs(np.diff(operation.export_kw)).max(),
        "mean_grid_gradient_kw_per_min": per_minute * np.abs(np.diff(grid_kw)).mean(),
        **{
            f"{label}_kwh": kw.sum() * axis.step_hours * axis.annual_weight
            for label, kw in house.demand.kw.items()
            if label != "load"
        },
    }


def dispatch_of(house: House, operation: Operation, solution: "Solution | None" = None) -> Dispatch:
    """The flows table that the post-processor and the figures take, alike for every strategy."""
    axis = house.profiles.axis
    sinks = dict(house.demand.kw)
    if standby_kw := operation.battery.standby_kw:
        sinks["standby"] = np.full(axis.length, standby_kw)
    sinks |= {"grid_export": operation.export_kw, "curtailment": operation.curtailed_kw}
    sources = {"pv": operation.site.pv_kw, "grid_import": operation.import_kw}
    flows = {(label, BUS): kw for label, kw in sources.items()}
    flows |= {(BUS, label): kw for label, kw in sinks.items()}
    flows[BUS, "battery"] = np.maximum(operation.battery_kw, 0)
    flows["battery", BUS] = np.maximum(-operation.battery_kw, 0)
    nodes: dict[str, NodeKind] = {BUS: "bus", "battery": "storage"}
    nodes |= dict.fromkeys(sources, "source")
    nodes |= dict.fromkeys(sinks, "sink")
    return Dispatch(
        pd.DataFrame(flows, axis.index).rename_axis(columns=["source", "target"]),
        nodes,
        pd.DataFrame({"battery": operation.content_kwh}, axis.edges),
        bus=BUS,
        solution=solution,
    )
