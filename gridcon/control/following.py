"""Between two plans: carry out the plan, and meet what the meter shows beyond the forecast.

The plan tells what a kWh in each store is worth. A device leaves its planned power only while that
is cheaper than leaving the difference to the grid, and the cheapest device goes first.
"""

from typing import NamedTuple, Self

import numpy as np

from gridcon.compiled import kernel
from gridcon.control.battery import Battery
from gridcon.control.devices import GENERATION, LOAD, Bus, Stores, Units
from gridcon.control.kernels import deliver, power_for
from gridcon.control.outlook import LIMIT, supply_curve
from gridcon.control.planning import Plan

_TOLERANCE_KW, _TOLERANCE_EUR = 1e-6, 3e-6
_STEADY_EUR = 1e-5
"""Where it costs the same, the devices take up a surprise, and the meter stays as planned."""


class Run(NamedTuple):
    """What happened in each step.

    Attributes:
        store_kw: What each store took from its hub.
        content_kwh: What it held at each step's start, and at the last one's end.
        exchange_kw: Import less export.
        unserved_kw: What each hub lacked.
    """

    store_kw: np.ndarray
    content_kwh: np.ndarray
    unit_kw: np.ndarray
    exchange_kw: np.ndarray
    curtailed_kw: np.ndarray
    unserved_kw: np.ndarray

    @classmethod
    def empty(cls, stores: Stores, units: Units) -> Self:
        (count, hubs, steps), start_kwh = units.gives.shape, stores.start_kwh
        content_kwh = np.repeat(start_kwh[:, None], steps + 1, axis=1)
        shapes = ((count, steps), steps, steps, (hubs, steps))
        return cls(np.zeros((len(start_kwh), steps)), content_kwh, *map(np.zeros, shapes))


class Meter(NamedTuple):
    """What the controller keeps count of.

    Attributes:
        paid_kw: For each demand charge, the peak of its billing period so far.
        held_kw: The peak that the plan holds; it is higher where the forecast leaves no choice.
        periods: That billing period.
        left_kwh: What may still be taken from each store today.
    """

    paid_kw: np.ndarray
    held_kw: np.ndarray
    periods: np.ndarray
    left_kwh: np.ndarray


@kernel
def begin_step(bus: Bus, stores: Stores, days: np.ndarray, meter: Meter, t: int) -> None:
    """Start a new day or billing period, if one begins."""
    for charge in range(len(meter.periods)):
        if bus.peak_periods[charge, t] > meter.periods[charge]:
            meter.periods[charge] = bus.peak_periods[charge, t]
            meter.paid_kw[charge] = meter.held_kw[charge] = 0.0
        meter.paid_kw[charge] = max(meter.paid_kw[charge], bus.free_peak_kw[charge, t])
    if t == 0 or days[t] != days[t - 1]:
        meter.left_kwh[:] = stores.daily_kwh


