"""The small linear program that proposes capacities: their cost plus the cuts on the rest."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import highspy
import numpy as np

from gridcon.solver.linear.highs import DUAL_SIMPLEX, PRIMAL_SIMPLEX

_Status = highspy.HighsModelStatus
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "presolve": "off",
    "small_matrix_value": 1e-12,
    # With an old factorisation, HiGHS may call a point optimal that is 1e-5 off: no lower bound.
    "no_unnecessary_rebuild_refactor": False,
}
_TOLERANCE = 1e-10
_ROWS_KEPT = 250


class NumericalError(Exception):
    """Rounding keeps the fast path from a proof."""


@dataclass(frozen=True)
class Proposal:
    """An optimum of the master. `reduced_costs` has one value for each variable."""

    x: np.ndarray
    objective: float
    reduced_costs: np.ndarray


class Master:
    """A thin layer over HiGHS that scales each variable by its natural size, and each row to one.

    Variable 0 stands for the number `one`; its coefficients go into the rows' bounds.
    """

    def __init__(self, units: np.ndarray, cost_unit: float, one: float) -> None:
        self.units, self.cost_unit, self.one = units, cost_unit, one
        self.highs = highspy.Highs()
        for option, value in _OPTIONS.items():
            self.highs.setOptionValue(option, value)
        self._tolerate(_TOLERANCE)
        self.highs.addVars(len(units), np.zeros(len(units)), np.zeros(len(units)))
        self.all = np.arange(len(units), dtype=np.int32)
        self.costs = np.zeros(len(units))
        self.tags: list[Any] = []
        self.row_scales: list[float] = []
        self.is_inequality: list[bool] = []

    def set_costs(self, costs: np.ndarray) -> None:
        """Minimise costs · x from now on."""
        self.costs = costs
        self.highs.changeColsCost(len(self.all), self.all, costs * self.units / self.cost_unit)

    def rescale_costs(self) -> None:
        """Count costs in a smaller unit, so that the simplex method heeds smaller ones."""
        self.cost_unit /= 1e3
        self.set_costs(self.costs)

    def dual_error(self, proposal: Proposal, lower: np.ndarray, upper: np.ndarray) -> float:
        """How much lower the optimum within these bounds could be, given the last duals.

        HiGHS takes duals of the wrong sign for zero if they are small. Each is charged here for
        the way to its bound or, where there is none, for its variable's size.
        """
        x, reduced_costs = proposal.x / self.units, proposal.reduced_costs
        way = np.where(reduced_costs > 0, x - lower / self.units, upper / self.units - x)
        way = np.where(np.isinf(way), np.maximum(np.abs(x), 1.0), way)
        rows = np.array(self.highs.getSolution().row_dual)[np.array(self.is_inequality, bool)]
        wrong_rows = -np.minimum(rows, 0.0).sum() * np.abs(x).max()
        return float(np.abs(reduced_costs) @ way + wrong_rows) * self.cost_unit

    def add_rows(
        self, columns: np.ndarray, values: np.ndarray, exact: bool = False, tags: list | None = None
    ) -> None:
        """Require Σ values · x[columns] ≥ 0, or = 0, for each row. Tagged rows can be pruned."""
        if not len(columns):
            return
        is_constant = columns == 0
        constant = np.where(is_constant, values, 0.0).sum(axis=1)
        bound = np.where(np.isinf(constant), -np.inf, -np.nan_to_num(constant) * self.one)
        values = np.where(is_constant, 0.0, values) * self.units[columns]
        scales = np.abs(values).max(axis=1)
        scales[scales == 0] = 1.0
        used = values != 0
        starts = np.concatenate([[0], np.cumsum(used.sum(axis=1))[:-1]])
        bound /= scales
        status = self.highs.addRows(
            len(bound),
            bound,
            bound if exact else np.full(len(bound), np.inf),
            int(used.sum()),
            starts.astype(np.int32),
            columns[used].astype(np.int32),
            (values / scales[:, None])[used],
        )
        if status == highspy.HighsStatus.kError:
            raise NumericalError("its numbers span too wide a range")
        self.tags += tags or [None] * len(bound)
        self.row_scales += scales.tolist()
        self.is_inequality += [not exact] * len(bound)

    def solve(self, lower: np.ndarray, upper: np.ndarray) -> Proposal | None:
        """The optimum within these bounds; None if there is no feasible point."""
        self.highs.changeColsBounds(len(self.all), self.all, lower / self.units, upper / self.units)
        self.highs.run()
        status = self.highs.getModelStatus()
        # Nearly parallel cuts can defeat the dual simplex method, or the tight tolerance.
        # A looser one only widens the gap.
        for method, tolerance in product((DUAL_SIMPLEX, PRIMAL_SIMPLEX), (_TOLERANCE, 1e-9, 1e-8)):
            if status == _Status.kOptimal:
                break
            self._tolerate(tolerance)
            self.highs.setOptionValue("simplex_strategy", method)
            self.highs.clearSolver()
            self.highs.run()
            status = self.highs.getModelStatus()
            self._tolerate(_TOLERANCE)
            self.highs.setOptionValue("simplex_strategy", DUAL_SIMPLEX)
            # The primal method also calls a master infeasible that is only ill-conditioned.
            if status == _Status.kInfeasible and method == DUAL_SIMPLEX:
                return None
        if status != _Status.kOptimal:
            raise NumericalError("the search for capacities is ill-conditioned")
        solution = self.highs.getSolution()
        x = np.clip(np.array(solution.col_value) * self.units, lower, upper)
        return Proposal(x, float(self.costs @ x), np.array(solution.col_dual))

    def _tolerate(self, tolerance: float) -> None:
        for side in ("primal", "dual"):
            self.highs.setOptionValue(f"{side}_feasibility_tolerance", tolerance)

    def weights(self) -> list[tuple[Any, float]]:
        """The tag and the dual value of each tagged row that binds at the last optimum."""
        duals = np.array(self.highs.getSolution().row_dual)
        return [
            (self.tags[row], duals[row] * self.cost_unit / self.row_scales[row])
            for row in np.flatnonzero(duals > 0)
            if self.tags[row] is not None
        ]

    def prune(self, spare: int = _ROWS_KEPT) -> None:
        """Drop the oldest slack cuts once there are many, so that reuse stays cheap."""
        kept = spare + 2 * len(self.units)
        if len(self.tags) < 2 * kept:
            return
        statuses = self.highs.getBasis().row_status[: len(self.tags) - kept]
        slack = highspy.HighsBasisStatus.kBasic
        stale = [r for r, status in enumerate(statuses) if status == slack and self.tags[r]]
        self.highs.deleteRows(len(stale), np.array(stale, dtype=np.int32))
        for row in reversed(stale):
            del self.tags[row], self.row_scales[row], self.is_inequality[row]
