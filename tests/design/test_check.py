"""The deliverability check, on offers that are right or wrong by hand."""

import numpy as np
import pandas as pd
import pytest

from gridcon.control.check import undeliverable
from gridcon.control.ratings import Ratings

RATINGS = Ratings(200.0, 100.0, 10.0, 90.0, 0.8, 0.5, 0.0)


def faults(blocks=None, sustain_hours=0.5, **columns):
    idle = {"grid_kw": 0.0, "battery_kw": 0.0, "content_kwh": 50.0, "unserved_kw": 0.0}
    operation = pd.DataFrame(idle | {"away": False} | columns)
    blocks = np.zeros(len(operation), int) if blocks is None else np.array(blocks)
    found = undeliverable(RATINGS, operation, blocks, 0.25, sustain_hours)
    return {why: list(np.flatnonzero(steps)) for why, steps in found.items() if steps.any()}


@pytest.mark.parametrize(
    ("reason", "limit_kw", "state"),
    [
        # 40 kWh above the floor give 20 kWh at the bus: 40 kW for half an hour.
        ("energy to feed in", 40, {}),
        # 8 kWh below the top take 10 kWh from the bus: 20 kW for half an hour.
        ("room to absorb", 20, {"content_kwh": 82.0}),
        ("connection", 30, {"grid_kw": 170.0}),
        ("connection", 30, {"grid_kw": -170.0}),
        ("battery power", 10, {"battery_kw": 90.0}),
        # The planned 20 kW take another 10 kWh by the step's end.
        ("energy to feed in", 30, {"battery_kw": -20.0}),
    ],
)
def test_each_limit_is_found_to_a_hundredth_of_a_kilowatt(reason, limit_kw, state):
    assert faults(reserve_kw=[limit_kw], **state) == {}
    assert faults(reserve_kw=[limit_kw + 0.01], **state) == {reason: [0]}


def test_an_offer_is_void_while_load_goes_unserved():
    assert faults(reserve_kw=[1, 1, 0], unserved_kw=[0, 5, 5]) == {"local load": [1]}


def test_a_call_must_leave_the_energy_that_the_plan_takes_next():
    plan = {"battery_kw": [0.0, -20.0], "content_kwh": [50.0, 50.0]}
    assert faults(reserve_kw=[40, 40], **plan) == {"energy to feed in": [0, 1]}
    assert faults(reserve_kw=[40, 0], blocks=[0, 1], **plan) == {}


def test_a_call_must_leave_the_room_that_the_plan_fills_next():
    # The call stores 16 kWh and the plan 10, where 25 are free.
    plan = {"battery_kw": [0.0, 50.0], "content_kwh": [65.0, 65.0]}
    assert faults(reserve_kw=[40, 40], **plan) == {"room to absorb": [0, 1]}
    assert faults(reserve_kw=[40, 0], blocks=[0, 1], **plan) == {}


def test_losses_that_a_call_spares_are_taken_off_the_next_charging():
    # Against 10 kW of discharging, 40 kW store 6 kWh, not 8 - 5. The plan's next 5 kWh become 2.
    plan = {"battery_kw": [-10.0, 25.0], "content_kwh": [74.0, 69.0]}
    assert faults(reserve_kw=[40, 40], **plan) == {}


def test_away_neither_the_connection_nor_the_content_at_home_counts():
    # 80 kWh = R * 0.5 h * (1 / 0.5 + 0.8)
    state = {"away": True, "grid_kw": 200.0, "content_kwh": 10.0}
    assert faults(reserve_kw=[80 / 1.4], **state) == {}
    assert set(faults(reserve_kw=[80 / 1.4 + 0.01], **state)) == {
        "energy to feed in",
        "room to absorb",
    }


def test_a_call_may_be_shorter_than_a_step():
    assert faults(reserve_kw=[100], content_kwh=30.0, sustain_hours=0.1) == {}
    assert faults(reserve_kw=[100], content_kwh=29.9, sustain_hours=0.1) != {}
