"""One route of general.py: `general_routes.py ROUTE SITE MINUTES DAYS LIMIT_S`.

It prints [seconds, cost] as JSON, or ends without a word when the limit is up.
"""

import json
import logging
import os
import signal
import sys
import warnings
from collections.abc import Callable
from typing import Any

import sites
from oemof import solph
from scipy import sparse
from timing import timed

import gridcon
from gridcon.solver.fast.reading import read_network
from gridcon.solver.linear.highs import solve_with_highs
from gridcon.solver.linear.matrix import NetworkMatrix
from gridcon.solver.linear.reduction import Presolve, Scaling

# What is timed. It returns the cost.
Task = Callable[[], float]


def with_gridcon(site: str, series: sites.Series) -> Task:
    system = sites.energy_system(site, series)
    return lambda: gridcon.solve(system).objective


def with_model(site: str, series: sites.Series) -> Task:
    system = sites.energy_system(site, series)
    return lambda: gridcon.solve(solph.Model(system)).objective


def with_solph(site: str, series: sites.Series) -> Task:
    system = sites.energy_system(site, series)

    def solve() -> float:
        model = solph.Model(system)
        model.solve(solver="highs")["flow"]
        return model.objective()

    return solve


def with_highs_ipm(site: str, series: sites.Series) -> Task:
    program = NetworkMatrix(read_network(sites.energy_system(site, series))).program
    return lambda: program.cost(solve_with_highs(program, solver="ipm", run_crossover="off").x)


def with_piqp(site: str, series: sites.Series) -> Task:
    """Only the solve is timed, after gridcon's scaling and presolve, and ties are not cleared."""
    import piqp

    whole = NetworkMatrix(read_network(sites.energy_system(site, series))).program
    scaling = Scaling(whole, whole.costs)
    program = Presolve(scaling.program).program
    equal = program.row_lower == program.row_upper

    def solve() -> float:
        solver = piqp.SparseSolver()
        solver.setup(
            sparse.csc_matrix((len(program.costs),) * 2),
            program.costs,
            sparse.csc_matrix(program.matrix[equal]),
            program.row_lower[equal],
            sparse.csc_matrix(program.matrix[~equal]),
            program.row_lower[~equal],
            program.row_upper[~equal],
            program.lower,
            program.upper,
        )
        solver.solve()
        return program.cost(solver.result.x) * scaling.cost_unit

    return solve


def with_pypsa(site: str, series: sites.Series) -> Task:
    """The same equations, written from the tables in sites.py and not from the solph system."""
    import pypsa

    warnings.simplefilter("ignore", FutureWarning)
    logging.disable(logging.WARNING)
    if site != "heat":
        sys.exit("Only the heat site is written for PyPSA.")
    axis, battery, tank = series.axis, sites.STORAGES["battery"], sites.STORAGES["tank"]
    network, weight = pypsa.Network(), axis.annual_weight
    network.set_snapshots(range(axis.length))
    network.snapshot_weightings *= axis.step_hours
    network.add("Bus", ["power", "heat"])
    network.add("Load", "power_load", bus="power", p_set=series.load_kw)
    network.add("Load", "heat_load", bus="heat", p_set=series.heat_kw)

    def sized(kind: str, name: str, bus: str, eur: float, **options: Any) -> None:
        network.add(kind, name, bus=bus, p_nom_extendable=True, capital_cost=eur, **options)

    sized("Generator", "pv", "power", sites.PV_EUR, p_nom_max=sites.MOST_PV_KWP, p_max_pu=series.pv)
    buying = weight * (series.spot + sites.SURCHARGE)
    sized("Generator", "import", "power", sites.GRID_EUR, marginal_cost=buying)
    sized("Generator", "boiler", "heat", sites.BOILER_EUR, marginal_cost=weight * sites.GAS)
    selling = {"sign": -1, "p_nom": sites.EXPORT_KW, "marginal_cost": -weight * series.spot}
    network.add("Generator", "export", bus="power", **selling)
    sized(
        "StorageUnit",
        "battery",
        "power",
        battery.eur_per_kwh / battery.c_rate,
        max_hours=1 / battery.c_rate,
        efficiency_store=battery.efficiency,
        efficiency_dispatch=battery.efficiency,
        standing_loss=battery.loss_per_hour,
        cyclic_state_of_charge=True,
    )
    network.add(
        "Store",
        "tank",
        bus="heat",
        e_nom_extendable=True,
        e_cyclic=True,
        capital_cost=tank.eur_per_kwh,
        standing_loss=tank.loss_per_hour,
    )
    # The link runs backwards, so that its size is the heat that it gives.
    network.add(
        "Link",
        "heat_pump",
        bus0="heat",
        bus1="power",
        efficiency=1 / series.cop,
        p_min_pu=-1,
        p_max_pu=0,
        p_nom_extendable=True,
        capital_cost=sites.CONVERTERS["heat_pump"][-1],
    )

    def solve() -> float:
        network.optimize(io_api="direct", output_flag=False)
        return network.objective

    return solve


ROUTES = {
    "gridcon": with_gridcon,
    "model": with_model,
    "solph": with_solph,
    "ipm": with_highs_ipm,
    "piqp": with_piqp,
    "pypsa": with_pypsa,
}

if __name__ == "__main__":
    os.environ["GRIDCON_PROGRESS"] = "0"
    route, site, (minutes, days, limit_s) = *sys.argv[1:3], map(int, sys.argv[3:])
    if route in ("gridcon", "model"):
        with_gridcon(site, sites.series(60, 2))()  # loads the compiled kernels, as an import would
    task = ROUTES[route](site, sites.series(minutes, days))
    signal.alarm(limit_s)
    seconds, cost = timed(task, repeats=3 if route == "gridcon" else 1)
    print(json.dumps([seconds, float(cost)]))
