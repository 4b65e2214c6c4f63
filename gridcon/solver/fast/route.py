"""The fast route from end to end, with its findings in the user's terms."""

from oemof import solph

from gridcon.errors import InfeasibleError, UnboundedError
from gridcon.solver.fast.network import Variables
from gridcon.solver.fast.reading import read_network
from gridcon.solver.fast.reuse import search_for
from gridcon.solver.fast.search import EndlessGainError, NoDispatchError, Proof, Search
from gridcon.solver.optimum import Optimum
from gridcon.solver.series import name_of


def solve_fast(system: solph.EnergySystem) -> Optimum:
    """Raises `UnsupportedError` or `NumericalError` where another solver must take over."""
    network = read_network(system)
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
            cause = f"at best, {fault.what} at {system.timeindex[fault.step]} ({fault.size:.4g} kW)"
        raise InfeasibleError(
            f"The model is infeasible: {cause}. Raise a limit, or add a source or sink there."
        ) from None
    except EndlessGainError as error:
        raise UnboundedError(
            f"The model is unbounded: the cost falls without end as these grow: "
            f"{', '.join(map(name_of, error.growing))}. Give one of them a maximum.",
            tuple(error.growing),
        ) from None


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
        prices=search.descent.prices(),
    )
