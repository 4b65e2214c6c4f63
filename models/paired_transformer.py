"""Why the two directions of a transformer must be held equal.

A solph Converter has one direction, so a transformer is two, each with half the cost. Left free,
they get different sizes: a cheaper answer that nobody can build.
"""

from oemof import solph
from oemof.solph.components import Converter, Sink, Source

import gridcon
from economics import epc
from gridcon import components
from gridcon.profiles import es0, standard_load
from gridcon.solver import PairedCapacities
from gridcon.timeseries.axis import TimeAxis

year = TimeAxis.year(2016)
half_eur_per_kw = epc(500, n=50, u=50, wacc=0.05, oc=10) / 2

for paired in (False, True):
    medium, low = solph.Bus(label="medium_voltage"), solph.Bus(label="low_voltage")
    inward = Converter(
        label="transformer_in",
        inputs={medium: solph.Flow()},
        outputs={low: solph.Flow(nominal_capacity=solph.Investment(ep_costs=half_eur_per_kw))},
        conversion_factors={low: 0.9315},
    )
    outward = Converter(
        label="transformer_out",
        inputs={low: solph.Flow(nominal_capacity=solph.Investment(ep_costs=half_eur_per_kw))},
        outputs={medium: solph.Flow()},
        conversion_factors={medium: 0.9315},
    )
    system = solph.EnergySystem(timeindex=year.edges, infer_last_interval=False)
    system.add(
        medium,
        low,
        inward,
        outward,
        Source(label="grid_supply", outputs={medium: solph.Flow()}),
        Sink(label="grid_feed_in", inputs={medium: solph.Flow()}),
        components.load(low, standard_load("l2", year, annual_kwh=1_000_000)),
        components.pv(low, es0(year), kwp=2660),
        components.curtailment(low, eur_per_kwh=0.065),
    )
    if paired:
        # The constraint is a node, so a plain solph.Model(system) obeys it too.
        system.add(PairedCapacities("transformer_pair", (inward, low), (low, outward)))

    solution = gridcon.solve(system)
    print(
        f"{'paired' if paired else 'free':>6}: "
        f"{solution.capacities['transformer_in', 'low_voltage']:5,.0f} kW in, "
        f"{solution.capacities['low_voltage', 'transformer_out']:5,.0f} kW out, "
        f"{solution.objective:,.0f} € a year"
    )
