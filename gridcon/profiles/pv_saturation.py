"""PV saturation: by how many times PV's feed-in peak exceeds the peak of the load."""

import numpy as np
import numpy.typing as npt
import pandas as pd

from gridcon.errors import InputError


def saturation(load_kw: npt.ArrayLike, pv_kw: npt.ArrayLike) -> float:
    """The highest surplus of PV over the load, divided by the highest load.

    This is eq. 1 of the GridCON report::

        S = max(pv − load) / max(load)

    Args:
        load_kw: The load in each step, in kW.
        pv_kw: The PV power in the same steps, in kW.

    Returns:
        The saturation S. Above 1, PV needs a stronger connection than the load does. It is negative
        if PV never covers the load.
    """
    load, pv = _checked(load_kw, pv_kw)
    return float((pv - load).max() / load.max())


def kwp_for_saturation(
    load_kw: npt.ArrayLike, pv_kw_per_kwp: npt.ArrayLike, saturation: float
) -> float:
    """The largest PV size that has a given saturation: the inverse of `saturation`.

    Args:
        load_kw: The load in each step, in kW.
        pv_kw_per_kwp: The PV power in the same steps, in kW per kWp.
        saturation: The saturation that is wanted.

    Returns:
        The size in kWp.
    """
    load, pv = _checked(load_kw, pv_kw_per_kwp)
    if pv.max() <= 0:
        raise InputError("The PV profile is never above zero, so no size reaches a saturation.")
    peak_kw = load.max()
    least = -load.min() / peak_kw
    if not least <= saturation < np.inf:
        raise InputError(
            f"The saturation must be at least {least:.4g}, its value without PV, not {saturation}."
        )
    sunny = pv > 0
    return max(float(((saturation * peak_kw + load[sunny]) / pv[sunny]).min()), 0.0)


def _checked(load_kw: npt.ArrayLike, pv_kw: npt.ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    load, pv = np.asarray(load_kw, dtype=float), np.asarray(pv_kw, dtype=float)
    indexes = [kw.index for kw in (load_kw, pv_kw) if isinstance(kw, pd.Series)]
    if load.shape != pv.shape or any((index != indexes[0]).any() for index in indexes[1:]):
        raise InputError("Load and PV must cover the same steps to give a saturation.")
    if not (np.isfinite(load).all() and np.isfinite(pv).all()):
        raise InputError("Load and PV must have a value in every step to give a saturation.")
    if load.max(initial=0) <= 0:
        raise InputError("Without a load there is no PV saturation. Give the PV size in kWp.")
    return load, pv
