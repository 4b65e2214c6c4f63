"""What the studies pv-sizing, portfolio and seasonal-storage share: loads beside one PV plant.

All three follow a thesis on standard load profiles and PV, whose equations they cite.
"""

from gridcon.inputs.hours import Hours, HoursText
from gridcon.moved import keep_importable
from gridcon.studies.pv_and_load.sections import THESIS_MIXES, THESIS_PROFILES, Consumer, Profile
from gridcon.studies.pv_and_load.site import LoadsAndPv, Site, read_site

__all__ = [
    "THESIS_MIXES",
    "THESIS_PROFILES",
    "Consumer",
    "Hours",
    "HoursText",
    "LoadsAndPv",
    "Profile",
    "Site",
    "read_site",
]

keep_importable(f"{__name__}.hours", "gridcon.inputs.hours")
