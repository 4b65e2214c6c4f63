"""Sell primary control reserve week by week, and size battery and connection with it.

The offer of each week is a `Decision`. `reserve_limits` keeps it free in every quarter hour: in
the battery's power, in its content, and in the connection.
"""

import numpy as np
from oemof import solph

import gridcon
from economics import epc
from gridcon import components
from gridcon.components import Capacity
from gridcon.profiles import es0, machine_load, standard_load
from gridcon.solver import Decision
from gridcon.timeseries.axis import TimeAxis

year = TimeAxis.year(2016)
grid_size = Capacity(epc(500, n=50, u=50, wacc=0.05, oc=10))
battery_size = Capacity(epc(300, n=50, u=5, wacc=0.05, cost_decrease=0.1, oc=6))

# Number the calendar weeks from 0. The first and the last are short, and earn less.
week, calendar_weeks = year.index.isocalendar()["week"].factorize()
length_in_weeks = np.bincount(week) * year.step_hours / 168
away = np.isin(calendar_weeks[week], range(19, 31))  # the battery spends early summer elsewhere

bus = solph.Bus(label="low_voltage")
connection = components.grid_connection(bus, grid_size, loss_rate=0.0685, loss_eur_per_kwh=0.065)
battery = components.battery(bus, battery_size, loss_eur_per_kwh=0.065)
# An invented price of 1.50 € per kW and week. Without a cap, a good price has no optimum.
offer = Decision("reserve", costs=-1.5 * length_in_weeks, maximum=1000, blocks=week)

system = solph.EnergySystem(timeindex=year.edges, infer_last_interval=False)
system.add(
    bus,
    *connection,
    battery,
    components.load(bus, standard_load("l2", year, annual_kwh=1_000_000), "base_load"),
    components.load(bus, machine_load(year), "machine"),
    components.pv(bus, es0(year), kwp=2660),
    components.curtailment(bus, eur_per_kwh=0.065),
    offer,
    *components.reserve_limits(offer, battery, connection, sustain_hours=0.5, away=away),
    *components.battery_absence(battery, away),
)

solution = gridcon.solve(system)
print(f"Connection {solution.capacities['transformer_in', 'low_voltage']:,.0f} kW")
print(f"Battery    {solution.capacities['battery']:,.0f} kWh")
print(f"Income     {-solution.capacity_costs['reserve']:,.0f} € a year")
for number, kw in list(zip(calendar_weeks, solution.decisions["reserve"], strict=True))[1::4]:
    print(f"Week {number:2}: {kw:5,.0f} kW")
