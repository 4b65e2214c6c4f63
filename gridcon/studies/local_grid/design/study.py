"""The local-grid study with design options: size once, then examine that design."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from gridcon.plots import Chapter
from gridcon.solver import Solution
from gridcon.studies import Result
from gridcon.studies.local_grid.chapters import chapters
from gridcon.studies.local_grid.costs import require_bounded, undetermined
from gridcon.studies.local_grid.design.averaged import compare_with_averaged
from gridcon.studies.local_grid.design.blocks import away_steps, count_moves
from gridcon.studies.local_grid.design.catalogue import choose, with_module_price
from gridcon.studies.local_grid.design.conflicts import unused_design_keys
from gridcon.studies.local_grid.design.finding import Finding
from gridcon.studies.local_grid.design.foresight import replay_design
from gridcon.studies.local_grid.design.frequency import read_frequency, replay_frequency
from gridcon.studies.local_grid.design.futures import Future, averaged, expected, make_futures
from gridcon.studies.local_grid.design.landscape import map_costs
from gridcon.studies.local_grid.design.options import Futures, Prl
from gridcon.studies.local_grid.design.reserve import hold_reserve, market_offer
from gridcon.studies.local_grid.design.reserve_report import report_reserve
from gridcon.studies.local_grid.design.systems import (
    MOVES,
    RESERVE,
    Offer,
    optimise,
    sizes_of,
    with_sizes,
)
from gridcon.studies.local_grid.design.tenders import reserve_prices
from gridcon.studies.local_grid.result import make_result, with_shortfall
from gridcon.studies.local_grid.scenario import LocalGrid
from gridcon.timeseries.axis import TimeAxis


def run_design(asked: LocalGrid, solver: str) -> Result:
    """Figures are expected values over the futures; the flows are those of the hardest one."""
    scenario, prl = with_module_price(asked), asked.prl
    futures = make_futures(scenario)
    axis = futures[0].profiles.axis
    prices = reserve_prices(prl, axis)
    if prl.frequency.paths:
        read_frequency(prl.frequency, axis)  # A faulty file should not wait for the solver.
    offer = None
    if prl.mode == "optimised":
        scenario = scenario.updated({"prl.weeks": 0})
        offer = market_offer(prl, axis, prices.eur_per_kw_hour)
    require_bounded(scenario)

    chosen, solutions, findings = _size(scenario, futures, offer, solver)
    sizes = sizes_of(solutions[0])
    shown = _hardest(futures, sizes[0])
    findings.append(Finding({}, notes=prices.notes, warnings=prices.warnings))
    if prl.away_weeks:
        findings.append(_absence(prl, axis))
    if asked.futures != Futures():
        simple, (promise,), _ = _size(scenario, [averaged(futures)], offer, solver)
        simple = with_sizes(simple, *sizes_of(promise))
        findings.append(compare_with_averaged(simple, promise, futures, solutions, offer, solver))
    if asked.landscape.enabled:
        findings.append(map_costs(scenario, futures, sizes))
    if prl.mode != "assumed":
        holdings = [
            hold_reserve(chosen, future, solution, prices.eur_per_kw_hour, solver)
            for future, solution in zip(futures, solutions, strict=True)
        ]
        findings.append(report_reserve(chosen, futures, holdings, sizes[1], shown))
        if prl.frequency.paths:
            findings.append(replay_frequency(chosen, axis, holdings[shown].operation, sizes))
    if asked.controller.enabled:
        findings.append(replay_design(scenario, futures, solutions, shown))
    findings.append(Finding({}, warnings=list(undetermined(scenario))))
    return _result(asked, chosen, futures, solutions, shown, findings)


def _size(
    scenario: LocalGrid, futures: Sequence[Future], offer: Offer | None, solver: str
) -> tuple[LocalGrid, list[Solution], list[Finding]]:
    """The scenario with what was chosen from a catalogue, and the optimum in each future."""
    findings = []
    if scenario.catalogue.transformers_kva or scenario.catalogue.module_kwh:
        scenario, choice = choose(scenario, futures, offer)
        findings.append(choice)
    return scenario, optimise(scenario, futures, solver, offer), findings


def _hardest(futures: Sequence[Future], grid_kw: float) -> int:
    """The future with the day of most load that neither generation nor the connection covers."""

    def worst_day(future: Future) -> float:
        profiles = future.profiles
        excess = profiles.load_kw + profiles.machine_kw - profiles.generation_kw - grid_kw
        day = np.arange(len(excess)) * profiles.axis.step_s // 86_400
        return np.bincount(day, excess.to_numpy().clip(0)).max()

    return int(np.argmax([worst_day(future) for future in futures]))


def _absence(prl: Prl, axis: TimeAxis) -> Finding:
    away = away_steps(axis, prl.away_weeks)
    moves = count_moves(away)
    note = (
        f"The battery is away for {away.sum() * axis.step_hours / 24:.3g} days of the period, "
        f"with {moves} moves at {prl.move_eur:,g} € each."
    )
    outside = sorted(set(prl.away_weeks) - set(axis.index.isocalendar()["week"].unique()))
    warnings = []
    if outside:
        warnings.append(f"The period has no week {', '.join(map(str, outside))} to be away in.")
    return Finding({"moves": moves * axis.annual_weight}, notes=[note], warnings=warnings)


def _result(
    asked: LocalGrid,
    chosen: LocalGrid,
    futures: Sequence[Future],
    solutions: Sequence[Solution],
    shown: int,
    findings: Sequence[Finding],
) -> Result:
    results = [
        make_result(chosen, future.profiles, solution)
        for future, solution in zip(futures, solutions, strict=True)
    ]
    values = expected(futures, list(map(_with_decisions, results, solutions)))
    if len(futures) > 1 and (upper_kw := values["grid_upper_bound_kw"]):
        values["grid_reduction"] = 1 - values["grid_kw"] / upper_kw
    notes = [*results[0].notes, *results[shown].notes]
    warnings = [*unused_design_keys(asked), *_warnings(futures, results, shown)]
    headlines = dict(results[shown].headlines)
    if len(futures) > 1:
        headlines["annual_cost_eur"] = ("Expected annual cost, net of PRL", "€")
        if values["emergency_kwh"]:
            headlines = with_shortfall(chosen, headlines)
        notes.append(
            f"Costs and energies are expected values over {len(futures)} futures. The flows, and "
            f"the figures drawn from them, are those of the hardest: {futures[shown].name}."
        )
    report = partial(_chapters, chosen, values, findings)
    for finding in findings:
        values, headlines = values | dict(finding.values), headlines | dict(finding.headlines)
        notes, warnings = [*notes, *finding.notes], [*warnings, *finding.warnings]
    return Result(
        scenario=asked,
        values=values,
        headlines=headlines,
        dispatch=results[shown].dispatch,
        notes=notes,
        warnings=warnings,
        chapters=report,
    )


def _with_decisions(result: Result, solution: Solution) -> dict[str, Any]:
    """The study's figures, with the sold reserve and the moves taken out of the other costs."""
    values = dict(result.values)
    income, moves = -solution.capacity_costs.get(RESERVE, 0.0), solution.capacity_costs.get(MOVES)
    values["prl_income_eur"] += income
    values["gross_cost_eur"] += income
    values["other_cost_eur"] += income - (moves or 0.0)
    return values | {"move_cost_eur": moves or 0.0}


def _warnings(futures: Sequence[Future], results: Sequence[Result], shown: int) -> Iterator[str]:
    yield from results[shown].warnings
    for future, result in zip(futures, results, strict=True):
        others = [text for text in result.warnings if text not in results[shown].warnings]
        yield from (f"In {future.name}: {text}" for text in others)


def _chapters(
    scenario: LocalGrid, values: Mapping[str, Any], findings: Sequence[Finding]
) -> list[Chapter]:
    own = [finding.chapter() for finding in findings if finding.chapter]
    return [*chapters(scenario, values), *own]
