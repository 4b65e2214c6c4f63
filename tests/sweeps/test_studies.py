"""Sweeps of the real studies, and the reuse of the solver's work."""

import gc
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import gridcon
from gridcon.sweeps import batching
from gridcon.sweeps.job import Case
from gridcon.sweeps.store import Store

COSTS = {"pv.saturation": [4, 7], "battery.capex_eur_per_kwh": [300, 330, 360, 400]}


@pytest.fixture(scope="module")
def week():
    return gridcon.load_scenario("local-grid", {"time.start": "2016-07-11", "time.days": 7})


@pytest.fixture
def large_batches(monkeypatch):
    monkeypatch.setattr(batching, "MIN_BATCHES", 1)


def quiet(scenario, vary, **options):
    table = gridcon.sweep(scenario, vary, **{"workers": 1, "progress": False} | options)
    return table.drop(columns="solve_seconds", errors="ignore")


@pytest.mark.parametrize(
    ("study", "key", "value"),
    [
        ("local-grid", "machine.enabled", False),
        ("household", "battery.kwh", 3),
        ("pv-sizing", "pv.lcoe_eur_per_kwh", 0.12),
        ("portfolio", "load.ratio", 0.5),
        ("seasonal-storage", "pv.ratio", 1.5),
    ],
)
def test_a_row_is_the_summary_of_a_run(study, key, value):
    summary = gridcon.run(gridcon.load_scenario(study, {key: value})).summary()
    summary.pop("solve_seconds", None)
    (row,) = quiet(study, {key: [value]}).to_dict("records")
    for name, expected in summary.items():
        is_number = isinstance(expected, float)
        assert row[name] == (pytest.approx(expected, rel=1e-6, abs=1e-6) if is_number else expected)


def test_reused_cuts_give_the_costs_of_single_runs(week, large_batches):
    table = quiet(week, COSTS)
    singles = [gridcon.run(week.updated(row)) for row in table[list(COSTS)].to_dict("records")]
    costs = [result.summary()["annual_cost_eur"] for result in singles]
    assert table["annual_cost_eur"].tolist() == pytest.approx(costs, rel=1e-6)


def test_every_digit_survives_an_interruption_and_other_workers(
    week, large_batches, without_report, tmp_path, monkeypatch
):
    add, stored = Store.add, []

    def add_two(store, outcome):
        if len(stored) == 2:
            raise KeyboardInterrupt
        stored.append(add(store, outcome))

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Store, "add", add_two)
        quiet(week, COSTS, out=tmp_path)
    resumed = quiet(week, COSTS, out=tmp_path, workers=2)
    pd.testing.assert_frame_equal(resumed, quiet(week, COSTS), check_exact=True)


def test_cases_are_batched_by_what_is_not_a_capacity_cost(large_batches):
    cases = [
        Case(f"{size}-{step}", {"finance.wacc": step / 1000, "pv.saturation": size}, {})
        for step in range(70)
        for size in (1, 4)
    ]
    batches = batching.batches_of(cases, "auto")
    sizes = [(len(batch), {case.changes["pv.saturation"] for case in batch}) for batch in batches]
    assert sizes == [(64, {1}), (64, {4}), (6, {1}), (6, {4})]
    assert len(batching.batches_of(cases, "cbc")) == 140

    finished = {case.identity for case in cases} - {"4-2", "4-9"}
    assert batching.unfinished(batches, finished) == [batches[1][:10]]


def test_the_finest_key_changes_fastest_in_a_batch(large_batches):
    grid = [(wacc, weeks) for wacc in ("0.05", "0.051") for weeks in (0, 13)]
    cases = [Case(str(n), {"finance.wacc": a, "prl.weeks": b}, {}) for n, (a, b) in enumerate(grid)]
    (batch,) = batching.batches_of(cases, "auto")
    assert [case.identity for case in batch] == ["0", "2", "1", "3"]


def test_an_unbounded_case_is_a_row(week):
    table = quiet(week, {"prl.weeks": [13, 52]})
    assert table["grid_kw"].isna().tolist() == [False, True]
    assert "prl.weeks" in table["error"][1]


def test_an_unreadable_file_is_refused_before_any_case(week, tmp_path):
    (tmp_path / "meter.csv").write_text("nothing to read\n")
    with pytest.raises(gridcon.InputError, match=r"meter\.csv"):
        quiet(week, {"load.file": [None, tmp_path / "meter.csv"]})


def test_more_cases_keep_no_more_memory():
    """solph on its own keeps every system's series, some 280 kB each. Caches fill up at first."""
    quiet("local-grid", {"pv.saturation": [1]})
    kept = []
    tracemalloc.start()
    try:
        for first in (2, 4, 6):
            quiet("local-grid", {"pv.saturation": np.linspace(first, first + 1, 5)})
            gc.collect()
            kept.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert np.diff(kept).mean() < 280_000  # a single round may keep one series more
