"""Sweeps of a user's own function, script or study."""

import json
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import ClassVar, Literal

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from oemof import solph
from pytest import approx
from small_systems import peak_shaving

import gridcon
from gridcon.cli import main
from gridcon.scenario import Scenario, parameter
from gridcon.studies import Result, Study
from gridcon.sweeps import LatinHypercube, MonteCarlo, OneAtATime

sweep = partial(gridcon.sweep, workers=1, progress=False)


@pytest.mark.parametrize(
    "finish",
    [
        lambda system: system,
        solph.Model,
        gridcon.solve,
        lambda system: gridcon.analyse(gridcon.solve(system)),
        lambda system: {"cost_eur": np.float64(gridcon.solve(system).objective)},
    ],
    ids=["system", "model", "solution", "result", "dict"],
)
def test_whatever_a_function_returns(finish):
    def build(price):
        return finish(peak_shaving(battery_cost=price).system)

    table = sweep(build, {"price": [1, 20, -1]})
    # With a battery 2 kW and 6 kWh; without, 8 kW. The energy costs 4 €.
    assert list(table["cost_eur"][:2]) == approx([20 + 6 + 4, 80 + 4])
    assert "unbounded" in table["error"][2]


def line(x=1, slope: float = 2.0, value=0, shape: Literal["up", "down"] = "up", tool=np):
    """A straight line."""
    return {"y": (slope * x + value) * (1 if shape == "up" else -1)}


@pytest.mark.parametrize(
    "design",
    [
        {"x": "1:3,0.5", "shape": "up,down", "value": [0, 7]},
        OneAtATime({"x": "-50%,+50%", "slope": [3], "value": [1]}),
        MonteCarlo({"x": (0, 1), "slope": "normal(2,1)"}, 5),
        LatinHypercube({"x": (0, 1)}, 5),
        [{"case": "steep", "slope": 9}, {"x": 4}],
        pd.DataFrame({"x": [1, 2.5]}),
    ],
    ids=["grid", "one at a time", "monte carlo", "latin hypercube", "rows", "frame"],
)
def test_every_design(design):
    table = sweep(line, design)
    assert table["y"].nunique() > 1
    for row in table.to_dict("records"):
        assert row["y"] == line(**{key: row[key] for key in table.attrs["keys"]})["y"]


def test_keywords_partials_and_text_arrive_as_they_are_meant():
    def kinds(given=None, days: int = 1, **others):
        return {"seen": repr((given, days, others))}

    table = sweep(partial(kinds, days=3), {"given": "1,2.5,true,none,word", "more": [[1, 2]]})
    assert list(table["seen"]) == [
        repr((x, 3, {"more": [1, 2]})) for x in (1, 2.5, True, None, "word")
    ]


@pytest.mark.parametrize(
    ("function", "design", "words"),
    [
        (line, {"slop": [1]}, "Did you mean slope"),
        (line, {"shape": ["flat"]}, "shape"),
        (line, {"x": ["many"]}, "x"),
        (lambda a, b: {}, {"a": [1]}, "no default for b"),
        (lambda a: {}, {"a": [object()]}, "Vary a name instead"),
        (lambda study: {}, {"study": [1]}, "rename it"),
        ("nowhere.py:build", {"a": [1]}, "no script nowhere.py"),
    ],
)
def test_bad_input_is_refused_before_any_case(function, design, words):
    with pytest.raises(gridcon.InputError, match=words):
        sweep(function, design)


@pytest.mark.parametrize(
    ("outcome", "words"), [(None, "returns NoneType"), ({"a": [1]}, "one number")]
)
def test_an_outcome_that_is_no_result_fails_its_case(outcome, words):
    assert words in sweep(lambda x: outcome, {"x": [1]})["error"][0]


def test_a_case_is_reused_until_a_value_or_file_that_it_uses_changes(tmp_path):
    calls, settings, data = [], {"profile": np.ones(3)}, tmp_path / "data.txt"
    data.write_text("10")

    def model(x):
        calls.append(x)
        with (tmp_path / "log.txt").open("a") as log:
            log.write("called\n")
        return {"y": x * settings["profile"].sum() + float(data.read_text())}

    def again():
        return sweep(model, {"x": [1]}, out=tmp_path / "out")["y"][0], len(calls)

    assert again() == again() == (13, 1)
    settings["profile"][0] = 2
    assert again() == again() == (14, 2)
    data.write_text("20")
    assert again() == again() == (24, 3)


