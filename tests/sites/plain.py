"""Parts of a site in plain solph, solved by HiGHS through Pyomo, with none of gridcon's model."""

import numpy as np
import pandas as pd
from oemof import solph
from oemof.solph.components import GenericStorage, Sink, Source
from sites.making import MONDAY


def system(days, step="h"):
    start = pd.Timestamp(MONDAY, tz="Europe/Berlin")
    edges = pd.date_range(start, start + pd.Timedelta(days=days), freq=step)
    return solph.EnergySystem(timeindex=edges, infer_last_interval=False)


def invest(eur, **more):
    return solph.Investment(ep_costs=eur, **more)


def source(label, bus, **flow):
    return Source(label=label, outputs={bus: solph.Flow(**flow)})


def sink(label, bus, **flow):
    return Sink(label=label, inputs={bus: solph.Flow(**flow)})


def battery(bus, eur_per_kwh, efficiency=0.95, c_rate=0.5, label="battery", **more):
    return GenericStorage(
        label=label,
        nominal_capacity=invest(eur_per_kwh),
        inputs={bus: solph.Flow(nominal_capacity=invest(0))},
        outputs={bus: solph.Flow(nominal_capacity=invest(0))},
        invest_relation_input_capacity=c_rate,
        invest_relation_output_capacity=c_rate,
        inflow_conversion_factor=efficiency,
        outflow_conversion_factor=efficiency,
        **more,
    )


def presence(edges, arrival, departure):
    """The share of each step that lies between two times, by counting minutes."""
    minutes = pd.date_range(edges[0], edges[-1], freq="min", inclusive="left")
    return ((minutes >= arrival) & (minutes < departure)).reshape(len(edges) - 1, -1).mean(axis=1)


def least_cost(energy_system, *nodes):
    energy_system.add(*nodes)
    model = solph.Model(energy_system)
    model.solve(solver="highs")
    return model.objective()


def random_series(seed, steps):
    """Load in kW, PV for each kWp, and a price in €/kWh."""
    rng = np.random.default_rng(seed)
    sun = np.sin(np.linspace(-np.pi / 2, np.pi * (steps / 12 - 0.5), steps, endpoint=False)).clip(0)
    return (
        rng.uniform(5, 30, steps),
        sun * rng.uniform(0.3, 0.8, steps),
        rng.uniform(0.05, 0.4, steps),
    )
