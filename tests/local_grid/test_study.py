from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from oemof import solph

import gridcon
from gridcon import analysis
from gridcon.profiles import es0, machine_load, standard_load
from gridcon.studies.local_grid import LocalGrid, build
from gridcon.timeseries.axis import TimeAxis

YEAR = TimeAxis.year(2016)
HARVEST = {"time.start": "2016-08-01", "time.days": 7}
COST_PARTS = ["grid", "storage", "grid_loss", "storage_loss", "curtailment", "emergency", "other"]


def scenario(changes=None, base=HARVEST):
    return LocalGrid().updated(base | (changes or {}))


def summary(changes=None, base=HARVEST):
    return gridcon.run(scenario(changes, base)).summary()


@pytest.fixture(scope="module")
def reference():
    return gridcon.run("local-grid")


def test_the_reference_case_has_the_reports_connection(reference):
    figures = reference.summary()
    assert figures["grid_kw"] == pytest.approx(1126, rel=0.03)
    assert figures["grid_upper_bound_kw"] == pytest.approx(7 * 213.1, rel=1e-3)
    assert (figures["solver"], reference.warnings) == ("fast", ())
    assert figures["gap"] <= 1e-6
    assert analysis.simultaneous_kwh(reference.dispatch) == {"battery": 0}


def test_the_costs_follow_from_the_reports_unit_costs(reference):
    figures, lost = reference.summary(), analysis.losses(reference.dispatch)
    expected = {
        "grid_cost_eur": 37.39 * figures["grid_kw"],
        "storage_cost_eur": 36.57 * figures["storage_kwh"],
        "prl_income_eur": 31.20 * figures["storage_kwh"],
        "grid_loss_cost_eur": 0.065 * lost["grid"],
        "storage_loss_cost_eur": 0.065 * lost["storage"],
        "curtailment_cost_eur": 0.065 * lost["curtailment"],
    }
    # Self-discharge is lost energy without a price.
    assert {key: figures[key] for key in expected} == pytest.approx(expected, rel=3e-3)


def test_all_three_solvers_agree_on_two_weeks():
    weeks = scenario({"time.start": "2016-07-25", "time.days": 14})
    fast, *others = (gridcon.run(weeks, name).summary() for name in ("fast", "highs", "cbc"))
    assert [figures["solver"] for figures in (fast, *others)] == ["fast", "highs", "cbc"]
    for figures in others:
        assert figures["annual_cost_eur"] == pytest.approx(fast["annual_cost_eur"], rel=1e-6)
        assert figures["grid_kw"] == pytest.approx(fast["grid_kw"], rel=1e-3)


def test_all_three_solvers_agree_where_the_emergency_source_runs():
    week = {"time.start": "2016-08-01", "time.days": 7, "grid.kw": 500, "battery.kwh": 100}
    fast, *others = (gridcon.run(scenario(week), name) for name in ("fast", "highs", "cbc"))
    assert fast.summary()["emergency_kwh"] > 0
    for result in others:
        assert result.solution.objective == pytest.approx(fast.solution.objective, rel=1e-6)
        assert sum(analysis.simultaneous_kwh(result.dispatch).values()) < 1e-3


def test_a_column_without_its_file_is_pointed_out():
    result = gridcon.run(scenario({"load.column": "meter 2"}))
    assert "No effect, since load.file is not set: load.column." in result.warnings


@pytest.mark.parametrize("step_minutes", [5, 15, 60])
def test_the_parts_sum_to_the_annual_cost(step_minutes):
    figures = summary({"time.step_minutes": step_minutes, "battery.existing_kwh": 100})
    gross = sum(figures[f"{part}_cost_eur"] for part in COST_PARTS)
    assert gross == pytest.approx(figures["gross_cost_eur"])
    assert gross - figures["prl_income_eur"] == pytest.approx(figures["annual_cost_eur"])


def test_a_finer_step_of_the_same_profiles_gives_the_same_cost():
    fine, coarse = summary({"time.step_minutes": 3}), summary()
    assert fine["annual_cost_eur"] == pytest.approx(coarse["annual_cost_eur"], rel=1e-5)


def test_some_days_keep_the_years_pv_and_are_weighted_to_a_year(reference):
    result = gridcon.run(scenario())
    figures = result.summary()
    assert figures["pv_kwp"] == reference.summary()["pv_kwp"]
    week_kwh = standard_load("l2", YEAR, 1e6)["2016-08-01":"2016-08-07"].sum() / 4
    assert figures["load_mwh"] == pytest.approx(week_kwh / 1000 * 365 / 7)
    assert "to stand for one year" in " ".join(result.notes)


def test_without_battery_and_pv_the_connection_carries_the_peak():
    figures = summary({"battery.kwh": 0, "pv.kwp": 0, "machine.enabled": False}, base={})
    assert figures["grid_kw"] == pytest.approx(213.1, rel=1e-3)
    assert figures["grid_reduction"] == pytest.approx(0, abs=1e-9)
    assert figures["grid_loss_cost_eur"] == pytest.approx(0.065 * 1e6 * 0.0685 / 0.9315)
    assert figures["total_loss_fraction"] == pytest.approx(0.0685)


