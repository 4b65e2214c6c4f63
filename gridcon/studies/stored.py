"""A result's folder: how it is written, and how it is opened again."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridcon.analysis import Dispatch
from gridcon.errors import InputError
from gridcon.output import digest, json_text, output_folder, read_manifest, write_file
from gridcon.solver.solution import Solution
from gridcon.studies.result import Result
from gridcon.studies.running import load_scenario
from gridcon.studies.series_files import read_table, table_text

_SOLUTION_FIELDS = ("objective", "gap", "solver", "reason", "seconds")
_SOLUTION_TABLES = ("capacities", "capacity_costs", "operating_costs")


def save_result(result: Result, folder: Path, overwrite: bool) -> None:
    with output_folder(folder, "result", overwrite) as scratch:
        write_file(scratch / "summary.json", json_text(result.summary()))
        if result.scenario:
            write_file(scratch / "scenario.toml", result.scenario.to_toml())
        record = {
            "has_scenario": result.scenario is not None,
            "headlines": result.headlines,
            "notes": result.notes,
            "warnings": result.warnings,
            "dispatch": _save_dispatch(result.dispatch, scratch) if result.dispatch else None,
        }
        write_file(scratch / "result.json", json_text(record))
        result.report().write(scratch)


def load_result(folder: str | PathLike[str]) -> Result:
    """Open a folder that `Result.save` or `gridcon run --out` wrote, without solving again.

    The result has the summary, scenario, flows and general figures. A study's own figures are in
    the folder only.
    """
    folder = Path(folder)
    manifest = read_manifest(folder)
    if manifest is None or manifest.get("kind") != "result":
        raise InputError(f"{folder} holds no result of `gridcon run --out` or `Result.save`.")
    try:
        # A spreadsheet that saves one of these may round, sort or cut it.
        for name in manifest["files"].keys() & {"flows.csv", "storage.csv", "prices.csv"}:
            if digest(folder / name) != manifest["files"][name]:
                raise ValueError(
                    f"{name} has changed since it was written. Run its scenario again."
                )
        record = json.loads((folder / "result.json").read_bytes())
        return Result(
            scenario=load_scenario(folder / "scenario.toml") if record["has_scenario"] else None,
            values=json.loads((folder / "summary.json").read_bytes()),
            headlines={key: (label, unit) for key, (label, unit) in record["headlines"].items()},
            dispatch=record["dispatch"] and _load_dispatch(record["dispatch"], folder),
            notes=record["notes"],
            warnings=record["warnings"],
        )
    except (OSError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"The result in {folder} is damaged: {error}") from None


def _save_dispatch(dispatch: Dispatch, folder: Path) -> dict[str, Any]:
    def save(name: str, table: pd.DataFrame, unit: str) -> dict[str, Any] | None:
        if table.empty:
            return None
        labels = (key if isinstance(key, str) else " -> ".join(key) for key in table.columns)
        write_file(folder / name, table_text(table, [f"{label} ({unit})" for label in labels]))
        zone = getattr(table.index, "tz", None)
        return {"columns": list(table.columns), "timezone": zone and str(zone)}

    record: dict[str, Any] = {
        "nodes": dispatch.nodes,
        "roles": dispatch.roles,
        "bus": dispatch.bus,
        "flows": save("flows.csv", dispatch.flows, "kW"),
        "storage": save("storage.csv", dispatch.storage_content, "kWh"),
        "solution": None,
    }
    if solution := dispatch.solution:
        record["solution"] = {
            **{name: getattr(solution, name) for name in _SOLUTION_FIELDS},
            **{name: list(getattr(solution, name).items()) for name in _SOLUTION_TABLES},
            "decisions": solution.decisions,
            "prices": save("prices.csv", solution.prices, "EUR/kWh"),
        }
    return record


def _load_dispatch(record: dict[str, Any], folder: Path) -> Dispatch:
    def load(name: str, layout: dict[str, Any] | None) -> pd.DataFrame:
        if layout is None:
            return pd.DataFrame()
        table = read_table(folder / name, layout["timezone"])
        return table.set_axis(pd.Index([_key(key) for key in layout["columns"]]), axis="columns")

    flows, content = load("flows.csv", record["flows"]), load("storage.csv", record["storage"])
    solution = None
    if solved := record["solution"]:
        stored = {name: solved[name] for name in _SOLUTION_FIELDS}
        stored |= {name: {_key(k): v for k, v in solved[name]} for name in _SOLUTION_TABLES}
        solution = Solution(
            **stored,
            decisions={name: np.array(values) for name, values in solved["decisions"].items()},
            nodes=record["nodes"],
            flows=flows,
            storage_content=content,
            prices=load("prices.csv", solved["prices"]),
        )
    return Dispatch(flows, record["nodes"], content, record["roles"], record["bus"], solution)


def _key(stored: str | list[str]) -> Any:
    return stored if isinstance(stored, str) else tuple(stored)
