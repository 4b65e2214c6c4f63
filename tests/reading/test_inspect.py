import json

import pandas as pd
import pytest
from click.testing import CliRunner

from gridcon import read_series
from gridcon.cli import main
from gridcon.plots.reading import reading_figure

METER = "Ende;Bezug kWh\n27.10.2024 02:00;1\n27.10.2024 02:00;\n27.10.2024 03:00;2,5\n"


def inspect(*arguments):
    return CliRunner().invoke(main, ["inspect", *map(str, arguments)])


def test_json_is_one_flat_object(write, tmp_path):
    result = inspect(write(METER), "--json", "--csv", tmp_path / "clean.csv")
    facts = json.loads(result.stdout)
    assert not any(isinstance(value, list | dict) for value in facts.values())
    assert (
        facts.items()
        >= {
            "first_start_utc": "2024-10-26 23:00:00+00:00",
            "step_s": 3600,
            "intervals": 3,
            "missing": 1,
            "total_kwh": 3.5,
            "peak_kw": 2.5,
            "gaps": "2024-10-27T02:00:00+02:00/2024-10-27T02:00:00+01:00",
        }.items()
    )


def test_text_tells_all_that_was_understood(write):
    output = " ".join(inspect(write(METER), "--fill", "previous").output.split())
    for text in ("'Bezug kWh'", "1 h", "4.500 kWh", "2.500 kW", "`--timezone`", "adds 1 kWh"):
        assert text in output


def test_what_is_open_ends_with_status_2_and_the_option(write):
    result = inspect(write(METER.replace(" kWh", "")), "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "`--unit`" in result.stderr


@pytest.mark.parametrize(
    "unit", ["kWh", "kW/kWp", "€/MWh", "EUR/MW", "Hz", "Wh/m2", "°C", "m/s"], ids=ascii
)
def test_the_clean_csv_reads_back(write, tmp_path, unit):
    path, clean = write(METER.replace("Bezug kWh", f"=cmd [{unit}]")), tmp_path / "clean.csv"
    assert inspect(path, "--csv", clean).exit_code == 0
    assert "=" not in clean.read_text()
    original, copy = read_series(path), read_series(clean)
    pd.testing.assert_series_equal(copy, original, check_names=False, rtol=1e-11)
    assert copy.attrs["unit"] == original.attrs["unit"]


def test_nothing_is_overwritten_unasked(write):
    path, other = write(METER), write("mine", "other.csv")
    assert "a file to be read" in inspect(path, "--csv", path, "--overwrite").stderr
    assert "--overwrite" in inspect(path, "--csv", other).stderr
    assert (path.read_text(), other.read_text()) == (METER, "mine")
    assert inspect(path, "--csv", other, "--overwrite").exit_code == 0
    assert other.read_text().startswith("start,power_kw\n2024-10-27T01:00:00+02:00,1\n")


def test_plot(write, tmp_path):
    path = write(METER.replace("Bezug", r"$\broken{$"))
    assert inspect(path, "--plot", tmp_path / "meter.png").exit_code == 0
    assert (tmp_path / "meter.png").read_bytes().startswith(b"\x89PNG")
    assert inspect(path, "--plot", tmp_path / "meter.doc").exit_code == 2


def test_the_figure_shows_prices_in_their_unit_by_time_of_day(read):
    times = pd.date_range("2024-01-15", periods=5 * 24, freq="h")
    reading = read("t;€/MWh\n" + "".join(f"{time};{time.hour}\n" for time in times))
    line, carpet, _ = reading_figure(reading).axes
    assert line.get_ylabel() == "Price in EUR/MWh"
    assert carpet.collections[0].get_array()[:, 0].tolist() == pytest.approx(range(24))
