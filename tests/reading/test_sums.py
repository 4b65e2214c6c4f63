"""Registers, phases, sums and differences; and that following a message gives a whole series."""

import ast
import re
from math import nan
from random import Random

import numpy as np
import pandas as pd
import pytest
from reading.exports import zipped

from gridcon import InputError, read_series

MIDNIGHT = "2024-01-14 23:00"


def table(header, *rows, first=0):
    lines = (f"2024-01-15 {first + hour:02}:00;{row}\n" for hour, row in enumerate(rows))
    return f"von;{header}\n" + "".join(lines)


@pytest.mark.parametrize(
    "names",
    [
        "Bezug HT;Bezug NT",
        "Hochtarif;Niedertarif",
        "import_t1;import_t2",
        "ImportTariff1;ImportTariff2",
        "Usage Peak;Usage Off-Peak",
        "Afname dag;Afname nacht",
        "Heures pleines;Heures creuses",
        "1-0:1.29.1;1-0:1.29.2",
        "P L1;P L2",
        "Phase A;Phase B",
        "a_total_act_energy;b_total_act_energy",
    ],
)
def test_registers_and_phases_are_added(read, check, names):
    reading = read(table(names, "1;0", "0;2", "3;1"), unit="kWh")
    check(reading, MIDNIGHT, 60, [1, 2, 4])
    assert reading.column == names.replace(";", " + ")
    assert "were added" in " ".join(reading.notes)


@pytest.mark.parametrize(
    "names",
    [
        "Bezug HT kWh;Lieferung NT kWh",
        "Preis HT ct/kWh;Preis NT ct/kWh",
        "T1 °C;T2 °C",
        "1.8.0 kWh;2.8.0 kWh",
        "Flat 1 kWh;Flat 2 kWh",
        "Register 1 [kWh];Register 2 [kWh]",
        "Day kWh;Peak kWh",
    ],
)
def test_other_columns_are_not_added(refusal, names):
    assert "Several columns" in refusal(table(names, "1;0", "0;2"))


def test_three_times_of_use(read):
    assert read(table("Day kWh;Night kWh;Peak kWh", "1;0;0", "0;0;2")).series.tolist() == [1, 2]


def test_numbered_columns_are_registers_only_if_they_take_turns(read, refusal):
    header = "delivered_1 [kWh];delivered_2 [kWh]"
    assert read(table(header, "1;0", "0;2")).series.tolist() == [1, 2]
    assert "Several columns" in refusal(table(header, "1;1", "0;2"))


def test_registers_below_captions(read):
    content = ";Import;;Export;\n" + table("HT kWh;NT kWh;HT kWh;NT kWh", "1;0;0;0", "0;2;5;0")
    assert read(content, column="#1").series.tolist() == [1, 2]
    assert read(";HT;NT\n" + table("kWh;kWh", "1;0", "0;2")).series.tolist() == [1, 2]
    assert read(table("Bezug;Bezug\n;HT;NT\n;kWh;kWh", "1;0", "0;2")).series.tolist() == [1, 2]


def test_a_total_goes_before_its_registers_if_it_is_their_sum(read, refusal):
    header = "P total kW;P L1 kW;P L2 kW"
    assert read(table(header, "3;1;2", "5;4;1")).column == "P total kW"
    assert "'P L1 kW + P L2 kW'" in refusal(table(header, "0;1;2", "0;4;1"))


def test_one_register_is_read_on_request_with_a_note(read):
    reading = read(table("HT kWh;NT kWh", "1;0", "0;2"), column="NT")
    assert reading.series.tolist() == [0, 2]
    assert "left out: 'HT kWh'" in " ".join(reading.notes)


def test_an_empty_register_is_zero_only_while_another_counts(read, check):
    check(read(table("HT kWh;NT kWh", "1;", ";0", ";", ";2")), MIDNIGHT, 60, [1, 0, nan, 2])
    check(read(table("HT kWh;NT kWh", "1;", "0;2", "0;", "0;1")), MIDNIGHT, 60, [1, 2, nan, 1])
    check(read(table("L1 kW;L2 kW", "1;", "1;2")), MIDNIGHT, 60, [nan, 3])


