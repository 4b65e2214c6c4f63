"""Run the study `site`, as it is or with nodes that a script adds."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd
from oemof import solph

from gridcon.design.averaged import compare_with_averaged
from gridcon.design.feeder_check import check_feeder
from gridcon.design.finding import Finding, combined
from gridcon.design.frequency import read_frequency, replay_frequency
from gridcon.design.futures import Future, averaged, futures_note, hardest
from gridcon.design.ladder import Ladder, Option, climb, without_batteries
from gridcon.design.landscape import map_costs
from gridcon.design.options import Catalogue, Futures
from gridcon.design.reserve import hold_reserve, report_reserve
from gridcon.design.sizing import sized
from gridcon.design.systems import lay_out_all
from gridcon.errors import InputError, NoOptimumError
from gridcon.formatting import listed
from gridcon.scenario.messages import suggestion
from gridcon.site import Outcome, Site
from gridcon.site.added import ADDED, Draft
from gridcon.site.assets.grid import EMERGENCY
from gridcon.site.assets.heat import HEAT
from gridcon.site.finance import title_of
from gridcon.studies import Result, load_scenario
from gridcon.studies.running import ScenarioSource, input_problems
from gridcon.studies.site import outage, remarks
from gridcon.studies.site.ageing import ageing_finding
from gridcon.studies.site.answer import site_answer
from gridcon.studies.site.chapters import defaults_chapter, site_chapters
from gridcon.studies.site.controller import controller_finding
from gridcon.studies.site.moved_load import moved_load_finding
from gridcon.studies.site.reading import SiteFuture, make_futures
from gridcon.studies.site.scenario import SiteScenario
from gridcon.studies.site.summary import summarise
from gridcon.watch import GAP

UNSERVED_EUR_PER_KWH = 10.0
"""What the load costs that an averaged design or a controller leaves unserved, by default."""

_LARGE_GAP = 0.01


@dataclass(frozen=True, repr=False, eq=False)
class SiteModel:
    """The study before it is solved. Add your own nodes to `energy_system`, then call `solve`.

    They are part of every option of the ladder, of doing nothing, and of every future. Give their
    costs for a year: multiply prices per kWh by `site.axis.annual_weight`.

    Attributes:
        scenario: What was asked.
        site: The site in the first future.
        energy_system: The first year of all futures, under the tariff's first price sheet.
        bus: The site's bus in the first future.
    """

    scenario: SiteScenario
    site: Site
    energy_system: solph.EnergySystem
    bus: solph.Bus
    _futures: Sequence[SiteFuture]
    _draft: Draft

    def solve(self, solver: str = "auto") -> Result:
        """Solve the study with the nodes that were added.

        Args:
            solver: As for `gridcon.solve`.

        Returns:
            The study's result. Added nodes show in its balances, costs and figures.
        """
        futures = self._futures
        if nodes := self._draft.additions():
            futures = [replace(f, site=f.site.with_asset(ADDED, nodes)) for f in futures]
        return _result(self.scenario, futures, solver)


def build(scenario: ScenarioSource) -> SiteModel:
    """Build the energy system of a `site` scenario, so that a script can add nodes to it.

    Args:
        scenario: The scenario or its file. It may use any design options.

    Returns:
        The model, which is not solved yet.
    """
    scenario = load_scenario(scenario)
    if not isinstance(scenario, SiteScenario):
        raise InputError(f"Expected a scenario of the study site, not of {scenario.study}.")
    if problems := input_problems(scenario, "auto"):
        raise InputError(*problems)
    futures = make_futures(scenario)
    layout = lay_out_all(futures)[0]
    system = layout.system
    return SiteModel(scenario, futures[0].site, system, layout.bus, futures, Draft(system))


def run(scenario: SiteScenario, solver: str) -> Result:
    return _result(scenario, make_futures(scenario), solver)


def _result(scenario: SiteScenario, futures: Sequence[SiteFuture], solver: str) -> Result:
    site, started = futures[0].site, time.perf_counter()
    mapped = _mapped_sizes(scenario, site)  # what is faulty should not wait for the solver
    if scenario.fcr.frequency.paths:
        read_frequency("fcr.frequency", scenario.fcr.frequency, site.axis)
    kinds = {each.label: each.kind for each in scenario.assets()}
    try:
        ladder = climb(futures, kinds, _catalogue(scenario), solver, scenario.ladder.enabled)
    except NoOptimumError as error:
        raise outage.explained(error, scenario, futures, _catalogue(scenario), solver) from None
    optimal, shown, without = ladder, hardest(ladder.best.outcomes), None
    if scenario.battery and scenario.ladder.enabled:
        without = without_batteries(optimal.best, solver)
    options = []
    if scenario.control.name != "optimal":
        ladder, without, finding = _controlled(scenario, futures, optimal, without, shown, solver)
        options.append(finding)
    best = ladder.best
    indicators = summarise(scenario, futures, ladder, without)
    options += [moved_load_finding(site, ladder, shown), ageing_finding(best)]
    options += _options(scenario, futures, optimal, best, mapped, shown, solver)
    gap = _gap(optimal, time.perf_counter() - started)
    values = {key: each.value for key, each in indicators.items()}
    values |= combined(options)["values"]

    labels = {key: (each.label, each.unit) for key, each in indicators.items()}
    labels |= combined(options)["labels"]
    notes = [*futures[0].notes, *futures[shown].notes]
    notes += [futures_note(futures, shown)] if len(futures) > 1 else []
    if ADDED in site.assets:
        added = listed(key for key in site.assets[ADDED].value("parts") if isinstance(key, str))
        notes.append(f"A script added {added}, to every option and to doing nothing.")
    built = dict.fromkeys(size.asset for size, _ in best.new_sizes(site))
    main = Finding(
        {"builds": ", ".join(built) or "nothing", **values},
        headlines=_headlines(scenario, site, values, labels),
        labels=labels,
        notes=[*notes, *remarks.notes(scenario, futures[0], ladder, values)],
        warnings=[
            *(warning for future in futures for warning in future.warnings),
            *remarks.warnings(scenario, site, ladder, values),
        ],
    )
    findings = [main, *options, gap]
    if defaults := remarks.relied_on(scenario, site):
        findings.append(Finding({}, partial(defaults_chapter, defaults)))
    parts = combined(findings)
    others, dispatch = parts.pop("chapters"), best.outcomes[shown].dispatch
    if best.first is not optimal.best.first:
        dispatch = replace(dispatch, solution=None)  # a simulation has no optimum to state
    return Result(
        scenario=scenario,
        dispatch=replace(dispatch, titles=_titles(scenario, best.outcomes[shown])),
        answer=partial(site_answer, scenario, site, ladder, values),
        prices=partial(_varying_prices, best.outcomes[shown]),
        chapters=lambda: [*site_chapters(scenario, site, ladder, values, shown), *others()],
        **parts,
    )


def _titles(scenario: SiteScenario, outcome: Outcome) -> dict[str, str]:
    """An asset's further nodes are named after it, as "CHP plant store"."""
    titles = {EMERGENCY: "Load not served", f"{EMERGENCY}_{HEAT}": "Heat not served"}
    for each in scenario.assets():
        for label in outcome.layout.owned.get(each.label, ()):
            if label == each.label or label.startswith(f"{each.label}_"):
                part = label.removeprefix(each.label).replace("_", " ")
                titles[label] = title_of(each.label) + part
    return {label: title for label, title in titles.items() if label in outcome.dispatch.nodes}


