"""The house as a solph energy system, for the cheapest sizes and the optimal strategy.

The linear program has the battery's capacity, power limits and efficiencies, and standby use as
a fixed load. It leaves out the charging taper, time windows and ageing by cycles. While it
chooses sizes it also leaves out standby use and a ban on battery exchange with the grid, and the
heat pump and the car run as they would without PV.
"""

from typing import Any

import numpy as np
from oemof import solph
from oemof.solph.components import GenericStorage, Sink, Source

from gridcon import components
from gridcon.control import Operation, Site
from gridcon.control.kernels import follow
from gridcon.errors import InputError
from gridcon.solver import PairedCapacities, solve
from gridcon.solver.solution import Solution
from gridcon.studies.household.finance import equipment
from gridcon.studies.household.house import BUS, House

MOST_STEPS_FOR_PYOMO = 110_000


def energy_system(house: House, sizing: bool = False) -> solph.EnergySystem:
    """The house at its sizes, or with `sizing` with an investment for each size to optimise.

    The objective is the bill of a year, plus the annual cost of what is invested in.
    """
    scenario, axis = house.scenario, house.profiles.axis
    size_pv, size_battery = sizing and scenario.pv.optimise, sizing and scenario.battery.optimise
    bus = solph.Bus(label=BUS)
    demand = (house.resized(kwp=0) if size_pv else house).demand.kw
    loads = [components.load(bus, kw, label) for label, kw in demand.items()]
    if house.battery.standby_kw and not size_battery:
        loads.append(
            components.load(bus, np.full(axis.length, house.battery.standby_kw), "standby")
        )

    kwp: Any = house.kwp
    limit = scenario.grid.feed_in_limit_kw_per_kwp
    export_kw: Any = None if limit is None else limit * house.kwp
    relations = []
    if size_pv:
        cost = scenario.pv.capex_eur_per_kwp * equipment(scenario)[0].annual_cost
        kwp = solph.Investment(ep_costs=cost, maximum=scenario.pv.max_kwp)
        if limit is not None:
            export_kw = solph.Investment()
            relations.append(
                PairedCapacities("feed_in_limit", (BUS, "grid_export"), ("pv", BUS), limit)
            )
    # PV that may be turned down: a sink for curtailment would also swallow import at a profit.
    pv_flow = solph.Flow(nominal_capacity=kwp, maximum=house.profiles.pv_kw_per_kwp)
    buy, sell = (axis.annual_weight * price for price in _convex_prices(house.site))
    export_flow = solph.Flow(nominal_capacity=export_kw, variable_costs=-sell)

    system = solph.EnergySystem(timeindex=axis.edges, infer_last_interval=False)
    system.add(
        bus,
        *loads,
        Source(label="pv", outputs={bus: pv_flow}),
        Source(label="grid_import", outputs={bus: solph.Flow(variable_costs=buy)}),
        Sink(label="grid_export", inputs={bus: export_flow}),
        _battery(house, bus, size_battery, may_trade=sizing or scenario.battery.trades_with_grid),
        *relations,
    )
    return system


def cheapest_sizes(house: House, solver: str = "auto") -> tuple[House, Solution]:
    """The house with the sizes that `pv.optimise` and `battery.optimise` leave open."""
    solution = _solved(house, solver, sizing=True)
    kwp, kwh = (max(solution.capacities[key], 0.0) for key in (("pv", BUS), "battery"))
    # Below a watt, a size is the solver's rounding, and must not incur standby use.
    return house.resized(kwp * (kwp > 1e-3), kwh * (kwh > 1e-3)), solution


def optimal_operation(house: House, solver: str = "auto") -> tuple[Operation, Solution]:
    """The lowest bill that perfect foresight allows, at the house's sizes."""
    solution = _solved(house, solver, sizing=False)
    planned_kw = solution.flows[BUS, "battery"] - solution.flows["battery", BUS]
    # Where energy is worthless, an optimum may waste it by charging and discharging at once.
    # A real battery that follows the net power is full sooner instead, at the same bill.
    battery = house.battery._replace(taper_from=1).checked()
    power_kw, _ = follow(np.array(planned_kw), house.site.step_hours, battery)
    return Operation(house.site, battery, power_kw, minds_prices=True), solution


def _solved(house: House, solver: str, sizing: bool) -> Solution:
    if solver in ("highs", "cbc") and (steps := house.profiles.axis.length) > MOST_STEPS_FOR_PYOMO:
        raise InputError(
            f"{steps:,} steps are too many for {solver}, which takes up to "
            f"{MOST_STEPS_FOR_PYOMO:,}. Set time.step_minutes = 15, or use the fast solver."
        )
    return solve(energy_system(house, sizing), solver)


def _convex_prices(site: Site) -> tuple[np.ndarray, np.ndarray]:
    """Import and export prices that leave no gain in doing both at once through one meter.

    Where export pays more than import costs, the price of the side that the house is on without
    a battery holds both ways. That is exact unless the battery reverses the exchange.
    """
    buy, sell = site.import_eur_per_kwh, site.export_eur_per_kwh
    own_side = np.where(site.surplus_kw > 0, sell, buy)
    return np.where(sell > buy, own_side, buy), np.where(sell > buy, own_side, sell)


def _battery(house: House, bus: solph.Bus, invest: bool, may_trade: bool) -> GenericStorage:
    """As in the simulation it starts empty, and its end is free."""
    section, battery = house.scenario.battery, house.battery
    kwh: Any = house.kwh
    charge: dict[str, Any] = {"nominal_capacity": battery.charge_kw}
    discharge: dict[str, Any] = {"nominal_capacity": battery.discharge_kw}
    c_rate = None
    if invest:
        cost = section.capex_eur_per_kwh * equipment(house.scenario)[1].annual_cost
        kwh = solph.Investment(ep_costs=cost, maximum=section.max_kwh)
        if section.kw is None:
            c_rate = section.c_rate_per_hour
            charge, discharge = ({"nominal_capacity": solph.Investment()} for _ in range(2))
    elif not may_trade:
        surplus_kw = house.site.surplus_kw - battery.standby_kw
        charge = {"nominal_capacity": 1, "maximum": np.clip(surplus_kw, 0, battery.charge_kw)}
        most_kw = np.clip(-surplus_kw, 0, battery.discharge_kw)
        discharge = {"nominal_capacity": 1, "maximum": most_kw}
    return GenericStorage(
        label="battery",
        nominal_capacity=kwh,
        inputs={bus: solph.Flow(**charge)},
        outputs={bus: solph.Flow(**discharge)},
        invest_relation_input_capacity=c_rate,
        invest_relation_output_capacity=c_rate,
        inflow_conversion_factor=battery.charge_efficiency,
        outflow_conversion_factor=battery.discharge_efficiency,
        initial_storage_level=0,
        balanced=False,
    )
