"""Scenarios: frozen, checked parameters of a study, and their TOML files."""

from gridcon.scenario.fields import InputFile, parameter
from gridcon.scenario.model import Scenario, Section

__all__ = ["InputFile", "Scenario", "Section", "parameter"]
