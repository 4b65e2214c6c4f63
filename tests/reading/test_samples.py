"""Real exports against their independently computed answers."""

import json

import pytest
from click.testing import CliRunner

from gridcon import InputError, read_series
from gridcon.cli import main

# Each file with the column or unit that it leaves open.
FILES = {
    "meter-steiermark.csv": [],
    "meter-linz.CSV": [],
    "meter-netz-noe.csv": [],
    "meter-netz-ooe.xls": [],
    "meter-salzburg.csv": [],
    "meter-vorarlberg.csv": [],
    "meter-e-control.csv": [],
    "meter-wiener-netze-year.csv": [],
    "meter-home-assistant.csv": ["--unit", "kWh"],
    "load-rlm-no-header.csv": ["--unit", "kW"],
    "load-rlm-year.csv": [],
    "prices-smard-2024.csv": ["--column", "Deutschland"],
    "prices-entsoe-2025.csv": [],
    "prices-energy-charts-2023.csv": [],
    "prl-tender-results.xlsx": ["--column", "germany_settlement"],
    "pv-pvgis-2018-2020.csv": [],
    "pv-sma-inverter.csv": ["--column", "Metering.TotWhOut"],
    "weather-pvgis-tmy.csv": [],
    "weather-aachen.epw": [],
    "TRY2015_507931060546_Jahr.dat": [],
}


@pytest.fixture(scope="module")
def answers(samples):
    return json.loads((samples / "answers.json").read_text())


def test_every_answer_is_checked(answers):
    assert set(answers) == set(FILES)


@pytest.mark.parametrize("name", FILES)
def test_sample_gives_its_answer(name, samples, answers, tmp_path):
    copy = tmp_path / "nameless"
    # A test reference year tells its position only in its name.
    path = samples / name if name.startswith("TRY") else copy
    copy.write_bytes((samples / name).read_bytes())
    result = CliRunner().invoke(main, ["inspect", str(path), "--json", *FILES[name]])
    assert result.exit_code == 0, result.output
    found, answer = json.loads(result.stdout), answers[name]
    sizes = [key for key in ("total_kwh", "peak_kw", "mean", "min", "max") if key in answer]
    assert sizes
    for key in sizes:
        assert found[key] == pytest.approx(answer[key], rel=1e-4), key
    if "intervals" in answer:
        for key in ("first_start_utc", "last_start_utc", "step_s", "intervals"):
            assert found[key] == answer[key], key
        assert found["missing"] == answer["empty"] + answer["absent"]


@pytest.mark.parametrize("name", [name for name, options in FILES.items() if options])
def test_what_a_sample_leaves_open_is_asked_for(name, samples):
    with pytest.raises(InputError, match=f"`{FILES[name][0][2:]}`"):
        read_series(samples / name)


def test_the_inverters_power_is_stamped_at_the_end(samples):
    power = read_series(samples / "pv-sma-inverter.csv", "GridMs.TotW")
    assert str(power.index[0]) == "2025-06-29 23:55:00+02:00"


def test_an_option_that_a_weather_format_fixes_is_refused(samples):
    result = CliRunner().invoke(main, ["inspect", str(samples / "weather-aachen.epw"), "--unit=W"])
    assert (result.exit_code, "Leave out `--unit`" in result.stderr) == (2, True)


def test_filling_a_summed_autumn_hour_adds_no_energy(samples, answers):
    series = read_series(samples / "meter-salzburg.csv", fill="linear")
    assert series.notna().all()
    assert series.sum() / 4 == pytest.approx(answers["meter-salzburg.csv"]["total_kwh"], rel=1e-6)


@pytest.mark.parametrize(("column", "kwh"), [("load", 5010), ("pv", 1004)])
def test_household_in_minutes(samples, column, kwh):
    series = read_series(samples / "household-htw-1min.csv.gz", column)
    assert len(series) == 525_600
    assert series.sum() / 60 == pytest.approx(kwh, abs=0.5)


def test_frequency_in_seconds(samples):
    series = read_series(samples / "frequency-2024-01-02.csv.gz", quantity="frequency")
    assert len(series) == 86_400
    assert (series.mean(), series.min(), series.max()) == pytest.approx(
        (50.00645, 49.886, 50.110), abs=5e-6
    )


def test_each_kind_of_export_gives_its_answer(samples):
    folder = samples.parent / "cases" / "files"
    if not folder.is_dir():
        pytest.skip("the exports in ../shared/cases/files are absent")
    for name, answer in json.loads((folder / "answers.json").read_text()).items():
        result = CliRunner().invoke(
            main, ["inspect", str(folder / name), "--json", *answer["words"]]
        )
        assert result.exit_code == 0, result.output
        found, size = json.loads(result.stdout), "mean" if "mean" in answer else "total_kwh"
        assert found["first_start_utc"] == answer["first_start_utc"], name
        assert found[size] == pytest.approx(answer[size], rel=1e-6), name
