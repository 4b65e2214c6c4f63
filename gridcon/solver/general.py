"""The general route: solph's own Pyomo model, compiled into a matrix, and holding its optimum."""

import copy
import shutil
import sysconfig
import threading
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyomo
from oemof import solph
from oemof.network import Node
from oemof.solph.components import GenericStorage
from pyomo.common import errors as pyomo_errors
from pyomo.opt import SolverResults, SolverStatus, TerminationCondition
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler

from gridcon.errors import GridconError, InputError
from gridcon.solver.constraints import Decision, Schedule, capacity_in, storage_block
from gridcon.solver.linear.diagnosis import infeasible
from gridcon.solver.linear.program import CHARGING_TIE_COST, LinearProgram, Place
from gridcon.solver.linear.proof import Proof
from gridcon.solver.optimum import Optimum
from gridcon.solver.series import investment_of, name_of
from gridcon.solver.solution import Key

PYOMO_LOCK = threading.RLock()
"""Pyomo pauses the garbage collector and stacks temporary files for the whole process."""

_SIZES = ("invest", "total", "size")


def find_cbc() -> str:
    """The path of CBC: on PATH, or in this Python environment even if it is not activated."""
    path = shutil.which("cbc") or shutil.which("cbc", path=sysconfig.get_path("scripts"))
    if path is None:
        raise InputError(
            "The CBC solver is not installed. In a checkout of gridcon run `pip install '.[cbc]'`, "
            "or install conda's coincbc or Debian's coinor-cbc. HiGHS ('highs') needs no install."
        )
    return path


def build_model(system: solph.EnergySystem) -> solph.Model:
    """solph's model of the system as it is now."""
    # solph sorts each node into its groups only once, and would miss what has changed since.
    fresh = copy.copy(system)
    fresh._groups, fresh._first_ungrouped_node_index_ = {}, 0
    with PYOMO_LOCK, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sequence longer than needed")  # `validate` says it
        try:
            return solph.Model(fresh, debug=True)  # without it, solph refuses a logger at DEBUG
        except GridconError:
            raise
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            raise InputError(
                f"solph cannot build a model of this system: {error!r}. Check the attributes that "
                "were changed after their node was made, and that solph allows them together."
            ) from error


