"""Inputs that are valid, but not what the user meant."""

import numpy as np
import pandas as pd
import pvlib
import pytest

import gridcon

DAYS = {"time.days": 2, "time.step_minutes": 60}


def warnings_of(study, changes):
    return " ".join(gridcon.run(gridcon.load_scenario(study, DAYS | changes)).warnings)


def write(path, step, column, values, periods):
    index = pd.date_range("2023-01-01", periods=periods, freq=step, tz="UTC", name="time")
    pd.DataFrame({column: values(index)}, index).to_csv(path)
    return path


@pytest.fixture
def sydney(tmp_path):
    def irradiance(index):
        sun = pvlib.solarposition.get_solarposition(index + pd.Timedelta("30min"), -33.9, 151.2)
        return 800 * np.cos(np.radians(sun["zenith"].to_numpy())).clip(0)

    path = write(tmp_path / "sydney.csv", "h", "ghi [W/m2]", irradiance, 120)
    table = pd.read_csv(path).assign(temperature=22.0)
    table.to_csv(path, index=False)
    place = {"latitude": -33.9, "longitude": 151.2, "temperature_column": "temperature"}
    return {"pv": place | {"weather": path, "column": "ghi"}, "time.start": "2023-01-02"}


def test_weather_from_another_time_zone(sydney):
    assert "sun is highest at about 03:00" in warnings_of("household", sydney)
    local = sydney | {"time.timezone": "Australia/Sydney"}
    assert "sun is highest" not in warnings_of("household", local)


def test_a_pv_file_from_another_time_zone(tmp_path):
    path = write(tmp_path / "pv.csv", "h", "pv [kW]", lambda t: 1.0 * (t.hour < 4), 96)
    assert "centres on 03:00" in warnings_of("pv-sizing", {"pv.file": path})
    assert "centres" not in warnings_of(
        "pv-sizing", {"pv.file": path, "time.timezone": "Asia/Tokyo"}
    )


def test_a_plane_that_faces_the_pole(sydney):
    assert "face south" in warnings_of("household", sydney)
    assert "pole" not in warnings_of("household", sydney | {"pv.azimuth_deg": 0})
    assert "180 faces south" in warnings_of("household", {"pv.azimuth_deg": 0})
    for harmless in (
        {"pv.azimuth_deg": 90},
        {"pv.azimuth_deg": 0, "pv.tilt_deg": 0},
        {"pv.faces": [{"azimuth_deg": 0}, {"azimuth_deg": 180}]},
    ):
        assert "pole" not in warnings_of("household", harmless)


@pytest.mark.parametrize(
    ("study", "key"),
    [("local-grid", "time"), ("household", "load"), ("pv-sizing", "load"), ("portfolio", "load")],
)
def test_a_country_code_that_is_also_a_german_state(study, key):
    assert "Belarus. For Bavaria, write DE-BY" in warnings_of(study, {f"{key}.holidays": "BY"})
    assert "holidays" not in warnings_of(study, {f"{key}.holidays": "DE-BY"})
    at_home = {f"{key}.holidays": "BE", "time.timezone": "Europe/Brussels"}
    assert "holidays" not in warnings_of(study, at_home)


@pytest.mark.parametrize("key", ["pv", "load"])
@pytest.mark.parametrize("study", ["household", "local-grid", "pv-sizing", "portfolio"])
def test_daily_totals_are_too_coarse(tmp_path, study, key):
    path = write(tmp_path / "days.csv", "D", "energy [kWh]", lambda t: 10.0 + t.day % 3, 30)
    with pytest.raises(gridcon.InputError, match=rf"{key}\.file has one value .* too coarse"):
        warnings_of(study, {f"{key}.file": path})


def test_coarse_steps_are_taken_where_they_still_answer_the_question(tmp_path):
    days = write(tmp_path / "days.csv", "D", "energy [kWh]", lambda t: 10.0 + t.day % 3, 30)
    assert "spread evenly" in warnings_of("seasonal-storage", {"load.file": days})
    hours = write(tmp_path / "hours.csv", "2h", "power [kW]", lambda t: 1.0 + t.hour / 24, 60)
    assert "spread evenly" in warnings_of("household", {"load.file": hours})
    prices = write(tmp_path / "prices.csv", "D", "price [EUR/MWh]", lambda t: 80.0 + t.day, 30)
    assert "spread evenly" not in warnings_of("household", {"prices.file": prices})


def by_day(index):
    return 4.0 * (abs(index.hour - 11) < 4)


def varying(index):
    return 1.0 + index.hour % 3


@pytest.mark.parametrize(
    ("key", "column", "values", "more", "warning"),
    [
        ("pv", "P [kW]", by_day, {"pv.file_kwp": 5}, None),
        ("pv", "P [kW]", by_day, {"pv.file_kwp": 3}, "a plant of 3 kWp cannot"),
        ("pv", "P [kW]", varying, {}, "of its energy at night"),
        ("pv", "Einspeisung [kW]", by_day, {}, "only what the site did not use"),
        ("pv", "Verbrauch [kW]", by_day, {}, "is no PV"),
        ("load", "Bezug [kW]", varying, {}, None),
        ("load", "Erzeugung [kW]", by_day, {}, "is no load"),
        ("load", "P [kW]", lambda t: varying(t) + 5000 * (t == t[7]), {}, "a hundred times"),
        ("load", "P [kW]", lambda t: varying(t) * ~t.day.isin([4, 5]), {}, "zero for 2 days"),
        ("load", "P [kW]", lambda t: np.cumsum(varying(t).to_numpy()), {}, "only ever rises"),
        ("prices", "EUR/MWh", lambda t: 80 * varying(t), {}, None),
        ("prices", "EUR/kWh", lambda t: 80 * varying(t), {}, "check prices.unit"),
        ("prices", "EUR/MWh", lambda t: 0.08 * varying(t), {}, "check prices.unit"),
    ],
)
def test_a_series_that_is_implausible_for_what_it_is(tmp_path, key, column, values, more, warning):
    path = write(tmp_path / "series.csv", "h", column, values, 240)
    changes = DAYS | more | {f"{key}.file": path}
    warnings = gridcon.run(gridcon.load_scenario("household", changes)).warnings
    about_the_file = [text for text in warnings if f"{key}.file" in text]
    assert warning in " ".join(about_the_file) if warning else about_the_file == []
