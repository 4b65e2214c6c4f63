"""What the cells of a table of cases mean, in the spelling of any spreadsheet's locale."""

import datetime as dt
import re
from decimal import Decimal
from pathlib import Path
from typing import Any

from gridcon.scenario import Scenario
from gridcon.scenario.fields import annotation_at, container_type
from gridcon.scenario.values import prepared
from gridcon.sweeps.values import kinds_of
from gridcon.timeseries.reading.numbers import mark_shown

_SWITCHES = {"wahr": True, "falsch": False, "ja": True, "nein": False, "vrai": True, "faux": False}
_NUMBERS = {
    mark: re.compile(
        rf"(?P<sign>[-−–]?)(?P<whole>\d*|[1-9]\d{{0,2}}([{other}'’\s])\d{{3}}(?:\3\d{{3}})*)"
        rf"(?:[{mark}](?P<part>\d+))?(?<=\d)(?P<power>[eE][+-]?\d{{1,3}})?\s*(?P<percent>%?)"
    )
    for mark, other in (".,", ",.")
}


class Cells:
    """Turns a cell into what its key takes. What it does not know is left to the scenario."""

    def __init__(
        self, base: Scenario, folder: Path, separator: str, keys: list[str], rows: list[list[str]]
    ) -> None:
        self._folder = folder
        self._separator = separator
        self._annotations = {key: annotation_at(type(base), key) for key in keys}
        self._kinds = {key: kinds_of(base, key) for key in keys}
        self._numbers = {
            key
            for key in keys
            if {int, float} & self._kinds[key]
            and not container_type(self._annotations[key], tuple, list, dict)
        }
        pairs = (pair for row in rows for pair in zip(keys, row, strict=False))
        self._mark = mark_shown({text.rstrip("%") for key, text in pairs if key in self._numbers})

    def value(self, key: str, text: str) -> Any:
        kinds = self._kinds[key]
        if key in self._numbers and (number := self._number(text)) is not None:
            return int(number) if number == int(number) else float(number)
        if bool in kinds:
            return _SWITCHES.get(text.lower(), text)
        if dt.date in kinds and (date := re.fullmatch(r"(\d\d?)\.(\d\d?)\.(\d{4})", text)):
            return "{2}-{1:0>2}-{0:0>2}".format(*date.groups())
        if dt.time in kinds and re.match(r"\d:\d\d", text):
            return f"0{text}"
        if Path in kinds:
            return self._files(prepared(text, self._annotations[key]), may_be_text=str in kinds)
        if float in kinds and self._separator != "," and re.fullmatch(r"-?\d+,\d+", text):
            raise ValueError(f"{key} takes a list, and {text} may be one number or two. Use [ ].")
        return text

    def _number(self, text: str) -> Decimal | None:
        readings = {
            mark: Decimal(_plain(match)) / (100 if match["percent"] else 1)
            for mark, pattern in _NUMBERS.items()
            if (match := pattern.fullmatch(text))
        }
        if len(set(readings.values())) < 2:
            return next(iter(readings.values()), None)
        if self._mark:
            return readings[self._mark]
        if self._separator in (",", "") and "." in text:
            return readings["."]
        low, high = sorted(readings.values())
        raise ValueError(f"{text} may mean {high} or {low}. Write {high} or {low:.4f}.")

    def _files(self, value: Any, may_be_text: bool) -> Any:
        """Files lie beside the table."""
        if isinstance(value, list):
            return [self._files(item, may_be_text) for item in value]
        if not isinstance(value, str) or value.startswith("~"):
            return value
        path = self._folder / value
        return value if may_be_text and not path.is_file() else path


def _plain(number: re.Match[str]) -> str:
    sign, whole = "-" if number["sign"] else "", re.sub(r"\D", "", number["whole"])
    return f"{sign}{whole}.{number['part'] or ''}{number['power'] or ''}"
