"""Whether the reserve that the battery is credited with could be delivered at all."""

from collections.abc import Iterator

import numpy as np

from gridcon.formatting import format_number
from gridcon.studies.local_grid.costs import unit_costs
from gridcon.studies.local_grid.profiles import Profiles
from gridcon.studies.local_grid.scenario import LocalGrid

_WEEK_HOURS = 168
CURE = (
    "Set prl.mode = optimised to size with reserve that can be delivered, or prl.weeks = 0 to "
    "size without the credit."
)


def credit_warnings(
    scenario: LocalGrid, profiles: Profiles | None, grid_kw: float, battery_kwh: float
) -> Iterator[str]:
    """Warn if even an upper bound on the reserve is below the credited offer in too many weeks.

    A reserve R needs room in the connection P. With the net load n and the battery's power B:

        R ≤ P − mean of n in the week,  and  n − (B − R) ≤ P − R in every step

    Without `profiles`, the net load is not known, and counts as zero.
    """
    prl, battery = scenario.prl, scenario.battery
    added_kwh = battery_kwh - battery.existing_kwh
    offer_kw = scenario.offer_kw_per_kwh * added_kwh
    income_eur = unit_costs(scenario).prl_eur_per_kwh * added_kwh
    if income_eur < 0.5:
        return
    room_kw, weeks = np.array([grid_kw]), np.array([53.0])
    if profiles is not None:
        axis = profiles.axis
        given = (profiles.load_kw, profiles.machine_kw, profiles.generation_kw)
        load, machine, generation = (kw.to_numpy() for kw in given)
        net_kw = load + machine - generation
        starts = np.arange(0, axis.length, round(_WEEK_HOURS / axis.step_hours))
        steps = np.diff(starts, append=axis.length)
        mean_kw = np.add.reduceat(net_kw, starts) / steps
        spare_kw = grid_kw + battery.c_rate_per_hour * battery_kwh
        by_power = (spare_kw - np.maximum.reduceat(net_kw, starts)) / (1 + prl.power_ratio)
        room_kw = np.minimum(grid_kw - mean_kw.clip(0), by_power)
        weeks = 53.0 * steps / axis.length
    possible = weeks[room_kw >= 0.99 * offer_kw].sum() + len(set(prl.away_weeks))
    if possible < prl.weeks - 1e-9:
        room = f"in at most {possible:.0f} weeks" if possible else "in no week"
        yield (
            f"The battery is credited with {income_eur:,.0f} € a year for "
            f"{format_number(offer_kw)} kW of reserve in {prl.weeks:g} weeks, but the connection "
            f"of {format_number(grid_kw)} kW has room for that beside the load {room}. Unless the "
            f"battery offers from another site, that income cannot be earned. {CURE}"
        )
