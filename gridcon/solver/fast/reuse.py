"""Carries cuts from one solve to the next."""

import io
import pickle
from collections import deque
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
        self._searches: deque[tuple[bytes, Search]] = deque(maxlen=_SYSTEMS_KEPT)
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
    searches, spelling = warm_start._searches, _spell_out(network)
    known = next((pair for pair in searches if pair[0] == spelling), None)
    if known is None:
        searches.append(known := (spelling, Search(network)))
    return known[1]


def _spell_out(network: Network) -> bytes:
    """Everything but the costs and bounds of the variables. Comparing it beats hashing it."""
    # pickle only serves as a quick and complete walk over the network; nothing is unpickled.
    walker = pickle.Pickler(spelling := io.BytesIO())
    walker.dispatch_table = {np.ndarray: lambda array: (bytes, (array.tobytes(),))}
    walker.dump({**vars(network), "variables": len(network.variables.costs)})
    return spelling.getvalue()
