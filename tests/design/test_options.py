"""The options as users meet them: together, in files, sweeps and reports, and with bad input."""

import numpy as np
import pandas as pd
import pytest

import gridcon
from gridcon.errors import InputError
from gridcon.studies.local_grid import build

CASES = [{"name": "$now$", "machine_factor": 0}, {"name": "later", "weight": 3, "pv_factor": 1.2}]


def write_frequency(path, hertz, step="1s"):
    index = pd.date_range("2020-08-01 12:00", periods=len(hertz), freq=step, tz="Europe/Berlin")
    pd.Series(hertz, index).rename_axis("time").to_frame("frequency_hz").to_csv(path)
    return path


@pytest.mark.parametrize("seed", range(12))
def test_every_offer_on_a_random_site_is_deliverable(site, seed):
    rng = np.random.default_rng(seed)
    battery = {
        "charge_efficiency": rng.uniform(0.7, 1),
        "discharge_efficiency": rng.uniform(0.7, 1),
        "min_level": rng.uniform(0, 0.3),
        "max_level": rng.uniform(0.7, 1),
        "c_rate_per_hour": rng.uniform(0.3, 2),
        "self_discharge_per_hour": 1e-4,
        "capex_eur_per_kwh": 5,
    }
    prl = {
        "mode": ("checked", "optimised")[seed % 2],
        "block": ("4h", "4h", "week")[seed % 3],
        "call_hours": rng.choice([0.25, 0.5, 1.5, 3]),
        "eur_per_mw_week": rng.uniform(500, 1500),
        "max_kw": 60,
        "away_weeks": [3] if seed % 4 < 2 else [],
    }
    sizes = {"battery.kwh": 150, "grid.kw": 120} if prl["mode"] == "checked" else {}
    changes = {"battery": battery, "prl": prl, "prices.loss_eur_per_kwh": 0.01} | sizes
    load, machine, pv = rng.uniform(0, [[40], [100], [150]], (3, 192)) * (
        rng.random((3, 192)) < 0.4
    )
    summary = gridcon.run(site(changes, load + 5, machine, pv, days=8)).summary()
    assert summary["reserve_mean_kw"] > 1
    assert summary["reserve_undeliverable_steps"] == 0


def test_reserve_bought_with_cheap_emergency_supply_is_reported(site):
    changes = {"prl.mode": "optimised", "grid.kw": 20, "prices.emergency_eur_per_kwh": 0.001}
    result = gridcon.run(site(changes))
    assert result.summary()["reserve_undeliverable_steps"] == 24
    assert any("local load" in warning for warning in result.warnings)


def test_all_options_together_make_one_report_that_runs_again(days_of_reference, tmp_path):
    hertz = write_frequency(tmp_path / "hertz.csv", 50 + 0.05 * np.sin(np.arange(600) / 50))
    scenario = days_of_reference(
        {
            "prl": {"mode": "checked", "block": "4h", "away_weeks": [30], "move_eur": 5},
            "prl.frequency.file": hertz,
            "futures": {"weather": "Potsdam,3", "cases": CASES},
            "wind.kw": 300,
            "catalogue": {"transformers_kva": [1000, 1250, 1600], "module_kwh": 250},
            "landscape": {"enabled": True, "points": 4},
            "controller.enabled": True,
        }
    )
    result = gridcon.run(scenario)
    summary, report = result.summary(), result.report()
    parts = ["grid", "storage", "grid_loss", "storage_loss", "curtailment", "move"]
    total = sum(summary[f"{part}_cost_eur"] for part in parts) - summary["prl_income_eur"]
    assert summary["annual_cost_eur"] == pytest.approx(total)
    futures = report.tables["futures"].frame
    assert list(futures["Weight"]) == [1 / 8, 3 / 8] * 2
    assert futures["Weight"] @ futures["This design: cost (€)"] == pytest.approx(total)
    for name in ("catalogue", "futures", "landscape", "reserve", "frequency", "controller"):
        assert report.figure(name)._repr_png_().startswith(b"\x89PNG")
    (tmp_path / "again.toml").write_text(scenario.to_toml(), encoding="utf-8")
    assert gridcon.load_scenario(tmp_path / "again.toml") == scenario


def test_options_can_be_swept(days_of_reference):
    scenario = days_of_reference({"futures.cases": CASES, "prl.weeks": 0})
    vary = {"prl.mode": ["assumed", "optimised"], "futures.cases.1.load_factor": [1, 2]}
    table = gridcon.sweep(scenario, vary, workers=1, progress=False)
    assert list(table["error"]) == [""] * 4
    assert list(table["reserve_mean_kw"].notna()) == [False, False, True, True]
    assert list(table["load_mwh"] / table["load_mwh"][0]) == pytest.approx([1, 1.75] * 2)


