"""The life of a local worker process. It ends when its parent does, however that ends."""

import gc
import os
import pickle
import signal
import sys
import threading
from collections.abc import Iterable
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any

IDLE = "idle"


def serve(parent: Connection, inherited: Iterable[Connection] = ()) -> None:
    """Receive a job and then batches; send each outcome at once, and `IDLE` to ask for more."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    if sys.platform != "win32":
        os.setpgid(0, 0)  # a group of its own, so that a running CBC can be ended with it
    for pipe in inherited:  # a fork's copies would keep the pipes open after the parent's end
        pipe.close()
    inbox: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(parent, inbox), daemon=True).start()

    def receive() -> Any:
        return pickle.loads(inbox.get())

    job = receive()
    gc.freeze()  # the libraries' objects need not be searched for garbage again and again
    try:
        while True:
            parent.send(IDLE)
            for outcome in job.solve(receive()):
                parent.send(outcome)
    except ConnectionError:
        _end()


def _listen(parent: Connection, inbox: SimpleQueue[bytes]) -> None:
    """Read in a thread, so that the parent's end is noticed in the middle of a long case too."""
    try:
        while True:
            inbox.put(parent.recv_bytes())
    except (EOFError, OSError):
        _end()


def _end() -> None:
    if sys.platform != "win32":
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(0)
