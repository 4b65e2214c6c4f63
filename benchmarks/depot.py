"""A depot of 20 vehicles with PV, battery and connection, sized for a year of quarter hours.

Every session has its own times, energy and power. In plain solph each vehicle is one storage, which
is emptied as it leaves. Times are from the built system to the flows. The peer is stopped at 40
times gridcon's, so its cost is compared on two weeks.
"""

import signal
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from oemof import solph
from oemof.solph.components import GenericStorage
from timing import process, quick_mode, show, target, timed

import gridcon
from gridcon.solver import Schedule
from gridcon.studies.site import build

VEHICLES, PATIENCE = 20, 40
SITE = {
    "load.workshop": {"profile": "g25", "annual_kwh": 300_000},
    "pv.roof": {"weather": "Potsdam", "max_kwp": 600, "capex_eur_per_kwp": 800},
    "battery.main": {"max_kwh": 3000, "capex_eur_per_kwh": 250},
    "grid": {"existing_kw": 250, "capex_eur_per_kw": 300},
    "tariff": {"import_eur_per_kwh": 0.1, "demand_eur_per_kw_year": 100},
    "tariff.spot.profile": "made-up",
}


def depot(days):
    """The model of the site, with sessions from Monday to Saturday."""
    rng, rows = np.random.default_rng(1), []
    for day in pd.date_range("2025-01-01", periods=days - 1):
        for vehicle in range(VEHICLES if day.day_of_week < 6 else 0):
            times = day + pd.to_timedelta(rng.integers([900, 1680], [1260, 1920]), "min")
            kwh, kw = round(rng.uniform(80, 260), 1), (50, 100, 150)[vehicle % 3]
            rows.append((f"bus {vehicle}", *times, kwh, kw))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sessions.csv"
        columns = ["vehicle", "arrival", "departure", "kwh", "max_kw"]
        pd.DataFrame(rows, columns=columns).to_csv(path, index=False)
        keys = {"flexible.buses.sessions": path, "time": {"start": "2025-01-01", "days": days}}
        return build(gridcon.load_scenario("site", SITE | keys))


def with_storages(model):
    """The same system with a storage for each vehicle in place of the sessions."""
    timetable, steps = model.site.profiles["flexible_buses"], model.site.axis.length
    sessions, bus = timetable.sessions, model.bus
    del bus.outputs[model.energy_system.node["flexible_buses"]]
    system = solph.EnergySystem(timeindex=model.site.axis.edges, infer_last_interval=False)
    others = (node for node in model.energy_system.nodes if not isinstance(node, Schedule))
    system.add(*(node for node in others if str(node) != "flexible_buses"))
    owners = timetable.table["name"].str.partition(" in ")[0].to_numpy()
    last = np.flatnonzero(np.diff(sessions.session, append=-1))
    for name in np.unique(owners):
        slots, own = owners[sessions.session] == name, owners == name
        most_kw = np.bincount(sessions.step[slots], sessions.max_kw[slots], steps)
        leaves_kw = 4 * np.bincount(sessions.step[last[own]], sessions.kwh[own], steps)
        vehicle = GenericStorage(
            name,
            nominal_capacity=260,
            inputs={bus: solph.Flow(nominal_capacity=1, maximum=most_kw)},
            outputs={bus: solph.Flow(nominal_capacity=0)},
            fixed_losses_absolute=leaves_kw,
            max_storage_level=np.append(0, (most_kw > 0) & (leaves_kw == 0)).astype(float),
        )
        system.add(vehicle)
    return system


def plain_cost(system):
    model = solph.Model(system)
    model.solve(solver="highs")
    return model.objective()


def peer(days, seconds):
    system = with_storages(depot(days))
    signal.alarm(seconds)
    print(timed(partial(plain_cost, system))[0])


def main():
    days = 28 if quick_mode(__doc__) else 365
    short = depot(14)
    cost_eur = gridcon.solve(short.energy_system).objective
    difference = abs(cost_eur / plain_cost(with_storages(short)) - 1)
    target("two weeks: relative difference in cost", difference, at_most=1e-6)
    seconds = timed(partial(gridcon.solve, depot(days).energy_system), repeats=3)[0]
    show("depot: gridcon.solve", seconds)
    limit = round(PATIENCE * seconds)
    _, megabytes, output = process(sys.executable, __file__, "--peer", str(days), str(limit))
    plain_seconds = float(output.split()[-1]) if output.strip() else limit
    show(f"depot: solph + HiGHS{'' if output.strip() else ', stopped'}", plain_seconds)
    show("depot: its memory", megabytes, "MB")
    target("depot: times faster", plain_seconds / seconds, at_least=30)


if __name__ == "__main__":
    peer(*map(int, sys.argv[2:])) if "--peer" in sys.argv else main()
