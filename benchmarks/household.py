"""The household study against plain Python loops, and against plain solph with HiGHS.

The loops follow the same rules with the same battery, read and fill numpy arrays step by step,
and must give the same powers. The spot prices are made up, from a seed. The command with its
report is set against the same command without one.
"""

import math
import statistics
import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from oemof import solph
from timing import process, quick_mode, show, target, timed

import gridcon
from gridcon.control import Battery, Site, Strategy, simulate
from gridcon.studies.household import House, size_map
from gridcon.studies.household.system import energy_system

LIMITED = {
    "load.annual_kwh": 5000,
    "pv.kwp": 5,
    "battery.kwh": 5,
    "battery.kw": 2.5,
    "grid.feed_in_limit_kw_per_kwp": 0.5,
}
SIZING = {
    "time.step_minutes": 15,
    "pv.optimise": True,
    "pv.capex_eur_per_kwp": 1100,
    "battery.optimise": True,
    "battery.capex_eur_per_kwh": 400,
    "grid.feed_in_limit_kw_per_kwp": 0.6,
}


def battery_step(battery: Battery, content: float, asked: float, hours: float):
    if asked > 0:
        room = battery.kwh - content
        taper = battery.kwh * (1 - battery.taper_from)
        limit = battery.charge_kw * (max(room / taper, 0.1) if room < taper else 1)
        power = min(asked, limit, room / hours / battery.charge_efficiency)
        return power, content + power * hours * battery.charge_efficiency
    power = max(asked, -battery.discharge_kw, -content / hours * battery.discharge_efficiency)
    return power, content + power * hours / battery.discharge_efficiency


def plain_early(site: Site, battery: Battery) -> np.ndarray:
    surplus, hours = site.surplus_kw, site.step_hours
    power, content = np.zeros(len(surplus)), 0.0
    for t in range(len(surplus)):
        asked = surplus[t] - battery.standby_kw
        power[t], content = battery_step(battery, content, asked, hours)
    return power


def plain_forecasts(site: Site):
    """For each quarter hour, a function that gives the surplus expected in the next 15 hours."""
    pv, load = (kw.reshape(-1, 15).mean(axis=1).tolist() for kw in (site.pv_kw, site.load_kw))
    best = [
        max((pv[q - 96 * d] for d in range(1, 11) if q >= 96 * d), default=0)
        for q in range(len(pv))
    ]
    daylight: list[int] = []
    for now in range(len(pv)):

        def expected(now=now, recent=daylight[-12:]):
            came = sum(min(pv[q], best[q]) for q in recent)
            weather = came / sum(best[q] for q in recent) if recent else 0
            latest = load[now - 1] if now else 0
            return [
                weather * best[q] - weight * latest - (1 - weight) * (load[q - 96] * (q >= 96))
                for q in range(now, min(now + 60, len(pv)))
                for weight in [math.exp(-0.1 * (q - now))]
            ]

        yield expected
        if best[now] > 0:
            daylight.append(now)


def plain_limit(expected: list[float], room_kwh: float, battery: Battery) -> float:
    def stored_kwh(limit):
        above = sum(min(max(kw - limit, 0), battery.charge_kw) for kw in expected)
        return above / 4 * battery.charge_efficiency

    if stored_kwh(0) <= room_kwh:
        return 0
    low, high = 0, max(expected)
    for _ in range(14):
        middle = (low + high) / 2
        low, high = (middle, high) if stored_kwh(middle) > room_kwh else (low, middle)
    return low


def plain_dynamic_limit(site: Site, battery: Battery) -> np.ndarray:
    surplus, hours = site.surplus_kw, site.step_hours
    power, content = np.zeros(len(surplus)), 0.0
    for quarter, expected in enumerate(plain_forecasts(site)):
        room_kwh, limit = battery.kwh - content, None
        for t in range(15 * quarter, 15 * quarter + 15):
            asked = surplus[t]
            if asked > 0:
                if limit is None:  # as in the compiled loop, only a surplus calls for a plan
                    limit = min(plain_limit(expected(), room_kwh, battery), site.feed_in_limit_kw)
                asked = max(asked - limit, 0)
            power[t], content = battery_step(battery, content, asked, hours)
    return power


