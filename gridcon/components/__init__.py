"""Building blocks of a solph EnergySystem. Each function returns plain solph nodes to add.

Power is in kW and energy in kWh. Capacity costs are per year, so on a horizon of another length
multiply prices per kWh by `TimeAxis.annual_weight`.
"""

from gridcon.components.capacity import Capacity
from gridcon.components.connection import GridConnection, grid_connection
from gridcon.components.prl import prl_income
from gridcon.components.reserve import battery_absence, reserve_limits
from gridcon.components.storage import battery
from gridcon.components.terminals import curtailment, emergency, load, pv

__all__ = [
    "Capacity",
    "GridConnection",
    "battery",
    "battery_absence",
    "curtailment",
    "emergency",
    "grid_connection",
    "load",
    "prl_income",
    "pv",
    "reserve_limits",
]
