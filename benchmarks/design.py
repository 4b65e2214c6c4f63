"""The design options of the local-grid study, on the reference year in quarter hours.

Ten of the built-in weather regions stand for ten weather years. Solves are timed from the built
system to the flows, and whole runs from the scenario to the summary.
"""

from functools import partial

from timing import quick_mode, show, target, timed

import gridcon
from gridcon.studies.local_grid import build


def solve_seconds(system, solver="auto", repeats=3):
    return timed(partial(gridcon.solve, system, solver), repeats)


def run_seconds(scenario, repeats=3):
    return timed(partial(gridcon.run, scenario), repeats)


def weather_years(reference):
    seconds = []
    for name, regions in (
        ("one weather year", [4]),
        ("ten weather years", [4, 1, 2, 3, *range(5, 11)]),
    ):
        scenario = reference.updated({"futures.weather": regions})
        system = build(scenario).energy_system
        seconds.append((solve_seconds(system, repeats=5)[0], run_seconds(scenario)[0]))
        show(f"{name}: solve", seconds[-1][0])
        show(f"{name}: whole run, with the averaged design", seconds[-1][1])
    for name, one, ten in zip(("solve", "whole run"), *seconds, strict=True):
        target(f"ten weather years over one: {name}", ten / one, at_most=15)


def landscape(reference):
    scenario = reference.updated({"landscape.enabled": True, "landscape.points": 40})
    seconds, _ = timed(lambda: gridcon.run(scenario).report().tables["landscape"])
    target("40 × 40 landscape with its border and ranges, in seconds", seconds, at_most=10)


def co_optimisation(reference, block):
    scenario = reference.updated({"prl": {"mode": "optimised", "block": block, "weeks": 0}})
    system = build(scenario).energy_system
    seconds, solution = solve_seconds(system)
    show(f"reserve by {block}: solve ({solution.solver})", seconds)
    target(f"reserve by {block}: proven gap", solution.gap, at_most=1e-6)
    failing = gridcon.run(scenario).summary()["reserve_undeliverable_steps"]
    target(f"reserve by {block}: steps that the check finds undeliverable", failing, at_most=0)
    if block == "week":
        pyomo_seconds, peer = solve_seconds(system, "highs", repeats=1)
        show("reserve by week: solve (Pyomo and HiGHS)", pyomo_seconds)
        target("reserve by week: times faster", pyomo_seconds / seconds, at_least=20)
        difference = abs(solution.objective / peer.objective - 1)
        target("reserve by week: relative difference in cost", difference, at_most=1e-6)


def main():
    period = {"time.start": "2016-07-25", "time.days": 14} if quick_mode(__doc__) else {}
    reference = gridcon.load_scenario("local-grid", period)
    gridcon.run(reference)  # compiles
    weather_years(reference)
    landscape(reference)
    for block in ("4h", "week"):
        co_optimisation(reference, block)


if __name__ == "__main__":
    main()
