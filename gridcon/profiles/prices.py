"""Invented day-ahead prices, so that examples run without a file."""

import numpy as np
import pandas as pd

from gridcon.timeseries.axis import TimeAxis


def made_up_spot_prices(axis: TimeAxis) -> pd.Series:
    """Hourly prices in €/kWh that look like a market's. They are no data and no forecast.

    They have a morning and an evening peak, a dip at noon that turns negative on some summer
    days, cheaper weekends, and spells of several days. A given hour always has the same price.
    """
    clock = axis.index.tz_localize(None)
    hour = clock.hour.to_numpy() + 0.5
    day = clock.to_numpy("datetime64[D]").astype(float)

    def bump(centre: float, width: float) -> np.ndarray:
        return np.exp(-(((hour - centre) / width) ** 2))

    def spells(*periods_days: float) -> np.ndarray:
        return np.mean([np.sin(2 * np.pi * day / period) for period in periods_days], axis=0)

    summer = 0.5 - 0.5 * np.cos(2 * np.pi * (clock.day_of_year.to_numpy() + 10) / 365)
    level = 85 + 45 * spells(4.3, 9.7, 23.1) - 20 * (clock.day_of_week.to_numpy() >= 5)
    peaks = (25 * bump(8, 1.8) + 55 * bump(19 + 1.5 * summer, 2)) * (1 + spells(3.1, 13.3) / 2)
    dip = (10 + 75 * summer) * (1 + spells(2.7, 6.1) / 2) * bump(13.5, 3)
    return axis.series((level + peaks - dip - 10 * bump(3.5, 2.5)) / 1000, "spot")
