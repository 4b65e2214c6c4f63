"""The fast route from end to end, with its findings in the user's terms."""

from functools import partial

from oemof import solph

from gridcon.solver.fast.network import Network, Variables
from gridcon.solver.fast.reuse import search_for
from gridcon.solver.fast.search import EndlessGainError, NoDispatchError, Proof, Search
from gridcon.solver.fast.totals import solve_with_totals
from gridcon.solver.linear.diagnosis import infeasible, unbounded
from gridcon.solver.optimum import Optimum
from gridcon.solver.series import time_of


def solve_fast(system: solph.EnergySystem, network: Network) -> Optimum:
    """Raises `UnsupportedError` or `NumericalError` where another solver must take over."""
    network.require_no_schedule()
    if network.couplings:
        return solve_with_totals(network, partial(solve_fast, system))
    search = search_for(network)
    return optimum_of(search, prove(system, search, network.variables))


def prove(system: solph.EnergySystem, search: Search, variables: Variables) -> Proof:
    """Solve, or say why there is no optimum."""
    try:
        return search.solve(variables)
    except NoDispatchError as error:
        if (fault := error.fault) is None:
            cause = "no capacities keep all of their bounds and relations, and fit the fixed flows"
        else:
            cause = f"at best, {fault.what} at {time_of(system, fault.step)} ({fault.size:.4g} kW)"
        raise infeasible(cause) from None
    except EndlessGainError as error:
        raise unbounded(error.growing) from None


def optimum_of(search: Search, proof: Proof) -> Optimum:
    """The search's last result, by label."""
    network, x = search.program.network, proof.schedule.x
    return Optimum(
        objective=proof.objective,
        gap=proof.gap,
        sizes={key: float(x[variable]) for key, variable in network.sizes.items()},
        decisions={label: x[columns].copy() for label, columns in network.decisions.items()},
        flows=proof.schedule.flows(),
        contents=proof.schedule.contents,
        prices=search.benders.prices(),
    )
