"""Write a result's folder."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from gridcon.analysis import Dispatch
from gridcon.output import check_folder, json_text, write_folder
from gridcon.plots import Answer, Report
from gridcon.progress import waiting_for
from gridcon.scenario.places import scenario_in
from gridcon.studies.record import Record, described
from gridcon.studies.reporting import overview, result_report
from gridcon.studies.series_files import table_bytes

SOLUTION_FIELDS = ("objective", "gap", "solver", "reason", "seconds")
SOLUTION_TABLES = ("capacities", "capacity_costs", "operating_costs")


def save_result(result: Record, folder: Path, overwrite: bool) -> None:
    check_folder(folder, overwrite, "result")  # before the figures take their time
    with waiting_for("Saving the result"), ThreadPoolExecutor(1) as other_core:
        # The report may solve again, so it comes before the thread: oemof.network's register of
        # nodes fails if one thread makes nodes while another collects garbage.
        report = None if _keeps_its_report(result) else result_report(result)
        answer = (report or overview(result)).answer
        data = other_core.submit(_data_files, result, answer, folder)  # Arrow releases the GIL
        files = _report_files(result, report)
        write_folder(folder, "result", data.result() | files, overwrite)


def _data_files(result: Record, answer: Answer | None, folder: Path) -> dict[str, str | bytes]:
    files: dict[str, str | bytes] = {"summary.json": json_text(result.summary())}
    if result.scenario:
        files["scenario.toml"] = scenario_in(folder, result.scenario)
    record = {
        "has_scenario": result.scenario is not None,
        "headlines": result.headlines,
        "labels": result.labels,
        "answer": answer and asdict(answer),
        "notes": result.notes,
        "warnings": result.warnings,
        "dispatch": _dispatch_record(result.dispatch, files) if result.dispatch else None,
    }
    files["result.json"] = json_text(record)
    return files


def _keeps_its_report(result: Record) -> bool:
    stored = result.stored_report
    return bool(stored and stored.describes == described(result) and "report.html" in stored.files)


def _report_files(result: Record, report: Report | None) -> dict[str, str | bytes]:
    """An opened result keeps its stored files. If a script changed it, new ones replace them."""
    new = report.files() if report else {}
    if (stored := result.stored_report) is None:
        return new
    unchanged = stored.describes == described(result)
    return {**new, **stored.files} if unchanged else {**stored.files, **new}


def _dispatch_record(dispatch: Dispatch, files: dict[str, str | bytes]) -> dict[str, Any]:
    """What result.json says of a dispatch. Its tables are added to `files`."""

    def save(name: str, table: pd.DataFrame, unit: str) -> dict[str, Any] | None:
        if table.empty:
            return None
        labels = (key if isinstance(key, str) else " -> ".join(key) for key in table.columns)
        files[name] = table_bytes(table, [f"{label} ({unit})" for label in labels])
        zone = getattr(table.index, "tz", None)
        return {"columns": list(table.columns), "timezone": zone and str(zone)}

    record: dict[str, Any] = {
        "nodes": dispatch.nodes,
        "roles": dispatch.roles,
        "bus": dispatch.bus,
        "titles": dispatch.titles,
        "flows": save("flows.csv", dispatch.flows, "kW"),
        "storage": save("storage.csv", dispatch.storage_content, "kWh"),
        "solution": None,
    }
    if not isinstance(dispatch.flows.index, pd.DatetimeIndex):
        record["hours"] = dispatch.step_hours
    if solution := dispatch.solution:
        record["solution"] = {
            **{name: getattr(solution, name) for name in SOLUTION_FIELDS},
            **{name: list(getattr(solution, name).items()) for name in SOLUTION_TABLES},
            "decisions": solution.decisions,
            "invested": list(solution.invested.items()),
            "prices": save("prices.csv", solution.prices, "EUR/kWh"),
        }
    return record
