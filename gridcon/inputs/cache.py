"""Keep read and computed series for the next case of a sweep, within a budget of memory."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from pathlib import Path
from threading import Lock
from typing import Any, TypeVar

from gridcon.timeseries.axis import TimeAxis

T = TypeVar("T")


class Cache:
    """Forgets what was used longest ago once it holds over `budget_bytes` and `least` entries."""

    def __init__(self, budget_bytes: int, least: int) -> None:
        self._budget_bytes, self._least = budget_bytes, least
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._bytes = 0
        self._lock = Lock()

    def get(self, key: Hashable, make: Callable[[], T], size_bytes: Callable[[T], int]) -> T:
        with self._lock:
            if key in self._entries:
                self._entries.move_to_end(key)
                return self._entries[key][0]
        value = make()
        with self._lock:
            if key not in self._entries:
                self._entries[key] = value, size_bytes(value)
                self._bytes += self._entries[key][1]
            while self._bytes > self._budget_bytes and len(self._entries) > self._least:
                self._bytes -= self._entries.popitem(last=False)[1][1]
        return value


# One study's files and their aligned series stay, however large: else each case would read anew.
CACHE = Cache(budget_bytes=64 << 20, least=8)


def on_axis(axis: TimeAxis, identity: Hashable, make: Callable[[], T]) -> T:
    """The series that `make` puts on `axis`, made once for each `identity`."""
    return CACHE.get((identity, axis), make, lambda _: 16 * axis.length)


def version(path: Path) -> Hashable:
    """Differs whenever the file does. The change time also sees a copy that keeps its date."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return path, None
    return path, status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino
