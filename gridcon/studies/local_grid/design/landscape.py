"""The annual cost over connection and battery, and how far the sizes may stray from the optimum."""

import math
from collections.abc import Sequence
from functools import cache, partial
from itertools import product

import numpy as np
import pandas as pd

from gridcon.errors import NoOptimumError
from gridcon.formatting import format_number
from gridcon.plots import Chapter, Chart, Table
from gridcon.solver import CostSurface
from gridcon.studies.local_grid.costs import require_bounded
from gridcon.studies.local_grid.design.figures import landscape_figure
from gridcon.studies.local_grid.design.finding import Finding
from gridcon.studies.local_grid.design.futures import Future
from gridcon.studies.local_grid.design.systems import design_system, sizes_of
from gridcon.studies.local_grid.result import DRAWN
from gridcon.studies.local_grid.scenario import LocalGrid

PERCENTS = (1, 5)
_SIZES = {"grid_kw": DRAWN, "storage_kwh": "battery"}
_MARGIN = 0.15


def map_costs(
    scenario: LocalGrid, futures: Sequence[Future], design: tuple[float, float]
) -> Finding:
    """The ranges near the optimum at once; the map itself when a report asks for it."""
    scenario = scenario.updated({"grid.kw": None, "battery.kwh": None})
    surface = CostSurface(design_system(scenario, futures, strict=True))
    values = {}
    try:
        require_bounded(scenario)
        for percent, (name, key) in product(PERCENTS, _SIZES.items()):
            low, high = surface.extent(key, percent / 100)
            values[f"within_{percent}_percent_min_{name}"] = low
            values[f"within_{percent}_percent_max_{name}"] = high
    except NoOptimumError as error:
        raise type(error)(f"There is no landscape, in which both sizes are free. {error}") from None
    return Finding(values, cache(partial(_chapter, scenario, futures, surface, values, design)))


def least_connection(scenario: LocalGrid, futures: Sequence[Future], kwh: pd.Index) -> np.ndarray:
    """The infeasible border: for each battery, the smallest connection that serves the load."""
    only_grid_costs = {
        "grid.capex_eur_per_kw": 1,
        "grid.max_kw": None,
        "battery.capex_eur_per_kwh": 0,
        "prl.weeks": 0,
        "prl.move_eur": 0,
        "prices.loss_eur_per_kwh": 0,
    }
    scenario = scenario.updated(only_grid_costs | {"prices.emergency_eur_per_kwh": 1e9})
    surface = CostSurface(design_system(scenario, futures, strict=True))
    return np.array([surface.solution({"battery": size}).capacities[DRAWN] for size in kwh])


def cost_table(surface: CostSurface, kw: np.ndarray, kwh: np.ndarray) -> pd.DataFrame:
    """A row for each battery and a column for each connection; NaN where infeasible."""
    costs = np.full((len(kwh), len(kw)), np.nan)
    for row, battery in enumerate(kwh):
        for column in reversed(range(len(kw))):
            cost = surface.cost({DRAWN: kw[column], "battery": battery})
            if math.isinf(cost):
                break  # A smaller connection cannot serve the load either.
            costs[row, column] = cost
    return pd.DataFrame(
        costs, pd.Index(kwh, name="Battery (kWh)"), pd.Index(kw, name="Connection (kW)")
    )


def _axis(
    given: tuple[float, float] | None,
    near: Sequence[float],
    existing: float,
    largest: float | None,
    points: int,
) -> np.ndarray:
    margin = _MARGIN * (max(near) - min(near)) or 1.0
    span = given or (min(near) - margin, max(near) + margin)
    low, high = np.clip(span, existing, largest)
    return np.unique(np.linspace(low, high, points))


def _chapter(
    scenario: LocalGrid,
    futures: Sequence[Future],
    surface: CostSurface,
    values: dict[str, float],
    design: tuple[float, float],
) -> Chapter:
    def span(percent: int, name: str) -> list[float]:
        return [values[f"within_{percent}_percent_{end}_{name}"] for end in ("min", "max")]

    def words(percent: int) -> str:
        kw, kwh = (" to ".join(map(format_number, span(percent, name))) for name in _SIZES)
        return f"within {percent} % of it lie connections of {kw} kW and batteries of {kwh} kWh"

    options, grid, battery = scenario.landscape, scenario.grid, scenario.battery
    near_kw, near_kwh = ([*span(5, name), size] for name, size in zip(_SIZES, design, strict=True))
    kw = _axis(options.grid_kw, near_kw, grid.existing_kw, grid.max_kw, options.points)
    kwh = _axis(
        options.battery_kwh, near_kwh, battery.existing_kwh, battery.max_kwh, options.points
    )
    best = surface.solution({})
    costs = cost_table(surface, kw, kwh)
    # The optimum is often a corner of the border, which a line through the rows alone would cut.
    corners = pd.Index(np.union1d(kwh, [round(sizes_of(best)[1], 6)]), name=costs.index.name)
    border = pd.Series(
        least_connection(scenario, futures, corners), corners, name=costs.columns.name
    )
    text = (
        f"With free sizes the least cost is {format_number(best.objective)} € a year: "
        f"{'; '.join(map(words, PERCENTS))}. Not every pair from these ranges will do, since a "
        "smaller connection needs a larger battery."
    )
    caption = "The annual cost with each pair of sizes, each with its best dispatch."
    draw = partial(
        landscape_figure, costs, border, best.objective, sizes_of(best), design, PERCENTS
    )
    items: list[Chart | Table] = [
        Chart("landscape", caption, draw),
        Table("landscape", "The landscape as a table, in € a year", costs, folded=True),
        Table("border", "The smallest connection that serves the load", border.to_frame(), True),
    ]
    return Chapter("The cost landscape", text, items)
