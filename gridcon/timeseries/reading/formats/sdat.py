"""SDAT-CH, the ebIX XML in which Swiss grid operators send metered data (E66 and E31).

Each MeteringData has an interval in UTC, a resolution, and Observations numbered from 1.
"""

from xml.etree.ElementTree import Element

from gridcon.errors import InputError
from gridcon.timeseries.reading.formats.channels import (
    UNIT_CODES,
    Channels,
    even_intervals,
    whole_number,
)
from gridcon.timeseries.reading.formats.markup import count_steps, places_of, seconds_of, text_at
from gridcon.timeseries.reading.formats.sheet import Sheet

_KEYS = ("metering point", "direction", "product")
_SECONDS = {"SEC": 1, "MIN": 60, "HUR": 3600}
_FLOWS = {"E17": "consumption", "E18": "production"}
_TEMPORARY = "temporary"
_CONDITIONS = {"21": _TEMPORARY, "56": "estimated"}


def recognises(root: Element) -> bool:
    return "MeteredData" in root.tag


def read(root: Element, notes: list[str]) -> list[Sheet]:
    channels = Channels(_KEYS)
    for data in root.findall("MeteringData"):
        edges = (text_at(data, "Interval", tag) for tag in ("StartDateTime", "EndDateTime"))
        start_s, end_s = map(seconds_of, edges)
        step_s = _step_s(data)
        count = count_steps(start_s, end_s, step_s)
        channels.check_room(count)
        observations = data.findall("Observation")
        places = places_of((text_at(one, "Position", "Sequence") for one in observations), count)
        values, status = [""] * count, [""] * count
        for place, observation in zip(places, observations, strict=True):
            values[place] = text_at(observation, "Volume")
            condition = text_at(observation, "Condition")
            status[place] = _CONDITIONS.get(condition, condition)
        if set(status) == {_TEMPORARY} and not "".join(values).strip("0."):
            values = [""] * count
            notes.append("Periods that hold only temporary zeros were taken as not yet measured.")
        unit = text_at(data, "Product", "MeasureUnit")
        times = even_intervals(start_s, step_s, count)
        channels.add(times, values, UNIT_CODES.get(unit, unit), _labels(data), status)
    return [channels.sheet()]


def _step_s(data: Element) -> int:
    unit = text_at(data, "Resolution", "Unit")
    if unit not in _SECONDS:
        raise InputError(f"The resolution is in {unit[:20]!r}, not in minutes. Ask for a profile.")
    return whole_number(text_at(data, "Resolution", "Resolution"), "resolution") * _SECONDS[unit]


def _labels(data: Element) -> dict[str, str]:
    point = next((child for child in data if child.tag.endswith("MeteringPoint")), None)
    flow = text_at(data, "AggregationCriteria", "FlowCharacteristic")
    if point is not None:
        flow = point.tag.removesuffix("MeteringPoint").lower()
    return {
        "metering point": text_at(point, "VSENationalID"),
        "direction": _FLOWS.get(flow, flow),
        "product": text_at(data, "Product", "ID"),
    }
