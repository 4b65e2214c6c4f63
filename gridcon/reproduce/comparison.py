"""Tables that set published figures beside computed ones."""

from collections.abc import Mapping
from typing import Any

import pandas as pd


def compare(
    published: Mapping[Any, float] | pd.Series,
    computed: Mapping[Any, float] | pd.Series,
    unit: str | Mapping[Any, str] = "",
    relative: bool = False,
) -> pd.DataFrame:
    """A row for each published figure, with the computed one and the difference.

    Args:
        unit: One for all rows, or one for each.
        relative: Whether to add the difference in percent of the published figure.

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
