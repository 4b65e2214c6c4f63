import os
from datetime import date

import numpy as np
import pandas as pd
import pytest
from gridcon.studies.inputs.cache import Cache
from weather import weather_files as files

from gridcon.errors import InputError
from gridcon.scenario import Section
from gridcon.studies.inputs import (
    LoadFile,
    PriceFile,
    PvInput,
    Time,
    file_problems,
    read_inputs,
    sources,
)
from gridcon.timeseries.axis import TimeAxis


class Site(Section):
    time: Time = Time()
    load: LoadFile = LoadFile()
    pv: PvInput = PvInput()
    prices: PriceFile = PriceFile()


def inputs_of(**sections):
    site = Site(**sections)
    named = {"load": site.load, "pv": site.pv, "prices": site.prices}
    return read_inputs(site.time, named, default_year=2016)


@pytest.fixture
def csv(write):
    def write_series(name, start, end, value=2.0, step="h", unit="kW"):
        index = pd.date_range(start, end, freq=step, tz="Europe/Berlin", inclusive="left")
        values = value(index) if callable(value) else value
        return write(
            pd.Series(values, index, name=f"value [{unit}]").to_csv(index_label="start"), name
        )

    return write_series


def said(inputs):
    return " ".join(inputs.notes)


def test_without_files_the_studys_year_is_run_and_nothing_is_said():
    inputs = inputs_of()
    assert inputs.axis == TimeAxis.year(2016, 900)
    assert (inputs.series("load"), inputs.pv("pv"), inputs.notes) == (None, None, [])


def test_july_to_june_is_a_year_and_the_file_is_taken_as_it_is(csv):
    inputs = inputs_of(load={"file": csv("a.csv", "2023-07-01", "2024-07-01")})
    assert inputs.axis == TimeAxis.between(date(2023, 7, 1), date(2024, 7, 1), 3600)
    assert inputs.axis.annual_weight == 1
    assert set(inputs.series("load")) == {2}
    assert "counts as one year" in said(inputs)
    assert inputs.series("load", annual_kwh=8784).to_numpy() == pytest.approx(1)
    assert "scaled from 17,568 to 8,784 kWh" in said(inputs)


def test_three_weeks_are_weighted_to_a_year_and_the_notes_say_so(csv):
    inputs = inputs_of(load={"file": csv("a.csv", "2021-06-07", "2021-06-28")}, pv={"weather": 4})
    assert "from 7 Jun 2021 to 27 Jun 2021" in said(inputs)
    assert "21 days" in said(inputs) and "multiplied by 17.38" in said(inputs)
    assert inputs.series("load", annual_kwh=8760).to_numpy() == pytest.approx(1)
    assert inputs.pv("pv", 5).kw.index.equals(inputs.axis.index)


@pytest.mark.parametrize(("end", "uneven"), [("2022-07-01", True), ("2023-01-01", False)])
def test_a_year_and_a_half_counts_some_seasons_twice(csv, end, uneven):
    inputs = inputs_of(load={"file": csv("load.csv", "2021-01-01", end)})
    assert ("Some seasons count more often" in inputs.notes[0]) == uneven


def test_a_few_days_of_a_scaled_year_keep_their_seasons_level(csv):
    path = csv("a.csv", "2021", "2022", lambda index: np.where(index.month == 1, 13.0, 1.0))
    inputs = inputs_of(load={"file": path}, time={"days": 7})
    own_kwh = 8760 + 12 * 31 * 24
    assert inputs.series("load", 2 * own_kwh).to_numpy() == pytest.approx(26)


@pytest.mark.parametrize("year", range(2017, 2029))
def test_a_short_load_moves_to_the_chosen_year_in_one_piece(csv, year):
    path = csv("a.csv", "2021-06-07", "2021-06-21", lambda index: index.day + index.hour / 100)
    inputs = inputs_of(load={"file": path}, time={"year": year})
    load = inputs.series("load")
    assert (load.index[0].year, load.index[0].day_name()) == (year, "Monday")
    assert load.is_monotonic_increasing and (load.iloc[0], load.iloc[-1]) == (7, 20.23)


def test_prices_of_another_year_keep_weekday_level_and_sign(csv):
    def sunday_negative(index):
        return np.where(index.day_of_week == 6, -20.0, 80.0)

    inputs = inputs_of(
        load={"file": csv("a.csv", "2021-03-01", "2021-04-01", step="15min")},
        prices={"file": csv("b.csv", "2024", "2025", sunday_negative, unit="EUR/MWh")},
    )
    prices = inputs.series("prices")
    assert prices.to_numpy() == pytest.approx(sunday_negative(prices.index) / 1000)
    assert "prices.file was moved from 2024" in said(inputs)


