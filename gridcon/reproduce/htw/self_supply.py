"""Chapter 3: how far a house supplies itself."""

from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gridcon.plots import Chapter, Chart, Table, line_chart, new_figure
from gridcon.plots.days import day_figure
from gridcon.reproduce import compare
from gridcon.reproduce.households import Cases
from gridcon.studies.household import House, figures, orientation_map, size_map
from gridcon.studies.household.assessment import dispatch_of, operate
from gridcon.studies.household.chapters import AZIMUTHS_DEG, TILTS_DEG

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REFERENCE = {"load.annual_kwh": 4000}
# "Just under" 60 and 70 stand here as 60 and 70.
PUBLISHED_PERCENT = {
    (4, 0, "self_consumption"): 30,
    (4, 0, "self_sufficiency"): 30,
    (4, 4, "self_consumption"): 60,
    (4, 4, "self_sufficiency"): 56,
    (6, 6, "self_consumption"): 50,
    (6, 6, "self_sufficiency"): 70,
    (10, 4, "self_sufficiency"): 66,
    (10, 10, "self_sufficiency"): 80,
}
PUBLISHED_LOSS_POINTS = {"Vertical, south": (90, 180, 5), "30°, west": (30, 270, 3)}
# Figure 24 has 140 m² at 95 and at 25 kWh/m². The supply temperatures are assumed.
BUILDINGS = {
    "Modernised house": {"heat_pump.heating_kwh": 140 * 95, "heat_pump.supply_c": 50},
    "Efficient new house": {"heat_pump.heating_kwh": 140 * 25, "heat_pump.supply_c": 35},
}
HEAT_PUMP_CONTROL = {
    "Thermostat": (False, 0),
    "Night setback and SG Ready": (True, 0),
    "and a 6 kWh battery": (True, 6),
}


def shares(cases: Cases) -> pd.DataFrame:
    house = cases.house(4, 4, REFERENCE)
    published, computed = {}, {}
    for (kwp, kwh, key), percent in PUBLISHED_PERCENT.items():
        label = f"{kwp} kWp, {kwh} kWh: {key.replace('_', '-')}"
        published[label], computed[label] = percent, _percent(house.resized(kwp, kwh), key)
    return compare(published, computed, "%")


def chapter(cases: Cases, table: pd.DataFrame) -> Chapter:
    house = cases.house(4, 4, REFERENCE)
    sizes = cache(partial(size_map, house, np.arange(1, 11), np.arange(11), "early"))

    def over_battery_size() -> "Figure":
        figure, axes = new_figure(1, 2, size=(10, 3.8), sharey=True)
        for key, each in zip(("self_consumption", "self_sufficiency"), axes, strict=True):
            lines = 100 * sizes()[key].unstack(0)[[2, 4, 6, 10]].rename_axis(columns="PV (kWp)")
            lines = lines.rename(columns="{:g}".format)
            line_chart(lines, "Usable capacity (kWh)", "%", figures.PERCENTAGES[key], axes=each)
        axes[0].get_legend().remove()
        return figure

    return Chapter(
        "Self-supply (section 3.1)",
        "A house of 4 MWh a year, with the battery charged early. Where the study says 'just "
        "under' 60 or 70 %, the table has 60 and 70.",
        [
            Table("shares", "Self-consumption and self-sufficiency", table),
            Chart(
                "days",
                "A sunny day and the next, 4 kWp and 4 kWh (figure 11).",
                partial(sunny_days, house, "early", 2),
            ),
            Chart(
                "monthly_balance",
                "The monthly balance, 4 kWp and 4 kWh (figure 12).",
                lambda: figures.monthly_figure(operate(house, "early")[0]),
            ),
            Chart(
                "battery_size", "The gain from a battery flattens (figure 15).", over_battery_size
            ),
            *(
                Chart(
                    f"size_map_{key}",
                    f"{figures.PERCENTAGES[key]} over both sizes (figure 16).",
                    partial(lambda key: figures.percent_map(sizes(), key), key),
                )
                for key in ("self_consumption", "self_sufficiency")
            ),
        ],
    )


def influences_chapter(cases: Cases) -> Chapter:
    house = cases.house(4, 4, REFERENCE)
    items: list[Chart | Table] = []
    text = (
        "With a heat pump and 10 kWp the study finds 25 to 65 % self-sufficiency. The new house "
        "gains about 10 points on the modernised one, night setback and SG Ready add 5 to 10, and "
        "a 6 kWh battery another 10 to 20. Its building model is not published, so this one is "
        "simpler. For the car it gives no figures."
    )
    if house.profiles.weather is None:
        text += "\n\nThe orientation is left out, since PV from a file cannot be turned."
    else:
        draw = partial(orientation_map, house, TILTS_DEG, AZIMUTHS_DEG, "early")
        items += [
            Table("orientation", "Self-sufficiency lost against 30°, south", _orientation(house)),
            Chart(
                "orientation_map",
                "Self-sufficiency over tilt and azimuth, 4 kWp and 4 kWh (figure 22).",
                lambda: figures.percent_map(draw(), "self_sufficiency"),
            ),
        ]
    items += [
        Table("heat_pump", "Self-sufficiency in % with a heat pump and 10 kWp", _heat_pumps(cases)),
        Table("car", "Self-sufficiency in % with a commuter's car and 10 kWp", _cars(cases)),
    ]
    return Chapter("Orientation, heat pump and car (section 3.2)", text, items)


def sunny_days(house: House, strategy: str, days: int = 1) -> "Figure":
    day = figures.sunny_day(house.profiles.axis.series(house.site.pv_kw))
    return day_figure(dispatch_of(house, operate(house, strategy)[0]), day, days)


def _percent(house: House, key: str = "self_sufficiency") -> float:
    return 100 * getattr(operate(house, "early")[0].totals, key)


def _orientation(house: House) -> pd.DataFrame:
    table = 100 * orientation_map(house, (30, 90), (180, 270), "early")["self_sufficiency"]
    published, computed = {}, {}
    for label, (tilt, azimuth, points) in PUBLISHED_LOSS_POINTS.items():
        published[label], computed[label] = points, table[30, 180] - table[tilt, azimuth]
    return compare(published, computed, "points")


def _heat_pumps(cases: Cases) -> pd.DataFrame:
    table = pd.DataFrame(index=list(HEAT_PUMP_CONTROL), columns=list(BUILDINGS), dtype=float)
    for building, keys in BUILDINGS.items():
        for label, (smart, kwh) in HEAT_PUMP_CONTROL.items():
            control = {"heat_pump.sg_ready": smart, "heat_pump.night_setback_k": 2 * smart}
            case = {**REFERENCE, "heat_pump.enabled": True, **keys, **control}
            table.loc[label, building] = _percent(cases.house(10, kwh, case))
    return table


def _cars(cases: Cases) -> pd.DataFrame:
    columns = {}
    for charging in ("uncontrolled", "surplus"):
        house = cases.house(10, 0, {**REFERENCE, "car.enabled": True, "car.charging": charging})
        columns[f"{charging.capitalize()} charging"] = {
            "No battery": _percent(house),
            "6 kWh battery": _percent(house.resized(kwh=6)),
        }
    return pd.DataFrame(columns)
