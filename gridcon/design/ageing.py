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
from typing import NamedTuple, Self

import numpy as np

from gridcon.design.futures import Future, changed, mean
from gridcon.design.options import Catalogue
from gridcon.design.sizing import Design, best_design
from gridcon.errors import InfeasibleError, InputError
from gridcon.progress import waiting_for
from gridcon.site import Battery, Finance, Outcome, Site, Size
from gridcon.site.assets.battery import Steering
from gridcon.site.fade import Fade

_MOST_FITS, _MOST_PASSES, _MOST_STEPS = 4, 7, 16
_SAME_CAPACITY = 0.002
_SAME_PRICE, _LEAST_PRICE_EUR = 0.15, 0.001
_PRICE_STEP, _FINEST_PRICE = 1.12, 0.02
_MORE_USE, _SAME_COST = 0.02, 1e-3
_FINEST_STEP = 0.02


class Wear(NamedTuple):
    """How one battery ages.

    Attributes:
        kwh: Its size.
        delivered_kwh: What it gives in a year.
        held_kwh: Its mean content.
        eur_per_kwh, eur_per_kwh_hour: The prices of wear in the dispatch; see `Steering`.
    """

    battery: Battery
    fade: Fade
    kwh: float
    delivered_kwh: float = 0.0
    held_kwh: float = 0.0
    eur_per_kwh: float = 0.0
    eur_per_kwh_hour: float = 0.0

    @property
    def steering_eur(self) -> float:
        """What these prices come to in a year."""
        return self.eur_per_kwh * self.delivered_kwh + self.eur_per_kwh_hour * self.held_kwh * 8760

    @property
    def life_years(self) -> float:
        return min(self.fade.years_to(self.battery.end_of_life), self.battery.lifetime_years)

    def at_price(self, eur_per_kwh: float) -> Self:
        """Holding is priced like delivering, in proportion to the fade that each adds.

        The fade at rest is taken to rise on a line from 10 to 90 % of charge.
        """
        fade, power = self.fade, 1 / self.fade.exponent
        if not fade.cycles * self.delivered_kwh:
            return self._replace(eur_per_kwh=eur_per_kwh)
        low, high = (self.battery.fade([x, x], 1.0).calendar ** power for x in (0.1, 0.9))
        by_holding = (high - low) / 0.8 / fade.calendar ** (power - 1) / (self.kwh * 8760)
        per_hour = eur_per_kwh * by_holding / (fade.cycles / self.delivered_kwh)
        return self._replace(eur_per_kwh=eur_per_kwh, eur_per_kwh_hour=per_hour)

    def capacity(self, finance: Finance) -> np.ndarray:
        """The mean share that is left in each year."""
        return self.fade.yearly_capacity(round(finance.years), self.life_years)

    def least_capacity(self, finance: Finance) -> float:
        return self.fade.capacity(min(self.life_years, finance.years))


