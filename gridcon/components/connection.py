"""The connection of a local grid to the upstream grid."""

from typing import NamedTuple

from oemof import solph
from oemof.solph.components import Converter, Sink, Source

from gridcon.components.capacity import Capacity
from gridcon.errors import InputError
from gridcon.solver import PairedCapacities


class GridConnection(NamedTuple):
    """The nodes of a connection. Add them all: `energy_system.add(*connection)`.

    Attributes:
        medium_voltage: The bus of the upstream grid.
        supply: The source that feeds that bus.
        feed_in: The sink that takes power from it.
        transformer_in: The converter for import.
        transformer_out: The converter for export.
        pairing: The constraint that gives both converters the same size.
    """

    medium_voltage: solph.Bus
    supply: Source
    feed_in: Sink
    transformer_in: Converter
    transformer_out: Converter
    pairing: PairedCapacities


def grid_connection(
    bus: solph.Bus,
    kw: Capacity,
    *,
    loss_rate: float = 0.0,
    loss_eur_per_kwh: float = 0.0,
    suffix: str = "",
) -> GridConnection:
    """A transformer from `bus` to an upstream grid that gives and takes any power for free.

    A solph Converter has one direction, so the transformer is two of them. Each bears half the
    cost, and their capacities on the side of `bus` are held equal.

    Args:
        bus: The local bus.
        kw: The transformer's size in kW, measured at `bus`.
        loss_rate: The share lost of what is sent, in either direction.
        loss_eur_per_kwh: The value of lost energy, in €/kWh.
        suffix: Added to every label, for a system with several connections.

    Returns:
        The nodes to add to the energy system.
    """
    if not 0 <= loss_rate < 1:
        raise InputError(f"The grid's loss rate is a fraction below 1, not {loss_rate}.")
    upstream = solph.Bus(label=f"medium_voltage{suffix}")
    cost_of_sending = loss_rate * loss_eur_per_kwh
    inward = Converter(
        label=f"transformer_in{suffix}",
        inputs={upstream: solph.Flow(variable_costs=cost_of_sending)},
        outputs={bus: solph.Flow(nominal_capacity=kw.investment(0.5))},
        conversion_factors={bus: 1 - loss_rate},
    )
    outward = Converter(
        label=f"transformer_out{suffix}",
        inputs={
            bus: solph.Flow(nominal_capacity=kw.investment(0.5), variable_costs=cost_of_sending)
        },
        outputs={upstream: solph.Flow()},
        conversion_factors={upstream: 1 - loss_rate},
    )
    return GridConnection(
        upstream,
        Source(label=f"grid_supply{suffix}", outputs={upstream: solph.Flow()}),
        Sink(label=f"grid_feed_in{suffix}", inputs={upstream: solph.Flow()}),
        inward,
        outward,
        PairedCapacities(f"transformer_pair{suffix}", (inward, bus), (bus, outward)),
    )
