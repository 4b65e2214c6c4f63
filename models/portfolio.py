"""The mix of standard load profiles that best uses a PV plant. Copy and edit.

This is the study `portfolio`, written out. Each customer's invested capacity is its share.
"""

from oemof import solph
from oemof.solph.components import Sink, Source

import gridcon
from gridcon.profiles import es0, standard_load
from gridcon.solver import CapacityConstraint, CostSurface
from gridcon.timeseries.axis import TimeAxis

PROFILES = ("h0", "l0", "l1", "l2", "g0", "g1", "g2", "g3", "g4", "g5", "g6")
PV_COST, SALE, PURCHASE, TARIFF = 0.20, 0.22, 0.13, 0.07  # €/kWh

year = TimeAxis.year(2014)
pv_kw = es0(year, kwp=1, yield_kwh_per_kwp=1000).to_numpy()

bus = solph.Bus(label="site")
system = solph.EnergySystem(timeindex=year.edges, infer_last_interval=False)
system.add(bus)
for name in PROFILES:
    load_kw = standard_load(name, year, annual_kwh=1500, holidays=None).to_numpy()
    flow = solph.Flow(fix=load_kw, nominal_capacity=solph.Investment(), variable_costs=-SALE)
    system.add(Sink(label=name, inputs={bus: flow}))
pv_flow = solph.Flow(fix=pv_kw, nominal_capacity=1, variable_costs=PV_COST)
system.add(
    Source(label="pv", outputs={bus: pv_flow}),
    # Bought power earns no revenue, and has a net cost on top.
    Source(label="grid_import", outputs={bus: solph.Flow(variable_costs=SALE + PURCHASE)}),
    Sink(label="grid_export", inputs={bus: solph.Flow(variable_costs=-TARIFF)}),
    CapacityConstraint("shares", {("site", name): 1 for name in PROFILES}, at_least=1, at_most=1),
)

solution = gridcon.solve(system)
surface = CostSurface(system)
print(f"Cost: {solution.objective:.2f} € a year")
for name in PROFILES:
    if (share := solution.capacities["site", name]) > 0.001:
        low, high = surface.extent(("site", name), within=0.01)
        print(f"{name.upper()}: {share:.0%}; within 1 % of the cost, {low:z.0%} to {high:.0%}")
