"""A factory's year in quarter hours with monthly demand charges, against plain solph with HiGHS.

PV and battery are sized. Both sides start from the same built EnergySystem. The scenario is the
example `factory`, or the file named by the environment variable SCENARIO, with 15 € a kW and
month in place of its other demand charges.
"""

import os
from functools import partial

from oemof import solph
from timing import quick_mode, show, target, timed

import gridcon
from gridcon.site.tariff import PricePairs
from gridcon.studies import get_study
from gridcon.studies.site import build

EXAMPLES = get_study("site").examples
MONTHLY = {
    "tariff.pairs": {key: None for key in dict(PricePairs()) if key != "hours"},
    "tariff.demand_eur_per_kw_year": 0,
    "tariff.demand_eur_per_kw_month": 15,
    "time.step_minutes": 15,
}


def plain_cost(system):
    model = solph.Model(system)
    model.solve(solver="highs")
    return model.objective()


def main():
    period = {"time.days": 14} if quick_mode(__doc__) else {}
    source = os.environ.get("SCENARIO", EXAMPLES["factory"])
    scenario = gridcon.load_scenario(source, MONTHLY | period)
    system = build(scenario).energy_system
    gridcon.solve(system)  # compiles
    seconds, solution = timed(partial(gridcon.solve, system), repeats=7)
    show(f"factory: gridcon.solve ({solution.solver})", seconds)
    show("factory: a whole run, with its ladder", timed(partial(gridcon.run, scenario), 3)[0])
    for name, path in EXAMPLES.items():
        example = gridcon.load_scenario(path, period)
        show(f"example {name}: a whole run", timed(partial(gridcon.run, example), 3)[0])
    plain_seconds, plain_eur = timed(partial(plain_cost, system))
    show("factory: solph + HiGHS", plain_seconds)
    target("factory: times faster", plain_seconds / seconds, at_least=300)
    difference = abs(solution.objective / plain_eur - 1)
    target("factory: relative difference in cost", difference, at_most=1e-6)


if __name__ == "__main__":
    main()
