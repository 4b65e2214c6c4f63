"""Sources and sinks. A profile has one value for each step, and is read by position."""

import numpy as np
import numpy.typing as npt
from oemof import solph
from oemof.solph.components import Sink, Source

from gridcon.components.capacity import Capacity

EMERGENCY_EUR_PER_KWH = 1e8


def load(bus: solph.Bus, kw: npt.ArrayLike, label: str = "load") -> Sink:
    """A consumer that must be served."""
    return Sink(label=label, inputs={bus: solph.Flow(fix=_values(kw), nominal_capacity=1)})


def pv(
    bus: solph.Bus,
    kw_per_kwp: npt.ArrayLike,
    kwp: float | Capacity = 1.0,
    label: str = "pv",
    *,
    turns_down: bool = False,
) -> Source:
    """A PV plant that feeds in all it can. `curtailment` or `turns_down` allows less."""
    size = kwp.investment() if isinstance(kwp, Capacity) else kwp
    flow = solph.Flow(
        nominal_capacity=size, **{"maximum" if turns_down else "fix": _values(kw_per_kwp)}
    )
    return Source(label=label, outputs={bus: flow})


def curtailment(bus: solph.Bus, eur_per_kwh: float = 0.0, label: str = "curtailment") -> Sink:
    """A sink for the power that PV could make but does not, at the value of that energy."""
    return Sink(label=label, inputs={bus: solph.Flow(variable_costs=eur_per_kwh)})


def emergency(
    bus: solph.Bus, eur_per_kwh: float = EMERGENCY_EUR_PER_KWH, label: str = "emergency"
) -> Source:
    """A source so expensive that it runs only where nothing else can, and so shows when that is."""
    return Source(label=label, outputs={bus: solph.Flow(variable_costs=eur_per_kwh)})


def _values(profile: npt.ArrayLike) -> np.ndarray:
    return np.asarray(profile, dtype=float)