def test_daily_prices_serve_every_step_of_their_day(csv):
    path = csv("a.csv", "2021-03-20", "2021-04-03", lambda index: index.day, "D", "ct/kWh")
    prices = inputs_of(prices={"file": path}).series("prices")
    assert prices.to_numpy() == pytest.approx(prices.index.day / 100)


@pytest.mark.parametrize(
    ("section", "step", "time", "step_s"),
    [
        ("load", "h", {}, 3600),
        ("load", "5min", {}, 300),
        ("load", "10s", {}, 60),
        ("load", "10s", {"step_minutes": 1 / 6}, 10),
        ("load", "5min", {"step_minutes": 30}, 1800),
        ("pv", "h", {}, 900),
        ("pv", "5min", {}, 300),
    ],
)
def test_the_step(csv, section, step, time, step_s):
    path = csv("a.csv", "2021-06-01", "2021-06-02", step=step)
    assert inputs_of(time=time, **{section: {"file": path}}).axis.step_s == step_s


def test_coarser_steps_begin_on_the_hour(csv):
    path = csv("a.csv", "2021-06-01 00:15", "2021-06-01 05:30", step="15min")
    axis = inputs_of(load={"file": path}, time={"step_minutes": 60}).axis
    assert (axis.start.hour, axis.start.minute, axis.length) == (1, 0, 4)


def test_monthly_files_by_list_and_by_pattern(csv, tmp_path):
    paths = (csv("m1.csv", "2021-01", "2021-02", 1.0), csv("m2.csv", "2021-02", "2021-03", 3.0))
    assert LoadFile(file=tmp_path / "m*.csv").file == paths
    assert inputs_of(load={"file": paths}).series("load").sum() == 24 * (31 + 3 * 28)


def test_a_file_without_times_takes_start_and_step(write):
    load = {"file": write("kW\n1\n2\n3\n4\n"), "start": date(2021, 5, 1), "step": 900}
    series = inputs_of(load=load).series("load")
    assert series["2021-05-01 00:45"] == 4


def test_one_year_of_a_long_file(csv):
    path = csv("a.csv", "2018-12-01", "2020-02-01", lambda index: index.year - 2000)
    assert set(inputs_of(pv={"file": path, "file_year": 2019}).series("pv")) == {19}
    with pytest.raises(InputError, match="file_year is 2022, but the file runs from 2018-12-01"):
        inputs_of(pv={"file": path, "file_year": 2022})
    with pytest.raises(InputError, match="typical year"):
        inputs_of(pv={"weather": 4, "file_year": 2019})


def test_gaps_are_refused_filled_or_avoided(csv):
    path = csv("a.csv", "2021-06-01", "2021-06-15", lambda t: np.where(t.day == 10, np.nan, 2))
    with pytest.raises(InputError, match=r"2021-06-10 00:00.*load\.fill"):
        inputs_of(load={"file": path})
    filled = inputs_of(load={"file": path, "fill": "week"})
    assert set(filled.series("load")) == {2}
    assert "48 kWh" in said(filled)
    assert len(inputs_of(load={"file": path}, time={"days": 9}).series("load")) == 9 * 24


def test_empty_days_at_the_end_are_left_out(csv):
    path = csv("a.csv", "2021-06-01", "2021-06-15", lambda t: np.where(t.day > 12, np.nan, 2))
    inputs = inputs_of(load={"file": path})
    assert len(inputs.series("load")) == 12 * 24
    assert "cut by 2 days" in said(inputs)


def test_standby_is_cut_but_a_net_load_is_refused(csv):
    def day(night):
        return csv("a.csv", "2021-06-01", "2021-06-03", lambda t: np.where(t.hour < 5, night, 2))

    inputs = inputs_of(pv={"file": day(-0.004)})
    assert inputs.series("pv").min() == 0
    assert "below zero in 10 steps" in said(inputs)
    with pytest.raises(InputError, match=r"load\.file is negative in 10 steps"):
        inputs_of(load={"file": day(-1.0)})


def test_a_pv_file_is_scaled_only_when_both_sizes_are_known(csv):
    path = csv("a.csv", "2021-06-01", "2021-06-03", 3.4)
    as_it_is = inputs_of(pv={"file": path, "file_kwp": 5}).pv("pv", default_kwp=99)
    assert (as_it_is.kwp, as_it_is.kw.max()) == pytest.approx((5, 3.4))
    scaled = inputs_of(pv={"file": path, "file_kwp": 5, "kwp": 10}).pv("pv")
    assert scaled.kw.max() == pytest.approx(6.8)
    unknown = inputs_of(pv={"file": path})
    assert unknown.pv("pv").kw.max() == pytest.approx(3.4)
    assert "4.00 are assumed" in said(unknown)
    with pytest.raises(InputError, match=r"Set pv\.file_kwp"):
        inputs_of(pv={"file": path, "kwp": 10})


