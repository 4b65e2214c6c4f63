"""Choosing the column, the rows and the unit."""

import pytest

from gridcon import InputError, read_series
from gridcon.timeseries.reading import ReadOptions, column_names


def table(header, first="2", second="1"):
    return f"time;{header}\n2024-01-15 00:00;{first}\n2024-01-15 00:15;{second}\n"


@pytest.mark.parametrize(
    ("heading", "value", "unit"),
    [
        ("P [W]", 0.002, "kW"),
        ("Leistung in Watt", 0.002, "kW"),
        ("pv_1_kw", 2, "kW"),
        ("P / kW", 2, "kW"),
        ("Last (MW)", 2000, "kW"),
        ("energyWh", 0.008, "kW"),
        ("VERBRAUCH KWH", 8, "kW"),
        ("Energy (K Wh)", 8, "kW"),
        ("Active energy Wh (A)", 0.008, "kW"),
        ("kWh/15min", 8, "kW"),
        ("Verbrauch (594,373 kWh)", 8, "kW"),
        ("Anlage 10 kW [kWh]", 8, "kW"),
        ("Menge [MWh]", 8000, "kW"),
        ("pv_kw_per_kwp", 2, "kW"),
        ("Preis [€/MWh]", 0.002, "EUR/kWh"),
        ("Price (EUR/MWh, EUR/tCO2)", 0.002, "EUR/kWh"),
        ("Price (EUR/MWhe)", 0.002, "EUR/kWh"),
        ("price_eur_mwh", 0.002, "EUR/kWh"),
        ("Preis in Cent pro kWh", 0.02, "EUR/kWh"),
        ("ct/kWh", 0.02, "EUR/kWh"),
        ("Euro/kWh", 2, "EUR/kWh"),
        ("[(EUR/MW)/h]", 0.002, "EUR/kW/h"),
        ("FREQUENCY_[HZ]", 2, "Hz"),
        ("GHI (W/m²)", 2, "W/m2"),
        ("GHI Wh/m^2", 8, "W/m2"),
        ("T °C", 2, "degC"),
    ],
)
def test_units(read, heading, value, unit):
    reading = read(table(heading))
    assert (reading.series.iloc[0], reading.unit) == (pytest.approx(value), unit)


@pytest.mark.parametrize(
    "heading",
    [
        "Verbrauch",
        "Anlage 10 kW",
        "kW oder kWh",
        "GBP/MWh",
        "Price (ct) per kWh",
        "kWh price",
        "[1000 kWh]",
        "P [mW]",
        "Q [kvar]",
    ],
)
def test_a_doubtful_unit_is_asked_for(refusal, heading):
    assert "`unit`" in refusal(table(heading))


@pytest.mark.parametrize(
    "line", ["Anschluss;30 kW", "Summe [kWh];12", "Maximum in kW: 12", "Wert in kWh;12"]
)
def test_the_unit_of_a_figure_above_is_not_that_of_the_series(refusal, line):
    assert "`unit`" in refusal(f"{line}\n{table('Wert')}")


def test_a_unit_column_belongs_to_its_neighbour(read, refusal):
    content = table("consumption;consumptionUnit;unitPrice", "2;kWh;0.3", "1;kWh;0.2")
    assert read(content, column="consumption").series.tolist() == [8, 4]
    assert "`unit`" in refusal(content, column="price")


def test_a_status_is_no_unit(refusal):
    assert "`unit`" in refusal(table("Wert;Status", "2;W", "1;W"))


def test_a_unit_against_the_file_is_noted(read):
    reading = read(table("kW"), unit="kWh")
    assert reading.series.tolist() == [8, 4]
    assert "states kW, but it was read as kWh" in " ".join(reading.notes)


def test_prices_may_be_negative_and_are_summed_up_in_the_files_unit(read):
    reading = read(table("€/MWh", "-135,5", "35,5"))
    assert reading.series.tolist() == pytest.approx([-0.1355, 0.0355])
    assert reading.summary()["mean"] == pytest.approx(-50)


SEVERAL = table("Bezug kW;Bezug kW HT;Einspeisung kW;Preis ct/kWh;Leer", "1;2;3;4;", "1;1;1;1;")


@pytest.mark.parametrize(
    ("options", "value"),
    [
        ({"column": "Bezug kW"}, 1),
        ({"column": "bezug KW"}, 1),
        ({"column": "ht"}, 2),
        ({"column": "speis"}, 3),
        ({"quantity": "price"}, 0.04),
    ],
)
def test_choosing_a_column(read, options, value):
    assert read(SEVERAL, **options).series.iloc[0] == value


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "'Einspeisung kW': kW, steps of 15 min, 1.000 kWh in all"),
        ({}, "'Preis ct/kWh': ct/kWh, steps of 15 min, 2.5 on average"),
        ({"column": "Bezug"}, "'Bezug kW HT': kW, steps of 15 min, 0.750 kWh in all\n  A part"),
        ({"column": "PV"}, "No column has 'PV'"),
        ({"column": "Leer"}, "holds no numbers"),
        ({"column": "Preis", "quantity": "power"}, "is no power"),
    ],
)
def test_a_column_is_not_guessed(refusal, options, message):
    assert message in refusal(SEVERAL, **options)


def test_a_word_of_time_in_a_name_does_not_hide_a_column(read, refusal):
    content = table("From grid;To grid", "0.5;0", "0.25;0")
    assert "'From grid': no usable unit, steps of 15 min, adding up to 0.75" in refusal(content)
    assert read(content, column="From", unit="kW").series.tolist() == [0.5, 0.25]


