import numpy as np
import pandas as pd
import pytest

from gridcon.errors import InputError
from gridcon.studies.local_grid import (
    calibration_line,
    constant_draw,
    limit_saturation,
    lower_bound_kw,
    upper_bound_kw,
)


def hourly(values):
    return pd.Series(values, pd.date_range("2016-08-05", periods=len(values), freq="h", tz="UTC"))


def test_the_bounds_by_hand():
    load, machine, pv = np.array([10, 4, 4]), np.array([0, 0, 30]), np.array([0, 1, 0])
    assert limit_saturation(load, machine) == 4
    assert upper_bound_kw(load, 24 * pv, machine) == 40
    assert upper_bound_kw(load, 54 * pv, machine) == 50
    assert upper_bound_kw(load, 24 * pv) == 20
    assert lower_bound_kw(load, 24 * pv, machine) == 8
    assert lower_bound_kw(load, 54 * pv) == 12
    assert calibration_line(load, pv / 2) == pytest.approx((20, 8))


@pytest.mark.parametrize("shift", [0, -500])
def test_a_constant_draw_by_hand(shift):
    # 0.8 · draw = (140 − draw) / 0.5
    efficiencies = {"charge_efficiency": 0.8, "discharge_efficiency": 0.5}
    draw = constant_draw(hourly([shift, 140 + shift]), **efficiencies, self_discharge_per_hour=0)
    assert (draw.grid_kw, draw.storage_kwh) == pytest.approx((100 + shift, 100))
    assert list(draw.content_kwh) == pytest.approx([90, 10])


def test_a_constant_draw_obeys_the_storage_equation():
    residual = hourly(np.random.default_rng(0).normal(50, 300, 168))
    draw = constant_draw(residual, self_discharge_per_hour=0.002)
    charge, content = draw.charge_kw.to_numpy(), draw.content_kwh.to_numpy()
    stored = np.where(charge > 0, 0.9 * charge, charge / 0.9)
    np.testing.assert_allclose(content, 0.998 * np.roll(content, 1) + stored, atol=1e-5)
    np.testing.assert_allclose(charge + residual, draw.grid_kw)
    assert [content.min(), content.max()] == pytest.approx(
        np.multiply([0.1, 0.9], draw.storage_kwh)
    )


def test_a_level_load_needs_no_battery():
    draw = constant_draw(hourly([7.0, 7.0, 7.0]))
    assert (draw.grid_kw, draw.storage_kwh) == pytest.approx((7, 0), abs=1e-9)


def test_bad_input_to_a_constant_draw():
    with pytest.raises(InputError, match="every step"):
        constant_draw(hourly([1, np.nan]))
    with pytest.raises(InputError, match="fractions"):
        constant_draw(hourly([1, 2]), charge_efficiency=90)
