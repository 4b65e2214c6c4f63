"""Run the study `site`, as it is or with nodes that a script adds."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from oemof import solph

from gridcon.design.averaged import compare_with_averaged
from gridcon.design.finding import Finding, combined
from gridcon.design.frequency import read_frequency, replay_frequency
from gridcon.design.futures import Future, averaged, futures_note, hardest
from gridcon.design.ladder import Ladder, climb, without_batteries
from gridcon.design.landscape import map_costs
from gridcon.design.options import Catalogue, Futures
from gridcon.design.reserve import hold_reserve, report_reserve
from gridcon.design.sizing import sized
from gridcon.design.systems import lay_out_all
from gridcon.errors import InputError, NoOptimumError
from gridcon.formatting import listed
from gridcon.scenario.messages import suggestion
from gridcon.site import Site
from gridcon.site.added import ADDED, Draft
from gridcon.studies import Result, load_scenario
from gridcon.studies.running import ScenarioSource, input_problems
from gridcon.studies.site import outage, remarks
from gridcon.studies.site.chapters import defaults_chapter, site_chapters
from gridcon.studies.site.reading import SiteFuture, make_futures
from gridcon.studies.site.scenario import SiteScenario
from gridcon.studies.site.summary import summarise
from gridcon.watch import GAP

UNSERVED_EUR_PER_KWH = 10.0
"""What an averaged design's unserved load is taken to cost, unless the scenario says."""

_LARGE_GAP = 0.01


@dataclass(frozen=True, repr=False, eq=False)
class SiteModel:
    """The study before it is solved. Add your own nodes to `energy_system`, then call `solve`.

    They are part of every option of the ladder, of doing nothing, and of every future. Give their
    costs for a year: multiply prices per kWh by `site.axis.annual_weight`.

    Attributes:
        site: The first future's.
        energy_system: The first year of all futures, under the tariff's first price sheet.
        bus: The first future's bus.
    """

    scenario: SiteScenario
    site: Site
    energy_system: solph.EnergySystem
    bus: solph.Bus
    _futures: Sequence[SiteFuture]
    _draft: Draft

    def solve(self, solver: str = "auto") -> Result:
        """The study's result. Added nodes show in its balances, costs and figures."""
        futures = self._futures
        if nodes := self._draft.additions():
            futures = [replace(f, site=f.site.with_asset(ADDED, nodes)) for f in futures]
        return _result(self.scenario, futures, solver)


def build(scenario: ScenarioSource) -> SiteModel:
    """The energy system of a `site` scenario or its file, with any design options."""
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
    best, shown = ladder.best, hardest(ladder.best.outcomes)
    without = None
    if scenario.battery and scenario.ladder.enabled:
        without = without_batteries(best, solver)
    indicators = summarise(scenario, futures, ladder, without)
    options = list(_options(scenario, futures, ladder, mapped, shown, solver))
    gap = _gap(ladder, time.perf_counter() - started)
    values = {key: each.value for key, each in indicators.items()}
    values |= combined(options)["values"]

    labels = {key: (each.label, each.unit) for key, each in indicators.items()}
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
    others = parts.pop("chapters")
    return Result(
        scenario=scenario,
        dispatch=best.outcomes[shown].dispatch,
        chapters=lambda: [*site_chapters(scenario, site, ladder, values, shown), *others()],
        **parts,
    )


def _headlines(
    scenario: SiteScenario, site: Site, values: Mapping[str, Any], labels: Mapping[str, Any]
) -> dict[str, tuple[str, str]]:
    is_new = bool(values["investment_eur"] or values["capital_cost_eur"] or values["saving_eur"])
    own_kinds = {
        each.label for each in scenario.assets() if each.kind not in SiteScenario.model_fields
    }
    shown = {
        "unserved_kwh": values["unserved_kwh"],
        "builds": not is_new,
        "pv_kwp": scenario.pv,
        "wind_kw": scenario.wind,
        "battery_kwh": scenario.battery,
        "battery_kw": values["battery_kwh"],
        **{key: size.asset in own_kinds for key, size in site.sizes.items()},
        "grid_kw": site.sizes["grid_kw"].equipment,
        "investment_eur": is_new,
        "extra_investment_eur": "extra_investment_eur" in values,
        **dict.fromkeys(("saving_eur", "npv_eur", "irr", "payback_years"), is_new),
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
    best, bound_eur = ladder.best, ladder.whole.design.bound_eur
    cost_eur, solution = best.levelised_cost_eur, ladder.whole.design.outcomes[0].solution
    gap_eur = None if bound_eur is None else max(cost_eur - bound_eur, 0.0)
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
    mapped: Sequence[str],
    shown: int,
    solver: str,
) -> Iterator[Finding]:
    """The design options. Those on sizes look at the levelised year, as the sizing does."""
    design, sizes = ladder.whole.design, futures[0].site.sizes
    unsized = [replace(one, site=one.site.with_sizes(sizes)) for one in design.futures]
    yield ladder.best.design.choice
    yield outage.outage_finding(scenario, futures, ladder.best, shown, _catalogue(scenario), solver)
    if scenario.futures != Futures() and not scenario.outage.is_demanded:
        (promise,) = sized([averaged(unsized)], _catalogue(scenario), solver).outcomes
        price = scenario.grid.unserved_eur_per_kwh or UNSERVED_EUR_PER_KWH
        yield compare_with_averaged(promise, unsized, design.outcomes, price, solver)
    if mapped:
        spans = dict.fromkeys(mapped)
        yield map_costs(unsized, spans, scenario.landscape.points, design.outcomes[0].sizes)
    if ladder.best.first.site.reserve:
        holdings = [hold_reserve(outcome, solver) for outcome in ladder.best.outcomes]
        note = (
            "FCR is offered block by block at known prices, and every bid is accepted. These "
            "prices are taken to last, though the market is small and more batteries may lower "
            "them."
        )
        yield replace(report_reserve(futures, holdings, shown), notes=[note])
        if scenario.fcr.frequency.paths:
            yield replay_frequency("fcr.frequency", scenario.fcr.frequency, holdings[shown])
