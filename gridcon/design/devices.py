"""A solved site as a controller's devices, and a controller's run as an outcome of that site.

The devices are read from the site's energy system, so any asset or script's node can be run if it
is made of sources, sinks, converters and storages.
"""

import heapq
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gridcon.components import emergency
from gridcon.control.devices import GENERATION, LOAD, Bus, Store, Units
from gridcon.control.following import Run
from gridcon.control.outlook import HORIZON_HOURS
from gridcon.design.outage import BACKUP
from gridcon.errors import InputError
from gridcon.site import Asset, Battery, Curtailment, Flexible, Outcome, PriceSheet, Site, lay_out
from gridcon.site.assets.grid import EMERGENCY, GRID, Emergency
from gridcon.site.billing import ATYPICAL_LEAST_FEE_SHARE, AtypicalCharge, DemandCharge
from gridcon.site.blocks import billing_periods
from gridcon.site.outage import Island, backup_content_kwh
from gridcon.site.timetable import Timetable
from gridcon.solver.fast.network import Affine, Arc, UnsupportedError
from gridcon.solver.fast.reading import read_network
from gridcon.solver.optimum import Optimum, to_solution

_ENDLESS_KW = 1e9
_HASTE_EUR = 1e-4
"""A vehicle charges early where that costs next to nothing, since the forecast may fail."""


