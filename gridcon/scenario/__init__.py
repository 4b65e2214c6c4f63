"""Scenarios: frozen, checked parameters of a study, and their TOML files."""

from gridcon.scenario.fields import InputFile, Named, Tables, parameter
from gridcon.scenario.model import Scenario, Section

__all__ = ["InputFile", "Named", "Scenario", "Section", "Tables", "parameter"]