def test_sizes_can_be_fixed_capped_or_added_to():
    free = summary()
    fixed = summary({"grid.kw": 1500, "battery.kwh": 200})
    assert (fixed["grid_kw"], fixed["storage_kwh"]) == pytest.approx((1500, 200))
    assert summary({"grid.max_kw": 500})["grid_kw"] == pytest.approx(500)
    assert free["grid_kw"] > 500
    added = summary({"grid.existing_kw": 400})
    saved = free["annual_cost_eur"] - added["annual_cost_eur"]
    assert saved == pytest.approx(400 * 37.39, rel=1e-4)


def test_sixteen_prl_weeks_are_unbounded_unless_the_battery_is_capped():
    message = "16 PRL weeks the battery earns more than it costs: 38.40 against 36.57.*below 15.24"
    with pytest.raises(gridcon.UnboundedError, match=message):
        summary({"prl.weeks": 16})
    assert summary({"prl.weeks": 16, "battery.max_kwh": 9000})["storage_kwh"] == pytest.approx(9000)


def test_emergency_supply_is_reported_with_time_and_power():
    changes = {"grid.kw": 1000, "battery.kwh": 0, "pv.kwp": 0, "load.annual_mwh": 0}
    result = gridcon.run(scenario(changes | {"machine.peak_kw": 1100}))
    assert result.summary()["emergency_peak_kw"] == pytest.approx(100)
    assert result.summary()["pv_saturation"] is None
    assert "2016-08-01 06:00 with 100 kW" in " ".join(result.warnings)


def test_an_added_node_shows_in_the_result():
    model = build(scenario())
    flow = solph.Flow(fix=1, nominal_capacity=50, variable_costs=0.01)
    model.energy_system.add(solph.components.Source(label="hydro", outputs={model.bus: flow}))
    result = model.solve()
    assert result.summary()["other_cost_eur"] == pytest.approx(50 * 168 * 0.01)
    balance = analysis.energy_balance(result.dispatch).set_index("node")
    assert balance.loc["hydro", "energy_kwh"] == pytest.approx(50 * 168)
    assert "added hydro" in result.notes[-1]
    assert "Further components" in result.report().tables["costs"].frame.index


def test_the_system_has_the_time_axis_that_solph_would_give_it():
    ours = build(scenario({"time.start": "2016-10-29", "time.step_minutes": 10})).energy_system
    theirs = solph.EnergySystem(timeindex=ours.timeindex)
    assert list(ours.timeincrement) == list(theirs.timeincrement)
    assert len(ours.timeindex) == 6 * (7 * 24 + 1) + 1


def test_changing_a_models_profiles_does_not_change_the_next():
    load = build().profiles.load_kw
    load.iloc[:] = 0
    load.index.name = "changed"
    again = build().profiles.load_kw
    assert (again.sum() / 4, again.index.name) == (pytest.approx(1e6), None)


def test_all_bad_values_are_named_together():
    changes = {
        "grid.existing_kw": 700,
        "grid.max_kw": 600,
        "pv.kwp": 1,
        "pv.saturation": 1,
        "load.profile": "l7",
        "time.holidays": "Bavaria",
        "battery.charge_efficiency": 95,
        "machine.periods.0.last_day": "02-30",
    }
    with pytest.raises(gridcon.InputError) as error:
        scenario(changes)
    assert len(error.value.problems) == 6
    for key in changes:
        assert key.replace("machine.periods.0.", "") in str(error.value)


@pytest.mark.parametrize(
    "path",
    sorted((Path(__file__).parents[2] / "data/scenarios").glob("local-grid-*.toml")),
    ids=lambda path: path.stem,
)
def test_the_example_scenarios_run(path):
    result = gridcon.run(path)
    assert result.summary()["solver"] == "fast"
    # Night work gets a battery whose credited 1,087 kW exceed its connection of 1,008 kW.
    assert ["credited" in text for text in result.warnings] == [True] * ("night" in path.stem)


@pytest.fixture(scope="module")
def report_columns():
    return pd.DataFrame(
        {
            "demand_el": standard_load("l2", YEAR, 5e5),
            "machine_load": machine_load(YEAR) / 2,
            "pv": es0(YEAR, 700),
        }
    )


@pytest.fixture(scope="module")
def report_file(tmp_path_factory, report_columns):
    path = tmp_path_factory.mktemp("report") / "GridCON1_Profile.csv"
    report_columns.to_csv(path, index=False, float_format="%.5f")
    return path


