"""Run a battery through a site's time series, by a built-in strategy or by a Python function."""

import math
from collections.abc import Callable
from numbers import Real
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from gridcon.control import kernels
from gridcon.control.battery import Battery
from gridcon.control.operation import Operation
from gridcon.control.site import Site, clock_hours
from gridcon.errors import InputError


class Step(NamedTuple):
    """All that a strategy of your own is shown: the present. It may remember the past itself.

    Attributes:
        number: Counts the steps from 0.
        hours: The length of a step.
        clock: The local time of day at the step's start, in hours.
        load_kw: The mean load in this step.
        pv_kw: What the PV could deliver in this step.
        surplus_kw: PV less load and the battery's standby use.
        import_eur_per_kwh: The price of import in this step.
        export_eur_per_kwh: The pay for export in this step.
        feed_in_limit_kw: The most that may be exported.
        content_kwh: The usable energy in the battery at the step's start.
        battery: The battery's data.
    """

    number: int
    hours: float
    clock: float
    load_kw: float
    pv_kw: float
    surplus_kw: float
    import_eur_per_kwh: float
    export_eur_per_kwh: float
    feed_in_limit_kw: float
    content_kwh: float
    battery: Battery


OwnStrategy = Callable[[Step], float]
"""Returns the power to ask of the battery in kW: positive to charge, negative to discharge."""


@runtime_checkable
class Controller(Protocol):
    """What `Strategy`, `Predictive`, `PeakShaving` and `WorkPlan` have in common."""

    def run(self, site: Site, battery: Battery) -> np.ndarray:
        """Run a battery through all steps of a site.

        Args:
            site: The load, the PV, the prices and the limits.
            battery: The battery, as `Battery.checked` returns it.

        Returns:
            The power into the battery in each step, in kW, within its limits of power and content.
            It is negative when the battery discharges.
        """


def simulate(site: Site, battery: Battery, strategy: Controller | OwnStrategy) -> Operation:
    """Simulate a battery at a site, step by step.

    Args:
        site: The load, the PV, the prices and the limits.
        battery: The battery's data.
        strategy: A `Controller`, or a function of your own. The function gets a `Step`, and returns
            the power to ask for in kW: positive to charge, negative to discharge. The battery
            delivers as much of that as it can.

    Returns:
        The flows in each step, and their totals.
    """
    battery = battery.checked()
    if callable(strategy) or not isinstance(strategy, Controller):
        return Operation(site, battery, _run_function(site, battery, strategy))
    minds_prices = getattr(strategy, "minds_prices", False)
    return Operation(site, battery, strategy.run(site, battery), minds_prices)


def _run_function(site: Site, battery: Battery, strategy: OwnStrategy) -> np.ndarray:
    if not callable(strategy):
        raise InputError(f"A strategy is a Strategy(name) or a function, not {strategy!r}.")
    # From Python, the plain function is quicker to call than the compiled one.
    deliver = getattr(kernels.deliver, "py_func", kernels.deliver)
    hours, limit_kw = site.step_hours, site.feed_in_limit_kw
    series = (
        clock_hours(site.axis),
        site.load_kw,
        site.pv_kw,
        site.surplus_kw - battery.standby_kw,
        site.import_eur_per_kwh,
        site.export_eur_per_kwh,
    )
    power_kw, content = np.empty(site.axis.length), battery.start_kwh
    # Buffers yield plain floats, which are quicker than numpy's.
    for number, measured in enumerate(zip(*(values.data for values in series), strict=True)):
        step = Step._make((number, hours, *measured, limit_kw, content, battery))
        asked = strategy(step)
        if not isinstance(asked, float | Real) or math.isnan(asked):
            raise InputError(
                f"The strategy returned {asked!r} at {site.axis.index[number]}. It must always "
                "return a power in kW: positive to charge, negative to discharge, 0 to rest."
            )
        # Curtailing all PV is the most that can be done to keep the feed-in limit.
        asked = max(float(asked), min(step.surplus_kw - step.pv_kw - limit_kw, 0.0))
        power_kw[number], content = deliver(battery, content, asked, hours)
    return power_kw
