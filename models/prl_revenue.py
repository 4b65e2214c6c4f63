"""How income from primary control reserve (PRL) changes the best battery.

The income is a credit on the battery's yearly cost. Once it exceeds that cost, a larger battery
is always better and the model has no optimum.
"""

from oemof import solph

import gridcon
from economics import epc
from gridcon import components
from gridcon.components import Capacity
from gridcon.profiles import es0, machine_load, standard_load
from gridcon.timeseries.axis import TimeAxis

year = TimeAxis.year(2016)
grid_eur_per_kw = epc(500, n=50, u=50, wacc=0.05, oc=10)
battery_eur_per_kwh = epc(300, n=50, u=5, wacc=0.05, cost_decrease=0.1, oc=6)

for weeks in (0, 8, 13, 15, 16):
    income = components.fcr_income(weeks, eur_per_mw_week=3000, usable_share=0.8)

    bus = solph.Bus(label="low_voltage")
    system = solph.EnergySystem(timeindex=year.edges, infer_last_interval=False)
    system.add(
        bus,
        *components.grid_connection(
            bus, Capacity(grid_eur_per_kw), loss_rate=0.0685, loss_eur_per_kwh=0.065
        ),
        components.battery(bus, Capacity(battery_eur_per_kwh - income), loss_eur_per_kwh=0.065),
        components.load(bus, standard_load("l2", year, annual_kwh=1_000_000), "base_load"),
        components.load(bus, machine_load(year), "machine"),
        components.pv(bus, es0(year), kwp=2660),
        components.curtailment(bus, eur_per_kwh=0.065),
    )

    print(f"{weeks:2} weeks earn {income:5.2f} of {battery_eur_per_kwh:.2f} €/kWh: ", end="")
    try:
        sizes = gridcon.solve(system).capacities
    except gridcon.UnboundedError:
        print("unbounded")
    else:
        print(f"{sizes['battery']:5,.0f} kWh, {sizes['transformer_in', 'low_voltage']:5,.0f} kW")
