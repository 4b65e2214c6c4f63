"""Is an offered reserve deliverable? Found by playing a full call from every step.

This shares nothing with the optimisation model's constraints. It takes a dispatch, adds a call to
it, and follows the battery's content through the efficiencies for as long as the call lasts.
"""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from gridcon.control.ratings import Ratings

TOLERANCE = 1e-6
"""Relative to the ratings; what the solvers' own tolerances leave."""


def undeliverable(
    ratings: Ratings,
    operation: pd.DataFrame,
    blocks: np.ndarray,
    step_hours: float,
    sustain_hours: float,
) -> pd.DataFrame:
    """For each step and each possible reason, whether the offer would fail for that reason.

    `operation` has a row for each step, with the columns `reserve_kw`, `grid_kw`, `battery_kw`,
    `content_kwh` (at the step's start), `unserved_kw` and `away`. The connection's limits are
    `ratings.grid_kw`, or else the columns `import_limit_kw` and `export_limit_kw`.
    """
    reserve = operation["reserve_kw"].to_numpy()
    away = operation["away"].to_numpy()
    planned = operation["battery_kw"].to_numpy()
    # Elsewhere the battery has no other duty, and waits at its best content.
    content = np.where(away, ratings.middle_kwh, operation["content_kwh"])
    retained = (1 - ratings.loss_per_hour) ** step_hours
    end = np.where(away, content, content * retained + step_hours * _stored(ratings, planned))
    slack = TOLERANCE * max(ratings.grid_kw, ratings.battery_kw, ratings.highest_kwh, 1.0)

    emptiest = np.minimum(content, end) + sustain_hours * _stored(ratings, -reserve)
    fullest = np.maximum(content, end) + sustain_hours * _stored(ratings, reserve)
    for call in (-reserve, reserve):
        levels = _follow_call(ratings, operation, content, call, blocks, step_hours, sustain_hours)
        for level in levels:
            emptiest, fullest = np.minimum(emptiest, level), np.maximum(fullest, level)

    most_in, most_out = ratings.exchange_limits_kw(operation)
    room_kw = np.minimum(most_in - operation["grid_kw"], most_out + operation["grid_kw"])
    faults = {
        "battery power": np.abs(planned) + ratings.reserve_power_ratio * reserve
        > ratings.battery_kw + slack,
        "energy to feed in": emptiest < ratings.lowest_kwh - slack,
        "room to absorb": fullest > ratings.highest_kwh + slack,
        "connection": ~away & (reserve > room_kw + slack),
        "local load": ~away & (operation["unserved_kw"] > slack),
    }
    offered = reserve > slack
    return pd.DataFrame({why: fails & offered for why, fails in faults.items()}, operation.index)


def _stored(ratings: Ratings, power_kw: np.ndarray) -> np.ndarray:
    """How fast the content changes at this power."""
    return np.where(
        power_kw > 0, power_kw * ratings.charge_efficiency, power_kw / ratings.discharge_efficiency
    )


def _follow_call(
    ratings: Ratings,
    operation: pd.DataFrame,
    content: np.ndarray,
    call: np.ndarray,
    blocks: np.ndarray,
    step_hours: float,
    hours: float,
) -> Iterator[np.ndarray]:
    """The content after each step of a call, for all starts at once. A call ends with its block.

    A call to absorb that meets planned discharging spares conversion losses. The battery is then
    ahead of its plan by that energy, and charges that much less when the plan next charges.
    """
    steps, ahead = np.arange(len(content)), np.zeros(len(content))
    planned = operation["battery_kw"].to_numpy()
    kept = np.where(operation["away"], 1, 1 - ratings.loss_per_hour)
    alone, together = _stored(ratings, planned), _stored(ratings, planned + call)
    spared = (together - alone - _stored(ratings, call)) * (call > 0)
    for offset in range(math.ceil(hours / step_hours)):
        now = np.minimum(steps + offset, steps[-1])
        running = (steps + offset == now) & (blocks[now] == blocks)
        span = running * min(step_hours, hours - offset * step_hours)
        skipped = np.minimum(ahead, span * alone[now].clip(0))
        ahead = ahead + span * spared[now] - skipped
        content = content * kept**span + span * together[now] - skipped
        yield content
