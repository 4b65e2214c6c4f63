"""The result of an energy system that a script has built and solved."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from gridcon.analysis import Dispatch, cost_breakdown, losses, penalties
from gridcon.analysis.dispatch import Role
from gridcon.errors import InputError
from gridcon.formatting import readable
from gridcon.scenario.messages import suggestion
from gridcon.studies.result import Result

if TYPE_CHECKING:
    from gridcon.solver.solution import Solution


def analyse(
    solution: "Solution", roles: Mapping[str, Role] | None = None, bus: str | None = None
) -> Result:
    """Make balances, figures and a report for any solution, taken as kW and euros.

    Args:
        solution: What `gridcon.solve` returned for your own energy system.
        roles: "grid", "curtailment" or "emergency" by node label. A label whose first word is grid,
            transformer, curtailment or emergency needs no entry.
        bus: The site's bus. By default the bus at the grid that serves most consumption.

    Returns:
        A result without a scenario. Its summary has the cost, each capacity and the losses.
    """
    if unknown := [label for label in roles or {} if label not in solution.nodes]:
        raise InputError(
            *(f"There is no node {name!r}. {suggestion(name, solution.nodes)}" for name in unknown)
        )
    dispatch = Dispatch.of(solution, roles, bus)
    values = {"cost_eur": solution.objective}
    headlines = {"cost_eur": ("Total cost", "€")}
    if penalties(dispatch):
        values["cost_eur"] = cost_breakdown(dispatch, with_penalties=False)["cost_eur"].sum()
        values["emergency_kwh"] = dispatch.kwh(
            dispatch.outflow(*dispatch.labels("source", "emergency"))
        )
        headlines = {
            "emergency_kwh": ("Load not served", "kWh"),
            "cost_eur": ("Cost without that load", "€"),
        }
    for key, size in solution.capacities.items():
        name, unit = (key, "kWh") if isinstance(key, str) else ("_to_".join(key), "kW")
        values[f"{name}_{unit.lower()}"] = size
        if key in solution.capacity_costs:
            headlines[f"{name}_{unit.lower()}"] = (readable(name), unit)
    values |= {f"{name}_loss_kwh": kwh for name, kwh in losses(dispatch).items()}
    return Result(
        scenario=None,
        values=values,
        headlines=headlines,
        dispatch=dispatch,
        warnings=solution.warnings,
    )
