"""What a sweep's report says, against functions whose answers are worked by hand."""

import re

import pytest
from oemof import solph
from oemof.solph.components import Sink, Source

import gridcon
from gridcon.plots.page import for_client
from gridcon.scenario.reference import parameters
from gridcon.studies import STUDIES, get_study
from gridcon.sweeps import LatinHypercube, MonteCarlo, OneAtATime, runner
from gridcon.sweeps.designs import plan_of
from gridcon.sweeps.findings import Findings
from gridcon.sweeps.job import Job, Outcome
from gridcon.sweeps.quantities import input_quantities
from gridcon.sweeps.report import MAX_COLUMNS, sweep_report
from gridcon.sweeps.table import tidy_table


@pytest.fixture
def report_of(monkeypatch, tmp_path):
    """Sweep, and give the report without drawing it."""

    def run(source, vary, outputs=()):
        reports = []

        def keep(folder, overwrite, job, plan, table, outcomes, outputs):
            reports.append(sweep_report(job, Findings(job.base, plan, table, outcomes, outputs)))

        monkeypatch.setattr(runner, "save", keep)
        gridcon.sweep(source, vary, out=tmp_path, outputs=outputs, workers=1, progress=False)
        return reports[0]

    return run


def made_up(study, vary, summary, changes=None):
    """The report of a built-in study whose results are those of `summary`."""
    base = gridcon.load_scenario(study, changes)
    plan = plan_of(base, vary)
    labels = {"npv_eur": "NPV (€)", "annual_cost_eur": "Cost (€)", "storage_kwh": "Battery (kWh)"}
    columns = {key: [case[key] for case in plan.changes] for key in plan.keys}
    summaries = [summary(*case.values()) for case in plan.changes]
    outcomes = [
        Outcome("", each, headlines={key: labels[key] for key in each}) for each in summaries
    ]
    found = Findings(base, plan, tidy_table((), columns, outcomes), outcomes)
    return sweep_report(Job(get_study(study), base, "auto"), found)


def test_a_client_reads_an_asset_by_its_title():
    assets = {"load.works": {"profile": "g0", "annual_kwh": 1}, "battery.main.kwh": 1}
    report = made_up("site", {"finance.wacc": [0.01, 0.02]}, lambda x: {"npv_eur": x}, assets)
    notes = "load.works is flat.", "battery.main lasts. Set battery.main.ageing."
    shown = [for_client(note, report.keys, is_note=True) for note in notes]
    assert shown == ["Load (works) is flat.", "Battery lasts."]


def shop(price_eur=2.0, units=10.0, colour="red"):
    if units == 0:
        raise ValueError("closed")
    return {"profit_eur": (price_eur - 2.5) * units, "rent_eur": 7, "sign": colour}


def test_a_grid_gives_the_range_the_strongest_input_and_the_turning_point(report_of):
    report = report_of(shop, {"price_eur": [4, 1, 2, 3], "units": [10, 20], "colour": ["r", "g"]})
    text = report.answer.text
    assert "the profit ranges from -30 € (price 1 €, units 20 and colour r) to 30 €" in text
    assert "the price moves it most, by up to 60 €; the colour does not move it at all" in text
    assert "negative where the price is 2 €, but positive where it is 3 €." in text
    assert "is no recommendation" in text
    assert "best" not in text
    assert report.answer.headlines == [("Profit", "-30 to 30", "€")]
    assert report.tables["profit_eur_effects"].frame.iloc[:, -1].tolist() == [60, 15, 0]
    assert list(report.charts) == ["profit_eur"]
    (axes,) = report.figure("profit_eur").axes  # and no panel for each colour
    assert axes.get_xlabel() == "Price (€)"
    assert list(axes.lines[1].get_ydata()) == [-30, -10, 10, 30]
    for chapter in report.chapters:
        for table in (item for item in chapter.items if hasattr(item, "frame") and item.on_page):
            assert table.frame.shape[1] <= MAX_COLUMNS
            assert chapter.appendix or "_eur" not in table.frame.to_csv()


def test_a_turning_point_that_moves_is_bracketed_and_one_that_is_rare_has_its_condition(report_of):
    def gap(left=0, right=0):
        return {"gap_kw": left - right}

    text = report_of(gap, {"left": [1, 3, 5, 7], "right": [2, 4]}).answer.text
    assert "negative where the left is 1, but positive where it is 5; where it turns" in text
    text = report_of(gap, {"left": [1, 3], "right": [2, 4, 5]}).answer.text
    assert "positive where the right is 2, but negative where it is 4, given left 3." in text


