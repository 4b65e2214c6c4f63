"""Whether the reserve that the battery is credited with could be delivered at all."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from gridcon.design.reserve import NEARLY_ALL
from gridcon.formatting import format_eur, format_number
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
    income_eur = scenario.credit_eur_per_kwh * added_kwh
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
    possible = weeks[room_kw >= NEARLY_ALL * offer_kw].sum() + len(set(prl.away_weeks))
    if possible < prl.weeks - 1e-9:
        room = f"in at most {possible:.0f} weeks" if possible else "in no week"
        yield (
            f"The battery is credited with {income_eur:,.0f} € a year for "
            f"{format_number(offer_kw)} kW of reserve in {prl.weeks:g} weeks, but the connection "
            f"of {format_number(grid_kw)} kW has room for that beside the load {room}. Unless the "
            f"battery offers from another site, that income cannot be earned. {CURE}"
        )


def checked_credit_warnings(scenario: LocalGrid, battery_kwh: float, weeks: float) -> Iterator[str]:
    """The same once the reserve that is really free is known: `weeks` of the full offer."""
    added_kwh = battery_kwh - scenario.battery.existing_kwh
    if scenario.credit_eur_per_kwh * added_kwh < 0.5:
        return
    credited = scenario.prl.weeks * added_kwh / battery_kwh
    if weeks < NEARLY_ALL * credited:
        yield (
            f"All the reserve that this design can hold equals {format_number(weeks)} weeks of "
            f"its full offer, but it is credited with {format_number(credited)}. {CURE}"
        )


def credit_remark(scenario: LocalGrid, battery_kwh: float, values: Mapping[str, Any]) -> str:
    """What the chapter on a checked reserve says of the credit."""
    prl, added_kwh = scenario.prl, battery_kwh - scenario.battery.existing_kwh
    if prl.mode != "checked":
        return ""
    credit_eur = scenario.credit_eur_per_kwh * added_kwh
    return (
        f" Offering only what pays would earn {format_eur(values['reserve_best_net_eur'])} "
        f"net of the cost of holding it. The design is credited with {format_eur(credit_eur)} "
        f"for {prl.weeks:g} weeks at {prl.eur_per_mw_week:,g} €/MW"
        f"{', and not at the tender prices' if prl.tenders.paths else ''}; this check changes "
        "neither its cost nor the flows further down."
    )
