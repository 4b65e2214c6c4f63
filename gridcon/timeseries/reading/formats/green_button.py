"""Green Button, the Atom feed of North American utilities (NAESB ESPI).

Links lead from a MeterReading to its IntervalBlocks, and to the ReadingType that gives their
unit, power of ten and direction. Times are seconds since 1970 in UTC.
"""

from dataclasses import dataclass
from xml.etree.ElementTree import Element

from gridcon.errors import InputError
from gridcon.timeseries.reading.formats.channels import Channels, utc_texts, whole_number
from gridcon.timeseries.reading.formats.markup import text_at
from gridcon.timeseries.reading.formats.sheet import Sheet

_KEYS = ("usage point", "direction", "commodity")
_UNITS = {"38": "W", "72": "Wh", "71": "VAh", "73": "varh"}
_UNITS |= {"42": "m3", "119": "ft3", "169": "therm"}
_DIRECTIONS = {"1": "import", "19": "export", "4": "net"}
_COMMODITIES = {"0": "", "1": "electricity", "2": "electricity", "7": "gas"}
_QUALITIES = {"8": "estimated", "9": "estimated", "10": "questionable", "12": "projected"}
_DELTA_DATA = "4"


@dataclass(frozen=True)
class _Entry:
    content: Element
    own: str  # its link
    up: str
    related: tuple[str, ...]


def recognises(root: Element) -> bool:
    return root.tag == "feed" and root.find("entry/content/IntervalBlock") is not None


def read(root: Element, notes: list[str]) -> list[Sheet]:
    types, meters = _entries(root, "ReadingType"), _entries(root, "MeterReading")
    by_link = {entry.own: entry for entry in types}
    owners = {link: meter for meter in meters for link in (meter.own, *meter.related) if link}
    type_of = {
        meter.own: by_link[link] for meter in meters for link in meter.related if link in by_link
    }
    are_deltas = all(text_at(t.content, "accumulationBehaviour") == _DELTA_DATA for t in types)
    channels = Channels(_KEYS, False if are_deltas else None)
    for block in _entries(root, "IntervalBlock"):
        links = (block.up, block.own, block.own.partition("/IntervalBlock")[0])
        meter = next((owners[link].own for link in links if link in owners), "")
        if meter not in type_of and len(types) != 1:
            raise InputError(
                "The feed does not link its values to a ReadingType, so their unit is unknown. "
                "Download it again, or as CSV."
            )
        _add_block(channels, block.content, (type_of.get(meter) or types[0]).content, meter)
    return [channels.sheet()]


def _entries(root: Element, tag: str) -> list[_Entry]:
    entries = []
    for entry in root.findall("entry"):
        links: dict[str, list[str]] = {"self": [""], "up": [""], "related": []}
        for link in entry.findall("link"):
            links.get(link.get("rel", ""), []).append(link.get("href", "").rstrip("/"))
        own, up, related = links["self"][-1], links["up"][-1], tuple(links["related"])
        entries += [_Entry(one, own, up, related) for one in entry.findall(f"content/{tag}")]
    return entries


def _add_block(channels: Channels, block: Element, kind: Element, meter: str) -> None:
    power = whole_number(text_at(kind, "powerOfTenMultiplier") or "0", "multiplier", -12)
    usual_length, next_start = text_at(kind, "intervalLength"), text_at(block, "interval", "start")
    starts, ends, values, status = [], [], [], []
    for reading in block.findall("IntervalReading"):
        # Without a period of its own, a reading follows the one before.
        period = reading.find("timePeriod")
        starts.append(whole_number(text_at(period, "start") or next_start, "start"))
        length = whole_number(text_at(period, "duration") or usual_length, "duration")
        ends.append(starts[-1] + length)
        next_start = str(ends[-1])
        value = text_at(reading, "value")
        values.append(f"{value}e{power}" if value and power else value)
        status.append(_QUALITIES.get(text_at(reading, "ReadingQuality", "quality"), ""))
    unit, flow, commodity = (text_at(kind, tag) for tag in ("uom", "flowDirection", "commodity"))
    point, _, number = meter.partition("/MeterReading/")
    labels = {
        "usage point": point.rpartition("/")[2] if number else "",
        "direction": _DIRECTIONS.get(flow, flow),
        "commodity": _COMMODITIES.get(commodity, commodity),
        "meter reading": meter.rpartition("/")[2],
    }
    times = {"start": utc_texts(starts), "end": utc_texts(ends)}
    channels.add(times, values, _UNITS.get(unit, f"code {unit}"), labels, status)
