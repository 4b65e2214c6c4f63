"""The report's own numbers."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from gridcon.reproduce.comparison import compare


def published_tables() -> pd.DataFrame:
    """Tables 4 to 11: a row for each cell, with its `table`, its case and its `percent`."""
    return _read("tables.csv")


def beside_published(group: str, computed: Mapping[str, float]) -> pd.DataFrame:
    """A group of the report's single figures, with ours and the differences."""
    rows = _read("figures.csv").set_index(["group", "figure"]).loc[group]
    table = compare(rows["value"], computed, rows["unit"].to_dict(), relative=True).round(2)
    table[["Difference", "Difference (%)"]] += 0.0  # no negative zero
    return table.assign(Source=rows["place"]).rename_axis("Figure")


def _read(name: str) -> pd.DataFrame:
    # A wheel carries the repository's data/gridcon-report beside this file.
    here = Path(__file__).parent
    folder = here / "data" if (here / "data").is_dir() else here.parents[2] / "data/gridcon-report"
    return pd.read_csv(folder / name, encoding="utf-8")