@dataclass(frozen=True, eq=False)
class Ageing:
    """What the batteries' fade does to a design's costs.

    Attributes:
        first_kwh: The capacity with which the first year was run.
        eur_per_lost_kwh: What a year costs more for each kWh that is lost beyond that.
    """

    wear: Mapping[str, Wear]
    finance: Finance
    first_kwh: float = 0.0
    eur_per_lost_kwh: float = 0.0

    @property
    def yearly_kwh(self) -> np.ndarray:
        each_kwh = (each.kwh * each.capacity(self.finance) for each in self.wear.values())
        return sum(each_kwh, np.zeros(round(self.finance.years)))

    @property
    def least_kwh(self) -> float:
        return sum(each.kwh * each.least_capacity(self.finance) for each in self.wear.values())

    @property
    def yearly_eur(self) -> np.ndarray:
        """What each year costs more than the first, at the first one's prices."""
        return np.append(0.0, self.eur_per_lost_kwh * (self.first_kwh - self.yearly_kwh[1:]))

    def fits(self, assumed: "Ageing") -> bool:
        """Whether a program that assumed another fade had the right capacities, new and worn."""
        own, other = (
            [
                (x.capacity(self.finance)[0], x.least_capacity(self.finance))
                for x in each.wear.values()
            ]
            for each in (self, assumed)
        )
        return bool(np.allclose(own, other, rtol=0, atol=_SAME_CAPACITY))

    def at_prices(self, eur_per_kwh: Mapping[str, float]) -> Self:
        priced = {name: self.wear[name].at_price(x) for name, x in eur_per_kwh.items()}
        return replace(self, wear={**self.wear, **priced})

    def scaled(self, factor: float) -> Self:
        """With all prices of wear multiplied."""
        wear = {
            name: each._replace(
                eur_per_kwh=factor * each.eur_per_kwh,
                eur_per_kwh_hour=factor * each.eur_per_kwh_hour,
            )
            for name, each in self.wear.items()
        }
        return replace(self, wear=wear)

    def under(self, futures: Sequence[Future], outcomes: Sequence[Outcome]) -> Self:
        """The same with the fade of these dispatches."""
        wear = {name: _worn_by(name, old, futures, outcomes) for name, old in self.wear.items()}
        return replace(self, wear=wear)

    def sizes(self, site: Site, tangent: bool = False) -> dict[str, Size]:
        """The batteries' sizes, with the life that they have.

        With `tangent`, an open size is credited with the wear that it is charged in the dispatch.
        A larger battery then gains by its fewer cycles, as it does in the appraisal.
        """
        sizes = {}
        for key, size in site.sizes.items():
            if size.equipment and (wear := self.wear.get(size.asset)):
                is_credited = tangent and size.is_open and size.unit == "kwh" and wear.kwh
                credit = wear.steering_eur / wear.kwh if is_credited else 0.0
                equipment = size.equipment._replace(lifetime_years=wear.life_years)
                sizes[key] = replace(
                    size, equipment=equipment, annual_eur=-credit * site.running_weight
                )
        return sizes

    def priced(self, outcome: Outcome) -> Outcome:
        return replace(outcome, site=outcome.site.with_sizes(self.sizes(outcome.site)))

    def cost_eur(self, outcome: Outcome) -> float:
        """The levelised cost of what is built and of the lost capacity."""
        lost_eur = self.finance.levelised(self.finance.growth * self.yearly_eur)
        return self.priced(outcome).capital_eur() + lost_eur

    def marginal_eur_per_kwh(self, name: str, outcome: Outcome) -> float:
        """What one more kWh from a battery costs by earlier replacement and by lost capacity."""
        wear = self.wear[name]
        if not wear.delivered_kwh:
            return wear.eur_per_kwh / 2
        less, more = (
            replace(self, wear={**self.wear, name: wear._replace(fade=wear.fade.used_more(1 + x))})
            for x in (-_MORE_USE, _MORE_USE)
        )
        eur = (more.cost_eur(outcome) - less.cost_eur(outcome)) / outcome.site.running_weight
        return max(eur / (2 * _MORE_USE * wear.delivered_kwh), 0.0)


def _worn_by(name: str, old: Wear, futures: Sequence[Future], outcomes: Sequence[Outcome]) -> Wear:
    """A battery of no size keeps its former fade."""
    if not (kwh := outcomes[0].battery_sizes(name)[0]):
        return old._replace(kwh=0.0, delivered_kwh=0.0, held_kwh=0.0)
    contents = [each.solution.storage_content[name].to_numpy() for each in outcomes]
    fades = [old.battery.fade(each / kwh, futures[0].site.axis.step_hours) for each in contents]
    power = 1 / fades[0].exponent  # that of the loss which adds up from year to year
    calendar, cycles = mean(futures, [np.array(x[:2]) ** power for x in fades]) ** (1 / power)
    given = [each.annual_kwh(each.supplied_kw(name).clip(0)) for each in outcomes]
    return old._replace(
        fade=fades[0]._replace(calendar=calendar, cycles=cycles),
        kwh=kwh,
        delivered_kwh=mean(futures, given),
        held_kwh=mean(futures, [each.mean() for each in contents]),
    )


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
        """In full, or at another design's prices of wear. None if it is too small or too dear."""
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
