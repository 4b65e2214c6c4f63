"""Sizes and a dispatch with which the critical load survives an outage of a given length.

What an outage asks of the backup battery is convex in the sizes. So the linear program gets its
tangents as cutting planes, until its optimum breaks none. No tangent cuts off a design that would
survive, so that optimum is the true one. The tangents are limits on a content and on capacities,
which keep a site on the fast path.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from oemof.network import Node

from gridcon.design.catalogue import choose
from gridcon.design.finding import Finding
from gridcon.design.futures import Future
from gridcon.design.options import Catalogue
from gridcon.design.systems import optimise
from gridcon.errors import InfeasibleError, NoOptimumError
from gridcon.progress import waiting_for
from gridcon.site import Asset, Outcome, Place, Site
from gridcon.site.outage import ONE, Island, Linear, value_of
from gridcon.solver import CapacityConstraint, StepLimit

BACKUP = "outage_backup"
"""The name of a site's `Backup`. `site.without(BACKUP)` is free of the demand."""

MOST_ROUNDS = 100

_EXACT = 1e-9
_ROUNDING = 1e-7
"""Sizes that were optimised lie on the edge of what is feasible, and beyond it by rounding."""

_TIME_BLOCKS = 12

Sizes = Mapping[str, float]


class Backup(Asset):
    """Makes a site meet the demand of its `Outage`.

    Where all sizes are held, its limits are exact. Otherwise they are the tangents that have been
    found so far, and `sized_for_outage` completes them. If the site's series or its battery have
    changed since, they are taken anew at the same sizes.

    Attributes:
        island: The `Island` for which the tangents hold.
        points: The sizes at which they touch.
        contents: Each is a least content for each step, and zero where it adds nothing.
        rows: Each is at most zero, and has only sizes.
    """

    is_search_aid: ClassVar[bool] = True

    island: Any = None
    points: Any = ()
    contents: Any = ()
    rows: Any = ()

    def limits(self, place: Place) -> Iterator[Node]:
        layout, site = place.layout, place.layout.site
        island = Island.of(site)
        held = _held_sizes(site, island)
        slack_kwh = _ROUNDING * island.scale_kwh
        is_held = len(held) == len(island.size_keys)
        cuts = Backup(island=island).touching(held) if is_held else self.fitted(site)

        def parts(linear: Linear) -> tuple[Any, dict]:
            known = {key: x for key, x in linear.items() if key == ONE or key in held}
            rest = {layout.keys[key]: x for key, x in linear.items() if key not in known}
            return value_of(known, held), {key: x for key, x in rest.items() if np.any(x)}

        for number, row in enumerate(cuts.rows):
            constant, factors = parts(row)
            if factors:
                yield CapacityConstraint(
                    f"{place.label}_sizes_{number}", factors, at_most=-constant
                )
            elif constant > slack_kwh:
                raise InfeasibleError(
                    f"The sizes are too small for an outage of {island.outage.hours:g} hours. "
                    "Allow larger ones, or lower outage.hours."
                )
        for number, content in enumerate(cuts.contents):
            constant, factors = parts(content)
            yield StepLimit(
                f"{place.label}_{number}",
                layout.named(island.name or ""),
                at_least=constant - slack_kwh * is_held,
                plus=factors,
                when="start",
            )

    def fitted(self, site: Site) -> "Backup":
        """The tangents for this site. The first is taken at its least sizes."""
        island = Island.of(site)
        if self.island and island.is_like(self.island):
            return self
        least = {key: size.fixed or size.existing for key, size in site.sizes.items()}
        fitted = Backup(island=island)
        for point in self.points or [least]:
            fitted = fitted.touching({**least, **point})
        return fitted

    def touching(self, sizes: Sizes, stored_kwh: Any = -np.inf) -> "Backup":
        """With the tangents at these sizes; or itself, if they would cut off nothing there.

        `stored_kwh` is the content in a dispatch. Without it, any dispatch counts.
        """
        island = self.island
        exact_kwh, need = _EXACT * island.scale_kwh, island.battery and island.content_kwh(sizes)
        rows = [row for row in _rows(island, sizes, need) if row not in self.rows]
        is_broken, contents = any(value_of(row, sizes) > exact_kwh for row in rows), []
        if need:
            need_kwh = value_of(need, sizes)
            known_kwh = np.full(len(need_kwh), island.battery.min_level * sizes[island.kwh])
            for content in self.contents:
                known_kwh = np.maximum(known_kwh, value_of(content, sizes))
            if (is_new := island.starts & (need_kwh > known_kwh + exact_kwh)).any():
                contents.append({key: factor * is_new for key, factor in need.items()})
                is_broken |= (is_new & (need_kwh > stored_kwh + exact_kwh)).any()
        if not is_broken:
            return self
        return Backup(
            island=island,
            points=(*self.points, dict(sizes)),
            contents=(*self.contents, *contents),
            rows=(*self.rows, *rows),
        )


