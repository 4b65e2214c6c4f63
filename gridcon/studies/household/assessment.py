"""Run a house by a strategy, and put figures on the outcome."""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from gridcon.analysis import Dispatch
from gridcon.control import Controller, Operation, Strategy, simulate
from gridcon.control.simulation import OwnStrategy
from gridcon.studies.household.finance import appraise, appraise_battery
from gridcon.studies.household.house import BUS, House

if TYPE_CHECKING:
    from gridcon.solver.solution import NodeKind, Solution

AnyStrategy = str | Controller | OwnStrategy
"""A name, which takes the scenario's settings; a rule with settings of its own; or a function."""

Indicators = dict[str, float | None]


class Assessment(NamedTuple):
    """A house, its strategy with that strategy's name, how it ran, and the summary's values."""

    house: House
    name: str
    strategy: AnyStrategy
    operation: Operation
    values: Indicators

    @property
    def is_quick(self) -> bool:
        """Whether the strategy is a compiled rule, so that dozens of runs keep nobody waiting."""
        is_named = isinstance(self.strategy, str) and self.name not in ("optimal", "predictive")
        return is_named or isinstance(self.strategy, Strategy)

    def number(self, key: str) -> float:
        """One of the values; NaN if it does not exist."""
        value = self.values[key]
        return np.nan if value is None else value

    @property
    def saving_eur(self) -> float:
        """What a year's bill is lower than with neither PV nor battery."""
        return self.house.baseline.eur - self.number("bill_eur")

    def options(self) -> "list[Assessment]":
        """What could be built: PV alone if the house has both, and then the house itself."""
        if not (self.house.kwp and self.house.kwh):
            return [self]
        house, operation = self.house.resized(kwh=0), without_battery(self.house, self.operation)
        values = annual_indicators(house, operation)
        return [self._replace(house=house, operation=operation, values=values), self]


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


def without_battery(house: House, operation: Operation) -> Operation:
    """How the house runs with its PV alone, curtailing at negative prices if `operation` does."""
    return replace(operate(house.resized(kwh=0), "early")[0], minds_prices=operation.minds_prices)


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
        bill_eur = without_battery(house, operation).totals.bill_eur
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
