"""A dispatch as one plain table, whether a solver or the controller made it, and its cost."""

import numpy as np
import pandas as pd

from gridcon.analysis.dispatch import NEGLIGIBLE_KW
from gridcon.solver import Solution
from gridcon.studies.local_grid import result as edges
from gridcon.studies.local_grid.design.plant import Plant
from gridcon.studies.local_grid.scenario import LocalGrid


def make_plant(scenario: LocalGrid, grid_kw: float, battery_kwh: float) -> Plant:
    battery = scenario.battery
    return Plant(
        float(grid_kw),
        battery.c_rate_per_hour * battery_kwh,
        battery.min_level * battery_kwh,
        battery.max_level * battery_kwh,
        battery.charge_efficiency,
        battery.discharge_efficiency,
        battery.self_discharge_per_hour,
        scenario.prl.power_ratio,
    )


def operation_of(solution: Solution) -> pd.DataFrame:
    """The powers in each step, and the battery's content at its start."""
    flows = solution.flows
    unserved = flows.get(edges.EMERGENCY, pd.Series(0.0, flows.index))
    return pd.DataFrame(
        {
            "battery_kw": flows[edges.CHARGE] - flows[edges.DISCHARGE],
            "grid_kw": flows[edges.DRAWN] - flows[edges.FED_IN],
            "curtailed_kw": flows[edges.CURTAILED],
            "unserved_kw": unserved.where(unserved > NEGLIGIBLE_KW, 0.0),
            "content_kwh": solution.storage_content["battery"].to_numpy()[:-1],
        }
    )


def lost_kw(scenario: LocalGrid, operation: pd.DataFrame) -> pd.Series:
    """The power that the study prices as lost: in the grid, in the battery and by curtailment."""
    battery, loss_rate, grid = scenario.battery, scenario.grid.loss_rate, operation["grid_kw"]
    round_trip_loss = 1 - battery.charge_efficiency * battery.discharge_efficiency
    sent = np.where(grid > 0, grid / (1 - loss_rate), -grid)
    charged = operation["battery_kw"].clip(lower=0)
    return loss_rate * sent + round_trip_loss * charged + operation["curtailed_kw"]


def unserved_price(scenario: LocalGrid) -> float:
    """What a kWh of unserved load really costs. The emergency price is mostly a mere penalty."""
    return min(scenario.prices.unserved_eur_per_kwh, scenario.prices.emergency_eur_per_kwh)
