"""Every script, notebook and Python block of the documentation runs as it stands.

They run in this process, which saves importing the numeric stack for each, and in a scratch folder
with a copy of data/.
"""

import ast
import re
import runpy
import shutil
import sys
from datetime import date
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parents[1]
PYTHON_BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
SCRIPTS = sorted(ROOT.glob("models/*.py"))
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]


def each(paths):
    ids = [path.relative_to(ROOT).as_posix() for path in paths]
    return pytest.mark.parametrize("path", paths, ids=ids)


def text(path):
    return path.read_text(encoding="utf-8")


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@each(SCRIPTS)
def test_script_runs_and_shows_something(path, scratch, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [str(path)])
    runpy.run_path(str(path), run_name="__main__")
    assert capsys.readouterr().out.strip()


@pytest.mark.filterwarnings("ignore:The inplace keyword::oemof.solph.views")
@each([page for page in PAGES if PYTHON_BLOCK.search(text(page))])
def test_python_blocks_run(path, scratch):
    namespace = {"__name__": "__main__"}
    for block in PYTHON_BLOCK.finditer(text(path)):
        # The padding makes a traceback name the page's own line.
        padding = "\n" * text(path).count("\n", 0, block.start(1))
        exec(compile(padding + block[1], path, "exec"), namespace)


def test_heat_pump_of_the_how_to_fits_into_its_script():
    """The page's first fragment, inserted where the page says, on three days of January."""
    fragment = re.search(r"```py\n(.*?)```", text(ROOT / "docs/how-to/script.md"), re.DOTALL)[1]
    script = text(ROOT / "models/agricultural_grid.py")
    script = script.replace("TimeAxis.year(2016)", "TimeAxis.year(2016).days(first_day, 3)")
    solving = script.rindex("\n", 0, script.index("gridcon.solve("))
    names = {"first_day": date(2016, 1, 4)}
    exec(f"{script[:solving]}\n{fragment}{script[solving:]}", names)
    flows = names["result"].flows
    assert flows["heat_pump", "heat"].sum() >= names["heating_kw"].sum() > 0


@each(PAGES)
def test_links_lead_to_files(path):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", text(path), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!\w+:|#)([^)#\s]+)", prose)
    assert [target for target in targets if not (path.parent / target).exists()] == []


def display(*values):
    """Render values as a notebook would, so that a figure that cannot be drawn fails."""
    for value in values:
        methods = (getattr(value, name, None) for name in ("_repr_png_", "_repr_html_"))
        next(filter(None, methods), value.__repr__)()


@each(NOTEBOOKS)
def test_notebook_runs(path, scratch, monkeypatch):
    (scratch / "notebooks").mkdir()
    monkeypatch.chdir(scratch / "notebooks")
    monkeypatch.setattr("IPython.display.display", display)
    namespace = {"__name__": "__main__", "display": display}
    for number, cell in enumerate(nbformat.read(path, as_version=4).cells):
        if cell.cell_type != "code":
            continue
        name = f"{path.name}, cell {number}"
        code = ast.parse(cell.source, name)
        last = code.body.pop() if code.body and isinstance(code.body[-1], ast.Expr) else None
        exec(compile(code, name, "exec"), namespace)
        if last:
            display(eval(compile(ast.Expression(last.value), name, "eval"), namespace))


@each(NOTEBOOKS)
def test_notebook_is_stored_with_clean_outputs(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    outputs = [output for cell in cells for output in cell.outputs]
    assert all(cell.execution_count for cell in cells)
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not [output for output in outputs if output.output_type == "error"]
    assert str(ROOT) not in text(path)
