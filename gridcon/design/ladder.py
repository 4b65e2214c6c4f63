"""What building something gains over doing nothing, step by step and year by year.

Sizes are chosen for the *levelised* year, whose prices and yields have the present value of the
whole period. The first year is then run with those sizes. Each later year lies on the line through
these two, so the net present value that is shown is the one that was optimised.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import combinations
from typing import Any, TypeVar

import numpy as np

from economics import Appraisal, appraise
from gridcon.design.ageing import aged_design, ages
from gridcon.design.dispatch import followable
from gridcon.design.futures import Future, changed, mean
from gridcon.design.options import Catalogue
from gridcon.design.outage import BACKUP, exempt
from gridcon.design.sizing import Design, best_design
from gridcon.design.systems import optimise
from gridcon.design.wear import Ageing
from gridcon.errors import InfeasibleError
from gridcon.formatting import capitalised, listed
from gridcon.progress import waiting_for
from gridcon.site import Battery, Flexible, Outcome, Site, Size
from gridcon.site.added import ADDED
from gridcon.site.assets.grid import GRID
from gridcon.site.finance import worded

AS_IT_IS, CONNECTION_ALONE = "As it is", "Connection alone"

T = TypeVar("T")

_SAME_COST = 1e-7
_ROUNDING = 1e-7


@dataclass(frozen=True, eq=False, repr=False)
class Option:
    """One rung of the ladder.

    Attributes:
        design: The optimum of the levelised year.
        outcomes: The first year in each future, with a dispatch that can be followed.
        by_age_eur: What each year costs more than the first by the plants' degradation.
        gap_eur: The most by which the optimum's levelised cost can be less; None if not known.
    """

    design: Design
    outcomes: Sequence[Outcome]
    by_age_eur: np.ndarray
    ageing: Ageing | None = None
    gap_eur: float | None = None

    @cached_property
    def running_eur(self) -> np.ndarray:
        """The expected bill and running costs, less market income, in each year."""
        first_eur = mean(self.design.futures, [each.running_eur for each in self.outcomes])
        fade_eur = self.ageing.yearly_eur if self.ageing else 0.0
        return self.first.site.finance.growth * (first_eur + self.by_age_eur + fade_eur)

    def run_as(self, outcomes: Sequence[Outcome]) -> "Option":
        """The option with another dispatch of its first year, and the fade that follows from it."""
        if self.ageing is None:
            return replace(self, outcomes=outcomes)
        ageing = self.ageing.under(self.design.futures, outcomes)
        return replace(self, outcomes=list(map(ageing.priced, outcomes)), ageing=ageing)

    @property
    def first(self) -> Outcome:
        """Any future tells the sizes and what they cost."""
        return self.outcomes[0]

    @property
    def annual_cost_eur(self) -> float:
        """The first year's."""
        return self.first.capital_eur() + float(self.running_eur[0])

    @cached_property
    def levelised_cost_eur(self) -> float:
        return self.first.capital_eur() + self.first.site.finance.levelised(self.running_eur)

    def new_sizes(self, site: Site) -> list[tuple[Size, float]]:
        """Each size of the scenario's `site` that this option buys, and by how much it grows."""
        sizes = self.first.sizes
        added = ((size, sizes.get(key, 0.0) - size.existing) for key, size in site.sizes.items())
        return [(size, units) for size, units in added if size.equipment and units > 0]

    def moved(self) -> list[str]:
        """The assets that this option runs better than they are run today."""
        return [name for name, asset in self.first.site.assets.items() if asset.as_today()]

    def against(self, other: "Option") -> Appraisal:
        """The payments by which this option differs from another."""
        finance = self.first.site.finance
        bought = [*self.first.bought, *((-units, each) for units, each in other.first.bought)]
        savings = other.running_eur - self.running_eur
        return appraise(savings, bought, round(finance.years), finance.wacc)


@dataclass(frozen=True, eq=False, repr=False)
class Ladder:
    """The options by the kinds of asset that they may build.

    Attributes:
        kinds: Those that the scenario may build or run better, beside the connection.
        options: Those that can serve the load.
        baseline: Doing nothing. If that cannot serve the load: enlarging only the connection.
        ways_out: Where the connection is too small for a load that could move: each kind alone,
            behind the connection as it is. None stands for one that is not enough.
    """

    kinds: tuple[str, ...]
    options: Mapping[frozenset[str], Option]
    baseline: Option | None
    baseline_name: str
    best: Option
    ways_out: Mapping[str, Option | None]

    @property
    def whole(self) -> Option:
        """The option that may build everything."""
        return self.options[frozenset(self.kinds)]

    def run_by(self, controller: Callable[[Outcome], Outcome]) -> "Ladder":
        """All options at their sizes, with the first year as a controller runs it."""

        @cache
        def ran(option: Any) -> Any:
            return option and option.run_as(list(map(controller, option.outcomes)))

        options = {kinds: ran(option) for kinds, option in self.options.items()}
        ways_out = {kind: ran(option) for kind, option in self.ways_out.items()}
        return Ladder(
            self.kinds, options, ran(self.baseline), self.baseline_name, ran(self.best), ways_out
        )

    def name(self, kinds: Collection[str]) -> str:
        if not kinds and BACKUP in self.best.first.site.assets:
            return "With the backup"
        words = [worded(kind) for kind in self.kinds if kind in kinds]
        text = listed(words) + " alone" * (len(words) == 1) if words else CONNECTION_ALONE
        return capitalised(text)