def test_one_at_a_time_counts_from_the_scenario(report_of):
    report = report_of(shop, OneAtATime({"price_eur": [3], "units": [100]}))
    labels = report.figure("profit_eur").axes[0].get_yticklabels()
    assert [label.get_text() for label in labels] == ["Price (2 €)", "Units (10)"]
    text = report.answer.text
    assert text.startswith("In the scenario as it is, the profit is -5 €.")
    assert "from -50 € (units 100) to 5 € (price 3 €)" in text
    assert "the units moves it most, by up to 45 €" in text
    assert "negative where the price is 2 €, but positive where it is 3 €." in text


def test_cases_that_change_everything_at_once_rank_no_input(report_of):
    cases = [{"case": "dear", "price_eur": 4, "units": 2}, {"case": "cheap", "price_eur": 1}]
    text = report_of(shop, cases).answer.text
    assert "from -15 € (“cheap”) to 3 € (“dear”)" in text
    assert "cannot be ranked" in text
    assert "positive in 1 of 2 cases" in text


def test_a_sample_gives_quantiles_and_shares_and_claims_no_more(report_of):
    """The profit is uniform from -250 to 750 €."""
    design = {"price_eur": (2.25, 3.25), "units": [1000], "colour": ["r", "g"]}
    text = report_of(shop, LatinHypercube(design, 400)).answer.text
    low, high, median, share = map(float, re.findall(r"-?\d+", text)[:4])
    assert (low, high, median, share) == pytest.approx((-200, 700, 250, 100), abs=4)
    assert "no clear effect of the colour" in text
    assert "positive in 300 of 400 cases" in text
    assert "It takes 30 cases" in report_of(shop, MonteCarlo(design, 10)).answer.text


def test_failed_cases_are_a_warning(report_of):
    report = report_of(shop, {"units": [0, 10, 20]})
    assert report.warnings == [
        "1 of 3 cases failed, and the findings leave it out: units 0. ValueError('closed')"
    ]
    assert "Over the 2 cases compared" in report.answer.text
    assert report_of(shop, {"units": [0]}).answer.text.startswith("No case could be solved")


def test_constants_get_no_chart(report_of):
    report = report_of(shop, {"colour": ["r", "g"]})
    assert report.answer.text.startswith("The profit is -5 € in all of the 2 cases")
    assert not report.charts
    report = report_of(shop, {"units": [1, 2]}, outputs=["rent_eur"])
    assert report.answer.text.startswith("The rent is 7 € in all of the 2 cases.")
    assert "rent_eur" not in report.charts


def test_a_users_tiny_figures_are_no_constants_and_near_ones_get_digits(report_of):
    text = report_of(lambda x=1: {"risk": 1e-9 * x}, {"x": [1, 2]}).answer.text
    assert "from 1e-09 (x 1) to 2e-09 (x 2)" in text
    text = report_of(lambda x=1: {"cost_eur": 903_500 + x}, {"x": [10, 30]}).answer.text
    assert "from 903,510 € (x 10) to 903,530 € (x 30)" in text


def test_an_energy_system_keeps_its_own_units(report_of):
    def build(fuel=1.0):
        system = solph.EnergySystem(timeindex=solph.create_time_index(2025, number=2))
        bus = solph.Bus("bus")
        system.add(
            bus,
            Source("engine", outputs={bus: solph.Flow(variable_costs=fuel)}),
            Source("turbine", outputs={bus: solph.Flow(solph.Investment(ep_costs=3))}),
            Sink("load", inputs={bus: solph.Flow(5, fix=1)}),
        )
        return system

    answer = report_of(build, {"fuel": [1, 2]}).answer
    assert "the total cost ranges from 10 (fuel 1) to 15 (fuel 2)" in answer.text
    assert "The turbine is not built where the fuel is 1, but built where it is 2." in answer.text
    assert "model's own units" in answer.basis


