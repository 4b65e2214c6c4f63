"""What an editor, a type checker and `help` see of the package."""

import os
import pydoc
import re
import subprocess
import sys
from datetime import timedelta
from importlib import import_module
from pathlib import Path
from typing import Literal

import pytest
from pydantic import Field

import gridcon
from gridcon.scenario import Named, Section, Tables, parameter
from gridcon.scenario.writing import summary_line
from gridcon.studies import STUDIES, get_study

ROOT = Path(__file__).parents[1]
LAZY = ["gridcon", "gridcon.sweeps"]


@pytest.fixture(scope="module")
def script():
    jedi = pytest.importorskip("jedi", reason="jedi is not installed")
    project, environment = jedi.Project(ROOT), jedi.InterpreterEnvironment()
    return lambda code: jedi.Script(code, project=project, environment=environment)


@pytest.mark.parametrize("package", LAZY)
def test_jedi_offers_every_name_with_its_signature(script, package):
    offered = {each.name: each for each in script(f"import {package}\n{package}.").complete()}
    for name in import_module(package).__all__:
        assert offered[name].type in ("class", "function")
        assert offered[name].get_signatures(), name
    assert not {"Any", "import_module"} & set(offered)


def test_jedi_knows_the_arguments_of_run(script):
    (signature,) = script("import gridcon\ngridcon.run(").get_signatures()
    assert [each.name for each in signature.params][:2] == ["scenario", "solver"]


def test_jedi_offers_the_keys_of_a_scenario(script):
    code = 'import gridcon\ngridcon.load_scenario("local-grid").pv.satur'
    assert [each.name for each in script(code).complete()] == ["saturation"]


def test_mypy_accepts_right_calls_and_refuses_wrong_ones(tmp_path):
    pytest.importorskip("mypy", reason="mypy is not installed; it comes with gridcon[lint]")
    right = [f"import {package}" for package in LAZY]
    right += [f"{package}.{name}" for package in LAZY for name in dir(import_module(package))]
    right += ['gridcon.run("x", solver="fast").summary()', 'gridcon.load_scenario("a.toml").flat()']
    right += [f"reveal_type(gridcon.load_scenario({name!r}))" for name in STUDIES]
    wrong = [
        'gridcon.rnu("x")',
        'gridcon.run("x", slover=3)',
        "gridcon.sweeps.tornedo",
        "gridcon.analysis.lossses",
    ]
    (tmp_path / "script.py").write_text("\n".join(right + wrong), encoding="utf-8")
    # Without the other libraries, mypy takes seconds.
    options = ["--no-site-packages", "--ignore-missing-imports", "--follow-imports=silent"]
    output = subprocess.run(
        [sys.executable, "-m", "mypy", *options, "--cache-dir", os.devnull, "script.py"],
        cwd=tmp_path,
        env=os.environ | {"MYPYPATH": str(ROOT)},
        capture_output=True,
        text=True,
    ).stdout
    refused = {int(line.split(":")[1]) for line in output.splitlines() if ": error:" in line}
    assert refused == {len(right) + 1 + number for number in range(len(wrong))}, output
    revealed = re.findall(r'Revealed type is ".*?(\w+)"', output)
    assert revealed == [get_study(name).scenario.__name__ for name in STUDIES]


@pytest.mark.parametrize("package", ["gridcon", "economics"])
def test_package_says_that_it_is_typed(package):
    assert (Path(import_module(package).__file__).parent / "py.typed").is_file()


def test_a_package_loads_when_it_is_first_named():
    code = (
        "import sys, gridcon; assert 'numpy' not in sys.modules;"
        "assert gridcon.scenario is sys.modules['gridcon.scenario'];"
        "assert not hasattr(gridcon, 'rnu')"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
    assert all(hasattr(gridcon, name) for name in dir(gridcon))


def test_help_shows_the_keys_of_a_section():
    class Cable(Section):
        """A cable."""

        length_m: float = parameter(50.0, "Its length", unit="m", source="a plan", gt=0)

    class Buried(Cable):
        depth_m: float = parameter(..., "Its depth", unit="m")

    text = " ".join(pydoc.plain(pydoc.render_doc(Buried)).replace("|", "").split())
    assert "depth_m (required) [m] Its depth." in text
    assert text.count("length_m = 50.0 [m; > 0] Its length. Source: a plan.") == 1
    # Scenario files take only the sentence that was written.
    assert (summary_line(Cable), summary_line(Buried)) == ("A cable.", "")


def test_help_copes_with_keys_of_any_type():
    class Odd(Section):
        pause: timedelta = Field(timedelta(hours=1), ge=timedelta(0))
        mark: Literal[b"a", None] = None
        hours: list[int] = Field(default_factory=list)
        later: Named["DefinedLater"] = Tables()  # noqa: F821

    for text in ("≥ 0:00:00", "Choices: b'a'", "hours = …", "later: any number of sections"):
        assert text in Odd.__doc__
