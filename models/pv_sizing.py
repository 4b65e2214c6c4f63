"""The PV size with the least cost for a household without storage. Copy and edit.

This is the study `pv-sizing`, written out.
"""

from oemof import solph
from oemof.solph.components import Sink, Source

import gridcon
from economics import mean_escalated_price
from gridcon.profiles import es0, standard_load
from gridcon.timeseries.axis import TimeAxis

year = TimeAxis.year(2014)
load_kw = standard_load("h0", year, annual_kwh=4500, holidays=None).to_numpy()
pv_kw_per_kwp = es0(year, yield_kwh_per_kwp=1000).to_numpy()

pv_eur_per_kwp = 0.20 * 1000
price = mean_escalated_price(0.22, escalation=0.03, n=20)
tariff = mean_escalated_price(0.07, escalation=0.015, n=20)

bus = solph.Bus(label="site")
pv_flow = solph.Flow(fix=pv_kw_per_kwp, nominal_capacity=solph.Investment(ep_costs=pv_eur_per_kwp))
system = solph.EnergySystem(timeindex=year.edges, infer_last_interval=False)
system.add(
    bus,
    Sink(label="load", inputs={bus: solph.Flow(fix=load_kw, nominal_capacity=1)}),
    Source(label="pv", outputs={bus: pv_flow}),
    Source(label="grid_import", outputs={bus: solph.Flow(variable_costs=price)}),
    Sink(label="grid_export", inputs={bus: solph.Flow(variable_costs=-tariff)}),
)

solution = gridcon.solve(system)
print(gridcon.analyse(solution))
print(f"Saving: {1 - solution.objective / (4500 * price):.1%}")
