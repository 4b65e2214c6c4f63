"""The chapters of seasonal-storage."""

from functools import partial

import pandas as pd

from gridcon.plots import Chapter, Chart, Table
from gridcon.solver import Solution
from gridcon.studies.seasonal_storage import figures
from gridcon.studies.seasonal_storage.figures import QUANTITIES
from gridcon.studies.seasonal_storage.scenario import SeasonalStorage
from gridcon.studies.seasonal_storage.system import Supply
from gridcon.studies.seasonal_storage.trade_off import Curve


def storage_chapter(supply: Supply, solution: Solution) -> Chapter:
    text = (
        "The storage is full when the longest lack of sun begins, and holds only its reserve when "
        "that ends. When it is refilled in between is not determined: other courses cost the same."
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
    )
