"""Inputs that are valid, but most likely not what the user meant."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.profiles.pv import PvSystem
from gridcon.profiles.weather import Weather
from gridcon.timeseries.axis import LOCAL_TIMEZONE, TimeAxis
from gridcon.timeseries.moving import describe_hours
from gridcon.timeseries.reading import Reading
from gridcon.timeseries.reading.selection.registers import EXPORT, IMPORT

LONGEST_STEP_HOURS = 3.0
"""Longer means of a power blur day into night."""

_MOST_HOURS_OFF_THE_CLOCK = 3.0
_GENERATION = re.compile(r"\bpv\b|solar|erzeugung|ertrag|produ[ck]tion|generation|yield")
# The range of the mean size of each quantity in gridcon's unit, beyond which a unit is wrong.
_USUAL_MEANS = {"price": (0.002, 2.0), "emissions": (0.002, 2.0), "frequency": (45.0, 65.0)}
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
    centre = power_kw.to_numpy() @ np.exp(2j * np.pi * _standard_time_s(axis) / 86_400)
    noon = np.angle(centre, deg=True) / 15 % 24
    # A plane that faces east or west moves the centre by up to two hours more.
    if abs(centre) > 0.5 * power_kw.sum() and abs(noon - 12) > _MOST_HOURS_OFF_THE_CLOCK + 2:
        yield (
            f"The power in {key}.file centres on {_clock(noon)} on the clock of {axis.timezone}, "
            f"far from noon. Check {key}.column, {key}.timezone and time.timezone."
        )


def size_warnings(key: str, reading: Reading) -> Iterator[str]:
    """Values that no such quantity has, as when the unit is off by a thousand."""
    sizes = reading.series.abs().dropna().to_numpy()
    low, high = _USUAL_MEANS.get(reading.quantity, (0, np.inf))
    if not sizes.any():
        yield f"{key}.file is zero throughout. Check {key}.column."
    elif not low <= sizes.mean() <= high:
        yield (
            f"The values of {key}.file are about {sizes.mean():.3g} {reading.unit}, where {low:g} "
            f"to {high:g} are usual. They were read as {reading.file_unit}: check {key}.unit."
        )
    elif reading.quantity == "power" and np.count_nonzero(sizes) >= 48:
        usual = np.quantile(sizes[sizes > 0], 0.98, method="lower")
        if sizes.max() > 100 * usual:
            yield (
                f"{key}.file reaches {sizes.max():,.6g} kW at "
                f"{reading.series.abs().idxmax():%Y-%m-%d %H:%M}, over a hundred times its usual "
                f"peaks of {usual:,.3g} kW. Check that value, since peaks decide sizes and costs."
            )
        changes = np.diff(sizes)
        if np.count_nonzero(changes > 0) > max(len(sizes) / 2, 48) and (changes >= 0).all():
            yield (
                f"{key}.file only ever rises, like the readings of a meter. If it holds those, "
                f"set {key}.unit to kWh and {key}.cumulative to true."
            )


def load_warnings(key: str, power_kw: pd.Series, column: str, axis: TimeAxis) -> Iterator[str]:
    """A load that is named like generation, or whose zeros stand for lost values."""
    words = column.lower().replace("_", " ")
    if (EXPORT.search(words) or _GENERATION.search(words)) and not IMPORT.search(words):
        yield f"{key}.file is {column!r}, which by its name is no load. Check {key}.column."
    is_zero = power_kw.to_numpy() == 0
    runs = np.flatnonzero(np.diff(is_zero, prepend=False, append=False)).reshape(-1, 2)
    hours = (runs[:, 1] - runs[:, 0]) * axis.step_hours
    # A machine or a charger is often off. A building never is.
    if 0 < len(runs) <= 5 and hours.max() >= 48 and is_zero.mean() < 0.5:
        first = power_kw.index[runs[hours.argmax(), 0]]
        yield (
            f"{key}.file is zero for {describe_hours(hours.max())} from {first:%Y-%m-%d}, but "
            f"hardly ever else. If values were lost there, empty those cells and set {key}.fill."
        )


def pv_warnings(key: str, power_kw: pd.Series, column: str, axis: TimeAxis) -> Iterator[str]:
    """PV that is named like a load or like feed-in, or that shines at night."""
    words = column.lower().replace("_", " ")
    is_named_so = _GENERATION.search(words) or " + " in words  # such as own use plus feed-in
    if EXPORT.search(words) and not is_named_so:
        yield (
            f"{key}.file is {column!r}. Feed-in is only what the site did not use, unless the "
            "plant has its own meter. For import and export, use the study site and its [meter]."
        )
    elif IMPORT.search(words) and not is_named_so:
        yield f"{key}.file is {column!r}, which by its name is no PV. Check {key}.column."
    values = np.nan_to_num(power_kw.to_numpy())
    at_night = values[(_standard_time_s(axis) + 2 * 3600) % 86_400 < 5 * 3600].sum()
    if at_night > 0.02 * values.sum():
        yield (
            f"{key}.file has {at_night / values.sum():.0%} of its energy at night, from 22:00 to "
            f"03:00 on the clock of {axis.timezone}. Check {key}.column and {key}.timezone."
        )


def rating_warnings(key: str, power_kw: pd.Series, axis: TimeAxis, kwp: float) -> Iterator[str]:
    """PV power that a plant of this size does not give."""
    peak_kw = float(power_kw.max())
    # For a minute, the edge of a cloud can add much light.
    is_high = peak_kw > (1.1 if axis.step_s >= 900 else 1.4) * kwp
    if is_high or (axis.hours >= 60 * 24 and peak_kw < 0.1 * kwp):
        yield (
            f"{key}.file peaks at {peak_kw:g} kW, which "
            + (f"a plant of {kwp:g} kWp cannot" if is_high else f"is very little for {kwp:g} kWp")
            + f". Check {key}.file_kwp and {key}.unit."
        )
    elif axis.annual_weight <= 1 and not 350 <= (specific := power_kw.mean() * 8760 / kwp) <= 2600:
        yield (
            f"{key}.file yields {specific:,.0f} kWh/kWp a year, where plants give 350 to 2,600. "
            f"Check {key}.file_kwp and {key}.unit."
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


def _standard_time_s(axis: TimeAxis) -> np.ndarray:
    """The middle of each step, on the local clock without summer time."""
    offset_s = (axis.start.utcoffset() - axis.start.dst()).total_seconds()
    return axis.start_s + offset_s + axis.step_s * (np.arange(axis.length) + 0.5)
