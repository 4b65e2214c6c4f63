"""The market documents of ENTSO-E's transparency platform (IEC 62325-451): prices, load, output.

A TimeSeries has Periods, each with its own resolution and with Points numbered from 1. With curve
type A03 a point holds until the next one; with A01 a point that is left out is a gap.
"""

import re
from xml.etree.ElementTree import Element

from gridcon.errors import InputError
from gridcon.timeseries.reading.formats.channels import UNIT_CODES, Channels, even_intervals
from gridcon.timeseries.reading.formats.markup import count_steps, places_of, seconds_of, text_at
from gridcon.timeseries.reading.formats.sheet import Sheet
from gridcon.timeseries.reading.source import NoSeriesError

_KEYS = ("area", "type", "sequence", "direction", "measure")
_RESOLUTION = re.compile(r"P(?:(\d{1,3})D)?(?:T(?:(\d{1,3})H)?(?:(\d{1,5})M)?(?:(\d{1,6})S)?)?")
_TYPES = {"B16": "solar", "B18": "wind offshore", "B19": "wind onshore"}
_DIRECTIONS = {"A01": "up", "A02": "down", "A03": "up and down"}


def recognises(root: Element) -> bool:
    return root.tag.endswith("MarketDocument")


def read(root: Element, notes: list[str]) -> list[Sheet]:
    if root.tag.startswith("Acknowledgement"):
        reason = text_at(root, "Reason", "text")[:200]
        raise NoSeriesError(f"ENTSO-E sent no data, but this answer: {reason!r}. Ask it again.")
    channels, held = Channels(_KEYS), 0
    for series in root.findall("TimeSeries"):
        curve, labels = text_at(series, "curveType") or "A01", _labels(series)
        if curve not in ("A01", "A03"):
            raise InputError(f"The curve type {curve[:10]!r} has no steps. Ask for A01 or A03.")
        units = _units(series)
        for period in series.findall("Period"):
            held += _add_period(channels, period, curve == "A03", labels, units)
    if held:
        notes.append(f"Points that repeat the one before are left out of the file: {held:,}.")
    return [channels.sheet()]


def _add_period(
    channels: Channels, period: Element, holds: bool, labels: dict[str, str], units: dict[str, str]
) -> int:
    """Returns how many steps took the value of an earlier point."""
    start_s, end_s = (seconds_of(text_at(period, "timeInterval", tag)) for tag in ("start", "end"))
    resolution = text_at(period, "resolution")
    step_s = _seconds(resolution)
    count = count_steps(start_s, end_s, step_s)
    channels.check_room(count)
    points = period.findall("Point")
    places = places_of((text_at(point, "position") for point in points), count)
    times, held = even_intervals(start_s, step_s, count), 0
    for tag in dict.fromkeys(child.tag for point in points for child in point):
        if tag != "quantity" and not tag.lower().endswith("price.amount"):
            continue
        written = {place: text_at(point, tag) for place, point in zip(places, points, strict=True)}
        values, value = [], ""
        for place in range(count):
            value = written.get(place, value if holds else "")
            values.append(value)
        held += (count - min(places) - len(places)) * holds
        own = {"measure": tag.removesuffix(".amount"), "resolution": resolution}
        unit = units["quantity" if tag == "quantity" else "price"]
        channels.add(times, values, unit, labels | own, [""] * count)
    return held


def _seconds(resolution: str) -> int:
    match = _RESOLUTION.fullmatch(resolution)
    parts = zip(match.groups("0") if match else (), (86_400, 3600, 60, 1), strict=False)
    if seconds := sum(int(number) * size for number, size in parts):
        return seconds
    raise InputError(f"The resolution {resolution[:20]!r} is no step. Export hours or less.")


def _units(series: Element) -> dict[str, str]:
    def unit(kind: str) -> str:
        code = text_at(series, f"{kind}_Measure_Unit.name")
        code = code or text_at(series, f"{kind}_Measurement_Unit.name")
        return UNIT_CODES.get(code, code)

    money = text_at(series, "currency_Unit.name")
    return {"quantity": unit("quantity"), "price": f"{money}/{unit('price')}"}


def _labels(series: Element) -> dict[str, str]:
    domains = {child.tag: text_at(child) for child in series if child.tag.endswith("Domain.mRID")}
    kind = text_at(series, "MktPSRType", "psrType")
    plant = text_at(series, "MktPSRType", "PowerSystemResources", "name")
    direction = text_at(series, "flowDirection.direction")
    if kind and not direction:
        direction = "consumption" if "outBiddingZone_Domain.mRID" in domains else "generation"
    sequence = text_at(series, "classificationSequence_AttributeInstanceComponent.position")
    return {
        "area": " ".join(dict.fromkeys(domains.values())),
        "type": " ".join(filter(None, (kind, _TYPES.get(kind), plant))),
        "sequence": sequence and f"Sequence {sequence}",
        "direction": _DIRECTIONS.get(direction, direction),
        "business": text_at(series, "businessType"),
        "contract": text_at(series, "contract_MarketAgreement.type"),
    }
