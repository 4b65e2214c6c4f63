"""The input file of the GridCON report's program: three columns of kW, and no times."""

import re
from collections.abc import Hashable
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from gridcon.errors import InputError
from gridcon.studies.inputs import SeriesFile
from gridcon.studies.inputs.cache import version
from gridcon.timeseries.reading import read_text

COLUMNS = {"load": "demand_el", "pv": "pv", "machine": "machine_load"}
_ROW_COUNTERS = {"", "timestep"}
_HOURS_OF_A_YEAR = (8760, 8784)


class _Layout(NamedTuple):
    has_times: bool
    rows: int


def in_report_layout(sections: dict[str, SeriesFile], year: int) -> dict[str, SeriesFile]:
    """`sections`, with what a file in this layout implies wherever the user left it open.

    As `load.file` without a `load.column`, such a file also gives the PV and the machine, unless
    they have a source of their own.
    """
    load = sections["load"]
    gives_all = load.column is None and _layout_of(load) is not None
    completed = {}
    for key, section in sections.items():
        has_source = section.paths or getattr(section, "weather", None) is not None
        if gives_all and not has_source:
            shared = {name: getattr(load, name) for name in SeriesFile.model_fields}
            section = _filled(section, shared)
        if layout := _layout_of(section):
            implied = {"column": COLUMNS[key], "unit": "kW"}
            if not layout.has_times:
                implied["start"] = f"{year}-01-01 00:00"
            # So many rows are more likely hours, and then the reader asks.
            if not layout.has_times and layout.rows not in _HOURS_OF_A_YEAR:
                implied["step"] = "15min"
            section = _filled(section, implied)
        completed[key] = section
    return completed


def _filled(section: SeriesFile, values: dict) -> SeriesFile:
    return section.model_copy(
        update={name: value for name, value in values.items() if getattr(section, name) is None}
    )


def _layout_of(section: SeriesFile) -> _Layout | None:
    if len(section.paths) != 1:
        return None
    try:
        return _layout(section.paths[0], version(section.paths[0]))
    except InputError:
        return None  # The reader will say what is wrong with the file.


@lru_cache(maxsize=32)
def _layout(path: Path, _version: Hashable) -> _Layout | None:
    header, *rows = read_text(path).strip().splitlines() or [""]
    names = {name.strip('" ').lower() for name in re.split("[,;\t]", header)}
    if not names >= set(COLUMNS.values()):
        return None
    return _Layout(bool(names - set(COLUMNS.values()) - _ROW_COUNTERS), len(rows))
