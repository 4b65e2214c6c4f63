"""The cheapest plan for an outlook: by the fast solver's recursion, or as a linear program."""

from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from gridcon.compiled import kernel
from gridcon.control.devices import GENERATION, LOAD, Stores, Units
from gridcon.control.outlook import (
    CAUTION,
    HORIZON_HOURS,
    LIMIT,
    PEAK,
    Outlook,
    supply_curve,
)
from gridcon.errors import NoOptimumError
from gridcon.solver.fast.curves import Curve
from gridcon.solver.fast.levels import dispatch_storage

_DAYS = 3
"""The most days that a plan touches."""


class Plan(NamedTuple):
    """By period from the present one.

    Attributes:
        store_kw: What each store takes from its hub.
        worth: What a further kWh in each store is worth, in €.
        net_kw: The load and all devices at the site's bus, less the generation.
        device_eur_per_hour: What the devices' fuel and wear cost, summed over the periods.
    """

    store_kw: np.ndarray
    worth: np.ndarray
    unit_kw: np.ndarray
    net_kw: np.ndarray
    device_eur_per_hour: float


class OneStore:
    """Plans a single battery exactly, in a few microseconds for each hour ahead."""

    def __init__(self, stores: Stores, hours: float) -> None:
        self._numbers = (
            hours,
            stores.charge_efficiency[0],
            stores.discharge_efficiency[0],
            (1 - stores.loss_per_hour[0]) ** hours,
            stores.wear_eur_per_kwh[0],
        )

    def plan(
        self, outlook: Outlook, now: int, kwh: np.ndarray, _: np.ndarray, paid_kw: np.ndarray
    ) -> Plan:
        return Plan(*_one_store(outlook, kwh[0], paid_kw, *self._numbers))


@kernel
def _one_store(
    outlook: Outlook,
    kwh: float,
    paid_kw: np.ndarray,
    hours: float,
    charging: float,
    discharging: float,
    kept: float,
    wear: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, float]:
    count, load = len(paid_kw), outlook.series[LOAD]
    first, price, width = np.zeros(count + 1, np.int64), np.empty(9 * count), np.empty(9 * count)
    n = 0
    for t in range(count):
        safe_kw = min(paid_kw[t], outlook.import_kw[t]) - outlook.margin_kw[t]
        prices, edges = supply_curve(
            outlook.series[GENERATION, t],
            outlook.export_kw[t],
            outlook.buy[t],
            outlook.sell[t],
            safe_kw,
            paid_kw[t],
            outlook.import_kw[t],
        )
        # From full discharge to full charge, each segment of the bus's curve is one offer.
        at, i = -outlook.discharge_kw[0, t], 0
        while at < outlook.charge_kw[0, t]:
            while edges[i] - load[t] <= at:
                i += 1
            end = min(edges[i] - load[t], 0.0 if at < 0 else outlook.charge_kw[0, t])
            price[n] = (prices[i] - wear) * discharging if at < 0 else prices[i] / charging
            width[n] = (end - at) / discharging if at < 0 else (end - at) * charging
            if n > first[t]:  # at a negative price, it would pay to go both ways
                price[n] = max(price[n], price[n - 1])
            at, n = end, n + 1
        first[t + 1] = n
    stored_kw, _, worth = dispatch_storage(
        Curve(-outlook.discharge_kw[0] / discharging, first, price, width),
        np.full(1, hours),
        np.full(1, kept),
        outlook.holding_eur[0],
        np.append(kwh, outlook.low_kwh[0]),
        np.append(kwh, outlook.high_kwh[0]),
        kwh,
        False,
        100 * LIMIT,
        1e-9,
    )
    kw = np.where(stored_kw > 0, stored_kw / charging, stored_kw * discharging)
    net_kw = load + kw - outlook.series[GENERATION]
    eur = -wear * np.minimum(kw, 0.0).sum()
    return kw.reshape(1, count), worth.reshape(1, count), np.zeros((0, count)), net_kw, eur


