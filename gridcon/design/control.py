"""A design's first year under a controller that cannot see the future."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np

from gridcon import control
from gridcon.control.devices import GENERATION, LOAD, Stores
from gridcon.control.following import Run, settle_all
from gridcon.control.forecasts import ForecastName
from gridcon.control.kernels import follow
from gridcon.control.predictive import Predictive
from gridcon.control.strategy import LIMITED, RuleName
from gridcon.design.devices import Devices
from gridcon.errors import InputError
from gridcon.formatting import listed
from gridcon.scenario import Section, parameter
from gridcon.site import Battery, Outcome

_GUARDS = ("peak-shaving", "work-plan")


class Control(Section):
    """How the site is run. Its sizes are those of the optimum in any case."""

    name: Literal["optimal", "predictive", "peak-shaving", "work-plan", RuleName] = parameter(
        "optimal", "With the whole year known; by plans on forecasts; or by a rule for one battery"
    )
    forecast: ForecastName = parameter(
        "adaptive", "What a controller plans with. Only perfect sees the future"
    )
    peak_kw: float | Literal["design"] | None = parameter(
        None,
        "The import that a controller aims to hold, such as last year's peak; or design, for that "
        "of the optimum. Without it, it learns the peak as the year goes",
        unit="kW",
        example=400.0,
    )

    def problems(self) -> Iterator[str]:
        if isinstance(self.peak_kw, float) and not self.peak_kw >= 0:
            yield f"control.peak_kw must be at least 0, not {self.peak_kw:g}."

    def run(self, optimum: Outcome, unserved_eur_per_kwh: float, holidays: str | None) -> Outcome:
        """The year of an optimum's site under this controller.

        It is the optimum itself where no decision depends on the future.
        """
        devices = Devices(optimum, unserved_eur_per_kwh)
        has_storage = any(np.any(store.high_kwh) for store in devices.stores)
        shaves = len(devices.units.gives) and len(devices.bus.peak_periods)
        if not (has_storage or (shaves and self.name == "predictive")):
            return optimum
        peak_kw = (
            _design_peak_kw(optimum, devices) if self.peak_kw == "design" else self.peak_kw or 0.0
        )
        if self.name != "predictive":
            return devices.outcome(self._by_rule(devices, peak_kw), self.name)
        controller = Predictive(self.forecast, peak_kw=peak_kw, holidays=holidays)
        run = controller.operate(devices.axis, devices.bus, devices.stores, devices.units)
        return devices.outcome(run, self.name)

    def _by_rule(self, devices: Devices, peak_kw: float) -> Run:
        axis, bus, store = devices.axis, devices.bus, devices.stores[0]
        self._require_one_battery(devices)
        floor_kwh = float(np.max(store.low_kwh))
        usable_kwh = float(np.min(store.high_kwh)) - floor_kwh
        battery = control.Battery(
            usable_kwh,
            float(np.min(store.charge_kw)),
            float(np.min(store.discharge_kw)),
            store.charge_efficiency,
            store.discharge_efficiency,
            loss_per_hour=store.loss_per_hour,
            floor_kwh=floor_kwh,
            start_kwh=usable_kwh * (self.name in _GUARDS),
        ).checked()
        limit_kw = bus.export_kw.min()
        if self.name in LIMITED and np.isinf(limit_kw):
            raise InputError(f"The rule {self.name} needs a limit. Set grid.export_limit_kw.")
        site = control.Site(
            axis,
            bus.series[LOAD] + bus.planned_kw,
            bus.series[GENERATION],
            bus.buy,
            bus.sell,
            limit_kw,
            planned_kw=bus.planned_kw,
            import_limit_kw=bus.import_kw,
            peak_periods=bus.peak_periods,
        )
        rule: Any = self.name
        if rule in _GUARDS:
            rule = control.PeakShaving(peak_kw) if rule == "peak-shaving" else control.WorkPlan()
        else:
            rule = control.Strategy(rule, self.forecast, grid_charging=store.grid_charging)
        room_kw = (bus.import_kw + site.surplus_kw).clip(0)  # no rule may charge beyond the limit
        asked_kw = np.minimum(control.simulate(site, battery, rule).battery_kw, room_kw)
        run = Run.empty(Stores.of(devices.stores, axis.length, axis.step_hours), devices.units)
        run.store_kw[0], content_kwh = follow(asked_kw, axis.step_hours, battery)
        run.content_kwh[0] = floor_kwh + content_kwh
        settle_all(bus, site.load_kw + run.store_kw[0], run)
        return run

    def _require_one_battery(self, devices: Devices) -> None:
        batteries = list(devices.site.of_kind(Battery).values())
        is_guard = self.name in _GUARDS
        beyond = {
            "other devices": len(devices.stores) > 1 or len(devices.units.gives) or not batteries,
            "FCR": devices.site.reserve,
            "a cap on cycles": np.isfinite(devices.stores[0].daily_kwh),
            "a level that must be kept": np.ptp(devices.stores[0].low_kwh) > 0,
            "a ban on charging from the grid": is_guard and not devices.stores[0].grid_charging,
        }
        if found := [what for what, is_there in beyond.items() if is_there]:
            raise InputError(
                f"The rule {self.name} runs one battery, and cannot heed {listed(found)}. Set "
                'control.name = "predictive".'
            )
        if is_guard and not (
            np.isfinite(devices.bus.import_kw).any()
            or (self.name == "peak-shaving" and (devices.bus.is_guarded or self.peak_kw))
        ):
            raise InputError(
                f"The rule {self.name} has no import to hold. Give the connection a size, or "
                'choose another rule, such as "early".'
            )


def _design_peak_kw(optimum: Outcome, devices: Devices) -> float:
    """The lowest peak that the optimum is billed for, so that none is given away."""
    kw = optimum.exchange_kw
    peaks = [
        kw[row == period].max()
        for row in devices.bus.peak_periods
        for period in np.unique(row[row >= 0])
    ]
    return max(float(min(peaks, default=kw.max())), 0.0)
