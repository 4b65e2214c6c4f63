"""The battery that makes the draw from the grid constant (GridCON report, 4.2)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.timeseries.axis import TimeAxis


@dataclass(frozen=True, eq=False)
class ConstantDraw:
    """A constant draw and the battery it takes.

    Attributes:
        grid_kw: The draw; negative for a feed-in.
        storage_kwh: The battery's nominal capacity.
        charge_kw: Its power at the bus by step; negative while it discharges.
        content_kwh: Its content at each step's end.
    """

    grid_kw: float
    storage_kwh: float
    charge_kw: pd.Series
    content_kwh: pd.Series


def constant_draw(
    residual_kw: pd.Series,
    *,
    charge_efficiency: float = 0.9,
    discharge_efficiency: float = 0.9,
    self_discharge_per_hour: float = 8e-4,
    min_level: float = 0.1,
    max_level: float = 0.9,
) -> ConstantDraw:
    """The one draw at which a battery evens out `residual_kw` and ends as full as it began.

    content[t] = retention · content[t − 1] + step · (charge[t] · η_in − discharge[t] / η_out),
    with charge − discharge = draw − residual (GridCON report, eq. 20 to 23). The battery is just
    large enough to swing from `min_level` to `max_level`. The defaults are those of its chapter 4.

    Args:
        residual_kw: Consumption less generation in kW, by interval start.
        charge_efficiency: η_in, stored over taken energy.
        discharge_efficiency: η_out, delivered over released energy.
        self_discharge_per_hour: The share of the content that is lost in an hour.
        min_level: The lowest state of charge, as a fraction.
        max_level: The highest state of charge, as a fraction.

    Returns:
        The draw in kW and the battery in kWh, with its power and content in each step.

    Raises:
        InputError: If a value is missing or out of range, or the battery loses too much.
    """
    from scipy.optimize import brentq

    axis = TimeAxis.of(residual_kw.index)
    residual = residual_kw.to_numpy(dtype=float)
    if not np.isfinite(residual).all():
        raise InputError("The residual load needs a value in every step.")
    if not (0 < charge_efficiency <= 1 and 0 < discharge_efficiency <= 1):
        raise InputError("The efficiencies are fractions above 0 and at most 1.")
    if not (0 <= min_level < max_level <= 1 and 0 <= self_discharge_per_hour < 1):
        raise InputError("Levels and self-discharge are fractions, with min_level < max_level.")
    loss_share = 1 - (1 - self_discharge_per_hour) ** axis.step_hours

    def stored_kwh(draw: float) -> np.ndarray:
        charge = draw - residual
        efficiency = np.where(charge > 0, charge_efficiency, 1 / discharge_efficiency)
        return charge * efficiency * axis.step_hours

    # Self-discharge depends on the content, and is small: settle the two in turn.
    content = np.zeros(len(residual))
    for _ in range(200):
        lost = loss_share * np.roll(content, 1)
        highest = residual.max() + lost.max() / (charge_efficiency * axis.step_hours) + 1
        draw = brentq(
            lambda kw, total: stored_kwh(kw).sum() - total, residual.min() - 1, highest, lost.sum()
        )
        swing = np.cumsum(stored_kwh(draw) - lost)
        capacity = float(np.ptp(swing)) / (max_level - min_level)
        previous, content = content, swing - swing.min() + min_level * capacity
        if np.allclose(content, previous, rtol=1e-10, atol=1e-10 * capacity + 1e-12):
            by_step = pd.Series(content, residual_kw.index)
            return ConstantDraw(draw, capacity, draw - residual_kw, by_step)
    raise InputError("The battery loses too much over this period. Lower self_discharge_per_hour.")
