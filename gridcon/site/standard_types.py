"""Electrical data of common cables, overhead lines and transformers.

They are pandapower's standard types (github.com/e2nIEE/pandapower, `pandapower/std_types.py`).
The NAYY sizes that it lacks are from eDisGo (github.com/openego/eDisGo,
`edisgo/equipment/equipment-parameters_LV_cables.csv`), which states no capacitance.
"""

import math
from typing import NamedTuple

import numpy as np

HERTZ = 50.0
SOURCE = "pandapower's standard types"

_OHM_PER_MH = 2 * math.pi * HERTZ / 1000
_LOWEST_HIGH_KV = 52.0


class Conductor(NamedTuple):
    """One three-phase circuit. `max_kv` is the highest nominal voltage that it is made for."""

    r_ohm_per_km: float
    x_ohm_per_km: float
    c_nf_per_km: float
    ampacity_a: float
    max_kv: float


CONDUCTORS = {
    "NAYY 4x35": Conductor(0.868, 0.271 * _OHM_PER_MH, 0, 123, 1),  # eDisGo
    "NAYY 4x50": Conductor(0.642, 0.083, 210, 142, 1),
    "NAYY 4x95": Conductor(0.320, 0.261 * _OHM_PER_MH, 0, 215, 1),  # eDisGo
    "NAYY 4x120": Conductor(0.225, 0.080, 264, 242, 1),
    "NAYY 4x150": Conductor(0.208, 0.080, 261, 270, 1),
    "NAYY 4x185": Conductor(0.164, 0.256 * _OHM_PER_MH, 0, 313, 1),  # eDisGo
    "NAYY 4x240": Conductor(0.125, 0.254 * _OHM_PER_MH, 0, 364, 1),  # eDisGo
    "NAYY 4x300": Conductor(0.100, 0.279 * _OHM_PER_MH, 0, 419, 1),  # eDisGo
    "NA2XS2Y 1x70": Conductor(0.443, 0.132, 190, 220, 20),
    "NA2XS2Y 1x95": Conductor(0.313, 0.132, 216, 252, 20),
    "NA2XS2Y 1x120": Conductor(0.253, 0.119, 230, 283, 20),
    "NA2XS2Y 1x150": Conductor(0.206, 0.116, 250, 319, 20),
    "NA2XS2Y 1x185": Conductor(0.161, 0.117, 273, 362, 20),
    "NA2XS2Y 1x240": Conductor(0.122, 0.112, 304, 421, 20),
    "48-AL1/8-ST1A": Conductor(0.5939, 0.372, 9.5, 210, 20),
    "70-AL1/11-ST1A": Conductor(0.4132, 0.36, 9.7, 290, 20),
    "94-AL1/15-ST1A": Conductor(0.3060, 0.35, 10, 350, 20),
}


class Nameplate(NamedTuple):
    """A transformer. The short-circuit voltage is a share of the rated voltage."""

    kva: float
    short_circuit_voltage: float
    copper_loss_kw: float
    no_load_loss_kw: float


_FROM_20_KV = (
    Nameplate(250, 0.06, 3.6, 0.8),
    Nameplate(400, 0.06, 5.7, 1.35),
    Nameplate(630, 0.06, 7.6, 1.65),
)
_FROM_110_KV = (
    Nameplate(25_000, 0.12, 102.5, 14),
    Nameplate(40_000, 0.162, 136.0, 18),
    Nameplate(63_000, 0.18, 201.6, 22),
)


def usual_nameplate(kva: float, primary_kv: float) -> Nameplate:
    """A transformer of any rating, in kVA, from the types for 20/0.4 kV or for 110/20 kV.

    Between two types, the values are interpolated. Beyond the types, the nearest is scaled, so
    that its losses keep their share of the rating.
    """
    types = _FROM_110_KV if primary_kv >= _LOWEST_HIGH_KV else _FROM_20_KV
    ratings, *columns = np.transpose(types)
    voltage, copper_kw, no_load_kw = (float(np.interp(kva, ratings, each)) for each in columns)
    scale = kva / float(np.clip(kva, ratings[0], ratings[-1]))
    return Nameplate(kva, voltage, scale * copper_kw, scale * no_load_kw)
