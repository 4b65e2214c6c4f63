"""Sites with spot prices, heat and hydrogen. Their sizes and prices are made up."""

from typing import NamedTuple

import numpy as np
from oemof import solph
from oemof.solph import Flow, Investment
from oemof.solph.components import Converter, GenericStorage, Sink, Source

from gridcon.profiles import standard_load
from gridcon.profiles.pv import pv_profile
from gridcon.profiles.weather import read_weather
from gridcon.profiles.wind import wind_profile
from gridcon.timeseries.axis import TimeAxis


class Series(NamedTuple):
    """A year of Potsdam's weather, a commercial load, and spot prices with noise."""

    axis: TimeAxis
    load_kw: np.ndarray
    heat_kw: np.ndarray
    pv: np.ndarray
    wind: np.ndarray
    cop: np.ndarray
    spot: np.ndarray


def series(minutes: int, days: int = 365) -> Series:
    year = TimeAxis.year(2023, 60 * minutes)
    axis = year.days(year.start.date(), days)
    weather, rng = read_weather(4), np.random.default_rng(0)
    outside = weather.temperature(axis).to_numpy()
    pv, wind = pv_profile(weather, axis).to_numpy(), wind_profile(weather, axis).to_numpy()
    load = standard_load("g0", axis, 1_500_000).to_numpy()
    daily = np.sin(4 * np.pi * (axis.index.hour.to_numpy() - 5) / 24)
    spot = 0.11 + 0.03 * daily - 0.09 * pv - 0.06 * wind + rng.normal(0, 0.02, axis.length)
    return Series(
        axis,
        load * rng.lognormal(0, 0.1, axis.length),
        30 + 14 * (16 - outside).clip(0),
        pv,
        wind,
        0.45 * 328 / (55 - outside.clip(max=25)),
        spot,
    )


class Storage(NamedTuple):
    bus: str
    eur_per_kwh: float
    efficiency: float
    loss_per_hour: float
    c_rate: float | None


STORAGES = {
    "battery": Storage("power", 22, 0.95, 1e-5, 0.5),
    "tank": Storage("heat", 1.5, 1, 0.003, None),
    "cavern": Storage("hydrogen", 0.03, 1, 0, None),
}
# Input, output, efficiency, and the annual cost of a kW of output.
CONVERTERS = {
    "heat_pump": ("power", "heat", None, 70),
    "electrolyser": ("power", "hydrogen", 0.68, 90),
    "fuel_cell": ("hydrogen", "power", 0.5, 60),
}
# The nodes of each site, beside the load, the PV and the grid.
SITES = {
    "spot": ["battery"],
    "heat": ["battery", "heat_pump", "boiler", "tank"],
    "hydrogen": [*STORAGES, *CONVERTERS, "boiler", "wind"],
}
PV_EUR, WIND_EUR, GRID_EUR, BOILER_EUR = 65, 190, 110, 10
SURCHARGE, GAS, MOST_PV_KWP, MOST_WIND_KW, EXPORT_KW, HYDROGEN_KW = 0.12, 0.11, 1500, 600, 400, 40


def energy_system(site: str, given: Series) -> solph.EnergySystem:
    """Every size is optimised. Costs are per year."""
    names, weight = SITES[site], given.axis.annual_weight
    buses = {
        STORAGES[name].bus: solph.Bus(STORAGES[name].bus) for name in names if name in STORAGES
    }
    power = buses["power"]
    system = solph.EnergySystem(timeindex=given.axis.edges)
    system.add(*buses.values())

    def source(
        label: str, bus: solph.Bus, eur: float, most: float = np.inf, **flow: object
    ) -> None:
        system.add(Source(label, outputs={bus: Flow(Investment(most, ep_costs=eur), **flow)}))

    demands = {"power": given.load_kw, "heat": given.heat_kw, "hydrogen": HYDROGEN_KW}
    for name, bus in buses.items():
        system.add(Sink(f"{name}_load", inputs={bus: Flow(1, fix=demands[name])}))
    source("pv", power, PV_EUR, MOST_PV_KWP, maximum=given.pv)
    source("grid_import", power, GRID_EUR, variable_costs=weight * (given.spot + SURCHARGE))
    system.add(
        Sink("grid_export", inputs={power: Flow(EXPORT_KW, variable_costs=-weight * given.spot)})
    )
    for name in names:
        if name == "wind":
            source(name, power, WIND_EUR, MOST_WIND_KW, maximum=given.wind)
        elif name == "boiler":
            source(name, buses["heat"], BOILER_EUR, variable_costs=weight * GAS)
        elif name in CONVERTERS:
            takes, gives, efficiency, eur = CONVERTERS[name]
            output = {buses[gives]: Flow(Investment(ep_costs=eur))}
            factors = {buses[gives]: efficiency or given.cop}
            system.add(Converter(name, {buses[takes]: Flow()}, output, conversion_factors=factors))
        else:
            store = STORAGES[name]
            ends = ({buses[store.bus]: Flow(store.c_rate and Investment())} for _ in range(2))
            system.add(
                GenericStorage(
                    name,
                    *ends,
                    nominal_capacity=Investment(ep_costs=store.eur_per_kwh),
                    invest_relation_input_capacity=store.c_rate,
                    invest_relation_output_capacity=store.c_rate,
                    inflow_conversion_factor=store.efficiency,
                    outflow_conversion_factor=store.efficiency,
                    loss_rate=store.loss_per_hour,
                )
            )
    return system
