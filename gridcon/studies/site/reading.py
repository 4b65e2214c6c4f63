"""From a scenario and its files to a `Site`, once for each future."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from gridcon.design.catalogue import with_module_price
from gridcon.design.futures import (
    Future,
    combinations,
    require_one_axis,
    require_room,
    weathers_of,
)
from gridcon.design.options import Case
from gridcon.design.outage import BACKUP, Backup
from gridcon.errors import InputError
from gridcon.inputs import Calendar, Inputs, WeatherInput, read_inputs
from gridcon.inputs.sources import file_source
from gridcon.site import Asset, Curtailment, Flexible, Load, Meter, Pv, Site, Wind
from gridcon.site.assets.generation import PowerPlant
from gridcon.site.assets.grid import GRID
from gridcon.site.outage import OUTAGE
from gridcon.site.reserve import Reserve, reserve_prices
from gridcon.studies.site.scenario import SiteScenario

YEAR = 2025
METERING_MINUTES = 15
_BLOCK_HOURS = 4


@dataclass(frozen=True, eq=False)
class SiteFuture(Future):
    """A future with what was learnt while it was read.

    Attributes:
        hides_pv: Whether the meter nets off generation whose power is not known.
    """

    co2_kg_per_kwh: np.ndarray | float | None
    hides_pv: bool
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def make_futures(scenario: SiteScenario) -> list[SiteFuture]:
    """All futures on one time axis; just the scenario itself if it lists none."""
    variants = _variants(scenario)
    first = _read(variants[0][1])
    axis = first.site.axis
    require_room(scenario.futures, axis)
    weathers = [(variants[0][0], first), *((name, _read(one)) for name, one in variants[1:])]
    if not scenario.time.start and any(each.site.axis != axis for _, each in weathers):
        time = {"year": axis.index[axis.length // 2].year, "step_minutes": axis.step_s / 60}
        weathers = [(name, _read(one.updated({"time": time}))) for name, one in variants]
    require_one_axis([(name, each.site.axis) for name, each in weathers])
    return [
        replace(weather, name=name, weight=weight, site=_developed(weather.site, case))
        for name, weight, weather, case in combinations(
            weathers, scenario.futures.cases or [Case()]
        )
    ]


def _read(scenario: SiteScenario) -> SiteFuture:
    try:
        inputs = _inputs(scenario)
    except InputError as error:
        raise InputError(*map(scenario.meter.reworded, error.problems)) from None
    assets: dict[str, Asset] = {GRID: scenario.grid}
    profiles = {GRID: scenario.grid.read("grid", inputs)}
    problems: list[str] = []
    for each in scenario.assets():
        try:
            assets[each.label], profiles[each.label] = each.asset, each.asset.read(each.key, inputs)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    if scenario.assets(PowerPlant | Meter):
        assets["curtailment"] = Curtailment()
    if scenario.outage.is_on:
        assets[OUTAGE], profiles[OUTAGE] = scenario.outage, scenario.outage.read("outage", inputs)
    if scenario.outage.is_demanded:
        assets[BACKUP] = Backup()
    site = Site(
        inputs.axis,
        assets,
        {name: profile for name, profile in profiles.items() if profile is not None},
        sheets=scenario.tariff.sheets(inputs),
        reserve=_reserve(scenario, inputs),
        finance=scenario.finance,
    )
    site, hides_pv = _behind_the_meter(site, inputs)
    if price := scenario.grid.unserved_eur_per_kwh:
        site = site.with_emergency(price)
    co2 = inputs.series("co2")
    factor = scenario.co2.kg_per_kwh if co2 is None else co2.to_numpy()
    site = with_module_price(site, scenario.catalogue)
    notes = tuple(map(scenario.meter.reworded, inputs.notes))
    return SiteFuture("", 1.0, site, factor, hides_pv, notes, tuple(inputs.warnings))


def _inputs(scenario: SiteScenario) -> Inputs:
    sections = scenario.series_files()
    time = scenario.time if any(each.paths for each in sections.values()) else _period(scenario)
    inputs = read_inputs(time, sections, default_year=YEAR)
    is_finer = inputs.axis.step_s < 60 * METERING_MINUTES
    if is_finer and scenario.tariff.has_demand_charge and time.step_minutes is None:
        time = time.updated({"step_minutes": METERING_MINUTES})
        inputs = read_inputs(time, sections, default_year=YEAR)
        inputs.notes.append("The steps are quarter hours, on whose means peaks are billed.")
    return inputs


def _period(scenario: SiteScenario) -> Calendar:
    """Without any series in a file, a table of sessions sets what the scenario leaves open."""
    time = scenario.time
    tables = [x for x in scenario.assets(Flexible) if x.asset.sessions and not x.asset.repeat]
    if time.year or time.start or not tables:
        return time
    table = tables[0].asset.table(tables[0].key, time.timezone, [])
    first, last = table["arrival"].min(), table["departure"].max() - pd.Timedelta(seconds=1)
    days = (last.date() - first.date()).days + 1
    return time.updated({"start": first.date(), "days": time.days or days})


def _reserve(scenario: SiteScenario, inputs: Inputs) -> Reserve | None:
    fcr = scenario.fcr
    if not fcr.is_on:
        return None
    prices = reserve_prices("fcr", fcr, (fcr.eur_per_mw_block or 0) / _BLOCK_HOURS, inputs.axis)
    inputs.notes += prices.notes
    inputs.warnings += prices.warnings
    reserve = Reserve(
        f"battery_{fcr.battery or next(iter(scenario.battery))}",
        "4h",
        prices.eur_per_kw_hour,
        fcr.call_hours,
        fcr.power_ratio,
        np.inf if fcr.max_kw is None else fcr.max_kw,
    )
    return replace(reserve, offer=reserve.market_offer(inputs.axis))


def _behind_the_meter(site: Site, inputs: Inputs) -> tuple[Site, bool]:
    """Where the existing plants are measured too, the meter and they together give the load."""
    if not (meters := site.of_kind(Meter)):
        return site, False
    ((name, meter),), plants = meters.items(), site.of_kind(PowerPlant)
    existing = [size for size in site.sizes.values() if size.asset in plants and size.existing]
    # The meter has counted the connection's losses already.
    net_kw, efficiency = site.profiles[name], 1 - site.grid.loss_rate
    net_kw = np.where(net_kw > 0, net_kw * efficiency, net_kw / efficiency)
    load_kw = sum((size.existing * site.profiles[size.asset] for size in existing), net_kw)
    site = replace(site, profiles={**site.profiles, name: load_kw})
    if not existing:
        return site, bool(meter.pv_kwp or (net_kw < 0).any())
    inputs.notes.append(
        "The load is the meter's import, less its export, plus the existing plants."
    )
    if -load_kw.clip(None, 0).sum() > 0.01 * load_kw.clip(0).sum():
        inputs.warnings.append(
            "The meter often exports more than the existing plants make. Check that their files "
            "have the meter's period and clock, and that no plant is left out."
        )
    return site, False


def _developed(site: Site, case: Case) -> Site:
    """The site with a case's factors, and the meter on the side that it has without storage."""
    factors = {Load: case.load_factor, Pv: case.pv_factor, Wind: case.wind_factor}
    profiles = dict(site.profiles)
    for kind, factor in factors.items():
        profiles |= {name: factor * profiles[name] for name in site.of_kind(kind) if factor != 1}
    net_kw = sum(
        (profiles[name] for name in site.of_kind(Load | Meter)), np.zeros(site.axis.length)
    )
    for size in site.sizes.values():
        if isinstance(site.assets[size.asset], PowerPlant):
            likely = size.largest if np.isfinite(size.largest) else size.existing
            net_kw = net_kw - likely * profiles[size.asset]
    return replace(site, profiles=profiles, exporting=net_kw < 0)


