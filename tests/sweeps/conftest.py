import pytest
from sweeps.toy_study import Toy

import gridcon
from gridcon.plots import Report
from gridcon.studies import STUDIES


@pytest.fixture(autouse=True)
def _toy_is_a_study(monkeypatch):
    monkeypatch.setitem(STUDIES, "toy", "sweeps.toy_study")


@pytest.fixture
def without_report(monkeypatch):
    """Drawing takes most of a small sweep's time."""
    monkeypatch.setattr(Report, "files", lambda self: {})


@pytest.fixture
def log(tmp_path):
    return tmp_path / "log"


@pytest.fixture
def sweep(log):
    """Sweep the toy study, by default quietly and in this process."""

    def run(vary, changes=None, **options):
        scenario = Toy().updated({"trouble.log": str(log)} | (changes or {}))
        return gridcon.sweep(scenario, vary, **{"workers": 1, "progress": False} | options)

    return run
