"""A program in HiGHS, handed over as a matrix.

Pyomo's own interface captures the output of the whole process, and so hangs where that is
redirected or where two threads solve.
"""

import threading
from typing import Any

import highspy
import numpy as np

from gridcon.solver.linear.program import LinearProgram, Point, UnsolvedError
from gridcon.watch import current_watch

_Status = highspy.HighsModelStatus
DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4  # values of the option simplex_strategy
_POLL_S = 0.1
_PATIENCE_S = 1.0


def solve_with_highs(program: LinearProgram, **options: Any) -> Point:
    """An optimal vertex of a program without integers. Raises `UnsolvedError` if HiGHS has none."""
    if not len(program.costs):
        return Point(np.zeros(0), np.zeros(len(program.row_lower)))
    highs = _run(program, options)
    if highs.getModelStatus() not in (_Status.kOptimal, _Status.kInfeasible, _Status.kUnbounded):
        # The dual simplex method gives up where an emergency price is paid; the primal does not.
        highs = _run(program, options | {"simplex_strategy": PRIMAL_SIMPLEX})
    if highs.getModelStatus() != _Status.kOptimal:
        raise UnsolvedError(
            f"HiGHS ends with '{highs.modelStatusToString(highs.getModelStatus())}'"
        )
    solution = highs.getSolution()
    return Point(np.array(solution.col_value), np.array(solution.row_dual))


def branch_and_bound(program: LinearProgram) -> tuple[np.ndarray, float, bool]:
    """The best point with whole numbers, a bound on the cost of any, and whether time was left."""
    watch = current_watch()
    highs = _run(program, {"mip_rel_gap": watch.stopping.gap})
    status, info = highs.getModelStatus(), highs.getInfo()
    has_point = info.primal_solution_status == highspy.kSolutionStatusFeasible
    if status == _Status.kTimeLimit and not has_point:
        raise watch.time_is_up()
    if status not in (_Status.kOptimal, _Status.kTimeLimit):
        raise UnsolvedError(f"HiGHS ends with '{highs.modelStatusToString(status)}'")
    return np.array(highs.getSolution().col_value), info.mip_dual_bound, status == _Status.kOptimal


def loaded(program: LinearProgram, options: dict[str, Any]) -> highspy.Highs:
    """A silent HiGHS that holds the program."""
    highs, matrix = highspy.Highs(), program.matrix
    for option, value in ({"output_flag": False} | options).items():
        highs.setOptionValue(option, value)
    integrality = np.zeros(len(program.costs), np.int32)
    integrality[list(program.integers)] = 1
    status = highs.passModel(
        matrix.shape[1],
        matrix.shape[0],
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        program.offset,
        program.costs,
        program.lower,
        program.upper,
        program.row_lower,
        program.row_upper,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        integrality,
    )
    if status == highspy.HighsStatus.kError:
        raise UnsolvedError("HiGHS cannot take its numbers")
    return highs


def _run(program: LinearProgram, options: dict[str, Any]) -> highspy.Highs:
    """HiGHS works in a thread, so that this one sees Ctrl-C."""
    watch = current_watch()
    highs = loaded(program, options | {"time_limit": max(watch.seconds_left, 0.0)})
    stop, done, status = threading.Event(), threading.Event(), watch.task.status

    def on_iteration(event: Any) -> None:
        count = event.data_out.simplex_iteration_count
        if stop.is_set():
            event.interrupt()
        elif count % 64 == 0 and not program.integers:
            watch.task.status = ", ".join(filter(None, [status, f"{count:,} simplex iterations"]))

    def on_node(event: Any) -> None:
        gap = event.data_out.mip_gap
        watch.task.status = f"gap {gap:.2%}" if np.isfinite(gap) else "no solution yet"
        if stop.is_set():
            event.interrupt()

    def work() -> None:
        try:
            highs.run()
        finally:
            done.set()

    highs.cbSimplexInterrupt.subscribe(on_iteration)
    highs.cbMipInterrupt.subscribe(on_node)
    worker = threading.Thread(target=work, name="HiGHS", daemon=True)
    try:
        worker.start()
        while not done.wait(_POLL_S):
            pass
    finally:
        stop.set()
        worker.join(_PATIENCE_S)  # presolve cannot be interrupted, and ends on its own
    if highs.getModelStatus() == _Status.kTimeLimit and not program.integers:
        raise watch.time_is_up()
    return highs