def test_every_size_of_an_energy_system_is_shown(report_of):
    names = ["boiler", "engine", "turbine", "pump"]

    def build(load=1.0, fuel=1.0):
        system = solph.EnergySystem(timeindex=solph.create_time_index(2025, number=2))
        for name in names:
            bus = solph.Bus(f"{name}_bus")
            flow = solph.Flow(solph.Investment(ep_costs=3), variable_costs=fuel)
            sink = Sink(f"{name}_load", inputs={bus: solph.Flow(5 * load, fix=1)})
            system.add(bus, Source(name, outputs={bus: flow}), sink)
        return system

    report = report_of(build, {"load": [1, 2], "fuel": [1, 2]})
    assert report.title == "Sweep over the load and the fuel"
    labels = {"Total cost", *map(str.capitalize, names)}
    assert {label for label, *_ in report.answer.headlines} == labels
    assert set(report.tables["overview"].frame) == {"Load", "Fuel", *labels}
    assert len(report.charts) == 5
    assert report.charts["pump_to_pump_bus_kw"].caption == (
        "The size of the pump ranges from 5 to 10. Over the values tried, the load moves it most. "
        "It does not depend on the fuel."
    )


@pytest.mark.parametrize(
    ("study", "key", "other", "words"),
    [
        ("household", "strategy.name", "time-window", "Charge at set hours"),
        ("site", "control.name", "peak-shaving", "Keep full for peaks"),
    ],
)
def test_strategies_are_named_in_words(study, key, other, words):
    report = made_up(study, {key: ["early", other]}, lambda name: {"npv_eur": len(name) - 7})
    assert f"“{words}”. Its net present value" in report.answer.text
    assert "is “Charge at once”, but positive" in report.answer.text
    ticks = report.figure("npv_eur").axes[0].get_yticklabels()
    assert {tick.get_text() for tick in ticks} == {"Charge at once", words}
    items = [item for each in report.chapters if not each.appendix for item in each.items]
    shown = " ".join(item.frame.to_csv() for item in items if hasattr(item, "frame"))
    assert not re.search(f"early|{other}", shown + report.answer.text)
    assert report.tables["cases"].frame[key].tolist() == ["early", other]


def value_of_battery(kwh, eur_per_kwh=500):
    return {"npv_eur": 1000 * min(kwh, 2) + 300 * max(kwh - 2, 0) - eur_per_kwh * kwh}


@pytest.mark.parametrize(
    ("sizes", "prices", "sentence"),
    [
        (
            [0, 2, 4],
            [500],
            "The best of the 3 choices is battery size 2 kWh. Its net present value is 1,000 €, "
            "400 € more than with battery size 4 kWh. Over",
        ),
        ([0, 2], [500], "That is the highest battery size tried"),
        (
            [0, 2, 4],
            [400, 500],
            "best choice is battery size 2 kWh. It leads the next by 200 to 400 €",
        ),
        (
            [0, 2, 4],
            [200, 1200],
            "it is battery size 4 kWh, given battery price 200 €/kWh, but battery size 0 kWh, "
            "given battery price 1,200 €/kWh.",
        ),
        ([0, 2], [1000], "is 0 € in all of the 2 cases"),
        ([2], [200, 500], "the most favourable is no recommendation"),
    ],
)
def test_only_choices_under_the_same_assumptions_are_ranked(sizes, prices, sentence):
    vary = {"battery.kwh": sizes, "battery.capex_eur_per_kwh": prices}
    assert sentence in made_up("household", vary, value_of_battery).answer.text


def test_a_size_turns_from_what_exists():
    def summary(wacc):
        return {"annual_cost_eur": 1000 * wacc, "storage_kwh": 80 if wacc < 0.05 else 50}

    vary = {"finance.wacc": [0.02, 0.04, 0.06]}
    text = made_up("local-grid", vary, summary, {"battery.existing_kwh": 50}).answer.text
    assert "is enlarged where the interest rate is 4 %, but not enlarged where it is 6 %" in text


def test_a_design_that_does_not_serve_its_load_is_not_the_cheapest(report_of):
    day = {"time.start": "2016-08-05", "time.days": 1, "battery.kwh": 0, "prl.weeks": 0}
    report = report_of(gridcon.load_scenario("local-grid", day), {"grid.kw": [100, 2000, 3000]})
    assert report.answer.text.startswith("The best of the 2 choices is connection size 2,000 kW.")
    assert "37,400 € less" in report.answer.text  # 1,000 kW at the published 37.39 €
    assert report.warnings[0].startswith("1 of 3 cases cannot serve the load.")


@pytest.mark.parametrize("study", list(STUDIES))
def test_every_key_has_a_name_in_words(study):
    base = get_study(study).scenario()
    keys = [entry.key for entry in parameters(base, with_names=True)]
    for each in input_quantities(base, keys):
        assert each.label
        assert not set("._") & set(each.label)
