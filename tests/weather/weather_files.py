"""Small weather files in each format, all written from one made-up clear sky.

The sky stands on pvlib's full solar position algorithm, which the package does not use.
"""

import json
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


def pvgis_json(text):
    """The same file as PVGIS sends it in JSON."""
    lines = text.splitlines()
    stated = {
        line.split()[0].strip(":"): float(line.split(":")[1].split()[0])
        for line in lines[:4]
        if ": " in line.expandtabs()
    }
    names, *rows = (line.split(",") for line in lines if line.count(",") > 2)
    records = [dict(zip(names, [row[0], *map(float, row[1:])], strict=True)) for row in rows]
    inputs = {"location": {"latitude": stated["Latitude"], "longitude": stated["Longitude"]}}
    if "Slope" not in stated:
        inputs["location"]["irradiance_time_offset"] = stated["Irradiance"]
        outputs = {"months_selected": [{"month": 6, "year": 2009}], "tmy_hourly": records}
        return json.dumps({"inputs": inputs, "outputs": outputs})
    plane = {name.lower(): {"value": stated[name]} for name in ("Slope", "Azimuth")}
    inputs["mounting_system"] = {"fixed": plane}
    return json.dumps({"inputs": inputs, "outputs": {"hourly": records}})


def nsrdb(minute=30, per_hour=1, typical=False):
    stamps = hours(CET, per_hour=per_hour) + pd.Timedelta(minutes=minute)
    header = [
        "Source,Location ID,Latitude,Longitude,Time Zone,Local Time Zone,GHI Units,Cloud Type 0,"
        + ",".join(f"Fill Flag {n}" for n in range(6)),
        f"NSRDB,1,{LATITUDE},{LONGITUDE},1,1,w/m2,Clear" + ",N/A" * 6,
        "Year,Month,Day,Hour,Minute,GHI,DHI,Temperature,Wind Speed,,,,,",
    ]
    rows = [
        f"{t.year - typical * t.day},{t.month},{t.day},{t.hour},{t.minute},{s.ghi:.0f},{s.dhi:.0f},"
        f"{TEMPERATURE},{WIND},,,,,"
        for t, s in zip(stamps, instants(stamps).itertuples(), strict=True)
    ]
    return "\n".join(header + rows) + "\n"


def open_meteo(instant=False):
    ends = hours("Etc/GMT-2") + pd.Timedelta("1h")
    sky, suffix = (instants(ends), "_instant") if instant else (means(ends.shift(-1)), "")
    columns = {
        "time": ("iso8601", ends.strftime("%Y-%m-%dT%H:%M")),
        "temperature_2m": ("°C", [TEMPERATURE] * len(ends)),
        "wind_speed_10m": ("km/h", [round(WIND * 3.6, 1)] * len(ends)),
        f"shortwave_radiation{suffix}": ("W/m²", sky["ghi"].round(1)),
        f"diffuse_radiation{suffix}": ("W/m²", sky["dhi"].round(1)),
        "terrestrial_radiation": ("W/m²", [1000] * len(ends)),
    }
    return json.dumps(
        {
            "latitude": LATITUDE,
            "longitude": LONGITUDE,
            "utc_offset_seconds": 7200,
            "timezone": "Europe/Berlin",
            "daily": {"time": ["2023-06-01", "2023-06-02"], "temperature_2m_max": [25, 26]},
            "hourly_units": {name: unit for name, (unit, _) in columns.items()},
            "hourly": {name: list(values) for name, (_, values) in columns.items()},
        }
    )


def dwd_products(minutes):
    """The files of a station's radiation in J/cm², its temperature and its wind."""

    def product(names, rows):
        lines = [f"STATIONS_ID;MESS_DATUM;  QN;{names};eor", *(f"   7;{row};eor" for row in rows)]
        return "\n".join(lines) + "\n"

    starts, step = hours("UTC", per_hour=60 // minutes), pd.Timedelta(minutes=minutes)
    if minutes == 10:
        light = means(starts, 10) * 0.06
        rows = [
            f"{t + step:%Y%m%d%H%M};3;{s.dhi:.2f};{s.ghi:.2f};-999" for t, s in light.iterrows()
        ]
        solar = product("DS_10;GS_10;LS_10", rows)
    else:
        # At 10° E in early June, true solar time is 42 minutes ahead of UTC.
        ahead = pd.Timedelta("42min")
        rows = [
            f"{t + step:%Y%m%d%H:%M};1;{s.dhi:.1f};{s.ghi:.1f};{t + step + ahead:%Y%m%d%H:%M}"
            for t, s in (means(starts - ahead + step) * 0.36).iterrows()
        ]
        solar = product("FD_LBERG;FG_LBERG;MESS_DATUM_WOZ", rows)
    ends = (hours("UTC") + pd.Timedelta("1h")).strftime("%Y%m%d%H")
    return {
        "produkt_solar.txt": solar,
        "produkt_tu.txt": product("TT_TU;RF_TU", (f"{t};3;{TEMPERATURE};60.0" for t in ends)),
        "produkt_ff.txt": product("   F;   D", (f"{t};3;{WIND};180" for t in ends)),
        "Metadaten_Geographie_00007.txt": (
            "Stations_id;Stationshoehe;Geogr.Breite;Geogr.Laenge;von_datum;bis_datum;Stationsname\n"
            "7;99.00;51.9000;9.9000;19500101;19991231;Testheim\n"
            f"7;120.00;{LATITUDE:.4f};{LONGITUDE:.4f};20000101;        ;Testheim\n"
        ),
    }


FORMATS = {
    "epw": epw,
    "epw in quarter hours": lambda: epw(per_hour=4),
    "epw of pvgis": lambda: epw(pvgis=True),
    "try 2015": try_2015,
    "try 2010 measured": lambda: try_2010(measured=True),
    "try 2010 computed": lambda: try_2010(measured=False),
    "pvgis tmy": pvgis_tmy,
    "pvgis hourly": pvgis_hourly,
    "pvgis tmy json": lambda: pvgis_json(pvgis_tmy()),
    "pvgis hourly json": lambda: pvgis_json(pvgis_hourly()),
    "nsrdb": nsrdb,
    "nsrdb in half hours": lambda: nsrdb(0, per_hour=2),
    "nsrdb typical": lambda: nsrdb(typical=True),
    "open-meteo": open_meteo,
    "open-meteo instants": lambda: open_meteo(instant=True),
    "pvgis hourly tilted": lambda: pvgis_hourly(tilted=True),
}