def test_a_register_that_stands_still_adds_nothing(read, check):
    header = "Import T1 kWh;Import T2 kWh;Export T1 kWh;Export T2 kWh"
    content = table(header, *(f"700;{kwh};5;9" for kwh in (900, 901, 903, 904)))
    check(read(content, column="Import"), MIDNIGHT, 60, [1, 2, 1])
    check(read(content, column="Export"), MIDNIGHT, 60, [0, 0, 0])


def test_level_values_are_no_proof_of_energy_per_interval(read, refusal):
    assert "`cumulative`" in refusal(table("2.8.0 kWh", 700, 700, 700))
    assert "never change" in " ".join(read(table("kWh", 7, 7, 7)).notes)


SEVERAL = table("A+ kW;A- kW;PV - Dach W;Preis ct/kWh", "5;1;2000;30", "4;0;500;30")


@pytest.mark.parametrize(
    ("column", "kw"),
    [
        ("A+ - A-", [4, 4]),
        ("A+ kW + PV - Dach W - A- kW", [6, 4.5]),
        ("PV - Dach", [2, 0.5]),
        ("Dach+A-", [3, 0.5]),
        ("-Dach", [-2, -0.5]),
    ],
)
def test_any_sum_or_difference(read, column, kw):
    assert read(SEVERAL, column=column).series.tolist() == kw


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ("Dach + Wind", "No column has 'Wind'"),
        ("Dach + Preis", "Power and price cannot be added"),
        ("Dach + PV", "names a column twice"),
        ("Dach +", "No column has ''"),
    ],
)
def test_a_wrong_sum_is_refused(refusal, column, message):
    assert message in refusal(SEVERAL, column=column)


def test_readings_of_registers_in_several_files_lose_nothing(write):
    header = "Zählerstand HT kWh;Zählerstand NT kWh"
    early = write(table(header, "10;20", "11;20"), "a.csv")
    late = write(table(header, "11;23", "15;23", first=2), "b.csv")
    assert read_series([early, late]).tolist() == [1, 3, 4]


def test_a_file_with_the_total_is_not_added_to_one_with_the_registers(write):
    total = write(table("Bezug kWh", 1, 2), "a.csv")
    split = write(table("Bezug HT kWh;Bezug NT kWh", "2;0", "0;3", first=1), "b.csv")
    assert read_series([total, split]).tolist() == [1, 2, 3]


def test_registers_in_files_of_their_own(read):
    files = {"Bezug HT.csv": table("kWh", 1, 0), "Bezug NT.csv": table("kWh", 0, 2)}
    assert read(zipped(files)).series.tolist() == [1, 2]


def test_meters_told_apart_by_a_number(read, refusal):
    rows = [f"{n};15.01.2024 0{hour}:00;{n % 10 + hour}" for n in (71, 72) for hour in range(3)]
    content = "\n".join(["Meter;von;kW", *rows])
    assert "each 'Meter'" in refusal(content)
    assert "'Meter=72': kW, steps of 1 h, 9.000 kWh in all" in refusal(content)
    assert read(content, where="Meter=71 + 72").series.tolist() == [3, 5, 7]


def test_import_and_export_that_take_turns_are_not_one_series(refusal):
    content = table("Type;kWh", "Import;1", "Export;2", "Export;1", "Import;3")
    assert "a series for each 'Type'" in refusal(content)
    sheets = {"in.csv": table("kWh", 1, "", 2), "out.csv": table("kWh", "", 5, "")}
    assert "`sheet`" in refusal(zipped(sheets))


def test_a_total_is_recognised_after_a_long_run_of_zeros(read):
    times = pd.date_range("2024-01-15", periods=50, freq="min")
    rows = [f"{time};{'0;0;0' if n < 45 else '1,5;0,5;0'}" for n, time in enumerate(times)]
    content = "\n".join(["von;P kW;P L1 kW;P L2 kW", *rows])
    assert read(content.replace("0,5;0", "0,5;1")).column == "P kW"
    with pytest.raises(InputError, match="Several columns"):
        read(content)


