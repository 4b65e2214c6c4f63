"""The VDI 4655 profile against oemof.demand's own, slower implementation."""

import warnings
from datetime import date

import holidays
import pytest
from numpy.testing import assert_allclose

from gridcon.errors import InputError
from gridcon.profiles.vdi4655 import vdi4655_load
from gridcon.timeseries.axis import TimeAxis


def test_every_minute_equals_oemof_demand():
    house = {"name": "a", "house_type": "EFH", "N_Pers": 4, "N_WE": 1}
    house |= {"Q_Heiz_a": 1, "Q_TWW_a": 2000, "W_a": 4000}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it uses names that pandas has deprecated
        from oemof.demand import vdi

        climate = vdi.Climate().from_try_data(13)
        free_days = dict(holidays.Germany(years=2023))
        region = vdi.Region(2023, climate, holidays=free_days, houses=[house])
        expected_kw = 60 * region.get_load_curve_houses()["a", "EFH"]

    axis = TimeAxis.year(2023, 60, "UTC")  # oemof.demand knows no summer time
    assert_allclose(vdi4655_load(axis, 4000, 13, 4), expected_kw["W_TT"], atol=1e-9)
    hot_water = vdi4655_load(axis, 2000, 13, 4, use="hot_water")
    assert_allclose(hot_water, expected_kw["Q_TWW_TT"], atol=1e-9)


def test_a_leap_year_holds_the_energy_and_follows_the_local_clock():
    load = vdi4655_load(TimeAxis.year(2024, 900), 4000)
    assert load.sum() / 4 == pytest.approx(4000)
    in_utc = vdi4655_load(TimeAxis.year(2024, 900, "UTC"), 4000)
    assert_allclose(load["2024-07-10"], in_utc["2024-07-10"], rtol=1e-3)


def test_a_period_across_new_year_is_cut_from_both_years():
    days = vdi4655_load(TimeAxis.between(date(2023, 12, 31), date(2024, 1, 2), 3600))
    assert_allclose(days[24:], vdi4655_load(TimeAxis.year(2024, 3600))[:24])
    assert_allclose(days[:24], vdi4655_load(TimeAxis.year(2023, 3600))[-24:])


def test_an_unknown_region_is_refused():
    with pytest.raises(InputError, match="regions 1 to 15"):
        vdi4655_load(TimeAxis.year(2023), region=16)
