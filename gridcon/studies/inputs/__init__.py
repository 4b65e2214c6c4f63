"""What all studies share about their inputs: the sections, the time axis and the series on it."""

from gridcon.studies.inputs.gathering import file_problems, read_inputs
from gridcon.studies.inputs.sections import (
    GenerationFile,
    LoadFile,
    PriceFile,
    PvInput,
    RoofFace,
    SeriesFile,
    Time,
)
from gridcon.studies.inputs.series import Inputs, PvProfile

__all__ = [
    "GenerationFile",
    "Inputs",
    "LoadFile",
    "PriceFile",
    "PvInput",
    "PvProfile",
    "RoofFace",
    "SeriesFile",
    "Time",
    "file_problems",
    "read_inputs",
]
