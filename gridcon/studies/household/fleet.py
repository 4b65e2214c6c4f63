"""The summed feed-in of many houses (HTW study, section 6.3.2)."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.profiles.pv import Face
from gridcon.studies.household.comparison import Strategies, facing, operations
from gridcon.studies.household.house import House

NO_BATTERY = "no battery"
SPREAD = 0.3
HABIT_HOURS = 1.5
CLOUD_HOURS = 10 / 60


def neighbours(house: House, count: int, seed: int = 0) -> Iterator[House]:
    """Made-up houses like this one, under the same sky.

    Load, PV and battery each differ by up to 30 %. The load is that of up to two weeks earlier or
    later, and up to 1.5 hours off in the day. PV from weather faces south-east to south-west at 20
    to 45°. PV from a file comes up to ten minutes earlier or later, as passing clouds would.

    Args:
        house: The house from which the others differ.
        count: How many to make.
        seed: Picks how they differ.

    Returns:
        The houses, one at a time.
    """
    rng = np.random.default_rng(seed)
    profiles, step_hours = house.profiles, house.profiles.axis.step_hours
    most_weeks = min(2, int(profiles.axis.hours // (8 * 168)))
    for _ in range(count):
        load_scale, pv_scale, battery_scale = rng.uniform(1 - SPREAD, 1 + SPREAD, 3)
        hours = 168 * rng.integers(-most_weeks, most_weeks + 1) + HABIT_HOURS * rng.uniform(-1, 1)
        load_kw = load_scale * np.roll(profiles.load_kw, round(hours / step_hours))
        own = replace(profiles, load_kw=load_kw, load_forecast_kw=None)
        if profiles.weather is None:
            steps = round(CLOUD_HOURS * rng.uniform(-1, 1) / step_hours)
            own = replace(own, pv_kw_per_kwp=np.roll(own.pv_kw_per_kwp, steps))
        other = House(house.scenario, own, pv_scale * house.kwp, battery_scale * house.kwh)
        if profiles.weather is not None:
            other = facing(other, Face(rng.uniform(20, 45), rng.uniform(135, 225)))
        yield other


def fleet_feed_in(
    houses: Iterable[House],
    strategies: Strategies = ("early", "dynamic-limit"),
    solver: str = "auto",
) -> pd.DataFrame:
    """The summed feed-in of several houses (HTW study, section 6.3.2).

    Args:
        houses: Houses on one time axis, such as those of `neighbours`.
        strategies: Names of built-in strategies, or any strategies by a label.
        solver: As for `gridcon.solve`, for the optimal strategy.

    Returns:
        The sum of their feed-in over the sum of their PV sizes, in kW/kWp, for each step. There is
        a column for "no battery" and one for each strategy.
    """
    summed: dict[str, np.ndarray] = {}
    axis, kwp = None, 0.0
    for house in houses:
        axis = axis or house.profiles.axis
        if house.profiles.axis != axis:
            raise InputError(
                "The houses of a fleet need one time axis. Give each the same time.year and "
                "time.step_minutes."
            )
        runs = dict(operations(house, strategies, solver))
        runs = dict(operations(house.resized(kwh=0), {NO_BATTERY: "early"})) | runs
        for label, operation in runs.items():
            summed[label] = summed.get(label, 0.0) + operation.export_kw
        kwp += house.kwp
    if axis is None or kwp == 0:
        raise InputError("A fleet needs at least one house with PV.")
    return pd.DataFrame(summed, axis.index) / kwp
