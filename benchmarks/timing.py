"""Timing and reporting that all benchmarks share."""

import argparse
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any


def quick_mode(description: str | None) -> bool:
    """Parse the command line; true if a short trial run is asked for."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="small sizes, to try the script")
    return parser.parse_args().quick


def timed(task: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median wall time of `task` in seconds, and its last result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = task()
        seconds.append(time.perf_counter() - start)
    return sorted(seconds)[repeats // 2], result


def process(*command: str | Path) -> tuple[float, float, str]:
    """Wall seconds, peak memory in MB, and output of a command, which may end by its own alarm."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status not in (0, signal.SIGALRM):
        sys.exit(f"{' '.join(map(str, command))} failed")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return time.perf_counter() - start, megabytes, output


def show(name: str, value: float, unit: str = "s") -> None:
    """Print one measurement."""
    print(
        f"{name:<64}{value:>12,.4g} {unit}" if value < 1e3 else f"{name:<64}{value:>12,.0f} {unit}"
    )


def target(name: str, value: float, *, at_least: float = 0, at_most: float = float("inf")) -> None:
    """Print a ratio beside its target, and whether it is met."""
    goal = f"at least {at_least:g}" if at_least else f"at most {at_most:g}"
    show(name, value, f"({goal}: {'met' if at_least <= value <= at_most else 'MISSED'})")
