"""What a user's own study depends on, so that no case is reused after that has changed."""

import dis
import hashlib
import os
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, partial
from itertools import pairwise
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

import economics
import gridcon
from gridcon.studies import Study

_COLLECTING = {"append", "extend", "add"}
_MOST_DEPTH = 60


class OwnCode:
    """A walk from a study over the user's code and the values that it refers to.

    Attributes:
        digest: Of those functions, classes, values, and the files that hold them.
        modules: The user's modules that were met. Another machine does not have them.
    """

    def __init__(self, study: Study) -> None:
        self.modules: set[ModuleType] = set()
        self._hash = hashlib.sha256()
        self._seen: dict[int, Any] = {}
        # The study's own package counts even if it is installed like a library.
        self._package = (getattr(study.run, "__module__", None) or "").partition(".")[0]
        self._feed((study.run, study.scenario), 0)
        self.digest = self._hash.hexdigest()[:16]

    def _feed(self, value: Any, depth: int) -> None:
        self._hash.update(type(value).__qualname__.encode())
        if isinstance(value, str | bytes | int | float | complex | Path | None):
            self._hash.update(repr(value).encode())
        elif id(value) not in self._seen and depth < _MOST_DEPTH:
            self._seen[id(value)] = value  # kept, so that no other object gets its id
            for part in self._parts(value):
                self._feed(part, depth + 1)

    def _parts(self, value: Any) -> Iterator[Any]:
        if isinstance(value, np.ndarray):
            yield from (value.shape, value.tolist() if value.dtype.hasobject else value.tobytes())
        elif isinstance(value, pd.Series | pd.DataFrame):
            yield from (*(axis.astype(str).to_numpy() for axis in value.axes), value.to_numpy())
        elif isinstance(value, dict):
            yield from (part for pair in value.items() for part in pair)
        elif isinstance(value, set | frozenset):
            yield from sorted(value, key=repr)
        elif isinstance(value, list | tuple):
            yield from value
        elif isinstance(value, partial):
            yield from (value.func, value.args, value.keywords)
        elif isinstance(value, MethodType):
            yield from (value.__func__, value.__self__)
        elif isinstance(value, CodeType):
            yield from (value.co_code, value.co_consts, value.co_names)
        elif isinstance(value, FunctionType):
            yield from self._of_function(value)
        elif isinstance(value, ModuleType | type):
            yield value.__name__
            if self._is_own(value.__name__ if isinstance(value, ModuleType) else value.__module__):
                yield getattr(value, "__bases__", None)
                yield {
                    k: v
                    for k, v in vars(value).items()
                    if k == "__init__" or k[0] != "_" or isinstance(v, FunctionType)
                }
        else:  # the state of any other object, as far as it can be copied
            yield from (
                getattr(value, name, None)
                for name in ("__wrapped__", "fget")
                if hasattr(type(value), "__get__")
            )
            with suppress(Exception):
                reduced = value.__reduce_ex__(4)
                yield [list(part) if isinstance(part, Iterator) else part for part in reduced]

    def _of_function(self, function: FunctionType) -> Iterator[Any]:
        yield function.__qualname__
        yield getattr(function, "__wrapped__", None)
        path = Path(function.__code__.co_filename)
        if not self._is_own(function.__module__, path):
            return
        yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
        names, outputs = _names_in(function.__code__)
        # It may import a neighbour only when it runs.
        for file in (path, *(path.with_name(f"{name}.py") for name in sorted(names))):
            with suppress(OSError):
                yield file.read_bytes().replace(b"\r\n", b"\n")
        for name, cell in zip(
            function.__code__.co_freevars, function.__closure__ or (), strict=True
        ):
            with suppress(ValueError):  # an empty cell
                yield None if name in outputs else cell.cell_contents
        yield [function.__globals__.get(name) for name in sorted(names - outputs)]

    def _is_own(self, module_name: str | None, file: Path | None = None) -> bool:
        name = module_name or ""
        module, package = sys.modules.get(name), name.partition(".")[0]
        if package in ("gridcon", "economics", *sys.stdlib_module_names):
            return False
        file = getattr(module, "__file__", file)
        is_library = file is not None and _is_library(os.fspath(file))
        if module and not is_library and name != "__main__":
            if file is None:
                return False
            self.modules.add(module)
        return not is_library or package == self._package


def _names_in(code: CodeType) -> tuple[set[str], set[str]]:
    """The names that code uses, and those that it only counts or collects in: no inputs."""
    names, outputs = set(code.co_names), set()
    for one, following in pairwise(dis.get_instructions(code)):
        is_shared = one.opname in ("LOAD_GLOBAL", "LOAD_DEREF")
        is_called = following.opname in ("LOAD_METHOD", "LOAD_ATTR")
        if is_shared and is_called and following.argval in _COLLECTING:
            outputs.add(one.argval)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            more_names, more_outputs = _names_in(inner)
            names, outputs = names | more_names, outputs | more_outputs
    return names, outputs


def _is_library(path: str) -> bool:
    return os.path.realpath(path).startswith(_library_folders())


@cache
def _library_folders() -> tuple[str, ...]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
    folders += [*site.getsitepackages(), site.getusersitepackages()]
    folders += [
        *gridcon.__path__,
        *economics.__path__,
        "/proc",
        "/sys",
        "/dev",
        "/usr/share",
        "/etc",
    ]
    return tuple(os.path.realpath(folder) + os.sep for folder in folders)


_opened: ContextVar[dict[str, bool] | None] = ContextVar("opened", default=None)


@contextmanager
def files_read(is_wanted: bool = True) -> Iterator[dict[str, str]]:
    """Fills a table with the digest of each of the user's files that the block reads only."""
    if is_wanted:
        _listen()
    digests: dict[str, str] = {}
    opened: dict[str, bool] = {}
    token = _opened.set(opened if is_wanted else None)
    try:
        yield digests
    finally:
        _opened.reset(token)
        for path, is_written in opened.items():
            is_cache = path.endswith((".pyc", ".nbi", ".nbc"))
            if not (is_written or is_cache or _is_library(path)) and (digest := file_digest(path)):
                digests[path] = digest


def file_digest(path: str) -> str | None:
    with suppress(OSError):
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None


@cache
def _listen() -> None:
    """Python tells of every file that it opens. A listener stays, but is idle outside a case."""

    def on_event(event: str, arguments: tuple) -> None:
        if (
            event == "open"
            and (opened := _opened.get()) is not None
            and not isinstance(arguments[0], int)
        ):
            path = os.path.realpath(os.fsdecode(arguments[0]))
            opened[path] = opened.get(path, False) or bool(arguments[2] & (os.O_WRONLY | os.O_RDWR))

    sys.addaudithook(on_event)
