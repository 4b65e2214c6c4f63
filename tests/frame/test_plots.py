import re

import matplotlib
import numpy as np
import pandas as pd
import pytest
from frame.toy import toy_dispatch
from matplotlib.text import Text

from gridcon import InputError, Result
from gridcon.analysis import Dispatch
from gridcon.formatting import format_value
from gridcon.plots import Chapter, Chart, Report, Table, bar_chart, heat_map, line_chart
from gridcon.plots.charts import thinned
from gridcon.plots.days import day_steps
from gridcon.plots.tables import displayed
from gridcon.reproduce import compare

AWKWARD = r"<b>$\nosuch$ & co"


def result_of(dispatch, **rest):
    return Result(scenario=None, values={}, dispatch=dispatch, **rest)


def texts(figure):
    return {text.get_text() for text in figure.findobj(Text)}


def test_report_is_self_contained_and_users_text_stays_text():
    settings = dict(dict.items(matplotlib.rcParams))
    files = result_of(toy_dispatch(pv=AWKWARD), notes=[AWKWARD]).report().files()
    page = files["report.html"]
    figures = [name for name in files if name.startswith("figures/")]
    assert {"figures/energy_balance.png", "figures/net_zero.png"} <= set(figures)
    assert page.count('src="data:image/png') == page.count("<figure data-view") > 2
    assert not re.search(r'(src|href)="(?!data:|#)|<b>.nosuch', page)
    assert "&lt;b&gt;" in page
    assert dict(dict.items(matplotlib.rcParams)) == settings


def test_a_day_stacks_every_node_up_to_the_bus_balance():
    figure = result_of(toy_dispatch(pv="wind_turbine")).plot_day("2016-07-15")
    assert {"Wind turbine", "Battery", "Emergency", "Friday, 15 July 2016"} <= texts(figure)
    assert figure.axes[0].dataLim.intervaly.tolist() == [-40, 40]
    assert figure.axes[1].lines[0].get_ydata().tolist() == [1, 5, 5, 3, 3]


def test_net_zero_parallels_are_the_largest_flows_at_the_site():
    figure = result_of(toy_dispatch()).plot("net_zero")
    assert {"Largest feed-in: 15 kW", "Largest draw: 24 kW"} <= texts(figure)


@pytest.mark.parametrize(("day", "hours"), [("2016-03-27", 23), ("2016-10-30", 25)])
def test_a_day_follows_the_local_clock(day, hours):
    index = pd.date_range("2016-01-01", "2016-12-31", freq="h", tz="Europe/Berlin")
    flows = pd.DataFrame({("pv", "lv"): 1.0}, index)
    steps = day_steps(Dispatch(flows, {"pv": "source", "lv": "bus"}), day)
    assert (index[steps][0].hour, len(index[steps])) == (0, hours)


@pytest.mark.parametrize(
    ("day", "message"),
    [("2017-01-01", "from 2016-07-15 to"), ("05.08.2016", "YYYY-MM-DD"), (196, "YYYY-MM-DD")],
)
def test_bad_day(day, message):
    with pytest.raises(InputError, match=message):
        result_of(toy_dispatch()).plot_day(day)


def test_an_idle_system_without_dates_is_drawn():
    flows = pd.DataFrame({("pv", "lv"): [0.0], ("lv", "load"): [0.0]})
    dispatch = Dispatch(flows, {"pv": "source", "lv": "bus", "load": "sink"})
    assert "figures/energy_balance.png" in result_of(dispatch).report().files()


def test_a_system_without_a_bus_has_its_balance_but_no_days():
    index = pd.date_range("2016-07-15", periods=2, freq="h", tz="UTC")
    flows = pd.DataFrame({("grid", "load"): [1.0, 2.0]}, index)
    result = result_of(Dispatch(flows, {"grid": "source", "load": "sink"}))
    assert list(result.report().charts) == ["energy_balance"]
    assert result.plot("energy_balance").axes[0].patches[0].get_width() == 3
    with pytest.raises(InputError, match="taken at a bus"):
        result.plot_day("2016-07-15")


def test_unknown_figure():
    with pytest.raises(InputError, match="Did you mean net_zero"):
        result_of(toy_dispatch()).plot("netzero")


def test_own_chart_replaces_the_general_one():
    own = Chart("losses", "Ours", lambda: None)
    charts = result_of(toy_dispatch(), chapters=lambda: [Chapter("A", "", [own])]).report().charts
    assert [chart for name, chart in charts.items() if name.startswith("losses")] == [own]


def test_thinning_keeps_every_peak():
    series = pd.Series(np.random.default_rng(1).random(527_041))
    series[[1234, 300_000, 527_040]] = 9, -7, 5
    line = thinned(series)
    assert len(line) < 4100
    assert line[[1234, 300_000, 527_040]].tolist() == [9, -7, 5]


@pytest.mark.parametrize("chart", [line_chart, bar_chart, heat_map])
def test_charts_take_awkward_text_and_missing_values(chart):
    table = pd.DataFrame({AWKWARD: [1, None], "_b": [-2.0, 3]}, [AWKWARD, "x"])
    figure = chart(table, AWKWARD, AWKWARD, AWKWARD)
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert " _b" in texts(figure)


def test_stacked_bars_part_at_zero():
    table = pd.DataFrame({"a": [2], "b": [-1], "c": [3]})
    bars = bar_chart(table, stacked=True).axes[0].patches
    assert [(bar.get_y(), bar.get_height()) for bar in bars] == [(0, 2), (0, -1), (2, 3)]


def test_names_of_items_are_safe_and_distinct():
    tables = [Table(name, "", pd.DataFrame({"x": [1]})) for name in ("../a", "b", "B")]
    assert list(Report("", "", [Chapter("", "", tables)]).tables) == ["_a", "b", "B_2"]


@pytest.mark.parametrize(
    ("values", "cells"),
    [
        ([1126.4, 884.2, np.nan], ["1,126", "884", "–"]),
        ([5.8, 9.31, -1e-14], ["5.80", "9.31", "0.00"]),
        ([1.0, 4.0], ["1", "4"]),
        ([62600.0, 0.351, 0.179], ["62,600", "0.351", "0.179"]),
        ([62600.0, 1126.0, 884.0, 405.0, 0.351], ["62,600", "1,126", "884", "405", "0.351"]),
    ],
)
def test_table_cells(values, cells):
    assert [row[0] for row in displayed(pd.DataFrame({"x": values})).rows] == cells


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [(0.2567, "%", "25.7"), (61663.4, "€", "61,663"), (-1e-9, "kW", "0"), (None, "", "–")],
)
def test_values_as_text(value, unit, text):
    assert format_value(value, unit) == text


def test_published_beside_computed():
    table = compare({"a": 200, "b": 0}, {"b": 1, "a": 190, "c": 5}, "kW", relative=True)
    assert table["Difference"].to_dict() == {"a": -10, "b": 1}
    assert table.loc["a", "Difference (%)"] == -5
    with pytest.raises(KeyError):
        compare({"a": 1}, {"b": 1})


def test_published_figures_keep_their_digits():
    published = {"a": 27.39, "b": 1688840, "c": 529.47, "d": 6, "e": 0}
    computed = {"a": 27.388, "b": 1688841.2, "c": 531.004, "d": 5.678, "e": np.nan}
    assert displayed(compare(published, computed)).rows == [
        ("a", "27.39", "27.39", "0.00"),
        ("b", "1,688,840", "1,688,841", "1"),
        ("c", "529.47", "531.00", "1.53"),
        ("d", "6", "5.68", "-0.32"),
        ("e", "0", "–", "–"),
    ]