def test_a_file_in_the_reports_layout_gives_all_three_series_in_kw(report_file, report_columns):
    profiles = build(scenario({"load.file": report_file}, base={})).profiles
    assert profiles.axis == YEAR
    given = np.column_stack([profiles.load_kw, profiles.machine_kw, profiles.pv_kw])
    np.testing.assert_allclose(given, report_columns, atol=1e-4)


@pytest.mark.parametrize(
    ("changes", "mwh"),
    [
        ({"load.column": "demand_el", "pv.kwp": 100}, (500, 1688.84, 100)),
        ({"machine.enabled": False, "load.annual_mwh": 250}, (250, 0, 700)),
        ({"pv.kwp": 350, "pv.file_kwp": 700}, (500, 844.42, 350)),
    ],
)
def test_parts_of_that_file_can_be_left_out_or_scaled(report_file, changes, mwh):
    profiles = build(scenario({"load.file": report_file} | changes, base={})).profiles
    energies = [kw.sum() / 4000 for kw in (profiles.load_kw, profiles.machine_kw, profiles.pv_kw)]
    assert energies == pytest.approx(mwh, rel=1e-6)


@pytest.mark.parametrize("form", ["counter", "german", "workbook", "times"])
def test_that_layout_as_others_save_it(tmp_path, report_columns, form):
    columns = report_columns.iloc[: 96 * 33].round(3)
    path = tmp_path / ("profile.xlsx" if form == "workbook" else "profile.csv")
    if form == "counter":
        columns.reset_index(drop=True).to_csv(path, index_label="timestep")
    elif form == "german":
        path.write_text("Profile\n\n" + columns.to_csv(index=False, sep=";", decimal=","))
    elif form == "workbook":
        columns.to_excel(path, index=False)
    else:
        columns = columns.iloc[96:]
        columns.to_csv(path, index_label="time")
    profiles = build(scenario({"load.file": path}, base={})).profiles
    assert list(profiles.axis.index) == list(columns.index)
    given = np.column_stack([profiles.load_kw, profiles.machine_kw, profiles.pv_kw])
    np.testing.assert_allclose(given, columns, atol=1e-9)


def test_a_key_that_the_file_overrules_is_warned_of(report_file):
    model = build(scenario({"load.file": report_file, "load.profile": "g1"}, base={}))
    assert [text.split(":")[0] for text in model.profiles.warnings] == [
        "load.profile has no effect"
    ]


def test_a_sweep_scales_that_files_pv_to_a_saturation(report_file):
    base = scenario({"load.file": report_file}, base={})
    table = gridcon.sweep(base, {"pv.saturation": [10]}, workers=1, progress=False)
    assert table["grid_upper_bound_kw"][0] == pytest.approx(10 * 213.1 / 2, rel=1e-3)


def test_a_year_of_hours_in_that_layout_is_not_taken_for_quarter_hours(tmp_path, report_columns):
    path = tmp_path / "hours.csv"
    report_columns.iloc[::4].to_csv(path, index=False)
    with pytest.raises(gridcon.InputError, match=r"Set load\.step to 1h or 15min"):
        build(scenario({"load.file": path}, base={}))
    assert (
        build(scenario({"load.file": path, "load.step": "1h"}, base={})).profiles.axis.hours == 8784
    )


def test_a_gap_in_a_file_is_named_with_its_time(tmp_path, report_columns):
    columns = report_columns.iloc[:960].copy()
    columns.loc["2016-01-03 12:00", "pv"] = np.nan
    columns.to_csv(tmp_path / "gap.csv", index=False)
    with pytest.raises(gridcon.InputError, match=r"2016-01-03 12:00.*pv\.fill"):
        build(scenario({"load.file": tmp_path / "gap.csv"}, base={}))


def test_a_plain_csv_with_times_is_taken_as_it_is(tmp_path):
    index = pd.date_range("2024-06-03", periods=48, freq="h", tz="Europe/Berlin", name="time")
    pd.DataFrame({"load_kw": 80.0, "pv_kw": 30.0}, index).to_csv(tmp_path / "site.csv")
    files = {f"{key}.file": tmp_path / "site.csv" for key in ("load", "pv")}
    columns = {"load.column": "load_kw", "pv.column": "pv_kw", "machine.enabled": False}
    assert summary(files | columns, base={})["grid_kw"] == pytest.approx(50)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"grid.capex_eur_per_kw": 0}, "The connection costs nothing"),
        ({"battery.capex_eur_per_kwh": 0, "prl.weeks": 0}, "The battery costs nothing"),
        ({"prices.loss_eur_per_kwh": 0}, "curtailing is as good as feeding in"),
        ({"prl.max_kw": 100}, "No effect, since prl.mode is assumed: prl.max_kw"),
    ],
)
def test_figures_and_keys_without_meaning_are_warned_of(changes, words):
    assert words in gridcon.run(scenario(changes)).warnings[0]


def test_a_saturation_in_percent_is_refused():
    with pytest.raises(gridcon.InputError, match="700 % is written 7"):
        scenario({"pv.saturation": 700})
