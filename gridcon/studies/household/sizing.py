"""The sizes that are cheapest under the appraisal that the result shows.

The linear program assumes perfect foresight and the battery's calendar life, and leaves out
standby use and the taper. Where the appraisal finds the same cost, its sizes are the optimum.
Elsewhere they only start a search in which every trial is run by the strategy and appraised.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gridcon.progress import Task, waiting_for
from gridcon.solver import Solution
from gridcon.studies.household.assessment import AnyStrategy, annual_indicators, operate
from gridcon.studies.household.house import House
from gridcon.studies.household.system import cheapest_sizes

Sizes = tuple[float, float]
"""kWp and kWh."""

_SAME_COST = 1e-6
_SCAN = 8
_FINEST = 1 / 512
_ROUNDS = 4


class Sizing(NamedTuple):
    """The house at its best sizes, the linear program's optimum, and whether they differ."""

    house: House
    program: Solution
    is_searched: bool


class _Trial(NamedTuple):
    annual_eur: float
    battery_eur_per_kwh: float | None


def best_sizes(house: House, strategy: AnyStrategy, solver: str = "auto") -> Sizing:
    """Choose what `pv.optimise` and `battery.optimise` leave open."""
    with waiting_for("Choosing sizes") as task:
        start, program = cheapest_sizes(house, solver)
        search = _Search(start, strategy, task)
        if not search.confirms(program):
            search.descend()
    is_searched = search.best != (start.kwp, start.kwh)
    return Sizing(start.resized(*search.best), program, is_searched)


class _Search:
    """Line searches from the best trial: over the battery, over the PV, and over both in scale."""

    def __init__(self, house: House, strategy: AnyStrategy, task: Task) -> None:
        self.house, self.strategy, self.task = house, strategy, task
        self.best: Sizes = (house.kwp, house.kwh)
        self.trials: dict[Sizes, _Trial] = {}
        self.appraise(self.best)

    def appraise(self, sizes: Sizes) -> _Trial:
        if sizes not in self.trials:
            self.task.status = f"trial {len(self.trials) + 1}"
            self.house = house = self.house.resized(*sizes)
            indicators = annual_indicators(house, operate(house, self.strategy)[0])
            annual_eur, battery_eur = indicators["annual_cost_eur"], indicators["battery_cost_eur"]
            unit_eur = (battery_eur or 0.0) / house.kwh if house.kwh else None
            self.trials[sizes] = _Trial(annual_eur or 0.0, unit_eur)
            if self._is_better(self.trials[sizes].annual_eur):
                self.best = sizes
        return self.trials[sizes]

    def confirms(self, program: Solution) -> bool:
        """Whether the appraisal of the program's sizes is the program's own cost."""
        house, scenario = self.house, self.house.scenario
        if house.demand.heating or scenario.car.enabled:  # their rules change with the PV size
            return False
        indicators = annual_indicators(house, operate(house, self.strategy)[0])
        invested = {"pv": scenario.pv.optimise, "battery": scenario.battery.optimise}
        keys = ["bill_eur", *(f"{part}_cost_eur" for part in invested if invested[part])]
        cost = sum(indicators[key] or 0.0 for key in keys)
        return abs(cost - program.objective) <= _SAME_COST * max(abs(cost), 1.0)

    def descend(self) -> None:
        pv, battery = self.house.scenario.pv, self.house.scenario.battery
        if pv.optimise and battery.optimise:  # a battery may pay at no PV size but its own
            self._along((0.0, 0.0), (pv.max_kwp, 0.0))
        for _ in range(_ROUNDS):
            before = self.best
            if battery.optimise:
                self._along(
                    (self.best[0], 0.0), (self.best[0], battery.max_kwh), around=self.best[1]
                )
            if pv.optimise:
                self._along((0.0, self.best[1]), (pv.max_kwp, self.best[1]), around=self.best[0])
            if pv.optimise and battery.optimise and min(self.best) > 0:
                kwp, kwh = self.best
                most = min(pv.max_kwp / kwp, battery.max_kwh / kwh)
                self._along((0.0, 0.0), (most * kwp, most * kwh), around=kwp + kwh)
            if self.best == before or not (pv.optimise and battery.optimise):
                break

    def _along(self, start: Sizes, end: Sizes, around: float = 0.0) -> None:
        """Scan a line, more closely up to the length `around`, then halve what is promising."""
        length = sum(end) - sum(start)
        if length <= 0:
            return

        def point(position: float) -> Sizes:
            kwp, kwh = (a + (b - a) * position / length for a, b in zip(start, end, strict=True))
            return round(kwp, 9), round(kwh, 9)

        positions = set(np.linspace([0, around], [around, length], _SCAN + 1).ravel().tolist())
        while True:
            costs = {at: self.appraise(point(at)).annual_eur for at in sorted(positions)}
            cheapest = min(costs, key=costs.__getitem__)
            halves = {
                (a + b) / 2
                for a, b in pairwise(costs)
                if b - a > _FINEST * max(b, length / 32)
                and (cheapest in (a, b) or self._may_hide_better(point(a), point(b)))
            }
            if not halves:
                return
            positions |= halves

    def _may_hide_better(self, one: Sizes, other: Sizes) -> bool:
        """The life is in whole years, so the cost drops where a battery lasts one year more."""
        ends = [(sizes[1], self.trials[sizes]) for sizes in (one, other)]
        prices = [trial.battery_eur_per_kwh for _, trial in ends]
        least = min((price for price in prices if price is not None), default=0.0)
        return any(
            self._is_better(trial.annual_eur - kwh * ((trial.battery_eur_per_kwh or 0.0) - least))
            for kwh, trial in ends
        )

    def _is_better(self, annual_eur: float) -> bool:
        best = self.trials[self.best].annual_eur
        return annual_eur < best - _SAME_COST * max(abs(best), 1.0)
