"""The best design from a list of transformers and a battery module, proven best.

With the connection held, the least cost is convex in the battery's size. So the best whole number
of modules lies next to the best size, and two trials for each transformer settle the choice.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import pandas as pd

from gridcon.errors import InfeasibleError, InputError
from gridcon.formatting import format_number
from gridcon.plots import Chapter, Chart, Table
from gridcon.solver import CostSurface
from gridcon.studies.local_grid.costs import unit_costs
from gridcon.studies.local_grid.design.figures import catalogue_figure
from gridcon.studies.local_grid.design.finding import Finding
from gridcon.studies.local_grid.design.futures import Future
from gridcon.studies.local_grid.design.systems import Offer, design_system, sizes_of, with_sizes
from gridcon.studies.local_grid.result import DRAWN
from gridcon.studies.local_grid.scenario import LocalGrid

_COLUMNS = {
    "kva": "Transformer (kVA)",
    "price": "Its price (€)",
    "grid_kw": "Connection (kW)",
    "modules": "Modules",
    "storage_kwh": "Battery (kWh)",
    "cost": "Annual cost (€)",
}


def with_module_price(scenario: LocalGrid) -> LocalGrid:
    """The scenario in which a kWh of battery costs what it does as part of a module."""
    kwh, price = scenario.catalogue.module_kwh, scenario.catalogue.module_eur
    if kwh is None or price is None:
        return scenario
    return scenario.updated({"battery.capex_eur_per_kwh": price / kwh})


def choose(
    scenario: LocalGrid, futures: Sequence[Future], offer: Offer | None
) -> tuple[LocalGrid, Finding]:
    """The scenario with the best sizes and their prices, and the report on all candidates."""
    surface = CostSurface(design_system(scenario, futures, offer, strict=True))
    rows = list(_candidates(scenario, surface))
    if not rows:
        raise InputError(
            "Every rating in catalogue.transformers_kva exceeds grid.max_kw. Add a smaller one."
        )
    best = min(rows, key=lambda row: row["cost"])
    if math.isinf(best["cost"]):
        raise InfeasibleError(
            "No choice from the catalogue can serve the load. List a larger transformer, or "
            "allow a larger connection or battery."
        )
    chosen = with_sizes(scenario, best["grid_kw"], best["storage_kwh"])
    if best["kva"]:
        added_kw = best["grid_kw"] - scenario.grid.existing_kw
        chosen = chosen.updated({"grid.capex_eur_per_kw": best["price"] / added_kw})

    free = surface.solution({})
    values = {
        "transformer_kva": best["kva"],
        "battery_modules": best["modules"],
        "catalogue_extra_cost_eur": best["cost"] - free.objective,
    }
    headlines = {"transformer_kva": ("Transformer", "kVA"), "battery_modules": ("Modules", "")}
    headlines = {key: label for key, label in headlines.items() if values[key] is not None}
    chapter = partial(_chapter, scenario, rows, best, sizes_of(free), free.objective)
    return chosen, Finding(values, chapter, headlines)


def _candidates(scenario: LocalGrid, surface: CostSurface) -> Iterator[dict[str, Any]]:
    """The best design with each transformer; its cost is infinite if there is none."""
    catalogue, grid = scenario.catalogue, scenario.grid
    if not catalogue.transformers_kva:
        yield {"kva": None, "price": None} | _best_battery(scenario, surface, {})
    annuity = unit_costs(scenario.updated({"grid.capex_eur_per_kw": 1})).grid_eur_per_kw
    for number, kva in enumerate(catalogue.transformers_kva):
        added_kw = kva * catalogue.power_factor
        grid_kw, usual = grid.existing_kw + added_kw, added_kw * grid.capex_eur_per_kw
        if grid.max_kw is not None and grid_kw > grid.max_kw:
            continue
        price = catalogue.transformers_eur[number] if catalogue.transformers_eur else usual
        best = _best_battery(scenario, surface, {DRAWN: grid_kw})
        cost = best["cost"] + annuity * (price - usual)
        yield best | {"kva": kva, "price": price, "grid_kw": grid_kw, "cost": cost}


def _best_battery(scenario: LocalGrid, surface: CostSurface, held: dict) -> dict[str, Any]:
    module_kwh, existing = scenario.catalogue.module_kwh, scenario.battery.existing_kwh
    try:
        best, modules = surface.solution(held), None
        if module_kwh:
            share = max(best.capacities["battery"] - existing, 0) / module_kwh
            sizes = {
                count: held | {"battery": existing + count * module_kwh}
                for count in (math.floor(share), math.floor(share) + 1)
            }
            modules = min(sizes, key=lambda count: surface.cost(sizes[count]))
            best = surface.solution(sizes[modules])
    except InfeasibleError:
        return {"grid_kw": None, "modules": None, "storage_kwh": None, "cost": math.inf}
    grid_kw, kwh = sizes_of(best)
    return {"grid_kw": grid_kw, "modules": modules, "storage_kwh": kwh, "cost": best.objective}


def _chapter(
    scenario: LocalGrid,
    rows: list[dict[str, Any]],
    best: dict[str, Any],
    free_sizes: tuple[float, float],
    free_cost: float,
) -> Chapter:
    catalogue, parts = scenario.catalogue, []
    if best["kva"] is not None:
        parts.append(
            f"a transformer of {format_number(best['kva'])} kVA at a power factor of "
            f"{catalogue.power_factor:g}"
            if best["kva"]
            else "no new transformer"
        )
    if best["modules"] is not None:
        parts.append(f"{best['modules']} × {catalogue.module_kwh:g} kWh of battery")
    extra = best["cost"] - free_cost
    text = (
        f"The best choice is {' with '.join(parts)}. It costs {format_number(abs(extra))} € a year "
        f"{'more' if extra >= 0 else 'less'} than the best free sizes at the price per kW, "
        f"{format_number(free_sizes[0])} kW and {format_number(free_sizes[1])} kWh.\n\n"
        "The choice is proven, not rounded: the cost is convex in the battery's size, so no other "
        "choice from the catalogue can be cheaper."
    )
    frame = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(float).replace(math.inf, math.nan)
    caption = "The best design with each transformer. One without a cost cannot serve the load."
    shown = frame.dropna(axis="columns", how="all").rename(columns=_COLUMNS)
    draw = partial(catalogue_figure, frame)
    chart = Chart("catalogue", "Each transformer with its best battery.", draw)
    items = (chart, Table("catalogue", caption, shown)) if catalogue.transformers_kva else ()
    return Chapter("Sizes one can order", text, items)
