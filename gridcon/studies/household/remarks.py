"""What a household's result says about its own assumptions, and what casts doubt on it."""

from collections.abc import Iterator, Mapping

import numpy as np

from gridcon.control.heat_pump import ROOM_C, STORE_C, STORE_HYSTERESIS_K
from gridcon.control.strategy import FORECASTING, LIMITED, PUBLISHED_SHARES
from gridcon.inputs import SeriesFile
from gridcon.scenario.unused import no_effect
from gridcon.studies.household.assessment import AnyStrategy
from gridcon.studies.household.house import House
from gridcon.studies.household.profiles import MOST_FORECAST_BIAS
from gridcon.studies.household.scenario import FALLBACK_LIMIT_KW_PER_KWP, Household

TOLERATED_COLD_K = 2.0
_ONLY_MAPS = "{}.optimise is false (except on the report's size maps)"
_SPOT = "{} follows prices.file unless prices.applies_to is {}"


def notes(house: House, strategy: AnyStrategy, is_searched: bool = False) -> Iterator[str]:
    scenario = house.scenario
    settings = scenario.strategy
    if scenario.pv.optimise or scenario.battery.optimise:
        yield _sizing_note(is_searched)
    elif (house.kwp, house.kwh) != (house.profiles.given_kwp, scenario.battery.kwh):
        yield "The sizes were set in a script. The stored scenario has others."
    if strategy != settings.name:
        yield (
            "The battery's strategy was set in a script. "
            f"The stored scenario has strategy.name = {settings.name}."
        )
    left_out = {
        "the charging taper": scenario.battery.taper_from < 1,
        "the time windows": settings.charge_window or settings.discharge_window,
    }
    if strategy == "optimal" and any(left_out.values()):
        yield f"Operation with perfect foresight leaves out {_those_set(left_out)}."
    no_limit = settings.limit_kw_per_kwp is scenario.grid.feed_in_limit_kw_per_kwp is None
    if strategy in LIMITED and no_limit:
        yield (
            "No feed-in limit is given, so the battery aims at one of "
            f"{FALLBACK_LIMIT_KW_PER_KWP} kW/kWp. Nothing is curtailed."
        )
    if (step_s := house.profiles.axis.step_s) > 900:
        yield f"Steps of {step_s // 60} minutes hide peaks, and overstate the direct use of PV."


def _sizing_note(is_searched: bool) -> str:
    if not is_searched:
        return (
            "The sizes are the optimum of a linear program with perfect foresight. No others were "
            "found that are cheaper under the chosen strategy and the battery's real life."
        )
    return (
        "The sizes are the cheapest found by a search in which each trial is run by the chosen "
        "strategy, with the battery's life from its cycles. The solver's gap is that of the linear "
        "program from which the search began."
    )


def _those_set(parts: Mapping[str, object]) -> str:
    return " and ".join(name for name, is_set in parts.items() if is_set)


def warnings(house: House, strategy: AnyStrategy) -> Iterator[str]:
    scenario, profiles = house.scenario, house.profiles
    yield from _unused_keys(scenario)
    if strategy == scenario.strategy.name:
        yield from _unused_strategy_keys(scenario)
    pv, battery = scenario.pv, scenario.battery
    for part, unit, key, size, most, optimised in [
        ("PV plant", "kWp", "pv.max_kwp", house.kwp, pv.max_kwp, pv.optimise),
        ("battery", "kWh", "battery.max_kwh", house.kwh, battery.max_kwh, battery.optimise),
    ]:
        if optimised and size > 0 and size >= most * (1 - 1e-6):
            yield (
                f"The {part} has the largest size that was allowed, {most:g} {unit}, and a larger "
                f"one may pay better still. Raise {key} to find out."
            )
    if strategy == "optimal" or scenario.pv.optimise or scenario.battery.optimise:
        yield from _price_warnings(house)
    if profiles.load_forecast_kw is not None:
        expected_kw, real_kw = profiles.load_forecast_kw.mean(), house.site.load_kw.mean()
        if abs(expected_kw - real_kw) > MOST_FORECAST_BIAS * real_kw:
            yield (
                f"The load forecast averages {expected_kw:.3f} kW, but the whole load "
                f"{real_kw:.3f} kW. The forecast is taken as it is, and never scaled."
            )
    if heating := house.demand.heating:
        coldest = heating.room_c.min()
        is_cold = coldest < ROOM_C - scenario.heat_pump.night_setback_k - TOLERATED_COLD_K
        if is_cold or heating.store_c.mean() < STORE_C - STORE_HYSTERESIS_K - TOLERATED_COLD_K:
            lack = f"the rooms cool to {coldest:.1f} °C" if is_cold else "the water stays too cool"
            yield (
                f"The heat pump is too small: {lack}, so its use is understated. "
                "Raise heat_pump.kw."
            )


