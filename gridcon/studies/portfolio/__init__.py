"""The mix of customers that best uses a PV plant: chapter 3 of the thesis."""

from gridcon.studies import Study
from gridcon.studies.portfolio.scenario import Portfolio
from gridcon.studies.portfolio.study import run

STUDY = Study(Portfolio, run, "Customer portfolio for a PV plant")

__all__ = ["STUDY", "Portfolio"]
