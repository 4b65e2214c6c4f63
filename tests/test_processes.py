"""Every command and solver as users start them: in a process of its own, and with Ctrl-C."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

from gridcon.cli import COMMANDS

DAY = ["local-grid", "--set", "time.days=1", "--set", "time.step_minutes=60"]
SOLVERS = ["auto", "fast", "interior", "highs", "cbc"]
SLOW = """
import numpy as np, pandas as pd
from oemof import solph
from oemof.solph import Flow, Investment, NonConvex
from oemof.solph.components import GenericStorage, Sink, Source

def build(steps=2500, storages=2, engines=0):
    rng, bus = np.random.default_rng(0), solph.Bus("bus")
    system = solph.EnergySystem(timeindex=pd.date_range("2024", periods=steps + 1, freq="min"))
    grid = Flow(Investment(ep_costs=1), variable_costs=rng.uniform(2, 3, steps))
    load = Sink("load", inputs={bus: Flow(300, fix=rng.uniform(1, 2, steps))})
    system.add(bus, load, Source("grid", outputs={bus: grid}))
    for k in range(storages):
        ends = ({bus: Flow(Investment(ep_costs=0.1 / (1 + k)))} for _ in range(2))
        size = Investment(ep_costs=0.05 * (1 + k))
        system.add(GenericStorage(f"store_{k}", *ends, nominal_capacity=size, loss_rate=0.01))
    for k in range(engines):
        switched = NonConvex(startup_costs=rng.uniform(0, 0.02))
        flow = Flow(rng.uniform(20, 60), minimum=1, variable_costs=1, nonconvex=switched)
        system.add(Source(f"engine_{k}", outputs={bus: flow}))
    return system
"""
INTEGER = ["--set", "steps=24", "--set", "storages=0", "--set", "engines=25"]


def gridcon(*arguments, cwd):
    command = [sys.executable, "-m", "gridcon", *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=100)
    assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr
    return done


@pytest.mark.parametrize("solver", SOLVERS)
def test_run_with_each_solver(solver, tmp_path):
    fixed = ["--set", "battery.kwh=0", "--set", "pv.kwp=0", "--set", "machine.enabled=false"]
    summary = json.loads(
        gridcon("run", *DAY, *fixed, "--solver", solver, "--json", cwd=tmp_path).stdout
    )
    assert summary["solver"] == solver.replace("auto", "fast")
    assert summary["grid_kw"] == pytest.approx(summary["grid_upper_bound_kw"])


@pytest.mark.parametrize(("solver", "workers"), [*((s, 2) for s in SOLVERS[1:]), ("highs", 1)])
def test_sweep_with_each_solver(solver, workers, tmp_path):
    options = [
        "--solver",
        solver,
        "--workers",
        workers,
        "--plot",
        "grid_kw",
        "--out",
        "out",
        "--json",
    ]
    counts = json.loads(
        gridcon("sweep", *DAY, "--vary", "prl.weeks=0,5", *options, cwd=tmp_path).stdout
    )
    assert (counts["cases"], counts["failed"]) == (2, 0)


OTHERS = {
    "init": (["household"], 'study = "household"'),
    "inspect": (["meter.csv"], "kW"),
    "parameters": (["pv-sizing"], "pv.lcoe_eur_per_kwh"),
    "reproduce": (["household-irr", "--set", "time.step_minutes=60", "--out", "out"], "Report:"),
}


@pytest.mark.parametrize("command", sorted(COMMANDS.keys() - {"run", "sweep"}))
def test_each_other_command(command, tmp_path):
    rows = [f"2024-01-08 {hour:02d}:00,{hour % 5}" for hour in range(24)]
    (tmp_path / "meter.csv").write_text("\n".join(["time,power [kW]", *rows]))
    arguments, words = OTHERS[command]
    assert words in gridcon(command, *arguments, cwd=tmp_path).stdout


def test_the_limits_reach_an_integer_model_from_the_command_line(tmp_path):
    (tmp_path / "slow.py").write_text(SLOW)
    done = gridcon("run", "slow.py:build", *INTEGER, "--time-limit", 4, "--json", cwd=tmp_path)
    assert json.loads(done.stdout)["gap"] > 1e-6
    assert done.stderr.count("time limit of 4 s was reached") == 1
    done = gridcon("run", "slow.py:build", *INTEGER, "--mip-gap", 0.5, "--json", cwd=tmp_path)
    assert 1e-6 < json.loads(done.stdout)["gap"] <= 0.5


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX terminal and signals")
@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        (["--set", "steps=2000000", "--set", "storages=1"], "Fast path: gap"),
        (["--set", "steps=200000"], "Interior point: iteration"),
        (["--set", "steps=100000", "--solver", "highs"], "solph's model"),
        (["--set", "steps=12000", "--solver", "highs"], "simplex iterations"),
        (["--set", "steps=12000", "--solver", "cbc"], "CBC"),
        (INTEGER, "HiGHS: gap"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_long_solve_shows_its_route_and_ends_on_ctrl_c(arguments, shown, tmp_path):
    import pty

    (tmp_path / "slow.py").write_text(SLOW)
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "gridcon", "run", "slow.py:build", *arguments]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=terminal,
        start_new_session=True,
        # A shell's background job ignores Ctrl-C, and hands that down.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        try:
            seen = read_until(screen, shown)
            assert shown in seen
            os.killpg(process.pid, signal.SIGINT)
            assert process.wait(20) == 130
            seen += read_until(screen, "Interrupted")
        finally:
            process.kill()
            os.close(screen)
    assert "Interrupted" in seen
    assert "Traceback" not in seen


def read_until(screen, words):
    import select

    seen, deadline = "", time.monotonic() + 100
    while words not in seen and time.monotonic() < deadline:
        if select.select([screen], [], [], 1)[0]:
            try:
                seen += os.read(screen, 4096).decode()
            except OSError:  # the process has ended
                break
    return seen
