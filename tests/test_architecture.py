"""Imports point one way, and importing changes nothing for the rest of the process."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path

import pytest

import gridcon

ROOT = Path(__file__).parents[1]

# A package may import from the rows below its own.
LAYERS = [
    {"__main__"},
    {"cli"},
    {"reproduce"},
    {"sweeps"},
    {"studies"},
    {"design"},
    {"site"},
    {"plots"},
    {"analysis", "control", "components", "inputs"},
    {"solver", "profiles"},
    {"timeseries", "scenario"},
    {"watch"},
    {"output", "formatting", "compiled", "progress", "moved"},
    {"errors", "economics"},
]
RANK = {package: rank for rank, layer in enumerate(LAYERS) for package in layer}
SOURCES = sorted([*ROOT.glob("gridcon/**/*.py"), *ROOT.glob("economics/**/*.py")])


def package_of(module):
    top, *rest = module.split(".")
    return rest[0] if top == "gridcon" and rest else top


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parent = ".".join(path.relative_to(ROOT).parent.parts)
            module = resolve_name("." * node.level + (node.module or ""), parent)
            for alias in node.names:
                # A public name counts as an import of the module in which it lives.
                homes = gridcon._HOMES if module == "gridcon" else {}
                yield homes.get(alias.name, f"{module}.{alias.name}")


def test_imports_point_one_way():
    wrong = []
    for path in SOURCES:
        own = package_of(".".join(path.relative_to(ROOT).with_suffix("").parts))
        if own == "__init__":
            continue
        assert own in RANK, f"give {own} its place in LAYERS"
        for module in imported_modules(path):
            other = package_of(module)
            ours = module.partition(".")[0] in ("gridcon", "economics")
            if (
                ours
                and other not in (own, "gridcon", "__version__")
                and RANK.get(other, -1) <= RANK[own]
            ):
                wrong.append(f"{path.relative_to(ROOT)} imports {module}")
    assert wrong == []


def test_no_files_import_each_other_in_a_circle():
    """Imports inside functions and those for type checking count too."""
    paths = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in SOURCES}
    paths = {name.removesuffix(".__init__"): path for name, path in paths.items()}
    graph = {
        name: {one if one in paths else one.rpartition(".")[0] for one in imported_modules(path)}
        - {name}
        for name, path in paths.items()
    }
    graph["gridcon"] = set()  # it imports nothing until a name is used, and those count above
    assert set(TopologicalSorter(graph).static_order()) >= set(paths)  # a circle raises


def test_economics_imports_nothing_from_gridcon():
    modules = [name for path in ROOT.glob("economics/**/*.py") for name in imported_modules(path)]
    assert modules
    assert [name for name in modules if name.startswith("gridcon")] == []


@pytest.mark.parametrize("name", gridcon.__all__)
def test_public_name_is_the_object_in_its_module(name):
    assert getattr(gridcon, name) is getattr(import_module(gridcon._HOMES[name]), name)


def modules_loaded_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "gridcon", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return {line.rpartition("|")[2].strip() for line in log.splitlines()}


@pytest.mark.parametrize("command", [[], ["run"], ["sweep"], ["inspect"], ["reproduce"]], ids=str)
def test_help_imports_nothing_heavy(command):
    loaded = modules_loaded_by(*command, "--help")
    assert "click" in loaded
    assert not loaded & {"numpy", "pandas", "pydantic"}


def test_a_run_without_figures_imports_no_plotting():
    loaded = modules_loaded_by("run", "local-grid", "--json")
    assert "oemof.solph" in loaded
    assert not loaded & {"matplotlib", "jinja2", "pvlib", "distributed"}


def test_a_household_under_a_rule_imports_no_solver():
    loaded = modules_loaded_by("run", "household", "--set", "time.step_minutes=60", "--json")
    assert not loaded & {"oemof.solph", "pyomo", "matplotlib"}
