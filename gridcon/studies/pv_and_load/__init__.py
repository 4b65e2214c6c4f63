"""What the studies pv-sizing, portfolio and seasonal-storage share: loads beside one PV plant.

All three follow a thesis on standard load profiles and PV, whose equations they cite.
"""

from gridcon.studies.pv_and_load.hours import Hours, HoursText
from gridcon.studies.pv_and_load.sections import THESIS_MIXES, THESIS_PROFILES, Consumer, Profile
from gridcon.studies.pv_and_load.site import Site, read_site

__all__ = [
    "THESIS_MIXES",
    "THESIS_PROFILES",
    "Consumer",
    "Hours",
    "HoursText",
    "Profile",
    "Site",
    "read_site",
]
