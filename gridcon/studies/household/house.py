"""A house with its sizes, ready to be run by any strategy."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from gridcon.control import Battery, Site, Strategy
from gridcon.control.heat_pump import Heating
from gridcon.errors import InputError
from gridcon.studies.household.profiles import Profiles, read_profiles
from gridcon.studies.household.scenario import FALLBACK_LIMIT_KW_PER_KWP, Household
from gridcon.studies.running import ScenarioSource, load_scenario

BUS = "house"


class Demand(NamedTuple):
    """The kW of each consumer by its label, and how the heat pump ran."""

    kw: dict[str, np.ndarray]
    heating: Heating | None


class Baseline(NamedTuple):
    """A year of the same house with neither PV nor battery."""

    kwh: float
    eur: float


@dataclass(frozen=True, eq=False, repr=False)
class House:
    """A scenario with its series read. Make one with `House.of`.

    Attributes:
        scenario: The parameters.
        profiles: The load in kW, the PV in kW/kWp and the prices in €/kWh, for each step.
        kwp: The size of the PV plant, in kWp.
        kwh: The usable capacity of the battery, in kWh.
    """

    scenario: Household
    profiles: Profiles
    kwp: float
    kwh: float

    @classmethod
    def of(
        cls, scenario: ScenarioSource = "household", changes: Mapping[str, Any] | None = None
    ) -> Self:
        """Read the series of a scenario.

        Args:
            scenario: A household scenario or its file. By default it is the study's defaults.
            changes: Further values by dotted key, such as `{"pv.kwp": 8}`.

        Returns:
            The house at the sizes that the scenario gives. Nothing is optimised yet.
        """
        loaded = load_scenario(scenario, changes)
        if not isinstance(loaded, Household):
            raise InputError(f"A house needs a household scenario, not one for {loaded.study}.")
        profiles = read_profiles(loaded)
        return cls(loaded, profiles, profiles.given_kwp, loaded.battery.kwh)

    def resized(self, kwp: float | None = None, kwh: float | None = None) -> Self:
        """The same house with another PV or battery size.

        Args:
            kwp: The size of the PV plant, in kWp; None to keep it.
            kwh: The usable capacity of the battery, in kWh; None to keep it.

        Returns:
            A new house, which shares the series of this one.
        """
        kwp, kwh = self.kwp if kwp is None else kwp, self.kwh if kwh is None else kwh
        if not (0 <= kwp < math.inf and 0 <= kwh < math.inf):
            raise InputError(f"Sizes must be finite and at least 0, not {kwp} kWp and {kwh} kWh.")
        other = replace(self, kwp=float(kwp), kwh=float(kwh))
        # What has been computed stays valid where the changed size plays no part in it.
        kept = ("baseline", "demand", "site") if kwp == self.kwp else ("baseline",)
        vars(other).update({name: vars(self)[name] for name in kept if name in vars(self)})
        return other

    @property
    def battery(self) -> Battery:
        """The battery's capacity in kWh, its power limits in kW and its efficiencies."""
        return self.scenario.battery.sized(self.kwh)

    @cached_property
    def demand(self) -> Demand:
        """Surplus PV goes to the heat pump first, then to the car, and then to the battery."""
        kw, heating = {"load": self.profiles.load_kw}, None
        if heat := self.profiles.heat:
            pump = self.scenario.heat_pump.model(heat.house_kw_per_k)
            heating = pump.run(self._site(kw), heat.outside_c, heat.hot_water_kw)
            kw["heat_pump"] = heating.power_kw
        if self.scenario.car.enabled:
            kw["car"] = self.scenario.car.model.run(self._site(kw))
        return Demand(kw, heating)

    @cached_property
    def site(self) -> Site:
        """All that the battery's controller works with."""
        return self._site(self.demand.kw)

    @cached_property
    def baseline(self) -> Baseline:
        """A year's consumption in kWh and its bill in €, with neither PV nor battery."""
        load_kw = sum(self.resized(kwp=0).demand.kw.values(), np.zeros(1))
        hours = self.profiles.axis.step_hours * self.profiles.axis.annual_weight
        cost = (load_kw * self.profiles.import_eur_per_kwh).sum()
        return Baseline(float(load_kw.sum() * hours), float(cost * hours))

    def rule(self, name: Any) -> Any:
        """A built-in strategy with the scenario's settings.

        Args:
            name: Any value of `strategy.name` but "optimal".

        Returns:
            A controller for `gridcon.control.simulate`.
        """
        settings, profiles = self.scenario.strategy, self.profiles
        limits = (settings.limit_kw_per_kwp, self.scenario.grid.feed_in_limit_kw_per_kwp)
        limit = next((limit for limit in limits if limit is not None), FALLBACK_LIMIT_KW_PER_KWP)
        pv_forecast = profiles.pv_forecast_kw_per_kwp
        may_trade = self.scenario.battery.trades_with_grid
        shared: dict[str, Any] = {
            "forecast": "adaptive" if settings.forecast == "file" else settings.forecast,
            "pv_forecast_kw": None if pv_forecast is None else self.kwp * pv_forecast,
            "load_forecast_kw": profiles.load_forecast_kw,
            "charge_window": settings.charge_window,
            "discharge_window": settings.discharge_window,
            "grid_charging": may_trade,
        }
        if name == "predictive":
            from gridcon.control.predictive import Predictive  # it loads the solver

            return Predictive(grid_export=may_trade, holidays=self.scenario.load.holidays, **shared)
        return Strategy(
            name,
            limit_kw=limit * self.kwp,
            share=settings.share,
            share_step=settings.share_step,
            slow_from=settings.slow_from,
            **shared,
        )

    def _site(self, consumers: Mapping[str, np.ndarray]) -> Site:
        profiles, limit = self.profiles, self.scenario.grid.feed_in_limit_kw_per_kwp
        first, *others = consumers.values()
        return Site(
            profiles.axis,
            sum(others, first),
            self.kwp * profiles.pv_kw_per_kwp,
            profiles.import_eur_per_kwh,
            profiles.export_eur_per_kwh,
            math.inf if limit is None else limit * self.kwp,
        )

    def __repr__(self) -> str:
        return f"House(kwp={self.kwp:g}, kwh={self.kwh:g}, steps={self.profiles.axis.length})"
