"""What a report's page holds: the answer, the client's wording, and the data of its charts."""

import re

import numpy as np
import pandas as pd
import pytest
from frame.toy import toy_dispatch

import gridcon
from gridcon import InputError, Result
from gridcon.analysis import Dispatch
from gridcon.formatting import format_eur
from gridcon.plots import (
    Answer,
    Chapter,
    Chart,
    Report,
    Table,
    bar_chart,
    carpet,
    heat_map,
    line_chart,
    new_figure,
    tornado,
)
from gridcon.plots.explorer import explorer
from gridcon.plots.interactive import view_of
from gridcon.plots.page import for_client
from gridcon.plots.sankey import energy_links

KEYS = {"grid": "", "grid.max_kw": "", "max_kw": "", "pv.roof": "PV (roof)", "years": ""}
KEYS["pv.file"] = "a b.csv"


def links_of(dispatch):
    return {(a.name, b.name): kwh for (a, b), kwh in energy_links(dispatch).items()}


def test_the_sankey_diagram_by_hand():
    # Half hours. First PV's 40 kW serve all, then its 20 kW. In the last two steps the load is
    # served by the battery and the grid, and then by the grid and the emergency source.
    assert links_of(toy_dispatch()) == pytest.approx(
        {
            ("PV", "Curtailment"): 2.5,
            ("PV", "Load"): 10,
            ("PV", "Battery"): 5,
            ("PV", "To the grid"): 12.5,
            ("Battery", "Load"): 2,
            ("From the grid", "Load"): 16,
            ("Emergency", "Load"): 3,
            ("Battery", "Lost or left in storage"): 3,
        }
    )


def test_what_is_curtailed_never_comes_from_the_grid():
    flows = {
        ("pv", "b"): 6,
        ("grid", "b"): 6,
        ("b", "curtailment"): 4,
        ("b", "x"): 2,
        ("b", "y"): 6,
    }
    nodes = {"b": "bus", "pv": "source", "grid": "source"}
    nodes |= dict.fromkeys(["curtailment", "x", "y"], "sink")
    assert links_of(Dispatch(pd.DataFrame(flows, [0]), nodes)) == pytest.approx(
        {
            ("PV", "Curtailment"): 4,
            ("PV", "X"): 0.5,
            ("PV", "Y"): 1.5,
            ("From the grid", "X"): 1.5,
            ("From the grid", "Y"): 4.5,
        }
    )


def test_a_year_of_minutes_is_explored_in_quarter_hours_and_keeps_its_peak():
    index = pd.date_range("2025", periods=525_600, freq="min", tz="Europe/Berlin")
    kw = np.ones(len(index))
    kw[20] = 16
    flows = pd.DataFrame({("grid", "b"): kw, ("b", "load"): kw}, index)
    view = explorer(
        Dispatch(flows, {"grid": "source", "b": "bus", "load": "sink"}), slice(0, len(kw))
    )
    assert view["seconds"] == [900] * 35_040
    second = {x["kind"]: x["unit"] * x["values"][1] for x in view["series"]}
    assert second == pytest.approx({"use": 2, "supply": 2, "peak": 16})


def test_a_carpet_follows_the_local_clock():
    index = pd.date_range(
        "2025-03-29", "2025-04-01", freq="h", tz="Europe/Berlin", inclusive="left"
    )
    series = pd.Series(100.0 * index.day + index.hour, index)
    (trace,) = view_of(carpet(series))["panels"][0]["traces"]
    assert trace["z"][1:4] == [[2901, 3001, 3101], [2902, None, 3102], [2903, 3003, 3103]]
    assert (trace["x"][1], trace["ynames"][3]) == ("2025-03-30T00:00:00", "03:00")


def test_a_copy_has_the_values_and_names_of_its_figure():
    table = pd.DataFrame({"a": [2.0, 1.0], "b": [3.0, -4.0]}, ["$x$", "_y"])
    view = view_of(bar_chart(table, "kW", stacked=True, horizontal=True))
    first, second, _ = view["panels"][0]["traces"]
    assert [entry["name"] for entry in view["legend"]] == ["a", "b"]
    assert (first["x"], first["ynames"]) == ([2, 1], ["$x$", "_y"])
    assert second["spans"] == [[2, 5], [0, -4]]

    index = pd.date_range("2025-07-01", periods=2, freq="h", tz="Europe/Berlin")
    (line,) = view_of(line_chart(pd.Series([1e-9, 2e-9], index)))["panels"][0]["traces"]
    assert (line["x"][0], line["y"]) == ("2025-07-01T00:00:00", [1e-9, 2e-9])

    (cells,) = view_of(heat_map(pd.DataFrame([range(40)], columns=range(100, 140))))["panels"][0][
        "traces"
    ]
    assert cells["xnames"] == [str(name) for name in range(100, 140)]


