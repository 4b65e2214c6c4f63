"""Chapters 5 and 6: feed-in limits, and charging by forecast."""

from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from gridcon.control import Strategy
from gridcon.plots import Chapter, Chart, Table, line_chart
from gridcon.reproduce import compare
from gridcon.reproduce.households import Cases
from gridcon.reproduce.htw.self_supply import sunny_days
from gridcon.studies.household import House, figures, fleet_feed_in, neighbours
from gridcon.studies.household.assessment import operate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LIMITED = {
    "load.annual_kwh": 5000,
    "battery.kw": 2.5,
    "grid.feed_in_limit_kw_per_kwp": 0.5,
    "grid.import_eur_per_kwh": 0.28,
}
FORECAST_CASES = {
    "Early charging": Strategy("early"),
    "Perfect forecast": Strategy("dynamic-limit", "perfect"),
    "Persistence forecast": Strategy("dynamic-limit", "persistence"),
    "Adaptive forecast": Strategy("dynamic-limit", "adaptive"),
}
PUBLISHED_FORECASTS = {
    "Early charging: self-sufficiency": 52.5,
    "Early charging: curtailed": 7,
    "Perfect forecast: self-sufficiency": 52.5,
    "Perfect forecast: curtailed": 1,
    "Persistence forecast: self-sufficiency": 51,
    "Persistence forecast: curtailed": 3,
    "Adaptive forecast: self-sufficiency": 51.5,
    "Adaptive forecast: curtailed": 1,
    "Adaptive forecast: gain on early charging": 30,
}
# The battery's kWh and its strategy.
LIMIT_CASES = {
    "No battery": (0, Strategy("early")),
    "Early charging": (5, Strategy("early")),
    "Fixed limit": (5, Strategy("fixed-limit", "perfect")),
    "Dynamic limit": (5, Strategy("dynamic-limit", "perfect")),
}
PUBLISHED_CURTAILED_PERCENT = {
    ("No battery", 0.6): 4,
    ("Early charging", 0.4): 12,
    ("Fixed limit", 0.4): 3,
    ("Dynamic limit", 0.4): 3,
}


def forecast_table(cases: Cases) -> pd.DataFrame:
    house = cases.house(5, 5, LIMITED)
    totals: dict[str, Any] = {
        label: operate(house, rule)[0].totals for label, rule in FORECAST_CASES.items()
    }
    computed = {}
    for label, own in totals.items():
        gain_eur = totals["Early charging"].bill_eur - own.bill_eur
        computed[f"{label}: self-sufficiency"] = 100 * own.self_sufficiency
        computed[f"{label}: curtailed"] = 100 * own.curtailed_fraction
        computed[f"{label}: gain on early charging"] = gain_eur * house.profiles.axis.annual_weight
    units = {label: "€ a year" if "gain" in label else "%" for label in PUBLISHED_FORECASTS}
    return compare(PUBLISHED_FORECASTS, computed, units)


def limits_chapter(cases: Cases) -> Chapter:
    @cache
    def curtailed(limit: float) -> dict[str, float]:
        case = LIMITED | {"load.annual_kwh": 5300, "grid.feed_in_limit_kw_per_kwp": limit}
        house = cases.house(5, 5, case)
        totals: dict[str, Any] = {
            label: operate(house.resized(kwh=kwh), rule)[0].totals
            for label, (kwh, rule) in LIMIT_CASES.items()
        }
        return {label: 100 * own.curtailed_fraction for label, own in totals.items()}

    def draw() -> "Figure":
        table = pd.DataFrame({tenths / 10: curtailed(tenths / 10) for tenths in range(1, 9)}).T
        return line_chart(table, "Feed-in limit (kW/kWp)", "Curtailed (% of the possible yield)")

    published, computed = {}, {}
    for (label, limit), percent in PUBLISHED_CURTAILED_PERCENT.items():
        row = f"{label} at {limit} kW/kWp"
        published[row], computed[row] = percent, curtailed(limit)[label]
    return Chapter(
        "Curtailment under a feed-in limit (chapter 5)",
        "5.3 MWh, 5 kWp and 5 kWh, with perfect forecasts. Curtailment comes from short peaks of "
        "sunshine. Hourly weather, such as the built-in one, lacks them and gives too little.",
        [
            Table("curtailment", "Curtailed energy", compare(published, computed, "%")),
            Chart("curtailment", "Curtailment over the feed-in limit (figure 33, right).", draw),
        ],
    )


def forecasts_chapter(cases: Cases, table: pd.DataFrame) -> Chapter:
    house = cases.house(5, 5, LIMITED)
    return Chapter(
        "Charging by forecast (chapter 6)",
        "5 MWh, 5 kWp, 5 kWh and 2.5 kW, with a feed-in limit of 0.5 kW/kWp and 28 ct import. "
        "The three forecasts drive the dynamic limit. For the perfect one the study says 'under "
        "1 %' curtailed.\n\nIts fleet was 99 measured sites; the one here is made up from one.",
        [
            Table("forecasts", "Self-sufficiency and curtailment (figure 39)", table),
            *(
                Chart(f"day_{name}", caption, partial(sunny_days, house, name))
                for name, caption in [
                    ("early", "Early charging fills the battery before the peak (figure 32)."),
                    ("dynamic-limit", "The dynamic limit stores the peak (figures 32 and 37)."),
                ]
            ),
            Chart(
                "feed_in",
                "The feed-in of one house (figure 40). Only the dynamic limit has a cap here.",
                lambda: figures.feed_in_figure(_fleet([house])),
            ),
            Chart(
                "fleet",
                "The summed feed-in of a fleet of such houses (section 6.3.2).",
                lambda: figures.feed_in_figure(_fleet(_neighbourhood(house))),
            ),
        ],
    )


def _neighbourhood(house: House) -> list[House]:
    fleet = house.scenario.fleet
    return list(neighbours(house, max(fleet.households, 1), fleet.seed))


def _fleet(houses: list[House]) -> pd.DataFrame:
    unlimited = houses[0].scenario.updated({"grid.feed_in_limit_kw_per_kwp": None})
    feed_in = fleet_feed_in((replace(house, scenario=unlimited) for house in houses), ["early"])
    feed_in["dynamic-limit"] = fleet_feed_in(houses, ["dynamic-limit"])["dynamic-limit"]
    return feed_in
