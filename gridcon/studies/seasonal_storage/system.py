"""The energy system of seasonal-storage, and the figures read from its optimum."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, inf

import numpy as np
from oemof import solph
from scipy.optimize import brentq

from gridcon.errors import InputError
from gridcon.site import Battery, Grid, PriceSheet, Size
from gridcon.solver import Solution, StepLimit
from gridcon.studies.pv_and_load import Hours, LoadsAndPv, read_site
from gridcon.studies.seasonal_storage.fits import Costs
from gridcon.studies.seasonal_storage.scenario import SeasonalStorage, Storage

PV = ("pv", "site")
_EXPORT_ONLY = Grid(import_limit_kw=0)


def site_of(scenario: SeasonalStorage) -> LoadsAndPv:
    hours = Hours.parse(scenario.load.hours or ("0-24" if scenario.load.paths else "8-20"))
    # Daily totals still show the seasons, which set the size of this storage.
    return read_site(
        scenario.time, {"load": scenario.load}, scenario.pv, hours, longest_file_hours=24
    )


@dataclass(frozen=True, eq=False)
class Supply:
    """A load, a PV profile and a kind of storage. Sizes and costs are left open."""

    site: LoadsAndPv
    storage: Storage

    @cached_property
    def load_kw(self) -> np.ndarray:
        return self.site.served_kw()["load"]

    @cached_property
    def load_kwh(self) -> float:
        return self.site.kwh(self.load_kw)

    @cached_property
    def kwp_per_ratio(self) -> float:
        return self.load_kwh / self.site.kwh_per_kwp

    @cached_property
    def reserve_kwh(self) -> np.ndarray:
        """The coming days' demand after each day's last step, else 0. The year is a cycle."""
        axis = self.site.axis
        closing = self.site.hours.closing_steps(self.site.clock_s, axis.step_s)
        reserve = np.zeros(axis.length)
        if len(closing):
            used = np.cumsum(self.load_kw) * axis.step_hours
            laps, day = np.divmod(np.arange(len(closing)) + self.storage.reserve_days, len(closing))
            reserve[closing] = laps * used[-1] + used[closing[day]] - used[closing]
        return reserve

    @cached_property
    def least_ratio(self) -> float:
        """The PV ratio at which all surplus, less the losses, just covers all deficit."""
        round_trip = self.storage.charge_efficiency * self.storage.discharge_efficiency
        pv_kw = self.kwp_per_ratio * self.site.pv_per_kwp

        def spare(ratio: float) -> float:
            excess = ratio * pv_kw - self.load_kw
            return float(np.minimum(excess, round_trip * excess).sum())

        return float(brentq(spare, 0.5, 2 / round_trip, xtol=1e-13))

    def require_enough(self, ratio: float) -> None:
        if ratio < self.least_ratio * (1 - 1e-12):
            least = ceil(self.least_ratio * 1000 - 1e-9) / 1000
            kwp = ceil(least * self.kwp_per_ratio * 1000 - 1e-9) / 1000
            raise InputError(
                f"Too little PV: its energy is {ratio:.5g} times the load, but with the storage's "
                f"losses the least ratio that works is {least:g}. Set pv.ratio to at least that, "
                f"or pv.kwp to at least {kwp:.10g}."
            )

    def energy_system(
        self, costs: Costs, *, ratio: float | None = None, max_ratio: float | None = None
    ) -> solph.EnergySystem:
        """Eq. (4.1) to (4.15), for a given PV ratio, or for the best one up to a largest:

        minimise    Σ (C_PV · F · p − C_V · feed-in + C_sk · discharge) · Δt + C_sl · S
        subject to  F · p + discharge = load + charge + feed-in
                    reserve ≤ content ≤ S,  and the content ends as it began
        """
        plant = Size(
            fixed=None if ratio is None else ratio * self.kwp_per_ratio,
            maximum=None if max_ratio is None else max_ratio * self.kwp_per_ratio,
            annual_eur=costs.pv_eur_per_kwh * self.site.kwh_per_kwp,
        )
        storage = Battery.model_construct(
            kw=inf,
            min_level=0.0,
            max_level=1.0,
            charge_efficiency=self.storage.charge_efficiency,
            discharge_efficiency=self.storage.discharge_efficiency,
            wear_eur_per_kwh=costs.storage_use_eur_per_kwh,
        )
        system = self.site.lay_out(
            {"storage": storage, "grid": _EXPORT_ONLY},
            plant,
            PriceSheet.of(0.0, costs.feed_in_eur_per_kwh),
            self.load_kw,
            Size(annual_eur=costs.storage_eur_per_kwh_year),
        ).system
        system.add(StepLimit("reserve", "storage", at_least=self.reserve_kwh))
        return system

    def ratios(self, solution: Solution) -> dict[str, float]:
        """PV, capacity, the load served from storage, and feed-in, each over the year's load."""
        used, fed_in = (
            self.site.kwh(solution.flows[edge].to_numpy())
            for edge in (("storage", "site"), ("site", "grid_export"))
        )
        return {
            "storage_ratio": solution.capacities["storage"] / self.load_kwh,
            "storage_use_ratio": used / self.load_kwh,
            "feed_in_ratio": fed_in / self.load_kwh,
            "pv_ratio": solution.capacities[PV] / self.kwp_per_ratio,
        }