def test_a_tornado_starts_at_its_base_with_the_widest_bar():
    table = pd.DataFrame({"low": [9, 15], "high": [11, 2]}, ["small", "large"])
    low, high, _ = view_of(tornado(table, base=10))["panels"][0]["traces"]
    assert low["ynames"] == ["large", "small"]
    assert (low["spans"], high["spans"]) == ([[10, 15], [10, 9]], [[10, 2], [10, 11]])


@pytest.mark.parametrize(
    "draw",
    [
        lambda axes: axes.imshow([[1]]),
        lambda axes: axes.twinx(),
        lambda axes: axes.set_xlabel("$x^2$"),
        lambda axes: axes.annotate("a", (0, 0), (1, 1), arrowprops={}),
    ],
)
def test_what_cannot_be_copied_stays_a_picture(draw):
    figure, axes = new_figure()
    assert view_of(figure)
    draw(axes)
    assert view_of(figure) is None


@pytest.mark.parametrize(
    ("remark", "plain"),
    [
        ("It is full. Raise grid.max_kw to 1.5. It is late.", "It is full. It is late."),
        ("It is full. max_kw sets that.", "It is full."),
        ("It is full. Check [grid]. Or use --overwrite.", "It is full."),
        ("pv.roof is shaded for years.", "PV (roof) is shaded for years."),
        ("It is full (see `grid.max_kw`), as (nearly) ever.", "It is full, as (nearly) ever."),
        ("pv.file is a b.csv, column 'x'.", "The data come from a b.csv, column 'x'."),
        ("grid.max_kw binds.", "“Grid max” binds."),
        ("my_grid.csv has a gap. The grid was down.", "my_grid.csv has a gap. The grid was down."),
    ],
)
def test_a_client_reads_no_keys(remark, plain):
    assert for_client(remark, KEYS) == plain


def test_the_page_opens_with_six_figures_and_ends_with_the_modeller_s_part():
    hidden = Table("hidden", "Hidden", pd.DataFrame({"x": [1]}), on_page=False)
    report = Report(
        "Title",
        chapters=[Chapter("Keys", "text", appendix=True), Chapter("Body", "text", [hidden])],
        headlines=[(f"Result {n}", "1", "") for n in range(8)],
        warnings=["It is full. Raise grid.max_kw."],
        keys=KEYS,
        further=lambda: pytest.fail("further chapters are made only when they are asked for"),
    )
    files = report.files()
    client, modeller = files["report.html"].split('<aside id="appendix">')
    assert len(re.findall("<dt>", client)) == 6 and "Result 7" in client
    assert "It is full." in client and "max_kw" not in client and "Raise grid.max_kw" in modeller
    assert "<h2>Keys" in modeller and "Hidden" not in client and "tables/hidden.csv" in files
    with pytest.raises(InputError, match="at most 6"):
        Answer("", report.headlines)


def test_a_further_chart_is_had_by_name_also_as_svg_and_pdf(tmp_path):
    further = [Chapter("", "", [Chart("late", "", lambda: bar_chart(pd.Series({"a": 1})))])]
    figure = Result(scenario=None, values={}, further_chapters=lambda: further).plot("late")
    for name, start in (("a.svg", b"<?xml"), ("a.pdf", b"%PDF")):
        figure.savefig(tmp_path / name)
        assert (tmp_path / name).read_bytes().startswith(start)


def test_a_stored_result_keeps_its_answer(tmp_path):
    answer = Answer("Build it.", [("Size", "1", "kW")], "It rests on this.")
    Result(scenario=None, values={}, answer=lambda: answer).save(tmp_path / "a")
    opened = gridcon.load_result(tmp_path / "a")
    assert opened.report().answer == answer and "Build it." in repr(opened)


@pytest.mark.parametrize(
    ("eur", "text"), [(577_353, "577,000 €"), (-1454, "-1,450 €"), (82.2, "82 €"), (-0.2, "0 €")]
)
def test_money_in_a_sentence(eur, text):
    assert format_eur(eur) == text
