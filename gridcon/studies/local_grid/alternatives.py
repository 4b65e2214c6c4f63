"""What could be built in place of the design: nothing, copper alone, or a battery without reserve.

Each is solved only when an answer or a report asks for it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Any, Self

from economics import Appraisal, appraise
from gridcon.analysis.dispatch import NEGLIGIBLE_KW
from gridcon.design.futures import Future, changed, expected
from gridcon.design.options import Catalogue
from gridcon.design.sizing import Design, sized
from gridcon.errors import InfeasibleError
from gridcon.progress import waiting_for
from gridcon.site import Outcome, Site
from gridcon.studies.local_grid.costs import GRID_KW, STORAGE_KWH
from gridcon.studies.local_grid.credit import credit_warnings
from gridcon.studies.local_grid.result import cost_parts, is_penalty
from gridcon.studies.local_grid.scenario import LocalGrid
from gridcon.studies.local_grid.site import LocalFuture

THIS_DESIGN, COPPER, AS_IT_IS = "This design", "Copper alone", "Doing nothing"
EVERY_PEAK, NO_RESERVE = "Copper for every peak", "Best without reserve"

_SAME_SIZE = 1e-4
"""Of the connection. The solver's gap leaves optimal sizes about that uncertain."""


@dataclass(frozen=True, eq=False, repr=False)
class Alternative:
    """A connection and a battery, with their best dispatch.

    Attributes:
        outcome: That of any future, for the sizes and their prices.
        costs: The summary's cost keys, as expected values in € a year.
        serves: Whether all load is served, if need be by emergency supply at a real price.
    """

    name: str
    outcome: Outcome
    costs: Mapping[str, float]
    serves: bool

    @classmethod
    def of(cls, name: str, scenario: LocalGrid, design: Design) -> Self:
        costs = expected(design.futures, [cost_parts(scenario, each) for each in design.outcomes])
        lacks = is_penalty(scenario) and any(each.unserved_kw.any() for each in design.outcomes)
        return cls(name, design.outcomes[0], costs, not lacks)

    @property
    def grid_kw(self) -> float:
        return self.outcome.sizes[GRID_KW]

    @property
    def battery_kwh(self) -> float:
        return self.outcome.sizes[STORAGE_KWH]

    @property
    def annual_eur(self) -> float:
        return self.costs["annual_cost_eur"]

    @property
    def income_eur(self) -> float:
        return self.costs["prl_income_eur"]

    @property
    def running_eur(self) -> float:
        """The annual cost without that of the equipment."""
        return self.annual_eur - self.costs["grid_cost_eur"] - self.costs["storage_cost_eur"]

    def added(self, key: str) -> float:
        """The new part of a size."""
        units = self.outcome.sizes[key] - self.outcome.site.sizes[key].existing
        return units if units > NEGLIGIBLE_KW else 0.0

    @property
    def builds(self) -> bool:
        return bool(self.added(GRID_KW) or self.added(STORAGE_KWH))

    def is_like(self, other: "Alternative") -> bool:
        """Whether both have the same sizes."""
        apart = abs(self.grid_kw - other.grid_kw), abs(self.battery_kwh - other.battery_kwh)
        return max(apart) <= _SAME_SIZE * self.grid_kw + NEGLIGIBLE_KW

    def lacks_room(self, scenario: LocalGrid, futures: Sequence[LocalFuture] | None) -> bool:
        """Whether the credited reserve plainly does not fit beside the load, if that is known."""
        sizes = self.grid_kw, self.battery_kwh
        known = [None] if futures is None else [each.profiles for each in futures]
        return any(any(credit_warnings(scenario, each, *sizes)) for each in known)

    def against(self, other: "Alternative | None") -> Appraisal:
        """The payments by which this differs from another, or all of its own."""
        finance, bought, savings = self.outcome.site.finance, self.outcome.bought, -self.running_eur
        if other:
            bought += [(-units, equipment) for units, equipment in other.outcome.bought]
            savings += other.running_eur
        return appraise(savings, bought, round(finance.years), finance.wacc)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The design beside its alternatives. One that cannot serve the load is None.

    Attributes:
        futures: As the scenario gives them, before any choice from a catalogue.
        values: The result's summary.
        is_scripted: Whether a script changed the energy system. Its nodes may have changed again
            since, so nothing is solved anew, and there are no alternatives.
    """

    scenario: LocalGrid
    futures: Sequence[LocalFuture]
    optimum: Design
    values: Mapping[str, Any]
    is_scripted: bool = False

    @cached_property
    def design(self) -> Alternative:
        return Alternative.of(THIS_DESIGN, self.scenario, self.optimum)

    @cached_property
    def copper(self) -> Alternative | None:
        """The best connection without a new battery, whatever size or cap the scenario sets.

        It is one of the catalogue's transformers, unless none of them is large enough.
        """
        copper = self._solved(COPPER, copper_alone, self.scenario.catalogue)
        if not copper and self.scenario.catalogue.transformers_kva:
            copper = self._solved(COPPER, copper_alone, Catalogue())
        return replace(copper, name=AS_IT_IS) if copper and not copper.builds else copper

    @cached_property
    def as_it_is(self) -> Alternative | None:
        existing_kw = self.scenario.grid.existing_kw
        return self._with_connection(AS_IT_IS, existing_kw) if existing_kw else None

    @cached_property
    def every_peak(self) -> Alternative | None:
        """The connection that planning by peaks gives, if it is larger than copper alone."""
        kw = self.values["grid_upper_bound_kw"]
        if not self.copper or self.scenario.catalogue.transformers_kva:
            return None
        return self._with_connection(EVERY_PEAK, kw) if kw > 1.01 * self.copper.grid_kw else None

    @cached_property
    def without_reserve(self) -> Alternative | None:
        """What the scenario would build if reserve earned nothing."""

        def unpaid(site: Site) -> Site:
            battery = replace(site.sizes[STORAGE_KWH], annual_eur=0.0)
            return replace(site.with_sizes({STORAGE_KWH: battery}), reserve=None)

        scenario = self.scenario.updated({"prl.weeks": 0})
        return self._solved(NO_RESERVE, unpaid, scenario.catalogue, scenario)

    @cached_property
    def baseline(self) -> Alternative | None:
        """Copper alone; but if the design is just that, what exists or the usual planning."""
        if not (self.copper and self.design.serves):
            return None
        if not self.design.is_like(self.copper):
            return self.copper
        return (self.as_it_is or self.every_peak) if self.design.builds else None

    @property
    def is_copper_allowed(self) -> bool:
        """Whether the scenario's cap, size and catalogue leave room for copper alone."""
        grid, catalogue = self.futures[0].site.sizes[GRID_KW], self.scenario.catalogue
        listed_kw = catalogue.power_factor * max(catalogue.transformers_kva, default=inf)
        most_kw = min(grid.largest, grid.existing + listed_kw)
        return bool(self.copper and self.copper.grid_kw <= most_kw + NEGLIGIBLE_KW)

    @property
    def unpaid_eur(self) -> float:
        """The design's annual cost if reserve earned nothing, and none were held."""
        is_sold = self.scenario.prl.mode == "optimised"
        holding_eur = self.values["reserve_extra_cost_eur"] if is_sold else 0.0
        return self.design.annual_eur + self.design.income_eur - holding_eur

    def _with_connection(self, name: str, kw: float) -> Alternative | None:
        return self._solved(name, lambda site: copper_alone(site).held({GRID_KW: kw}), Catalogue())

    def _solved(
        self,
        name: str,
        change: Callable[[Site], Site],
        catalogue: Catalogue,
        scenario: LocalGrid | None = None,
    ) -> Alternative | None:
        if self.is_scripted:
            return None
        with waiting_for("Comparing options") as task:
            task.status = name.lower()
            return best(name, scenario or self.scenario, changed(self.futures, change), catalogue)


def best(
    name: str, scenario: LocalGrid, futures: Sequence[Future], catalogue: Catalogue
) -> Alternative | None:
    """The optimum of these futures, or None if it does not serve the load."""
    try:
        found = Alternative.of(name, scenario, sized(futures, catalogue, "auto"))
    except InfeasibleError:
        return None
    return found if found.serves else None


def copper_alone(site: Site) -> Site:
    """The site with no new battery, and a connection of any size."""
    grid, battery = site.sizes[GRID_KW], site.sizes[STORAGE_KWH]
    site = site.with_sizes(
        {GRID_KW: replace(grid, fixed=None, maximum=None), STORAGE_KWH: battery.held_at(0.0)}
    )
    return site if battery.existing else replace(site, reserve=None)
