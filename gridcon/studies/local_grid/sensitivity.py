"""The saving, or the annual cost, when one assumption is a tenth lower or higher."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from math import nan
from typing import NamedTuple

from gridcon.design.futures import changed
from gridcon.errors import UnboundedError
from gridcon.progress import waiting_for
from gridcon.solver import WarmStart
from gridcon.studies.comparisons import FACTORS, repriced
from gridcon.studies.local_grid.alternatives import Alternative, Comparison, best, copper_alone
from gridcon.studies.local_grid.costs import STORAGE_KWH, require_bounded
from gridcon.studies.local_grid.options import MachineCase
from gridcon.studies.local_grid.scenario import LocalGrid
from gridcon.studies.local_grid.site import LocalFuture, developed, to_site

_MOST_STEPS = 40_000
"""Over all futures: a year of quarter hours, whose two dozen solves take a second or two."""

_BATTERY, _RESERVE = "The battery's price", "The price of reserve"
_CONNECTION, _LOSSES = "The connection's price", "The value of lost energy"
_INTEREST, _LOAD, _GENERATION = "The interest rate", "The load", "The local generation"

_KEYS = {
    _BATTERY: "battery.capex_eur_per_kwh",
    _RESERVE: "prl.eur_per_mw_week",
    _CONNECTION: "grid.capex_eur_per_kw",
    _INTEREST: "finance.wacc",
    _LOSSES: "prices.loss_eur_per_kwh",
}
_PROFILES = {_LOAD: ("load_factor", "machine_factor"), _GENERATION: ("pv_factor", "wind_factor")}


class Variation(NamedTuple):
    """The optimum under one changed assumption.

    Attributes:
        design: None if it cannot serve the load.
        eur: Its saving against copper alone, or else its annual cost.
        is_capped: Whether no battery would be too large, so that the design's own is the cap.
        lacks_room: Whether the reserve that it is credited with plainly cannot be delivered.
    """

    assumption: str
    change: str
    design: Alternative | None
    eur: float
    is_capped: bool
    lacks_room: bool


def shows_saving(comparison: Comparison) -> bool:
    """Whether the question is what a new battery saves. If not, it is the annual cost."""
    return bool(comparison.baseline and comparison.design.added(STORAGE_KWH))


def can_reoptimise(comparison: Comparison) -> bool:
    """Whether a solve is quick enough to be repeated for each assumption."""
    scenario, futures = comparison.scenario, comparison.futures
    return not (
        comparison.is_scripted
        or scenario.prl.mode == "optimised"
        or scenario.catalogue.transformers_kva
        or scenario.catalogue.module_kwh
        or len(futures) * futures[0].site.axis.length > _MOST_STEPS
        or comparison.design.outcome.solution.solver != "fast"
    )


def variations(comparison: Comparison) -> list[Variation]:
    """The design, and copper alone, optimised anew under each changed assumption."""
    found = []
    with waiting_for("Changing the assumptions") as task, WarmStart():
        for name, change, scenario, futures in _cases(comparison):
            task.status = name.lower()
            design, is_capped = _optimum(comparison, scenario, futures)
            eur = design.annual_eur if design else nan
            if design and shows_saving(comparison):
                copper = comparison.copper
                if name not in (_BATTERY, _RESERVE):
                    copper = best(
                        name, scenario, changed(futures, copper_alone), scenario.catalogue
                    )
                eur = copper.annual_eur - eur if copper else nan
            lacks_room = bool(design and design.lacks_room(scenario, futures))
            found.append(Variation(name, change, design, eur, is_capped, lacks_room))
    return found


def at_fixed_sizes(comparison: Comparison) -> dict[str, list[float]]:
    """The effect of each price with sizes and dispatch as they are, which takes no solve."""
    own = _repriced(comparison.design)
    if not (comparison.baseline and shows_saving(comparison)):
        return own
    other = _repriced(comparison.baseline)
    return {name: [a - b for a, b in zip(other[name], own[name], strict=True)] for name in own}


def _repriced(design: Alternative) -> dict[str, list[float]]:
    costs, outcome = design.costs, design.outcome
    lost = ("grid_loss_cost_eur", "storage_loss_cost_eur", "curtailment_cost_eur")
    parts = {
        _BATTERY: costs["storage_cost_eur"],
        _RESERVE: -design.income_eur,
        _CONNECTION: costs["grid_cost_eur"],
        _LOSSES: sum(costs[key] for key in lost),
    }
    years, wacc = outcome.site.finance.years, outcome.site.finance.wacc
    by_interest = [
        design.running_eur
        + sum(units * each.annual_cost(years, factor * wacc) for units, each in outcome.bought)
        for factor in FACTORS.values()
    ]
    return repriced(design.annual_eur, parts) | {_INTEREST: by_interest}


def _cases(comparison: Comparison) -> Iterator[tuple[str, str, LocalGrid, list[LocalFuture]]]:
    given, futures = comparison.scenario, comparison.futures

    def anew(scenario: LocalGrid, develop: Callable = lambda same: same) -> list[LocalFuture]:
        pairs = ((each, develop(each.profiles)) for each in futures)
        return [replace(old, site=to_site(scenario, new), profiles=new) for old, new in pairs]

    for name, key in _KEYS.items():
        if given.value(key) and (name != _RESERVE or given.credit_eur_per_kwh):
            section, _, field = key.partition(".")
            for change, factor in FACTORS.items():
                # Not validated: a tenth more may lie beyond what a user is allowed to enter.
                part = getattr(given, section).model_copy(update={field: factor * given.value(key)})
                scenario = given.model_copy(update={section: part})
                yield name, change, scenario, anew(scenario)
    for name, fields in _PROFILES.items():
        if name == _LOAD or any(each.profiles.generation_kw.any() for each in futures):
            for change, factor in FACTORS.items():
                case = MachineCase.model_validate(dict.fromkeys(fields, factor))
                yield name, change, given, anew(given, partial(developed, case=case))


def _optimum(
    comparison: Comparison, scenario: LocalGrid, futures: Sequence[LocalFuture]
) -> tuple[Alternative | None, bool]:
    try:
        require_bounded(scenario, futures[0].site.sizes)
    except UnboundedError:
        held = changed(
            futures, lambda site: site.held({STORAGE_KWH: comparison.design.battery_kwh})
        )
        return best("", scenario, held, scenario.catalogue), True
    return best("", scenario, futures, scenario.catalogue), False