class Devices:
    """The bus, stores and units of an outcome, at its sizes and with the reserve that it sold.

    Args:
        unserved_eur_per_kwh: The damage where the controller leaves load or heat unserved.
    """

    def __init__(self, optimum: Outcome, unserved_eur_per_kwh: float) -> None:
        self._optimum, self.axis = optimum, optimum.site.axis
        self.site = site = optimum.site.held(optimum.sizes).with_asset(
            EMERGENCY, Emergency(eur_per_kwh=unserved_eur_per_kwh)
        )
        self._layout = layout = lay_out(_bare(site))
        for carrier, bus in layout.buses.items():
            price = layout.price(unserved_eur_per_kwh)
            layout.add(EMERGENCY, [emergency(bus, price, f"{EMERGENCY}_{carrier}")], "emergency")
        try:
            self._network = network = read_network(layout.system)
            if network.couplings:
                raise UnsupportedError(network.couplings[0].name)
        except UnsupportedError as error:
            raise _refusal(str(error)) from None
        self._x = x = network.variables.lower.copy()
        for key, column in network.sizes.items():
            x[column] = optimum.solution.capacities.get(key, x[column])
            if site.sizes[site.grid_size_key].is_unlimited and set(key) & set(layout.owned[GRID]):
                x[column] = _ENDLESS_KW  # a transformer of no given size is no limit
        for label, columns in network.decisions.items():
            x[columns] = optimum.solution.decisions.get(label, x[columns])

        apart = {label for name in (GRID, EMERGENCY, "curtailment") for label in layout.owned[name]}
        self.hubs = [bus for bus in network.buses if bus not in apart]
        self.stores: list[Store] = []
        self.names = list(network.stores)
        self._lanes: dict[str, tuple[int, np.ndarray]] = {}
        self._fixed: list[Arc] = []
        self._units: list[Arc] = []
        self._at_store: dict[str, list[Arc]] = {label: [] for label in network.stores}
        for arc in network.arcs:
            if not apart & {label for edge in arc.flows for label in edge}:
                store = next((label for label in arc.ends if label in network.stores), None)
                kind = self._fixed if arc.fixed is not None else self._units
                (self._at_store[store] if store else kind).append(arc)
        is_guarded = bool(self._peaks()[0].size) or np.isfinite(self._limit(layout.inward)).any()
        self.stores += [self._store(label, is_guarded) for label in network.stores]
        for name, asset in site.of_kind(Flexible).items():
            if f"{name}_sessions" in layout.owned[name]:
                self._add_chargers(name, asset, site.profiles[name])
        self.bus, self.units = self._bus(), self._stacked_units()

    def outcome(self, run: Run, name: str) -> Outcome:
        """The site as it ran. Its solution proves nothing, and has no prices."""
        layout, network, steps = self._layout, self._network, self.axis.length
        values = {arc: arc.fixed.at(self._x) for arc in self._fixed if arc.fixed is not None}
        values |= dict(zip(self._units, run.unit_kw, strict=True))
        flows = {edge: np.zeros(steps) for arc in network.arcs for edge in arc.flows}
        for label, kw in zip(self.names, run.store_kw, strict=False):
            values |= {
                arc: (np.sign(arc.ends[label]) * kw).clip(0) for arc in self._at_store[label]
            }
        schedules, bus = {}, self.site.bus
        for label, (first, lanes) in self._lanes.items():
            sessions = self.site.profiles[label].sessions
            kw = run.store_kw[first + lanes[sessions.session], sessions.step]
            schedules[f"{label}_sessions"] = np.append(kw.clip(0), (-kw).clip(0))
            flows[bus, label] = sessions.by_step(kw.clip(0), steps)
            if sessions.discharge_kw is not None:
                flows[f"{label}_discharge", bus] = sessions.by_step((-kw).clip(0), steps)
            values = {arc: v for arc, v in values.items() if label not in arc.ends}
        given = {
            layout.inward: run.exchange_kw.clip(0),
            layout.outward: (-run.exchange_kw).clip(0),
            (bus, "curtailment"): run.curtailed_kw,
            (EMERGENCY, bus): run.unserved_kw[0],
            **{(f"{EMERGENCY}_{c}", c): run.unserved_kw[self.hubs.index(c)] for c in layout.buses},
        }
        for arc in network.arcs:
            for edge in arc.flows.keys() & given.keys():
                values[arc] = given[edge] / arc.flows[edge]
        for arc, value in values.items():
            flows |= {edge: self._series(value * factor) for edge, factor in arc.flows.items()}
        if nodes := layout.transformer:
            upstream = str(nodes.medium_voltage)
            flows[str(nodes.supply), upstream] = flows[upstream, str(nodes.transformer_in)]
            flows[upstream, str(nodes.feed_in)] = flows[str(nodes.transformer_out), upstream]
        optimum = Optimum(
            objective=0.0,
            gap=np.nan,
            sizes={key: float(self._x[column]) for key, column in network.sizes.items()},
            decisions={label: self._x[columns] for label, columns in network.decisions.items()},
            flows=flows,
            contents=dict(zip(self.names, run.content_kwh, strict=False)),
            prices={},
            schedules=schedules,
        )
        solution = to_solution(layout.system, optimum, name, "it is simulated", time.perf_counter())
        solution.operating_costs.pop("other", None)
        for label, store, kwh in zip(self.names, self.stores, run.content_kwh, strict=False):
            # What a store lacks at the end is paid at the highest price, so that it is no saving.
            if (lack_kwh := kwh[0] - kwh[-1]) > 1e-6:
                eur = max(self.bus.buy.max(), 0.0) * lack_kwh / store.charge_efficiency
                solution.operating_costs[label, "refill"] = layout.price(eur)
        outcome = Outcome(self.site, layout, solution)
        return replace(outcome, solution=replace(solution, objective=outcome.cost_eur))

    def _series(self, values: Any) -> np.ndarray:
        return np.full(self.axis.length, values, float)

    def _tightest(self, limits: list[Affine], pick: Any, default: float) -> np.ndarray:
        return pick.reduce(np.broadcast_arrays(default, *(each.at(self._x) for each in limits)))

    def _limit(self, edge: tuple[str, str]) -> np.ndarray:
        arc = next(arc for arc in self._network.arcs if edge in arc.flows)
        kw = self._series(self._tightest(arc.limits.upper, np.minimum, np.inf) * arc.flows[edge])
        return np.where(kw < _ENDLESS_KW / 2, kw, np.inf)

    def _price(self, arc: Arc) -> np.ndarray:
        return self._series(arc.cost / self._layout.price(1.0))

    def _peaks(self) -> tuple[np.ndarray, np.ndarray]:
        """For each demand charge, each step's billing period and the price of that one's peak."""
        charges = [
            each for each in self._optimum.bill.sheet.terms if isinstance(each, DemandCharge)
        ]
        # Under atypical use, the annual peak sets the least fee.
        charges += [
            DemandCharge("", "year", ATYPICAL_LEAST_FEE_SHARE * each.eur_per_kw)
            for each in charges
            if isinstance(each, AtypicalCharge)
        ]
        shape, efficiency = (len(charges), self.axis.length), self._layout.efficiency
        numbers, prices = np.empty(shape, np.int64), np.empty(shape)
        for row, charge in enumerate(charges):
            periods = billing_periods(self.axis, charge.per)
            numbers[row] = np.where(charge.steps, periods.blocks, -1)
            prices[row] = charge.eur_per_kw / efficiency * periods.annual_shares[periods.blocks]
        return numbers, prices / self.axis.annual_weight

    def _bus(self) -> Bus:
        series, planned_kw = np.zeros((1 + len(self.hubs), self.axis.length)), self._series(0)
        booked = [name for name, each in self.site.of_kind(Flexible).items() if each.is_booked]
        for arc in self._fixed:
            assert arc.fixed is not None
            for hub, gain in arc.ends.items():
                kw = gain * arc.fixed.at(self._x)
                if arc.key in self._layout.generation:
                    series[GENERATION] += kw
                elif arc.key[1] in booked:
                    planned_kw -= kw
                else:
                    series[LOAD + self.hubs.index(hub)] -= kw
        site = self.site
        sheet = next(n for n, each in enumerate(site.sheets) if each is self._optimum.bill.sheet)
        prices = map(self._series, replace(site, sheet=sheet).bus_prices())
        limits = map(self._limit, (self._layout.inward, self._layout.outward))
        sizes = {key: self._x[column] for key, column in self._network.sizes.items()}
        solution = self._optimum.solution
        solution = replace(solution, capacities=solution.capacities | sizes)
        most_kw = Outcome(site, self._layout, solution).exchange_limits_kw()[0].copy()
        periods, eur_per_kw = self._peaks()
        free_kw = np.zeros(periods.shape)
        if any(isinstance(term, AtypicalCharge) for term in self._optimum.bill.sheet.terms):
            # Its conditions need the load's own annual peak, so only charging must stay below that.
            free_kw[-1] = np.maximum.accumulate(series[LOAD] + planned_kw - series[GENERATION])
        return Bus._make(
            [series, planned_kw, *prices, *limits, most_kw, periods, eur_per_kw, free_kw]
        )

    def _store(self, label: str, is_guarded: bool) -> Store:
        """A store starts full; but a battery empty, unless it has a peak or a limit to guard."""
        store, arcs, hours = (
            self._network.stores[label],
            self._at_store[label],
            self.axis.step_hours,
        )
        inflow, outflow = sorted(arcs, key=lambda arc: -arc.ends[label][0])
        hubs = {hub for arc in arcs for hub in arc.ends} - {label}
        is_plain = all(
            len(arc.flows) == len(arc.ends[label]) == 1 and arc.fixed is None for arc in arcs
        )
        if (
            not is_plain
            or len(hubs) != 1
            or store.drain.terms
            or inflow.cost.any()
            or len(store.retention) > 1
        ):
            raise _refusal(f"'{label}' is more than a storage with constant losses on one bus")
        low, high = (
            np.full(self.axis.length + 1, self._tightest(*side))
            for side in (
                (store.limits.lower, np.maximum, 0.0),
                (store.limits.upper, np.minimum, np.inf),
            )
        )
        battery = self.site.of_kind(Battery).get(label)
        if BACKUP in self.site.assets and Island.of(self.site).name == label:
            low = np.minimum(np.maximum(low, self._backup_kwh()), high)
        if store.cyclic and low[0] == high[0]:
            low[-1] = high[-1] = low[0]
        starts_full = store.cyclic and (is_guarded or not battery)
        charge_kw, discharge_kw = (
            self._limit(arc.key).clip(0, high.max() / hours / abs(min(arc.ends[label][0], 1)))
            for arc in (inflow, outflow)
        )
        plain = Store(
            charge_kw,
            discharge_kw,
            np.minimum(low, high)[1:],
            high[1:],
            hub=self.hubs.index(hubs.pop()),
            start_kwh=high[0] if starts_full else low[0],
            charge_efficiency=inflow.ends[label][0],
            discharge_efficiency=-1 / outflow.ends[label][0],
            loss_per_hour=1 - store.retention[0] ** (1 / hours),
            wear_eur_per_kwh=self._price(outflow).mean(),
            haste_eur=-store.cost.mean() / self._layout.price(hours),
            refills=starts_full,
        )
        if not battery:
            return plain
        cycles = (
            battery.max_cycles_per_day,
            battery.max_cycles_per_year and battery.max_cycles_per_year / 365,
        )
        kwh = self._optimum.battery_sizes(label)[0]
        return plain._replace(
            daily_kwh=min([np.inf, *(kwh * each for each in cycles if each is not None)]),
            grid_charging=battery.grid_charging,
            grid_export=battery.grid_export,
        )

    def _backup_kwh(self) -> np.ndarray:
        """The content to keep for an outage: the most that its month and hour of the day need.

        The need of each step would tell the controller the load to come.
        """
        index, need_kwh = self.axis.index, pd.Series(backup_content_kwh(self._optimum))
        groups = [index.month, index.hour, Island.of(self.site).starts]
        most_kwh = need_kwh.groupby(groups).transform("max").to_numpy()
        return np.append(most_kwh, most_kwh[0])

    def _add_chargers(self, name: str, asset: Flexible, timetable: Timetable) -> None:
        """Chargers that share a limit or a price are behind a hub of their own."""
        own = [arc for arc in self._units if {name, f"{name}_discharge"} & set(arc.key)]
        hub, wear = 0, asset.wear_eur_per_kwh
        if asset.shared_kw or asset.off_hours_eur_per_kwh:
            hub, wear = len(self.hubs), 0.0
            self.hubs.append(name)
            for arc in own:
                arc.ends[name] = -arc.ends[self.site.bus]
        else:
            self._units = [arc for arc in self._units if arc not in own]
        lanes = _lanes(timetable)
        self._lanes[name] = len(self.stores), lanes
        for charger in _chargers(timetable, lanes, self.axis.step_hours, asset.is_booked):
            self.stores.append(charger._replace(hub=hub, wear_eur_per_kwh=wear))

    def _stacked_units(self) -> Units:
        shape = len(self._units), self.axis.length
        units = Units._make(
            [*np.zeros((3, *shape)), np.zeros((shape[0], len(self.hubs), shape[1]))]
        )
        for row, arc in enumerate(self._units):
            units.low_kw[row] = self._tightest(arc.limits.lower, np.maximum, 0.0)
            units.high_kw[row] = np.maximum(self._limit(arc.key), units.low_kw[row])
            units.eur_per_kwh[row] = self._price(arc)
            for hub, gain in arc.ends.items():
                units.gives[row, self.hubs.index(hub)] = gain
        return units


