"""The linear algebra of an interior-point step.

A model over time has a banded matrix with a few dense columns, the capacities. So its normal
equations stay sparse if those columns are kept as a border, and a factorisation takes time in
proportion to the steps.
"""

import numpy as np
import qdldl
from scipy import sparse

from gridcon.compiled import kernel
from gridcon.solver.linear.program import UnsolvedError

_DENSE_ABOVE = 24
_ROUNDING = 1e-14
_MOST_REFINEMENTS = 20


class NewtonSystem:
    """Solves  Aᵀ y − x / θ = f  and  A x + δ y = g  for one matrix A and changing θ."""

    def __init__(self, matrix: sparse.csc_array) -> None:
        matrix.sort_indices()
        self.matrix, self.transposed = matrix.tocsr(), matrix.T
        self._dense = np.flatnonzero(np.diff(matrix.indptr) > _DENSE_ABOVE)
        size = matrix.shape[0] + len(self._dense)
        places, self._terms = _upper_triangle(matrix, self._dense, size)
        starts = np.searchsorted(places, size * np.arange(size + 1))
        self._system = sparse.csc_matrix(
            (np.zeros(len(places)), places % size, starts), (size, size)
        )
        self._diagonal = np.split(starts[1:] - 1, [matrix.shape[0]])
        self._factors: qdldl.Solver | None = None

    def factorise(self, theta: np.ndarray, delta: float) -> None:
        values = self._terms @ np.append(theta, 1.0)
        rows, border = self._diagonal
        values[rows] = values[rows] * (1 + _ROUNDING) + delta  # keeps every pivot positive
        values[border] = -1 / theta[self._dense]
        self._system.data, self._theta = values, theta.copy()
        self._theta[self._dense] = 0.0
        self._delta = delta
        try:
            if self._factors is None:
                self._factors = qdldl.Solver(self._system, upper=True)
            else:
                self._factors.update(self._system, upper=True)
        except (RuntimeError, ValueError):
            raise UnsolvedError("its equations are singular") from None

    def solve(self, f: np.ndarray, g: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        assert self._factors is not None
        right = np.concatenate([g + self.matrix @ (self._theta * f), f[self._dense]])
        y, border = np.split(self._factors.solve(right), [len(g)])
        x = self.transposed @ y
        x -= f
        x *= self._theta
        x[self._dense] = border
        return x, y

    def refined(self, g: np.ndarray, allowed: float) -> tuple[np.ndarray, np.ndarray]:
        """`solve` for f = 0, until no row misses more than `allowed`, by conjugate gradients.

        Rounding hides a few directions from the factors, such as the common price of a storage
        that stays half full for months. Plain iterative refinement would not find them.
        """
        nothing = np.zeros(len(self._theta))
        best = x, y = nothing, np.zeros(len(g))
        least, last = np.abs(g).max(), None
        for _ in range(_MOST_REFINEMENTS):
            dx, dy = self.solve(nothing, g)
            dg = self.matrix @ dx + self._delta * dy
            if last:
                share = dot(dg, last[1]) / dot(last[2], last[1])
                dx, dy, dg = dx - share * last[0], dy - share * last[1], dg - share * last[2]
            if not (curvature := dot(dy, dg)) > 0:
                break
            last, length = (dx, dy, dg), dot(g, dy) / curvature
            x, y, g = x + length * dx, y + length * dy, g - length * dg
            if (left := np.abs(g).max()) < least:
                best, least = (x, y), left
            if left < allowed:
                break
        return best


@kernel
def dot(a: np.ndarray, b: np.ndarray) -> float:
    """Without BLAS, whose threads would only wait for memory, and change the last digits."""
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


def _upper_triangle(
    matrix: sparse.csc_array, dense: np.ndarray, size: int
) -> tuple[np.ndarray, sparse.csr_array]:
    """The places of the entries, counted by column, and the matrix that makes them from (θ, 1)."""
    counts, width = np.diff(matrix.indptr), matrix.shape[1]
    border, diagonal = matrix[:, dense].tocoo(), np.arange(size)
    parts = [
        (diagonal * (size + 1), np.zeros(size), np.full(size, width)),
        (
            (matrix.shape[0] + border.col.astype(np.int64)) * size + border.row,
            border.data,
            np.full(border.nnz, width),
        ),
    ]
    for count in np.unique(counts[(counts > 0) & (counts <= _DENSE_ABOVE)]):
        alike = np.flatnonzero(counts == count)
        first, second = (matrix.indptr[alike, None] + k for k in np.triu_indices(count))
        where = matrix.indices[second].astype(np.int64) * size + matrix.indices[first]
        products = matrix.data[first] * matrix.data[second]
        parts.append((where.ravel(), products.ravel(), np.repeat(alike, first.shape[1])))
    where, factors, sources = map(np.concatenate, zip(*parts, strict=True))
    places, entries = np.unique(where, return_inverse=True)
    positions = entries.astype(np.int32), sources.astype(np.int32)
    return places, sparse.csr_array((factors, positions), (len(places), width + 1))