def test_checking_leaves_the_design_as_it_is(days_of_reference):
    plain = gridcon.run(days_of_reference({})).summary()
    checked = gridcon.run(days_of_reference({"prl.mode": "checked", "controller.enabled": True}))
    del plain["solve_seconds"]
    assert {key: checked.summary()[key] for key in plain} == pytest.approx(plain)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"prl.away_weeks": [54]}, "prl.away_weeks"),
        ({"prl.away_weeks": [30, 31]}, "never here"),
        ({"prl.tenders.file": __file__}, "Set prl.mode"),
        ({"prl.mode": "optimised", "landscape.enabled": True}, "Set prl.mode to checked"),
        ({"futures.weather": [3], "pv.weather": 4}, "takes the place of"),
        ({"futures.weather": [16]}, "1 to 15"),
        ({"futures.file_years": [2019]}, "picks years of a file"),
        ({"futures.cases": [{"weight": 0}]}, "weight"),
        ({"futures.cases": [{}] * 90, "time.days": 366, "time.step_minutes": 15}, "List fewer"),
        ({"wind.kw": 500}, "Set pv.weather or wind.file"),
        ({"catalogue.transformers_kva": [630], "grid.kw": 500}, "both give the connection"),
        ({"catalogue.transformers_kva": [630], "grid.max_kw": 500}, "exceeds grid.max_kw"),
        ({"catalogue.transformers_kva": [630], "catalogue.transformers_eur": [1, 2]}, "one for"),
        ({"catalogue.module_kwh": 100, "battery.kwh": 500}, "both give the battery"),
        ({"catalogue.module_eur": 100}, "Set catalogue.module_kwh"),
        ({"landscape.enabled": True, "grid.capex_eur_per_kw": 0}, "has no end"),
        ({"landscape.grid_kw": [900, 800]}, "must rise"),
    ],
)
def test_what_makes_no_sense_is_refused(days_of_reference, changes, message):
    with pytest.raises(InputError, match=message):
        gridcon.run(days_of_reference(changes))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"prl.block": "4h"}, "prl.mode is assumed: prl.block."),
        ({"controller.stock_share": 0.5}, "controller.enabled is false: controller.stock_share."),
        ({"prl.mode": "checked", "prl.move_eur": 5}, "prl.away_weeks is empty: prl.move_eur."),
        ({"prl.away_weeks": [2, 30]}, "no week 2 to be away in."),
    ],
)
def test_a_setting_that_plays_no_part_is_reported(days_of_reference, changes, message):
    (warning,) = gridcon.run(days_of_reference(changes | {"prl.weeks": 0})).warnings
    assert warning.endswith(message)


def test_build_does_not_drop_an_option_silently(days_of_reference):
    scenario = days_of_reference({"prl.away_weeks": [30], "prl.move_eur": 50})
    summary = build(scenario).solve().summary()
    assert summary["move_cost_eur"] == pytest.approx(2 * 50 * 365 / 3)
    assert summary["annual_cost_eur"] == gridcon.run(scenario).summary()["annual_cost_eur"]


@pytest.mark.parametrize(
    ("hertz", "step", "day", "message"),
    [
        ([50.0, 50.01, 46.0, 50.0], "1s", None, "46"),
        ([50.0, np.nan, 50.01, 50.0], "1s", None, r"prl\.frequency\.fill"),
        ([50.0, 50.01, 50.0], "1h", None, "steps of over 15 minutes"),
        ([50.0, 50.01, 50.0], "1s", "2016-01-01", "not in the study's period"),
    ],
)
def test_a_bad_recording_is_refused(days_of_reference, tmp_path, hertz, step, day, message):
    frequency = {"file": write_frequency(tmp_path / "hertz.csv", hertz, step), "day": day}
    with pytest.raises(InputError, match=message):
        gridcon.run(days_of_reference({"prl.mode": "checked", "prl.frequency": frequency}))


def test_real_tender_results_and_a_real_frequency(site, samples):
    recording = samples / "frequency-2024-01-02.csv.gz"
    prl = {
        "mode": "checked",
        "block": "4h",
        "tenders": {"file": samples / "prl-tender-results.xlsx", "column": "germany"},
        "frequency": {"file": recording},
    }
    scenario = site({"grid.kw": 500, "battery.kwh": 100, "prl": prl})
    summary = gridcon.run(scenario).summary()
    # Germany's mean price in that file is 25.53 €/MW for each of six blocks a day.
    assert summary["reserve_income_eur"] == pytest.approx(0.1 * 25.53 * 6 * 365, rel=1e-5)
    millihertz = (1000 * pd.read_csv(recording, sep=";", decimal=",").iloc[:, 2] - 50_000).round()
    called_kwh = millihertz[millihertz.abs() > 10] / 200 * 100 / 3600
    assert summary["replay_called_kwh"] == pytest.approx(called_kwh.abs().sum(), rel=1e-5)
    assert summary["replay_missed_kwh"] == 0

    untraded = gridcon.run(scenario.updated({"prl.frequency.restore_hours": 0})).summary()
    # The day runs fast, so what does not fit into the upper half of the battery is missed.
    assert untraded["replay_missed_kwh"] == pytest.approx(called_kwh.cumsum().max() - 50, rel=1e-4)
