"""A site without its grid: the critical load, what can serve it, and what a battery must hold."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from gridcon import control
from gridcon.errors import InputError
from gridcon.inputs import Inputs, LoadFile
from gridcon.scenario import parameter
from gridcon.scenario.messages import suggestion
from gridcon.site.assets.asset import Asset
from gridcon.site.assets.battery import Battery
from gridcon.site.assets.generation import PowerPlant
from gridcon.site.assets.load import Load, Meter
from gridcon.site.model import Site
from gridcon.site.outcome import Outcome
from gridcon.site.survival import HORIZON_HOURS, MOST_HOURS, survival_hours, whole_steps
from gridcon.site.windows import Window, steps_in

OUTAGE = "outage"
"""The name of a site's `Outage`."""

ONE = ""
Linear = dict[str, Any]
"""A linear function of a site's sizes: the factor of each by its key, and the constant at `ONE`."""

_ROUNDING = 1e-6
"""A sized battery is just enough, so the solver's rounding must not count as running out."""

_LEAST_KEPT = 1e-3


class Outage(Asset, LoadFile):
    """Outages of the grid: how long the critical load survives, and sizing for that.

    Any key turns it on. `file` is the critical load as a series.
    """

    enabled: bool | None = parameter(
        None, "Whether outages are studied. Without it: if any other key is set", example=True
    )
    critical_share: float | None = parameter(
        None, "The share of the loads that is critical. Without it: all", example=0.3, gt=0, le=1
    )
    critical_loads: tuple[str, ...] = parameter(
        (), "The loads that are critical, such as load.servers. Without it: all fixed loads"
    )
    critical_kw: float | None = parameter(
        None, "A constant critical load, in place of those", unit="kW", example=20.0, gt=0
    )
    hours: float = parameter(
        0.0,
        "Size and run the site so that the critical load survives this long from every step",
        unit="h",
        ge=0,
        le=MOST_HOURS,
    )
    battery: str | None = parameter(
        None, "The battery that holds the backup, if there are several", example="main"
    )
    horizon_hours: float = parameter(
        HORIZON_HOURS, "How long each outage is followed", unit="h", ge=1, le=MOST_HOURS
    )
    window: Window = Window()

    @property
    def is_on(self) -> bool:
        return self != Outage() if self.enabled is None else self.enabled

    @property
    def is_demanded(self) -> bool:
        """Whether the site is sized for it."""
        return self.hours > 0 and self.is_on

    @property
    def followed_hours(self) -> float:
        return max(self.horizon_hours, self.hours)

    @property
    def load_keys(self) -> list[str]:
        """`critical_loads` as dotted keys. A bare name is that of a `[load.NAME]`."""
        keys = (x if "." in x or x == "meter" else f"load.{x}" for x in self.critical_loads)
        return list(dict.fromkeys(keys))

    @property
    def takes_loads(self) -> bool:
        return not self.paths and self.critical_kw is None

    def problems(self) -> Iterator[str]:
        given = {
            "outage.file": self.paths,
            "outage.critical_kw": self.critical_kw,
            "outage.critical_loads": self.critical_loads,
            "outage.critical_share": self.critical_share and not self.critical_loads,
        }
        if len(keys := [key for key, value in given.items() if value]) > 1:
            yield f"{keys[0]} and {keys[1]} both give the critical load. Leave out one."

    def problems_with(self, assets: Mapping[str, Asset]) -> Iterator[str]:
        """What does not fit a scenario's assets, which are given by their dotted keys."""
        if not self.is_on:
            return
        batteries = [key.partition(".")[2] for key in assets if key.startswith("battery.")]
        if self.battery is not None and self.battery not in batteries:
            yield f"outage.battery names no battery. {_hint(self.battery, batteries)}"
        elif self.hours and self.battery is None and len(batteries) > 1:
            yield f"Say with outage.battery which one holds the backup: {', '.join(batteries)}."
        loads = [
            key
            for key, asset in assets.items()
            if not (isinstance(asset, PowerPlant | Battery) or hasattr(asset, "island_kw"))
        ]
        for key in self.load_keys:
            if key not in loads:
                yield f"outage.critical_loads: {key} is no load. {_hint(key, loads)}"
            elif self.hours and not isinstance(assets[key], Load | Meter):
                yield (
                    "outage.hours needs a critical load that is known in advance, but the power "
                    f"of {key} is optimised. Give the critical load as outage.file or "
                    "outage.critical_kw, or leave out outage.hours."
                )
        has_fixed = any(isinstance(asset, Load | Meter) for asset in assets.values())
        if assets and self.takes_loads and not (self.critical_loads or has_fixed):
            yield (
                "The site has no fixed load that could be critical. Set outage.critical_kw, "
                "outage.critical_loads or outage.file."
            )

    def read(self, key: str, inputs: Inputs) -> np.ndarray:
        """Two rows: the critical load of the file or the constant, and 1 within the window."""
        rows = np.ones((2, inputs.axis.length))
        measured = inputs.series(key)
        rows[0] = (self.critical_kw or 0.0) if measured is None else measured.to_numpy()
        if self.window.spans:
            rows[1] = steps_in(f"{key}.window", self.window.pattern, inputs.axis, inputs.holidays)
        if not rows[1].any():
            raise InputError(f"No step of the period lies in {key}.window. Widen one of them.")
        return rows


