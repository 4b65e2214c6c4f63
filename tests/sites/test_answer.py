"""The first screen of a site's report, and what moves it, on cases worked by hand."""

import re

import pytest
from sites.making import IDEAL, ONCE, during, make_site

import gridcon
from gridcon.plots.page import for_client

# A load of 10 kW, and sun for 5 hours at 0.2 €/kWh: each of the first 10 kWp saves 365 € a year.
SUNNY = {"load": 10, "pv": during(10, 15)}
TARIFF = {"tariff.import_eur_per_kwh": 0.2}
TEN_YEARS = {"finance.years": 10, "pv.roof": {"lifetime_years": 10, "capex_eur_per_kwp": 1000}}


def report_of(folder, *changes, **series):
    return gridcon.run(make_site(folder, *changes, **series)).report()


def test_what_to_build_what_it_costs_and_what_it_saves(tmp_path):
    answer = report_of(tmp_path, TARIFF, TEN_YEARS, **SUNNY).answer
    assert answer.text == (
        "Build 10 kWp of PV (roof) for 10,000 €. Against doing nothing, that brings 3,650 € a "
        "year, or 2,650 € after the yearly cost of the equipment. Over 10 years it gains 26,500 € "
        "in today's money, and it pays back in 2.7 years."
    )
    assert [value for _, value, _ in answer.headlines] == [
        *("10", "10,000", "2,650", "26,500", "2.7", "14,870")
    ]
    assert "the measured load, measured generation, the stated tariff and 0 %" in answer.basis


def test_what_moves_the_answer(tmp_path):
    table = report_of(tmp_path, TARIFF, TEN_YEARS, **SUNNY).tables["sensitivity"].frame

    def years(rate, first):
        return sum(3650 * rate**year for year in range(first, first + 10)) - 10_000

    expected = {
        "Price of imported energy (± 20 %)": [19_200, 33_800],
        "Interest rate (± 2 points)": [years(1 / 0.98, 1), years(1 / 1.02, 1)],
        "Yearly growth of prices (± 2 points)": [years(0.98, 0), years(1.02, 0)],
        "Life of the PV (roof) (± 20 %)": [36_500 - 10 * 1250, 36_500 - 10 * 10_000 / 12],
        "Price of the PV (roof) (± 20 %)": [28_500, 24_500],
    }
    assert list(table.index) == list(expected)
    for name, ends in expected.items():
        assert table.loc[name].tolist() == pytest.approx(ends, abs=0.51)


def test_a_narrow_gain_names_what_can_turn_it(tmp_path):
    report = report_of(tmp_path, TARIFF, {"pv.roof.capex_eur_per_kwp": 300}, **SUNNY)
    (text,) = (x.text for x in report.chapters if x.title == "What moves the answer")
    # 3,650 € less a fifth is under 3,000 €; 3,000 € and a fifth is not over 3,650 €.
    turning = text.partition("on its own: ")[2].partition(".")[0]
    assert "price of imported energy" in turning and "price of the PV" not in turning


def test_a_single_assumption_that_can_turn_it(tmp_path):
    """4,500 € less a fifth is under 3,650 €, but 3,650 € and a fifth is not over 4,500 €."""
    fixed = {"pv.roof": {"kwp": 10, "capex_eur_per_kwp": 450}}
    report = report_of(tmp_path, TARIFF, fixed, **SUNNY)
    (text,) = (x.text for x in report.chapters if x.title == "What moves the answer")
    assert "Only the price of the PV (roof) can turn it into a gain on its own." in text


def test_a_negative_bill_is_a_credit(tmp_path):
    plant = {"pv.roof": {"kwp": 10, "capex_eur_per_kwp": 10}, "tariff.export_eur_per_kwh": 0.1}
    plant["pv.roof"]["existing_kwp"] = 5
    report = report_of(tmp_path, TARIFF, plant, pv=during(10, 15))
    (text,) = (x.text for x in report.chapters if x.title == "The bill")
    assert text.startswith("The bill for a year is a credit of 912 € before, and 1,825 € with")


def test_a_larger_connection_that_outlives_the_study_lowers_the_gain(tmp_path):
    """The 10 kW for 1,000 € have half their life left, and the battery has none."""
    battery = {"battery.main": IDEAL | {"capex_eur_per_kwh": 40, "c_rate_per_hour": 1}}
    report = report_of(tmp_path, TARIFF, SMALL_GRID, battery, {"grid.lifetime_years": 2}, **PEAK)
    (text,) = (x.text for x in report.chapters if x.title == "Cash flows")
    assert text.endswith("worth more at the end. That lowers the net present value by 500 €.")


