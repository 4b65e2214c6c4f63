"""Why four results differ from the published ones, as far as experiments show it."""

from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from gridcon.plots import Chapter, Chart, Table, add_legend, label_axes, new_figure
from gridcon.plots.style import BLUE, INK, ORANGE
from gridcon.reproduce.thesis import experiments, published, variants
from gridcon.studies.pv_and_load import THESIS_MIXES

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def chapters() -> list[Chapter]:
    return [_sizes(), _portfolio(), _storage()]


def _sizes() -> Chapter:
    table = experiments.sizing_by_variant()
    ours, flatness = table.loc[variants.REBUILT], experiments.flatness()
    g1 = flatness.loc["G1"]
    return Chapter(
        "Why G1's size and the size for cheap PV differ",
        "Each experiment changes one assumption, and none is fitted to a result. Mühldorf is a "
        "built-in lowland weather region near Austria, whose market the thesis assumes.\n\n"
        f"The published sizes behave like the PV energy used on site, not like the energy made. "
        f"Read so, they are {ours['Sizes as used: mean error']:.1f} points off on average instead "
        f"of {ours['Sizes as made: mean error']:.1f}. G1, which feeds in most at weekends, comes "
        f"to {ours['G1 used']:.1f} % against a published {g1['Published size']:.1f} %, and H0 with "
        f"cheap PV to {ours['Cheap PV: used']:.1f} % against "
        f"{published.figure('cheap_pv_size'):.0f} %. No variant brings the energy made "
        "within 5 points of either."
        "\n\nWith cheap PV, no profiles can give both the published size and saving. "
        "A plant that makes 48 % of the load gains 0.10 € on "
        "each kWh when PV falls from 0.20 to 0.10 €/kWh, and at 0.20 €/kWh it saves at most the "
        f"published 9.2 %. That allows {experiments.most_saving_with_cheap_pv():.1f} %, but the "
        "thesis reports 28 %.\n\n"
        f"The optima are also flat: G1 costs within 1 % of its least from "
        f"{g1['Lowest within 1 %']:.0f} to {g1['Highest within 1 %']:.0f} %.",
        [
            Table("sizing_variants", "Table 2 and cheap PV by variant, in %", table.round(1)),
            Table("flatness", "How flat the optimum is, in %", flatness.round(1)),
        ],
    )


def _portfolio() -> Chapter:
    return Chapter(
        "Why the portfolios differ",
        "The optimum is so flat that the shares follow small changes of the inputs, while the "
        "published mixes cost only a few percent more than the best. For the whole day, what "
        "matters most is when PV peaks on the clock: the later, the more of G6 and the nearer the "
        "published mix. From 8 to 20 h, half an hour moves over 40 points of the shares, and no "
        "variant gives a third each. The 336 days change next to nothing. Normalising over "
        "the whole day moves the shares, but not to the published ones.",
        [
            Table(
                f"portfolio_variants_{hours.replace('-', '_')}",
                f"Best shares for the hours {hours} by variant, in %",
                experiments.portfolio_by_variant(hours).round(1),
            )
            for hours in THESIS_MIXES
        ],
    )


def _storage() -> Chapter:
    table, regions = experiments.storage_by_variant(), experiments.storage_by_region()
    ours = table.loc[variants.REBUILT]
    line = experiments.winter_line(regions)
    needed = (published.figure("storage_at_1.5") - line.offset) / line.slope
    return Chapter(
        "Why the seasonal storage differs",
        "The storage holds what PV lacks from November to February, so it depends on PV's share "
        "of those months above all. Summer time, the course of the day and the 336 days "
        f"hardly move it. The reconstructed ES0 has {ours['PV in winter']:.1f} % of its energy "
        "in winter, and three of those four months are estimates. Across the 15 weather regions, "
        f"each further point takes {-line.slope:.1f} points off the storage at a ratio of 1.5, and "
        f"the published 16 % belongs to about {needed:.0f} %.\n\n"
        "The load served from storage, published as 23 %, also depends on how PV lies in the day. "
        "No variant brings it quite that low.",
        [
            Chart(
                "storage_by_winter",
                "The least storage at a PV ratio of 1.5, over PV's share of the winter.",
                partial(_winter_figure, regions, ours),
            ),
            Table("storage_variants", "By variant, in % of PV or of the load", table.round(1)),
            Table("storage_regions", "By weather region, in %", regions.round(1), folded=True),
        ],
    )


def _winter_figure(regions: pd.DataFrame, ours: pd.Series) -> "Figure":
    figure, axes = new_figure()
    x, y = "PV in winter", "Storage at 1.5"
    axes.plot(regions[x], regions[y], "o", color=BLUE, label="Weather regions")
    axes.plot(ours[x], ours[y], "D", color=ORANGE, label="Reconstructed ES0")
    axes.axhline(published.figure("storage_at_1.5"), color=INK, linestyle="--", label="Published")
    axes.set_ylim(bottom=0)
    label_axes(axes, "PV energy from November to February in %", "Storage in % of the load")
    add_legend(axes)
    return figure
