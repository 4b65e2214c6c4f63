"""The result of an energy system that a script has built and solved."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING

from gridcon.analysis import Dispatch, cost_breakdown, losses, penalties
from gridcon.analysis.dispatch import NEGLIGIBLE_KW, Role
from gridcon.errors import InputError
from gridcon.formatting import format_number, listed, readable
from gridcon.plots import Answer
from gridcon.plots.report import MOST_HEADLINES
from gridcon.scenario.messages import suggestion
from gridcon.studies.result import Result

if TYPE_CHECKING:
    from gridcon.solver.solution import Key, Solution

_MOST_NAMED = 8
_OPTIMAL_GAP = 1e-4


def analyse(
    solution: "Solution", roles: Mapping[str, Role] | None = None, bus: str | None = None
) -> Result:
    """Balances, figures and a report for any solution of `gridcon.solve`.

    The numbers stay in the model's own units. The summary's keys, the tables and the charts call
    them kW, kWh and euros; the report's opening sentences name no unit.

    Args:
        solution: The optimum of an energy system.
        roles: "grid", "curtailment" or "emergency" by node label. A label whose first word is
            grid, transformer, curtailment or emergency needs no entry.
        bus: The site's bus. By default the bus at the grid that serves most consumption.

    Returns:
        A result whose summary has `cost_eur` for the modelled period, each capacity as
        `SOURCE_to_TARGET_kw` or `STORAGE_kwh`, and the losses. If load is served only at a penalty
        price, `emergency_kwh` is that energy, and the cost leaves the penalty out.

    Raises:
        InputError: If `roles` or `bus` names a node that the system does not have.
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
    names = _names(solution, dispatch)
    for key, size in solution.capacities.items():
        name, unit = (key, "kWh") if isinstance(key, str) else ("_to_".join(key), "kW")
        values[f"{name}_{unit.lower()}"] = size
        if key in names:
            headlines[f"{name}_{unit.lower()}"] = (readable(names[key]), unit)
    values |= {f"{name}_loss_kwh": kwh for name, kwh in losses(dispatch).items()}
    hours = float(dispatch.step_hours.sum())
    return Result(
        scenario=None,
        values=values,
        headlines=headlines,
        dispatch=dispatch,
        warnings=solution.warnings,
        answer=partial(
            _answer, solution, names, hours, values["cost_eur"], values.get("emergency_kwh")
        ),
    )


def _names(solution: "Solution", dispatch: Dispatch) -> dict["Key", str]:
    """Each optimised capacity by its component, or by both ends where that is not enough."""

    def name(key: "Key") -> str:
        if isinstance(key, str):
            return key
        for label, side in zip(key, ("output", "input"), strict=True):
            if (kind := solution.nodes.get(label)) != "bus":
                return label if kind in ("source", "sink") else f"{label}_{side}"
        return "_to_".join(key)

    costs = solution.capacity_costs
    # A storage's power that costs nothing only follows from its size.
    names = {
        key: name(key)
        for key in solution.capacities
        if key in costs and (isinstance(key, str) or costs[key] or costs.keys().isdisjoint(key))
    }
    if pair := _connection(solution, dispatch, names):
        names[pair[0]] = "connection"
        del names[pair[1]]
    counts = Counter(names.values())
    return {
        key: text if counts[text] == 1 or isinstance(key, str) else "_to_".join(key)
        for key, text in names.items()
    }


def _connection(solution: "Solution", dispatch: Dispatch, keys: Iterable["Key"]) -> list["Key"]:
    """The sizes of the grid's two converters, if they are equal and lead opposite ways."""
    converters = dispatch.labels("converter", "grid")
    edges = [key for key in keys if not isinstance(key, str)]
    pair: list[Key] = [edge for label in converters for edge in edges if label in edge]
    if len(converters) != 2 or len(pair) != 2:
        return []
    sources = [{a for a, b in dispatch.edges if b == label} for label in converters]
    targets = [{b for a, b in dispatch.edges if a == label} for label in converters]
    is_equal = all(
        math.isclose(*(sizes.get(key, 0) for key in pair), rel_tol=1e-6, abs_tol=NEGLIGIBLE_KW)
        for sizes in (solution.capacities, solution.invested)
    )
    one_each = all(label in key for label, key in zip(converters, pair, strict=True))
    return pair if one_each and is_equal and sources == targets[::-1] else []


def _answer(
    solution: "Solution",
    names: Mapping["Key", str],
    hours: float,
    cost: float,
    unserved: float | None,
) -> Answer:
    new = {key: solution.invested.get(key, solution.capacities[key]) for key in names}
    built = [key for key in names if new[key] > NEGLIGIBLE_KW]
    built.sort(key=lambda key: -solution.capacity_costs[key])
    sentences = list(_sizes(solution, names, {key: new[key] for key in built}))

    period = f"{hours / 24:,g} days" if hours > 48 and hours % 24 == 0 else f"{hours:,g} h"
    capital = sum(solution.capacity_costs.values())
    parts = f", of which {format_number(capital)} is for capacity" if 0 < capital < cost else ""
    total = f"the total cost is {format_number(cost)}{parts}"
    if cost < 0:
        total = f"income exceeds all costs by {format_number(-cost)}"
    sentences.append(f"Over the model's {period}, {total}.")
    headlines = [("Total cost", format_number(cost), "")]
    if unserved is not None:
        sentences.insert(
            0,
            f"The system cannot serve its load: it lacks {format_number(unserved)} units of "
            "energy, which the cost leaves out.",
        )
        headlines.insert(0, ("Load not served", format_number(unserved), ""))
    if solution.gap > _OPTIMAL_GAP:
        sentences.append(f"The least possible cost may be up to {100 * solution.gap:.2g} % lower.")
    sentences.append(
        "All figures are in the model's own units, which tables and charts call kW, kWh and €."
    )
    headlines += [(readable(names[k]), format_number(solution.capacities[k]), "") for k in built]
    basis = (
        "The optimum knows the whole period in advance. Capacities count at the costs that the "
        "model gives them, and nothing is scaled to a year."
    )
    return Answer(" ".join(sentences), headlines[:MOST_HEADLINES], basis)


def _sizes(
    solution: "Solution", names: Mapping["Key", str], built: Mapping["Key", float]
) -> Iterator[str]:
    def words(key: "Key") -> str:
        return readable(f"the_{names[key]}").removeprefix("The ")

    def sized(key: "Key") -> str:
        total = solution.capacities[key]
        part = f" ({format_number(built[key])} new)" if total - built[key] > NEGLIGIBLE_KW else ""
        return f"{words(key)} {format_number(total)}{part}"

    def few(texts: list[str]) -> str:
        rest = len(texts) - _MOST_NAMED + 1
        return listed(texts if rest < 2 else [*texts[: _MOST_NAMED - 1], f"{rest:,} more"])

    design = "best design found" if solution.gap > _OPTIMAL_GAP else "cheapest design"
    if built:
        sizes = "these sizes" if len(built) > 1 else "this size"
        yield f"The {design} has {sizes}: {few([sized(key) for key in built])}."
    elif not names and not solution.decisions:
        yield "The model has no size to choose, so only its operation is optimised."
    if idle := [words(key) for key in names if key not in built]:
        yield f"{'It' if built else f'The {design}'} invests nothing in {few(idle)}."