def _rows(island: Island, sizes: Sizes, need: Linear | None) -> list[Linear]:
    """What the sizes alone must meet, in kWh, at the worst step of each time block.

    The battery's power must cover each deficit. And an outage that runs on beyond the window must
    not need more than the battery can hold; within the window, the limit on the content says so.
    """
    is_reached, deficit = island.steps_left() > 0, island.deficit_kw(sizes)
    demands = [
        (deficit, limit, is_reached, max(island.outage.hours, island.step_hours))
        for limit in island.power_limits_kw()
    ]
    if need and island.battery and island.kwh:
        demands.append(
            (need, {island.kwh: island.battery.max_level}, is_reached & ~island.starts, 1)
        )
    rows: list[Linear] = []
    for series, limit, steps, to_kwh in demands:
        values = value_of(series, sizes)
        for block in filter(len, np.array_split(np.flatnonzero(steps), _TIME_BLOCKS)):
            worst = block[values[block].argmax()]
            row = dict.fromkeys(limit, 0.0) | {key: float(x[worst]) for key, x in series.items()}
            if (row := {k: to_kwh * (x - limit.get(k, 0.0)) for k, x in row.items()}) not in rows:
                rows.append(row)
    return rows


def _held_sizes(site: Site, island: Island) -> dict[str, float]:
    sizes = {key: site.sizes[key] for key in island.size_keys}
    return {key: size.largest for key, size in sizes.items() if not size.is_open}


def exempt(site: Site) -> Site:
    """The site without the demand. Its survival can still be studied."""
    return site.without(BACKUP)


def sized_for_outage(
    futures: Sequence[Future], catalogue: Catalogue, solver: str
) -> tuple[Sequence[Future], Sequence[Outcome], Finding]:
    """The optimum that meets the demand in every future, as the first fields of a `Design`."""
    futures = [_with(future, _backup(future).fitted(future.site)) for future in futures]
    if catalogue != Catalogue():  # its report compares with the free optimum, so that comes first
        futures = sized_for_outage(futures, Catalogue(), solver)[0]
    with waiting_for("Sizing for an outage") as task:
        for number in range(MOST_ROUNDS):
            task.status = f"round {number + 1}"
            chosen, choice = choose(futures, catalogue)
            island = _backup(futures[0]).island
            held = _held_sizes(chosen[0].site, island)
            if len(held) < len(island.size_keys):
                outcomes = optimise(chosen, solver)
                cuts = list(map(_tightened, futures, outcomes))
            else:
                # Held sizes are solved exactly, but the choice must not rest on looser limits.
                outcomes, cuts = [], [_backup(future).touching(held) for future in futures]
            if all(new is _backup(future) for new, future in zip(cuts, futures, strict=True)):
                return chosen, outcomes or optimise(chosen, solver), choice
            futures = list(map(_with, futures, cuts))
    raise NoOptimumError(
        f"The sizes for outage.hours did not settle in {MOST_ROUNDS} rounds. Fix the size of a "
        "plant, or join similar plants."
    )


def _tightened(future: Future, outcome: Outcome) -> Backup:
    backup = _backup(future)
    name = backup.island.name
    stored_kwh = outcome.solution.storage_content[name].to_numpy()[:-1] if name else 0.0
    return backup.touching(outcome.sizes, stored_kwh)


def _backup(future: Future) -> Any:
    return future.site.assets[BACKUP]


def _with(future: Future, backup: Backup) -> Future:
    return replace(future, site=future.site.with_asset(BACKUP, backup))
