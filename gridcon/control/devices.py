"""What the predictive controller works with: a site's bus, and the devices that it may run.

These are tuples of arrays, so that compiled loops can take them. An array's last axis is time.
Hub 0 is the site's bus, and further hubs are those of heat, gas or a group of chargers.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from gridcon.compiled import kernel
from gridcon.control.battery import Battery
from gridcon.control.site import Site, period_means

GENERATION, LOAD = 0, 1
"""The rows of `Bus.series`. Hub h has its demand in row LOAD + h."""


class Bus(NamedTuple):
    """The site without its devices.

    Attributes:
        series: Generation, and the demand at each hub. The controller has to forecast these.
        planned_kw: Further load, which is known in advance.
        buy, sell: The prices of a kWh at the bus.
        import_kw, export_kw: The limits to keep, which leave room for any reserve.
        most_import_kw: Load beyond this is not served.
        peak_periods: For each demand charge, the billing period of each step; -1 where it is off.
        peak_eur_per_kw: For each of them, the price of that period's peak.
        free_peak_kw: For each of them, the import that counts as paid for in any case.
    """

    series: np.ndarray
    planned_kw: np.ndarray
    buy: np.ndarray
    sell: np.ndarray
    import_kw: np.ndarray
    export_kw: np.ndarray
    most_import_kw: np.ndarray
    peak_periods: np.ndarray
    peak_eur_per_kw: np.ndarray
    free_peak_kw: np.ndarray

    @classmethod
    def of(cls, site: Site, standby_kw: float = 0.0) -> Self:
        steps = site.axis.length
        return cls(
            np.array([site.pv_kw, site.load_kw - site.planned_kw + standby_kw]),
            site.planned_kw,
            site.import_eur_per_kwh,
            site.export_eur_per_kwh,
            site.import_limit_kw,
            np.full(steps, site.feed_in_limit_kw),
            site.import_limit_kw,
            site.peak_periods,
            np.full(site.peak_periods.shape, np.inf),
            np.zeros(site.peak_periods.shape),
        )

    @property
    def is_guarded(self) -> bool:
        """Whether a limit or a billed peak is to be held."""
        return bool(len(self.peak_periods) or np.isfinite(self.import_kw).any())


class Store(NamedTuple):
    """A battery, a tank, or a charger with one session after another.

    Attributes:
        charge_kw, discharge_kw: Its most power at the hub. Like all series, a number or an array.
        low_kwh, high_kwh: The bounds of its content at each step's end.
        refills: Whether it should be full again at the very end.
        haste_eur: What it would pay to have a kWh an hour earlier; negative if holding wears it.
        daily_kwh: The most that may be taken from it in a day.
        pace_kwh: A content to reach where a plan ends, for energy that is due only after that.
        known_from: The step from which the controller knows of each step's session.
        even_kw: The sessions that are not known ahead, each spread evenly over its time.
    """

    charge_kw: ArrayLike
    discharge_kw: ArrayLike
    low_kwh: ArrayLike
    high_kwh: ArrayLike
    pace_kwh: ArrayLike = 0.0
    known_from: ArrayLike = -1
    even_kw: ArrayLike = 0.0
    hub: int = 0
    start_kwh: float = 0.0
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    loss_per_hour: float = 0.0
    taper_from: float = 1.0
    wear_eur_per_kwh: float = 0.0
    haste_eur: float = 0.0
    daily_kwh: float = np.inf
    refills: bool = False
    grid_charging: bool = True
    grid_export: bool = True

    @classmethod
    def of(cls, battery: Battery) -> Self:
        return cls(
            battery.charge_kw,
            battery.discharge_kw,
            battery.floor_kwh,
            battery.floor_kwh + battery.kwh,
            start_kwh=battery.floor_kwh + battery.start_kwh,
            charge_efficiency=battery.charge_efficiency,
            discharge_efficiency=battery.discharge_efficiency,
            loss_per_hour=battery.loss_per_hour,
            taper_from=battery.taper_from,
            refills=battery.start_kwh > 0,
        )


_SERIES = Store._fields.index("hub")


class Stores(NamedTuple):
    """Several of `Store`, with a row for each."""

    charge_kw: np.ndarray
    discharge_kw: np.ndarray
    low_kwh: np.ndarray
    high_kwh: np.ndarray
    pace_kwh: np.ndarray
    known_from: np.ndarray
    even_kw: np.ndarray
    hub: np.ndarray
    start_kwh: np.ndarray
    charge_efficiency: np.ndarray
    discharge_efficiency: np.ndarray
    loss_per_hour: np.ndarray
    taper_from: np.ndarray
    wear_eur_per_kwh: np.ndarray
    haste_eur: np.ndarray
    daily_kwh: np.ndarray
    refills: np.ndarray
    grid_charging: np.ndarray
    grid_export: np.ndarray

    @classmethod
    def of(cls, stores: Sequence[Store], steps: int, step_hours: float) -> Self:
        """The bounds are narrowed to the contents from which all later ones can be reached."""
        columns = []
        for place, name in enumerate(Store._fields):
            kind = type(Store._field_defaults.get(name, 0.0))
            columns.append(np.empty((len(stores), steps) if place < _SERIES else len(stores), kind))
            for row, store in enumerate(stores):
                columns[-1][row] = store[place]
        stacked = cls(*columns)
        _narrow(stacked, step_hours)
        return stacked

    def by_period(self, starts: np.ndarray) -> Self:
        """The same for periods of several steps, which begin at `starts`."""
        last = np.append(starts[1:], self.low_kwh.shape[1]) - 1
        means = ("charge_kw", "discharge_kw", "even_kw")
        return self._replace(
            **{name: period_means(getattr(self, name), starts) for name in means},
            **{n: getattr(self, n)[:, last].copy() for n in ("low_kwh", "high_kwh", "pace_kwh")},
            known_from=np.maximum.reduceat(self.known_from, starts, axis=1),
        )


class Units(NamedTuple):
    """Devices without memory, such as heat pumps, boilers and engines, with a row for each.

    Attributes:
        eur_per_kwh: The cost of one unit of its value for an hour.
        gives: What one unit of its value brings to each hub; negative where it takes.
    """

    low_kw: np.ndarray
    high_kw: np.ndarray
    eur_per_kwh: np.ndarray
    gives: np.ndarray

    @classmethod
    def none(cls, steps: int) -> Self:
        return cls(*np.zeros((3, 0, steps)), np.zeros((0, 1, steps)))  # type: ignore[call-arg]


@kernel
def _narrow(stores: Stores, hours: float) -> None:
    low, high = stores.low_kwh, stores.high_kwh
    for k in range(len(low)):
        kept = (1 - stores.loss_per_hour[k]) ** hours
        for t in range(low.shape[1] - 1, 0, -1):
            rise = hours * stores.charge_kw[k, t] * stores.charge_efficiency[k]
            fall = hours * stores.discharge_kw[k, t] / stores.discharge_efficiency[k]
            low[k, t - 1] = min(max(low[k, t - 1], (low[k, t] - rise) / kept), high[k, t - 1])
            high[k, t - 1] = max(min(high[k, t - 1], (high[k, t] + fall) / kept), low[k, t - 1])
