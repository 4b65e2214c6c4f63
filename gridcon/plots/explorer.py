"""The data of the chart in which a report's reader zooms from the year to single steps."""

from typing import Any

import numpy as np
import pandas as pd

from gridcon import analysis
from gridcon.analysis import Dispatch
from gridcon.analysis.dispatch import NEGLIGIBLE_KW
from gridcon.plots.layers import layers, node_colours
from gridcon.plots.style import COLOURS, INK

MOST_VALUES = 900_000
"""Beyond this many values the finest step is made coarser, to keep the page small."""

_MOST_FINE_STEPS = 40_000
_STEPS_S = (60, 900, 3600, 4 * 3600, 86400, 7 * 86400)


def stored_kwh(dispatch: Dispatch) -> pd.DataFrame:
    """The content of those storages that are used."""
    content = dispatch.storage_content
    return content.loc[:, content.max() > NEGLIGIBLE_KW]


def explorer(
    dispatch: Dispatch,
    steps: slice,
    prices: pd.DataFrame | None = None,
    most_values: int = MOST_VALUES,
) -> dict[str, Any]:
    """The flows at the bus, the storages' contents and any prices, for the page's script."""
    index, hours = pd.DatetimeIndex(dispatch.flows.index[steps]), dispatch.step_hours[steps]
    colours = node_colours(dispatch)
    series = [
        (part.name, part.colour, "supply" if part.sign > 0 else "use", part.kw)
        for part in layers(dispatch, steps)
    ]
    for label, level in stored_kwh(dispatch).items():
        kwh = level.to_numpy()[steps.start : steps.stop + 1]
        middle = (kwh[:-1] + kwh[1:]) / 2 if len(kwh) > len(index) else kwh
        series.append((dispatch.title(str(label)), colours[str(label)], "stored", middle))
    for number, (name, price) in enumerate(() if prices is None else prices.items()):
        series.append((str(name), COLOURS[3 + number], "price", 100 * price.to_numpy()[steps]))
    drawn_kw = analysis.exchange(dispatch).to_numpy()[steps].clip(0)
    if drawn_kw.max() > NEGLIGIBLE_KW:
        series.append(("Highest draw from the grid", INK, "peak", drawn_kw))

    seconds = index.as_unit("s").asi8
    starts = _starts(seconds, most_values // max(len(series), 1))
    lengths = np.add.reduceat(hours, starts)
    shown = []
    for name, colour, kind, values in series:
        if kind == "peak":
            means = np.maximum.reduceat(values, starts)
        else:
            means = np.add.reduceat(values * hours, starts) / lengths
        # Whole numbers of four or five digits pack far better than decimals.
        unit = 10.0 ** (np.floor(np.log10(max(np.abs(means).max(), 1e-9) / 2)) - 3)
        counts = np.rint(means / unit).astype(int).tolist()
        shown.append({"name": name, "colour": colour, "kind": kind, "unit": unit, "values": counts})
    wall = index[starts].tz_localize(None).as_unit("s").asi8
    return {
        "kind": "explorer",
        "start": int(wall[0]),
        "clock": np.diff(wall).tolist(),
        "seconds": np.rint(3600 * lengths).astype(int).tolist(),
        "averaged": len(starts) < len(index),
        "series": shown,
    }


def _starts(seconds: np.ndarray, most: int) -> np.ndarray:
    """The first step of each interval: the steps themselves, or else quarter hours or longer."""
    starts = np.arange(len(seconds))
    for step_s in _STEPS_S:
        is_small = len(starts) <= most
        if is_small and (len(starts) <= _MOST_FINE_STEPS or step_s > 900):
            break
        starts = np.unique((seconds - seconds[0]) // step_s, return_index=True)[1]
    return starts
