"""A network made ready for the search: its islands, its master's columns, and its scales."""

from dataclasses import dataclass

import numpy as np

from gridcon.solver.fast.cuts import CutGenerator, affines_of, time_block_borders
from gridcon.solver.fast.dispatch import Dispatch, Terms
from gridcon.solver.fast.islands import lay_out
from gridcon.solver.fast.master import Master
from gridcon.solver.fast.network import ONE, Affine, Limits, Network, Term

_FEWEST_BLOCKS, _MOST_BLOCKS = 12, 24
_STEPS_PER_BLOCK = 700


@dataclass(frozen=True)
class Trial:
    """The dispatch of all islands for one choice of variables, and what it costs to run."""

    x: np.ndarray
    dispatches: list[Dispatch]
    cuts: list[np.ndarray]
    operating_cost: float


class Program:
    """The master's columns are the network's variables, then the storages' contents at the borders
    of the time blocks, then for each island and time block its estimated operating cost.

    Attributes:
        power: The size of the flows that the system forces.
        penalty: The price of lacking energy at which a search starts; it also scales the costs.
        units: The natural size of each column.
        estimates: The columns of each island's estimated costs.
    """

    def __init__(self, network: Network, penalty: float | None = None) -> None:
        self.network, self.layout = network, lay_out(network)
        self.count = columns = len(network.variables.costs)
        # More cuts save rounds, and pay where a dispatch takes longer than the master.
        wanted = min(network.steps // _STEPS_PER_BLOCK, _MOST_BLOCKS // max(len(network.stores), 1))
        self.borders = time_block_borders(network, max(wanted, _FEWEST_BLOCKS))
        self.generators: list[CutGenerator] = []
        for island in self.layout.islands:
            self.generators.append(CutGenerator(island, network, self.borders, columns))
            columns += len(self.generators[-1].contents)
        self.first_estimate = columns
        time_blocks = len(self.borders) - 1
        self.estimates = columns + np.arange(len(self.generators) * time_blocks).reshape(
            -1, time_blocks
        )
        self.margins = self._margins()
        self.power = self._power()
        self.penalty = penalty or self._first_penalty()
        self.cost_unit = self.penalty * self.power * float(network.hours.min())
        self.units = np.full(columns + self.estimates.size, self.power)
        self.units[: self.count] = self._variable_units()
        self.units[columns:] = self.cost_unit / max(self.estimates.size, 1)

    def new_master(self, one: float) -> Master:
        """A master with the relations among the variables and the limits on border contents."""
        master = Master(self.units, self.cost_unit, one)
        for relation in self.network.relations:
            master.add_rows(*rows_of(relation.margin, np.zeros(1, int)), exact=relation.exact)
        for generator in self.generators:
            if (store := generator.island.store) is None:
                continue
            columns = np.zeros(self.network.steps + 1, np.int64)
            columns[self.borders] = generator.contents
            content = Affine((Term(np.ones(1), 0, columns),))
            margins = [content - limit for limit in store.limits.lower]
            for margin in margins + [limit - content for limit in store.limits.upper]:
                master.add_rows(*rows_of(margin, self.borders))
            if store.cyclic:
                master.add_rows(
                    generator.contents[None, [0, -1]], np.array([[1.0, -1.0]]), exact=True
                )
        return master

    def add_broken_margins(self, master: Master, x: np.ndarray) -> bool:
        """Where a lower limit exceeds an upper one at `x`, forbid each time block's worst case."""
        tolerance = 1e-9 * max(self.power, x[1 : self.count].max(initial=0))
        added = False
        for margin in self.margins:
            values = margin.at(x)
            broken = np.flatnonzero(values < -tolerance)
            if len(broken):
                worst_first = broken[np.argsort(values[broken], kind="stable")]
                block = np.searchsorted(self.borders, worst_first, side="right")
                master.add_rows(*rows_of(margin, worst_first[np.unique(block, True)[1]]))
                added = True
        return added

    def dispatch(self, x: np.ndarray, penalty: float, flow_cap: float) -> list[Dispatch]:
        """Dispatch each island, from the start content that `x` gives its storage."""
        terms = Terms(self.network.steps, self.network.hours, penalty, flow_cap)
        return [
            Dispatch(
                generator.island,
                x,
                x[generator.contents[0]] if generator.island.store else 0.0,
                terms,
            )
            for generator in self.generators
        ]

    def try_out(self, x: np.ndarray, penalty: float, flow_cap: float) -> Trial:
        """Dispatch and cut. Each cut is tight at the contents of its own dispatch."""
        dispatches = self.dispatch(x, penalty, flow_cap)
        reached, cuts, cost = x.copy(), [], 0.0
        for generator, dispatch in zip(self.generators, dispatches, strict=True):
            if generator.island.store:
                reached[generator.contents] = dispatch.content[self.borders]
            cuts.append(generator.cut(dispatch))
            cost += float(np.sum(cuts[-1] * reached[generator.columns]))
        return Trial(reached, dispatches, cuts, cost)

    def _margins(self) -> list[Affine]:
        """Each upper limit less each lower one, where the variables could make that negative."""
        limits = [store.limits for store in self.network.stores.values()]
        for arc in self.network.arcs:
            if arc.fixed is None:
                limits.append(arc.limits)
            else:
                limits += [
                    Limits(arc.limits.lower, [arc.fixed]),
                    Limits([arc.fixed], arc.limits.upper),
                ]
        margins = (high - low for one in limits for high in one.upper for low in one.lower)
        return [margin for margin in margins if not margin.is_never_negative()]

    def _power(self) -> float:
        x = self.network.variables.lower
        forced = [hub.given for island in self.layout.islands for hub in island.hubs]
        forced += [limit for arc in self.network.arcs for limit in arc.limits.lower if limit.terms]
        peaks = (np.abs(affine.at(x)).max() for affine in forced)
        return float(max(peaks, default=0.0)) or 1.0

    def _first_penalty(self) -> float:
        """Above all ordinary prices, and what capacity for a single step would cost.

        A price far above that, as of an emergency source, would ruin the cuts' conditioning. It is
        left out unless the search finds that it cannot do without.
        """
        network = self.network
        costs = np.abs(network.variables.costs)
        highest_costs = [
            costs[columns].max() for columns in (network.sizes | network.decisions).values()
        ]
        capacity = float(sum(highest_costs) / network.hours.min())
        arcs = [arc for island in self.layout.islands for arc in island.arcs]
        prices = [price for arc in arcs if (price := float(np.abs(arc.cost).max()))]
        stores = network.stores.values()
        prices += [held for store in stores if (held := float(np.abs(store.cost).max()))]
        ordinary = 1e4 * (capacity or min(prices, default=0.0))
        return max([2 * capacity, *(20 * price for price in prices if price <= ordinary)]) or 1.0

    def _variable_units(self) -> np.ndarray:
        largest = np.zeros(self.count)
        for island in self.layout.islands:
            for term in (term for affine in affines_of(island) for term in affine.terms):
                if term.variable != ONE:
                    last = term.variable + (0 if term.blocks is None else term.blocks.max())
                    span = largest[term.variable : last + 1]
                    np.maximum(span, np.abs(term.coefficient).max(), out=span)
        units = self.power / np.where(largest > 0, largest, 1.0)
        units[ONE] = 1.0
        return units


def rows_of(affine: Affine, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The columns and coefficients of an affine series at some positions, a row for each."""
    columns = np.zeros((len(positions), len(affine.terms) + 1), np.int64)
    values = np.zeros(columns.shape)
    for k, term in enumerate(affine.terms):
        columns[:, k] = term.variable + (0 if term.blocks is None else term.blocks[positions])
        values[:, k] = term.coefficient[positions if len(term.coefficient) > 1 else 0]
        for earlier in range(k):  # a variable may stand only once in a row
            same = columns[:, earlier] == columns[:, k]
            values[same, earlier] += values[same, k]
            values[same, k] = 0.0
    return columns, values
