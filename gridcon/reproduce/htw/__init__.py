"""The HTW Berlin study on decentralised solar storage, chapters 3 to 6."""

from collections.abc import Mapping
from typing import Any

from gridcon.plots import Report
from gridcon.reproduce.households import Cases
from gridcon.reproduce.htw import cost, feed_in, self_supply

__all__ = ["reproduce"]


def reproduce(changes: Mapping[str, Any] | None = None) -> Report:
    """The study's tables and figures. `changes` are household keys, such as `load.file`."""
    cases = Cases({}, changes or {})
    shares, prices = self_supply.shares(cases), cost.break_even_prices(cases)
    forecasts = feed_in.forecast_table(cases)
    chapters = [
        self_supply.chapter(cases, shares),
        self_supply.influences_chapter(cases),
        cost.chapter(cases, prices),
        feed_in.limits_chapter(cases),
        feed_in.forecasts_chapter(cases, forecasts),
    ]
    headlines = [
        (f"{label} (published {row['Published']:,.0f})", f"{row['Computed']:,.{digits}f}", unit)
        for label, row, digits, unit in [
            ("Self-sufficiency", shares.loc["4 kWp, 4 kWh: self-sufficiency"], 1, "%"),
            ("Break-even battery price", prices.loc["Reference"], 0, "€/kWh"),
            ("Curtailed, early charging", forecasts.loc["Early charging: curtailed"], 1, "%"),
            ("Curtailed, dynamic limit", forecasts.loc["Adaptive forecast: curtailed"], 1, "%"),
        ]
    ]
    return cases.report("The HTW study on solar storage, reproduced", chapters, headlines)
