"""The balanced AC power flow of a feeder in every step, by power-grid-model."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.formatting import format_time
from gridcon.progress import waiting_for
from gridcon.scenario.messages import suggestion
from gridcon.site.feeder import GRID_NODE, TRANSFORMER, Feeder, Placement, missing_library
from gridcon.site.standard_types import HERTZ, Nameplate
from gridcon.timeseries.axis import TimeAxis

__all__ = ["PowerFlow", "power_flow"]

LOW, HIGH, OVERLOAD, COLLAPSE = "low voltage", "high voltage", "overload", "no solution"
MOST_NODE_STEPS = 20_000_000
"""Steps times nodes or parts. The results of this many take 500 MB."""

_NODE_STEPS_AT_ONCE = 200_000
_STIFF_VA = 1e30
_TOLERANCE_PU = 1e-10
_ITERATIONS = 200
_ROUNDING = 1e-7


@dataclass(frozen=True, eq=False, repr=False)
class PowerFlow:
    """A feeder's state in every step. A step without a solution holds NaN.

    Attributes:
        feeder: The network.
        nameplate: The transformer's data as they were used; None without one.
        voltage_pu: A column for each node, with its voltage over its nominal voltage.
        loading: A column for each part. It is a cable's current over its ampacity, or the
            transformer's apparent power over its rating, each at the end where it is larger.
        loss_kw: A column for each part, with the active power that it loses.
        grid_kw: The active power that the grid gives; negative where it takes.
        grid_kvar: The reactive power that the grid gives, likewise.
        step_hours: The length of a step, if the index does not have to tell it.
    """

    feeder: Feeder
    nameplate: Nameplate | None
    voltage_pu: pd.DataFrame
    loading: pd.DataFrame
    loss_kw: pd.DataFrame
    grid_kw: pd.Series
    grid_kvar: pd.Series
    step_hours: float | None = None

    @property
    def unsolved(self) -> pd.Series:
        """Whether a step has no solution, as the feeder cannot carry its power at any voltage."""
        return self.grid_kw.isna()

    @property
    def watched_pu(self) -> pd.DataFrame:
        """The voltages to which the band applies. The grid's counts only if an asset is there."""
        is_used = any(GRID_NODE in each.at for each in self.feeder.asset.values())
        return self.voltage_pu.drop(columns=[] if is_used else [GRID_NODE], errors="ignore")

    @cached_property
    def broken(self) -> dict[str, pd.DataFrame]:
        """For each kind of limit, whether it is broken in each step and place."""
        feeder, voltage = self.feeder, self.watched_pu
        return {
            COLLAPSE: self.unsolved.to_frame("feeder"),
            LOW: voltage < feeder.min_voltage_pu - _ROUNDING,
            HIGH: voltage > feeder.max_voltage_pu + _ROUNDING,
            OVERLOAD: self.loading > feeder.max_loading + _ROUNDING,
        }

    @property
    def holds(self) -> bool:
        """Whether every step has a solution within all limits."""
        return not any(table.to_numpy().any() for table in self.broken.values())

    def hours(self, limit: str | None = None, place: str | None = None) -> float:
        """The time in which a limit is broken.

        Args:
            limit: "low voltage", "high voltage", "overload" or "no solution"; by default any.
            place: The name of a node or a part; by default any.

        Returns:
            The time in hours.
        """
        for name, known in ((limit, self.broken), (place, [*self.voltage_pu, *self.loading])):
            if name and name not in known:
                raise InputError(f"There is no limit or place {name!r}. {suggestion(name, known)}")
        tables = [self.broken[limit]] if limit else self.broken.values()
        steps = [(each.filter([place]) if place else each).to_numpy().any(1) for each in tables]
        return float(np.any(steps, axis=0).sum()) * self.hours_per_step

    def episodes(self) -> pd.DataFrame:
        """List each unbroken period in which one limit is broken at one place.

        Returns:
            A row for each, ordered by start, with the columns `limit`, `place`, `start`, `end`,
            `hours` and `worst`. The last is a voltage in p.u. or a loading, and NaN where there is
            no solution.
        """
        index, hours = self.voltage_pu.index, self.hours_per_step
        if not isinstance(index, pd.DatetimeIndex):
            raise InputError("Episodes need injections with an index of time stamps.")
        measured = {LOW: self.voltage_pu, HIGH: self.voltage_pu, OVERLOAD: self.loading}
        rows = []
        for limit, table in self.broken.items():
            for place in table.columns[table.any()]:
                values = measured[limit][place] if limit in measured else self.grid_kw
                pick, numbers = np.min if limit == LOW else np.max, values.to_numpy()
                edges = np.flatnonzero(np.diff(table[place], prepend=False, append=False))
                rows += [
                    (limit, place, first, end, pick(numbers[first:end]))
                    for first, end in edges.reshape(-1, 2)
                ]
        found = pd.DataFrame(rows, columns=["limit", "place", "start", "end", "worst"])
        found = found.sort_values("start", kind="stable", ignore_index=True)
        first, end = (found[name].to_numpy(int) for name in ("start", "end"))
        found.insert(4, "hours", (end - first) * hours)
        step = pd.Timedelta(seconds=round(3600 * hours))
        return found.assign(start=index[first], end=index[end - 1] + step).astype({"worst": float})

    @cached_property
    def hours_per_step(self) -> float:
        """The length of a step, in hours."""
        return self.step_hours or TimeAxis.of(self.voltage_pu.index).step_hours

    def __repr__(self) -> str:
        steps, nodes = self.voltage_pu.shape
        return f"PowerFlow(steps={steps}, nodes={nodes}, holds={self.holds})"


