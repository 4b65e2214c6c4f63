import errno
import json
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner
from frame import toy

from gridcon import UnboundedError
from gridcon.cli import main
from gridcon.plots import Report
from gridcon.reproduce import REPRODUCTIONS
from gridcon.studies import STUDIES

ROOT = Path(__file__).parents[2]


def gridcon(line):
    return CliRunner().invoke(main, line.split(), catch_exceptions=False)


def test_run_prints_a_short_table_and_writes_nothing(toy_study):
    done = gridcon("run toy --set weeks=12")
    assert done.exit_code == 0
    assert "  Grid   1,200 kW\n  Share    5.0 %\n  IRR        –\n" in done.stdout
    assert "Warning: The emergency source" in done.stdout
    assert list(Path().iterdir()) == []


def test_json_is_alone_on_standard_output(toy_study):
    done = gridcon("run toy --json --out out")
    assert done.stdout == '{"grid_kw": 1300.0, "share": 0.05, "irr": null}\n'
    assert json.loads(Path("out/summary.json").read_text()) == json.loads(done.stdout)
    assert "Warning: The emergency source" in done.stderr


def test_template_and_stored_scenario_run_again(toy_study, monkeypatch):
    Path("meter.csv").touch()
    Path("case.toml").write_text(gridcon("init toy --set weeks=2").stdout)
    assert gridcon("run case.toml --set load.file=meter.csv --out a/b").exit_code == 0
    monkeypatch.chdir("a")
    assert json.loads(gridcon("run b/scenario.toml --json --out b").stdout)["grid_kw"] == 200


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run toy --json --set wac=1 --set weeks=-1 --out out", "2 problems"),
        ("run toy --set weeks", "KEY=VALUE"),
        ("run toy --set load.file=absent.csv --out out", "there is no file"),
        ("run toy --solver gurobi", "'highs'"),
        ("run tyo", "Did you mean toy?"),
        ("rnu toy", "Did you mean run?"),
        ("init tyo", "Did you mean toy?"),
        ("reproduce theses --out out", "Did you mean thesis?"),
    ],
)
def test_bad_input_exits_with_2(toy_study, line, message):
    done = gridcon(line)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
    assert list(Path().iterdir()) == []


def test_a_used_folder_is_refused_before_the_run_and_with_other_problems(toy_study):
    Path("thesis.tex").touch()
    done = gridcon("run toy --out .")
    assert done.exit_code == 2
    assert "thesis.tex" in done.stderr
    assert "chatty" not in done.stderr
    assert "2 problems" in gridcon("run toy --out . --set wac=1").stderr
    assert gridcon("run toy --out . --overwrite").exit_code == 0
    assert Path("thesis.tex").exists()


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (UnboundedError("It earns more than it costs."), 1, "Error: It earns more"),
        (OSError(errno.ENOSPC, "No space left on device"), 1, "Error: No space left"),
        (MemoryError(), 1, "Out of memory"),
        (KeyboardInterrupt(), 130, "Interrupted"),
    ],
)
def test_failure_gives_a_message_and_no_output(toy_study, monkeypatch, error, status, message):
    def fail():
        raise error

    study = replace(toy.STUDY, run=lambda *given: replace(toy.run(*given), chapters=fail))
    monkeypatch.setattr(toy, "STUDY", study)
    done = gridcon("run toy --json --out out")
    assert (done.exit_code, done.stdout) == (status, "")
    assert message in done.stderr
    assert list(Path().iterdir()) == []


def test_reproduce_writes_a_report(toy_study, monkeypatch):
    module = SimpleNamespace(reproduce=lambda: Report("A paper", headlines=[("Error", "1", "%")]))
    monkeypatch.setitem(sys.modules, "paper", module)
    monkeypatch.setitem(REPRODUCTIONS, "paper", "paper")
    assert "Leave out --set" in gridcon("reproduce paper --out out --set a=1").stderr
    assert "Error  1 %" in gridcon("reproduce paper --out out").stdout
    assert "<h1>A paper</h1>" in Path("out/report.html").read_text(encoding="utf-8")


def test_help_names_every_study_and_publication():
    assert all(name in gridcon("--help").stdout for name in STUDIES)
    assert all(name in gridcon("reproduce --help").stdout for name in REPRODUCTIONS)


def test_parameter_reference_is_current():
    stored = (ROOT / "docs" / "parameters.md").read_text(encoding="utf-8")
    assert stored == gridcon("parameters").stdout, "run: gridcon parameters > docs/parameters.md"