class ModelMatrix:
    """A Pyomo model as a linear program.

    Attributes:
        has_sets: Whether the model also has special ordered sets, which the program leaves out.
    """

    def __init__(self, model: solph.Model) -> None:
        self.model = model
        self.parts: dict[Key, Any] = {str(node): node for node in model.nodes}
        self.parts |= {(str(a), str(b)): flow for (a, b), flow in model.flows.items()}
        sets = list(model.component_objects(pyomo.SOSConstraint, active=True))
        self.has_sets = bool(sets)
        with PYOMO_LOCK, _deactivated(sets):
            form, bounds = _compiled(model)
        if len(form.objectives) != 1:
            raise InputError(
                f"The model has {len(form.objectives)} active objectives: give it one."
            )
        self.objective, self.columns = form.objectives[0], form.columns
        self.rows = [row.constraint for row in form.rows]
        self.sense = 1.0 if self.objective.is_minimizing() else -1.0
        kinds = np.array([row.bound_type for row in form.rows], int)
        sides = np.array(form.rhs, float)
        lower, upper = np.array(bounds, float).reshape(-1, 2).T
        components = [variable.parent_component() for variable in self.columns]
        is_size = np.array([part.local_name in _SIZES for part in components], bool)
        self.program = LinearProgram(
            costs=form.c.toarray()[0].astype(float),
            matrix=form.A.tocsr(),
            row_lower=np.where(kinds == 1, -np.inf, sides),
            row_upper=np.where(kinds == -1, np.inf, sides),
            lower=(lower := np.where(np.isnan(lower), -np.inf, lower)),
            upper=np.where(np.isnan(upper), np.inf, upper),
            tie_costs=self._tie_costs(components, is_size) * (lower >= 0),
            offset=float(form.c_offset[0]),
            integers=tuple(k for k, one in enumerate(self.columns) if not one.is_continuous()),
            sizes=tuple(np.flatnonzero(is_size).tolist()),
        )
        self.balances, self.signs = self._balances()

    def row_place(self, row: int) -> Place:
        constraint = self.rows[row]
        key, step = _owner_and_step(constraint)
        name = constraint.parent_component().name
        return Place(name if key is None else f"{name} of {name_of(key)}", step)

    def column_owner(self, column: int) -> tuple[Key, int | None]:
        variable = self.columns[column]
        key, step = _owner_and_step(variable)
        if variable.parent_component().name in ("RelationBlock.size", "RelationBlock.scheduled"):
            key = variable.index()[0]
        return key or variable.parent_component().name, step

    def load(self, proof: Proof) -> None:
        """Leave the optimum in the model, as `Model.solve` does."""
        model = self.model
        for variable, value in zip(self.columns, proof.x.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        if proof.duals is not None and isinstance(getattr(model, "dual", None), pyomo.Suffix):
            model.dual.clear()
            model.dual.update(
                (row, 0.0) for row in model.component_data_objects(pyomo.Constraint, True)
            )
            for row, dual in zip(self.rows, (self.sense * proof.duals).tolist(), strict=True):
                model.dual[row] += dual  # a range is two rows
        if proof.duals is not None and isinstance(getattr(model, "rc", None), pyomo.Suffix):
            reduced = self.sense * self.program.reduced_costs(proof.duals)
            model.rc.update(zip(self.columns, reduced.tolist(), strict=True))
        cost = self.program.cost(proof.x)
        ends = self.sense * cost, self.sense * (cost - proof.gap * max(abs(cost), 1.0))
        results = SolverResults()
        results.problem.name, results.problem.sense = model.name, self.objective.sense
        results.problem.lower_bound, results.problem.upper_bound = sorted(ends)
        results.problem.number_of_constraints = len(self.rows)
        results.problem.number_of_variables = len(self.columns)
        results.solver.name, results.solver.status = "gridcon", SolverStatus.ok
        ending = TerminationCondition
        results.solver.termination_condition = (
            ending.optimal if proof.is_finished else ending.maxTimeLimit
        )
        model.solver_results = model.es.results = results

    def optimum(self, proof: Proof) -> Optimum:
        """Load a point of the program into the model, and read it by label."""
        self.load(proof)
        model, parts = self.model, self.parts
        weights = np.array([model.objective_weighting[t] for t in model.TIMESTEPS], float)
        weights *= model.tsam_weighting
        prices = {}
        if proof.duals is not None:
            padded = np.append(proof.duals, 0.0)  # for the steps that have no row
            for bus, rows in self.balances.items():
                duals = self.signs[bus] * padded[rows]
                prices[bus] = np.divide(duals, weights, np.zeros(len(rows)), where=weights != 0)
        invested = {key: part for key, part in parts.items() if investment_of(part)}
        return Optimum(
            objective=self.sense * self.program.cost(proof.x),
            gap=proof.gap,
            sizes={
                key: float(_values([capacity_in(model, key, part)])[0])
                for key, part in invested.items()
            },
            decisions={
                str(key): _values(model.RelationBlock.size[key, :])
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
                str(key): _values(
                    storage_block(model, part).storage_content[part, t] for t in model.TIMEPOINTS
                )
                for key, part in parts.items()
                if isinstance(part, GenericStorage) and not model.TSAM_MODE
            },
            prices=prices,
            weights=weights,
            schedules={
                str(key): _values(
                    model.RelationBlock.scheduled[key, k] for k in range(len(part.lower))
                )
                for key, part in parts.items()
                if isinstance(part, Schedule)
            },
        )

    def _tie_costs(self, components: list[Any], is_size: np.ndarray) -> np.ndarray:
        """Sizes and flows count as in the network's matrix, and a user's own variables a little."""
        flow, costs = self.model.flow, np.where(is_size, 1.0, 1e-3)
        for k, (variable, component) in enumerate(zip(self.columns, components, strict=True)):
            if component is flow:
                is_charging = isinstance(variable.index()[1], GenericStorage)
                costs[k] = CHARGING_TIE_COST if is_charging else 1.0
            elif component.local_name == "storage_content":
                costs[k] = 0.0
        return costs

    def _balances(self) -> tuple[dict[str, np.ndarray], dict[str, float]]:
        positions = {id(row): k for k, row in enumerate(self.rows)}
        balances: dict[str, np.ndarray] = defaultdict(
            lambda: np.full(len(self.model.TIMESTEPS), -1)
        )
        for (bus, step), row in getattr(self.model.BusBlock, "balance", {}).items():
            balances[str(bus)][step] = positions.get(id(row), -1)
        # Pyomo states 0 == outflows as outflows == 0, which turns the row round.
        fed = {str(target) for _, target in self.model.flows}
        signs = {str(bus): 1.0 if bus in fed else -1.0 for bus in self.parts if bus in balances}
        return {bus: balances[bus] for bus in signs}, signs


def _compiled(model: solph.Model) -> tuple[Any, list[tuple]]:
    """The matrix form and the bounds of its columns."""

    def compile_now() -> tuple[Any, list[tuple]]:
        form = LinearStandardFormCompiler().write(model, format="MIXED_STANDARD_FORM")
        return form, [variable.bounds for variable in form.columns]

    try:
        try:
            return compile_now()
        except pyomo_errors.InfeasibleConstraintException:
            # Pyomo allows a row of fixed flows no rounding, and tells no more than its name.
            with _as_bounds([flow for flow in model.flow.values() if flow.fixed]):
                return compile_now()
    except pyomo_errors.InfeasibleConstraintException as error:
        raise infeasible(f"the {error}") from None
    except (pyomo_errors.PyomoException, ValueError) as error:
        raise InputError(f"gridcon solves linear and mixed-integer models only. {error}") from None


@contextmanager
def _as_bounds(fixed: list[Any]) -> Iterator[None]:
    """Hold fixed variables by their bounds instead."""
    before = [variable.bounds for variable in fixed]
    try:
        for variable in fixed:
            variable.unfix()
            variable.bounds = variable.value, variable.value
        yield
    finally:
        for variable, bounds in zip(fixed, before, strict=True):
            variable.fix()
            variable.bounds = bounds


@contextmanager
def _deactivated(components: list[Any]) -> Iterator[None]:
    try:
        for component in components:
            component.deactivate()
        yield
    finally:
        for component in components:
            component.activate()


def _owner_and_step(entry: Any) -> tuple[Key | None, int | None]:
    """The node or flow in the index of a variable or constraint, and its step if it has one."""
    index = entry.index() if isinstance(entry.index(), tuple) else (entry.index(),)
    labels = [str(part) for part in index if isinstance(part, Node)]
    key: Key | None = (labels[0], labels[1]) if len(labels) == 2 else next(iter(labels), None)
    last_set = list(entry.parent_component().index_set().subsets())[-1]
    is_timed = last_set.name in ("TIMESTEPS", "TIMEPOINTS", "TIMEINDEX")
    return key, index[-1] if is_timed else None


def _values(variables: Iterable[Any]) -> np.ndarray:
    # A variable that no constraint holds never reaches the solver; its lower bound will do.
    return np.array([v.value if v.value is not None else v.lb or 0.0 for v in variables], float)