def run_next(sites: list[Site], battery: Battery, strategy: Strategy):
    return simulate(sites.pop(), battery, strategy)


def against_plain_loops(house: House) -> None:
    site, battery = house.site, house.battery
    for name, loop in (("early", plain_early), ("dynamic-limit", plain_dynamic_limit)):
        simulate(site, battery, Strategy(name))
        # A fresh site for each run, so that making the forecasts is timed too.
        sites = [replace(site) for _ in range(15)]
        ours, operation = timed(partial(run_next, sites, battery, Strategy(name)), len(sites))
        theirs, power = timed(partial(loop, site, battery))
        np.testing.assert_allclose(operation.battery_kw, power, atol=1e-6)
        show(f"{name}, {len(power):,} minutes: plain Python", theirs)
        show(f"{name}: gridcon", ours)
        target(f"{name}: times faster", theirs / ours, at_least=100)


def size_maps(house: House) -> None:
    sizes = np.linspace(0.5, 10, 20)
    for name in ("early", "dynamic-limit"):
        size_map(house, [1], [1], name)
        seconds, _ = timed(partial(size_map, house, sizes, sizes, name))
        target(f"20 × 20 size map, {name}: seconds", seconds, at_most=5)


def on_spot_prices(house: House) -> House:
    """Hourly prices with two daily peaks, a dip under sunshine, and noise from day to day."""
    profiles, rng = house.profiles, np.random.default_rng(0)
    hours = np.arange(profiles.axis.length // 4)
    sunshine = profiles.pv_kw_per_kwp.reshape(-1, 4).mean(axis=1)
    spot = 0.09 + 0.025 * np.cos((hours - 7.5) * np.pi / 6) - 0.1 * sunshine
    spot += rng.normal(0, 0.03, len(hours) // 24 + 1)[hours // 24] + rng.normal(0, 0.01, len(hours))
    sell = spot.repeat(4)
    priced = replace(profiles, import_eur_per_kwh=sell + 0.2, export_eur_per_kwh=sell)
    return replace(house, profiles=priced)


def joint_sizing(house: House) -> None:
    def plain_solph() -> float:
        model = solph.Model(energy_system(house, sizing=True))
        model.solve(solver="highs")
        return model.objective()

    def fast() -> float:
        return gridcon.solve(energy_system(house, sizing=True), "fast").objective

    fast()
    ours, our_cost = timed(fast, 5)
    theirs, their_cost = timed(plain_solph)
    show(f"Sizing on spot prices, {house.profiles.axis.length:,} steps: solph + HiGHS", theirs)
    show("Sizing: gridcon", ours)
    target("Sizing: times faster", theirs / ours, at_least=200)
    target("Sizing: relative difference in cost", abs(our_cost / their_cost - 1), at_most=1e-6)


def report_against_run(changes: dict[str, object], repeats: int) -> None:
    """Whole commands, in turns, after one of each has filled the caches."""
    command = [sys.executable, "-m", "gridcon", "run", "household"]
    command += [f"--set={key}={value}" for key, value in changes.items()]
    with tempfile.TemporaryDirectory() as folder:
        pairs = [
            (process(*command)[0], process(*command, "--out", Path(folder) / str(number))[0])
            for number in range(repeats + 1)
        ]
    plain, with_report = (statistics.median(seconds) for seconds in zip(*pairs[1:], strict=True))
    show("gridcon run household", plain)
    show("gridcon run household --out DIR", with_report)
    target("With the report: times as long", with_report / plain, at_most=2.5)


if __name__ == "__main__":
    period = {"time.start": "2023-04-03", "time.days": 14} if quick_mode(__doc__) else {}
    report_against_run(period, repeats=1 if period else 5)
    limited = House.of("household", LIMITED | period)
    against_plain_loops(limited)
    size_maps(limited)
    joint_sizing(on_spot_prices(House.of("household", SIZING | period)))
