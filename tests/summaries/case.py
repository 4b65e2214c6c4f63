"""A case is a scenario and the summary values worked out for it by hand."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

import gridcon

PART_OF_THE_RUN = "more than nothing, and less than the whole run takes"
SOLVED = {"solver": "fast", "gap": 0, "solve_seconds": PART_OF_THE_RUN}


class Case(NamedTuple):
    """A series or table among the `keys` becomes a file."""

    keys: dict
    expected: dict
    run: Callable = gridcon.run

    def scenario(self, study, folder):
        # Half hours, so that a sum of kW does not pass for kWh.
        keys = {"time.step_minutes": 30} | self.keys
        for key, value in self.keys.items():
            if isinstance(value, pd.Series | pd.DataFrame):
                keys[key] = folder / f"{key}.csv"
                value.rename_axis("time").to_csv(keys[key])
        return gridcon.load_scenario(study, keys)


def hourly(base, blocks=None, days=1):
    """kW from Monday of week 2: `base`, but for {(from, to): kW} in hours from the start."""
    kw = np.full(24 * days, float(base))
    for (start, end), value in (blocks or {}).items():
        kw[start:end] = value
    index = pd.date_range("2024-01-08", periods=len(kw), freq="h", tz="Europe/Berlin")
    return pd.Series(kw, index, name="power_kw")
