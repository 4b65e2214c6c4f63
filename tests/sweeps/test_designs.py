import itertools
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sweeps.toy_study import Toy, solves

from gridcon import InputError
from gridcon.sweeps import LatinHypercube, MonteCarlo, OneAtATime
from gridcon.sweeps.designs import plan_of


def test_a_grid_has_a_row_for_each_combination_with_the_last_key_fastest(sweep):
    table = sweep({"x.a": np.array([1, 2]), "x.b": range(3, 5)})
    assert list(table) == ["x.a", "x.b", "total", "echo", "warnings", "error"]
    assert table[["x.a", "x.b", "total", "error"]].to_numpy().tolist() == [
        [1, 3, 331, ""],
        [1, 4, 341, ""],
        [2, 3, 332, ""],
        [2, 4, 342, ""],
    ]


@pytest.mark.parametrize(
    ("key", "given", "values"),
    [
        ("x.a", "1, 4,7", [1, 4, 7]),
        ("x.a", 5, [5]),
        ("x.a", {3, 1, 2}, [1, 2, 3]),
        ("x.a", "0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("x.a", "0,2:7:2,10", [0, 2, 4, 6, 10]),
        ("x.a", "1:-1:-1", [1, 0, -1]),
        ("x.count", "3:5", [3, 4, 5]),
        ("x.c", "-10%,+10%", [2.7, 3.3]),
        ("x.count", ["-26 %", "+50%"], [7, 15]),
        ("x.on", "true,false", [True, False]),
        ("x.at", "07:00,09:30:00", ["07:00:00", "09:30:00"]),
        ("x.text", "1:3,\"a, b\",it's,o'clock,+5%", ["1:3", "a, b", "it's", "o'clock", "+5%"]),
        ("x.hours", "[1,2],[3]", ["[1.0, 2.0]", "[3.0]"]),
        ("x.hours.0", [4, 5], [4, 5]),
    ],
)
def test_values(sweep, key, given, values):
    assert sweep({key: given})[key].tolist() == values


def test_an_optional_key_can_be_cleared(sweep):
    sizes = sweep({"x.size": "none,2"}, {"x.size": 1})["x.size"]
    assert sizes.isna().tolist() == [True, False]


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({}, "nothing to vary"),
        ([], "nothing to vary"),
        (5, "Say what to vary"),
        ({"x.a": []}, "no values"),
        ({"x.a": "1,,2"}, "lacks a value"),
        ({"x.shar": [1]}, "Did you mean x.share"),
        ({"x.a": "0,03,0,05"}, "decimal point"),
        ({"x.a": "1,5,2,5"}, "decimal point"),
        ({"x.a": "0.03:0.07"}, "needs a step"),
        ({"x.a": "1:2:7"}, "does not lead"),
        ({"x.a": "1:7:0"}, "does not lead"),
        ({"x.a": "5%"}, "fractions"),
        ({"x.a": [float("nan")]}, "finite"),
        ({"x.size": "+5%"}, "relative"),
        ({"x.a": "normal(1,2)"}, "--monte-carlo"),
        ({"x.a": stats.norm()}, "MonteCarlo"),
        ({"x.file": ["absent.csv"]}, "no file"),
        (pd.DataFrame([[1, 2]], columns=["x.a", "x.a"]), "two columns"),
        (MonteCarlo({"x.a": (2, 1)}, 5), "LOW must be below HIGH"),
        (MonteCarlo({"x.a": "gauss(1,2)"}, 5), "no known distribution"),
        (MonteCarlo({"x.a": "normal(1)"}, 5), "no known distribution"),
        (MonteCarlo({"x.a": "normal(0,05,0,01)"}, 5), "decimal point"),
        (MonteCarlo({"x.a": "uniform(a,b)"}, 5), "plain numbers"),
        (MonteCarlo({"x.a": (0, 1)}, 0), "samples must be"),
        (MonteCarlo({"x.a": (0, 1)}, 5, seed=None), "seed must be"),
    ],
)
def test_bad_designs_are_refused(sweep, vary, message):
    with pytest.raises(InputError, match=message):
        sweep(vary)


