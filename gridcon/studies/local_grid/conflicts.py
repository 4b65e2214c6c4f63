"""Which design options a scenario uses, which do not go together, and which are idle."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gridcon.scenario.unused import no_effect


def design_keys(scenario: Any) -> list[str]:
    """The keys that ask for more than one solve of the report's model."""
    prl, futures, catalogue = scenario.prl, scenario.futures, scenario.catalogue
    asked = {
        "prl.mode": prl.mode != "assumed",
        "prl.away_weeks": prl.away_weeks,
        "futures.weather": futures.weather,
        "futures.file_years": futures.file_years,
        "futures.cases": futures.cases,
        "catalogue.transformers_kva": catalogue.transformers_kva,
        "catalogue.module_kwh": catalogue.module_kwh,
        "landscape.enabled": scenario.landscape.enabled,
        "controller.enabled": scenario.controller.enabled,
    }
    return [key for key, value in asked.items() if value]


def design_conflicts(scenario: Any) -> Iterator[str]:
    pv, futures, catalogue = scenario.pv, scenario.futures, scenario.catalogue
    if catalogue.transformers_kva and scenario.grid.kw is not None:
        yield "grid.kw and catalogue.transformers_kva both give the connection. Leave out one."
    if catalogue.module_kwh and scenario.battery.kwh is not None:
        yield "battery.kwh and catalogue.module_kwh both give the battery. Leave out one."
    if scenario.landscape.enabled and scenario.prl.mode == "optimised":
        yield (
            "A landscape would optimise the reserve anew at each of its points, which takes too "
            "long. Set prl.mode to checked, or landscape.enabled to false."
        )
    if (
        scenario.landscape.enabled
        and not scenario.grid.capex_eur_per_kw
        and not scenario.grid.max_kw
    ):
        yield "With a connection that costs nothing, the landscape has no end. Set grid.max_kw."
    if futures.weather and (pv.paths or pv.weather is not None):
        yield "futures.weather takes the place of pv.file and pv.weather. Leave those out."
    if futures.file_years and not (pv.paths or isinstance(pv.weather, Path)):
        yield "futures.file_years picks years of a file. Give one as pv.file or pv.weather."
    if futures.file_years and pv.file_year is not None:
        yield "futures.file_years takes the place of pv.file_year. Leave that out."
    has_weather = pv.weather is not None or futures.weather
    if scenario.wind.kw and not (scenario.wind.paths or has_weather):
        yield "wind.kw needs wind speeds or a power series. Set pv.weather or wind.file."


def unused_design_keys(scenario: Any) -> Iterator[str]:
    """A warning for the settings of each option that is not switched on."""
    prl, catalogue, wind = scenario.prl, scenario.catalogue, scenario.wind
    for applies, reason, keys in [
        (prl.mode == "assumed", "prl.mode is assumed", ["prl.block", "prl.max_kw"]),
        (not prl.away_weeks, "prl.away_weeks is empty", ["prl.move_eur"]),
        (not prl.tenders.paths, "prl.tenders.file is not set", ["prl.tenders"]),
        (
            prl.tenders.paths and prl.mode == "optimised",
            "prl.tenders.file gives the prices",
            ["prl.eur_per_mw_week"],
        ),
        (not prl.frequency.paths, "prl.frequency.file is not set", ["prl.frequency"]),
        (not wind.paths, "wind.file is not set", ["wind.file_kw"]),
        (wind.paths or wind.kw is None, "no wind power is computed", ["wind.hub_height_m"]),
        (
            not catalogue.transformers_kva,
            "catalogue.transformers_kva is empty",
            ["catalogue.power_factor"],
        ),
        (
            catalogue.module_eur is not None,
            "catalogue.module_eur gives the price",
            ["battery.capex_eur_per_kwh"],
        ),
        (not scenario.landscape.enabled, "landscape.enabled is false", ["landscape"]),
        (not scenario.controller.enabled, "controller.enabled is false", ["controller"]),
    ]:
        if applies:
            yield from no_effect(scenario, reason, *keys)
