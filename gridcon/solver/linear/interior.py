"""A primal-dual interior-point method: Mehrotra's predictor-corrector, with Gondzio's correctors.

It works on the standard form  A x = b,  0 ≤ x ≤ u.  The slacks of the upper bounds are kept behind
x, and their duals behind z, so that all products x · z are treated alike.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from gridcon.compiled import kernel
from gridcon.solver.linear.newton import NewtonSystem, dot
from gridcon.solver.linear.program import CLEARLY, LinearProgram, Point, UnsolvedError
from gridcon.watch import current_watch

_TOLERANCE = 1e-10
_ACCEPTABLE = 1e-6
_REGULARISATION = 1e-10
_MOST_ITERATIONS = 400
_MOST_WITHOUT_PROGRESS = 30
_ENDLESS = 1e11
_SHARP = 1e-15
# Tuned on the sites in benchmarks/. A start far inside suits capacities, which bound many steps.
_PRIMAL_START, _DUAL_START = 50.0, 10.0
_MOST_CENTRING = 0.1
_SHORT_STEP = 0.15
_CORRECTORS = 2


class _Iterate(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    z: np.ndarray


class _Step(NamedTuple):
    """A Newton direction, and how much of it keeps x and z positive."""

    x: np.ndarray
    y: np.ndarray
    z: np.ndarray
    primal: float
    dual: float


def solve_interior(program: LinearProgram) -> Point:
    """An optimum in the middle of all ties, of a scaled and presolved program.

    Raises `UnsolvedError` if the method does not converge, as it cannot without an optimum.
    """
    height, width = program.matrix.shape
    is_ranged = program.row_lower < program.row_upper
    slacks = sparse.eye_array(height, format="csc")[:, np.flatnonzero(is_ranged)]
    matrix = sparse.hstack([program.matrix.tocsc(), -slacks], format="csc")
    lower = np.concatenate([program.lower, program.row_lower[is_ranged]])
    upper = np.concatenate([program.upper, program.row_upper[is_ranged]])
    has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
    # The program's variables are origin + transform · x. A free one is a difference of two.
    origin = np.where(has_lower, lower, np.where(has_upper, upper, 0.0))
    signs = sparse.diags_array(np.where(has_upper & ~has_lower, -1.0, 1.0), format="csc")
    free = np.flatnonzero(~has_lower & ~has_upper)
    transform = sparse.hstack([signs, -signs[:, free]], format="csr")
    path = _CentralPath(
        (matrix @ transform).tocsc(),
        np.where(is_ranged, 0.0, program.row_lower) - matrix @ origin,
        np.append(upper - lower, np.full(len(free), np.inf)),
        program.costs @ transform[:width],
        program.cost(origin[:width]),
    )
    with np.errstate(all="ignore"):  # without an optimum, the iterates overflow
        end = path.follow()
    x, y = path.on_bounds(end)
    return Point((origin + transform @ x)[:width], y)


class _CentralPath:
    def __init__(
        self, matrix: sparse.csc_array, b: np.ndarray, u: np.ndarray, c: np.ndarray, offset: float
    ) -> None:
        self._newton, self._n = NewtonSystem(matrix), len(u)
        self._boxed = np.flatnonzero(np.isfinite(u))
        self._b, self._u, self._c, self._offset = b, u[self._boxed], c, offset

    def follow(self) -> _Iterate:
        """The best iterate, once it is within the tolerance or no longer improves."""
        n, boxed, newton, watch = self._n, self._boxed, self._newton, current_watch()
        b_size, c_sizes = 1 + _largest(self._b), 1 + np.abs(self._c)
        best = at = self._start()
        least_error, milestone, progress_at, finished = np.inf, np.inf, 0, 0
        reach, least_slack = 1.0, np.inf
        for iteration in range(_MOST_ITERATIONS):
            x, y, z = at
            rows, bounds = self._b - newton.matrix @ x[:n], self._u - x[boxed] - x[n:]
            duals = self._c - newton.transposed @ y - z[:n]
            duals[boxed] += z[n:]
            slack = dot(x, z) + abs(dot(duals, x[:n])) + abs(dot(rows, y))
            gap = slack / max(abs(dot(self._c, x[:n]) + self._offset), 1.0)
            residuals = (rows / b_size, bounds / (1 + self._u), duals / c_sizes)
            error = float(np.max([gap, *map(_largest, residuals)]))
            watch.report(f"iteration {iteration}, gap {gap:.0e}")
            if error < 0.9 * milestone:
                milestone, progress_at = error, iteration
            # While the cost passes through zero, the relative gap grows though the slack shrinks.
            if slack < 0.9 * least_slack and error == gap > _ACCEPTABLE:
                least_slack, progress_at = slack, iteration
            if error < max(least_error, _TOLERANCE):
                best, least_error = at, error
            # A few more steps part what rests on a bound from what does not, and leave no residue.
            finished += error < _TOLERANCE
            is_sharp = finished and (dot(x, z) < _SHARP * len(x) or finished > 3)
            patience = 4 if least_error < 100 * _TOLERANCE else _MOST_WITHOUT_PROGRESS
            size = max(_largest(x[:n]) / b_size, _largest(y) / c_sizes.max())
            if is_sharp or not size < _ENDLESS or iteration - progress_at > patience:
                break
            # A short step shows that the iterate has left the middle, and needs more centring.
            step = self._step(at, rows, bounds, duals, _MOST_CENTRING if reach > _SHORT_STEP else 1)
            reach = min(step.primal, step.dual)
            # With many variables, keeping clear of the boundary pays until the end is near.
            share = 1 - np.clip(30 * error, 1e-3, 0.15)
            primal, dual = share * step.primal, share * step.dual
            at = _Iterate(x + primal * step.x, y + dual * step.y, z + dual * step.z)
        if not least_error < _ACCEPTABLE:
            raise UnsolvedError("the interior-point method does not converge")
        return best

    def on_bounds(self, at: _Iterate) -> tuple[np.ndarray, np.ndarray]:
        """x and y, with what clearly rests on a bound exactly there, and no dual on what does not.

        Least squares mend the equations after that.
        """
        n, boxed, newton = self._n, self._boxed, self._newton
        rests = at.x * CLEARLY < at.z
        x, room = np.where(rests, 0.0, at.x)[:n], np.where(rests, 0.0, np.minimum(at.x, 1.0))
        x[boxed] = np.where(rests[n:] & ~rests[boxed], self._u, x[boxed])
        room[boxed] = np.minimum(room[boxed], room[n:])
        newton.factorise(np.maximum(room[:n], 1e-30), _REGULARISATION)
        kept = np.where(at.z * CLEARLY < at.x, 0.0, at.z)
        costs, y = self._c - kept[:n], at.y.copy()
        costs[boxed] += kept[n:]
        for _ in range(2):
            x += newton.solve(np.zeros(n), self._b - newton.matrix @ x)[0] * (room[:n] > 0)
            y += newton.solve(costs - newton.transposed @ y, np.zeros(len(y)))[1]
        return x, np.where(np.abs(y) < 1e-14, 0.0, y)

    def _start(self) -> _Iterate:
        """The least-squares solutions, moved well into the interior."""
        newton, boxed = self._newton, self._boxed
        newton.factorise(np.ones(self._n), 1e-6)
        x = np.abs(newton.solve(np.zeros(self._n), self._b)[0])
        y = newton.solve(self._c.clip(-100, 100), np.zeros(len(self._b)))[1]
        z = np.abs(self._c - newton.transposed @ y)
        x += _PRIMAL_START * max(x.mean(), 0.1)
        z += (shift := _DUAL_START * max(z.clip(max=100).mean(), 0.1))
        x *= np.minimum(1.0, 100 * shift / z)  # what is very expensive starts small
        room = np.maximum(self._u - x[boxed], x[boxed])
        return _Iterate(np.append(x, room), y, np.append(z, (x * z)[boxed] / room))

    def _step(
        self,
        at: _Iterate,
        rows: np.ndarray,
        bounds: np.ndarray,
        duals: np.ndarray,
        most_centring: float,
    ) -> _Step:
        """Towards the optimum, given what the rows, the upper bounds and the dual rows miss."""
        n, boxed, newton, (x, _, z) = self._n, self._boxed, self._newton, at
        ratios = z / x
        stiffness = ratios[:n] + _REGULARISATION
        stiffness[boxed] += ratios[n:]
        newton.factorise(1 / stiffness, _REGULARISATION)

        def corrected(
            step: _Step, wanted: np.ndarray, weights: tuple[float, ...], missed: np.ndarray
        ) -> _Step:
            """Add the change with  Δz + Δx · z / x = wanted,  at the weight that gets farthest."""
            f = -wanted[:n]
            f[boxed] += wanted[n:]
            dx, dy = newton.solve(f, missed)
            dx = np.append(dx, -dx[boxed])
            dz = wanted - ratios * dx
            primal, of_dx = max((_reach(x, step.x, dx, weight), weight) for weight in weights)
            dual, of_dz = max((_reach(z, step.z, dz, weight), weight) for weight in weights)
            dx, dy, dz = (
                _added(dx, of_dx, step.x),
                _added(dy, of_dz, step.y),
                _added(dz, of_dz, step.z),
            )
            return _Step(dx, dy, dz, primal, dual)

        f = duals + z[:n]
        f[boxed] -= z[n:] + ratios[n:] * bounds
        dx, dy = newton.solve(f, rows)
        dx = np.append(dx, bounds - dx[boxed])
        dz = -z - ratios * dx
        step = _Step(dx, dy, dz, _reach(x, dx, dx, 0.0), _reach(z, dz, dz, 0.0))

        products, nothing = dot(x, z), np.zeros(len(rows))
        left = dot(x + step.primal * dx, z + step.dual * dz) / products
        target = min(left**3, most_centring) * products / len(x)
        step = corrected(step, (target - dx * dz) / x, (0.5, 1.0), nothing)
        for _ in range(_CORRECTORS):
            if min(step.primal, step.dual) > 0.9:
                break
            before = step.primal + step.dual
            farther = min(step.primal + 0.3, 1.0), min(step.dual + 0.3, 1.0)
            centring = _centring(x, z, step.x, step.z, *farther, target)
            step = corrected(step, centring, (0.0, 0.5, 1.0), nothing)
            if step.primal + step.dual < 1.01 * before:
                break
        missed = rows - newton.matrix @ step.x[:n]
        if _largest(missed) > (allowed := 0.1 * max(_largest(rows), _TOLERANCE)):
            dx, dy = newton.refined(missed, allowed)
            dx = np.append(dx, -dx[boxed])
            dx, dy, dz = step.x + dx, step.y + dy, step.z - ratios * dx
            step = _Step(dx, dy, dz, _reach(x, dx, dx, 0.0), _reach(z, dz, dz, 0.0))
        return step


def _largest(values: np.ndarray) -> float:
    return float(np.maximum(values.max(initial=0.0), -values.min(initial=0.0)))


@kernel
def _added(values: np.ndarray, weight: float, base: np.ndarray) -> np.ndarray:
    """base + weight · values, in the place of `values`."""
    for i in range(len(values)):
        values[i] = base[i] + weight * values[i]
    return values


@kernel
def _reach(values: np.ndarray, change: np.ndarray, more: np.ndarray, weight: float) -> float:
    """How much of  change + weight · more  keeps all values positive; at most all of it."""
    reach = 1.0
    for i in range(len(values)):
        whole = change[i] + weight * more[i]
        if values[i] + reach * whole < 0:
            reach = -values[i] / whole
    return reach


@kernel
def _centring(
    x: np.ndarray,
    z: np.ndarray,
    dx: np.ndarray,
    dz: np.ndarray,
    primal: float,
    dual: float,
    target: float,
) -> np.ndarray:
    """What brings back the products that a longer step would leave far from the target."""
    wanted, low, high = np.empty(len(x)), target / 5, target * 5
    for i in range(len(x)):
        product = (x[i] + primal * dx[i]) * (z[i] + dual * dz[i])
        wanted[i] = max(min(max(product, low), high) - product, -high) / x[i]
    return wanted
