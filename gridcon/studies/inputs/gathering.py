"""All inputs of a study on one time axis, with notes of what was done to them."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

import pandas as pd

from gridcon.errors import InputError
from gridcon.profiles.pv import aligned_pv
from gridcon.profiles.weather import Weather
from gridcon.profiles.wind import wind_profile
from gridcon.scenario import Section
from gridcon.studies.inputs.cache import CACHE
from gridcon.studies.inputs.period import Span, choose_axis, period_notes
from gridcon.studies.inputs.sections import LoadFile, PvInput, SeriesFile, Time
from gridcon.studies.inputs.sources import FileSource, WeatherSource, file_source, weather_source
from gridcon.timeseries.align import Aligned, align
from gridcon.timeseries.axis import LOCAL_TIMEZONE, TimeAxis
from gridcon.timeseries.moving import By, plan_move

_TYPICAL_KWH_PER_KWP = 1000.0
_TYPICAL_PEAK_KW_PER_KWP = 0.85
_MOST_KW_PER_KWP = 1.5
_MOST_MINUTES_OFF_NOON = 20


@dataclass(frozen=True)
class PvProfile:
    """PV power per kWp, and the plant's size if the scenario or its file gives one."""

    per_kwp: pd.Series
    kwp: float | None

    @property
    def kw(self) -> pd.Series:
        if self.kwp is None:
            raise InputError("The PV plant has no size. Set pv.kwp.")
        return self.per_kwp * self.kwp


