"""The general route: solph builds its Pyomo model, and HiGHS or CBC solves it."""

import math
import shutil
import sysconfig
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyomo
from oemof import solph
from pyomo.opt import TerminationCondition as Ending
from pyomo.repn import generate_standard_repn

from gridcon.errors import InfeasibleError, InputError, NoOptimumError, UnboundedError
from gridcon.solver.constraints import Decision, capacity_in, storage_block
from gridcon.solver.optimum import Optimum
from gridcon.solver.series import parts_of
from gridcon.solver.solution import Key

_INTEGER_GAP = 1e-6
_PRIMAL_SIMPLEX = 4
# Newer builds tighten bounds first, which falsifies the duals. Older ones pass over these options.
_CBC_OPTIONS = {
    "ratioGap": _INTEGER_GAP,
    "preRootLPStrenghtening": "off",  # CBC's own spelling
    "singletonBounds": "off",
    "boundPropLevel": "off",
}
_PRECISION = {"highs": 1e-10, "cbc": 1e-7}  # CBC prints eight digits
_WITHOUT_OPTIMUM = (Ending.infeasible, Ending.unbounded, Ending.infeasibleOrUnbounded)


def find_cbc() -> str:
    """The path of CBC: on PATH, or in this Python environment even if it is not activated."""
    path = shutil.which("cbc") or shutil.which("cbc", path=sysconfig.get_path("scripts"))
    if path is None:
        raise InputError(
            "The CBC solver is not installed. In a checkout of gridcon run `pip install '.[cbc]'`, "
            "or install conda's coincbc or Debian's coinor-cbc. HiGHS ('highs') needs no install."
        )
    return path


def solve_with_pyomo(system: solph.EnergySystem, solver: str) -> Optimum:
    """Solve any energy system with "highs" or "cbc"."""
    if solver == "cbc":
        engine = pyomo.SolverFactory("cbc", executable=find_cbc())
        engine.options.update(_CBC_OPTIONS)
    else:
        engine = _highs()
    model = solph.Model(system, debug=True)  # without it, solph refuses a root logger at DEBUG
    del model.dual, model.rc  # solph sets them to None, which Pyomo takes for suffixes
    is_linear = all(v.is_continuous() for v in model.component_data_objects(pyomo.Var))
    if is_linear:
        model.dual = pyomo.Suffix(direction=pyomo.Suffix.IMPORT)
    ending, lower_bound = _run(engine, model)
    if ending == Ending.error and solver == "highs":
        # The dual simplex gives up where an emergency price is paid; the primal one does not.
        engine = _highs(simplex_strategy=_PRIMAL_SIMPLEX)
        ending, lower_bound = _run(engine, model)
    if ending != Ending.optimal:
        raise _diagnose(engine, model, ending)
    prices = _bus_prices(model) if is_linear else {}
    _avoid_idle_cycling(engine, model, _PRECISION[solver])
    objective = float(pyomo.value(model.objective, exception=False) or 0.0)
    gap = 0.0
    if not is_linear:
        gap = _INTEGER_GAP
        if lower_bound is not None and math.isfinite(lower_bound):
            gap = min(gap, abs(objective - lower_bound) / max(abs(objective), 1.0))
    return _read(model, objective, gap, prices)


def _highs(**options: Any) -> Any:
    engine = pyomo.SolverFactory("appsi_highs")
    engine.options.update(mip_rel_gap=_INTEGER_GAP, **options)
    return engine


def _run(engine: Any, model: solph.Model) -> tuple[Ending, float | None]:
    """Solve and, only if there is an optimum, load it. Gives the ending and the lower bound."""
    results = engine.solve(model, load_solutions=False)
    if results.solver.termination_condition == Ending.optimal:
        model.solutions.load_from(results)
    return results.solver.termination_condition, results.problem.lower_bound


def _diagnose(engine: Any, model: solph.Model, ending: Ending) -> NoOptimumError:
    if ending not in _WITHOUT_OPTIMUM:
        return NoOptimumError(f"The solver stopped without an optimum ({ending}): try another one.")
    # Presolve does not tell infeasible from unbounded; a solve without costs does.
    model.objective.deactivate()
    model.nothing = pyomo.Var(bounds=(0, 1))
    model.no_cost = pyomo.Objective(expr=model.nothing)
    if _run(engine, model)[0] == Ending.optimal:
        return UnboundedError(
            "The model is unbounded: something earns more than it costs, however large it is. "
            "Give the capacity or flow that earns a maximum."
        )
    return InfeasibleError(
        "The model is infeasible: no dispatch meets all balances and limits. Raise a limit, or "
        "add a costly source and a sink to each bus to see where and when energy is short or over."
    )


