"""EDIFACT MSCONS, in which German grid operators send load profiles and meter readings.

A message (UNH to UNT) names a location (LOC), then its registers (LIN, and PIA with an OBIS code),
then each one's quantities (QTY). Times (DTM) belong to the quantity or the location before them.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

from gridcon.errors import InputError
from gridcon.timeseries.reading.formats.channels import (
    UNIT_CODES,
    Channels,
    even_intervals,
    whole_number,
)
from gridcon.timeseries.reading.formats.markup import seconds_of
from gridcon.timeseries.reading.formats.sheet import Sheet
from gridcon.timeseries.reading.source import MAX_ROWS, NoSeriesError

_KEYS = ("location", "register")
_START, _END, _STEP, _READ_AT = "163", "164", "672", ("7", "9")  # the qualifiers of DTM
_OFFSETS = (("735", "406"), ("ZZZ", "805"))  # from UTC, for a whole message: as +HHMM, or in hours
_STATUS = {"220": "", "46": "", "79": "", "67": "substituted", "201": "proposed"}
_STATUS |= {"187": "forecast", "Z18": "temporary", "20": "unusable", "Z30": "missing"}
_NO_VALUE = ("20", "Z30")
_OBIS = re.compile(r"1-\d+:(?P<quantity>\d+)\.(?P<processing>\d+)\.\d+")
_DIRECTIONS = {"1": "import", "2": "export"}
# Stand-ins for characters that the release character took out of their role.
_RELEASED = "\ue000\ue001\ue002\ue003"


@dataclass(slots=True)
class _Quantity:
    qualifier: str
    value: str
    unit: str
    times: dict[str, str]


@dataclass
class _Register:
    location: str
    times: dict[str, str]  # those of the location
    code: str = ""
    quantities: list[_Quantity] = field(default_factory=list)
    is_whole: bool = True  # whether its message has as many segments as it says


def recognises(text: str) -> bool:
    return bool(re.match(r"\s*(UNA[^\w\s]{3}|UN[BH]\+)", text[:100]))


def read(text: str, notes: list[str]) -> list[Sheet]:
    profiles, readings = Channels(_KEYS), Channels(_KEYS, cumulative=True)
    for register in _registers(text):
        if not register.is_whole:
            notes.append("A message has more or fewer segments than it says, and may be damaged.")
        _date_by_position(register)
        obis = _OBIS.match(register.code)
        direction = _DIRECTIONS.get(obis["quantity"], "") if obis else ""
        labels = {"location": register.location, "register": f"{register.code} {direction}".strip()}
        for (code, is_interval), group in groupby(register.quantities, _kind):
            run = list(group)
            unit = UNIT_CODES.get(code, code)
            if not unit and obis and (unit := _unit_of(obis)):
                notes.append(f"The unit {unit} follows from the OBIS code {obis[0]}.")
            (profiles if is_interval else readings).add(
                _interval_times(run) if is_interval else _reading_times(run, register),
                ["" if one.qualifier in _NO_VALUE else one.value.replace(",", ".") for one in run],
                unit,
                labels,
                [_STATUS.get(one.qualifier, f"code {one.qualifier}") for one in run],
            )
    if profiles and readings:
        notes.append(f"The meter readings beside the profile were left out: {len(readings):,}.")
    return [(profiles or readings).sheet()]


def _segments(text: str) -> Iterator[tuple[str, list[list[str]]]]:
    """The tag and the elements of each segment, each element as its components."""
    text = text.strip().replace("\n", "")
    component, element, _, release, _, end = list(
        text[3:9].ljust(6) if text[2] == "A" else ":+.? '"
    )
    text = text[9:] if text[2] == "A" else text
    if len({component, element, release, end}) < 4:
        raise InputError("The UNA segment does not name four separators. Fetch the file again.")
    if text.count(end) > MAX_ROWS:
        raise InputError(f"The file has more than the limit of {MAX_ROWS:,} segments.")
    special = release + component + element + end
    for character, stand_in in zip(special if release != " " else "", _RELEASED, strict=False):
        text = text.replace(release + character, stand_in)
    restored = str.maketrans(_RELEASED, special)
    # The separators go to control characters, so that a segment can be restored in one go.
    restored |= str.maketrans(component + element, "\x1f\x1d")
    for segment in text.split(end):
        tag, *elements = segment.translate(restored).strip().split("\x1d")
        if tag:
            yield tag, [one.split("\x1f") for one in elements]


def _registers(text: str) -> list[_Register]:
    registers: list[_Register] = []
    message: list[_Register] | None = None
    location, offset, count = "", "", 0
    location_times: dict[str, str] = {}
    times = location_times  # of what the next DTM belongs to
    for tag, elements in _segments(text):
        count += 1
        first, second = [*elements, [""], [""]][:2]
        if tag == "UNH" and message is None:
            if second[0] != "MSCONS":
                raise NoSeriesError(f"This is EDIFACT {second[0][:10]!r}. Ask for an MSCONS file.")
            message, count, location, location_times, times = [], 1, "", {}, {}
            offset = ""
        elif message is None:
            if tag in ("QTY", "UNT"):
                raise InputError("A message lacks its UNH segment. Fetch the file again.")
        elif tag == "DTM":
            time, form = [*first, "", ""][1:3]
            if (first[0], form) in _OFFSETS:
                offset = _offset(time, form)
            times[first[0]] = time + offset * (len(time) in (12, 14) and time.isdigit())
        elif tag == "QTY" and message:
            qualifier, value, unit = [*first, "", ""][:3]
            times = {}
            message[-1].quantities.append(_Quantity(qualifier, value, unit, times))
        elif tag == "LOC":
            location = next(filter(None, second[::3]), "")  # an ID, or else a name
            times = location_times = {}
        elif tag == "LIN":
            message.append(_Register(location, location_times))
            times = {}
        elif tag == "PIA" and message and first[0] == "5":
            message[-1].code = second[0]
        elif tag == "UNT":
            for register in message:
                register.is_whole = first[0].lstrip("0") == str(count)
            registers += message
            message = None
        elif tag in ("QTY", "UNH"):
            raise InputError(f"A segment {tag} stands out of place. Fetch the file again.")
    if message is not None:
        raise InputError("The file is cut off before the end of its message. Fetch it again.")
    return registers


def _offset(text: str, form: str) -> str:
    if not re.fullmatch(r"[-+]?\d\d?" if form == "805" else r"[-+]?\d{4}", text):
        raise InputError(f"{text[:20]!r} is no offset from UTC. Fetch the file again.")
    return f"{int(text) * (100 if form == '805' else 1):+05}"


def _date_by_position(register: _Register) -> None:
    """Older messages give only the start and the step, and their quantities follow each other."""
    quantities = register.quantities
    if _STEP not in register.times or any(one.times for one in quantities):
        return
    start = _iso(register.times.get(_START, ""))
    if not register.is_whole or len(start) <= 13:
        raise InputError(
            "The quantities have no times of their own, and the message lacks segments or the "
            "UTC offset of its start. Ask for the file again."
        )
    step_s = 60 * whole_number(register.times[_STEP], "step in minutes")
    edges = even_intervals(seconds_of(start), step_s, len(quantities))
    for one, first, last in zip(quantities, edges["start"], edges["end"], strict=True):
        one.times = {_START: first, _END: last}


def _kind(quantity: _Quantity) -> tuple[str, bool]:
    return quantity.unit, _START in quantity.times or _END in quantity.times


def _interval_times(run: list[_Quantity]) -> dict[str, list[str]]:
    return {
        name: [_iso(one.times.get(qualifier, "")) for one in run]
        for name, qualifier in (("start", _START), ("end", _END))
    }


def _reading_times(run: list[_Quantity], register: _Register) -> dict[str, list[str]]:
    def time(quantity: _Quantity) -> str:
        for times in (quantity.times, register.times):
            for qualifier in _READ_AT:
                if qualifier in times:
                    return _iso(times[qualifier])
        raise InputError(f"The quantity {quantity.value[:20]!r} has no time. Fetch the file again.")

    return {"time": list(map(time, run))}


def _iso(time: str) -> str:
    """EDIFACT writes 202401310015+01, or only the date."""
    return f"{time[:8]}T{time[8:] or '0000'}" if time[:8].isdigit() else time or "no time"


def _unit_of(obis: re.Match[str]) -> str:
    """Newer messages leave the unit to the OBIS code. Energy is a time integral: 8, 9 or 29."""
    power = {"1": "kW", "2": "kW", **dict.fromkeys("345678", "kvar")}.get(obis["quantity"])
    suffix = {"8": "h", "9": "h", "29": "h", "5": "", "6": ""}.get(obis["processing"])
    return "" if power is None or suffix is None else power + suffix
