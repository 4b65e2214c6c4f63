"""Every summary key of every study has a value that gridcon had no part in."""

import json
import re
import time
from functools import cache
from pathlib import Path

import pytest
from summaries import design, household, local_grid, portfolio, pv_sizing, seasonal_storage, site
from summaries.case import PART_OF_THE_RUN

RELEASE_1 = Path(__file__).parents[1] / "guard" / "release_1" / "summaries.json"
STUDIES = {
    "site": site.CASES,
    "local-grid": local_grid.CASES + design.CASES,
    "household": household.CASES,
    "pv-sizing": pv_sizing.CASES,
    "portfolio": portfolio.CASES,
    "seasonal-storage": seasonal_storage.CASES,
}


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    """The summary of a case, and the seconds that its run took."""

    @cache
    def run(study, make):
        case = make()
        scenario = case.scenario(study, tmp_path_factory.mktemp(make.__name__))
        start = time.perf_counter()
        return case.run(scenario).summary(), time.perf_counter() - start

    return run


@pytest.mark.parametrize(
    ("study", "make"), [(study, make) for study, cases in STUDIES.items() for make in cases]
)
def test_the_summary_is_as_worked_by_hand(outcome, study, make):
    summary, seconds = outcome(study, make)
    expected = make().expected
    if expected.get("solve_seconds") == PART_OF_THE_RUN:
        assert 0 < summary["solve_seconds"] < seconds
        del expected["solve_seconds"]
    assert {key: summary.get(key, "missing") for key in expected} == {
        key: value if isinstance(value, str | None) else pytest.approx(value, rel=1e-5, abs=1e-9)
        for key, value in expected.items()
    }


def family(key):
    """The key without the name of a portfolio's candidate or mix."""
    key = re.sub(r"^((lowest_|highest_)?share)_.+", r"\1_NAME", key)
    return re.sub(
        r"^mix_.+_(annual_cost_eur|extra_cost_fraction|self_consumption)$", r"mix_NAME_\1", key
    )


@pytest.mark.parametrize("study", STUDIES)
def test_every_key_has_a_value_by_hand(outcome, study):
    stored = json.loads(RELEASE_1.read_text(encoding="utf-8"))
    released = [summary for name, summary in stored.items() if name.startswith(study)]
    assert released or study == "site"
    present = [outcome(study, make)[0] for make in STUDIES[study]]
    keys = {family(key) for summary in released + present for key in summary}
    assert keys - {family(key) for make in STUDIES[study] for key in make().expected} == set()
