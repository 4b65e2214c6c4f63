"""The trade's formats, JSON, Parquet and archives."""

import gzip
import json
import re
import zipfile
from math import nan
from random import Random

import numpy as np
import pandas as pd
import pytest
from reading import exports
from reading.exports import entsoe, entsoe_series, green_button, mscons, nem12, sdat, zipped

from gridcon import InputError, read_series
from gridcon.timeseries.reading import source

MIDNIGHT = "2024-01-14 23:00"
IMPORT, EXPORT = "1-1:1.29.0", "1-1:2.29.0"
PROFILE = mscons({IMPORT: [1.234, 2, 0.25]})
KW = [4.936, 8, 1]


def said(reading):
    return " ".join(reading.notes)


@pytest.mark.parametrize(
    "content",
    [
        PROFILE,
        PROFILE.removeprefix("UNA:+.? '"),
        PROFILE.replace("03'", "03'\r\n"),
        "\n".join(PROFILE[at : at + 80] for at in range(0, len(PROFILE), 80)),
        PROFILE.replace("UNA:+.", "UNA:+,").replace("1.234", "1,234").replace("0.25", "0,25"),
        PROFILE.translate(str.maketrans(":+'", "|*~")).replace("?*", "+").replace("?|", ":"),
        mscons({IMPORT: [1.234, 2, 0.25]}, exports.MIDNIGHT.tz_convert("UTC"), unit=""),
        mscons({"1-1:1.5.0": KW}, unit=":KWT"),
        mscons({IMPORT: [1.234, 2, 0.25], "1-1:5.29.0": [9, 9, 9]}, unit=""),
        mscons({"1-1:1.29.1": [1, 2, 0], "1-1:1.29.2": [0.234, 0, 0.25]}),
        mscons({IMPORT: [1.234]}) + mscons({IMPORT: [2, 0.25]}, exports.edges(1)[1])[9:],
        PROFILE.replace("?+01:303", ":203"),
        "UNH+1+MSCONS'LOC+172+X'DTM+163:202401150000?+01:303'DTM+672:15:806'LIN+1'"
        "QTY+46:1.234:KWH'QTY+46:2:KWH'QTY+46:.25:KWH'UNT+9+1'",
    ],
    ids=range(13),
)
def test_mscons(read, check, content):
    check(read(content), MIDNIGHT, 15, KW)


@pytest.mark.parametrize("day", ["2024-03-31", "2024-10-27"])
def test_mscons_across_a_clock_change(read, check, day):
    first = pd.Timestamp(day, tz="Europe/Berlin")
    reading = read(mscons({IMPORT: list(range(500, 520))}, first))
    check(reading, f"{first.tz_convert('UTC'):%Y-%m-%d %H:%M}", 15, list(range(2000, 2080, 4)))


def test_mscons_tells_substitutes_and_leaves_out_unusable_values(read, check):
    reading = read(mscons({IMPORT: [1, (2, 67), (0, 20), 1]}))
    check(reading, MIDNIGHT, 15, [4, 8, nan, 4])
    assert "1 × 'substituted', 1 × 'unusable'" in said(reading)


def test_mscons_with_several_locations_and_registers(read, refusal):
    content = mscons({IMPORT: [1, 2], EXPORT: [0, 3]}, location="501")
    assert read(content, column="import - export").series.tolist() == [4, -4]
    assert read(content, where="2.29.0").series.tolist() == [0, 12]
    content += mscons({IMPORT: [5, 5]}, location="502")[9:]
    listed = f"'location=502;register={IMPORT} import': kWh, steps of 15 min, 10.000 kWh in all"
    assert listed in refusal(content)
    assert read(content, where="502").series.tolist() == [20, 20]


def test_mscons_meter_readings(read, check):
    readings = "".join(
        f"QTY+220:{kwh}'DTM+7:202401150{hour}00?+01:303'" for hour, kwh in enumerate([7, 8, 11])
    )
    content = f"UNH+1+MSCONS'LOC+172+X'LIN+1'PIA+5+1-0?:1.8.0:SRW'{readings}UNT+11+1'"
    check(read(content), MIDNIGHT, 60, [1, 3])


