"""One line on standard error that says what a long wait is for. Short waits show nothing."""

import os
import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from dataclasses import dataclass

PATIENCE_S = 2.0
LOG_INTERVAL_S = 5.0
_REDRAW_S = 0.5


@dataclass
class Task:
    """Something that is waited for. Set `status` as the work goes on."""

    name: str
    status: str = ""

    def __str__(self) -> str:
        return f"{self.name}: {self.status}" if self.status else self.name


_tasks: ContextVar[list[Task] | None] = ContextVar("tasks", default=None)


@contextmanager
def waiting_for(name: str) -> Iterator[Task]:
    """Show a task and the time spent, once the outermost one has taken `PATIENCE_S`."""
    task, tasks = Task(name), _tasks.get()
    if tasks is not None:
        tasks.append(task)
        try:
            yield task
        finally:
            tasks.pop()
        return
    tasks, done = [task], threading.Event()
    # A notebook finds the cell that a thread prints to by its context.
    display = threading.Thread(target=copy_context().run, args=(_show, tasks, done), daemon=True)
    token = _tasks.set(tasks)
    try:
        display.start()
        yield task
    finally:
        done.set()
        _tasks.reset(token)
        if display.is_alive():
            display.join()


@contextmanager
def silence() -> Iterator[None]:
    """Show no task, for a caller that has a display of its own."""
    token = _tasks.set([])
    try:
        yield
    finally:
        _tasks.reset(token)


def is_watched() -> bool:
    """Whether standard error is a terminal or a notebook, and not a log."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def _show(tasks: list[Task], done: threading.Event) -> None:
    started, width = time.monotonic(), 0
    if done.wait(PATIENCE_S) or sys.stderr is None or os.environ.get("GRIDCON_PROGRESS") == "0":
        return
    with suppress(OSError, ValueError):  # a closed stream must not disturb the work
        watched = is_watched()
        while not done.is_set():
            line = f"{time.monotonic() - started:.0f} s | {' | '.join(map(str, tuple(tasks)))}"
            if watched:
                line = line[: shutil.get_terminal_size((120, 1)).columns - 1]
                width = max(width, len(line))
            sys.stderr.write(f"\r{line:<{width}}" if watched else f"{line}\n")
            sys.stderr.flush()
            done.wait(_REDRAW_S if watched else LOG_INTERVAL_S)
        if watched:
            sys.stderr.write(f"\r{'':<{width}}\r")
            sys.stderr.flush()
