"""A site, and the one builder of its energy system."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from oemof import solph

from gridcon.errors import InputError
from gridcon.site.assets.asset import Asset
from gridcon.site.assets.grid import EMERGENCY, GRID, Emergency, Grid
from gridcon.site.billing import PriceSheet
from gridcon.site.finance import Finance, Size
from gridcon.site.place import Layout, Place
from gridcon.site.reserve import RESERVE, Offer, Reserve
from gridcon.solver import CapacityConstraint
from gridcon.timeseries.axis import TimeAxis

TARIFF = "tariff"


@dataclass(frozen=True, eq=False, repr=False)
class Site:
    """Everything behind one meter, with its series read. Every study's model is one of these.

    Attributes:
        axis: The steps.
        assets: By the name that labels their nodes. The connection is called "grid".
        profiles: The series of each asset that has one, or what else its `read` gives.
        sizes: By their summary key. An asset that has none here gets those of its own keys.
        sheets: The tariff's price sheets.
        sheet: The position of the sheet that the linear program takes.
        exporting: Where export pays more than import costs, the price of one side holds both ways,
            so that the program gains nothing by doing both. This says for each step whether that
            side is export. With None, both prices stand.
        reserve: The terms on which a battery offers FCR, or None.
        finance: The period, the cost of capital and the budget.
        loss_eur_per_kwh: A value of the energy that is lost or curtailed, beside any tariff.
        running_weight: Multiplies all costs but those of what is built.
        bus: The label of the site's bus.
    """

    axis: TimeAxis
    assets: Mapping[str, Asset]
    profiles: Mapping[str, Any]
    sizes: Mapping[str, Size] = field(default_factory=dict)
    sheets: tuple[PriceSheet, ...] = (PriceSheet(),)
    sheet: int = 0
    exporting: np.ndarray | None = None
    reserve: Reserve | None = None
    finance: Finance = field(default_factory=Finance)
    loss_eur_per_kwh: float = 0.0
    running_weight: float = 1.0
    bus: str = "site"

    def __post_init__(self) -> None:
        sizes = {key: size for key, size in self.sizes.items() if size.asset in self.assets}
        given = {(size.asset, size.unit) for size in sizes.values()}
        for name, asset in self.assets.items():
            for unit, size in asset.sizes().items():
                if (name, unit) not in given:
                    sizes[f"{name}_{unit}"] = replace(size, asset=name, unit=unit)
        object.__setattr__(self, "sizes", sizes)

    @property
    def grid(self) -> Grid:
        """The connection."""
        grid = self.assets[GRID]
        assert isinstance(grid, Grid)
        return grid

    @property
    def grid_size_key(self) -> str:
        """The name of the connection's size."""
        return next(key for key, size in self.sizes.items() if size.asset == GRID)

    def of_kind(self, kind: Any) -> dict[str, Any]:
        """Select assets by their class.

        Args:
            kind: A class of asset, or a union of several.

        Returns:
            Those assets by name.
        """
        return {name: asset for name, asset in self.assets.items() if isinstance(asset, kind)}

    def size_key(self, asset: str, unit: str) -> str | None:
        """Find the name of an asset's size.

        Args:
            asset: The asset's name.
            unit: The unit as keys spell it, such as "kwh".

        Returns:
            Its key in `sizes`; None if the asset has no size in that unit.
        """
        keys = (key for key, size in self.sizes.items() if (size.asset, size.unit) == (asset, unit))
        return next(keys, None)

    def with_sizes(self, sizes: Mapping[str, Size]) -> Self:
        """Replace some sizes.

        Args:
            sizes: The new sizes, by their keys in the attribute `sizes`.

        Returns:
            A copy of the site.
        """
        return replace(self, sizes={**self.sizes, **sizes})

    def held(self, sizes: Mapping[str, float]) -> Self:
        """Fix some sizes, such as those of an optimum.

        Args:
            sizes: Totals in kW, kWh or kWp, by key. Unknown keys are ignored, and so are sizes that
                have neither a price nor a bound.

        Returns:
            A copy of the site. If no investment is left open, it has no budget.
        """
        site = self.with_sizes(
            {
                key: self.sizes[key].held_at(size)
                for key, size in sizes.items()
                if key in self.sizes and not self.sizes[key].is_unlimited
            }
        )
        if any(size.is_open and size.equipment for size in site.sizes.values()):
            return site
        return site.without_budget()

    def without_budget(self) -> Self:
        """Lift the limit on the investment.

        Returns:
            A copy of the site.
        """
        return replace(self, finance=self.finance.model_copy(update={"budget_eur": None}))

    def with_asset(self, name: str, asset: Asset) -> Self:
        """Add an asset, or replace the one of that name.

        Args:
            name: The name that labels its nodes.
            asset: The asset. No files are read for it.

        Returns:
            A copy of the site.
        """
        return replace(self, assets={**self.assets, name: asset})

    def without(self, *names: str) -> Self:
        """Take assets away.

        Args:
            names: Their names.

        Returns:
            A copy of the site. It offers no reserve if the battery for that is gone.
        """
        assets = {name: asset for name, asset in self.assets.items() if name not in names}
        reserve = self.reserve if self.reserve and self.reserve.battery in assets else None
        return replace(self, assets=assets, reserve=reserve)

    def with_emergency(self, eur_per_kwh: float) -> Self:
        """Add a supply for the load that nothing else can serve.

        Args:
            eur_per_kwh: Its price, in €/kWh.

        Returns:
            A copy of the site.
        """
        capped = self.grid.unserved_eur_per_kwh is not None
        return self.with_asset(EMERGENCY, Emergency(eur_per_kwh=eur_per_kwh, capped=capped))

    def offering(self, offer: Offer | None) -> Self:
        """Change what is offered of the site's reserve.

        Args:
            offer: The blocks, prices and bounds of the offer; None to sell none.

        Returns:
            A copy of the site. A site without `reserve` stays as it is.
        """
        return replace(self, reserve=self.reserve and replace(self.reserve, offer=offer))

    def bus_prices(self) -> tuple[Any, Any]:
        """The prices of energy on the site's side of any loss in the connection.

        Returns:
            The cost of import and the pay for export, in €/kWh. Each is one number, or one for each
            step.
        """
        buy, sell = self.sheets[self.sheet].prices()
        efficiency = 1 - self.grid.loss_rate
        return buy / efficiency, sell * efficiency

    def __repr__(self) -> str:
        return f"Site(assets={list(self.assets)}, steps={self.axis.length})"


