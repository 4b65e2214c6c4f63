"""The series of a study on its time axis, with notes of what was done to them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from gridcon.errors import InputError
from gridcon.inputs.cache import on_axis
from gridcon.inputs.plausibility import (
    clock_warnings,
    pole_warnings,
    rating_warnings,
    sunshine_warnings,
)
from gridcon.inputs.sections import PvInput, SeriesFile, WeatherInput
from gridcon.inputs.sources import FileSource, WeatherSource, weather_source
from gridcon.profiles.pv import aligned_pv
from gridcon.profiles.weather import Weather
from gridcon.profiles.wind import wind_profile
from gridcon.timeseries.align import Aligned
from gridcon.timeseries.axis import TimeAxis

_TYPICAL_KWH_PER_KWP = 1000.0
_TYPICAL_PEAK_KW_PER_KWP = 0.85
_MOST_MINUTES_OFF_NOON = 20


@dataclass(frozen=True)
class PvProfile:
    """The power and the size of a PV plant.

    Attributes:
        per_kwp: The mean power in each step, in kW per kWp.
        kwp: The plant's size, if the scenario or its file gives one.
    """

    per_kwp: pd.Series
    kwp: float | None

    @property
    def kw(self) -> pd.Series:
        """The power of the whole plant, in kW. It raises an `InputError` if there is no size."""
        if self.kwp is None:
            raise InputError("The PV plant has no size. Set pv.kwp.")
        return self.per_kwp * self.kwp


@dataclass
class Inputs:
    """What `read_inputs` found. `notes` and `warnings` grow as series are asked for.

    Attributes:
        axis: The study's steps.
        notes: A sentence for each assumption.
        warnings: A sentence for each input that is implausible or has no effect.
        holidays: The country or state whose holidays count, or None.
    """

    axis: TimeAxis
    notes: list[str]
    warnings: list[str]
    _sections: Mapping[str, SeriesFile] = field(repr=False)
    _files: Mapping[str, FileSource] = field(repr=False)
    holidays: str | None = None

    def series(self, key: str, annual_kwh: float | None = None) -> pd.Series | None:
        """The series in a section's file, on the axis.

        Args:
            key: The section's dotted key.
            annual_kwh: A yearly energy to scale it to, in kWh. By default it is taken as it is.

        Returns:
            The series in kW or €/kWh; None if the section names no file.
        """
        if not self._sections[key].paths:
            return None
        source = self._files[key]
        aligned = source.on(self.axis, self._sections[key].moves_by)
        self._note(*source.notes, *(f"{key}.file {note}" for note in aligned.notes))
        self._warn(*source.warnings)
        series = aligned.series.rename(key)
        if annual_kwh is None:
            return series
        # A few weeks out of a longer file keep their season's level.
        own_kwh = source.annual_kwh
        if self.axis.annual_weight <= 1:
            own_kwh = float(series.sum()) * self.axis.step_hours * self.axis.annual_weight
        if not own_kwh > 0:
            raise InputError(f"{key}.file has no energy, so it cannot be scaled to a year's.")
        self._note(f"{key}.file was scaled from {own_kwh:,.0f} to {annual_kwh:,.0f} kWh a year.")
        return series * (annual_kwh / own_kwh)

    def pv(self, key: str, default_kwp: float | None = None) -> PvProfile | None:
        """The PV of a section: from its file, or else from its weather.

        Args:
            key: The dotted key of a `PvInput` section.
            default_kwp: The size of a plant that is computed from weather, if the section gives
                none.

        Returns:
            The power per kWp and the size; None if the section has neither a file nor weather.
        """
        section = self._pv_section(key)
        self._warn_of_unused_keys(key, section)
        if (kw := self.series(key)) is not None:
            file_kwp = self._file_kwp(key, section)
            self._warn(*sunshine_warnings(key, kw, self.axis))
            if section.kwp is None:
                return PvProfile(kw / file_kwp, file_kwp)
            self._note(f"{key}.file was scaled from {file_kwp:g} to {section.kwp:g} kWp.")
            return PvProfile(kw / file_kwp, section.kwp)
        if (source := self._weather_source(key)) is None:
            return None
        weather, system = source.weather, section.system
        aligned = on_axis(
            self.axis, (source.identity, system), lambda: aligned_pv(weather, self.axis, system)
        )
        planes = " and ".join(
            f"tilt {face.tilt_deg:g}° and azimuth {face.azimuth_deg:g}°" for face in system.faces
        )
        period = "a year" if self.axis.annual_weight <= 1 else "in the period"
        specific = aligned.series.sum() * self.axis.step_hours * min(self.axis.annual_weight, 1)
        self._note(
            f"PV is computed from {weather.source} at latitude {weather.latitude:.2f}, longitude "
            f"{weather.longitude:.2f}, for {planes}, mounting {system.mounting!r} and "
            f"{system.losses:.0%} losses: {specific:,.0f} kWh/kWp {period}.",
            *(f"PV {note}" for note in aligned.notes),
        )
        if off_noon := weather.off_noon(_MOST_MINUTES_OFF_NOON):
            self._warn(
                f"{off_noon} Unless mountains or clouds explain that, check the weather's time "
                "stamps and position."
            )
        self._warn(*pole_warnings(key, system, weather.latitude))
        kwp = default_kwp if section.kwp is None else section.kwp
        return PvProfile(aligned.series.copy(deep=False), kwp)

    def weather(self, key: str) -> Weather | None:
        """The weather of a section, on its own time axis. It is shared, so do not change it.

        Args:
            key: The section's dotted key.

        Returns:
            The weather; None if the section names none.
        """
        source = self._weather_source(key)
        return source.weather if source else None

    def wind(self, key: str, hub_height_m: float = 100.0, **turbine: float) -> pd.Series:
        """The power of a generic wind turbine in a section's weather.

        Args:
            key: The section's dotted key.
            hub_height_m: The height of the hub, in m.
            turbine: Further keywords of `gridcon.profiles.wind.wind_profile`.

        Returns:
            The mean power in each step, in kW per kW of its rating.
        """
        if (source := self._weather_source(key)) is None:
            raise InputError(f"Wind power needs wind speeds. Set {key}.weather.")
        weather = source.weather
        aligned = on_axis(
            self.axis,
            (source.identity, hub_height_m, *sorted(turbine.items())),
            lambda: Aligned(wind_profile(weather, self.axis, hub_height_m, **turbine), ()),
        )
        hours = aligned.series.sum() * self.axis.step_hours * self.axis.annual_weight
        self._note(
            f"Wind power is computed from {weather.source}, for a generic turbine with its hub "
            f"at {hub_height_m:g} m: {hours:,.0f} full-load hours a year."
        )
        return aligned.series.copy(deep=False)

    def _weather_source(self, key: str) -> WeatherSource | None:
        section = self._sections[key]
        if not isinstance(section, WeatherInput) or section.weather is None:
            return None
        source = weather_source(key, section, self.axis.timezone)
        self._note(*source.weather.notes)
        self._warn(*clock_warnings(key, source.weather, self.axis))
        return source

    def _pv_section(self, key: str) -> PvInput:
        section = self._sections[key]
        if not isinstance(section, PvInput):
            raise TypeError(f"The section {key} is no PvInput.")
        return section

    def _file_kwp(self, key: str, section: PvInput) -> float:
        source = self._files[key]
        if kwp := section.file_kwp or source.reading.kwp or section.standing_kwp:
            self._warn(*rating_warnings(key, source.series, source.axis, kwp))
            return kwp
        if source.axis.annual_weight <= 1:
            kwp = source.annual_kwh / _TYPICAL_KWH_PER_KWP
            basis = f"{_TYPICAL_KWH_PER_KWP:,.0f} kWh/kWp a year"
        else:
            kwp = float(source.series.max()) / _TYPICAL_PEAK_KW_PER_KWP
            basis = f"a peak of {_TYPICAL_PEAK_KW_PER_KWP} kW/kWp"
        if not kwp > 0:
            raise InputError(f"{key}.file has no energy. Check {key}.column.")
        self._note(
            f"{key}.file does not say its plant's size. Where kWp matter, {kwp:,.2f} are assumed, "
            f"from {basis}. Set {key}.file_kwp to the real size."
        )
        return kwp

    def _warn_of_unused_keys(self, key: str, section: PvInput) -> None:
        plane = ("tilt_deg", "azimuth_deg")
        plant = (*plane, "faces", "losses", "inverter_kw_per_kwp")
        names: tuple[str, ...]
        if section.paths:
            names, reason = plant, f"{key}.file gives the power"
            if isinstance(section.weather, Path):
                self._note(f"PV is taken from {key}.file, not computed from {key}.weather.")
        elif section.weather is None:
            names, reason = (*plant, "file_kwp"), f"neither {key}.weather nor {key}.file is set"
        elif section.faces:
            names, reason = plane, f"{key}.faces gives the planes"
        else:
            names, reason = ("file_kwp",), f"{key}.file is not set"
        defaults = type(section).model_fields
        if unused := [f"{key}.{n}" for n in names if getattr(section, n) != defaults[n].default]:
            self._warn(f"No effect, since {reason}: {', '.join(unused)}.")

    def _note(self, *notes: str) -> None:
        self.notes += [note for note in notes if note not in self.notes]

    def _warn(self, *warnings: str) -> None:
        self.warnings += [warning for warning in warnings if warning not in self.warnings]
