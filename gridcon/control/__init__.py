"""Rule-based control of a battery, a heat pump and a car, simulated step by step.

A strategy asks for a power, and the battery answers with what it delivered. Battery power is
measured at the house's bus, and is positive when charging. Surplus is PV less load.
"""

from gridcon.control.battery import Battery
from gridcon.control.car import Car
from gridcon.control.heat_pump import HeatPump
from gridcon.control.operation import Operation
from gridcon.control.simulation import Step, simulate
from gridcon.control.site import Site
from gridcon.control.strategy import Strategy

__all__ = ["Battery", "Car", "HeatPump", "Operation", "Site", "Step", "Strategy", "simulate"]
