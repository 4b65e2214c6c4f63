"""NEM12, the interval data of Australia's meters (AEMO's Meter Data File Format).

A record 200 names a meter's channel, each 300 after it holds a day, and 400s give the quality of
that day's intervals. The clock is market time, UTC+10 all year.
"""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone

from gridcon.errors import InputError
from gridcon.timeseries.reading.formats.channels import Channels, even_intervals, whole_number
from gridcon.timeseries.reading.formats.delimited import numbered_rows
from gridcon.timeseries.reading.formats.sheet import Sheet

_FIRST_RECORDS = re.compile(
    r'\s*"?(?:100[" ]*([,;\t])[" ]*NEM1[23]|200"?([,;\t]).*\n"?300\b)', re.I
)
_MARKET_TIME = timezone(timedelta(hours=10))
_DIRECTIONS = {"E": "import", "B": "export"}
_NULL = "null"
_QUALITIES = {"A": "", "V": "", "E": "estimated", "S": "substituted", "F": "substituted"}
_QUALITIES |= {"N": _NULL}


@dataclass(frozen=True)
class _Channel:
    meter: str
    suffix: str
    unit: str
    minutes: int


@dataclass(frozen=True)
class _Day:
    midnight_s: int
    values: list[str]
    status: list[str]
    updated: str


def recognises(text: str) -> bool:
    return bool(_FIRST_RECORDS.match(text[:1000]))


def read(text: str, notes: list[str]) -> list[Sheet]:
    if "NEM13" in text[:100].upper():
        raise InputError("NEM13 holds only the readings for bills. Ask for interval data, NEM12.")
    first = _FIRST_RECORDS.match(text[:1000])
    assert first is not None
    days: dict[tuple[_Channel, int], list[_Day]] = {}
    channel, day, record = None, None, ""
    for line, row in numbered_rows(text, first[1] or first[2]):
        if not any(cells := [cell.strip() for cell in row]):
            continue
        record = cells[0]
        try:
            if record == "200":
                channel, day = _channel(cells), None
            elif record == "300" and channel:
                day = _day(cells, 1440 // channel.minutes)
                days.setdefault((channel, day.midnight_s), []).append(day)
            elif record == "400" and day:
                _mark(day, cells)
            elif record not in ("100", "500", "900"):
                raise InputError(f"A record {record[:10]!r} cannot stand here. Fetch it again.")
        except InputError as error:
            raise InputError(f"Line {line}: {error}") from None
    if record != "900":
        notes.append("The file lacks its last record, 900, and may be cut off.")
    notes.append("NEM12 is in market time, UTC+10 all year.")
    return [_sheet(days, notes)]


def _channel(cells: list[str]) -> _Channel:
    minutes = whole_number(cells[8] if len(cells) > 8 else "", "interval length")
    if 1440 % minutes:
        raise InputError(f"Intervals of {minutes} minutes do not fill a day.")
    return _Channel(cells[1], cells[4].upper(), cells[7], minutes)


def _day(cells: list[str], count: int) -> _Day:
    values, (quality, *rest) = cells[2 : 2 + count], [*cells[2 + count :], ""]
    # The quality after the last value shows that none is lost or too many.
    if quality[:1].upper() not in _QUALITIES:
        raise InputError(f"The day does not have {count} values and then a quality flag.")
    try:
        midnight = datetime.strptime(cells[1].rjust(8), "%Y%m%d").replace(tzinfo=_MARKET_TIME)
    except ValueError:
        raise InputError(f"{cells[1][:20]!r} is no date such as 20240131.") from None
    status = [_QUALITIES[quality[0].upper()]] * count
    return _Day(round(midnight.timestamp()), values, status, "".join(rest[2:3]))


def _mark(day: _Day, cells: list[str]) -> None:
    first, last, quality = [*cells, "", "", ""][1:4]
    places = range(whole_number(first, "interval") - 1, whole_number(last, "interval"))
    if places.stop > len(day.values) or quality[:1].upper() not in _QUALITIES:
        raise InputError("The record gives no quality for intervals of the day above it.")
    day.status[places.start : places.stop] = [_QUALITIES[quality[0].upper()]] * len(places)


def _sheet(days: dict[tuple[_Channel, int], list[_Day]], notes: list[str]) -> Sheet:
    channels, replaced = Channels(("NMI", "channel")), 0
    for (channel, midnight_s), versions in days.items():
        latest = max(day.updated for day in versions)
        for day in versions:
            if day.updated < latest:
                replaced += 1
                continue
            pairs = zip(day.values, day.status, strict=True)
            values = ["" if status == _NULL else value for value, status in pairs]
            times = even_intervals(midnight_s, 60 * channel.minutes, len(values))
            name = f"{channel.suffix} {_DIRECTIONS.get(channel.suffix[:1], '')}".strip()
            labels = {"NMI": channel.meter, "channel": name}
            channels.add(times, values, channel.unit, labels, day.status)
    if replaced:
        notes.append(f"Days that the file updates later on were replaced: {replaced:,}.")
    return channels.sheet()
