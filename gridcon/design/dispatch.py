"""A dispatch that a real meter and a real battery can follow, and a bound on what that costs.

A linear program may run both ways at once. It gains by that at the meter where export pays more
than import costs, and in a battery where the price is negative, since that wastes energy. Choosing
one way for each such step is an integer problem. It is solved here by a local search, and a
relaxation says how much better the best choice can be.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from oemof.network import Node

from gridcon.analysis.dispatch import NEGLIGIBLE_KW
from gridcon.design.outage import Backup
from gridcon.design.systems import operate
from gridcon.errors import InfeasibleError
from gridcon.site import Asset, Battery, Curtailment, Grid, Load, Meter, Outcome, Place, Site
from gridcon.site.assets.generation import PowerPlant
from gridcon.site.assets.grid import GRID, Emergency
from gridcon.site.billing import EnergyCharge
from gridcon.site.outage import Outage
from gridcon.solver import StepLimit
from gridcon.solver.solution import Edge

_FIRST, _SECOND = 1, 2
_GOOD_ENOUGH = 1e-6
_MOST_REPRICINGS = 20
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


def trading(site: Site) -> Site:
    """The site with the meter's sides in turns, which lets a battery buy and sell in a row."""
    return replace(site, exporting=np.arange(site.axis.length) % 2 == 1)


def can_trade(site: Site) -> bool:
    return any(each.grid_charging and each.grid_export for each in site.of_kind(Battery).values())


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
            kw = asset.power_kw(largest(name, "kwh"), largest(name, "kw"))
            charge += kw * asset.grid_charging
            discharge += kw * asset.grid_export
            has_ban |= not asset.grid_export
        elif isinstance(asset, Emergency):
            has_ban = True  # it too may cover the load
        elif not isinstance(asset, Grid | Curtailment | Outage | Backup):
            takes, gives = asset.power_bounds(site.profiles.get(name), partial(largest, name))
            charge += np.minimum(takes, _ENDLESS_KW)
            discharge += np.minimum(gives, _ENDLESS_KW)
    surplus = generation if has_ban else generation - load
    limits, efficiency = (
        (site.grid.import_limit_kw, site.grid.export_limit_kw),
        1 - site.grid.loss_rate,
    )
    most_in, most_out = (
        np.clip(kw, 0, min(largest(GRID, "kw"), np.inf if limit is None else limit / efficiency))
        for kw, limit in zip((load + charge, surplus + discharge), limits, strict=True)
    )
    return most_in, most_out


class _Directions(Asset):
    """For each pair of opposite flows and each step: only the first, only the second, or either."""

    ways: Any

    def limits(self, place: Place) -> Iterator[Node]:
        for number, ((first, second), way) in enumerate(self.ways.items()):
            for banned, banning in ((first, _SECOND), (second, _FIRST)):
                limit = np.where(way == banning, 0, np.inf)
                yield StepLimit(f"one_way_{number}_{banning}", banned, at_most=limit)


def followable(outcome: Outcome, solver: str) -> Outcome:
    """An outcome in which neither a battery nor the meter runs both ways in the same step."""
    best = _one_way(outcome, solver, take_turns=False)
    if best.cost_eur - outcome.cost_eur > _GOOD_ENOUGH * abs(outcome.cost_eur):
        with suppress(InfeasibleError):  # a turn may fall where the site needs the other way
            other = _one_way(outcome, solver, take_turns=True)
            best = min(best, other, key=lambda each: each.cost_eur)
    return replace(best, site=outcome.site)


def _repriced(site: Site, outcome: Outcome) -> Site | None:
    """The site with the sides and the sheet by which the outcome is billed, if they are others."""
    kw, billed = outcome.exchange_kw, outcome.bill.sheet
    # A sheet with conditions might no longer apply to the next optimum.
    if billed is not site.sheets[site.sheet] and not billed.has_conditions:
        sheet = next(number for number, each in enumerate(site.sheets) if each is billed)
        return with_sides_of(replace(site, sheet=sheet), outcome)
    if site.exporting is None:
        return None
    is_wrong = inverted_steps(site) & (np.where(site.exporting, kw, -kw) > NEGLIGIBLE_KW)
    return with_sides_of(site, outcome) if is_wrong.any() else None


def _both_ways(outcome: Outcome) -> list[tuple[Edge, Edge]]:
    """Charging and discharging, import and export, or a trade that is banned, if they meet."""
    bus, layout = outcome.site.bus, outcome.layout
    pairs = [((bus, name), (name, bus)) for name in outcome.site.of_kind(Battery)]
    pairs.append((layout.inward, layout.outward))
    for name, battery in outcome.site.of_kind(Battery).items() if _has_loose_bans(outcome) else ():
        pairs += [((bus, name), layout.inward)] * (not battery.grid_charging)
        pairs += [((name, bus), layout.outward)] * (not battery.grid_export)
    return [pair for pair in pairs if np.minimum(*map(outcome.power, pair)).max() > NEGLIGIBLE_KW]


def _has_loose_bans(outcome: Outcome) -> bool:
    return bool(outcome.layout.drawing or outcome.layout.feeding)


def _one_way(outcome: Outcome, solver: str, take_turns: bool) -> Outcome:
    """Give each step the way that prevails in it, or let a battery's ways take turns.

    Each round settles at least one more step or lowers the cost. Seldom are more than three needed.
    """
    site, ways, repricings = outcome.site, dict[tuple[Edge, Edge], np.ndarray](), 0
    while True:
        pairs = _both_ways(outcome)
        if repricings < _MOST_REPRICINGS and (repriced := _repriced(site, outcome)):
            site, repricings = repriced, repricings + 1
        elif not pairs:
            return outcome
        for pair in pairs:
            first, second = map(outcome.power, pair)
            both = np.minimum(first, second) > NEGLIGIBLE_KW
            way, prices = np.where(second > first, _SECOND, _FIRST), outcome.solution.prices
            # The steps that would be the next to run both ways are settled at once.
            if pair[0] == outcome.layout.inward:
                tempting = inverted_steps(site)
            elif pair[1] in (outcome.layout.inward, outcome.layout.outward):
                # Where neither runs, a battery may still charge, but not discharge.
                tempting = outcome.layout.known_generation_kw > outcome.layout.load_kw
                is_second = second > first if pair[1] == outcome.layout.inward else second >= first
                way = np.where(is_second, _SECOND, _FIRST)
            else:
                tempting = prices[site.bus].to_numpy() < 0 if site.bus in prices else both
                if take_turns:
                    way[both] = _turns(first[both], second[both], np.flatnonzero(both))
            ways[pair] = np.where(ways.get(pair, 0), ways.get(pair, 0), way * (both | tempting))
        outcome = operate(site.with_asset("directions", _Directions(ways=dict(ways))), solver)


def _turns(charge: np.ndarray, discharge: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Whole steps of one way, in the proportion that each run of steps has (sum-up rounding)."""
    ways, owed = np.full(len(steps), _FIRST), 0.0
    for at, share in enumerate(discharge / (charge + discharge)):
        owed = share + (owed if at and steps[at] == steps[at - 1] + 1 else 0.0)
        if owed >= 0.25:  # early, since room that is made at the end of a run is of no use
            ways[at], owed = _SECOND, owed - 1
    return ways
