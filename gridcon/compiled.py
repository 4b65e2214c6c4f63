"""The one way to compile a loop: numba, with a cache on disk."""

from collections.abc import Callable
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
        return numba.njit(cache=True, error_model="numpy", **options)(function)
    except RuntimeError:  # no folder is writable: compile in every process
        return numba.njit(error_model="numpy", **options)(function)


def inlined(function: Function) -> Function:
    """Compile a small part of a kernel into its callers, so that calling it costs nothing.

    It must allocate no array, since it runs without numba's reference counting.
    """
    options: dict[str, Any] = {"forceinline": True, "_nrt": False, "error_model": "numpy"}
    return numba.njit(**options)(function)
