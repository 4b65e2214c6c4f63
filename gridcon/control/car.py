"""An electric car that charges at home, at once or from the surplus (HTW study, section 3.2.5)."""

from dataclasses import dataclass

import numpy as np

from gridcon.compiled import kernel
from gridcon.control.site import Site, Window, clock_hours, within
from gridcon.errors import InputError


@dataclass(frozen=True)
class Car:
    """A commuter's car. It never feeds the house.

    Attributes:
        annual_kwh: Energy from the wall box in a year, spread evenly over the time away.
        kwh: Capacity of its battery.
        kw: Power of the wall box.
        least_kw: The minimum charging power. The wall box cannot follow a smaller surplus.
        away: From which hour of the local clock to which it is away on a day of use.
        days_per_week: Days of use, counted from Monday.
        keep_level: The state of charge restored at once, from the grid if need be. Above it the car
            takes surplus only, so 1 is uncontrolled charging.
    """

    annual_kwh: float = 2000.0
    kwh: float = 50.0
    kw: float = 11.0
    least_kw: float = 1.4
    away: Window = (8.0, 17.0)
    days_per_week: int = 5
    keep_level: float = 1.0

    def run(self, site: Site) -> np.ndarray:
        """Simulate the charging (HTW study, section 3.2.5).

        Args:
            site: The house, whose surplus the car may take.

        Returns:
            The charging power in each step, in kW.

        Raises:
            InputError: The car cannot store or recharge the energy of a day's trip.
        """
        hours_away = (self.away[1] - self.away[0]) % 24
        trip_kwh = self.annual_kwh / (365 / 7 * self.days_per_week)
        kept_kwh = self.keep_level * self.kwh
        if hours_away < site.step_hours:
            raise InputError("The car must be away for at least one step and under 24 hours.")
        if trip_kwh > min(kept_kwh, self.kw * (24 - hours_away)):
            raise InputError(
                f"The car needs {trip_kwh:.1f} kWh on a day of use, but keeps {kept_kwh:.1f} kWh "
                f"and can recharge {self.kw * (24 - hours_away):.1f} kWh between two trips. "
                "Raise its capacity, the level it keeps or its charging power."
            )
        in_use = site.axis.index.day_of_week < self.days_per_week
        away = within(clock_hours(site.axis), self.away) & in_use
        steps_away = within(np.arange(0, 24, site.step_hours), self.away).sum()
        settings = (trip_kwh / steps_away, self.kwh, kept_kwh, self.kw, self.least_kw)
        return _charge(site.surplus_kw, away, site.step_hours, *map(float, settings))


@kernel
def _charge(
    surplus_kw: np.ndarray,
    away: np.ndarray,
    hours: float,
    driven_kwh_per_step: float,
    full_kwh: float,
    kept_kwh: float,
    most_kw: float,
    least_kw: float,
) -> np.ndarray:
    power_kw = np.zeros(len(away))
    content = kept_kwh
    for step in range(len(away)):
        if away[step]:
            content -= driven_kwh_per_step
            continue
        offered = surplus_kw[step] if surplus_kw[step] >= least_kw else 0.0
        wanted = max(offered, (kept_kwh - content) / hours)
        power_kw[step] = max(min(wanted, most_kw, (full_kwh - content) / hours), 0.0)
        content += power_kw[step] * hours
    return power_kw
