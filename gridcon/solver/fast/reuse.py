"""Carries cuts from one solve to the next."""

import hashlib
from collections.abc import Iterator
from contextvars import ContextVar, Token
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from gridcon.solver.fast.network import Network
from gridcon.solver.fast.search import Search

_active: ContextVar["WarmStart | None"] = ContextVar("warm_start", default=None)
_SYSTEMS_KEPT = 2


class WarmStart:
    """Inside `with WarmStart():`, the fast path reuses the work of earlier solves.

    That helps where systems differ only in the costs or bounds of capacities. Any other difference
    is noticed, and that system is solved afresh. The object can be entered again and again.
    """

    def __init__(self) -> None:
        self._searches: dict[bytes, Search] = {}
        self._tokens: list[Token] = []

    def __enter__(self) -> "WarmStart":
        self._tokens.append(_active.set(self))
        return self

    def __exit__(self, *_: object) -> None:
        _active.reset(self._tokens.pop())


def search_for(network: Network) -> Search:
    """A search for this network: an earlier one's, if a `WarmStart` has one that fits."""
    if (warm_start := _active.get()) is None:
        return Search(network)
    digest = hashlib.sha256(len(network.variables.costs).to_bytes(8))
    for piece in _pieces(replace(network, variables=None)):  # type: ignore[arg-type]
        digest.update(piece)
    searches = warm_start._searches
    search = searches[digest.digest()] = searches.pop(digest.digest(), None) or Search(network)
    if len(searches) > _SYSTEMS_KEPT:
        del searches[next(iter(searches))]
    return search


def _pieces(value: Any) -> Iterator[Any]:
    """All data in a value, as bytes that two different values never share."""
    if isinstance(value, np.ndarray):
        yield b"array%d" % value.size
        yield np.ascontiguousarray(value)
    elif isinstance(value, dict):
        yield from _pieces(list(value.items()))
    elif is_dataclass(value):
        yield from _pieces([getattr(value, field.name) for field in fields(value)])
    elif isinstance(value, list | tuple):
        yield b"list%d" % len(value)
        for item in value:
            yield from _pieces(item)
    else:
        yield repr(value).encode() + b";"
