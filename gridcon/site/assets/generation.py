"""Plants that follow the weather, and the curtailment of what they could make."""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
from oemof.network import Node

from gridcon import components
from gridcon.analysis.dispatch import Role
from gridcon.errors import InputError
from gridcon.inputs import Inputs, PvInput, WeatherInput
from gridcon.scenario import parameter
from gridcon.site.assets.asset import Asset
from gridcon.site.finance import ASSUMED, ISE, MARKET, out_of_order
from gridcon.site.place import Place
from gridcon.solver import StepLimit


class PowerPlant(Asset, WeatherInput):
    """A plant whose profile is its power for one unit of its size."""

    size_unit: ClassVar[str]
    turns_down: ClassVar[bool] = False
    """Whether its own flow may be less than the profile, in place of a `Curtailment`."""

    cost_decrease: float = parameter(0.0, "Yearly fall of a replacement's price", ge=-0.5, lt=1)

    def problems(self) -> Iterator[str]:
        unit = self.size_unit
        yield from out_of_order(self, f"existing_{unit}", unit, f"max_{unit}")

    def nodes(self, place: Place) -> list[Node]:
        size, unit = place.size(self.size_unit), self.size_unit
        known = None if size.is_open else size.largest
        edge = place.label, str(place.bus)
        place.layout.add_plant(edge, place.profile, known, 1.0 if unit == "kwp" else None)
        capacity: Any = size.existing if size.fixed == size.existing else place.capacity(unit)
        plant = components.pv(
            place.bus, place.profile, capacity, place.label, turns_down=self.turns_down
        )
        return [plant]


class Pv(PowerPlant, PvInput):
    """A PV plant, from a file of its power or from weather. Without a size, that is optimised."""

    size_unit: ClassVar[str] = "kwp"

    kwp: float | None = parameter(None, "Fix the size", unit="kWp", example=100.0, ge=0)
    max_kwp: float | None = parameter(None, "Largest size", unit="kWp", example=400.0, ge=0)
    existing_kwp: float = parameter(
        0.0, "Size that is there, at no cost. It is part of kwp and max_kwp", unit="kWp", ge=0
    )
    capex_eur_per_kwp: float = parameter(
        1200.0,
        "Investment on a roof; on the ground it is 700 to 900",
        unit="€/kWp",
        source=MARKET,
        plausible=(900, 1600),
        ge=0,
    )
    lifetime_years: float = parameter(
        30.0, "Lifetime", unit="years", source=ISE, plausible=(20, 35), ge=1, le=200
    )
    operating_cost_share: float = parameter(
        0.018,
        "Yearly cost as a share of the investment",
        source=f"21.5 €/kWp in {ISE}",
        plausible=(0.01, 0.025),
        ge=0,
        le=1,
    )
    degradation_per_year: float = parameter(
        0.0025, "Yearly loss of yield", source=ISE, plausible=(0.001, 0.008), ge=0, le=0.1
    )

    @property
    def standing_kwp(self) -> float | None:
        return self.existing_kwp or None

    def read(self, key: str, inputs: Inputs) -> np.ndarray:
        if (plant := inputs.pv(key)) is None:
            raise InputError(f'{key} needs a file of its power, or weather such as "Potsdam".')
        if self.paths and (self.kwp, self.max_kwp) == (None, None) and not self.existing_kwp:
            inputs.warnings.append(
                f"{key}.file gives only the shape of a new plant, whose size is optimised. If the "
                f"plant is there already, set {key}.existing_kwp."
            )
        return plant.per_kwp.to_numpy()

    def fading(self, years: int) -> np.ndarray | None:
        age = np.floor(np.arange(years) % self.lifetime_years)
        return (1 - self.degradation_per_year) ** age if self.degradation_per_year else None


class Wind(PowerPlant):
    """Wind turbines, from a file of their power or from weather. Without a size it is optimised."""

    size_unit: ClassVar[str] = "kw"

    kw: float | None = parameter(None, "Fix the rated power", unit="kW", example=800.0, ge=0)
    max_kw: float | None = parameter(None, "Largest size", unit="kW", example=3000.0, ge=0)
    existing_kw: float = parameter(
        0.0, "Size that is there, at no cost. It is part of kw and max_kw", unit="kW", ge=0
    )
    file_kw: float | None = parameter(
        None,
        "Rated power that the file was recorded for. Without it: existing_kw",
        unit="kW",
        example=2500.0,
        gt=0,
    )
    hub_height_m: float = parameter(100.0, "Height of the hub", unit="m", ge=2, le=300)
    capex_eur_per_kw: float = parameter(
        1700.0, "Investment", unit="€/kW", source=ASSUMED, plausible=(1300, 2300), ge=0
    )
    lifetime_years: float = parameter(
        25.0, "Lifetime", unit="years", source=ISE, plausible=(20, 30), ge=1, le=200
    )
    operating_cost_share: float = parameter(
        0.027,
        "Yearly cost as a share of the investment",
        source=f"32 €/kW and 0.7 ct/kWh in {ISE}",
        plausible=(0.02, 0.04),
        ge=0,
        le=1,
    )

    def read(self, key: str, inputs: Inputs) -> np.ndarray:
        if (measured := inputs.series(key)) is None:
            return inputs.wind(key, self.hub_height_m).to_numpy()
        if not (rated_kw := self.file_kw or self.existing_kw):
            raise InputError(f"{key}.file needs its rated power. Set {key}.file_kw.")
        if measured.max() > 1.2 * rated_kw:
            inputs.warnings.append(
                f"{key}.file peaks at {measured.max():g} kW, which turbines of {rated_kw:g} kW "
                f"cannot. Check {key}.file_kw and {key}.unit."
            )
        return measured.to_numpy() / rated_kw


class Curtailment(Asset):
    """Takes what the plants could make but do not."""

    role: ClassVar[Role | None] = "curtailment"

    capped: bool = parameter(
        True, "Whether it takes only what the plants offer. If not, it takes any surplus"
    )

    def nodes(self, place: Place) -> list[Node]:
        value = place.price(place.layout.loss_eur_per_kwh)
        return [components.curtailment(place.bus, value, place.label)]

    def limits(self, place: Place) -> Iterator[Node]:
        # Without the cap it would swallow import at a negative price.
        if self.capped:
            flow, offered = (place.bus, place.label), place.layout.generation
            yield StepLimit(f"{place.label}_limit", flow, at_most=0, plus=offered)
