"""The published results, and each claim that the report makes about those that differ."""

import runpy
from pathlib import Path

import pytest

import gridcon
from gridcon.reproduce import get_reproduction
from gridcon.reproduce.thesis import published, storage, variants
from gridcon.reproduce.thesis.answer import answer


@pytest.fixture(scope="module")
def report():
    return get_reproduction("thesis")()


@pytest.fixture(scope="module")
def tables(report):
    return {name: table.frame for name, table in report.tables.items()}


def test_all_eleven_figures_are_there(report):
    assert {f"figure_{number:02}" for number in range(1, 12)} <= set(report.charts)
    assert len(report.figure("storage_by_winter").axes[0].lines) == 3


def test_the_answer_follows_the_comparisons(report, tables):
    assert "mixes are missed" in report.answer.text
    assert "48 % that contradicts the published saving" in report.answer.text
    assert "against a published 16 %; that would fit" in report.answer.text
    met = {name: table.copy() for name, table in tables.items()}
    for name in ("table_2", "storage", "cheap_pv"):
        met[name]["Difference"] = 0.3
    met["shares_8_20"]["Best (%)"] = met["shares_8_20"]["Published (%)"] + 2
    text = answer(met, {"shares_8_20": 0.0}).text
    assert "met within 0.3 points for all 11" in text
    assert "mixes are met within 2 points" in text
    assert text.endswith("against a published 16 %.")


def test_the_savings_of_table_2_are_within_a_point():
    table = gridcon.sweep(
        gridcon.load_scenario("pv-sizing"),
        {"load.profile": list(published.table_2().index)},
        workers=1,
        progress=False,
    )
    expected = [9.2, 6.7, 5.8, 7.5, 9.3, 6.5, 8.8, 8.6, 8.8, 6.7, 9.3]
    assert (100 * table["saving_fraction"]).tolist() == pytest.approx(expected, abs=1)


def test_the_published_fits_give_the_worked_examples():
    examples = storage.worked_examples(published.FITS)
    assert round(examples["threshold"], 1) == 0.6
    assert round(examples["best_ratio"], 1) == 2
    at_1_5 = [round(100 * value) for value in published.FITS.at(1.5).values()]
    assert at_1_5 == [16, 23, 47]


def test_the_year_of_the_thesis_has_32_256_steps():
    assert variants.variants()["Year of 336 days"].axis.length == 32_256


def test_leaving_out_the_months_last_days_hardly_moves_the_savings(tables):
    errors = tables["sizing_variants"]["Savings: worst error"]
    assert errors["Year of 336 days"] == pytest.approx(errors[variants.REBUILT], abs=0.5)


def test_the_reproduction_runs_the_studies_own_defaults(tables):
    summary = gridcon.run("seasonal-storage").summary()
    rebuilt = tables["storage_variants"].loc[variants.REBUILT]
    assert rebuilt["Storage at 1.5"] == pytest.approx(100 * summary["storage_ratio"], abs=0.05)


def test_the_published_sizes_are_nearer_to_the_energy_used_on_site(tables):
    table = tables["sizing_variants"]
    rebuilt = table.loc[variants.REBUILT]
    assert rebuilt["Sizes as used: mean error"] < rebuilt["Sizes as made: mean error"] / 2
    assert (rebuilt["G1 used"], rebuilt["Cheap PV: used"]) == pytest.approx((33.3, 48), abs=2)
    assert table["G1 made"].min() > 33.3 + 5
    assert table["Cheap PV: made"].min() > 48 + 5


def test_later_pv_brings_the_whole_day_s_portfolio_nearer(tables):
    later = ["No summer time", variants.REBUILT, "PV half an hour later", "PV an hour later"]
    table = tables["portfolio_variants_0_24"].loc[later]
    assert table["G6"].is_monotonic_increasing
    assert table["Published mix: extra cost"].is_monotonic_decreasing


def test_the_daytime_portfolio_is_sensitive_and_not_recovered(tables):
    table = tables["portfolio_variants_8_20"]
    shares = table.drop(columns="Published mix: extra cost")
    moved = (shares - shares.loc[variants.REBUILT]).abs().sum(axis=1) / 2
    assert moved["PV half an hour later"] > 40
    assert moved["Year of 336 days"] < 1
    assert shares[["H0", "G0", "G6"]].min(axis=1).max() < 20


def test_the_seasonal_storage_follows_the_winter_sun(tables):
    table, regions = tables["storage_variants"], tables["storage_regions"]
    same = [variants.REBUILT, "Year of 336 days", "No summer time", "Mühldorf's course of the day"]
    storages = table.loc[same, "Storage at 1.5"]
    assert storages.max() - storages.min() < 0.5
    assert regions["Storage at 1.5"].corr(regions["PV in winter"]) < -0.95
    assert regions["Storage at 1.5"].min() < 16 < regions["Storage at 1.5"].max()
    assert min(table["Use at 1.5"].min(), regions["Use at 1.5"].min()) > 23


@pytest.mark.parametrize(
    ("study", "changes"),
    [
        ("pv-sizing", {"load.annual_kwh": 4500}),
        ("portfolio", {"ranges.enabled": False}),
        ("seasonal-storage", {"trade_off.enabled": False}),
    ],
)
def test_each_script_states_the_same_model_as_its_study(study, changes):
    script = Path(__file__).parents[2] / "models" / f"{study.replace('-', '_')}.py"
    cost = runpy.run_path(str(script))["solution"].objective
    summary = gridcon.run(gridcon.load_scenario(study, changes)).summary()
    ours = summary["annual_cost_eur"]
    if study == "seasonal-storage":  # the script supplies 1,000 kWh within the hours
        ours = 1000 * summary["cost_eur_per_kwh"]
    assert cost == pytest.approx(ours, rel=1e-6)
