"""How near the reproduction of the GridCON report comes, read from its comparisons."""

from collections.abc import Callable, Iterator, Mapping

import pandas as pd

from gridcon.formatting import format_number, listed, uncapitalised
from gridcon.plots import Answer
from gridcon.reproduce.gridcon_report.tables import REDUCTION_TABLES

NEAR = 5
"""A difference that counts as a miss: in points for a table's cell, else in percent."""

_SINGLE_FIGURES = {
    "costs": "{}",
    "profiles": "{}",
    "constant_draw": "{} on the August day",
    "day": "{} on the August day",
    "losses": "the losses at {}",
    "reference": "the reference case's {}",
}


def answer(tables: Mapping[str, pd.DataFrame], extra_cost: Callable[[float], float]) -> Answer:
    """The report's first screen.

    Args:
        tables: The report's tables by name.
        extra_cost: For a battery size in kWh, by which fraction the reference case costs more.
    """
    errors = tables["cells"]["Difference"].abs()
    reductions, worst = errors.loc[REDUCTION_TABLES], errors.groupby("table").max()
    figures = pd.concat({name: tables[name] for name in _SINGLE_FIGURES})
    missed = figures[figures["Difference (%)"].abs() > NEAR]
    connection = tables["reference"].loc["Connection"]
    near_tables = f"{(worst <= NEAR).sum()} of {len(worst)}"
    near_figures = f"{len(figures) - len(missed)} of {len(figures)}"
    sentences = [
        "The report's main result is the share of the grid connection that can be saved. Its "
        f"{len(reductions)} published values are met within {reductions.mean():.1f} points on "
        f"average, and within {reductions.max():.1f} at worst.",
        f"In all, {near_tables} tables agree within {NEAR} points in every cell, and "
        f"{near_figures} single figures within {NEAR} %.",
        *_missed_tables(worst[worst > NEAR]),
        *_missed_figures(missed, extra_cost),
    ]
    headlines = [
        ("Connection saved: mean error", f"{reductions.mean():.2f}", "points"),
        ("Connection saved: largest error", f"{reductions.max():.2f}", "points"),
        (
            f"Reference connection (published {connection['Published']:,.0f})",
            format_number(connection["Computed"]),
            "kW",
        ),
        (f"Tables within {NEAR} points", near_tables, ""),
    ]
    basis = (
        "The report's PV profile is not public. Ours is a reconstruction that was revised once "
        "with the report's tables in view, so the agreement is not a blind test. PRL is the "
        "report's name for frequency containment reserve (FCR)."
    )
    return Answer(" ".join(sentences), headlines, basis)


def _missed_tables(worst: pd.Series) -> Iterator[str]:
    for number, points in worst.items():
        why = ": it divides by the battery's highest power, which the cost hardly determines"
        yield f"Table {number} is missed by up to {points:.0f} points{why * (number == 10)}."


def _missed_figures(missed: pd.DataFrame, extra_cost: Callable[[float], float]) -> Iterator[str]:
    if (key := ("reference", "Battery")) in missed.index:
        published, computed = missed.loc[key, ["Published", "Computed"]]
        extra = 100 * extra_cost(published)
        cost = f"that size costs {extra:.1f} % more"
        cost = (
            f"the optimum is flat: that size costs only {extra:.1f} % more" if extra < 1 else cost
        )
        yield (
            f"The reference battery has {computed:,.0f} kWh against about {published:,.0f} in the "
            f"report's chart; {cost}."
        )
    others = [
        f"{_SINGLE_FIGURES[table].format(uncapitalised(figure))} "
        f"({format_number(row['Computed'])} against {format_number(row['Published'])} "
        f"{row['Unit']}{', read from a chart' * ('model-read' in row['Source'])})"
        for (table, figure), row in missed.iterrows()
        if (table, figure) != key
    ]
    if others:
        yield f"Missed with no known cause: {listed(others)}."
