"""Carries cuts from one solve to the next."""

import hashlib
import io
import pickle
from contextvars import ContextVar, Token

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
    searches, key = warm_start._searches, _fingerprint(network)
    search = searches[key] = searches.pop(key) if key in searches else Search(network)
    if len(searches) > _SYSTEMS_KEPT:
        del searches[next(iter(searches))]
    return search


def _fingerprint(network: Network) -> bytes:
    """A digest of everything but the costs and bounds of the variables."""
    digest, outline = hashlib.sha256(), io.BytesIO()

    def digested(array: np.ndarray) -> tuple:
        digest.update(np.ascontiguousarray(array).data)
        return int, (array.size,)

    # pickle only serves as a quick and complete walk over the network; nothing is unpickled.
    walker = pickle.Pickler(outline)
    walker.dispatch_table = {np.ndarray: digested}
    walker.dump({**vars(network), "variables": len(network.variables.costs)})
    return digest.digest() + outline.getvalue()
