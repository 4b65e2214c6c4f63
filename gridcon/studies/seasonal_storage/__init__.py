"""The least storage that supplies a load from PV alone: chapter 4 of the thesis."""

from gridcon.studies import Study
from gridcon.studies.seasonal_storage.scenario import SeasonalStorage
from gridcon.studies.seasonal_storage.study import run

STUDY = Study(SeasonalStorage, run, "Seasonal storage for PV alone")

__all__ = ["STUDY", "SeasonalStorage"]
