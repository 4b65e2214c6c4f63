"""Benders decomposition: the search for the cheapest variables, at one penalty."""

from dataclasses import dataclass

import numpy as np

from gridcon.solver.fast.master import NumericalError, Proposal
from gridcon.solver.fast.network import ONE, Variables
from gridcon.solver.fast.program import Program, Trial
from gridcon.watch import current_watch

_CLOSE = 1e-10
_MOST_ROUNDS = 3000
_FARTHEST = 1e12
_NEARLY_NOTHING = 1e-100
"""Stands for a `ONE` of zero in series, where an infinite limit must stay infinite."""


class ConflictError(Exception):
    """No variables keep their bounds, their relations, and every lower limit below its upper."""


class TooFarError(Exception):
    """The cheapest variables so far lie beyond the horizon that was set."""


@dataclass(frozen=True)
class Bracket:
    """The best trial, its cost, and a lower bound on the cost of any."""

    trial: Trial
    cost: float
    bound: float


class Benders:
    """Keeps its cuts, so a later call with other costs or bounds starts where this one ended.

    Each proposal stays in a trust region around the best trial, so that early rounds take short
    steps. The master's optimum is a true lower bound once the trust region no longer binds.
    """

    def __init__(self, program: Program, one: float = 1.0) -> None:
        self.program, self.one = program, one
        self.master = program.new_master(one)
        self.penalty, self.cap_factor = program.penalty, 8.0
        self.best: Trial | None = None
        self.centre = np.zeros(program.count)
        self.radius = 0.5 * program.units[: program.count]
        self.last_cuts: list[np.ndarray] = []

    def loosen(self, penalty: float = 1.0, flow_cap: float = 1.0) -> None:
        """Multiply the penalty or the flow cap. Cuts stay valid; the best trial does not."""
        self.penalty, self.cap_factor, self.best = (
            self.penalty * penalty,
            self.cap_factor * flow_cap,
            None,
        )

    def flow_cap(self, x: np.ndarray) -> float:
        """How much an arc may carry in a dispatch; small, since rounding errors grow with it."""
        program = self.program
        return (
            self.cap_factor * program.power * (x / program.units)[: program.count].max(initial=1.0)
        )

    def minimise(self, variables: Variables, horizon: float, gap: float = _CLOSE) -> Bracket:
        """Search until the bound is within `gap` of the best cost. `horizon` is in natural units.

        The default gap is far below the required one, since a flat optimum needs it to fix sizes.
        """
        program, count = self.program, self.program.count
        costs = self.start(variables)
        if self.best and not np.array_equal(self.centre[1:], self.best.x[1:count]):
            self.best = None

        def cost_of(trial: Trial | None) -> float:
            return np.inf if trial is None else costs @ trial.x[:count] + trial.operating_cost

        confirmed = np.inf  # the cost of a proposal that broke no cut by more than rounding
        rescalings, watch = 3, current_watch()
        for _ in range(_MOST_ROUNDS):
            proposal, at_edge = self.propose(variables)
            cost = cost_of(self.best)
            watch.report(
                f"gap {abs(cost - proposal.objective) / max(abs(cost), 1.0):.0e}"
                if self.best
                else ""
            )
            if self.best and min(cost, confirmed) - proposal.objective <= gap * abs(cost):
                if at_edge.any():
                    self.radius[at_edge] *= 4
                    if self.radius.max() > 1e100:
                        break
                    continue
                dual_error = self.master.dual_error(proposal, *self._bounds(variables))
                if dual_error <= 1e-8 * abs(cost) + 1e-12 or not rescalings:
                    return Bracket(self.best, float(cost), proposal.objective - dual_error)
                self.master.rescale_costs()
                confirmed, rescalings = np.inf, rescalings - 1
                continue
            trial, stalled = self.try_out(proposal)
            if stalled:
                confirmed = proposal.objective
            if cost_of(trial) <= cost:
                self.best, self.centre = trial, trial.x[:count]
                self.radius[at_edge] *= 4
                if (self.centre / program.units[:count])[at_edge].max(initial=0) > horizon:
                    raise TooFarError
            del trial  # its curves need not wait in memory beside the next one's
        raise NumericalError("the search for capacities does not settle")

    def start(self, variables: Variables) -> np.ndarray:
        """Set the master to these variables. Gives their costs with those of the fixed arcs."""
        program = self.program
        if (variables.lower > variables.upper).any():
            raise ConflictError
        costs = np.zeros(len(program.units))
        costs[: program.count] = variables.costs + program.layout.fixed_costs
        costs[program.first_estimate :] = 1.0
        self.master.prune()
        self.master.set_costs(costs)
        self.centre = np.clip(self.centre, variables.lower, variables.upper)
        return costs[: program.count]

    def propose(self, variables: Variables) -> tuple[Proposal, np.ndarray]:
        """The master's optimum within the trust region, and the variables at its binding edges."""
        program, count = self.program, self.program.count
        lower, upper = self._bounds(variables)
        radius = self.radius  # widened for good only if that leads to a feasible point
        while True:
            lower[:count] = np.maximum(variables.lower, self.centre - radius)
            upper[:count] = np.minimum(variables.upper, self.centre + radius)
            proposal = self.master.solve(lower, upper)
            if proposal is None:
                if (radius / program.units[:count]).min() > _FARTHEST:
                    raise ConflictError
                radius = radius * 16
                continue
            proposal.x[ONE] = self.one or _NEARLY_NOTHING
            if not program.add_broken_margins(self.master, proposal.x):
                self.radius, reduced_costs = radius, proposal.reduced_costs[:count]
                at_lower_edge = (reduced_costs > 1e-12) & (lower[:count] > variables.lower)
                return proposal, at_lower_edge | (
                    (reduced_costs < -1e-12) & (upper[:count] < variables.upper)
                )

    def _bounds(self, variables: Variables) -> tuple[np.ndarray, np.ndarray]:
        """Of all the master's columns. Until there are cuts, the estimates are held at zero."""
        program = self.program
        lower, upper = np.zeros(len(program.units)), np.full(len(program.units), np.inf)
        lower[: program.count], upper[: program.count] = variables.lower, variables.upper
        estimates = slice(program.first_estimate, None)
        lower[estimates], upper[estimates] = (-np.inf, np.inf) if self.last_cuts else (0.0, 0.0)
        return lower, upper

    def try_out(self, proposal: Proposal) -> tuple[Trial, bool]:
        """Dispatch a proposal and add its cuts. Also tells if they only confirm its estimates."""
        program, x = self.program, proposal.x
        trial = program.try_out(x, self.penalty, self.flow_cap(x))
        confirmed = bool(self.last_cuts)
        for k, (generator, cut) in enumerate(zip(program.generators, trial.cuts, strict=True)):
            estimates, parts = program.estimates[k], cut * x[generator.columns]
            size = np.abs(cut * program.units[generator.columns])[:, 1:]
            noise = 2e-10 * size.max(axis=1, initial=program.units[-1])
            broken = parts.sum(axis=1) > x[estimates] + noise + 1e-14 * np.abs(parts).sum(axis=1)
            confirmed = confirmed and not broken.any()
            last = self.last_cuts[k] if self.last_cuts else np.nan
            fresh = np.flatnonzero(
                broken | ~(np.abs(cut - last) <= 1e-12 * np.abs(cut)).all(axis=1)
            )
            prices = trial.dispatches[k].prices
            prices = {bus: prices[bus] for bus in program.network.buses if bus in prices}
            self.master.add_rows(
                np.column_stack([generator.columns[fresh], estimates[fresh]]),
                np.column_stack([-cut[fresh], np.ones(len(fresh))]),
                tags=[(prices, block) for block in fresh],
            )
        self.last_cuts = trial.cuts
        return trial, confirmed

    def prices(self) -> dict[str, np.ndarray]:
        """The bus prices at the last optimum, scarcity of capacity included.

        One dispatch's prices hold for its capacities taken as given. The mix of dispatches that
        the master's duals describe also pays for the capacities, as the whole program's duals do.
        """
        program = self.program
        mixed = {bus: np.zeros(program.network.steps) for bus in program.network.buses}
        for (prices, block), weight in self.master.weights():
            steps = slice(program.borders[block], program.borders[block + 1])
            for bus, price in prices.items():
                mixed[bus][steps] += weight * price[steps]
        for hub in (hub for island in program.layout.islands for hub in island.hubs):
            if hub.sign < 0:
                mixed[hub.label] *= -1
        return mixed | {bus: market.price for bus, market in program.layout.markets.items()}
