"""The limits under which a battery can deliver the reserve (FCR) that it offers."""

from collections.abc import Sequence

import numpy as np
import numpy.typing as npt
from oemof.solph.components import GenericStorage

from gridcon.components.connection import GridConnection
from gridcon.errors import InputError
from gridcon.solver import Decision, StepLimit


def reserve_limits(
    offer: Decision,
    battery: GenericStorage,
    connection: GridConnection | Sequence[StepLimit],
    *,
    sustain_hours: float = 0.5,
    away: npt.ArrayLike = False,
    power_ratio: float = 1.0,
) -> list[StepLimit]:
    """The limits that keep a symmetric reserve (FCR) deliverable in every step.

    R is the offer, E the battery's size, c its C rate, l and h its lowest and highest level, η its
    efficiencies, P the connection's size, τ `sustain_hours` and ρ `power_ratio`::

        charge, discharge ≤ c · E − ρ · R                       battery power
        import, export    ≤ P − R                               room in the connection
        l · E + τ · R / η_out ≤ content ≤ h · E − τ · R · η_in  at the step's start and end

    In the steps that are `away`, the battery offers from another site, where only its own size
    limits it::

        R ≤ min(c / ρ, (h − l) / (τ · (1 / η_out + η_in))) · E

    Args:
        offer: The reserve that is offered, in kW.
        battery: As made by `gridcon.components.battery`, on the bus of `connection`. If its power
            is sized apart, that takes the place of c · E, and it cannot be away.
        connection: A transformer, or the upper limits on import and export that take P's place.
        sustain_hours: How long a full call must be delivered in either direction, in hours.
        away: Whether the battery is away, for each step. Add `battery_absence` too, or the battery
            stays in local use.
        power_ratio: Battery power kept for each kW offered. Today's rules ask for 1.25, so that the
            battery can restore its content during a full call.

    Returns:
        The limits to add to the energy system, together with `offer`.
    """
    if not sustain_hours > 0:
        raise InputError(f"A reserve must last for some time, not {sustain_hours} hours.")
    (bus,) = battery.inputs
    low, high = battery.min_storage_level[0], battery.max_storage_level[0]
    drawn = sustain_hours / battery.outflow_conversion_factor[0]
    stored = sustain_hours * battery.inflow_conversion_factor[0]
    home = np.where(away, 0.0, 1.0)
    power: dict = {(bus, battery): 1} if battery.inputs[bus].investment else {}
    if battery.invest_relation_input_capacity is not None:
        c_rate = battery.invest_relation_input_capacity[0]
        elsewhere = min(c_rate, power_ratio * (high - low) / (drawn + stored))
        power = {battery: np.where(away, elsewhere, c_rate)}
    elif np.any(away):
        raise InputError(f"{battery} needs a C rate to offer reserve from another site.")
    if isinstance(connection, GridConnection):
        flows = {
            "import": (connection.transformer_in, bus),
            "export": (bus, connection.transformer_out),
        }
        connection = [StepLimit(name, on, at_most=0, plus={on: 1}) for name, on in flows.items()]

    limits = [
        StepLimit(f"{offer}_{name}", flow, at_most=0, plus=power | {offer: -power_ratio})
        for name, flow in (("charge", (bus, battery)), ("discharge", (battery, bus)))
        if power
    ]
    limits += [
        StepLimit(f"{offer}_{old}", old.on, at_most=old.constant, plus={**old.plus, offer: -home})
        for old in connection
    ]
    floor, ceiling = {battery: low, offer: home * drawn}, {battery: high, offer: -home * stored}
    for when in ("start", "end"):
        limits += [
            StepLimit(f"{offer}_floor_{when}", battery, at_least=0, plus=floor, when=when),
            StepLimit(f"{offer}_ceiling_{when}", battery, at_most=0, plus=ceiling, when=when),
        ]
    return limits


def battery_absence(battery: GenericStorage, away: npt.ArrayLike) -> list[StepLimit]:
    """The limits that keep a battery from charging and discharging while it is away.

    Args:
        battery: As made by `gridcon.components.battery`.
        away: Whether it is away, for each step.

    Returns:
        The two limits to add to the energy system.
    """
    (bus,) = battery.inputs
    limit = np.where(away, 0, np.inf)
    return [
        StepLimit(f"{battery}_away_charge", (bus, battery), at_most=limit),
        StepLimit(f"{battery}_away_discharge", (battery, bus), at_most=limit),
    ]
