"""The droop rule and its replay, against calculations by hand."""

import numpy as np
import pandas as pd
import pytest

from gridcon.control.droop import activation, replay_calls
from gridcon.control.ratings import Ratings

LOSSLESS = Ratings(500.0, 100.0, 10.0, 90.0, 1.0, 1.0, 0.0)
MINUTE = 1 / 60


def replay(called, ratings=LOSSLESS, restore_hours=None, **plan):
    idle = {"grid_kw": 0.0, "battery_kw": 0.0, "content_kwh": 50.0, "away": False}
    table = pd.DataFrame(idle | plan, index=range(len(called)))
    return replay_calls(ratings, table, np.array(called, float), MINUTE, restore_hours)


def test_droop_is_linear_between_dead_band_and_full_call():
    frequency = np.array([49.7, 49.8, 49.9, 49.99, 50.0, 50.01, 50.011, 50.05, 50.3])
    expected = [-1, -1, -0.5, 0, 0, 0, 0.055, 0.25, 1]
    assert activation(frequency, 0.01) == pytest.approx(expected)


def test_a_full_call_is_delivered_for_half_an_hour_and_missed_after():
    done = replay([-80] * 45)
    assert done["content_kwh"].iloc[29] == pytest.approx(10)
    assert done["missed_kw"].to_numpy() == pytest.approx([0] * 30 + [80] * 15, abs=1e-9)


def test_calls_in_both_directions_lose_energy():
    lossy = LOSSLESS._replace(charge_efficiency=0.9, discharge_efficiency=0.8)
    done = replay([60] * 10 + [-60] * 10, lossy)
    assert done["content_kwh"].iloc[-1] == pytest.approx(50 + 10 * 0.9 - 10 / 0.8)


def test_restoring_starts_at_the_next_quarter_hour_and_keeps_a_long_call_deliverable():
    called = [-10] * 600
    assert replay(called)["missed_kw"].sum() * MINUTE == pytest.approx(100 - 40)
    done = replay(called, restore_hours=2)
    assert done["missed_kw"].max() == 0
    assert done["restoring_kw"].iloc[[14, 15, 29]].tolist() == pytest.approx([0, 1.25, 1.25])
    # Each quarter hour takes 2.5 kWh and restores an eighth of what is lacking.
    assert done["content_kwh"].iloc[-1] == pytest.approx(50 - 20 * (1 - (7 / 8) ** 40))


def test_restoring_gives_way_to_the_call():
    done = replay([-80] * 15 + [95] * 5, restore_hours=2)
    assert done["restoring_kw"].iloc[15] == pytest.approx(5)
    assert done["missed_kw"].max() == 0


def test_a_full_connection_blocks_the_call_at_home_but_not_away():
    assert replay([50], grid_kw=480.0)["missed_kw"].tolist() == pytest.approx([30])
    assert replay([50], grid_kw=480.0, away=True)["missed_kw"].tolist() == [0]


def test_calls_come_on_top_of_the_plan():
    done = replay([30] * 20, battery_kw=-60.0, grid_kw=100.0)
    assert done["battery_kw"].to_numpy() == pytest.approx(-30)
    assert done[["content_kwh", "planned_kwh"]].iloc[-1].tolist() == pytest.approx([40, 30])
