"""Chapter 4: what the electricity costs, and what a battery may cost."""

from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from gridcon.plots import Chapter, Chart, Table, line_chart, new_figure
from gridcon.reproduce import compare
from gridcon.reproduce.households import Cases
from gridcon.reproduce.htw.self_supply import REFERENCE
from gridcon.studies.household import figures, size_map
from gridcon.studies.household.assessment import annual_indicators, operate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The battery's kWh, what differs from the reference, and the published price in €/kWh.
PUBLISHED: dict[str, tuple[float, dict[str, float], float]] = {
    "Reference": (4, {}, 1160),
    "2 kWh battery": (2, {}, 1700),
    "0 % interest": (4, {"finance.wacc": 0}, 2070),
    "4 ct feed-in": (4, {"grid.export_eur_per_kwh": 0.04}, 800),
    "4 ct feed-in, PV at 1,200 €/kWp": (
        4,
        {"grid.export_eur_per_kwh": 0.04, "pv.capex_eur_per_kwp": 1200},
        1080,
    ),
    "30 ct import": (4, {"grid.import_eur_per_kwh": 0.30}, 920),
    "38 ct import": (4, {"grid.import_eur_per_kwh": 0.38}, 1400),
}
VARIED = {
    "grid.export_eur_per_kwh": ("Feed-in tariff (ct/kWh)", (0.0, 0.04, 0.08, 0.12)),
    "grid.import_eur_per_kwh": ("Import price (ct/kWh)", (0.30, 0.34, 0.38, 0.42)),
    "finance.wacc": ("Interest (%)", (0.0, 0.02, 0.04, 0.06, 0.08)),
}


def break_even_prices(cases: Cases) -> pd.DataFrame:
    published = {label: price for label, (_, _, price) in PUBLISHED.items()}
    computed = {label: _break_even(cases, kwh, keys) for label, (kwh, keys, _) in PUBLISHED.items()}
    return compare(published, computed, "€/kWh", relative=True)


def chapter(cases: Cases, prices: pd.DataFrame) -> Chapter:
    return Chapter(
        "Economics (chapter 4)",
        "The reference is 4 MWh, 4 kWp at 1,500 €/kWp and 4 kWh, with 34 ct import, 12 ct feed-in, "
        "4 % interest, 1.5 % upkeep and 20 years. At the break-even price of the battery, the "
        "whole system costs as much as buying all electricity from the grid.",
        [
            Table("break_even", "Break-even battery prices", prices),
            Chart(
                "mean_cost",
                "The mean cost of electricity and its parts (figure 26).",
                partial(_mean_costs, cases),
            ),
            Chart(
                "break_even",
                "The break-even battery price, as one assumption changes (figures 28 and 29).",
                partial(_sensitivity, cases),
            ),
        ],
    )


def _break_even(cases: Cases, kwh: float, keys: dict[str, float]) -> Any:
    house = cases.house(4, kwh, REFERENCE | keys)
    return annual_indicators(house, operate(house, "early")[0])["break_even_battery_eur_per_kwh"]


def _mean_costs(cases: Cases) -> "Figure":
    house = cases.house(4, 4, REFERENCE)
    figure, (left, right) = new_figure(1, 2, size=(10, 4), sharey=True)
    over_pv = size_map(house, range(1, 11), [4], "early").droplevel("battery_kwh")
    over_battery = size_map(house, [4], range(11), "early").droplevel("pv_kwp")
    figures.mean_cost_bars(over_pv, "PV (kWp)", "With 4 kWh", left)
    figures.mean_cost_bars(over_battery, "Usable capacity (kWh)", "With 4 kWp", right)
    left.get_legend().remove()
    return figure


def _sensitivity(cases: Cases) -> "Figure":
    figure, axes = new_figure(1, len(VARIED), size=(10, 3.4), sharey=True)
    for (key, (label, values)), each in zip(VARIED.items(), axes, strict=True):
        prices = pd.Series({100 * value: _break_even(cases, 4, {key: value}) for value in values})
        line_chart(prices, label, "Break-even price (€/kWh)" if each is axes[0] else "", axes=each)
    return figure
