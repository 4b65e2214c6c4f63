"""A connection and a battery of known sizes, as the replays and the check see them.

Throughout this package battery power is measured at the bus and is positive when charging, and
grid power is positive when importing.
"""

from typing import NamedTuple


class Plant(NamedTuple):
    """The physical limits. A tuple of floats, so that compiled loops can take it."""

    grid_kw: float
    battery_kw: float
    lowest_kwh: float
    highest_kwh: float
    charge_efficiency: float
    discharge_efficiency: float
    loss_per_hour: float
    reserve_power_ratio: float = 1.0

    @property
    def middle_kwh(self) -> float:
        """The content from which the battery can sustain a call equally long in both directions."""
        round_trip = self.charge_efficiency * self.discharge_efficiency
        return self.lowest_kwh + (self.highest_kwh - self.lowest_kwh) / (1 + round_trip)
