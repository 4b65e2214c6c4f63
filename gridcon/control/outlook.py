"""The next 36 hours as the predictive controller expects them, from the past alone.

Load is the mean of the latest days of the same kind, corrected by the past hour's error, which
fades. Generation starts from the HTW study's forecast, and fades into the past week's mean.
"""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from gridcon.compiled import kernel
from gridcon.control.devices import GENERATION, LOAD, Bus, Stores
from gridcon.control.forecasts import (
    LATEST_LOAD_DECAY_PER_HOUR,
    WEATHER_HOURS,
    ForecastName,
    envelope_and_weather,
)
from gridcon.profiles.quarter_hours import weekdays

HORIZON_HOURS = 36
PUBLISHED_AT_HOUR = 13
"""The day-ahead auction closes at noon, and its prices are out within the hour."""

ADAPTIVE, PERSISTENCE, WEEKDAY_PERSISTENCE, GIVEN = range(4)
METHODS: dict[ForecastName, int] = {
    "adaptive": ADAPTIVE,
    "persistence": PERSISTENCE,
    "weekday-persistence": WEEKDAY_PERSISTENCE,
    "perfect": GIVEN,
}

# Ranks, as prices in €/kWh that stand well above any real one.
CAUTION, PEAK, LIMIT = 2.0, 20.0, 200.0

_DAYS_BACK, _MEAN_DAYS, _WORST_DAYS = 28, 5, 30
_WEATHER_DECAY_PER_HOUR = 1 / 8
_SURPRISE, _UNSEEN = 1.05, 1.5
"""The worst load is the highest of n like days, times `_SURPRISE` + `_UNSEEN` / n."""
_SOONER_EUR_PER_HOUR = 3e-5
"""Forecasts fail, so of equal gains the earlier is taken."""


class Past(NamedTuple):
    """What forecasts are made from, by period. Only `given` is read beyond the present.

    Attributes:
        methods: How each row of the series is forecast.
        given: The forecasts of the rows that have one.
        envelope, weather: See `gridcon.control.forecasts`.
        highest_kw: The most load before each period.
        record_kw, like_days: The most load at this time on this and earlier days of its kind, and
            how many days that is.
        day_kind: Working day, Saturday, or Sunday and holiday.
        clock: The local clock, in periods.
        unpublished: The first period whose prices are not out yet.
        has_arrivals: Whether any sessions come unannounced.
        is_guarded: Whether there is a limit or a peak, for which the worst case matters.
    """

    methods: np.ndarray
    given: np.ndarray
    envelope: np.ndarray
    weather: np.ndarray
    highest_kw: np.ndarray
    record_kw: np.ndarray
    like_days: np.ndarray
    day_kind: np.ndarray
    clock: np.ndarray
    unpublished: np.ndarray
    hours: float
    period_steps: int = 1
    has_arrivals: bool = False
    is_guarded: bool = False

    @classmethod
    def of(
        cls,
        series: np.ndarray,
        starts: pd.DatetimeIndex,
        hours: float,
        methods: np.ndarray,
        given: np.ndarray,
        holidays: str | None,
    ) -> Self:
        wall, day = starts.tz_localize(None), round(24 / hours)
        dates = wall.normalize()
        days = dates.unique()
        kinds = np.maximum(weekdays(days, holidays) - 4, 0)[days.get_indexer(dates)]
        known_until = dates + pd.to_timedelta(1 + (wall.hour >= PUBLISHED_AT_HOUR), unit="D")
        memory = max(1, round(WEATHER_HOURS / hours))
        clock = np.round((wall - wall[0]) / pd.Timedelta(hours=hours)).to_numpy().astype(np.int64)
        alike = pd.Series(series[LOAD]).groupby(kinds * day + clock % day)
        record_kw = alike.rolling(_WORST_DAYS, min_periods=1).max().droplevel(0).sort_index()
        return cls(
            methods,
            given,
            *envelope_and_weather(series[GENERATION], day, memory),
            np.maximum.accumulate(np.append(0.0, series[LOAD, :-1])),
            np.array(record_kw),
            np.array(alike.cumcount() + 1),
            kinds.astype(np.int64),
            clock,
            dates.searchsorted(known_until).astype(np.int64),
            hours,
        )