def _bare(site: Site) -> Site:
    """The site without the limits that are made from the year's own series.

    These would show the controller the future. It keeps them by rules of its own.
    """
    free = dict.fromkeys(("max_cycles_per_day", "max_cycles_per_year"))
    free |= dict.fromkeys(("grid_charging", "grid_export"), True)
    assets: dict[str, Asset] = {}
    for name, asset in site.assets.items():
        if isinstance(asset, Battery):
            asset = asset.model_copy(update=free)
        if not asset.is_search_aid:
            assets[name] = Curtailment(capped=False) if isinstance(asset, Curtailment) else asset
    return replace(site, assets=assets, sheets=(PriceSheet(),), sheet=0).without_budget()


def _refusal(cause: str) -> InputError:
    return InputError(
        f'A controller cannot run this site, since {cause}. Set control.name = "optimal".'
    )


def _lanes(timetable: Timetable) -> np.ndarray:
    """A charger for each session, so that none has two in one step, with as few as can be."""
    begins, ends = timetable.sessions.spans
    lanes, busy = np.empty(len(begins), int), list[tuple[int, int]]()
    for session in np.argsort(begins, kind="stable"):
        is_free = busy and busy[0][0] < begins[session]
        lanes[session] = heapq.heappop(busy)[1] if is_free else len(busy)
        heapq.heappush(busy, (ends[session], lanes[session]))
    return lanes


