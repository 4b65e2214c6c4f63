"""The local grid as solph nodes (GridCON report, figure 10)."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from oemof import solph
from oemof.solph.components import GenericStorage

from gridcon import components
from gridcon.components import Capacity, GridConnection
from gridcon.studies.local_grid.costs import unit_costs
from gridcon.studies.local_grid.profiles import Profiles
from gridcon.studies.local_grid.scenario import LocalGrid
from gridcon.timeseries.axis import TimeAxis


class Site(NamedTuple):
    """The nodes of a local grid that further nodes and constraints attach to."""

    bus: solph.Bus
    connection: GridConnection
    battery: GenericStorage


def empty_system(axis: TimeAxis) -> solph.EnergySystem:
    """As `solph.EnergySystem(timeindex=axis.edges)`, without its slow way to the step lengths."""
    system = solph.EnergySystem()
    system.timeindex = axis.edges
    system.timeincrement = pd.Series(np.full(axis.length, axis.step_hours), copy=False)
    return system


def add_local_grid(
    system: solph.EnergySystem,
    scenario: LocalGrid,
    profiles: Profiles,
    *,
    suffix: str = "",
    weight: float = 1.0,
    emergency: bool = True,
) -> Site:
    """Add one local grid, whose costs are those of a year.

    Args:
        suffix: Added to every label, for a system with several grids or years.
        weight: Multiplies all costs.
        emergency: Whether an emergency source covers what nothing else can.
    """
    grid, battery, prices = scenario.grid, scenario.battery, scenario.prices
    costs = unit_costs(scenario)
    energy_weight = weight * profiles.axis.annual_weight
    loss_price = energy_weight * prices.loss_eur_per_kwh

    bus = solph.Bus(label=f"low_voltage{suffix}")
    connection = components.grid_connection(
        bus,
        Capacity(weight * costs.grid_eur_per_kw, grid.existing_kw, grid.max_kw, grid.kw),
        loss_rate=grid.loss_rate,
        loss_eur_per_kwh=loss_price,
        suffix=suffix,
    )
    net_cost = weight * costs.net_battery_eur_per_kwh
    storage = components.battery(
        bus,
        Capacity(net_cost, battery.existing_kwh, battery.max_kwh, battery.kwh),
        min_level=battery.min_level,
        max_level=battery.max_level,
        charge_efficiency=battery.charge_efficiency,
        discharge_efficiency=battery.discharge_efficiency,
        c_rate_per_hour=battery.c_rate_per_hour,
        self_discharge_per_hour=battery.self_discharge_per_hour,
        loss_eur_per_kwh=loss_price,
        label=f"battery{suffix}",
    )
    system.add(
        bus,
        *connection,
        storage,
        components.load(bus, profiles.load_kw, f"base_load{suffix}"),
        components.pv(bus, profiles.pv_kw, label=f"pv{suffix}"),
        components.curtailment(bus, loss_price, f"curtailment{suffix}"),
    )
    if scenario.machine.enabled:
        system.add(components.load(bus, profiles.machine_kw, f"machine{suffix}"))
    if profiles.wind_kw is not None:
        system.add(components.pv(bus, profiles.wind_kw, label=f"wind{suffix}"))
    if emergency:
        penalty = energy_weight * prices.emergency_eur_per_kwh
        system.add(components.emergency(bus, penalty, f"emergency{suffix}"))
    return Site(bus, connection, storage)
