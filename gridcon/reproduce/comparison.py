"""Tables that set published figures beside computed ones."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from gridcon.plots import Chapter, Table


def compare(
    published: Mapping[Any, float] | pd.Series,
    computed: Mapping[Any, float] | pd.Series,
    unit: str | Mapping[Any, str] = "",
    relative: bool = False,
) -> pd.DataFrame:
    """A row for each published figure, with the computed one and the difference.

    Args:
        published: The publication's figures by name.
        computed: Ours, by the same names and in the same units. Further ones are left out.
        unit: One for all rows, or one for each.
        relative: Whether to add the difference in percent of the published figure.

    Returns:
        The columns "Published", "Computed" and "Difference" (computed less published), and
        "Unit" and "Difference (%)" where they were asked for.

    Raises:
        KeyError: If a published figure was not computed.
    """
    theirs = pd.Series(published, dtype=float)
    ours = pd.Series(computed, dtype=float).loc[theirs.index]
    table = pd.DataFrame({"Published": theirs, "Computed": ours, "Difference": ours - theirs})
    if unit:
        table["Unit"] = unit if isinstance(unit, str) else pd.Series(unit)
    if relative:
        table["Difference (%)"] = 100 * table["Difference"] / theirs.abs().where(theirs != 0)
    return table


def tables_of(chapters: Sequence[Chapter]) -> dict[str, pd.DataFrame]:
    """The chapters' tables by name. An answer that is read from them cannot contradict them."""
    items = (item for chapter in chapters for item in chapter.items)
    return {item.name: item.frame for item in items if isinstance(item, Table)}
