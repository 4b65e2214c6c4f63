"""Benders cuts: lower bounds on an island's operating cost, affine in the variables.

At any hub prices, let each arc sit at the limit that earns most. What the arcs and the given flows
then earn, negated, bounds the cost from below for all capacities: this is the Lagrangian dual.
At the prices of a dispatch the bound is tight. It is a sum over steps, so each *time block*
gives a cut of its own, with the storage's content at the block's borders as further variables.
"""

import numpy as np

from gridcon.solver.fast.dispatch import Dispatch, Range
from gridcon.solver.fast.islands import Island
from gridcon.solver.fast.margins import profits, subtract_sums
from gridcon.solver.fast.network import ONE, Affine, Limits, Network

_NOTHING = np.zeros(1)


class FlowCapError(Exception):
    """An arc would carry more than the dispatch allows it, so the prices bound nothing."""


class CutGenerator:
    """Makes the Benders cuts of one island.

    Attributes:
        borders: The first step of each time block, and the end.
        contents: The variable of the storage's content at each border; empty without a storage.
        columns: The variables that each time block's cut involves, a row for each time block.
    """

    def __init__(self, island: Island, network: Network, borders: np.ndarray, first: int) -> None:
        self.island, self.borders = island, borders
        self.contents = first + np.arange(len(borders) if island.store else 0)
        used = sorted({ONE, *(term.variable for one in affines_of(island) for term in one.terms)})
        self.slots = {variable: slot for slot, variable in enumerate(used)}
        starts = borders[:-1]
        columns = [
            v + (network.blocks[v][starts] if v in network.blocks else 0 * starts) for v in used
        ]
        if island.store:
            columns += [self.contents[:-1], self.contents[1:]]
        self.columns = np.stack(columns, axis=1)

    def cut(self, dispatch: Dispatch) -> np.ndarray:
        """The coefficients of `columns` in each time block's cut."""
        steps, hours, prices = dispatch.terms.steps, dispatch.terms.hours, dispatch.prices
        slopes = np.zeros(self.columns.shape[::-1])
        for hub in self.island.hubs:
            if hub.given.terms:
                self._subtract(slopes, prices[hub.label] * hours, 0.0, hub.given)
        for arc, span in dispatch.ranges.items():
            ends = [(prices[label], gain) for label, gain in arc.ends.items()]
            ends = ends or [(np.zeros(steps), _NOTHING)]
            (price, gain), (far_price, far_gain) = ends[0], ends[-1]
            far_gain = far_gain if len(ends) == 2 else _NOTHING
            earned = profits(price, gain, far_price, far_gain, arc.cost, hours)
            if span.cut_short.any() and _is_bound(earned, span.cut_short):
                raise FlowCapError(arc.name)
            self._subtract_limits(slopes, earned, arc.limits, span)
        if (store := self.island.store) is not None:
            value = prices[self.island.hubs[0].label]
            carried = value * store.retention
            if store.cost.any():
                value = value + store.cost
            earned = np.zeros(steps + 1)
            np.subtract(carried[1:], value[:-1], out=earned[1:-1])
            earned[self.borders] = 0.0
            self._subtract_limits(slopes, earned, store.limits, dispatch.levels)
            slopes[-2], slopes[-1] = -carried[self.borders[:-1]], value[self.borders[1:] - 1]
        return slopes.T

    def _subtract_limits(
        self, slopes: np.ndarray, earned: np.ndarray, limits: Limits, span: Range
    ) -> None:
        for side, affines, values in (
            (-1.0, limits.lower, span.lowers),
            (1.0, limits.upper, span.uppers),
        ):
            if len(affines) == 1:
                self._subtract(slopes, earned, side, affines[0])
                continue
            left = earned  # each step counts once, for the first limit that is tightest in it
            tightest = span.low if side < 0 else span.high
            for affine, value in zip(affines, values, strict=True):
                binds = value == tightest
                self._subtract(slopes, left * binds, side, affine)
                left = left * ~binds

    def _subtract(self, slopes: np.ndarray, earned: np.ndarray, side: float, of: Affine) -> None:
        for term in of.terms:
            row = slopes[self.slots[term.variable]]
            subtract_sums(row, earned, side, term.coefficient, self.borders)


def _is_bound(earned: np.ndarray, where: np.ndarray) -> bool:
    return bool((earned if len(where) == 1 else earned * where).max() > 0)


def affines_of(island: Island) -> list[Affine]:
    """Everything in an island that depends on the variables."""
    limits = [arc.limits for arc in island.arcs] + ([island.store.limits] if island.store else [])
    bounds = [affine for one in limits for affine in one.lower + one.upper]
    return bounds + [hub.given for hub in island.hubs]


def time_block_borders(network: Network, time_blocks: int) -> np.ndarray:
    """Borders of about equal time blocks, and wherever a block of a decision ends."""
    changes = [np.flatnonzero(np.diff(blocks)) + 1 for blocks in network.blocks.values()]
    even = np.linspace(0, network.steps, (1 if changes else time_blocks) + 1).astype(np.int64)
    return np.unique(np.concatenate([even, *changes]))