def climb(
    futures: Sequence[Future],
    kinds: Mapping[str, str],
    catalogue: Catalogue,
    solver: str,
    every_rung: bool = True,
) -> Ladder:
    """Optimise the site as a whole, with each kind of asset alone, and with each left out.

    Args:
        kinds: The kind of each asset, by its name.
        every_rung: If not, only the whole is set against doing nothing.
    """
    site = futures[0].site
    buyable = {
        key: size
        for key, size in site.sizes.items()
        if size.equipment and size.largest > size.existing
    }
    movable = [name for name, asset in site.assets.items() if asset.as_today()]
    offered = [*movable, *(size.asset for size in buyable.values() if size.asset != GRID)]
    all_kinds = tuple(dict.fromkeys(kinds[name] for name in offered))
    whole = frozenset(all_kinds)

    def option(allowed: Collection[str], with_grid: bool = True) -> Option:
        barred = {
            key: size.existing
            for key, size in buyable.items()
            if not (with_grid if size.asset == GRID else kinds[size.asset] in allowed)
        }
        unmoved = [name for name in movable if kinds[name] not in allowed]
        is_exempt = BACKUP in site.assets and not allowed  # doing nothing need survive no outage
        is_unused = all(full.first.sizes[key] == size for key, size in barred.items())
        if is_unused and not (unmoved or is_exempt):
            return full  # an optimum that builds none of it is this one too
        task.status = listed(sorted(allowed)) if allowed else "doing nothing"
        years = futures if allowed else changed(futures, lambda s: exempt(s.without_budget()))
        return best_option(
            changed(years, lambda s: _lean(_as_today(s, unmoved).held(barred))), catalogue, solver
        )

    with waiting_for("Comparing options") as task:
        full = best_option(futures, catalogue, solver)
        options = {whole: full}
        for count in sorted({1, len(whole) - 1}) if every_rung and len(whole) > 1 else ():
            for some in combinations(all_kinds, count):
                with suppress(InfeasibleError):
                    options[frozenset(some)] = option(some)
        baseline, name = None, AS_IT_IS
        with suppress(InfeasibleError):
            baseline = option((), with_grid=False)
        if baseline is None and any(size.asset == GRID for size in buyable.values()):
            with suppress(InfeasibleError):
                baseline, name = option(()), CONNECTION_ALONE
        ways_out: dict[str, Option | None] = {}
        for kind in all_kinds if movable and every_rung and name == CONNECTION_ALONE else ():
            alone, grid = options.get(frozenset([kind])), site.grid_size_key
            is_enough = alone and alone.first.sizes[grid] == site.sizes[grid].existing
            ways_out[kind] = alone if is_enough else None
            if alone and not is_enough:
                with suppress(InfeasibleError):
                    ways_out[kind] = option([kind], with_grid=False)

    # A search that is not exact must not recommend more than building less would.
    demanded = {key: size.fixed for key, size in buyable.items() if size.fixed is not None}
    best, budget_eur = full, site.finance.budget_eur
    for other in filter(None, [*options.values(), baseline]):
        margin = _SAME_COST * max(abs(best.levelised_cost_eur), 1.0)
        is_allowed = all(other.first.sizes.get(key) == x for key, x in demanded.items())
        is_allowed &= BACKUP in other.first.site.assets or BACKUP not in site.assets
        is_allowed &= budget_eur is None or other.first.investment_eur <= budget_eur
        if is_allowed and other.levelised_cost_eur < best.levelised_cost_eur - margin:
            best = other
    return Ladder(all_kinds, options, baseline, name, best, ways_out)