@pytest.mark.parametrize(
    "vary",
    [
        {"x.a": range(1000), "x.b": range(1000), "x.c": range(1000)},
        {"x.a": "0:1e90:1"},
        {"x.a": itertools.count()},
        OneAtATime({"x.a": range(60_000), "x.b": range(60_000)}),
        LatinHypercube({"x.a": (0, 1)}, 10**12),
        itertools.repeat({"x.a": 1}),
    ],
)
def test_a_sweep_past_the_limit_is_refused_without_being_built(sweep, vary):
    with pytest.raises(InputError, match="limit is 100,000"):
        sweep(vary)


def test_all_cases_are_checked_before_any_is_solved_or_stored(sweep, log, tmp_path):
    with pytest.raises(InputError) as caught:
        sweep({"x.share": [0.5, 2], "x.count": [1, 2, -1]}, out=tmp_path / "out")
    count, share = caught.value.problems
    assert "x.share must be at most 1" in share
    assert "(x.share=2, x.count=1, and 2 more)" in share
    assert "x.count must be at least 0" in count
    assert not solves(log)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("form", [list, pd.DataFrame])
def test_a_table_of_cases_leaves_what_it_does_not_name(sweep, form):
    table = sweep(form([{"case": "low", "x.a": 0}, {"case": "high", "x.count": 3, "x.b": 5}]))
    assert table[["case", "x.a", "x.count", "x.b", "total"]].to_numpy().tolist() == [
        ["low", 0, 10, 2, 320],
        ["high", 1, 3, 5, 351],
    ]


def test_one_at_a_time_starts_with_the_scenario_and_solves_it_once(sweep, log):
    table = sweep(OneAtATime({"x.a": [0, 1], "x.b": "+50%"}))
    assert table["total"].tolist() == [321, 320, 321, 331]
    assert len(solves(log)) == 3


def drawn(design):
    return pd.DataFrame(plan_of(Toy(), design).changes)


@pytest.mark.parametrize("sample", [MonteCarlo, LatinHypercube])
def test_the_seed_decides_a_sample(sample):
    first, again, other = (drawn(sample({"x.a": (0, 1)}, 5, seed)) for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_a_larger_monte_carlo_sample_begins_with_the_smaller():
    small, large = (drawn(MonteCarlo({"x.a": (0, 1), "x.b": "2:3"}, n)) for n in (4, 9))
    assert large.head(4).equals(small)


def test_a_latin_hypercube_has_one_case_in_each_stratum():
    cases = drawn(LatinHypercube({"x.a": "0:12", "x.count": (1, 4), "x.text": ["u", "v"]}, 12))
    assert sorted(cases["x.a"].astype(int)) == list(range(12))
    assert cases["x.count"].value_counts().to_dict() == {1: 3, 2: 3, 3: 3, 4: 3}
    assert cases["x.text"].value_counts().to_dict() == {"u": 6, "v": 6}


@pytest.mark.parametrize(
    ("given", "mean", "deviation"),
    [
        ("uniform(2, 8)", 5, 3**0.5),
        ("-50%:+50%", 1, 12**-0.5),
        ("normal(5,2)", 5, 2),
        ("normal(0,1,0,99)", (2 / np.pi) ** 0.5, (1 - 2 / np.pi) ** 0.5),
        ("triangular(0,0,3)", 1, 0.5**0.5),
        (f"loguniform(1,{np.e})", np.e - 1, ((np.e**2 - 1) / 2 - (np.e - 1) ** 2) ** 0.5),
        (stats.expon(scale=2), 2, 2),
    ],
)
def test_distributions_have_their_textbook_moments(given, mean, deviation):
    values = drawn(LatinHypercube({"x.a": given}, 4000))["x.a"]
    assert (values.mean(), values.std()) == pytest.approx((mean, deviation), rel=0.01)


def test_sweep_stays_a_function_and_its_package_loads_nothing_slow():
    code = (
        "import sys, gridcon.sweeps.worker; assert 'pandas' not in sys.modules; "
        "import gridcon.sweeps.runner; assert callable(gridcon.sweep); "
        "assert not {'matplotlib', 'scipy.stats', 'distributed'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