def _varying_prices(outcome: Outcome) -> pd.DataFrame:
    index, prices = outcome.site.axis.index, outcome.bill.sheet.prices()
    table = pd.DataFrame(dict(zip(("Import price", "Export price"), prices, strict=True)), index)
    return table.loc[:, table.nunique() > 1]


def _controlled(
    scenario: SiteScenario,
    futures: Sequence[Future],
    optimal: Ladder,
    without: Sequence[Outcome] | None,
    shown: int,
    solver: str,
) -> tuple[Ladder, Sequence[Outcome] | None, Finding]:
    """Every option, and the site without batteries, under the scenario's controller."""
    price = scenario.grid.unserved_eur_per_kwh or UNSERVED_EUR_PER_KWH
    run = partial(scenario.control.run, unserved_eur_per_kwh=price, holidays=scenario.time.holidays)
    ladder = optimal.run_by(run)
    is_idle = without and not (scenario.flexible or scenario.tank or scenario.chp)
    idle = without if is_idle else without_batteries(optimal.best, solver, idle=True)
    finding = controller_finding(scenario, futures, optimal, ladder, idle, shown)
    if without and ladder.baseline and _is_same(without[0], ladder.baseline.first):
        return ladder, ladder.baseline.outcomes, finding
    return ladder, without and list(map(run, without)), finding


