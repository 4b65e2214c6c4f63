"""The chapters of seasonal-storage."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from gridcon.formatting import format_number
from gridcon.plots import Chapter, Chart, Table, line_chart
from gridcon.solver import Solution
from gridcon.studies.comparisons import (
    ANNUAL_COST,
    cost_items,
    costs_by_node,
    options_items,
    repriced,
    sensitivity_chapter,
)
from gridcon.studies.pv_and_load.words import cents
from gridcon.studies.seasonal_storage import figures
from gridcon.studies.seasonal_storage.figures import QUANTITIES
from gridcon.studies.seasonal_storage.scenario import SeasonalStorage
from gridcon.studies.seasonal_storage.system import Supply
from gridcon.studies.seasonal_storage.trade_off import Curve

_GIVEN = "This pair"


def cheapest(supply: Supply, values: Mapping[str, Any]) -> tuple[float, float, float] | None:
    """The kWp, kWh and € a year of the best PV ratio, if it is known and cheaper than the given."""
    cost = values.get("exact_optimum_cost_eur_per_kwh")
    if cost is None or cost > values["cost_eur_per_kwh"] - 1e-5:
        return None
    return (
        values["exact_optimum_pv_ratio"] * supply.kwp_per_ratio,
        values["exact_optimum_storage_ratio"] * supply.load_kwh,
        cost * supply.load_kwh,
    )


def options_chapter(
    scenario: SeasonalStorage, supply: Supply, values: Mapping[str, Any], curve: Curve
) -> Chapter:
    exact = curve.table.reset_index().to_dict("records")
    sizes = [
        (
            row["pv_ratio"] * supply.kwp_per_ratio,
            row["storage_ratio"] * supply.load_kwh,
            sum(_cost_parts(scenario, supply, row).values()),
        )
        for row in exact
    ]
    rows = {_GIVEN: (values["pv_kwp"], values["storage_kwh"], values["annual_cost_eur"])}
    if best := cheapest(supply, values):
        rows["Cheapest pair"] = best
    if all(abs(kwp / sizes[-1][0] - 1) > 1e-3 for kwp, _, _ in rows.values()):
        rows["Most PV tried"] = sizes[-1]
    columns = ["PV (kWp)", "Storage (kWh)", ANNUAL_COST]
    table = pd.DataFrame.from_dict(rows, "index", columns=columns).sort_values(columns[0])
    table["Cost (ct/kWh)"] = 100 * table[ANNUAL_COST] / supply.load_kwh
    line = pd.DataFrame(sizes, columns=columns).set_index(columns[0])[columns[1]]
    draw = partial(line_chart, line, *columns[:2])
    text = (
        "A larger plant makes more in winter, and so needs less storage, but feeds more in. With "
        f"less than {format_number(supply.least_ratio * supply.kwp_per_ratio)} kWp, no storage is "
        "large enough."
    )
    items = options_items(table.rename_axis("Option"), _GIVEN)
    chart = Chart("storage_by_pv", "The least storage for each size of PV.", draw)
    return Chapter("The options", text, [*items, chart])


def cost_chapters(
    scenario: SeasonalStorage, supply: Supply, values: Mapping[str, Any], solution: Solution
) -> list[Chapter]:
    """The parts of the annual cost, and what their prices do to it."""
    parts, cost_eur = _cost_parts(scenario, supply, values), values["annual_cost_eur"]
    text = (
        f"Each kWh that the storage delivers costs {100 * scenario.storage.use_eur_per_kwh:g} ct, "
        f"on top of its capacity. Feed-in earns {cents(scenario.prices.feed_in_eur_per_kwh)}."
    )
    names = ("The cost of PV", "The cost of capacity", "The cost of use", "The pay for feed-in")
    effects = repriced(cost_eur, dict(zip(names, parts.values(), strict=True)))
    method = "The plant stays as it is, and no price changes the storage that it needs."
    items = [*cost_items("cost_parts", {_GIVEN: parts}), *costs_by_node(solution)]
    return [
        Chapter("The annual cost", text, items),
        *sensitivity_chapter(effects, cost_eur, "annual cost", method),
    ]


def _cost_parts(
    scenario: SeasonalStorage, supply: Supply, ratios: Mapping[Any, Any]
) -> dict[str, float]:
    costs, kwh = scenario.costs, supply.load_kwh
    return {
        "PV plant": kwh * ratios["pv_ratio"] * costs.pv_eur_per_kwh,
        "Storage capacity": kwh * ratios["storage_ratio"] * costs.storage_eur_per_kwh_year,
        "Use of the storage": kwh * ratios["storage_use_ratio"] * costs.storage_use_eur_per_kwh,
        "Feed-in": -kwh * ratios["feed_in_ratio"] * costs.feed_in_eur_per_kwh,
    }


def storage_chapter(supply: Supply, solution: Solution) -> Chapter:
    text = (
        "The storage is full when the longest lack of sun begins, and holds only its reserve when "
        "that ends. In between, it could also be refilled at other times, at the same cost."
    )
    charts = {
        "storage_year": ("The storage's content over the period.", figures.year_figure),
        "storage_lowest": ("The days around its lowest content.", figures.lowest_figure),
        "supply_day": ("How the load is supplied on one day.", figures.day_figure),
    }
    items = [
        Chart(name, caption, partial(draw, supply, solution))
        for name, (caption, draw) in charts.items()
    ]
    return Chapter("The least storage", text, items)


def curve_chapter(curve: Curve) -> Chapter:
    table = curve.table.rename(columns=QUANTITIES).rename_axis("PV ratio")
    return Chapter(
        "More PV, less storage",
        "Each point is one optimum. R is the PV ratio, and all values are fractions of the "
        "year's load.",
        [
            Chart("fits", "Exact values and their fits.", partial(figures.fits_figure, curve)),
            Table("fits", "The three regressions", fits_table(curve)),
            Table("curve", "The exact values", table, folded=True),
        ],
        appendix=True,
    )


def fits_table(curve: Curve) -> pd.DataFrame:
    spread = curve.table.var(ddof=0)
    table = pd.DataFrame(
        {
            "Fit": pd.Series(curve.fits.formulas()),
            "RMS error": curve.rms_errors(),
            "Largest error": curve.errors().abs().max(),
            "R²": 1 - curve.rms_errors() ** 2 / spread.where(spread > 1e-16),
        }
    )
    return table.rename(index=QUANTITIES)


def optimum_chapter(
    scenario: SeasonalStorage, supply: Supply, curve: Curve, optima: pd.DataFrame
) -> Chapter:
    names = {"pv_ratio": "PV ratio", **QUANTITIES, "cost_eur_per_kwh": "Cost in €/kWh"}
    table = optima.loc[list(names)].rename(index=names)
    price = scenario.prices.certificate_eur_per_kwh
    certificates = pd.DataFrame(
        {
            "Exact (€)": curve.table["storage_ratio"] * supply.load_kwh * price,
            "From the fit (€)": [
                curve.fits.certificate_cost_eur(ratio, supply.load_kwh, price)
                for ratio in curve.table.index
            ],
        }
    ).rename_axis("PV ratio")
    draw = partial(figures.optimum_figure, supply, curve, scenario.costs)
    return Chapter(
        "The best PV ratio",
        f"The fits give it by eq. (4.32), between {curve.span[0]:g} and {curve.span[1]:g}. One "
        f"linear program gives it exactly, down to the least ratio, {supply.least_ratio:.4g}.\n\n"
        "A plant with only a day's storage would have to buy the capacity that it lacks. "
        f"Eq. (4.33) prices that at {price:g} € a year for each kWh of the seasonal storage.",
        [
            Table(
                "optimum",
                "The optimum at the scenario's costs",
                table.rename(columns={"fitted": "From the fits", "exact": "Exact"}),
            ),
            Chart("optimum", "The best ratio at other costs of PV and of capacity.", draw),
            Table("certificates", "Yearly cost of capacity certificates", certificates, True),
        ],
        appendix=True,
    )
