"""The thesis's own numbers."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import pandas as pd

from gridcon.reproduce.comparison import compare
from gridcon.studies.seasonal_storage.fits import Decay, Fits, Line

FITS = Fits(
    storage=Decay(((0.586, 0.866),)),
    storage_use=Decay(((0.744, 1.579), (0.177, 0.0581))),
    feed_in=Line(1.005, -1.033),
)
"""Eq. (4.26) to (4.28)."""

RATIOS = (1.1, 3.5)
"""The least PV ratio, by eq. (4.25), and the top of figure 11."""


def table_2() -> pd.DataFrame:
    """`saving_percent` and `size_percent` by profile."""
    return _read("table_2.csv").copy()


def figure(key: str) -> float:
    """One of the numbers in the thesis's text."""
    return float(_read("figures.csv").at[key, "value"])


def beside_published(computed: Mapping[str, float]) -> pd.DataFrame:
    """Some numbers from the thesis's text, with ours and the differences."""
    rows = _read("figures.csv").loc[list(computed)]
    table = compare(rows["value"], computed, rows["unit"].fillna("").to_dict()).round(3)
    return table.assign(Source=rows["place"]).set_index(rows["figure"].rename("Figure"))


@cache
def _read(name: str) -> pd.DataFrame:
    # A wheel carries the repository's data/thesis beside this file.
    here = Path(__file__).parent
    folder = here / "data" if (here / "data").is_dir() else here.parents[2] / "data/thesis"
    return pd.read_csv(folder / name, encoding="utf-8", index_col=0)
