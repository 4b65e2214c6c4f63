"""The studies, and what they share: how one is found, run and stored."""

from gridcon.moved import keep_importable
from gridcon.studies.own_system import analyse
from gridcon.studies.registry import STUDIES, Study, get_study
from gridcon.studies.result import Result
from gridcon.studies.running import load_scenario, run

__all__ = ["STUDIES", "Result", "Study", "analyse", "get_study", "load_scenario", "run"]

keep_importable(f"{__name__}.unused", "gridcon.scenario.unused")
