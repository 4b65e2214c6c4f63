"""The options that settle what a file leaves open."""

import codecs
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, timedelta, timezone, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from gridcon.errors import InputError
from gridcon.timeseries.reading.units import QUANTITIES, UNIT_NAMES, parse_unit

DEFAULT_ZONE = "Europe/Berlin"
CHOICES = {
    "quantity": tuple(QUANTITIES),
    "stamps": ("start", "end"),
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": (",", "."),
    "cumulative": (True, False),
    "fill": ("zero", "linear", "previous", "week"),
}


@dataclass(frozen=True)
class ReadOptions:
    """The options of `read_series` as one object. None leaves an option to the file.

    Attributes:
        column: The column's name, or a part of it; or a sum or difference, "A + B - C".
        unit: The file's unit, such as "kW" or "EUR/MWh".
        quantity: What to expect, such as "power" or "price".
        start: The start of the first interval, for a file without stamps.
        step: Seconds, or a length such as "15min".
        stamps: Whether stamps mark the "start" or the "end" of an interval.
        timezone: The zone of the result, and of stamps without one.
        date_order: "dmy", "mdy" or "ymd".
        decimal: The decimal mark, "," or ".".
        cumulative: Whether the values are meter readings.
        fill: How to fill gaps: "zero", "linear", "previous" or "week".
        sheet: The sheet of a workbook, the file of an archive, or the list of a JSON document.
        where: Which rows to read, as "COLUMN=TEXT".
        encoding: The encoding of a text without a byte-order mark.
        prefix: How messages spell an option. With "load." they name `load.date_order`, and with
            "--" they name `--date-order`.
    """

    column: str | None = None
    unit: str | None = None
    quantity: str | None = None
    start: str | date | None = None
    step: str | float | timedelta | None = None
    stamps: str | None = None
    timezone: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    cumulative: bool | None = None
    fill: str | None = None
    sheet: str | None = None
    where: str | None = None
    encoding: str | None = None
    prefix: str = ""

    def __post_init__(self) -> None:
        problems = [
            f"{self.name(option)} is {value!r}; use one of {', '.join(map(repr, allowed))}."
            for option, allowed in CHOICES.items()
            if (value := getattr(self, option)) is not None and value not in allowed
        ]
        for option, parse, cure in (
            ("unit", parse_unit, f"one of {UNIT_NAMES}"),
            ("start", _parse_start, "a time such as 2024-01-01 00:00"),
            ("step", _parse_step, "whole seconds, or a length such as 15min or 1h"),
            ("timezone", parse_zone, "a zone such as Europe/Vienna, UTC or UTC+1"),
            ("encoding", codecs.lookup, "an encoding such as utf-8 or cp1250"),
        ):
            if (value := getattr(self, option)) is not None:
                try:
                    parse(value)
                except (ValueError, LookupError, TypeError, OverflowError, OSError):
                    problems.append(f"{self.name(option)} is {value!r}; use {cure}.")
        if problems:
            raise InputError(*problems)

    def name(self, option: str) -> str:
        """Spell an option as the user writes it.

        Args:
            option: The name of an attribute, such as "date_order".

        Returns:
            That name with the prefix, in backticks.
        """
        return f"`{self.prefix}{option.replace('_', '-') if self.prefix == '--' else option}`"

    def choice(
        self, cause: str, option: str, candidates: Iterable[str], is_open: bool = True
    ) -> "ChoiceError":
        """Make the error that asks the user to choose.

        Args:
            cause: A sentence on what is unclear.
            option: The option that settles it.
            candidates: The values that the option can take.
            is_open: False if the option was set, but names something that is not there.

        Returns:
            The error to raise. It is an `InputError`.
        """
        cure = f"Set {self.name(option)} to one of"
        return ChoiceError(cause, option, list(candidates), cure, is_open)

    @property
    def zone(self) -> tzinfo:
        """The zone of the result, and of stamps for which the file names none."""
        return parse_zone(self.timezone or DEFAULT_ZONE)

    @property
    def first_start(self) -> pd.Timestamp | None:
        """The option `start` as a time stamp, or None."""
        return None if self.start is None else _parse_start(self.start)

    @property
    def step_ms(self) -> int | None:
        """The option `step` in milliseconds, or None."""
        return None if self.step is None else _parse_step(self.step)


def parse_zone(name: str) -> tzinfo:
    """A zone by its IANA name, or a fixed offset such as UTC+1."""
    fixed = re.fullmatch(r"(?:UTC|GMT)? ?([-+])(\d\d?)(?::?(\d\d))?", name, re.IGNORECASE)
    if fixed:
        offset = timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return timezone(-offset if fixed[1] == "-" else offset)
    return ZoneInfo("UTC" if name.upper() in ("UTC", "GMT") else name)


def _parse_start(start: str | date) -> pd.Timestamp:
    # Only forms whose order of day and month is certain.
    text = re.sub(r"^(\d\d?)\.(\d\d?)\.(\d{4})", r"\3-\2-\1", str(start).strip())
    if not re.match(r"(19|20|21)\d\d(-|$)", text):
        raise ValueError(start)
    return pd.Timestamp(text)


def _parse_step(step: str | float | timedelta) -> int:
    if isinstance(step, timedelta):
        seconds = step.total_seconds()
    elif re.fullmatch(r"[\d.]+", str(step)):
        seconds = float(step)
    else:
        text = re.fullmatch(r"([\d.]+) ?(s|sec|min|h|d)", str(step).strip().lower())
        if not text:
            raise ValueError(step)
        seconds = float(text[1]) * {"s": 1, "sec": 1, "min": 60, "h": 3600, "d": 86400}[text[2]]
    if not 1 <= seconds <= 366 * 86400 or seconds % 1:
        raise ValueError(step)
    return int(seconds) * 1000


def quoted(names: Iterable[str]) -> str:
    shown = [repr(name[:80]) for name in names]
    return ", ".join(shown[:40]) + (f" and {len(shown) - 40} more" if len(shown) > 40 else "")


class ChoiceError(InputError):
    """The user must choose. Each candidate is a value of `option` that gives a whole series."""

    def __init__(
        self, cause: str, option: str, candidates: list[str], cure: str, is_open: bool
    ) -> None:
        super().__init__(f"{cause} {cure} {quoted(candidates)}.")
        self.cause, self.option, self.candidates, self.cure = cause, option, candidates, cure
        self.is_open = is_open  # False if the option names something that is not there

    def answered(self, options: ReadOptions, candidate: str) -> ReadOptions:
        changes: dict[str, Any] = {self.option: candidate}
        return replace(options, **changes)