def _is_same(one: Outcome, other: Outcome) -> bool:
    return one.sizes == other.sizes and one.site.assets == other.site.assets


def _headlines(
    scenario: SiteScenario, site: Site, values: Mapping[str, Any], labels: Mapping[str, Any]
) -> dict[str, tuple[str, str]]:
    is_new = bool(values["investment_eur"] or values["capital_cost_eur"] or values["saving_eur"])
    extra_eur = values.get("extra_investment_eur", values["investment_eur"])
    others = {
        each.label for each in scenario.assets() if each.kind not in ("pv", "wind", "battery")
    }
    shown = {
        "unserved_kwh": values["unserved_kwh"],
        "builds": not (is_new and values["investment_eur"]),
        "pv_kwp": scenario.pv,
        "wind_kw": scenario.wind,
        "battery_kwh": scenario.battery,
        "battery_kw": values["battery_kwh"],
        **{
            key: size.asset in others and values[key] > size.existing
            for key, size in site.sizes.items()
        },
        "grid_kw": site.sizes["grid_kw"].equipment,
        "moves": values.get("moves", "nothing") != "nothing",
        "investment_eur": is_new,
        "extra_investment_eur": "extra_investment_eur" in values,
        **dict.fromkeys(("saving_eur", "npv_eur"), is_new),
        **dict.fromkeys(("irr", "payback_years"), is_new and extra_eur > 0),
        "adding_battery_npv_eur": values["battery_kwh"] and "adding_battery_npv_eur" in values,
        "annual_cost_eur": True,
        "baseline_cost_eur": is_new,
        "peak_import_kw": scenario.tariff.has_demand_charge,
        "baseline_peak_import_kw": scenario.tariff.has_demand_charge and is_new,
        "atypical_use": "atypical_use" in values,
        "co2_saving_kg": is_new and "co2_saving_kg" in values,
    }
    headlines = {key: labels.get(key, ("Build", "")) for key, is_shown in shown.items() if is_shown}
    for key, kind in (("pv_kwp", "pv"), ("wind_kw", "wind"), ("battery_kwh", "battery")):
        tables = getattr(scenario, kind).values()
        if there := sum(each.value(f"existing_{key.partition('_')[2]}") for each in tables):
            label, unit = headlines[key]
            is_all = values[key] <= there
            headlines[key] = f"{label}, {'existing' if is_all else 'with what exists'}", unit
    return headlines


def _gap(ladder: Ladder, seconds: float) -> Finding:
    """How far the result can be from the best that a real battery and meter could do."""
    best, whole = ladder.best, ladder.whole
    cost_eur, solution = best.levelised_cost_eur, whole.design.outcomes[0].solution
    better_eur = whole.levelised_cost_eur - cost_eur
    gap_eur = None if whole.gap_eur is None else max(whole.gap_eur - better_eur, 0.0)
    gap = None if gap_eur is None else gap_eur / max(abs(cost_eur), 1.0)
    values = {"solver": solution.solver, "gap": gap, "gap_eur": gap_eur, "solve_seconds": seconds}
    labels = {"gap_eur": ("Most that the optimum can cost less, a year", "€")}
    warnings = list(solution.warnings)
    if gap is not None and gap_eur is not None and (gap <= 2 * GAP or gap_eur < 0.005):
        return Finding(values, labels=labels, warnings=warnings)
    remark = remarks.gap_remark(best.first.site, ladder, gap_eur)
    turnover_eur = sum(abs(line.annual_eur) for line in best.first.bill.lines)
    if gap_eur is not None and gap_eur <= _LARGE_GAP * turnover_eur:
        return Finding(values, labels=labels, notes=[remark], warnings=warnings)
    return Finding(values, labels=labels, warnings=[*warnings, remark])