def power_flow(
    feeder: Feeder,
    kw: pd.DataFrame,
    kvar: pd.DataFrame | None = None,
    step_hours: float | None = None,
) -> PowerFlow:
    """The balanced AC power flow of a feeder in every step, by power-grid-model.

    It solves S = U · conj(Y · U) at every node by iterating the currents. Cables and the
    transformer are π circuits, and each injection keeps its power at any voltage. The manual's page
    on the feeder has the equations.

    Args:
        feeder: The network. Its transformer needs a rating.
        kw: Active power into the feeder, so a load is negative. Each column bears the `key` of one
            of `feeder.asset`, whose nodes and power factor it then has, or the name of a node.
        kvar: Further reactive power into the feeder, with the same rows and such columns.
        step_hours: The length of a step, for an index that is not one of equal, zoned time steps.

    Returns:
        Voltages, loadings and losses, and where they break the feeder's limits.
    """
    if problems := list(missing_library()):
        raise InputError(*problems)
    transformer, nameplate = feeder.transformer, None
    if transformer.enabled:
        if transformer.kva is None:
            raise InputError("The transformer needs a rating. Set feeder.transformer.kva.")
        nameplate = transformer.nameplate(transformer.kva)
    nodes, parts = list(feeder.nominal_kv()), list(feeder.parts)
    active, to_nodes, kvar_per_kw = _read("kw", kw, feeder, nodes)
    if problems := list(feeder.asset_problems(list(map(str, kw.columns)))):
        raise InputError(*problems)
    extra, extra_to_nodes, _ = _read("kvar", kw[[]] if kvar is None else kvar, feeder, nodes)
    if kvar is not None and not kvar.index.equals(kw.index):
        raise InputError("kw and kvar have different rows. Give both the same index.")
    steps, width = len(kw), max(len(nodes), len(parts))
    if steps * width > MOST_NODE_STEPS:
        raise InputError(
            f"{steps:,} steps times {width} nodes or parts are more than the {MOST_NODE_STEPS:,} "
            "that a power flow takes. Use longer steps, a shorter period or fewer cables."
        )

    model = _model(feeder, nameplate)
    voltage, loading, loss = (np.empty((steps, len(names))) for names in (nodes, parts, parts))
    grid_kw, grid_kvar = np.empty((2, steps))
    with waiting_for("Power flow") as task:
        for first in range(0, steps, count := _NODE_STEPS_AT_ONCE // width):
            task.status = f"step {first + 1:,} of {steps:,}"
            rows = slice(first, first + count)
            p = active[rows] @ to_nodes
            q = (np.abs(active[rows]) * kvar_per_kw) @ to_nodes + extra[rows] @ extra_to_nodes
            voltage[rows], loading[rows], loss[rows], taken_kvar = _solve(model, feeder, p, q)
            # From the balance, since a stiff source's own power drowns in rounding.
            unsolved = 0 * voltage[rows, 0]
            grid_kw[rows] = loss[rows].sum(1) - p.sum(1) + unsolved
            grid_kvar[rows] = taken_kvar.sum(1) - q.sum(1) + unsolved
    return PowerFlow(
        feeder,
        nameplate,
        pd.DataFrame(voltage, kw.index, nodes, copy=False),
        pd.DataFrame(loading, kw.index, parts, copy=False),
        pd.DataFrame(loss, kw.index, parts, copy=False),
        pd.Series(grid_kw, kw.index, name="grid_kw"),
        pd.Series(grid_kvar, kw.index, name="grid_kvar"),
        step_hours,
    )


def _read(
    name: str, table: pd.DataFrame, feeder: Feeder, nodes: list[str]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A table's numbers, each column's share at each node, and its kvar for each kW."""
    if not isinstance(table, pd.DataFrame) or not len(table):
        raise InputError(f"{name} must be a DataFrame with a row for each step.")
    placements = {each.key: each for each in feeder.asset.values()}
    shares, kvar_per_kw = np.zeros((table.shape[1], len(nodes))), np.zeros(table.shape[1])
    for number, (label, column) in enumerate(table.items()):
        if (key := str(label)) not in placements and key not in nodes:
            raise InputError(
                f"The column {key!r} of {name} is neither a node nor the key of a feeder.asset. "
                f"{suggestion(key, [*placements, *nodes])}"
            )
        if column.dtype.kind not in "iuf":
            raise InputError(f"The column {key!r} of {name} must hold real numbers.")
        if (gaps := ~np.isfinite(column.to_numpy(float, na_value=np.nan))).any():
            raise InputError(
                f"The column {key!r} of {name} has no number at "
                f"{format_time(table.index[gaps.argmax()])}. Fill its gaps."
            )
        placement = placements.get(key) or Placement.model_construct(key=key, at=(key,))
        kvar_per_kw[number] = placement.kvar_per_kw
        for node, share in placement.share_by_node.items():
            shares[number, nodes.index(node)] = share
    return table.to_numpy(float), shares, kvar_per_kw


def _model(feeder: Feeder, nameplate: Nameplate | None) -> Any:
    """The network in SI units, with one generator at each node."""
    import power_grid_model as pgm

    kv = feeder.nominal_kv()
    number = {node: position for position, node in enumerate(kv)}
    data: dict[Any, np.ndarray] = {}

    def add(component: str, count: int, **attributes: Any) -> None:
        array = pgm.initialize_array(pgm.DatasetType.input, pgm.ComponentType(component), count)
        array["id"] = sum(map(len, data.values())) + np.arange(count)
        for attribute, values in attributes.items():
            array[attribute] = values
        data[pgm.ComponentType(component)] = array

    def between(*parts: str) -> dict[str, Any]:
        ends = feeder.parts
        starts, stops = ([number[ends[part][side]] for part in parts] for side in (0, 1))
        return {"from_node": starts, "to_node": stops, "from_status": 1, "to_status": 1}

    add("node", len(kv), u_rated=[1e3 * each for each in kv.values()])
    add("sym_gen", len(kv), node=range(len(kv)), status=1, type=pgm.LoadGenType.const_power)
    add(
        "source",
        1,
        node=number[feeder.source],
        status=1,
        u_ref=feeder.source_voltage_pu,
        sk=min(1e6 * (feeder.short_circuit_mva or math.inf), _STIFF_VA),
        rx_ratio=feeder.source_r_over_x,
    )
    if nameplate:
        add(
            "transformer",
            1,
            **between(TRANSFORMER),
            # The tap is on the primary winding, so it leaves the impedance at the busbar alone.
            u1=1e3 * feeder.transformer.primary_kv / (1 + feeder.transformer.tap),
            u2=1e3 * feeder.kv,
            sn=1e3 * nameplate.kva,
            uk=nameplate.short_circuit_voltage,
            pk=1e3 * nameplate.copper_loss_kw,
            p0=1e3 * nameplate.no_load_loss_kw,
            i0=nameplate.no_load_loss_kw / nameplate.kva,
            # With one transformer, its phase shift changes no magnitude.
            winding_from=pgm.WindingType.wye_n,
            winding_to=pgm.WindingType.wye_n,
            **dict.fromkeys(("clock", "tap_side", "tap_pos", "tap_min", "tap_max", "tap_size"), 0),
        )
    if cables := feeder.cable.values():
        r, x, c, ampacity, _ = np.transpose([cable.conductor for cable in cables])
        km, parallel = np.transpose([(cable.length_m / 1e3, cable.parallel) for cable in cables])
        add(
            "line",
            len(cables),
            **between(*feeder.cable),
            r1=r * km / parallel,
            x1=x * km / parallel,
            c1=1e-9 * c * km * parallel,
            tan1=0,
            i_n=ampacity * parallel,
        )
    return pgm.PowerGridModel(data, system_frequency=HERTZ)


def _solve(model: Any, feeder: Feeder, kw: np.ndarray, kvar: np.ndarray) -> list[np.ndarray]:
    """The voltage by node; and by part the loading, the kW lost and the kvar taken."""
    from power_grid_model import CalculationMethod, ComponentType, errors

    kinds = [ComponentType.transformer] * feeder.transformer.enabled
    kinds += [ComponentType.line] * bool(feeder.cable)
    of_parts = ["loading", "p_from", "p_to", "q_from", "q_to"]
    output = model.calculate_power_flow(
        update_data={ComponentType.sym_gen: {"p_specified": 1e3 * kw, "q_specified": 1e3 * kvar}},
        output_component_types={ComponentType.node: ["u_pu"], **dict.fromkeys(kinds, of_parts)},
        # Under strong feed-in, Newton-Raphson finds the unstable, low solution. This cannot.
        calculation_method=CalculationMethod.iterative_current,
        error_tolerance=_TOLERANCE_PU,
        max_iterations=_ITERATIONS,
        continue_on_batch_error=True,
    )
    voltage = output[ComponentType.node]["u_pu"]
    loading, p_from, p_to, q_from, q_to = (
        np.hstack([np.empty((len(kw), 0)), *(output[kind][name] for kind in kinds)])
        for name in of_parts
    )
    unsolved = ~np.isfinite(voltage).all(axis=1)
    if failure := model.batch_error:
        for error in failure.errors:
            if not isinstance(error, errors.IterationDiverge | errors.SparseMatrixError):
                raise error
        unsolved[failure.failed_scenarios] = True
    results = [voltage, loading, (p_from + p_to) / 1e3, (q_from + q_to) / 1e3]
    return [np.where(unsolved[:, None], np.nan, each) for each in results]
