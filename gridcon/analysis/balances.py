"""Where the energy came from, where it went, and what it cost."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gridcon.analysis.dispatch import Dispatch
from gridcon.errors import InputError

if TYPE_CHECKING:
    from gridcon.solver.solution import Edge

PENALTY_EUR_PER_KWH = 1e4
"""No load is worth more. A higher price only steers the solver, and is never shown as money."""

_SOURCE_CATEGORY = {"grid": "import", "emergency": "emergency"}
_SINK_CATEGORY = {"grid": "export", "curtailment": "curtailment"}
_LOSS_CATEGORIES = {
    "grid": "grid loss",
    "storage": "storage loss",
    "curtailment": "curtailment",
    "conversion": "conversion loss",
}


def energy_balance(dispatch: Dispatch) -> pd.DataFrame:
    """Every node's supply or use of energy over the horizon. The two sides are equal.

    A converter uses what it loses. One that gives more than it takes, such as a heat pump, supplies
    the difference.

    Args:
        dispatch: The flows, such as `result.dispatch`.

    Returns:
        A table with the columns `node`, `side` ("supply" or "use"), `category` and `energy_kwh`.
    """
    rows = []
    for label, kind in dispatch.nodes.items():
        given = dispatch.kwh(dispatch.outflow(label))
        taken = dispatch.kwh(dispatch.inflow(label))
        role, net = dispatch.role(label) or "", taken - given
        if kind == "source":
            rows.append((label, "supply", _SOURCE_CATEGORY.get(role, "generation"), given))
        elif kind == "sink":
            rows.append((label, "use", _SINK_CATEGORY.get(role, "consumption"), taken))
        elif kind == "storage":
            gain = _content_gain(dispatch, label)
            rows.append(_signed(label, net - gain, "storage loss", "storage gain", taken))
            if abs(gain) > _noise(taken):
                rows.append(_signed(label, gain, "left in storage", "taken from storage", taken))
        elif kind == "converter":
            loss = "grid loss" if role == "grid" else "conversion loss"
            rows.append(_signed(label, net, loss, "conversion gain", taken))
        elif abs(net) > _noise(taken):
            rows.append(_signed(label, net, "unbalanced", "unbalanced", taken))
    table = pd.DataFrame(rows, columns=["node", "side", "category", "energy_kwh"])
    return table.sort_values(["side", "energy_kwh"], ascending=[True, False], ignore_index=True)


def losses(dispatch: Dispatch) -> pd.Series:
    """The energy that is lost over the horizon, by cause.

    Args:
        dispatch: The flows, such as `result.dispatch`.

    Returns:
        The kWh under "grid" (the connection), "storage", "curtailment" and "conversion".
    """
    by_category = energy_balance(dispatch).groupby("category")["energy_kwh"].sum()
    lost = {name: float(by_category.get(group, 0.0)) for name, group in _LOSS_CATEGORIES.items()}
    return pd.Series(lost, name="energy_kwh").rename_axis("loss")


def penalties(dispatch: Dispatch) -> dict["Edge", float]:
    """The part of the objective that is not money.

    An emergency supply at more than 10,000 €/kWh counts as a penalty, which only steers the solver.

    Args:
        dispatch: The flows, such as `result.dispatch`.

    Returns:
        The penalty of each such flow, by (source, target). It is empty if none runs.
    """
    costs = dispatch.solution.operating_costs if dispatch.solution else {}
    return {
        edge: costs[edge]
        for edge in dispatch.edges
        if dispatch.role(edge[0]) == "emergency"
        and costs.get(edge, 0.0)
        > PENALTY_EUR_PER_KWH * dispatch.kwh(dispatch.flows[edge].to_numpy())
    }


def cost_breakdown(dispatch: Dispatch, with_penalties: bool = True) -> pd.DataFrame:
    """The objective in parts. Income is negative.

    Args:
        dispatch: The flows of an optimum.
        with_penalties: Whether to keep the `penalties`. Without them, all parts are money.

    Returns:
        A table with the columns `item` (the node), `category` ("capacity" or "operation") and
        `cost_eur`.

    Raises:
        InputError: The dispatch was simulated, and so has no objective.
    """
    solution = dispatch.solution
    if solution is None:
        raise InputError("A simulated dispatch has no objective to break down.")
    parts = {"capacity": solution.capacity_costs, "operation": solution.operating_costs}
    left_out = {} if with_penalties else penalties(dispatch)
    rows = [
        (key if isinstance(key, str) else _owner(dispatch, *key), category, cost)
        for category, costs in parts.items()
        for key, cost in costs.items()
        if key not in left_out
    ]
    table = pd.DataFrame(rows, columns=["item", "category", "cost_eur"])
    return table.groupby(["item", "category"], sort=False, as_index=False).sum()


def _owner(dispatch: Dispatch, source: str, target: str) -> str:
    """The end of a flow that is not a bus."""
    if dispatch.nodes.get(source) != "bus":
        return source
    return target if dispatch.nodes.get(target) != "bus" else f"{source} → {target}"


def _content_gain(dispatch: Dispatch, label: str) -> float:
    if label not in dispatch.storage_content:
        return 0.0
    content = np.asarray(dispatch.storage_content[label])
    return float(content[-1] - content[0])


def _noise(throughput_kwh: float) -> float:
    return 1e-6 + 1e-8 * abs(throughput_kwh)


def _signed(
    label: str, used_kwh: float, use: str, supply: str, throughput_kwh: float
) -> tuple[str, str, str, float]:
    if used_kwh < -_noise(throughput_kwh):
        return label, "supply", supply, -used_kwh
    return label, "use", use, max(used_kwh, 0.0)
