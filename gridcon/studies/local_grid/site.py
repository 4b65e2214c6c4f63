"""A local grid as a `Site` (GridCON report, figure 10), once for each future."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gridcon.design.catalogue import with_module_price
from gridcon.design.futures import (
    Future,
    combinations,
    require_one_axis,
    require_room,
    weathers_of,
)
from gridcon.profiles import saturation
from gridcon.site import Asset, Battery, Curtailment, Grid, Load, Pv, Site, Size, Wind
from gridcon.site.assets.grid import EMERGENCY, GRID, Emergency
from gridcon.site.blocks import HOURS_PER_WEEK, away_steps
from gridcon.site.reserve import Reserve, ReservePrices, reserve_prices
from gridcon.studies.local_grid.costs import finance_of, sizes_of
from gridcon.studies.local_grid.options import OFFER_CAP_KW, MachineCase
from gridcon.studies.local_grid.profiles import Profiles, make_profiles
from gridcon.studies.local_grid.scenario import LocalGrid
from gridcon.timeseries.axis import TimeAxis

BUS, BATTERY = "low_voltage", "battery"

_CURTAILMENT, _LOAD, _PV, _WIND = Curtailment(capped=False), Load(), Pv(), Wind()


class _Transformer(Grid):
    @property
    def has_transformer(self) -> bool:
        return True


@dataclass(frozen=True, eq=False)
class LocalFuture(Future):
    """A future with the profiles that the study's own figures need."""

    profiles: Profiles


def to_site(scenario: LocalGrid, profiles: Profiles) -> Site:
    """Energy has no tariff here. Only what is lost or curtailed has a price."""
    given = {"base_load": (_LOAD, profiles.load_kw), "pv": (_PV, profiles.pv_kw)}
    if scenario.machine.enabled:
        given["machine"] = (_LOAD, profiles.machine_kw)
    if profiles.wind_kw is not None:
        given["wind"] = (_WIND, profiles.wind_kw)
    assets: dict[str, Asset] = {
        GRID: _Transformer.model_construct(**dict(scenario.grid)),
        BATTERY: Battery.model_construct(**dict(scenario.battery)),
        **{name: asset for name, (asset, _) in given.items()},
        "curtailment": _CURTAILMENT,
        EMERGENCY: Emergency(eur_per_kwh=scenario.prices.emergency_eur_per_kwh),
    }
    # The plants' profiles are their whole power, so each is one unit large.
    plants = {"pv": "kwp", "wind": "kw"}
    whole = {name: replace(Size.given(1.0), asset=name, unit=unit) for name, unit in plants.items()}
    site = Site(
        profiles.axis,
        assets,
        {name: kw.to_numpy() for name, (_, kw) in given.items()},
        sizes_of(scenario) | whole,
        reserve=reserve_of(
            scenario, profiles.axis, prices_of(scenario, profiles.axis).eur_per_kw_hour
        ),
        finance=finance_of(scenario.finance),
        loss_eur_per_kwh=scenario.prices.loss_eur_per_kwh,
        bus=BUS,
    )
    return with_module_price(site, scenario.catalogue)


def prices_of(scenario: LocalGrid, axis: TimeAxis) -> ReservePrices:
    prl = scenario.prl
    return reserve_prices("prl.tenders", prl.tenders, prl.eur_per_mw_week / HOURS_PER_WEEK, axis)


def reserve_of(scenario: LocalGrid, axis: TimeAxis, eur_per_kw_hour: np.ndarray) -> Reserve:
    prl, is_sold = scenario.prl, scenario.prl.mode == "optimised"
    reserve = Reserve(
        BATTERY,
        prl.block,
        eur_per_kw_hour,
        prl.call_hours,
        prl.power_ratio,
        (OFFER_CAP_KW if is_sold else np.inf) if prl.max_kw is None else prl.max_kw,
        away_steps(axis, prl.away_weeks),
        prl.move_eur,
    )
    return replace(reserve, offer=reserve.market_offer(axis)) if is_sold else reserve


def make_futures(scenario: LocalGrid) -> list[LocalFuture]:
    """All futures on one time axis; just the scenario itself if it lists none."""
    cases, futures = scenario.futures.cases or (MachineCase(),), []
    for name, weight, weather, case in combinations(_weathers(scenario), cases):
        profiles = developed(weather, case)
        futures.append(LocalFuture(name, weight, to_site(scenario, profiles), profiles))
    return futures


def developed(profiles: Profiles, case: MachineCase) -> Profiles:
    """The profiles, each multiplied by its factor."""
    if case == MachineCase():
        return profiles
    load, pv = case.load_factor * profiles.load_kw, case.pv_factor * profiles.pv_kw
    return replace(
        profiles,
        load_kw=load,
        machine_kw=case.machine_factor * profiles.machine_kw,
        pv_kw=pv,
        wind_kw=None if profiles.wind_kw is None else case.wind_factor * profiles.wind_kw,
        pv_kwp=case.pv_factor * profiles.pv_kwp,
        saturation=saturation(load.to_numpy(), pv.to_numpy()) if load.any() else None,
    )


def _weathers(scenario: LocalGrid) -> list[tuple[str, Profiles]]:
    """The profiles under each weather, for one calendar and one PV plant: those of the first."""
    variants = _variants(scenario)
    first = variants[0][1]
    lead = make_profiles(first)
    require_room(scenario.futures, lead.axis)
    if not variants[0][0]:
        return [("", lead)]

    shared: dict[str, Any] = {"time.step_minutes": lead.axis.step_s / 60}
    if not (scenario.time.start or scenario.load.paths):
        shared["time.year"] = lead.axis.index[lead.axis.length // 2].year
    notes = []
    if scenario.pv.paths and not scenario.pv.file_kwp and scenario.pv.kwp is None:
        # Estimated for each year on its own, the file's size would even out sunny and dull years.
        shared["pv.file_kwp"] = kwp = make_profiles(first.updated({"pv.saturation": None})).pv_kwp
        notes.append(f"pv.file counts as a plant of {kwp:,.2f} kWp, unless pv.file_kwp is set.")
    lead = make_profiles(first.updated(shared))
    shared |= {"pv.saturation": None, "pv.kwp": lead.pv_kwp}
    notes.append(f"Every weather has the {lead.pv_kwp:,.1f} kWp of PV of {variants[0][0]}.")
    weathers = [(variants[0][0], replace(lead, notes=(*lead.notes, *notes)))]
    weathers += [(name, make_profiles(each.updated(shared))) for name, each in variants[1:]]
    require_one_axis([(name, profiles.axis) for name, profiles in weathers])
    return weathers


def _variants(scenario: LocalGrid) -> list[tuple[str, LocalGrid]]:
    """The scenario once for each weather, by name."""
    single: dict[str, Any] = {"futures.weather": (), "futures.file_years": ()}
    variants = []
    for name, key, value in weathers_of(scenario.futures):
        plants = ["pv", "wind"] if key == "file_year" and scenario.wind.paths else ["pv"]
        variants.append((name, scenario.updated(single | {f"{p}.{key}": value for p in plants})))
    return variants or [("", scenario)]
