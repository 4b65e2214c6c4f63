"""The sun's position, and the light that reaches a tilted plane."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from gridcon.timeseries.means import Floats
from gridcon.timeseries.moving import DAY_S

ALBEDO = 0.2
_LOWEST_BEAM_ZENITH_DEG = 87.0


@dataclass(frozen=True)
class Sun:
    """The sun in each interval of a weather record."""

    zenith_deg: Floats
    azimuth_deg: Floats
    extraterrestrial: Floats
    """Irradiance above the atmosphere, normal to the beam, in W/m²."""
    hours_from_noon: Floats
    """Of the interval's middle, in true solar time."""

    @classmethod
    def at(cls, starts_s: Floats, step_s: int, latitude: float, longitude: float) -> Self:
        """The sun in the middle of each interval; at dawn and dusk, of the interval's lit part."""
        from pvlib import irradiance, solarposition

        # Spencer's series are good to 0.2°, and far faster than a full ephemeris. Days count
        # through mean years since 1970, which spares the leap days' error.
        day = ((starts_s + step_s / 2) / DAY_S) % 365.2422 * 365 / 365.2422 + 1
        declination = solarposition.declination_spencer71(day)
        ahead_s = 60 * (4 * longitude + solarposition.equation_of_time_spencer71(day))
        north = np.radians(latitude)

        def hours_from_noon(fraction: Floats | float) -> Floats:
            return (starts_s + fraction * step_s + ahead_s) % DAY_S / 3600 - 12

        def zenith(fraction: Floats | float) -> Floats:
            angle = hours_from_noon(fraction) * np.pi / 12
            return solarposition.solar_zenith_analytical(north, angle, declination)

        before, after = np.cos(zenith(0.0)), np.cos(zenith(1.0))
        crosses = before * after < 0
        horizon = np.divide(before, before - after, out=np.zeros_like(before), where=crosses)
        lit_middle = np.where(crosses, (horizon + (after > 0)) / 2, 0.5)
        angle, from_above = hours_from_noon(lit_middle) * np.pi / 12, zenith(lit_middle)
        azimuth = solarposition.solar_azimuth_analytical(north, angle, declination, from_above)
        return cls(
            np.degrees(from_above),
            np.degrees(azimuth),
            irradiance.get_extra_radiation(day),
            hours_from_noon(0.5),
        )


@dataclass(frozen=True)
class Sky:
    """Global and diffuse horizontal and direct normal irradiance in W/m², under a sun."""

    sun: Sun
    ghi: Floats
    dhi: Floats
    dni: Floats

    @classmethod
    def of(cls, sun: Sun, ghi: Floats, dhi: Floats | None = None) -> Self:
        """Without `dhi`, the diffuse share comes from the clearness index (Erbs, Driesse's form).

        The beam is the rest of `ghi`. Near the horizon, dividing by the cosine would blow it up:
        what the sun cannot have delivered counts as diffuse, so `ghi` is always kept.
        """
        from pvlib import irradiance

        if dhi is None:
            split = irradiance.erbs_driesse(ghi, sun.zenith_deg, dni_extra=sun.extraterrestrial)
            dhi = split["dhi"]
        cosine = np.cos(np.radians(sun.zenith_deg))
        high_enough = sun.zenith_deg < _LOWEST_BEAM_ZENITH_DEG
        dni = np.divide(ghi - dhi, cosine, out=np.zeros_like(ghi), where=high_enough)
        dni = np.clip(dni, 0, 0.8 * sun.extraterrestrial)
        return cls(sun, ghi, np.maximum(ghi - dni * cosine, 0), dni)

    def on_plane(self, tilt_deg: float, azimuth_deg: float) -> tuple[Floats, Floats]:
        """Irradiance on a plane, and what is left of it after reflection at a module's glass.

        The sky is that of Perez (Driesse's continuous form), reflection that of Martin and Ruiz.
        """
        from pvlib import iam, irradiance

        sun, tilt = self.sun, np.radians(tilt_deg)
        angle = irradiance.aoi(tilt_deg, azimuth_deg, sun.zenith_deg, sun.azimuth_deg)
        around_sun, dome, horizon = self._diffuse_parts
        from_sun = (self.dni + around_sun) * np.maximum(np.cos(np.radians(angle)), 0)
        from_sky = np.maximum(dome * (1 + np.cos(tilt)) / 2 + horizon * np.sin(tilt), 0)
        from_ground = irradiance.get_ground_diffuse(tilt_deg, self.ghi, ALBEDO)
        passing = iam.martin_ruiz_diffuse(tilt_deg)
        effective = (
            from_sun * iam.martin_ruiz(angle)
            + from_sky * passing["sky"]
            + from_ground * passing["ground"]
        )
        return from_sun + from_sky + from_ground, effective

    @cached_property
    def _diffuse_parts(self) -> tuple[Floats, Floats, Floats]:
        """The light from around the sun, from the dome and from the horizon, for any plane.

        The parts are most of the work, and a wall's share of each tells them all.
        """
        from pvlib import irradiance

        # Perez's model gives nothing once the sun has set, though twilight still does.
        zenith_deg = np.minimum(self.sun.zenith_deg, 89.0)
        wall = irradiance.perez_driesse(
            90,
            0,
            self.dhi,
            self.dni,
            self.sun.extraterrestrial,
            zenith_deg,
            0,
            return_components=True,
        )
        dome = 2 * wall["poa_isotropic"]
        around_sun = (self.dhi - dome) / np.cos(np.radians(np.minimum(zenith_deg, 85.0)))
        return around_sun, dome, wall["poa_horizon"]

    @classmethod
    def behind(cls, sun: Sun, on_plane: Floats, tilt_deg: float, azimuth_deg: float) -> Self:
        """A sky that puts `on_plane` on the given plane.

        Where the sun is beside or behind the plane, the plane tells nothing of the beam. The
        air is then taken to be as clear as in the nearest interval in which it does.
        """
        from pvlib import atmosphere, irradiance

        cosine = np.maximum(np.cos(np.radians(sun.zenith_deg)), 0)

        def matching(sky_at: Callable[[Floats], Self]) -> Self:
            low, high = np.zeros_like(cosine), sun.extraterrestrial * np.maximum(cosine, 0.05)
            for _ in range(14):
                middle = (low + high) / 2
                too_dark = sky_at(middle).on_plane(tilt_deg, azimuth_deg)[0] < on_plane
                low, high = np.where(too_dark, middle, low), np.where(too_dark, high, middle)
            return sky_at(low)

        first = matching(lambda ghi: cls.of(sun, ghi))
        facing = irradiance.aoi_projection(tilt_deg, azimuth_deg, sun.zenith_deg, sun.azimuth_deg)
        telling = (facing > 0.7 * cosine) & (cosine > 0.1)
        if not telling.any():
            return first
        # Meinel's beam through a clear sky.
        air_mass = atmosphere.get_relative_airmass(np.minimum(sun.zenith_deg, 90))
        clear = sun.extraterrestrial * 0.7 ** (air_mass**0.678)
        rows = np.flatnonzero(telling)
        nearest = rows[np.searchsorted((rows[1:] + rows[:-1]) / 2, np.arange(len(cosine)))]
        dni = np.where(facing > 0.7 * cosine, first.dni, (first.dni / clear)[nearest] * clear)
        beam = cosine * np.minimum(dni, on_plane / np.maximum(facing, 1e-3))
        return matching(lambda dhi: cls.of(sun, beam + dhi, dhi))