def _chargers(
    timetable: Timetable, lanes: np.ndarray, hours: float, is_booked: bool
) -> Iterator[Store]:
    """Each as a store whose content is all the energy that it has delivered so far."""
    sessions, steps = timetable.sessions, len(timetable.unmanaged_kw)
    spare_kwh = np.zeros(len(lanes)) if sessions.spare_kwh is None else sessions.spare_kwh
    back_kw = 0 * sessions.max_kw if sessions.discharge_kw is None else sessions.discharge_kw
    (begins, ends), even_kw = sessions.spans, sessions.even_kw(hours)
    for lane in range(lanes.max() + 1):
        slots, own = lanes[sessions.session] == lane, np.flatnonzero(lanes == lane)
        charge, discharge, even = (
            np.bincount(sessions.step[slots], kw[slots], steps)
            for kw in (sessions.max_kw, back_kw, even_kw)
        )
        start_kwh = spare_kwh.max()
        done_kwh = start_kwh + np.bincount(ends[own], sessions.kwh[own], steps).cumsum()
        low, high, pace, known = (
            done_kwh.copy(),
            done_kwh.copy(),
            np.zeros(steps),
            np.full(steps, -1),
        )
        for session in own:
            before_end = slice(begins[session], ends[session])
            low[before_end] -= spare_kwh[session]
            high[before_end] += sessions.kwh[session]
            if (ends[session] - begins[session]) * hours > HORIZON_HOURS:
                pace[before_end] = done_kwh[before_end] + hours * even[before_end].cumsum()
            known[begins[session] : ends[session] + 1] = -1 if is_booked else begins[session]
        yield Store(
            charge,
            discharge,
            low,
            high,
            pace,
            known,
            0.0 if is_booked else even,
            start_kwh=start_kwh,
            discharge_efficiency=sessions.efficiency,
            haste_eur=_HASTE_EUR,
        )