@dataclass
class Inputs:
    """What `read_inputs` found. `notes` and `warnings` grow as series are asked for."""

    axis: TimeAxis
    notes: list[str]
    warnings: list[str]
    _sections: Mapping[str, SeriesFile] = field(repr=False)
    _files: Mapping[str, FileSource] = field(repr=False)
    _weather: Mapping[str, WeatherSource] = field(repr=False)

    def series(self, key: str, annual_kwh: float | None = None) -> pd.Series | None:
        """The section's file in kW or €/kWh, or None. It is as it is, unless given `annual_kwh`."""
        if not self._sections[key].paths:
            return None
        source = self._files[key]
        aligned = self._aligned_file(key)
        self._note(*source.notes, *(f"{key}.file {note}" for note in aligned.notes))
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
        """The section's PV from its file, else from its weather, else None."""
        section = self._pv_section(key)
        if section.paths or section.weather is None:
            self._warn_of_unused_plane(key, section)
        if (kw := self.series(key)) is not None:
            file_kwp = self._file_kwp(key, section)
            if section.kwp is None:
                return PvProfile(kw / file_kwp, file_kwp)
            self._note(f"{key}.file was scaled from {file_kwp:g} to {section.kwp:g} kWp.")
            return PvProfile(kw / file_kwp, section.kwp)
        if (weather := self.weather(key)) is None:
            return None
        system = section.system
        aligned = self._cached(
            (self._weather[key].identity, system), lambda: aligned_pv(weather, self.axis, system)
        )
        planes = " and ".join(
            f"tilt {face.tilt_deg:g}° and azimuth {face.azimuth_deg:g}°" for face in system.faces
        )
        specific = aligned.series.sum() * self.axis.step_hours * self.axis.annual_weight
        self._note(
            f"PV is computed from {weather.source} at latitude {weather.latitude:.2f}, longitude "
            f"{weather.longitude:.2f}, for {planes}, mounting {system.mounting!r} and "
            f"{system.losses:.0%} losses: {specific:,.0f} kWh/kWp a year.",
            *(f"PV {note}" for note in aligned.notes),
        )
        if (
            abs(minutes := weather.minutes_after_noon) > _MOST_MINUTES_OFF_NOON
            and weather.axis.hours >= 28 * 24
        ):
            self._warn(
                f"The sunshine in {weather.source} is centred {abs(minutes):.0f} minutes "
                f"{'after' if minutes > 0 else 'before'} solar noon. Unless mountains or clouds "
                f"explain that, check {key}.timezone, {key}.stamps and {key}.longitude."
            )
        kwp = default_kwp if section.kwp is None else section.kwp
        return PvProfile(aligned.series.copy(deep=False), kwp)

    def weather(self, key: str) -> Weather | None:
        """The section's weather on its own time axis, or None. It is shared: do not change it."""
        if key not in self._weather:
            return None
        weather = self._weather[key].weather
        self._note(*weather.notes)
        return weather

    def wind(self, key: str, hub_height_m: float = 100.0, **turbine: float) -> pd.Series:
        """Wind power per kW of rating from the section's weather. See `wind_profile`."""
        if (weather := self.weather(key)) is None:
            raise InputError(f"Wind power needs wind speeds. Set {key}.weather.")
        aligned = self._cached(
            (self._weather[key].identity, hub_height_m, *sorted(turbine.items())),
            lambda: Aligned(wind_profile(weather, self.axis, hub_height_m, **turbine), ()),
        )
        hours = aligned.series.sum() * self.axis.step_hours * self.axis.annual_weight
        self._note(
            f"Wind power is computed from {weather.source}, for a generic turbine with its hub "
            f"at {hub_height_m:g} m: {hours:,.0f} full-load hours a year."
        )
        return aligned.series.copy(deep=False)

    def _aligned_file(self, key: str) -> Aligned:
        source, section = self._files[key], self._sections[key]

        def make() -> Aligned:
            power = section.quantity == "power"
            aligned = align(source.series, self.axis, section.moves_by, power=power)
            if aligned.series.hasnans:
                source.reading.require_complete()
            return aligned

        return self._cached((source.identity, section.moves_by), make)

    def _cached(self, identity: Hashable, make: Callable[[], Aligned]) -> Aligned:
        return CACHE.get((identity, self.axis), make, lambda _: 16 * self.axis.length)

    def _pv_section(self, key: str) -> PvInput:
        section = self._sections[key]
        if not isinstance(section, PvInput):
            raise TypeError(f"The section {key} is no PvInput.")
        return section

    def _file_kwp(self, key: str, section: PvInput) -> float:
        source = self._files[key]
        peak_kw = float(source.series.max())
        if kwp := section.file_kwp or source.reading.kwp:
            if peak_kw > _MOST_KW_PER_KWP * kwp:
                self._warn(
                    f"{key}.file peaks at {peak_kw:g} kW, which a plant of {kwp:g} kWp cannot. "
                    f"Check {key}.file_kwp and {key}.unit."
                )
            return kwp
        if source.axis.annual_weight <= 1:
            kwp = source.annual_kwh / _TYPICAL_KWH_PER_KWP
            basis = f"{_TYPICAL_KWH_PER_KWP:,.0f} kWh/kWp a year"
        else:
            kwp = peak_kw / _TYPICAL_PEAK_KW_PER_KWP
            basis = f"a peak of {_TYPICAL_PEAK_KW_PER_KWP} kW/kWp"
        if not kwp > 0:
            raise InputError(f"{key}.file has no energy. Check {key}.column.")
        self._note(
            f"{key}.file does not say its plant's size. Where kWp matter, {kwp:,.2f} are assumed, "
            f"from {basis}. Set {key}.file_kwp to the real size."
        )
        return kwp

    def _warn_of_unused_plane(self, key: str, section: PvInput) -> None:
        defaults = type(section).model_fields
        names = ("tilt_deg", "azimuth_deg", "faces", "losses", "inverter_kw_per_kwp")
        if unused := [f"{key}.{n}" for n in names if getattr(section, n) != defaults[n].default]:
            self._warn(
                f"No effect: {', '.join(unused)}. PV is computed for a plane only from "
                f"{key}.weather, and only without {key}.file."
            )

    def _note(self, *notes: str) -> None:
        self.notes += [note for note in notes if note not in self.notes]

    def _warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)


