"""How near the reproduction of the thesis comes, read from its comparisons."""

from collections.abc import Mapping

import pandas as pd

from gridcon.plots import Answer
from gridcon.reproduce.thesis import experiments, published

NEAR_POINTS = 1
NEAR_SHARE_POINTS = 5
_STORAGE = "Storage over load at a PV ratio of 1.5"


def answer(tables: Mapping[str, pd.DataFrame], extra_costs: Mapping[str, float]) -> Answer:
    """The report's first screen.

    Args:
        tables: The report's tables by name. Those on the causes may be missing.
        extra_costs: By the name of its table, the fraction by which each published mix is dearer.
    """
    table_2, storage = tables["table_2"], tables["storage"].loc[_STORAGE]
    savings = table_2["Difference"].abs()
    made, used = (
        (table_2[column] - table_2["Size, published"]).abs().mean()
        for column in ("PV energy made", "PV energy used on site")
    )
    shares = max(
        (tables[name]["Best (%)"] - tables[name]["Published (%)"]).abs().max()
        for name in extra_costs
    )
    extra = 100 * max(extra_costs.values())

    sizes = f"The PV sizes are {made:.1f} points off on average"
    if used < made:
        sizes += f", but only {used:.1f} if the thesis means the energy used on site"
    mixes = f"The two best customer mixes are met within {shares:.0f} points."
    if shares > NEAR_SHARE_POINTS:
        mixes = (
            f"The best customer mixes are missed, by up to {shares:.0f} points of a share; the "
            f"published ones cost up to {extra:.1f} % more"
            f"{', so the optimum is flat' * (extra < NEAR_SHARE_POINTS)}."
        )
    sentences = [
        f"The savings from PV are met within {savings.max():.1f} points for all {len(savings)} "
        "load profiles.",
        f"{sizes}.",
        _cheap_pv(tables["cheap_pv"]),
        mixes,
        _storage(storage, tables),
    ]
    headlines = [
        ("Savings: largest error", f"{savings.max():.1f}", "points"),
        ("PV sizes: mean error", f"{made:.1f}", "points"),
        ("Extra cost of the published mixes, at most", f"{extra:.1f}", "%"),
        (
            f"Storage (published {storage['Published']:g})",
            f"{storage['Computed']:.1f}",
            "% of load",
        ),
    ]
    basis = (
        "The thesis's PV profile is not public. A reconstruction stands in for it, in which six "
        "of the twelve monthly levels are estimates. The published values are those of the "
        "thesis's text and tables, since its pictures were not available."
    )
    return Answer(" ".join(filter(None, sentences)), headlines, basis)


def _cheap_pv(table: pd.DataFrame) -> str:
    (_, saving), (_, size) = table.iterrows()
    if abs(size["Difference"]) <= NEAR_SHARE_POINTS:
        return ""
    is_impossible = experiments.most_saving_with_cheap_pv() < saving["Published"] - NEAR_POINTS
    return (
        f"With cheap PV the plant makes {size['Computed']:.0f} % of the load, against a published "
        f"{size['Published']:g} %{' that contradicts the published saving' * is_impossible}."
    )


def _storage(row: pd.Series, tables: Mapping[str, pd.DataFrame]) -> str:
    text = (
        f"At a PV ratio of 1.5, the seasonal storage needs {row['Computed']:.1f} % of the year's "
        f"load, against a published {row['Published']:g} %"
    )
    if abs(row["Difference"]) <= NEAR_POINTS or "storage_regions" not in tables:
        return f"{text}."
    line = experiments.winter_line(tables["storage_regions"])
    needed = (published.figure("storage_at_1.5") - line.offset) / line.slope
    ours = tables["storage_variants"]["PV in winter"].iloc[0]
    return (
        f"{text}; that would fit a PV profile with {needed:.0f} % of its energy in winter, where "
        f"ours has {ours:.1f} %."
    )
