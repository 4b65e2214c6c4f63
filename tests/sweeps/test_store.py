import shutil
import sys
import threading
import zlib
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from sweeps import toy_study
from sweeps.toy_study import solves, stored_lines, wait_until

import economics
from gridcon import GridconError, InputError
from gridcon.output import output_folder
from gridcon.sweeps import identity
from gridcon.sweeps.store import open_store

pytestmark = pytest.mark.usefixtures("without_report")
VARY = {"x.a": [1, 2, 3]}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def solved(log):
    values = [a for _, a in solves(log)]
    log.unlink(missing_ok=True)
    return values


def test_only_new_cases_are_solved(sweep, out, log):
    first = sweep(VARY, out=out)
    assert solved(log) == [1, 2, 3]
    pd.testing.assert_frame_equal(sweep(VARY, out=out), first, check_exact=True)
    assert sweep({"x.a": "4,2.0", "x.b": [2]}, out=out)["total"].tolist() == [324, 322]
    assert solved(log) == [4]
    assert pd.read_csv(out / "results.csv")["total"].tolist() == [324, 322]


@pytest.mark.parametrize("other", ["scenario", "solver", "model", "study"])
def test_a_case_is_not_reused_for_another(sweep, out, log, monkeypatch, other):
    sweep(VARY, out=out)
    solved(log)
    if other == "model":
        monkeypatch.setattr(identity, "model_version", lambda: "next")
    if other == "study":
        monkeypatch.setattr(toy_study, "STUDY", replace(toy_study.STUDY, version=2))
    changes = {"x.share": 0.5 + 1e-15 * (other == "scenario")}
    sweep(VARY, changes, out=out, solver="highs" if other == "solver" else "auto")
    assert solved(log) == [1, 2, 3]


def test_the_model_version_follows_the_code(tmp_path, monkeypatch):
    monkeypatch.setattr(economics, "__path__", [str(tmp_path / "economics")])
    (tmp_path / "economics").mkdir()

    def version(code):
        (tmp_path / "economics" / "annuity.py").write_bytes(code)
        return identity.model_version.__wrapped__()

    assert version(b"n = 1\n") == version(b"n = 1\r\n") != version(b"n = 2\n")


def test_a_file_counts_by_its_content_and_not_by_its_folder(sweep, out, log, tmp_path):
    file = tmp_path / "number.txt"
    file.write_text("1")
    sweep(VARY, {"x.file": file}, out=out)
    file.write_text("2")
    assert sweep(VARY, {"x.file": file}, out=out)["from_file"].tolist() == [2, 2, 2]
    solved(log)
    (tmp_path / "elsewhere").mkdir()
    sweep(VARY, {"x.file": shutil.move(file, tmp_path / "elsewhere")}, out=out)
    assert solved(log) == []


def test_a_file_that_changes_midway_spoils_no_stored_case(sweep, out, tmp_path, monkeypatch):
    file = tmp_path / "number.txt"
    file.write_text("1")

    def run(scenario, solver):
        if scenario.x.a == 2:
            file.write_text("22")
        return toy_study.run(scenario, solver)

    with monkeypatch.context() as patch:
        patch.setattr(toy_study, "STUDY", replace(toy_study.STUDY, run=run))
        with pytest.raises(GridconError, match="changed during the sweep"):
            sweep(VARY, {"x.file": file}, out=out)
    file.write_text("1")
    assert sweep(VARY, {"x.file": file}, out=out)["from_file"].tolist() == [1, 1, 1]


def test_failures_are_rows_and_only_those_of_the_model_are_kept(sweep, out, log):
    trouble = {"trouble.unbounded_at": 1, "trouble.bug_at": 2}
    table = sweep(VARY, trouble, out=out)
    assert table["error"].tolist() == [
        "The battery grows without end.",
        "ZeroDivisionError('a bug')",
        "",
    ]
    assert table["total"].isna().tolist() == [True, True, False]
    solved(log)
    pd.testing.assert_frame_equal(sweep(VARY, trouble, out=out), table)
    assert solved(log) == [2]


