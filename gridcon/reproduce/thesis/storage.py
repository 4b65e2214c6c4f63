"""Chapter 4 of the thesis: figures 6 to 11, and its worked examples."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from gridcon.plots import Chapter, Chart, Table, add_legend, label_axes, line_chart, new_figure
from gridcon.plots.style import INK
from gridcon.reproduce.thesis import published, variants
from gridcon.solver import solve
from gridcon.studies.seasonal_storage import figures, report, trade_off
from gridcon.studies.seasonal_storage.fits import Costs, Fits
from gridcon.studies.seasonal_storage.scenario import TradeOff
from gridcon.studies.seasonal_storage.system import Supply
from gridcon.studies.seasonal_storage.trade_off import Curve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_EXAMPLE = Costs(
    pv_eur_per_kwh=0.10,
    feed_in_eur_per_kwh=0.07,
    storage_use_eur_per_kwh=0.05,
    storage_eur_per_kwh_year=0.30,
)
_FIGURE_11_PV_COSTS = (0.08, 0.10, 0.12, 0.14, 0.16, 0.18, 0.20)


def worked_examples(fits: Fits) -> dict[str, float]:
    """The examples of section 4.4.4, by eq. (4.32)."""
    least, most = published.RATIOS

    def at_least_ratio(capacity_cost: float) -> float:
        today = replace(_EXAMPLE, pv_eur_per_kwh=0.20, storage_eur_per_kwh_year=capacity_cost)
        return fits.marginal_cost(least, today)

    ratio = fits.optimal_ratio(_EXAMPLE, least, most)
    return {
        "threshold": brentq(at_least_ratio, 0, 100),
        "best_ratio": ratio,
        "best_storage": 100 * fits.storage(ratio),
    }


def chapters() -> list[Chapter]:
    supply = variants.as_supply(variants.rebuilt())
    curve = trade_off.curve(supply, TradeOff())
    return [_least_storage(supply, curve), _best_ratio(supply, curve)]


def _least_storage(supply: Supply, curve: Curve) -> Chapter:
    solution = solve(supply.energy_system(_EXAMPLE, ratio=1.25))
    exact = 100 * trade_off.least_storage(supply, np.array([1.5, 2]))
    beside = published.beside_published(
        {
            "least_ratio": 100 * supply.least_ratio,
            "storage_at_1.5": exact.at[1.5, "storage_ratio"],
            "use_at_1.5": exact.at[1.5, "storage_use_ratio"],
            "feed_in_at_1.5": exact.at[1.5, "feed_in_ratio"],
            "storage_at_2": exact.at[2.0, "storage_ratio"],
            "feed_in_at_2": exact.at[2.0, "feed_in_ratio"] / 2,
        }
    )
    fits = report.fits_table(curve)
    fits.insert(0, "Published", list(published.FITS.formulas().values()))
    courses = {
        6: ("How the load is supplied on a day.", figures.day_figure),
        7: ("The storage's content at a PV ratio of 1.25.", figures.year_figure),
        8: ("The days around its lowest content.", figures.lowest_figure),
    }
    return Chapter(
        "Seasonal storage",
        "The load is the published mix from 8 to 20 h. The thesis's least PV ratio is a safe "
        "bound, as if all energy passed through the storage. Its feed-in of 45 % at a ratio of 2 "
        "disagrees with its own eq. (4.28), which gives 49 %.",
        [
            *(
                Chart(f"figure_{n:02}", f"Figure {n}. {caption}", partial(draw, supply, solution))
                for n, (caption, draw) in courses.items()
            ),
            Chart("figure_09", "Figure 9. Storage and feed-in.", partial(_figure_9, curve)),
            Chart(
                "figure_10",
                "Figure 10. The optima and the regressions.",
                partial(figures.fits_figure, curve, published.FITS),
            ),
            Table("storage", "The values in the text", beside),
            Table("fits", "Eq. (4.26) to (4.28)", fits),
        ],
    )


def _best_ratio(supply: Supply, curve: Curve) -> Chapter:
    table = published.beside_published(worked_examples(published.FITS))
    table = table.drop(columns="Difference").rename(columns={"Computed": "Published fits"})
    exact = trade_off.exact_optimum(supply, _EXAMPLE, curve.span[1])
    table.insert(2, "Our fits", np.round(list(worked_examples(curve.fits).values()), 3))
    table.insert(3, "Exact", np.round([np.nan, exact["pv_ratio"], 100 * exact["storage_ratio"]], 3))
    return Chapter(
        "The best PV ratio",
        "With the published coefficients, eq. (4.32) gives the thesis's two examples. The storage "
        "of the second is 12 % in the text, but the thesis's own eq. (4.26) gives less, and "
        "section 4.4.2 has 11 % for the same ratio.\n\n"
        "The exact storage falls almost in straight lines as PV grows, which one exponential "
        "cannot follow. So the exact optimum jumps where the fitted one glides.",
        [
            Table("examples", "The worked examples of section 4.4.4", table),
            Chart(
                "figure_11",
                "Figure 11. The best PV ratio, with 0.05 €/kWh for use and 0.07 €/kWh for feed-in.",
                partial(_figure_11, supply, curve),
            ),
        ],
    )


def _figure_9(curve: Curve) -> "Figure":
    ratios = curve.table.index.to_numpy()
    ours, theirs = curve.table, pd.DataFrame(published.FITS.at(ratios), curve.table.index)
    figure, panels = new_figure(1, 2, size=(9, 3.4))
    for axes, key, whole, name, stated in (
        (panels[0], "storage_ratio", 1, "Storage in % of the load", "storage_at_2"),
        (panels[1], "feed_in_ratio", ratios, "Feed-in in % of the PV energy", "feed_in_at_2"),
    ):
        line_chart((100 * ours[key] / whole).rename("Computed"), "PV ratio R", name, axes=axes)
        axes.plot(100 * theirs[key] / whole, "--", color=INK, label="Published fit")
        axes.plot(2, published.figure(stated), "x", color=INK, ms=9, label="Published in the text")
        axes.set_ylim(bottom=0)
    panels[1].legend(frameon=False, fontsize=9)
    return figure


def _figure_11(supply: Supply, curve: Curve) -> "Figure":
    figure, (left, right) = new_figure(1, 2, size=(9.5, 4.2), sharey=True)
    costs = _FIGURE_11_PV_COSTS
    figures.optimum_lines(left, published.FITS, _EXAMPLE, costs, published.RATIOS, 0.7)
    figures.optimum_lines(right, curve.fits, _EXAMPLE, costs, curve.span, 0.7)
    figures.optimum_dots(right, supply, _EXAMPLE, costs, curve.span, 0.7)
    label_axes(left, left.get_xlabel(), left.get_ylabel(), "Published fits")
    label_axes(right, right.get_xlabel(), title="Our fits, and exact optima")
    add_legend(right, "Cost of PV")
    return figure