def test_entsoe_repeats_points_and_changes_its_step(read, check):
    hours = entsoe_series({1: 10, 2: -20.5}, 3, minutes=60)
    quarters = entsoe_series({1: 1.234, 3: 40}, 4, exports.edges(12)[-1])
    expected = [0.01] * 4 + [-0.0205] * 8 + [0.001234] * 2 + [0.04] * 2
    check(read(entsoe(quarters, hours)), MIDNIGHT, 15, expected)


def test_entsoe_leaves_gaps_in_a_curve_of_fixed_blocks(read, check):
    about = "<quantity_Measure_Unit.name>MAW</quantity_Measure_Unit.name>"
    load = entsoe_series({1: 5, 3: 7}, 3, curve="A01", about=about, tag="quantity")
    check(read(entsoe(load, root="GL_MarketDocument")), MIDNIGHT, 15, [5000, nan, 7000])


def test_entsoe_with_two_auctions(read, refusal):
    tag = "classificationSequence_AttributeInstanceComponent.position"
    content = entsoe(
        *(entsoe_series({1: 10 * n}, 2, about=f"{exports.PRICE}<{tag}>{n}</{tag}>") for n in (1, 2))
    )
    assert "'Sequence 2': EUR/MWh, steps of 15 min, 20 on average" in refusal(content)
    assert read(content, where="Sequence 1").series.tolist() == [0.01, 0.01]
    by_step = entsoe(entsoe_series({1: 10}, 2, minutes=60), entsoe_series({1: 30}, 8))
    assert "'PT60M': EUR/MWh, steps of 1 h, 10 on average" in refusal(by_step)


def test_sdat(read, check):
    check(read(sdat([1.234, None, 0.25])), MIDNIGHT, 15, [4.936, nan, 1])


def test_sdat_files_of_both_directions_and_later_corrections(write, read):
    files = {
        "a.xml": sdat([0, 0, 0], condition=21),
        "b.xml": sdat([9, 9, 1], condition=56),
        "c.xml": sdat([1, 2]),
        "d.xml": sdat([5, 5, 5], direction="Production"),
    }
    assert read(zipped(files), where="consumption").series.tolist() == [4, 8, 4]
    paths = [write(content, name) for name, content in files.items()]
    assert read_series(paths, "consumption - production").tolist() == [-16, -12, -16]
    with pytest.raises(InputError, match="for each 'direction'"):
        read_series(paths)


def test_green_button(read, check, refusal):
    content = green_button(([1234, 2000], 900, 72, 0, 1), ([5000, 250], 900, 72, -1, 19))
    check(read(content, where="import"), MIDNIGHT, 15, [4.936, 8])
    check(read(content, column="export"), MIDNIGHT, 15, [2, 0.1])
    assert "'export': Wh, steps of 15 min, 0.525 kWh in all" in refusal(content)
    assert "does not link" in refusal(content.replace('"related"', '"other"'))


def test_green_button_beside_gas_and_daily_totals(read, check):
    hours = ([1, 3] * 24, 3600, 72, 3, 1)
    content = green_button(([48, 48], 86_400, 72, 3, 1), hours, ([7] * 48, 3600, 169, 0, 1))
    check(read(content), MIDNIGHT, 60, [1, 3] * 24)


DAY = [0.5, 1.234] * 24


def test_nem12_adds_the_elements_of_a_meter(read, check):
    content = nem12({"E1": DAY, "E2": [1] * 48, "B1": [0.25] * 48, "Q1": [9] * 48})
    check(read(content, where="import"), "2024-01-14 14:00", 30, [3, 4.468] * 24)
    check(read(content, column="B1"), "2024-01-14 14:00", 30, [0.5] * 48)


def test_nem12_qualities_and_updates(read):
    content = nem12({"E1": DAY})
    marked = content.replace(",A,", ",V,").replace("900\n", "400,1,1,S14,,\n400,2,3,N,,\n900\n")
    assert read(marked).series.tolist()[:4] == pytest.approx([1, nan, nan, 2.468], nan_ok=True)
    update = nem12({"E1": [2] * 48}).replace("20240116", "20240119")
    assert read(update + content).series.tolist() == [4] * 48
    assert "cut off" in said(read(content.removesuffix("900\n")))


