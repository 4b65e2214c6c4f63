"""Files that say the usual things in other words or places."""

import json
import re
from random import Random

import pytest
from reading.exports import MIDNIGHT, edges, entsoe, entsoe_series, mscons, zipped

UTC_MIDNIGHT = "2024-01-14 23:00"
KEYS = "Source,Location ID,Latitude,Longitude,Time Zone,Local Time Zone,GHI Units"
VALUES = "NSRDB,1,40.0,-105.0,-7,-7,w/m2"
NAMES = "Year,Month,Day,Hour,Minute,GHI,Temperature"


def table(header, *rows, first=0):
    lines = (f"2024-01-15 {first + hour:02}:00;{row}\n" for hour, row in enumerate(rows))
    return f"{header}\n" + "".join(lines)


def has_note(reading, text):
    return any(text in note for note in reading.notes)


@pytest.mark.parametrize(
    "head",
    [
        [KEYS, ",,deg,deg,h,h,", VALUES, NAMES],
        [KEYS, "Unit,kWh,kWh,kWh,kWh,kWh,kWh", VALUES, NAMES],
        [KEYS, VALUES, NAMES, "y,m,d,h,min,W/m2,C"],
        [KEYS + ",Version", VALUES, NAMES],
        [KEYS.replace("Source", "Quelle"), VALUES, NAMES],
    ],
)
def test_nsrdb_keeps_its_zone_in_an_edited_header(read, check, head):
    rows = [f"2019,6,1,{hour},30,{100 * hour},20.5" for hour in (8, 9, 10)]
    check(
        read("\n".join(head + rows) + "\n", column="GHI"), "2019-06-01 15:00", 60, [800, 900, 1e3]
    )


@pytest.mark.parametrize(
    "header",
    [
        "Time;Import (kWh);Export (kWh);Load (kWh);In (kWh);Out (kWh);PV (kWh);Voltage;Current",
        "zeit;bezug_kwh;einspeisung_kwh;load_kwh;laden_kwh;entladen_kwh;pv_kwh;u_v;i_a",
        "Zeit;Bezug;Einspeisung;Load;Laden;Entladen;PV;U;I\n;kWh;kWh;kWh;kWh;kWh;kWh;V;A",
    ],
)
@pytest.mark.parametrize(
    ("cells", "is_power"),
    [
        ("0;0;1,2;0;1,2;0;50;-24", True),
        ("0;0;0,1;0;0,1;0;50;-24", False),
        ("1,2;0;1,2;0;0;0;50;0", True),
    ],
)
def test_senec_is_known_under_other_names(read, header, cells, is_power):
    """50 V and 24 A are 1.2 kW, or 0.1 kWh in five minutes."""
    rows = "".join(f"15.01.2024 00:{minute}:00;{cells}\n" for minute in (10, 15, 20))
    reading = read(f"{header}\n{rows}", column="load")
    assert reading.series.tolist() == pytest.approx([1.2] * 3)
    assert has_note(reading, "SENEC") == is_power


@pytest.mark.parametrize(
    ("header", "first_utc"),
    [
        ("Time (EET);kW", "2024-01-14 22:00"),
        ("Time (AEST);kW", "2024-01-14 14:00"),
        ("Time zone: PST\nTime;kW", "2024-01-15 08:00"),
        ("Time zone;Eastern Standard Time\nTime;kW", "2024-01-15 05:00"),
        ("UTC offset;-5\nTime;kW", "2024-01-15 05:00"),
        ("UTC offset: 2\nTime;kW", "2024-01-14 22:00"),
        ("UTC offset: unknown\nTime;kW", UTC_MIDNIGHT),
    ],
)
def test_a_zone_in_other_words(read, check, header, first_utc):
    check(read(table(header, 1, 2, 3)), first_utc, 60, [1, 2, 3])


def test_the_option_goes_before_an_abbreviated_zone(read, check):
    check(read(table("Time (EST);kW", 1, 2), timezone="UTC+10"), "2024-01-14 14:00", 60, [1, 2])


@pytest.mark.parametrize("word", ["Eindtijd", "Sluttid", "Koniec okresu", "Konec", "Loppuaika"])
def test_ends_in_other_languages(read, check, word):
    check(read(table(f"{word};kW", 1, 2, first=5)), "2024-01-15 03:00", 60, [1, 2])


@pytest.mark.parametrize("name", ["Energy (kWh x 1000)", "Energie in Tsd. kWh", "E [1000 kWh]"])
def test_a_unit_with_a_factor_is_not_taken_plain(read, refusal, name):
    content = table(f"von;{name}", 2, 1)
    assert "factor" in refusal(content)
    assert read(content, unit="MWh").series.tolist() == [2000, 1000]


