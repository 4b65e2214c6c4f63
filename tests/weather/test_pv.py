from math import exp, log

import numpy as np
import pandas as pd
import pvlib
import pytest

from gridcon.errors import InputError
from gridcon.profiles.pv import Face, PvSystem, pv_profile
from gridcon.profiles.weather import Weather, read_weather
from gridcon.profiles.weather.sky import Sun
from gridcon.profiles.wind import wind_profile
from gridcon.timeseries.axis import TimeAxis
from gridcon.timeseries.reading import read_series

HOURS = TimeAxis.year(2023, 3600)


@pytest.fixture(scope="module")
def potsdam():
    return read_weather("Potsdam")


def kwh(series):
    return series.sum() * TimeAxis.of(series.index).step_hours


def midday(**columns):
    index = pd.date_range("2023-06-21 09:00", periods=5, freq="h", tz="UTC")
    return Weather(pd.DataFrame({"ghi": 400, "dhi": 400, "temp_air": 20} | columns, index), 50, 10)


@pytest.mark.parametrize(("latitude", "longitude"), [(52.4, 13.1), (-33.9, 151.2), (40, -105)])
def test_the_sun_stands_at_mid_interval(latitude, longitude):
    starts = pd.date_range("2020-01-01", "2021-01-01", freq="7h", tz="UTC")
    exact = pvlib.solarposition.spa_python(starts + pd.Timedelta("30min"), latitude, longitude)
    sun = Sun.at(starts.as_unit("s").asi8.astype(float), 3600, latitude, longitude)
    up = exact["elevation"].between(8, 70)
    assert np.abs(sun.zenith_deg - exact["zenith"])[up].max() < 0.2
    assert np.abs((sun.azimuth_deg - exact["azimuth"] + 180) % 360 - 180)[up].max() < 0.5


@pytest.mark.parametrize(("tilt", "azimuth"), [(0, 180), (35, 200), (90, 90), (60, 0)])
def test_light_on_a_plane_agrees_with_pvlibs_own_chain(potsdam, tilt, azimuth):
    sky, sun = potsdam.sky, potsdam.sky.sun
    expected = pvlib.irradiance.get_total_irradiance(
        tilt, azimuth, sun.zenith_deg, sun.azimuth_deg, sky.dni, sky.ghi, sky.dhi,
        sun.extraterrestrial, albedo=0.2, model="perez-driesse",
    )["poa_global"]  # fmt: skip
    up = sun.zenith_deg < 89
    np.testing.assert_allclose(sky.on_plane(tilt, azimuth)[0][up], expected[up], atol=0.01)


@pytest.mark.parametrize(
    ("mounting", "a", "b"),
    [("free", -3.56, -0.075), ("roof", -2.98, -0.0471), ("integrated", -2.81, -0.0455)],
)
def test_hulds_model_by_hand(mounting, a, b):
    weather = midday(wind_speed=4)
    light = weather.sky.on_plane(0, 180)[1][2] / 1000
    assert 0.95 < light / 0.4 < 1
    warmer, ln = 20 + 400 * exp(a + 4 * b) - 25, log(light)
    efficiency = 1 - 0.017237 * ln - 0.040465 * ln**2 + 0.000005 * warmer**2
    efficiency += warmer * (-0.004702 + 0.000149 * ln + 0.000170 * ln**2)
    power = pv_profile(weather, weather.axis, PvSystem((Face(0),), mounting, losses=0.1))
    assert power.iloc[2] == pytest.approx(0.9 * light * efficiency)


def test_faces_add_up_by_share_before_the_inverter_cuts(potsdam):
    hourly = Weather(potsdam.table.drop(columns="offset_s"), potsdam.latitude, 15)
    east, west = (pv_profile(hourly, HOURS, PvSystem((Face(30, to),))) for to in (90, 270))
    roof = (Face(30, 90, share=6), Face(30, 270, share=2))
    pd.testing.assert_series_equal(
        pv_profile(hourly, HOURS, PvSystem(roof)), 0.75 * east + 0.25 * west, atol=1e-9
    )
    limited = pv_profile(potsdam, TimeAxis.year(2023, 300), PvSystem(roof, inverter_kw_per_kwp=0.5))
    assert limited.max() == 0.5
    assert east.groupby(east.index.hour).mean().idxmax() < 12
    assert west.groupby(west.index.hour).mean().idxmax() > 12


@pytest.mark.parametrize(("year", "step_s"), [(2023, 900), (2016, 900), (2021, 60)])
def test_energy_is_the_same_at_any_step_and_in_any_year(potsdam, year, step_s):
    system = PvSystem(inverter_kw_per_kwp=0.7)
    fine = pv_profile(potsdam, TimeAxis.year(year, step_s), system)
    assert kwh(fine) == pytest.approx(kwh(pv_profile(potsdam, HOURS, system)), rel=1e-9)
    assert fine.between(0, 0.7).all()
    assert fine.between_time("23:00", "03:00").max() == 0


@pytest.mark.parametrize(
    ("month", "noon"), [(2, 12 + 22 / 60), (7, 13 + 14 / 60), (11, 11 + 53 / 60)]
)
def test_the_day_is_centred_on_solar_noon_by_the_local_clock(potsdam, month, noon):
    # 12:00 + (15° − 13.07°) · 4 min, less an equation of time of −14, −6 and 15 min
    pv = pv_profile(potsdam, TimeAxis.year(2016)).loc[f"2016-{month}"]
    clock = pv.index.hour + pv.index.minute / 60 + 0.125
    assert np.average(clock, weights=pv) == pytest.approx(noon, abs=0.25)


def test_potsdam_yields_within_the_range_that_htw_berlin_found_for_germany(potsdam):
    assert 955 < kwh(pv_profile(potsdam, HOURS, PvSystem((Face(35),)))) < 1125


def test_yield_agrees_with_that_of_pvgis_from_the_same_weather(samples):
    path = samples / "pv-pvgis-2018-2020.csv"
    theirs = read_series(path, "P", timezone="UTC")
    ours = pv_profile(
        read_weather(path), TimeAxis.of(theirs.index, "UTC"), PvSystem((Face(37, 178),))
    )
    np.testing.assert_allclose(ours.resample("MS").sum(), theirs.resample("MS").sum(), rtol=0.02)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Face(30, -90), "180 is south"),
        (lambda: Face(share=0), "share"),
        (lambda: PvSystem((), "wall", 14, 0), "4 problems"),
        (lambda: wind_profile(midday(), HOURS), "no wind speed"),
        (lambda: wind_profile(midday(wind_speed=3), HOURS, 0, rated_m_per_s=2), "2 problems"),
    ],
)
def test_senseless_plants_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_wind_power_by_hand():
    # From 10 m to 100 m over a roughness of 0.1 m, the speed grows by ln 1000 / ln 100 = 1.5.
    weather = midday(wind_speed=[1.9, 4, 8, 16, 17])
    expected = 0.9 * np.array([0, (6**3 - 27) / (12**3 - 27), 1, 1, 0])
    np.testing.assert_allclose(wind_profile(weather, weather.axis), expected)


def test_temperature_keeps_its_level_in_a_leap_year(potsdam):
    temperature = potsdam.temperature(TimeAxis.year(2024))
    assert temperature["2024-12"].mean() == pytest.approx(
        potsdam.table["temp_air"]["2023-12"].mean()
    )
