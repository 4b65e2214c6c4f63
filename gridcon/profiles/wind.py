"""The power of a generic wind turbine, from weather."""

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.profiles.weather import Weather
from gridcon.timeseries.align import align
from gridcon.timeseries.axis import TimeAxis

__all__ = ["wind_profile"]

_MEASURED_AT_M = 10.0


def wind_profile(
    weather: Weather,
    axis: TimeAxis,
    hub_height_m: float = 100.0,
    *,
    roughness_m: float = 0.1,
    cut_in_m_per_s: float = 3.0,
    rated_m_per_s: float = 12.0,
    cut_out_m_per_s: float = 25.0,
    losses: float = 0.1,
) -> pd.Series:
    """The power of a generic wind turbine, from weather.

    The wind at 10 m is raised to the hub by the logarithmic law, with the roughness length z₀::

        v = v₁₀ · ln(hub height / z₀) / ln(10 m / z₀)
        P = (1 − losses) · (v³ − cut_in³) / (rated³ − cut_in³)

    P is 0 below cut-in and above cut-out, and level from the rated speed on. This shows when wind
    blows, beside sun and load. It is no yield forecast for a site.

    Args:
        weather: Weather that has the wind speed at 10 m.
        axis: The steps, in any year.
        hub_height_m: The height of the hub, from 2 to 300 m.
        roughness_m: The ground's roughness length: 0.03 m for open fields, 0.1 m with hedges, and
            0.5 m for villages and woods.
        cut_in_m_per_s: The wind speed at which it starts, in m/s.
        rated_m_per_s: The wind speed at which it reaches its rating, in m/s.
        cut_out_m_per_s: The wind speed above which it stops, in m/s.
        losses: The share of the power that is lost.

    Returns:
        The mean power in each step, in kW per kW of its rating.
    """
    rules = {
        f"{weather.source} has no wind speed. Use other weather.": "wind_speed" in weather.table,
        f"The hub height is 2 to 300 m, not {hub_height_m}.": 2 <= hub_height_m <= 300,
        f"The roughness length is above 0 and below 2 m, not {roughness_m}.": 0 < roughness_m < 2,
        "The cut-in, rated and cut-out wind speeds must rise in this order.": (
            0 <= cut_in_m_per_s < rated_m_per_s <= cut_out_m_per_s
        ),
        f"The losses are a share from 0 to below 1, not {losses}.": 0 <= losses < 1,
    }
    if problems := [message for message, holds in rules.items() if not holds]:
        raise InputError(*problems)
    gain = np.log(hub_height_m / roughness_m) / np.log(_MEASURED_AT_M / roughness_m)
    speed = gain * weather.table["wind_speed"]
    curve = (speed**3 - cut_in_m_per_s**3) / (rated_m_per_s**3 - cut_in_m_per_s**3)
    power = (1 - losses) * curve.clip(0, 1).where(speed <= cut_out_m_per_s, 0.0)
    return align(power.rename("wind"), axis, "date", smooth=True).within(0, 1 - losses).series
