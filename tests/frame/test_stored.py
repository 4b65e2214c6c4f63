"""Result folders. stored_v1 is kept as release 0.1.0 wrote it, less its report: do not renew it."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from frame.toy import toy_dispatch
from pytest import approx

import gridcon
from gridcon import analysis

STORED = Path(__file__).parent / "stored_v1"


def test_a_folder_of_format_1_opens():
    result = gridcon.load_result(STORED)
    # It was run with this load and these sizes, on the day that summer time ends.
    assert result.scenario.value("load.annual_mwh") == 8.784
    assert (
        result.summary()["grid_kw"]
        == result.solution.capacities["transformer_in", "low_voltage"]
        == 50
    )
    assert result.summary()["storage_kwh"] == 10
    assert result.flows.index[[0, -1]].tolist() == [
        pd.Timestamp("2016-10-29 22:00Z"),
        pd.Timestamp("2016-10-30 22:00Z"),
    ]
    assert str(result.flows.index.tz) == "Europe/Berlin"
    assert (len(result.flows), len(result.storage_content)) == (25, 26)
    sides = analysis.energy_balance(result.dispatch).groupby("side")["energy_kwh"].sum()
    assert sides["supply"] == approx(sides["use"])
    costs = analysis.cost_breakdown(result.dispatch)["cost_eur"]
    assert costs.sum() == approx(result.summary()["annual_cost_eur"])


def test_a_scenario_of_format_1_runs_again_with_the_same_cost():
    stored = json.loads((STORED / "summary.json").read_text(encoding="utf-8"))
    again = gridcon.run(STORED / "scenario.toml").summary()
    assert again["annual_cost_eur"] == approx(stored["annual_cost_eur"], rel=1e-5)
    assert set(stored) <= set(again)


def test_a_saved_result_opens_alike(tmp_path):
    dispatch = toy_dispatch("2016-10-30 01:30", pv='=pv, "süd" -> x')
    result = gridcon.Result(
        scenario=None, values={"a_kw": 1}, dispatch=dispatch, notes=["ä"], dispatch_chapters=False
    )
    result.save(tmp_path)
    lines = (tmp_path / "flows.csv").read_text(encoding="utf-8").splitlines()
    assert lines[0].startswith("time,\"'=pv")
    assert lines[3].startswith("2016-10-30T02:30:00+02:00,0,12,")
    assert lines[4].startswith("2016-10-30T02:00:00+01:00,0,30,")
    loaded = gridcon.load_result(tmp_path)
    pd.testing.assert_frame_equal(loaded.flows, result.flows, check_freq=False)
    assert repr(loaded) == repr(result)
    assert loaded._repr_html_() == result._repr_html_()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("manifest.json", "{}", "holds no result"),
        ("manifest.json", '{"gridcon": "9", "format_version": 2}', "Update gridcon"),
        ("result.json", "{", "damaged"),
        ("flows.csv", "time,a\n2016-01-01T00:00Z,1\n", "damaged"),
    ],
)
def test_a_bad_folder_is_refused(tmp_path, name, content, message):
    folder = shutil.copytree(STORED, tmp_path / "copy")
    (folder / name).write_text(content)
    with pytest.raises(gridcon.InputError, match=message):
        gridcon.load_result(folder)


def test_edited_flows_are_not_taken_for_the_result(tmp_path):
    flows = shutil.copytree(STORED, tmp_path / "copy") / "flows.csv"
    flows.write_text("\n".join(flows.read_text().splitlines()[:-1]))
    with pytest.raises(gridcon.InputError, match=r"flows\.csv has changed"):
        gridcon.load_result(flows.parent)


def test_other_line_ends_are_no_change(tmp_path):
    flows = shutil.copytree(STORED, tmp_path / "copy") / "flows.csv"
    flows.write_text(flows.read_text(), newline="\r\n")
    assert len(gridcon.load_result(flows.parent).flows) == 25
