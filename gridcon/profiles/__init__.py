"""Load and generation profiles for any year and step, without a network.

Weather and PV models are in the modules `weather` and `pv`, which take longer to import.
"""

from gridcon.profiles.bdew import STANDARD_LOADS, standard_load
from gridcon.profiles.machine import REPORT_PERIODS, WorkPeriod, machine_load
from gridcon.profiles.pv_saturation import kwp_for_saturation, saturation
from gridcon.profiles.standard_pv import es0

__all__ = [
    "REPORT_PERIODS",
    "STANDARD_LOADS",
    "WorkPeriod",
    "es0",
    "kwp_for_saturation",
    "machine_load",
    "saturation",
    "standard_load",
]
