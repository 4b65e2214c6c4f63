"""From the cheapest penalised dispatch to a proof: optimal, infeasible or unbounded."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gridcon.solver.fast.benders import Benders, ConflictError, TooFarError
from gridcon.solver.fast.cuts import FlowCapError
from gridcon.solver.fast.extent import farthest
from gridcon.solver.fast.master import NumericalError
from gridcon.solver.fast.network import ONE, Network, Variables
from gridcon.solver.fast.program import Program
from gridcon.solver.fast.schedule import Fault, Schedule
from gridcon.solver.solution import Key
from gridcon.watch import GAP

_ATTEMPTS = 16
_HORIZON = 200.0


class NoDispatchError(Exception):
    """Proven infeasible. `fault` is the worst breach in the dispatch that comes nearest."""

    def __init__(self, fault: Fault | None) -> None:
        self.fault = fault


class EndlessGainError(Exception):
    """A direction was found in which the cost falls without end."""

    def __init__(self, growing: list[Key]) -> None:
        self.growing = growing


@dataclass(frozen=True)
class Proof:
    """A checked schedule, its cost, and its relative distance from a lower bound."""

    schedule: Schedule
    objective: float
    gap: float


class Search:
    """Solves one network, for any costs and bounds of its variables.

    A penalty and a flow cap make each dispatch possible and finite. They change nothing once the
    result uses neither, so each is raised until then, unless that is shown to be hopeless.
    With `one` at zero, all constants vanish and only directions of growth remain.
    """

    def __init__(self, network: Network, one: float = 1.0, is_costless: bool = False) -> None:
        self.program = Program(network)
        self.benders = Benders(self.program, one)
        self.is_costless = is_costless
        self._last: Schedule | None = None

    def solve(self, variables: Variables) -> Proof:
        """The optimum. Raises `NoDispatchError`, `EndlessGainError` or `NumericalError`."""
        try:
            try:
                return self._solve(variables)
            except NumericalError:
                # Old cuts may be nearly parallel, or the penalty far above the scale of the costs.
                self.program = Program(self.program.network, self.benders.penalty)
                self.benders = Benders(self.program, self.benders.one)
                return self._solve(variables)
        except EndlessGainError:
            if self.benders.one:
                self.require_feasible(variables)
            raise
        except ConflictError:
            raise NoDispatchError(None) from None

    def least_cost(self, variables: Variables) -> float | None:
        """The optimum's cost without recovering its flows; None where only `solve` can tell.

        If no price reaches the penalty, the dispatch does not use it, and costs what its cuts say.
        """
        self.benders.master.prune(spare=0)  # on a walk over sizes, only the nearest cuts help
        try:
            bracket = self.benders.minimise(variables, _HORIZON, GAP / 2)
        except (FlowCapError, TooFarError, ConflictError, NumericalError):
            return None
        prices = (price for one in bracket.trial.dispatches for price in one.prices.values())
        if any(max(price.max(), -price.min()) >= self.benders.penalty for price in prices):
            return None
        is_proven = abs(bracket.cost - bracket.bound) <= GAP * max(abs(bracket.cost), 1.0)
        return bracket.cost if is_proven else None

    def extreme(self, variables: Variables, budget: float, column: int, sign: float) -> float:
        """The least (sign −1) or the most (+1) of one variable among designs within the budget.

        The search must have been solved, and serves no other budget afterwards.
        """
        program, benders = self.program, self.benders
        for _ in range(_ATTEMPTS):
            try:
                trial = farthest(benders, variables, budget, column, sign)
            except FlowCapError:
                benders.loosen(flow_cap=32)
                continue
            if trial is None:
                return np.inf
            schedule = Schedule(program, trial.x, trial.dispatches)
            if schedule.fault is None:
                return float(trial.x[column])
            benders.loosen(penalty=50)
        raise NumericalError("its prices or flows span too wide a range")

    def require_feasible(self, variables: Variables) -> None:
        """Raise `NoDispatchError` unless some dispatch keeps every balance and limit."""
        self._costless.solve(replace(variables, costs=np.zeros(self.program.count)))

    @cached_property
    def _costless(self) -> "Search":
        network = self.program.network
        free = replace(network.variables, costs=np.zeros(self.program.count))
        arcs = [replace(arc, cost=np.zeros(1)) for arc in network.arcs]
        stores = {key: replace(store, cost=np.zeros(1)) for key, store in network.stores.items()}
        return Search(replace(network, arcs=arcs, stores=stores, variables=free), is_costless=True)

    def _solve(self, variables: Variables) -> Proof:
        program, benders = self.program, self.benders
        horizon = _HORIZON if benders.one and not self.is_costless else np.inf
        may_be_infeasible = bool(benders.one)
        for _ in range(_ATTEMPTS):
            try:
                bracket = benders.minimise(variables, horizon)
            except FlowCapError:
                self._raise_flow_cap()
                continue
            except TooFarError:
                self._require_bounded(variables)
                horizon = np.inf
                continue
            x = bracket.trial.x
            if self._last is None or self._last.x is not x:  # other costs often keep the optimum
                self._last = Schedule(program, x, bracket.trial.dispatches)
            schedule = self._last
            if schedule.fault and benders.one and (mended := self._nudged(schedule, variables)):
                schedule, x = mended, mended.x
            if (fault := schedule.fault) is None:
                objective = float(variables.costs @ x[: program.count] + schedule.costs.sum())
                gap = abs(objective - bracket.bound) / max(abs(objective), 1.0)
                if gap > GAP and benders.one and not self.is_costless:
                    raise NumericalError(f"rounding leaves a gap of {gap:.1e}")
                return Proof(schedule, objective, gap)
            if self.is_costless:
                # The proof is the bound: no dispatch at all gets by without the penalty.
                lacking = bracket.bound / benders.penalty
                if lacking < 1e-3 * fault.size * program.network.hours.min():
                    raise NumericalError(f"its flows fail their check: {fault.what}")
                raise NoDispatchError(fault)
            if may_be_infeasible:
                self.require_feasible(variables)
                may_be_infeasible = False
            benders.loosen(penalty=50)
        raise NumericalError("its prices or flows span too wide a range")

    def _nudged(self, schedule: Schedule, variables: Variables) -> Schedule | None:
        """A dispatch with slightly larger sizes, where the master's rounding left them too small.

        A higher penalty would not help there: it only makes the cuts steeper.
        """
        program, benders = self.program, self.benders
        if not (schedule.fault and schedule.fault.size < 1e-5 * program.power):
            return None
        sizes = list(program.network.sizes.values())
        for growth in (2e-8, 2e-7):
            x = schedule.x.copy()
            x[sizes] = np.minimum(x[sizes] * (1 + growth), variables.upper[sizes])
            mended = Schedule(program, x, program.dispatch(x, benders.penalty, benders.flow_cap(x)))
            if mended.fault is None:
                return mended
        return None

    def _raise_flow_cap(self) -> None:
        """An arc wants more than the flow cap. With all limits at zero, does it still gain?"""
        program, benders = self.program, self.benders
        x = np.zeros(len(program.units))
        x[ONE] = 1e-100
        flow_cap = benders.flow_cap(x)
        dispatches = program.dispatch(x, benders.penalty, flow_cap)
        schedule = Schedule(program, x, dispatches)
        costs = schedule.costs
        if schedule.fault:
            benders.loosen(penalty=50)
        elif costs.sum() < -1e-9 * np.abs(costs).sum() - 1e-50:
            gaining = [arc for arc in program.network.arcs if arc.cost.min() < 0]
            raise EndlessGainError(
                [a.key for a in gaining if schedule.values[a.key].max() > 1e-9 * flow_cap]
            )
        else:
            benders.loosen(flow_cap=32)

    def _require_bounded(self, variables: Variables) -> None:
        """Capacities keep growing. Is there a direction in which they pay at any size?"""
        program = self.program
        units = program.units[: program.count]
        upper = np.where(np.isinf(variables.upper), units, 0.0)
        directions = Search(program.network, one=0.0)
        proof = directions.solve(Variables(variables.costs, 0 * upper, upper))
        x = proof.schedule.x[: program.count]
        turnover = np.abs(variables.costs * upper).sum() + np.abs(proof.schedule.costs).sum()
        if proof.objective < -1e-9 * turnover:
            grows = x > 1e-9 * units
            network = program.network
            columns = network.sizes | network.decisions
            raise EndlessGainError([key for key, column in columns.items() if grows[column].any()])
        self.benders.loosen(penalty=max(directions.benders.penalty / self.benders.penalty, 1.0))
