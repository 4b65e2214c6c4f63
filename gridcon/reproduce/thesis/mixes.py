"""Chapter 3 of the thesis: figures 4 and 5."""

from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from gridcon.plots import Chapter, Chart, Table, new_figure
from gridcon.reproduce.thesis import variants
from gridcon.solver import Solution, solve
from gridcon.studies.portfolio import Portfolio, report, system
from gridcon.studies.pv_and_load import THESIS_MIXES, LoadsAndPv

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def chapters_and_extra_costs() -> tuple[list[Chapter], dict[str, float]]:
    """With the fraction by which each published mix is dearer, by the name of its table."""
    found = [_chapter("0-24", figure=4), _chapter("8-20", figure=5)]
    extra_costs = {chapter.items[-1].name: extra for chapter, extra in found}
    return [chapter for chapter, _ in found], extra_costs


def _chapter(hours: str, figure: int) -> tuple[Chapter, float]:
    scenario, mix = Portfolio(), THESIS_MIXES[hours]
    site = variants.as_portfolio(variants.rebuilt(), hours)
    best = solve(system.energy_system(scenario, site))
    theirs = system.with_mix(scenario, site, mix)
    shares = system.share_table(scenario, site, best)
    table = (100 * shares).rename(columns=report.SHARE_COLUMNS)
    table.insert(0, "Published (%)", 100 * pd.Series(mix))
    ours_used, theirs_used = (
        100 * system.indicators(site, solution)["self_consumption"] for solution in (best, theirs)
    )
    name, extra = hours.replace("-", "_"), theirs.objective / best.objective - 1
    chapter = Chapter(
        f"Portfolio for the hours {hours}",
        f"The published mix costs {100 * extra:.1f} % more than "
        f"the best one. It uses {theirs_used:.1f} % of the PV energy, and the best {ours_used:.1f} "
        "%. The ranges are those of mixes within 1 % of the least cost.",
        [
            Chart(
                f"figure_{figure:02}",
                f"Figure {figure}. A week in spring.",
                partial(_weeks, site, theirs, best),
            ),
            Chart(f"shares_{name}", "The shares.", partial(report.shares_figure, shares, mix)),
            Table(f"shares_{name}", "The shares", table.fillna(0).round(1).rename(index=str.upper)),
        ],
    )
    return chapter, extra


def _weeks(site: LoadsAndPv, theirs: Solution, best: Solution) -> "Figure":
    figure, (upper, lower) = new_figure(2, size=(9, 5.4), sharex=True, sharey=True)
    report.week_figure(site, theirs, "Published mix", upper)
    report.week_figure(site, best, "Computed mix", lower)
    return figure
