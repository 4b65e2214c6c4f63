import csv
import math

import numpy as np
import pandas as pd
import pytest
from sweeps.toy_study import Toy

from gridcon import InputError
from gridcon.sweeps import LatinHypercube, MonteCarlo, OneAtATime, chart, sensitivity, tornado
from gridcon.sweeps.designs import plan_of


def test_first_order_indices_of_the_ishigami_function():
    """The analytic variances for a = 7 and b = 0.1."""
    design = LatinHypercube(dict.fromkeys(("x.a", "x.b", "x.c"), (-math.pi, math.pi)), 5000)
    table = pd.DataFrame(plan_of(Toy(), design).changes)
    a, b, c = table.to_numpy().T
    table["ishigami"] = np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)
    first = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2
    second = 7**2 / 8
    total = first + second + 0.1**2 * math.pi**8 * (1 / 18 - 1 / 50)
    indices = sensitivity(table, "ishigami")
    assert list(indices.index) == ["x.b", "x.a", "x.c"]
    expected = [second / total, first / total, 0]
    assert indices["first_order"].tolist() == pytest.approx(expected, abs=0.04)


def test_indices_of_a_sum_with_a_falling_key_a_key_of_texts_and_a_failed_case():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"x.a": rng.random(2000), "x.text": rng.choice(["u", "v"], 2000)})
    table["y"] = (table["x.text"] == "u") - 3 * table["x.a"]  # variances 1/4 and 9/12
    table.loc[5, "y"] = np.nan
    indices = sensitivity(table, "y")
    assert indices["first_order"].tolist() == pytest.approx([0.75, 0.25], abs=0.04)
    assert indices["rank_correlation"]["x.a"] < -0.8
    assert math.isnan(indices["rank_correlation"]["x.text"])


@pytest.mark.parametrize(
    ("key", "samples", "output", "message"),
    [
        ("x.a", 10, "total", "need 30 cases"),
        ("x.share", 40, "total", "same in all cases"),
        ("x.a", 40, "totl", "Did you mean total"),
    ],
)
def test_indices_that_cannot_be_had(sweep, key, samples, output, message):
    with pytest.raises(InputError, match=message):
        sensitivity(sweep(MonteCarlo({key: (0, 1)}, samples)), output)


def test_a_tornado_has_the_strongest_key_on_top_and_bars_from_the_base(sweep):
    table = sweep(OneAtATime({"x.b": [0, 1, 5], "x.c": [4], "x.size": [1], "x.a": [0, 3]}))
    (axes,) = tornado(table, "total").axes
    labels = [label.get_text() for label in axes.get_yticklabels()]
    assert labels == ["x.size (not set)", "x.a (1)", "x.b (2)", "x.c (3)"]
    bars = [(bar.get_x(), bar.get_width()) for bar in axes.patches]
    assert bars == [(321, -1), (321, 2), (321, -20), (321, 30), (321, 100)]
    assert [text.get_text() for text in axes.texts] == ["0", "3", "0", "5", "4"]


def test_a_grid_has_no_tornado(sweep):
    with pytest.raises(InputError, match="OneAtATime"):
        tornado(sweep({"x.a": [1, 2], "x.b": [1, 2]}), "total")


def test_a_small_grid_gives_lines_and_a_failed_case_leaves_a_gap(sweep):
    table = sweep({"x.b": [1, 2], "x.a": [3, 1, 2]}, {"trouble.unbounded_at": 2})
    (axes,) = chart(table, "total").axes
    assert axes.get_xlabel() == "x.a"
    lines = [line.get_ydata() for line in axes.lines]
    np.testing.assert_equal(lines, [[311, np.nan, 313], [321, np.nan, 323]])


def test_a_large_grid_gives_a_heat_map_for_each_value_of_a_third_key(sweep):
    table = sweep({"x.a": range(7), "x.b": range(6), "x.c": [0, 1]})
    panels = [axes for axes in chart(table, "total").axes if axes.get_title("left")]
    assert [axes.get_title("left") for axes in panels] == ["x.c = 0", "x.c = 1"]
    expected = 100 + np.arange(7) + 10 * np.arange(6)[:, None]
    np.testing.assert_equal(panels[1].collections[0].get_array().data, expected)


def test_named_cases_give_bars(sweep):
    (axes,) = chart(sweep([{"case": "low", "x.a": 0}, {"x.a": 4}]), "total").axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["low", "4"]
    assert [bar.get_width() for bar in axes.patches] == [320, 324]


def test_text_stays_text_in_the_table_the_report_and_its_figures(sweep, tmp_path):
    texts = ["=1+1", "<script>alert(1)</script>", r"$\nothing$"]
    table = sweep({"x.text": texts, "x.a": [-1]}, out=tmp_path / "out")
    assert table["echo"].tolist() == texts
    with (tmp_path / "out" / "results.csv").open(newline="") as file:
        row = next(csv.DictReader(file))
    assert (row["x.text"], row["echo"], row["x.a"]) == ("'=1+1", "'=1+1", "-1.0")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "<script>alert" not in page
    assert "&lt;script&gt;alert" in page


def test_a_report_is_written_when_every_case_fails(sweep, tmp_path):
    sweep({"x.b": [1, 2]}, {"trouble.unbounded_at": 1}, out=tmp_path / "out")
    assert "grows without end" in (tmp_path / "out" / "report.html").read_text("utf-8")