TIMES = ["2024-01-15T00:00:00.000+01:00", "2024-01-15T01:00:00.000+01:00"]
UNIX = [1705273200, 1705276800, 1705280400]
PAIRS = list(zip(TIMES, [1.234, 2], strict=True))
JSON = {
    "records": [{"time": time, "power_kw": kw} for time, kw in PAIRS],
    "nested": {"rows": [{"at": time, "meter": {"kW": kw, "ok": True}} for time, kw in PAIRS]},
    "pairs": {"unit": "kW", "data": [[UNIX[0] * 1000, 1.234], [UNIX[1] * 1000, 2]]},
    "named rows": {"columns": ["time", "P [kW]"], "values": PAIRS},
    "arrays": {"unix_seconds": UNIX[:2], "power": [1.234, 2], "unit": "kW", "old": False},
    "named arrays": {"time": TIMES, "types": [{"name": "Solar (kW)", "data": [1.234, 2]}]},
    "mapping": {"result": {"watts": {TIMES[0]: 1234, TIMES[1]: 2000}}},
    "pandas split": {"columns": ["kW"], "index": TIMES, "data": [[1.234], [2]]},
    "pandas columns": {"kW": dict(PAIRS), "kvar": dict.fromkeys(TIMES, 0)},
    "pandas records": [{"index": UNIX[0] * 1000, "kW": 1.234}, {"index": UNIX[1] * 1000, "kW": 2}],
    "pandas index": {time: {"kW": kw} for time, kw in PAIRS},
    "text": [{"date": "15.01.2024 00:00", "kW": "1,2340"}, {"date": "15.01.2024 01:00", "kW": "2"}],
    "tibber meter": {
        "consumption": {
            "nodes": [
                {"from": TIMES[0], "to": TIMES[1], "consumption": 1.234, "consumptionUnit": "kWh"},
                {"from": TIMES[1], "to": "2024-01-15T02:00:00.000+01:00", "consumption": 2},
            ]
        }
    },
}


@pytest.mark.parametrize("shape", JSON)
def test_shapes_of_json(read, check, shape):
    check(read(json.dumps(JSON[shape], indent=1)), MIDNIGHT, 60, [1.234, 2])


def test_a_bare_list_of_numbers(read, check):
    reading = read("[1.234, null, 2]", unit="kW", start="2024-01-15", step="1h")
    check(reading, MIDNIGHT, 60, [1.234, nan, 2])


def test_json_lines(read, check):
    check(read("\n".join(map(json.dumps, JSON["records"]))), MIDNIGHT, 60, [1.234, 2])


def test_solaredge(read, check, refusal):
    content = exports.solaredge(Production=[250, None, 500], Consumption=[100, 100, 100])
    check(read(content, where="Production"), MIDNIGHT, 15, [1, nan, 2])
    assert "'Consumption': Wh, steps of 15 min, 0.300 kWh in all" in refusal(content)


def test_awattar(read, check):
    data = [
        {
            "start_timestamp": a * 1000,
            "end_timestamp": b * 1000,
            "marketprice": p,
            "unit": "Eur/MWh",
        }
        for a, b, p in zip(UNIX, UNIX[1:], [81.5, -3], strict=False)
    ]
    check(read(json.dumps({"object": "list", "data": data})), MIDNIGHT, 60, [0.0815, -0.003])


def test_tibber_prices(read, check, refusal):
    today, tomorrow = (
        {"total": 0.3 + n, "energy": 0.1, "tax": 0.2 + n, "startsAt": time, "currency": "EUR"}
        for n, time in enumerate(TIMES)
    )
    prices = {"current": today, "today": [today], "tomorrow": [tomorrow]}
    content = json.dumps({"homes": [{"currentSubscription": {"priceInfo": prices}}]})
    check(read(content, column="total"), MIDNIGHT, 60, [0.3, 1.3])
    assert "converts no currency" in refusal(content.replace("EUR", "NOK"), column="total")


def test_open_meteo_as_a_series(read, check):
    hourly = {"time": ["2024-01-15T02:00", "2024-01-15T03:00"], "shortwave_radiation": [5, 7]}
    units = {"time": "iso8601", "shortwave_radiation": "W/m²"}
    document = {"utc_offset_seconds": 7200, "hourly_units": units, "hourly": hourly}
    check(read(json.dumps(document)), MIDNIGHT, 60, [5, 7])


def test_pvgis_as_a_series(read, check):
    rows = [{"time": f"20200601:1{n}10", "P": 500.0 * n, "T2m": 20.1, "Int": 0.0} for n in (1, 2)]
    units = {"P": {"units": "W"}, "T2m": {"units": "degree Celsius"}}
    document = {
        "inputs": {"location": {"latitude": 45}, "pv_module": {"peak_power": 4.125}},
        "outputs": {"hourly": rows},
        "meta": {"outputs": {"hourly": {"variables": units}}},
    }
    reading = read(json.dumps(document))
    check(reading, "2020-06-01 11:00", 60, [0.5, 1])
    assert reading.kwp == 4.125


