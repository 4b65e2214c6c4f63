"""A battery controller that knows the past, the present meter reading and the machine's work plan.

In order of rank it (1) keeps the import within the connection, (2) keeps a sold reserve free,
(3) stores what the connection cannot export, (4) holds the energy that the work plan will need
if no sun shines and the load stays at last week's peak, plus a stock for surprises, (5) makes room
for a surplus like yesterday's, and (6) otherwise stores surplus for local use.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gridcon.compiled import kernel
from gridcon.control.battery import Battery
from gridcon.control.kernels import deliver, power_for, rested, stored_kw
from gridcon.control.ratings import Ratings
from gridcon.control.site import Site
from gridcon.errors import InputError

HISTORY_DAYS = 7


class InputSeries(NamedTuple):
    """What happens at the site, by step. The controller reads the first two up to the present."""

    load_kw: np.ndarray
    generation_kw: np.ndarray
    machine_kw: np.ndarray
    reserve_kw: np.ndarray
    away: np.ndarray


class Settings(NamedTuple):
    """The step, and how careful the controller is."""

    step_hours: float
    lookahead_hours: float
    stock_share: float
    sustain_hours: float


class Replay(NamedTuple):
    """What the `WorkPlan` controller did in each step.

    Attributes:
        battery_kw: The power into the battery; negative when it discharges.
        grid_kw: The import; negative for export.
        curtailed_kw: The generation that was curtailed.
        unserved_kw: The load that was not served.
        content_kwh: The battery's whole content at each step's start, and at the last one's end.
    """

    battery_kw: np.ndarray
    grid_kw: np.ndarray
    curtailed_kw: np.ndarray
    unserved_kw: np.ndarray
    content_kwh: np.ndarray


@dataclass(frozen=True, eq=False)
class WorkPlan:
    """A controller that knows the past, the present meter reading and a machine's work plan.

    Its first aim is to keep the import within the connection, and its second to keep a sold reserve
    free. It holds the energy that the work plan will need if no sun shines and the load stays at
    last week's peak. The connection is the site's lowest import limit, and it limits export too.

    Attributes:
        lookahead_hours: How far it reads the work plan, which is the site's `planned_kw`.
        stock_share: The share of the usable capacity that it keeps for surprises.
        reserve_kw: The reserve that is sold: one number, or one for each step.
        away: Whether the battery is away from the site, likewise.
        call_hours: How long a full call of the reserve must be delivered.
        power_ratio: The battery power that is kept free for each kW of reserve.
    """

    lookahead_hours: float = 48.0
    stock_share: float = 0.1
    reserve_kw: ArrayLike = 0.0
    away: ArrayLike = False
    call_hours: float = 0.25
    power_ratio: float = 1.0

    name = "work-plan"

    def run(self, site: Site, battery: Battery) -> np.ndarray:
        """Run a battery through all steps. `simulate` calls this.

        Args:
            site: The load, the PV, the prices and the limits.
            battery: The battery, as `Battery.checked` returns it.

        Returns:
            The power into the battery in each step, in kW. It is negative when the battery
            discharges.
        """
        return self.replay(site, battery).battery_kw

    def replay(self, site: Site, battery: Battery) -> Replay:
        """Run a battery as `run` does, and also tell which load is not served.

        Args:
            site: The site. It needs a finite import limit.
            battery: The battery. It must start full.

        Returns:
            The powers and the battery's content in each step.
        """
        if battery.start_kwh != battery.kwh or not np.isfinite(site.import_limit_kw.min()):
            raise InputError("work-plan needs an import limit, and a battery that starts full.")
        ratings = Ratings(
            site.import_limit_kw.min(),
            min(battery.charge_kw, battery.discharge_kw),
            battery.floor_kwh,
            battery.floor_kwh + battery.kwh,
            battery.charge_efficiency,
            battery.discharge_efficiency,
            battery.loss_per_hour,
            float(self.power_ratio),
        )
        steps, planned_kw = site.axis.length, site.planned_kw
        load_kw = site.load_kw - planned_kw + battery.standby_kw
        reserve_kw, away = np.full(steps, self.reserve_kw, float), np.full(steps, self.away, bool)
        settings = (site.step_hours, self.lookahead_hours, self.stock_share, self.call_hours)
        series = InputSeries(load_kw, site.pv_kw, planned_kw, reserve_kw, away)
        return control(ratings, series, Settings(*map(float, settings)))


def control(ratings: Ratings, series: InputSeries, settings: Settings) -> Replay:
    """Run the controller over the series, starting with a full battery."""
    battery, content = _control(ratings, ratings.battery, series, settings)
    exchange = series.load_kw + series.machine_kw - series.generation_kw + battery
    export_limit = np.maximum(ratings.grid_kw - series.reserve_kw * ~series.away, 0)
    grid = np.clip(exchange, -export_limit, ratings.grid_kw)
    return Replay(
        battery, grid, np.maximum(grid - exchange, 0), np.maximum(exchange - grid, 0), content
    )


@kernel
def _control(
    ratings: Ratings, battery: Battery, series: InputSeries, settings: Settings
) -> tuple[np.ndarray, np.ndarray]:
    steps, hours = len(series.load_kw), settings.step_hours
    day = round(24 / hours)
    powers, contents = np.zeros(steps), np.empty(steps + 1)
    daily_peaks = np.zeros(HISTORY_DAYS + 1)  # of the load: today so far, and the days before
    surplus = np.zeros(day)  # the latest at each time of day
    contents[0] = _band(ratings, series, settings, 0)[1]
    for t in range(steps):
        net_load = series.load_kw[t] - series.generation_kw[t]
        today = t // day % len(daily_peaks)
        daily_peaks[today] = max(daily_peaks[today] if t % day else 0.0, series.load_kw[t])
        surplus[t % day] = -net_load
        residual = net_load + series.machine_kw[t]
        content = ratings.lowest_kwh + rested(battery, contents[t] - ratings.lowest_kwh, hours)
        if series.away[t]:
            contents[t + 1] = content
            continue
        floor, ceiling = _look_ahead(
            ratings, battery, series, settings, t, daily_peaks.max(), surplus
        )
        if t < day - 1:  # nothing is known yet of most times of day
            floor = ratings.highest_kwh
        lowest, highest = _band(ratings, series, settings, t)
        reserve = series.reserve_kw[t]
        grid_room = max(ratings.grid_kw - reserve, 0.0)
        battery_room = max(ratings.battery_kw - ratings.reserve_power_ratio * reserve, 0.0)

        # From the lowest rank to the highest, each rule overrides those before it.
        power = min(-residual, power_for(battery, ceiling - content, hours))
        power = max(power, power_for(battery, floor - content, hours))
        power = min(max(power, -grid_room - residual), grid_room - residual)
        power = max(power, power_for(battery, lowest - content, hours))
        power = min(power, power_for(battery, highest - content, hours))
        power = max(power, -battery_room, -grid_room - residual - series.generation_kw[t])
        power = min(power, battery_room, ratings.grid_kw - residual)

        powers[t], usable_kwh = deliver(battery, contents[t] - ratings.lowest_kwh, power, hours)
        contents[t + 1] = ratings.lowest_kwh + usable_kwh
    return powers, contents


@kernel
def _look_ahead(
    ratings: Ratings,
    battery: Battery,
    series: InputSeries,
    settings: Settings,
    now: int,
    peak_load: float,
    surplus: np.ndarray,
) -> tuple[float, float]:
    """The least and the most that the battery should hold when this step ends."""
    hours, day = settings.step_hours, len(surplus)
    last = min(now + round(settings.lookahead_hours / hours), len(series.away) - 1)
    floor, ceiling = ratings.lowest_kwh, ratings.highest_kwh
    slot = last % day
    for t in range(last, now, -1):
        if not series.away[t]:
            reserve = series.reserve_kw[t]
            grid_room = ratings.grid_kw - reserve
            battery_room = max(ratings.battery_kw - ratings.reserve_power_ratio * reserve, 0.0)
            lowest, highest = _band(ratings, series, settings, t)
            can_charge = min(grid_room - peak_load - series.machine_kw[t], battery_room)
            must_charge = max(surplus[slot] - series.machine_kw[t] - grid_room, -battery_room)
            floor = max(floor, lowest) - hours * stored_kw(battery, can_charge)
            ceiling = min(ceiling, highest) - hours * stored_kw(battery, must_charge)
            floor = min(max(floor, lowest), highest)
            ceiling = min(max(ceiling, lowest), highest)
        slot = slot - 1 if slot else day - 1
    stock = settings.stock_share * (ratings.highest_kwh - ratings.lowest_kwh)
    return floor + stock, ceiling


@kernel
def _band(ratings: Ratings, series: InputSeries, settings: Settings, t: int) -> tuple[float, float]:
    """The contents between which the reserve sold for step `t` can be sustained."""
    energy = 0.0 if series.away[t] else series.reserve_kw[t] * settings.sustain_hours
    return (
        ratings.lowest_kwh + energy / ratings.discharge_efficiency,
        ratings.highest_kwh - energy * ratings.charge_efficiency,
    )
