"""What all studies share about their inputs: the sections, the time axis and the series on it."""

from gridcon.inputs.gathering import file_problems, read_inputs
from gridcon.inputs.sections import (
    Calendar,
    GenerationFile,
    LoadFile,
    PriceFile,
    PvInput,
    RoofFace,
    SeriesFile,
    Time,
    WeatherInput,
)
from gridcon.inputs.series import Inputs, PvProfile

__all__ = [
    "Calendar",
    "GenerationFile",
    "Inputs",
    "LoadFile",
    "PriceFile",
    "PvInput",
    "PvProfile",
    "RoofFace",
    "SeriesFile",
    "Time",
    "WeatherInput",
    "file_problems",
    "read_inputs",
]
