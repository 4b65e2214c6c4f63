"""The energy system of a design: one site for each future, all of the same sizes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from gridcon.components.terminals import EMERGENCY_EUR_PER_KWH
from gridcon.design.futures import Future
from gridcon.site import Outcome, Site, lay_out
from gridcon.site.assets.grid import EMERGENCY, Emergency
from gridcon.site.model import empty_system
from gridcon.site.place import Layout
from gridcon.solver import PairedCapacities, Solution, solve
from gridcon.solver.solution import Key


def lay_out_all(futures: Sequence[Future]) -> list[Layout]:
    """The futures in one system, whose objective is the expected annual cost.

    The first has no suffix, so the sizes have their usual names. Each makes its own offers.
    """
    system = empty_system(futures[0].site.axis)
    layouts = [
        lay_out(future.site, system, f"@{number}" if number else "", future.weight)
        for number, future in enumerate(futures)
    ]
    first, *others = ([*layout.keys.values(), *layout.shared] for layout in layouts)
    for layout, keys in zip(layouts[1:], others, strict=True):
        for number, pair in enumerate(zip(keys, first, strict=True)):
            system.add(PairedCapacities(layout.named(f"same_size_{number}"), *pair))
    return layouts


def optimise(futures: Sequence[Future], solver: str) -> list[Outcome]:
    """Solve all futures as one, and give each its part as if it had been solved alone."""
    layouts = lay_out_all(futures)
    whole = solve(layouts[0].system, solver)
    parts = [_part(whole, layout) for layout in layouts] if len(futures) > 1 else [whole]
    return [
        Outcome(future.site, layouts[0], part) for future, part in zip(futures, parts, strict=True)
    ]


def operate(site: Site, solver: str) -> Outcome:
    """Solve one site alone, as if its year were certain."""
    return optimise([Future("", 1.0, site)], solver)[0]


def strict(site: Site) -> Site:
    """The site for which unserved load is infeasible, unless that has a real price."""
    emergency = site.assets.get(EMERGENCY)
    is_penalty = isinstance(emergency, Emergency) and emergency.eur_per_kwh >= EMERGENCY_EUR_PER_KWH
    return site.without(EMERGENCY) if is_penalty else site


def _part(whole: Solution, layout: Layout) -> Solution:
    labels, weight = {label for owned in layout.owned.values() for label in owned}, layout.weight

    def own(key: Key) -> bool:
        return (key if isinstance(key, str) else key[0]) in labels

    def plain(key: Any) -> Any:
        return key.replace(layout.suffix, "") if isinstance(key, str) else tuple(map(plain, key))

    def entries(table: Mapping, change: Callable = lambda value: value) -> dict:
        return {plain(key): change(value) for key, value in table.items() if own(key)}

    def columns(frame: pd.DataFrame) -> pd.DataFrame:
        kept = frame.loc[:, [own(key) for key in frame.columns]]
        return kept.rename(columns=plain)

    capacity = entries(whole.capacity_costs, lambda cost: cost / weight)
    operating = entries(whole.operating_costs, lambda cost: cost / weight)
    if "other" in whole.operating_costs:  # it belongs to no node, so all futures bear it alike
        operating["other"] = whole.operating_costs["other"]
    return replace(
        whole,
        objective=sum(capacity.values()) + sum(operating.values()),
        nodes=entries(whole.nodes),
        capacities=entries(whole.capacities),
        invested=entries(whole.invested),
        decisions=entries(whole.decisions),
        schedules=entries(whole.schedules),
        capacity_costs=capacity,
        operating_costs=operating,
        flows=columns(whole.flows),
        storage_content=columns(whole.storage_content),
        prices=columns(whole.prices) / weight,
    )
