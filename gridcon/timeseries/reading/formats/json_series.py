"""JSON, in any of the shapes in which services send a series.

A series is a list of records or of rows, arrays side by side, or a mapping from times. It may lie
anywhere in the document. Series with the same fields become one sheet, labelled by their place.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

from gridcon.errors import InputError
from gridcon.timeseries.reading.cells import shape_of
from gridcon.timeseries.reading.formats.sheet import Sheet, check_nesting, check_width
from gridcon.timeseries.reading.layout import TIME_NAME
from gridcon.timeseries.reading.numbers import with_sure_point
from gridcon.timeseries.reading.source import MAX_FILES, NoSeriesError
from gridcon.timeseries.reading.stamps import stamp_forms
from gridcon.timeseries.reading.units import find_unit, whole_unit

MAX_CHARACTERS = 100_000_000
MAX_JSON_CELLS = 20_000_000
_UNIX = re.compile(r"\d{9,10}(\d{3})?(\.\d+)?")
_UNIT_KEYS = ("unit", "units", "uom", "unit_of_measurement", "einheit")
_NAME_KEYS = ("type", "name", "label", "id", "appNickname", "meterType", "meterSerialNumber")
_METADATA = re.compile(
    r"l(at|ong)itude|utc_offset_seconds|time_?zone|\w*multiplier|scal(e|ing)_?factor", re.IGNORECASE
)
_TIBBER_UNITS = dict.fromkeys(("total", "energy", "tax", "unitPrice", "unitPriceVAT"), "{}/kWh")
_TIBBER_UNITS |= {"cost": "{}", "profit": "{}", "consumption": "kWh", "production": "kWh"}
_LONGEST_NAME = 80

Columns = dict[str, list[str]]
Record = dict[str, Any]


@dataclass(frozen=True)
class _Series:
    path: tuple[str, ...]  # the keys that lead to it, and the names of the records on the way
    parents: tuple[Record, ...]  # the objects around it, from the nearest outwards
    columns: Columns


def recognises(text: str) -> bool:
    return bool(
        re.match(r"""\s*(\{\s*["}]|\[\s*([\[{\]]|(-?\d+(\.\d+)?|null)\s*[,\]]))""", text[:1000])
    )


def read(text: str, notes: list[str]) -> list[Sheet]:
    document = _parse(text)
    if isinstance(document, list) and document and not any(map(_is_branch, document)):
        return [Sheet.of_columns({"value": [cell or "null" for cell in _cells(document)]})]
    alike: dict[tuple[tuple[str, str], ...], list[_Series]] = {}
    for series in _find(document, (), ()):
        headings = tuple((name, _subheading(name, series)) for name in series.columns)
        alike.setdefault(headings, []).append(series)
        if len(alike) > MAX_FILES:
            raise InputError(f"The JSON has more than the limit of {MAX_FILES:,} kinds of series.")
    if not alike:
        raise NoSeriesError(
            f"This JSON holds no list of times and values. It begins {text.strip()[:120]!r}."
        )
    return [_sheet(group, dict(headings), document) for headings, group in alike.items()]


def _parse(text: str) -> Any:
    """Numbers stay text. Several documents in a row, as in JSON Lines, become a list."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"The JSON is larger than the limit of {MAX_CHARACTERS / 1e6:g} MB.")
    decoder = json.JSONDecoder(parse_float=with_sure_point, parse_int=str, parse_constant=str)
    documents, position, content = [], 0, re.compile(r"\S")
    try:
        while start := content.search(text, position):
            document, position = decoder.raw_decode(text, start.start())
            documents.append(document)
    except json.JSONDecodeError as error:
        raise InputError(f"The JSON is damaged or cut off: {error}. Fetch it again.") from None
    except RecursionError:
        check_nesting(len(text))
    return documents[0] if len(documents) == 1 else documents


def _find(
    node: Any, path: tuple[str, ...], parents: tuple[Record, ...], depth: int = 1
) -> Iterator[_Series]:
    check_nesting(depth)
    if isinstance(node, dict):
        parents = (node, *parents)
        if columns := _from_mapping(node, path) or _from_arrays(node):
            yield _Series(path, parents, columns)
            return
        children = [((*path, key), child) for key, child in node.items() if _is_branch(child)]
    else:
        children = [((*path, *_name_of(child)), child) for child in node if _is_branch(child)]
        if columns := _from_rows(node, parents, path) or _from_records(node, depth):
            yield _Series(path, parents, columns)
            return
    for place, child in children:
        yield from _find(child, place, parents, depth + 1)


def _is_branch(node: Any) -> bool:
    return isinstance(node, dict | list) and bool(node)


def _name_of(node: Any) -> list[str]:
    names = (node.get(key) for key in _NAME_KEYS) if isinstance(node, dict) else ()
    return [name[:_LONGEST_NAME] for name in names if isinstance(name, str)]


def _is_time(value: Any, key: str = "time") -> bool:
    if not isinstance(value, str) or len(value) > 60:
        return False
    if _UNIX.fullmatch(value):
        return bool(TIME_NAME.search(key)) or key == "index"
    return any(form.has_date for form in stamp_forms(shape_of(value)))


def _cells(values: Any) -> list[str]:
    """Anything but text, numbers and null becomes the name of its type, and so no value."""
    return [
        value if isinstance(value, str) else "" if value is None else type(value).__name__
        for value in values
    ]


def _from_records(records: list[Any], depth: int) -> Columns | None:
    """[{"time": ..., "value": ...}, ...]. Records that hold series of their own are none."""
    if not all(isinstance(record, dict) for record in records):
        return None
    first = _flat(records[0], depth)
    if not any(_is_time(value, key) for key, value in first.items()):
        return None
    if any(map(_holds_series, chain(records[0].values(), first.values()))):
        return None
    flat = [_flat(record, depth) for record in records]
    names = dict.fromkeys(chain.from_iterable(flat))
    _check_extent(len(names), len(flat))
    return {name: _cells(record.get(name) for record in flat) for name in names}


def _holds_series(node: Any) -> bool:
    """By its first key, or its first item: a time, or a record or row with one."""
    first = next(iter(node)) if _is_branch(node) else None
    if isinstance(first, dict):
        return any(_is_time(value, key) for key, value in first.items())
    return _is_time(first[0] if isinstance(first, list) and first else first)


def _flat(record: Record, depth: int) -> Record:
    """Inner objects give their fields, with dotted names."""
    if dict not in map(type, record.values()):
        return record
    check_nesting(depth)
    flat: Record = {}
    for key, value in record.items():
        if isinstance(value, dict):
            inner = _flat(value, depth + 1).items()
            flat |= {f"{key[:_LONGEST_NAME]}.{name}": cell for name, cell in inner}
        else:
            flat[key] = value
    return flat


def _from_rows(
    rows: list[Any], parents: tuple[Record, ...], path: tuple[str, ...]
) -> Columns | None:
    """[[time, value], ...], named by a list "columns" beside it if there is one."""
    if not all(isinstance(row, list) and len(row) > 1 for row in rows) or not _is_time(rows[0][0]):
        return None
    width = len(rows[0])
    if any(len(row) != width for row in rows):
        raise InputError(f"The rows of {'.'.join(path)[:80]!r} differ in length. Fetch it again.")
    _check_extent(width, len(rows))
    names = _column_names(parents[0], width) if parents else None
    names = names or ["time", *(["value"] if width == 2 else _numbered(width - 1))]
    return dict(zip(names, map(_cells, zip(*rows, strict=True)), strict=True))


def _column_names(parent: Record, width: int) -> list[str] | None:
    names = parent.get("columns")
    is_fit = isinstance(names, list) and len(set(_cells(names))) == len(names) == width
    return _cells(names) if is_fit else None


def _numbered(count: int) -> list[str]:
    return [f"value {number}" for number in range(1, count + 1)]


def _from_arrays(node: Record) -> Columns | None:
    """{"time": [...], "price": [...]}. Arrays may also be named records, or rows of "data"."""
    arrays = {key: value for key, value in node.items() if isinstance(value, list) and value}
    times = next((values for key, values in arrays.items() if _is_time(values[0], key)), None)
    if times is None:
        return None
    columns: dict[str, Any] = {}
    for key, values in arrays.items():
        if all(isinstance(row, list) and len(row) == len(values[0]) for row in values):
            names = _column_names(node, len(values[0])) or _numbered(len(values[0]))
            columns |= dict(zip(names, zip(*values, strict=True), strict=True))
        elif all(_name_of(one) and isinstance(one.get("data"), list) for one in values):
            columns |= {" ".join(_name_of(one)): one["data"] for one in values}
        elif key != "columns" and not _is_branch(values[0]):
            columns[key] = values
    fitting = {name: _cells(cells) for name, cells in columns.items() if len(cells) == len(times)}
    for name, cells in columns.items():
        if name not in fitting and len(cells) > len(times) / 2 > 2:
            raise InputError(f"{name[:80]!r} has {len(cells):,} values for {len(times):,} times.")
    return fitting if len(fitting) > 1 else None


def _from_mapping(node: Record, path: tuple[str, ...]) -> Columns | None:
    """{time: value}, {time: {name: value}}, or {name: {time: value}} for the same times."""
    if not all(map(_is_time, node)):
        first = next(iter(node.values()))
        if not isinstance(first, dict) or not first or not all(map(_is_time, first)):
            return None
        for inner in node.values():
            if not isinstance(inner, dict) or list(inner) != list(first):
                return None
            if any(map(_is_branch, inner.values())):
                return None
        return {"time": list(first)} | {name: _cells(one.values()) for name, one in node.items()}
    if all(isinstance(value, dict) for value in node.values()):
        return _from_records([{"time": time} | value for time, value in node.items()], 1)
    if any(map(_is_branch, node.values())):
        return None
    name = path[-1] if path and path[-1] != "time" else "value"
    return {"time": list(node), name: _cells(node.values())}


def _check_extent(width: int, height: int) -> None:
    check_width(width)
    if width * height > MAX_JSON_CELLS:
        raise InputError(f"A list spans more than the limit of {MAX_JSON_CELLS:,} cells.")


def _at(node: Any, *keys: str) -> str:
    """The text that `keys` lead to; empty if there is none."""
    for key in keys:
        node = node.get(key) if isinstance(node, dict) else None
    return node[:_LONGEST_NAME] if isinstance(node, str) else ""


def _subheading(name: str, series: _Series) -> str:
    """What the document says of a field: its unit, or which edge its times mark."""
    columns, key = series.columns, "".join(series.path[-1:])
    if _is_time(columns[name][0], name):
        return "start" * any("timeUnit" in parent for parent in series.parents)  # SolarEdge
    is_tibber = "startsAt" in columns or (key == "nodes" and "from" in columns)
    if is_tibber and name in _TIBBER_UNITS:
        unit = _TIBBER_UNITS[name].format("".join(columns.get("currency", [])[:1]))
        return unit * bool(whole_unit(unit))
    for parent in series.parents:
        own = (
            _at(parent, f"{key}_units", name)  # Open-Meteo
            or _at(parent, "meta", "outputs", key, "variables", name, "units")  # PVGIS
            or _at(parent, "units", name)
        )
        shared = next(filter(whole_unit, (_at(parent, key) for key in _UNIT_KEYS)), "")
        if not own and shared and find_unit(name):
            break  # The unit in a field's name goes before that of the whole document.
        if own or shared:
            return f"[{own or shared}]"
    return ""


def _sheet(group: list[_Series], subheadings: dict[str, str], document: Any) -> Sheet:
    columns: Columns = {name: [] for name in subheadings}
    paths = [series.path for series in group]
    shared = set(paths[0]).intersection(*paths)
    places: list[str] = []
    for number, series in enumerate(group, 1):
        for name, cells in series.columns.items():
            columns[name] += cells
        label = " ".join(key for key in series.path if key not in shared) or f"list {number}"
        places += [label[:_LONGEST_NAME]] * (len(columns[name]) - len(places))
    if len(group) > 1:
        columns.setdefault("series", places)
    if "index" in columns and "time" not in columns and _is_time(columns["index"][0]):  # pandas
        columns = {"time" if name == "index" else name: cells for name, cells in columns.items()}
    name = ".".join(key for key in paths[0] if key in shared)[-_LONGEST_NAME:]
    sheet = Sheet.of_columns(columns, name or " ".join(subheadings)[:_LONGEST_NAME])
    sheet.subheadings, sheet.head = list(subheadings.values()), _pvgis_header(document)
    for parent in reversed(group[0].parents):
        sheet.metadata |= {
            key.lower(): _at(parent, key) for key in filter(_METADATA.fullmatch, parent)
        }
    return sheet


def _pvgis_header(document: Any) -> list[list[str]]:
    """The lines with which PVGIS heads the same data as CSV."""
    if not _at(document, "inputs", "location", "latitude"):
        return []
    lines = {
        "Latitude": ("location", "latitude"),
        "Longitude": ("location", "longitude"),
        "Irradiance Time Offset (h)": ("location", "irradiance_time_offset"),
        "Slope": ("mounting_system", "fixed", "slope", "value"),
        "Azimuth": ("mounting_system", "fixed", "azimuth", "value"),
        "Nominal power (kWp)": ("pv_module", "peak_power"),
    }
    stated = {label: _at(document, "inputs", *keys) for label, keys in lines.items()}
    return [["PVGIS"], *([f"{label}: {text}"] for label, text in stated.items() if text)]
