"""The best sizes of a site, where its tariff or catalogue takes more than one linear program."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any, ClassVar, NamedTuple

import numpy as np
from oemof.network import Node

from gridcon.design.catalogue import choose
from gridcon.design.dispatch import can_trade, inverted_steps, relaxed, trading, with_sides_of
from gridcon.design.finding import Finding
from gridcon.design.futures import Future, changed, mean
from gridcon.design.options import Catalogue
from gridcon.design.outage import BACKUP, sized_for_outage
from gridcon.design.systems import optimise
from gridcon.errors import InfeasibleError, InputError
from gridcon.site import Asset, Battery, Outcome, Place
from gridcon.site.assets.generation import PowerPlant
from gridcon.site.billing import AtypicalCharge
from gridcon.solver import StepLimit

_MOST_ROUNDS = 8
_SAME_COST = 1e-6
_NEARLY_FREE = 1e-4
_SCALING_STEPS = [1 / 2**halvings for halvings in range(1, 7)]


class Design(NamedTuple):
    """The same sizes in each future, each with its dispatch.

    Attributes:
        choice: The report on the catalogue.
        bound_eur: No design has a lower expected cost. None if that is not known.
        is_bound_local: Whether that holds only for these sizes.
    """

    futures: Sequence[Future]
    outcomes: Sequence[Outcome]
    choice: Finding
    bound_eur: float | None = None
    is_bound_local: bool = False

    @property
    def cost_eur(self) -> float:
        return mean(self.futures, [outcome.cost_eur for outcome in self.outcomes])

    @property
    def least_objective(self) -> float:
        """The linear program's optimum, less the solver's gap."""
        objective = mean(self.futures, [each.solution.objective for each in self.outcomes])
        return objective - self.outcomes[0].solution.gap * max(abs(objective), 1.0)


def sized(futures: Sequence[Future], catalogue: Catalogue, solver: str) -> Design:
    """The optimum of the linear program, with the best choice from a catalogue."""
    if BACKUP in futures[0].site.assets:
        return Design(*sized_for_outage(futures, catalogue, solver))
    futures, choice = choose(futures, catalogue)
    return Design(futures, optimise(futures, solver), choice)


def best_design(futures: Sequence[Future], catalogue: Catalogue, solver: str) -> Design:
    """The design with the least true cost, over the price sheets and the sides of the meter."""
    designs, bounds = [], []
    for sheet in range(len(futures[0].site.sheets)):
        priced = [replace(future, site=replace(future.site, sheet=sheet)) for future in futures]
        design = _settled(priced, catalogue, solver)
        bounds.append(design)
        designs += [design, *_qualifying(priced, design, catalogue, solver)]
    best = min((_within_bans(each, solver) for each in designs), key=lambda each: each.cost_eur)
    known = [design.bound_eur for design in bounds if design.bound_eur is not None]
    return best._replace(
        bound_eur=min(known) if len(known) == len(bounds) else None,
        is_bound_local=any(design.is_bound_local for design in bounds),
    )


def _settled(futures: Sequence[Future], catalogue: Catalogue, solver: str) -> Design:
    """The design under one price sheet. Without inverted steps it is one linear program."""

    def descended(design: Design) -> Design:
        for _ in range(_MOST_ROUNDS):
            trial = sized(turned(design), catalogue, solver)
            if trial.cost_eur > design.cost_eur - _SAME_COST * max(abs(design.cost_eur), 1.0):
                break
            design = trial
        return design

    def turned(design: Design) -> list[Future]:
        pairs = zip(futures, design.outcomes, strict=True)
        return [replace(f, site=with_sides_of(f.site, outcome)) for f, outcome in pairs]

    design = sized(futures, catalogue, solver)
    if not any(inverted_steps(future.site).any() for future in futures):
        return design._replace(bound_eur=design.least_objective)
    design, sizes = descended(design), futures[0].site.sizes.values()
    if can_trade(futures[0].site):
        other = descended(sized(changed(futures, trading), catalogue, solver))
        design = min(design, other, key=lambda each: each.cost_eur)
    is_local = any(size.equipment and size.largest == np.inf for size in sizes)
    bounded = changed(design.futures, lambda site: site.held(design.outcomes[0].sizes))
    pairs: Any = [relaxed(future.site) for future in (bounded if is_local else futures)]
    if None in pairs:
        return design
    sites = [replace(future, site=site) for future, (site, _) in zip(futures, pairs, strict=True)]
    bound = sized(sites, catalogue, solver)
    bound_eur = bound.least_objective + mean(futures, [constant for _, constant in pairs])
    if design.cost_eur - bound_eur > _SAME_COST * max(abs(bound_eur), 1.0):
        other = descended(sized(turned(bound), catalogue, solver))
        if not is_local or other.outcomes[0].sizes == design.outcomes[0].sizes:
            design = min(design, other, key=lambda each: each.cost_eur)
    return design._replace(bound_eur=bound_eur, is_bound_local=is_local)


class _ImportLimit(Asset):
    is_search_aid: ClassVar[bool] = True

    kw: Any

    def limits(self, place: Place) -> Iterator[Node]:
        yield StepLimit(place.label, place.layout.inward, at_most=self.kw)


def _qualifying(
    futures: Sequence[Future], design: Design, catalogue: Catalogue, solver: str
) -> Iterator[Design]:
    """If the optimum misses the conditions of atypical use, the one whose peak just meets them."""
    site = futures[0].site
    for term in site.sheets[site.sheet].terms:
        meterings = [outcome.metering for outcome in design.outcomes]
        if not isinstance(term, AtypicalCharge) or all(map(term.holds_for, meterings)):
            continue
        capped = []
        for future, outcome in zip(futures, design.outcomes, strict=True):
            allowed_kw = term.allowed_kw(outcome.metering).clip(0) * outcome.layout.efficiency
            limit = _ImportLimit(kw=np.where(term.steps, allowed_kw, np.inf))
            capped.append(replace(future, site=future.site.with_asset("atypical_limit", limit)))
        with suppress(InfeasibleError):
            yield sized(capped, catalogue, solver)


def _within_bans(design: Design, solver: str) -> Design:
    """A ban on a battery's exchange with the grid is exact once the plants' sizes are held.

    Unless the ban costs next to nothing, a line search then scales what is new of the plants.
    """
    first = design.outcomes[0]
    site, batteries = first.site, first.site.of_kind(Battery).values()
    has_ban = any(not (each.grid_charging and each.grid_export) for each in batteries)
    if not has_ban or first.layout.known_generation_kw is not None:
        return design
    plants = site.of_kind(PowerPlant)
    sizes = {key: s for key, s in site.sizes.items() if s.asset in plants and s.is_open}

    @cache
    def scaled(factor: float) -> Design:
        held = {
            key: min(size.existing + factor * (first.sizes[key] - size.existing), size.largest)
            for key, size in sizes.items()
        }
        again = sized(changed(design.futures, lambda site: site.held(held)), Catalogue(), solver)
        return design._replace(futures=again.futures, outcomes=again.outcomes)

    def cost(factor: float) -> float:
        with suppress(
            InfeasibleError, InputError
        ):  # too little to serve the load, or too expensive
            return scaled(factor).cost_eur
        return np.inf

    best = 1.0
    if cost(best) - design.cost_eur > _NEARLY_FREE * abs(design.cost_eur):
        for step in _SCALING_STEPS:
            best = min((best, max(best - step, 0.0), best + step), key=cost)
    return scaled(best)
