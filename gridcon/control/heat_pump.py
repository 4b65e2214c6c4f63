"""An air-source heat pump for a house and its hot-water store (HTW study, section 3.2.4).

The house and the store are one temperature each:

    C_house dT/dt = heating - H (T - T_outside - gains)      gains = room - heating limit
    C_store dT/dt = heating - draw - loss (T - room)
    COP = carnot_efficiency (T_supply + 273.15) / (T_supply - T_outside)

H follows from the annual heat demand and the weather's degree hours below the heating limit.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gridcon.compiled import kernel
from gridcon.control.site import Site, clock_hours, per_step, within

ROOM_C = 20.0
HEATING_LIMIT_C = 15.0
DESIGN_OUTSIDE_C = -12.0
NIGHT = (22.0, 6.0)
STORE_C = 50.0
STORE_HYSTERESIS_K = 5.0
STORE_LOSS_KW_PER_K = 0.002
WATER_KWH_PER_LITRE_K = 4.186 / 3600
HEAT_EXCHANGER_K = 5.0
LEAST_LIFT_K = 20.0


class Heating(NamedTuple):
    """What a heat pump did in each step.

    Attributes:
        power_kw: The electric power that it drew.
        heat_kw: The heat that it gave to the rooms and the store.
        room_c: The temperature of the rooms at the step's end, in °C.
        store_c: The temperature of the hot-water store at the step's end, in °C.
    """

    power_kw: np.ndarray
    heat_kw: np.ndarray
    room_c: np.ndarray
    store_c: np.ndarray


class HeatPump(NamedTuple):
    """A modulating heat pump. Hot water comes first, then the rooms, then the use of surplus.

    It follows section 3.2.4 of the HTW study. The house and the store have one temperature each.
    With temperatures in °C, and a COP of at least 1::

        COP = quality · (T_supply + 273.15) / max(T_supply − T_outside, 20 K)

    Attributes:
        kw: The highest electric power.
        house_kw_per_k: The heat that the house loses for each kelvin of difference to the outside.
        house_kwh_per_k: Heat capacity of the house.
        store_litres: Size of the hot-water store.
        supply_c: The supply temperature of the heating at -12 °C outside, in °C.
        quality: The Carnot efficiency: its COP over the Carnot COP.
        night_setback_k: How much cooler the rooms may be from 22 to 6 h.
        room_boost_k: How much warmer surplus may make the rooms (SG Ready).
        store_boost_k: How much warmer surplus may make the store (SG Ready).
    """

    kw: float
    house_kw_per_k: float
    house_kwh_per_k: float = 6.9
    store_litres: float = 300.0
    supply_c: float = 45.0
    quality: float = 0.4
    night_setback_k: float = 0.0
    room_boost_k: float = 0.0
    store_boost_k: float = 0.0

    def run(self, site: Site, outside_c: ArrayLike, hot_water_kw: ArrayLike) -> Heating:
        """Simulate the heating and the hot water.

        Args:
            site: The house, whose surplus the heat pump may take.
            outside_c: The air temperature in °C: one number, or one for each step.
            hot_water_kw: The heat that is drawn as hot water, in kW, likewise.

        Returns:
            The electric power, the heat and the temperatures in each step.
        """
        flows = _heat(
            HeatPump(*map(float, self)),
            site.surplus_kw,
            per_step(outside_c, site.axis, "The outside temperature"),
            per_step(hot_water_kw, site.axis, "The hot-water demand"),
            within(clock_hours(site.axis), NIGHT),
            site.step_hours,
        )
        return Heating(*flows)


def house_loss_kw_per_k(annual_heat_kwh: float, daily_outside_c: ArrayLike) -> float:
    """The heat loss that gives this demand in a year with these daily mean temperatures."""
    degree_hours = 8760 * np.maximum(HEATING_LIMIT_C - np.asarray(daily_outside_c), 0).mean()
    return float(annual_heat_kwh / degree_hours) if degree_hours > 0 else 0.0


@kernel
def carnot_cop(carnot_efficiency: float, supply_c: Any, outside_c: Any) -> Any:
    """That share of the Carnot COP, for numbers or arrays. It is at least 1."""
    lift_k = np.maximum(supply_c - outside_c, LEAST_LIFT_K)
    return np.maximum(carnot_efficiency * (supply_c + 273.15) / lift_k, 1.0)


@kernel
def supply_temperature(design_c: float, outside_c: Any) -> Any:
    """The heating curve: a line from the room's temperature to `design_c` at -12 °C outside."""
    coldness = np.maximum(ROOM_C - outside_c, 0.0) / (ROOM_C - DESIGN_OUTSIDE_C)
    return ROOM_C + (design_c - ROOM_C) * coldness


@kernel
def _heat(
    pump: HeatPump,
    surplus_kw: np.ndarray,
    outside_c: np.ndarray,
    hot_water_kw: np.ndarray,
    night: np.ndarray,
    hours: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    steps = len(surplus_kw)
    power_kw, heat_kw = np.empty(steps), np.empty(steps)
    room_c, store_c = np.empty(steps), np.empty(steps)
    # Kelvin that one kW of heat brings in one step.
    room_rise = hours / pump.house_kwh_per_k
    store_rise = hours / (pump.store_litres * WATER_KWH_PER_LITRE_K)
    room, store, reheating = ROOM_C, STORE_C, False
    for step in range(steps):
        outside = outside_c[step]
        room -= room_rise * pump.house_kw_per_k * (room - outside - (ROOM_C - HEATING_LIMIT_C))
        store -= store_rise * (hot_water_kw[step] + STORE_LOSS_KW_PER_K * (store - ROOM_C))
        room_cop = carnot_cop(pump.quality, supply_temperature(pump.supply_c, outside), outside)
        store_cop = carnot_cop(pump.quality, max(store, STORE_C) + HEAT_EXCHANGER_K, outside)
        room_k_per_kw, store_k_per_kw = room_rise * room_cop, store_rise * store_cop

        reheating = reheating or store < STORE_C - STORE_HYSTERESIS_K
        lacking_kw = (STORE_C - store) / store_k_per_kw if reheating else 0.0
        water_kw = min(lacking_kw, pump.kw)
        reheating = water_kw < lacking_kw
        wanted_c = ROOM_C - (pump.night_setback_k if night[step] else 0.0)
        space_kw = min(max(wanted_c - room, 0.0) / room_k_per_kw, pump.kw - water_kw)

        spare_kw = max(min(surplus_kw[step], pump.kw) - water_kw - space_kw, 0.0)
        if pump.store_boost_k > 0:
            fits_kw = (STORE_C + pump.store_boost_k - store) / store_k_per_kw - water_kw
            boost_kw = min(max(fits_kw, 0.0), spare_kw)
            water_kw += boost_kw
            spare_kw -= boost_kw
        if pump.room_boost_k > 0 and outside < HEATING_LIMIT_C:
            fits_kw = (ROOM_C + pump.room_boost_k - room) / room_k_per_kw - space_kw
            space_kw += min(max(fits_kw, 0.0), spare_kw)

        room += space_kw * room_k_per_kw
        store += water_kw * store_k_per_kw
        power_kw[step] = water_kw + space_kw
        heat_kw[step] = water_kw * store_cop + space_kw * room_cop
        room_c[step], store_c[step] = room, store
    return power_kw, heat_kw, room_c, store_c