def read_inputs(
    time: Time,
    sections: Mapping[str, SeriesFile],
    *,
    default_year: int,
    default_step_minutes: float = 15,
) -> Inputs:
    """Read every file of `sections` and choose the time axis. One error lists all problems.

    The keys are the sections' dotted names in the scenario. What `time` leaves open comes from
    the files: the first sets the period, and the finest the step, down to a minute. Unless the
    first section is a load that has a file, the step is no longer than the default.
    """
    problems: list[str] = []
    files, weather = _read_all(sections, time.timezone, problems)
    if problems:
        for source in files.values():
            with _collecting(problems):
                if source.series.hasnans:
                    source.reading.require_complete()
        raise InputError(*problems)

    spans = []
    for key, section in sections.items():
        if key in files:
            spans.append(Span(f"{key}.file", files[key].axis, section.moves_by))
        elif key in weather and not weather[key].weather.typical:
            axis = weather[key].weather.axis
            local = TimeAxis(axis.start_s, axis.step_s, axis.length, time.timezone)
            spans.append(Span(f"{key}.weather", local, "date"))
    first = next(iter(sections.values()), None)
    measured_load = isinstance(first, LoadFile) and bool(first.paths)
    longest_s = 3600 if measured_load else round(default_step_minutes * 60)
    axis = choose_axis(time, spans, default_year, longest_s)

    notes = period_notes(axis, spans[0] if spans else None)
    inputs = Inputs(axis, notes, [], sections, files, weather)
    for key, section in sections.items():
        with _collecting(problems):
            if key in files:
                _require_cover(f"{key}.file", files[key].axis, axis, section.moves_by)
                inputs._aligned_file(key)
            elif key in weather:
                _require_cover(f"{key}.weather", weather[key].weather.axis, axis, "date")
    if problems:
        raise InputError(*problems)
    return inputs


def file_problems(scenario: Section) -> list[str]:
    """What is wrong with the files that a scenario names, without choosing an axis. Cached."""
    time = getattr(scenario, "time", None)
    problems: list[str] = []
    timezone = time.timezone if isinstance(time, Time) else LOCAL_TIMEZONE
    # A study that completes or drops sections before it reads them says so in this method.
    own = getattr(scenario, "series_files", None)
    _read_all(own() if own else dict(_file_sections(scenario, "")), timezone, problems)
    return problems


def _file_sections(section: Section, prefix: str) -> Iterator[tuple[str, SeriesFile]]:
    for name, value in section:
        if isinstance(value, SeriesFile):
            yield prefix + name, value
        elif isinstance(value, Section):
            yield from _file_sections(value, f"{prefix}{name}.")


def _read_all(
    sections: Mapping[str, SeriesFile], timezone: str, problems: list[str]
) -> tuple[dict[str, FileSource], dict[str, WeatherSource]]:
    files, weather = {}, {}
    for key, section in sections.items():
        if section.paths:
            with _collecting(problems, f"{key}.file"):
                files[key] = file_source(key, section, timezone)
        if not isinstance(section, PvInput):
            continue
        if section.weather is not None:
            with _collecting(problems, f"{key}.weather"):
                weather[key] = weather_source(key, section, timezone)
        if (
            key in files
            and section.kwp is not None
            and not (section.file_kwp or files[key].reading.kwp)
        ):
            problems.append(
                f"{key}.kwp would scale {key}.file, which does not say its plant's size. Set "
                f"{key}.file_kwp to that size, or leave out {key}.kwp to take the file as it is."
            )
    return files, weather


def _require_cover(key: str, own: TimeAxis, axis: TimeAxis, by: By) -> None:
    try:
        plan_move(own.start_s, own.end_s, axis, by)
    except InputError as error:
        raise InputError(
            f"{key} is too short. {error} Give a longer file, or choose the study's period with "
            "time.start and time.days."
        ) from None


@contextmanager
def _collecting(problems: list[str], subject: str = "") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems += [
            problem if problem.startswith(subject) else f"{subject}: {problem}"
            for problem in error.problems
        ]
