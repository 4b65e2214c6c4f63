"""The battery's technical data. `kernels.deliver` is its behaviour."""

from typing import NamedTuple

from gridcon.errors import InputError


class Battery(NamedTuple):
    """A battery system as the site's bus sees it.

    Attributes:
        kwh: Usable capacity.
        charge_kw: Most power drawn from the bus.
        discharge_kw: Most power given to the bus.
        charge_efficiency: Energy stored over energy drawn.
        discharge_efficiency: Energy given over energy taken from the store.
        standby_kw: What the electronics draw from the bus at all times.
        taper_from: State of charge above which the charging limit falls linearly; 1 for none.
        loss_per_hour: The share of all its energy that it loses at rest.
        floor_kwh: The energy below the usable capacity, which is lost at that rate too.
        start_kwh: How much of the usable capacity is filled at the start.
    """

    kwh: float
    charge_kw: float
    discharge_kw: float
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    standby_kw: float = 0.0
    taper_from: float = 1.0
    loss_per_hour: float = 0.0
    floor_kwh: float = 0.0
    start_kwh: float = 0.0

    def checked(self) -> "Battery":
        """Check the battery's data.

        Returns:
            The same battery with all values as floats, so that numba compiles only once.

        Raises:
            InputError: A value is impossible, such as an efficiency above 1.
        """
        problems = []
        for name, value in self._asdict().items():
            if name.endswith(("efficiency", "taper_from")):
                if not 0 < value <= 1:
                    problems.append(f"The battery's {name} must be in (0, 1], not {value}.")
            elif not 0 <= value < float("inf"):
                problems.append(f"The battery's {name} must be finite and at least 0, not {value}.")
        if self.start_kwh > max(self.kwh, 0) or self.loss_per_hour >= 1:
            problems.append("The battery needs start_kwh ≤ kwh, and a loss_per_hour below 1.")
        if problems:
            raise InputError(*problems)
        return Battery(*map(float, self))
