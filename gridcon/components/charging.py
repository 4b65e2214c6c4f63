"""Charging sessions: energy that is due within a window, up to a power."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from gridcon.solver import Schedule
from gridcon.solver.linear.program import CHARGING_TIE_COST


class Sessions(NamedTuple):
    """Sessions on a time axis. A *slot* is one session in one step; they are ordered that way.

    Attributes:
        kwh: What each session must take, as counted at the plug.
        session, step: Whose slot it is, and when.
        max_kw: The most mean power in each slot.
        discharge_kw: The most that each slot may give back; None if none may.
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
        return np.bincount(self.step, kw, steps)

    @property
    def spans(self) -> tuple[np.ndarray, np.ndarray]:
        """The first and the last step of each session."""
        firsts = np.flatnonzero(np.diff(self.session, prepend=-1))
        return self.step[firsts], np.maximum.reduceat(self.step, firsts)

    def even_kw(self, step_hours: float) -> np.ndarray:
        """The power in each slot if every session spreads its energy over all its time."""
        most_kwh = step_hours * np.bincount(self.session, self.max_kw, len(self.kwh))
        return self.max_kw * (self.kwh / np.where(most_kwh > 0, most_kwh, 1.0))[self.session]

    def powers(self, schedule: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Charging and discharging in each slot, from the values of `charging`'s schedule."""
        slots = len(self.step)
        given = np.zeros(slots) if self.discharge_kw is None else schedule[slots : 2 * slots]
        return schedule[:slots], given


def charging(
    label: str, sessions: Sessions, steps: int, step_hours: float, flow: Any, back: Any = None
) -> Schedule:
    """Make a flow the sum of the sessions, each of which keeps its own window, power and energy.

        flow[t] = Σ_s c[s, t],   0 ≤ c ≤ max_kw,   Σ_t Δt · c[s, t] = kwh[s]

    With discharging d, the flow `back` is its sum, and each session has a level l from 0:

        l[s, t] = l[s, t − 1] + Δt · (c − d / η),   −spare ≤ l ≤ kwh,   l = kwh at the departure,
        c / max_kw + d / discharge_kw ≤ 1

    The last lets a vehicle do both in one step only as far as it could in turns.

    Args:
        flow, back: The (source, target) pairs of the flows that charge and that discharge.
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
