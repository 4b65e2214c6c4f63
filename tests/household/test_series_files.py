"""The CSV of a long table, against Python's own formatting."""

import numpy as np
import pandas as pd
import pytest

from gridcon.studies.series_files import table_bytes


def cells(table):
    lines = table_bytes(table, ["a"]).decode().splitlines()
    return [line.split(",") for line in lines[1:]]


def test_numbers_keep_twelve_digits():
    rng = np.random.default_rng(0)
    values = rng.normal(size=20_000) * 10.0 ** rng.integers(-30, 30, 20_000)
    values = values.repeat(rng.integers(1, 3, len(values)))
    steps, written = np.array(cells(pd.DataFrame(values)), dtype=float).T
    assert list(steps) == list(range(len(values)))
    np.testing.assert_allclose(written, values, rtol=5.001e-12)


def test_numbers_are_short():
    values = [0.1 + 0.2, -0.0, 0.0, 2.0, 2.0, 1 / 3, -1234.5, np.nan, np.inf]
    written = [number for _, number in cells(pd.DataFrame(values))]
    assert written == ["0.3", "0", "0", "2", "2", "0.333333333333", "-1234.5", "nan", "inf"]


@pytest.mark.parametrize("zone", [None, "UTC", "Europe/Berlin", "America/St_Johns"])
@pytest.mark.parametrize(("start", "unit"), [("2023-10-28", "ns"), ("1969-12-30", "s")])
def test_stamps_are_iso_8601_on_the_local_clock(zone, start, unit):
    index = pd.date_range(start, periods=300, freq="2707s", tz=zone, unit=unit)
    assert [stamp for stamp, _ in cells(pd.DataFrame({"a": 1.0}, index))] == [
        time.isoformat() for time in index
    ]
