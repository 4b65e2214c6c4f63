"""The flows that follow from a battery's power, and their totals."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gridcon.control.battery import Battery
from gridcon.control.kernels import follow, reducing_kernel
from gridcon.control.site import Site


class Totals(NamedTuple):
    """Energy and money over the whole horizon. The shares are None where they have no base.

    Attributes:
        load_kwh: The load.
        pv_kwh: What the PV could deliver, before curtailment.
        import_kwh: What was imported.
        export_kwh: What was exported.
        curtailed_kwh: The PV energy that was curtailed.
        charge_kwh: What the battery drew from the bus.
        discharge_kwh: What the battery gave to the bus.
        import_eur: The cost of the import.
        export_eur: The pay for the export.
        load_eur: What the load would cost with neither PV nor battery.
        charge_from_grid_kwh: The part of `charge_kwh` that was imported.
        discharge_to_grid_kwh: The part of `discharge_kwh` that was exported.
    """

    load_kwh: float
    pv_kwh: float
    import_kwh: float
    export_kwh: float
    curtailed_kwh: float
    charge_kwh: float
    discharge_kwh: float
    import_eur: float
    export_eur: float
    load_eur: float
    charge_from_grid_kwh: float
    discharge_to_grid_kwh: float

    @property
    def _bought_share(self) -> float:
        """The share of all that the battery gives which it had from the grid, and not from PV."""
        return self.charge_from_grid_kwh / self.charge_kwh if self.charge_kwh > 0 else 0.0

    @property
    def self_consumption(self) -> float | None:
        """The share of the possible PV energy that is used or stored (HTW study, section 3.1)."""
        resold = self._bought_share * self.discharge_to_grid_kwh
        lost = self.export_kwh - resold + self.curtailed_kwh
        return 1 - lost / self.pv_kwh if self.pv_kwh > 0 else None

    @property
    def self_sufficiency(self) -> float | None:
        """The share of the load that does not come from the grid (HTW study, section 3.1)."""
        through_battery = self._bought_share * (self.discharge_kwh - self.discharge_to_grid_kwh)
        bought = self.import_kwh - self.charge_from_grid_kwh + through_battery
        return 1 - bought / self.load_kwh if self.load_kwh > 0 else None

    @property
    def curtailed_fraction(self) -> float | None:
        """The share of the possible PV energy that is curtailed."""
        return self.curtailed_kwh / self.pv_kwh if self.pv_kwh > 0 else None

    @property
    def bill_eur(self) -> float:
        """The cost of the import less the pay for the export, in €."""
        return self.import_eur - self.export_eur


@dataclass(frozen=True, eq=False, repr=False)
class Operation:
    """How a site ran. The grid takes what is left over, and PV above its limit is curtailed.

    Attributes:
        site: The load, the PV, the prices and the limits.
        battery: The battery's data.
        battery_kw: Power into the battery in each step; negative when it discharges.
        minds_prices: Whether curtailment responds to prices, so that PV is also curtailed where a
            negative price makes that pay.
    """

    site: Site
    battery: Battery
    battery_kw: np.ndarray
    minds_prices: bool = False

    @cached_property
    def content_kwh(self) -> np.ndarray:
        """Energy in the battery at each step's start, and at the last one's end."""
        return follow(self.battery_kw, self.site.step_hours, self.battery)[1]

    @cached_property
    def _left_over_kw(self) -> np.ndarray:
        return self.site.surplus_kw - self.battery.standby_kw - self.battery_kw

    @cached_property
    def _withheld_kw(self) -> np.ndarray | float:
        site = self.site
        if not self.minds_prices:
            return 0.0
        unwanted_kw = np.clip(self._left_over_kw, 0, site.pv_kw) * (site.export_eur_per_kwh < 0)
        sells = (self._left_over_kw > 0) & (site.export_eur_per_kwh > 0)
        return np.where((site.import_eur_per_kwh < 0) & ~sells, site.pv_kw, unwanted_kw)

    @cached_property
    def grid_kw(self) -> np.ndarray:
        """The exchange with the grid in each step, in kW. Export is positive, import negative."""
        return np.minimum(self._left_over_kw - self._withheld_kw, self.site.feed_in_limit_kw)

    @property
    def import_kw(self) -> np.ndarray:
        """The power that is imported in each step, in kW."""
        return np.maximum(-self.grid_kw, 0.0)

    @property
    def export_kw(self) -> np.ndarray:
        """The power that is exported in each step, in kW."""
        return np.maximum(self.grid_kw, 0.0)

    @property
    def curtailed_kw(self) -> np.ndarray:
        """The PV power that is curtailed in each step, in kW."""
        return self._left_over_kw - self.grid_kw

    @cached_property
    def totals(self) -> Totals:
        """The energies and the money over the whole horizon."""
        site = self.site
        sums = _sums(
            site.load_kw,
            site.pv_kw,
            site.pv_kw - self._withheld_kw if self.minds_prices else site.pv_kw,
            self.battery_kw,
            site.import_eur_per_kwh,
            site.export_eur_per_kwh,
            self.battery.standby_kw,
            site.feed_in_limit_kw,
        )
        return Totals(*(total * site.step_hours for total in sums))

    @property
    def cycles(self) -> float:
        """The equivalent full cycles, or the energy taken from the store over its capacity."""
        taken_kwh = self.totals.discharge_kwh / self.battery.discharge_efficiency
        return taken_kwh / self.battery.kwh if self.battery.kwh > 0 else 0.0


@reducing_kernel
def _sums(
    load_kw: np.ndarray,
    pv_kw: np.ndarray,
    offered_pv_kw: np.ndarray,
    battery_kw: np.ndarray,
    import_price: np.ndarray,
    export_price: np.ndarray,
    standby_kw: float,
    limit_kw: float,
) -> tuple[float, ...]:
    """The fields of `Totals` in one pass, which makes a map of hundreds of sizes affordable."""
    load = pv = bought = sold = curtailed = charge = discharge = paid = earned = worth = 0.0
    from_grid = to_grid = 0.0
    for step in range(len(load_kw)):
        left_over = offered_pv_kw[step] - load_kw[step] - standby_kw - battery_kw[step]
        buy, sell = max(-left_over, 0.0), min(max(left_over, 0.0), limit_kw)
        load += load_kw[step]
        pv += pv_kw[step]
        bought += buy
        sold += sell
        curtailed += max(left_over - limit_kw, 0.0) + (pv_kw[step] - offered_pv_kw[step])
        charge += max(battery_kw[step], 0.0)
        discharge += max(-battery_kw[step], 0.0)
        paid += buy * import_price[step]
        earned += sell * export_price[step]
        worth += load_kw[step] * import_price[step]
        from_grid += min(max(battery_kw[step], 0.0), buy)
        to_grid += min(max(-battery_kw[step], 0.0), sell)
    energies = (load, pv, bought, sold, curtailed, charge, discharge)
    return (*energies, paid, earned, worth, from_grid, to_grid)
