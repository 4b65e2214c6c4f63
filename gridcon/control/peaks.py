"""Which peak the predictive controller holds under each demand charge."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gridcon.control.devices import Bus
from gridcon.control.following import Meter
from gridcon.control.outlook import PEAK, Outlook
from gridcon.control.planning import AnyDevices, OneStore, Plan

_BISECTIONS = 7
_TOLERANCE_KW = 1e-4
_DAYS = 7
_SAFETY_FACTOR = 2.0
"""A raised peak is paid for good, while its gain is a forecast. So it must be this much larger."""


class PeakGuard:
    """Holds the peak that is paid for, unless that is impossible or a higher one is cheaper."""

    def __init__(
        self, planner: OneStore | AnyDevices, bus: Bus, meter: Meter, hours: float
    ) -> None:
        self._planner, self._bus, self._meter, self._hours = planner, bus, meter, hours
        self._periods = np.maximum.accumulate(bus.peak_periods, axis=1)
        self._daily_kw: list[np.ndarray] = []
        self._worthwhile_kw, self._day = np.zeros(len(self._periods)), -1

    def plan(self, outlook: Outlook, now: int, day: int, kwh: np.ndarray) -> Plan:
        """The plan for the period `now`. It sets the meter's `held_kw`."""
        held_kw, left_kwh = self._meter.held_kw, self._meter.left_kwh
        applies = self._bus.peak_periods[:, now : now + len(outlook.buy)] >= 0

        def attempt(outlook: Outlook = outlook) -> tuple[Plan, np.ndarray]:
            """The plan, and by how much it exceeds each peak in each period."""
            paid_kw = np.where(applies, held_kw[:, None], np.inf).min(axis=0, initial=np.inf)
            plan = self._planner.plan(outlook, now, kwh, left_kwh, paid_kw)
            import_kw = np.minimum(plan.net_kw, outlook.import_kw)
            return plan, np.where(applies, import_kw - held_kw[:, None], 0.0).clip(0)

        def exceeds(charge: int) -> bool:
            return attempt()[1][charge].max() > _TOLERANCE_KW

        if len(held_kw) and day != self._day:
            held_kw[:] = self._meter.paid_kw
            self._day, trusting = day, outlook._replace(margin_kw=0 * outlook.margin_kw)
            self._renew(trusting, now, lambda: attempt(trusting))
        held_kw[:] = np.maximum(self._meter.paid_kw, self._worthwhile_kw)
        plan, excess_kw = attempt()
        # Holding too low a peak would empty the stores early, and leave the rest of it unshaved.
        for charge in np.argsort(held_kw):
            if excess_kw[charge].max() > _TOLERANCE_KW:
                most_kw = held_kw[charge] + excess_kw[charge].max()
                self._bisect(charge, most_kw, partial(exceeds, charge))
                plan, excess_kw = attempt()
        return plan

    def _bisect(self, charge: int, most_kw: float, is_too_low: Callable[[], bool]) -> None:
        held_kw = self._meter.held_kw
        low, high = held_kw[charge], most_kw
        for _ in range(_BISECTIONS):
            held_kw[charge] = middle = (low + high) / 2
            low, high = (middle, high) if is_too_low() else (low, middle)
        held_kw[charge] = high

    def _renew(
        self, outlook: Outlook, now: int, attempt: Callable[[], tuple[Plan, np.ndarray]]
    ) -> None:
        """Once a day: the cheapest peak if the rest of its period were like this plan.

        The median of a week of these counts as paid for, so one odd day raises nothing.
        """
        held_kw = self._meter.held_kw

        def cost_eur() -> float:
            plan, excess_kw = attempt()
            exported_kw = (-plan.net_kw).clip(0, outlook.export_kw.clip(0))
            eur = outlook.buy @ plan.net_kw.clip(0) - outlook.sell.clip(0) @ exported_kw
            return self._hours * (eur + plan.device_eur_per_hour + PEAK * excess_kw.sum())

        today_kw = np.zeros(len(held_kw))
        for charge, periods in enumerate(self._periods):
            left = np.searchsorted(periods, max(periods[now], 0), "right") - now
            eur_per_kw = self._bus.peak_eur_per_kw[charge, now] * min(len(outlook.buy) / left, 1)
            own_kw, held_kw[charge] = held_kw[charge], np.inf
            most_kw = attempt()[0].net_kw.max() if np.isfinite(eur_per_kw) else 0.0
            held_kw[charge], step_kw = own_kw, (most_kw - own_kw) / 2**_BISECTIONS

            def gains(charge: int = charge, kw: float = step_kw, eur: float = eur_per_kw) -> bool:
                before_eur, level_kw = cost_eur(), held_kw[charge]
                held_kw[charge] += kw
                gain_eur, held_kw[charge] = before_eur - cost_eur(), level_kw
                return gain_eur > _SAFETY_FACTOR * eur * kw

            if step_kw > _TOLERANCE_KW and gains():
                self._bisect(charge, most_kw, gains)
                today_kw[charge] = held_kw[charge]
            held_kw[charge] = own_kw
        self._daily_kw = [*self._daily_kw[1 - _DAYS :], today_kw]
        self._worthwhile_kw = np.median(self._daily_kw, axis=0)
