"""The cost-optimal size of a PV plant without storage: chapter 2 of the thesis."""

from gridcon.studies import Study
from gridcon.studies.pv_sizing.scenario import PvSizing
from gridcon.studies.pv_sizing.study import run

STUDY = Study(PvSizing, run, "PV size without storage")

__all__ = ["STUDY", "PvSizing"]
