"""The HTW Berlin study on decentralised solar storage, chapters 3 to 6."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from gridcon.plots import Report
from gridcon.reproduce.comparison import tables_of
from gridcon.reproduce.households import Cases
from gridcon.reproduce.htw import cost, feed_in, self_supply

__all__ = ["reproduce"]

_NEAR_CURTAILMENT = 0.2


def reproduce(changes: Mapping[str, Any] | None = None) -> Report:
    """The study's tables and figures.

    Args:
        changes: Values by `household` key, such as `load.file`, to work on your own data.

    Returns:
        The report, which opens with how near the results come to the published ones.
    """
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
    weather = cases.profiles.weather
    is_hourly = weather is not None and weather.table.index.diff().min() >= pd.Timedelta("1h")
    text = findings(tables_of(chapters), is_hourly)
    load = "from your file" if cases.scenario.value("load.file") else "a reference profile"
    pv = f"computed from {'hourly ' * is_hourly}weather" if weather else "from your file"
    basis = f"The study works with data in minutes. Here the load is {load}, and PV is {pv}."
    return cases.report(
        "The HTW study on solar storage, reproduced", chapters, headlines, text, basis
    )


def findings(tables: Mapping[str, pd.DataFrame], has_hourly_weather: bool) -> str:
    """How near the comparisons in these tables come, in sentences."""
    forecasts, prices = tables["forecasts"], tables["break_even"]["Difference (%)"]
    shares = pd.concat([tables["shares"], forecasts.filter(like="self-sufficiency", axis=0)])
    curtailed = pd.concat([tables["curtailment"], forecasts.filter(like="curtailed", axis=0)])
    gain = forecasts.filter(like="gain", axis=0).iloc[0]
    ratio = curtailed["Computed"].sum() / curtailed["Published"].sum()
    curtailment = f"Curtailment is within {curtailed['Difference'].abs().max():.1f} points."
    if abs(ratio - 1) > _NEAR_CURTAILMENT:
        why = ", since hourly weather lacks the short peaks of sunshine that are curtailed"
        curtailment = (
            f"Curtailment is missed: over {len(curtailed)} cases it is {100 * ratio:.0f} % of the "
            f"published amount{why * bool(has_hourly_weather and ratio < 1)}."
        )
    reach = f"within {prices.abs().max():.0f} % of"
    if (prices < 0).all() or (prices > 0).all():
        side = "below" if prices.iloc[0] < 0 else "above"
        reach = f"{prices.abs().min():.0f} to {prices.abs().max():.0f} % {side}"
    return (
        f"Self-consumption and self-sufficiency are within {shares['Difference'].abs().max():.1f} "
        f"points of all {len(shares)} published values. In {len(prices)} cases, the battery price "
        f"at which the system breaks even is {reach} the study's. {curtailment} Charging by "
        f"forecast gains {gain['Computed']:z,.0f} € a year, against a published "
        f"{gain['Published']:g} €."
    )
