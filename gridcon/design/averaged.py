"""What a design made for the averaged year would have missed in the real ones."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gridcon.design.figures import futures_figure
from gridcon.design.finding import Finding
from gridcon.design.futures import Future
from gridcon.design.systems import operate
from gridcon.formatting import format_eur, format_number, listed
from gridcon.plots import Chapter, Chart, Table
from gridcon.site import Outcome

_COLUMNS = {
    "weight": "Weight",
    "cost": "This design: cost (€)",
    "unserved": "This design: unserved (kWh)",
    "averaged_cost": "Averaged design: cost (€)",
    "averaged_unserved": "Averaged design: unserved (kWh)",
    "averaged_peak": "Averaged design: worst shortfall (kW)",
}


def compare_with_averaged(
    planned: Outcome,
    futures: Sequence[Future],
    outcomes: Sequence[Outcome],
    price: float,
    solver: str,
) -> Finding:
    """Run each future with the sizes of the averaged design, whose optimum is `planned`.

    `price` is what a kWh of unserved load really costs.
    """

    def indicators(outcome: Outcome) -> tuple[float, float, float]:
        kwh = outcome.annual_kwh(outcome.unserved_kw)
        cost = outcome.cost_without_emergency_eur + outcome.site.running_weight * price * kwh
        return cost, kwh, outcome.unserved_kw.max()

    def with_averaged(outcome: Outcome) -> Outcome:
        # A penalty would drown all other costs in the solver's relative gap.
        site = outcome.site.with_sizes(planned.site.sizes).held(planned.sizes)
        return operate(site.with_emergency(price), solver)

    rows = [
        (future.weight, *indicators(own)[:2], *indicators(with_averaged(own)))
        for future, own in zip(futures, outcomes, strict=True)
    ]
    names = pd.Index([future.name or "the scenario" for future in futures], name="Future")
    table = pd.DataFrame(rows, names, list(_COLUMNS))
    mean = {name: float(np.dot(table["weight"], column)) for name, column in table.items()}
    sizes = {key: size for key, size in futures[0].site.sizes.items() if size.equipment}
    values = {
        "futures": len(futures),
        **{f"averaged_{key}": planned.sizes[key] for key in sizes},
        "averaged_promised_cost_eur": planned.money_eur,
        "averaged_expected_cost_eur": mean["averaged_cost"],
        "averaged_extra_cost_eur": mean["averaged_cost"] - mean["cost"],
        "averaged_unserved_kwh": mean["averaged_unserved"],
        "averaged_worst_unserved_kwh": table["averaged_unserved"].max(),
        "averaged_unserved_peak_kw": table["averaged_peak"].max(),
    }
    headlines = {"averaged_unserved_kwh": ("Unserved by the averaged design", "kWh")}
    design = listed(size.worded(planned.sizes[key]) for key, size in sizes.items())
    return Finding(values, partial(_chapter, table, values, design, price), headlines)


def _chapter(table: pd.DataFrame, values: Mapping[str, Any], design: str, price: float) -> Chapter:
    shown = {key.removeprefix("averaged_"): format_number(abs(x)) for key, x in values.items()}
    failing = int((table["averaged_unserved"] > 0).sum())
    missed = (
        f"It would leave load unserved in {failing} of the {len(table)} years: "
        f"{shown['unserved_kwh']} kWh on average and {shown['worst_unserved_kwh']} kWh in the "
        f"worst, with up to {shown['unserved_peak_kw']} kW. At {price:g} € for each such kWh, it"
        if failing
        else "It would serve the load in every year, and"
    )
    extra_eur = values["averaged_extra_cost_eur"]
    text = (
        f"This design has the least cost on average over {len(table)} possible "
        f"year{'s' * (len(table) > 1)}, with the same sizes for all.\n\n"
        "A simpler way is to plan for one average year, in which the sun shines alike on all days "
        f"of a month. That averaged design has {design}, and promises "
        f"{format_eur(values['averaged_promised_cost_eur'])} a year. {missed} would really cost "
        f"{format_eur(values['averaged_expected_cost_eur'])}, which is "
        f"{format_eur(abs(extra_eur))} {'more' if extra_eur >= 0 else 'less'} than this design."
    )
    caption = "Both designs in each year. Costs include unserved load at its price."
    items: list[Chart | Table] = [
        Chart("futures", caption, partial(futures_figure, table)),
        Table("futures", "The years as a table", table.rename(columns=_COLUMNS), True),
    ]
    return Chapter("One design for many years", text, items)
