import gzip
import json
import random
from datetime import date

import numpy as np
import pandas as pd
import pytest
from reading.exports import zipped
from weather import weather_files as files

from gridcon.errors import InputError
from gridcon.profiles.pv import Face, PvSystem, pv_profile
from gridcon.profiles.weather import STATIONS, Weather, is_weather_file, read_weather, reading
from gridcon.profiles.weather.dwd import lambert_to_degrees
from gridcon.timeseries.axis import TimeAxis

POSITION = {"latitude": files.LATITUDE, "longitude": files.LONGITUDE}
DAY = TimeAxis.between(date(2023, 6, 2), date(2023, 6, 3), 300)
SAMPLES = ["weather-aachen.epw", "weather-pvgis-tmy.csv", "TRY2015_507931060546_Jahr.dat"]


def assert_is_the_clear_sky(weather):
    assert (weather.latitude, weather.longitude) == pytest.approx((52, 10))
    assert set(weather.table["temp_air"]) == {files.TEMPERATURE}
    assert weather.table["wind_speed"].to_numpy() == pytest.approx(files.WIND)
    day = files.means(DAY.index, 5)
    assert weather.table["ghi"].mean() == pytest.approx(day["ghi"].mean(), rel=0.02)
    flat = pv_profile(weather, DAY, PvSystem((Face(0),)))
    # 12:00 + 1 h of summer time + 5° · 4 min − 2 min of the equation of time
    noon = np.average(np.arange(288) * 5 + 2.5, weights=flat)
    assert noon == pytest.approx(13 * 60 + 18, abs=3)
    east, west = (pv_profile(weather, DAY, PvSystem((Face(60, to),))).sum() for to in (90, 270))
    assert east == pytest.approx(west, rel=0.04)


@pytest.mark.parametrize("kind", [kind for kind in files.FORMATS if "tilted" not in kind])
def test_each_format_gives_the_sky_that_it_was_written_from(write, kind):
    path = write(files.FORMATS[kind]())
    assert is_weather_file(path)
    assert_is_the_clear_sky(read_weather(path))


@pytest.mark.parametrize("minutes", [10, 60])
def test_a_dwd_stations_products_in_one_archive(tmp_path, minutes):
    products = files.dwd_products(minutes)
    (path := tmp_path / "station").write_bytes(zipped(products))
    assert_is_the_clear_sky(read_weather(path))


def test_a_dwd_file_of_radiation_alone(write):
    products = files.dwd_products(10)
    path = write(products["produkt_solar.txt"])
    with pytest.raises(InputError, match="where its station is"):
        read_weather(path)
    weather = read_weather(path, **POSITION)
    assert abs(weather.minutes_after_noon) < 2
    assert "Potsdam's test reference year" in " ".join(weather.notes)
    with pytest.raises(InputError, match="no global radiation"):
        read_weather(write(products["produkt_tu.txt"]), **POSITION)


def test_an_epw_file_among_others_in_an_archive(tmp_path):
    (path := tmp_path / "a.zip").write_bytes(zipped({"a.stat": "Statistics", "a.epw": files.epw()}))
    assert_is_the_clear_sky(read_weather(path))


def test_an_nsrdb_year_keeps_its_date_unless_it_lacks_its_leap_day(write):
    def year(number):
        days = [(2, 28), (3, 1)]
        rows = [
            f"{number},{m},{d},{h},30,{90 * (9 < h < 15)},0,5,1" for m, d in days for h in range(24)
        ]
        return read_weather(write("\n".join(files.nsrdb().splitlines()[:3] + rows)))

    assert (year(2019).typical, year(2019).table.index[0].year) == (False, 2019)
    assert year(2020).typical


def test_a_tilted_pvgis_file_keeps_its_plane_and_comes_near_the_horizontal(write):
    weather = read_weather(write(files.pvgis_hourly(tilted=True)))
    sky = files.instants(weather.table.index + pd.Timedelta("10min"))
    np.testing.assert_allclose(weather.sky.on_plane(40, 160)[0], sky["poa"], atol=1)
    assert weather.table["ghi"].sum() == pytest.approx(sky["ghi"].sum(), rel=0.02)
    assert "worked back" in weather.notes[0]


@pytest.mark.parametrize("per_hour", [1, 6])
def test_a_table_is_read_by_its_column_names_and_units(write, per_hour):
    path = write(files.table(per_hour=per_hour))
    assert not is_weather_file(path)
    assert_is_the_clear_sky(read_weather(path, **POSITION))


@pytest.mark.parametrize("kind", ["epw", "try 2010 measured", "pvgis tmy"])
def test_encoding_line_ends_and_packing_change_nothing(write, tmp_path, kind):
    text = files.FORMATS[kind]()
    packed = tmp_path / "packed.gz"
    packed.write_bytes(gzip.compress(text.encode()))
    windows = [write(text.replace("\n", "\r\n"), name, name) for name in ("cp1252", "utf-16")]
    for path in (packed, *windows):
        pd.testing.assert_frame_equal(read_weather(path).table, read_weather(write(text)).table)