@pytest.mark.parametrize("name", ["PV (1000 kW) [kW]", "Verbrauch (594 kWh)", "kWh/10 min"])
def test_a_size_or_a_total_is_no_factor(read, name):
    assert read(table(f"von;{name}", 2, 1)).series.tolist() == [2, 1]


def test_a_stated_ratio_is_quoted(read):
    assert has_note(read(table("Wandlerfaktor;40\n\nvon;kWh", 2, 1)), "'Wandlerfaktor 40'")
    assert not has_note(read(table("Wandlerfaktor;1\n\nvon;kWh", 2, 1)), "factor")


@pytest.mark.parametrize(
    "names",
    [
        ("Odběr VT", "Odběr NT"),
        ("Pobór strefa 1", "Pobór strefa 2"),
        ("Consumo P1", "Consumo P2"),
        ("Import I", "Import II"),
        ("HCHP", "HCHC"),
        ("Vazio", "Fora de Vazio"),
        ("Hochtarifverbrauch", "Niedertarifverbrauch"),
    ],
)
def test_registers_of_other_countries(read, names):
    content = table("von;{} [kWh];{} [kWh]".format(*names), "0;3", "2;0", "0;1")
    assert read(content).series.tolist() == [3, 2, 1]


def test_an_unknown_register_that_is_left_out_is_named(read):
    columns = table("von;Zona A kWh;Zona B kWh;Export kWh", "0;3;0", "2;0;0", "0;0;1", "1;0;0")
    assert has_note(read(columns, column="Zona A"), "does not: 'Zona B kWh'.")
    assert not has_note(read(columns, column="Zona A + Zona B"), "does not")
    rows = table("von;Type;kWh", "Zona A;0", "Zona A;2", "Zona A;0")
    rows += table("", "Zona B;3", "Zona B;0", "Zona B;1").lstrip()
    assert has_note(read(rows, where="Zona A"), "does not: 'Zona B'.")


def test_the_highest_power_is_no_register(read, refusal):
    header = "von;Power peak [kW];Power day [kW];Power night [kW]"
    assert "'Power peak [kW]':" in refusal(table(header, "5;0;3", "4;2;0"))
    assert read(table(header, "0;0;3", "0;2;0", "4;0;0")).series.tolist() == [3, 2, 4]


@pytest.mark.parametrize(("segment", "hours"), [("735:?+0000:406", 0), ("ZZZ:2:805", 2)])
def test_the_offset_of_a_whole_mscons_message(read, check, segment, hours):
    content = re.sub(r"\?\+01:303", ":203", mscons({"1-1:1.29.0": [1, 2]}))
    content = content.replace("UNS+D", f"DTM+{segment}")
    first = "2024-01-14 22:00" if hours else "2024-01-15 00:00"
    check(read(content), first, 15, [4, 8])


def test_two_resolutions_that_begin_alike_are_offered(refusal):
    hours = entsoe_series({1: 10, 2: 20}, 2, minutes=60)
    quarters = entsoe_series({1: 10, 2: 50, 5: 20, 6: 70}, 8)
    assert "'PT60M'" in refusal(entsoe(hours, quarters))


def test_the_unit_of_a_json_field_goes_before_the_documents(read):
    records = [{"time": time.isoformat(), "powerW": 2000} for time in edges(1)]
    assert read(json.dumps({"unit": "kWh", "data": records})).series.tolist() == [2, 2]


def test_home_assistant_states_watts_among_its_attributes(read):
    about = {"state": "2000", "attributes": {"unit_of_measurement": "W"}}
    records = [about | {"last_changed": time.isoformat()} for time in edges(1)]
    assert read(json.dumps([records])).series.tolist() == [2, 2]


def test_import_and_export_in_an_archive_are_not_joined(refusal):
    files = {"Bezug.csv": table("von;kW", 1, 2), "Einspeisung.csv": table("von;kW", 3, 4, first=2)}
    assert "'Einspeisung.csv'" in refusal(zipped(files))


def test_rows_in_no_order_are_sorted(read, check):
    rows = [f"{time.isoformat()},{at % 7}" for at, time in enumerate(edges(39, MIDNIGHT))]
    Random(1).shuffle(rows)
    check(read("\n".join(["time,kW", *rows, ""])), UTC_MIDNIGHT, 15, [at % 7 for at in range(40)])


def test_miles_an_hour_and_pence(read, refusal):
    assert read(table("von;wind (mp/h)", 10, 0)).series.tolist() == pytest.approx([4.4704, 0])
    assert "no currency" in refusal(table("von;Price (p/kWh)", 10, 20))
