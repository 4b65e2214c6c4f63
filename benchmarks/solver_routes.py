"""One route of solver.py: `solver_routes.py ROUTE CHANGES` prints its measures as JSON."""

import json
import logging
import os
import sys
import warnings
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import sites
from oemof import solph
from timing import timed

import gridcon
from gridcon.solver.general import find_cbc
from gridcon.studies.local_grid import LocalGridModel, build
from gridcon.studies.local_grid.costs import unit_costs


def with_gridcon(model: LocalGridModel) -> tuple[float, float]:
    gridcon.solve(model.energy_system, "fast")  # loads the compiled kernels, as an import would
    seconds, solution = timed(lambda: gridcon.solve(model.energy_system, "fast"), repeats=9)
    return seconds, solution.objective


def on_spot_prices(model: LocalGridModel) -> dict[str, float]:
    """Seconds for the reference and the noisy sites, in turns, since a machine's speed drifts."""
    series = sites.series(15, min(model.profiles.axis.length // 96, 365))
    capped, open_ended = (sites.energy_system("spot", series) for _ in range(2))
    pv = open_ended.node["pv"].outputs[open_ended.node["power"]]
    pv.investment.maximum = float("inf")
    systems = {
        "reference": model.energy_system,
        "spot prices, PV up to a cap": capped,
        "spot prices, PV without a cap": open_ended,
    }
    rounds = [
        [timed(partial(gridcon.solve, system, "fast"))[0] for system in systems.values()]
        for _ in range(15)
    ]
    return dict(zip(systems, map(median, zip(*rounds, strict=True)), strict=True))


def with_solph(model: LocalGridModel, solver: str) -> tuple[float, float]:
    if solver == "cbc":
        os.environ["PATH"] += os.pathsep + str(Path(find_cbc()).parent)

    def solve() -> solph.Model:
        plain = solph.Model(model.energy_system)
        plain.solve(solver=solver)["flow"]
        return plain

    seconds, plain = timed(solve)
    return seconds, plain.objective()


def with_pypsa(model: LocalGridModel) -> tuple[float, float]:
    """The same equations, written from the scenario and not from the solph system."""
    import pypsa

    warnings.simplefilter("ignore", FutureWarning)
    logging.disable(logging.WARNING)
    scenario, profiles, costs = model.scenario, model.profiles, unit_costs(model.scenario)
    grid, battery, axis = scenario.grid, scenario.battery, profiles.axis
    loss_price = scenario.prices.loss_eur_per_kwh * axis.annual_weight
    round_trip = battery.charge_efficiency * battery.discharge_efficiency
    network = pypsa.Network()
    network.set_snapshots(range(axis.length))
    network.snapshot_weightings *= axis.step_hours
    network.add("Bus", ["site", "cells"])
    demand = profiles.load_kw + profiles.machine_kw - profiles.pv_kw
    network.add("Load", "residual", bus="site", p_set=demand.to_numpy())

    def generator(name: str, price: float, **options: Any) -> None:
        network.add("Generator", name, bus="site", marginal_cost=price, **options)

    sending = grid.loss_rate * loss_price
    free = {"p_nom_extendable": True}
    generator("import", sending / (1 - grid.loss_rate), capital_cost=costs.grid_eur_per_kw, **free)
    generator("export", sending, sign=-1, **free)
    generator("curtailment", loss_price, sign=-1, p_nom=1e5)
    generator("emergency", scenario.prices.emergency_eur_per_kwh * axis.annual_weight, p_nom=1e5)
    network.add(
        "Store",
        "battery",
        bus="cells",
        e_nom_extendable=True,
        e_cyclic=True,
        e_min_pu=battery.min_level,
        e_max_pu=battery.max_level,
        standing_loss=battery.self_discharge_per_hour,
        capital_cost=costs.net_battery_eur_per_kwh,
    )
    charging = {
        "efficiency": battery.charge_efficiency,
        "marginal_cost": (1 - round_trip) * loss_price,
    }
    network.add("Link", "charge", bus0="site", bus1="cells", **charging, **free)
    network.add(
        "Link",
        "discharge",
        bus0="cells",
        bus1="site",
        efficiency=battery.discharge_efficiency,
        **free,
    )

    def tie_capacities(network: Any, _: Any) -> None:
        def size(variable: str, name: str) -> Any:
            return network.model[variable].sel(name=name, drop=True)

        power = battery.c_rate_per_hour * size("Store-e_nom", "battery")
        for relation in (
            size("Generator-p_nom", "import") - size("Generator-p_nom", "export"),
            size("Link-p_nom", "charge") - power,
            size("Link-p_nom", "discharge") * battery.discharge_efficiency - power,
        ):
            network.model.add_constraints(relation == 0)

    def solve() -> None:
        # The direct interface is PyPSA's quickest: it writes no LP file.
        network.optimize(extra_functionality=tie_capacities, io_api="direct", output_flag=False)

    return timed(solve)[0], network.objective


if __name__ == "__main__":
    name, changes = sys.argv[1], json.loads(sys.argv[2])
    built = build(gridcon.load_scenario("local-grid", changes))
    own_routes = {"gridcon": with_gridcon, "pypsa": with_pypsa, "spot": on_spot_prices}
    print(json.dumps(own_routes[name](built) if name in own_routes else with_solph(built, name)))