def best_option(futures: Sequence[Future], catalogue: Catalogue, solver: str) -> Option:
    """The best sizes over the whole period, with their first year and the costs of every year."""
    finance = futures[0].site.finance
    growth, years = finance.growth, round(finance.years)
    fading = {name: asset.fading(years) for name, asset in futures[0].site.assets.items()}
    lost = {name: 1 - left for name, left in fading.items() if left is not None}
    growth_weight = finance.levelised(growth)

    def levelised(site: Site) -> Site:
        return replace(faded(site), running_weight=growth_weight if finance.price_growth else 1.0)

    if ages(futures[0].site):
        aged = aged_design(changed(futures, levelised), catalogue, solver)
        design, ageing = aged.design, aged.ageing
    else:
        design, ageing = best_design(changed(futures, levelised), catalogue, solver), None
    outcomes, sizes = design.outcomes, design.outcomes[0].sizes
    kwh = {name: abs(outcomes[0].supplied_kw(name).sum()) for name in lost}
    lost_kwh = sum((kwh[name] * lost[name] for name in lost), np.zeros(years))
    if finance.price_growth or lost_kwh.any():
        first_years = [
            replace(one, site=replace(one.site, profiles=new.site.profiles, running_weight=1.0))
            for one, new in zip(design.futures, futures, strict=True)
        ]
        outcomes = _at_sizes(
            sizes, lambda held: optimise(changed(first_years, lambda s: s.held(held)), solver)
        )

    def running_eur(each: Sequence[Outcome]) -> float:
        return mean(futures, [outcome.running_eur for outcome in each])

    by_age = np.zeros(years)
    if lost_kwh.any():
        mean_kwh = finance.levelised(growth * lost_kwh) / growth_weight
        by_age = (running_eur(design.outcomes) - running_eur(outcomes)) * lost_kwh / mean_kwh
    followed = [_followed(outcome, solver) for outcome in outcomes]
    gap_eur = None
    if design.bound_eur is not None:
        pairs = zip(followed, outcomes, strict=True)
        more_eur = growth_weight * mean(futures, [real.cost_eur - x.cost_eur for real, x in pairs])
        gap_eur = design.cost_eur + more_eur - design.bound_eur
    return Option(design, outcomes, by_age, ageing, gap_eur).run_as(followed)


def faded(site: Site) -> Site:
    """The site with the yields of the levelised year, for which sizes are chosen."""
    finance, profiles = site.finance, dict(site.profiles)
    for name, asset in site.assets.items():
        if (left := asset.fading(round(finance.years))) is not None:
            lost = finance.levelised(finance.growth * (1 - left)) / finance.levelised(
                finance.growth
            )
            profiles[name] = (1 - lost) * profiles[name]
    return replace(site, profiles=profiles)


def without_batteries(option: Option, solver: str, idle: bool = False) -> Sequence[Outcome] | None:
    """The first year with the same plants and no battery; None if that cannot serve the load.

    With `idle`, there is no other store either, and no load is managed.
    """
    sizes, grid = option.first.sizes, option.first.site.grid_size_key

    def emptied(outcome: Outcome) -> Site:
        site, connection = outcome.site, outcome.site.sizes[grid]
        site = site.without(*(name for name, each in site.assets.items() if each.is_search_aid))
        gone = {
            key: replace(size, existing=0.0)
            for key, size in site.sizes.items()
            if size.asset in site.of_kind(Battery) or (idle and size.unit.endswith("kwh"))
        }
        site = site.with_sizes(gone).held(sizes | dict.fromkeys(gone, 0.0))
        for name, load in site.of_kind(Flexible).items() if idle else ():
            site = site.with_asset(name, load.model_copy(update={"managed": False}))
        if connection.equipment:
            site = site.with_sizes({grid: replace(connection, fixed=None)})
        return _lean(site.without_budget())

    pairs = zip(option.design.futures, option.outcomes, strict=True)
    try:
        futures = [replace(future, site=emptied(outcome)) for future, outcome in pairs]
        return best_design(futures, Catalogue(), solver).outcomes
    except InfeasibleError:
        return None


def _at_sizes(sizes: Mapping[str, float], solve: Callable[[Mapping[str, float]], T]) -> T:
    """Optimal sizes may lie on the edge of what is feasible, and beyond it by rounding."""
    try:
        return solve(sizes)
    except InfeasibleError:
        return solve({key: (1 + _ROUNDING) * size for key, size in sizes.items()})


def _followed(outcome: Outcome, solver: str) -> Outcome:
    def solve(sizes: Mapping[str, float]) -> Outcome:
        return followable(replace(outcome, site=outcome.site.held(sizes)), solver)

    return _at_sizes(outcome.sizes, solve)


def _as_today(site: Site, names: Collection[str]) -> Site:
    today = {name: site.assets[name].as_today() or site.assets[name] for name in names}
    return replace(site, assets={**site.assets, **today})


def _lean(site: Site) -> Site:
    """The site without batteries of no size, which would only keep it off the fast path."""
    if ADDED in site.assets:  # a script's nodes may refer to them
        return site
    keys = {name: site.size_key(name, "kwh") or "" for name in site.of_kind(Battery)}
    return site.without(*(name for name, key in keys.items() if not site.sizes[key].largest))
