"""A solved site: its sizes, its flows at the bus, and its money, whatever its assets are."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from economics import Equipment
from gridcon.analysis import Dispatch
from gridcon.analysis.balances import PENALTY_EUR_PER_KWH
from gridcon.analysis.dispatch import NEGLIGIBLE_KW
from gridcon.control.ratings import Ratings
from gridcon.site.assets.battery import Battery
from gridcon.site.assets.grid import EMERGENCY, GRID
from gridcon.site.billing import Bill, Metering, bill
from gridcon.site.model import TARIFF, Site
from gridcon.site.place import Layout
from gridcon.site.reserve import RESERVE
from gridcon.solver import Solution
from gridcon.solver.solution import Edge, Key


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """A site with an optimum of its energy system. Money is for one year, at that year's prices.

    Attributes:
        site: The site.
        layout: What `lay_out` returned for the site alone, or for the first of several, whose
            labels have no suffix.
        solution: What `gridcon.solve` returned for `layout.system`.
    """

    site: Site
    layout: Layout
    solution: Solution

    @cached_property
    def dispatch(self) -> Dispatch:
        """The flows with each node's role, for `gridcon.analysis`."""
        roles = {label: self.layout.roles.get(label) for label in self.solution.nodes}
        return Dispatch.of(self.solution, roles, self.site.bus)

    def power(self, edge: Edge) -> np.ndarray:
        """One flow.

        Args:
            edge: The labels of its source and its target.

        Returns:
            The power in each step, in kW. It is zero if there is no such flow.
        """
        return self._flows[edge] if edge in self._flows else np.zeros(self.site.axis.length)

    def supplied_kw(self, asset: str, bus: str | None = None) -> np.ndarray:
        """What an asset gives to a bus.

        Args:
            asset: The asset's name in `site.assets`.
            bus: The label of the bus; by default the site's.

        Returns:
            The power in each step, in kW. It is negative where the asset takes power.
        """
        bus, labels = bus or self.site.bus, self.layout.owned.get(asset, ())
        flows = (self.power((label, bus)) - self.power((bus, label)) for label in labels)
        return sum(flows, np.zeros(self.site.axis.length))

    def annual_kwh(self, kw: np.ndarray) -> float:
        """The energy of a power, weighted to one year.

        Args:
            kw: The mean power in each step, in kW.

        Returns:
            The energy in kWh a year.
        """
        return float(kw.sum()) * self.site.axis.step_hours * self.site.axis.annual_weight

    @cached_property
    def exchange_kw(self) -> np.ndarray:
        """Import less export at the bus, in kW for each step."""
        return self.power(self.layout.inward) - self.power(self.layout.outward)

    @cached_property
    def unserved_kw(self) -> np.ndarray:
        """The load that is not served in each step, in kW."""
        kw = self.supplied_kw(EMERGENCY)
        return kw * (kw > NEGLIGIBLE_KW)

    @property
    def reserve_kw(self) -> np.ndarray:
        """The reserve that is sold in each step."""
        offer = self.site.reserve and self.site.reserve.offer
        if not offer:
            return np.zeros(self.site.axis.length)
        return self.solution.decisions[RESERVE].clip(0)[offer.blocks]

    @cached_property
    def metering(self) -> Metering:
        """The import and the export at the meter, which is on the grid's side of any loss."""
        kw, efficiency = self.exchange_kw, self.layout.efficiency
        return Metering(self.site.axis, kw.clip(0) / efficiency, (-kw).clip(0) * efficiency)

    @cached_property
    def bill(self) -> Bill:
        """The bill of this dispatch under the site's tariff."""
        return bill(self.site.sheets, self.metering)

    @cached_property
    def sizes(self) -> dict[str, float]:
        """Every size by name. One that has no price or bound is the power that is used or sold."""
        sizes = {}
        for name, size in self.site.sizes.items():
            if not size.is_open:
                sizes[name] = size.largest
            elif size.is_unlimited or name not in self.layout.keys:
                sold_kw = self.reserve_kw if size.asset == GRID else 0.0
                sizes[name] = float((np.abs(self.supplied_kw(size.asset)) + sold_kw).max())
            else:
                found = self.solution.capacities[self.layout.keys[name]]
                is_new = found - size.existing > NEGLIGIBLE_KW
                sizes[name] = min(found, size.largest) if is_new else size.existing
        return sizes

    def battery_sizes(self, name: str) -> tuple[float, float]:
        """The sizes of a battery.

        Args:
            name: The battery's name in `site.assets`.

        Returns:
            Its nominal capacity in kWh, and its power in kW.
        """
        battery: Any = self.site.assets[name]
        keys = (self.site.size_key(name, unit) for unit in ("kwh", "kw"))
        kwh, *kw = (self.sizes[key] for key in keys if key)
        return kwh, battery.power_kw(kwh, *kw)

    @property
    def bought(self) -> list[tuple[float, Equipment]]:
        """How many units of which equipment are new."""
        sizes = self.site.sizes.items()
        return [(self.sizes[key] - s.existing, s.equipment) for key, s in sizes if s.equipment]

    @property
    def investment_eur(self) -> float:
        """What the new equipment costs today, in €."""
        return sum((units * equipment.capex for units, equipment in self.bought), 0.0)

    def capital_eur(self, asset: str | None = None) -> float:
        """The annual cost of what is newly built, with its upkeep and replacements.

        Args:
            asset: The name of one asset; by default all.

        Returns:
            The cost in € a year.
        """
        costs = (
            (self.sizes[name] - size.existing) * size.annual_cost(self.site.finance)
            for name, size in self.site.sizes.items()
            if asset in (None, size.asset) and not size.is_unlimited
        )
        return sum(costs, 0.0)

    @property
    def reserve_income_eur(self) -> float:
        """The income from the reserve that is sold, in € a year."""
        return 0.0 - self.solution.capacity_costs.get(RESERVE, 0.0) / self.site.running_weight

    @cached_property
    def other_eur(self) -> dict[str, float]:
        """Each asset's other costs in € a year, such as fuel, wear or a script's nodes."""
        solution, layout = self.solution, self.layout
        owners = {label: name for name, labels in layout.owned.items() for label in labels}
        owners = {label: name for label, name in owners.items() if name != self.site.bus}

        def owner(key: Key) -> str:
            labels = [key] if isinstance(key, str) else key
            return next((owners[x] for x in labels if owners.get(x, GRID) != GRID), GRID)

        of_sizes = layout.keys.values()
        capacity = [item for item in solution.capacity_costs.items() if item[0] not in of_sizes]
        costs: dict[str, float] = {}
        for key, eur in (*solution.operating_costs.items(), *capacity):
            name = "added" if key == "other" else owner(key)
            costs[name] = costs.get(name, 0.0) + eur / self.site.running_weight
        for name, eur in self._steering_eur.items():
            costs[name] = round(costs.get(name, 0.0) - eur, 9)
        return {name: eur for name, eur in costs.items() if name not in (GRID, TARIFF, RESERVE)}

    @property
    def running_eur(self) -> float:
        """The bill, less market income, plus the other costs."""
        return self.bill.annual_eur() - self.reserve_income_eur + sum(self.other_eur.values())

    @property
    def cost_eur(self) -> float:
        """What the objective stands for, with the true bill in place of the program's."""
        running_eur = self.running_eur + sum(self._steering_eur.values())
        return self.capital_eur() + self.site.running_weight * running_eur

    @cached_property
    def _steering_eur(self) -> dict[str, float]:
        """The prices of a battery's wear in the objective, which nobody pays."""
        return {
            name: battery.steering.eur_per_kwh * self.annual_kwh(self.power((name, self.site.bus)))
            + self.solution.operating_costs.get(name, 0.0) / self.site.running_weight
            for name, battery in self.site.of_kind(Battery).items()
            if any(battery.steering)
        }

    @property
    def cost_without_emergency_eur(self) -> float:
        """The objective less the emergency supply. It is summed anew, since a penalty drowns it."""
        solution, edge = self.solution, (EMERGENCY, self.site.bus)
        operating = [eur for key, eur in solution.operating_costs.items() if key != edge]
        return sum([*solution.capacity_costs.values(), *operating])

    @property
    def money_eur(self) -> float:
        """The objective without a penalty on unserved load, which is no money."""
        price = getattr(self.site.assets.get(EMERGENCY), "eur_per_kwh", 0.0)
        edge = EMERGENCY, self.site.bus
        is_paid = price > PENALTY_EUR_PER_KWH and self.solution.operating_costs.get(edge)
        return self.cost_without_emergency_eur if is_paid else self.solution.objective

    def exchange_limits_kw(self) -> tuple[np.ndarray, np.ndarray]:
        """The limits of the connection, at the sizes that were chosen.

        Returns:
            The most import and the most export in each step, in kW. They are infinite where there
            is no limit.
        """
        limits = np.full((2, self.site.axis.length), np.inf)
        for limit in self.layout.exchange_limits():
            moving = sum(f * self.solution.capacities[key] for key, f in limit.plus.items())
            row = limits[int(limit.on == self.layout.outward)]
            np.minimum(row, limit.constant + moving, out=row)
        return limits[0], limits[1]

    def operation(self, battery: str) -> pd.DataFrame:
        """The dispatch of one battery beside the connection.

        Args:
            battery: The battery's name in `site.assets`.

        Returns:
            A row for each step. `battery_kw` is positive when charging, and `grid_kw` when
            importing. `content_kwh` is the content at the step's start. The other columns are
            `curtailed_kw`, `unserved_kw`, `import_limit_kw` and `export_limit_kw`.
        """
        import_limit_kw, export_limit_kw = self.exchange_limits_kw()
        columns = {
            "battery_kw": -self.supplied_kw(battery),
            "grid_kw": self.exchange_kw,
            "curtailed_kw": -self.supplied_kw("curtailment"),
            "unserved_kw": self.unserved_kw,
            "content_kwh": self.solution.storage_content[battery].to_numpy()[:-1],
            "import_limit_kw": import_limit_kw,
            "export_limit_kw": export_limit_kw,
        }
        return pd.DataFrame(columns, self.solution.flows.index)

    def ratings(self, battery: str) -> Ratings:
        """The physical limits of one battery and the connection, at the sizes that were chosen.

        Args:
            battery: The battery's name in `site.assets`.

        Returns:
            The powers, contents and efficiencies that the check of a reserve takes.
        """
        site, asset = self.site, self.site.assets[battery]
        ratio = site.reserve.power_ratio if site.reserve else 1.0
        grid_kw = self.sizes[site.grid_size_key]
        return asset.ratings(*self.battery_sizes(battery), grid_kw, ratio)  # type: ignore[attr-defined]

    @cached_property
    def _flows(self) -> dict[Edge, np.ndarray]:
        flows = self.solution.flows
        return dict(zip(flows.columns, flows.to_numpy().T, strict=True))
