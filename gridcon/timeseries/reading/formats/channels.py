"""The one long table that the trade's formats become, with a row for each value."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from gridcon.errors import InputError
from gridcon.timeseries.reading.formats.sheet import Sheet
from gridcon.timeseries.reading.numbers import with_sure_point
from gridcon.timeseries.reading.source import NoSeriesError

MAX_VALUES = 2_000_000
_LONGEST_LABEL = 80
_YEAR_2200_S = 7_258_118_400
# The codes of UN/ECE recommendation 20, which EDIFACT, ebIX and ENTSO-E share.
UNIT_CODES = {"KWH": "kWh", "MWH": "MWh", "GWH": "GWh", "WHR": "Wh", "KWT": "kW", "MAW": "MW"}
UNIT_CODES |= {"WTT": "W", "K3": "kvarh", "KVR": "kvar", "MAR": "Mvar", "MAH": "Mvarh", "MTQ": "m3"}


class Channels:
    """Collects runs of values, each with its unit and the labels that tell what it measures.

    Args:
        keys: The labels whose every text is a series of its own. Others, such as the step, tell
            series apart only where these overlap.
        cumulative: Whether the values are meter readings, or None to judge by the values.
    """

    def __init__(self, keys: tuple[str, ...], cumulative: bool | None = False) -> None:
        self._keys, self._cumulative = keys, cumulative
        self._columns: dict[str, list[str]] = defaultdict(list)
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def check_room(self, values: int) -> None:
        if self._count + values > MAX_VALUES:
            raise InputError(
                f"The file spans more than the limit of {MAX_VALUES:,} values. "
                "Export a shorter time, or fewer series."
            )

    def add(
        self,
        times: dict[str, list[str]],
        values: Sequence[str],
        unit: str,
        labels: dict[str, str],
        status: Sequence[str],
    ) -> None:
        """`times` has "start" and "end", or "time". `status` is empty for a measured value."""
        self.check_room(len(values))
        self._count += len(values)
        for name, texts in times.items():
            self._columns[name] += texts
        self._columns["value"] += map(with_sure_point, values)
        for name, label in {"unit": unit, **labels}.items():
            self._columns[name] += [label[:_LONGEST_LABEL]] * len(values)
        self._columns["status"] += status

    def sheet(self) -> Sheet:
        if not self._count:
            raise NoSeriesError("The file holds no values. Export it again, for another time.")
        sheet = Sheet.of_columns(dict(self._columns))
        sheet.keys, sheet.cumulative = self._keys, self._cumulative
        return sheet


def even_intervals(first_s: int, step_s: int, count: int) -> dict[str, list[str]]:
    """The times of `count` intervals in a row, from seconds since 1970."""
    edges = utc_texts(range(first_s, first_s + (count + 1) * step_s, step_s))
    return {"start": edges[:-1], "end": edges[1:]}


def utc_texts(seconds: Sequence[int]) -> list[str]:
    if seconds and not 0 <= min(seconds) <= max(seconds) < _YEAR_2200_S:
        raise InputError("A time lies outside the years 1970 to 2199. The file is damaged.")
    return np.datetime_as_string(np.array(seconds, "M8[s]"), timezone="UTC").tolist()


def whole_number(text: str, what: str, least: int = 1) -> int:
    digits = text.strip().removeprefix("-")
    if not (digits.isascii() and digits.isdigit() and len(digits) < 16 and int(text) >= least):
        raise InputError(f"{text[:30]!r} is no valid {what}. The file is damaged: fetch it again.")
    return int(text)
