"""Controllers that cannot see the future, simulated step by step: rules, and a predictive one.

A strategy asks for a power, and the battery answers with what it delivered. Battery power is
measured at the site's bus, and is positive when charging. Surplus is PV less load.
`Predictive` is in `gridcon.control.predictive`, since it takes a second to import.
"""

from gridcon.control.battery import Battery
from gridcon.control.car import Car
from gridcon.control.controller import Replay, WorkPlan
from gridcon.control.heat_pump import Heating, HeatPump
from gridcon.control.operation import Operation, Totals
from gridcon.control.peak_shaving import PeakShaving
from gridcon.control.simulation import Controller, Step, simulate
from gridcon.control.site import Site
from gridcon.control.strategy import Strategy

__all__ = [
    "Battery",
    "Car",
    "Controller",
    "HeatPump",
    "Heating",
    "Operation",
    "PeakShaving",
    "Replay",
    "Site",
    "Step",
    "Strategy",
    "Totals",
    "WorkPlan",
    "simulate",
]
