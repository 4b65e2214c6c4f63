"""What a controller works with: load, PV, prices and the feed-in limit on one time axis."""

import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gridcon.errors import InputError
from gridcon.timeseries.axis import TimeAxis

PLANNING_HOURS = 0.25

Window = tuple[float, float]
"""From one hour of the local clock to another; (22, 6) spans midnight."""


@lru_cache(maxsize=4)
def clock_hours(axis: TimeAxis, every: int = 1) -> np.ndarray:
    """The time of day on the local clock at the start of every `every`-th step, in hours."""
    wall_clock = axis.index[::every].tz_localize(None).to_numpy()
    hours = (wall_clock - wall_clock.astype("datetime64[D]")) / np.timedelta64(1, "h")
    hours.flags.writeable = False
    return hours


def steps_in_period(axis: TimeAxis) -> int:
    return max(1, int(PLANNING_HOURS / axis.step_hours + 1e-9))


def period_means(values: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The means over the last axis, in periods that begin at `starts`."""
    return np.add.reduceat(values, starts, axis=-1) / np.diff(starts, append=values.shape[-1])


def within(hours: np.ndarray, window: Window) -> np.ndarray:
    """Which of the clock's `hours` lie in `window`."""
    start, end = window
    if start <= end:
        return (hours >= start) & (hours < end)
    return (hours >= start) | (hours < end)


def per_step(values: ArrayLike, axis: TimeAxis, name: str) -> np.ndarray:
    """A finite number for each step, in the one array type that the kernels are compiled for."""
    if isinstance(values, pd.Series) and TimeAxis.of(values.index, axis.timezone) != axis:
        raise InputError(f"{name} has other time stamps than the site. Align it first.")
    array = np.asarray(values, dtype=float)
    if array.ndim == 0:
        array = np.full(axis.length, array)
    if array.shape != (axis.length,):
        raise InputError(f"{name} has {array.size} values for {axis.length} steps.")
    if not np.isfinite(array).all():
        first = axis.index[np.argmin(np.isfinite(array))]
        raise InputError(f"{name} has no finite value at {first}. Fill its gaps first.")
    return np.require(array, requirements=["C_CONTIGUOUS", "WRITEABLE"])


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Site:
    """A site without its battery. Each series is a number, an array or a Series on `axis`.

    Strategies plan once in each *period*: a quarter hour, or the most whole steps that fit in one.

    Args:
        axis: The steps and the site's clock. An index of interval starts is read on German time.
        load_kw: The mean load, in kW.
        pv_kw: What the PV could deliver before curtailment, in kW.
        import_eur_per_kwh: The price of import, in €/kWh.
        export_eur_per_kwh: The pay for export, in €/kWh.
        feed_in_limit_kw: The most that may be exported, in kW. It is one number.
        planned_kw: The part of the load that is known in advance, such as a machine's work plan.
        import_limit_kw: The most that may be imported, in kW. The rules of `Strategy` ignore it,
            and `peak_periods` too.
        peak_periods: A row for each demand charge, with the number of each step's billing period;
            -1 in the steps that it does not count.
    """

    axis: TimeAxis
    load_kw: np.ndarray
    pv_kw: np.ndarray
    import_eur_per_kwh: np.ndarray
    export_eur_per_kwh: np.ndarray
    feed_in_limit_kw: float
    surplus_kw: np.ndarray = field(init=False)
    _duties: tuple[ArrayLike, ArrayLike, ArrayLike] = field(init=False)

    def __init__(
        self,
        axis: TimeAxis | pd.DatetimeIndex,
        load_kw: ArrayLike,
        pv_kw: ArrayLike,
        import_eur_per_kwh: ArrayLike = 0.0,
        export_eur_per_kwh: ArrayLike = 0.0,
        feed_in_limit_kw: float = math.inf,
        *,
        planned_kw: ArrayLike = 0.0,
        import_limit_kw: ArrayLike = math.inf,
        peak_periods: ArrayLike = (),
    ) -> None:
        if not feed_in_limit_kw >= 0:
            raise InputError(f"The feed-in limit must be at least 0 kW, not {feed_in_limit_kw}.")
        axis = axis if isinstance(axis, TimeAxis) else TimeAxis.of(axis)
        series = {
            "load_kw": load_kw,
            "pv_kw": pv_kw,
            "import_eur_per_kwh": import_eur_per_kwh,
            "export_eur_per_kwh": export_eur_per_kwh,
        }
        arrays = {name: per_step(values, axis, name) for name, values in series.items()}
        vars(self).update(
            arrays,
            surplus_kw=arrays["pv_kw"] - arrays["load_kw"],
            axis=axis,
            feed_in_limit_kw=float(feed_in_limit_kw),
            _duties=(planned_kw, import_limit_kw, peak_periods),
        )

    @property
    def planned_kw(self) -> np.ndarray:
        """The part of the load that is known in advance, in kW for each step."""
        return per_step(self._duties[0], self.axis, "planned_kw")

    @property
    def import_limit_kw(self) -> np.ndarray:
        """The most that may be imported in each step, in kW."""
        return np.full(self.axis.length, self._duties[1], float)

    @property
    def peak_periods(self) -> np.ndarray:
        """The number of each step's billing period, with a row for each demand charge."""
        return np.array(self._duties[2], np.int64).reshape(-1, self.axis.length)

    @property
    def step_hours(self) -> float:
        """The length of a step, in hours."""
        return self.axis.step_hours

    @property
    def period_steps(self) -> int:
        """The number of steps in a planning period."""
        return steps_in_period(self.axis)

    @property
    def period_hours(self) -> float:
        """The length of a planning period, in hours."""
        return self.period_steps * self.step_hours

    @property
    def period_clock(self) -> np.ndarray:
        """The local time of day at the start of each period, in hours."""
        return clock_hours(self.axis, self.period_steps)

    def periods_in(self, hours: float) -> int:
        """Count the planning periods in a span of time.

        Args:
            hours: The span, in hours.

        Returns:
            The nearest whole number, and at least 1.
        """
        return max(1, round(hours / self.period_hours))

    def period_means(self, values: np.ndarray) -> np.ndarray:
        """Average a series over the planning periods.

        Args:
            values: One value for each step.

        Returns:
            One mean for each period.
        """
        return period_means(values, np.arange(0, len(values), self.period_steps))
