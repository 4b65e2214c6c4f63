"""The one way to compile a loop: numba, with a cache on disk."""

from collections.abc import Callable
from contextlib import suppress
from pickle import UnpicklingError
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, **options: Any) -> Function:
    """Compile `function` on first call, and keep the machine code for later processes.

    numba caches beside the source or, in a read-only install, in the user's cache folder.
    It notices changes to the function's own file only, so kernels that call each other share one.
    Return plain tuples: a Ctrl-C while numba builds a named one crashes the process.
    """
    try:
        compiled = numba.njit(cache=True, error_model="numpy", **options)(function)
    except RuntimeError:  # no folder is writable: compile in every process
        return numba.njit(error_model="numpy", **options)(function)
    if cache := getattr(compiled, "_cache", None):  # there is none with NUMBA_DISABLE_JIT
        # Saving reads the index too, so one that cannot be read counts as empty and is replaced.
        read_index = _or_nothing(cache._cache_file._load_index)
        cache._cache_file._load_index = lambda: read_index() or {}
        cache.load_overload = _or_nothing(cache.load_overload)
        cache.save_overload = _or_nothing(cache.save_overload)
    return compiled


def _or_nothing(access: Callable[..., Any]) -> Callable[..., Any]:
    """The cache only saves time, so a full disk or a spoilt file must not stop a run.

    Nor must a file of an earlier version, which may name a class that has moved since.
    """

    def attempt(*arguments: Any) -> Any:
        with suppress(OSError, EOFError, UnpicklingError, ImportError, AttributeError):
            return access(*arguments)

    return attempt


def inlined(function: Function) -> Function:
    """Compile a small part of a kernel into its callers, so that calling it costs nothing.

    It must allocate no array, since it runs without numba's reference counting.
    """
    options: dict[str, Any] = {"forceinline": True, "_nrt": False, "error_model": "numpy"}
    return numba.njit(**options)(function)
