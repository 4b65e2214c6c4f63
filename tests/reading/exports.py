"""Small files in each of the trade's formats, written from given values."""

import io
import json
import zipfile

import pandas as pd

MIDNIGHT = pd.Timestamp("2024-01-15", tz="Europe/Berlin")


def edges(count, first=MIDNIGHT, minutes=15):
    return pd.date_range(first, periods=count + 1, freq=f"{minutes}min")


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return content.getvalue()


def mscons(registers, first=MIDNIGHT, location="51238696781", unit=":KWH"):
    """`registers` has the values by OBIS code. A pair is a value with its qualifier."""
    segments = ["UNH+1+MSCONS:D:04B:UN:2.4c", "BGM+7+A?'B+9", "UNS+D", f"LOC+172+{location}"]
    for number, (code, values) in enumerate(registers.items(), 1):
        segments += [f"LIN+{number}", f"PIA+5+{code.replace(':', '?:')}:SRW"]
        times = edges(len(values), first).strftime("%Y%m%d%H%M?%z").str[:-2]
        for value, start, end in zip(values, times, times[1:], strict=False):
            value, qualifier = value if isinstance(value, tuple) else (value, 220)
            segments += [f"QTY+{qualifier}:{value}{unit}", f"DTM+163:{start}:303"]
            segments += [f"DTM+164:{end}:303"]
    segments.append(f"UNT+{len(segments) + 1}+1")
    return "UNA:+.? 'UNB+UNOC:3+1:500+2:500+240120:0800+R++TL'" + "'".join([*segments, "UNZ+1+R'"])


PRICE = (
    "<currency_Unit.name>EUR</currency_Unit.name>"
    "<price_Measure_Unit.name>MWH</price_Measure_Unit.name>"
)


def entsoe_series(
    points, count, first=MIDNIGHT, minutes=15, curve="A03", about=PRICE, tag="price.amount"
):
    """`points` has the values by position, in a period of `count` steps."""
    start, *_, end = edges(count, first, minutes).tz_convert("UTC").strftime("%Y-%m-%dT%H:%MZ")
    cells = "\n".join(
        f"<Point><position>{position}</position><{tag}>{value}</{tag}></Point>"
        for position, value in points.items()
    )
    return (
        f"<TimeSeries>{about}<curveType>{curve}</curveType><Period><timeInterval><start>{start}"
        f"</start><end>{end}</end></timeInterval><resolution>PT{minutes}M</resolution>{cells}"
        "</Period></TimeSeries>"
    )


def entsoe(*series, root="Publication_MarketDocument"):
    return f'<?xml version="1.0"?>\n<{root} xmlns="urn:iec62325">{"".join(series)}</{root}>'


def sdat(values, first=MIDNIGHT, direction="Consumption", condition=""):
    start, *_, end = edges(len(values), first).tz_convert("UTC").strftime("%Y-%m-%dT%H:%M:%SZ")
    marked = f"<Condition>{condition}</Condition>" * bool(condition)
    observations = "\n".join(
        f"<Observation><Position><Sequence>{number}</Sequence></Position>"
        f"<Volume>{value}</Volume>{marked}</Observation>"
        for number, value in enumerate(values, 1)
        if value is not None
    )
    data = (
        f"<MeteringData><Interval><StartDateTime>{start}</StartDateTime><EndDateTime>{end}"
        "</EndDateTime></Interval><Resolution><Resolution>15</Resolution><Unit>MIN</Unit>"
        f"</Resolution><{direction}MeteringPoint><VSENationalID>CH1</VSENationalID>"
        f"</{direction}MeteringPoint><Product><ID>8716867000030</ID><MeasureUnit>KWH</MeasureUnit>"
        f"</Product>{observations}</MeteringData>"
    )
    data = data.replace("<", "<rsm:").replace("<rsm:/", "</rsm:")
    root = "rsm:ValidatedMeteredData_14"
    return f'<{root} xmlns:rsm="http://www.strom.ch">{data}</{root}>'


def green_button(*readings):
    """Each reading is (values, seconds each, uom, power of ten, flow direction)."""

    def entry(own, tag, content, *related):
        links = [("self", own), ("up", own.rpartition("/")[0])]
        links += [("related", link) for link in related]
        text = "".join(f'<link rel="{kind}" href="{link}"/>' for kind, link in links)
        content = f'<{tag} xmlns="http://naesb.org/espi">{content}</{tag}>'
        return f"<entry><title/>{text}<content>{content}</content></entry>\n"

    point = "Customer/1/UsagePoint/7"
    kind = "<ServiceCategory><kind>0</kind></ServiceCategory>"
    entries = [entry(point, "UsagePoint", kind, f"{point}/MeterReading")]
    for number, (values, seconds, uom, power, flow) in enumerate(readings, 1):
        meter, kind = f"{point}/MeterReading/{number}", f"ReadingType/{number}"
        cells = "".join(
            f"<IntervalReading><timePeriod><duration>{seconds}</duration><start>"
            f"{MIDNIGHT.timestamp() + at * seconds:.0f}</start></timePeriod><value>{value}</value>"
            "</IntervalReading>"
            for at, value in enumerate(values)
        )
        about = (
            f"<accumulationBehaviour>4</accumulationBehaviour><flowDirection>{flow}</flowDirection>"
            f"<powerOfTenMultiplier>{power}</powerOfTenMultiplier><uom>{uom}</uom>"
        )
        entries.append(entry(meter, "MeterReading", "", f"{meter}/IntervalBlock", kind))
        entries.append(entry(f"{meter}/IntervalBlock/1", "IntervalBlock", cells))
        entries.insert(1, entry(kind, "ReadingType", about))  # Only links tell whose it is.
    return f'<feed xmlns="http://www.w3.org/2005/Atom">{"".join(entries)}</feed>'


def nem12(channels, unit="kWh"):
    """`channels` has the 48 values of 15 January 2024 by suffix."""
    lines = ["100,NEM12,202401200800,MDP,RETAILER"]
    for suffix, values in channels.items():
        own = "kVArh" if suffix[0] == "Q" else unit
        lines.append(f"200,6001234567,{''.join(channels)},1,{suffix},N1,M1,{own},30,")
        lines.append(f"300,20240115,{','.join(map(str, values))},A,,,20240116080000,")
    return "\n".join([*lines, "900\n"])


def solaredge(**meters):
    series = [
        {
            "type": name,
            "values": [
                {"date": f"{time:%Y-%m-%d %H:%M:%S}", "value": value}
                for time, value in zip(edges(len(values)), values, strict=False)
            ],
        }
        for name, values in meters.items()
    ]
    details = {"timeUnit": "QUARTER_OF_AN_HOUR", "unit": "Wh", "meters": series}
    return json.dumps({"energyDetails": details})


def parquet(table, **options):
    table.to_parquet(content := io.BytesIO(), **options)
    return content.getvalue()
