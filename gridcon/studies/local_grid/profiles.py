"""From a scenario to its load, machine and PV."""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import pandas as pd

from gridcon.errors import InputError
from gridcon.inputs import Inputs, PvProfile, read_inputs
from gridcon.profiles import es0, kwp_for_saturation, machine_load, saturation, standard_load
from gridcon.scenario import Section
from gridcon.studies.local_grid.scenario import ANNUAL_MWH, SATURATION, YEAR, LocalGrid
from gridcon.timeseries.axis import TimeAxis

_STEP_MINUTES = 15
_SECTIONS = ("time", "load", "pv", "machine", "wind")
"""All that the profiles depend on."""


@dataclass(frozen=True, eq=False)
class Profiles:
    """The given power in every step. `saturation` is None where there is no base load."""

    axis: TimeAxis
    load_kw: pd.Series
    machine_kw: pd.Series
    pv_kw: pd.Series
    pv_kwp: float
    saturation: float | None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    wind_kw: pd.Series | None = None

    @property
    def generation_kw(self) -> pd.Series:
        return self.pv_kw if self.wind_kw is None else self.pv_kw + self.wind_kw


def make_profiles(scenario: LocalGrid) -> Profiles:
    """The scenario's profiles. Built-in ones are kept, for sweeps that change other sections."""
    if _has_files(scenario) or scenario.machine.paths or scenario.wind.paths:
        return _made(scenario)
    kept = _kept(**{name: getattr(scenario, name) for name in _SECTIONS})
    # Copy-on-write keeps the caller's changes out of the cache.
    series = {key: kw for key, kw in vars(kept).items() if isinstance(kw, pd.Series)}
    return replace(kept, **{key: kw.copy(deep=False) for key, kw in series.items()})


@lru_cache(maxsize=2)
def _kept(**sections: Section) -> Profiles:
    return _made(LocalGrid().model_copy(update=sections))


def _made(scenario: LocalGrid) -> Profiles:
    inputs = read_inputs(
        scenario.time,
        scenario.series_files(),
        default_year=YEAR,
        default_step_minutes=_STEP_MINUTES,
    )
    load, machine = _load(scenario, inputs), _machine(scenario, inputs)
    pv = _pv(scenario, inputs)
    kwp, level = _pv_size(scenario, load, pv, inputs.notes)
    wind = _wind(scenario, inputs)
    notes, warnings = tuple(inputs.notes), tuple(inputs.warnings)
    return Profiles(inputs.axis, load, machine, kwp * pv.per_kwp, kwp, level, notes, warnings, wind)


def _load(scenario: LocalGrid, inputs: Inputs) -> pd.Series:
    load = scenario.load
    annual_kwh = None if load.annual_mwh is None else 1000 * load.annual_mwh
    if (measured := inputs.series("load", annual_kwh)) is not None:
        _warn_if_set(inputs, "load.profile", load)
        return measured
    if annual_kwh is None:
        annual_kwh = 1000 * ANNUAL_MWH
    inputs.notes.append(
        f"The base load is the standard profile {load.profile.upper()} with "
        f"{annual_kwh / 1000:,g} MWh a year."
    )
    return standard_load(load.profile, inputs.axis, annual_kwh, scenario.time.holidays)


def _machine(scenario: LocalGrid, inputs: Inputs) -> pd.Series:
    machine = scenario.machine
    if not machine.enabled:
        return pd.Series(0.0, inputs.axis.index, name="machine")
    if (power := inputs.series("machine")) is not None:
        _warn_if_set(inputs, "machine.periods", machine)
        peak_kw = power.max()
    else:
        power = machine_load(inputs.axis, machine.periods, scenario.time.holidays)
        peak_kw = max((period.kw for period in machine.periods), default=0)
        inputs.notes.append(
            "The load includes a farm machine with assumed working times. Set machine.periods to "
            "change them, or machine.enabled = false to leave it out."
        )
    if machine.peak_kw is None:
        return power
    if not peak_kw:
        raise InputError("The machine never works, so it has no peak to scale to machine.peak_kw.")
    return power * (machine.peak_kw / peak_kw)


def _wind(scenario: LocalGrid, inputs: Inputs) -> pd.Series | None:
    wind = scenario.wind
    if (measured := inputs.series("wind")) is not None:
        return measured * (wind.kw / wind.file_kw if wind.kw is not None and wind.file_kw else 1)
    return wind.kw * inputs.wind("pv", wind.hub_height_m) if wind.kw else None


def _pv(scenario: LocalGrid, inputs: Inputs) -> PvProfile:
    if given := inputs.pv("pv"):
        _warn_if_set(inputs, "pv.yield_kwh_per_kwp", scenario.pv)
        return given
    if scenario.pv.kwp != 0:
        inputs.notes.append(
            "PV follows a reconstruction of the standard profile ES0, which has one mean curve for "
            "each month and no clear or overcast days. For a real site, set pv.weather or pv.file."
        )
    return PvProfile(es0(inputs.axis, 1, scenario.pv.yield_kwh_per_kwp), scenario.pv.kwp)


def _pv_size(
    scenario: LocalGrid, load_kw: pd.Series, pv: PvProfile, notes: list[str]
) -> tuple[float, float | None]:
    """The size in kWp, and the saturation."""
    load, per_kwp = load_kw.to_numpy(), pv.per_kwp.to_numpy()
    level = scenario.pv.saturation
    if level is None and pv.kwp is not None:
        return pv.kwp, saturation(load, pv.kwp * per_kwp) if load.any() else None
    level = SATURATION if level is None else level
    if not load.any():
        raise InputError("Without a base load, pv.saturation has no meaning. Set pv.kwp instead.")
    if whole_year := _whole_year(scenario):
        kwp, period = make_profiles(whole_year).pv_kwp, "the whole year"
    else:
        kwp, period = kwp_for_saturation(load, per_kwp, level), "the study's period"
    notes.append(
        f"{kwp:,.1f} kWp of PV give a saturation of {100 * level:g} % over {period}: their highest "
        f"surplus is {level:g} times the peak of the base load."
    )
    if not level:
        notes.append("That is the most PV that never feeds in. Set pv.kwp = 0 for no PV.")
    return kwp, level


def _warn_if_set(inputs: Inputs, key: str, section: Section) -> None:
    name = key.partition(".")[2]
    if getattr(section, name) != type(section).model_fields[name].default:
        inputs.warnings.append(
            f"{key} has no effect: it shapes a built-in profile that is not used."
        )


def _has_files(scenario: LocalGrid) -> bool:
    """Whether the base load or the PV comes from a file."""
    return bool(scenario.load.paths or scenario.pv.paths) or isinstance(scenario.pv.weather, Path)


def _whole_year(scenario: LocalGrid) -> LocalGrid | None:
    """The year that some days of built-in profiles are cut from, so that they keep its PV size."""
    time = scenario.time
    if _has_files(scenario) or not (time.start or time.days):
        return None
    return scenario.updated(
        {
            "time.year": time.start.year if time.start else time.year or YEAR,
            "time.step_minutes": max(time.step_minutes or 0, _STEP_MINUTES),
            "time.start": None,
            "time.days": None,
            "machine.enabled": False,
            "wind.kw": None,
            "wind.file": None,
        }
    )
