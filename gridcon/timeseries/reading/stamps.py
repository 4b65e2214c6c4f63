"""The ways in which one cell spells a date, a time of day, both, or a from-to pair of them."""

import re
from dataclasses import dataclass, field
from functools import lru_cache

_MONTH_NAMES = (
    "jan januar january jän jänner|feb februar february feber|mar march mär märz mrz maerz"
    "|apr april|may mai|jun june juni|jul july juli|aug august|sep sept september"
    "|oct october okt oktober|nov november|dec december dez dezember"
)
_MONTHS = {
    name: number
    for number, names in enumerate(_MONTH_NAMES.split("|"), start=1)
    for name in names.split()
}
ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "eet": 2, "eest": 3}
ZONE_HOURS |= {"cet": 1, "mez": 1, "cest": 2, "mesz": 2}
ZONE_HOURS |= {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE)


# All patterns match shapes, in which every digit is 0.
_NAME = rf"(?P<name>{'|'.join(sorted(_MONTHS, key=len, reverse=True))})\.?"
_LEAD = _pattern(r"""[\s="'\[]*(?:(?:mo|di|mi|do|fr|sa|so|tu|we|th|su)[a-z]{0,8}\.?(?:,?\s+|-))?""")
_EDIFACT = r"0000(?:00)?\??[-+]00"  # what follows the date in 202401150000?+01
_DATES = [
    _pattern(r"(?P<year>0000)([-/.])(?P<month>00?)\2(?P<day>00?)(?!0)"),
    _pattern(r"(?P<first>00?)(?P<mark>[-/.]) ?(?P<second>00?)\2 ?(?P<year>0000|00)(?!0)"),
    _pattern(rf"(?P<day>00?)\.?[-/ ]?{_NAME}[-/, ]*(?P<year>0000|00)(?![0:])"),
    _pattern(rf"{_NAME} (?P<day>00?),? (?P<year>0000)"),
    _pattern(rf"(?P<year>0000)(?P<month>00)(?P<day>00)(?=[T:_ ]00:?00|00:00|{_EDIFACT})"),
]
_BETWEEN = _pattern(rf"\s*[-,/]\s+|[T_:,]|\s+|(?=00:00|{_EDIFACT})")
# "2A:00" and "2B:00" are the two passes of the hour that autumn repeats.
_CLOCK = _pattern(
    r"(?P<hour>00?)[ab]?:(?P<minute>00)(?::(?P<seconds>00)(?:[.,](?P<fraction>0{1,9}))?)?(?!0)"
)
_CLOCK_AFTER_DATE = _pattern(
    r"(?P<hour>00?)(?:\.?(?P<minute>00)(?:\.?(?P<seconds>00))?|(?= ?[ap]m))(?!0)"
)
_SUFFIX = _pattern(r"\s*(?:(?P<meridiem>[ap])\.?m\b\.?|(?:uhr|h|[ab]|dst|[sw]z)\b|\*)")
_ZONE = _pattern(rf"\s*\(?(?P<zone>{'|'.join(ZONE_HOURS)})\b\)?")
_OFFSET = _pattern(
    r"[ ?]?(?P<sign>[-+])(?P<offset_hour>00?)(?::?(?P<offset_minute>00))?(?![0:./-])"
    r"(?: ?[\[(][^0\])]+[\])])?"  # the zone's name, which adds nothing to its offset
)
_UNTIL = _pattern(r"\s*(?:[-–—/]|bis|to)\s*")
_TAIL = _pattern(r"""[\s"'\]]*$""")
# Products of the reserve markets, and hours of the exchanges.
_HOURS = _pattern(r"\s*(?:(?:negpos|neg|pos)_(00)_(00)|(00?) ?[-–] ?(00?)(?: uhr)?)\s*")
_WORDS = ("name", "mark", "meridiem", "zone", "sign")


@dataclass
class Form:
    """Where the digits of one date or time stand in a cell, and what its words say."""

    digits: dict[str, range] = field(default_factory=dict)
    words: dict[str, str] = field(default_factory=dict)

    @property
    def has_date(self) -> bool:
        return "year" in self.digits

    @property
    def has_clock(self) -> bool:
        return "hour" in self.digits

    @property
    def month(self) -> int | None:
        return _MONTHS.get(self.words.get("name", ""))

    @property
    def zone_hours(self) -> int | None:
        return ZONE_HOURS.get(self.words.get("zone", ""))

    def take(self, match: re.Match[str] | None, position: int) -> int:
        """Record the parts of a match, if there is one, and return where to go on."""
        if not match:
            return position
        for name, text in match.groupdict().items():
            if text and name in _WORDS:
                self.words[name] = text.lower()
            elif text:
                self.digits[name] = range(*match.span(name))
        return match.end()


@lru_cache(maxsize=1024)
def stamp_forms(shape: str) -> tuple[Form, ...]:
    """One form for a stamp, two for a from-to pair, none for any other cell."""
    if "0" not in shape or len(shape) > 120:
        return ()
    if hours := _HOURS.fullmatch(shape):
        return tuple(Form({"hour": range(*hours.span(at))}) for at in range(1, 5) if hours[at])
    first, position = _scan(shape, 0)
    forms = [first]
    if until := _UNTIL.match(shape, position):
        second, position = _scan(shape, until.end())
        forms.append(second)
    complete = _TAIL.match(shape, position) and all(form.digits for form in forms)
    return tuple(forms) if complete else ()


def _scan(shape: str, start: int) -> tuple[Form, int]:
    form = Form()
    position = form.take(_LEAD.match(shape, start), start)
    date = next(filter(None, (pattern.match(shape, position) for pattern in _DATES)), None)
    position = form.take(date, position)
    if not date:
        clock = _CLOCK.match(shape, position)
    elif between := _BETWEEN.match(shape, position):
        clock = _CLOCK.match(shape, between.end()) or _CLOCK_AFTER_DATE.match(shape, between.end())
        # In "01.01.2024 - 07.01.2024" a second date follows, not a time.
        if any(pattern.match(shape, between.end()) for pattern in _DATES) and "-" in between[0]:
            clock = None
    else:
        clock = None
    if not clock:
        return form, position
    position = form.take(clock, position)
    position = form.take(_SUFFIX.match(shape, position), position)
    position = form.take(_ZONE.match(shape, position), position)
    offset = _OFFSET.match(shape, position)
    # In "00:00-00:15" the dash means "to", unless the stamp is a full ISO one.
    is_iso = date and "first" not in form.digits and (clock["seconds"] or "T0" in shape)
    if offset and (offset["sign"] == "+" or ":" not in offset[0] or is_iso or form.zone_hours == 0):
        position = form.take(offset, position)
    return form, position
