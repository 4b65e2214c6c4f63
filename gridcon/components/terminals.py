"""Sources and sinks. A profile has one value for each step, and is read by position."""

import numpy as np
import numpy.typing as npt
from oemof import solph
from oemof.solph.components import Sink, Source

from gridcon.components.capacity import Capacity

EMERGENCY_EUR_PER_KWH = 1e8


def load(bus: solph.Bus, kw: npt.ArrayLike, label: str = "load") -> Sink:
    """A consumer that must be served.

    Args:
        bus: The bus that serves it.
        kw: Its mean power in each step, in kW. The values are read by position.
        label: The node's label.

    Returns:
        The sink to add to the energy system.
    """
    return Sink(label=label, inputs={bus: solph.Flow(fix=_values(kw), nominal_capacity=1)})


def pv(
    bus: solph.Bus,
    kw_per_kwp: npt.ArrayLike,
    kwp: float | Capacity = 1.0,
    label: str = "pv",
    *,
    turns_down: bool = False,
) -> Source:
    """A PV plant that feeds in all it can, unless it `turns_down`.

    To put a price on the power that is not used, add a `curtailment` sink instead.

    Args:
        bus: The bus that it feeds.
        kw_per_kwp: Its mean power in each step, in kW per kWp. The values are read by position.
        kwp: Its size in kWp: a number, or a `Capacity` to optimise.
        label: The node's label.
        turns_down: Whether it may give less than its profile, at no cost.

    Returns:
        The source to add to the energy system.
    """
    size = kwp.investment() if isinstance(kwp, Capacity) else kwp
    flow = solph.Flow(
        nominal_capacity=size, **{"maximum" if turns_down else "fix": _values(kw_per_kwp)}
    )
    return Source(label=label, outputs={bus: flow})


def curtailment(bus: solph.Bus, eur_per_kwh: float = 0.0, label: str = "curtailment") -> Sink:
    """A sink for the power that PV could make but does not.

    Args:
        bus: The bus that the PV feeds.
        eur_per_kwh: The value of curtailed energy, in €/kWh.
        label: The node's label. `gridcon.analyse` knows the role by its first word.

    Returns:
        The sink to add to the energy system.
    """
    return Sink(label=label, inputs={bus: solph.Flow(variable_costs=eur_per_kwh)})


def emergency(
    bus: solph.Bus, eur_per_kwh: float = EMERGENCY_EUR_PER_KWH, label: str = "emergency"
) -> Source:
    """A source so expensive that it runs only where nothing else can, and so shows when that is.

    Args:
        bus: The bus that it feeds.
        eur_per_kwh: The price of load that is not served, in €/kWh.
        label: The node's label. `gridcon.analyse` knows the role by its first word.

    Returns:
        The source to add to the energy system.
    """
    return Source(label=label, outputs={bus: solph.Flow(variable_costs=eur_per_kwh)})


def _values(profile: npt.ArrayLike) -> np.ndarray:
    return np.asarray(profile, dtype=float)