def _hint(name: str, names: list[str]) -> str:
    return suggestion(name, names) if names else "The site has none."


def value_of(linear: Linear, sizes: Mapping[str, float]) -> Any:
    return sum(factor * (1.0 if key == ONE else sizes[key]) for key, factor in linear.items())


@dataclass(frozen=True, eq=False, repr=False)
class Island:
    """What a site has and must serve in an outage, for any sizes.

    Attributes:
        starts: Whether each step lies in the window.
        critical_kw: The critical load, without the loads whose power is optimised.
        surplus_kw: What a meter shows of the plants behind it.
        plants: By the key of each plant's size, its power for one unit.
        generators: The same for assets with `island_kw`, each with the cap on its total.
        name, battery, kwh, kw: The backup battery, and the keys of its sizes; None if it has none.
    """

    outage: Outage
    step_hours: float
    starts: np.ndarray
    critical_kw: np.ndarray
    surplus_kw: np.ndarray
    plants: Mapping[str, np.ndarray]
    generators: Mapping[str, tuple[float, float]]
    name: str | None
    battery: Battery | None
    kwh: str | None
    kw: str | None

    @classmethod
    def of(cls, site: Site) -> Self:
        """The island of a site that has an `Outage`, from that site's own series and assets."""
        outage: Any = site.assets[OUTAGE]
        given_kw, starts = site.profiles[OUTAGE]
        fixed = site.of_kind(Load | Meter)
        loads = (site.profiles[name].clip(0) for name in _critical(site) if name in fixed)
        meters = (-site.profiles[name].clip(None, 0) for name in site.of_kind(Meter))
        plants = {
            site.size_key(name, plant.size_unit) or "": site.profiles[name]
            for name, plant in site.of_kind(PowerPlant).items()
        }
        batteries = site.of_kind(Battery)
        wanted = [f"battery_{outage.battery}"] if outage.battery else batteries
        name = next((name for name in wanted if name in batteries), None)
        return cls(
            outage,
            site.axis.step_hours,
            starts > 0.5,
            given_kw + (outage.critical_share or 1.0) * sum(loads),
            sum(meters, np.zeros(site.axis.length)),
            plants,
            dict(_generators(site)),
            name,
            batteries.get(name or ""),
            site.size_key(name or "", "kwh"),
            site.size_key(name or "", "kw"),
        )

    @property
    def size_keys(self) -> list[str]:
        return [*self.plants, *self.generators, *filter(None, (self.kwh, self.kw))]

    @property
    def scale_kwh(self) -> float:
        """The size of the energies at stake, for tolerances."""
        return (float(self.critical_kw.max()) or 1.0) * max(self.outage.hours, self.step_hours)

    def is_like(self, other: "Island") -> bool:
        def parts(one: Island) -> tuple[tuple, list[np.ndarray]]:
            terms = one.outage, one.step_hours, one.size_keys, one.generators, one.battery
            return terms, [one.starts, one.critical_kw, one.surplus_kw, *one.plants.values()]

        (terms, series), (other_terms, other_series) = parts(self), parts(other)
        return terms == other_terms and all(map(np.array_equal, series, other_series))

    def steps_left(self) -> np.ndarray:
        """For each step, the most steps that a demanded outage can still last from there on."""
        steps, starts = np.arange(len(self.starts)), np.flatnonzero(self.starts)
        latest = starts[np.searchsorted(starts, steps, side="right") - 1]
        length = whole_steps(self.outage.hours, self.step_hours)
        return np.maximum(length - (steps - latest) % len(steps), 0)

    def deficit_kw(self, sizes: Mapping[str, float]) -> Linear:
        """The critical load less all generation. Exact at `sizes`, and nowhere too high."""
        deficit: Linear = {key: -profile for key, profile in self.plants.items()}
        deficit[ONE] = self.critical_kw - self.surplus_kw
        for key, (per_unit, cap_kw) in self.generators.items():
            if per_unit * sizes[key] < cap_kw:
                deficit[key] = np.full(len(self.starts), -per_unit)
            else:
                deficit[ONE] = deficit[ONE] - cap_kw
        return deficit

    def power_limits_kw(self) -> list[Linear]:
        """The backup battery's power is the least of these."""
        if not (self.battery and self.kwh):
            return [{ONE: 0.0}]
        by_size = [{self.kwh: self.battery.c_rate}] if self.battery.c_rate else []
        return [*by_size, *([{self.kw: 1.0}] if self.kw else [])]

    def content_kwh(self, sizes: Mapping[str, float]) -> Linear:
        """The content that the backup battery needs at each step's start, for `steps_left`.

        With the deficit D, the power P, the floor F and the share r that a step leaves:

            a[t]    = Δt · max(D[t] / η_d, D[t] · η_c, −P · η_c) + (1 − r) · F
            need[t] = F + max over n of Σ_{j < n} a[t + j] / r^(j + 1)

        That is convex in the sizes. The result is its tangent: exact at `sizes`, and nowhere too
        high.
        """
        battery, deficit = self.battery, self.deficit_kw(sizes)
        assert battery and self.kwh
        if (1 - battery.self_discharge_per_hour) ** self.outage.hours < _LEAST_KEPT:
            raise InputError(
                f"The backup battery loses nearly all its content within {self.outage.hours:g} "
                "hours. Lower its self_discharge_per_hour, or outage.hours."
            )
        kept = (1 - battery.self_discharge_per_hour) ** self.step_hours
        power = min(self.power_limits_kw(), key=lambda limit: value_of(limit, sizes))
        deficit_kw, charging = value_of(deficit, sizes), battery.charge_efficiency
        per_kw = np.where(deficit_kw > 0, 1 / battery.discharge_efficiency, charging)
        is_limited = deficit_kw < -value_of(power, sizes)
        drawn = {
            key: self.step_hours
            * np.where(is_limited, -charging * power.get(key, 0), per_kw * deficit.get(key, 0))
            for key in dict.fromkeys([*deficit, *power, self.kwh])
        }
        drawn[self.kwh] += (1 - kept) * battery.min_level
        lengths = _worst_lengths(value_of(drawn, sizes), kept, self.steps_left())
        need = dict(zip(drawn, _sums(np.array([*drawn.values()]), kept, lengths), strict=True))
        need[self.kwh] += battery.min_level
        return need


