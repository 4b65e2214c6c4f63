"""The progress bar and the few remarks of a running sweep. All go to standard error."""

import sys
import threading
from importlib.util import find_spec
from typing import Any

from gridcon.progress import LOG_INTERVAL_S, is_watched


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def progress_bar(total: int, done: int, shown: bool) -> Any:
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