def test_repeated_names_are_numbered(read, refusal, write):
    content = table("P kW;P kW", "1;2", "3;4")
    assert column_names(write(content)) == ["P kW #1", "P kW #2"]
    assert "'P kW #2': kW" in refusal(content, column="P kW")
    assert read(content, column="#2").series.tolist() == [2, 4]


def test_energy_and_power_columns_are_one_series_only_if_they_agree(read, refusal):
    assert read(table("kWh;kW", "0,5;2", "0,25;1")).series.tolist() == [2, 1]
    assert "`column`" in refusal(table("kWh;kW", "0,5;2", "0,25;3"))


def test_rows_of_several_meters(read, refusal):
    content = "entity_id,W,time\n" + "".join(
        f"sensor.{name},{watts},2024-01-15T0{hour}:00:00Z\n"
        for name, watts in (("pv", 1000), ("pv_2", 3000))
        for hour in (5, 6)
    )
    assert "`where` to one of these:\n    'sensor.pv': W" in refusal(content)
    assert read(content, where="sensor.pv").series.tolist() == [1, 1]
    assert read(content, where="entity_id=pv_2").series.tolist() == [3, 3]
    assert "No row fits" in refusal(content, where="oven")
    assert "`where`" in refusal(content.replace("entity_id", "what"))


def test_the_column_that_tells_series_apart_is_named(read, refusal):
    content = "t;Register;kW\n" + "".join(
        f"15.01.2024 {hour}:00;{way} {'day' if hour > 6 else 'night'};{kw}\n"
        for hour in range(4, 10)
        for way, kw in (("Offtake", hour), ("Injection", 0))
    )
    assert "each 'Register'. Set `where` to one of these:\n    'Offtake': kW" in refusal(content)
    assert read(content, where="Offtake").series.tolist() == [4, 5, 6, 7, 8, 9]


def test_estimated_values_are_told(read):
    assert "1 × 'EST'" in " ".join(read(table("kW;Status", "1;VAL", "2;EST")).notes)


@pytest.mark.parametrize(
    ("prefix", "name"), [("", "`date_order`"), ("--", "`--date-order`"), ("pv.", "`pv.date_order`")]
)
def test_messages_spell_an_option_as_the_caller_does(refusal, prefix, name):
    assert name in refusal("t;kW\n01/02/2024 00:00;1\n01/02/2024 01:00;1\n", prefix=prefix)


def test_bad_options_are_told_together():
    bad = {"unit": "PS", "start": "01/02/2024", "step": "0s", "timezone": "Mars", "fill": "magic"}
    with pytest.raises(InputError) as error:
        ReadOptions(**bad)
    assert {problem.split("`")[1] for problem in error.value.problems} == set(bad)


def test_the_series_carries_its_record(write):
    series = read_series(write(table("kWh", "", "1")), fill="previous")
    assert str(series.index.tz) == "Europe/Berlin"
    assert series.index.freq == "15min"
    assert series.attrs | {"notes": None} == {
        "unit": "kW",
        "file_unit": "kWh",
        "notes": None,
        "missing": 1,
        "filled": 1,
        "filled_kwh": 1,
    }


def test_a_unit_may_change_from_row_to_row_or_be_a_dash(read, refusal):
    assert read(table("Usage;Unit", "500;Wh", "1;kWh")).series.tolist() == [2, 4]
    assert read(table("Usage;Unit", "1;kWh", "-;-")).series.iloc[0] == 4
    assert "changes from row to row" in refusal(table("Usage;Unit", "1;kW", "1;kWh"))


def test_a_unit_in_the_label_of_the_rows(read, refusal):
    assert read(table("Value;Type", "2;Import (kWh)", "1;Import (kWh)")).series.tolist() == [8, 4]
    beside = table("Value;Cost;Type", "2;0,5;Import (kWh)", "1;0,2;Import (kWh)")
    assert "`unit`" in refusal(beside, column="Cost")


def test_another_currency_does_not_pass_for_euros_unnoticed(read, refusal):
    assert "converts no currency" in refusal(table("Price (GBP/MWh)"))
    assert "states GBP/MWh" in " ".join(read(table("Price (GBP/MWh)"), unit="EUR/MWh").notes)


SENEC = (
    "Uhrzeit;Netzbezug [kWh];Netzeinspeisung [kWh];Stromverbrauch [kWh];Akku-Beladung [kWh];"
    "Akku-Entnahme [kWh];Stromerzeugung [kWh];Akku Spannung [V];Akku Stromstärke [A]\n"
    "15.01.2024 00:05:00;0;0;{0};0;{0};0;50;-24\n15.01.2024 00:10:01;0;0;{0};0;{0};0;50;-24\n"
)


def test_senec_heads_power_as_energy(read):
    """50 V and 24 A are 1.2 kW, or 0.1 kWh in five minutes."""
    reading = read(SENEC.format("1,2"), column="verbrauch")
    assert reading.series.tolist() == [1.2, 1.2]
    assert "SENEC" in reading.notes[0]
    assert read(SENEC.format("0,1"), column="verbrauch").series.tolist() == pytest.approx([1.2] * 2)


def test_the_names_are_not_replaced_by_a_row_below_them(read):
    header = "Date;Fossil;Renewable;Auction\n;Power (MW);Power (MW);Price (EUR/MWh)\n"
    content = header + table("", "1;2;3", "1;2;3").partition("\n")[2]
    assert read(content, column="Renewable").series.tolist() == [2000, 2000]
    assert read(content, quantity="price").column == "Auction"