@kernel
def follow_plan(
    bus: Bus,
    stores: Stores,
    units: Units,
    plan: Plan,
    days: np.ndarray,
    meter: Meter,
    first: int,
    end: int,
    period_steps: int,
    hours: float,
    run: Run,
) -> int:
    """Fill `run` from the step `first`, for which the plan was made. Returns where it stopped.

    That is `end`, or a step in a later period that calls for a new plan: a session arrives
    unannounced, or the devices that follow the plan cannot hold a peak, a limit or a hub.
    """
    count, hubs = len(stores.hub), len(run.unserved_kw)
    least, most, kwh, demand = np.empty(count), np.empty(count), np.empty(count), np.empty(hubs)
    balanced = np.array([-LIMIT, LIMIT]), np.array([0.0, np.inf])
    for t in range(first, end):
        ahead = t // period_steps - first // period_steps
        begin_step(bus, stores, days, meter, t)
        if ahead and count and stores.known_from[:, t].max() > first:
            return t
        generation, held_kw = bus.series[GENERATION, t], bus.import_kw[t]
        for charge in range(len(meter.periods)):
            if bus.peak_periods[charge, t] >= 0:
                held_kw = min(held_kw, max(meter.held_kw[charge], meter.paid_kw[charge]))
        demand[:] = bus.series[LOAD:, t]
        demand[0] += bus.planned_kw[t]
        store_kw, unit_kw = run.store_kw[:, t], run.unit_kw[:, t]
        for u in range(len(unit_kw)):
            unit_kw[u] = min(max(plan.unit_kw[u, ahead], units.low_kw[u, t]), units.high_kw[u, t])
            demand -= unit_kw[u] * units.gives[u, :, t]
        for k in range(count):
            battery = _battery(stores, k, t)
            kwh[k] = run.content_kwh[k, t] * (1 - stores.loss_per_hour[k]) ** hours
            due = deliver(
                battery, kwh[k], power_for(battery, stores.low_kwh[k, t] - kwh[k], hours), hours
            )[0]
            most[k] = max(deliver(battery, kwh[k], np.inf, hours)[0], -battery.discharge_kw)
            allowed_kw = meter.left_kwh[k] * battery.discharge_efficiency / hours
            least[k] = min(max(due, -allowed_kw), most[k])
            store_kw[k] = min(max(plan.store_kw[k, ahead], least[k]), most[k])
            demand[stores.hub[k]] += store_kw[k]

        buy, sell = bus.buy[t], bus.sell[t]
        if sell > buy:
            buy = sell = sell if generation > demand[0] else buy
        worth = plan.worth[:, ahead]
        for hub in range(hubs - 1, -1, -1):
            prices, edges, aim_kw = balanced[0], balanced[1], 0.0
            if hub == 0:
                _keep_bans(stores, generation, demand, store_kw, least, most)
                aim_kw = generation + plan.net_kw[ahead]
                prices, edges = supply_curve(
                    generation, bus.export_kw[t], buy, sell, held_kw, held_kw, bus.import_kw[t]
                )
            _balance(
                stores, units, t, hub, prices, edges, aim_kw, buy, worth, least, most, demand, run
            )
        _keep_bans(stores, generation, demand, store_kw, least, most)
        is_short = hubs > 1 and np.abs(demand[1:]).max() > _TOLERANCE_KW
        if ahead and (is_short or demand[0] - generation > held_kw + _TOLERANCE_KW):
            return t

        may_import = True
        for k in range(count):
            store_kw[k], content = deliver(_battery(stores, k, t), kwh[k], store_kw[k], hours)
            run.content_kwh[k, t + 1] = content
            meter.left_kwh[k] = max(meter.left_kwh[k] - max(kwh[k] - content, 0.0), 0.0)
            may_import &= stores.grid_charging[k] or store_kw[k] <= _TOLERANCE_KW
        run.unserved_kw[1:, t] = demand[1:] * (demand[1:] > _TOLERANCE_KW)
        settle(bus, t, demand[0], held_kw if may_import else 0.0, run)
        for charge in range(len(meter.periods)):
            if bus.peak_periods[charge, t] >= 0:
                meter.paid_kw[charge] = max(meter.paid_kw[charge], run.exchange_kw[t])
    return end


@kernel
def settle(bus: Bus, t: int, demand_kw: float, held_kw: float, run: Run) -> None:
    """The grid takes what is left. Plants are curtailed above its limit, and where that pays."""
    net_kw = demand_kw - bus.series[GENERATION, t]
    lowest = min(max(net_kw, -max(bus.export_kw[t], 0.0)), demand_kw)
    highest = max(min(demand_kw, held_kw), lowest)
    best, least_eur = lowest, np.inf
    for kw in (lowest, min(max(0.0, lowest), highest), highest):
        eur = kw * (bus.buy[t] if kw > 0 else bus.sell[t])
        if eur < least_eur - 1e-12:
            best, least_eur = kw, eur
    lack_kw = best - bus.most_import_kw[t]
    run.unserved_kw[0, t] = lack_kw if lack_kw > _TOLERANCE_KW else 0.0
    run.exchange_kw[t], run.curtailed_kw[t] = best - run.unserved_kw[0, t], best - net_kw


@kernel
def settle_all(bus: Bus, demand_kw: np.ndarray, run: Run) -> None:
    """`settle` for every step of a rule, which never curtails in order to import."""
    for t in range(len(demand_kw)):
        settle(bus, t, demand_kw[t], 0.0, run)


