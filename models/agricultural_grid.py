"""The GridCON report's rural local grid, node by node in plain oemof.solph.

Farms, PV and a 1.2 MW electric machine share one transformer. How large should it be, and how
large a battery? `gridcon run local-grid` solves the same model. Copy this script and change it.
"""

from oemof import solph
from oemof.solph.components import Converter, GenericStorage, Sink, Source

import gridcon
from economics import epc
from gridcon.components import fcr_income
from gridcon.profiles import es0, kwp_for_saturation, machine_load, standard_load
from gridcon.solver import PairedCapacities
from gridcon.timeseries.axis import TimeAxis

year = TimeAxis.year(2016)
farms_kw = standard_load("l2", year, annual_kwh=1_000_000).to_numpy()
machine_kw = machine_load(year).to_numpy()
pv_kw_per_kwp = es0(year).to_numpy()
pv_kwp = kwp_for_saturation(farms_kw, pv_kw_per_kwp, saturation=7.0)

grid_eur_per_kw = epc(500, n=50, u=50, wacc=0.05, oc=10)
battery_eur_per_kwh = epc(300, n=50, u=5, wacc=0.05, cost_decrease=0.1, oc=6) - fcr_income(weeks=13)
loss_eur_per_kwh = 0.065
grid_loss_rate = 0.0685

medium = solph.Bus(label="medium_voltage")
low = solph.Bus(label="low_voltage")

# A Converter has one direction, so the transformer is two, each with half the cost.
inward = Converter(
    label="transformer_in",
    inputs={medium: solph.Flow(variable_costs=grid_loss_rate * loss_eur_per_kwh)},
    outputs={low: solph.Flow(nominal_capacity=solph.Investment(ep_costs=grid_eur_per_kw / 2))},
    conversion_factors={low: 1 - grid_loss_rate},
)
outward = Converter(
    label="transformer_out",
    inputs={
        low: solph.Flow(
            nominal_capacity=solph.Investment(ep_costs=grid_eur_per_kw / 2),
            variable_costs=grid_loss_rate * loss_eur_per_kwh,
        )
    },
    outputs={medium: solph.Flow()},
    conversion_factors={medium: 1 - grid_loss_rate},
)

battery = GenericStorage(
    label="battery",
    nominal_capacity=solph.Investment(ep_costs=battery_eur_per_kwh),
    inputs={
        low: solph.Flow(
            nominal_capacity=solph.Investment(),
            variable_costs=(1 - 0.95 * 0.95) * loss_eur_per_kwh,
        )
    },
    outputs={low: solph.Flow(nominal_capacity=solph.Investment())},
    invest_relation_input_capacity=1,
    invest_relation_output_capacity=1,
    min_storage_level=0.1,
    max_storage_level=0.9,
    inflow_conversion_factor=0.95,
    outflow_conversion_factor=0.95,
    loss_rate=1e-5,  # per hour, whatever the step
)

# N steps need N + 1 time stamps.
system = solph.EnergySystem(timeindex=year.edges, infer_last_interval=False)
system.add(
    medium,
    low,
    Source(label="grid_supply", outputs={medium: solph.Flow()}),
    Sink(label="grid_feed_in", inputs={medium: solph.Flow()}),
    inward,
    outward,
    PairedCapacities("transformer_pair", (inward, low), (low, outward)),
    battery,
    Source(label="pv", outputs={low: solph.Flow(fix=pv_kw_per_kwp, nominal_capacity=pv_kwp)}),
    Sink(label="base_load", inputs={low: solph.Flow(fix=farms_kw, nominal_capacity=1)}),
    Sink(label="machine", inputs={low: solph.Flow(fix=machine_kw, nominal_capacity=1)}),
    Sink(label="curtailment", inputs={low: solph.Flow(variable_costs=loss_eur_per_kwh)}),
    Source(label="emergency", outputs={low: solph.Flow(variable_costs=1e8)}),
)

result = gridcon.analyse(gridcon.solve(system))
print(result)  # result.save("results/agricultural-grid") writes the figures and a report.
