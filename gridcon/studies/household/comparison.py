"""One house under many strategies, sizes and orientations."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import get_args

import numpy as np
import pandas as pd

from gridcon.control import Operation
from gridcon.control.strategy import RuleName
from gridcon.errors import InputError
from gridcon.profiles.pv import Face, pv_profile
from gridcon.studies.household.assessment import (
    AnyStrategy,
    all_indicators,
    annual_indicators,
    operate,
)
from gridcon.studies.household.house import House

STRATEGIES: tuple[str, ...] = ("optimal", *get_args(RuleName))
"""The optimum and the rules. "predictive" takes seconds, so it runs only where it is named."""

Strategies = Iterable[str] | Mapping[str, AnyStrategy]
"""Names of built-in strategies, or any strategies by a label."""


def labelled(strategies: Strategies) -> Mapping[str, AnyStrategy]:
    if isinstance(strategies, Mapping):
        return strategies
    return {name: name for name in ([strategies] if isinstance(strategies, str) else strategies)}


def operations(
    house: House, strategies: Strategies, solver: str = "auto"
) -> Iterator[tuple[str, Operation]]:
    for label, strategy in labelled(strategies).items():
        yield label, operate(house, strategy, solver)[0]


def compare_strategies(
    house: House, strategies: Strategies = STRATEGIES, solver: str = "auto"
) -> pd.DataFrame:
    """Run one house by several strategies.

    Args:
        house: The house, at its sizes.
        strategies: Names of built-in strategies, or any strategies by a label. By default they
            are the optimum and all rules.
        solver: As for `gridcon.solve`, for the optimal strategy.

    Returns:
        A row for each strategy, and a column for each of the summary's keys, whose names end in
        their units. Energy and money are for a year, and shares are fractions.
    """
    rows = {
        label: all_indicators(house, run) for label, run in operations(house, strategies, solver)
    }
    return pd.DataFrame(rows.values(), pd.Index(rows, name="strategy"), dtype=float)


def size_map(
    house: House,
    kwp: Iterable[float],
    kwh: Iterable[float],
    strategy: AnyStrategy | None = None,
    solver: str = "auto",
) -> pd.DataFrame:
    """Run a house at every pair of a PV size and a battery size.

    Args:
        house: The house, whose own sizes play no part.
        kwp: The sizes of the PV plant, in kWp.
        kwh: The usable capacities of the battery, in kWh.
        strategy: As for `house_result`.
        solver: As for `gridcon.solve`, for the optimal strategy.

    Returns:
        The energy and money of a year under the summary's keys, by `pv_kwp` and `battery_kwh`.
        `table["irr"].unstack(0)` is one map.
    """
    batteries, rows = list(kwh), []
    for pv_size in kwp:
        for battery_size in batteries:
            house = house.resized(pv_size, battery_size)
            rows.append(annual_indicators(house, operate(house, strategy, solver)[0]))
    if not rows:
        raise InputError("A size map needs at least one PV size and one battery size.")
    return pd.DataFrame(rows, dtype=float).set_index(["pv_kwp", "battery_kwh"])


def orientation_map(
    house: House,
    tilts_deg: Iterable[float],
    azimuths_deg: Iterable[float],
    strategy: AnyStrategy | None = None,
    solver: str = "auto",
) -> pd.DataFrame:
    """Run a house with all its modules on each of several planes.

    Args:
        house: The house, at its sizes. Its PV must come from weather, not from a file.
        tilts_deg: Angles from the horizontal, in degrees.
        azimuths_deg: Compass directions, in degrees: 90 is east and 180 is south.
        strategy: As for `house_result`.
        solver: As for `gridcon.solve`, for the optimal strategy.

    Returns:
        The energy and money of a year under the summary's keys, by `tilt_deg` and `azimuth_deg`.
    """
    planes, rows = list(product(tilts_deg, azimuths_deg)), []
    for plane in planes:
        turned = facing(house, Face(*plane))
        rows.append(annual_indicators(turned, operate(turned, strategy, solver)[0]))
    index = pd.MultiIndex.from_tuples(planes, names=["tilt_deg", "azimuth_deg"])
    return pd.DataFrame(rows, index, dtype=float)


def facing(house: House, face: Face) -> House:
    """The house with all its modules on another plane."""
    profiles = house.profiles
    if profiles.weather is None:
        raise InputError("Another orientation needs PV from pv.weather, not from pv.file.")
    system = replace(house.scenario.pv.system, faces=(face,))
    per_kwp = np.array(pv_profile(profiles.weather, profiles.axis, system))
    # A forecast from a file is for the old plane.
    turned = replace(profiles, pv_kw_per_kwp=per_kwp, pv_forecast_kw_per_kwp=None)
    return replace(house, profiles=turned)
