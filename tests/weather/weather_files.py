"""Small weather files in each format, all written from one made-up clear sky.

The sky stands on pvlib's full solar position algorithm, which the package does not use.
"""

from functools import cache

import numpy as np
import pandas as pd
import pvlib

# The origin of the Lambert grid of the test reference years.
LATITUDE, LONGITUDE = 52.0, 10.0
TEMPERATURE, WIND = 18.5, 3.0
CET = "Etc/GMT-1"


@cache
def _minutes():
    index = pd.date_range("2023-05-31", "2023-07-03", freq="5min", tz="UTC")
    sun = pvlib.solarposition.spa_python(index, LATITUDE, LONGITUDE)
    cosine = np.cos(np.radians(sun["zenith"])).clip(lower=0)
    sky = pd.DataFrame({"ghi": 950 * cosine**1.2, "dhi": 130 * cosine**0.6})
    sky["dhi"] = sky.min(axis=1)
    sky["dni"] = (sky["ghi"] - sky["dhi"]) / cosine.clip(lower=0.01)
    plane = pvlib.irradiance.get_total_irradiance(
        40, 160, sun["zenith"], sun["azimuth"], sky["dni"], sky["ghi"], sky["dhi"],
        dni_extra=1322, albedo=0.2, model="perez",
    )  # fmt: skip
    sky["poa"] = plane["poa_global"].fillna(0)
    return sky.resample("min").interpolate()


def instants(times):
    return _minutes().reindex(times.tz_convert("UTC").round("min")).set_axis(times)


def means(starts, minutes=60):
    around = _minutes().rolling(minutes).mean().rolling(2).mean().shift(-minutes)
    return around.reindex(starts.tz_convert("UTC").round("min")).set_axis(starts)


def hours(zone, days=3, per_hour=1):
    return pd.date_range(
        "2023-06-01", periods=days * 24 * per_hour, freq=f"{60 // per_hour}min", tz=zone
    )


