"""The least storage with which PV alone supplies a load from 8 to 20 h. Copy and edit.

This is the study `seasonal-storage`, written out.
"""

import numpy as np
from oemof import solph
from oemof.solph.components import GenericStorage, Sink, Source

import gridcon
from gridcon.profiles import es0, standard_load
from gridcon.solver import StepLimit
from gridcon.timeseries.axis import TimeAxis

LOAD_KWH, PV_RATIO = 1000, 1.5
MIX = {"h0": 0.332, "g0": 0.323, "g6": 0.344}

year = TimeAxis.year(2014)
clock = year.index
by_day = (clock.hour >= 8) & (clock.hour < 20)
shapes = {name: standard_load(name, year, holidays=None) * by_day for name in MIX}
load_kw = sum(share * shapes[name] / shapes[name].sum() for name, share in MIX.items())
load_kw *= LOAD_KWH / (load_kw.sum() * year.step_hours)
pv_kw = es0(year, yield_kwh_per_kwp=PV_RATIO * LOAD_KWH)

# At 20:00 the storage holds the next day's demand. After the last day comes the first.
reserve_kwh = np.zeros(year.length)
daily_kwh = load_kw.resample("D").sum() * year.step_hours
reserve_kwh[(clock.hour == 19) & (clock.minute == 45)] = np.roll(daily_kwh, -1)

bus = solph.Bus(label="site")
storage = GenericStorage(
    label="storage",
    nominal_capacity=solph.Investment(ep_costs=0.30),
    inputs={bus: solph.Flow()},
    outputs={bus: solph.Flow(variable_costs=0.05)},
    inflow_conversion_factor=0.95,
    outflow_conversion_factor=0.95,
    balanced=True,
)
pv_flow = solph.Flow(fix=pv_kw.to_numpy(), nominal_capacity=1, variable_costs=0.20)
system = solph.EnergySystem(timeindex=year.edges, infer_last_interval=False)
system.add(
    bus,
    storage,
    Sink(label="load", inputs={bus: solph.Flow(fix=load_kw.to_numpy(), nominal_capacity=1)}),
    Source(label="pv", outputs={bus: pv_flow}),
    Sink(label="grid_export", inputs={bus: solph.Flow(variable_costs=-0.07)}),
    StepLimit("reserve", storage, at_least=reserve_kwh),
)

solution = gridcon.solve(system)
print(gridcon.analyse(solution))
print(f"Storage over load: {solution.capacities['storage'] / LOAD_KWH:.1%}")
