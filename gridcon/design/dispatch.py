"""A dispatch that a real meter and a real battery can follow, and a bound on what that costs.

A linear program may run both ways at once. It gains by that at the meter where export pays more
than import costs, and in a battery where the price is negative, since that wastes energy. Choosing
one way for each such step is an integer problem. It is solved here by a local search, and a
relaxation says how much better the best choice can be.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from oemof.network import Node

from gridcon.analysis.dispatch import NEGLIGIBLE_KW
from gridcon.design.systems import operate
from gridcon.errors import InfeasibleError
from gridcon.site import Asset, Battery, Curtailment, Grid, Load, Meter, Outcome, Place, Site
from gridcon.site.assets.generation import PowerPlant
from gridcon.site.assets.grid import GRID, Emergency
from gridcon.site.billing import EnergyCharge
from gridcon.solver import StepLimit

_CHARGE, _DISCHARGE = -1, 1
_GOOD_ENOUGH = 1e-4
_ENDLESS_KW = 1e12


def inverted_steps(site: Site) -> np.ndarray:
    """The steps in which export pays more than import costs."""
    buy, sell = site.bus_prices()
    return np.full(site.axis.length, sell > buy)


def with_sides_of(site: Site, outcome: Outcome) -> Site:
    """The site with the price of the side that the meter is on in `outcome`.

    Any dispatch costs at most what one side's price makes of it, so the next optimum is no worse.
    A step without exchange tries the other side.
    """
    kw, before = outcome.exchange_kw, outcome.site.exporting
    idle = True if before is None else ~before
    return replace(site, exporting=np.where(np.abs(kw) > NEGLIGIBLE_KW, kw < 0, idle))


def relaxed(site: Site) -> tuple[Site, float] | None:
    """A site and a constant whose costs add up to no more than any real meter's; or None.

    In an inverted step the cost is concave in the exchange. Its chord between the most import I
    and the most export E has the price (buy · I + sell · E) / (I + E).
    """
    steps, (buy, sell) = inverted_steps(site), site.bus_prices()
    most_in, most_out = _reach(site)
    if (np.minimum(most_in, most_out)[steps] >= _ENDLESS_KW).any():
        return None
    span = np.maximum(most_in + most_out, NEGLIGIBLE_KW)
    price = buy + (sell - buy) * most_out / span
    below = steps * (buy - sell) * most_in * most_out / span
    efficiency, sheet = 1 - site.grid.loss_rate, site.sheets[site.sheet]
    chord = (
        EnergyCharge("Chord", "import", (price - buy) * efficiency, steps),
        EnergyCharge("Chord", "export", (price - sell) / efficiency, steps),
    )
    sheets = (sheet._replace(terms=(*sheet.terms, *chord)),)
    hours = site.axis.step_hours * site.axis.annual_weight * site.running_weight
    return replace(site, sheets=sheets, sheet=0), float(below.sum()) * hours


def _reach(site: Site) -> tuple[np.ndarray, np.ndarray]:
    """The most that the site could import and export in each step, at its largest sizes."""

    def largest(asset: str, unit: str) -> float:
        key = site.size_key(asset, unit)
        return min(site.sizes[key].largest if key else np.inf, _ENDLESS_KW)

    load, generation, charge, discharge = np.zeros((4, site.axis.length))
    has_ban = False
    for name, asset in site.assets.items():
        if isinstance(asset, Load | Meter):
            load += site.profiles[name].clip(0)
            generation -= site.profiles[name].clip(None, 0)
        elif isinstance(asset, PowerPlant):
            generation += site.profiles[name] * largest(name, asset.size_unit)
        elif isinstance(asset, Battery):
            kw = largest(name, "kw") if asset.has_own_power else asset.c_rate * largest(name, "kwh")
            charge += kw * asset.grid_charging
            discharge += kw * asset.grid_export
            has_ban |= not asset.grid_export
        elif isinstance(asset, Emergency):
            has_ban = True  # it too may cover the load
        elif not isinstance(asset, Grid | Curtailment):
            charge, discharge = charge + _ENDLESS_KW, discharge + _ENDLESS_KW
    surplus = generation if has_ban else generation - load
    limits = (site.grid.import_limit_kw, site.grid.export_limit_kw)
    most_in, most_out = (
        np.clip(kw, 0, min(largest(GRID, "kw"), np.inf if limit is None else limit))
        for kw, limit in zip((load + charge, surplus + discharge), limits, strict=True)
    )
    return most_in, most_out


class _Directions(Asset):
    """For each battery and step, whether it may only charge, only discharge, or (0) do either."""

    ways: Any

    def limits(self, place: Place) -> Iterator[Node]:
        for name, way in self.ways.items():
            battery = place.layout.named(name)
            flows = {_DISCHARGE: (place.bus, battery), _CHARGE: (battery, place.bus)}
            for banning, flow in flows.items():
                limit = np.where(way == banning, 0, np.inf)
                yield StepLimit(f"{battery}_one_way_{banning}", flow, at_most=limit)


def followable(outcome: Outcome, solver: str) -> Outcome:
    """An outcome in which no battery charges and discharges in the same step."""
    if not _both_ways(outcome):
        return outcome
    best = _one_way(outcome, solver, take_turns=False)
    if best.cost_eur - outcome.cost_eur > _GOOD_ENOUGH * abs(outcome.cost_eur):
        with suppress(InfeasibleError):  # a turn may fall where the site needs the other way
            other = _one_way(outcome, solver, take_turns=True)
            best = min(best, other, key=lambda each: each.cost_eur)
    return replace(best, site=outcome.site)


def _both_ways(outcome: Outcome) -> Mapping[str, tuple[np.ndarray, np.ndarray]]:
    """The charging and the discharging of each battery that does both in some step."""
    bus = outcome.site.bus
    flows = {
        name: (outcome.power((bus, name)), outcome.power((name, bus)))
        for name in outcome.site.of_kind(Battery)
    }
    return {name: kw for name, kw in flows.items() if (np.minimum(*kw) > NEGLIGIBLE_KW).any()}


def _one_way(outcome: Outcome, solver: str, take_turns: bool) -> Outcome:
    """Each round settles at least one more step, and seldom are more than three needed."""
    site, ways = outcome.site, dict[str, np.ndarray]()
    while found := _both_ways(outcome):
        for name, (charge, discharge) in found.items():
            both = np.minimum(charge, discharge) > NEGLIGIBLE_KW
            way = np.where(discharge > charge, _DISCHARGE, _CHARGE)
            if take_turns:
                way[both] = _turns(charge[both], discharge[both], np.flatnonzero(both))
            # A step at a negative price would be the next to run both ways.
            prices = outcome.solution.prices.get(site.bus)
            tempting = both | (False if prices is None else prices.to_numpy() < 0)
            old = ways.get(name, np.zeros(len(way), int))
            ways[name] = np.where(tempting & (old == 0), way, old)
        outcome = operate(site.with_asset("directions", _Directions(ways=dict(ways))), solver)
    return outcome


def _turns(charge: np.ndarray, discharge: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Whole steps of one way, in the proportion that each run of steps has (sum-up rounding)."""
    ways, owed = np.full(len(steps), _CHARGE), 0.0
    for at, share in enumerate(discharge / (charge + discharge)):
        owed = share + (owed if at and steps[at] == steps[at - 1] + 1 else 0.0)
        if owed >= 0.5:
            ways[at], owed = _DISCHARGE, owed - 1
    return ways
