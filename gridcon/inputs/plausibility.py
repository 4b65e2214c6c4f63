"""Inputs that are valid, but most likely not what the user meant."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.profiles.pv import PvSystem
from gridcon.profiles.weather import Weather
from gridcon.timeseries.axis import LOCAL_TIMEZONE, TimeAxis
from gridcon.timeseries.moving import describe_hours

LONGEST_STEP_HOURS = 3.0
"""Longer means of a power blur day into night."""

_MOST_HOURS_OFF_THE_CLOCK = 3.0
_GERMAN_STATES = {
    "BB": ("Barbados", "Brandenburg"),
    "BE": ("Belgium", "Berlin"),
    "BW": ("Botswana", "Baden-Württemberg"),
    "BY": ("Belarus", "Bavaria"),
    "MV": ("the Maldives", "Mecklenburg-Western Pomerania"),
    "NI": ("Nicaragua", "Lower Saxony"),
    "SH": ("Saint Helena", "Schleswig-Holstein"),
    "SL": ("Sierra Leone", "Saarland"),
    "SN": ("Senegal", "Saxony"),
    "ST": ("São Tomé and Príncipe", "Saxony-Anhalt"),
    "TH": ("Thailand", "Thuringia"),
}
"""The codes that are both a country's and a German state's."""


def holiday_warnings(key: str, region: str | None, timezone: str) -> Iterator[str]:
    code = (region or "").upper()
    if code in _GERMAN_STATES and timezone == LOCAL_TIMEZONE:
        country, state = _GERMAN_STATES[code]
        yield (
            f"{key} = {region} takes the holidays of {country}. For {state}, write DE-{code}. "
            f"For {country}, set time.timezone too."
        )


def coarse_step_warnings(key: str, step: pd.Timedelta, longest_hours: float) -> Iterator[str]:
    """For a file of power. Raises `InputError` if its step is longer than `longest_hours`."""
    hours = step / pd.Timedelta(hours=1)
    has = f"{key}.file has one value for every {describe_hours(hours)}"
    if hours > longest_hours:
        raise InputError(
            f"{has}, which is too coarse: spread evenly, PV would shine at night and a load would "
            "have no peaks. Give a file with steps of an hour or less. With only totals, use a "
            "standard profile scaled to the yearly energy for a load, and pv.weather for PV."
        )
    if hours > 1:
        yield (
            f"{has}, and each is spread evenly. That hides peaks and overstates the direct use of "
            "PV. Steps of 15 minutes or less avoid it."
        )


def clock_warnings(key: str, weather: Weather, axis: TimeAxis) -> Iterator[str]:
    """Weather from one side of the earth beside a load on the clock of another."""
    zone_hours = (axis.start.utcoffset() - axis.start.dst()) / pd.Timedelta(hours=1)
    noon = (12 + zone_hours - weather.longitude / 15) % 24
    if abs(noon - 12) > _MOST_HOURS_OFF_THE_CLOCK:
        yield (
            f"At the place of {key}.weather (longitude {weather.longitude:.1f}) the sun is highest "
            f"at about {_clock(noon)} on the clock of {axis.timezone}, which loads and prices "
            "follow. Set time.timezone to the site's own."
        )


def sunshine_warnings(key: str, power_kw: pd.Series, axis: TimeAxis) -> Iterator[str]:
    """The same for a file of PV power, judged by the time of day at which its energy centres."""
    offset_s = (axis.start.utcoffset() - axis.start.dst()).total_seconds()
    seconds = axis.start_s + offset_s + axis.step_s * (np.arange(axis.length) + 0.5)
    centre = power_kw.to_numpy() @ np.exp(2j * np.pi * seconds / 86_400)
    noon = np.angle(centre, deg=True) / 15 % 24
    # A plane that faces east or west moves the centre by up to two hours more.
    if abs(centre) > 0.5 * power_kw.sum() and abs(noon - 12) > _MOST_HOURS_OFF_THE_CLOCK + 2:
        yield (
            f"The power in {key}.file centres on {_clock(noon)} on the clock of {axis.timezone}, "
            f"far from noon. Check {key}.column, {key}.timezone and time.timezone."
        )


def pole_warnings(key: str, system: PvSystem, latitude: float) -> Iterator[str]:
    """A plant whose planes mostly face away from the equator; one half of a gable roof may."""
    pole, sunny, azimuth = ("north", "south", 180) if latitude > 0 else ("south", "north", 0)
    away = [
        face
        for face in system.faces
        if face.tilt_deg >= 10 and np.cos(np.radians(face.azimuth_deg - azimuth)) < -0.49
    ]
    share = sum(face.share for face in away) / sum(face.share for face in system.faces)
    if abs(latitude) > 10 and share > 0.5:
        name = f"{key}.faces" if len(system.faces) > 1 else f"{key}.azimuth_deg"
        yield (
            f"The modules face {pole} ({name}: {away[0].azimuth_deg:g}°), towards the pole and "
            f"away from the sun at latitude {latitude:.1f}. The azimuth is a compass direction: "
            f"{azimuth} faces {sunny}."
        )


def _clock(hours: float) -> str:
    return f"{round(hours) % 24:02d}:00"
