"""The study as users meet it: named tables, examples, stored results, sweeps and bad input."""

import json
import subprocess
import sys

import pandas as pd
import pytest
from sites.making import IDEAL, during, write_series

import gridcon
from gridcon.errors import InfeasibleError, InputError, UnboundedError
from gridcon.studies import get_study

EXAMPLES = get_study("site").examples
WEEK = {"time.start": "2025-02-17", "time.days": 7}
PAIRS = dict(gridcon.load_scenario(EXAMPLES["factory"]).tariff.pairs)


def command(*arguments, cwd=None):
    line = [sys.executable, "-m", "gridcon", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, encoding="utf-8", cwd=cwd)


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_is_one_short_file_and_one_command(name, tmp_path):
    text = command("init", "site", "--example", name).stdout
    assert 15 < len(text.splitlines()) < 80
    (tmp_path / "site.toml").write_text(text, encoding="utf-8")
    changes = [f"--set={key}={value}" for key, value in WEEK.items()]
    done = command("run", "site.toml", *changes, "--json", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["baseline_cost_eur"] is not None
    assert "made up" in done.stderr


def test_init_prints_every_key_and_names_the_examples(tmp_path):
    (tmp_path / "all.toml").write_text(command("init", "site").stdout, encoding="utf-8")
    assert gridcon.load_scenario(tmp_path / "all.toml") == gridcon.load_scenario(
        EXAMPLES["factory"]
    )
    done = command("init", "site", "--example", "solarpark")
    assert (done.returncode, "Did you mean solar-park?" in done.stderr) == (2, True)


def test_named_tables_are_changed_key_by_key():
    scenario = gridcon.load_scenario(EXAMPLES["home"])
    dotted = scenario.updated({"battery.main.kwh": "7"})
    assert dotted == scenario.updated({"battery": {"main": {"kwh": 7}}})
    assert (dotted.battery["main"].kwh, dotted.battery["main"].grid_export) == (7, False)
    assert scenario.updated({"battery.main": ""}).battery == {}
    assert list(scenario.updated({"battery.second.kwh": 1}).battery) == ["main", "second"]
    changes = dotted.changes()
    assert (changes["battery.main.kwh"], changes["tariff.window.low.hours"]) == (7, "22:15-6:30")
    assert "battery.main.min_level" not in changes
    assert hash(dotted) != hash(scenario)


def test_a_result_is_stored_and_runs_again(site, tmp_path):
    window = {"Spät": {"hours": [17, 20], "months": [1, 2], "demand_eur_per_kw_month": 9}}
    changes = {"tariff.window": window, "battery.groß": IDEAL | {"capex_eur_per_kwh": 10}}
    scenario = site(
        changes, {"fcr": {"eur_per_mw_block": 5, "max_kw": 3}}, load=5, pv=during(9, 15), spot=0.01
    )
    result = gridcon.run(scenario)
    result.save(tmp_path / "out")
    stored = gridcon.load_result(tmp_path / "out")
    assert (stored.scenario, stored.summary()) == (scenario, result.summary())
    assert stored.dispatch.role("load_a") is None
    again = gridcon.run(tmp_path / "out" / "scenario.toml").summary()
    assert again["npv_eur"] == pytest.approx(result.summary()["npv_eur"])
    bill = pd.read_csv(tmp_path / "out" / "tables" / "invoice.csv")
    assert "Monthly peak, Spät" in set(bill["Item"]) or result.summary()["demand_cost_eur"] < 1e-6


def test_a_site_is_swept(site):
    scenario = site({"battery.main": IDEAL | {"max_kwh": 10}}, load=1, spot=during(0, 12, 0.1, 0.3))
    table = gridcon.sweep(
        scenario, {"battery.main.capex_eur_per_kwh": [50, 80]}, workers=1, progress=False
    )
    assert list(table["battery_kwh"]) == pytest.approx([10, 0])
    assert list(table["saving_eur"]) == pytest.approx([230, 0])


def test_a_name_has_no_meaning(site):
    scenario = site({"load.grid": {"profile": "flat", "annual_kwh": 8760}}, load=1)
    summary = gridcon.run(scenario).summary()
    assert (summary["load_kwh"], summary["export_kwh"]) == pytest.approx((2 * 8760, 0))


def windows(**hours):
    table = {name: {"hours": text, "import_eur_per_kwh": 0.1} for name, text in hours.items()}
    return {"tariff.window": table}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            windows(a="6-22", b="21-6"),
            r"window\.a and tariff\.window\.b both set .* 21:00 to 22:00",
        ),
        (
            windows(a="6-22", b="23-6"),
            r"No window sets .* 22:00 to 23:00 .* add \[tariff\.window\.other",
        ),
        (windows(a="6-22", b=None, c=None), "do not overlap"),
        (windows(a="6:15-22", b=None), "06:15, within a step .* time.step_minutes = 15"),
        (windows(a="evening"), "window.a.hours must be two different times"),
        ({"tariff.window.a.weekdays": "1-5"}, "must be written like mon-fri"),
        ({"tariff.window.a.months": "13"}, "must be written like jun-sep"),
        ({"tariff.window.a.hours": "1-2"}, "has no price"),
        ({"grid.window.a.hours": "1-2"}, "limits nothing"),
        ({"tariff.import_eur_per_kwh": 28}, "looks like cents. Write 28 ct as 0.28"),
        ({"tariff.export_eur_per_kwh": 7.86}, "looks like cents"),
        ({"tariff.pairs": PAIRS | {"above_eur_per_kwh": 1.58}}, "looks like cents"),
        ({"tariff.pairs": PAIRS | {"above_eur_per_kw_year": 119}}, "must cost the same"),
        ({"tariff.pairs.below_eur_per_kwh": 0.08}, "Give tariff.pairs.below_eur_per_kw_year"),
        ({"tariff.atypical": {"hours": "17-19", "voltage": "MV"}}, "lowers a demand price"),
        ({"tariff.atypical.hours": "17-19"}, "needs both"),
        ({"tariff.no_export_pay_at_negative_prices": True}, "Set tariff.spot.file"),
        ({"co2.kg_per_kwh": 360}, "looks like grams"),
        ({"battery.kwh": 10}, "a name of your choice .* battery.main.kwh"),
        ({"battery.main.kwhh": 10}, "Did you mean battery.main.kwh"),
        ({"battery": {"my battery": {}}}, "only letters, digits"),
        ({"battery.main": {"kwh": 5, "existing_kwh": 8}}, r"battery\.main: existing_kwh \(8\)"),
        ({"battery.main": {"existing_kw": 2, "kw": 5}}, "Set capex_eur_per_kw"),
        ({"battery.main.ageing": "nmc"}, "'lfp'"),
        ({"load.b.annual_kwh": 5}, "load.b needs a file, or a profile"),
        ({"load.a.profile": "g0"}, "both a file and a profile"),
        ({"pv.roof.kwp": 5}, "pv.roof needs a file of its power, or weather"),
        ({"wind.hill.kw": 5}, "Set wind.hill.weather"),
        ({"load.a": ""}, "gridcon init site --example"),
        ({"fcr.eur_per_mw_block": 60}, "FCR needs a battery"),
        ({"fcr.eur_per_mw_block": 60, "battery": {"a": {}, "b": {}}}, "fcr.battery .* a, b"),
        ({"finance.years": 7.5}, "must be whole"),
        ({"finance.budget_eur": 100, "battery.main.kwh": 10}, "fixed sizes cost 4,500 €"),
        ({"futures.weather": [3, 4]}, "no plant or demand for heat"),
        ({"landscape.enabled": True}, "two sizes that are optimised"),
        ({"catalogue.transformers_kva": [630]}, "Set grid.capex_eur_per_kw"),
        ({"meter.import_column": "in"}, "needs meter.export_column"),
        ({"meter.file": __file__, "pv.roof": {"weather": 4, "existing_kwp": 8}}, "count twice"),
    ],
)
def test_bad_input_gets_its_cause_and_cure(site, changes, message):
    with pytest.raises(InputError, match=message):
        gridcon.run(site(changes, load=1))


