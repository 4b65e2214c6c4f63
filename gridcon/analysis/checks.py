"""What a user must be told about a dispatch."""

import numpy as np
import pandas as pd

from gridcon.analysis.dispatch import NEGLIGIBLE_KW, Dispatch
from gridcon.formatting import format_number, format_time


def simultaneous_kwh(dispatch: Dispatch) -> dict[str, float]:
    """The energy that goes into a storage and out again within the same step.

    Args:
        dispatch: The flows, such as `result.dispatch`.

    Returns:
        The kWh over the horizon, by the label of each storage.
    """
    both = {
        label: np.minimum(dispatch.inflow(label), dispatch.outflow(label))
        for label in dispatch.labels("storage")
    }
    return {label: dispatch.kwh(kw * (kw > NEGLIGIBLE_KW)) for label, kw in both.items()}


def emergency_use(dispatch: Dispatch) -> pd.Series:
    """When the emergency sources run, and with how much power.

    Args:
        dispatch: The flows, such as `result.dispatch`.

    Returns:
        Their summed power in kW, for only those steps in which they run.
    """
    power = dispatch.outflow(*dispatch.labels("source", "emergency"))
    return pd.Series(power, dispatch.flows.index, name="emergency_kw")[power > NEGLIGIBLE_KW]


def dispatch_warnings(dispatch: Dispatch) -> list[str]:
    """Warn of load that is not served, and of a storage that is used to waste energy.

    Args:
        dispatch: The flows, such as `result.dispatch`.

    Returns:
        A message for each storage that charges and discharges at one bus in the same step, and one
        if an emergency source runs.
    """
    warnings = [
        f"The storage {label!r} charges and discharges in the same step, {format_number(kwh)} kWh "
        "in all. The model gains by wasting energy in it, for example under a negative price. "
        "A real battery cannot, so the cost is somewhat too low."
        for label, kwh in simultaneous_kwh(dispatch).items()
        if kwh > 0 and _cycles_on_one_bus(dispatch, label)
    ]
    power = dispatch.outflow(*dispatch.labels("source", "emergency"))
    steps = np.flatnonzero(power > NEGLIGIBLE_KW)
    if len(steps):
        first, peak, index = steps[0], power.argmax(), dispatch.flows.index
        warnings.append(
            f"The emergency source supplies {format_number(dispatch.kwh(power))} kWh in "
            f"{len(steps):,} of {len(power):,} steps: first on {format_time(index[first])} with "
            f"{format_number(power[first])} kW, and most on {format_time(index[peak])} with "
            f"{format_number(power[peak])} kW. Without it this load would go unserved."
        )
    return warnings


def _cycles_on_one_bus(dispatch: Dispatch, storage: str) -> bool:
    """A store between two buses is meant to be filled and emptied at once."""
    return any((target, storage) in dispatch.edges for s, target in dispatch.edges if s == storage)
