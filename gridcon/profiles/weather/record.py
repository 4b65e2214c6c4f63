"""The weather of one place, whatever file it came from."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.profiles.weather.sky import Sky, Sun
from gridcon.timeseries.align import align
from gridcon.timeseries.axis import TimeAxis
from gridcon.timeseries.means import Floats

# What each column is, its unit, and the range that weather on earth keeps to. Sensors read a
# little below zero at night.
COLUMNS = {
    "ghi": ("global irradiance", "W/m²", -20, 1800),
    "dhi": ("diffuse irradiance", "W/m²", -20, 1200),
    "temp_air": ("air temperature", "°C", -90, 60),
    "wind_speed": ("wind speed", "m/s", 0, 75),
}
ASSUMED_WIND_M_PER_S = 2.0


@dataclass(frozen=True, eq=False)
class Weather:
    """Irradiance, temperature and wind at one place. Make one with `read_weather`, or directly.

    Attributes:
        table: Interval means on a regular time-zone-aware index of interval starts. It needs `ghi`
            (global horizontal irradiance, W/m²) and `temp_air` (°C). It may have `dhi` (diffuse
            horizontal irradiance, W/m²) and `wind_speed` (m/s at 10 m). The column `offset_s`, if
            there, tells how much later than its stamp each row's irradiance was really taken. Test
            reference years also have `cloud_oktas`, the cloud cover in eighths (9 where it was not
            seen).
        latitude: The place, in degrees north.
        longitude: The place, in degrees east.
        source: What the data are, in words.
        typical: True for a typical year, whose year in the index has no meaning.
        notes: What was assumed in reading it.
        region: The DWD climate region, 1 to 15, of a test reference year of 2010.
    """

    table: pd.DataFrame
    latitude: float
    longitude: float
    source: str = "the weather table"
    typical: bool = False
    notes: tuple[str, ...] = ()
    region: int | None = None

    def __post_init__(self) -> None:
        check_position(self.latitude, self.longitude, self.source)
        offsets_s, step_s = self.offsets_s, self.axis.step_s
        problems = [
            f"{self.source} has no {COLUMNS[name][0]} (the column {name})."
            for name in ("ghi", "temp_air")
            if name not in self.table
        ]
        problems += [
            problem
            for name in COLUMNS
            if name in self.table and (problem := _implausible(self.table[name], self.source))
        ]
        if not ((np.abs(offsets_s) < step_s).all() and (np.diff(offsets_s) > -step_s).all()):
            problems.append(f"{self.source} dates its irradiance over a step away from its rows.")
        if problems:
            raise InputError(*problems)
        self._check_against_sun()

    @cached_property
    def axis(self) -> TimeAxis:
        """The steps of the table."""
        return TimeAxis.of(self.table.index)

    @cached_property
    def offsets_s(self) -> Floats:
        """How many seconds later than its stamp each row's irradiance was taken."""
        return self.values("offset_s") if "offset_s" in self.table else np.zeros(len(self.table))

    @cached_property
    def sky(self) -> Sky:
        """Sun and light in each interval. Computed once, and shared by all planes."""
        axis = self.axis
        starts_s = axis.start_s + axis.step_s * np.arange(axis.length) + self.offsets_s
        sun = Sun.at(starts_s, axis.step_s, self.latitude, self.longitude)
        ghi = np.maximum(self.values("ghi"), 0)
        return Sky.of(
            sun, ghi, np.clip(self.values("dhi"), 0, ghi) if "dhi" in self.table else None
        )

    @cached_property
    def minutes_after_noon(self) -> float:
        """When the middle of the irradiance falls, after solar noon. Near 0 if times are right."""
        sky = self.sky
        return float(60 * sky.ghi @ sky.sun.hours_from_noon / max(sky.ghi.sum(), 1))

    def off_noon(self, by_minutes: float) -> str | None:
        """Check whether the sunshine is centred on solar noon, as it is if the times are right.

        Args:
            by_minutes: The largest shift that passes, in minutes.

        Returns:
            A sentence that states a larger shift, or else None. Under 28 days of weather always
            pass, since clouds could explain the shift.
        """
        minutes = self.minutes_after_noon
        if abs(minutes) <= by_minutes or self.axis.hours < 28 * 24:
            return None
        return (
            f"The sunshine in {self.source} is centred {abs(minutes):.0f} minutes "
            f"{'after' if minutes > 0 else 'before'} solar noon."
        )

    def values(self, column: str) -> Floats:
        """One column of the table.

        Args:
            column: Its name, such as "ghi".

        Returns:
            Its values as floats.
        """
        return self.table[column].to_numpy(dtype=float)

    def temperature(self, axis: TimeAxis) -> pd.Series:
        """The air temperature on another axis, aligned by date.

        Args:
            axis: The steps, in any year.

        Returns:
            The mean temperature in each step, in °C.
        """
        return align(self.table["temp_air"], axis, "date", power=False, smooth=True).series

    def during(self, rows: slice) -> Self:
        """Cut the weather to some of its rows.

        Args:
            rows: The positions of the rows to keep.

        Returns:
            The weather of the same place in that time.
        """
        return replace(self, table=self.table.iloc[rows])

    def _check_against_sun(self) -> None:
        """Refuse what a wrong place, time zone or unit would turn into a plausible wrong yield."""
        sun, ghi = self.sky.sun, self.sky.ghi
        above_atmosphere = sun.extraterrestrial * np.maximum(np.cos(np.radians(sun.zenith_deg)), 0)
        impossible = np.maximum(ghi - above_atmosphere - 20, 0).sum()
        if impossible > 0.03 * ghi.sum():
            raise InputError(
                f"{self.source} does not fit the sun at latitude {self.latitude:g}, longitude "
                f"{self.longitude:g}: {impossible / ghi.sum():.0%} of its irradiance is more than "
                "the sun can give at that time. Check the position, the time zone, the unit, and "
                "that the irradiance is on a horizontal plane."
            )
        long_enough = above_atmosphere.sum() * self.axis.step_hours > 20_000
        if long_enough and ghi.sum() < 0.02 * above_atmosphere.sum():
            raise InputError(
                f"{self.source} is too dark to be daylight: its irradiance peaks at "
                f"{ghi.max():g} W/m². Check the column and its unit."
            )


def check_position(latitude: float, longitude: float, source: str) -> None:
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise InputError(
            f"{source} lies at latitude {latitude:g}, longitude {longitude:g}, which is not on "
            "earth. Latitude runs from -90 to 90 degrees, longitude from -180 to 180."
        )


def _implausible(column: pd.Series, source: str) -> str | None:
    what, unit, low, high = COLUMNS[str(column.name)]
    wrong = column[~column.between(low, high)]
    if wrong.empty:
        return None
    return (
        f"{source}: the {what} at {wrong.index[0]:%Y-%m-%d %H:%M} is {wrong.iloc[0]:g} {unit}, "
        f"but must be from {low} to {high}. {len(wrong):,} of {len(column):,} values are like "
        "that. Check the column and its unit."
    )
