import json

import pandas as pd
import pytest
from click.testing import CliRunner
from weather import weather_files as files

from gridcon.cli import main


def gridcon(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.parametrize(
    "name", ["weather-aachen.epw", "weather-pvgis-tmy.csv", "TRY2015_507931060546_Jahr.dat"]
)
def test_inspect_gives_a_real_weather_files_reading(samples, name):
    answer = json.loads((samples / "answers.json").read_text())[name]
    found = json.loads(gridcon("inspect", samples / name, "--json").stdout)
    assert pd.Timestamp(found["first_start_utc"]) == pd.Timestamp(answer["first_start_utc"])
    assert (found["step_s"], found["intervals"], found["missing"]) == (3600, 8760, 0)
    assert found["mean"] == pytest.approx(answer["mean"], rel=1e-6)


def test_damaged_weather_is_bad_input(write):
    path = write(files.epw()[:-30])
    for arguments in (["inspect", path], ["run", "local-grid", "--set", f"pv.weather={path}"]):
        result = gridcon(*arguments)
        assert (result.exit_code, result.stdout) == (2, "")
        assert "line 80" in result.stderr


def test_local_grid_is_sized_from_a_metered_load_and_an_epw_file(samples):
    answer = json.loads((samples / "answers.json").read_text())["load-rlm-year.csv"]
    settings = {
        "load.file": samples / "load-rlm-year.csv",
        "pv.weather": samples / "weather-aachen.epw",
        "pv.kwp": 1500,
        "machine.enabled": False,
    }
    result = gridcon(
        "run", "local-grid", "--json", *(f"--set={k}={v}" for k, v in settings.items())
    )
    summary = json.loads(result.stdout)
    assert summary["solver"] == "fast" and summary["gap"] <= 1e-6
    assert summary["load_mwh"] == pytest.approx(answer["total_kwh"] / 1000)
    assert summary["grid_upper_bound_kw"] == pytest.approx(answer["peak_kw"])
    # HTW Berlin found 955 to 1,125 kWh/kWp across Germany.
    assert 955 < summary["pv_mwh"] / 1.5 < 1125
    # The connection must bring in the mean deficit, but the battery spares it the peak.
    mean_deficit_kw = (summary["load_mwh"] - summary["pv_mwh"]) * 1000 / 8760
    assert mean_deficit_kw < summary["grid_kw"] < answer["peak_kw"]
    assert summary["storage_kwh"] > 0
    assert summary["emergency_kwh"] == 0