@kernel
def _battery(stores: Stores, k: int, t: int) -> Battery:
    return Battery(
        stores.high_kwh[k, t],
        stores.charge_kw[k, t],
        stores.discharge_kw[k, t],
        stores.charge_efficiency[k],
        stores.discharge_efficiency[k],
        0.0,
        stores.taper_from[k],
        0.0,
        0.0,
        0.0,
    )


@kernel
def _keep_bans(
    stores: Stores,
    generation_kw: float,
    demand: np.ndarray,
    store_kw: np.ndarray,
    least: np.ndarray,
    most: np.ndarray,
) -> None:
    for k in range(len(store_kw)):
        surplus_kw = generation_kw - (demand[0] - store_kw[k])
        if not stores.grid_charging[k]:
            most[k] = max(min(most[k], max(surplus_kw, 0.0)), least[k])
        if not stores.grid_export[k]:
            least[k] = min(max(least[k], min(surplus_kw, 0.0)), most[k])
        kw = min(max(store_kw[k], least[k]), most[k])
        demand[stores.hub[k]] += kw - store_kw[k]
        store_kw[k] = kw


@kernel
def _balance(
    stores: Stores,
    units: Units,
    t: int,
    hub: int,
    prices: np.ndarray,
    edges: np.ndarray,
    aim_kw: float,
    site_price: float,
    worth: np.ndarray,
    least: np.ndarray,
    most: np.ndarray,
    demand: np.ndarray,
    run: Run,
) -> None:
    """Move the devices of one hub along its supply curve, each as far as that pays.

    `aim_kw` is the demand at which the exchange is as planned.
    """
    count, store_kw, unit_kw = len(worth), run.store_kw[:, t], run.unit_kw[:, t]
    for _ in range(4 * (count + len(unit_kw)) + len(prices)):
        best, best_gain, best_kw = -1, _TOLERANCE_EUR, 0.0
        for way in (-1.0, 1.0):  # less demand at the hub, or more
            i = np.searchsorted(edges, demand[hub] + way * _TOLERANCE_KW / 2)
            reach_kw = (
                edges[i] - demand[hub] if way > 0 else demand[hub] - edges[i - 1] if i else np.inf
            )
            to_aim_kw = way * (aim_kw - demand[hub])
            price = prices[i] + way * _STEADY_EUR * (-1 if to_aim_kw > _TOLERANCE_KW / 2 else 1)
            reach_kw = min(reach_kw, to_aim_kw) if to_aim_kw > _TOLERANCE_KW / 2 else reach_kw
            for device in range(count + len(unit_kw)):
                if device < count:
                    if stores.hub[device] != hub:
                        continue
                    kw = store_kw[device]
                    bound = most[device] if way > 0 else least[device]
                    room_kw = abs(kw) if kw * bound < 0 else abs(bound - kw)
                    value = worth[device] * stores.charge_efficiency[device]
                    if kw < 0 or (kw == 0 and way < 0):
                        value = worth[device] / stores.discharge_efficiency[device]
                        value += stores.wear_eur_per_kwh[device]
                else:
                    u = device - count
                    gives = units.gives[u, :, t]
                    # A unit that would upset another hub waits for the next plan.
                    if gives[hub] == 0 or np.count_nonzero(gives[1:]) > (hub > 0):
                        continue
                    bound = units.low_kw[u, t] if way * gives[hub] > 0 else units.high_kw[u, t]
                    room_kw = abs((bound - unit_kw[u]) * gives[hub])
                    value = (units.eur_per_kwh[u, t] - gives[0] * site_price * (hub > 0)) / gives[
                        hub
                    ]
                if room_kw > _TOLERANCE_KW / 2 and way * (value - price) > best_gain:
                    best, best_gain = device, way * (value - price)
                    best_kw = way * min(room_kw, reach_kw)
        if best < 0:
            return
        if best < count:
            store_kw[best] += best_kw
            demand[hub] += best_kw
        else:
            change = -best_kw / units.gives[best - count, hub, t]
            unit_kw[best - count] += change
            demand -= change * units.gives[best - count, :, t]
