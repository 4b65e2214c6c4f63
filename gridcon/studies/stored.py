"""Open a result's folder again."""

import json
import re
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridcon.analysis import Dispatch
from gridcon.errors import InputError
from gridcon.output import digest, exclusive, read_manifest
from gridcon.plots import Answer
from gridcon.scenario.reading import read_scenario_file
from gridcon.solver.optimum import label_index
from gridcon.solver.solution import Solution
from gridcon.studies.record import StoredReport, described
from gridcon.studies.registry import find_study
from gridcon.studies.result import Result
from gridcon.studies.running import load_scenario
from gridcon.studies.saving import SOLUTION_FIELDS, SOLUTION_TABLES
from gridcon.studies.saving import save_result as save_result
from gridcon.studies.series_files import read_table

_REPORT_FILE = re.compile(r"report\.html|figures/[\w.-]+\.png|tables/[\w.-]+\.csv")


def load_result(folder: str | PathLike[str]) -> Result:
    """Open a folder that `Result.save` or `gridcon run --out` wrote, without solving again.

    The result has the summary, scenario and flows, and draws the general figures. It keeps the
    folder's report, with the study's own figures and tables, and `save` writes them again.

    Args:
        folder: The result's folder, of this release or of an earlier one.

    Returns:
        The result as it was saved.
    """
    folder = Path(folder)
    with exclusive(folder):
        manifest = read_manifest(folder)
        if manifest is None or manifest.get("kind") != "result":
            raise InputError(f"{folder} holds no result of `gridcon run --out` or `Result.save`.")
        try:
            return _load(folder, manifest["files"])
        except (OSError, LookupError, TypeError, ValueError) as error:
            raise InputError(f"The result in {folder} is damaged: {error}") from None


def _load(folder: Path, digests: dict[str, str]) -> Result:
    # A spreadsheet that saves one of these may round, sort or cut it.
    for name in digests.keys() & {"flows.csv", "storage.csv", "prices.csv"}:
        if digest(folder / name) != digests[name]:
            raise ValueError(f"{name} has changed since it was written. Run its scenario again.")
    record = json.loads((folder / "result.json").read_bytes())
    scenario, kept = None, _REPORT_FILE
    if record["has_scenario"] and find_study(read_scenario_file(folder / "scenario.toml")[0]):
        scenario = load_scenario(folder / "scenario.toml")
    elif "scenario.toml" in digests:  # of a script that is not at hand, so it stays as text
        kept = re.compile(rf"{kept.pattern}|scenario\.toml")
    answer = record.get("answer")  # release 1 stored none
    if answer:
        answer = Answer(answer["text"], list(map(tuple, answer["headlines"])), answer["basis"])
    result = Result(
        scenario=scenario,
        values=json.loads((folder / "summary.json").read_bytes()),
        headlines={key: (label, unit) for key, (label, unit) in record["headlines"].items()},
        labels={key: (label, unit) for key, (label, unit) in record.get("labels", {}).items()},
        dispatch=record["dispatch"] and _load_dispatch(record["dispatch"], folder),
        answer=answer and (lambda: answer),
        notes=record["notes"],
        warnings=record["warnings"],
    )
    files = {
        name: (folder / name).read_bytes()
        for name in filter(kept.fullmatch, digests)
        if (folder / name).is_file() and digest(folder / name) == digests[name]
    }
    return replace(result, stored_report=StoredReport(files, described(result)))


def _load_dispatch(record: dict[str, Any], folder: Path) -> Dispatch:
    def load(name: str, layout: dict[str, Any] | None) -> pd.DataFrame:
        if layout is None:
            return pd.DataFrame()
        table = read_table(folder / name, layout["timezone"])
        keys = tuple(map(_key, layout["columns"]))
        columns = label_index(keys) if record["solution"] else pd.Index(keys)
        return table.set_axis(columns, axis="columns")

    flows, content = load("flows.csv", record["flows"]), load("storage.csv", record["storage"])
    solution = None
    if solved := record["solution"]:
        stored = {name: solved[name] for name in SOLUTION_FIELDS}
        stored |= {name: {_key(k): v for k, v in solved[name]} for name in SOLUTION_TABLES}
        solution = Solution(
            **stored,
            decisions={name: np.array(values) for name, values in solved["decisions"].items()},
            invested={_key(key): size for key, size in solved.get("invested", ())},
            nodes=record["nodes"],
            flows=flows,
            storage_content=content,
            prices=load("prices.csv", solved["prices"]),
            step_hours=np.array(record["hours"]) if "hours" in record else None,
        )
    nodes, titles = record["nodes"], record.get("titles", {})
    return Dispatch(flows, nodes, content, record["roles"], record["bus"], solution, titles)


def _key(stored: str | list[str]) -> Any:
    return stored if isinstance(stored, str) else tuple(stored)
