"""Ways to make a program easier for a solver, each with its way back."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from gridcon.solver.linear.program import LinearProgram, Point, UnsolvedError

_RUIZ_PASSES = 4
_PRESOLVE_PASSES = 8
_ROUNDING = 1e-9


class Scaling:
    """The program in units in which its coefficients, flows and prices are about one.

    All factors are powers of two, so scaling rounds nothing.
    """

    def __init__(self, program: LinearProgram, typical_costs: np.ndarray) -> None:
        matrix = program.matrix
        self.rows, self.columns = _equilibrated(matrix)
        bounds = (program.row_lower * self.rows, program.row_upper * self.rows)
        forced = np.concatenate([bounds[0][bounds[0] > 0], bounds[1][bounds[1] < 0]])
        limits = np.concatenate(
            [*bounds, program.lower / self.columns, program.upper / self.columns]
        )
        power = _typical(forced) or _typical(limits) or 1.0
        self.rows, self.columns = self.rows / power, self.columns * power
        self.cost_unit = _typical(typical_costs * self.columns) or 1.0
        factors = np.repeat(self.rows, np.diff(matrix.indptr)) * self.columns[matrix.indices]
        ties = program.tie_costs * self.columns
        self.program = LinearProgram(
            costs=program.costs * self.columns / self.cost_unit,
            matrix=sparse.csr_array(
                (matrix.data * factors, matrix.indices, matrix.indptr), matrix.shape
            ),
            row_lower=program.row_lower * self.rows,
            row_upper=program.row_upper * self.rows,
            lower=program.lower / self.columns,
            upper=program.upper / self.columns,
            tie_costs=ties / (_typical(ties) or 1.0),
            offset=program.offset / self.cost_unit,
            sizes=program.sizes,
            any_optimum=program.any_optimum,
        )

    def scaled(self, point: Point) -> Point:
        return Point(point.x / self.columns, point.duals / (self.rows * self.cost_unit))

    def unscaled(self, point: Point) -> Point:
        return Point(point.x * self.columns, point.duals * self.rows * self.cost_unit)


def _equilibrated(matrix: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """Factors that bring the largest entry of each row and column near one (Ruiz's method)."""
    rows, columns = np.ones(matrix.shape[0]), np.ones(matrix.shape[1])
    row_of, sizes = np.repeat(np.arange(len(rows)), np.diff(matrix.indptr)), np.abs(matrix.data)
    for _ in range(_RUIZ_PASSES):
        entries = sizes * rows[row_of] * columns[matrix.indices]
        for factors, positions in ((rows, row_of), (columns, matrix.indices)):
            largest = np.zeros(len(factors))
            np.maximum.at(largest, positions, entries)
            factors /= np.sqrt(np.where(largest > 0, largest, 1.0))
    return np.exp2(np.log2(rows).round()), np.exp2(np.log2(columns).round())


def _typical(values: np.ndarray) -> float:
    """The power of two next to the median size of the values that have one; 0 without any."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.exp2(np.log2(np.median(sizes)).round())) if len(sizes) else 0.0


class Presolve:
    """The program without fixed variables and without rows that only bound one variable.

    Those leave the feasible set no interior, as PV at night does. Raises `UnsolvedError` if they
    contradict each other.
    """

    def __init__(self, program: LinearProgram) -> None:
        self._whole = program
        matrix, lower, upper = program.matrix, program.lower.copy(), program.upper.copy()
        pattern = sparse.csr_array(
            (np.ones(matrix.nnz), matrix.indices, matrix.indptr), matrix.shape
        )
        self._rows = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
        self._bounds_from: list[tuple[float, np.ndarray, np.ndarray, np.ndarray]] = []
        for passes_left in reversed(range(_PRESOLVE_PASSES)):
            if (lower - upper > _ROUNDING * (1 + np.abs(lower))).any():
                raise UnsolvedError("its bounds contradict each other")
            self._columns = free = lower < upper
            self._x = np.where(free, 0.0, lower)
            given, counts = matrix @ self._x, pattern @ free
            row_lower, row_upper = program.row_lower - given, program.row_upper - given
            excess = np.maximum(row_lower, -row_upper) - _ROUNDING * (1 + np.abs(given))
            if (excess[self._rows & (counts == 0)] > 0).any():
                raise UnsolvedError("its fixed values break a limit")
            self._rows &= counts > 0
            single = np.flatnonzero(self._rows & (counts == 1))
            if not (len(single) and passes_left):
                break
            self._rows[single] = False
            entries = matrix[single].tocoo()
            is_free = free[entries.col]
            rows, columns = single[entries.row[is_free]], entries.col[is_free]
            factors = entries.data[is_free]
            ends = np.sort([row_lower[rows] / factors, row_upper[rows] / factors], axis=0)
            for side, bounds, end, tighten in (
                (1.0, lower, ends[0], np.maximum),
                (-1.0, upper, ends[1], np.minimum),
            ):
                is_tighter = side * end > side * bounds[columns]
                tighten.at(bounds, columns, end)
                sets = np.flatnonzero(is_tighter & (bounds[columns] == end))
                sets = sets[np.unique(columns[sets], return_index=True)[1]]
                self._bounds_from.append((side, rows[sets], columns[sets], factors[sets]))
        self.program = replace(
            program,
            costs=program.costs[free],
            matrix=matrix[self._rows][:, free],
            row_lower=row_lower[self._rows],
            row_upper=row_upper[self._rows],
            lower=lower[free],
            upper=upper[free],
            tie_costs=program.tie_costs[free],
            offset=program.cost(self._x),
            sizes=(),
            any_optimum=np.zeros(0, int),
        )

    def restored_x(self, x: np.ndarray) -> np.ndarray:
        whole = self._x.copy()
        whole[self._columns] = x
        return whole

    def restored(self, point: Point) -> Point:
        """A row that gave a variable its bound takes over that variable's reduced cost."""
        duals = np.zeros(len(self._rows))
        duals[self._rows] = point.duals
        for side, rows, columns, factors in reversed(self._bounds_from):
            multipliers = self._whole.reduced_costs(duals)[columns]
            duals[rows] += np.where(side * multipliers > 0, multipliers / factors, 0.0)
        return Point(self.restored_x(point.x), duals)
