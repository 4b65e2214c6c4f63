"""Which PV and battery should a house buy? The energy system in plain view, to copy and edit.

`gridcon run household --set pv.optimise=true --set battery.optimise=true` builds the same model.
"""

from oemof import solph
from oemof.solph.components import GenericStorage, Sink, Source

import economics
import gridcon
from gridcon import components
from gridcon.profiles.pv import pv_profile
from gridcon.profiles.vdi4655 import vdi4655_load
from gridcon.profiles.weather import read_weather
from gridcon.solver import PairedCapacities
from gridcon.timeseries.axis import TimeAxis

IMPORT_EUR_PER_KWH = 0.34  # or a price for each step, from gridcon.read_series
EXPORT_EUR_PER_KWH = 0.08
PV_EUR_PER_KWP = 1500
BATTERY_EUR_PER_KWH = 450
ROOF_KWP = 15
FEED_IN_LIMIT_KW_PER_KWP = 0.6


def annual_cost(capex):
    return economics.epc(capex, n=20, u=20, wacc=0.04, oc=0.015 * capex)


axis = TimeAxis.year(2023, step_s=900)
load_kw = vdi4655_load(axis, annual_kwh=4000)
pv_kw_per_kwp = pv_profile(read_weather("Potsdam"), axis).to_numpy()

house = solph.Bus(label="house")
# `maximum` instead of `fix`: what the plant does not deliver is curtailed.
pv_size = solph.Investment(ep_costs=annual_cost(PV_EUR_PER_KWP), maximum=ROOF_KWP)
pv = Source("pv", outputs={house: solph.Flow(nominal_capacity=pv_size, maximum=pv_kw_per_kwp)})
grid_import = Source("grid_import", outputs={house: solph.Flow(variable_costs=IMPORT_EUR_PER_KWH)})
export = solph.Flow(nominal_capacity=solph.Investment(), variable_costs=-EXPORT_EUR_PER_KWH)
grid_export = Sink("grid_export", inputs={house: export})
battery = GenericStorage(
    "battery",
    nominal_capacity=solph.Investment(ep_costs=annual_cost(BATTERY_EUR_PER_KWH)),
    inputs={house: solph.Flow(nominal_capacity=solph.Investment())},
    outputs={house: solph.Flow(nominal_capacity=solph.Investment())},
    invest_relation_input_capacity=1,
    invest_relation_output_capacity=1,
    inflow_conversion_factor=0.893,
    outflow_conversion_factor=0.94,
    initial_storage_level=0,
    balanced=False,
)
limit = PairedCapacities("limit", (house, grid_export), (pv, house), FEED_IN_LIMIT_KW_PER_KWP)

system = solph.EnergySystem(timeindex=axis.edges, infer_last_interval=False)
system.add(house, components.load(house, load_kw), pv, grid_import, grid_export, battery, limit)

result = gridcon.analyse(gridcon.solve(system))
print(result)  # result.save("household") writes a report
