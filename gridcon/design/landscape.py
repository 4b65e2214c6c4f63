"""The annual cost over two sizes, and how far they may stray from the optimum."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import product

import numpy as np
import pandas as pd

from gridcon.design.figures import landscape_figure
from gridcon.design.finding import Finding
from gridcon.design.futures import Future, changed
from gridcon.design.systems import lay_out_all, strict
from gridcon.errors import NoOptimumError
from gridcon.formatting import format_eur, format_number
from gridcon.plots import Chapter, Chart, Table
from gridcon.progress import waiting_for
from gridcon.site import Site, Size
from gridcon.site.assets.grid import EMERGENCY, GRID
from gridcon.site.finance import UNITS
from gridcon.solver import CostSurface
from gridcon.solver.solution import Key

PERCENTS = (1, 5)
_MARGIN = 0.15

Spans = Mapping[str, tuple[float, float] | None]
"""Two sizes by name, across and upwards, each from and to; or None for what is near the optimum."""


def map_costs(
    futures: Sequence[Future], spans: Spans, points: int, design: Mapping[str, float]
) -> Finding:
    """The ranges near the optimum at once; the map itself when a report asks for it."""

    def freed(site: Site) -> Site:
        sizes = {name: replace(site.sizes[name], fixed=None) for name in spans}
        return strict(site).with_sizes(sizes).without_budget()

    futures = changed(futures, freed)
    layout = lay_out_all(futures)[0]
    surface, keys = CostSurface(layout.system), {name: layout.keys[name] for name in spans}
    values = {}
    try:
        for percent, (name, key) in product(PERCENTS, keys.items()):
            low, high = surface.extent(key, percent / 100)
            values[f"within_{percent}_percent_min_{name}"] = low
            values[f"within_{percent}_percent_max_{name}"] = high
    except NoOptimumError as error:
        raise type(error)(f"There is no landscape, in which both sizes are free. {error}") from None
    chapter = partial(_chapter, futures, surface, keys, spans, points, values, design)
    return Finding(values, cache(chapter))


def least_connection(futures: Sequence[Future], keys: Sequence[Key], others: pd.Index) -> list:
    """The infeasible border: for each other size, the smallest connection that serves the load."""
    system = lay_out_all(changed(futures, lambda site: site.without(EMERGENCY)))[0].system
    surface = CostSurface(system).needing(keys[0])
    return [surface.cost({keys[1]: size}) for size in others]


def cost_table(surface: CostSurface, keys: Sequence[Key], x: pd.Index, y: pd.Index) -> pd.DataFrame:
    """A column for each size in `x` and a row for each in `y`; NaN where infeasible."""
    costs = np.full((len(y), len(x)), np.nan)
    with waiting_for("Mapping the costs") as task:
        for row, upwards in enumerate(y):
            task.status = f"row {row + 1} of {len(y)}"
            for column in reversed(range(len(x))):
                cost = surface.cost(dict(zip(keys, (x[column], upwards), strict=True)))
                if math.isinf(cost):
                    break  # A smaller size cannot serve the load either.
                costs[row, column] = cost
    return pd.DataFrame(costs, y, x)


def _axis(
    size: Size, given: tuple[float, float] | None, near: Sequence[float], points: int
) -> pd.Index:
    margin = _MARGIN * (max(near) - min(near)) or 1.0
    span = given or (min(near) - margin, max(near) + margin)
    low, high = np.clip(span, size.existing, size.largest)
    return pd.Index(np.unique(np.linspace(low, high, points)), name=size.title)


def _chapter(
    futures: Sequence[Future],
    surface: CostSurface,
    keys: Mapping[str, Key],
    spans: Spans,
    points: int,
    values: dict[str, float],
    design: Mapping[str, float],
) -> Chapter:
    sizes = {name: futures[0].site.sizes[name] for name in spans}

    def span(percent: int, name: str) -> list[float]:
        return [values[f"within_{percent}_percent_{end}_{name}"] for end in ("min", "max")]

    def words(percent: int) -> str:
        ranges = (
            f"{' to '.join(map(format_number, span(percent, name)))} {UNITS[size.unit]} of "
            f"{size.subject}"
            for name, size in sizes.items()
        )
        return f"Designs within {percent} % of that have {' and '.join(ranges)}."

    x, y = (_axis(sizes[n], spans[n], [*span(5, n), design[n]], points) for n in spans)
    best, pair = surface.solution({}), list(keys.values())
    optimum = best.capacities[pair[0]], best.capacities[pair[1]]
    costs, border = cost_table(surface, pair, x, y), None
    tables = []
    if next(iter(sizes.values())).asset == GRID:
        # The optimum is often a corner of the border, which a line through the rows would cut.
        corners = pd.Index(np.union1d(y, [round(optimum[1], 6)]), name=y.name)
        border = pd.Series(least_connection(futures, pair, corners), corners, name=x.name)
        if EMERGENCY not in futures[0].site.assets:
            # Just beyond the border, the surface may price the shortfall instead of refusing it.
            costs = costs.mask(x.to_numpy() < (1 - 1e-6) * border[y].to_numpy()[:, None])
        caption = "The smallest connection that serves the load"
        tables.append(Table("border", caption, border.to_frame(), on_page=False))
    tables.insert(0, Table("landscape", "The landscape in € a year", costs, on_page=False))
    text = (
        f"If both sizes are free, the least cost is {format_eur(best.objective)} a year. "
        f"{' '.join(map(words, PERCENTS))} Not every pair from these ranges will do, since the "
        "two sizes depend on each other."
    )
    chosen = tuple(design[name] for name in spans)
    draw = partial(landscape_figure, costs, border, best.objective, optimum, chosen, PERCENTS)
    caption = "The annual cost with each pair of sizes, each run in the best way."
    return Chapter(
        "How far the sizes may stray", text, [Chart("landscape", caption, draw), *tables]
    )
