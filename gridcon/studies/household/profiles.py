"""From a scenario to its time series."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridcon.control.heat_pump import house_loss_kw_per_k
from gridcon.errors import InputError
from gridcon.inputs import Inputs, read_inputs
from gridcon.profiles import standard_load
from gridcon.profiles.vdi4655 import vdi4655_load
from gridcon.profiles.weather import STATIONS, Weather
from gridcon.studies.household.scenario import (
    DEFAULT_ANNUAL_KWH,
    DEFAULT_KWP,
    POTSDAM,
    Household,
)
from gridcon.timeseries.axis import TimeAxis
from gridcon.timeseries.moving import describe_hours

DEFAULT_YEAR = 2023
NEARLY_A_YEAR = 0.95
MOST_FORECAST_BIAS = 0.25
LEAST_HOUSEHOLD_KWH, MOST_HOUSEHOLD_KWH = 100, 100_000


@dataclass(frozen=True, eq=False)
class HeatDemand:
    outside_c: np.ndarray
    hot_water_kw: np.ndarray
    house_kw_per_k: float


@dataclass(frozen=True, eq=False, repr=False)
class Profiles:
    """The series of a house that do not depend on its sizes. Each has a value for each step.

    Attributes:
        given_kwp: The PV size that the scenario or its file gives.
        weather: Where PV comes from; None if it is from a file.
    """

    axis: TimeAxis
    load_kw: np.ndarray
    pv_kw_per_kwp: np.ndarray
    given_kwp: float
    import_eur_per_kwh: np.ndarray
    export_eur_per_kwh: np.ndarray
    weather: Weather | None
    heat: HeatDemand | None
    pv_forecast_kw_per_kwp: np.ndarray | None
    load_forecast_kw: np.ndarray | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def annual_load_kwh(self) -> float:
        """The load of a year, without heat pump and car."""
        return float(self.load_kw.sum() * self.axis.step_hours * self.axis.annual_weight)

    @property
    def is_short(self) -> bool:
        """Whether the period misses a part of the seasons."""
        return self.axis.annual_weight > 1 / NEARLY_A_YEAR

    @property
    def has_fixed_prices(self) -> bool:
        return not (np.ptp(self.import_eur_per_kwh) or np.ptp(self.export_eur_per_kwh))


def read_profiles(scenario: Household) -> Profiles:
    sections = {"load": scenario.load, "pv": scenario.pv, "prices": scenario.prices}
    if scenario.strategy.forecast == "file":
        sections["strategy.pv_forecast"] = scenario.strategy.pv_forecast
        sections["strategy.load_forecast"] = scenario.strategy.load_forecast
    inputs = read_inputs(
        scenario.time,
        sections,
        default_year=DEFAULT_YEAR,
        default_step_minutes=1 if scenario.load.profile == "vdi4655" else 15,
    )
    pv = inputs.pv("pv", DEFAULT_KWP)
    assert pv is not None and pv.kwp is not None  # the scenario insists on a source
    load_kw, pv_kw_per_kwp = _load(scenario, inputs), _values(pv.per_kwp)
    buy, sell = _prices(scenario, inputs)
    heat = _heat_demand(scenario, inputs) if scenario.heat_pump.enabled else None
    forecasts = _forecasts(scenario, inputs, pv.kwp, pv_kw_per_kwp)
    weather = None if scenario.pv.paths else inputs.weather("pv")
    if inputs.axis.annual_weight > 1 / NEARLY_A_YEAR:
        inputs.warnings.append(
            f"The period has only {describe_hours(inputs.axis.hours)}, and the whole year is "
            "taken to be like it. PV follows the seasons, so judge an investment on a full year."
        )
    return Profiles(
        inputs.axis,
        load_kw,
        pv_kw_per_kwp,
        pv.kwp,
        buy,
        sell,
        weather,
        heat,
        *forecasts,
        tuple(inputs.notes),
        tuple(inputs.warnings),
    )


def _values(series: pd.Series) -> np.ndarray:
    return np.array(series, dtype=float)


def _region(inputs: Inputs) -> int:
    weather = inputs.weather("pv")
    return (weather and weather.region) or POTSDAM


def _load(scenario: Household, inputs: Inputs) -> np.ndarray:
    load, axis = scenario.load, inputs.axis
    annual_kwh = load.annual_kwh or DEFAULT_ANNUAL_KWH
    series = inputs.series("load", load.annual_kwh)
    if series is not None:
        annual_kwh = series.sum() * axis.step_hours * axis.annual_weight
        if not annual_kwh > 0:
            raise InputError("load.file has no energy. Check load.column.")
    elif load.profile == "vdi4655":
        region = _region(inputs)
        series = vdi4655_load(axis, annual_kwh, region, load.persons, load.holidays)
        inputs.notes.append(
            f"The load is the VDI 4655 single-family house with {annual_kwh:,.0f} kWh a year. "
            f"Its typical days follow the weather of {STATIONS[region - 1]}."
        )
    else:
        series = standard_load(load.profile, axis, annual_kwh, load.holidays)
        inputs.notes.append(
            f"The load is the standard profile {load.profile.upper()} with {annual_kwh:,.0f} kWh "
            "a year. It is the smooth mean of many customers, so it overstates the direct use of "
            "PV by a single one."
        )
    cure = "load.annual_kwh" if load.annual_kwh else "load.unit"
    if annual_kwh < LEAST_HOUSEHOLD_KWH:
        inputs.warnings.append(
            f"A load of {annual_kwh:,.0f} kWh a year is far less than a home uses. Check {cure}"
            + ("." if load.annual_kwh else ", or set load.annual_kwh.")
        )
    elif annual_kwh > MOST_HOUSEHOLD_KWH:
        inputs.warnings.append(
            f"A load of {annual_kwh:,.0f} kWh a year is far more than a home uses. A site of this "
            "size usually pays a demand charge on its peak, which this study leaves out. "
            f"Check {cure}, or use the site study."
        )
    return _values(series)


def _prices(scenario: Household, inputs: Inputs) -> tuple[np.ndarray, np.ndarray]:
    grid, prices = scenario.grid, scenario.prices
    buy = np.full(inputs.axis.length, grid.import_eur_per_kwh)
    sell = np.full(inputs.axis.length, grid.export_eur_per_kwh)
    if (spot := inputs.series("prices")) is not None:
        if prices.applies_to != "export":
            buy = _values(spot) + prices.surcharge_eur_per_kwh
        if prices.applies_to != "import":
            sell = _values(spot) - prices.export_fee_eur_per_kwh
        inputs.notes.append(
            f"On average over time, import costs {100 * buy.mean():.1f} ct/kWh and export earns "
            f"{100 * sell.mean():.1f} ct/kWh. These prices are taken to recur every year."
        )
    return buy, sell


def _heat_demand(scenario: Household, inputs: Inputs) -> HeatDemand:
    weather, axis, load = inputs.weather("pv"), inputs.axis, scenario.load
    if weather is None:
        raise InputError("The heat pump needs the outside temperature. Set pv.weather.")
    if weather.axis.hours < 360 * 24:
        raise InputError(
            f"The heat pump needs a year of weather to spread heat_pump.heating_kwh over, but "
            f"{weather.source} has {weather.axis.hours / 24:.0f} days. Set pv.weather to a year."
        )
    daily_c = weather.table["temp_air"].resample("24h").mean()
    hot_water = vdi4655_load(
        axis,
        scenario.heat_pump.hot_water_kwh,
        _region(inputs),
        load.persons,
        load.holidays,
        "hot_water",
    )
    inputs.notes.append(f"The heat pump works in the temperatures of {weather.source}.")
    return HeatDemand(
        _values(weather.temperature(axis)),
        _values(hot_water),
        house_loss_kw_per_k(scenario.heat_pump.heating_kwh, daily_c),
    )


def _forecasts(
    scenario: Household, inputs: Inputs, kwp: float, pv_kw_per_kwp: np.ndarray
) -> tuple[np.ndarray | None, np.ndarray | None]:
    """The user's forecasts of PV per kWp and of the load."""
    strategy = scenario.strategy
    if strategy.forecast != "file":
        if strategy.pv_forecast.paths or strategy.load_forecast.paths:
            inputs.warnings.append('The forecast files are unused. Set strategy.forecast = "file".')
        return None, None
    pv, load = (inputs.series(f"strategy.{name}_forecast") for name in ("pv", "load"))
    if pv is None or load is None:
        inputs.notes.append(f"The {'PV' if pv is None else 'load'} forecast is the adaptive one.")
    if pv is not None:
        pv = pv / (strategy.pv_forecast.file_kwp or kwp or 1.0)
        if abs(pv.sum() - pv_kw_per_kwp.sum()) > MOST_FORECAST_BIAS * pv_kw_per_kwp.sum():
            inputs.warnings.append(
                f"The PV forecast averages {pv.mean():.3f} kW/kWp, but the plant "
                f"{pv_kw_per_kwp.mean():.3f}. Check strategy.pv_forecast.file_kwp and its unit."
            )
    return (None if pv is None else _values(pv)), (None if load is None else _values(load))
