"""Forecasts of PV and load from the house's own measurements (HTW study, section 6.2)."""

from typing import Literal, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from gridcon.compiled import kernel
from gridcon.control.site import Site, per_step

ForecastName = Literal["adaptive", "persistence", "weekday-persistence", "perfect"]

# Under 24 hours, so that "the same time a day before" always lies in the past.
HORIZON_HOURS = 15
ENVELOPE_DAYS = 10
WEATHER_HOURS = 3
# The study gives the weight of the latest load as a chart only. Its authors' PVprog has
# exp(-0.1 k) at k quarter hours ahead.
LATEST_LOAD_DECAY_PER_HOUR = 0.4


class Forecast(NamedTuple):
    """Every forecast of a simulation. At the start of period p, for k periods ahead:

        PV   = weather[p] * pv_kw[p + k]
        load = weight[k] * latest_load_kw[p] + (1 - weight[k]) * load_kw[p + k]

    `weight` spans the horizon. The others have a value for each period.
    """

    pv_kw: np.ndarray
    weather: np.ndarray
    load_kw: np.ndarray
    latest_load_kw: np.ndarray
    weight: np.ndarray


NO_FORECAST = Forecast(*(np.zeros(0) for _ in Forecast._fields))
_MADE: WeakKeyDictionary[Site, dict[str, Forecast]] = WeakKeyDictionary()


def forecast(
    site: Site,
    name: ForecastName,
    pv_kw: ArrayLike | None = None,
    load_kw: ArrayLike | None = None,
) -> Forecast:
    """The forecast `name` for a site. A given `pv_kw` or `load_kw` replaces that half of it.

    Nothing is known of the time before the first step, so the first day's forecasts are zero.
    """
    # A map over battery sizes asks for the same forecast many times.
    known = _MADE.setdefault(site, {})
    made = known[name] = known.get(name) or _from_measurements(site, name)
    if pv_kw is not None:
        given = site.period_means(per_step(pv_kw, site.axis, "The PV forecast"))
        made = made._replace(pv_kw=given, weather=np.ones_like(given))
    if load_kw is not None:
        given = site.period_means(per_step(load_kw, site.axis, "The load forecast"))
        made = made._replace(load_kw=given, weight=np.zeros_like(made.weight))
    return made


def _from_measurements(site: Site, name: ForecastName) -> Forecast:
    pv, load = site.period_means(site.pv_kw), site.period_means(site.load_kw)
    day = site.periods_in(24)
    hours_ahead = site.period_hours * np.arange(site.periods_in(HORIZON_HOURS))
    made = Forecast(pv, np.ones_like(pv), load, delayed(load, 1), np.zeros_like(hours_ahead))
    if name != "perfect":
        made = made._replace(pv_kw=delayed(pv, day), load_kw=delayed(load, day))
    if name == "weekday-persistence":
        made.load_kw[7 * day :] = delayed(load, 7 * day)[7 * day :]
    if name == "adaptive":
        envelope, weather = envelope_and_weather(pv, day, site.periods_in(WEATHER_HOURS))
        weight = np.exp(-LATEST_LOAD_DECAY_PER_HOUR * hours_ahead)
        made = made._replace(pv_kw=envelope, weather=weather, weight=weight)
    return made


def delayed(values: np.ndarray, periods: int) -> np.ndarray:
    """`values` as they were `periods` earlier; zero before the first."""
    return np.concatenate([np.zeros(periods), values])[: len(values)]


@kernel
def envelope_and_weather(pv: np.ndarray, day: int, memory: int) -> tuple[np.ndarray, np.ndarray]:
    """The most PV at each time of day in the past ten days, and the share of it that came lately.

    "Lately" is the last `memory` periods of daylight, so that dawn starts from last evening.
    """
    envelope, weather = np.zeros(len(pv)), np.zeros(len(pv))
    came, could = np.zeros(memory), np.zeros(memory)
    daylight_periods, share = 0, 0.0
    for period in range(len(pv)):
        weather[period] = share
        for days_back in range(1, min(ENVELOPE_DAYS, period // day) + 1):
            envelope[period] = max(envelope[period], pv[period - days_back * day])
        if envelope[period] > 0:
            came[daylight_periods % memory] = min(pv[period], envelope[period])
            could[daylight_periods % memory] = envelope[period]
            daylight_periods += 1
            share = came.sum() / could.sum()
    return envelope, weather
