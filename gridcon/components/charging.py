"""Charging sessions: energy that is due within a window, up to a power."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from gridcon.solver import Schedule
from gridcon.solver.linear.program import CHARGING_TIE_COST

__all__ = ["Sessions", "charging"]


class Sessions(NamedTuple):
    """Sessions on a time axis. A *slot* is one session in one step; they are ordered that way.

    Attributes:
        kwh: What each session must take, in kWh at the plug.
        session: The number of the session that each slot belongs to.
        step: The number of each slot's step.
        max_kw: The highest mean power in each slot, in kW.
        discharge_kw: The most that each slot may give back, in kW; None if none may.
        spare_kwh: How far each session may go below the energy with which it came.
        efficiency: What comes back of the energy that was taken.
    """

    kwh: np.ndarray
    session: np.ndarray
    step: np.ndarray
    max_kw: np.ndarray
    discharge_kw: np.ndarray | None = None
    spare_kwh: np.ndarray | None = None
    efficiency: float = 1.0

    def by_step(self, kw: np.ndarray, steps: int) -> np.ndarray:
        """Add up the slots of each step.

        Args:
            kw: The power in each slot, in kW.
            steps: The number of steps of the time axis.

        Returns:
            The power in each step, in kW.
        """
        return np.bincount(self.step, kw, steps)

    @property
    def spans(self) -> tuple[np.ndarray, np.ndarray]:
        """The first and the last step of each session."""
        firsts = np.flatnonzero(np.diff(self.session, prepend=-1))
        return self.step[firsts], np.maximum.reduceat(self.step, firsts)

    def even_kw(self, step_hours: float) -> np.ndarray:
        """Spread each session's energy over all its time, in proportion to `max_kw`.

        Args:
            step_hours: The length of a step, in hours.

        Returns:
            The power in each slot, in kW.
        """
        most_kwh = step_hours * np.bincount(self.session, self.max_kw, len(self.kwh))
        return self.max_kw * (self.kwh / np.where(most_kwh > 0, most_kwh, 1.0))[self.session]

    def powers(self, schedule: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Read the sessions' powers from an optimum.

        Args:
            schedule: The values of the node that `charging` made, from `Solution.schedules`.

        Returns:
            The charging and the discharging power in each slot, in kW.
        """
        slots = len(self.step)
        given = np.zeros(slots) if self.discharge_kw is None else schedule[slots : 2 * slots]
        return schedule[:slots], given


def charging(
    label: str, sessions: Sessions, steps: int, step_hours: float, flow: Any, back: Any = None
) -> Schedule:
    """Make a flow the sum of the sessions, each of which keeps its own window, power and energy.

    Session s charges with the power c::

        flow[t] = Σ_s c[s, t],   0 ≤ c ≤ max_kw,   Σ_t Δt · c[s, t] = kwh[s]

    If sessions may discharge with the power d, the flow `back` is the sum of d. Each session then
    has a level l, which starts at 0::

        l[s, t] = l[s, t − 1] + Δt · (c − d / η),   −spare ≤ l ≤ kwh,   l = kwh at the departure,
        c / max_kw + d / discharge_kw ≤ 1

    The last line lets a vehicle do both in one step only as far as it could in turns.

    Args:
        label: The node's label.
        sessions: The sessions on the system's time axis.
        steps: The number of steps of that axis.
        step_hours: The length Δt of a step, in hours.
        flow: The (source, target) pair of the flow that charges.
        back: The pair of the flow that discharges, if sessions may.

    Returns:
        The node to add to the energy system.
    """
    slots, count = len(sessions.step), len(sessions.kwh)
    numbers = np.arange(slots)
    in_step = sparse.csr_array((np.ones(slots), (sessions.step, numbers)), (steps, slots))
    if sessions.discharge_kw is None or sessions.spare_kwh is None:
        taken = sparse.csr_array((np.ones(slots), (sessions.session, numbers)), (count, slots))
        return Schedule(
            label,
            sparse.vstack([in_step, step_hours * taken]),
            {flow: -sparse.eye_array(steps + count, steps)},
            np.append(np.zeros(steps), sessions.kwh),
            is_exact=True,
            lower=0.0,
            upper=sessions.max_kw,
        )
    goes_on = np.diff(sessions.session) == 0
    each, due = sparse.eye_array(slots), sessions.kwh[sessions.session]
    rise = each - sparse.diags_array(goes_on.astype(float), offsets=-1, shape=(slots, slots))
    own = sparse.block_array(
        [
            [in_step, None, None],
            [None, in_step, None],
            [step_hours * each, -step_hours / sessions.efficiency * each, -rise],
            [-each, sparse.diags_array(-sessions.max_kw / sessions.discharge_kw), None],
        ]
    )
    height = own.shape[0]
    lowest = np.where(np.append(goes_on, False), -sessions.spare_kwh[sessions.session], due)
    return Schedule(
        label,
        own,
        {flow: -sparse.eye_array(height, steps), back: -sparse.eye_array(height, steps, k=-steps)},
        np.append(np.zeros(height - slots), -sessions.max_kw),
        is_exact=np.arange(height) < height - slots,
        lower=np.append(np.zeros(2 * slots), lowest),
        upper=np.concatenate([sessions.max_kw, sessions.discharge_kw, due]),
        tie_costs=np.repeat([1e-3, CHARGING_TIE_COST, 0.0], slots),
    )
