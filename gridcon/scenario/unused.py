"""Warnings for keys that were set but play no part in a run.

They are no errors, since a sweep may switch on in one case what it leaves off in another.
"""

from collections.abc import Iterator
from functools import cache
from operator import attrgetter

from gridcon.scenario.model import Scenario, Section


def no_effect(scenario: Scenario, reason: str, *keys: str) -> Iterator[str]:
    """One warning for those of the dotted `keys`, or of such sections, that are not at default."""
    changed = []
    for key in keys:
        own, usual = map(attrgetter(key), (scenario, _defaults(type(scenario))))
        if own == usual:
            continue
        if isinstance(own, Section):
            changed += [f"{key}.{name}" for name, x in own.flat().items() if x != usual.value(name)]
        else:
            changed.append(key)
    if changed:
        yield f"No effect, since {reason}: {', '.join(changed)}."


@cache
def _defaults(kind: type[Scenario]) -> Scenario:
    return kind()