def test_a_price_file_in_cents_is_refused(site, tmp_path):
    spot = {"file": write_series(tmp_path, {"price": 9.5}), "unit": "EUR/kWh"}
    with pytest.raises(InputError, match=r"typically 9\.5 €/kWh.*tariff\.spot\.unit"):
        gridcon.run(site({"tariff.spot": spot}, load=1))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tariff.import_eur_per_kwh": 2.61}, "If you meant cents, write 0.0261"),
        ({}, "Energy has no price"),
        ({"tariff.demand_eur_per_kw_year": 5}, "means over 1 h"),
        ({"battery.main": {"kwh": 1, "min_level": 0}, "battery.mian.kwh": 2}, "mistyped"),
        (
            {"grid": {"existing_kw": 5, "max_kw": 9}},
            "grid.capex_eur_per_kw is not set: grid.max_kw",
        ),
        ({"fcr.max_kw": 5}, "FCR has no price: fcr.max_kw"),
        (
            {"pv.roof": {"weather": 4, "kwp": 5000}, "tariff.export_eur_per_kwh": 0.1},
            "needs a connection",
        ),
    ],
)
def test_doubtful_input_is_warned_of(site, changes, message):
    assert any(message in warning for warning in gridcon.run(site(changes, load=1)).warnings)


def test_a_load_that_the_connection_cannot_serve(site):
    changes = {"grid.existing_kw": 10, "battery.main": IDEAL | {"max_kwh": 30}}
    with pytest.raises(
        InfeasibleError, match=r"10 kWh lack, first on 2025-01-06 1[01]:00.*grid\.capex"
    ):
        gridcon.run(site(changes, load=during(10, 12, 30)))


@pytest.mark.parametrize(
    ("changes", "cap"),
    [
        ({"battery.main": IDEAL | {"capex_eur_per_kwh": 10}}, "battery.main.max_kwh"),
        ({"pv.roof.capex_eur_per_kwp": 10}, "pv.roof.max_kwp"),
        (
            {"battery.main": IDEAL | {"capex_eur_per_kwh": 100}, "fcr.eur_per_mw_block": 900},
            "battery.main.max_kwh",
        ),
        (
            {"battery.main": IDEAL | {"capex_eur_per_kwh": 100}, "tariff.export_eur_per_kwh": 0.2},
            "battery.main.max_kwh",
        ),
    ],
)
def test_an_unbounded_trade(site, changes, cap):
    scenario = site(
        {"pv.roof.capex_eur_per_kwp": 1e4}, changes, pv=during(10, 14), spot=during(0, 12, 0.1, 0.3)
    )
    with pytest.raises(UnboundedError, match=rf"earns more on the grid than it costs.* {cap}"):
        gridcon.run(scenario)
