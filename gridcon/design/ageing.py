"""Sizes and dispatch for batteries that fade.

A battery's fade follows from its dispatch, and the best dispatch and size from its fade. So the
linear program holds the fade, and is solved in passes. It has each future twice: with the capacity
of the first year, and with that at the end of life. Every year is a mixture of the two, so the
design serves the load in all years, and the costs in between are never understated.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from gridcon.design.futures import Future, changed, mean
from gridcon.design.options import Catalogue
from gridcon.design.sizing import Design, best_design
from gridcon.design.wear import Ageing, Wear
from gridcon.errors import InfeasibleError, InputError
from gridcon.progress import waiting_for
from gridcon.site import Battery, Site
from gridcon.site.assets.battery import Steering

_MOST_FITS, _MOST_PASSES, _MOST_STEPS = 4, 7, 16
_SAME_PRICE, _LEAST_PRICE_EUR = 0.15, 0.001
_PRICE_STEP, _FINEST_PRICE = 1.12, 0.02
_SAME_COST = 1e-3
_FINEST_STEP = 0.02


@dataclass(frozen=True, eq=False)
class AgedDesign:
    """A design with the capacity of the first year, and how it ages."""

    design: Design
    ageing: Ageing

    def kwh(self, key: str) -> float:
        return self.design.outcomes[0].sizes[key]

    @cached_property
    def cost_eur(self) -> float:
        """The levelised cost as it is appraised."""
        outcomes = self.design.outcomes
        running_eur = mean(self.design.futures, [each.running_eur for each in outcomes])
        return self.ageing.cost_eur(outcomes[0]) + outcomes[0].site.running_weight * running_eur


def ages(site: Site) -> list[str]:
    """The batteries that fade, and may have a size."""
    keys = {name: site.size_key(name, "kwh") or "" for name in site.of_kind(Battery)}
    return [
        n
        for n, key in keys.items()
        if site.sizes[key].largest and site.assets[n].value("ageing") != "none"
    ]


def aged_design(futures: Sequence[Future], catalogue: Catalogue, solver: str) -> AgedDesign:
    """The design with the least appraised cost.

    The passes find sizes at which a small change gains nothing, to first order. Each open battery
    is then searched around that, and the result is appraised as if its size had been fixed.
    """
    site, problem = futures[0].site, _Problem(futures, catalogue, solver)
    keys = (site.size_key(name, "kwh") or "" for name in ages(site))
    existing = {key: site.sizes[key].existing for key in keys if site.sizes[key].is_open}
    with waiting_for("Ageing") as task:
        task.status = "fade and price of wear"
        if not existing:
            return problem.appraised()
        held = dict(existing)
        for each in problem.passes():  # a late pass may drop a battery that pays at another size
            held |= {key: kwh for key in held if (kwh := each.kwh(key)) > existing[key]}
        for number, key in enumerate(held):
            task.status = f"the size of the {site.sizes[key].subject}"
            best = _searched(problem, held, key, catalogue.module_kwh if number == 0 else None)
            held[key] = best.kwh(key)
    if not catalogue.module_kwh:
        return best
    key, choice = next(iter(held)), best.design.choice
    modules = {"battery_modules": round((held[key] - existing[key]) / catalogue.module_kwh)}
    headlines = {**choice.headlines, "battery_modules": ("Modules", "")}
    choice = replace(choice, values={**choice.values, **modules}, headlines=headlines)
    return replace(best, design=best.design._replace(choice=choice))


class _Problem(NamedTuple):
    futures: Sequence[Future]
    catalogue: Catalogue
    solver: str

    def held(self, sizes: Mapping[str, float]) -> "_Problem":
        futures = changed(self.futures, lambda site: site.held(sizes))
        return _Problem(
            futures, self.catalogue.model_copy(update={"module_kwh": None}), self.solver
        )

    def fitted(self, ageing: Ageing) -> AgedDesign:
        """At these prices of wear, the design whose program had the fade of its own dispatch."""
        for _ in range(_MOST_FITS):
            done = _solved(self.futures, ageing, self.catalogue, self.solver)
            if done.ageing.fits(ageing):
                break
            ageing = done.ageing
        return done

    def passes(self) -> list[AgedDesign]:
        """From batteries at rest towards the prices of wear that equal their marginal costs."""
        site, wear = self.futures[0].site, {}
        for name in ages(site):
            battery = site.of_kind(Battery)[name]
            wear[name] = Wear(battery, battery.fade([0.5, 0.5], 1.0), kwh=1.0)
        passes = [self.fitted(Ageing(wear, site.finance))]
        brackets = {name: [0.0, np.inf] for name in wear}
        while len(passes) < _MOST_PASSES:
            ageing, prices = passes[-1].ageing, {}
            for name, each in ageing.wear.items():
                price, bracket = each.eur_per_kwh, brackets[name]
                wanted = ageing.marginal_eur_per_kwh(name, passes[-1].design.outcomes[0])
                bracket[int(wanted < price)] = price
                if not bracket[0] < wanted < bracket[1]:  # at a kink, such as a warranty's
                    wanted = min(sum(bracket) / 2, max(wanted, price))
                if each.kwh and abs(wanted - price) > max(_SAME_PRICE * wanted, _LEAST_PRICE_EUR):
                    prices[name] = wanted
            if not prices:
                break
            passes.append(self.fitted(ageing.at_prices(prices)))
        return passes

    def appraised(self) -> AgedDesign:
        """The best pass, with its prices of wear scaled for as long as that gains.

        The marginal cost counts only how much a battery cycles, and not how deep.
        """
        best, factor = min(self.passes(), key=_cost), _PRICE_STEP
        priced = [name for name, each in best.ageing.wear.items() if each.eur_per_kwh]
        same_eur = _SAME_COST * sum(map(best.design.outcomes[0].capital_eur, priced))
        for _ in range(_MOST_STEPS if priced else 0):
            trials = (self.fitted(best.ageing.scaled(x)) for x in (factor, 1 / factor))
            if better := next((x for x in trials if x.cost_eur < best.cost_eur - same_eur), None):
                # Going on the same way is tried first.
                is_up = (
                    better.ageing.wear[priced[0]].eur_per_kwh
                    > best.ageing.wear[priced[0]].eur_per_kwh
                )
                best, factor = better, factor if is_up == (factor > 1) else 1 / factor
            elif abs(np.log(factor := factor**0.5)) < _FINEST_PRICE:
                break
        return best


def _cost(design: AgedDesign | None) -> float:
    return design.cost_eur if design else np.inf


def _searched(
    problem: _Problem, held: Mapping[str, float], key: str, module_kwh: float | None
) -> AgedDesign:
    """A line search over one battery's size, with the other open sizes optimised each time.

    It steps either way while that gains, and halves its step when it no longer does.
    """
    site = problem.futures[0].site
    existing, most, budget_eur = (
        site.sizes[key].existing,
        site.sizes[key].largest,
        site.finance.budget_eur,
    )
    unit = module_kwh or _FINEST_STEP * (held[key] - existing)
    if module_kwh and np.isfinite(most):
        most = existing + module_kwh * np.floor((most - existing) / module_kwh + 1e-9)

    def size(units: int) -> float:
        return float(np.clip(held[key] + units * unit, existing, most))

    @cache
    def at(kwh: float, like: AgedDesign | None = None) -> AgedDesign | None:
        """In full, or at another design's prices of wear. None if too small or too expensive."""
        fixed = problem.held({**held, key: kwh})
        # Fixed sizes beyond the budget are refused as bad input.
        with suppress(InfeasibleError, *[InputError] * (budget_eur is not None)):
            found = fixed.fitted(like.ageing) if like else fixed.appraised()
            spent_eur = found.design.outcomes[0].investment_eur
            return found if budget_eur is None or spent_eur <= budget_eur * (1 + 1e-6) else None
        return None

    # The passes' size may just fail once the battery is worn.
    best = next((units for units in (0, 1, 3, 7, 15) if at(size(units))), 0)
    start, step = at(size(best)), 1 if module_kwh else 4

    def cost(units: int) -> float:
        return _cost(start if start and size(units) == start.kwh(key) else at(size(units), start))

    for _ in range(_MOST_STEPS if start and unit else 0):
        better = next((x for x in (best + step, best - step) if cost(x) < cost(best)), None)
        if better is not None:
            best, step = better, 2 * step if abs(better) >= 2 * step else step
        elif not (step := step // 2):
            break
    if found := min(start, at(size(best)), at(existing), key=_cost):
        return found
    raise InfeasibleError("No battery that the scenario allows serves the load once it is worn.")


def _solved(
    futures: Sequence[Future], ageing: Ageing, catalogue: Catalogue, solver: str
) -> AgedDesign:
    """One linear program at a given fade, and the fade that follows from its dispatch."""
    finance, count = ageing.finance, len(futures)
    yearly_kwh = ageing.yearly_kwh
    lost_kwh = finance.levelised(finance.growth * (yearly_kwh[0] - yearly_kwh))
    worn_share = (
        lost_kwh / finance.levelised(finance.growth) / max(yearly_kwh[0] - ageing.least_kwh, 1e-9)
    )
    worn_share = float(np.clip(worn_share, 0.01, 0.99))
    first = {name: each.capacity(finance)[0] for name, each in ageing.wear.items()}
    last = {name: each.least_capacity(finance) for name, each in ageing.wear.items()}

    def at_age(future: Future, shares: Mapping[str, float], weight: float) -> Future:
        site = future.site.with_sizes(ageing.sizes(future.site, tangent=True))
        for name, each in ageing.wear.items():
            site = site.with_asset(
                name,
                each.battery.worn(shares[name], Steering(each.eur_per_kwh, each.eur_per_kwh_hour)),
            )
        return replace(future, site=site, weight=weight * future.weight)

    both = [at_age(each, first, 1 - worn_share) for each in futures]
    both += [at_age(each, last, worn_share) for each in futures]
    design = best_design(both, catalogue, solver)
    fresh, worn = design.outcomes[:count], design.outcomes[count:]
    found = ageing.under(futures, fresh)
    first_kwh, last_kwh = (
        sum(x[name] * each.kwh for name, each in found.wear.items()) for x in (first, last)
    )
    more_eur = mean(
        futures, [old.running_eur - new.running_eur for new, old in zip(fresh, worn, strict=True)]
    )
    slope = more_eur / (first_kwh - last_kwh) if first_kwh > last_kwh else 0.0
    own = [
        replace(new, weight=old.weight) for new, old in zip(design.futures, futures, strict=False)
    ]
    whole_eur, bound_eur = design.cost_eur, design.bound_eur
    design = design._replace(futures=own, outcomes=fresh, is_bound_local=True)
    if bound_eur is not None:  # the gap is that of both ages
        design = design._replace(bound_eur=design.cost_eur - (whole_eur - bound_eur))
    return AgedDesign(design, replace(found, first_kwh=first_kwh, eur_per_lost_kwh=slope))
