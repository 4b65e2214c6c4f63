"""A study that is instant, has known answers, and fails, waits or dies on request."""

import datetime as dt
import os
import time
from pathlib import Path
from typing import ClassVar

from gridcon.errors import UnboundedError
from gridcon.scenario import InputFile, Scenario, Section, parameter
from gridcon.studies import Result, Study


class Inputs(Section):
    a: float = parameter(1.0, "First input", unit="kW")
    b: float = parameter(2.0, "Second input")
    c: float = parameter(3.0, "Third input")
    share: float = parameter(0.5, "A fraction", ge=0, le=1)
    count: int = parameter(10, "A whole number", ge=0)
    size: float | None = parameter(None, "An optional number")
    on: bool = parameter(True, "A switch")
    text: str = parameter("plain", "Free text")
    at: dt.time = parameter(dt.time(8), "A time of day")
    hours: tuple[float, ...] = parameter((1.0,), "A list")
    file: InputFile | None = parameter(None, "A file that holds one number")


class Finance(Section):
    wacc: float = parameter(0.05, "A key that only prices capacities")


class Trouble(Section):
    log: str = parameter("", "A file that gets the process id and x.a of each solve")
    unbounded_at: float | None = parameter(None, "The x.a that has no optimum")
    bug_at: float | None = parameter(None, "The x.a that raises")
    die_at: float | None = parameter(None, "The x.a that ends its process")
    wait_from: float = parameter(1e300, "From this x.a and a wacc of 0.05, wait for LOG.go")


class Toy(Scenario):
    study: ClassVar[str] = "toy"
    x: Inputs = Inputs()
    finance: Finance = Finance()
    trouble: Trouble = Trouble()


def run(scenario, solver):
    x, trouble = scenario.x, scenario.trouble
    if trouble.log:
        with Path(trouble.log).open("a") as log:
            log.write(f"{os.getpid()} {x.a}\n")
    waits = x.a >= trouble.wait_from and scenario.finance.wacc >= 0.05
    while waits and not Path(f"{trouble.log}.go").exists():
        time.sleep(0.02)
    if x.a == trouble.unbounded_at:
        raise UnboundedError("The battery grows without end.")
    if x.a == trouble.bug_at:
        raise ZeroDivisionError("a bug")
    if x.a == trouble.die_at:
        os._exit(9)
    values = {
        "total": x.a + 10 * x.b + 100 * x.c,
        "echo": x.text,
    }
    warnings = ["Big."] if x.a > 100 else []
    if x.file:
        values["from_file"] = float(x.file.read_text())
        values["folder"] = str(x.file.parent)
        warnings.append(f"Read {x.file}.")
    return Result(
        scenario=scenario, values=values, notes=["A note of all cases."], warnings=warnings
    )


STUDY = Study(scenario=Toy, run=run, title="Toy")


def environment():
    """For another process that must find this module."""
    paths = [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")]
    return os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))}


def solves(log):
    """The process id and x.a of each solve so far."""
    lines = log.read_text().splitlines() if log.exists() else []
    return [(int(pid), float(a)) for pid, a in map(str.split, lines)]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def stored_lines(out):
    return sum(path.read_bytes().count(b"\n") for path in out.glob(".gridcon-cases/*.journal"))
