"""What it saves to curtail PV.

PV feeds in a fixed profile, and a sink takes what it should not have made, at the value of that
energy. Without the sink, the connection must carry every peak.
"""

from oemof import solph

import gridcon
from economics import epc
from gridcon import components
from gridcon.components import Capacity
from gridcon.profiles import es0, standard_load
from gridcon.timeseries.axis import TimeAxis

year = TimeAxis.year(2016)
pv_kw = es0(year, kwp=2660)
connection_kw = Capacity(annual_cost=epc(500, n=50, u=50, wacc=0.05, oc=10))

for eur_per_kwh in (None, 0.30, 0.065, 0.02):
    bus = solph.Bus(label="low_voltage")
    system = solph.EnergySystem(timeindex=year.edges, infer_last_interval=False)
    system.add(
        bus,
        *components.grid_connection(bus, connection_kw, loss_rate=0.0685, loss_eur_per_kwh=0.065),
        components.load(bus, standard_load("l2", year, annual_kwh=1_000_000)),
        components.pv(bus, pv_kw),
    )
    if eur_per_kwh is not None:
        flow = solph.Flow(variable_costs=eur_per_kwh)
        system.add(solph.components.Sink(label="curtailment", inputs={bus: flow}))

    solution = gridcon.solve(system)
    curtailed_kw = solution.flows.get(("low_voltage", "curtailment"), 0 * pv_kw)
    print(
        f"{'no sink' if eur_per_kwh is None else f'{eur_per_kwh:.3f} €/kWh':>11}: "
        f"{solution.capacities['transformer_in', 'low_voltage']:5,.0f} kW, "
        f"{curtailed_kw.sum() / pv_kw.sum():5.1%} curtailed, {solution.objective:,.0f} € a year"
    )
