"""The best design from a list of transformers and a battery module, proven best.

With the connection held, the least cost is convex in the battery's size. So the best whole number
of modules lies next to the best size, and two trials for each transformer settle the choice.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import pandas as pd

from gridcon.design.figures import catalogue_figure
from gridcon.design.finding import Finding
from gridcon.design.futures import Future, changed
from gridcon.design.options import Catalogue
from gridcon.design.systems import lay_out_all, strict
from gridcon.errors import InfeasibleError, InputError
from gridcon.formatting import format_eur, format_number, listed
from gridcon.plots import Chapter, Chart, Table
from gridcon.site import Battery, Site, Size
from gridcon.solver import CostSurface

_COLUMNS = {
    "kva": "Transformer (kVA)",
    "price": "Its price (€)",
    "grid_kw": "Connection (kW)",
    "modules": "Modules",
    "storage_kwh": "Battery (kWh)",
    "cost": "Annual cost (€)",
}


def with_module_price(site: Site, catalogue: Catalogue) -> Site:
    """The site at which a kWh of battery costs what it does as part of a module."""
    kwh, price, key = catalogue.module_kwh, catalogue.module_eur, _battery_size(site)
    if kwh is None or price is None or key is None:
        return site
    return site.with_sizes({key: site.sizes[key].priced_at(price / kwh)})


def choose(futures: Sequence[Future], catalogue: Catalogue) -> tuple[Sequence[Future], Finding]:
    """The futures with the best choice fixed at its price, and the report on all candidates.

    The modules are those of the first battery whose size is open. A size that is not open stays.
    """
    site = futures[0].site
    is_grid_open = site.sizes[site.grid_size_key].fixed is None
    ratings = catalogue.transformers_kva if is_grid_open else ()
    if not (ratings or (catalogue.module_kwh and _battery_size(site))):
        return futures, Finding({})
    search = _Search(futures, catalogue)
    rows = list(search.candidates(ratings))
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
    sizes, chosen = site.sizes, dict[str, Size]()
    if best["kva"] is not None:
        chosen[search.grid] = grid = sizes[search.grid].held_at(best["grid_kw"])
        if added_kw := best["grid_kw"] - grid.existing:
            chosen[search.grid] = grid.priced_at(best["price"] / added_kw)
    if search.battery and best["modules"] is not None:
        chosen[search.battery] = sizes[search.battery].held_at(best["storage_kwh"])

    free = search.surface.solution({})
    values = {
        "transformer_kva": best["kva"],
        "battery_modules": best["modules"],
        "catalogue_extra_cost_eur": best["cost"] - free.objective,
    }
    headlines = {"transformer_kva": ("Transformer", "kVA"), "battery_modules": ("Modules", "")}
    headlines = {key: label for key, label in headlines.items() if values[key] is not None}
    free_sizes = listed(
        sizes[name].worded(free.capacities[key])
        for name, key in search.keys.items()
        if sizes[name].is_open
    )
    chapter = partial(_chapter, catalogue, rows, best, free_sizes, free.objective)
    futures = changed(futures, lambda site: site.with_sizes(chosen))
    return futures, Finding(values, chapter, headlines)


def _battery_size(site: Site) -> str | None:
    keys = (site.size_key(name, "kwh") or "" for name in site.of_kind(Battery))
    return next((key for key in keys if site.sizes[key].is_open), None)


class _Search:
    """The best design with each transformer; its cost is infinite if there is none."""

    def __init__(self, futures: Sequence[Future], catalogue: Catalogue) -> None:
        self.catalogue, self.site = catalogue, futures[0].site
        self.grid, self.battery = self.site.grid_size_key, _battery_size(self.site)
        layout = lay_out_all(changed(futures, strict))[0]
        self.surface, self.keys = CostSurface(layout.system), layout.keys

    def candidates(self, ratings: Sequence[float]) -> Iterator[dict[str, Any]]:
        if not ratings:
            yield {"kva": None, "price": None} | self._best_battery({})
        catalogue, grid = self.catalogue, self.site.sizes[self.grid]
        for number, kva in enumerate(ratings):
            assert grid.equipment is not None
            added_kw = kva * catalogue.power_factor
            grid_kw, usual = grid.existing + added_kw, added_kw * grid.equipment.capex
            if grid_kw > grid.largest:
                continue
            price = catalogue.transformers_eur[number] if catalogue.transformers_eur else usual
            best = self._best_battery({self.keys[self.grid]: grid_kw})
            cost = best["cost"] + grid.priced_at(price - usual).annual_cost(self.site.finance)
            yield best | {"kva": kva, "price": price, "grid_kw": grid_kw, "cost": cost}

    def _best_battery(self, held: dict) -> dict[str, Any]:
        surface, battery = self.surface, self.keys.get(self.battery or "", "")
        try:
            best, modules = surface.solution(held), None
            if self.battery and (module_kwh := self.catalogue.module_kwh):
                existing = self.site.sizes[self.battery].existing
                share = max(best.capacities[battery] - existing, 0) / module_kwh
                sizes = {
                    count: held | {battery: existing + count * module_kwh}
                    for count in (math.floor(share), math.floor(share) + 1)
                }
                modules = min(sizes, key=lambda count: surface.cost(sizes[count]))
                best = surface.solution(sizes[modules])
        except InfeasibleError:
            return {"grid_kw": None, "modules": None, "storage_kwh": None, "cost": math.inf}
        grid_kw, kwh = map(best.capacities.get, (self.keys.get(self.grid, ""), battery))
        return {"grid_kw": grid_kw, "modules": modules, "storage_kwh": kwh, "cost": best.objective}


def _chapter(
    catalogue: Catalogue,
    rows: list[dict[str, Any]],
    best: dict[str, Any],
    free_sizes: str,
    free_cost: float,
) -> Chapter:
    parts = []
    if best["kva"] is not None:
        parts.append(
            f"a transformer of {format_number(best['kva'])} kVA at a power factor of "
            f"{catalogue.power_factor:g}"
            if best["kva"]
            else "no new transformer"
        )
    if best["modules"] is not None:
        parts.append(
            f"{best['modules']} × {catalogue.module_kwh:g} kWh of battery"
            if best["modules"]
            else "no new battery"
        )
    extra = best["cost"] - free_cost
    text = (
        f"The best choice is {' with '.join(parts)}, and no other from the list is cheaper. It "
        f"costs {format_eur(abs(extra))} a year {'more' if extra >= 0 else 'less'} than the best "
        f"design if any size could be bought at the unit price: {free_sizes}."
    )
    frame = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(float).replace(math.inf, math.nan)
    caption = "The best design with each transformer. One without a cost cannot serve the load."
    shown = frame.dropna(axis="columns", how="all").rename(columns=_COLUMNS)
    draw = partial(catalogue_figure, frame)
    chart = Chart(
        "catalogue", "Each transformer that can serve the load, with its best battery.", draw
    )
    items = (chart, Table("catalogue", caption, shown)) if best["kva"] is not None else ()
    return Chapter("Sizes one can order", text, items)
