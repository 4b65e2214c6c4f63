"""The controller without foresight: what it may know, and small days worked by hand."""

import numpy as np
import pytest

from gridcon.control.controller import InputSeries, Settings, control
from gridcon.control.ratings import Ratings

RATINGS = Ratings(100.0, 100.0, 10.0, 90.0, 0.9, 0.8, 1e-4)
LOSSLESS = Ratings(100.0, 100.0, 0.0, 100.0, 1.0, 1.0, 0.0)
HOURLY = Settings(step_hours=1.0, lookahead_hours=48.0, stock_share=0.0, sustain_hours=0.5)


def course(load, generation=0.0, machine=0.0, reserve=0.0, away=False):
    series = np.broadcast_arrays(load, generation, machine, reserve)
    return InputSeries(*(np.array(x, float) for x in series), np.full(len(series[0]), away))


def random_course(rng, days=12):
    hour = np.arange(24 * days) % 24
    sun = np.maximum(np.sin((hour - 6) / 12 * np.pi), 0) * np.repeat(rng.uniform(0, 260, days), 24)
    machine = 70 * (abs(hour - 12) < 4) * np.repeat(rng.random(days) < 0.5, 24)
    reserve = np.repeat(rng.choice([0, 0, 20], 6 * days), 4)
    away = np.repeat(rng.random(days) < 0.15, 24)
    return course(rng.uniform(20, 60, 24 * days), sun, machine, reserve, away)


@pytest.mark.parametrize("seed", range(10))
def test_the_future_does_not_change_the_past(seed):
    rng = np.random.default_rng(seed)
    real = random_course(rng)
    whole = control(RATINGS, real, HOURLY)
    for now in rng.integers(1, 250, 8):
        # Any look at a later load or generation would spread the NaN or lose a comparison.
        for fill in (np.nan, 0.0, 1e4):
            later = np.arange(len(real.load_kw)) >= now
            blind = real._replace(
                load_kw=np.where(later, fill, real.load_kw),
                generation_kw=np.where(later, 2 * fill, real.generation_kw),
            )
            for seen, unseen in zip(whole, control(RATINGS, blind, HOURLY), strict=True):
                assert np.array_equal(seen[:now], unseen[:now])


@pytest.mark.parametrize("seed", range(10))
def test_balances_and_limits_hold(seed):
    site = random_course(np.random.default_rng(seed))
    done = control(RATINGS, site, HOURLY)
    supply = site.generation_kw - done.curtailed_kw + done.grid_kw + done.unserved_kw
    assert supply == pytest.approx(site.load_kw + site.machine_kw + done.battery_kw)
    charge, discharge = np.maximum(done.battery_kw, 0), np.maximum(-done.battery_kw, 0)
    after = done.content_kwh[:-1] * (1 - 1e-4) + 0.9 * charge - discharge / 0.8
    assert done.content_kwh[1:] == pytest.approx(after)
    at_home = done.content_kwh[1:][~site.away]
    assert 10 - 1e-9 <= at_home.min() < at_home.max() <= 90 + 1e-9
    assert max(abs(done.grid_kw).max(), abs(done.battery_kw).max()) <= 100
    assert (done.curtailed_kw <= site.generation_kw + 1e-9).all()
    assert not done.battery_kw[site.away].any()


def test_it_charges_for_planned_work_but_is_surprised_by_the_same_load_unplanned():
    base, peak = np.full(96, 50.0), np.zeros(96)
    peak[80:83] = 80  # 30 kW over the connection for three hours
    planned = control(LOSSLESS, course(base, machine=peak), HOURLY)
    assert planned.content_kwh[[70, 80, 83]] == pytest.approx([0, 90, 0])
    assert planned.unserved_kw.sum() == 0
    assert control(LOSSLESS, course(base + peak), HOURLY).unserved_kw.sum() == pytest.approx(90)


def test_it_learns_a_daily_peak():
    load = np.full(24 * 5, 50.0)
    load[[66, 90, 114]] = 140
    unserved = control(LOSSLESS, course(load), HOURLY).unserved_kw
    assert unserved[[66, 90, 114]] == pytest.approx([40, 0, 0])


def test_it_makes_room_for_a_surplus_like_yesterdays():
    sun = np.tile([0] * 6 + [60] * 6 + [140, 140] + [0] * 10, 3)
    curtailed = control(LOSSLESS, course(np.zeros(72), sun), HOURLY).curtailed_kw
    assert curtailed.reshape(3, 24).sum(axis=1) == pytest.approx([80, 0, 0])


def test_local_load_ranks_above_a_sold_reserve():
    done = control(LOSSLESS, course([50.0, 50.0, 170.0], reserve=40.0), HOURLY)
    assert done.content_kwh[2] == pytest.approx(80)
    assert done.battery_kw[2] == pytest.approx(-70)
    assert done.unserved_kw.sum() == 0
