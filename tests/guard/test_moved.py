"""What has moved since release 1 is still found in its old place, and is called as it was."""

import pytest
from gridcon.studies.local_grid.design.futures import make_futures
from gridcon.studies.local_grid.design.options import Case, Futures
from gridcon.studies.local_grid.design.reserve import market_offer
from gridcon.studies.local_grid.design.systems import design_system
from gridcon.studies.local_grid.design.tenders import reserve_prices

import gridcon
from gridcon.studies.local_grid.profiles import make_profiles
from gridcon.studies.local_grid.scenario import Battery, LocalGrid
from gridcon.studies.local_grid.system import add_local_grid, empty_system

DAYS = {"start": "2016-07-31", "days": 3, "step_minutes": 60}


def annual_cost(scenario):
    return pytest.approx(gridcon.run(scenario).summary()["annual_cost_eur"])


def test_a_design_system():
    futures = Futures(cases=[Case(machine_factor=0), Case()])
    scenario = LocalGrid(time=DAYS, futures=futures, prl={"mode": "optimised", "weeks": 0})
    years = make_futures(scenario)
    axis = years[0].profiles.axis
    offer = market_offer(scenario.prl, axis, reserve_prices(scenario.prl, axis).eur_per_kw_hour)
    assert gridcon.solve(design_system(scenario, years, offer)).objective == annual_cost(scenario)


def test_two_local_grids_in_one_system():
    scenario = LocalGrid(time=DAYS, battery=Battery(kwh=500))
    profiles = make_profiles(scenario)
    system = empty_system(profiles.axis)
    for suffix in ("_a", "_b"):
        nodes = add_local_grid(system, scenario, profiles, suffix=suffix, weight=0.5)
    assert str(nodes.battery) == "battery_b"
    assert gridcon.solve(system).objective == annual_cost(scenario)
