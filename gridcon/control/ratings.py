"""A connection and a battery of known sizes, as the replays and the check see them.

Where `Ratings` are used, battery power is measured at the bus and is positive when charging, and
grid power is positive when importing.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gridcon.control.battery import Battery


class Ratings(NamedTuple):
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
    def battery(self) -> Battery:
        """The battery alone, for the battery step. It starts full."""
        usable_kwh = self.highest_kwh - self.lowest_kwh
        return Battery(
            usable_kwh,
            self.battery_kw,
            self.battery_kw,
            self.charge_efficiency,
            self.discharge_efficiency,
            loss_per_hour=self.loss_per_hour,
            floor_kwh=self.lowest_kwh,
            start_kwh=usable_kwh,
        ).checked()

    @property
    def middle_kwh(self) -> float:
        """The content from which the battery can sustain a call equally long in both directions."""
        round_trip = self.charge_efficiency * self.discharge_efficiency
        return self.lowest_kwh + (self.highest_kwh - self.lowest_kwh) / (1 + round_trip)

    def exchange_limits_kw(self, operation: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """The most import and export in each step: the table's own, or else the connection."""
        names = ("import_limit_kw", "export_limit_kw")
        most_in, most_out = (
            np.full(len(operation), operation.get(name, self.grid_kw), float) for name in names
        )
        return most_in, most_out
