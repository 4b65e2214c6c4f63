"""Wall-clock time and UTC, both as milliseconds since 1970."""

from datetime import tzinfo

import numpy as np
import pandas as pd

SECOND = 1000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR


class Clock:
    """The offsets of a zone around some times, and the instants at which they change."""

    def __init__(self, zone: tzinfo, times: np.ndarray) -> None:
        self.zone = zone
        days = np.arange(times.min() // DAY - 2, times.max() // DAY + 3) * DAY
        daily = self._look_up(days)
        changing = np.flatnonzero(np.diff(daily))
        quarters = days[changing, None] + np.arange(97) * 15 * MINUTE
        unchanged = self._look_up(quarters.ravel()).reshape(quarters.shape) == daily[changing, None]
        self.changes = days[changing] + unchanged.sum(axis=1) * 15 * MINUTE
        self.offsets = np.append(daily[0], daily[changing + 1])

    def _look_up(self, utc: np.ndarray) -> np.ndarray:
        local = pd.DatetimeIndex(utc.astype("M8[ms]"), tz="UTC").tz_convert(self.zone)
        return local.tz_localize(None).to_numpy().astype(np.int64) - utc

    def offset_at(self, utc: np.ndarray) -> np.ndarray:
        return self.offsets[np.searchsorted(self.changes, utc, side="right")]

    def _periods(self, wall: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The period of each time by the clock before a change, and by the clock after it."""
        return (
            np.searchsorted(self.changes + self.offsets[:-1], wall, side="right"),
            np.searchsorted(self.changes + self.offsets[1:], wall, side="right"),
        )

    def is_skipped(self, wall: np.ndarray) -> np.ndarray:
        """Times in the hour that spring leaves out."""
        return np.greater(*self._periods(wall))

    def is_repeated(self, wall: np.ndarray) -> np.ndarray:
        """Times in the hour that autumn has twice."""
        return np.less(*self._periods(wall))

    def to_utc(self, wall: np.ndarray) -> np.ndarray:
        """The order of the rows tells the two passes of a repeated hour apart."""
        old, new = self._periods(wall)
        periods = np.minimum(old, new)
        repeated = np.flatnonzero(old < new)
        for period in np.unique(old[repeated]):
            rows = repeated[old[repeated] == period]
            periods[rows] += _second_pass(wall[rows])
        return wall - self.offsets[periods]


def _second_pass(wall: np.ndarray) -> np.ndarray:
    steps_back = np.flatnonzero(np.diff(wall) <= 0)
    if len(steps_back) == 1:
        return np.arange(len(wall)) > steps_back[0]
    # Sorted by the wall clock, the passes alternate.
    return pd.Series(wall).groupby(wall).cumcount().to_numpy() % 2 == 1


def show_time(utc: int | np.integer, zone: tzinfo) -> str:
    time = pd.Timestamp(int(utc), unit="ms", tz="UTC").tz_convert(zone)
    return time.isoformat(sep=" ", timespec="seconds" if time.second else "minutes")


def show_length(length: float) -> str:
    for size, name in ((DAY, "d"), (HOUR, "h"), (MINUTE, "min")):
        if length >= size and (length % size == 0 or length > 3 * size):
            return f"{length / size:.3g} {name}"
    return f"{length / SECOND:g} s"


def usual_step(times: np.ndarray) -> int:
    """The most common distance between neighbours; 0 if there is none."""
    distances = np.abs(np.diff(times))
    middle = distances[len(distances) // 2] if len(distances) else 0
    if middle and 2 * np.count_nonzero(distances == middle) > len(distances):
        return int(middle)  # as nearly always, and without sorting
    sizes, counts = np.unique(distances[distances > 0], return_counts=True)
    return int(sizes[counts.argmax()]) if len(sizes) else 0


def iso_texts(index: pd.DatetimeIndex) -> np.ndarray:
    """Times in ISO 8601, to the second, with their offset if they have a zone."""
    wall = index.tz_localize(None)
    texts = np.datetime_as_string(wall.to_numpy(), unit="s")
    if index.tz is None or not len(index):
        return texts
    # Formatting each stamp with its zone would take a minute for a month of seconds.
    _, firsts, periods = np.unique(
        wall - index.tz_convert(None), return_index=True, return_inverse=True
    )
    offsets = [index[first].isoformat(timespec="seconds")[19:] for first in firsts]
    return np.strings.add(texts, np.array(offsets)[periods])
