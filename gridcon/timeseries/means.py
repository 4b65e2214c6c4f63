"""Means of a stepped series over other intervals. The integral is kept exactly."""

import numpy as np
import numpy.typing as npt

Floats = npt.NDArray[np.float64]


def interval_means(
    edges: npt.ArrayLike, values: Floats, starts: npt.ArrayLike, length: float, smooth: bool = False
) -> Floats:
    """The mean of `values` over each interval of `length` that begins at one of `starts`.

    `values[i]` is the mean from `edges[i]` to `edges[i + 1]`, and the intervals lie within the
    edges. The series is level within a step, or with `smooth` slopes towards its neighbours.
    An interval that touches a NaN is NaN.
    """
    edges = np.asarray(edges, dtype=float)
    begin = np.asarray(starts, dtype=float)
    end = begin + length
    widths = np.diff(edges)
    missing = np.isnan(values)
    level = np.where(missing, 0.0, values)
    slope = _rises(values) / widths if smooth else None

    def mean_within(step: npt.NDArray[np.intp], low: Floats, high: Floats) -> Floats:
        if slope is None:
            return level[step]
        from_middle = ((low - edges[step]) + (high - edges[step + 1])) / 2
        return level[step] + slope[step] * from_middle

    first = np.searchsorted(edges, begin, side="right") - 1
    last = np.searchsorted(edges, end, side="left") - 1
    means = mean_within(first, begin, end)

    several = np.flatnonzero(last > first)
    if several.size:
        head, tail, low, high = first[several], last[several], begin[several], end[several]
        integral = np.concatenate([[0.0], np.cumsum(level * widths)])
        means[several] = (
            mean_within(head, low, edges[head + 1]) * (edges[head + 1] - low)
            + (integral[tail] - integral[head + 1])
            + mean_within(tail, edges[tail], high) * (high - edges[tail])
        ) / length
    if missing.any():
        missed = np.concatenate([[0], np.cumsum(missing)])
        means[missed[last + 1] > missed[first]] = np.nan
    return means


def _rises(values: Floats) -> Floats:
    """The rise across each step, limited so that no value passes those of its neighbours.

    This is the monotonised central limiter. A spline would overshoot at the edge of a cloud and
    so invent peaks, which would then size a grid connection.
    """
    changes = np.diff(values, prepend=values[0], append=values[-1])
    before, after = changes[:-1], changes[1:]
    size = np.minimum(np.abs(before + after) / 2, 2 * np.minimum(np.abs(before), np.abs(after)))
    return np.where(before * after > 0, np.sign(after) * size, 0.0)