def test_a_file_that_is_named_twice_counts_once(write):
    path = write(table("HT kWh;NT kWh", "1;0", "0;2"))
    assert read_series([path, path]).tolist() == [1, 2]


def test_readings_of_registers_that_are_logged_in_turn(read):
    rows = [
        f"sensor.energy_t{1 + n % 2};15.01.2024 {n:02}:00;{5000 * (1 + n % 2) + n // 2 * 2}"
        for n in range(8)
    ]
    reading = read("\n".join(["entity_id;time;kWh", *rows]))
    assert reading.series.dropna().tolist() == [2] * 5


def test_a_label_of_summer_time_or_of_the_export_is_no_meter(read):
    hours = [(1, "S"), (2, "S"), (2, "W"), (3, "W")]
    rows = [f"27.10.2024 0{hour}:00;{season};{n}" for n, (hour, season) in enumerate(hours)]
    assert read("\n".join(["von;Saison;kW", *rows])).series.tolist() == [0, 1, 2, 3]
    twice = table("File;kW", "a;1", "a;2") + table("File;kW", "b;2", "b;3", first=1)
    assert read(twice).series.tolist() == [1, 2, 3]


MARKS = [[""], [" HT", " NT"], [" T1", " T2"], [" day", " night"], [" L1", " L2", " L3"]]


def random_meters(random):
    """A file of some meters' import and export, split in some way, and each one's power."""
    times = pd.date_range(
        random.choice(["2024-01-15", "2024-10-26"]), periods=49, freq="h", tz="CET"
    )
    marks, are_readings = random.choice(MARKS), random.random() < 0.4
    truths, columns = [], {}
    for meter in random.choice([[""], ["North", "South"]]):
        for direction in random.choice([["Import"], ["Import", "Export"]]):
            kw = np.array([random.randrange(1, 900) / 100 for _ in times])
            truths.append(pd.Series(kw, times)[: -1 if are_readings else None])
            for at, mark in enumerate(marks):
                is_on = (times.hour // 6 % 2 == at) | (len(marks) != 2)
                share = kw * is_on * ([0.2, 0.3, 0.5][at] if len(marks) == 3 else 1)
                readings = 4000 + 500 * at + np.cumsum(share) - share
                columns[meter, direction + mark] = readings if are_readings else share
    wide = pd.DataFrame(columns, times.tz_localize(None).rename("von")).round(4)
    if not are_readings and random.random() < 0.5:
        wide = wide.replace(0, nan)
    layout = random.choice(["columns", "rows", "both"])
    if layout == "columns":
        return wide.set_axis([f"{m} {r} [kWh]" for m, r in wide], axis=1).to_csv(), truths
    wide = wide.rename_axis(columns=["site", "kind"])
    if layout == "rows":
        parts = [
            wide[key].dropna().to_frame("kWh").assign(site=key[0], kind=key[1]) for key in wide
        ]
    else:
        meters = wide.columns.unique("site")
        parts = [wide.xs(m, axis=1).add_suffix(" [kWh]").assign(site=m) for m in meters]
    return pd.concat(parts).to_csv(), truths


def followed(path, options):
    """Every series that one gets by doing what the messages say."""
    try:
        return [read_series(path, **options)]
    except InputError as error:
        asked = re.search(r"Set `(\w+)` to one of these", str(error))
        if not asked:
            assert "has no value" in str(error), options  # a column that this meter lacks
            return []
        listed = re.findall(r"\n    ('.*?'):", str(error))
        choices = [options | {asked[1]: ast.literal_eval(text)} for text in listed]
        assert options not in choices
    return [series for choice in choices for series in followed(path, choice)]


@pytest.mark.parametrize("seed", range(60))
def test_following_the_messages_gives_each_whole_series_and_nothing_else(write, seed):
    content, truths = random_meters(Random(seed))
    found = followed(write(content), {})
    assert len(found) == len(truths)
    for truth in truths:
        assert any(
            series.index[0] == truth.index[0] and series.tolist() == pytest.approx(truth.tolist())
            for series in found
        )