def test_a_fixed_size_that_does_not_pay_is_not_recommended(tmp_path):
    fixed = {"pv.roof": {"kwp": 10, "capex_eur_per_kwp": 400}}
    assert report_of(tmp_path, TARIFF, fixed, **SUNNY).answer.text == (
        "This design adds 10 kWp of PV (roof) for 4,000 €. Against doing nothing, that brings "
        "3,650 € a year, which is 350 € less than the equipment costs a year. It does not pay: "
        "over 1 year it loses 350 € in today's money."
    )


def test_nothing_to_build_shows_no_zeros(tmp_path):
    report = report_of(tmp_path, TARIFF, {"pv.roof.capex_eur_per_kwp": 400}, **SUNNY)
    assert report.answer.text == (
        "Build nothing: none of the options saves what it costs. The site costs 17,500 € a year."
    )
    assert [value for _, value, _ in report.answer.headlines] == ["17,520", "87,600", "10"]
    assert "cash_flows" not in report.charts and not report.tables["ladder"].on_page


PEAK = {"load": during(18, 19, 30, 10)}
SMALL_GRID = {"grid": ONCE | {"existing_kw": 20, "capex_eur_per_kw": 100}}


def test_a_battery_against_copper(tmp_path):
    battery = {"battery.main": IDEAL | {"capex_eur_per_kwh": 40, "c_rate_per_hour": 1}}
    text = report_of(tmp_path, TARIFF, SMALL_GRID, battery, **PEAK).answer.text
    assert text.startswith(
        "Build 10 kWh of battery for 400 €. Against only enlarging the connection, to 30 kW for "
        "1,000 €, that saves 600 € a year"
    )
    assert "pays back" not in text


def test_copper_alone_is_not_compared_with_itself(tmp_path):
    battery = {"battery.main": IDEAL | {"capex_eur_per_kwh": 400}}
    assert report_of(tmp_path, TARIFF, SMALL_GRID, battery, **PEAK).answer.text.startswith(
        "Enlarge the connection to 30 kW for 1,000 €. Without that, the site cannot serve its "
        "load, and no other option is cheaper."
    )


def test_a_client_reads_no_keys(tmp_path):
    more = {
        "battery.main": {"max_kwh": 20, "capex_eur_per_kwh": 10},
        "pv.roof": {"max_kwp": 30, "capex_eur_per_kwp": 10},
        "outage.hours": 1,
        "fcr.max_kw": 5,
    }
    report = report_of(tmp_path, TARIFF, more, **SUNNY)
    texts = [for_client(text, report.keys) for text in (*report.warnings, *report.notes)]
    for chapter in (each for each in report.chapters if not each.appendix):
        texts += [chapter.text, *(item.caption for item in chapter.items)]
        texts += [x.frame.to_csv() for x in chapter.items if x.on_page and hasattr(x, "frame")]
    text = re.sub(r"series\d\.csv", "", " ".join([report.answer.text, *texts]))
    assert not re.findall(r"[a-z]{2,}[._][a-z]{2,}", text)


def test_a_part_that_loses_is_advised_against_first(tmp_path):
    # The PV has no surplus, so the battery earns nothing.
    battery = {"battery.main": IDEAL | {"kwh": 5, "capex_eur_per_kwh": 100}}
    pv = {"pv.roof": {"max_kwp": 10, "capex_eur_per_kwp": 100}}
    text = report_of(tmp_path, TARIFF, pv, battery, **SUNNY).answer.text
    assert text.startswith(
        "Leave out the battery. At this size it lowers the value by 500 €. The best choice without "
        "it is 10 kWp of PV (roof), which costs 1,000 € and gains 2,650 € in today's money."
    )
    assert "This design adds 10 kWp of PV (roof) and 5 kWh of battery for 1,500 €" in text


def test_a_gain_that_is_only_residual_value_says_so(tmp_path):
    # One year brings 3,650 € for 10,000 €, and leaves nine tenths of the plant's life.
    text = report_of(tmp_path, TARIFF, TEN_YEARS, {"finance.years": 1}, **SUNNY).answer.text
    assert "it gains 2,650 € in today's money. The cash does not return in that time" in text
