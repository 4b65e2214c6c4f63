"""pv-sizing, portfolio and seasonal-storage against plain solph with HiGHS.

Both sides build the same EnergySystem of a year in quarter hours, and solve it. A whole run
of portfolio or seasonal-storage solves many more programs, for the ranges and the fits.
"""

from functools import partial

from oemof import solph
from timing import quick_mode, show, target, timed

import gridcon
from gridcon.studies.portfolio import candidates
from gridcon.studies.portfolio import system as portfolio
from gridcon.studies.pv_sizing import system as pv_sizing
from gridcon.studies.seasonal_storage import system as seasonal_storage


def pv_sizing_builder(scenario):
    return partial(pv_sizing.energy_system, scenario, pv_sizing.site_of(scenario))


def portfolio_builder(scenario):
    return partial(portfolio.energy_system, scenario, candidates.site_of(scenario))


def seasonal_builder(scenario):
    supply = seasonal_storage.Supply(seasonal_storage.site_of(scenario), scenario.storage)
    return partial(supply.energy_system, scenario.costs, ratio=1.5)


def fast_cost(build):
    return gridcon.solve(build(), "fast").objective


def plain_cost(build):
    model = solph.Model(build())
    model.solve(solver="highs")
    return model.objective()


def compare(study, builder, period):
    scenario = gridcon.load_scenario(study, period)
    build = builder(scenario)
    fast_cost(build)  # compiles
    fast_s, fast_eur = timed(partial(fast_cost, build), repeats=7)
    run_s, _ = timed(partial(gridcon.run, scenario))
    plain_s, plain_eur = timed(partial(plain_cost, build))
    show(f"{study}: solph + HiGHS", plain_s)
    show(f"{study}: fast path", fast_s)
    show(f"{study}: a whole run", run_s)
    target(f"{study}: times faster", plain_s / fast_s, at_least=100)
    target(f"{study}: relative difference in cost", abs(fast_eur / plain_eur - 1), at_most=1e-6)


def growth(name, changes, more_steps):
    """Linear growth is a ratio of 10. Half as much again counts as near."""
    seconds = []
    for case in (changes, changes | more_steps):
        build = seasonal_builder(gridcon.load_scenario("seasonal-storage", case))
        seconds.append(timed(partial(fast_cost, build), repeats=5)[0])
    target(
        f"seasonal-storage: time for ten times the steps, {name}",
        seconds[1] / seconds[0],
        at_most=15,
    )


def main():
    quick = quick_mode(__doc__)
    period = {"time.start": "2014-10-18", "time.days": 28} if quick else {}
    compare("pv-sizing", pv_sizing_builder, period)
    compare("portfolio", portfolio_builder, period)
    compare("seasonal-storage", seasonal_builder, period)
    growth("finer", period, {"time.step_minutes": 1.5})
    growth("finer, weather", period | {"pv.weather": 13}, {"time.step_minutes": 1.5})
    growth("longer", period, {"time.days": 280 if quick else 3652})


if __name__ == "__main__":
    main()
