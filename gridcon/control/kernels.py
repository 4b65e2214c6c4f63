"""The compiled heart of the simulation: the battery, the planners, and the loop over all steps.

In each period a strategy fixes four settings, and in each step the measured surplus does the rest:

    above_kw, share   charge with `share` of the surplus above `above_kw` ...
    fill_to_kwh       ... but with all of it while the content is below this
    from_grid         charge at full power, whatever the surplus

They share a file because numba's cache notices changes to the calling function's file only.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from gridcon.compiled import kernel
from gridcon.control.battery import Battery
from gridcon.control.forecasts import Forecast

CONSTANT, RESERVE_ROOM, LEVEL_FEED_IN, ADAPT_DAILY, FOLLOW_CHARGE = range(5)

# A charger stops tapering at its cut-off current; without one the battery would never be full.
LEAST_TAPER = 0.1
NEARLY_FULL = 0.95
LIMIT_BISECTIONS = 14

reducing_kernel = partial(kernel, fastmath={"reassoc", "nsz", "nnan"})


class Plan(NamedTuple):
    """A strategy in numbers. `planner` says how the settings move; the arrays are per period."""

    planner: int
    above_kw: float
    share: float
    share_step: float
    slow_from: float
    may_charge: np.ndarray
    may_discharge: np.ndarray
    from_grid: np.ndarray
    new_day: np.ndarray


@kernel
def rested(battery: Battery, content_kwh: float, hours: float) -> float:
    """The usable content after a step's self-discharge."""
    return (content_kwh + battery.floor_kwh) * (
        1 - battery.loss_per_hour
    ) ** hours - battery.floor_kwh


@kernel
def power_for(battery: Battery, change_kwh: float, hours: float) -> float:
    """The power that changes the content by this much in one step."""
    rate = change_kwh / hours
    return rate / battery.charge_efficiency if rate > 0 else rate * battery.discharge_efficiency


@kernel
def stored_kw(battery: Battery, power_kw: float) -> float:
    """How fast the content changes at this power."""
    return power_kw * (
        battery.charge_efficiency if power_kw > 0 else 1 / battery.discharge_efficiency
    )


@kernel
def deliver(
    battery: Battery, content_kwh: float, asked_kw: float, hours: float
) -> tuple[float, float]:
    """The power that the battery delivers when asked, and its content after the step.

    This is the one battery step of all controllers. Self-discharge comes first, so a battery that
    it has taken below empty charges that much, whatever is asked.
    """
    if battery.loss_per_hour:
        content_kwh = rested(battery, content_kwh, hours)
        asked_kw = max(asked_kw, power_for(battery, -content_kwh, hours))
    if asked_kw > 0:
        room_kwh = battery.kwh - content_kwh
        taper_kwh = battery.kwh * (1 - battery.taper_from)
        limit_kw = battery.charge_kw
        if room_kwh < taper_kwh:
            limit_kw *= max(room_kwh / taper_kwh, LEAST_TAPER)
        power_kw = min(asked_kw, limit_kw)
        kwh_per_kw = hours * battery.charge_efficiency
        if power_kw * kwh_per_kw >= room_kwh:
            return room_kwh * (1 / kwh_per_kw), battery.kwh
    else:
        power_kw = max(asked_kw, -battery.discharge_kw)
        kwh_per_kw = hours / battery.discharge_efficiency
        if -power_kw * kwh_per_kw >= content_kwh:
            return -content_kwh * (1 / kwh_per_kw), 0.0
    return power_kw, content_kwh + power_kw * kwh_per_kw


@kernel
def _expect_surplus(forecast: Forecast, now: int, standby_kw: float, out: np.ndarray) -> float:
    """Write the forecast surplus of the coming periods to `out`, and return its peak."""
    weather, latest_kw = forecast.weather[now], forecast.latest_load_kw[now]
    pv_kw, load_kw = forecast.pv_kw[now:], forecast.load_kw[now:]
    known = min(len(out), len(pv_kw))
    peak_kw = 0.0
    for ahead in range(known):
        load = load_kw[ahead] + forecast.weight[ahead] * (latest_kw - load_kw[ahead])
        out[ahead] = weather * pv_kw[ahead] - load - standby_kw
        peak_kw = max(peak_kw, out[ahead])
    for ahead in range(known, len(out)):
        out[ahead] = 0.0
    return peak_kw