def _catalogue(scenario: SiteScenario) -> Catalogue:
    """A connection that exists may also stay as it is."""
    catalogue = scenario.catalogue
    ratings, prices = catalogue.transformers_kva, catalogue.transformers_eur
    if not (ratings and scenario.grid.existing_kw) or 0 in ratings:
        return catalogue
    changes = {"transformers_kva": (0, *ratings), "transformers_eur": prices and (0, *prices)}
    return catalogue.updated(changes)


def _mapped_sizes(scenario: SiteScenario, site: Site) -> tuple[str, ...]:
    if not scenario.landscape.enabled:
        return ()
    free = [key for key, size in site.sizes.items() if size.is_open and size.equipment]
    if len(free) < 2:
        raise InputError("A landscape needs two sizes that are optimised. Sweep a single one.")
    names = scenario.landscape.sizes or (free[0], free[-1])
    if unknown := [name for name in names if name not in free]:
        raise InputError(
            f"landscape.sizes: {unknown[0]} is not optimised. {suggestion(unknown[0], free)}"
        )
    if names[0] == names[1]:
        raise InputError(f"landscape.sizes names {names[0]} twice. Choose two of {listed(free)}.")
    return names


def _options(
    scenario: SiteScenario,
    futures: Sequence[Future],
    ladder: Ladder,
    ran: Option,
    mapped: Sequence[str],
    shown: int,
    solver: str,
) -> Iterator[Finding]:
    """The design options. Those on sizes look at the levelised year, as the sizing does.

    Outages and the feeder are checked on `ran`: the best option as the controller runs it.
    """
    design, sizes = ladder.whole.design, futures[0].site.sizes
    if ageing := ladder.whole.ageing:
        sizes = {**sizes, **ageing.sizes(design.futures[0].site.with_sizes(sizes), tangent=True)}
    unsized = [replace(one, site=one.site.with_sizes(sizes)) for one in design.futures]
    yield ladder.best.design.choice
    yield outage.outage_finding(
        scenario, futures, ladder.best, ran, shown, _catalogue(scenario), solver
    )
    if scenario.futures != Futures() and not scenario.outage.is_demanded:
        (planned,) = sized([averaged(unsized)], _catalogue(scenario), solver).outcomes
        price = scenario.grid.unserved_eur_per_kwh or UNSERVED_EUR_PER_KWH
        yield compare_with_averaged(planned, unsized, design.outcomes, price, solver)
    if mapped:
        spans = dict.fromkeys(mapped)
        yield map_costs(unsized, spans, scenario.landscape.points, design.outcomes[0].sizes)
    if scenario.feeder:
        keys = {each.label: each.key for each in scenario.assets()}
        power_factor = scenario.catalogue.power_factor
        yield check_feeder(scenario.feeder, futures, ran.outcomes, keys, power_factor)
    if ladder.best.first.site.reserve:
        schedules = [hold_reserve(outcome, solver) for outcome in ladder.best.outcomes]
        note = (
            "FCR is offered block by block at known prices, and every bid is accepted. These "
            "prices are taken to last, though the market is small and more batteries may lower "
            "them."
        )
        yield replace(report_reserve(futures, schedules, shown), notes=[note])
        if scenario.fcr.frequency.paths:
            yield replay_frequency("fcr.frequency", scenario.fcr.frequency, schedules[shown])
