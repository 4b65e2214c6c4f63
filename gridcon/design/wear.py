"""What the fade of a design's batteries costs, and the prices of wear that follow from that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from gridcon.design.futures import Future, mean
from gridcon.site import Battery, Finance, Outcome, Site, Size
from gridcon.site.fade import Fade

_SAME_CAPACITY = 0.002
_MORE_USE = 0.02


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