def _avoid_idle_cycling(engine: Any, model: solph.Model, margin: float) -> None:
    """Where a storage charges and discharges at once, take the equally cheap dispatch with the
    least charging."""
    steps = model.TIMESTEPS
    charging = []
    for storage in _storages(model):
        charge = [model.flow[next(iter(storage.inputs)), storage, t] for t in steps]
        discharge = [model.flow[storage, next(iter(storage.outputs)), t] for t in steps]
        if np.minimum(_values(charge), _values(discharge)).max() > 1e-7:
            charging += charge
    if not charging:
        return
    # Sizes stay, and so do emergency flows: their prices would drown the others in one row.
    terms = generate_standard_repn(model.objective.expr)
    dear = 1e6 * min((abs(price) for price in terms.linear_coefs if price), default=0.0)
    priced = list(zip(terms.linear_coefs, terms.linear_vars, strict=True))
    held = [capacity_in(model, part) for part in _invested(model).values()]
    for variable in held + [variable for price, variable in priced if abs(price) > dear]:
        value = variable.value or 0.0
        variable.bounds = value - margin * abs(value), value + margin * abs(value)
    if ordinary := [price * variable for price, variable in priced if abs(price) <= dear]:
        turnover = sum(abs(pyomo.value(cost)) for cost in ordinary)
        limit = pyomo.value(sum(ordinary)) + margin * turnover
        model.as_cheap = pyomo.Constraint(expr=sum(ordinary) <= limit)
    model.objective.deactivate()
    model.least_charging = pyomo.Objective(expr=sum(charging))
    _run(engine, model)


def _bus_prices(model: solph.Model) -> dict[str, np.ndarray]:
    weights = np.asarray(model.objective_weighting, dtype=float) * model.tsam_weighting
    prices = {}
    for bus in model.es.nodes:
        if isinstance(bus, solph.Bus) and bus.constraint_group() and (bus.inputs or bus.outputs):
            balance = getattr(model.BusBlock, "balance", {})
            if (bus, 0) in balance:
                rows = [balance[bus, t] for t in model.TIMESTEPS]
                # Pyomo states 0 == outflows as outflows == 0, which turns the dual round.
                sign = 1.0 if bus.inputs else -1.0
                prices[str(bus)] = sign * np.array([model.dual.get(r, 0.0) for r in rows]) / weights
    return prices


def _read(model: solph.Model, objective: float, gap: float, prices: dict) -> Optimum:
    parts = parts_of(model.es)
    return Optimum(
        objective=objective,
        gap=gap,
        sizes={
            key: float(capacity_in(model, part).value or 0.0)
            for key, part in _invested(model).items()
        },
        decisions={
            str(key): np.maximum(_values(model.RelationBlock.size[key, :]), part.minimum)
            for key, part in parts.items()
            if isinstance(part, Decision)
        },
        flows={
            (str(source), str(target)): _values(
                model.flow[source, target, t] for t in model.TIMESTEPS
            )
            for source, target in model.flows
        },
        contents={
            str(storage): _values(
                storage_block(model, storage).storage_content[storage, t] for t in model.TIMEPOINTS
            )
            for storage in _storages(model)
            if not model.TSAM_MODE
        },
        prices=prices,
    )


def _invested(model: solph.Model) -> dict[Key, Any]:
    kinds = solph.Flow | solph.components.GenericStorage
    parts = parts_of(model.es).items()
    return {key: part for key, part in parts if isinstance(part, kinds) and part.investment}


def _storages(model: solph.Model) -> list[solph.components.GenericStorage]:
    return [node for node in model.es.nodes if isinstance(node, solph.components.GenericStorage)]


def _values(variables: Iterable[Any]) -> np.ndarray:
    # A variable that no constraint holds never reaches the solver; its lower bound will do.
    return np.array([v.value if v.value is not None else v.lb or 0.0 for v in variables], float)