def empty_system(axis: TimeAxis) -> solph.EnergySystem:
    """As `solph.EnergySystem(timeindex=axis.edges)`, without its slow way to the step lengths."""
    system = solph.EnergySystem()
    system.timeindex = axis.edges
    system.timeincrement = pd.Series(np.full(axis.length, axis.step_hours), copy=False)
    return system


def lay_out(
    site: Site, system: solph.EnergySystem | None = None, suffix: str = "", weight: float = 1.0
) -> Layout:
    """Build a site's nodes. The objective is the cost of a year, in €.

    Args:
        site: The site.
        system: The energy system to add them to; by default a new one.
        suffix: Ends every label, for a system with several sites or years.
        weight: Multiplies all costs.

    Returns:
        The layout. Its `system` is the energy system, and its `bus` is the site's bus. `Outcome`
        needs it to read the optimum.
    """
    layout = Layout(
        empty_system(site.axis) if system is None else system,
        site.axis,
        solph.Bus(label=site.bus + suffix),
        site.finance,
        site.sizes,
        _one_way_prices(site),
        1 - site.grid.loss_rate,
        suffix,
        weight,
        weight * site.running_weight,
        site.loss_eur_per_kwh,
        site=site,
    )
    layout.add(site.bus, [layout.bus])
    for carrier in dict.fromkeys(filter(None, (asset.carrier for asset in site.assets.values()))):
        layout.buses[carrier] = solph.Bus(label=layout.named(carrier))
        layout.add(site.bus, [layout.buses[carrier]])
    places = {name: Place(layout, name, site.profiles.get(name)) for name in site.assets}
    for name, asset in site.assets.items():
        places[name].note_sizes(layout.add(name, asset.nodes(places[name]), asset.role))
    _add_tariff(site, layout)
    for name, asset in site.assets.items():
        layout.add(name, asset.limits(places[name]))
    if site.reserve:
        layout.add(RESERVE, site.reserve.nodes(layout))
    _add_budget(site, layout)
    return layout


def _one_way_prices(site: Site) -> tuple[Any, Any]:
    buy, sell = site.bus_prices()
    if site.exporting is None or not np.any(sell > buy):
        return buy, sell
    own_side = np.where(site.exporting, sell, buy)
    return np.where(sell > buy, own_side, buy), np.where(sell > buy, own_side, sell)


def _add_tariff(site: Site, layout: Layout) -> None:
    buy, sell = layout.prices
    for edge, price in ((layout.inward, buy), (layout.outward, -sell)):
        if np.any(price):
            flow = layout.flow(edge)
            flow.variable_costs = flow.variable_costs[0] + layout.price(price)
    for term in site.sheets[site.sheet].terms:
        layout.add(TARIFF, term.nodes(layout))


def _add_budget(site: Site, layout: Layout) -> None:
    if (budget_eur := site.finance.budget_eur) is None:
        return
    prices, spent_eur, there_eur = {}, 0.0, 0.0
    for name, size in site.sizes.items():
        if size.equipment and size.is_open:
            prices[layout.keys[name]] = size.equipment.capex
            there_eur += size.equipment.capex * size.existing
        elif size.equipment:
            spent_eur += size.equipment.capex * (size.largest - size.existing)
    if spent_eur > budget_eur * (1 + 1e-6):
        raise InputError(
            f"The fixed sizes cost {spent_eur:,.0f} €, but finance.budget_eur is "
            f"{budget_eur:,.0f}. Raise the budget, or give a size as max_… to leave it open."
        )
    if any(prices.values()):
        left_eur = max(budget_eur - spent_eur, 0.0) + there_eur
        layout.add("budget", [CapacityConstraint(layout.named("budget"), prices, at_most=left_eur)])
