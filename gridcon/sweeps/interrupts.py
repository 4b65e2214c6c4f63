"""Let Ctrl-C act between two cases.

Within a case, Python may raise it where numba hands back its arrays, which turns it into
another error, or in a finaliser, which swallows it.
"""

import signal
import threading
from _thread import interrupt_main
from collections.abc import Iterator
from typing import TypeVar

T = TypeVar("T")

PATIENCE_S = 1.0


def interruptible_between(items: Iterator[T]) -> Iterator[T]:
    """Pass items on. Ctrl-C waits for the current one, but not for long, and not a second time."""
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield from items
        return
    impatience = threading.Timer(PATIENCE_S, interrupt_main)

    def postpone(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        impatience.start()

    signal.signal(signal.SIGINT, postpone)
    try:
        for item in items:
            yield item
            if impatience.ident:
                break
    finally:
        impatience.cancel()
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if impatience.ident:
        raise KeyboardInterrupt
