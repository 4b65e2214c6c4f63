"""Against other tools' results, and against a separate program. See docs/validation.md."""

import pytest
from pytest import approx
from sites.independent import JOBS, compare
from sites.making import IDEAL, PV

import gridcon
from gridcon.analysis import simultaneous_kwh


@pytest.fixture
def shared(samples):
    return samples.parent


def test_the_factory(shared):
    summary = gridcon.run(shared / "cases" / "factory.toml").summary()
    assert summary["annual_cost_eur"] == approx(903_538, rel=1e-5)
    sizes = [summary[key] for key in ("pv_kwp", "battery_kwh", "peak_import_kw")]
    assert sizes == approx([400, 1412, 1290], abs=0.5)
    assert summary["baseline_peak_import_kw"] == approx(1787, abs=0.5)
    # The reference is the linear program's, whose battery runs both ways in a few steps.
    assert summary["annual_cost_eur"] - summary["gap_eur"] == approx(903_538, abs=0.5)
    assert summary["saving_eur"] + summary["gap_eur"] == approx(98_926, abs=0.5)


def test_reopts_retail_store(shared):
    path = shared / "reference" / "reopt-retail.csv"
    summer = {"months": "jun-sep", "weekdays": "mon-fri"}
    weekend = [{"months": "jun-sep", "weekdays": "sat,sun"}]
    windows = {
        "peak": summer
        | {"hours": "12-18", "import_eur_per_kwh": 0.1355, "demand_eur_per_kw_month": 18.11},
        "middle": summer
        | {"hours": "8-12,18-23", "import_eur_per_kwh": 0.08888, "demand_eur_per_kw_month": 5.3},
        "night": summer | {"hours": "23-8", "also": weekend, "import_eur_per_kwh": 0.066},
        "day": {
            "months": "oct-may",
            "weekdays": "mon-fri",
            "hours": "8-21",
            "import_eur_per_kwh": 0.09368,
        },
        "other": {"import_eur_per_kwh": 0.0712},
    }
    efficiencies = dict.fromkeys(["charge_efficiency", "discharge_efficiency"], 0.947924)
    keys = {
        "time": {"timezone": "UTC", "step_minutes": 60},
        "finance": {"wacc": 0, "years": 1},
        "load.store": {"file": path, "column": "load_kw"},
        "pv.roof": PV
        | {"file": path, "column": "pv_per_kw", "unit": "kW", "file_kwp": 1 / 0.962062},
        "pv.roof.max_kwp": 216.667,
        "pv.roof.capex_eur_per_kwp": 106.192,
        "battery.main": IDEAL | efficiencies | {"min_level": 0.2},
        "battery.main.capex_eur_per_kw": 94.351,
        "battery.main.capex_eur_per_kwh": 54.068,
        "grid.export_limit_kw": 0,
        "tariff": {
            "standing_eur_per_month": 259.2,
            "demand_eur_per_kw_month": 13.2,
            "window": windows,
        },
    }
    scenario = gridcon.load_scenario("site", keys)
    before = gridcon.run(scenario.updated({"pv.roof": None, "battery.main": None})).summary()
    parts = [before[key] for key in ("import_cost_eur", "demand_cost_eur", "bill_eur")]
    assert parts == approx([891_395.32, 657_376.19, 1_551_881.91], abs=0.005)
    summary = gridcon.run(scenario).summary()
    assert summary["baseline_cost_eur"] == approx(1_551_881.91, abs=0.005)
    # REopt's incentives take a fixed amount off the PV's annual cost.
    assert summary["annual_cost_eur"] - 1189.88 == approx(1_513_085.27, rel=1e-5)
    sizes = [summary[key] for key in ("pv_kwp", "battery_kw", "battery_kwh")]
    assert sizes == approx([216.667, 29.08, 38.35], abs=0.005)


@pytest.mark.parametrize(("cycles", "eur"), [(2, 78_036.3), (1, 61_551)])
def test_day_ahead_revenues_of_2024(samples, cycles, eur):
    battery = {"existing_kwh": 2000, "c_rate_per_hour": 0.5, "min_level": 0, "max_level": 1}
    keys = {
        "time.step_minutes": 60,
        "battery.main": battery | {"midnight_level": 0.5, "max_cycles_per_day": cycles},
        "tariff.spot": {"file": samples / "prices-smard-2024.csv", "column": "Deutschland"},
    }
    result = gridcon.run(gridcon.load_scenario("site", keys))
    summary = result.summary()
    assert -summary["annual_cost_eur"] == approx(eur, rel=1e-3)
    assert (
        -summary["annual_cost_eur"] - 0.5
        <= eur
        <= -summary["annual_cost_eur"] + summary["gap_eur"] + 0.5
    )
    assert simultaneous_kwh(result.dispatch) == {"battery_main": 0}


@pytest.mark.parametrize("job", JOBS)
def test_an_example_agrees_with_a_separate_program(job):
    (npv, *sizes), (bound, *expected), gap = compare(
        job, {"time.start": "2025-05-19", "time.days": 14}
    )
    assert npv + gap == approx(bound, rel=1e-5)
    assert gap < 0.01 * abs(bound)
    assert sizes == approx(expected, rel=1e-3)