SCRIPT = """
from helper import offset

def build(price=1, factor=2):
    return {"cost": factor * price + offset()}

if __name__ == "__main__":
    raise SystemExit("a sweep does not run this part")
"""


def test_a_script_is_swept_and_solved_anew_after_it_or_its_neighbour_changed(tmp_path):
    (tmp_path / "model.py").write_text(SCRIPT)
    (tmp_path / "helper.py").write_text("def offset(): return 0")

    def again():
        line = "sweep model.py:build --vary price=1,2 --set factor=3 --workers 2 --out out"
        command = [sys.executable, "-B", "-m", "gridcon", *line.split()]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return list(pd.read_csv(tmp_path / "out/results.csv")["cost"]), "Reusing 2" in done.stderr

    assert [again(), again()] == [([3, 6], False), ([3, 6], True)]
    (tmp_path / "model.py").write_text(SCRIPT.replace("price +", "price + 10 +"))
    assert again() == ([13, 16], False)
    (tmp_path / "helper.py").write_text("def offset(): return 100")
    assert again() == ([113, 116], False)
    assert "Sweep over the " in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_a_script_and_its_neighbour_travel_to_dask(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    (tmp_path / "model.py").write_text(SCRIPT.replace("helper", "far_helper"))
    (tmp_path / "far_helper.py").write_text("def offset(): return 5")
    options = {
        "n_workers": 1,
        "threads_per_worker": 1,
        "dashboard_address": None,
        "host": "127.0.0.1",
    }
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        monkeypatch.setattr(
            sys, "path", list(sys.path)
        )  # the worker has started without the folder
        table = gridcon.sweep(
            f"{tmp_path}/model.py:build", {"price": [1, 2]}, scheduler=client, progress=False
        )
    assert list(table["cost"]) == [7, 9]


def test_a_function_runs_in_fresh_processes_too(monkeypatch):
    monkeypatch.setattr("gridcon.sweeps.pool._may_fork", lambda: False)
    table = gridcon.sweep(lambda x: {"y": x * x}, {"x": [2, 3]}, workers=2, progress=False)
    assert list(table["y"]) == [4, 9]


def test_the_result_of_a_function_is_saved_and_opened(tmp_path):
    gridcon.run(gridcon.load_scenario(line, {"x": 4})).save(tmp_path / "first")
    opened = gridcon.load_result(tmp_path / "first")
    assert opened.summary() == {"y": 8}
    opened.save(tmp_path / "first")
    assert "x = 4" in (tmp_path / "first/scenario.toml").read_text(encoding="utf-8")


def test_a_study_from_a_script_needs_no_entry_in_the_package(tmp_path):
    class Wire(Scenario):
        study: ClassVar[str] = "wire"
        current_a: float = parameter(10.0, "Current")

    def loss(scenario, solver):
        return Result(scenario=scenario, values={"loss_w": 2 * scenario.current_a**2})

    study = Study(scenario=Wire, run=loss, title="Wire loss")
    assert list(sweep(study, {"current_a": [1, 3]})["loss_w"]) == [2, 18]
    gridcon.run(Wire(current_a=5)).save(tmp_path)
    assert gridcon.load_result(tmp_path).scenario == Wire(current_a=5)
    assert repr(gridcon.run(tmp_path / "scenario.toml")).startswith("Wire loss")


PACKAGE = """
from typing import ClassVar
from gridcon.scenario import Scenario, parameter
from gridcon.studies import Result, Study

class Pipe(Scenario):
    study: ClassVar[str] = "pipe"
    metres: float = parameter(10.0, "Length")

STUDY = Study(Pipe, lambda s, solver: Result(scenario=s, values={"loss_w": 3 * s.metres}), "Pipe")
"""


def test_a_study_of_an_installed_package_is_found_by_its_entry_point(tmp_path, monkeypatch):
    (tmp_path / "pipes.py").write_text(PACKAGE)
    (info := tmp_path / "pipes-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: pipes\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[gridcon.studies]\npipe = pipes:STUDY\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)

    def command(line):
        return CliRunner().invoke(main, line.split(), catch_exceptions=False).stdout

    Path("pipe.toml").write_text(command("init pipe --set metres=2"), encoding="utf-8")
    assert json.loads(command("run pipe.toml --json")) == {"loss_w": 6}
    assert json.loads(command("run pipes.py --json")) == {"loss_w": 30}
