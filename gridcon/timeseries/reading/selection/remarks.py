"""What the headings and the lines around a table say about its stamps."""

import re
from contextlib import suppress
from datetime import tzinfo

import numpy as np

from gridcon.timeseries.reading.clock import HOUR, SECOND
from gridcon.timeseries.reading.options import parse_zone
from gridcon.timeseries.reading.stamps import ZONE_HOURS
from gridcon.timeseries.reading.table import Table

_START = re.compile(
    r"\b(von|ab|from|\w*beginn?\w*|start\w*|\w*anfang|van|fra|d[eé]but|in[ií][cz]io"
    r"|från|desde|od|pocz[aą]tek|za[cč][aá]tek|alku(aika)?)\b",
    re.IGNORECASE,
)
_END = re.compile(
    r"\b(bis|to|until|stop|\w*ende|end(s|ing|zeit\w*|datum|uhrzeit|time)?|tot|till?|fine?"
    r"|eind(e|tijd|datum)?|slutt?(tid\w*|dato|datum)?|koniec|konec|loppu(aika)?|hasta|fim)\b",
    re.IGNORECASE,
)
_ABOUT_STAMPS = re.compile(r"stamp|stempel|zeitangabe", re.IGNORECASE)
_ZONE_KEY = re.compile(r"time.?zone|zeitzone|\btz\b|utc.?offset", re.IGNORECASE)
_ZONE_PAIRS = {
    "CET/CEST": "Europe/Berlin",
    "MEZ/MESZ": "Europe/Berlin",
    "EET/EEST": "Europe/Helsinki",
    "WET/WEST": "Europe/Lisbon",
    "GMT/BST": "Europe/London",
}
# Like CET, most of these are also written for local time with summer time.
_ABBREVIATIONS = {
    short: zone
    for zone, shorts in {
        "Europe/Helsinki": "EET EEST",
        "Europe/Lisbon": "WET",
        "Europe/London": "BST",
        "America/New_York": "EST EDT",
        "America/Chicago": "CDT",
        "America/Denver": "MST MDT",
        "America/Los_Angeles": "PST PDT",
        "Australia/Sydney": "AEDT",
        "UTC+10": "AEST",
        "UTC+9": "JST",
        "UTC+8": "AWST",
    }.items()
    for short in shorts.split()
}
_SPELLED_OUT = re.compile(
    r"(?<!Australian )\b(Eastern|Mountain|Pacific) ((Standard|Daylight|Prevailing) )?Time"
)
# Other ways to name a zone, and the plain name of each.
_ZONE_SPELLINGS = [
    (re.compile(pattern, re.IGNORECASE), name)
    for pattern, name in (
        (r"utc.?offset[\s:=]*(?=[-+]\d\d?(:?\d\d)?(?![\d.,]))", "UTC"),
        (r"utc.?offset[\s:=]*(?=\d\d?(:\d\d)?(?![\d.,]))", "UTC+"),
        (r"utc.?offset", "offset"),  # without its hours, only the name of a field
        (r"(?<=[a-z])utc\b|\butc(?=[a-z])", " UTC "),  # as in "HourUTC"
        (r"\((UTC|GMT)\+01:00\) (Amsterdam|Belgrad|Br[uü]ssel|Sarajevo)", "CET/CEST "),  # Windows
        (r"(\b(in|immer)\s|\()(Winter|Normal)zeit|\b(ohne|keine) Sommerzeit\b", " UTC+1 "),
    )
]
_ZONE = re.compile(
    rf"(?i:{'|'.join(_ZONE_PAIRS)})|\b(?:Europe|America|Asia|Africa|Australia|US)/[\w/]+"
    r"|(?i:(?<![a-z])(?:UTC|GMT)(?: ?[-+]\d\d?(?::?\d\d)?|(?![a-z])))"
)


def side_in(text: str) -> str | None:
    """Which edge of an interval a heading names: "start", "end", or neither."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text)
    start, end = _START.search(words), _END.search(words)
    return None if bool(start) == bool(end) else "start" if start else "end"


def side_in_preamble(table: Table) -> str | None:
    """As in "Timestamps mark the end of the interval"; not "Last stamp, to: 31.01.2024"."""
    lines = (" ".join(row) for row in table.preamble)
    about = (line for line in lines if _ABOUT_STAMPS.search(line) and not re.search(r"\d{4}", line))
    return next(filter(None, (side_in(re.sub(r"\b(to|from)\b", "", line)) for line in about)), None)


def stated_zone(headings: list[str], table: Table) -> tzinfo | None:
    """The zone in the headings of the stamps, or else in a line above the table."""
    lines = [" ".join(row) for row in table.preamble]
    lines += [f"{key} {text}" for key, text in table.metadata.items() if _ZONE_KEY.search(key)]
    # The zone behind a time of day is that of the export, not of the data.
    general = [line for line in lines if _ZONE_KEY.search(line) or not re.search(r"\d:\d\d", line)]
    in_rows = [c.sample[0] for c in table.columns if _ZONE_KEY.search(c.name) and c.sample]
    for text in headings + in_rows + general:
        if zone := zone_in(text):
            return zone
    return None


def abbreviated_zone(headings: list[str], table: Table) -> tzinfo | None:
    """The zone that "Time (EST)" or "Time zone: Eastern Time" most likely means."""
    lines = [line for row in table.preamble if _ZONE_KEY.search(line := " ".join(row))]
    text = _SPELLED_OUT.sub(lambda name: f"{name[1][0]}ST", " ".join(headings + lines))
    words = re.findall(r"[^\W_]+", text)
    return next((parse_zone(_ABBREVIATIONS[w]) for w in words if w in _ABBREVIATIONS), None)


def zone_in(text: str) -> tzinfo | None:
    for pattern, name in _ZONE_SPELLINGS:
        text = pattern.sub(name, text)
    if found := _ZONE.search(text):
        with suppress(LookupError, ValueError, OSError):
            return parse_zone(_ZONE_PAIRS.get(found[0].upper(), found[0]))
    return None


def offsets_in_column(table: Table) -> np.ndarray | None:
    """The UTC offset of each row, where a column names its zone; NaN for a name not known."""
    for column in table.columns:
        if _ZONE_KEY.search(column.name) and column.sample and len(column.labels[0]) < 20:
            names, codes = column.labels
            return np.array([_offset(name.strip()) for name in names])[codes]
    return None


def _offset(name: str) -> float:
    if name.lower() in ZONE_HOURS:
        return ZONE_HOURS[name.lower()] * HOUR
    try:
        offset = parse_zone(name).utcoffset(None)
    except (LookupError, ValueError, OSError):
        return np.nan
    return np.nan if offset is None else offset.total_seconds() * SECOND
