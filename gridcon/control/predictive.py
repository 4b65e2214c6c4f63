"""A model-predictive controller. docs/control.md has its method and its limits."""

from dataclasses import dataclass
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from gridcon.control.battery import Battery
from gridcon.control.devices import GENERATION, LOAD, Bus, Store, Stores, Units
from gridcon.control.following import Meter, Run, begin_step, follow_plan
from gridcon.control.forecasts import ForecastName
from gridcon.control.outlook import GIVEN, METHODS, Past, look_ahead
from gridcon.control.peaks import PeakGuard
from gridcon.control.planning import planner_for
from gridcon.control.site import (
    Site,
    Window,
    clock_hours,
    per_step,
    period_means,
    steps_in_period,
    within,
)
from gridcon.errors import InputError
from gridcon.progress import waiting_for
from gridcon.timeseries.axis import TimeAxis

__all__ = ["Predictive"]


@dataclass(frozen=True, eq=False)
class Predictive:
    """A model-predictive controller: it plans the next 36 hours every hour.

    In between, it follows the meter. It knows the past, the present, the prices that are published,
    and what is booked.

    Attributes:
        forecast: How load and generation are forecast. Only "perfect" sees the future.
        pv_forecast_kw: A PV forecast of your own for each step, in place of that of `forecast`.
        load_forecast_kw: A load forecast of your own, likewise.
        peak_kw: Import up to this counts as paid for in every billing period.
        grid_charging: Whether the battery may charge from the grid.
        grid_export: Whether the battery may discharge into the grid.
        charge_window: From which hour of the local clock to which it may charge; by default always.
        discharge_window: When it may discharge, likewise.
        holidays: The country or state whose holidays are forecast as Sundays.
    """

    forecast: ForecastName = "adaptive"
    pv_forecast_kw: ArrayLike | None = None
    load_forecast_kw: ArrayLike | None = None
    peak_kw: float = 0.0
    grid_charging: bool = True
    grid_export: bool = True
    charge_window: Window | None = None
    discharge_window: Window | None = None
    holidays: str | None = "DE"

    name = "predictive"
    minds_prices = True

    def __post_init__(self) -> None:
        if self.forecast not in METHODS:
            choices = ", ".join(get_args(ForecastName))
            raise InputError(f"There is no forecast {self.forecast!r}. Choose from {choices}.")
        if not self.peak_kw >= 0:
            raise InputError(f"peak_kw must be at least 0, not {self.peak_kw}.")

    def run(self, site: Site, battery: Battery) -> np.ndarray:
        """Run a battery through all steps. `simulate` calls this.

        Args:
            site: The load, the PV, the prices and the limits.
            battery: The battery, as `Battery.checked` returns it.

        Returns:
            The power into the battery in each step, in kW. It is negative when the battery
            discharges.
        """
        axis, store = site.axis, Store.of(battery)
        if not battery.kwh:
            return np.zeros(axis.length)
        may_charge, may_discharge = (
            within(clock_hours(axis), window) if window else True
            for window in (self.charge_window, self.discharge_window)
        )
        store = store._replace(
            charge_kw=battery.charge_kw * may_charge,
            discharge_kw=battery.discharge_kw * may_discharge,
            grid_charging=self.grid_charging,
            grid_export=self.grid_export,
        )
        bus = Bus.of(site, battery.standby_kw)
        return self.operate(axis, bus, [store], Units.none(axis.length)).store_kw[0]

    def operate(self, axis: TimeAxis, bus: Bus, each_store: list[Store], units: Units) -> Run:
        """Run several devices at once, as the study `site` does. For one battery, use `run`.

        Args:
            axis: The steps.
            bus: The load, the generation, the prices and the limits in each step.
            each_store: The devices that store energy.
            units: The devices without a store, such as heat pumps, boilers and engines.

        Returns:
            The power of each device and the content of each store, in each step.
        """
        bus = bus._replace(free_peak_kw=np.maximum(bus.free_peak_kw, self.peak_kw))
        stores = Stores.of(each_store, axis.length, axis.step_hours)
        period = steps_in_period(axis)
        starts, hours = np.arange(0, axis.length, period), period * axis.step_hours
        coarse_bus, coarse_stores = _by_period(bus, starts), stores.by_period(starts)
        past = self._past(axis, coarse_bus.series, starts, hours)
        past = past._replace(
            period_steps=period, is_guarded=bus.is_guarded, has_arrivals=bool(stores.even_kw.any())
        )
        days = np.cumsum(np.diff(clock_hours(axis), prepend=0.0) < -12)
        coarse_units = Units(*(period_means(values, starts) for values in units))
        planner = planner_for(coarse_stores, coarse_units, days[starts], hours)
        charges, run = len(bus.peak_periods), Run.empty(stores, units)
        paid_kw, held_kw = np.zeros((2, charges))
        meter = Meter(paid_kw, held_kw, np.full(charges, -1), stores.daily_kwh.copy())
        guard = PeakGuard(planner, coarse_bus, meter, hours)
        step, hour = 0, period * max(round(1 / hours), 1)
        with waiting_for("Predictive controller") as task:
            while step < axis.length:
                task.status = f"day {days[step] + 1} of {days[-1] + 1}"
                now, kwh = step // period, run.content_kwh[:, step].copy()
                begin_step(bus, stores, days, meter, step)
                present = bus.series[:, step].copy()
                outlook = look_ahead(coarse_bus, coarse_stores, past, now, step, present, kwh)
                plan = guard.plan(outlook, now, days[step], kwh)
                end = min(step - step % hour + hour, axis.length)
                step = follow_plan(
                    bus, stores, units, plan, days, meter, step, end, period, axis.step_hours, run
                )
        return run

    def _past(self, axis: TimeAxis, series: np.ndarray, starts: np.ndarray, hours: float) -> Past:
        methods = np.full(len(series), METHODS[self.forecast])
        given = series.copy() if self.forecast == "perfect" else np.zeros_like(series)
        for row, own, name in (
            (GENERATION, self.pv_forecast_kw, "The PV forecast"),
            (LOAD, self.load_forecast_kw, "The load forecast"),
        ):
            if own is not None:
                methods[row], given[row] = GIVEN, period_means(per_step(own, axis, name), starts)
        return Past.of(series, axis.index[starts], hours, methods, given, self.holidays)


def _by_period(bus: Bus, starts: np.ndarray) -> Bus:
    coarse = Bus._make(period_means(values, starts) for values in bus)
    return coarse._replace(peak_periods=np.ascontiguousarray(bus.peak_periods[:, starts]))