@pytest.mark.parametrize("kind", ["epw", "pvgis tmy", "pvgis hourly"])
def test_a_file_saved_by_a_german_spreadsheet_reads_alike(write, kind):
    text = files.FORMATS[kind]().replace(",", ";").replace(".", ",").replace("\n", ";;\n")
    assert_is_the_clear_sky(read_weather(write(text)))


def test_a_table_of_two_named_columns_says_what_it_lacks(write):
    rows = [row.split(",") for row in files.table().splitlines()[1:]]
    path = write("start;a;b\n" + "\n".join(f"{r[0]};{r[1]};{r[3]}" for r in rows))
    with pytest.raises(InputError) as error:
        read_weather(path)
    for option in ("latitude", "`column`", "`temperature_column`"):
        assert option in str(error.value)
    weather = read_weather(path, column="a", unit="W/m2", temperature_column="b", **POSITION)
    assert "no diffuse irradiance" in " ".join(weather.notes)
    assert "no wind speed" in " ".join(weather.notes)
    complete = read_weather(write(files.table()), **POSITION)
    assert pv_profile(weather, DAY).sum() == pytest.approx(
        pv_profile(complete, DAY).sum(), rel=0.02
    )


@pytest.mark.parametrize(
    ("header", "options", "message"),
    [
        ("time,GHI,DHI,Temp,Wind\n,W/m2,W/m2,°C,km/h", {}, None),
        ("time,ghi,dhi,temp_air,wind_speed", {"unit": "W/m2", "wind_unit": "km/h"}, None),
        ("time,ghi,dhi,temp_air,wind_speed", {"unit": "W/m2"}, "`wind_unit`"),
        ("time,GHI,DHI,Temp,Wind\n,W/m2,W/m2,°F,km/h", {}, "Temp"),
        ("time,GHI,DHI,Temp (F),Wind (km/h)", {"unit": "W/m2"}, "Convert it to °C"),
        ("time,GHI,DHI,Temp,Wind (knots)", {"unit": "W/m2"}, "`wind_unit`"),
    ],
)
def test_a_tables_units_are_read_or_asked_for(write, header, options, message):
    path = write("\n".join([header, *files.table().splitlines()[1:]]))
    if message is None:
        assert_is_the_clear_sky(read_weather(path, **options, **POSITION))
    else:
        with pytest.raises(InputError, match=message):
            read_weather(path, **options, **POSITION)


def test_a_table_in_utc_is_not_taken_for_local_time(write):
    path = write(files.table(days=30, zone="UTC"))
    with pytest.raises(InputError, match=r"time zone"):
        read_weather(path, **POSITION)
    assert abs(read_weather(path, timezone="UTC", **POSITION).minutes_after_noon) < 1


def test_a_table_that_is_an_hour_off_is_refused(write):
    with pytest.raises(InputError, match=r"60 minutes before solar noon.*`timezone`"):
        read_weather(write(files.table(days=30, zone=files.CET)), **POSITION)


def test_missing_codes_of_an_epw_file_are_gaps(write):
    lines = files.epw().splitlines()
    lines[20] = lines[20].replace(f",{files.TEMPERATURE},", ",99.9,")
    path = write("\n".join(lines))
    with pytest.raises(InputError, match=r"air temperature for 2023-06-01 12:00.*`fill`"):
        read_weather(path)
    filled = read_weather(path, fill="linear")
    assert set(filled.table["temp_air"]) == {files.TEMPERATURE}
    assert "filled along a straight line" in filled.notes[0]


def test_an_epw_file_with_29_february_stands_on_a_leap_year(write):
    text = (
        files.epw().replace(",6,1,", ",2,28,").replace(",6,2,", ",2,29,").replace(",6,3,", ",3,1,")
    )
    rows = [row.split(",") for row in text.splitlines()]
    # The June sun must be dimmed to fit February.
    text = "\n".join(",".join(r[:13] + ["15"] * 3 + r[16:] if r[0].isdigit() else r) for r in rows)
    assert read_weather(write(text)).table.index[30].isoformat() == "2024-02-29T06:00:00+01:00"


def without(line):
    return lambda text: "\n".join(np.delete(text.splitlines(), line))


def swap(old, new):
    return lambda text: text.replace(old, new)


