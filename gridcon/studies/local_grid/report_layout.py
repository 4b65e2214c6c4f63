"""The input file of the GridCON report's program: three columns of kW, and no times."""

from collections.abc import Hashable
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from gridcon.errors import InputError
from gridcon.inputs import SeriesFile
from gridcon.inputs.cache import version
from gridcon.timeseries.reading import ReadOptions
from gridcon.timeseries.reading.formats import is_binary
from gridcon.timeseries.reading.selection.time_columns import find_time_columns
from gridcon.timeseries.reading.source import decode, read_bytes
from gridcon.timeseries.reading.table import read_table

COLUMNS = {"load": "demand_el", "pv": "pv", "machine": "machine_load"}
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
                implied["step"] = "15min"
                if layout.rows in _HOURS_OF_A_YEAR and section.step is None:
                    raise InputError(
                        f"{key}.file has {layout.rows:,} rows and no times. They may be the hours "
                        f"of a year, or quarter hours. Set {key}.step to 1h or 15min."
                    )
            section = _filled(section, implied)
        completed[key] = section
    return completed


def _filled(section: SeriesFile, values: dict[str, Any]) -> SeriesFile:
    return section.model_copy(
        update={name: value for name, value in values.items() if getattr(section, name) is None}
    )


def _layout_of(section: SeriesFile) -> _Layout | None:
    if len(section.paths) != 1:
        return None
    options = ReadOptions(sheet=section.sheet, encoding=section.encoding)
    try:
        return _layout(section.paths[0], options, version(section.paths[0]))
    except InputError:
        return None  # The reader will say what is wrong with the file.


@lru_cache(maxsize=32)
def _layout(path: Path, options: ReadOptions, _version: Hashable) -> _Layout | None:
    content = read_bytes(path)
    # Most files are something else, and are not worth parsing twice.
    if not is_binary(content):
        head = decode(content, options.encoding, [])[:10_000]
        if COLUMNS["load"] not in head.lower():
            return None
    table = read_table(path, options, [])
    if not {column.name.lower() for column in table.columns} >= set(COLUMNS.values()):
        return None
    return _Layout(bool(find_time_columns(table)), len(table.lines))
