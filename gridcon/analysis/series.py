"""Series over time that are drawn from the flows."""

import numpy as np
import pandas as pd

from gridcon.analysis.dispatch import Dispatch


def exchange(dispatch: Dispatch) -> pd.Series:
    """The power that the site's bus draws from the grid connection.

    Args:
        dispatch: The flows, such as `result.dispatch`.

    Returns:
        The power in each step, in kW. Import is positive, and export is negative.
    """
    grid = [label for label in dispatch.nodes if dispatch.role(label) == "grid"]
    site = [dispatch.site_bus]
    power = dispatch.power(grid, site) - dispatch.power(site, grid)
    return pd.Series(power, dispatch.flows.index, name="exchange_kw")


def storage_power(dispatch: Dispatch) -> pd.DataFrame:
    """The power that each storage delivers.

    Args:
        dispatch: The flows, such as `result.dispatch`.

    Returns:
        A column of kW for each storage. Discharging is positive, and charging is negative.
    """
    labels = dispatch.labels("storage")
    power = {label: dispatch.outflow(label) - dispatch.inflow(label) for label in labels}
    return pd.DataFrame(power, dispatch.flows.index)


def site_flows(dispatch: Dispatch) -> pd.DataFrame:
    """The power that each node at the site's bus gives to it.

    Args:
        dispatch: The flows, such as `result.dispatch`.

    Returns:
        A column of kW for each such node. It is negative where the node takes power.
    """
    bus = dispatch.site_bus
    neighbours = dict.fromkeys(a if b == bus else b for a, b in dispatch.edges if bus in (a, b))
    power = {
        label: dispatch.power([label], [bus]) - dispatch.power([bus], [label])
        for label in neighbours
    }
    return pd.DataFrame(power, dispatch.flows.index, copy=False)


def net_zero_balance(dispatch: Dispatch) -> pd.DataFrame:
    """The site's total generation, consumption and curtailment in each step.

    As in section 9.3 of the GridCON report, generation is taken before curtailment, and a storage
    generates when it discharges and consumes when it charges. Generation less the other two is
    what the site gives to the grid connection.

    Args:
        dispatch: The flows, such as `result.dispatch`.

    Returns:
        A table with the columns `generation_kw`, `consumption_kw` and `curtailed_kw`.
    """
    generation, consumption, curtailed = np.zeros((3, len(dispatch.flows)))
    for label, column in site_flows(dispatch).items():
        power, role = column.to_numpy(), dispatch.role(str(label))
        if role == "curtailment":
            curtailed -= power
        elif role != "grid":
            generation += np.maximum(power, 0)
            consumption += np.maximum(-power, 0)
    totals = {"generation_kw": generation, "consumption_kw": consumption, "curtailed_kw": curtailed}
    return pd.DataFrame(totals, dispatch.flows.index)


def duration_curve(series: pd.Series, step_hours: float | np.ndarray) -> pd.Series:
    """Sort a series from its highest value to its lowest.

    Args:
        series: One value for each step, in any unit.
        step_hours: The length of the steps, in hours: one number, or one for each step.

    Returns:
        The sorted values. The index tells for how many hours each is reached or passed.
    """
    values = series.to_numpy()
    order = np.argsort(-values)
    hours = np.cumsum(np.broadcast_to(step_hours, len(values))[order])
    return pd.Series(values[order], pd.Index(hours, name="hours"), name=series.name)


def duration_curves(dispatch: Dispatch) -> dict[str, pd.Series]:
    """The duration curves of the exchange with the grid and of each storage.

    Args:
        dispatch: The flows, such as `result.dispatch`.

    Returns:
        A `duration_curve` under "exchange_kw", and under "LABEL_kw" and "LABEL_kwh" for the power
        and the content of each storage.
    """
    series = {"exchange_kw": exchange(dispatch)}
    for label, power in storage_power(dispatch).items():
        series[f"{label}_kw"] = power
        if label in dispatch.storage_content:
            series[f"{label}_kwh"] = dispatch.storage_content[label].iloc[: len(power)]
    return {
        name: duration_curve(values.rename(name), dispatch.step_hours)
        for name, values in series.items()
    }
