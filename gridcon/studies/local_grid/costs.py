"""What a kW of connection and a kWh of battery cost a year."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from math import inf

from gridcon.errors import UnboundedError
from gridcon.site import Finance, Size
from gridcon.studies.local_grid.scenario import Annuities, LocalGrid

GRID_KW, STORAGE_KWH = "grid_kw", "storage_kwh"


@dataclass(frozen=True)
class UnitCosts:
    """Yearly amounts: annuity plus operating cost, and the battery's income."""

    grid_eur_per_kw: float
    battery_eur_per_kwh: float
    fcr_eur_per_kwh: float

    @property
    def net_battery_eur_per_kwh(self) -> float:
        return self.battery_eur_per_kwh - self.fcr_eur_per_kwh


@lru_cache(maxsize=8)
def finance_of(terms: Annuities) -> Finance:
    return Finance.model_construct(**dict(terms))


def sizes_of(scenario: LocalGrid) -> dict[str, Size]:
    """Here a size may always grow beyond what exists. New battery is credited with reserve."""
    grid, battery, credit = scenario.grid, scenario.battery, scenario.credit_eur_per_kwh
    connection = replace(Size.of(grid, "kw"), fixed=grid.kw, asset="grid", unit="kw")
    storage = replace(Size.of(battery, "kwh"), fixed=battery.kwh, asset="battery", unit="kwh")
    return {GRID_KW: connection, STORAGE_KWH: replace(storage, annual_eur=-credit)}


def unit_costs(scenario: LocalGrid, sizes: Mapping[str, Size] | None = None) -> UnitCosts:
    """Those of the scenario, or of a site's `sizes`, which a catalogue may have priced anew."""
    sizes, finance = sizes or sizes_of(scenario), finance_of(scenario.finance)
    grid, battery = (sizes[key].annual_cost(finance) for key in (GRID_KW, STORAGE_KWH))
    credit = 0.0 - sizes[STORAGE_KWH].annual_eur
    return UnitCosts(grid, battery + credit, credit)


def require_bounded(scenario: LocalGrid, sizes: Mapping[str, Size]) -> None:
    """Refuse a battery of free size that pays for itself by FCR alone."""
    costs, weeks = unit_costs(scenario, sizes), scenario.prl.weeks
    if costs.net_battery_eur_per_kwh < 0 and sizes[STORAGE_KWH].largest == inf:
        break_even = weeks * costs.battery_eur_per_kwh / costs.fcr_eur_per_kwh
        raise UnboundedError(
            f"With {weeks:g} PRL weeks the battery earns more than it costs: "
            f"{costs.fcr_eur_per_kwh:.2f} against {costs.battery_eur_per_kwh:.2f} € a year for "
            "each kWh. A larger battery is then always better, so the model is unbounded. "
            f"Keep prl.weeks below {break_even:.2f}, or limit the battery with battery.max_kwh.",
            ("battery",),
        )


def undetermined(scenario: LocalGrid, costs: UnitCosts) -> Iterator[str]:
    """What costs nothing has many optima, and the result shows just one of them."""
    if not costs.grid_eur_per_kw and scenario.grid.kw is None:
        yield "The connection costs nothing, so its size is one of many that are as good."
    if not costs.net_battery_eur_per_kwh and scenario.battery.kwh is None:
        yield "The battery costs nothing, so its size is one of many that are as good."
    if not scenario.prices.loss_eur_per_kwh:
        yield (
            "Lost energy costs nothing, so curtailing is as good as feeding in. The curtailment, "
            "the exchange and the losses are those of one of many equally cheap dispatches."
        )