def epw(per_hour=1, pvgis=False):
    starts = hours("UTC" if pvgis else CET, per_hour=per_hour)
    sky = instants(starts + pd.Timedelta("12min")) if pvgis else means(starts, 60 // per_hour)
    header = [
        f"LOCATION,Testheim,NI,DEU,made up,0,{LATITUDE},{LONGITUDE},1.0,120.0",
        "DESIGN CONDITIONS,0",
        "TYPICAL/EXTREME PERIODS,0",
        "GROUND TEMPERATURES,0",
        "HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0",
        "COMMENTS 1,A clear sky",
        "COMMENTS 2," + "Irradiance Time Offset (h):-0.8" * pvgis,
        f"DATA PERIODS,1,{per_hour},Data,Thursday,6/ 1,6/ 3",
    ]
    rows = [
        f"{1990 + t.day},{t.month},{t.day},{t.hour + 1},{t.minute + 60 // per_hour},?9,"
        f"{TEMPERATURE},9.0,60,99000,0,0,300,{s.ghi:.0f},{s.dni:.0f},{s.dhi:.0f},0,0,0,0,180,{WIND}"
        + ",9"
        * 13
        for t, s in zip(starts, sky.itertuples(), strict=True)
    ]
    return "\n".join(header + rows) + "\n"


def try_2015():
    sky = means(hours(CET))
    header = [
        "Koordinatensystem : Lambert konform konisch",
        "Rechtswert        : 4000000 Meter",
        "Hochwert          : 2800000 Meter",
        "",
        "     RW      HW MM DD HH     t    p  WR   WG N    x  RF    B    D   A    E IL",
        "*** ",
    ]
    rows = [
        f"4000000 2800000 {t.month:2} {t.day:2} {t.hour + 1:2} {TEMPERATURE:5}  990 999 {WIND:4} 0"
        f"  7.0  60 {s.ghi - s.dhi:4.0f} {s.dhi:4.0f} 300 -400  1"
        for t, s in zip(sky.index, sky.itertuples(), strict=True)
    ]
    return "\n".join(header + rows) + "\n"


def try_2010(measured):
    starts = hours(CET)
    # At 10° E in early June, the sun is 18 minutes behind CET.
    sky = means(starts + pd.Timedelta("18min")) if measured else instants(starts.shift(1))
    header = [
        "TRY07   Testland",
        "Station: Testheim          WMO-Nummer: 0",
        "Lage: 52°00'N <- B.  10°00'O <- L.   120 Meter über NN",
        "RG    IS  MM  DD  HH  N   WR   WG   t   p   x   RF   W   B   D IK   A   E IL",
        "***",
    ]
    rows = [
        f" 7 1 {t.month} {t.day} {t.hour + 1} 0 180 {WIND} {TEMPERATURE} 990.0 7.0 60 -1 "
        f"{s.ghi - s.dhi:.0f} {s.dhi:.0f} {1 if measured else 9} 300 -400 9"
        for t, s in zip(starts, sky.itertuples(), strict=True)
    ]
    return "\n".join(header + rows) + "\n"


def _pvgis(header, stamps, sky, cells):
    position = [
        f"Latitude (decimal degrees):\t{LATITUDE}",
        f"Longitude (decimal degrees):\t{LONGITUDE}",
    ]
    rows = [
        f"{t:%Y%m%d:%H%M},{cells(s)},{TEMPERATURE},{WIND}"
        for t, s in zip(stamps, sky.itertuples(), strict=True)
    ]
    return "\n".join([*position, *header, *rows, "", "T2m: 2-m air temperature"])


def pvgis_tmy():
    starts = hours("UTC")
    header = ["Irradiance Time Offset (h): 0.2", "month,year", "6,2009"]
    return _pvgis(
        [*header, "time(UTC),G(h),Gb(n),Gd(h),T2m,WS10m"],
        starts - pd.DateOffset(years=14),
        instants(starts + pd.Timedelta("12min")),
        lambda s: f"{s.ghi:.1f},{s.dni:.1f},{s.dhi:.1f}",
    )


def pvgis_hourly(tilted=False):
    stamps = hours("UTC") + pd.Timedelta("10min")
    if tilted:
        header = ["Slope: 40 deg.", "Azimuth: -20 deg.", "time,G(i),T2m,WS10m"]
        return _pvgis(header, stamps, instants(stamps), lambda s: f"{s.poa:.1f}")
    header = ["Slope: 0 deg.", "Azimuth: 0 deg.", "time,Gb(i),Gd(i),Gr(i),T2m,WS10m"]
    return _pvgis(header, stamps, instants(stamps), lambda s: f"{s.ghi - s.dhi:.1f},{s.dhi:.1f},0")


def table(days=3, per_hour=1, zone="Europe/Berlin"):
    sky = means(hours(zone, days, per_hour), 60 // per_hour)
    rows = [
        f"{t:%Y-%m-%d %H:%M},{s.ghi:.1f},{s.dhi:.1f},{TEMPERATURE},{WIND * 3.6:.1f}"
        for t, s in zip(sky.index, sky.itertuples(), strict=True)
    ]
    header = "start,Global radiation (W/m²),Diffuse radiation (W/m²),temp_air,Wind speed (km/h)"
    return "\n".join([header, *rows]) + "\n"


FORMATS = {
    "epw": epw,
    "epw in quarter hours": lambda: epw(per_hour=4),
    "epw of pvgis": lambda: epw(pvgis=True),
    "try 2015": try_2015,
    "try 2010 measured": lambda: try_2010(measured=True),
    "try 2010 computed": lambda: try_2010(measured=False),
    "pvgis tmy": pvgis_tmy,
    "pvgis hourly": pvgis_hourly,
    "pvgis hourly tilted": lambda: pvgis_hourly(tilted=True),
}
