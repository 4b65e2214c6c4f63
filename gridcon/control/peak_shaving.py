"""The common rule against peaks: keep the battery full, and discharge above a threshold."""

from dataclasses import dataclass

import numpy as np

from gridcon.compiled import kernel
from gridcon.control.battery import Battery
from gridcon.control.kernels import deliver
from gridcon.control.site import Site


@dataclass(frozen=True)
class PeakShaving:
    """Holds the import at a threshold: it discharges above it, and charges in all room below it.

    Under a demand charge, the threshold starts each billing period at `peak_kw`. It rises to any
    higher peak that is paid for already. It is never above the site's import limit.

    Attributes:
        peak_kw: The threshold, in kW. At a site without a demand charge, 0 stands for the import
            limit.
    """

    peak_kw: float = 0.0

    name = "peak-shaving"

    def run(self, site: Site, battery: Battery) -> np.ndarray:
        """Run a battery through all steps. `simulate` calls this.

        Args:
            site: The load, the PV, the prices and the limits.
            battery: The battery, as `Battery.checked` returns it.

        Returns:
            The power into the battery in each step, in kW. It is negative when the battery
            discharges.
        """
        net_kw, periods = battery.standby_kw - site.surplus_kw, site.peak_periods
        peak_kw = float(self.peak_kw)
        return _shave(net_kw, site.import_limit_kw, periods, peak_kw, battery, site.step_hours)


@kernel
def _shave(
    net_kw: np.ndarray,
    limit_kw: np.ndarray,
    periods: np.ndarray,
    peak_kw: float,
    battery: Battery,
    hours: float,
) -> np.ndarray:
    power_kw, content = np.empty(len(net_kw)), battery.start_kwh
    paid_kw, current = np.zeros(len(periods)), np.full(len(periods), -1)
    for t in range(len(net_kw)):
        held_kw = min(limit_kw[t], peak_kw) if peak_kw and not len(periods) else limit_kw[t]
        for charge in range(len(periods)):
            if periods[charge, t] > current[charge]:
                current[charge], paid_kw[charge] = periods[charge, t], peak_kw
            if periods[charge, t] >= 0:
                held_kw = min(held_kw, paid_kw[charge])
        power_kw[t], content = deliver(battery, content, held_kw - net_kw[t], hours)
        for charge in range(len(periods)):
            if periods[charge, t] >= 0:
                paid_kw[charge] = max(paid_kw[charge], net_kw[t] + power_kw[t])
    return power_kw
