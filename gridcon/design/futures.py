"""The years that one design must serve: each weather with each case of load and generation.

They are the scenarios of a two-stage stochastic program.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from gridcon.design.options import Case, Futures
from gridcon.errors import InputError
from gridcon.inputs.period import MAX_STUDY_STEPS
from gridcon.site import Flexible, HeatPump, Load, Meter, Outcome, Site
from gridcon.site.assets.generation import PowerPlant
from gridcon.timeseries.axis import TimeAxis

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Future:
    """One year that may come. The weights of all futures sum to 1."""

    name: str
    weight: float
    site: Site


def changed(futures: Sequence[Future], change: Callable[[Site], Site]) -> list[Future]:
    """The futures with the same change to each site."""
    return [replace(future, site=change(future.site)) for future in futures]


def weathers_of(options: Futures) -> list[tuple[str, str, int | Path]]:
    """The name of each weather, the key of a plant that it sets, and that key's value."""
    years = [(str(year), "file_year", year) for year in options.file_years]
    sources = [
        (f"region {source}" if isinstance(source, int) else source.name, "weather", source)
        for source in options.weather
    ]
    return [*years, *sources]


def require_room(options: Futures, axis: TimeAxis) -> None:
    count = max(len(weathers_of(options)), 1) * max(len(options.cases), 1)
    if count * axis.length > MAX_STUDY_STEPS:
        raise InputError(
            f"{count} futures of {axis.length:,} steps are more than the {MAX_STUDY_STEPS:,} "
            "steps that a study takes. List fewer, or set a longer time.step_minutes."
        )


def require_one_axis(axes: Sequence[tuple[str, TimeAxis]]) -> None:
    if others := [name for name, axis in axes if axis != axes[0][1]]:
        raise InputError(
            f"The weather of {', '.join(others)} covers another period than that of "
            f"{axes[0][0]}. Choose one that all have with time.start and time.days."
        )


def combinations(
    weathers: Sequence[tuple[str, T]], cases: Sequence[Case]
) -> Iterator[tuple[str, float, T, Any]]:
    """The name and weight of each future, with its weather and its case."""
    total = len(weathers) * sum(case.weight for case in cases)
    for weather_name, weather in weathers:
        for number, case in enumerate(cases, 1):
            label = case.name or (f"case {number}" if len(cases) > 1 else "")
            yield ", ".join(filter(None, (weather_name, label))), case.weight / total, weather, case


def mean(futures: Sequence[Future], values: Any) -> Any:
    """The expected value of one number or array for each future."""
    return sum(future.weight * value for future, value in zip(futures, values, strict=True))


def expected(
    futures: Sequence[Future], values: Sequence[Mapping[str, Any]], peaks: Collection[str] = ()
) -> dict[str, Any]:
    """The weighted mean of each figure, but the highest of the `peaks`. None stays None."""
    means = {}
    for key in values[0]:
        column = [each[key] for each in values]
        if None in column or len(set(column)) == 1:
            means[key] = None if None in column else column[0]
        else:
            means[key] = max(column) if key in peaks else float(mean(futures, column))
    return means


def averaged(futures: Sequence[Future]) -> Future:
    """The weighted mean of all futures, with PV and wind as one mean day a month, like ES0."""
    site = futures[0].site
    # By the sun's clock, which has no summer time.
    seconds = site.axis.start_s + site.axis.step_s * np.arange(site.axis.length)
    same_time = [site.axis.index.month.to_numpy(), seconds % 86_400]
    profiles = dict(site.profiles)
    for name in (name for name, each in profiles.items() if isinstance(each, np.ndarray)):
        profiles[name] = mean(futures, [future.site.profiles[name] for future in futures])
        if isinstance(site.assets.get(name), PowerPlant):
            profiles[name] = pd.Series(profiles[name]).groupby(same_time).transform("mean").values
    return Future("averaged", 1.0, replace(site, profiles=profiles))


def hardest(outcomes: Sequence[Outcome]) -> int:
    """The future with the day of most load that neither generation nor the connection covers."""

    def worst_day(outcome: Outcome) -> float:
        site = outcome.site
        parts = site.of_kind(Load | Meter | PowerPlant | Flexible | HeatPump)
        net_kw = -sum(map(outcome.supplied_kw, parts), np.zeros(site.axis.length))
        limit_kw = outcome.exchange_limits_kw()[0]
        excess = net_kw - np.where(np.isfinite(limit_kw), limit_kw, 0)
        day = np.arange(len(excess)) * site.axis.step_s // 86_400
        return np.bincount(day, excess.clip(0)).max()

    return int(np.argmax(list(map(worst_day, outcomes)))) if len(outcomes) > 1 else 0


def futures_note(futures: Sequence[Future], shown: int) -> str:
    return (
        f"Costs and energies are weighted means over {len(futures)} possible years. The flows, and "
        f"the charts drawn from them, are those of the hardest: {futures[shown].name}."
    )
