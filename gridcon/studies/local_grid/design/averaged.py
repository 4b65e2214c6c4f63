"""What a design made for the averaged year would have missed in the real ones."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gridcon.formatting import format_number
from gridcon.plots import Chapter, Chart, Table
from gridcon.solver import Solution
from gridcon.studies.local_grid.design.figures import futures_figure
from gridcon.studies.local_grid.design.finding import Finding
from gridcon.studies.local_grid.design.futures import Future
from gridcon.studies.local_grid.design.operation import operation_of, unserved_price
from gridcon.studies.local_grid.design.systems import Offer, operate, sizes_of
from gridcon.studies.local_grid.result import annual_cost_eur, cost_without_emergency
from gridcon.studies.local_grid.scenario import LocalGrid

_COLUMNS = {
    "weight": "Weight",
    "cost": "This design: cost (€)",
    "unserved": "This design: unserved (kWh)",
    "averaged_cost": "Averaged design: cost (€)",
    "averaged_unserved": "Averaged design: unserved (kWh)",
    "averaged_peak": "Averaged design: worst shortfall (kW)",
}


def compare_with_averaged(
    averaged: LocalGrid,
    promise: Solution,
    futures: Sequence[Future],
    solutions: Sequence[Solution],
    offer: Offer | None,
    solver: str,
) -> Finding:
    """Run each future with the sizes of `averaged`, which promised the cost of `promise`."""
    price, axis = unserved_price(averaged), futures[0].profiles.axis
    # The penalty would drown all other costs in the solver's relative gap.
    priced = averaged.updated({"prices.emergency_eur_per_kwh": price})

    def outcome(solution: Solution) -> tuple[float, float, float]:
        unserved = operation_of(solution)["unserved_kw"]
        kwh = unserved.sum() * axis.step_hours * axis.annual_weight
        cost = cost_without_emergency(solution) + price * kwh
        return cost, kwh, unserved.max()

    rows = [
        (future.weight, *outcome(own)[:2], *outcome(operate(priced, future, solver, offer)))
        for future, own in zip(futures, solutions, strict=True)
    ]
    names = pd.Index([future.name or "the scenario" for future in futures], name="Future")
    table = pd.DataFrame(rows, names, list(_COLUMNS))
    mean = {name: float(np.dot(table["weight"], column)) for name, column in table.items()}
    grid_kw, storage_kwh = sizes_of(promise)
    values = {
        "futures": len(futures),
        "averaged_grid_kw": grid_kw,
        "averaged_storage_kwh": storage_kwh,
        "averaged_promised_cost_eur": annual_cost_eur(averaged, promise),
        "averaged_expected_cost_eur": mean["averaged_cost"],
        "averaged_extra_cost_eur": mean["averaged_cost"] - mean["cost"],
        "averaged_unserved_kwh": mean["averaged_unserved"],
        "averaged_worst_unserved_kwh": table["averaged_unserved"].max(),
        "averaged_unserved_peak_kw": table["averaged_peak"].max(),
    }
    headlines = {"averaged_unserved_kwh": ("Unserved by the averaged design", "kWh")}
    return Finding(values, partial(_chapter, table, values, price), headlines)


def _chapter(table: pd.DataFrame, values: Mapping[str, Any], price: float) -> Chapter:
    shown = {key.removeprefix("averaged_"): format_number(abs(x)) for key, x in values.items()}
    failing = int((table["averaged_unserved"] > 0).sum())
    missed = (
        f"It would leave load unserved in {failing} of them: {shown['unserved_kwh']} kWh a year on "
        f"average and {shown['worst_unserved_kwh']} kWh in the worst, with up to "
        f"{shown['unserved_peak_kw']} kW. At {price:g} € for each such kWh, it"
        if failing
        else "It would serve the load in all of them, and"
    )
    side = "more" if values["averaged_extra_cost_eur"] >= 0 else "less"
    text = (
        f"This design has the least expected cost over {len(table)} futures, with one connection "
        "and one battery for all.\n\n"
        "Averaging the futures, with one mean day of generation for each month, would have led to "
        f"{shown['grid_kw']} kW and {shown['storage_kwh']} kWh, and promised "
        f"{format_number(values['averaged_promised_cost_eur'])} € a year. {missed} would really "
        f"cost {format_number(values['averaged_expected_cost_eur'])} €, which is "
        f"{shown['extra_cost_eur']} € {side} than this design."
    )
    caption = "Both designs in each future. Costs include unserved load at its price."
    items: list[Chart | Table] = [
        Chart("futures", caption, partial(futures_figure, table)),
        Table("futures", "The futures as a table, per year", table.rename(columns=_COLUMNS), True),
    ]
    return Chapter("One design for many years", text, items)
