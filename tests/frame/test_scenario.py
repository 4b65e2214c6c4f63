import datetime as dt
import pickle
from pathlib import Path

import numpy as np
import pytest
from frame.toy import Load, Shift, Toy
from pydantic import ValidationError

from gridcon import InputError
from gridcon.scenario.fields import field_at


@pytest.mark.parametrize(
    ("key", "given", "expected"),
    [
        ("wacc", " 0.07 ", 0.07),
        ("wacc", "1e-2", 0.01),
        ("wacc", np.float32(0.5), 0.5),
        ("weeks", "4", 4),
        ("weeks", np.float64(4), 4),
        ("load.enabled", "False", False),
        ("load.enabled", np.False_, False),
        ("load.profile", "H0", "h0"),
        ("load.step_minutes", "60", 60),
        ("load.column", "2020", "2020"),
        ("load.column", "none", "none"),
        ("load.column", "[kW], total", "[kW], total"),
        ("load.column", "", None),
        ("cap_kw", "none", None),
        ("cap_kw", None, None),
        ("sizes", "3, 4.5", (3, 4.5)),
        ("sizes", "[3, 4.5]", (3, 4.5)),
        ("sizes", "3", (3,)),
        ("sizes", 3, (3,)),
        ("sizes", "", ()),
        ("sizes", np.arange(2), (0, 1)),
        ("sizes.1", "9", 9),
        ("mix", "{h0 = 0.5}", {"h0": 0.5}),
        ("mix.g1", "0.25", 0.25),
        ("shifts.0.start", "07:30", dt.time(7, 30)),
        ("shifts", "[{day = 2020-01-02}]", (Shift(day=dt.date(2020, 1, 2)),)),
    ],
)
def test_update_takes_typed_values_and_text(key, given, expected):
    assert Toy().updated({key: given}).value(key) == expected


@pytest.mark.parametrize(
    ("key", "given", "message"),
    [
        ("wac", 1, "Unknown key wac. Did you mean wacc?"),
        ("lod.profile", "h0", "Did you mean load.profile?"),
        ("annual_mwh", 1, "Did you mean load.annual_mwh?"),
        ("load.annual", 1, "Did you mean load.annual_mwh?"),
        ("load.xyz", 1, "Choose from: load.annual_mwh, load.file"),
        ("wacc.low", 1, "Unknown key wacc.low."),
        ("cap_kw.low", 1, "Unknown key cap_kw.low."),
        ("shifts.0.dy", 1, "Did you mean shifts.0.day?"),
        ("load.minutes", 1, "Did you mean load.step_minutes?"),
        ("sizes.2", 1, "The list has 2 items"),
        ("wacc", 5, "wacc must be at most 1, not 5. Shares are fractions"),
        ("wacc", "5%", "Shares are fractions"),
        ("wacc", "0,05", "decimal point"),
        ("cap_kw", "5 kW", "Leave out the unit"),
        ("wacc", float("nan"), "wacc must be a finite number"),
        ("cap_kw", "inf", "cap_kw must be a finite number"),
        ("wacc", None, "wacc must be a number"),
        ("wacc", True, "wacc is not a switch"),
        ("weeks", np.True_, "weeks is not a switch"),
        ("sizes", [1, True], "sizes is not a switch"),
        ("mix", {"h0": True}, "mix is not a switch"),
        ("mix", "odd", "mix must be a table or 'even', not 'odd'."),
        ("mix.h0", "x", "mix.h0 must be a number"),
        ("weeks", 1.5, "weeks must be a whole number"),
        ("load.enabled", 2, "load.enabled must be true or false"),
        ("load.profile", "h1", "load.profile must be 'h0' or 'l2', not 'h1'"),
        ("load.file", 3, "load.file must be a file's path or a list, not 3"),
        ("load.file", "a\0b", "load.file"),
        ("load", 3, "load must be a section of keys"),
        ("shifts.0.start", 8, "must be a time of day"),
        ("shifts.0.start", "8", "must be a time of day"),
        ("shifts.0.day", 0, "must be a date"),
        ("sizes", "[1, 2", "as in TOML"),
    ],
)
def test_bad_value_is_refused_in_one_message(key, given, message):
    with pytest.raises(InputError) as caught:
        Toy().updated({key: given})
    [problem] = caught.value.problems
    assert message in problem


def test_all_problems_come_together():
    changes = {"wacc": -1, "sizes.7": 1, "x": 0, "load.enabled": False, "load.annual_mwh": 3}
    with pytest.raises(InputError) as caught:
        Toy().updated(changes)
    assert len(caught.value.problems) == 4
    assert "load: A load that is off has no size." in caught.value.problems


def test_constructor_raises_the_same_error():
    with pytest.raises(InputError, match=r"load\.annual_mwh must be above 0, not -1"):
        Toy(load={"annual_mwh": -1})


def test_values_are_checked_after_all_changes():
    off = Toy().updated({"load.enabled": False})
    assert off.updated({"load.annual_mwh": 5, "load.enabled": True}).load.annual_mwh == 5


def test_a_study_keeps_its_own_defaults_of_a_shared_section():
    assert Load().profile == "h0"
    assert Toy(load={"column": "a"}).load.profile == "l2"
    assert Toy().updated({"load": {"column": "a"}}).load.profile == "l2"


def test_scenario_is_frozen_and_picklable():
    scenario = Toy()
    changed = scenario.updated({"load.annual_mwh": 5, "weeks": 13})
    assert scenario == Toy()
    assert changed.changes() == {"load.annual_mwh": 5}
    assert pickle.loads(pickle.dumps(changed)) == changed
    with pytest.raises(ValidationError, match="frozen"):
        scenario.wacc = 0


def test_input_files_are_found_and_replaced(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario = Toy().updated({"load.file": "[a.csv, b.csv]", "shifts.0.plan": "c, d.csv"})
    assert scenario.input_files() == {
        "load.file.0": tmp_path / "a.csv",
        "load.file.1": tmp_path / "b.csv",
        "shifts.0.plan": tmp_path / "c, d.csv",
    }
    moved = scenario.with_input_files(lambda path: tmp_path / "new" / path.name)
    assert moved.load.file == (tmp_path / "new/a.csv", tmp_path / "new/b.csv")


def test_brackets_may_start_a_file_name():
    assert Toy().updated({"load.file": "[2024] meter.csv"}).load.file.name == "[2024] meter.csv"


def test_home_is_expanded():
    assert Toy().updated({"load.file": "~/a.csv"}).load.file == Path.home().resolve() / "a.csv"


def test_field_of_a_dotted_key():
    assert field_at(Toy, "shifts.0.day").description == "The day."
    assert field_at(Toy, "sizes.0").description == "Sizes."
    assert field_at(Toy, "load.nothing") is None
