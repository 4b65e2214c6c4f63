"""The power of a PV plant, from weather."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from gridcon.errors import InputError
from gridcon.profiles.weather import Weather
from gridcon.profiles.weather.record import ASSUMED_WIND_M_PER_S
from gridcon.timeseries.align import Aligned, align
from gridcon.timeseries.axis import TimeAxis
from gridcon.timeseries.means import Floats

__all__ = ["Face", "PvSystem", "pv_profile"]

Mounting = Literal["free", "roof", "integrated"]

# pvlib's names for the coefficients of Sandia's temperature model.
_MOUNTINGS = {
    "free": "open_rack_glass_polymer",
    "roof": "close_mount_glass_glass",
    "integrated": "insulated_back_glass_polymer",
}


@dataclass(frozen=True)
class Face:
    """A plane of modules.

    Attributes:
        tilt_deg: The tilt from the horizontal, from 0 to 90°.
        azimuth_deg: The compass direction: 90° is east, 180° south and 270° west.
        share: Its part of the plant's kWp, in proportion to those of the other faces.
    """

    tilt_deg: float = 30.0
    azimuth_deg: float = 180.0
    share: float = 1.0

    def __post_init__(self) -> None:
        if not (0 <= self.tilt_deg <= 90 and 0 <= self.azimuth_deg <= 360):
            raise InputError(
                f"A face has a tilt from 0 to 90° and an azimuth from 0 to 360° (180 is south), "
                f"not {self.tilt_deg} and {self.azimuth_deg}."
            )
        if not 0 < self.share < np.inf:
            raise InputError(f"A face's share must be above 0, not {self.share}.")


@dataclass(frozen=True)
class PvSystem:
    """A plant of crystalline silicon modules.

    Attributes:
        faces: Its planes of modules.
        mounting: "free" on open racks, "roof" close above a roof, "integrated" with no air behind.
        losses: The share lost in inverter, cables, dirt and ageing. The default is that of PVGIS.
        inverter_kw_per_kwp: The most that the one inverter behind all faces delivers. None sets no
            limit.
    """

    faces: tuple[Face, ...] = (Face(),)
    mounting: Mounting = "free"
    losses: float = 0.14
    inverter_kw_per_kwp: float | None = None

    def __post_init__(self) -> None:
        limit = self.inverter_kw_per_kwp
        rules = {
            "A PV system needs at least one face.": len(self.faces) > 0,
            f"The mounting is one of {', '.join(_MOUNTINGS)}, not {self.mounting!r}.": (
                self.mounting in _MOUNTINGS
            ),
            f"The losses are a share from 0 to below 1, not {self.losses}.": 0 <= self.losses < 1,
            f"The inverter limit must be above 0, not {limit}.": limit is None or limit > 0,
        }
        if problems := [message for message, holds in rules.items() if not holds]:
            raise InputError(*problems)


def pv_profile(weather: Weather, axis: TimeAxis, system: PvSystem | None = None) -> pd.Series:
    """The AC power of a PV plant, from weather.

    Each face follows Huld's model with the coefficients k of PVGIS 5, as pvlib has it. G is the
    irradiance that passes the glass over 1000 W/m², and T the module's temperature less 25 °C::

        P = G · (1 + k₁ ln G + k₂ ln² G + T · (k₃ + k₄ ln G + k₅ ln² G) + k₆ T²)

    The faces are summed by share, less `losses`, and cut at the inverter's limit. This is done at
    the weather's own step and then aligned by date, so the energy is the same at any step.

    Args:
        weather: The weather. It keeps the sun's position, so reuse it for a map over many planes.
        axis: The steps, in any year.
        system: The plant. By default it stands free, facing south at a tilt of 30°.

    Returns:
        The mean power in each step, in kW per kWp.
    """
    return aligned_pv(weather, axis, system or PvSystem()).series


def aligned_pv(weather: Weather, axis: TimeAxis, system: PvSystem) -> Aligned:
    """`pv_profile`, with the notes of its alignment."""
    shares = sum(face.share for face in system.faces)
    direct = sum(face.share / shares * _dc(weather, face, system.mounting) for face in system.faces)
    limit = system.inverter_kw_per_kwp or np.inf
    power = pd.Series(
        np.minimum(direct * (1 - system.losses), limit), weather.table.index, name="pv"
    )
    aligned = align(
        power, axis, "date", smooth=True, typical=weather.typical, offsets_s=weather.offsets_s
    )
    return aligned.within(0, limit)


def _dc(weather: Weather, face: Face, mounting: Mounting) -> Floats:
    from pvlib import pvarray, temperature

    on_plane, effective = weather.sky.on_plane(face.tilt_deg, face.azimuth_deg)
    wind = weather.values("wind_speed") if "wind_speed" in weather.table else ASSUMED_WIND_M_PER_S
    heating = temperature.TEMPERATURE_MODEL_PARAMETERS["sapm"][_MOUNTINGS[mounting]]
    module = temperature.sapm_module(
        on_plane, weather.values("temp_air"), wind, heating["a"], heating["b"]
    )
    # The fit turns negative in very dim light.
    return np.maximum(pvarray.huld(effective, module, 1.0, cell_type="csi", k_version="pvgis5"), 0)