def _critical(site: Site) -> list[str]:
    """The assets whose power is critical, in whole or in part."""
    outage: Any = site.assets[OUTAGE]
    named = [key.replace(".", "_", 1) for key in outage.load_keys]
    return named or list(site.of_kind(Load | Meter) if outage.takes_loads else ())


def _generators(site: Site) -> Iterator[tuple[str, tuple[float, float]]]:
    for name, asset in site.assets.items():
        if not hasattr(asset, "island_kw"):
            continue
        if (key := site.size_key(name, "kw")) is None or site.sizes[key].is_unlimited:
            raise InputError(
                f"To count in an outage, {name} needs a size in kW, or a price for it."
            )
        yield key, asset.island_kw()


def _sums(values: np.ndarray, kept: float, lengths: np.ndarray) -> np.ndarray:
    """Σ_{j < lengths[t]} values[t + j] / kept^(j + 1) in each row, round the period.

    Runs of 1, 2, 4, … steps are joined by the binary digits of each length. Differences of one
    running sum would be simpler, but overflow under self-discharge.
    """
    total, run, count = np.zeros(values.shape), values / kept, len(lengths)
    for digit in range(int(lengths.max()).bit_length()):
        span = 1 << digit
        at = np.flatnonzero(lengths & span)
        done = lengths[at] % span
        total[:, at] += run[:, (at + done) % count] / kept**done
        run = run + np.roll(run, -span, axis=1) / kept**span
    return total


