import pytest

from gridcon.studies import STUDIES


@pytest.fixture
def toy_study(monkeypatch, tmp_path):
    """The study "toy" is known, by one registry line, and the working directory is empty."""
    monkeypatch.setitem(STUDIES, "toy", "frame.toy")
    monkeypatch.chdir(tmp_path)