FRAME = pd.DataFrame({"load_kw": KW}, exports.edges(2))


@pytest.mark.parametrize(
    "table",
    [
        FRAME,
        FRAME.astype("float32"),
        FRAME.tz_localize(None).reset_index(names="start"),
        FRAME.tz_convert("UTC").assign(meter=pd.Categorical(["a"] * 3), tags=[[1], [], [2]]),
        FRAME.set_axis(FRAME.index.strftime("%d.%m.%Y %H:%M")),
    ],
    ids=range(5),
)
def test_parquet(read, check, table):
    check(read(exports.parquet(table)), MIDNIGHT, 15, KW)


def test_parquet_with_gaps_and_a_repeated_hour(read, check):
    table = pd.DataFrame({"kWh": [1, None, 3, 4]}, exports.edges(3, "2024-10-26 23:00Z", 60))
    reading = read(exports.parquet(table.tz_convert("Europe/Berlin")))
    check(reading, "2024-10-26 23:00", 60, [1, nan, 3, 4])


def hours(first, *values, name="kW"):
    return f"von;{name}\n" + "".join(
        f"2024-01-15 0{first + n}:00;{v}\n" for n, v in enumerate(values)
    )


def test_the_files_of_an_archive_are_one_series(read, check):
    inner = zipped({"b.csv.gz": gzip.compress(hours(2, 3, 4).encode())})
    files = {"x/a.csv": hours(0, 1, 2), "b.zip": inner, "README.txt": "Your data", "a.pdf": "%PDF"}
    reading = read(zipped(files | {"__MACOSX/._a.csv": b"\0\5"}))
    check(reading, MIDNIGHT, 60, [1, 2, 3, 4])
    assert "Passed over, since it holds no series: 'README.txt'" in said(reading)


def test_an_archive_of_several_series(read, refusal):
    content = zipped(
        {
            f"{name}_2024-0{month}.csv": hours(2 * month - 2, kw, kw)
            for name, kw in (("load", 1), ("pv", 5))
            for month in (1, 2)
        }
    )
    assert "'pv_*.csv': kW, steps of 1 h, 20.000 kWh in all" in refusal(content)
    assert read(content, sheet="pv_*.csv").series.tolist() == [5] * 4
    assert read(content, sheet="load").series.tolist() == [1] * 4


def test_a_column_finds_its_file_in_an_archive(read):
    content = zipped(
        {"a.csv": hours(0, 1, 2, name="Load kW"), "b.csv": hours(0, 3, 4, name="PV kW")}
    )
    assert read(content, column="PV").series.tolist() == [3, 4]


def test_a_damaged_file_in_an_archive_is_named(refusal):
    assert "b.csv: Line 3" in refusal(zipped({"a.csv": hours(0, 1, 2), "b.csv": hours(2, 3, "x")}))


ENTITIES = '<!DOCTYPE a [<!ENTITY x "5">]>' + sdat(["&x;", 1])
ANSWER = entsoe("<Reason><text>No data</text></Reason>", root="Acknowledgement_MarketDocument")
FAULTS = {
    "cut off before the end": PROFILE[:-40],
    "EDIFACT 'INVOIC'": PROFILE.replace("MSCONS", "INVOIC"),
    "'2x' in 'value' is no number": PROFILE.replace(":2:", ":2x:"),
    "no valid time": PROFILE.replace("163:202401150015", "163:202413150015"),
    "this answer: 'No data'": ANSWER,
    "beyond its end": entsoe(entsoe_series({1: 1, 3: 1}, 2)),
    "curve type 'A05'": entsoe(entsoe_series({1: 1}, 2, curve="A05")),
    "2,000,000 values": entsoe(entsoe_series({1: 1}, 2)).replace("<end>2024", "<end>2124"),
    "entities are never expanded": ENTITIES,
    "XML is damaged or cut off": sdat([1, 2])[:-9],
    "limit of 50 levels": "<a>" * 100_000 + "</a>" * 100_000,
    "nested deeper": "[" * 100_000,
    "deeper than the limit": '{"a":' * 60 + "1" + "}" * 60,
    "not of ENTSO-E, SDAT or Green Button": "<a/>",
    "web page": "<!DOCTYPE html><html>",
    "Line 3: The day does not have 48 values": nem12({"E1": DAY[1:]}),
    "NEM13": "100,NEM13,2024\n250,1\n",
    "holds no list of times and values": '{"error": "no token"}',
    "JSON is damaged": exports.solaredge(a=[1, 2])[:-5],
    "Parquet file is damaged": exports.parquet(FRAME)[:-9],
    "nested deeper than the limit of 3": zipped({"a": zipped({"b": zipped({"c": zipped({})})})}),
    "1,000 files": zipped(dict.fromkeys(map(str, range(1001)), "")),
    "unusual method": zipped({"a.csv": hours(0, 1, 2)}, zipfile.ZIP_BZIP2),
    "archive or workbook is damaged": zipped({"a.csv": hours(0, 1, 2)})[:-30],
    "no table of numbers in the archive": zipped({}),
}


