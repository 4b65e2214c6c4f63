"""The abstract on the cost-optimal PV and battery of a household in Vienna."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gridcon.plots import Chapter, Chart, Report, Table, bar_chart
from gridcon.reproduce import compare
from gridcon.reproduce.households import Cases, with_varying_prices
from gridcon.studies.household import House, Household, compare_strategies, figures, size_map

MUEHLDORF = 13
SETTINGS = {
    # H0 with its seasonal factor, as it is applied to households.
    "load.profile": "h0_dyn",
    "load.annual_kwh": 4000,
    "load.holidays": "AT",
    "pv.weather": MUEHLDORF,
    "pv.capex_eur_per_kwp": 2400,
    "battery.capex_eur_per_kwh": 700,
    # The abstract's efficiency of 0.9 is read as that of the round trip.
    "battery.charge_efficiency": 0.9**0.5,
    "battery.discharge_efficiency": 0.9**0.5,
    # Assumed: the abstract gives neither its charging curve nor its tariffs.
    "battery.taper_from": 0.8,
    "grid.import_eur_per_kwh": 0.20,
    "grid.export_eur_per_kwh": 0.08,
    "prices.surcharge_eur_per_kwh": 0.15,
}
PUBLISHED_PERCENT = {"Self-consumption": 32, "Self-sufficiency": 40}
NO_GAIN_EUR = 1


def reproduce(changes: Mapping[str, Any] | None = None) -> Report:
    """The abstract's findings.

    Args:
        changes: Values by `household` key, such as `prices.file`, to work on your own data.

    Returns:
        The report, which opens with how near the results come to the published ones.
    """
    cases = Cases(SETTINGS, changes or {})
    varying, prices_in_words = with_varying_prices(cases.house(5, 6))
    house = _at_fixed_prices(varying)
    sizes = size_map(house, range(1, 11), range(13), "early")
    at_5_kwp = 100 * sizes.loc[5].rename(columns=figures.PERCENTAGES)
    shares = compare(PUBLISHED_PERCENT, at_5_kwp.loc[0], "%")
    gains = at_5_kwp["Self-consumption"].diff().dropna().rename(index="{:g}".format)
    bills = pd.DataFrame(
        {
            label: compare_strategies(each, ["early", "optimal"])["bill_eur"]
            for label, each in (("Fixed prices", house), ("Varying prices", varying))
        }
    ).T.rename_axis(columns=None)
    bills["gain"] = bills["early"] - bills["optimal"]
    bills = (bills.round(2) + 0.0).rename(columns=str.capitalize)
    with_battery = sizes.query("battery_kwh > 0")
    paying = int((with_battery["npv_eur"] > 0).sum())
    chapters = [
        _shares_chapter(sizes, shares, gains),
        _returns_chapter(house.scenario, sizes, paying, len(with_battery)),
        Chapter(
            "Conventional and optimised operation",
            "The abstract finds no gain from optimising at fixed prices, and one at varying "
            f"prices. Here the house has 5 kWp and 6 kWh, and the varying case uses "
            f"{prices_in_words}. Any gain at fixed prices comes from the charging taper, which "
            "the optimiser leaves out, and from what is left in the battery at the end.",
            [Table("bills", "The bill for import less export, in € a year", bills.T)],
        ),
    ]
    headlines = [
        *(
            (f"{name} (published {row['Published']:g})", f"{row['Computed']:.1f}", "%")
            for name, row in shares.iterrows()
        ),
        ("Combinations that pay (published none)", f"{paying} of {len(with_battery)}", ""),
        *(
            (f"Gain from optimising, {name.lower()}", f"{gain:z.0f}", "€ a year")
            for name, gain in bills["Gain"].items()
        ),
    ]
    text = findings(shares, sizes, bills["Gain"])
    grid, finance = house.scenario.grid, house.scenario.finance
    basis = (
        "The abstract states no tariffs and no interest rate. Assumed are "
        f"{100 * grid.import_eur_per_kwh:g} ct for import, {100 * grid.export_eur_per_kwh:g} ct "
        f"for feed-in and {100 * finance.wacc:g} %. The varying case uses {prices_in_words}."
    )
    if "pv.weather" not in cases.changes and house.profiles.weather is not None:
        basis += " Mühldorf in Bavaria stands in for Vienna's weather."
    title = "PV and battery for a Vienna household, reproduced"
    return cases.report(title, chapters, headlines, text, basis)


def findings(shares: pd.DataFrame, sizes: pd.DataFrame, gains_eur: pd.Series) -> str:
    """Which of the abstract's findings hold, in sentences.

    Args:
        shares: Self-consumption and self-sufficiency in %, as `compare` gives them.
        sizes: The size map.
        gains_eur: What optimising gains in a year, at fixed and at varying prices.
    """
    with_battery = sizes.query("battery_kwh > 0")
    paying, best = (with_battery["npv_eur"] > 0).sum(), 100 * sizes["self_sufficiency"].max()
    fixed, varying = gains_eur
    agrees = abs(fixed) < NO_GAIN_EUR <= varying
    sentences = [
        "Self-consumption and self-sufficiency at 5 kWp are within "
        f"{shares['Difference'].abs().max():.1f} points of the published values.",
        f"{'Unlike' if paying else 'As'} in the abstract, {paying or 'none'} of "
        f"{len(with_battery)} combinations of PV and battery {'pay' if paying > 1 else 'pays'}.",
        f"{'As' if agrees else 'Unlike'} in the abstract, optimised operation gains "
        f"{'nothing' if abs(fixed) < NO_GAIN_EUR else f'{fixed:,.0f} € a year'} at fixed prices, "
        f"and {varying:z,.0f} € a year at varying ones.",
    ]
    if best <= 90:
        kwp, kwh = sizes["self_sufficiency"].idxmax()
        sentences.append(
            "The abstract's more than 90 % self-sufficiency for large systems is not reached: "
            f"the best here, {kwp:g} kWp with {kwh:g} kWh, has {best:.0f} %."
        )
    return " ".join(sentences)


def _at_fixed_prices(house: House) -> House:
    grid, steps = house.scenario.grid, house.profiles.axis.length
    fixed = replace(
        house.profiles,
        import_eur_per_kwh=np.full(steps, grid.import_eur_per_kwh),
        export_eur_per_kwh=np.full(steps, grid.export_eur_per_kwh),
    )
    return replace(house, profiles=fixed)


def _shares_chapter(sizes: pd.DataFrame, shares: pd.DataFrame, gains: pd.Series) -> Chapter:
    above_90 = sizes.index[sizes["self_sufficiency"] > 0.9]
    reach = f"none does; the best has {100 * sizes['self_sufficiency'].max():.0f} %"
    if len(above_90):
        kwp, kwh = (min(level) for level in zip(*above_90, strict=True))
        reach = f"that takes at least {kwp:g} kWp and at least {kwh:g} kWh"
    return Chapter(
        "Self-consumption and self-sufficiency",
        "The abstract has a standard household of 4,000 kWh with PV at 30°, south. Of the built-in "
        "weather, Mühldorf in Bavaria is nearest to Vienna.\n\n"
        "The abstract finds little gain above 6 to 7 kWh. Here, at 5 kWp, each kWh up to 6 adds "
        f"{gains.iloc[:6].mean():.1f} points of self-consumption on average, and each above 7 adds "
        f"{gains.iloc[7:].mean():.1f}. It also finds that only large systems pass 90 % "
        f"self-sufficiency. Of the sizes here, {reach}.",
        [
            Table("shares", "5 kWp without a battery", shares),
            *(
                Chart(key, f"{label} (figure {number}).", partial(figures.percent_map, sizes, key))
                for number, key in enumerate(("self_consumption", "self_sufficiency"), 1)
                for label in [figures.PERCENTAGES[key]]
            ),
            Chart(
                "gains",
                "What each further kWh adds at 5 kWp.",
                partial(bar_chart, gains.round(1), "kWh", "Points of self-consumption gained"),
            ),
            Table("gains", "The gains as a table", gains.rename_axis("kWh").to_frame(), True),
        ],
    )


def _returns_chapter(scenario: Household, sizes: pd.DataFrame, paying: int, tried: int) -> Chapter:
    grid, finance = scenario.grid, scenario.finance
    best = sizes.loc[sizes.query("battery_kwh > 0")["npv_eur"].nlargest(3).index]
    table = pd.DataFrame({"NPV (€)": best["npv_eur"], "IRR (%)": 100 * best["irr"]})
    return Chapter(
        "Internal rate of return",
        f"PV costs {scenario.pv.capex_eur_per_kwp:,.0f} €/kWp and the battery "
        f"{scenario.battery.capex_eur_per_kwh:,.0f} €/kWh. The abstract finds that no combination "
        "pays at 2,400 and at 700 to 800, but states no tariffs and no interest rate. With "
        f"{100 * grid.import_eur_per_kwh:g} ct import, {100 * grid.export_eur_per_kwh:g} ct "
        f"feed-in and {100 * finance.wacc:g} % over {finance.years} years, {paying} of {tried} do.",
        [
            Chart("irr", "The return by size.", partial(figures.percent_map, sizes, "irr")),
            Table(
                "best", "The best combinations", table.rename_axis(["PV (kWp)", "Battery (kWh)"])
            ),
        ],
    )
