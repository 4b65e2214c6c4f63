"""Sizes and dispatch for batteries that fade.

A battery's fade follows from its dispatch, and the best dispatch and size from its fade. So the
linear program holds the fade, and is solved in passes. It has each future twice: with the capacity
of the first year, and with that at the end of life. Every year is a mixture of the two, so the
design serves the load in all years, and the costs in between are never understated.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from gridcon.design.futures import Future, changed, mean
from gridcon.design.options import Catalogue
from gridcon.design.sizing import Design, best_design
from gridcon.errors import InfeasibleError, InputError
from gridcon.progress import Task, waiting_for
from gridcon.site import Battery, Finance, Outcome, Site, Size
from gridcon.site.fade import Fade

_MOST_PASSES = 10
_SAME_PRICE_SHARE, _SAME_PRICE_EUR = 0.15, 0.001
_SAME_CAPACITY = 0.002
_MORE_USE = 0.02
_FINEST_STEP, _MOST_TRIALS = 0.02, 8


class Wear(NamedTuple):
    """How one battery ages.

    Attributes:
        kwh: Its size.
        delivered_kwh: What it gives in a year.
        eur_per_kwh: The price of wear in the dispatch. It only steers, and is no payment.
    """

    battery: Battery
    fade: Fade
    kwh: float
    delivered_kwh: float = 0.0
    eur_per_kwh: float = 0.0

    @property
    def life_years(self) -> float:
        return min(self.fade.years_to(self.battery.end_of_life), self.battery.lifetime_years)

    def capacity(self, finance: Finance) -> np.ndarray:
        """The mean share that is left in each year."""
        return self.fade.yearly_capacity(round(finance.years), self.life_years)

    def least_capacity(self, finance: Finance) -> float:
        return self.fade.capacity(min(self.life_years, finance.years))

    def fits(self, assumed: "Wear", finance: Finance) -> bool:
        """Whether a program that assumed another fade had the right capacities, new and worn."""
        first, last = (
            (self.capacity(finance)[0] - assumed.capacity(finance)[0]),
            self.least_capacity(finance) - assumed.least_capacity(finance),
        )
        return bool(abs(first) < _SAME_CAPACITY and abs(last) < _SAME_CAPACITY)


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

    def under(self, futures: Sequence[Future], outcomes: Sequence[Outcome]) -> Self:
        """The same with the fade of these dispatches. A battery of no size keeps its former one."""
        wear = dict(self.wear)
        for name, old in wear.items():
            wear[name] = old._replace(
                kwh=(kwh := outcomes[0].battery_sizes(name)[0]), delivered_kwh=0.0
            )
            if kwh:
                levels = (each.solution.storage_content[name].to_numpy() / kwh for each in outcomes)
                fades = [
                    old.battery.fade(level, futures[0].site.axis.step_hours) for level in levels
                ]
                power = 1 / fades[0].exponent  # what adds up from year to year
                calendar, cycles = mean(futures, [np.array(x[:2]) ** power for x in fades]) ** (
                    1 / power
                )
                given = [each.annual_kwh(each.supplied_kw(name).clip(0)) for each in outcomes]
                fade = fades[0]._replace(calendar=calendar, cycles=cycles)
                wear[name] = wear[name]._replace(fade=fade, delivered_kwh=mean(futures, given))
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
                credit = wear.eur_per_kwh * wear.delivered_kwh / wear.kwh if is_credited else 0.0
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
    is then searched around that, with every trial appraised as if its size had been fixed.
    """
    site = futures[0].site
    keys = (site.size_key(name, "kwh") or "" for name in ages(site))
    existing = {key: site.sizes[key].existing for key in keys if site.sizes[key].is_open}
    with waiting_for("Ageing") as task:
        task.status = "fade and price of wear"
        passes = _passes(futures, catalogue, solver)
        best, held = min(passes, key=lambda each: each.cost_eur), dict(existing)
        for each in passes:  # a late pass may drop a battery that would pay at another size
            held |= {key: kwh for key in held if (kwh := each.kwh(key)) > existing[key]}
        for number, key in enumerate(held):
            module_kwh = catalogue.module_kwh if number == 0 else None
            best = _Search(futures, catalogue, solver, held, key, task).around(
                held[key], module_kwh
            )
            held[key] = best.kwh(key)
    if not (held and catalogue.module_kwh):
        return best
    key, choice = next(iter(held)), best.design.choice
    modules = {"battery_modules": round((held[key] - existing[key]) / catalogue.module_kwh)}
    headlines = {**choice.headlines, "battery_modules": ("Modules", "")}
    choice = replace(choice, values={**choice.values, **modules}, headlines=headlines)
    return replace(best, design=best.design._replace(choice=choice))


