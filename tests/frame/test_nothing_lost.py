"""Saving again, saving at once, kills, moves and full disks lose nothing."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
import tomllib
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from packaging.requirements import Requirement

import gridcon
from gridcon.output import check_folder, digest, output_folder, read_manifest, write_file
from gridcon.plots import Chapter, Chart, Table, bar_chart

ROOT = Path(__file__).parents[2]
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


def contents(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()
    }


def with_own_chapter(draw=lambda: bar_chart(pd.Series({"a": 1.0}), "kW")):
    items = [Chart("own", "Caption", draw), Table("own", "Caption", pd.DataFrame({"a": [1]}))]
    return gridcon.Result(
        scenario=None, values={"a_kw": 1}, chapters=lambda: [Chapter("Own", "", items)]
    )


def test_an_opened_result_is_saved_whole(tmp_path):
    with_own_chapter().save(tmp_path / "first")
    before = contents(tmp_path / "first")
    opened = gridcon.load_result(tmp_path / "first")
    for name in ("first", "second"):
        opened.save(tmp_path / name)
        assert contents(tmp_path / name) == before


def test_a_changed_result_gets_a_new_report_and_keeps_its_own_figures(tmp_path):
    with_own_chapter().save(tmp_path)
    before = contents(tmp_path)
    replace(gridcon.load_result(tmp_path), notes=["Checked on site."]).save(tmp_path)
    after = contents(tmp_path)
    assert b"Checked on site." in after["report.html"]
    assert [after[name] == before[name] for name in ("figures/own.png", "tables/own.csv")] == [
        True
    ] * 2


def test_two_saves_at_once_leave_one_whole_folder(tmp_path, monkeypatch):
    rename, failures = Path.rename, []
    monkeypatch.setattr(Path, "rename", lambda *paths: (time.sleep(0.005), rename(*paths))[1])

    def save(text):
        try:
            with output_folder(tmp_path, "test") as scratch:
                for name in "abcdef":
                    write_file(scratch / name, text)
        except Exception as error:
            failures.append(error)

    threads = [threading.Thread(target=save, args=(str(number),)) for number in range(4)]
    for step in (threading.Thread.start, threading.Thread.join):
        for thread in threads:
            step(thread)
    assert failures == []
    assert read_manifest(tmp_path)["files"] == dict.fromkeys("abcdef", digest(tmp_path / "a"))
    assert len({(tmp_path / name).read_text() for name in "abcdef"}) == 1
    assert len(list(tmp_path.iterdir())) == 7


def test_a_report_may_solve_again_before_saving_starts_its_thread(tmp_path):
    """oemof.network fails if nodes are made while another thread collects garbage."""
    seen = []

    def chapters():
        seen.append({x.name for x in threading.enumerate() if x.name.startswith("ThreadPool")})
        return []

    chapters()
    gridcon.Result(scenario=None, values={"a": 1}, chapters=chapters).save(tmp_path)
    assert seen == [seen[0]] * 2


def test_nothing_is_in_the_folder_while_figures_are_drawn(tmp_path):
    seen = []

    def draw():
        seen.extend(tmp_path.rglob("*"))
        return bar_chart(pd.Series({"a": 1.0}), "kW")

    with_own_chapter(draw).save(tmp_path / "out")
    assert seen == []


KILLED_SAVE = """
import os, pathlib, signal, sys
from gridcon.output import output_folder, write_file
rename, calls = pathlib.Path.rename, iter(range(99))
def fatal(source, target):
    if next(calls) == int(sys.argv[2]):
        os.kill(os.getpid(), signal.SIGKILL)
    return rename(source, target)
pathlib.Path.rename = fatal
with output_folder(pathlib.Path(sys.argv[1]), "test", overwrite=True) as scratch:
    for name in "ac":
        write_file(scratch / name, "new")
"""


@posix_only
@pytest.mark.parametrize("moves", range(7))
def test_a_killed_save_is_undone_and_cleared_away(tmp_path, moves):
    with output_folder(tmp_path, "test") as scratch:
        for name in "ab":
            write_file(scratch / name, "old")
    (tmp_path / "c").write_text("the user's")
    before = contents(tmp_path)
    killed = subprocess.run([sys.executable, "-c", KILLED_SAVE, tmp_path, str(moves)])
    assert killed.returncode == -signal.SIGKILL
    check_folder(tmp_path, overwrite=True)
    assert contents(tmp_path) == before
    assert len(list(tmp_path.iterdir())) == 4


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "project/data").mkdir(parents=True)
    index = pd.date_range("2024-01-08", periods=24, freq="h", tz="Europe/Berlin", name="time")
    pd.DataFrame({"power_kw": 7.0}, index).to_csv(tmp_path / "project/data/meter.csv")
    changes = {"load.file": "project/data/meter.csv", "machine.enabled": False, "pv.kwp": 0}
    result = gridcon.run(gridcon.load_scenario("local-grid", changes))
    replace(result, chapters=tuple, dispatch_chapters=False).save("project/results/first")
    return tmp_path / "project"


@pytest.mark.parametrize("how", [shutil.move, shutil.copytree])
def test_a_project_runs_again_on_the_data_that_came_with_it(project, how):
    moved = Path(how(project, project.with_name("elsewhere")))
    result = gridcon.run(moved / "results/first/scenario.toml")
    assert result.scenario.load.file == moved / "data/meter.csv"
    assert result.summary()["grid_kw"] == pytest.approx(7)


def test_a_folder_that_moved_alone_still_finds_its_data(project):
    moved = shutil.move(project / "results/first", project.with_name("archive"))
    assert gridcon.load_result(moved).scenario.load.file == project / "data/meter.csv"


def test_a_moved_sweep_finds_its_data(project):
    scenario = project / "results/first/scenario.toml"
    gridcon.sweep(scenario, {"prl.weeks": [0]}, out=project / "sweep", progress=False)
    moved = Path(shutil.move(project, project.with_name("elsewhere")))
    assert (
        gridcon.load_scenario(moved / "sweep/scenario.toml").load.file == moved / "data/meter.csv"
    )


FULL_DISK = """
import resource, signal
from gridcon.compiled import kernel
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
@kernel
def double(x):
    return 2 * x
print(double(21))
"""


@posix_only
def test_a_full_disk_under_the_compilers_cache_costs_only_time(tmp_path):
    (tmp_path / "script.py").write_text(FULL_DISK)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    done = subprocess.run(
        [sys.executable, tmp_path / "script.py"], env=environment, capture_output=True
    )
    assert (done.stderr, json.loads(done.stdout)) == (b"", 42)


MOVED_CLASS = """
import sys
from importlib import import_module
from gridcon.compiled import kernel
@kernel
def total(pair):
    return pair.a + pair.b
print(total(import_module(sys.argv[1]).Pair(40, 2)))
"""


def test_a_compilers_cache_that_names_a_moved_class_costs_only_time(tmp_path):
    (tmp_path / "script.py").write_text(MOVED_CLASS)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    for name in ("old_place", "new_place"):
        module = tmp_path / f"{name}.py"
        module.write_text("from collections import namedtuple\nPair = namedtuple('Pair', 'a b')")
        done = subprocess.run(
            [sys.executable, tmp_path / "script.py", name], env=environment, capture_output=True
        )
        module.unlink()
        assert (done.stderr, json.loads(done.stdout)) == (b"", 42)


def test_the_cbc_extra_excludes_releases_without_the_command():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    (requirement,) = map(Requirement, project["optional-dependencies"]["cbc"])
    assert list(requirement.specifier.filter(["2.901", "2.902", "2.908"])) == ["2.908"]
