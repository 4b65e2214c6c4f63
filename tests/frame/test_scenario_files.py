import re
from pathlib import Path

import pytest
from frame.toy import Toy

from gridcon import InputError, load_scenario, run
from gridcon.scenario.reference import parameters
from gridcon.studies import STUDIES

pytestmark = pytest.mark.usefixtures("toy_study")


def file_with(content, name="case.toml"):
    path = Path(name)
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"cap_kw": None, "sizes": [], "shifts": []},
        {"load.column": 'a "b"\n\\ # ä = \x7f', "mix": {"a b.c": 1e-9}},
        {"load.file": ["x.csv", "y z.csv"], "shifts": [{"plan": "p.csv"}] * 5},
        {"load.annual_mwh": 1000, "wacc": 0.1 + 0.2},
    ],
)
def test_a_written_scenario_reads_back_alike(changes):
    scenario = Toy().updated(changes)
    assert load_scenario(file_with(scenario.to_toml(), "elsewhere/case.toml")) == scenario


def test_template_gives_no_size_that_would_scale_a_file():
    template = Toy().to_toml()
    assert "# Size. Unit: MWh.\n# annual_mwh = 1000.0\n" in template
    assert '# Standard profile. Choices: "h0", "l2". Source: BDEW.\nprofile = "l2"\n' in template
    assert load_scenario(file_with(template), {"load.file": "a.csv"}).load.annual_mwh is None


@pytest.mark.parametrize("study", STUDIES)
def test_every_study_has_a_template_that_is_its_defaults(study):
    defaults = load_scenario(study)
    assert defaults.study == study
    assert load_scenario(file_with(defaults.to_toml())) == defaults
    assert [entry.key for entry in parameters(defaults) if not entry.description] == []


def test_paths_are_relative_to_the_file_and_changes_to_the_working_directory(tmp_path):
    text = 'study = "toy"\nload.file = "../a.csv"\n[[shifts]]\nplan = "b.csv"'
    path = file_with(text, "cases/case.toml")
    assert load_scenario(path).input_files() == {
        "load.file": tmp_path / "a.csv",
        "shifts.0.plan": tmp_path / "cases/b.csv",
    }
    assert load_scenario(path, {"load.file": "c.csv"}).load.file == tmp_path / "c.csv"


def test_changes_may_mend_a_file_and_their_problems_join_the_files():
    path = file_with('study = "toy"\nwacc = 5')
    assert load_scenario(path, {"wacc": "0.5"}).wacc == 0.5
    with pytest.raises(InputError, match="2 problems"):
        load_scenario(path, {"weeks": "-1"})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline):
    text = newline.join(['study = "toy"', "[load]", 'column = "Zähler"', ""])
    assert load_scenario(file_with(text.encode(encoding))).load.column == "Zähler"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "names no study"),
        ('study = "toi"', "Did you mean toy?"),
        ('study = "toy"\nformat_version = 2', "Update gridcon"),
        ('study = "toy"\nformat_version = true', "must be a whole number"),
        ('study = "toy"\nwacc = 0,05', "decimal point"),
        ('study = "toy"\nwacc = nan', "finite"),
        ("study = “toy”", "straight quotes"),
        ("study = toy", "Put text in quotes"),
        ('study = "toy"\nwacc = 0\nwacc = 1\n', "each key and each [section] once"),
        ('study = "toy"\n[load]\nenabled = True', "lower case"),
        ('study = "toy"\n[load]\nfile = "C:\\Users\\a.csv"', "Windows path"),
        ('study = "toy"\n[load]\nfile = "data\\new.csv"', "Windows path"),
        ('study = "toy"\n[load]\nwacc = 0.1', "Unknown key load.wacc. Did you mean wacc?"),
        (b'\xef\xbb\xbfstudy = "toy"\n# Z\xe4hler', "not UTF-8 text (line 2)"),
        ('study = "toy"'.encode("utf-16-le"), "not UTF-8"),
        pytest.param("a = " + "[" * 5000, "not valid TOML", id="deep"),
        pytest.param(b" " * 10_000_001, "too large", id="large"),
    ],
)
def test_bad_file_names_cause_and_cure(content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_scenario(file_with(content))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("local_grid", "Did you mean local-grid?"),
        ("absent.toml", "No such file"),
        ({"wacc": 1}, "Expected a scenario"),
    ],
)
def test_bad_source(source, message):
    with pytest.raises(InputError, match=re.escape(message)):
        run(source)


def test_missing_files_and_solver_are_named_together():
    with pytest.raises(InputError) as caught:
        run(Toy().updated({"load.file": ["a.csv", "."]}), solver="higs")
    first, second, third = caught.value.problems
    assert "there is no file" in first
    assert "is a folder" in second
    assert "Did you mean highs?" in third