@reducing_kernel
def _sum_above(surplus_kw: np.ndarray, limit_kw: float, charge_kw: float) -> float:
    """The sum of the powers above a limit, as far as the battery could take them."""
    total = 0.0
    for ahead in range(len(surplus_kw)):
        total += min(max(surplus_kw[ahead] - limit_kw, 0.0), charge_kw)
    return total


@kernel
def _level_limit(surplus_kw: np.ndarray, peak_kw: float, room: float, charge_kw: float) -> float:
    """The lowest feed-in limit whose excess fits into `room`, given in kW times periods."""
    if _sum_above(surplus_kw, 0.0, charge_kw) <= room:
        return 0.0
    low, high = 0.0, peak_kw
    for _ in range(LIMIT_BISECTIONS):
        middle = (low + high) / 2
        if _sum_above(surplus_kw, middle, charge_kw) > room:
            low = middle
        else:
            high = middle
    return low


@kernel
def run_plan(
    surplus_kw: np.ndarray,
    hours: float,
    period_steps: int,
    battery: Battery,
    plan: Plan,
    forecast: Forecast,
    power_kw: np.ndarray,
) -> None:
    """Write the battery's power in each step to `power_kw`."""
    expected_kw = np.empty(len(forecast.weight))
    period_kwh_per_kw = period_steps * hours * battery.charge_efficiency
    step_kw_per_kwh = 1 / (hours * battery.charge_efficiency)
    above_kw, share, fill_to_kwh = plan.above_kw, plan.share, 0.0
    content, day_peak_kwh = battery.start_kwh, 0.0

    for period in range(len(plan.may_charge)):
        first = period * period_steps
        room_kwh = battery.kwh - content
        if plan.planner == ADAPT_DAILY:
            day_peak_kwh = max(day_peak_kwh, content)
            if plan.new_day[period]:
                was_full = day_peak_kwh >= NEARLY_FULL * battery.kwh
                share += -plan.share_step if was_full else plan.share_step
                share, day_peak_kwh = min(max(share, plan.share_step), 1.0), 0.0
        elif plan.planner == FOLLOW_CHARGE and battery.kwh > 0:
            share = min(max(room_kwh / (battery.kwh * (1 - plan.slow_from)), LEAST_TAPER), 1.0)
        # A forecast costs time, so it waits for the period's first surplus. It sees no more then.
        planned = plan.planner != RESERVE_ROOM and plan.planner != LEVEL_FEED_IN
        may_charge, may_discharge = plan.may_charge[period], plan.may_discharge[period]
        from_grid = plan.from_grid[period]

        # Unsigned steps spare numba the check for negative indices.
        for step in range(np.uint64(first), np.uint64(min(first + period_steps, len(surplus_kw)))):
            surplus = surplus_kw[step] - battery.standby_kw
            asked = 0.0
            if from_grid:
                asked = battery.charge_kw
            elif surplus <= 0:
                asked = surplus if may_discharge else 0.0
            elif may_charge:
                if not planned:
                    planned = True
                    peak_kw = _expect_surplus(forecast, period, battery.standby_kw, expected_kw)
                    if plan.planner == RESERVE_ROOM:
                        excess = _sum_above(expected_kw, above_kw, battery.charge_kw)
                        fill_to_kwh = battery.kwh - excess * period_kwh_per_kw
                    else:
                        room = room_kwh / period_kwh_per_kw
                        level_kw = _level_limit(expected_kw, peak_kw, room, battery.charge_kw)
                        above_kw = min(level_kw, plan.above_kw)
                asked = share * max(surplus - above_kw, 0.0)
                if content < fill_to_kwh:
                    asked = max(asked, min(surplus, (fill_to_kwh - content) * step_kw_per_kwh))
            power_kw[step], content = deliver(battery, content, asked, hours)


@kernel
def follow(asked_kw: np.ndarray, hours: float, battery: Battery) -> tuple[np.ndarray, np.ndarray]:
    """The power delivered for powers fixed in advance, and the content at each step's edges."""
    power_kw, content_kwh = np.empty(len(asked_kw)), np.full(len(asked_kw) + 1, battery.start_kwh)
    for step in range(len(asked_kw)):
        power_kw[step], content_kwh[step + 1] = deliver(
            battery, content_kwh[step], asked_kw[step], hours
        )
    return power_kw, content_kwh
