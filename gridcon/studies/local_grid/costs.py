"""What a kW of connection and a kWh of battery cost a year."""

from collections.abc import Iterator
from dataclasses import dataclass

from economics import epc
from gridcon.errors import UnboundedError
from gridcon.studies.local_grid.scenario import Battery, Grid, LocalGrid


@dataclass(frozen=True)
class UnitCosts:
    """Yearly amounts: annuity plus operating cost, and the battery's income."""

    grid_eur_per_kw: float
    battery_eur_per_kwh: float
    prl_eur_per_kwh: float

    @property
    def net_battery_eur_per_kwh(self) -> float:
        return self.battery_eur_per_kwh - self.prl_eur_per_kwh


def unit_costs(scenario: LocalGrid) -> UnitCosts:
    grid, battery, prl, finance = scenario.grid, scenario.battery, scenario.prl, scenario.finance

    def annual(capex: float, part: Grid | Battery) -> float:
        operating = part.operating_cost_share * capex
        return epc(
            capex, finance.years, part.lifetime_years, finance.wacc, part.cost_decrease, operating
        )

    return UnitCosts(
        annual(grid.capex_eur_per_kw, grid),
        annual(battery.capex_eur_per_kwh, battery),
        prl.weeks * prl.eur_per_mw_week / 1000 * scenario.offer_kw_per_kwh,
    )


def require_bounded(scenario: LocalGrid) -> None:
    """Refuse a battery of free size that pays for itself by PRL alone."""
    costs, battery, weeks = unit_costs(scenario), scenario.battery, scenario.prl.weeks
    if costs.net_battery_eur_per_kwh < 0 and battery.kwh is None and battery.max_kwh is None:
        break_even = weeks * costs.battery_eur_per_kwh / costs.prl_eur_per_kwh
        raise UnboundedError(
            f"With {weeks:g} PRL weeks the battery earns more than it costs: "
            f"{costs.prl_eur_per_kwh:.2f} against {costs.battery_eur_per_kwh:.2f} € a year for "
            "each kWh. A larger battery is then always better, so the model is unbounded. "
            f"Keep prl.weeks below {break_even:.2f}, or limit the battery with battery.max_kwh.",
            ("battery",),
        )


def undetermined(scenario: LocalGrid) -> Iterator[str]:
    """What costs nothing has many optima, and the result shows just one of them."""
    costs = unit_costs(scenario)
    if not costs.grid_eur_per_kw and scenario.grid.kw is None:
        yield "The connection costs nothing, so its size is one of many that are as good."
    if not costs.net_battery_eur_per_kwh and scenario.battery.kwh is None:
        yield "The battery costs nothing, so its size is one of many that are as good."
    if not scenario.prices.loss_eur_per_kwh:
        yield (
            "Lost energy costs nothing, so curtailing is as good as feeding in. The curtailment, "
            "the exchange and the losses are those of one of many equally cheap dispatches."
        )
