"""A recording of the grid frequency, played through the droop rule of FCR."""

import numpy as np
import pandas as pd

from gridcon.compiled import kernel
from gridcon.control.battery import Battery
from gridcon.control.kernels import stored_kw
from gridcon.control.ratings import Ratings

NOMINAL_HZ = 50.0
FULL_CALL_HZ = 0.2
RESCHEDULE_HOURS = 0.25
"""Restoring power is traded, so it changes once a quarter hour and never cancels a call."""


def activation(frequency_hz: np.ndarray, deadband_hz: float) -> np.ndarray:
    """The share of the reserve that is called: +1 absorbs all of it, -1 feeds all of it in.

    It is (f - 50 Hz) / 0.2 Hz, limited to ±1, and nothing within the dead band.
    """
    # Rounded so that 50.01 - 50 is on the dead band's edge and not a hair beyond it.
    deviation = np.round(frequency_hz - NOMINAL_HZ, 9)
    return np.where(np.abs(deviation) <= deadband_hz, 0, np.clip(deviation / FULL_CALL_HZ, -1, 1))


def replay_calls(
    ratings: Ratings,
    plan: pd.DataFrame,
    called_kw: np.ndarray,
    step_hours: float,
    restore_hours: float | None,
) -> pd.DataFrame:
    """What the battery does when these calls come on top of its plan.

    `plan` has a row for each call, with `grid_kw`, `battery_kw`, `away` and, in the first row at
    least, `content_kwh`. With `restore_hours`, the battery trades the power that would bring it
    back to its planned content in that time, as far as the call leaves room. The result has
    `called_kw`, `restoring_kw`, `battery_kw`, `missed_kw`, `content_kwh` and `planned_kwh`; the
    contents are those at each step's end.
    """
    columns = _replay(
        ratings,
        ratings.battery,
        np.array(called_kw, dtype=float),
        plan["grid_kw"].to_numpy(float, copy=True),
        *ratings.exchange_limits_kw(plan),
        plan["battery_kw"].to_numpy(float, copy=True),
        plan["away"].to_numpy(bool, copy=True),
        float(plan["content_kwh"].iloc[0]),
        ratings.middle_kwh,
        step_hours,
        1 / restore_hours if restore_hours else 0.0,
    )
    names = ["restoring_kw", "battery_kw", "missed_kw", "content_kwh", "planned_kwh"]
    return pd.DataFrame(
        {"called_kw": called_kw, **dict(zip(names, columns, strict=True))}, plan.index
    )


@kernel
def _replay(
    ratings: Ratings,
    battery: Battery,
    called: np.ndarray,
    grid: np.ndarray,
    most_in: np.ndarray,
    most_out: np.ndarray,
    planned: np.ndarray,
    away: np.ndarray,
    start_kwh: float,
    middle_kwh: float,
    hours: float,
    restore_per_hour: float,
) -> np.ndarray:
    out = np.empty((5, len(called)))
    retained = (1 - ratings.loss_per_hour) ** hours
    period = max(1, round(RESCHEDULE_HOURS / hours))
    content = reference = at_home = start_kwh
    traded = 0.0
    for t in range(len(called)):
        if away[t] and (t == 0 or not away[t - 1]):
            at_home, content, reference = reference, middle_kwh, middle_kwh
        elif t > 0 and away[t - 1] and not away[t]:
            content = reference = at_home
        if t % period == 0:
            traded = (reference - content) * restore_per_hour
        least, most = -ratings.battery_kw, ratings.battery_kw
        if not away[t]:
            others = grid[t] - planned[t]
            least, most = max(least, -most_out[t] - others), min(most, most_in[t] - others)
        asked = planned[t] + called[t]
        restoring = min(max(traded, min(least - asked, 0.0)), max(most - asked, 0.0))

        content *= retained
        least = max(
            least, min(ratings.lowest_kwh - content, 0.0) * ratings.discharge_efficiency / hours
        )
        most = min(
            most, max(ratings.highest_kwh - content, 0.0) / ratings.charge_efficiency / hours
        )
        power = min(max(asked + restoring, least), most)
        # At a limit the restoring power gives way first; only what is cut beyond it is missed.
        cut = asked + restoring - power
        if cut * restoring > 0:
            given_up = np.sign(cut) * min(abs(cut), abs(restoring))
            restoring, cut = restoring - given_up, cut - given_up
        content += hours * stored_kw(battery, power)
        if not away[t]:
            reference = reference * retained + hours * stored_kw(battery, planned[t])
        out[0, t], out[1, t], out[2, t] = restoring, power, abs(cut)
        out[3, t], out[4, t] = content, reference
    return out
