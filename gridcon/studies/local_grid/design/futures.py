"""The years that one design must serve: each weather with each case of load and generation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.profiles import saturation
from gridcon.studies.inputs.period import MAX_STUDY_STEPS
from gridcon.studies.local_grid.design.options import Case
from gridcon.studies.local_grid.profiles import Profiles, make_profiles
from gridcon.studies.local_grid.scenario import LocalGrid


@dataclass(frozen=True, eq=False)
class Future:
    """One year that may come. The weights of all futures sum to 1."""

    name: str
    weight: float
    profiles: Profiles


def make_futures(scenario: LocalGrid) -> list[Future]:
    """All futures on one time axis; just the scenario itself if it lists none."""
    weathers, cases = _weathers(scenario), scenario.futures.cases or (Case(),)
    total = len(weathers) * sum(case.weight for case in cases)
    futures = []
    for weather, profiles in weathers:
        for number, case in enumerate(cases, 1):
            label = case.name or (f"case {number}" if len(cases) > 1 else "")
            name = ", ".join(filter(None, (weather, label)))
            futures.append(Future(name, case.weight / total, _developed(profiles, case)))
    return futures


def expected(futures: Sequence[Future], values: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The weighted mean of each figure, but the highest of a peak or a bound. None stays None."""
    means = {}
    for key in values[0]:
        column = [each[key] for each in values]
        if None in column or len(set(column)) == 1:
            means[key] = None if None in column else column[0]
        elif key.endswith(("_peak_kw", "_bound_kw")):
            means[key] = max(column)
        else:
            means[key] = float(np.dot([future.weight for future in futures], column))
    return means


def averaged(futures: Sequence[Future]) -> Future:
    """The weighted mean of all futures, with PV and wind as one mean day a month, like ES0."""
    first = futures[0].profiles
    # By the sun's clock, which has no summer time.
    seconds = first.axis.start_s + first.axis.step_s * np.arange(first.axis.length)
    same_time = [first.axis.index.month, seconds % 86_400]

    def mean(name: str) -> pd.Series:
        return sum(future.weight * getattr(future.profiles, name) for future in futures)

    def mean_days(name: str) -> pd.Series:
        return mean(name).groupby(same_time).transform("mean")

    profiles = replace(
        first,
        load_kw=mean("load_kw"),
        machine_kw=mean("machine_kw"),
        pv_kw=mean_days("pv_kw"),
        wind_kw=None if first.wind_kw is None else mean_days("wind_kw"),
    )
    return Future("averaged", 1.0, profiles)


def _developed(profiles: Profiles, case: Case) -> Profiles:
    if case == Case():
        return profiles
    load, pv = case.load_factor * profiles.load_kw, case.pv_factor * profiles.pv_kw
    return replace(
        profiles,
        load_kw=load,
        machine_kw=case.machine_factor * profiles.machine_kw,
        pv_kw=pv,
        wind_kw=None if profiles.wind_kw is None else case.wind_factor * profiles.wind_kw,
        pv_kwp=case.pv_factor * profiles.pv_kwp,
        saturation=saturation(load.to_numpy(), pv.to_numpy()) if load.any() else None,
    )


def _weathers(scenario: LocalGrid) -> list[tuple[str, Profiles]]:
    """The profiles under each weather, for one calendar and one PV plant: those of the first."""
    variants = _variants(scenario)
    first = variants[0][1]
    lead = make_profiles(first)
    count = len(variants) * max(len(scenario.futures.cases), 1)
    if count * lead.axis.length > MAX_STUDY_STEPS:
        raise InputError(
            f"{count} futures of {lead.axis.length:,} steps are more than the {MAX_STUDY_STEPS:,} "
            "steps that a study takes. List fewer, or set a longer time.step_minutes."
        )
    if not variants[0][0]:
        return [("", lead)]

    shared: dict[str, Any] = {"time.step_minutes": lead.axis.step_s / 60}
    if not (scenario.time.start or scenario.load.paths):
        shared["time.year"] = lead.axis.index[lead.axis.length // 2].year
    notes = []
    if scenario.pv.paths and not scenario.pv.file_kwp and scenario.pv.kwp is None:
        # Estimated for each year on its own, the file's size would even out sunny and dull years.
        shared["pv.file_kwp"] = kwp = make_profiles(first.updated({"pv.saturation": None})).pv_kwp
        notes.append(f"pv.file counts as a plant of {kwp:,.2f} kWp, unless pv.file_kwp is set.")
    lead = make_profiles(first.updated(shared))
    shared |= {"pv.saturation": None, "pv.kwp": lead.pv_kwp}
    notes.append(f"Every weather has the {lead.pv_kwp:,.1f} kWp of PV of {variants[0][0]}.")
    weathers = [(variants[0][0], replace(lead, notes=(*lead.notes, *notes)))]
    weathers += [(name, make_profiles(each.updated(shared))) for name, each in variants[1:]]
    if others := [name for name, profiles in weathers if profiles.axis != lead.axis]:
        raise InputError(
            f"The weather of {', '.join(others)} covers another period than that of "
            f"{variants[0][0]}. Choose one that all have with time.start and time.days."
        )
    return weathers


def _variants(scenario: LocalGrid) -> list[tuple[str, LocalGrid]]:
    """The scenario once for each weather, by name."""
    futures = scenario.futures
    year_keys = ["pv.file_year", *(["wind.file_year"] if scenario.wind.paths else [])]
    changes = [(str(year), dict.fromkeys(year_keys, year)) for year in futures.file_years]
    named: list[tuple[str, dict[str, Any]]] = [
        (f"region {source}" if isinstance(source, int) else source.name, {"pv.weather": source})
        for source in futures.weather
    ]
    single = {"futures.weather": (), "futures.file_years": ()}
    variants = [(name, scenario.updated(single | change)) for name, change in [*changes, *named]]
    return variants or [("", scenario)]