def _worst_lengths(values: np.ndarray, kept: float, most: np.ndarray) -> np.ndarray:
    """For each step, the length up to `most` at which `_sums` is largest; the shortest such."""
    count = len(values)
    total, best, lengths = np.zeros(count), np.zeros(count), np.zeros(count, np.int64)
    run, run_best, run_length = values / kept, values / kept, np.ones(count, np.int64)
    for digit in range(int(most.max()).bit_length()):
        span = 1 << digit
        at = np.flatnonzero(most & span)
        done = most[at] % span
        ahead, weight = (at + done) % count, kept**-done
        reached = total[at] + weight * run_best[ahead]
        lengths[at] = np.where(reached > best[at], done + run_length[ahead], lengths[at])
        best[at] = np.maximum(best[at], reached)
        total[at] += weight * run[ahead]
        later = run + np.roll(run_best, -span) / kept**span
        run_length = np.where(later > run_best, span + np.roll(run_length, -span), run_length)
        run_best, run = np.maximum(run_best, later), run + np.roll(run, -span) / kept**span
    return lengths


def backup_content_kwh(outcome: Outcome) -> np.ndarray:
    """What the backup battery must hold at the start of each step, at an outcome's sizes.

    Returns:
        The content in kWh, with the floor, as `Island.content_kwh` defines it. Outside the window,
        and without `outage.hours`, it is the floor. It is zero if there is no such battery.
        `Island.of(site).name` says which battery that is.
    """
    island = Island.of(outcome.site) if OUTAGE in outcome.site.assets else None
    if not (island and island.battery and island.kwh):
        return np.zeros(outcome.site.axis.length)
    sizes = outcome.sizes
    floor_kwh = island.battery.min_level * sizes[island.kwh]
    return np.where(island.starts, value_of(island.content_kwh(sizes), sizes), floor_kwh)


def critical_kw(outcome: Outcome) -> np.ndarray:
    """The critical load. Loads that can move count with their power in the dispatch."""
    site, island = outcome.site, Island.of(outcome.site)
    moving = (name for name in _critical(site) if name not in site.of_kind(Load | Meter))
    taken_kw = sum((-outcome.supplied_kw(name)).clip(0) for name in moving)
    return island.critical_kw + (island.outage.critical_share or 1.0) * taken_kw


def survival_of(outcome: Outcome) -> np.ndarray:
    """`survival_hours` for a site that has an `Outage`, from the contents in its dispatch."""
    site, sizes, island = outcome.site, outcome.sizes, Island.of(outcome.site)
    load_kw = critical_kw(outcome)
    supply_kw = island.critical_kw - value_of(island.deficit_kw(sizes), sizes)
    assets = site.of_kind(Battery)
    # The backup battery charges first, so the others can only add to what it was sized for.
    names = sorted(assets, key=lambda name: name != island.name)
    batteries, stored, floors = [], [], []
    for name in names:
        asset, (kwh, kw) = assets[name], outcome.battery_sizes(name)
        floors.append(asset.min_level * kwh)
        spare_kwh = _ROUNDING * max(kwh, island.scale_kwh)
        usable_kwh = asset.max_level * kwh - floors[-1] + spare_kwh
        efficiencies = asset.charge_efficiency, asset.discharge_efficiency
        batteries.append(control.Battery(usable_kwh, kw, kw, *efficiencies))
        content_kwh = outcome.solution.storage_content[name].to_numpy()[:-1]
        stored.append((content_kwh - floors[-1] + spare_kwh).clip(0, usable_kwh))
    return survival_hours(
        load_kw,
        supply_kw + _ROUNDING * load_kw.max() * island.outage.is_demanded,
        site.axis.step_hours,
        batteries,
        stored,
        horizon_hours=island.outage.followed_hours,
        self_discharge_per_hour=[assets[name].self_discharge_per_hour for name in names],
        floor_kwh=floors,
    )
