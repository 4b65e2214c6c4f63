"""A result as a report."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from gridcon.analysis import Dispatch
from gridcon.formatting import format_value, label_and_unit
from gridcon.plots import Chapter, Chart, Report, Table
from gridcon.plots.chapters import dispatch_chapters
from gridcon.progress import waiting_for
from gridcon.scenario import Scenario
from gridcon.scenario.model import key_words
from gridcon.scenario.reference import parameters
from gridcon.scenario.writing import toml_value
from gridcon.studies.record import Record

_LONG_STEPS = 100_000
_MINOR_CHARTS = (
    "energy_balance",
    "losses",
    "duration_curves",
    "net_zero",
    "day_of_deficit",
    "day_of_surplus",
    "day_of_peak",
)
"""Of a long series, these are drawn only when they are asked for."""

_SOLVERS = {
    "fast": "the fast solver",
    "interior": "the interior-point solver",
    "highs": "HiGHS",
    "cbc": "CBC",
}


def overview(result: Record) -> Report:
    """A report without chapters: what a terminal or a notebook shows."""
    summary = result.summary()
    labels = result.headlines or {key: label_and_unit(key) for key in result.values}
    headlines = [
        (label, format_value(summary[key], unit), "" if summary[key] is None else unit)
        for key, (label, unit) in labels.items()
        if key in summary
    ]
    study = getattr(result.scenario, "__study__", None)  # a scenario may belong to none
    title = study.title if study else "Energy system"
    subtitle = _subtitle(result.dispatch) if result.dispatch else ""
    answer = result.answer() if result.answer else None
    return Report(title, subtitle, (), headlines, result.warnings, result.notes, answer)


def result_report(result: Record) -> Report:
    """The study's chapters, those on the dispatch, and all inputs and figures."""
    with waiting_for("Writing the report"):
        return _report(result)


def _report(result: Record) -> Report:
    chapters, put_off = list(result.chapters()), []
    if result.dispatch and result.dispatch_chapters:
        # A study's own chart or table replaces the general one of that name.
        own = {(type(item), item.name) for chapter in chapters for item in chapter.items}
        for chapter in dispatch_chapters(result.dispatch, result.prices and result.prices()):
            items = [item for item in chapter.items if (type(item), item.name) not in own]
            if len(result.flows) > _LONG_STEPS:
                put_off += [x for x in items if isinstance(x, Chart) and x.name in _MINOR_CHARTS]
                items = [item for item in items if item not in put_off]
            if items:
                chapters.append(replace(chapter, items=items))
    chapters.append(_reference_chapter(result))
    keys = key_words(result.scenario) if result.scenario else {}
    return replace(
        overview(result),
        subtitle=_period(result.dispatch) + "." if result.dispatch else "",
        chapters=chapters,
        keys=dict.fromkeys(result.values, "") | keys,
        further=lambda: [*result.further_chapters(), Chapter("Further figures", "", put_off)],
    )


def _subtitle(dispatch: Dispatch) -> str:
    solver = dispatch.solution and _SOLVERS.get(dispatch.solution.solver, dispatch.solution.solver)
    return _period(dispatch) + (f", optimised with {solver}." if solver else ".")


def _period(dispatch: Dispatch) -> str:
    index, hours = dispatch.flows.index, dispatch.step_hours
    text = f"{len(index):,} steps"
    if hours.min() == hours.max():
        seconds = round(3600 * hours[0])
        text += f" of {seconds // 60} min" if seconds % 60 == 0 else f" of {seconds} s"
    if isinstance(index, pd.DatetimeIndex):
        first, last = (f"{time.day} {time:%B %Y}" for time in (index[0], index[-1]))
        text = f"{first}, {text}" if first == last else f"{first} to {last}, {text}"
    return text


def _reference_chapter(result: Record) -> Chapter:
    figures = []
    for key, value in result.summary().items():
        label, unit = result.headlines.get(key) or result.labels.get(key) or label_and_unit(key)
        figures.append((label, format_value(value, unit), unit, key))
    frame = pd.DataFrame(figures, columns=["Figure", "Value", "Unit", "Key"])
    tables = [Table("summary", "All results", frame, folded=True)]
    text = []
    if result.scenario:
        inputs = _inputs(result.scenario)
        changed = inputs[inputs["Key"].isin(result.scenario.changes())]
        tables.append(Table("inputs", "All inputs", inputs, folded=True))
        if len(changed):
            tables.insert(
                0, Table("changed_inputs", "Inputs that differ from the defaults", changed)
            )
        else:
            text.append("All inputs have the study's default values.")
    if solution := result.solution:
        reason = "" if solution.solver == "fast" else f" ({solution.reason.rstrip('.')})"
        gap = result.summary()["gap"]  # a study may know of more than the solver
        text.append(
            f"The optimum was found with {_SOLVERS.get(solution.solver, solution.solver)}"
            f"{reason}. Its relative gap to the least possible cost is "
            f"{'not known' if gap is None else format(gap, '.1g')}."
        )
    return Chapter("Inputs and results in full", " ".join(text), tables, appendix=True)


def _inputs(scenario: Scenario) -> pd.DataFrame:
    changes = scenario.changes()
    # The reader of a report has no use for the author's folders.
    names = {path: path.name for path in scenario.input_files().values()}
    rows = [
        (entry.key, _shown(entry.value, names), entry.unit, entry.description)
        for entry in parameters(scenario)
        if entry.value is not None or entry.key in changes
    ]
    return pd.DataFrame(rows, columns=["Key", "Value", "Unit", "Meaning"])


def _shown(value: Any, names: dict[Path, str]) -> str:
    if isinstance(value, str | Path):
        return value.name if isinstance(value, Path) else value
    return "none" if value is None else toml_value(value, names).removesuffix(".0")
