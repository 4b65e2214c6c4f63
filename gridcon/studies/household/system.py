"""The house as a solph energy system, for the cheapest sizes and the optimal strategy.

The linear program has the battery's capacity, power limits and efficiencies, and standby use as
a fixed load. It leaves out the charging taper, time windows and ageing by cycles. While it
chooses sizes it also leaves out standby use and a ban on battery exchange with the grid, and the
heat pump and the car run as they would without PV.
"""

from dataclasses import replace
from typing import ClassVar

import numpy as np
from oemof import solph

from gridcon.control import Operation
from gridcon.control.kernels import follow
from gridcon.errors import InputError
from gridcon.site import Asset, Battery, Finance, Grid, Load, PriceSheet, Pv, Site, Size, lay_out
from gridcon.solver import solve
from gridcon.solver.solution import Solution
from gridcon.studies.household.finance import equipment
from gridcon.studies.household.house import BUS, House

MOST_STEPS_FOR_PYOMO = 110_000


class _RoofPv(Pv):
    turns_down: ClassVar[bool] = True


def to_site(house: House, sizing: bool = False) -> Site:
    """The house at its sizes, or with `sizing` with each size open that is to be optimised.

    The battery's size is its usable one. As in the simulation it starts empty, and its end is free.
    """
    scenario, profiles, section = house.scenario, house.profiles, house.scenario.battery
    size_pv, size_battery = sizing and scenario.pv.optimise, sizing and section.optimise
    loads = dict((house.resized(kwp=0) if size_pv else house).demand.kw)
    if house.battery.standby_kw and not size_battery:
        loads["standby"] = np.full(profiles.axis.length, house.battery.standby_kw)
    may_trade = sizing or section.trades_with_grid
    assets: dict[str, Asset] = {
        **dict.fromkeys(loads, Load()),
        "pv": _RoofPv(),
        "grid": Grid(export_limit_kw_per_kwp=scenario.grid.feed_in_limit_kw_per_kwp),
        "battery": Battery(
            kw=section.kw,
            c_rate_per_hour=None if section.kw else section.c_rate_per_hour,
            charge_efficiency=house.battery.charge_efficiency,
            discharge_efficiency=house.battery.discharge_efficiency,
            min_level=0,
            max_level=1,
            grid_charging=may_trade,
            grid_export=may_trade,
            cyclic=False,
        ),
    }
    pv, battery = equipment(scenario)
    kwp = Size(maximum=scenario.pv.max_kwp, equipment=pv) if size_pv else Size.given(house.kwp)
    kwh = (
        Size(maximum=section.max_kwh, equipment=battery) if size_battery else Size.given(house.kwh)
    )
    return Site(
        profiles.axis,
        assets,
        {**loads, "pv": profiles.pv_kw_per_kwp},
        {
            "pv_kwp": replace(kwp, asset="pv", unit="kwp"),
            "battery_kwh": replace(kwh, asset="battery", unit="kwh"),
        },
        (PriceSheet.of(profiles.import_eur_per_kwh, profiles.export_eur_per_kwh),),
        exporting=house.site.surplus_kw > 0,
        finance=Finance.model_construct(wacc=scenario.finance.wacc, years=scenario.finance.years),
        bus=BUS,
    )


def energy_system(house: House, sizing: bool = False) -> solph.EnergySystem:
    """The objective is the bill of a year, plus the annual cost of what `sizing` leaves open."""
    return lay_out(to_site(house, sizing)).system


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
