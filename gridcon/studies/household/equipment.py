"""The scenario's sections for the battery, the heat pump and the car."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from gridcon import control
from gridcon.scenario import Section, parameter

HTW = "HTW study"


class Cells(NamedTuple):
    round_trip: float
    calendar_years: float
    cycles: float


# From the HTW study: lithium has the lives of its chapter 4 and the best efficiency of its
# table 3, and lead the middle of that table's ranges.
CELLS = {"lithium": Cells(0.95, 20, 5000), "lead": Cells(0.80, 7.5, 2000)}
# Assumed efficiencies in and out. DC coupling spares the way in its conversion to AC and back.
CONVERTERS = {"ac": (0.94, 0.94), "dc": (0.98, 0.94)}


class HouseBattery(Section):
    """The battery. What is left open comes from its technology and coupling."""

    kwh: float = parameter(4.0, "Usable capacity; 0 for no battery", unit="kWh", source=HTW, ge=0)
    optimise: bool = parameter(False, "Find the cheapest capacity instead of taking kwh")
    max_kwh: float = parameter(30.0, "The largest capacity to consider", unit="kWh", ge=0)
    kw: float | None = parameter(
        None, "Power limit in and out. Without it: by the C rate", unit="kW", example=2.5, gt=0
    )
    c_rate_per_hour: float = parameter(1.0, "Power limit for each kWh", unit="1/h", gt=0)
    technology: Literal["lithium", "lead"] = parameter("lithium", "Preset for the cells")
    coupling: Literal["ac", "dc"] = parameter("ac", "Preset for the converters")
    charge_efficiency: float | None = parameter(
        None, "Energy stored over energy drawn", example=0.893, gt=0, le=1
    )
    discharge_efficiency: float | None = parameter(
        None, "Energy delivered over energy taken from the store", example=0.94, gt=0, le=1
    )
    standby_kw: float = parameter(0.0, "What it draws at all times", unit="kW", ge=0, le=1)
    taper_from: float = parameter(
        1.0, "State of charge above which the charging power falls; 1 for none", gt=0, le=1
    )
    grid_exchange: bool | None = parameter(
        None,
        "Whether it may charge from the grid and feed it. Without it: only if AC-coupled",
        example=False,
    )
    calendar_life_years: float | None = parameter(
        None, "Life without cycling", unit="years", example=20.0, ge=1
    )
    cycle_life: float | None = parameter(None, "Life in full cycles", example=5000.0, gt=0)
    capex_eur_per_kwh: float = parameter(
        1500.0, "Price of usable capacity, installed", unit="€/kWh", source=HTW, ge=0
    )
    cost_decrease: float = parameter(0.0, "Yearly fall of a replacement's price", gt=-1, le=1)

    @property
    def trades_with_grid(self) -> bool:
        return self.coupling == "ac" if self.grid_exchange is None else self.grid_exchange

    def sized(self, kwh: float) -> control.Battery:
        inwards, outwards = CONVERTERS[self.coupling]
        kw = self.kw or self.c_rate_per_hour * kwh
        return control.Battery(
            kwh=kwh,
            charge_kw=kw,
            discharge_kw=kw,
            charge_efficiency=self.charge_efficiency or inwards * CELLS[self.technology].round_trip,
            discharge_efficiency=self.discharge_efficiency or outwards,
            standby_kw=self.standby_kw if kwh > 0 else 0.0,
            taper_from=self.taper_from,
        )

    def life_years(self, annual_cycles: float) -> int:
        """The calendar life or the cycle life, whichever ends first, to the nearest year."""
        cells = CELLS[self.technology]
        years = self.calendar_life_years or cells.calendar_years
        if annual_cycles > 0:
            years = min(years, (self.cycle_life or cells.cycles) / annual_cycles)
        return max(1, int(years + 0.5))


class HeatPump(Section):
    """An air-source heat pump with a hot-water store. Its use adds to the load."""

    enabled: bool = parameter(False, "Whether the house has one")
    heating_kwh: float = parameter(
        13_300.0, "Heat for the rooms in a year", unit="kWh", source=f"{HTW}, fig. 24", ge=0
    )
    hot_water_kwh: float = parameter(1500.0, "Heat for hot water in a year", unit="kWh", ge=0)
    kw: float = parameter(4.0, "Most electric power", unit="kW", gt=0)
    quality: float = parameter(0.4, "Its COP over the Carnot COP", gt=0, le=1)
    supply_c: float = parameter(
        45.0, "Supply temperature of the heating at -12 °C outside", unit="°C", ge=25, le=75
    )
    store_litres: float = parameter(300.0, "Size of the hot-water store", unit="l", ge=30)
    house_kwh_per_k: float = parameter(
        6.9, "Heat capacity of the house", unit="kWh/K", source=f"{HTW}, table 1", ge=2
    )
    night_setback_k: float = parameter(
        0.0, "How much cooler the rooms may be from 22 to 6 h", unit="K", ge=0, le=10
    )
    sg_ready: bool = parameter(False, "Whether surplus PV heats the store and the rooms further")
    store_boost_k: float = parameter(10.0, "SG Ready's rise of the store", unit="K", ge=0, le=40)
    room_boost_k: float = parameter(1.0, "SG Ready's rise of the rooms", unit="K", ge=0, le=5)

    def model(self, house_kw_per_k: float) -> control.HeatPump:
        return control.HeatPump(
            kw=self.kw,
            house_kw_per_k=house_kw_per_k,
            house_kwh_per_k=self.house_kwh_per_k,
            store_litres=self.store_litres,
            supply_c=self.supply_c,
            quality=self.quality,
            night_setback_k=self.night_setback_k,
            room_boost_k=self.room_boost_k * self.sg_ready,
            store_boost_k=self.store_boost_k * self.sg_ready,
        )


class Car(Section):
    """An electric car that charges at home. Its use adds to the load."""

    enabled: bool = parameter(False, "Whether the house has one")
    charging: Literal["uncontrolled", "surplus"] = parameter(
        "uncontrolled", "At full power on arrival, or from surplus PV above keep_level"
    )
    annual_km: float = parameter(10_000.0, "Distance in a year", unit="km", source=HTW, ge=0)
    kwh_per_km: float = parameter(0.2, "Use, at the wall box", unit="kWh/km", source=HTW, gt=0)
    kwh: float = parameter(50.0, "Capacity of its battery", unit="kWh", gt=0)
    kw: float = parameter(11.0, "Power of the wall box", unit="kW", gt=0)
    least_kw: float = parameter(1.4, "The least surplus it can follow", unit="kW", ge=0)
    keep_level: float = parameter(
        0.5, "With surplus charging, the state of charge restored at once", gt=0, le=1
    )
    away: tuple[float, float] = parameter((8.0, 17.0), "When it is away on a day of use", unit="h")
    days_per_week: int = parameter(5, "Days of use, counted from Monday", ge=1, le=7)

    def problems(self) -> Iterator[str]:
        yield from window_problems("car.away", self.away)

    @property
    def model(self) -> control.Car:
        return control.Car(
            annual_kwh=self.annual_km * self.kwh_per_km,
            kwh=self.kwh,
            kw=self.kw,
            least_kw=self.least_kw,
            away=self.away,
            days_per_week=self.days_per_week,
            keep_level=self.keep_level if self.charging == "surplus" else 1.0,
        )


def window_problems(key: str, window: tuple[float, float] | None) -> Iterator[str]:
    if window and not all(0 <= hour <= 24 for hour in window):
        yield f"{key} must be two hours from 0 to 24, such as 12,17 or 22,6, not {window}."
    elif window and window[0] % 24 == window[1] % 24 and window != (0, 24):
        yield f"{key} ends when it begins. The whole day is 0,24."


# The names that release 1 had.
Battery = HouseBattery
