"""The heat pump and the car, against calculations by hand."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gridcon.control import Car, HeatPump, Site
from gridcon.control.heat_pump import house_loss_kw_per_k
from gridcon.errors import InputError
from gridcon.timeseries.axis import TimeAxis

WEEK = TimeAxis.year(2023, 3600).days(date(2023, 6, 5), 7)
SUN = np.tile([0.0] * 10 + [3.0] * 5 + [0.0] * 9, 7)
COMMUTER = Car(annual_kwh=10 * 365 / 7 * 5, kwh=40, kw=4)  # 10 kWh on each working day
SMART = HeatPump(3, 0.2, night_setback_k=2, room_boost_k=1, store_boost_k=10)


def test_an_uncontrolled_car_charges_at_full_power_on_arrival():
    working_day = [0] * 17 + [4, 4, 2] + [0] * 4
    assert_allclose(COMMUTER.run(Site(WEEK, 0, SUN)), working_day * 5 + [0] * 48, atol=1e-12)


def test_surplus_charging_fills_up_at_the_weekend_and_spares_the_grid_next_week():
    axis = WEEK.days(date(2023, 6, 10), 5)  # from Saturday
    power = replace(COMMUTER, keep_level=0.5).run(Site(axis, 0, SUN[:120])).reshape(5, 24)
    assert_allclose(power.sum(axis=1), [15, 5, 0, 0, 10], atol=1e-12)
    assert_allclose(power[0], SUN[:24])


def test_the_wall_box_ignores_a_surplus_below_its_least_power():
    weekend = WEEK.days(date(2023, 6, 10), 2)
    assert not replace(COMMUTER, keep_level=0.5).run(Site(weekend, 0, 1.3)).any()


def test_a_car_that_cannot_make_its_trip_is_refused():
    with pytest.raises(InputError, match=r"needs 10\.0 kWh on a day of use, but keeps 8\.0"):
        replace(COMMUTER, keep_level=0.2).run(Site(WEEK, 0, 0))


def test_heat_pump_in_steady_frost():
    heating = HeatPump(kw=5, house_kw_per_k=0.2).run(Site(WEEK, 0, 0), -12, hot_water_kw=0)
    # 0.2 kW/K over 15 - (-12) K, lifted from -12 to 45 °C at 40 % of Carnot's COP.
    assert heating.heat_kw[0] == pytest.approx(5.4)
    assert heating.power_kw[0] == pytest.approx(5.4 / (0.4 * 318.15 / 57))
    assert_allclose(heating.room_c, 20)


def test_heat_loss_follows_from_degree_days():
    assert house_loss_kw_per_k(8760, [5, 25]) == pytest.approx(1 / 5)
    assert house_loss_kw_per_k(8760, [25, 25]) == 0


@pytest.mark.parametrize("seed", range(4))
def test_heat_balance_closes_in_every_step(seed):
    rng = np.random.default_rng(seed)
    outside, draw = rng.uniform(-10, 20, 168), rng.exponential(0.3, 168)
    heating = SMART.run(Site(WEEK, rng.uniform(0, 1, 168), SUN), outside, draw)
    room, store = np.r_[20, heating.room_c], np.r_[50, heating.store_c]
    stored = 6.9 * np.diff(room) + 300 * 4.186 / 3600 * np.diff(store)
    lost = 0.2 * (room[:-1] - outside - 5) + 0.002 * (store[:-1] - 20) + draw
    assert_allclose(heating.heat_kw, stored + lost, atol=1e-10)
    assert (heating.power_kw >= 0).all() and (heating.power_kw <= 3 + 1e-12).all()
    assert store.max() <= 60 + 1e-9


def test_night_setback_and_sg_ready_move_the_demand_into_the_sun():
    site = Site(WEEK, 0, SUN)
    plain, smart = (pump.run(site, 5, 0.2) for pump in (HeatPump(3, 0.2), SMART))
    bought = [np.maximum(heating.power_kw - SUN, 0).sum() for heating in (plain, smart)]
    assert bought[1] < 0.8 * bought[0]
    assert (smart.room_c.min(), smart.room_c.max()) == pytest.approx((18, 21), abs=0.2)
    assert smart.store_c.max() == pytest.approx(60)


def test_neither_sees_the_future():
    now = 5 * 24 + 12
    sites = [Site(WEEK, 0, np.where(np.arange(168) < now, SUN, later)) for later in (0, 5)]
    for run in (replace(COMMUTER, keep_level=0.5).run, lambda s: SMART.run(s, 5, 0.2).power_kw):
        dull, bright = map(run, sites)
        assert_array_equal(dull[:now], bright[:now])
        assert (dull[now:] != bright[now:]).any()