def _variants(scenario: SiteScenario) -> list[tuple[str, SiteScenario]]:
    """The scenario once for each weather, by name."""
    variants = []
    for name, key, value in weathers_of(scenario.futures):
        plants = [p for p in scenario.assets(WeatherInput) if p.asset.paths or p.asset.weather]
        plants += [p for p in scenario.assets(PowerPlant) if p not in plants]
        if key == "weather":
            plants, lack = [p for p in plants if not p.asset.paths], "is computed from weather"
        else:
            plants = [p for p in plants if p.asset.paths or isinstance(p.asset.weather, Path)]
            lack = "has a file of power or weather to pick the years from"
        if not plants:
            raise InputError(
                f"The futures vary the weather, but no plant or demand for heat {lack}."
            )
        variants.append((name, scenario.updated({f"{p.key}.{key}": value for p in plants})))
    for each in scenario.assets(Pv) if scenario.futures.file_years else ():
        pv = each.asset
        is_known = not pv.paths or pv.file_kwp or pv.existing_kwp
        if not (is_known or file_source(each.key, pv, scenario.time.timezone).reading.kwp):
            raise InputError(
                f"Set {each.key}.file_kwp. Estimated for each of futures.file_years on its own, "
                "the plant's size would even out sunny and dull years."
            )
    return variants or [("", scenario)]
