import json

import pandas as pd
import pytest
from click.testing import CliRunner

from gridcon.cli import main


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(main, f"sweep toy --out out --workers 1 {line}")


def test_a_grid_writes_its_table_and_report(command, tmp_path):
    result = command("--vary x.a=1:201:100 --set x.b=0 --plot total --json")
    assert result.exit_code == 0
    assert json.loads(result.stdout)["cases"] == 3
    assert "3/3" in result.stderr
    assert pd.read_csv("out/results.csv")["total"].tolist() == [301, 401, 501]
    assert [path.name for path in tmp_path.glob("out/figures/*")] == ["total.png"]
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "In 2 of 3 cases: Big." in page
    assert "A note of all cases." in page


def test_a_failed_case_gives_status_1(command, without_report):
    result = command("--vary x.a=1,2 --set trouble.unbounded_at=2")
    assert result.exit_code == 1
    assert "The total is 321 with first input 1 kW." in result.stdout
    assert "Warning: 1 of 2 cases failed" in result.stdout
    assert "1 × The battery grows without end." in result.stderr
    assert pd.read_csv("out/results.csv")["error"].isna().tolist() == [True, False]


def test_a_sample_reports_its_indices(command):
    result = command("--vary x.a=0:1 --vary 'x.b=normal(0,1)' --monte-carlo 60 --plot total")
    assert result.exit_code == 0
    assert pd.read_csv("out/tables/total_sensitivity.csv")["key"].tolist() == ["x.b", "x.a"]


def test_one_at_a_time_and_an_output_that_does_not_exist(command, without_report):
    result = command("--vary x.a=0,2 --vary x.b=-50% --one-at-a-time --plot totl")
    assert "Did you mean total?" in result.stderr
    assert pd.read_csv("out/results.csv")["total"].tolist() == [321, 320, 322, 311]


def test_the_seed_is_passed_on(command, without_report):
    def sample(seed):
        command(f"--vary x.a=0:1 --latin-hypercube 3 --seed {seed}")
        return pd.read_csv("out/results.csv")["x.a"].tolist()

    assert sample(1) == sample(1) != sample(2)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "either --vary"),
        ("--vary x.a", "KEY=VALUE"),
        ("--vary x.a=1 --vary x.a=2", "two --vary"),
        ("--vary x.a=1 --cases cases.csv", "either --vary"),
        ("--vary x.a=1 --seed 1", "--seed needs"),
        ("--vary x.a=0:1 --monte-carlo 5 --one-at-a-time", "only one of"),
        ("--vary x.share=0.5,2", "at most 1"),
    ],
)
def test_bad_input_gives_status_2_and_no_folder(command, tmp_path, line, message):
    result = command(line)
    assert result.exit_code == 2
    assert message in result.stderr
    assert not (tmp_path / "out").exists()
