"""Run the local-grid study: size once, then examine that design with each option that is on."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

from gridcon.analysis import Dispatch
from gridcon.design.averaged import compare_with_averaged
from gridcon.design.finding import Finding, combined
from gridcon.design.frequency import read_frequency, replay_frequency
from gridcon.design.futures import averaged, expected, futures_note, hardest
from gridcon.design.landscape import map_costs
from gridcon.design.reserve import hold_reserve, report_reserve
from gridcon.design.sizing import Design, sized
from gridcon.formatting import format_number
from gridcon.site.blocks import away_steps, count_moves
from gridcon.studies import Result
from gridcon.studies.local_grid.alternatives import Comparison
from gridcon.studies.local_grid.answer import answer
from gridcon.studies.local_grid.chapters import chapters
from gridcon.studies.local_grid.conflicts import design_keys, unused_design_keys
from gridcon.studies.local_grid.costs import (
    GRID_KW,
    STORAGE_KWH,
    require_bounded,
    undetermined,
    unit_costs,
)
from gridcon.studies.local_grid.credit import checked_credit_warnings, credit_remark
from gridcon.studies.local_grid.foresight import replay_design
from gridcon.studies.local_grid.options import MachineFutures, Prl
from gridcon.studies.local_grid.result import PEAKS, indicators_of, with_shortfall
from gridcon.studies.local_grid.scenario import LocalGrid
from gridcon.studies.local_grid.site import BUS, LocalFuture, make_futures, prices_of
from gridcon.timeseries.axis import TimeAxis


def run(scenario: LocalGrid, solver: str) -> Result:
    futures = checked_futures(scenario)
    return result_of(scenario, futures, sized(futures, scenario.catalogue, solver), solver)


def checked_futures(scenario: LocalGrid) -> list[LocalFuture]:
    """The futures, once all is known that should not wait for the solver."""
    futures = make_futures(scenario)
    if scenario.prl.frequency.paths:
        read_frequency("prl.frequency", scenario.prl.frequency, futures[0].site.axis)
    require_bounded(scenario, futures[0].site.sizes)
    return futures


def result_of(
    scenario: LocalGrid,
    futures: Sequence[LocalFuture],
    design: Design,
    solver: str,
    is_scripted: bool = False,
) -> Result:
    """Figures are expected values over the futures; the flows are those of the hardest one."""
    shown = hardest(design.outcomes)
    main = _main(scenario, futures, design, shown)
    costs = unit_costs(scenario, design.outcomes[0].site.sizes)
    ties = Finding({}, warnings=list(undetermined(scenario, costs)))
    findings = [
        Finding({}, warnings=list(unused_design_keys(scenario))),
        main,
        design.choice,
        *_options(scenario, futures, design, shown, solver),
    ]
    # What a design option finds matters more than a tie.
    findings.insert(len(findings) if design_keys(scenario) else 1, ties)
    dispatch = Dispatch.of(design.outcomes[shown].solution, bus=BUS)
    parts = combined(findings)
    comparison = Comparison(scenario, futures, design, parts["values"], is_scripted)
    own, of_options = cache(partial(chapters, comparison, costs)), parts["chapters"]
    parts["chapters"] = lambda: [*own(), *of_options()]
    return Result(scenario=scenario, dispatch=dispatch, answer=partial(answer, comparison), **parts)


def _main(
    scenario: LocalGrid, futures: Sequence[LocalFuture], design: Design, shown: int
) -> Finding:
    years = [
        indicators_of(scenario, future.profiles, outcome)
        for future, outcome in zip(futures, design.outcomes, strict=True)
    ]
    values = expected(futures, [year.values for year in years], PEAKS)
    if not design_keys(scenario):
        del values["move_cost_eur"]
    headlines, warnings = dict(years[shown].headlines), list(years[shown].warnings)
    notes = [*years[0].notes, *years[shown].notes]
    for future, year in zip(futures, years, strict=True):
        others = [text for text in year.warnings if text not in years[shown].warnings]
        warnings += [f"In {future.name}: {text}" for text in others]
    if len(futures) > 1:
        if upper_kw := values["grid_upper_bound_kw"]:
            values["grid_reduction"] = 1 - values["grid_kw"] / upper_kw
        headlines["annual_cost_eur"] = ("Expected annual cost, net of FCR", "€")
        if values["emergency_kwh"]:
            headlines = with_shortfall(scenario, headlines)
        notes.append(futures_note(futures, shown))
    return Finding(values, None, headlines, notes, warnings)


def _options(
    scenario: LocalGrid, futures: Sequence[LocalFuture], design: Design, shown: int, solver: str
) -> Iterator[Finding]:
    prl, axis, outcomes = scenario.prl, futures[0].site.axis, design.outcomes
    if prl.away_weeks:
        yield _absence(prl, axis)
    if scenario.futures != MachineFutures():
        (planned,) = sized([averaged(futures)], scenario.catalogue, solver).outcomes
        price = scenario.prices.damage_eur_per_kwh
        yield compare_with_averaged(planned, futures, outcomes, price, solver)
    if (landscape := scenario.landscape).enabled:
        spans = {GRID_KW: landscape.grid_kw, STORAGE_KWH: landscape.battery_kwh}
        yield map_costs(futures, spans, landscape.points, outcomes[0].sizes)
    if prl.mode != "assumed":
        yield from _reserve(scenario, design, shown, solver)
    if scenario.controller.enabled:
        yield replay_design(scenario, futures, outcomes, shown)


def _reserve(scenario: LocalGrid, design: Design, shown: int, solver: str) -> Iterator[Finding]:
    schedules = [hold_reserve(outcome, solver) for outcome in design.outcomes]
    prl, schedule = scenario.prl, schedules[shown]
    prices, kwh = prices_of(scenario, schedule.axis), schedule.battery_kwh
    found = report_reserve(design.futures, schedules, shown, partial(credit_remark, scenario, kwh))
    notes = list(prices.notes)
    if prl.mode == "optimised":
        notes.append(
            f"The reserve is sold block by block, up to {format_number(schedule.reserve.max_kw)} "
            "kW, and every bid is accepted. Set prl.max_kw for another limit; prl.weeks earns no "
            "credit."
        )
    credit = checked_credit_warnings(scenario, kwh, found.values["reserve_weeks"])
    yield replace(
        found,
        headlines={"reserve_weeks": ("Reserve, in weeks of the full offer", "weeks")},
        notes=notes,
        warnings=[*prices.warnings, *found.warnings, *credit],
    )
    if prl.frequency.paths:
        yield replay_frequency("prl.frequency", prl.frequency, schedule)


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
