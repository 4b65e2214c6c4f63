"""Group cases so that each can start from the solver's work on those before it."""

import math
import re
from collections import defaultdict
from collections.abc import Container, Sequence
from typing import Any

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
        for group in map(_by_small_steps, groups.values())
        for start in range(0, len(group), size)
    ]
    return sorted(batches, key=len, reverse=True)


def _by_small_steps(group: list[Case]) -> list[Case]:
    """Let the key with the finest relative steps change fastest, so that neighbours are alike."""
    if len(group) < 3:
        return group
    keys = dict.fromkeys(key for case in group for key in case.changes)
    columns = [[_number(case.changes.get(key)) for case in group] for key in keys]
    columns.sort(key=_relative_step, reverse=True)
    return [group[row[-1]] for row in sorted(zip(*columns, range(len(group)), strict=True))]


def _relative_step(values: list[float]) -> float:
    low, high = min(values), max(values)
    return (high - low) / (len(set(values)) - 1) / (abs(low) + abs(high)) if low < high else 0.0


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return 0.0


def unfinished(batches: Sequence[Batch], finished: Container[str]) -> list[Batch]:
    """Each batch up to its last open case. Those before it are solved again for their cuts."""
    remaining = []
    for batch in batches:
        open_cases = [index for index, case in enumerate(batch) if case.identity not in finished]
        if open_cases:
            remaining.append(batch[: open_cases[-1] + 1])
    return remaining
