"""A works that needs power, heat and hydrogen. At what price of hydrogen does it make its own?

The electrolyser's waste heat goes into the heating. Each carrier has a storage, and everything is
sized. Run as a script, this sweeps the price of delivered hydrogen. Any other argument of `build`
can be varied from the shell:

    gridcon sweep models/power_heat_hydrogen.py:build --vary electrolyser_eur_per_kw=600,1200

All sizes and prices are made-up examples.
"""

from oemof import solph
from oemof.solph import Flow, Investment
from oemof.solph.components import Converter, GenericStorage, Sink, Source

import gridcon
from economics import epc
from gridcon import components
from gridcon.components import Capacity
from gridcon.profiles import standard_load
from gridcon.profiles.pv import pv_profile
from gridcon.profiles.weather import read_weather
from gridcon.timeseries.axis import TimeAxis

KWH_PER_KG = 33.33  # the lower heating value of hydrogen


def annual(eur: float, lifetime_years: int) -> float:
    """The annual cost of one unit, with 2 % of its price for operation."""
    return epc(eur, n=20, u=lifetime_years, wacc=0.05, oc=0.02 * eur)


def build(
    hydrogen_eur_per_kg: float = 9.0,
    power_eur_per_kwh: float = 0.18,
    electrolyser_eur_per_kw: float = 1200.0,
) -> solph.EnergySystem:
    """Power, heat and hydrogen for a works in Potsdam."""
    year, weather = TimeAxis.year(2023, step_s=3600), read_weather(4)
    outside_c = weather.temperature(year).to_numpy()
    power, heat, hydrogen = (solph.Bus(label) for label in ("power", "heat", "hydrogen"))
    system = solph.EnergySystem(timeindex=year.edges)
    system.add(power, heat, hydrogen)

    system.add(
        components.load(power, standard_load("g0", year, annual_kwh=800_000), "machines"),
        Sink("heating", inputs={heat: Flow(1, fix=20 + 8 * (16 - outside_c).clip(0))}),
        Sink("furnace", inputs={hydrogen: Flow(60, fix=1)}),
    )

    connection = Flow(Investment(ep_costs=110), variable_costs=power_eur_per_kwh)
    roofs = Investment(ep_costs=annual(700, 20), maximum=2000)
    system.add(
        Source("grid", outputs={power: connection}),
        Source("pv", outputs={power: Flow(roofs, maximum=pv_profile(weather, year))}),
        Source(
            "trailer", outputs={hydrogen: Flow(variable_costs=hydrogen_eur_per_kg / KWH_PER_KG)}
        ),
        Sink("cooler", inputs={heat: Flow()}),
    )

    # 45 % of the Carnot efficiency, for water at 55 °C.
    cop = 0.45 * 328 / (55 - outside_c.clip(max=25))
    system.add(
        Converter(
            "heat_pump",
            inputs={power: Flow()},
            outputs={heat: Flow(Investment(ep_costs=annual(800, 20)))},
            conversion_factors={heat: cop},
        ),
        Converter(
            "electrolyser",
            inputs={power: Flow(Investment(ep_costs=annual(electrolyser_eur_per_kw, 20)))},
            outputs={hydrogen: Flow(), heat: Flow()},
            conversion_factors={hydrogen: 0.65, heat: 0.2},
        ),
        components.battery(power, Capacity(annual(300, 15))),
    )
    for label, bus, eur_per_kwh, loss_per_hour in (
        ("heat_tank", heat, 20, 0.003),
        ("hydrogen_tank", hydrogen, 15, 0),
    ):
        size = Investment(ep_costs=annual(eur_per_kwh, 20))
        system.add(
            GenericStorage(
                label, {bus: Flow()}, {bus: Flow()}, nominal_capacity=size, loss_rate=loss_per_hour
            )
        )
    return system


if __name__ == "__main__":
    table = gridcon.sweep(build, {"hydrogen_eur_per_kg": [3, 6, 12]})
    print(table.set_index("hydrogen_eur_per_kg").T.to_string())
