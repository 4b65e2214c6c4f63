"""Read what one section names, on its own time axis, once for each version of its files."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.inputs.cache import CACHE, on_axis, version
from gridcon.inputs.plausibility import (
    LONGEST_STEP_HOURS,
    load_warnings,
    pv_warnings,
    size_warnings,
)
from gridcon.inputs.sections import LoadFile, PvInput, SeriesFile, WeatherInput
from gridcon.profiles.weather import Weather
from gridcon.profiles.weather.reading import read_source
from gridcon.profiles.weather.table import TableLayout
from gridcon.timeseries.align import Aligned, align, describe_step
from gridcon.timeseries.axis import LOCAL_TIMEZONE, TimeAxis
from gridcon.timeseries.moving import By, describe_hours, describe_period
from gridcon.timeseries.reading import Reading, ReadOptions, read_file

_READ_KEYS = {field.name for field in fields(ReadOptions)} & set(SeriesFile.model_fields)
_STANDBY_SHARE = 0.01


@dataclass(frozen=True)
class FileSource:
    """A section's files as one series. `identity` is equal only where the series is."""

    identity: Hashable
    reading: Reading
    series: pd.Series
    axis: TimeAxis
    notes: tuple[str, ...]
    warnings: tuple[str, ...]  # of what is implausible for such a series

    @property
    def annual_kwh(self) -> float:
        return float(self.series.mean()) * self.axis.hours * self.axis.annual_weight

    def on(self, axis: TimeAxis, by: By) -> Aligned:
        """The series on `axis`. Gaps are refused only where the axis meets them."""

        def make() -> Aligned:
            aligned = align(self.series, axis, by, power=self.reading.quantity == "power")
            if aligned.series.hasnans:
                self.reading.require_complete()
            return aligned

        return on_axis(axis, (self.identity, by), make)


@dataclass(frozen=True)
class WeatherSource:
    identity: Hashable
    weather: Weather


def file_source(key: str, section: SeriesFile, timezone: str) -> FileSource:
    options = _options(key, section, timezone, section.quantity)
    is_signed = section.may_be_negative
    is_load, is_pv = isinstance(section, LoadFile) and not is_signed, isinstance(section, PvInput)
    files = tuple(map(version, section.paths))
    identity = (files, options, section.file_year, timezone, is_signed, is_load, is_pv)

    def read() -> FileSource:
        reading = read_file(list(section.paths), options)
        series = _at_most_hourly(reading)
        rows = _rows_of_year(series.index, section.file_year, key, timezone)
        series, trimmed = _without_empty_ends(series.iloc[rows], key)
        clipped: list[str] = []
        if section.quantity == "power" and not is_signed:
            series, clipped = _without_standby(series, key)
        axis = TimeAxis.of(series.index, timezone)
        first, *others = section.paths
        names = first.name + (f" and {len(others)} more" if others else "")
        found = (
            f"{key}.file is {names}, column {reading.column!r} in {reading.file_unit}, "
            f"{describe_period(axis.start, axis.end)} in steps of "
            f"{describe_step(int(reading.step.total_seconds()))}."
        )
        notes = (found, *(f"{key}.file: {note}" for note in reading.notes), *trimmed, *clipped)
        # A register of export may well be zero throughout.
        warnings = [] if is_signed else list(size_warnings(key, reading))
        if is_load:
            warnings += load_warnings(key, series, reading.column, axis)
        if is_pv and reading.step <= pd.Timedelta(hours=LONGEST_STEP_HOURS):
            warnings += pv_warnings(key, series, reading.column, axis)
        return FileSource(identity, reading, series, axis, notes, tuple(warnings))

    return CACHE.get(identity, read, lambda source: 32 * len(source.reading.series))


