"""A year of hourly plans, against the same plans by plain solph with HiGHS, scaled up from a week.

gridcon's time is that of the whole controller: forecasts, plans and following the meter. The peer's
is only that of building and solving each plan, for which it is handed the controller's forecast.
"""

import time
from functools import partial

import numpy as np
import pandas as pd
from oemof import solph
from oemof.solph.components import GenericStorage, Sink, Source
from timing import quick_mode, show, target, timed

import gridcon
from gridcon.control import planning
from gridcon.design.systems import operate
from gridcon.studies import get_study
from gridcon.studies.site import build

KWH, KW, EFFICIENCY = 1000, 500, 0.95
SITE = {
    "load.factory": {"profile": "g25", "annual_kwh": 2e6},
    "pv.roof": {"weather": "Potsdam", "existing_kwp": 400},
    "battery.main": {"existing_kwh": KWH, "min_level": 0, "max_level": 1},
    "tariff": {"import_eur_per_kwh": 0.05, "spot": {"profile": "made-up"}},
    "control.name": "predictive",
}


def controller(scenario):
    optimum = operate(build(scenario).site, "auto")
    return partial(scenario.control.run, optimum, 10.0, "DE")


def plain_plan(outlook, kwh):
    """The least cost of one outlook."""
    generation, load = outlook.series
    edges = pd.date_range("2025-01-01", periods=len(load) + 1, freq="15min")
    system, bus = solph.EnergySystem(timeindex=edges, infer_last_interval=False), solph.Bus("site")
    battery = GenericStorage(
        "battery",
        nominal_capacity=KWH,
        inputs={bus: solph.Flow(nominal_capacity=KW)},
        outputs={bus: solph.Flow(nominal_capacity=KW)},
        inflow_conversion_factor=EFFICIENCY,
        outflow_conversion_factor=EFFICIENCY,
        initial_storage_level=min(max(kwh / KWH, 0), 1),
        balanced=False,
    )
    system.add(
        bus,
        battery,
        Sink("load", inputs={bus: solph.Flow(fix=load, nominal_capacity=1)}),
        Source("pv", outputs={bus: solph.Flow(maximum=generation.clip(0), nominal_capacity=1)}),
        Source("import", outputs={bus: solph.Flow(variable_costs=outlook.buy)}),
        Sink("export", inputs={bus: solph.Flow(variable_costs=-outlook.sell)}),
    )
    model = solph.Model(system)
    model.solve(solver="highs")
    return model.objective()


def recorded_plans(run):
    """Each plan's outlook, the battery's content, and the plan's cost."""
    plans, plan = [], planning.OneStore.plan

    def recording(self, outlook, now, kwh, *rest):
        made = plan(self, outlook, now, kwh, *rest)
        eur = np.where(made.net_kw > 0, outlook.buy, outlook.sell.clip(0)) @ made.net_kw / 4
        plans.append((outlook, kwh[0], eur))
        return made

    planning.OneStore.plan = recording
    run()
    planning.OneStore.plan = plan
    return plans


def main():
    is_quick = quick_mode(__doc__)
    period = {"time.days": 21} if is_quick else {}
    run = controller(gridcon.load_scenario("site", SITE | period))
    plans = recorded_plans(run)
    seconds = timed(run, repeats=3)[0]
    show(f"one battery: {len(plans):,} plans by gridcon", seconds)
    week = plans[2 * 168 :][: 12 if is_quick else 168]
    started = time.perf_counter()
    costs = [plain_plan(outlook, kwh) for outlook, kwh, _ in week]
    plain_seconds = (time.perf_counter() - started) * len(plans) / len(week)
    show("one battery: solph + HiGHS, scaled up", plain_seconds)
    target("one battery: times faster", plain_seconds / seconds, at_least=100)
    # At a negative price the peer's battery would run both ways, so those plans are left out.
    pairs = [(ours, eur) for (x, _, ours), eur in zip(week, costs, strict=True) if x.buy.min() > 0]
    worst = max(abs(ours / eur - 1) for ours, eur in pairs)
    target(f"one battery: relative difference in {len(pairs)} plans' costs", worst, at_most=1e-6)
    home = gridcon.load_scenario(get_study("site").examples["home"], period)
    show("battery, heat pump, tank and car: gridcon", timed(controller(home))[0])


if __name__ == "__main__":
    main()