class Outlook(NamedTuple):
    """The periods of one plan.

    Attributes:
        series: As `Bus.series`, with the planned load.
        margin_kw: How much more than expected the site may need.
        charge_kw, discharge_kw, low_kwh, high_kwh: Bounds that the stores can keep from now on.
        holding_eur: The cost of a kWh of content at each period's end.
    """

    series: np.ndarray
    margin_kw: np.ndarray
    buy: np.ndarray
    sell: np.ndarray
    import_kw: np.ndarray
    export_kw: np.ndarray
    charge_kw: np.ndarray
    discharge_kw: np.ndarray
    low_kwh: np.ndarray
    high_kwh: np.ndarray
    holding_eur: np.ndarray


def look_ahead(
    bus: Bus, stores: Stores, past: Past, now: int, step: int, present: np.ndarray, kwh: np.ndarray
) -> Outlook:
    """The outlook from the period `now`.

    Args:
        bus, stores: By period.
        step: The present step.
        present: What the meter reads in it, for each row of the series.
        kwh: What each store holds.
    """
    return Outlook(*_look_ahead(bus, stores, past, now, step, present, kwh))


@kernel
def _look_ahead(
    bus: Bus, stores: Stores, past: Past, now: int, step: int, present: np.ndarray, kwh: np.ndarray
) -> tuple[np.ndarray, ...]:
    hours, day = past.hours, round(24 / past.hours)
    count = min(round(HORIZON_HOURS / hours), len(bus.buy) - now)
    series, worst = np.empty((len(present), count)), np.empty((len(present), count))
    for row in range(len(present)):
        if past.methods[row] == GIVEN:
            series[row] = worst[row] = past.given[row, now : now + count]
        elif row == GENERATION:
            _generation(bus.series[row], past, now, present[row], series[row], worst[row])
        else:
            _demand(bus.series[row], past, row, now, present[row], series[row], worst[row])
        series[row, 0] = present[row]
    margin = (worst[LOAD] - series[LOAD]) + (series[GENERATION] - worst[GENERATION])
    # Within the hour, a surprise is met when it comes. Caution would only spend the stores on it.
    an_hour = max(round(1 / hours), 1)
    margin[: an_hour - now % an_hour] = 0.0
    series[LOAD] += bus.planned_kw[now : now + count]
    if past.has_arrivals:
        _add_arrivals(stores, past, now, step, series[LOAD])

    buy, sell = np.empty(count), np.empty(count)
    for ahead in range(count):
        known = now + ahead
        while known >= past.unpublished[now]:
            known -= day
        known = known if known >= 0 else now
        sooner = _SOONER_EUR_PER_HOUR * ((now % an_hour + ahead) // an_hour)
        buy[ahead], sell[ahead] = bus.buy[known] - sooner, bus.sell[known] + sooner
        if sell[ahead] > buy[ahead]:  # the meter runs one way, most likely that of the forecast
            is_surplus = series[GENERATION, ahead] > series[LOAD, ahead]
            buy[ahead] = sell[ahead] = sell[ahead] if is_surplus else buy[ahead]

    export_kw, span = bus.export_kw[now : now + count].copy(), slice(now, now + count)
    surplus = series[GENERATION] - series[LOAD]
    charge, discharge = stores.charge_kw[:, span].copy(), stores.discharge_kw[:, span].copy()
    low, high = stores.low_kwh[:, span].copy(), stores.high_kwh[:, span].copy()
    holding = np.empty((len(kwh), count))
    for k in range(len(kwh)):
        low[k, -1] = max(low[k, -1], stores.pace_kwh[k, now + count - 1])
        for ahead in range(count):
            if stores.known_from[k, now + ahead] > step:
                charge[k, ahead:] = discharge[k, ahead:] = low[k, ahead:] = 0.0
                high[k, ahead:] = np.inf
                break
        if not stores.grid_charging[k]:
            charge[k] = np.minimum(charge[k], np.maximum(surplus, 0.0))
        if not stores.grid_export[k] and len(kwh) + len(present) == 3:
            discharge[k] = np.minimum(discharge[k], np.maximum(-surplus, 0.0))
        elif not stores.grid_export[k]:  # it may also serve the other devices
            export_kw = np.minimum(export_kw, np.maximum(surplus, 0.0))
        holding[k] = -stores.haste_eur[k] * hours
        holding[k, -1] -= CAUTION * (stores.refills[k] and now + count == len(bus.buy))
        kept, least, most = (1 - stores.loss_per_hour[k]) ** hours, kwh[k], kwh[k]
        for ahead in range(count):
            least = least * kept - hours * discharge[k, ahead] / stores.discharge_efficiency[k]
            most = most * kept + hours * charge[k, ahead] * stores.charge_efficiency[k]
            low[k, ahead], high[k, ahead] = min(low[k, ahead], most), max(high[k, ahead], least)
            least, most = max(least, low[k, ahead]), min(most, high[k, ahead])
    margin, import_kw = np.maximum(margin, 0.0), bus.import_kw[span].copy()
    return series, margin, buy, sell, import_kw, export_kw, charge, discharge, low, high, holding


@kernel
def _same_time(past: Past, target: int, days: int) -> int:
    """The period at the same time on the clock, some days before. Negative if there is none."""
    back = days * round(24 / past.hours)
    if target < back:
        return -1
    return target - back + (past.clock[target] - past.clock[target - back] - back)


@kernel
def _usual(
    kw: np.ndarray, past: Past, target: int, now: int, days: int, by_kind: bool, stride: int
) -> tuple[float, int]:
    """The mean of some earlier days at a period's time, and the latest of these periods, or -1."""
    total, latest, found = 0.0, -1, 0
    for back in range(stride, _DAYS_BACK + 1, stride):
        earlier = _same_time(past, target, back)
        if earlier < 0 or found == days:
            break
        if earlier < now and (not by_kind or past.day_kind[earlier] == past.day_kind[target]):
            total, latest, found = total + kw[earlier], max(latest, earlier), found + 1
    return total / max(found, 1), latest


@kernel
def _worst_load(past: Past, target: int, now: int, present_kw: float) -> float:
    """A peak may come an hour earlier or later than ever, and higher."""
    latest, hour = _usual(past.record_kw, past, target, now, 1, True, 1)[1], round(1 / past.hours)
    if latest < 0:
        return (_SURPRISE + _UNSEEN) * max(past.highest_kw[now], present_kw)
    record_kw = past.record_kw[max(latest - hour, 0) : min(latest + hour + 1, now)].max()
    return (_SURPRISE + _UNSEEN / past.like_days[latest]) * record_kw


@kernel
def _demand(
    kw: np.ndarray,
    past: Past,
    row: int,
    now: int,
    present_kw: float,
    expected: np.ndarray,
    worst: np.ndarray,
) -> None:
    """Heat and gas follow the weather and not the week, so they take just the past day."""
    method, behind = past.methods[row], min(max(round(1 / past.hours), 1) - 1, now)
    by_kind = row == LOAD and method == ADAPTIVE
    days = _MEAN_DAYS if by_kind else 1
    stride = 7 if row == LOAD and method == WEEKDAY_PERSISTENCE else 1
    decay = LATEST_LOAD_DECAY_PER_HOUR if row == LOAD else _WEATHER_DECAY_PER_HOUR
    error = 0.0
    for ahead in range(-behind, len(expected)):
        usual, latest = _usual(kw, past, now + ahead, now, days, by_kind, stride)
        if latest < 0:
            usual, latest = _usual(kw, past, now + ahead, now, 1, False, 1)
            usual = usual if latest >= 0 else present_kw
        if ahead <= 0:
            error += ((kw[now + ahead] if ahead else present_kw) - usual) / (behind + 1)
        if ahead >= 0:
            change = error * np.exp(-decay * past.hours * ahead) * (method == ADAPTIVE)
            expected[ahead] = max(usual + change, min(usual, 0.0))
            worst[ahead] = expected[ahead]
            if row == LOAD and past.is_guarded:
                worst[ahead] = max(_worst_load(past, now + ahead, now, present_kw), expected[ahead])


@kernel
def _generation(
    kw: np.ndarray, past: Past, now: int, present_kw: float, expected: np.ndarray, worst: np.ndarray
) -> None:
    day = round(24 / past.hours)
    for ahead in range(len(expected)):
        today = now + ahead % day  # by the sun's clock
        days = min(today // day, 2 * 7)
        history = kw[today - days * day : today : day]
        worst[ahead] = history.min() if days >= 7 else 0.0
        if not days:
            expected[ahead] = present_kw * np.exp(-past.hours * ahead)
        elif past.methods[GENERATION] == ADAPTIVE:
            usual, weight = (
                history[-7:].mean(),
                np.exp(-_WEATHER_DECAY_PER_HOUR * past.hours * ahead),
            )
            expected[ahead] = usual + weight * (past.weather[now] * past.envelope[today] - usual)
        else:
            expected[ahead] = history[-1]
        worst[ahead] = min(worst[ahead], expected[ahead])


@kernel
def _add_arrivals(stores: Stores, past: Past, now: int, step: int, load_kw: np.ndarray) -> None:
    """The sessions that had yet to arrive at this time on like days will come again."""
    for ahead in range(1, len(load_kw)):
        total, found = 0.0, 0
        for back in range(1, _DAYS_BACK + 1):
            earlier = _same_time(past, now + ahead, back)
            if earlier < 0 or found == _MEAN_DAYS:
                break
            if earlier < now and past.day_kind[earlier] == past.day_kind[now + ahead]:
                then, found = step - (now + ahead - earlier) * past.period_steps, found + 1
                for k in range(len(stores.hub)):
                    total += stores.even_kw[k, earlier] * (stores.known_from[k, earlier] > then)
        load_kw[ahead] += total / max(found, 1)


@kernel
def supply_curve(
    generation_kw: float,
    export_kw: float,
    buy: float,
    sell: float,
    safe_kw: float,
    paid_kw: float,
    import_kw: float,
) -> tuple[np.ndarray, np.ndarray]:
    """What a further kWh costs at the site's bus: price i holds for a demand up to edge i.

    Import is at its price up to `safe_kw`, and higher by `CAUTION` up to the peak that is paid for,
    by `PEAK` up to the limit, and by `LIMIT` beyond.
    """
    endless = 1e7
    import_kw = min(max(import_kw, 0.0), endless)
    paid_kw = min(paid_kw, import_kw)
    safe_kw = min(max(safe_kw, 0.0), paid_kw)
    export_kw = min(max(export_kw, 0.0), endless)
    prices = np.array([-LIMIT, sell, 0.0, buy, buy + CAUTION, buy + PEAK, LIMIT])
    edges = np.array(
        [
            -export_kw,
            export_kw,
            generation_kw,
            safe_kw,
            paid_kw - safe_kw,
            import_kw - paid_kw,
            np.inf,
        ]
    )
    for i in range(2, len(prices) - 1):  # into the merit order; `edges` still holds the widths
        j = i
        while j > 1 and prices[j] < prices[j - 1]:
            prices[j], prices[j - 1] = prices[j - 1], prices[j]
            edges[j], edges[j - 1] = edges[j - 1], edges[j]
            j -= 1
    for i in range(1, len(edges)):
        edges[i] += edges[i - 1]
    return prices, edges
