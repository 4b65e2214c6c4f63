"""The progress bar and the few remarks of a running sweep. All go to standard error."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from importlib.util import find_spec
from typing import Any

from gridcon.progress import LOG_INTERVAL_S, is_watched


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


class _Clock:
    """Redraws a bar while a case takes long, so that its time goes on."""

    def __init__(self, bar: Any) -> None:
        self.bar, self.stopped = bar, threading.Event()

    def start(self) -> None:
        self.stopped.clear()
        # A notebook finds the cell that a thread prints to by its context.
        self.thread = threading.Thread(target=copy_context().run, args=(self._tick,), daemon=True)
        self.thread.start()

    def stop(self) -> None:
        self.stopped.set()
        self.thread.join()

    def _tick(self) -> None:
        with suppress(OSError, ValueError):  # a closed stream must not disturb the work
            while not self.stopped.wait(1.0 if is_watched() else LOG_INTERVAL_S):
                self.bar.refresh()


_clock: ContextVar[_Clock | None] = ContextVar("clock", default=None)


@contextmanager
def clock_stopped() -> Iterator[None]:
    """No thread of the bar runs in this block, so that a process can be forked."""
    if clock := _clock.get():
        clock.stop()
    try:
        yield
    finally:
        if clock:
            clock.start()


@contextmanager
def progress_bar(total: int, done: int, shown: bool) -> Iterator[Any]:
    with _bar(total, done, shown) as bar:
        if not shown:
            yield bar
            return
        clock = _Clock(bar)
        token = _clock.set(clock)
        clock.start()
        try:
            yield bar
        finally:
            clock.stop()
            _clock.reset(token)


def _bar(total: int, done: int, shown: bool) -> Any:
    """A widget in a notebook that has them, and otherwise text; seldom redrawn in a log file."""
    in_notebook = "ipykernel" in sys.modules
    if in_notebook and find_spec("ipywidgets"):
        from tqdm.auto import tqdm
    else:
        from tqdm import tqdm

    # tqdm's own lock would fix the start method of multiprocessing, and its monitor stay behind.
    bar = type("Bar", (tqdm,), {"monitor_interval": 0, "_lock": threading.RLock()})
    return bar(
        total=total,
        initial=done,
        unit="case",
        miniters=1,
        mininterval=0.2 if is_watched() else LOG_INTERVAL_S,
        disable=not shown,
    )
