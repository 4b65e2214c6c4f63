"""The answer with which the report opens, and the chapter on what moves it."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import pandas as pd

from gridcon.design.ladder import CONNECTION_ALONE, Ladder, Option
from gridcon.design.sensitivity import POINTS, SHARE, swings
from gridcon.formatting import (
    capitalised,
    format_eur,
    format_number,
    format_value,
    listed,
    uncapitalised,
)
from gridcon.plots import Answer, Chapter, Chart, Table, tornado
from gridcon.plots.report import MOST_HEADLINES
from gridcon.site import Battery, Heat, Load, Meter, Site
from gridcon.site.assets.generation import PowerPlant
from gridcon.site.assets.grid import GRID
from gridcon.site.finance import UNITS, worded
from gridcon.studies.comparisons import costs_or_earns
from gridcon.studies.site.scenario import SiteScenario
from gridcon.studies.site.summary import steps_of, what_to_build

_MOST_SIZES_IN_WORDS = 8
_MOST_SWINGS = 8
_MARGINAL = 0.05
"""A part whose net present value is less than this share of its price is pointed out."""


def site_answer(
    scenario: SiteScenario, site: Site, ladder: Ladder, values: Mapping[str, Any]
) -> Answer:
    paragraphs = (
        _better_without(scenario, site, ladder, values),
        [*_verdict(site, ladder, values), *_parts(scenario, ladder, values)],
        _checks(scenario, values),
    )
    text = "\n\n".join(filter(None, map(" ".join, paragraphs)))
    tiles = [
        (label, format_value(value, unit), unit)
        for label, value, unit in _tiles(site, ladder, values)
    ]
    return Answer(text, tiles, " ".join(_basis(scenario, ladder, values)))


def _changes_nothing(ladder: Ladder, values: Mapping[str, Any]) -> bool:
    is_same = ladder.baseline is None or abs(values["npv_eur"]) < 0.5
    return is_same and not (values["investment_eur"] or ladder.best.moved())


def _is_connection_alone(ladder: Ladder, values: Mapping[str, Any]) -> bool:
    is_same = abs(values.get("extra_investment_eur", 1.0)) < 0.5 and abs(values["npv_eur"]) < 0.5
    is_bought = values["investment_eur"] > 0 and not ladder.best.moved()
    return ladder.baseline_name == CONNECTION_ALONE and is_same and is_bought


def _losing_step(ladder: Ladder) -> tuple[str, Option, float] | None:
    """A kind of asset that makes the whole worth less, the design without it, and the loss."""
    steps = [(kind, rest, rest.against(whole).npv) for kind, whole, rest in steps_of(ladder)]
    worst = max(steps, key=lambda step: step[2], default=None)
    return worst if worst and worst[2] > 0.5 and ladder.best is ladder.whole else None


def _better_without(
    scenario: SiteScenario, site: Site, ladder: Ladder, values: Mapping[str, Any]
) -> Iterator[str]:
    """Fixed sizes or a real controller can leave the design behind a smaller one."""
    if not (ladder.baseline and (step := _losing_step(ladder))) or scenario.outage.is_demanded:
        return
    kind, rest, loss_eur = step
    how = "Under a real controller" if scenario.control.name != "optimal" else "At this size"
    yield f"Leave out the {worded(kind)}. {how} it lowers the value by {format_eur(loss_eur)}."
    if (npv_eur := rest.against(ladder.baseline).npv) > 0.5:
        yield (
            f"The best choice without it is {what_to_build(site, rest)}, which costs "
            f"{format_eur(rest.first.investment_eur)} and gains {format_eur(npv_eur)} in today's "
            "money."
        )
    yield f"The rest of this report describes the design with the {worded(kind)}."


def _verdict(site: Site, ladder: Ladder, values: Mapping[str, Any]) -> Iterator[str]:
    costs = costs_or_earns(values["annual_cost_eur"])
    if _changes_nothing(ladder, values):
        yield (
            "Build nothing: none of the options saves what it costs."
            if ladder.kinds
            else "Nothing new is on offer, so all stays as it is."
        )
        yield f"The site {costs}."
        return
    yield _what_is_built(site, ladder, values)
    if ladder.baseline is None or _is_connection_alone(ladder, values):
        is_cheapest = ladder.baseline is not None and bool(ladder.kinds)
        yield (
            "Without that, the site cannot serve its load"
            f"{', and no other option is cheaper' * is_cheapest}. With it, the site {costs}."
        )
    else:
        yield _yearly_saving(ladder, ladder.baseline, values)
        yield from _lifetime_gain(site, ladder.best, ladder.baseline, values)


def _what_is_built(site: Site, ladder: Ladder, values: Mapping[str, Any]) -> str:
    new, cost = ladder.best.new_sizes(site), format_eur(values["investment_eur"])
    loads = [name.partition("_")[2] for name in ladder.best.moved()]
    moved = listed(loads) if loads else ""
    if _is_connection_alone(ladder, values):
        verb = "Enlarge the connection to" if new[0][0].existing else "Build a connection of"
        return f"{verb} {format_number(values['grid_kw'])} kW for {cost}."
    if not new:
        return f"Manage the load of the {moved}, and build nothing." if moved else "Build nothing."
    parts = [
        f"{format_number(units)} {UNITS[size.unit]} more of {size.subject}"
        if size.existing
        else size.worded(units)
        for size, units in new
    ]
    built = listed(parts if len(parts) <= _MOST_SIZES_IN_WORDS else [f"{len(parts)} new parts"])
    is_fixed = any(size.fixed is not None for size, _ in new)
    is_advised = not (is_fixed or (values["npv_eur"] or 0) < -0.5 or _losing_step(ladder))
    build, manage = ("Build", "manage") if is_advised else ("This design adds", "manages")
    return f"{build} {built} for {cost}{f', and {manage} the load of the {moved}' * bool(moved)}."


def _yearly_saving(ladder: Ladder, baseline: Option, values: Mapping[str, Any]) -> str:
    against = "doing nothing"
    if ladder.baseline_name == CONNECTION_ALONE:
        kw, eur = baseline.first.sizes["grid_kw"], baseline.first.investment_eur
        against = f"only enlarging the connection, to {format_number(kw)} kW for {format_eur(eur)}"
    running_eur = baseline.running_eur[0] - ladder.best.running_eur[0]
    saving_eur = values["saving_eur"]
    if running_eur < max(saving_eur, 0) + 0.5:
        change = (
            f"saves {format_eur(saving_eur)} a year"
            if saving_eur > -0.5
            else f"costs {format_eur(-saving_eur)} a year more"
        )
        return f"Against {against}, that {change}, all costs counted."
    after = (
        f"or {format_eur(saving_eur)} after the yearly cost of the equipment"
        if saving_eur > -0.5
        else f"which is {format_eur(-saving_eur)} less than the equipment costs a year"
    )
    return f"Against {against}, that brings {format_eur(running_eur)} a year, {after}."


def _lifetime_gain(
    site: Site, best: Option, baseline: Option, values: Mapping[str, Any]
) -> Iterator[str]:
    years = f"{site.finance.years:g} year" + "s" * (site.finance.years != 1)
    if (npv_eur := values["npv_eur"]) < -0.5:
        lead = "But later years bring less, so it" if values["saving_eur"] > -0.5 else "It"
        yield f"{lead} does not pay: over {years} it loses {format_eur(-npv_eur)} in today's money."
        return
    payback, extra_eur = _payback_years(values), values.get("extra_investment_eur")
    what = "it" if extra_eur is None else f"the extra investment of {format_eur(extra_eur)}"
    when = f"in {payback:.1f} years" if payback and payback >= 1 else "within the first year"
    pays_back = f", and {what} pays back {when}" if payback else ""
    yield f"Over {years} it gains {format_eur(npv_eur)} in today's money{pays_back}."
    cash = best.against(baseline)
    if cash.residual_value[-1] > 0.5 and (cash.cash - cash.residual_value).sum() < -0.5:
        yield (
            "The cash does not return in that time: the gain is the life that the equipment has "
            "left."
        )


def _payback_years(values: Mapping[str, Any]) -> float | None:
    is_invested = values.get("extra_investment_eur", values["investment_eur"]) > 0
    return values["payback_years"] if is_invested else None


def _parts(scenario: SiteScenario, ladder: Ladder, values: Mapping[str, Any]) -> Iterator[str]:
    """Where the gain comes from, and which parts are hardly worth their while."""
    if _changes_nothing(ladder, values) or _is_connection_alone(ladder, values):
        return
    best, left_out = ladder.best, []
    used = {*best.moved(), *(size.asset for size, _ in best.new_sizes(best.first.site))}
    for kind in ladder.kinds:
        npv_eur, eur = (values.get(f"adding_{kind}_{x}_eur") for x in ("npv", "investment"))
        if not used & {each.label for each in scenario.assets() if each.kind == kind}:
            left_out.append(f"the {worded(kind)}")
        elif npv_eur is not None and 0.5 < npv_eur < (values["npv_eur"] or 0) - 0.5:
            is_marginal = npv_eur < _MARGINAL * (eur or 0)
            if is_marginal or kind == "battery":
                yield (
                    f"The {worded(kind)} adds {'only ' * is_marginal}{format_eur(npv_eur)} of that."
                )
    if left_out:
        yield f"It leaves out {listed(left_out)}, which would not pay."
    if values["market_income_eur"] >= 0.5:
        yield (
            f"Reserve for the grid (FCR) earns {format_eur(values['market_income_eur'])} a year, "
            "at prices that may not last."
        )


def _checks(scenario: SiteScenario, values: Mapping[str, Any]) -> Iterator[str]:
    """How the design fares in an outage and on its feeder."""
    island = "If the site can run as an island, its critical load"
    if scenario.outage.is_demanded and values.get("outage_cost_eur") is not None:
        yield (
            f"The backup for an outage of {scenario.outage.hours:g} h is included. It costs "
            f"{format_eur(values['outage_cost_eur'])} a year, without the equipment to run as an "
            "island."
        )
    elif values.get("outage_never_runs_out"):
        yield f"{island} outlasts any outage of {scenario.outage.followed_hours:g} h."
    elif values.get("outage_median_hours") == 0:
        yield "In at least half of all outages, the critical load fails at once."
    elif "outage_min_hours" in values:
        median, least = (format_value(values[f"outage_{x}_hours"], "h") for x in ("median", "min"))
        yield (
            f"{island} lasts {median} h or more in half of all outages, and {least} h in the worst."
        )
    if scenario.feeder is None or (holds := values.get("feeder_holds")) is None:
        return
    most = scenario.feeder.max_loading
    others = ("low_voltage_hours", "high_voltage_hours", "unsolved_steps")
    is_rest_sound = not any(values.get(f"feeder_{key}") for key in others)
    is_rest_sound &= (values.get("feeder_cable_loading") or 0) <= most
    if not holds and is_rest_sound and (loading := values.get("feeder_transformer_loading")):
        kva = math.ceil(values["feeder_transformer_kva"] * loading / most)
        yield f"Cables and voltage hold, but the transformer needs about {kva:,} kVA."
    else:
        yield f"The feeder {'can' if holds else 'cannot'} carry this design within its limits."


def _tiles(site: Site, ladder: Ladder, values: Mapping[str, Any]) -> list[tuple[str, Any, str]]:
    cost_eur, payback = values["annual_cost_eur"], _payback_years(values)
    annual = (
        "Annual " + ("cost" if cost_eur > -0.5 else "net income") + " of the whole site",
        abs(cost_eur),
        "€",
    )
    peak = ("Highest draw from the grid", values["peak_import_kw"], "kW")
    if _changes_nothing(ladder, values):
        flows = [
            ("Drawn from the grid", values["import_kwh"], "kWh a year"),
            ("Fed into the grid", values["export_kwh"], "kWh a year"),
            peak,
        ]
        return [annual, *(tile for tile in flows if tile[1] >= 0.5)]
    money: list[tuple[str, Any, str]] = [("Investment", values["investment_eur"], "€")]
    if ladder.baseline is None or _is_connection_alone(ladder, values):
        money.append(annual)
    else:
        saving_eur = values["saving_eur"]
        words = "Saving" if saving_eur > -0.5 else "Loss"
        words += " in the first year, after the equipment's cost"
        money += [(words, abs(saving_eur), "€"), ("Net present value", values["npv_eur"], "€")]
        words = "Payback" + " of the extra investment" * ("extra_investment_eur" in values)
        money += [(words, round(payback, 1), "years")] if payback else []
    new = sorted(ladder.best.new_sizes(site), key=lambda x: -x[1] * x[0].equipment.capex)  # type: ignore[union-attr]
    sizes = [
        (capitalised(size.subject) + ", added" * bool(size.existing), units, UNITS[size.unit])
        for size, units in new[: MOST_HEADLINES - len(money)]
    ]
    is_limiting = any(size.asset == GRID and size.equipment for size in site.sizes.values())
    return [*sizes, *money, *[peak] * is_limiting, *[annual] * (annual not in money)][
        :MOST_HEADLINES
    ]


def _basis(scenario: SiteScenario, ladder: Ladder, values: Mapping[str, Any]) -> Iterator[str]:
    finance, sources = scenario.finance, []
    loads = [bool(each.asset.paths) for each in scenario.assets(Load | Meter)]
    sources += ["the measured load"] * any(loads) + ["a standard load profile"] * (not all(loads))
    sources += ["a modelled demand for heat"] * any(
        not x.asset.paths for x in scenario.assets(Heat)
    )
    sources += ["the stated times of the flexible load"] * bool(scenario.flexible)
    plants = [bool(each.asset.paths) for each in scenario.assets(PowerPlant)]
    sources += ["measured generation"] * any(plants)
    sources += ["generation computed from weather"] * (not all(plants))
    has_spot = scenario.tariff.spot.paths or scenario.tariff.spot.profile
    sources.append("spot prices that repeat every year" if has_spot else "the stated tariff")
    sources.append(f"{100 * finance.wacc:g} % interest")
    if finance.price_growth:
        sources.append(f"prices that change by {100 * finance.price_growth:+g} % a year")
    yield f"This rests on {listed(sources)}."
    if values.get("atypical_use"):
        yield (
            "The site is billed the reduced grid fee for atypical use. That needs the operator's "
            "agreement, and is taken to last all years with the same high-load windows."
        )
    if (count := len(ladder.best.design.futures)) > 1:
        yield f"Amounts are means over {count} possible futures."
    if scenario.control.name != "optimal" and scenario.control.forecast != "perfect":
        yield "The savings are those of a real controller, which does not know the future."
    elif values["battery_kwh"] or ladder.best.moved() or scenario.tank:
        yield "The operation knows the future, so a real controller will save less."
    if any(x.asset.ageing == "none" and values[f"{x.label}_kwh"] for x in scenario.assets(Battery)):
        yield "The battery is taken not to fade."
    if any(not values.get(f"{name}_cost_eur") for name in ladder.best.moved()):
        yield "Managing the load is taken to cost nothing."
    if _compares(ladder, values) and (found := swings(ladder.best, ladder.baseline)[1]):
        name = found[0].assumption
        yield f"The result depends most on the {uncapitalised(name)}."


def _compares(ladder: Ladder, values: Mapping[str, Any]) -> bool:
    is_same = _changes_nothing(ladder, values) or _is_connection_alone(ladder, values)
    return ladder.baseline is not None and not is_same


def sensitivity_chapter(ladder: Ladder, values: Mapping[str, Any]) -> Iterator[Chapter]:
    """On the net present value; or on all costs, where there is nothing to compare with."""
    compares = _compares(ladder, values)
    base_eur, found = swings(ladder.best, ladder.baseline if compares else None)
    if not found:
        return
    sign = 1 if compares or base_eur > 0 else -1
    result = (
        "Net present value"
        if compares
        else f"Present value of all {'income' if sign > 0 else 'costs'}"
    )
    table = sign * pd.DataFrame(
        [(each.low_eur, each.high_eur) for each in found],
        pd.Index([f"{each.assumption} (± {each.change})" for each in found], name="Assumption"),
        ["If lower", "If higher"],
    )
    first = found[0].assumption
    ends = sorted(table.iloc[0])
    text = (
        f"The {result.lower()} is {format_eur(sign * base_eur)}. The {uncapitalised(first)} "
        f"moves it most: from {format_eur(ends[0])} to {format_eur(ends[1])}."
    )
    if compares:
        turning = [
            f"the {uncapitalised(each.assumption)}"
            for each in found
            if min(base_eur * each.low_eur, base_eur * each.high_eur) < 0
        ]
        turn = "into a loss" if base_eur > 0 else "into a gain"
        if len(turning) > 1:
            text += f" Each of these can turn it {turn} on its own: {listed(turning)}."
        elif turning:
            text += f" Only {turning[0]} can turn it {turn} on its own."
        else:
            text += f" None of the changes below turns it {turn}."
    text += (
        f"\n\nOne assumption changes at a time: prices and lives by {100 * SHARE:g} %, and yearly "
        f"rates by {100 * POINTS:g} percentage points. The design and its operation stay as they "
        "are. Changes in load and weather are not covered."
    )
    draw = partial(tornado, table.head(_MOST_SWINGS), f"{result} (€)", base=sign * base_eur)
    items: list[Chart | Table] = [
        Chart("sensitivity", f"The {result.lower()}, if one assumption is lower or higher.", draw),
        Table("sensitivity", "All assumptions as a table", table.add_suffix(" (€)").round(), True),
    ]
    yield Chapter("What moves the answer", text, items)
