"""A window of hours that comes back every day."""

import re
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from gridcon.errors import InputError

DAY_S = 86_400
_TIME = r"\s*(\d{1,2})(?::([0-5]\d))?\s*h?\s*"


@dataclass(frozen=True)
class Hours:
    """From `opens_s` to `closes_s` after midnight on the local clock, over midnight if need be."""

    opens_s: int = 0
    closes_s: int = DAY_S

    @classmethod
    def parse(cls, text: str) -> "Hours":
        """Read "8-20", "7:30-16:15" or "22-6"."""
        if match := re.fullmatch(f"{_TIME}[-–]{_TIME}", text):
            opens, closes = (3600 * int(match[i]) + 60 * int(match[i + 1] or 0) for i in (1, 3))
            if opens != closes and opens < DAY_S and closes <= DAY_S:
                return cls(opens, closes)
        raise InputError(
            f"must be two different times of day, such as 8-20, 7:30-16:15 or 0-24, not {text!r}"
        )

    @property
    def length_s(self) -> int:
        return (self.closes_s - self.opens_s) % DAY_S or DAY_S

    def share(self, clock_s: np.ndarray, step_s: int) -> np.ndarray:
        """How much of each step lies in the window. `clock_s` holds the steps' local starts."""

        def open_until(time_s: np.ndarray) -> np.ndarray:
            days, rest_s = np.divmod(time_s - self.opens_s, DAY_S)
            return days * self.length_s + np.minimum(rest_s, self.length_s)

        return (open_until(clock_s + step_s) - open_until(clock_s)) / step_s

    def closing_steps(self, clock_s: np.ndarray, step_s: int) -> np.ndarray:
        """The position of each day's last step in the window."""
        edges_s = np.append(clock_s, clock_s[-1] + step_s)
        # In autumn the clock goes back, but the window closes only once.
        closings = np.maximum.accumulate((edges_s - self.closes_s) // DAY_S)
        return np.flatnonzero(np.diff(closings))

    def __str__(self) -> str:
        times = (divmod(time_s // 60, 60) for time_s in (self.opens_s, self.closes_s))
        return "-".join(f"{hour}:{minute:02}" if minute else f"{hour}" for hour, minute in times)


def _as_text(value: Any) -> str:
    is_pair = isinstance(value, list | tuple) and len(value) == 2
    try:
        return str(Hours.parse("-".join(map(str, value)) if is_pair else str(value)))
    except InputError as error:
        raise ValueError(str(error)) from None


HoursText = Annotated[str, BeforeValidator(_as_text)]
"""A window as a scenario holds it. A pair such as [8, 20] is taken too."""
