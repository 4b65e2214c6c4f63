"""Record what a release does, for test_guard.py. Run it once, with that release installed:

    python -m guard.record release_2      (in tests/)

A record is never renewed. Where a later release corrects a value, test_guard.py names it.
"""

import json
import re
import shutil
import sys
import tarfile
import tempfile
from contextlib import chdir
from pathlib import Path

from guard import names
from guard.cases import CASES, SWEEP, YEARS, write_inputs

import gridcon

HERE = Path(__file__).parent
PICTURE = "household-plain/figures/size_map_irr.png"
"""The one figure that is kept. All figures and reports together would take many megabytes."""


def imported_modules(root):
    """Our modules that the docs, scripts and notebooks import or name."""
    patterns = ("README.md", "docs/*.md", "models/*.py", "notebooks/*.ipynb")
    text = "\n".join(p.read_text(encoding="utf-8") for one in patterns for p in root.glob(one))
    named = set(re.findall(r"\b(?:gridcon|economics)(?:\.\w+)*", text))
    for module, listed in re.findall(r"from ((?:gridcon|economics)[\w.]*) import ([\w, ]+)", text):
        named |= {f"{module}.{name.strip()}" for name in listed.split(",")}
    named.add("gridcon.studies.household.system")  # the docs give only its last name
    named |= {name.rsplit(".", cut)[0] for name in named for cut in (1, 2)}
    paths = {name: root / name.replace(".", "/") for name in named}
    return sorted(name for name, p in paths.items() if p.is_dir() or p.with_suffix(".py").is_file())


def write_json(path, table):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in table.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def record(target):
    target.mkdir()
    modules = imported_modules(Path(gridcon.__file__).parents[1])
    python = {name: value for one in modules for name, value in names.python_names(one).items()}
    write_json(target / "python_names.json", python)
    write_json(target / "commands.json", names.command_names())
    write_json(target / "scenario_keys.json", names.scenario_keys())

    project = Path(tempfile.gettempdir()) / "project"
    project.mkdir()
    write_inputs(project)
    summaries = {}
    with chdir(project):
        for name, (study, changes) in (CASES | YEARS).items():
            print(name)
            result = gridcon.run(gridcon.load_scenario(study, changes))
            summaries[name] = result.summary()
            if name in CASES:
                result.save(name)
        study, changes, vary = SWEEP
        gridcon.sweep(gridcon.load_scenario(study, changes), vary, out="sweep", workers=1)
    (target / "summaries.json").write_text(json.dumps(summaries, indent=1) + "\n", encoding="utf-8")

    def kept(entry):
        entry.uid = entry.gid = entry.mtime = 0
        entry.uname = entry.gname = ""
        is_large = entry.name.endswith((".png", ".html"))
        return None if is_large and entry.name != PICTURE else entry

    with tarfile.open(target / "folders.tar.xz", "w:xz") as archive:
        for path in sorted(project.iterdir()):
            archive.add(path, path.name, filter=kept)
    shutil.rmtree(project)


if __name__ == "__main__":
    record(HERE / sys.argv[1])