def _passes(futures: Sequence[Future], catalogue: Catalogue, solver: str) -> list[AgedDesign]:
    """From a battery at rest towards the price of wear that equals its marginal cost.

    Only a pass that had the capacities which its own dispatch leaves is kept.
    """
    site, wear = futures[0].site, {}
    for name in ages(site):
        battery = site.of_kind(Battery)[name]
        wear[name] = Wear(battery, battery.fade([0.5, 0.5], 1.0), kwh=1.0)
    ageing, kept = Ageing(wear, site.finance), list[AgedDesign]()
    brackets = {name: [0.0, np.inf] for name in wear}
    for left in reversed(range(_MOST_PASSES)):
        done = _solved(futures, ageing, catalogue, solver)
        outcome, wear, is_settled = done.design.outcomes[0], dict(done.ageing.wear), True
        is_proven = all(each.fits(ageing.wear[name], site.finance) for name, each in wear.items())
        kept += [done] * (is_proven or not (left or kept))
        for name, each in wear.items():
            price, bracket = each.eur_per_kwh, brackets[name]
            marginal = done.ageing.marginal_eur_per_kwh(name, outcome)
            bracket[int(marginal < price)] = price
            # At a kink, such as a warranty's, the marginal cost jumps over the price.
            wanted = (
                marginal
                if bracket[0] < marginal < bracket[1]
                else min(sum(bracket) / 2, max(marginal, price))
            )
            if each.kwh and abs(wanted - price) > max(_SAME_PRICE_SHARE * wanted, _SAME_PRICE_EUR):
                wear[name], is_settled = each._replace(eur_per_kwh=wanted), False
        if is_settled and is_proven:
            break
        # A new price is tried only once the last one has had a pass that fits.
        is_first = left == _MOST_PASSES - 1
        ageing = replace(done.ageing, wear=wear) if is_proven or is_first else done.ageing
    return kept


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
            site = site.with_asset(name, each.battery.worn(shares[name], each.eur_per_kwh))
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


class _Search:
    """A line search over one battery's size, with the other open sizes optimised each time."""

    def __init__(
        self,
        futures: Sequence[Future],
        catalogue: Catalogue,
        solver: str,
        held: Mapping[str, float],
        key: str,
        task: Task,
    ) -> None:
        self._futures, self._solver, self._task = futures, solver, task
        self._catalogue = catalogue.model_copy(update={"module_kwh": None})
        self._held, self._key = held, key
        self._size = futures[0].site.sizes[key]
        self._trials: dict[float, AgedDesign | None] = {}

    def at(self, kwh: float) -> AgedDesign | None:
        """The design at this size; None if that cannot serve the load, or exceeds the budget."""
        if kwh not in self._trials:
            self._task.status, self._trials[kwh] = f"trying {self._size.worded(kwh)}", None
            budget_eur = self._futures[0].site.finance.budget_eur
            held = changed(self._futures, lambda site: site.held({**self._held, self._key: kwh}))
            # Fixed sizes beyond the budget are refused as bad input.
            with suppress(InfeasibleError, *[InputError] * (budget_eur is not None)):
                passes = _passes(held, self._catalogue, self._solver)
                best = min(passes, key=lambda each: each.cost_eur)
                spent_eur = best.design.outcomes[0].investment_eur
                if budget_eur is None or spent_eur <= budget_eur * (1 + 1e-6):
                    self._trials[kwh] = best
        return self._trials[kwh]

    def around(self, kwh: float, module_kwh: float | None) -> AgedDesign:
        """Step either way while that gains, and halve the step when it no longer does."""
        existing, largest = self._size.existing, self._size.largest
        unit, most = module_kwh or _FINEST_STEP * (kwh - existing), largest
        if module_kwh and np.isfinite(largest):
            most = existing + module_kwh * np.floor((largest - existing) / module_kwh + 1e-9)

        def size(units: int) -> float:
            return float(np.clip(kwh + units * unit, existing, most))

        def cost(units: int) -> float:
            return found.cost_eur if (found := self.at(size(units))) else np.inf

        best, step = 0, 1 if module_kwh else 4
        while (
            np.isinf(cost(best)) and size(best) < most and unit and len(self._trials) < _MOST_TRIALS
        ):
            best = 2 * best + 1  # the passes' size may just fail once the battery is worn
        while step and len(self._trials) < 2 * _MOST_TRIALS:
            better = next((x for x in (best + step, best - step) if cost(x) < cost(best)), None)
            if better is None:
                step //= 2
            else:
                best, step = better, 2 * step if abs(better) >= 2 * step else step
        if found := list(filter(None, (self.at(size(best)), self.at(existing)))):
            return min(found, key=lambda each: each.cost_eur)
        raise InfeasibleError(
            "No battery that the scenario allows serves the load once it is worn."
        )