def weather_source(key: str, section: WeatherInput, timezone: str) -> WeatherSource:
    source = section.weather
    assert source is not None
    # With a PV file, the keys that describe a file are meant for that one.
    described = SeriesFile() if section.paths else section
    options = _options(key, described, timezone, "irradiance")
    layout = TableLayout(
        section.latitude,
        section.longitude,
        section.temperature_column,
        section.diffuse_column,
        section.wind_column,
        section.wind_unit,
    )
    content = version(source) if isinstance(source, Path) else source
    identity = (content, options, layout)

    def whole() -> Weather:
        return read_source(source, layout, options)

    def one_year() -> Weather:
        weather = CACHE.get(identity, whole, _weather_bytes)
        if weather.typical:
            raise InputError(
                f"{key}.file_year picks a year, but {weather.source} is a typical year that has "
                f"none. Leave it out, and set time.year to choose the study's calendar."
            )
        return weather.during(_rows_of_year(weather.table.index, year, key, timezone))

    if (year := described.file_year) is None:
        return WeatherSource(identity, CACHE.get(identity, whole, _weather_bytes))
    of_year = (*identity, year, timezone)
    return WeatherSource(of_year, CACHE.get(of_year, one_year, _weather_bytes))


def _weather_bytes(weather: Weather) -> int:
    """The table, and the sky that is later computed for it."""
    return 128 * len(weather.table)


def _options(key: str, section: SeriesFile, timezone: str, quantity: str) -> ReadOptions:
    values: dict[str, Any] = {name: getattr(section, name) for name in _READ_KEYS}
    if timezone != LOCAL_TIMEZONE:
        values["timezone"] = section.timezone or timezone
    return ReadOptions(**values, quantity=quantity, prefix=f"{key}.")


def _at_most_hourly(reading: Reading) -> pd.Series:
    """Daily prices and the like, repeated in steps that a time axis can have."""
    step_s = int(reading.step.total_seconds())
    if step_s <= 3600:
        return reading.series
    part_s = math.gcd(step_s, 3600)
    values = np.repeat(reading.series.to_numpy(), step_s // part_s)
    index = pd.date_range(reading.series.index[0], periods=len(values), freq=f"{part_s}s")
    return pd.Series(values, index)


def _rows_of_year(index: pd.DatetimeIndex, year: int | None, key: str, timezone: str) -> slice:
    if year is None:
        return slice(None)
    # A file in UTC begins an hour into the local year, and holds a whole year all the same.
    late = index[0] - pd.Timestamp(index[0].year, 1, 1, tz=timezone)
    late = late if abs(late) <= pd.Timedelta(hours=14) else pd.Timedelta(0)
    first, end = index.searchsorted(
        [pd.Timestamp(y, 1, 1, tz=timezone) + late for y in (year, year + 1)]
    )
    if end - first < 2:
        raise InputError(
            f"{key}.file_year is {year}, but the file runs from {index[0]:%Y-%m-%d} to "
            f"{index[-1]:%Y-%m-%d}. Choose a year that it has."
        )
    return slice(first, end)


def _without_empty_ends(series: pd.Series, key: str) -> tuple[pd.Series, list[str]]:
    """Portals list the days that are not yet measured. Those are no gap in the data."""
    known = np.flatnonzero(series.notna())
    if len(known) < 2:
        raise InputError(f"{key}.file has fewer than two values to use. Give a longer series.")
    kept = series.iloc[known[0] : known[-1] + 1]
    if len(kept) == len(series):
        return series, []
    hours = (len(series) - len(kept)) * (series.index[1] - series.index[0]).total_seconds() / 3600
    return kept, [f"{key}.file was cut by {describe_hours(hours)} without values at its ends."]


def _without_standby(series: pd.Series, key: str) -> tuple[pd.Series, list[str]]:
    """An inverter draws a little at night. More than that is another sign or another series."""
    negative = series[series < 0]
    if negative.empty:
        return series, []
    share = -negative.sum() / series.abs().sum()
    if share > _STANDBY_SHARE:
        raise InputError(
            f"{key}.file is negative in {len(negative):,} steps with {share:.0%} of its energy, "
            f"first at {negative.index[0]:%Y-%m-%d %H:%M} ({negative.iloc[0]:g} kW). Give "
            "consumption and generation as separate series, each positive."
        )
    note = (
        f"{key}.file is below zero in {len(negative):,} steps, with {share:.2%} of its energy. "
        "They were set to zero."
    )
    return series.clip(lower=0), [note]