def test_pv_keys_that_cannot_be_right_give_warnings(csv):
    path = csv("a.csv", "2021-06-01", "2021-06-03", 3400.0)
    inputs = inputs_of(pv={"file": path, "file_kwp": 5, "tilt_deg": 10})
    inputs.pv("pv")
    assert inputs.warnings[0] == "No effect, since pv.file gives the power: pv.tilt_deg."
    assert "peaks at 3400 kW" in inputs.warnings[-1]


def test_a_weather_table_sets_the_period_and_feeds_pv_and_wind(write):
    faces = [{"azimuth_deg": 90}, {"azimuth_deg": 270}]
    pv = {"weather": write(files.table()), "latitude": 52, "longitude": 10, "faces": faces}
    inputs = inputs_of(pv=pv | {"kwp": 8, "inverter_kw_per_kwp": 0.5})
    assert inputs.axis == TimeAxis.between(date(2023, 6, 1), date(2023, 6, 4))
    assert inputs.pv("pv").kw.max() == 4
    assert inputs.wind("pv").to_numpy() == pytest.approx(0.9 * (4.5**3 - 27) / (12**3 - 27))


def test_weather_half_an_hour_off_the_sun_gives_a_warning(write):
    inputs = inputs_of(pv={"weather": write(files.table(30)), "latitude": 52, "longitude": 17.5})
    inputs.pv("pv")
    assert "30 minutes after solar noon" in inputs.warnings[0]


def test_a_file_that_does_not_cover_the_period_names_the_cure(csv):
    sections = {
        "load": {"file": csv("a.csv", "2021-05-01", "2021-08-01")},
        "pv": {"file": csv("b.csv", "2024-06-01", "2024-06-15")},
    }
    with pytest.raises(InputError, match=r"pv\.file is too short.*time\.start and time\.days"):
        inputs_of(**sections)
    assert inputs_of(time={"start": "2021-06-01", "days": 14}, **sections).pv("pv").kw.min() == 2


def test_the_problems_of_all_files_come_together(csv, write, tmp_path):
    sections = {
        "load": {
            "file": csv("a.csv", "2021", "2021-02", lambda t: np.where(t.day == 9, np.nan, 2))
        },
        "pv": {"weather": write(files.epw()[:-30])},
        "prices": {"file": tmp_path / "absent.csv"},
    }
    with pytest.raises(InputError) as error:
        inputs_of(**sections)
    assert len(error.value.problems) == 3
    assert [problem.split(":")[0] for problem in file_problems(Site(**sections))] == [
        "pv.weather",
        "prices.file",
    ]


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"time": {"step_minutes": 7}}, "divide an hour"),
        ({"time": {"timezone": "Mars"}}, "Unknown time zone"),
        ({"time": {"year": 2020, "start": "2021-01-01"}}, "Leave out the year"),
        ({"time": {"step_minutes": 1 / 60}}, "takes 2 to 3,000,000"),
        ({"pv": {"weather": 16}}, "region from 1 to 15"),
        ({"pv": {"weather": True}}, "pv.weather"),
        ({"pv": {"azimuth_deg": -90}}, "pv.azimuth_deg must be at least 0"),
    ],
)
def test_bad_keys(sections, message):
    with pytest.raises(InputError, match=message):
        inputs_of(**sections)


@pytest.mark.parametrize("name", [13, "13", "mühldorf", "Muehldorf"])
def test_a_region_by_number_or_name(name):
    assert Site().updated({"pv.weather": name}).pv.weather == 13


def test_a_file_is_read_once_until_it_changes(csv, monkeypatch):
    reads = []
    read_file = sources.read_file
    monkeypatch.setattr(sources, "read_file", lambda *given: reads.append(1) or read_file(*given))
    path = csv("a.csv", "2021-06-01", "2021-06-03", 2.0)
    changed = inputs_of(load={"file": path}).series("load")
    changed.iloc[0] = 99
    assert set(inputs_of(load={"file": path}).series("load")) == {2}
    assert len(reads) == 1

    before = path.stat()
    csv("a.csv", "2021-06-01", "2021-06-03", 3.0)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns + 1000))
    assert set(inputs_of(load={"file": path}).series("load")) == {3}


def test_the_cache_forgets_what_was_used_longest_ago():
    cache, made = Cache(budget_bytes=20, least=1), []
    for key in "abacab":
        cache.get(key, lambda key=key: made.append(key), lambda _: 10)
    assert made == list("abcb")
