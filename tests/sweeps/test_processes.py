"""Real worker processes, and real signals."""

import os
import signal
import subprocess
import sys
from collections import Counter, deque
from contextlib import suppress
from dataclasses import replace
from types import SimpleNamespace

import pandas as pd
import psutil
import pytest
from sweeps import toy_study
from sweeps.toy_study import environment, solves, stored_lines, wait_until

from gridcon import InputError
from gridcon.sweeps import backends, interrupts, pool
from gridcon.sweeps.job import Case

# A user's script: it has no __main__ guard.
SCRIPT = """
from gridcon.cli import main
from gridcon.studies import STUDIES
from gridcon.sweeps import pool

if not {fork}:
    pool._may_fork = lambda: False
STUDIES["toy"] = "sweeps.toy_study"
print("started", flush=True)
main()
"""


def test_a_case_that_kills_its_worker_twice_is_a_row_and_the_rest_go_on(sweep, log):
    table = sweep({"x.a": range(5)}, {"trouble.die_at": 4}, workers=2)
    assert table["total"].tolist()[:4] == [320, 321, 322, 323]
    assert "died again on this case (exit status 9)" in table["error"][4]
    assert sorted(a for _, a in solves(log)) == [0, 1, 2, 3, 4, 4]
    assert not any(psutil.pid_exists(pid) for pid, _ in solves(log))


@pytest.mark.parametrize(("cases", "start_s", "here"), [(4, 60, 4), (4, 0, 1), (51, 60, 0)])
def test_by_default_workers_start_where_they_pay_off(sweep, monkeypatch, cases, start_s, here):
    handed_over = []

    def in_processes(job, batches, size):
        handed_over.extend([size] * len(batches))
        return (outcome for batch in batches for outcome in job.solve(batch))

    monkeypatch.setattr(backends, "solve_in_processes", in_processes)
    monkeypatch.setattr(backends, "cpu_count", lambda: 7)
    monkeypatch.setattr(backends, "WORKER_START_S", start_s)
    assert len(sweep({"x.a": range(cases)}, workers=None)) == cases
    assert handed_over == [7] * (cases - here)


@pytest.mark.parametrize("options", [{"workers": 0}, {"workers": 1.5}, {"scheduler": object()}])
def test_bad_choices_of_workers_are_refused(sweep, options):
    with pytest.raises(InputError, match="workers"):
        sweep({"x.a": [1]}, **options)


def test_a_crash_within_a_batch_costs_only_its_own_case():
    first, deadly, last = batch = tuple(Case(name, {}, {}) for name in "abc")
    dead, waiting, crashes = SimpleNamespace(batch=batch, finished=1), deque(), Counter()
    assert not list(pool._recover(dead, -9, waiting, crashes))
    assert waiting.pop() == batch
    (outcome,) = pool._recover(dead, -9, waiting, crashes)
    assert (outcome.identity, outcome.lasting) == (deadly.identity, False)
    assert waiting.pop() == (first, last)


@pytest.mark.parametrize(("is_long", "stored"), [(False, 2), (True, 1)])
def test_ctrl_c_in_this_process_waits_for_a_short_case_only(
    sweep, tmp_path, monkeypatch, is_long, stored
):
    def run(scenario, solver):
        if scenario.x.a == 2:
            signal.raise_signal(signal.SIGINT)
            wait_until(lambda: not is_long)
        return toy_study.run(scenario, solver)

    monkeypatch.setattr(toy_study, "STUDY", replace(toy_study.STUDY, run=run))
    monkeypatch.setattr(interrupts, "PATIENCE_S", 0.01 if is_long else 60)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        sweep({"x.a": [1, 2, 3]}, out=tmp_path / "out")
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert stored_lines(tmp_path / "out") == stored


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(("how", "fork"), [("ctrl-c", True), ("kill", True), ("kill", False)])
def test_an_interrupted_sweep_leaves_no_worker_and_carries_on(
    sweep, log, tmp_path, without_report, how, fork
):
    out, script = tmp_path / "out", tmp_path / "script.py"
    script.write_text(SCRIPT.format(fork=fork))
    arguments = ["sweep", "toy", "--vary", "x.a=0:7", "--out", out, "--workers", "2"]
    arguments += ["--set", f"trouble.log={log}", "--set", "trouble.wait_from=3"]
    with subprocess.Popen(
        [sys.executable, script, *arguments],
        env=environment(),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            wait_until(lambda: len(solves(log)) == 5 and stored_lines(out) == 3)
            children = psutil.Process(process.pid).children(recursive=True)
            if how == "kill":
                process.kill()
            else:
                os.killpg(process.pid, signal.SIGINT)
            printed, complaints = process.communicate(timeout=60)
        finally:
            process.kill()
    wait_until(lambda: all(map(is_gone, children)))
    assert printed == "started\n"
    assert ("the same command carries on" in complaints) == (how == "ctrl-c")
    assert "Traceback" not in complaints
    assert process.returncode == {"ctrl-c": 130, "kill": -9}[how]

    log.unlink()
    log.with_suffix(".go").touch()
    table = sweep({"x.a": range(8)}, {"trouble.wait_from": 3}, out=out)
    assert [a for _, a in solves(log)] == [3, 4, 5, 6, 7]
    pd.testing.assert_frame_equal(table, sweep({"x.a": range(8)}), check_exact=True)