@pytest.mark.parametrize("message", FAULTS)
def test_faults_are_named(refusal, message):
    assert message in refusal(FAULTS[message])


def test_the_limit_of_size_holds_for_all_levels_of_an_archive_together(refusal, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 100_000)
    part = b"1\n" * 20_000
    for packed in (part, gzip.compress(part), zipped({"a": part})):
        assert "unpacked archive is larger" in refusal(zipped(dict.fromkeys("abc", packed)))


def test_the_limit_of_rows_holds_for_the_files_of_an_archive_together(refusal, monkeypatch):
    monkeypatch.setattr("gridcon.timeseries.reading.table.MAX_ROWS", 1000)
    short = entsoe(entsoe_series({1: 5}, 400))
    assert "1,000 rows" in refusal(zipped(dict.fromkeys("abc", short)))


FUZZED = {
    "mscons": mscons({IMPORT: [1.234, (2, 67), 0.25]}),
    "entsoe": entsoe(entsoe_series({1: 10, 3: 5}, 4)),
    "sdat": sdat([1, 2, 3]),
    "green button": green_button(([1, 2], 900, 72, 3, 1)),
    "nem12": nem12({"E1": [1] * 48}).replace("900", "400,1,48,S14\n900"),
    "json": exports.solaredge(Production=[250, None, 500]),
    "json arrays": json.dumps(JSON["named arrays"]),
    "json rows": json.dumps(JSON["named rows"]),
    "json mapping": json.dumps(JSON["pandas columns"]),
    "zip": zipped({"a.csv": hours(0, 1, 2), "b.csv": hours(2, 3, 4)}, zipfile.ZIP_STORED),
    "parquet": exports.parquet(FRAME),
    "days": "Date;" + ";".join(f"h{n}" for n in range(1, 25)) + "\n2024-01-15" + ";1 kW" * 24,
}
JUNK = [
    b"",
    b"0",
    b"-",
    b"9" * 12,
    b"9" * 30,
    b"1e999",
    b"\xff",
    b"\0",
    b"\n",
    b"null",
    b"[]",
    b"{}",
]
JUNK += [bytes([byte]) for byte in b"'+:?,;<>/\"[]{}.x"]


def mutated(random, content):
    """A piece is replaced by junk or by another piece, or is repeated. Often it is a whole word."""
    for _ in range(random.choice([1, 1, 2, 6])):
        words = [word.span() for word in re.finditer(rb"[\w.-]+", content)] or [(0, 0)]
        start = random.randrange(len(content) + 1)
        start, end = random.choice(
            [random.choice(words), (start, start + random.choice([0, 1, 40]))]
        )
        other = content[slice(*random.choice(words))]
        new = random.choice([random.choice(JUNK), other, 2 * content[start:end]])
        content = content[:start] + new + content[end:]
    return content


@pytest.mark.parametrize("kind", FUZZED)
def test_fuzzed_files_give_no_traceback(write, kind):
    original = FUZZED[kind] if isinstance(FUZZED[kind], bytes) else FUZZED[kind].encode()
    outcomes = set()
    for seed in range(100):
        try:
            series = read_series(write(mutated(Random(seed), original), f"seed-{seed}"))
        except InputError:
            outcomes.add("refused")
        else:
            assert not np.isinf(series).any(), seed
            outcomes.add("read")
    assert outcomes == {"read", "refused"}