@pytest.mark.parametrize(
    ("spoil", "again"),
    [
        (lambda text: text[:-20], [3]),
        (lambda text: text.replace(b"322.0", b"999.0"), [2]),
        (lambda text: text + b"\0" * 99, []),
        (lambda text: b"", [1, 2, 3]),
    ],
)
def test_a_spoilt_line_is_solved_again(sweep, out, log, spoil, again):
    first = sweep(VARY, out=out)
    solved(log)
    (journal,) = out.glob("*/*.journal")
    journal.write_bytes(spoil(journal.read_bytes()))
    pd.testing.assert_frame_equal(sweep(VARY, out=out), first)
    assert solved(log) == again


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_sweep_carries_on_after_a_full_disk(sweep, out):
    import resource

    vary = {"x.a": range(12)}
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(GridconError, match=r"Cannot write .* carries on"):
            sweep(vary, out=out)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert 0 < stored_lines(out) < 12
    pd.testing.assert_frame_equal(sweep(vary, out=out), sweep(vary))
    assert stored_lines(out) == 12


def test_a_second_sweep_on_the_folder_waits_and_reuses(sweep, out, log, monkeypatch):
    said, tables = [], []
    monkeypatch.setattr("gridcon.sweeps.store.say", said.append)

    def run():
        tables.append(sweep(VARY, {"trouble.wait_from": 2}, out=out))

    threads = [threading.Thread(target=run, daemon=True) for _ in range(2)]
    for thread in threads:
        thread.start()
    wait_until(lambda: said and stored_lines(out) == 1)
    log.with_suffix(".go").touch()
    for thread in threads:
        thread.join()
    assert "Another sweep" in said[0]
    assert [table["total"].tolist() for table in tables] == [[321, 322, 323]] * 2
    assert solved(log) == [1, 2, 3]


def test_a_folder_with_other_files_is_refused_and_then_loses_none(sweep, out, log):
    out.mkdir()
    (out / "results.csv").write_text("mine")
    with pytest.raises(InputError, match="holds other files"):
        sweep(VARY, out=out)
    assert [path.name for path in out.iterdir()] == ["results.csv"]
    assert solved(log) == []
    sweep(VARY, out=out, overwrite=True)
    assert (out / "results.csv.bak").read_text() == "mine"


def test_the_folder_of_a_run_is_refused_before_any_solve(sweep, out, log):
    with output_folder(out, "result") as scratch:
        (scratch / "summary.json").write_text("{}")
    with pytest.raises(InputError, match="holds a result"):
        sweep(VARY, out=out)
    assert solved(log) == []


def test_a_missing_cbc_is_refused_before_any_solve(sweep, log, monkeypatch):
    monkeypatch.setattr("shutil.which", lambda *_, **__: None)
    with pytest.raises(InputError, match="CBC solver is not installed"):
        sweep(VARY, solver="cbc")
    assert solved(log) == []


def test_an_edited_table_is_not_replaced(sweep, out, log):
    sweep(VARY, out=out)
    solved(log)
    (out / "results.csv").write_text("with my remarks")
    with pytest.raises(InputError, match=r"results.csv \(changed\)"):
        sweep({"x.a": [9]}, out=out)
    assert solved(log) == []


def test_a_journal_of_format_1_opens(out):
    (out / ".gridcon-cases").mkdir(parents=True)
    shutil.copy(Path(__file__).with_name("format-1.journal"), out / ".gridcon-cases")
    with open_store(out, overwrite=False) as store:
        solved, failed = store.load({"1" * 32, "2" * 32}).values()
    assert solved.summary == {"grid_kw": 1077.5, "solver": "fast", "irr": None}
    assert (solved.error, solved.warnings, solved.notes) == ("", ["Over 5 €."], ["A note."])
    assert solved.headlines == {"grid_kw": "Grid connection (kW)"}
    assert (failed.summary, failed.error) == ({}, "Unbounded.")


def test_a_later_format_is_refused(sweep, out):
    (out / ".gridcon-cases").mkdir(parents=True)
    record = b'{"format_version": 2}'
    (out / ".gridcon-cases" / "a.journal").write_bytes(b"%08x %s\n" % (zlib.crc32(record), record))
    with pytest.raises(InputError, match="Update gridcon"):
        sweep(VARY, out=out)
