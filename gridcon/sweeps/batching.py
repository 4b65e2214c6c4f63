"""Group cases so that each can start from the solver's work on those before it."""

import math
import re
from collections import defaultdict
from collections.abc import Container, Sequence

from gridcon.sweeps.job import Batch, Case

MAX_BATCH = 64
MIN_BATCHES = 16

# A guess by name. A wrong one costs time only: the solver checks what it may reuse.
_PRICES_A_CAPACITY = re.compile(r"^finance\.|^prl\.|capex|lcoe|lifetime|cost")


def batches_of(cases: Sequence[Case], solver: str) -> list[Batch]:
    """Batches of cases that differ in capacity costs only, the longest first.

    They depend on the cases alone, so that the same sweep gives the same digits on any number
    of workers and after any interruption.
    """
    distinct = {case.identity: case for case in cases}.values()
    groups = defaultdict(list)
    for case in distinct:
        physical = [item for item in case.changes.items() if not _PRICES_A_CAPACITY.search(item[0])]
        groups[repr(physical)].append(case)
    warm = solver in ("auto", "fast")
    size = min(MAX_BATCH, math.ceil(len(distinct) / MIN_BATCHES)) if warm else 1
    batches = [
        tuple(group[start : start + size])
        for group in groups.values()
        for start in range(0, len(group), size)
    ]
    return sorted(batches, key=len, reverse=True)


def unfinished(batches: Sequence[Batch], finished: Container[str]) -> list[Batch]:
    """Each batch up to its last open case. Those before it are solved again for their cuts."""
    remaining = []
    for batch in batches:
        open_cases = [index for index, case in enumerate(batch) if case.identity not in finished]
        if open_cases:
            remaining.append(batch[: open_cases[-1] + 1])
    return remaining
