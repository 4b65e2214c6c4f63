"""The figures and the chapter on the reserve."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from gridcon.formatting import format_number, format_time
from gridcon.plots import Chapter, Chart, Table
from gridcon.studies.local_grid.costs import unit_costs
from gridcon.studies.local_grid.credit import CURE
from gridcon.studies.local_grid.design.blocks import HOURS_PER_WEEK
from gridcon.studies.local_grid.design.figures import calendar_figure
from gridcon.studies.local_grid.design.finding import Finding
from gridcon.studies.local_grid.design.futures import Future, expected
from gridcon.studies.local_grid.design.options import OFFER_CAP_KW, Prl
from gridcon.studies.local_grid.design.reserve import Holding
from gridcon.studies.local_grid.scenario import LocalGrid
from gridcon.timeseries.axis import TimeAxis

_NEARLY_ALL = 0.99
"""The report's offer ignores the battery's efficiencies, so all of it is never free."""

_COLUMNS = {
    "hours": "Hours",
    "reserve_kw": "Reserve (kW)",
    "away": "Away",
    "income_eur": "Income (€)",
    "extra_cost_eur": "Extra cost (€)",
    "best_kw": "Offer that pays best (kW)",
    "best_net_eur": "Its net income (€)",
}


def report_reserve(
    scenario: LocalGrid,
    futures: Sequence[Future],
    holdings: Sequence[Holding],
    battery_kwh: float,
    shown: int,
) -> Finding:
    """The expected figures over all futures, and the calendar of the one at position `shown`."""
    prl, battery, axis = scenario.prl, scenario.battery, futures[0].profiles.axis
    full_kw = battery_kwh * scenario.offer_kw_per_kwh
    values = expected(futures, [_figures(holding, axis, full_kw) for holding in holdings])
    values["reserve_assumed_kw"] = full_kw
    failing = [holding.faults[holding.faults.any(axis="columns")] for holding in holdings]
    values["reserve_undeliverable_steps"] = sum(map(len, failing))
    warnings = [
        f"The offered reserve is not deliverable in {len(faults):,} steps, first on "
        f"{format_time(faults.index[0])}. The check names: {faults.iloc[0].idxmax()}."
        for faults in failing
        if len(faults)
    ]
    notes = []
    if prl.mode == "optimised":
        cap = OFFER_CAP_KW if prl.max_kw is None else prl.max_kw
        notes.append(
            f"The reserve is sold block by block, up to {format_number(cap)} kW (prl.max_kw), and "
            "every bid is accepted. prl.weeks earns no credit."
        )
    headlines = {"reserve_weeks": ("Reserve, in weeks of the full offer", "weeks")}
    credit_eur = unit_costs(scenario).prl_eur_per_kwh * (battery_kwh - battery.existing_kwh)
    if prl.mode == "checked" and full_kw:
        weeks, credited = (
            values["reserve_weeks"],
            prl.weeks * (1 - battery.existing_kwh / battery_kwh),
        )
        if credit_eur >= 0.5 and weeks < _NEARLY_ALL * credited:
            warnings.append(
                f"All the reserve that this design can hold equals {format_number(weeks)} weeks of "
                f"its full offer, but it is credited with {format_number(credited)}. {CURE}"
            )
    chapter = partial(_chapter, prl, values, holdings[shown], credit_eur)
    return Finding(values, chapter, headlines, notes, warnings)


def _figures(holding: Holding, axis: TimeAxis, full_kw: float) -> dict[str, float]:
    calendar, per_year = holding.calendar, axis.annual_weight
    weeks, reserve_kw = calendar["hours"] * per_year / HOURS_PER_WEEK, calendar["reserve_kw"]
    share = reserve_kw / (full_kw or np.inf)
    return {
        "reserve_peak_kw": reserve_kw.max(),
        "reserve_mean_kw": np.average(reserve_kw, weights=weeks),
        "reserve_weeks": (weeks * share).sum(),
        "reserve_full_weeks": weeks[share >= _NEARLY_ALL].sum(),
        "reserve_income_eur": calendar["income_eur"].sum() * per_year,
        "reserve_extra_cost_eur": calendar["extra_cost_eur"].sum() * per_year,
        "reserve_best_net_eur": calendar["best_net_eur"].sum() * per_year,
    }


def _chapter(prl: Prl, values: Mapping[str, Any], holding: Holding, credit_eur: float) -> Chapter:
    shown = {key.removeprefix("reserve_"): format_number(x) for key, x in values.items()}
    block = "week" if prl.block == "week" else "4-hour block"
    lead = (
        f"The offer for each {block} was chosen together with the sizes"
        if prl.mode == "optimised"
        else f"This is the most reserve that the design can hold, {block} by {block}"
    )
    text = (
        f"{lead}: {shown['mean_kw']} kW on average, and up to {shown['peak_kw']} kW. It leaves "
        "battery power and room in the connection both ways, and energy for "
        f"{60 * prl.call_hours:g} minutes, while the local load is served. It earns "
        f"{shown['income_eur']} € a year, and holding it adds {shown['extra_cost_eur']} € of "
        "losses and curtailment.\n\n"
        f"The battery's full offer would be {shown['assumed_kw']} kW. It is held for "
        f"{shown['full_weeks']} weeks a year, and all offers together equal {shown['weeks']} such "
        "weeks."
    )
    if prl.mode == "checked":
        text += (
            f" Offering only what pays would earn {shown['best_net_eur']} € net of the cost of "
            f"holding it. The design is credited with {format_number(credit_eur)} € for "
            f"{prl.weeks:g} weeks at {prl.eur_per_mw_week:,g} €/MW"
            f"{', and not at the tender prices' if prl.tenders.paths else ''}; this check changes "
            "neither its cost nor the flows further down."
        )
    if not values["reserve_undeliverable_steps"]:
        text += " A full call, played from every step in both directions, never fails."
    calendar = holding.calendar
    draw = partial(calendar_figure, calendar, prl.block, values["reserve_assumed_kw"])
    frame = calendar.rename(columns=_COLUMNS).rename_axis("Start")
    items: list[Chart | Table] = [
        Chart(
            "reserve", f"The reserve in each {block}, its income and the cost of holding it.", draw
        ),
        Table("reserve", "The calendar as a table", frame, folded=True),
    ]
    return Chapter("Reserve that can be delivered", text, items)
