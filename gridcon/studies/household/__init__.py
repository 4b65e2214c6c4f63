"""Which PV and battery should this house buy, how should the battery be run, and does it pay?"""

from gridcon.studies import Study
from gridcon.studies.household.comparison import compare_strategies, orientation_map, size_map
from gridcon.studies.household.fleet import fleet_feed_in, neighbours
from gridcon.studies.household.house import House
from gridcon.studies.household.scenario import Household
from gridcon.studies.household.study import house_result, run

STUDY = Study(scenario=Household, run=run, title="PV and battery for own use")

__all__ = [
    "House",
    "Household",
    "compare_strategies",
    "fleet_feed_in",
    "house_result",
    "neighbours",
    "orientation_map",
    "size_map",
]
