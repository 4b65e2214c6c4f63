"""What the connection needs at most and at least, without optimising (GridCON report, 4.1).

Profiles are in kW, on the same steps.
"""

import numpy as np
import numpy.typing as npt

from gridcon.profiles import kwp_for_saturation


def upper_bound_kw(
    load_kw: npt.ArrayLike, pv_kw: npt.ArrayLike, machine_kw: npt.ArrayLike = 0.0
) -> float:
    """The connection that is enough without battery or curtailment, whenever the machine works.

    It is the larger of the load's peak plus the machine's, and of the highest surplus of PV over
    the load: max(load) · max(limit saturation, saturation) (GridCON report, eq. 17).

    Args:
        load_kw: The base load in each step, in kW.
        pv_kw: The generation in each step, in kW.
        machine_kw: The machine's load in each step, in kW.

    Returns:
        The connection in kW.
    """
    load, pv, machine = map(np.asarray, (load_kw, pv_kw, machine_kw))
    return float(max(load.max() + machine.max(), (pv - load).max()))


def lower_bound_kw(
    load_kw: npt.ArrayLike, pv_kw: npt.ArrayLike, machine_kw: npt.ArrayLike = 0.0
) -> float:
    """The connection that an endless, lossless battery leaves if no PV is curtailed.

    It is the magnitude of the mean residual load: abs(mean(load + machine − PV)) (GridCON report,
    eq. 14).

    Args:
        load_kw: The base load in each step, in kW.
        pv_kw: The generation in each step, in kW.
        machine_kw: The machine's load in each step, in kW.

    Returns:
        The connection in kW.
    """
    load, pv, machine = map(np.asarray, (load_kw, pv_kw, machine_kw))
    return float(abs(load.mean() + machine.mean() - pv.mean()))


def limit_saturation(load_kw: npt.ArrayLike, machine_kw: npt.ArrayLike = 0.0) -> float:
    """The saturation above which PV sets the upper bound.

    It is 1 + max(machine) / max(load) (GridCON report, eq. 18).

    Args:
        load_kw: The base load in each step, in kW.
        machine_kw: The machine's load in each step, in kW.

    Returns:
        The saturation as a fraction, so that 7 is 700 %.
    """
    return float(1 + np.asarray(machine_kw).max() / np.asarray(load_kw).max())


def calibration_line(load_kw: npt.ArrayLike, pv_kw_per_kwp: npt.ArrayLike) -> tuple[float, float]:
    """Slope and intercept of the PV size in kWp over the saturation (GridCON report, eq. 2).

    As in the report, a least-squares line through 21 saturations from 0 to 10.

    Args:
        load_kw: The base load in each step, in kW.
        pv_kw_per_kwp: The PV power in each step, in kW/kWp.

    Returns:
        The slope and the intercept, both in kWp.
    """
    saturations = np.linspace(0, 10, 21)
    sizes = [kwp_for_saturation(load_kw, pv_kw_per_kwp, level) for level in saturations]
    slope, intercept = np.polyfit(saturations, sizes, 1)
    return float(slope), float(intercept)
