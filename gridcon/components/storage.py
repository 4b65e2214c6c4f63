"""A battery."""

from oemof import solph
from oemof.solph.components import GenericStorage

from gridcon.components.capacity import Capacity
from gridcon.errors import InputError


def battery(
    bus: solph.Bus,
    kwh: Capacity,
    *,
    min_level: float = 0.1,
    max_level: float = 0.9,
    charge_efficiency: float = 0.95,
    discharge_efficiency: float = 0.95,
    c_rate_per_hour: float | None = 1.0,
    self_discharge_per_hour: float = 1e-5,
    loss_eur_per_kwh: float = 0.0,
    label: str = "battery",
    kw: Capacity | None = None,
    wear_eur_per_kwh: float = 0.0,
    cyclic: bool = True,
    holding_eur_per_kwh: float = 0.0,
) -> GenericStorage:
    """A battery. The defaults are those of the GridCON report.

    Its content E follows solph's balance, with the powers measured at the bus and Δt in hours::

        E[t + 1] = E[t] · (1 − self_discharge_per_hour)^Δt
                   + Δt · charge[t] · charge_efficiency
                   − Δt · discharge[t] / discharge_efficiency

    Args:
        bus: The bus at which it charges and discharges.
        kwh: The nominal capacity, in kWh.
        min_level: The lowest content, as a share of the nominal capacity.
        max_level: The highest content, likewise.
        charge_efficiency: The energy stored over the energy drawn from the bus.
        discharge_efficiency: The energy given to the bus over the energy taken from the store.
        c_rate_per_hour: The limit of charging and discharging at the bus, in kW per nominal kWh.
            None for no such limit.
        self_discharge_per_hour: The share of its content that it loses in an hour.
        loss_eur_per_kwh: The value of lost energy, in €/kWh. The loss of the round trip is paid on
            charging; self-discharge has no price.
        label: The node's label.
        kw: A power in kW that is sized apart, in place of the C rate.
        wear_eur_per_kwh: The cost of each kWh that it delivers, in €/kWh.
        cyclic: Whether it ends as full as it began. If not, it starts at `min_level`.
        holding_eur_per_kwh: The cost of each kWh that it holds, in €/kWh for each step.

    Returns:
        The storage to add to the energy system.
    """
    if not 0 <= min_level <= max_level <= 1:
        raise InputError(f"{label} needs 0 ≤ min_level ≤ max_level ≤ 1: levels are fractions.")
    if not (0 < charge_efficiency <= 1 and 0 < discharge_efficiency <= 1):
        raise InputError(f"The efficiencies of {label} are fractions above 0 and at most 1.")
    round_trip_loss = 1 - charge_efficiency * discharge_efficiency
    c_rate = None if kw else c_rate_per_hour
    charge_kw, discharge_kw = (solph.Investment() if kw or c_rate else None for _ in range(2))
    charge = solph.Flow(
        nominal_capacity=kw.investment() if kw else charge_kw,
        variable_costs=round_trip_loss * loss_eur_per_kwh,
    )
    return GenericStorage(
        label=label,
        nominal_capacity=kwh.investment(),
        inputs={bus: charge},
        outputs={bus: solph.Flow(nominal_capacity=discharge_kw, variable_costs=wear_eur_per_kwh)},
        invest_relation_input_capacity=c_rate,
        invest_relation_output_capacity=c_rate,
        invest_relation_input_output=1 if kw else None,
        min_storage_level=min_level,
        max_storage_level=max_level,
        inflow_conversion_factor=charge_efficiency,
        outflow_conversion_factor=discharge_efficiency,
        loss_rate=self_discharge_per_hour,
        balanced=cyclic,
        storage_costs=holding_eur_per_kwh or None,
        initial_storage_level=None if cyclic else min_level,
    )
