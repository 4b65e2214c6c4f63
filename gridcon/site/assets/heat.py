"""Heat: its demand, and the heat pumps, boilers, CHP plants and tanks that meet it.

All share one heat bus, whose temperature plays a part only in a heat pump's COP.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np
from oemof import solph
from oemof.network import Node
from oemof.solph.components import Converter, GenericStorage, Sink, Source

from gridcon import components
from gridcon.control.heat_pump import (
    HEATING_LIMIT_C,
    carnot_cop,
    house_loss_kw_per_k,
    supply_temperature,
)
from gridcon.errors import InputError
from gridcon.inputs import Inputs, WeatherInput
from gridcon.inputs.hours import Hours
from gridcon.scenario import parameter
from gridcon.site.assets.asset import Asset, Largest
from gridcon.site.finance import ASSUMED, Size, out_of_order
from gridcon.site.place import Place

HEAT = "heat"

_HOT_WATER_HOURS = Hours.parse("6-22")
_NATURAL_GAS_KG_PER_KWH = 0.2


class HeatAsset(Asset):
    """An asset on the heat bus."""

    carrier: ClassVar[str | None] = HEAT

    def power_bounds(self, profile: Any, largest: Largest) -> tuple[Any, Any]:
        return 0.0, 0.0


class Heat(HeatAsset, WeatherInput):
    """A demand for heat: from a file, or from weather and the yearly energy."""

    annual_kwh: float | None = parameter(
        None,
        "Space heating in a year. Without it: the file as it is",
        unit="kWh",
        example=15_000.0,
        ge=0,
    )
    hot_water_kwh: float = parameter(
        0.0, "Further heat in a year, drawn evenly from 6 to 22 h", unit="kWh", ge=0
    )

    def read(self, key: str, inputs: Inputs) -> np.ndarray:
        axis, clock = inputs.axis, inputs.axis.index
        clock_s = 3600 * clock.hour + 60 * clock.minute + clock.second
        drawn = _HOT_WATER_HOURS.share(clock_s.to_numpy(), axis.step_s)
        water_kw = (
            self.hot_water_kwh * drawn / (drawn.sum() or 1) / axis.step_hours / axis.annual_weight
        )
        if (measured := inputs.series(key, self.annual_kwh)) is not None:
            return measured.to_numpy() + water_kw
        if self.hot_water_kwh and not self.annual_kwh:
            return water_kw
        if (weather := inputs.weather(key)) is None or self.annual_kwh is None:
            raise InputError(f'{key} needs a file, or annual_kwh and weather such as "Potsdam".')
        if weather.axis.hours < 360 * 24:
            raise InputError(
                f"{key}.annual_kwh is spread over a year of weather, but {weather.source} has "
                f"{weather.axis.hours / 24:.0f} days. Give a year."
            )
        # A building follows the past day's temperature.
        day_c = weather.table["temp_air"].rolling("24h").mean()
        if not (kw_per_k := house_loss_kw_per_k(self.annual_kwh, day_c)) and self.annual_kwh:
            raise InputError(f"{weather.source} has no day to heat. Give {key} as a file.")
        slow = replace(weather, table=weather.table.assign(temp_air=day_c))
        inputs.notes.append(
            f"{key} follows the degrees by which the past 24 hours of {weather.source} lie below "
            f"{HEATING_LIMIT_C:g} °C. A colder year needs more power than this one."
        )
        return kw_per_k * (HEATING_LIMIT_C - slow.temperature(axis).to_numpy()).clip(0) + water_kw

    def nodes(self, place: Place) -> list[Node]:
        return [components.load(place.layout.buses[HEAT], place.profile, place.label)]


class HeatSource(HeatAsset):
    """A source whose size is its power."""

    kw: float | None = parameter(None, "Fix the size", unit="kW", example=10.0, ge=0)
    max_kw: float | None = parameter(None, "Largest size", unit="kW", example=100.0, ge=0)
    existing_kw: float = parameter(
        0.0, "Size that is there, at no cost. It is part of kw and max_kw", unit="kW", ge=0
    )
    lifetime_years: float = parameter(
        20.0, "Lifetime", unit="years", source=ASSUMED, plausible=(15, 25), ge=1, le=200
    )
    operating_cost_share: float = parameter(
        0.02,
        "Yearly cost as a share of the investment",
        source=ASSUMED,
        plausible=(0.01, 0.04),
        ge=0,
        le=1,
    )

    def problems(self) -> Iterator[str]:
        yield from out_of_order(self, "existing_kw", "kw", "max_kw")

    def electric_heat(self, place: Place, heat_per_kw: Any) -> Converter:
        """Make a converter from the site's power to heat. Its size is its heat.

        Args:
            place: As for `nodes`.
            heat_per_kw: The efficiency or COP: one number, or one for each step.

        Returns:
            The converter, with the asset's label.
        """
        place.layout.drawing.append((str(place.bus), place.label))
        heat = place.layout.buses[HEAT]
        return Converter(
            label=place.label,
            inputs={place.bus: solph.Flow()},
            outputs={heat: solph.Flow(nominal_capacity=place.investment("kw"))},
            conversion_factors={heat: heat_per_kw},
        )


class HeatPump(HeatSource, WeatherInput):
    """An air-source heat pump. Its size is its heat, which it gives at any temperature."""

    capex_eur_per_kw: float = parameter(
        1500.0,
        "Investment for each kW of heat",
        unit="€/kW",
        source=ASSUMED,
        plausible=(700, 3000),
        ge=0,
    )
    cop: float | None = parameter(
        None, "A constant COP, in place of weather", example=3.5, ge=1, le=20
    )
    cop_by_temperature: tuple[tuple[float, float], ...] = parameter(
        (), "A data sheet's points of °C outside and COP, such as [[-7, 2.7], [7, 4.6]]"
    )
    supply_c: float = parameter(
        45.0, "Supply temperature at -12 °C outside", unit="°C", gt=20, le=150
    )
    least_supply_c: float = parameter(
        35.0, "The least supply temperature; 50 or more for hot water", unit="°C", ge=20, le=150
    )
    carnot_efficiency: float = parameter(
        0.4, "COP over the Carnot COP", source=ASSUMED, plausible=(0.35, 0.55), gt=0, le=1
    )

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        points = self.cop_by_temperature
        if self.paths:
            yield "It takes no file. Give a table of temperatures as weather."
        if self.cop and (points or self.weather):
            yield "A constant cop leaves no part to weather and cop_by_temperature. Leave out one."
        if any(a[0] >= b[0] for a, b in pairwise(points)) or any(
            not 1 <= p[1] <= 20 for p in points
        ):
            yield (
                "cop_by_temperature lists [°C, COP] with rising temperatures and COPs from 1 to 20."
            )

    def read(self, key: str, inputs: Inputs) -> np.ndarray:
        """Work out its coefficient of performance (COP).

        Args:
            key: Its own dotted key.
            inputs: The site's time axis and the files that were read.

        Returns:
            The COP in each step. It is the constant `cop`, or else follows the weather's
            temperature.
        """
        if self.cop:
            return np.full(inputs.axis.length, self.cop)
        if (weather := inputs.weather(key)) is None:
            raise InputError(f'{key} needs weather such as "Potsdam", or a constant cop.')
        outside_c = weather.temperature(inputs.axis).to_numpy()
        if self.cop_by_temperature:
            return np.interp(outside_c, *np.transpose(self.cop_by_temperature))
        supply_c = np.maximum(supply_temperature(self.supply_c, outside_c), self.least_supply_c)
        return carnot_cop(self.carnot_efficiency, supply_c, outside_c)

    def nodes(self, place: Place) -> list[Node]:
        return [self.electric_heat(place, place.profile)]

    def power_bounds(self, profile: np.ndarray, largest: Largest) -> tuple[Any, Any]:
        return largest("kw") / profile, 0.0


class Burner(HeatSource):
    """A source that may burn bought fuel."""

    fuel_eur_per_kwh: float | None = parameter(
        None, "Price of the fuel", unit="€/kWh", example=0.1, ge=0, lt=1
    )
    fuel_co2_kg_per_kwh: float = parameter(
        _NATURAL_GAS_KG_PER_KWH,
        "CO2 of bought fuel; that of natural gas",
        unit="kg/kWh",
        ge=0,
        le=2,
    )

    def fuel(self, place: Place) -> Source:
        """Make a source for a converter to take its fuel from.

        Args:
            place: As for `nodes`.

        Returns:
            The source, which has no flow yet.
        """
        return Source(label=f"{place.label}_fuel", outputs={})

    def fuel_flow(self, place: Place) -> solph.Flow:
        """Make the flow from the source of fuel.

        Args:
            place: As for `nodes`.

        Returns:
            A flow at the price of the fuel.
        """
        return solph.Flow(variable_costs=place.price(self.fuel_eur_per_kwh or 0.0))


class Boiler(Burner):
    """A boiler on bought fuel, or an electric one. Its size is its heat."""

    capex_eur_per_kw: float = parameter(
        250.0, "Investment", unit="€/kW", source=ASSUMED, plausible=(80, 800), ge=0
    )
    electric: bool = parameter(False, "Whether it runs on the site's power")
    efficiency: float | None = parameter(
        None, "Heat over fuel. Without it: 0.9, or 1 if electric", example=0.9, gt=0, le=1.11
    )

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        if self.electric == (self.fuel_eur_per_kwh is not None):
            yield "It needs either fuel_eur_per_kwh or electric = true."

    def nodes(self, place: Place) -> list[Node]:
        if self.electric:
            return [self.electric_heat(place, self.efficiency or 1.0)]
        heat, fuel = place.layout.buses[HEAT], self.fuel(place)
        boiler = Converter(
            label=place.label,
            inputs={fuel: self.fuel_flow(place)},
            outputs={heat: solph.Flow(nominal_capacity=place.investment("kw"))},
            conversion_factors={heat: self.efficiency or 0.9},
        )
        return [fuel, boiler]

    def power_bounds(self, profile: Any, largest: Largest) -> tuple[Any, Any]:
        return largest("kw") / (self.efficiency or 1.0) if self.electric else 0.0, 0.0


class Chp(Burner):
    """An engine for power and heat, on bought fuel or on biogas. Its size is its electric power."""

    carrier: ClassVar[str | None] = None

    capex_eur_per_kw: float = parameter(
        1000.0, "Investment", unit="€/kW", source=ASSUMED, plausible=(500, 3000), ge=0
    )
    electric_efficiency: float = parameter(
        0.38, "Power over fuel", source=ASSUMED, plausible=(0.28, 0.44), gt=0, le=1
    )
    thermal_efficiency: float = parameter(0.45, "Heat over fuel", source=ASSUMED, ge=0, le=1)
    cooler: bool = parameter(True, "Whether it can get rid of heat that nobody needs")
    running_eur_per_kwh: float = parameter(
        0.0, "Upkeep for each kWh of power; negative for a bonus on it", unit="€/kWh", gt=-1, lt=1
    )
    biogas_kw: float | None = parameter(
        None,
        "The steady gas of a digester, in place of bought fuel. What is not used is flared",
        unit="kW",
        example=600.0,
        gt=0,
    )
    store_kwh: float | None = parameter(
        None, "Fix the gas store's size", unit="kWh", example=3000.0, ge=0
    )
    max_store_kwh: float | None = parameter(
        None, "The largest gas store", unit="kWh", example=20_000.0, ge=0
    )
    existing_store_kwh: float = parameter(0.0, "The gas store that is there", unit="kWh", ge=0)
    capex_eur_per_store_kwh: float = parameter(
        10.0, "Investment in the gas store", unit="€/kWh", source=ASSUMED, ge=0
    )

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        yield from out_of_order(self, "existing_store_kwh", "store_kwh", "max_store_kwh")
        if (self.biogas_kw is None) == (self.fuel_eur_per_kwh is None):
            yield "It needs either fuel_eur_per_kwh or biogas_kw."
        if self.has_store and self.biogas_kw is None:
            yield "A gas store needs biogas_kw."
        if self.electric_efficiency + self.thermal_efficiency > 1.11:
            yield "Its efficiencies add up to more than the fuel holds. Lower one."

    @property
    def has_store(self) -> bool:
        """Whether it has a gas store. It has one only if a key gives it a size or a cap."""
        return any((self.store_kwh, self.max_store_kwh, self.existing_store_kwh))

    def sizes(self) -> dict[str, Size]:
        return {unit: Size.of(self, unit) for unit in ("kw", "store_kwh")[: 1 + self.has_store]}

    def island_kw(self) -> tuple[float, float]:
        """What it can give steadily in an outage. Without a cooler, that is nothing.

        Returns:
            The power for each kW of its size, and a cap on the total in kW. The cap is what the
            digester's steady gas allows, and infinite for bought fuel.
        """
        return float(self.cooler), (self.biogas_kw or np.inf) * self.electric_efficiency

    def nodes(self, place: Place) -> Iterator[Node]:
        layout, label = place.layout, place.label
        gas: Node = solph.Bus(label=f"{label}_gas") if self.biogas_kw else self.fuel(place)
        yield gas
        if self.biogas_kw:
            steady = solph.Flow(fix=1, nominal_capacity=self.biogas_kw)
            yield Source(label=f"{label}_digester", outputs={gas: steady})
            yield Sink(label=f"{label}_flare", inputs={gas: solph.Flow()})
        if self.has_store:
            yield _store(f"{label}_store", gas, place.investment("store_kwh"))
        costs = place.price(self.running_eur_per_kwh)
        outputs = {
            place.bus: solph.Flow(nominal_capacity=place.investment("kw"), variable_costs=costs)
        }
        factors = {place.bus: self.electric_efficiency}
        if self.thermal_efficiency and (heat := layout.buses.get(HEAT)):
            if self.cooler:  # on a bus of its own, so that it cools no other source's heat
                heat = solph.Bus(label=f"{label}_heat", outputs={heat: solph.Flow()})
                yield from (heat, Sink(label=f"{label}_cooler", inputs={heat: solph.Flow()}))
            outputs[heat], factors[heat] = solph.Flow(), self.thermal_efficiency
        layout.feeding.append((label, str(place.bus)))
        inputs = {gas: self.fuel_flow(place)}
        yield Converter(label=label, inputs=inputs, outputs=outputs, conversion_factors=factors)

    def power_bounds(self, profile: Any, largest: Largest) -> tuple[Any, Any]:
        return 0.0, largest("kw")


class Tank(HeatAsset):
    """A store of hot water. A cubic metre holds 1.16 kWh for each kelvin of its range."""

    kwh: float | None = parameter(None, "Fix the size", unit="kWh", example=15.0, ge=0)
    max_kwh: float | None = parameter(None, "Largest size", unit="kWh", example=500.0, ge=0)
    existing_kwh: float = parameter(
        0.0, "Size that is there, at no cost. It is part of kwh and max_kwh", unit="kWh", ge=0
    )
    capex_eur_per_kwh: float = parameter(
        60.0, "Investment", unit="€/kWh", source=ASSUMED, plausible=(15, 150), ge=0
    )
    lifetime_years: float = parameter(
        25.0, "Lifetime", unit="years", source=ASSUMED, plausible=(15, 30), ge=1, le=200
    )
    operating_cost_share: float = parameter(
        0.0, "Yearly cost as a share of the investment", ge=0, le=1
    )
    loss_per_hour: float = parameter(
        0.005,
        "Share of the content that is lost",
        unit="1/h",
        source=ASSUMED,
        plausible=(0.001, 0.01),
        ge=0,
        lt=1,
    )

    def problems(self) -> Iterator[str]:
        yield from out_of_order(self, "existing_kwh", "kwh", "max_kwh")

    def nodes(self, place: Place) -> list[Node]:
        heat = place.layout.buses[HEAT]
        return [_store(place.label, heat, place.investment("kwh"), self.loss_per_hour)]


def _store(label: str, bus: Node, kwh: solph.Investment, loss_per_hour: float = 0.0) -> Node:
    return GenericStorage(
        label=label,
        nominal_capacity=kwh,
        inputs={bus: solph.Flow()},
        outputs={bus: solph.Flow()},
        loss_rate=loss_per_hour,
    )