class AnyDevices:
    """Plans any devices by one linear program, which HiGHS keeps from plan to plan.

    The periods lie on a ring, so that moving on changes only bounds and a few coefficients, and
    each solve starts from the last basis. The place before the present holds the stores' contents.
    """

    def __init__(self, stores: Stores, units: Units, days: np.ndarray, hours: float) -> None:
        self._stores, self._units, self._days, self._hours = stores, units, days, hours
        self._places = places = round(HORIZON_HOURS / hours) + 1
        count, self._hubs = len(stores.hub), units.gives.shape[1]
        self._capped = np.flatnonzero(np.isfinite(stores.daily_kwh))
        # The rows of a table of columns, which has a place on the ring in each of its own columns.
        sizes = {
            "generation": 1,
            "export": 1,
            "import": 3,
            "demand": self._hubs,
            "lack": self._hubs,
            "excess": self._hubs,
        }
        sizes |= {"charge": count, "discharge": count, "content": count, "unit": len(units.gives)}
        ends = np.cumsum(list(sizes.values()))
        self._at = {
            name: slice(end - n, end) for (name, n), end in zip(sizes.items(), ends, strict=True)
        }
        self._columns = np.arange(ends[-1] * places, dtype=np.int32).reshape(-1, places)
        self._rows = np.arange((self._hubs + count) * places, dtype=np.int32).reshape(-1, places)
        self._gives = np.repeat(units.gives[:, :, :1], places, axis=2)
        self._day_rows = np.zeros(places, int)
        self._highs = self._model()

    def _model(self) -> Any:
        stores, hours, rows = self._stores, self._hours, self._rows
        of = {name: self._columns[at] for name, at in self._at.items()}
        hubs, own = rows[: self._hubs], rows[self._hubs :]
        kept = (1 - stores.loss_per_hour[:, None]) ** hours
        taken = hours / stores.discharge_efficiency[:, None]
        allowances = rows.size + _DAYS * np.arange(len(self._capped))[:, None]
        entries: list[Any] = [
            (hubs[:1], of["generation"], 1.0),
            (hubs[:1], of["export"], -1.0),
            (hubs[:1], of["import"], 1.0),
            (hubs, of["demand"], -1.0),
            (hubs, of["lack"], 1.0),
            (hubs, of["excess"], -1.0),
            (hubs[stores.hub], of["charge"], -1.0),
            (hubs[stores.hub], of["discharge"], 1.0),
            (hubs[None], of["unit"][:, None], self._gives),
            (own, of["content"], -1.0),
            (own, np.roll(of["content"], 1, axis=1), kept),
            (own, of["charge"], hours * stores.charge_efficiency[:, None]),
            (own, of["discharge"], -taken),
            (allowances, of["discharge"][self._capped], taken[self._capped]),
        ]
        row, column, value = (
            np.concatenate([part.ravel() for part in parts])
            for parts in zip(*(np.broadcast_arrays(*entry) for entry in entries), strict=True)
        )
        shape = rows.size + _DAYS * len(self._capped), self._columns.size
        matrix = sparse.csr_array((value, (row, column)), shape)
        matrix.eliminate_zeros()
        highs: Any = highspy.Highs()
        for option, setting in {
            "output_flag": False,
            "presolve": "off",
            "simplex_scale_strategy": 0,
            "simplex_dual_edge_weight_strategy": 0,
        }.items():
            highs.setOptionValue(option, setting)
        highs.addVars(shape[1], *np.zeros((2, shape[1])))
        highs.addRows(
            shape[0],
            *np.zeros((2, shape[0])),
            matrix.nnz,
            matrix.indptr,
            matrix.indices,
            matrix.data,
        )
        self._sent = [np.zeros((3, shape[1])), np.zeros((2, shape[0]))]
        return highs

    def plan(
        self, outlook: Outlook, now: int, kwh: np.ndarray, left_kwh: np.ndarray, paid_kw: np.ndarray
    ) -> Plan:
        """`left_kwh` is what may still be taken from each store today."""
        count, at, units = len(paid_kw), self._at, self._units
        span, places = slice(now, now + count), (now + np.arange(count)) % self._places
        self._renew_coefficients(span, places)
        table = np.zeros((3, len(self._columns), count))
        _, high, cost = table
        table[:2, at["demand"]] = outlook.series[LOAD:]
        paid_kw = np.minimum(paid_kw, limit_kw := outlook.import_kw.clip(0, 1e9))
        safe_kw = (paid_kw - outlook.margin_kw).clip(0)
        high[at["generation"]] = outlook.series[GENERATION].clip(0)
        high[at["export"]], cost[at["export"]] = outlook.export_kw.clip(0), -outlook.sell
        high[at["import"]] = safe_kw, paid_kw - safe_kw, limit_kw - paid_kw
        cost[at["import"]] = outlook.buy + np.array([[0.0], [CAUTION], [PEAK]])
        for name in ("lack", "excess"):
            high[at[name]], cost[at[name]] = np.inf, LIMIT
        high[at["charge"]], high[at["discharge"]] = outlook.charge_kw, outlook.discharge_kw
        cost[at["discharge"]] = self._stores.wear_eur_per_kwh[:, None] + 1e-6
        table[:, at["content"]] = (
            outlook.low_kwh,
            outlook.high_kwh,
            outlook.holding_eur / self._hours,
        )
        table[:, at["unit"]] = (
            units.low_kw[:, span],
            units.high_kw[:, span],
            units.eur_per_kwh[:, span],
        )

        columns = np.zeros((3, *self._columns.shape))
        columns[:, :, places] = table
        columns[:2, at["content"], (now - 1) % self._places] = kwh
        rows = np.multiply.outer([-np.inf, np.inf], np.ones(self._rows.shape))
        rows[:, :, places] = 0.0
        allowed = np.repeat(self._stores.daily_kwh[self._capped, None], _DAYS, axis=1)
        allowed[:, self._days[now] % _DAYS] = left_kwh[self._capped]
        solution = self._solved(columns.reshape(3, -1), rows.reshape(2, -1), allowed.ravel())

        x = np.reshape(solution.col_value, self._columns.shape)[:, places]
        duals = np.reshape(solution.row_dual[: self._rows.size], self._rows.shape)
        store_kw, unit_kw = x[at["charge"]] - x[at["discharge"]], x[at["unit"]]
        net_kw = outlook.series[LOAD] - outlook.series[GENERATION]
        net_kw += store_kw[self._stores.hub == 0].sum(axis=0)
        net_kw -= (unit_kw * units.gives[:, 0, span]).sum(axis=0)
        worth = self._hours * duals[self._hubs :, places]
        eur = sum((cost[at[name]] * x[at[name]]).sum() for name in ("discharge", "unit", "lack"))
        return Plan._make([*map(np.ascontiguousarray, (store_kw, worth, unit_kw, net_kw)), eur])

    def _renew_coefficients(self, span: slice, places: np.ndarray) -> None:
        """A place that now holds a later period gets that period's COP and day."""
        change, gives = self._highs.changeCoeff, self._units.gives[:, :, span]
        unit_columns = self._columns[self._at["unit"]]
        for unit, hub, ahead in np.argwhere(gives != self._gives[:, :, places]):
            place = places[ahead]
            change(self._rows[hub, place], unit_columns[unit, place], gives[unit, hub, ahead])
        self._gives[:, :, places] = gives
        days = self._days[span] % _DAYS
        for number, store in enumerate(self._capped):
            first = self._rows.size + _DAYS * number
            taken = self._hours / self._stores.discharge_efficiency[store]
            for ahead in np.flatnonzero(days != self._day_rows[places]):
                column = self._columns[self._at["discharge"]][store, places[ahead]]
                change(first + self._day_rows[places[ahead]], column, 0.0)
                change(first + days[ahead], column, taken)
        self._day_rows[places] = days

    def _solved(self, columns: np.ndarray, rows: np.ndarray, allowed_kwh: np.ndarray) -> Any:
        highs = self._highs
        rows = np.hstack([rows, [np.full(len(allowed_kwh), -np.inf), allowed_kwh]])
        sent_columns, sent_rows = self._sent
        new = np.flatnonzero((columns[:2] != sent_columns[:2]).any(axis=0)).astype(np.int32)
        highs.changeColsBounds(len(new), new, columns[0, new], columns[1, new])
        new = np.flatnonzero(columns[2] != sent_columns[2]).astype(np.int32)
        highs.changeColsCost(len(new), new, columns[2, new])
        for row in np.flatnonzero((rows != sent_rows).any(axis=0)).tolist():
            highs.changeRowBounds(row, *rows[:, row])
        self._sent = [columns, rows]
        for is_retry in (False, True):
            if is_retry:  # afresh, and without the caps on cycles, which a due level may overrule
                highs.clearSolver()
                rows[1, self._rows.size :] = np.inf
                for row in range(self._rows.size, rows.shape[1]):
                    highs.changeRowBounds(row, *rows[:, row])
            highs.run()
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                return highs.getSolution()
        raise NoOptimumError(
            f"The controller found no plan: {highs.modelStatusToString(highs.getModelStatus())}. "
            "Give each device that earns money a size."
        )


def has_one_store(stores: Stores, units: Units) -> bool:
    """Whether the site's bus has one store, no cap on its cycles, and nothing else to plan."""
    return (
        len(stores.hub) == 1 and units.gives.shape[:2] == (0, 1) and np.isinf(stores.daily_kwh[0])
    )


def planner_for(
    stores: Stores, units: Units, days: np.ndarray, hours: float
) -> OneStore | AnyDevices:
    """The quicker planner that can take these devices. `days` has the day of each period."""
    return (
        OneStore(stores, hours)
        if has_one_store(stores, units)
        else AnyDevices(stores, units, days, hours)
    )
