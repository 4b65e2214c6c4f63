"""The published strategies, each as a plan for the compiled loop."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from gridcon.control import kernels
from gridcon.control.battery import Battery
from gridcon.control.forecasts import NO_FORECAST, ForecastName, delayed, forecast
from gridcon.control.site import Site, Window, within
from gridcon.errors import InputError

RuleName = Literal[
    "early",
    "feed-in-limit",
    "fixed-limit",
    "dynamic-limit",
    "time-window",
    "time-and-power",
    "price",
    "stepwise",
    "soc-dependent",
]

ALL_DAY = (0.0, 24.0)
AFTERNOON = (12.0, 17.0)
FORECASTING = ("fixed-limit", "dynamic-limit")
LIMITED = ("feed-in-limit", "fixed-limit")
PUBLISHED_SHARES = {"time-and-power": 0.40, "stepwise": 0.38}
PLANNERS = {
    "fixed-limit": kernels.RESERVE_ROOM,
    "dynamic-limit": kernels.LEVEL_FEED_IN,
    "stepwise": kernels.ADAPT_DAILY,
    "soc-dependent": kernels.FOLLOW_CHARGE,
}
# How often the past day's surplus would have filled the battery.
BRIGHT_FILLINGS, DARK_FILLINGS = 2.0, 0.25
# Prices this close to their mean count as equal to it, whatever the rounding of the mean.
PRICE_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Strategy:
    """A published rule for charging a home battery. The battery discharges to cover the load.

    The manual's page on the household study describes each rule and names its source.

    Attributes:
        name: The rule: "early", "feed-in-limit", "fixed-limit", "dynamic-limit", "time-window",
            "time-and-power", "price", "stepwise" or "soc-dependent".
        forecast: What `fixed-limit` and `dynamic-limit` plan with: "adaptive", "persistence",
            "weekday-persistence" or "perfect".
        pv_forecast_kw: A PV forecast of your own for each step, in place of that of `forecast`.
        load_forecast_kw: A load forecast of your own, likewise.
        limit_kw: `feed-in-limit` and `fixed-limit` store the surplus above this. By default it is
            the site's feed-in limit.
        share: The share of the surplus that `time-and-power` stores and `stepwise` starts with.
        share_step: How far `stepwise` moves its share each day.
        slow_from: The state of charge above which `soc-dependent` stores ever less.
        charge_window: From which hour of the local clock to which it may charge. By default that is
            12 to 17 h for `time-window` and `time-and-power`, and all day for the others.
        discharge_window: When it may discharge, likewise. By default it may all day.
        grid_charging: Whether `price` may charge from the grid.
    """

    name: RuleName = "early"
    forecast: ForecastName = "adaptive"
    pv_forecast_kw: ArrayLike | None = None
    load_forecast_kw: ArrayLike | None = None
    limit_kw: float | None = None
    share: float | None = None
    share_step: float = 0.1
    slow_from: float = 0.5
    charge_window: Window | None = None
    discharge_window: Window | None = None
    grid_charging: bool = True

    def __post_init__(self) -> None:
        problems = [
            f"There is no {kind} {value!r}. Choose from {', '.join(get_args(choices))}."
            for kind, value, choices in [
                ("strategy", self.name, RuleName),
                ("forecast", self.forecast, ForecastName),
            ]
            if value not in get_args(choices)
        ]
        for window in (self.charge_window, self.discharge_window):
            if window and not (len(window) == 2 and all(0 <= hour <= 24 for hour in window)):
                problems.append(f"A window is two hours from 0 to 24, like (12, 17), not {window}.")
        if not all(0 <= share <= 1 for share in (self.share or 0, self.share_step)):
            problems.append("share and share_step are fractions from 0 to 1: 40 % is 0.4.")
        if not 0 <= self.slow_from < 1:
            problems.append(f"slow_from must be at least 0 and below 1, not {self.slow_from}.")
        if not (self.limit_kw or 0) >= 0:
            problems.append(f"limit_kw must be at least 0, not {self.limit_kw}.")
        if problems:
            raise InputError(*problems)

    @property
    def uses_forecast(self) -> bool:
        """Whether the rule plans with a forecast."""
        return self.name in FORECASTING

    def run(self, site: Site, battery: Battery) -> np.ndarray:
        """Run a battery through all steps. `simulate` calls this.

        Args:
            site: The load, the PV, the prices and the limits.
            battery: The battery, as `Battery.checked` returns it.

        Returns:
            The power into the battery in each step, in kW. It is negative when the battery
            discharges.
        """
        expected = NO_FORECAST
        if self.uses_forecast:
            expected = forecast(site, self.forecast, self.pv_forecast_kw, self.load_forecast_kw)
        plan = self.plan(site, battery)
        # numpy gets fresh memory from the system faster than numba does.
        power_kw = np.empty(site.axis.length)
        kernels.run_plan(
            site.surplus_kw, site.step_hours, site.period_steps, battery, plan, expected, power_kw
        )
        return power_kw

    def plan(self, site: Site, battery: Battery) -> kernels.Plan:
        """Turn the rule into the numbers that the compiled loop of `run` takes.

        Args:
            site: The load, the PV, the prices and the limits.
            battery: The battery's data.

        Returns:
            The rule's settings, and in which planning periods it may charge and discharge.
        """
        clock = site.period_clock
        timed = self.name in ("time-window", "time-and-power")
        may_charge = within(clock, self.charge_window or (AFTERNOON if timed else ALL_DAY))
        may_discharge = within(clock, self.discharge_window or ALL_DAY)
        from_grid = np.zeros_like(may_charge)
        if self.name == "price":
            store, release, buy = _by_price(site, battery)
            from_grid = may_charge & buy & self.grid_charging
            may_charge, may_discharge = may_charge & store, may_discharge & release
        share = PUBLISHED_SHARES.get(self.name, 1.0)
        if self.name in PUBLISHED_SHARES and self.share is not None:
            share = self.share
        new_day = np.zeros_like(may_charge)
        # A fall of an hour is the end of summer time, not midnight.
        new_day[1:] = clock[1:] < clock[:-1] - 12
        return kernels.Plan(
            planner=PLANNERS.get(self.name, kernels.CONSTANT),
            above_kw=self._above_kw(site),
            share=float(share),
            share_step=float(self.share_step),
            slow_from=float(self.slow_from),
            may_charge=may_charge,
            may_discharge=may_discharge,
            from_grid=from_grid,
            new_day=new_day,
        )

    def _above_kw(self, site: Site) -> float:
        if self.name == "dynamic-limit":
            return site.feed_in_limit_kw
        if self.name not in LIMITED:
            return 0.0
        limit_kw = site.feed_in_limit_kw if self.limit_kw is None else self.limit_kw
        if math.isinf(limit_kw):
            raise InputError(
                f"The strategy {self.name} needs a limit. Give limit_kw, or a feed-in limit."
            )
        return float(limit_kw)


def _by_price(site: Site, battery: Battery) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """In which periods the price rule stores surplus, discharges, and charges from the grid.

    Using a kWh of PV oneself gains more than most swings of the price. So prices count only where
    the past day had PV to spare, or too little to be displaced.
    """
    day = site.periods_in(24)

    def past_day(values: np.ndarray) -> np.ndarray:
        total = np.cumsum(values)
        return total - delayed(total, day)

    def now_and_usual(price: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        now = price[:: site.period_steps]
        return now, now[0] + past_day(now - now[0]) / past_day(np.ones_like(now))

    sell, usual_sell = now_and_usual(site.export_eur_per_kwh)
    buy, usual_buy = now_and_usual(site.import_eur_per_kwh)
    surplus_kwh = site.period_means(np.maximum(site.surplus_kw, 0)) * site.period_hours
    storable_kwh = battery.charge_efficiency * delayed(past_day(surplus_kwh), 1)
    bright = storable_kwh > BRIGHT_FILLINGS * battery.kwh
    dark = storable_kwh < DARK_FILLINGS * battery.kwh
    round_trip = battery.charge_efficiency * battery.discharge_efficiency
    is_cheap = buy < round_trip * usual_buy - PRICE_TOLERANCE
    return (
        ~bright | (sell <= usual_sell + PRICE_TOLERANCE),
        ~dark | (buy >= usual_buy - PRICE_TOLERANCE),
        dark & is_cheap & (site.pv_kw[:: site.period_steps] <= 0),
    )
