"""Short ways to write small systems in plain solph."""

import pandas as pd
from oemof import solph
from oemof.solph import Flow, Investment
from oemof.solph.components import GenericStorage, Sink, Source


class Site:
    """One bus, "bus", with a fixed load; nodes are added by method."""

    def __init__(self, load, minutes=60):
        stamps = pd.date_range("2024-01-01", periods=len(load) + 1, freq=f"{minutes}min", tz="UTC")
        self.system = solph.EnergySystem(timeindex=stamps)
        self.bus = self.add(solph.Bus("bus"))
        self.sink("load", nominal_capacity=1, fix=load)

    def add(self, node):
        self.system.add(node)
        return node

    def source(self, label, **flow):
        return self.add(Source(label, outputs={self.bus: Flow(**flow)}))

    def sink(self, label, **flow):
        return self.add(Sink(label, inputs={self.bus: Flow(**flow)}))

    def storage(self, label="battery", charge=None, discharge=None, **options):
        flows = {"inputs": {self.bus: charge or Flow()}, "outputs": {self.bus: discharge or Flow()}}
        return self.add(GenericStorage(label, **flows, **options))


def peak_shaving(grid_cost=10.0, battery_cost=1.0, minutes=60):
    """A load of 0, 0, 0 and 8 kW. With a grid of g kW from 2 to 8, the battery needs (8 - g) kW
    for one step."""
    site = Site([0, 0, 0, 8], minutes)
    site.source("grid", nominal_capacity=Investment(ep_costs=grid_cost), variable_costs=0.5)
    site.storage(nominal_capacity=Investment(ep_costs=battery_cost))
    return site