@pytest.mark.parametrize(
    ("kind", "damage", "message"),
    [
        ("epw", without(30), r"line 31: the interval from 01 Jun 22:00 should follow"),
        ("epw", lambda text: text[:-40], r"line 80: \d+ values instead of 35"),
        ("epw", lambda text: text[:300].rpartition("\n")[0], "no rows"),
        ("epw", without(7), "DATA PERIODS"),
        ("epw", swap("52.0,10.0", "north,10.0"), "LOCATION line"),
        ("epw", swap("52.0,10.0", "152.0,10.0"), "not on earth"),
        ("epw", swap("52.0,10.0", "52.0,-100.0"), "does not fit the sun"),
        ("epw", swap(",18.5,", ",-291.6,"), r"air temperature at .* is -291.6"),
        ("try 2015", swap(" 18.5 ", " warm "), "line 7: 'warm' is not a number"),
        ("try 2015", swap("4000000 Meter", "4100000 Meter"), "not those of its header"),
        ("try 2015", swap("    B    D", "    X    Y"), "lacks the columns B, D"),
        ("try 2010 measured", without(2), "position"),
        ("pvgis tmy", without(1), "longitude"),
        ("pvgis tmy", swap("(h): 0.2", "(h): 12"), "over a step away"),
        ("pvgis hourly", without(20), "line 21: the interval from 01 Jun 15:00"),
        ("pvgis hourly", swap("20230602:0310", "02.06. 3:10"), "not a time"),
        ("pvgis hourly", swap("Slope: 0", "Slope: -"), "tracking"),
    ],
)
def test_damage_is_named(write, kind, damage, message):
    with pytest.raises(InputError, match=message):
        read_weather(write(damage(files.FORMATS[kind]())))


@pytest.mark.parametrize("kind", files.FORMATS)
def test_random_damage_is_refused_or_leaves_a_possible_sky(write, kind):
    chance = random.Random(kind)
    text = files.FORMATS[kind]()
    junk = ["", "\n", ",", " ", "-", "nan", "inf", "1e400", "99999999999999999999", "x", '"', "\0"]
    for _ in range(25):
        at = chance.randrange(chance.choice([400, len(text)]))
        damaged = (
            text[:at] + chance.choice(junk) + text[at + chance.choice([0, 1, 5, 200, 10**6]) :]
        )
        try:
            weather = read_weather(write(damaged))
        except InputError:
            continue
        assert pv_profile(weather, weather.axis).between(0, 1.3).all()


def test_a_file_past_the_size_limit_is_refused(write, monkeypatch):
    monkeypatch.setattr(reading, "MAX_BYTES", 5000)
    with pytest.raises(InputError, match="larger than"):
        read_weather(write(files.epw()))


def test_a_position_beside_the_files_own_is_refused(write):
    with pytest.raises(InputError, match="states its own position"):
        read_weather(write(files.epw()), latitude=48.0, longitude=16.0)


def test_irradiance_in_kilowatts_is_refused():
    table = files.means(files.hours("UTC")).assign(temp_air=20.0)[["ghi", "temp_air"]]
    with pytest.raises(InputError, match="too dark"):
        Weather(table.assign(ghi=table["ghi"] / 1000), 52, 10)


@pytest.mark.parametrize(
    ("east", "north", "latitude", "longitude"),
    [
        (4_000_000, 2_800_000, 52, 10),
        # Converted with PROJ 9.
        (3_731_500, 2_677_500, 50.79307597, 6.05455645),
    ],
)
def test_lambert_coordinates(east, north, latitude, longitude):
    assert lambert_to_degrees(east, north) == pytest.approx((latitude, longitude), abs=1e-7)


@pytest.mark.parametrize("region", range(1, 16))
def test_each_built_in_region_is_centred_on_solar_noon(region):
    weather = read_weather(STATIONS[region - 1].upper())
    assert weather.region == region
    assert weather.axis == TimeAxis.year(2023, 3600)
    assert 900 < weather.table["ghi"].sum() / 1000 < 1200
    assert abs(weather.minutes_after_noon) < 5


@pytest.mark.parametrize(("name", "message"), [("Potsdm", "mean Potsdam"), (16, "15 Garmisch")])
def test_an_unknown_region_is_answered_with_the_known(name, message):
    with pytest.raises(InputError, match=message):
        read_weather(name)


@pytest.mark.parametrize("name", SAMPLES)
def test_real_files_give_their_readings_and_pv_around_noon(samples, tmp_path, name):
    answer = json.loads((samples / "answers.json").read_text())[name]
    nameless = tmp_path / "file"
    nameless.write_bytes((samples / name).read_bytes())
    weather = read_weather(nameless)
    ghi = weather.table["ghi"]
    assert ghi.index[0] == pd.Timestamp(answer["first_start_utc"])
    assert ghi.index[-1] == pd.Timestamp(answer["last_start_utc"])
    assert len(ghi) == answer["intervals"]
    assert ghi.mean() == pytest.approx(answer["mean"], rel=1e-6)
    assert (ghi.min(), ghi.max()) == (answer["min"], answer["max"])

    pv = pv_profile(weather, TimeAxis.year(2023, timezone="UTC"))
    mean_day = pv.groupby(pv.index.hour + pv.index.minute / 60 + 0.125).mean()
    noon = 12 - weather.longitude / 15
    assert np.average(mean_day.index, weights=mean_day) == pytest.approx(noon, abs=10 / 60)
    # Hourly weather places its peak no better than to the hour.
    assert mean_day.idxmax() == pytest.approx(noon, abs=1)
    # A roof to the south gains a tenth to a fifth over the ground, and a plant loses a fifth.
    assert 0.85 < pv.sum() / 4 / (ghi.sum() / 1000) < 1
