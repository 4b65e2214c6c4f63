"""A battery."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from oemof.network import Node

from gridcon import components
from gridcon.control.ratings import Ratings
from gridcon.scenario import parameter
from gridcon.site.assets.asset import Asset
from gridcon.site.blocks import clock_blocks
from gridcon.site.fade import Fade, data_sheet_fade, lfp_fade
from gridcon.site.finance import ASSUMED, ISE, MARKET, Size, out_of_order
from gridcon.site.place import Place
from gridcon.solver import EnergyLimit, StepLimit
from gridcon.solver.solution import Edge

C_RATE_PER_HOUR = 0.5

_AGEING_KEYS = {
    "none": (),
    "data-sheet": (
        "cycle_life",
        "calendar_life_years",
        "end_of_life",
        "depth_exponent",
        "whichever_first",
    ),
    "lfp": ("temperature_c", "end_of_life"),
}


class Steering(NamedTuple):
    """Prices of wear that steer a dispatch, but are no payments.

    Attributes:
        eur_per_kwh: On each kWh that the battery delivers.
        eur_per_kwh_hour: On each kWh that it holds for an hour, since a full cell ages faster.
    """

    eur_per_kwh: float = 0.0
    eur_per_kwh_hour: float = 0.0


class Battery(Asset):
    """A battery. Sizes are nominal, and power and efficiencies count at the site's bus."""

    kwh: float | None = parameter(None, "Fix the size", unit="kWh", example=100.0, ge=0)
    max_kwh: float | None = parameter(None, "Largest size", unit="kWh", example=2000.0, ge=0)
    existing_kwh: float = parameter(
        0.0, "Size that is there, at no cost. It is part of kwh and max_kwh", unit="kWh", ge=0
    )
    capex_eur_per_kwh: float = parameter(
        450.0,
        "Investment. Homes pay 400 to 1,000, and large two-hour plants 200 to 340",
        unit="€/kWh",
        source=MARKET,
        plausible=(200, 1000),
        ge=0,
    )
    c_rate_per_hour: float | None = parameter(
        None,
        "Highest power over the size. Without it: 0.5, or no limit if the power has a size or "
        "price",
        unit="kW/kWh",
        example=C_RATE_PER_HOUR,
        gt=0,
    )
    kw: float | None = parameter(None, "Fix the power", unit="kW", example=50.0, ge=0)
    max_kw: float | None = parameter(
        None, "Largest power, beside the C rate", unit="kW", example=1000.0, ge=0
    )
    existing_kw: float = parameter(
        0.0, "Power that is there, at no cost. It is part of kw and max_kw", unit="kW", ge=0
    )
    capex_eur_per_kw: float | None = parameter(
        None, "Investment in power, which is then sized apart", unit="€/kW", example=150.0, ge=0
    )
    lifetime_years: float = parameter(
        15.0, "Lifetime", unit="years", source=ISE, plausible=(10, 20), ge=1, le=200
    )
    operating_cost_share: float = parameter(
        0.015,
        "Yearly cost as a share of the investment",
        source=ASSUMED,
        plausible=(0.005, 0.025),
        ge=0,
        le=1,
    )
    cost_decrease: float = parameter(0.0, "Yearly fall of a replacement's price", ge=-0.5, lt=1)
    charge_efficiency: float = parameter(
        0.95, "Stored over taken energy", source=ASSUMED, plausible=(0.9, 0.97), gt=0, le=1
    )
    discharge_efficiency: float = parameter(
        0.95, "Delivered over released energy", source=ASSUMED, plausible=(0.9, 0.97), gt=0, le=1
    )
    min_level: float = parameter(
        0.05, "Lowest state of charge", source=ASSUMED, plausible=(0, 0.2), ge=0, lt=1
    )
    max_level: float = parameter(
        0.95, "Highest state of charge", source=ASSUMED, plausible=(0.9, 1), gt=0, le=1
    )
    self_discharge_per_hour: float = parameter(
        0.0, "Share of the content that is lost", unit="1/h", ge=0, lt=1
    )
    grid_charging: bool = parameter(True, "Whether it may charge while the site imports")
    grid_export: bool = parameter(True, "Whether it may discharge while the site exports")
    max_cycles_per_day: float | None = parameter(
        None, "Most energy taken from the store in a day, over the size", example=2.0, ge=0
    )
    max_cycles_per_year: float | None = parameter(None, "The same for a year", example=500.0, ge=0)
    wear_eur_per_kwh: float = parameter(
        0.0, "A cost of each kWh that it delivers", unit="€/kWh", ge=0
    )
    midnight_level: float | None = parameter(
        None, "State of charge from and to which each day runs", example=0.5, ge=0, le=1
    )
    cyclic: bool = parameter(True, "Whether it ends as full as it began. If not, it starts empty")
    ageing: Literal["none", "data-sheet", "lfp"] = parameter(
        "none", "How its capacity fades: not at all, as a data sheet says, or as an LFP cell's"
    )
    end_of_life: float = parameter(
        0.8, "The capacity at which it is replaced, if its lifetime has not ended", ge=0.3, lt=1
    )
    cycle_life: float = parameter(
        6000.0, "Data sheet: full cycles until end_of_life", source=ASSUMED, ge=100
    )
    calendar_life_years: float | None = parameter(
        None,
        "Data sheet: time until end_of_life. Without it: the lifetime",
        unit="years",
        example=15.0,
        ge=1,
    )
    whichever_first: bool = parameter(
        True, "Data sheet: whether cycles or years end its life, as in a warranty. If not, they add"
    )
    depth_exponent: float = parameter(
        1.0, "Data sheet: a cycle of depth D counts as D to this power", ge=1, le=3
    )
    temperature_c: float = parameter(25.0, "LFP: that of the cells", unit="°C", ge=0, le=60)

    def problems(self) -> Iterator[str]:
        yield from out_of_order(self, "existing_kwh", "kwh", "max_kwh")
        yield from out_of_order(self, "existing_kw", "kw", "max_kw")
        yield from out_of_order(self, "min_level", "midnight_level", "max_level")
        if self.existing_kwh and self.capex_eur_per_kw is not None and not self.existing_kw:
            yield "The power is sized apart, so existing_kwh needs existing_kw."
        may_grow = max(self.kw or 0, self.max_kw or 0) > self.existing_kw > 0
        if may_grow and self.capex_eur_per_kw is None:
            yield "More power than existing_kw needs a price. Set capex_eur_per_kw."
        if self.midnight_level is not None and not self.cyclic:
            yield "A battery that starts empty cannot have a midnight_level. Leave out one."
        others = {key for keys in _AGEING_KEYS.values() for key in keys} - {
            *_AGEING_KEYS[self.ageing]
        }
        fields = type(self).model_fields
        if idle := sorted(key for key in others if self.value(key) != fields[key].default):
            fitting = next(name for name, keys in _AGEING_KEYS.items() if idle[0] in keys)
            yield f'{", ".join(idle)} has an effect only with ageing = "{fitting}". Set that.'

    @property
    def has_own_power(self) -> bool:
        """Whether a key fixes, caps or prices its power apart from its capacity."""
        given = (self.kw, self.max_kw, self.capex_eur_per_kw, self.existing_kw or None)
        return any(value is not None for value in given)

    @property
    def c_rate(self) -> float | None:
        """The most kW for each kWh. A mere cap on the power leaves the default in force."""
        is_apart = self.kw is not None or self.existing_kw or self.capex_eur_per_kw is not None
        return self.c_rate_per_hour or (None if is_apart else C_RATE_PER_HOUR)

    @property
    def steering(self) -> Steering:
        """The prices of wear that steer its dispatch. They are zero unless set by `worn`."""
        return Steering()

    def fade(self, level: ArrayLike, step_hours: float) -> Fade:
        """How it ages under a profile of its state of charge, by the model that `ageing` names.

        Args:
            level: The state of charge from 0 to 1, at each step's start and at the last one's end.
            step_hours: The length of a step, in hours.

        Returns:
            The fade by `lfp_fade` if `ageing` is "lfp", and else by `data_sheet_fade`.
        """
        if self.ageing == "lfp":
            return lfp_fade(level, step_hours, self.temperature_c)
        years = self.calendar_life_years or self.lifetime_years
        terms = self.end_of_life, self.depth_exponent, self.whichever_first
        return data_sheet_fade(level, step_hours, self.cycle_life, years, *terms)

    def worn(self, capacity: float, steering: Steering) -> "Battery":
        """The battery after it has lost capacity. Its power stays.

        Args:
            capacity: The share of the new capacity that is left.
            steering: The prices of wear that steer its dispatch, but that nobody pays.

        Returns:
            A copy whose levels are scaled by that share.
        """
        levels = {key: self.value(key) for key in ("min_level", "max_level", "midnight_level")}
        levels = {key: level and capacity * level for key, level in levels.items()}
        return _Worn.model_construct(**dict(self) | levels, prices=steering)

    def power_kw(self, kwh: float, kw: float = np.inf) -> float:
        """Its power at a given size.

        Args:
            kwh: The nominal capacity, in kWh.
            kw: The power that was sized apart, in kW, if there is one.

        Returns:
            The most that it can charge or discharge, in kW.
        """
        return min(kw, (self.c_rate or np.inf) * kwh) if kwh else 0.0

    def sizes(self) -> dict[str, Size]:
        sizes, power = {"kwh": Size.of(self, "kwh")}, Size.of(self, "kw")
        if self.has_own_power:
            sizes["kw"] = power if power.equipment else Size.given(power.largest)
        return sizes

    def nodes(self, place: Place) -> Iterator[Node]:
        hours = place.layout.axis.step_hours
        is_limited = self.has_own_power and not place.size("kw").is_unlimited
        storage = components.battery(
            place.bus,
            place.capacity("kwh"),
            min_level=self.min_level,
            max_level=self.max_level,
            charge_efficiency=self.charge_efficiency,
            discharge_efficiency=self.discharge_efficiency,
            c_rate_per_hour=None if self.has_own_power else self.c_rate,
            self_discharge_per_hour=self.self_discharge_per_hour,
            loss_eur_per_kwh=place.price(place.layout.loss_eur_per_kwh),
            label=place.label,
            kw=place.capacity("kw") if is_limited else None,
            wear_eur_per_kwh=place.price(self.wear_eur_per_kwh + self.steering.eur_per_kwh),
            cyclic=self.cyclic,
            holding_eur_per_kwh=place.price(self.steering.eur_per_kwh_hour) * hours,
        )
        yield storage
        if self.has_own_power and self.c_rate:
            flows = {"in": (place.bus, storage), "out": (storage, place.bus)}
            place.layout.power_limits[place.label] = limits = [
                StepLimit(
                    f"{place.label}_c_rate_{name}", on, at_most=0, plus={storage: self.c_rate}
                )
                for name, on in flows.items()
            ]
            yield from limits

    def limits(self, place: Place) -> Iterator[Node]:
        axis, label, bus = place.layout.axis, place.label, str(place.bus)
        taken = {(label, bus): 1 / self.discharge_efficiency}
        if self.max_cycles_per_day is not None:
            days, most = clock_blocks(axis.index, 24), {label: self.max_cycles_per_day}
            yield EnergyLimit(f"{label}_cycles_a_day", taken, plus=most, blocks=days)
        if self.max_cycles_per_year is not None:
            most = {label: self.max_cycles_per_year / axis.annual_weight}
            yield EnergyLimit(f"{label}_cycles_a_year", taken, plus=most)
        if self.midnight_level is not None:
            first = np.diff(clock_blocks(axis.index, 24), prepend=-1) > 0
            level: dict[str, Any] = {"plus": {label: self.midnight_level * first}, "when": "start"}
            yield StepLimit(f"{label}_from", label, at_least=0, **level)
            yield StepLimit(f"{label}_to", label, at_most=np.where(first, 0, np.inf), **level)
        yield from self._bans(place)

    def _bans(self, place: Place) -> Iterator[Node]:
        """Charge only the surplus, or cover only the deficit.

        These are linear only where the plants' sizes are known. While one is open, the battery
        may take all generation or cover all load, which bounds the cost from below. Likewise it
        may take all that an engine gives, and cover all of a load that can move.
        """
        layout, label, bus = place.layout, place.label, str(place.bus)
        known_kw = layout.known_generation_kw
        surplus_kw = (0.0 if known_kw is None else known_kw) - layout.load_kw
        if not self.grid_charging:
            offered = layout.generation if known_kw is None else {}
            yield _shared_limit(
                place, "charging", (bus, label), np.maximum(surplus_kw, 0), offered, layout.feeding
            )
        if not self.grid_export:
            yield _shared_limit(
                place, "export", (label, bus), np.maximum(-surplus_kw, 0), {}, layout.drawing
            )
        if known_kw is None or layout.drawing:
            return
        # At a negative price it could pay to curtail, and to trade the surplus for import.
        buy, _ = layout.prices
        if not self.grid_charging and np.any(tempting := (buy < 0) & (surplus_kw > 0)):
            limit = np.where(tempting, 0, np.inf)
            yield StepLimit(f"{label}_no_import", layout.inward, at_most=limit)

    def ratings(self, kwh: float, kw: float, grid_kw: float, reserve_power_ratio: float) -> Ratings:
        """The battery at given sizes, for the controllers and the check of a reserve.

        Args:
            kwh: The nominal capacity, in kWh.
            kw: The power, in kW.
            grid_kw: The size of the connection, in kW.
            reserve_power_ratio: The battery power that is kept free for each kW of reserve.

        Returns:
            The powers, the lowest and highest content, the efficiencies and the self-discharge.
        """
        return Ratings(
            float(grid_kw),
            float(kw),
            self.min_level * kwh,
            self.max_level * kwh,
            self.charge_efficiency,
            self.discharge_efficiency,
            self.self_discharge_per_hour,
            reserve_power_ratio,
        )


class _Worn(Battery):
    prices: Any = None

    @property
    def steering(self) -> Steering:
        return self.prices


def _shared_limit(
    place: Place, ban: str, flow: Edge, kw: Any, plus: dict, more: list[Edge]
) -> Node:
    """A limit on this battery's flow together with those of earlier ones under the same ban."""
    place.layout.groups[ban].append(flow)
    label = f"{place.label}_no_grid_{ban}"
    return place.layout.sum_limit(label, place.layout.groups[ban], kw, plus, more)