def _price_warnings(house: House) -> Iterator[str]:
    """Prices that a linear program cannot follow."""
    profiles = house.profiles
    if inverted := np.count_nonzero(profiles.export_eur_per_kwh > profiles.import_eur_per_kwh):
        yield (
            f"In {inverted:,} of {profiles.axis.length:,} steps export pays more than import "
            "costs. The optimiser takes one of the two prices both ways there, so it may miss a "
            "gain from trading. The bill uses the real prices."
        )
    if profiles.import_eur_per_kwh.min() < 0:
        yield (
            "Import is paid for in some steps, and the optimiser gains there by charging and "
            "discharging at once. The flows and the bill are those of a real battery, which "
            "cannot, so they may fall slightly short of the best possible."
        )


def _unused_keys(scenario: Household) -> Iterator[str]:
    load, pv, battery, prices = scenario.load, scenario.pv, scenario.battery, scenario.prices
    pump, car = scenario.heat_pump, scenario.car
    follows = {
        side: prices.paths and prices.applies_to in (side, "both") for side in ("import", "export")
    }
    for applies, reason, keys in [
        (not load.paths, "load.file is not set", [f"load.{n}" for n in SeriesFile.model_fields]),
        (load.paths, "load.file gives the load", ["load.profile"]),
        (load.paths and not pump.enabled, "load.file gives the load", ["load.holidays"]),
        (
            (load.paths or load.profile != "vdi4655") and not pump.enabled,
            "the load is not that of VDI 4655",
            ["load.persons"],
        ),
        (pv.optimise, "pv.optimise chooses the size", ["pv.kwp"]),
        (not pv.optimise, _ONLY_MAPS.format("pv"), ["pv.max_kwp"]),
        (battery.optimise, "battery.optimise chooses the size", ["battery.kwh"]),
        (not battery.optimise, _ONLY_MAPS.format("battery"), ["battery.max_kwh"]),
        (battery.kw, "battery.kw gives the power", ["battery.c_rate_per_hour"]),
        (not prices.paths, "prices.file is not set", ["prices"]),
        (follows["import"], _SPOT.format("import", "export"), ["grid.import_eur_per_kwh"]),
        (follows["export"], _SPOT.format("export", "import"), ["grid.export_eur_per_kwh"]),
        (
            prices.paths and not follows["import"],
            "import has the fixed tariff",
            ["prices.surcharge_eur_per_kwh"],
        ),
        (
            prices.paths and not follows["export"],
            "export has the fixed tariff",
            ["prices.export_fee_eur_per_kwh"],
        ),
        (not pump.enabled, "heat_pump.enabled is false", ["heat_pump"]),
        (
            pump.enabled and not pump.sg_ready,
            "heat_pump.sg_ready is false",
            ["heat_pump.store_boost_k", "heat_pump.room_boost_k"],
        ),
        (not car.enabled, "car.enabled is false", ["car"]),
        (
            car.enabled and car.charging != "surplus",
            "car.charging is uncontrolled",
            ["car.keep_level", "car.least_kw"],
        ),
    ]:
        if applies:
            yield from no_effect(scenario, reason, *keys)


def _unused_strategy_keys(scenario: Household) -> Iterator[str]:
    name = scenario.strategy.name
    users = {
        "strategy.forecast": (*FORECASTING, "predictive"),
        "strategy.limit_kw_per_kwp": LIMITED,
        "strategy.share": tuple(PUBLISHED_SHARES),
        "strategy.share_step": ("stepwise",),
        "strategy.slow_from": ("soc-dependent",),
    }
    keys = [key for key, names in users.items() if name not in names]
    yield from no_effect(scenario, f"strategy.name is {name}", *keys)
