"""Lets a solved energy system be freed.

solph keeps every series in a table on its class, by the owner's id, and never removes one. A
converter's entry refers to its buses, and so keeps the whole system alive.
"""

import functools
import weakref
from typing import Any

from oemof import solph
from oemof.solph._plumbing import Apply, SequenceDict

from gridcon.solver.series import parts_of

OWN_SERIES = "_own_series"
"""The attribute in which a node or flow holds what its class's table would keep alive."""


def release_with_owners(system: solph.EnergySystem) -> None:
    """Tie the life of each series in the system to the node or flow that it belongs to."""
    for part in parts_of(system).values():
        for owner in (part, getattr(part, "investment", None), getattr(part, "nonconvex", None)):
            kind: type = type(owner)
            if tables := _tables_of(kind):
                _adopt(owner, tables)


@functools.cache
def series_attributes(kind: type) -> dict[str, Apply]:
    """The attributes that solph keeps on a class, and not in its instances."""
    attributes = (item for base in reversed(kind.__mro__) for item in vars(base).items())
    return {name: value for name, value in attributes if isinstance(value, Apply)}


@functools.cache
def _tables_of(kind: type) -> list[dict[int, Any]]:
    return [attribute.data for attribute in series_attributes(kind).values()]


def _adopt(owner: Any, tables: list[dict[int, Any]]) -> None:
    if OWN_SERIES not in vars(owner):
        setattr(owner, OWN_SERIES, [])
        weakref.finalize(owner, _forget, id(owner), tables).atexit = False
    for table in tables:
        if type(factors := table.get(id(owner))) is SequenceDict:
            getattr(owner, OWN_SERIES).append(factors)
            table[id(owner)] = weakref.proxy(factors)


def _forget(identity: int, tables: list[dict[int, Any]]) -> None:
    for table in tables:
        table.pop(identity, None)
