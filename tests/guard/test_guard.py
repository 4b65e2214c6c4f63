"""What release 1 gave, stored and named must stay.

These tests guard against change. They are no validation: the values are gridcon's own output.
Values from publications and from calculations by hand are in the other test folders.
"""

import json
import math
import pkgutil
import tarfile
from fnmatch import fnmatch
from pathlib import Path

import pandas as pd
import pytest
from guard import names
from guard.cases import CASES, SWEEP, YEARS

import gridcon

RECORD = Path(__file__).parent / "release_1"


def recorded(name):
    return json.loads((RECORD / f"{name}.json").read_text(encoding="utf-8"))


SUMMARIES = recorded("summaries")

# Dispatches or mixes of equal cost differ in these, as the three solvers show.
_EXCHANGE = ("peak_feed_in_kw", "peak_import_kw", "*_gradient_kw_per_min")
TIES = {
    "household-optimal": _EXCHANGE,
    "household-spot": _EXCHANGE,
    "local-grid-year": ("storage_peak_kw",),
    "portfolio": ("share_*",),
}
NO_RESULTS = ("gap", "solve_seconds")
CORRECTED = {
    # The penalty on unserved load counted as money.
    "local-grid-undersized": ("annual_cost_eur", "gross_cost_eur", "emergency_cost_eur"),
    # The sizes were chosen for a life of 20 years, and appraised with 13.
    "household-sized-wearing": ("*",),
    # The fit stopped early, which showed in its fourth digit.
    "seasonal-storage": ("fit_storage_use_ratio",),
}


def is_exempt(case, key):
    patterns = (*NO_RESULTS, *TIES.get(case, ()), *CORRECTED.get(case, ()))
    return any(fnmatch(key, pattern) for pattern in patterns)


def changed_values(case, old, new):
    def agree(a, b):
        if isinstance(a, int | float) and isinstance(b, int | float):
            return math.isclose(a, b, rel_tol=1e-5, abs_tol=1e-6)
        return a == b

    return {
        key: (value, new.get(key, "missing"))
        for key, value in old.items()
        if key not in new or not (is_exempt(case, key) or agree(value, new[key]))
    }


def accepts_old_calls(old, new):
    """Whether every call that fitted the old parameters means the same with the new ones."""
    if old is None or new is None:
        return old is None
    by_position = [each for each in old if not each.startswith(("keyword ", "*"))]
    by_name = {each.removeprefix("keyword ") for each in new}
    added = by_name - {each.removeprefix("keyword ") for each in old}
    return (
        new[: len(by_position)] == by_position
        and all(each.removeprefix("keyword ") in by_name for each in old)
        and all("=" in each or each.startswith("*") for each in added)
    )


def changed_names(old_names):
    def is_kept(name, old):
        owner, _, member = name.rpartition(".")
        owner = pkgutil.resolve_name(owner)
        if hasattr(owner, member):
            return accepts_old_calls(old, names.signature(getattr(owner, member)))
        # A field without a default is no attribute of its class.
        bases = getattr(owner, "__mro__", ())
        return any(member in vars(base).get("__annotations__", ()) for base in bases)

    def is_found(name, old):
        try:
            return is_kept(name, old)
        except (ImportError, AttributeError):
            return False

    return [name for name, old in old_names.items() if not is_found(name, old)]


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """The stored folders beside their data files, no longer in the place where they were made."""
    folder = tmp_path_factory.mktemp("project")
    with tarfile.open(RECORD / "folders.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.mark.parametrize("case", CASES | YEARS)
def test_summary_stays(case, project, monkeypatch):
    monkeypatch.chdir(project)
    summary = gridcon.run(gridcon.load_scenario(*(CASES | YEARS)[case])).summary()
    assert changed_values(case, SUMMARIES[case], summary) == {}


@pytest.mark.parametrize("case", CASES)
def test_stored_folder_opens_whole(case, project, monkeypatch):
    monkeypatch.chdir(project)
    folder = project / case
    result, asked = gridcon.load_result(folder), gridcon.load_scenario(*CASES[case])
    assert result.summary() == SUMMARIES[case]
    assert result.scenario == asked
    written = json.loads((folder / "result.json").read_text(encoding="utf-8"))
    assert (list(result.notes), list(result.warnings)) == (written["notes"], written["warnings"])
    assert {key: list(pair) for key, pair in result.headlines.items()} == written["headlines"]
    for name, table in (("flows", result.flows), ("storage", result.storage_content)):
        if (folder / f"{name}.csv").exists():
            stored = pd.read_csv(folder / f"{name}.csv", index_col=0)
            assert table.to_numpy() == pytest.approx(stored.to_numpy())
            assert list(table.index) == list(pd.to_datetime(stored.index, utc=True))


def test_a_stored_sweep_carries_on_with_the_same_table(project):
    study, changes, vary = SWEEP
    folder = project / "sweep"
    stored = pd.read_csv(folder / "results.csv")
    journals = {path: path.read_bytes() for path in folder.rglob("*.journal")}
    assert journals
    scenario = gridcon.load_scenario(study, changes)
    gridcon.sweep(scenario, vary, out=folder, workers=1, progress=False)
    again = pd.read_csv(folder / "results.csv")
    kept = [key for key in stored if key not in (*NO_RESULTS, "warnings")]
    pd.testing.assert_frame_equal(again[kept], stored[kept], rtol=1e-5, atol=1e-6)
    assert {path: path.read_bytes() for path in journals} == journals


def test_python_names_stay():
    assert changed_names(recorded("python_names")) == []


def test_commands_and_flags_stay():
    assert recorded("commands").keys() - names.command_names().keys() == set()


def test_scenario_keys_stay_with_their_defaults():
    old, new = recorded("scenario_keys"), json.loads(json.dumps(names.scenario_keys(), default=str))
    assert {key: new.get(key, "missing") for key in old} == old


def test_the_guard_notices_any_one_changed_value():
    for case, summary in SUMMARIES.items():
        for key, value in summary.items():
            other = 1.0001 * value + 1e-4 * (value >= 0) if isinstance(value, int | float) else "x"
            noticed = changed_values(case, summary, summary | {key: other})
            assert list(noticed) == [key] * (not is_exempt(case, key)), (case, key)
            assert list(changed_values(case, {key: value}, {})) == [key]


def test_each_exempt_key_is_held_in_another_case():
    keys = {(CASES | YEARS)[case][0] + key for case in SUMMARIES for key in SUMMARIES[case]}
    held = {
        (CASES | YEARS)[case][0] + key
        for case in SUMMARIES
        for key in SUMMARIES[case]
        if not is_exempt(case, key)
    }
    assert {key for key in keys - held if not key.endswith(NO_RESULTS)} == set()


def test_the_guard_notices_any_one_changed_name():
    for name, old in recorded("python_names").items():
        assert changed_names({f"{name}_renamed": old}) == [f"{name}_renamed"]
        for position, parameter in enumerate(old or ()):
            other = [*old[:position], f"{parameter}0", *old[position + 1 :]]
            assert changed_names({name: other}) == [name], parameter
        if old is not None:
            assert not accepts_old_calls(old, [*old, "required"])
            assert accepts_old_calls(old, [*old, "keyword optional=None"])
