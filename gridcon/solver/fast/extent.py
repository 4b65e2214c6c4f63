"""How far one variable can go before the cost passes a budget."""

import numpy as np

from gridcon.solver.fast.benders import Benders
from gridcon.solver.fast.master import NumericalError
from gridcon.solver.fast.network import ONE, Variables
from gridcon.solver.fast.program import Trial

_MOST_ROUNDS = 3000
_ENDLESS = 1e7
_WITHIN = 1e-8


def farthest(
    benders: Benders, variables: Variables, budget: float, column: int, sign: float
) -> Trial | None:
    """The trial within the budget in which sign · x[column] is largest; None if there is no end.

    The cuts describe a set that holds all designs within the budget. Its farthest point is tried,
    and cut off if it costs too much, until one does not. The master keeps the budget's row.
    """
    program, master = benders.program, benders.master
    costs = benders.start(variables)
    row = -master.costs
    row[ONE] += budget
    master.add_rows(np.arange(len(row))[None], row[None])
    aim = np.zeros(len(row))
    aim[column] = -sign * master.cost_unit / program.units[column]
    master.set_costs(aim)
    for _ in range(_MOST_ROUNDS):
        proposal, at_edge = benders.propose(variables)
        trial, confirmed = benders.try_out(proposal)
        cost = costs @ trial.x[: program.count] + trial.operating_cost
        if confirmed or cost <= budget + _WITHIN * abs(budget):
            if not at_edge.any():
                return trial
            if trial.x[column] > _ENDLESS * program.units[column]:
                return None
            benders.radius[at_edge] *= 4
    raise NumericalError("the search for the range of a capacity does not settle")
