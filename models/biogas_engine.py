"""A biogas plant in the local grid, whose gas store lets the engine follow the machine.

With a battery and a gas store the system has two storages, so `gridcon.solve` takes the
interior-point method. This year of hours needs seconds, and `step_s=900` several times as long.
The biogas plant's sizes and costs are made-up examples.
"""

from oemof import solph
from oemof.solph.components import Converter, GenericStorage, Source

import gridcon
from economics import epc
from gridcon import components
from gridcon.components import Capacity
from gridcon.profiles import es0, machine_load, standard_load
from gridcon.timeseries.axis import TimeAxis

year = TimeAxis.year(2016, step_s=3600)
loss_eur_per_kwh = 0.065
grid_kw = Capacity(epc(500, n=50, u=50, wacc=0.05, oc=10))
battery_kwh = Capacity(epc(300, n=50, u=5, wacc=0.05, cost_decrease=0.1, oc=6))

low, gas = solph.Bus(label="low_voltage"), solph.Bus(label="gas")
digester = Source(label="digester", outputs={gas: solph.Flow(fix=1, nominal_capacity=600)})
gas_store = GenericStorage(
    label="gas_store",
    nominal_capacity=solph.Investment(ep_costs=epc(8, n=50, u=10, wacc=0.05)),
    inputs={gas: solph.Flow()},
    outputs={gas: solph.Flow()},
)
# The plant has an engine for its steady output. A larger one can save gas for the peaks.
engine_kw = solph.Investment(ep_costs=epc(250, n=50, u=20, wacc=0.05), existing=240)
engine = Converter(
    label="engine",
    inputs={gas: solph.Flow()},
    outputs={low: solph.Flow(nominal_capacity=engine_kw)},
    conversion_factors={low: 0.4},
)

system = solph.EnergySystem(timeindex=year.edges, infer_last_interval=False)
system.add(
    low,
    *components.grid_connection(low, grid_kw, loss_rate=0.0685, loss_eur_per_kwh=loss_eur_per_kwh),
    components.battery(low, battery_kwh, loss_eur_per_kwh=loss_eur_per_kwh),
    components.load(low, standard_load("l2", year, annual_kwh=1_000_000), "base_load"),
    components.load(low, machine_load(year), "machine"),
    components.pv(low, es0(year), kwp=1000),
    components.curtailment(low, loss_eur_per_kwh),
    gas,
    digester,
    gas_store,
    engine,
)

solution = gridcon.solve(system)
print(gridcon.analyse(solution))
print(f"Solver: {solution.solver}, because {solution.reason}.")
