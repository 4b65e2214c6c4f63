"""Building blocks of a solph EnergySystem. Each function returns plain solph nodes to add.

Power is in kW and energy in kWh. Capacity costs are per year, so on a horizon of another length
multiply prices per kWh by `TimeAxis.annual_weight`.
"""

from gridcon.components.capacity import Capacity
from gridcon.components.connection import GridConnection, grid_connection
from gridcon.components.fcr import fcr_income, fcr_offer
from gridcon.components.reserve import battery_absence, reserve_limits
from gridcon.components.storage import battery
from gridcon.components.terminals import curtailment, emergency, load, pv
from gridcon.moved import keep_importable

prl_income = fcr_income
keep_importable(f"{__name__}.prl", f"{__name__}.fcr", prl_income=fcr_income, prl_offer=fcr_offer)

__all__ = [
    "Capacity",
    "GridConnection",
    "battery",
    "battery_absence",
    "curtailment",
    "emergency",
    "fcr_income",
    "grid_connection",
    "load",
    "prl_income",
    "pv",
    "reserve_limits",
]
